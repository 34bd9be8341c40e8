//! The vendor folder. A run works on a copy of it, and only what proves whole is then written back.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::catalog::Listing;
use super::layout::{self, portable};
use super::manifest::{self, Copied, CopyKey, Manifest, ManifestEntry, checksum};
use super::source::Obtained;
use super::{FetchError, catalog};
use crate::fs::paths::{real_path, written_from};
use crate::fs::write;
use crate::resolve::inexact::may_be_apart;
use crate::resolve::location::after_host;
use crate::resolve::quoted::{Claim, Quoted};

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
    /// By public identifier, the checksums of the files that it has meant in this run. `None` is one that was not found.
    meanings: HashMap<String, HashSet<Option<String>>>,
}

impl Store {
    pub fn open(folder: &Path) -> Result<Store, FetchError> {
        let as_found = match Manifest::read(folder)? {
            Some(manifest) => manifest,
            None if [catalog::NAME, catalog::SGML_NAME].iter().any(|name| folder.join(name).exists()) => {
                let why = format!("{} has a catalog that `dtdkit vendor` did not write", folder.display());
                return Err(FetchError(format!(
                    "{why}; set `vendor` in dtdkit.toml to another folder, or restore {} if that is lost",
                    manifest::NAME
                )));
            }
            None => Manifest::default(),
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
            meanings: HashMap::new(),
        };
        store
            .stage_present()
            .map_err(|error| FetchError(format!("cannot use {}: {error}", folder.display())))?;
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

    /// The way to a folder of the project.
    pub fn way_to(&self, folder: &Path) -> String {
        written_from(&real_path(&self.folder), &real_path(folder))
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

    /// The copy that was made for exactly this.
    pub fn look_up(&self, key: &CopyKey) -> Option<String> {
        Some(self.manifest.entries.iter().find(|entry| entry.key.is_same(key))?.path.clone())
    }

    /// The one copy that was made for a like identifier.
    pub fn look_up_like(&self, key: &CopyKey) -> Option<String> {
        let is_like = |entry: &&ManifestEntry| entry.key.is_like(key) && !self.is_misnamed(entry);
        let mut paths = self.manifest.entries.iter().filter(is_like).map(|entry| &entry.path);
        let first = paths.next()?;
        paths.all(|other| other == first).then(|| first.clone())
    }

    /// Whether a like identifier has a URL with another path.
    pub fn has_other_url(&self, key: &CopyKey) -> bool {
        let mut alike = self.manifest.entries.iter().filter(|entry| entry.key.is_like(key));
        alike.any(|entry| may_be_apart(None, entry.key.system.as_deref(), key.system.as_deref()))
    }

    pub fn copy(&self, path: &str) -> Option<&Copied> {
        self.manifest.copies.iter().find(|copy| copy.path == path)
    }

    /// Notes the file, of the project or of the working copy, that a public identifier has led to.
    pub fn note_meaning(&mut self, public: &str, file: Option<&Path>) {
        let sum = file.and_then(|file| std::fs::read(file).ok()).map(|bytes| checksum(&bytes));
        self.meanings.entry(public.to_owned()).or_default().insert(sum);
    }

    /// The public identifiers that mean more than one file.
    fn ambiguous_identifiers(&self) -> HashSet<&str> {
        let shared = self.meanings.iter().filter(|(_, sums)| sums.len() > 1).map(|(public, _)| &**public);
        let misnamed = self.manifest.entries.iter().filter(|entry| self.is_misnamed(entry));
        shared.chain(misnamed.filter_map(|entry| entry.key.public.as_deref())).collect()
    }

    /// Whether an entry's URL has led to another DTD than its public identifier names, as in a DOCTYPE that is half updated.
    fn is_misnamed(&self, entry: &ManifestEntry) -> bool {
        let url = entry.key.system.as_deref().and_then(after_host);
        let (Some(public), Some(_)) = (entry.key.public.as_deref(), url) else { return false };
        let Ok(bytes) = std::fs::read(self.staged(&entry.path)) else { return false };

        let quoted = Quoted::in_text(&String::from_utf8_lossy(&bytes));
        match quoted.claim(Some(public), None) {
            Claim::Confirmed => false,
            Claim::OtherVersion => true,
            Claim::Silent => quoted.names_sibling_of(public),
        }
    }

    pub fn list(&mut self, key: &CopyKey, path: &str) {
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

        let known = self.manifest.copies.iter().find(|copy| {
            copy.origin == obtained.origin.without_secrets() && copy.sha256 == checksum(&obtained.bytes)
        });
        let path = match known {
            Some(copy) => copy.path.clone(),
            None => {
                let free = layout::paths_for(&obtained.origin, &self.manifest.copies)
                    .find(|path| self.is_free(path));
                self.keep(free.unwrap_or_default(), obtained)?
            }
        };
        self.list(key, &path);
        Ok(path)
    }

    fn keep(&mut self, path: String, obtained: &Obtained) -> io::Result<String> {
        self.stage(&path, &obtained.bytes)?;
        self.manifest.copies.push(Copied {
            path: path.clone(),
            origin: obtained.origin.without_secrets(),
            sha256: checksum(&obtained.bytes),
        });
        Ok(path)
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
        let listing = Listing { manifest: &self.manifest, ambiguous: self.ambiguous_identifiers() };
        files.push((manifest::NAME, self.manifest.text().into()));
        files.extend(listing.sgml().map(|text| (catalog::SGML_NAME, text.into())));
        files.push((catalog::NAME, listing.xml().into()));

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
