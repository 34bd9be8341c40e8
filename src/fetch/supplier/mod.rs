//! Answers the reader's lookups while the project's DTDs are read, and copies what lies outside the project.
//!
//! It is consulted before catalogs and paths, so a fetched file never gets a local one read.

mod import;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use import::{Asker, Lead, LeadKind, import, import_declaration};

use super::courier::Courier;
use super::manifest::{Copied, CopyKey, checksum};
use super::mapped::Mapped;
use super::published;
use super::source::Origin;
use super::store::Store;
use super::url::Url;
use crate::api::Checker;
use crate::fs::files::Files;
use crate::fs::paths::{absolute, real_path};
use crate::resolve::location::{is_relative, readings, relative_target};
use crate::resolve::lookups::{Supplier, Wanted, Ways};
use crate::text::start::ascii_start;

type Usual<'u> = &'u mut dyn FnMut(Ways) -> Option<PathBuf>;

pub struct Importer {
    /// The real path of the project.
    pub top: PathBuf,
    pub mapped: Vec<Mapped>,
    /// Knows this machine's catalogs, and those that the flags name.
    pub machine: Checker,
    pub state: Mutex<ImportState>,
}

pub struct ImportState {
    pub store: Store,
    pub courier: Courier,
    /// The project's files that have been read for their declarations, the latest last.
    own_files: Vec<PathBuf>,
    has_read_fetched: bool,
    /// By the copy, its URL with the password that `sources.json` must not have.
    full_origins: HashMap<String, Origin>,
    /// The copies that came from private hosts in this run.
    private: HashSet<String>,
    /// The copies that name a local file, each with that identifier.
    pub refused: HashMap<String, String>,
    /// The copies of earlier runs that are now mapped to another source.
    pub other_sources: BTreeMap<String, Origin>,
    /// By the working copy of a DTD, its SGML declaration if that could not be had.
    pub lost_declarations: HashMap<PathBuf, Origin>,
    /// What was tried for each public and system identifier that is not found.
    pub failures: HashMap<[Option<String>; 2], Vec<String>>,
}

impl ImportState {
    pub fn new(store: Store, courier: Courier) -> ImportState {
        ImportState {
            store,
            courier,
            own_files: Vec::new(),
            has_read_fetched: false,
            full_origins: HashMap::new(),
            private: HashSet::new(),
            refused: HashMap::new(),
            other_sources: BTreeMap::new(),
            lost_declarations: HashMap::new(),
            failures: HashMap::new(),
        }
    }

    pub fn begin(&mut self, file: &Path) {
        self.own_files.push(file.to_owned());
    }

    /// A fetched DTD can put a declaration into an entity, for a file of the project to bring to life.
    fn is_smuggled(&self, system: &str) -> bool {
        let ascii = |text: &str| text.replace(|c: char| !c.is_ascii_graphic(), "");
        let has_it =
            |file: &PathBuf| ascii(&ascii_start(&Files::default(), file, 4 << 20)).contains(&ascii(system));
        self.has_read_fetched && !self.own_files.iter().rev().any(has_it)
    }

    fn hand_out(&mut self, path: &str) -> PathBuf {
        let staged = self.store.staged(path);
        self.has_read_fetched |=
            self.store.copy_at(&staged).is_some_and(|copy| matches!(copy.origin, Origin::Url(_)));
        staged
    }
}

fn key_of(wanted: &Wanted) -> CopyKey {
    CopyKey {
        public: wanted.public.map(str::to_owned),
        system: wanted.system.map(str::to_owned),
        sgml: wanted.sgml_entry(),
        from: None,
    }
}

/// `file:` URLs, and absolute paths of Windows. In a fetched file, `/a/b` is a path on its server.
fn names_local_file(system: &str) -> bool {
    let scheme = system.split_once(':').map_or("", |(scheme, _)| scheme);
    scheme.eq_ignore_ascii_case("file") || scheme.len() == 1 || system.starts_with('\\')
}

/// Whether a later run would take an identifier in a copy for a file outside the vendor folder.
fn leads_out(store: &Store, wanted: &Wanted) -> bool {
    let paths = readings(wanted.folder, &wanted.system.unwrap_or_default().replace('\\', "/"));
    paths.first().is_some_and(|path| !store.is_staged(path))
}

