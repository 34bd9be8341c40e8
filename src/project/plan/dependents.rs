//! `--dependents`: the files whose verdict a change to the named ones may alter.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::Plan;
use crate::fs::files::Files;
use crate::fs::paths::{case_folded, real_path};
use crate::project::config;
use crate::project::links::may_have_links;
use crate::project::scope::{FileId, FilePresence, Interest};
use crate::syntax::kind::Extension;
use crate::syntax::prolog::Opening;
use crate::text::start::opening_of;

impl Plan<'_> {
    pub(super) fn dependents(&mut self) -> BTreeSet<FileId> {
        if !self.selection.dependents || self.scope.named.is_empty() {
            return BTreeSet::new();
        }
        if self.names_only_whole_documents() {
            if self.project.top().is_some_and(may_have_links) {
                self.scope.add_surroundings(self.project, &self.selection);
            }
            return self.links_to_named();
        }
        self.survey_surroundings();

        let named: HashSet<_> = self.scope.named.iter().map(|path| case_folded(path)).collect();
        let has_changed = |path: &Path| case_folded(path).ancestors().any(|part| named.contains(part));
        let is_config_changed = self.project.config.real_path.as_deref().is_some_and(has_changed)
            || self.scope.named.contains(&real_path(&self.project.baseline_path()))
            || self.scope.named.iter().any(|path| self.is_deleted_config(path));

        let mut dependents = self.readers.depending_on(has_changed);
        dependents.extend(self.links_to_named());
        if self.project.lookups.takes_guesses {
            let asked = self.scope.ids().filter(|&id| self.scope[id].is_asked);
            dependents.extend(self.readers.guessing_at(asked.map(|id| &*self.scope[id].path)));
        }
        if is_config_changed {
            dependents.extend(self.scope.ids().filter(|&id| !self.scope[id].is_asked));
        } else if self.checker.catalogs().iter().any(|catalog| has_changed(&real_path(catalog))) {
            // Any identifier might resolve otherwise.
            dependents.extend(self.readers.with_identifiers());
        }
        dependents.retain(|&id| self.scope[id].interest >= Interest::Included);
        dependents
    }

    /// A link is checked from where it stands, so it may have errors that its target has not.
    fn links_to_named(&self) -> BTreeSet<FileId> {
        let named: HashSet<&Path> = self.scope.named.iter().map(|path| &**path).collect();
        let leads_to_named = |id: &FileId| {
            let file = &self.scope[*id];
            !file.is_asked
                && file.interest >= Interest::Included
                && file.real.ancestors().any(|part| named.contains(part))
        };
        self.scope.ids().filter(|&id| !self.scope[id].is_plain).filter(leads_to_named).collect()
    }

    /// A document with a DOCTYPE cannot be another's entity, so only XInclude could make others depend on it.
    fn names_only_whole_documents(&self) -> bool {
        let is_whole = |id: FileId| {
            let entry = &self.scope[id];
            entry.found_in.is_none()
                && entry.presence == FilePresence::File
                && is_whole_document(self.checker.files(), &entry.path)
        };
        let names_no_folder = self.scope.named.iter().all(|path| !path.is_dir());
        !self.project.uses_xinclude() && names_no_folder && self.scope.ids().all(is_whole)
    }

    fn is_deleted_config(&self, path: &Path) -> bool {
        let is_above = path.parent().is_some_and(|folder| self.project.folder.starts_with(folder));
        is_above && path.ends_with(config::NAME) && !self.checker.files().is_file(path)
    }

    /// Whether a real path is that of a catalog in use, of the configuration or of the baseline.
    pub(super) fn governs_others(&self, path: &Path) -> bool {
        self.is_deleted_config(path)
            || self.project.baseline_path() == path
            || self.checker.catalogs().iter().any(|catalog| real_path(catalog) == path)
    }
}

/// Whether a file is a document that only XInclude could make a part of another: no catalog, no SGML
/// declaration, and no SGML DTD in a DOCTYPE declaration.
fn is_whole_document(files: &Files, path: &Path) -> bool {
    let Opening::Doctype(head) = opening_of(files, path) else { return false };
    let may_be_dtd = match Extension::of(path) {
        Extension::Dtd | Extension::Module => true,
        Extension::Xml => false,
        _ => head.has_tag_flags,
    };
    !may_be_dtd && !head.name.ends_with("catalog")
}
