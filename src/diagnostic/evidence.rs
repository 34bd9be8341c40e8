//! What a check really read, for a verdict on many files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::entity_use::EntityUse;
use super::shared::Shared;

pub type FileList = Shared<Vec<PathBuf>>;

/// An identifier that no catalog, path or option resolves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sought {
    /// The public identifier.
    pub public: Option<String>,
    /// The system identifier, as written.
    pub system: Option<String>,
    /// The file name that it ends in.
    pub name: Option<String>,
    /// What a relative identifier starts from.
    pub folder: PathBuf,
    /// It is content, and no part of a DTD.
    pub is_content: bool,
    /// It stands in SGML.
    pub is_sgml: bool,
    /// It is SGML's parameter entity, without which the rest may still be read.
    pub is_sgml_module: bool,
    /// The project's file that it most likely means, whether or not that was taken.
    pub guess: Option<Guess>,
    /// Without a guess, the project's files that it might mean.
    pub candidates: Vec<PathBuf>,
    /// The project's files of its name that may not stand for it.
    pub rejected: Vec<PathBuf>,
    /// Where a catalog leads, if no file is there.
    pub catalogued: Option<PathBuf>,
    /// A mapping leads to no file.
    pub is_mapped: bool,
    /// It is not found, and the user has waived it.
    pub is_waived: bool,
    /// The standard that it belongs to.
    pub standard: Option<&'static str>,
    /// Why the cache gave no file, if it was asked.
    pub uncached: Option<Uncached>,
}

/// Why the user's cache has no file for an identifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Uncached {
    NoSource,
    NotFetched,
    /// Each source has answered, and none with the file.
    Refused,
    /// A server, the network or the cache's disk may do better later.
    FailedForNow,
    /// The same, for a server that gave no answer at all.
    Unreachable,
}

/// A file of the project that nobody named.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guess {
    /// The file.
    pub file: PathBuf,
    /// The catalog that leads to it, unless its name does.
    pub catalog: Option<PathBuf>,
}

impl Sought {
    /// SGML cannot be read without its DTD, so there is no well-formedness to fall back on.
    pub fn can_be_waived(&self) -> bool {
        self.is_content || self.is_sgml_module || !self.is_sgml
    }

    /// For a module, whether it may declare more than entities, by its identifiers.
    pub fn may_hold_elements(&self) -> bool {
        match (&self.public, &self.name) {
            (Some(public), _) => !public.contains("//ENTITIES "),
            (None, Some(name)) => [".dtd", ".mod"].iter().any(|ending| name.to_lowercase().ends_with(ending)),
            (None, None) => true,
        }
    }

    /// The identifier that a user would know it by.
    pub fn identifier(&self) -> &str {
        self.public.as_deref().or(self.system.as_deref()).or(self.name.as_deref()).unwrap_or_default()
    }
}

/// The files behind one check, beside the one that it was asked for.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// The document was read against its DTD.
    pub is_validated: bool,
    /// It is SGML, whose content is not read at all unless it can be validated.
    pub is_sgml: bool,
    /// The external subset that the document was validated against.
    pub dtd: Option<PathBuf>,
    /// The files whose declarations were parsed. All checks that share a DTD share its list.
    pub dtd_files: Vec<FileList>,
    /// The files whose whole text was parsed as part of the document.
    pub parsed: BTreeSet<PathBuf>,
    /// Other paths that the verdict depends on: files that were used in part or as plain text, or not found.
    pub consulted: BTreeSet<PathBuf>,
    /// Among those, the files that an include shows as plain text.
    pub shown_as_text: BTreeSet<PathBuf>,
    /// Among those too, the files of which an include's pointer selects a part.
    pub pointed_into: BTreeSet<PathBuf>,
    /// The identifier that did not resolve, and whose waiver left only well-formedness to check.
    pub waived: Option<String>,
    /// The names of the likely includes that were not followed, unless the user has said that this is meant.
    pub unfollowed_includes: BTreeSet<String>,
    /// `None` unless the run looks for unused entities.
    pub(crate) entity_use: Option<Box<EntityUse>>,
    /// Shared like `dtd_files`.
    sought: Vec<Arc<[Sought]>>,
}

impl Evidence {
    /// The identifiers that the check needed, and that were guessed at or not found.
    pub fn sought(&self) -> impl Iterator<Item = &Sought> {
        self.sought.iter().flat_map(|list| list.iter())
    }

    /// Says whether they are new to this check.
    pub(crate) fn note_sought(&mut self, list: &Arc<[Sought]>) -> bool {
        /// Past this many, repeats are no longer looked for.
        const MOST: usize = 1000;
        if list.is_empty() || self.sought.iter().any(|known| Arc::ptr_eq(known, list)) {
            return false;
        }
        if let Some(waived) = list.iter().find(|sought| sought.is_waived) {
            self.waived.get_or_insert_with(|| waived.identifier().to_owned());
        }
        if self.sought.len() < MOST {
            self.sought.push(list.clone());
        }
        true
    }

    /// Whether a use of this entity would be news. A fast lane leaves such a use to the slow one.
    #[inline(always)]
    pub(crate) fn awaits_use_of(&self, entity: &str) -> bool {
        self.entity_use.as_ref().is_some_and(|entities| !entities.used.contains(entity))
    }

    #[inline]
    pub(crate) fn note_use_of(&mut self, entity: &str) {
        if let Some(entities) = &mut self.entity_use {
            entities.used.get_or_insert_with(entity, str::to_owned);
        }
    }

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

    pub(crate) fn note_pointed_into(&mut self, path: &Path) {
        self.note_consulted(path);
        if !self.pointed_into.contains(path) {
            self.pointed_into.insert(path.to_owned());
        }
    }

    pub(crate) fn note_dtd_files(&mut self, files: &FileList) {
        if !files.is_empty() && !self.dtd_files.contains(files) {
            self.dtd_files.push(files.clone());
        }
    }
}