impl Importer {
    pub fn state(&self) -> MutexGuard<'_, ImportState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_in_project(&self, path: &Path) -> bool {
        real_path(path).starts_with(&self.top)
    }

    /// For an identifier that stands in a file of the project.
    fn supply_own(
        &self,
        state: &mut ImportState,
        wanted: &Wanted,
        usual: Usual,
    ) -> Result<PathBuf, Vec<String>> {
        let is_placed = wanted.public.is_none() && wanted.system.is_some_and(is_relative);
        let key = CopyKey { from: is_placed.then(|| state.store.way_to(wanted.folder)), ..key_of(wanted) };
        // Version 1 of the folder has no `from`.
        let copy = state.store.look_up(&key).or_else(|| state.store.look_up(&key_of(wanted)));
        // A relative identifier means a file of the project wherever one is at its path.
        let is_at_path = wanted
            .system
            .and_then(|system| relative_target(wanted.folder, system))
            .is_some_and(|path| path.is_file() && self.is_in_project(&path));
        if let Some(path) = &copy
            && !is_at_path
        {
            self.note_other_source(state, wanted, path);
            return Ok(state.hand_out(path));
        }
        if wanted.purpose.is_peek() {
            return usual(Ways::All).ok_or_else(Vec::new);
        }
        if wanted.system.is_some_and(|system| state.is_smuggled(system)) {
            return Err(vec![
                "no file of the project has this identifier, so it comes from a fetched DTD".to_owned(),
            ]);
        }

        let mut candidates = self.mapped_for(wanted, false);
        // A source that the user named outranks a guess.
        let found = usual(if candidates.is_empty() { Ways::All } else { Ways::Unguessed });
        // No catalog entry could stand for a relative path.
        let stays =
            |path: &&PathBuf| self.is_in_project(path) || is_placed || wanted.asked().is_local_content();
        if let Some(path) = found.as_ref().filter(stays) {
            state.own_files.push(path.clone());
            return Ok(path.clone());
        }

        let outside = found.map(|path| Origin::File(absolute(&path)));
        let url = wanted.system.and_then(Url::parse).map(Origin::Url);
        candidates.extend([outside, self.on_machine(wanted)].into_iter().flatten().map(Lead::usual));
        candidates.extend(published::sources(wanted, None).into_iter().map(Lead::of_standard));
        candidates.extend(url.map(Lead::usual));
        import(state, wanted, &key, candidates, Asker::Project).or_else(|tried| {
            // A glob may match more than its source has.
            let is_named_exactly = self.mapped.iter().any(|mapped| mapped.names(wanted, true));
            let guess = usual(Ways::All).filter(|path| !is_named_exactly && self.is_in_project(path));
            state.own_files.extend(guess.clone());
            guess.ok_or(tried)
        })
    }

    /// For an identifier that stands in a copy.
    fn supply_module(
        &self,
        state: &mut ImportState,
        wanted: &Wanted,
        parent: &Copied,
        usual: Usual,
    ) -> Result<PathBuf, Vec<String>> {
        if let Some(path) = usual(Ways::Named).filter(|path| self.is_in_project(path)) {
            state.own_files.push(path.clone());
            return Ok(path);
        }
        let is_placed = wanted.system.is_some_and(|system| Url::parse(system).is_none());
        let folder = parent.path.rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let key = CopyKey { from: if is_placed { folder } else { None }, ..key_of(wanted) };
        if let Some(path) =
            state.store.look_up(&key).or_else(|| copy_of_version_1(&state.store, wanted, parent))
        {
            return Ok(state.hand_out(&path));
        }

        let system = wanted.system.unwrap_or_default();
        let is_fetched = matches!(parent.origin, Origin::Url(_));
        // An entity that is only declared gets no catalog entry, so nothing would keep a later run from its path.
        if is_fetched
            && (names_local_file(system) || (wanted.purpose.is_peek() && leads_out(&state.store, wanted)))
        {
            state.refused.insert(parent.path.clone(), system.to_owned());
            return Err(vec![format!(
                "{} names this local file, which a fetched DTD may not",
                parent.origin
            )]);
        }
        let beside = wanted.system.filter(|system| is_relative(system));
        let beside = beside.and_then(|system| readings(wanted.folder, system).into_iter().next());
        if let Some(copy) = beside.as_deref().and_then(|path| state.store.copy_at(path)) {
            return Ok(state.hand_out(&copy.path.clone()));
        }
        if wanted.purpose.is_peek() {
            return Err(Vec::new());
        }

        let candidates = self.candidates_for_module(state, wanted, parent);
        import(state, wanted, &key, candidates, Asker::Module { beside: beside.as_deref() })
    }

    fn candidates_for_module(&self, state: &ImportState, wanted: &Wanted, parent: &Copied) -> Vec<Lead> {
        let named = |origin: Origin| {
            let may_be_private = match (&parent.origin, &origin) {
                // Of a copy from an earlier run it is not known whether its host is private.
                (Origin::Url(from), Origin::Url(to)) => {
                    state.private.contains(&parent.path)
                        || (!state.store.is_new(parent) && from.host() == to.host())
                }
                _ => true,
            };
            Lead { origin, kind: LeadKind::Usual, may_be_private }
        };
        let url = wanted.system.and_then(Url::parse).map(Origin::Url);
        let joined = if url.is_none() {
            wanted.system.and_then(|system| {
                state.full_origins.get(&parent.path).unwrap_or(&parent.origin).join(system)
            })
        } else {
            None
        };

        let collections = self
            .mapped
            .iter()
            .filter(|mapped| mapped.is_collection())
            .filter_map(|mapped| mapped.origin(wanted));
        // Catalogs may lead a fetched DTD to this machine's copy of a module, but only by a name, never by a path.
        let is_named = matches!(parent.origin, Origin::File(_))
            || !wanted.system.is_some_and(|system| system.contains(".."));
        let at_hand: Vec<Origin> =
            if is_named { collections.chain(self.on_machine(wanted)).collect() } else { Vec::new() };
        let mut at_hand: Vec<Lead> = at_hand.into_iter().map(Lead::usual).collect();

        // As when it is read in place: in SGML the catalogs come first, and in XML the file beside the DTD.
        let place = if wanted.sgml_entry().is_some() && matches!(parent.origin, Origin::File(_)) {
            at_hand.len()
        } else {
            0
        };
        at_hand.splice(place..place, joined.map(named));

        // A standard DTD gets the modules that it is published with.
        let standard_parent = match &parent.origin {
            Origin::Url(url) if url.is_standard() => Some(url),
            _ => None,
        };
        let published = published::sources(wanted, standard_parent).into_iter();
        let place = if standard_parent.is_some() { 0 } else { at_hand.len() };
        at_hand.splice(
            place..place,
            published.filter(|source| source.url().is_standard()).map(Lead::of_standard),
        );
        self.mapped_for(wanted, true).into_iter().chain(at_hand).chain(url.map(named)).collect()
    }

    fn mapped_for(&self, wanted: &Wanted, is_module: bool) -> Vec<Lead> {
        let lead = |mapped: &Mapped| {
            let kind = if mapped.goes_by_name() { LeadKind::Namesake } else { LeadKind::Mapped };
            Some(Lead { origin: mapped.origin(wanted)?, kind, may_be_private: true })
        };
        self.mapped.iter().filter(|mapped| mapped.names(wanted, is_module)).filter_map(lead).collect()
    }

    /// A copy stays until the user deletes it, also when its identifier is now mapped to another source.
    fn note_other_source(&self, state: &mut ImportState, wanted: &Wanted, path: &str) {
        let Some(copy) = state.store.copy(path).filter(|copy| !state.store.is_new(copy)) else { return };
        let Some(Lead { origin, .. }) = self.mapped_for(wanted, false).into_iter().next() else { return };
        let differs = match &origin {
            Origin::File(file) => std::fs::read(file).is_ok_and(|bytes| checksum(&bytes) != copy.sha256),
            Origin::Url(_) => origin.without_secrets() != copy.origin,
        };
        if differs {
            state.other_sources.insert(path.to_owned(), origin);
        }
    }

    fn on_machine(&self, wanted: &Wanted) -> Option<Origin> {
        Origin::of(self.machine.resolver().target(wanted)?)
    }
}

