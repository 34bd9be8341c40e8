//! The vendor folder as a check sees it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::manifest::{Copied, Manifest, checksum};
use super::source::Origin;
use super::{FetchError, catalog};
use crate::fs::paths::{normalize, real_path, simplify};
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

    /// `project` is a real path.
    pub fn copies(&self, project: &Path) -> Copies {
        let entries = self.manifest.entries.iter().filter(|entry| !entry.key.is_declaration());
        let copies = entries.map(|entry| CopyFor {
            public: entry.key.public.clone(),
            system: entry.key.system.clone(),
            is_sgml: entry.key.sgml.is_some(),
            asked_from: entry.key.from.as_ref().map(|from| normalize(&self.real_folder.join(from))),
            file: simplify(&self.folder.join(&entry.path)),
            real: self.real_folder.join(&entry.path),
        });
        Copies { all: copies.collect(), project: project.to_owned() }
    }

    /// Whether a file is a copy from the source of a standard DTD, and still has its checksum.
    pub fn is_standard(&self, file: &Path) -> bool {
        let real = real_path(file);
        let is_it = |copy: &&Copied| real.ends_with(&copy.path) && self.real_folder.join(&copy.path) == real;
        self.manifest.copies.iter().find(is_it).is_some_and(|copy| {
            matches!(&copy.origin, Origin::Url(url) if url.is_standard())
                && std::fs::read(&real).is_ok_and(|bytes| checksum(&bytes) == copy.sha256)
        })
    }

    /// The files in the folder that `vendor` did not write.
    pub fn strangers(&self) -> Vec<PathBuf> {
        let copies = self.manifest.copies.iter().map(|copy| &*copy.path);
        let written: HashSet<PathBuf> =
            copies.chain([catalog::NAME, catalog::SGML_NAME]).map(|path| self.folder.join(path)).collect();
        let entries = WalkDir::new(&self.folder).sort_by_file_name().into_iter().flatten();
        let files = entries.filter(|entry| !entry.file_type().is_dir()).map(|entry| entry.into_path());
        files.filter(|path| !written.contains(path)).collect()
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
