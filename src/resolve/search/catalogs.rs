//! The lookups in catalogs, and how far what they lead to is trusted.

use std::path::{Path, PathBuf};

use super::Search;
use crate::resolve::catalog::{Query, Trail};
use crate::resolve::confinement::Confinement;
use crate::resolve::location::Location;
use crate::resolve::machine::MachineCatalogs;
use crate::resolve::{Located, Trust, unresolved};

/// Who named a catalog.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NamedBy {
    User,
    Document,
    Environment,
    /// Nobody: it stands where the machine's packages put one.
    Default,
}

impl<'a> Search<'a> {
    /// The user's catalogs, then the document's.
    pub(super) fn in_nearby_catalogs(&mut self, query: Query) -> Option<Located> {
        let resolver = self.resolver;
        if let Some(found) = self.in_catalogs(&resolver.setup.named, query, NamedBy::User) {
            // `init` and `vendor` name catalogs for a whole project, which may later get a fork of a DTD.
            if resolver.has_lookups()
                && let Some(doubt) = self.rival_of(&found.path)
            {
                self.warning =
                    Some(unresolved::doubtful_mapping("a catalog", self.request, &found.path, &doubt));
            }
            return Some(found);
        }
        self.in_catalogs(&resolver.document_catalogs.named, query, NamedBy::Document)
            .or_else(|| self.in_catalogs(self.catalog_beside(), query, NamedBy::Document))
    }

    fn catalog_beside(&self) -> &'a [PathBuf] {
        if self.is_sgml() { self.resolver.document_catalogs.beside.as_slice() } else { &[] }
    }

    /// Where a catalog in or just above the asking folder would lead, if the file that is taken lies elsewhere.
    pub(super) fn in_nearer_catalog(&mut self, taken: &Path) -> Option<PathBuf> {
        const MOST_FOLDERS: usize = 3;
        let setup = &*self.resolver.setup;
        let folders = self.request.folder.ancestors().take(MOST_FOLDERS);
        let nearer = folders.take_while(|folder| !taken.starts_with(folder) && !folder.ends_with(".."));
        let paths = nearer
            .flat_map(|folder| ["catalog.xml", "catalog", "dtd/catalog.xml"].map(|name| folder.join(name)));
        let mut roots = self.catalog_beside().to_vec();
        roots.extend(paths.filter(|path| self.resolver.files.is_file(path)));

        let mut trail = Trail::default();
        let found = setup.catalogs.lookup(&roots, self.identifiers.query(), &setup.confinement, &mut trail);
        self.missed.append(&mut trail.consulted);
        match found?.location {
            Location::Local(path) if !setup.confinement.refuses(&path) => Some(path),
            _ => None,
        }
    }

    pub(super) fn in_machine_catalogs(
        &mut self,
        catalogs: &MachineCatalogs,
        query: Query,
    ) -> Option<Located> {
        let origin = if catalogs.are_default { NamedBy::Default } else { NamedBy::Environment };
        self.in_catalogs(&catalogs.paths, query, origin)
    }

    fn in_catalogs(&mut self, roots: &[PathBuf], query: Query, origin: NamedBy) -> Option<Located> {
        if roots.is_empty() {
            return None;
        }
        let setup = &*self.resolver.setup;
        let anywhere = Confinement::default();
        let within = if origin == NamedBy::Document { &setup.confinement } else { &anywhere };
        let mut trail = Trail::default();
        let found = setup.catalogs.lookup(roots, query, within, &mut trail);

        let is_installed =
            |catalog: &PathBuf| setup.package_folders.iter().any(|etc| catalog.starts_with(etc));
        let is_packaged = origin == NamedBy::Default || trail.consulted.iter().any(is_installed);
        self.note_trail(&trail, origin, is_packaged);
        let Some(found) = found else {
            let asked = roots
                .iter()
                .filter(|root| trail.consulted.iter().any(|one| one.as_os_str() == root.as_os_str()));
            self.tried.extend(asked.map(|root| format!("the catalog {}: no entry", root.display())));
            return None;
        };

        match found.location {
            Location::Local(path) => {
                let chosen_by_user = origin != NamedBy::Document && !found.climbs;
                let installed = is_packaged || origin == NamedBy::Environment;
                let path = self.fitting_file(path)?;
                let taken = self.take(path.clone(), Trust { chosen_by_user, installed }, ", from a catalog");
                if taken.is_none() && !is_packaged {
                    let entry =
                        found.catalog.and_then(|catalog| setup.catalogs.place_in(&catalog, found.offset));
                    let problem =
                        unresolved::dead_entry(self.request, &path).help("mend this entry, or remove it");
                    self.dead_entries.extend(entry.map(|entry| problem.at(entry)));
                    self.catalogued.get_or_insert(path);
                }
                taken
            }
            Location::Remote(url) => {
                self.tried.push(format!("{url}, from a catalog: nothing is fetched from a network"));
                self.remote.get_or_insert(url);
                None
            }
        }
    }

    fn note_trail(&mut self, trail: &Trail, origin: NamedBy, is_packaged: bool) {
        for skipped in &trail.skipped {
            // One that the user named is an error already, and packages name catalogs that need not be installed.
            let is_silent =
                (skipped.is_root && origin == NamedBy::User) || (skipped.is_absent && is_packaged);
            if !is_silent && !self.catalog_warnings.contains(&skipped.warning) {
                self.catalog_warnings.push(skipped.warning.clone());
            }
            if let (NamedBy::Document, Location::Local(path)) = (origin, &*skipped.location) {
                self.missed.push(path.clone());
            }
        }
        if origin == NamedBy::Document {
            self.missed.extend_from_slice(&trail.consulted);
        }
    }
}
