//! OASIS XML Catalogs 1.1 and SGML Open (TR 9401) catalogs, read when a lookup first needs them.

mod oasis;
mod tr9401;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Code, Finding, Place};
use crate::lexical::xml_declaration::Role;
use crate::limits::Limits;
use crate::resolve::location::{Location, folder_of};
use crate::text::encoding::ascii_head;
use crate::text::file::TextFile;
use crate::text::files::Files;
use crate::text::stream::TextStream;

pub use oasis::unwrap_urn;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EntryKind {
    System,
    RewriteSystem,
    SystemSuffix,
    DelegateSystem,
    Public,
    DelegatePublic,
    Doctype,
    Entity,
    ParameterEntity,
    DtdDeclaration,
    SgmlDeclaration,
    Next,
}

struct Entry {
    kind: EntryKind,
    key: String,
    target: String,
    base: Arc<Location>,
    /// Whether it applies although a system identifier was given: `prefer="public"`, or `OVERRIDE YES`.
    overrides: bool,
    offset: usize,
    /// The target of an entry that names a catalog, which every lookup passes.
    catalog: OnceLock<Arc<Location>>,
}

/// The catalog and the offset of the entry that named another.
type NamedBy = Option<(Arc<Path>, usize)>;

struct Catalog {
    file: TextFile,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Query<'a> {
    pub public: Option<&'a str>,
    pub system: Option<&'a str>,
    /// For TR 9401's entries by name.
    pub name: Option<(EntryKind, &'a str)>,
    /// Asks for the SGML declaration of a document with this public identifier.
    pub wants_declaration: bool,
}

pub struct Match {
    pub location: Location,
    /// A `rewriteSystem` entry matched, and the rest of the identifier climbs out of its folder.
    pub climbs: bool,
}

/// What a lookup came across.
#[derive(Default)]
pub struct Trail {
    pub consulted: Vec<PathBuf>,
    pub warnings: Vec<Finding>,
}

type Loaded = Result<Catalog, Box<Finding>>;

pub struct Catalogs {
    files: Files,
    /// By the bytes of the path, which hash much faster than its components.
    loaded: Mutex<HashMap<OsString, Arc<OnceLock<Loaded>>>>,
}

/// Symbolic links can give one catalog endless names, so a lookup reads no more than this many.
const MAX_CATALOGS: usize = 10_000;

fn load(files: &Files, path: &Path, limits: &Limits) -> Loaded {
    let unusable =
        |place, reason: &str| Finding::new(Code::CATALOG, place, format!("cannot use the catalog: {reason}"));
    if !files.is_file(path) {
        return Err(unusable(Place::start_of(path), "there is no such file").into());
    }
    let mut bytes = files.open_whole(path, limits);
    let is_xml = ascii_head(&mut bytes, 1024).trim_ascii_start().starts_with(b"<");
    let stream = if is_xml { TextStream::xml(bytes, Role::Document) } else { TextStream::sgml(bytes, None) };
    let file =
        TextFile::read(path, stream, limits, 0).map_err(|error| unusable(error.place, &error.message))?;
    let base = Arc::new(Location::Local(folder_of(path).to_owned()));
    let entries = if is_xml { oasis::parse(&file.text, base) } else { tr9401::parse(&file.text, base) };
    let entries = entries.map_err(|(offset, reason)| unusable(file.place(offset, 1), &reason))?;
    Ok(Catalog { file, entries })
}

impl Catalogs {
    pub fn new(files: Files) -> Catalogs {
        Catalogs { files, loaded: Mutex::default() }
    }

    fn with<T>(&self, path: &Path, limits: &Limits, read: impl FnOnce(&Loaded) -> T) -> T {
        let slot = self
            .loaded
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry_ref(path.as_os_str())
            .or_default()
            .clone();
        read(slot.get_or_init(|| load(&self.files, path, limits)))
    }

    /// Why a catalog cannot be used, if so.
    pub fn error(&self, path: &Path, limits: &Limits) -> Option<Finding> {
        self.with(path, limits, |loaded| loaded.as_ref().err().map(|finding| (**finding).clone()))
    }

    /// Section 7.1.2 of the OASIS standard, which TR 9401 agrees with.
    pub fn lookup(
        &self,
        roots: &[PathBuf],
        mut query: Query,
        limits: &Limits,
        trail: &mut Trail,
    ) -> Option<Match> {
        let mut pending: Vec<(Arc<Location>, NamedBy)> =
            roots.iter().rev().map(|root| (Arc::new(Location::Local(root.clone())), None)).collect();
        let (mut seen, mut fallback) = (HashSet::new(), None);
        while let Some((location, named_by)) = pending.pop().filter(|_| seen.len() < MAX_CATALOGS) {
            let Location::Local(path) = &*location else {
                trail.warnings.extend(self.skipped(
                    &location,
                    "nothing is fetched from a network",
                    named_by,
                    limits,
                ));
                continue;
            };
            if !seen.insert((path.as_os_str().to_owned(), query.public.is_some(), query.system.is_some())) {
                continue;
            }
            let found = self.with(path, limits, |loaded| {
                let catalog = loaded.as_ref().map_err(|error| error.message.clone())?;
                let named =
                    |entry: &Entry| (entry.catalog(), Some((catalog.file.path.clone(), entry.offset)));
                match catalog.answer(query) {
                    Answer::Match(found) => return Ok(Some(found)),
                    Answer::Delegate(entries, narrowed) => {
                        (pending, query) = (entries.into_iter().rev().map(named).collect(), narrowed);
                    }
                    Answer::None => {
                        pending.extend(catalog.of_kind(EntryKind::Next).rev().map(named));
                        let declaration =
                            catalog.of_kind(EntryKind::SgmlDeclaration).find(|_| query.wants_declaration);
                        fallback = fallback.take().or(declaration.map(|entry| entry.matched("")));
                    }
                }
                Ok::<_, String>(None)
            });
            trail.consulted.extend(found.is_ok().then(|| path.clone()));
            match found {
                Ok(Some(found)) => return Some(found),
                Ok(None) => {}
                Err(message) => {
                    let reason = message.split_once(": ").map_or("", |parts| parts.1);
                    trail.warnings.extend(self.skipped(&location, reason, named_by, limits));
                }
            }
        }
        fallback
    }

