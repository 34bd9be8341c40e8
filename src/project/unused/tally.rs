//! Adds up, for each file that declares general entities, what the checks of a run have used of them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostic::entity_use::{DeclaredEntities, DeclaredEntity};
use crate::fs::paths::RealPaths;
use crate::project::check::Checked;
use crate::project::scope::FileId;

#[derive(Default)]
pub struct FileTally {
    /// By line and column. Conditional sections may give each document other ones.
    pub declared: BTreeMap<(u64, u64), DeclaredEntity>,
    pub used: HashSet<String>,
    pub is_document: bool,
    /// It is published, or a document that loads it was not read in full.
    pub is_exempt: bool,
    /// The documents that load it and may have uses which their checks passed over.
    pub doubtful_documents: BTreeSet<FileId>,
    /// The chapters of those.
    pub doubtful_parts: BTreeSet<PathBuf>,
    /// The list that `declared` was last filled from.
    last_list: Option<Arc<DeclaredEntities>>,
}

#[derive(Default)]
pub struct Tally {
    /// By real path.
    pub files: BTreeMap<PathBuf, FileTally>,
    /// The documents that were read in full.
    pub counted: HashSet<FileId>,
    /// The chapters of the others, which may have lacked the very file that declares an entity.
    pub uncounted_parts: BTreeSet<PathBuf>,
    real_paths: RealPaths,
}

impl Tally {
    /// Takes in the check of a document.
    pub fn add(&mut self, id: FileId, checked: &Checked, ran_in_full: bool) {
        let Checked { outcome, evidence } = checked;
        let Some(entity_use) = &evidence.entity_use else { return };
        let ran_in_full = ran_in_full && !entity_use.has_syntax_error;
        let parts = || evidence.parsed.iter().chain(&evidence.pointed_into).cloned();
        if ran_in_full {
            self.counted.insert(id);
        } else {
            self.uncounted_parts.extend(parts());
        }
        // SGML has ignored sections, a pointer reads only a part, and an error may hide an attribute's type.
        let is_doubtful = evidence.is_sgml || !evidence.pointed_into.is_empty() || !outcome.passed();
        let used_by_dtd = || entity_use.grammars.iter().flat_map(|grammar| &grammar.declared.used);

        for grammar in &entity_use.grammars {
            for file in &grammar.declared.files {
                let tally = self.files.entry(self.real_paths.of(&file.path).to_owned()).or_default();
                tally.is_document = file.is_document;
                tally.is_exempt |= !ran_in_full
                    || file.is_published
                    || (file.is_of_external_subset && grammar.is_external_subset_published);
                if tally.is_exempt {
                    continue;
                }

                if !tally.last_list.as_ref().is_some_and(|last| Arc::ptr_eq(last, &grammar.declared)) {
                    let by_place =
                        |entity: &DeclaredEntity| ((entity.place.line, entity.place.column), entity.clone());
                    tally.declared.extend(file.entities.iter().map(by_place));
                    // A document's list serves no other check, and need not be kept.
                    tally.last_list = (!file.is_document).then(|| grammar.declared.clone());
                }
                tally.used.extend(entity_use.used.iter().chain(used_by_dtd()).cloned());
                if is_doubtful {
                    tally.doubtful_documents.insert(id);
                    tally.doubtful_parts.extend(parts());
                }
            }
        }
    }
}
