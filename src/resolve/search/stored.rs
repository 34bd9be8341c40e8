//! What the project has written down: the mappings of `[resolve]`, and the vendored copies.

use std::path::{Path, PathBuf};

use super::Search;
use crate::fs::paths::real_path;
use crate::resolve::copies::{CopyFor, Likeness};
use crate::resolve::lookups::IdentifierKey;
use crate::resolve::{Located, Trust};

impl<'a> Search<'a> {
    pub(super) fn mapping_of(&self, identifier: Option<&str>) -> Option<&'a Path> {
        let mut mappings = self.resolver.setup.lookups.mappings.iter();
        let is_it =
            |key: &IdentifierKey| matches!(key, IdentifierKey::Text(text) if Some(&**text) == identifier);
        mappings.find(|(key, _)| is_it(key)).map(|(_, file)| &**file)
    }

    pub(super) fn mapping_of_path(&self) -> Option<&'a Path> {
        let mut mappings = self.resolver.setup.lookups.mappings.iter();
        let is_it = |key: &IdentifierKey| matches!(key, IdentifierKey::Path(path) if self.leads_to(path));
        mappings.find(|(key, _)| is_it(key)).map(|(_, file)| &**file)
    }

    pub(super) fn take_mapped(&mut self, file: &Path) -> Option<Located> {
        let Located { path, trust } = Located::chosen(file);
        let found = self.take(path, trust, ", from `resolve`");
        self.has_dead_mapping = found.is_none();
        found
    }

    pub(super) fn own_copy(&self) -> Option<&'a CopyFor> {
        self.resolver
            .setup
            .lookups
            .copies
            .made_for(self.asked(), self.is_sgml(), || real_path(&self.request.folder))
    }

    pub(super) fn take_copy(&mut self, copy: &CopyFor) -> Option<Located> {
        self.take(
            copy.file.clone(),
            Trust { chosen_by_user: true, installed: true },
            ", from the vendor folder",
        )
    }

    /// The file for what a catalog leads to. The vendor's catalog may match more than a copy was made for.
    pub(super) fn vouched_for(&mut self, file: PathBuf) -> Option<PathBuf> {
        let copies = &self.resolver.setup.lookups.copies;
        if copies.0.is_empty() {
            return Some(file);
        }
        let Some(likeness) = copies.likeness(&real_path(&file), self.asked()) else { return Some(file) };
        if let Some(copy) = self.own_copy() {
            return Some(copy.file.clone());
        }
        let is_fit = match likeness {
            Likeness::Same => true,
            Likeness::Unsure => {
                self.asked().version_objection(&file, &self.resolver.quoted_in(&file)).is_none()
            }
            Likeness::Different => false,
        };
        if !is_fit {
            self.pass_over(file, "it was copied for another identifier");
            return None;
        }
        Some(file)
    }
}