    fn skipped(&self, what: &Location, why: &str, by: NamedBy, limits: &Limits) -> Option<Finding> {
        let (catalog, offset) = by?;
        let place =
            self.with(&catalog, limits, |loaded| Some(loaded.as_ref().ok()?.file.place(offset, 1)))?;
        Some(Finding::new(Code::CATALOG_SKIPPED, place, format!("the catalog `{what}` is skipped: {why}")))
    }

    /// The catalogs themselves, and all that they lead to.
    pub fn reachable(&self, roots: &[PathBuf], limits: &Limits) -> HashSet<PathBuf> {
        let (mut pending, mut seen) = (roots.to_vec(), HashSet::new());
        while let Some(path) = pending.pop().filter(|_| seen.len() < MAX_CATALOGS) {
            if seen.insert(path.clone()) {
                self.with(&path, limits, |loaded| {
                    for entry in loaded.iter().flat_map(|catalog| &catalog.entries) {
                        if matches!(
                            entry.kind,
                            EntryKind::Next | EntryKind::DelegatePublic | EntryKind::DelegateSystem
                        ) && let Location::Local(next) = &*entry.catalog()
                        {
                            pending.push(next.clone());
                        }
                    }
                });
            }
        }
        seen
    }
}

enum Answer<'c, 'q> {
    Match(Match),
    Delegate(Vec<&'c Entry>, Query<'q>),
    None,
}

impl Entry {
    fn new(
        kind: EntryKind,
        key: String,
        target: &str,
        base: Arc<Location>,
        overrides: bool,
        offset: usize,
    ) -> Entry {
        Entry { kind, key, target: target.to_owned(), base, overrides, offset, catalog: OnceLock::new() }
    }

    fn catalog(&self) -> Arc<Location> {
        self.catalog.get_or_init(|| Arc::new(self.base.join(&self.target))).clone()
    }

    fn matched(&self, rest: &str) -> Match {
        let climbs = percent_encoding::percent_decode_str(rest).decode_utf8_lossy().contains("..");
        Match { location: self.base.join(&format!("{}{rest}", self.target)), climbs }
    }
}

impl Catalog {
    fn of_kind(&self, kind: EntryKind) -> impl DoubleEndedIterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.kind == kind)
    }

    /// The entries of a kind whose key fits, the longest key first.
    fn longest(&self, kind: EntryKind, fits: impl Fn(&Entry) -> bool) -> Vec<&Entry> {
        let mut entries: Vec<&Entry> = self.of_kind(kind).filter(|entry| fits(entry)).collect();
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.key.len()));
        entries
    }

    fn answer<'q>(&self, query: Query<'q>) -> Answer<'_, 'q> {
        if let Some(system) = query.system {
            let starts = |entry: &Entry| system.starts_with(&entry.key);
            if let Some(entry) = self.of_kind(EntryKind::System).find(|entry| entry.key == system) {
                return Answer::Match(entry.matched(""));
            } else if let Some(entry) = self.longest(EntryKind::RewriteSystem, starts).first() {
                return Answer::Match(entry.matched(&system[entry.key.len()..]));
            } else if let Some(entry) =
                self.longest(EntryKind::SystemSuffix, |e| system.ends_with(&e.key)).first()
            {
                return Answer::Match(entry.matched(""));
            } else if let delegates @ [_, ..] = &self.longest(EntryKind::DelegateSystem, starts)[..] {
                return Answer::Delegate(delegates.to_vec(), Query { public: None, name: None, ..query });
            }
        }
        let applies = |entry: &Entry| entry.overrides || query.system.is_none();
        if let Some(public) = query.public {
            let kind = if query.wants_declaration { EntryKind::DtdDeclaration } else { EntryKind::Public };
            if let Some(entry) = self.of_kind(kind).find(|entry| entry.key == public && applies(entry)) {
                return Answer::Match(entry.matched(""));
            }
            let delegates =
                self.longest(EntryKind::DelegatePublic, |e| public.starts_with(&e.key) && applies(e));
            if !delegates.is_empty() && !query.wants_declaration {
                return Answer::Delegate(delegates, Query { system: None, name: None, ..query });
            }
        }
        let by_name = query.name.and_then(|(kind, name)| {
            let same =
                |key: &str| key == name || (kind == EntryKind::Doctype && key.eq_ignore_ascii_case(name));
            self.of_kind(kind).find(|entry| same(&entry.key) && applies(entry))
        });
        by_name.map_or(Answer::None, |entry| Answer::Match(entry.matched("")))
    }
}

/// Section 6.3 of the OASIS standard: system identifiers are compared with what a URI cannot hold escaped.
pub fn normalize_system_id(id: &str) -> String {
    use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
    const ESCAPED: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'<')
        .add(b'>')
        .add(b'\\')
        .add(b'^')
        .add(b'`')
        .add(b'{')
        .add(b'|')
        .add(b'}');
    utf8_percent_encode(id, ESCAPED).to_string()
}
