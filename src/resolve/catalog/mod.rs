//! OASIS XML Catalogs 1.1 and SGML Open (TR 9401) catalogs, read when a lookup first needs them.

mod entries;
mod oasis;
mod remote;
mod tr9401;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use entries::{Answer, Catalog, CatalogEntry};
pub use entries::{EntryKind, Match, Query, normalize_system_id};
use hashbrown::{HashMap, HashSet};
pub use oasis::{NAMESPACE, unwrap_urn};
pub use remote::RemoteCatalog;

use super::confinement::Confinement;
use super::location::Location;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Code, Finding, Place};
use crate::fs::files::Files;
use crate::fs::paths::folder_of;
use crate::syntax::xml_declaration::DeclarationOf;
use crate::text::bytes::ByteStream;
use crate::text::encoding::ascii_head;
use crate::text::file::TextFile;
use crate::text::stream::TextStream;

/// What a lookup came across.
#[derive(Default)]
pub struct Trail {
    pub consulted: Vec<PathBuf>,
    pub skipped: Vec<Skipped>,
}

/// A catalog that a lookup had to do without.
pub struct Skipped {
    pub location: Arc<Location>,
    pub warning: Finding,
    /// It is one of those that the lookup started from.
    pub is_root: bool,
    /// There is no such file, as against one that is broken.
    pub is_absent: bool,
}

/// A catalog that a lookup has yet to read.
struct PendingCatalog {
    location: Arc<Location>,
    /// The catalog that named it, and the offset of the entry there.
    named_by: Option<(Arc<Path>, usize)>,
}

/// Why a catalog cannot be read.
struct Unusable {
    place: Place,
    reason: String,
    is_absent: bool,
}

impl Unusable {
    fn at_start(location: &Location, reason: &str, is_absent: bool) -> Unusable {
        Unusable {
            place: Place::start_of(location.to_string().as_ref()),
            reason: reason.to_owned(),
            is_absent,
        }
    }
}

type LoadedCatalog = Result<Catalog, Unusable>;

pub struct Catalogs {
    files: Files,
    limits: Limits,
    /// By the bytes of the path, which hash much faster than its components.
    loaded: Mutex<HashMap<OsString, Arc<OnceLock<LoadedCatalog>>>>,
}

/// Symbolic links can give one catalog endless names, so a lookup reads no more than this many.
const MAX_CATALOGS: usize = 10_000;

fn load(files: &Files, path: &Path, limits: &Limits) -> LoadedCatalog {
    load_from(files, path, Location::Local(folder_of(path).to_owned()), limits)
}

/// Its relative references start from `base`.
fn load_from(files: &Files, path: &Path, base: Location, limits: &Limits) -> LoadedCatalog {
    let broken = |place, reason: String| Unusable { place, reason, is_absent: false };
    if !files.is_file(path) {
        let reason = "there is no such file".to_owned();
        return Err(Unusable { place: Place::start_of(path), reason, is_absent: true });
    }
    let mut bytes = ByteStream::open_whole(files, path, limits);
    let is_xml = ascii_head(&mut bytes, 1024).trim_ascii_start().starts_with(b"<");
    let stream =
        if is_xml { TextStream::xml(bytes, DeclarationOf::Document) } else { TextStream::sgml(bytes, None) };
    let file = TextFile::read(path, stream, limits, 0).map_err(|error| broken(error.place, error.message))?;
    let base = Arc::new(base);
    let entries =
        if is_xml { oasis::parse(&file.text, base, files) } else { tr9401::parse(&file.text, base, files) };
    let entries = entries.map_err(|(offset, reason)| broken(file.place(offset, 1), reason))?;
    Ok(Catalog { file, entries })
}

impl Catalogs {
    pub fn new(files: Files, limits: Limits) -> Catalogs {
        Catalogs { files, limits, loaded: Mutex::default() }
    }

    fn with<T>(&self, path: &Path, read: impl FnOnce(&LoadedCatalog) -> T) -> T {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = loaded.entry_ref(path.as_os_str()).or_default().clone();
        drop(loaded);
        read(slot.get_or_init(|| load(&self.files, path, &self.limits)))
    }

    /// Why a catalog cannot be used, if so.
    pub fn error(&self, path: &Path) -> Option<Finding> {
        self.with(path, |loaded| {
            let Unusable { place, reason, .. } = loaded.as_ref().err()?;
            Some(Finding::new(Code::CATALOG, place.clone(), format!("cannot use the catalog: {reason}")))
        })
    }

