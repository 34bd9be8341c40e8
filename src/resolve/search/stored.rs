//! What the project has written down: the mappings of `[resolve]`, and the vendored copies.

use std::path::{Path, PathBuf};

use super::Search;
use crate::diagnostic::Place;
use crate::fs::paths::real_path;
use crate::resolve::copies::{CopyFor, Likeness};
use crate::resolve::inexact::{Asked, Objection};
use crate::resolve::lookups::IdentifierKey;
use crate::resolve::{Located, Trust, modules, unresolved};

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
        let by_public = Asked { system: None, ..self.asked() };
        if let Some(objection) = by_public.version_objection(file, &self.resolver.quoted_in(file)) {
            self.pass_over(file.clone(), objection);
            return None;
        }
        Some(file)
    }

    /// `key` has only the identifier that is mapped. The user's word holds, but may have been given for other files.
    pub(super) fn take_mapped_by(&mut self, key: Asked, file: &Path) -> Option<Located> {
        let found = self.take_mapped(file)?;
        let doubt = self.rival_of(file).or_else(|| Some(self.doubt_by_identifiers(key, file)?.to_string()));
        self.warning =
            doubt.map(|doubt| unresolved::doubtful_mapping("`[resolve]`", self.request, &found.path, &doubt));
        Some(found)
    }

    fn doubt_by_identifiers(&self, key: Asked, mapped: &Path) -> Option<Objection> {
        let quoted = self.resolver.quoted_in(mapped);
        let other = match key.public {
            Some(_) => Asked { public: None, ..self.asked() },
            None => Asked { system: None, ..self.asked() },
        };
        match key.version_objection(mapped, &quoted) {
            // The user saw the folder's name, but the file may have been upgraded since.
            Some(Objection::FolderOfOtherVersion) => None,
            by_key => {
                by_key.or_else(|| Asked { is_content: false, ..other }.objection_to_itself(mapped, &quoted))
            }
        }
    }

    /// For a file that a public identifier leads to, the words for another that the document would get by itself.
    pub(super) fn rival_of(&mut self, taken: &Path) -> Option<String> {
        self.identifiers.public.as_ref()?;
        if self.request.trust.installed || self.relative_target().is_some_and(|target| target == taken) {
            return None;
        }
        let rival = self.in_nearer_catalog(taken).or_else(|| self.file_at_path())?;
        self.missed.push(rival.clone());
        let files = &self.resolver.files;
        let differs = files.is_file(&rival) && !modules::are_twins(files, &rival, taken);
        differs.then(|| format!("`{}` is there, and it or a module of it differs", rival.display()))
    }

    /// The file that a relative identifier leads to.
    fn file_at_path(&self) -> Option<PathBuf> {
        let target = self.relative_target()?;
        let files = &self.resolver.files;
        let is_readable = files.is_file(&target) && !self.resolver.setup.confinement.refuses(&target);
        let is_layer =
            || self.asked().public.is_some_and(|public| modules::is_layer_over(files, &target, public));
        (is_readable && !is_layer()).then_some(target)
    }

    /// No copy stands in for a file of the project.
    fn names_own_file(&mut self) -> bool {
        let lookups = &self.resolver.setup.lookups;
        let is_own = |real: PathBuf| {
            real.starts_with(&lookups.copies.project)
                && !lookups.vendor_folder.as_ref().is_some_and(|folder| real.starts_with(folder))
        };
        let Some(target) = self.relative_target().filter(|target| is_own(real_path(target))) else {
            return false;
        };
        // The verdict changes when a file is put there.
        self.missed.push(target);
        self.file_at_path().is_some()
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
