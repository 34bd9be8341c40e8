//! Runs one piece of work without the GIL, so that Ctrl-C, a file object's exception and a panic all become
//! exceptions.
//!
//! The work runs on the caller's thread, which is quickest, unless that has too little stack or the work cannot be
//! interrupted. Then it gets a thread of its own. Either way, only the caller's thread runs Python code.

use std::any::Any;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dtdkit::Interrupt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

/// Each look at the signals takes the GIL.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// The main thread of a command on Windows has this much.
const LEAST_STACK: usize = 1 << 20;
const OWN_STACK: usize = 8 << 20;

/// What the work may ask of its caller.
pub struct Caller<'a> {
    /// The bytes of the file object.
    pub stream: &'a mut dyn Read,
    pub interrupt: Interrupt,
}

#[derive(Default)]
pub struct Call {
    /// Gives the next bytes of a file object, and none at its end.
    pub read: Option<Py<PyAny>>,
    /// Work that may take long without a read, as when it waits for a network, must leave the caller free for Ctrl-C.
    pub needs_own_thread: bool,
}

/// From the work's own thread to the caller's.
enum Message<T> {
    Read(Sender<PyBackedBytes>),
    Done(PyResult<T>),
}

impl Call {
    pub fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Caller) -> T + Send + 'static,
    ) -> PyResult<T> {
        let has_stack = stacker::remaining_stack().is_some_and(|left| left >= LEAST_STACK);
        if has_stack && !self.needs_own_thread { self.run_here(py, work) } else { self.run_apart(py, work) }
    }

    fn run_here<T: Send>(self, py: Python<'_>, work: impl FnOnce(Caller) -> T + Send) -> PyResult<T> {
        let watch = Arc::new(Mutex::new(Watch { last_look: Instant::now(), raised: None }));
        let interrupt = Interrupt::when({
            let watch = watch.clone();
            move || locked(&watch).should_stop()
        });
        let mut stream = Chunks::new(|| {
            let chunk = Python::try_attach(|py| self.next_chunk(py))?;
            chunk.map_err(|error| locked(&watch).raised = Some(error)).ok()
        });

        let result = py.detach(|| without_panic(|| work(Caller { stream: &mut stream, interrupt })));
        let raised = locked(&watch).raised.take();
        raised.map_or(result, Err)
    }

    fn run_apart<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(Caller) -> T + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut messages) = mpsc::channel();
        // Once this function has returned, the work stops at its next read.
        let waiting = Arc::new(());
        let is_awaited = Arc::downgrade(&waiting);
        let interrupt = Interrupt::when(move || is_awaited.strong_count() == 0);

        std::thread::Builder::new().stack_size(OWN_STACK).spawn(move || {
            let mut stream = Chunks::new(|| {
                let (reply, chunk) = mpsc::channel();
                sender.send(Message::Read(reply)).ok()?;
                chunk.recv().ok()
            });
            let result = without_panic(|| work(Caller { stream: &mut stream, interrupt }));
            let _ = sender.send(Message::Done(result));
        })?;

        loop {
            let messages = &mut messages;
            match py.detach(move || messages.recv_timeout(SIGNAL_INTERVAL)) {
                Ok(Message::Done(result)) => return result,
                Ok(Message::Read(reply)) => drop(reply.send(self.next_chunk(py)?)),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(bug("its thread gave no result")),
            }
        }
    }

    fn next_chunk(&self, py: Python<'_>) -> PyResult<PyBackedBytes> {
        let read = self.read.as_ref().ok_or_else(|| bug("there is no file object to read"))?;
        Ok(read.bind(py).call0()?.extract()?)
    }
}

/// What has happened in Python while work runs on the caller's thread.
struct Watch {
    last_look: Instant,
    raised: Option<PyErr>,
}

impl Watch {
    fn should_stop(&mut self) -> bool {
        if self.raised.is_none() && self.last_look.elapsed() >= SIGNAL_INTERVAL {
            self.raised = Python::try_attach(|py| py.check_signals().err()).flatten();
            self.last_look = Instant::now();
        }
        self.raised.is_some()
    }
}

fn locked(watch: &Mutex<Watch>) -> MutexGuard<'_, Watch> {
    watch.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A reader of what `next` gives. An empty chunk is the end, and `None` a failure.
struct Chunks<F> {
    next: F,
    current: Option<Cursor<PyBackedBytes>>,
}

impl<F: FnMut() -> Option<PyBackedBytes>> Chunks<F> {
    fn new(next: F) -> Self {
        Chunks { next, current: None }
    }
}

impl<F: FnMut() -> Option<PyBackedBytes>> Read for Chunks<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(chunk) = &mut self.current
            && chunk.position() < chunk.get_ref().len() as u64
        {
            return chunk.read(buffer);
        }
        let chunk = (self.next)().ok_or_else(|| io::Error::other("the file object failed"))?;
        self.current.insert(Cursor::new(chunk)).read(buffer)
    }
}

/// PyO3's own exception for a panic is no `Exception`, so it would end a pipeline that catches those.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| bug(message_of(&*panic)))
}

fn message_of(panic: &dyn Any) -> &str {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

fn bug(what: &str) -> PyErr {
    PyRuntimeError::new_err(format!("the check could not run, through a bug in dtdkit: {what}"))
}
