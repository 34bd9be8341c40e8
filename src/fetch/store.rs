//! The vendor folder. A run works on a copy of it, and only what proves whole is then written back.

use std::collections::HashSet;
use std::io;
use std::path::{Component, Path, PathBuf};

use tempfile::TempDir;

use super::manifest::{
    Copied, CopyKey, Manifest, ManifestEntry, checksum, {self},
};
use super::source::{Obtained, Origin};
use super::{FetchError, catalog};
use crate::fs::paths::{real_path, written_from};
use crate::fs::write;
use crate::resolve::location::is_relative;

/// Keeps git from changing line ends, which would change the checksums.
const ATTRIBUTES: &str = ".gitattributes";

pub struct Store {
    folder: PathBuf,
    /// Removes the working copy when it is dropped.
    _scratch: TempDir,
    /// The real path of the working copy.
    staging: PathBuf,
    as_found: Manifest,
    manifest: Manifest,
    /// The copies that are in the folder already.
    present: HashSet<String>,
    /// Those of them whose bytes are not the recorded ones.
    pub changed: Vec<String>,
}

/// A name that every system can hold.
fn portable(name: &str) -> String {
    let mut safe: String = name
        .chars()
        .take(100)
        .map(|c| if c.is_control() || "<>:\"/\\|?*".contains(c) { '_' } else { c })
        .collect();
    let stem = safe.split('.').next().unwrap_or_default().to_lowercase();
    let is_device = ["con", "prn", "aux", "nul"].contains(&&*stem)
        || (stem.len() == 4 && ["com", "lpt"].contains(&stem.trim_end_matches(char::is_numeric)));
    // A leading dot would let a server write `.git` or `.gitattributes`.
    if safe.is_empty() || safe.starts_with('.') || is_device || safe.eq_ignore_ascii_case("dtdkit.toml") {
        safe.insert(0, '_');
    }
    if safe.ends_with(['.', ' ']) { safe + "_" } else { safe }
}

/// The folders of the source are kept, so that modules find each other by their relative identifiers.
fn mirrored(origin: &Origin) -> Vec<String> {
    match origin {
        Origin::Url(url) => [url.host().to_owned()].into_iter().chain(url.segments()).collect(),
        Origin::File(path) => {
            let names = path.components().filter(|part| matches!(part, Component::Normal(_)));
            let names: Vec<String> =
                names.map(|name| name.as_os_str().to_string_lossy().into_owned()).collect();
            let start = names
                .iter()
                .position(|name| name == "share")
                .map_or(names.len().saturating_sub(4), |at| at + 1);
            ["local".to_owned()].into_iter().chain(names[start..].iter().cloned()).collect()
        }
    }
}

impl Store {
    pub fn open(folder: &Path) -> Result<Store, FetchError> {
        let listed = folder.join(manifest::NAME);
        let cannot =
            |why: &dyn std::fmt::Display| FetchError(format!("cannot use {}: {why}", listed.display()));
        let as_found = match std::fs::read(&listed) {
            Ok(bytes) => Manifest::parse(&bytes).map_err(|why| cannot(&why))?,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(cannot(&error)),
            Err(_) if [catalog::NAME, catalog::SGML_NAME].iter().any(|name| folder.join(name).exists()) => {
                let why = format!("{} has a catalog that `dtdkit vendor` did not write", folder.display());
                return Err(FetchError(format!("{why}; set `vendor` in dtdkit.toml to another folder")));
            }
            Err(_) => Manifest::default(),
        };

        let scratch = tempfile::tempdir()
            .map_err(|error| FetchError(format!("cannot make a temporary folder: {error}")))?;
        let mut store = Store {
            folder: folder.to_owned(),
            staging: real_path(scratch.path()),
            _scratch: scratch,
            manifest: as_found.clone(),
            as_found,
            present: HashSet::new(),
            changed: Vec::new(),
        };
        store.stage_present().map_err(|error| cannot(&error))?;
        Ok(store)
    }

    /// A copy that has been deleted is forgotten, so that it is brought again if it is needed.
    fn stage_present(&mut self) -> io::Result<()> {
        self.manifest.copies.retain(|copy| self.folder.join(&copy.path).is_file());
        for copy in &self.manifest.copies {
            let bytes = std::fs::read(self.folder.join(&copy.path))?;
            self.changed.extend((checksum(&bytes) != copy.sha256).then(|| copy.path.clone()));
            self.stage(&copy.path, &bytes)?;
            self.present.insert(copy.path.clone());
        }
        self.manifest.entries.retain(|entry| self.present.contains(&entry.path));
        Ok(())
    }

    fn stage(&self, path: &str, bytes: &[u8]) -> io::Result<()> {
        let file = self.staged(path);
        std::fs::create_dir_all(file.parent().unwrap_or(&self.staging))?;
        std::fs::write(file, bytes)
    }

    pub fn staged(&self, path: &str) -> PathBuf {
        self.staging.join(path)
    }

    pub fn is_staged(&self, path: &Path) -> bool {
        path.starts_with(&self.staging)
    }

    /// The copy at a path of the working copy.
    pub fn copy_at(&self, staged: &Path) -> Option<&Copied> {
        let path = self.is_staged(staged).then(|| written_from(&self.staging, staged))?;
        self.manifest.copies.iter().find(|copy| copy.path == path)
    }

