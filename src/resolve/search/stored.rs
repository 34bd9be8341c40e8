//! What the project has written down: the mappings of `[resolve]`, and the vendored copies.

use std::path::{Path, PathBuf};

use super::Search;
use crate::diagnostic::Place;
use crate::fs::paths::real_path;
use crate::resolve::copies::{CopyFor, Likeness};
use crate::resolve::inexact::Asked;
use crate::resolve::lookups::IdentifierKey;
use crate::resolve::{Located, Trust, unresolved};

impl<'a> Search<'a> {
    pub(super) fn mapping_of(&self, identifier: Option<&str>) -> Option<&'a Path> {
        let mut mappings = self.resolver.setup.lookups.mappings.iter();
        let is_it =
            |key: &IdentifierKey| matches!(key, IdentifierKey::Text(text) if Some(&**text) == identifier);
        mappings.find(|(key, _)| is_it(key)).map(|(_, file)| &**file)
    }

    /// Documents of several versions may name one path, so their public identifier has a say.
    pub(super) fn mapping_of_path(&mut self) -> Option<&'a Path> {
        let mut mappings = self.resolver.setup.lookups.mappings.iter();
        let is_it = |key: &IdentifierKey| matches!(key, IdentifierKey::Path(path) if self.leads_to(path));
        let (_, file) = mappings.find(|(key, _)| is_it(key))?;
        // The user chose the file for this path, so it is no chapter's namesake.
        let by_public = Asked { system: None, is_content: false, ..self.asked() };
        if let Some(objection) = by_public.objection_to_itself(file, &self.resolver.quoted_in(file)) {
            self.pass_over(file.clone(), objection);
            return None;
        }
        Some(file)
    }

    /// `key` has only the identifier that is mapped. The user's word holds, but was perhaps not given for the other.
    pub(super) fn take_mapped_by(&mut self, key: Asked, file: &Path) -> Option<Located> {
        let found = self.take_mapped(file)?;
        let has_both = self.identifiers.public.is_some() && self.identifiers.system.is_some();
        if has_both && let Some(doubt) = self.doubt_about(key, file) {
            self.warning = Some(unresolved::doubtful_mapping(self.request, &found.path, &doubt));
        }
        Some(found)
    }

    fn doubt_about(&mut self, key: Asked, mapped: &Path) -> Option<String> {
        let files = &self.resolver.files;
        if let Some(own) = self.file_at_path()
            && files.read(&own).ok() != files.read(mapped).ok()
        {
            return Some(format!("`{}` is there, and differs", own.display()));
        }
        let quoted = self.resolver.quoted_in(mapped);
        // Who maps an identifier to another version means it.
        let is_meant = key.version_objection(mapped, &quoted).is_some();
        let other = match key.public {
            Some(_) => Asked { public: None, ..self.asked() },
            None => Asked { system: None, ..self.asked() },
        };
        let objection = other.version_objection(mapped, &quoted)?;
        (!is_meant).then(|| objection.to_string())
    }

    /// The file that a relative identifier leads to. Whether it is there has a say, so its path is noted.
    fn file_at_path(&mut self) -> Option<PathBuf> {
        let target = self.relative_target()?;
        self.missed.push(target.clone());
        self.resolver.files.is_file(&target).then_some(target)
    }

    /// No copy stands in for a file of the project.
    fn names_own_file(&mut self) -> bool {
        let lookups = &self.resolver.setup.lookups;
        let is_own = |real: PathBuf| {
            real.starts_with(&lookups.copies.project)
                && !lookups.vendor_folder.as_ref().is_some_and(|folder| real.starts_with(folder))
        };
        self.file_at_path().is_some_and(|file| is_own(real_path(&file)))
    }

    pub(super) fn take_mapped(&mut self, file: &Path) -> Option<Located> {
        let Located { path, trust } = Located::chosen(file);
        let found = self.take(path, trust, ", from `resolve`");
        self.has_dead_mapping = found.is_none();
        found
    }

    /// The copy that was made for exactly these identifiers.
    pub(super) fn own_copy(&mut self) -> Option<&'a CopyFor> {
        let copies = &self.resolver.setup.lookups.copies;
        let copy = copies.made_for(self.asked(), self.is_sgml(), || real_path(&self.request.folder))?;
        (!self.names_own_file()).then_some(copy)
    }

    pub(super) fn take_copy(&mut self, copy: &CopyFor) -> Option<Located> {
        let trust = Trust { chosen_by_user: true, installed: true };
        let found = self.take(copy.file.clone(), trust, ", from the vendor folder");
        if found.is_none() && self.dead_entries.is_empty() {
            let problem = unresolved::dead_entry(self.request, &copy.file).help("run `dtdkit vendor` again");
            self.dead_entries.push(problem.at(Place::start_of(&copy.file)));
        }
        found
    }

    /// The file to take for what a catalog leads to. The vendor's catalog may match more than a copy was made for.
    pub(super) fn fitting_file(&mut self, file: PathBuf) -> Option<PathBuf> {
        let copies = &self.resolver.setup.lookups.copies;
        if copies.all.is_empty() {
            return Some(file);
        }
        let Some(likeness) = copies.likeness(&real_path(&file), self.asked()) else { return Some(file) };
        if self.names_own_file() {
            return None;
        }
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
