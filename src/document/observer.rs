//! Lets other code see what XML documents hold, in place of validating them.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::diagnostic::{Code, Problem, Reporter};
use crate::dtd::DocumentDtd;
use crate::syntax::chars::space_length;

/// What stands between two tags, as far as a DTD can tell it apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    /// White space, a comment, an instruction or an entity reference: only `EMPTY` forbids it.
    Filler,
    Text,
}

impl Piece {
    #[inline]
    pub fn of_text(text: &[u8]) -> Piece {
        if space_length(text) == text.len() { Piece::Filler } else { Piece::Text }
    }
}

/// Gets each document with its entities and includes in place. One with an error may break off anywhere.
pub trait Observer: Send {
    fn start_document(&mut self, path: &Path, doctype: &DocumentDtd, is_standalone: bool);
    fn start_element(&mut self, name: &str);
    /// As it is written on the element that has just started, with references and white space replaced.
    fn attribute(&mut self, name: &str, value: &str);
    fn piece(&mut self, piece: Piece);
    /// A reference in content or in a value. What it stands for comes too.
    fn entity(&mut self, name: &str, doctype: &DocumentDtd);
    fn end_element(&mut self);

    /// Whether it will edit the DTD. Then no document may share the grammar of another's internal subset.
    fn edits_declarations(&self) -> bool {
        false
    }
}

/// It is locked for one document at a time.
#[derive(Clone)]
pub struct SharedObserver(pub Arc<Mutex<dyn Observer>>);

impl SharedObserver {
    pub(super) fn lock(&self) -> MutexGuard<'_, dyn Observer + 'static> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for SharedObserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SharedObserver")
    }
}

/// Reports what keeps a DTD from being read whole. It is needed only for its entities, so it may be absent.
pub(super) fn report_dtd(doctype: &DocumentDtd, reporter: &mut Reporter) {
    if doctype.is_complete() || doctype.only_lacks_external() {
        doctype.note_files(&mut reporter.evidence);
    } else {
        doctype.report_errors(reporter);
    }
}

pub(super) fn not_for_sgml() -> Problem {
    Problem::new(Code::UNSUPPORTED, "`infer` reads XML alone, and this document is SGML")
        .help("only its DTD can tell where an SGML element ends; if it is XML, add --xml")
}

pub(super) fn unknown_text(entity: &str) -> Problem {
    let message = format!("the text of `&{entity};` is not known, since the document's DTD is not found");
    Problem::new(Code::UNRESOLVED, message).help("supply the DTD with --fetch, --catalog or --dtd")
}