/// Version 1 of the folder lists a module without the folder that it was asked for from. Such a copy serves the parents
/// of its own server, or of this machine.
fn copy_of_version_1(store: &Store, wanted: &Wanted, parent: &Copied) -> Option<String> {
    let copy = store.copy(&store.look_up(&key_of(wanted))?)?;
    let is_its_module = match (&parent.origin, &copy.origin) {
        (Origin::Url(_), Origin::Url(_)) => {
            parent.origin.join(wanted.system?)?.without_secrets() == copy.origin.without_secrets()
        }
        _ => !store.is_new(parent),
    };
    (is_its_module && !store.is_new(copy)).then(|| copy.path.clone())
}

impl Supplier for Importer {
    fn supply(
        &self,
        wanted: &Wanted,
        usual: &mut dyn FnMut(Ways) -> Option<PathBuf>,
    ) -> Result<PathBuf, Vec<String>> {
        let state = &mut *self.state();
        let identifier = wanted.system.or(wanted.public).unwrap_or_default();
        let supplied = match state.store.copy_naming(wanted.folder, identifier).cloned() {
            Some(parent) => self.supply_module(state, wanted, &parent, usual),
            None => self.supply_own(state, wanted, usual),
        };

        if let Some(public) = wanted.public
            && !wanted.purpose.is_peek()
        {
            state.store.note_meaning(public, supplied.as_deref().ok());
        }
        if let Err(tried) = &supplied
            && !wanted.purpose.is_peek()
        {
            let CopyKey { public, system, .. } = key_of(wanted);
            state.failures.insert([public, system], tried.clone());
        }
        supplied
    }

    fn sgml_declaration(&self, public: Option<&str>) -> Option<PathBuf> {
        let on_machine = || Some(Origin::File(absolute(&self.machine.resolver().sgml_declaration(public)?)));
        import_declaration(&mut self.state(), public, on_machine)
    }

    fn published_declaration(&self, dtd: &Path, public: Option<&str>) -> Option<PathBuf> {
        let state = &mut *self.state();
        let Origin::Url(url) = &state.store.copy_at(dtd)?.origin else { return None };
        let declaration = Origin::Url(published::declaration_for(url)?);
        let copy = import_declaration(state, public, || Some(declaration.clone()));
        if copy.is_none() {
            state.lost_declarations.insert(dtd.to_owned(), declaration);
        }
        copy
    }
}