    /// Section 7.1.2 of the OASIS standard, which TR 9401 agrees with. No catalog outside `within` is read.
    pub fn lookup(
        &self,
        roots: &[PathBuf],
        mut query: Query,
        within: &Confinement,
        trail: &mut Trail,
    ) -> Option<Match> {
        let root = |path: &PathBuf| PendingCatalog {
            location: Arc::new(Location::Local(path.clone())),
            named_by: None,
        };
        let mut pending: Vec<PendingCatalog> = roots.iter().rev().map(root).collect();
        let mut seen = HashSet::new();
        let mut default_declaration = None;

        while let Some(next) = pending.pop()
            && seen.len() < MAX_CATALOGS
        {
            let Location::Local(path) = &*next.location else {
                let remote = Unusable::at_start(&next.location, "nothing is fetched from a network", true);
                trail.skipped.push(self.skipped(&next, &remote));
                continue;
            };
            if !seen.insert((path.as_os_str().to_owned(), query.public.is_some(), query.system.is_some())) {
                continue;
            }
            if within.refuses(path) {
                let reason = "it lies outside the folder that --confine allows";
                trail.skipped.push(self.skipped(&next, &Unusable::at_start(&next.location, reason, false)));
                continue;
            }

            let found = self.with(path, |loaded| {
                let catalog = match loaded {
                    Ok(catalog) => catalog,
                    Err(unusable) => {
                        trail.skipped.push(self.skipped(&next, unusable));
                        return None;
                    }
                };
                trail.consulted.push(path.clone());
                let named = |entry: &CatalogEntry| PendingCatalog {
                    location: entry.catalog(&self.files),
                    named_by: Some((catalog.file.path.clone(), entry.offset)),
                };
                match catalog.answer(query, &self.files) {
                    Answer::Match(found) => {
                        return Some(Match { catalog: Some(catalog.file.path.clone()), ..found });
                    }
                    Answer::Delegate(entries, narrowed) => {
                        pending = entries.into_iter().rev().map(named).collect();
                        query = narrowed;
                    }
                    Answer::None => {
                        pending.extend(catalog.of_kind(EntryKind::Next).rev().map(named));
                        if query.wants_declaration && default_declaration.is_none() {
                            let entry = catalog.of_kind(EntryKind::SgmlDeclaration).next();
                            default_declaration = entry.map(|entry| entry.matched("", &self.files));
                        }
                    }
                }
                None
            });
            if found.is_some() {
                return found;
            }
        }
        default_declaration
    }

    /// The warning stands at the entry that names the catalog, or else where the catalog is broken.
    fn skipped(&self, catalog: &PendingCatalog, unusable: &Unusable) -> Skipped {
        let entry = catalog.named_by.as_ref().and_then(|(naming, offset)| self.place_in(naming, *offset));
        let name = catalog.location.to_string();
        let place = entry.unwrap_or_else(|| unusable.place.clone());
        Skipped {
            location: catalog.location.clone(),
            warning: Finding::new(
                Code::CATALOG_SKIPPED,
                place,
                format!("the catalog `{name}` is skipped: {}", unusable.reason),
            ),
            is_root: catalog.named_by.is_none(),
            is_absent: unusable.is_absent,
        }
    }

    pub fn place_in(&self, catalog: &Path, offset: usize) -> Option<Place> {
        self.with(catalog, |loaded| Some(loaded.as_ref().ok()?.file.place(offset, 1)))
    }

    /// Those that some catalogs, and all that they lead to, have entries for.
    pub fn identifiers(&self, roots: &[PathBuf]) -> Vec<String> {
        let of_catalog = |loaded: &LoadedCatalog| -> Vec<String> {
            let entries = loaded.iter().flat_map(|catalog| &catalog.entries);
            entries.filter_map(CatalogEntry::identifier).map(str::to_owned).collect()
        };
        self.reachable(roots).iter().flat_map(|path| self.with(path, of_catalog)).collect()
    }

    /// The catalogs themselves, and all that they lead to.
    pub fn reachable(&self, roots: &[PathBuf]) -> HashSet<PathBuf> {
        let mut pending = roots.to_vec();
        let mut seen = HashSet::new();
        while let Some(path) = pending.pop()
            && seen.len() < MAX_CATALOGS
        {
            if !seen.insert(path.clone()) {
                continue;
            }
            self.with(&path, |loaded| {
                let entries = loaded.iter().flat_map(|catalog| &catalog.entries);
                for entry in entries.filter(|entry| entry.names_catalog()) {
                    if let Location::Local(next) = &*entry.catalog(&self.files) {
                        pending.push(next.clone());
                    }
                }
            });
        }
        seen
    }
}
