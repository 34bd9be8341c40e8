//! What the includes of one book share.

use std::cell::{Cell, OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::held::Held;
use crate::diagnostic::Reporter;
use crate::document::xml::prolog::Head;
use crate::dtd::{DocumentDtd, Grammar};
use crate::fs::paths::{RealPaths, folder_of};
use crate::text::encoding::Encoding;

/// The documents in memory are dropped when they take more than this, and one more is to be kept.
const MAX_HELD: usize = 64 << 20;

#[derive(Clone, Copy)]
pub struct DtdId(usize);

/// Meeting one again inside itself is a loop.
#[derive(Clone, PartialEq)]
pub struct Inclusion {
    pub real_path: Arc<Path>,
    pub pointer: Option<String>,
}

/// The ways to read a file. The first reading in each is input, and any further one is growth.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReadAs {
    Streamed,
    Text,
    /// For one pointer, keeping only what that selects.
    Sieved,
    /// Into memory, with its include elements as they stand.
    AsWritten,
    /// Into memory, with its includes replaced.
    Assembled,
}

#[derive(PartialEq, Eq, Hash)]
struct DoctypeKey {
    text: Vec<u8>,
    folder: PathBuf,
    xml11: bool,
    standalone: bool,
}

/// DTDs that stay where they are while more are added, since the validator borrows their entities.
#[derive(Default)]
struct Shelf {
    /// Each is twice as long as the one before.
    rows: [OnceCell<Box<[OnceCell<DocumentDtd>]>>; 32],
}

impl Shelf {
    fn slot(&self, id: DtdId) -> &OnceCell<DocumentDtd> {
        let row = (id.0 + 1).ilog2();
        let slots =
            self.rows[row as usize].get_or_init(|| (0..1_usize << row).map(|_| OnceCell::new()).collect());
        &slots[id.0 + 1 - (1 << row)]
    }
}

/// `None` for a document whose errors have been reported.
type HeldByFile = HashMap<(Arc<Path>, ReadAs), Option<Rc<Held>>>;

#[derive(Default)]
pub struct Library {
    shelf: Shelf,
    doctypes: RefCell<HashMap<DoctypeKey, DtdId>>,
    /// The grammars whose errors have been reported. The shelf keeps their addresses from being used again.
    reported: RefCell<HashSet<*const Grammar>>,
    real_paths: RefCell<RealPaths>,
    read: RefCell<HashSet<(Arc<Path>, ReadAs)>>,
    held: RefCell<HeldByFile>,
    held_size: Cell<usize>,
    /// The files that have been found to be legal text.
    pub texts: RefCell<HashSet<(Arc<Path>, Encoding)>>,
    /// The inclusions that are under way.
    pub trail: RefCell<Vec<Inclusion>>,
    /// How many documents are being read into memory, each for an include in the one before.
    pub holding: Cell<usize>,
}

impl Library {
    /// Keeps the DTD of an included document, and reports its errors. Equal DOCTYPEs share one.
    pub(super) fn keep_dtd(
        &self,
        head: Head,
        path: &Path,
        book: &DocumentDtd,
        reporter: &mut Reporter,
    ) -> DtdId {
        let Head { dialect, doctype, standalone, doctype_text: text, .. } = head;
        let key = DoctypeKey { text, folder: folder_of(path).to_owned(), xml11: dialect.xml11, standalone };
        let mut doctypes = self.doctypes.borrow_mut();
        if let Some(&known) = doctypes.get(&key) {
            return known;
        }

        let id = DtdId(doctypes.len());
        doctypes.insert(key, id);
        let doctype =
            self.shelf.slot(id).get_or_init(|| doctype.unwrap_or_else(|| DocumentDtd::none(dialect)));

        let is_new = self.reported.borrow_mut().insert(Arc::as_ptr(&doctype.grammar))
            && !Arc::ptr_eq(&doctype.grammar, &book.grammar);
        let has_own_findings =
            !doctype.findings.is_empty() || doctype.overlay.iter().any(|subset| !subset.findings.is_empty());
        if is_new || has_own_findings {
            doctype.report_errors(reporter);
        } else {
            doctype.note_files(&mut reporter.evidence);
        }
        id
    }

    pub(super) fn dtd(&self, id: DtdId) -> Option<&DocumentDtd> {
        self.shelf.slot(id).get()
    }

    /// The one name of a file, however links and `..` lead to it.
    pub(super) fn real_path(&self, path: &Arc<Path>) -> Arc<Path> {
        self.real_paths.borrow_mut().of(path).into()
    }

    /// Notes a reading, and says whether it is the first of its kind.
    pub(super) fn note_reading(&self, path: &Arc<Path>, reading: ReadAs) -> bool {
        self.read.borrow_mut().insert((self.real_path(path), reading))
    }

    pub(super) fn has_read(&self, path: &Arc<Path>, reading: ReadAs) -> bool {
        self.read.borrow().contains(&(self.real_path(path), reading))
    }

    pub(super) fn held(&self, path: &Arc<Path>, reading: ReadAs) -> Option<Option<Rc<Held>>> {
        self.held.borrow().get(&(path.clone(), reading)).cloned()
    }

    pub(super) fn hold(&self, path: &Arc<Path>, reading: ReadAs, document: Option<Rc<Held>>) {
        let mut held = self.held.borrow_mut();
        let size = document.as_ref().map_or(0, |document| document.size);

        // The largest stays, or it would be read again after each small one.
        if self.held_size.get() > MAX_HELD {
            let largest = held.values().flatten().map(|known| known.size).max().unwrap_or(0);
            let kept =
                held.iter().find(|(_, known)| known.as_ref().is_some_and(|known| known.size == largest));
            let kept = kept.map(|(key, _)| key.clone());
            held.retain(|key, known| known.is_none() || Some(key) == kept.as_ref());
            self.held_size.set(0);
        }
        self.held_size.set(self.held_size.get() + size);
        held.insert((path.clone(), reading), document);
    }
}
