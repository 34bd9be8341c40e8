//! Stops a check from outside, by making its next read fail.

use std::fmt;
use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A question that is asked before each read of a document, its entities and its includes: should the check stop?
///
/// A check that is stopped ends with an `input/` error, so it does not pass. The checker is none the worse.
///
/// ```
/// use dtdkit::{Checker, Interrupt, Rules};
///
/// let checker = Checker::default();
/// let mut rules = Rules::default();
/// assert!(checker.validate_file("samples/valid/flatbread.xml", &rules, drop).passed());
///
/// rules.interrupt = Some(Interrupt::when(|| true));
/// assert!(checker.validate_file("samples/valid/flatbread.xml", &rules, drop).incomplete);
/// assert!(checker.validate("p.xml", &b"<p/>"[..], &rules, drop).incomplete);
/// ```
#[derive(Clone)]
pub struct Interrupt(Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>);

impl Interrupt {
    /// Stops a check once `should_stop` gives true.
    pub fn when(should_stop: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Interrupt {
        Interrupt(Arc::new(should_stop))
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.0()
    }

    pub(crate) fn guard<R: Read>(&self, reader: R) -> Guarded<R> {
        Guarded { reader, interrupt: self.clone() }
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Interrupt").finish_non_exhaustive()
    }
}

/// Not of `ErrorKind::Interrupted`, after which a read is tried again.
pub(crate) fn interrupted() -> io::Error {
    io::Error::other("the check was interrupted")
}

pub(crate) struct Guarded<R> {
    reader: R,
    interrupt: Interrupt,
}

impl<R: Read> Read for Guarded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.interrupt.should_stop() { Err(interrupted()) } else { self.reader.read(buffer) }
    }
}

impl<R: io::Seek> io::Seek for Guarded<R> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.reader.seek(to)
    }
}