    pub fn is_new(&self, copy: &Copied) -> bool {
        !self.present.contains(&copy.path)
    }

    /// The copy in a folder of the working copy that has this identifier in its text, or else the newest there.
    pub fn copy_naming(&self, folder: &Path, identifier: &str) -> Option<&Copied> {
        let neighbours = || {
            self.manifest.copies.iter().rev().filter(|copy| self.staged(&copy.path).parent() == Some(folder))
        };
        let names_it = |copy: &&Copied| {
            std::fs::read(self.staged(&copy.path))
                .is_ok_and(|bytes| memchr::memmem::find(&bytes, identifier.as_bytes()).is_some())
        };
        neighbours().find(names_it).or(neighbours().next())
    }

    /// The copy for an identifier. Its further system identifiers are noted as they come.
    pub fn look_up(&mut self, key: &CopyKey) -> Option<String> {
        let path = self.manifest.entries.iter().find(|entry| entry.key.is_like(key))?.path.clone();
        if key.sgml.is_none() && !key.system.as_deref().is_some_and(is_relative) {
            self.list(key, &path);
        }
        Some(path)
    }

    fn list(&mut self, key: &CopyKey, path: &str) {
        let entry = ManifestEntry { key: key.clone(), path: path.to_owned() };
        if !self.manifest.entries.contains(&entry) {
            self.manifest.entries.push(entry);
        }
    }

    /// Keeps a copy, and gives its path. `beside` is where a relative identifier would find it with no catalog.
    pub fn add(&mut self, key: &CopyKey, obtained: &Obtained, beside: Option<&Path>) -> io::Result<String> {
        let beside = beside.filter(|path| self.is_staged(path)).map(|path| written_from(&self.staging, path));
        if let Some(path) =
            beside.filter(|path| path.split('/').all(|name| portable(name) == name) && self.is_free(path))
        {
            return self.keep(path, obtained);
        }

        let known = self
            .manifest
            .copies
            .iter()
            .find(|copy| copy.origin == obtained.origin && copy.sha256 == checksum(&obtained.bytes));
        let path = match known {
            Some(copy) => copy.path.clone(),
            None => self.keep(self.free_path(&obtained.origin), obtained)?,
        };
        self.list(key, &path);
        Ok(path)
    }

    fn keep(&mut self, path: String, obtained: &Obtained) -> io::Result<String> {
        self.stage(&path, &obtained.bytes)?;
        self.manifest.copies.push(Copied {
            path: path.clone(),
            origin: obtained.origin.clone(),
            sha256: checksum(&obtained.bytes),
        });
        Ok(path)
    }

    /// A second file of one name gets a folder of its own, so that its modules do not mix with the first's.
    fn free_path(&self, origin: &Origin) -> String {
        let names: Vec<String> = mirrored(origin).iter().map(|name| portable(name)).collect();
        let numbered = (2..).map(|number| format!("{}~{number}/{}", names[0], names[1..].join("/")));
        let mut paths = [names.join("/")].into_iter().chain(numbered);
        paths.find(|path| self.is_free(path)).unwrap_or_default()
    }

    /// Whether it is apart from every other file, also where letter case makes no difference.
    fn is_free(&self, path: &str) -> bool {
        let own = format!("{}/", path.to_lowercase());
        let ours = [manifest::NAME, catalog::NAME, catalog::SGML_NAME];
        let mut others = self
            .manifest
            .copies
            .iter()
            .map(|copy| &*copy.path)
            .chain(ours)
            .map(|other| format!("{}/", other.to_lowercase()));
        !others.any(|other| other.starts_with(&own) || own.starts_with(&other))
            && self.folder.join(path).symlink_metadata().is_err()
    }

    /// Writes the new copies that `is_wanted` holds for, and the lists. Gives the number of new copies.
    pub fn commit(&mut self, is_wanted: impl Fn(&Copied) -> bool) -> io::Result<usize> {
        self.manifest.copies.retain(|copy| self.present.contains(&copy.path) || is_wanted(copy));
        let Manifest { copies, entries } = &mut self.manifest;
        entries.retain(|entry| copies.iter().any(|copy| copy.path == entry.path));
        copies.sort_by(|one, other| one.path.cmp(&other.path));
        entries.sort();
        if self.manifest == Manifest::default() && self.as_found == Manifest::default() {
            return Ok(0);
        }

        let mut files = Vec::new();
        for copy in self.manifest.copies.iter().filter(|copy| self.is_new(copy)) {
            files.push((&*copy.path, std::fs::read(self.staged(&copy.path))?));
        }
        let new_copies = files.len();
        files.extend((!self.folder.join(ATTRIBUTES).exists()).then(|| (ATTRIBUTES, "* -text\n".into())));
        files.push((manifest::NAME, self.manifest.text().into()));
        files.extend(catalog::sgml(&self.manifest.entries).map(|text| (catalog::SGML_NAME, text.into())));
        files.push((catalog::NAME, catalog::xml(&self.manifest.entries).into()));

        write::all_or_none(&self.folder, &files)?;
        Ok(new_copies)
    }

    pub fn copies(&self) -> &[Copied] {
        &self.manifest.copies
    }

    pub fn declarations(&self) -> impl Iterator<Item = &str> {
        self.manifest.entries.iter().filter(|entry| entry.key.is_declaration()).map(|entry| &*entry.path)
    }
}
