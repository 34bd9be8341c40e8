//! The vendor folder as a check sees it.

use std::path::{Path, PathBuf};

use super::manifest::{Manifest, checksum};
use super::{FetchError, catalog};
use crate::fs::paths::{real_path, simplify};
use crate::resolve::copies::{Copies, CopyFor};

pub struct Vendored {
    /// As findings name it.
    folder: PathBuf,
    real_folder: PathBuf,
    manifest: Manifest,
}

impl Vendored {
    pub fn open(folder: &Path) -> Result<Vendored, FetchError> {
        let manifest = Manifest::read(folder)?.unwrap_or_default();
        Ok(Vendored { folder: simplify(folder), real_folder: real_path(folder), manifest })
    }

    pub fn has_catalog(&self, catalog: &Path) -> bool {
        real_path(catalog) == self.real_folder.join(catalog::NAME)
    }

    pub fn copies(&self) -> Copies {
        let entries = self.manifest.entries.iter().filter(|entry| !entry.key.is_declaration());
        let copies = entries.map(|entry| CopyFor {
            public: entry.key.public.clone(),
            system: entry.key.system.clone(),
            is_sgml: entry.key.sgml.is_some(),
            asked_from: entry.key.from.as_ref().map(|from| self.real_folder.join(from)),
            file: simplify(&self.folder.join(&entry.path)),
            real: self.real_folder.join(&entry.path),
        });
        Copies(copies.collect())
    }

    /// Of the copies whose real paths `was_used` holds for, those that no longer have their checksum.
    pub fn changed(&self, mut was_used: impl FnMut(&Path) -> bool) -> Vec<PathBuf> {
        let used = self.manifest.copies.iter().filter(|copy| was_used(&self.real_folder.join(&copy.path)));
        let changed = used.filter(|copy| {
            std::fs::read(self.folder.join(&copy.path)).is_ok_and(|bytes| checksum(&bytes) != copy.sha256)
        });
        changed.map(|copy| simplify(&self.folder.join(&copy.path))).collect()
    }
}
