//! What a check really read, for a verdict on many files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The files behind one check, beside the one that it was asked for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Evidence {
    /// The document was read against its DTD.
    pub is_validated: bool,
    /// Its content was not read at all, as SGML cannot be without a DTD.
    pub is_unread: bool,
    /// The external subset that the document was validated against.
    pub dtd: Option<PathBuf>,
    /// The files whose declarations were parsed. All checks that share a DTD share its list.
    pub dtd_files: Vec<Arc<[PathBuf]>>,
    /// The files whose whole text was parsed as part of the document.
    pub parsed: BTreeSet<PathBuf>,
    /// Other paths that the verdict depends on: files that were used in part or as plain text, or not found.
    pub consulted: BTreeSet<PathBuf>,
    /// The identifier that did not resolve, and whose waiver left only well-formedness to check.
    pub waived: Option<String>,
}

impl Evidence {
    pub(crate) fn note_parsed(&mut self, path: &Path) {
        if !self.parsed.contains(path) {
            self.parsed.insert(path.to_owned());
        }
    }

    pub(crate) fn note_consulted(&mut self, path: &Path) {
        if !self.consulted.contains(path) {
            self.consulted.insert(path.to_owned());
        }
    }

    pub(crate) fn note_dtd_files(&mut self, files: &Arc<[PathBuf]>) {
        if !files.is_empty() && !self.dtd_files.iter().any(|known| Arc::ptr_eq(known, files)) {
            self.dtd_files.push(files.clone());
        }
    }
}
