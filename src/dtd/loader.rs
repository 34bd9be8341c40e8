//! Compiles each DTD once, and joins it with a document's internal subset.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::{Entity, Grammar, Header, Reader, Span};
use crate::diagnostic::{Code, Evidence, Finding, Reporter};
use crate::lexical::dialect::Dialect;
use crate::resolve::location::folder_of;
use crate::resolve::{Located, Resolver};
use crate::text::encoding::Encoding;

/// The DTD of one document.
pub struct DocumentDtd {
    /// The root element that the DOCTYPE declaration names.
    pub root: Option<String>,
    pub grammar: Arc<Grammar>,
    /// An internal subset that only adds entities and notations, and so is kept apart from the shared `grammar`.
    pub overlay: Option<Grammar>,
    /// The warnings and errors about the external subset's identifier.
    pub findings: Vec<Finding>,
    pub catalog_warnings: Vec<Finding>,
    /// The file of the external subset.
    pub external: Option<PathBuf>,
    /// Whether there is an external subset or a parameter entity, where an entity might be declared.
    pub reaches_outside: bool,
    /// The paths where the external subset was looked for in vain.
    pub missed: Vec<PathBuf>,
}

impl DocumentDtd {
    /// For a document whose DTD was named from outside.
    pub fn of(grammar: Arc<Grammar>) -> DocumentDtd {
        DocumentDtd {
            root: None,
            external: grammar.sources.file(0).map(|(file, _)| file.path.to_path_buf()),
            grammar,
            overlay: None,
            findings: Vec::new(),
            catalog_warnings: Vec::new(),
            reaches_outside: true,
            missed: Vec::new(),
        }
    }

    pub fn none(dialect: Arc<Dialect>) -> DocumentDtd {
        DocumentDtd { reaches_outside: false, ..DocumentDtd::of(Arc::new(Grammar::new(dialect))) }
    }

    /// The internal subset first, as its declarations hold.
    pub fn grammars(&self) -> impl Iterator<Item = &Grammar> {
        self.overlay.iter().chain([&*self.grammar])
    }

    pub fn is_complete(&self) -> bool {
        self.grammars().all(|grammar| grammar.complete)
    }

    /// False for `<!DOCTYPE html>`, and for an internal subset that only declares entities.
    pub fn declares_structure(&self) -> bool {
        self.external.is_some() || self.grammar.names.len() > 1
    }

    #[inline]
    pub fn entity(&self, name: impl AsRef<[u8]>) -> Option<(&str, &Entity)> {
        self.grammars().find_map(|grammar| grammar.entities.entry(&name))
    }

    pub fn note_files(&self, evidence: &mut Evidence) {
        for grammar in self.grammars() {
            evidence.note_dtd_files(grammar.files());
        }
        for path in self.grammars().flat_map(|grammar| &grammar.missed).chain(&self.missed) {
            evidence.note_consulted(path);
        }
    }

    pub fn report_errors(&self, reporter: &mut Reporter) {
        self.note_files(&mut reporter.evidence);
        self.catalog_warnings.iter().for_each(|warning| reporter.report_shared(warning));
        self.findings.iter().for_each(|finding| reporter.report(finding.clone()));
        self.grammars().for_each(|grammar| grammar.report_errors(reporter));
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    external: Located,
    dialect: Arc<Dialect>,
    sgml_encoding: Option<Encoding>,
    /// The text of a DOCTYPE declaration that changes the DTD, and the folder of its document.
    subset: Option<(String, PathBuf)>,
}

#[derive(Default)]
struct Cache {
    slots: HashMap<Key, Arc<OnceLock<Arc<Grammar>>>>,
    /// The bytes of text that the grammars hold.
    weight: usize,
}

pub struct Loader {
    pub resolver: Resolver,
    cache: Mutex<Cache>,
}

impl Loader {
    /// An archive may hold a copy of its DTD beside each document, so the cache starts anew past this weight.
    const MAX_WEIGHT: usize = 128 << 20;

    pub fn new(resolver: Resolver) -> Loader {
        Loader { resolver, cache: Mutex::default() }
    }

    fn cache(&self) -> std::sync::MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn slot(&self, key: Key) -> Arc<OnceLock<Arc<Grammar>>> {
        let mut cache = self.cache();
        if cache.weight > Self::MAX_WEIGHT {
            *cache = Cache::default();
        }
        cache.slots.entry(key).or_default().clone()
    }

    fn weighed(&self, grammar: Grammar) -> Arc<Grammar> {
        let size = grammar.sources.size();
        self.cache().weight += size + (16 << 10);
        Arc::new(grammar)
    }

    /// A DTD file on its own.
    pub fn load(
        &self,
        external: &Located,
        dialect: &Arc<Dialect>,
        sgml_encoding: Option<Encoding>,
    ) -> Arc<Grammar> {
        let mut key = external.clone();
        // Without --confine it makes no difference how the file was reached.
        key.trust.chosen_by_user |= !self.resolver.is_confined();
        let slot = self.slot(Key { external: key, dialect: dialect.clone(), sgml_encoding, subset: None });
        let read = || {
            let mut reader = Reader::new(&self.resolver, dialect.clone(), sgml_encoding);
            reader.read_external(external);
            self.weighed(reader.finish(None))
        };
        slot.get_or_init(read).clone()
    }

    /// Goes on from a reader that has read a DOCTYPE declaration. `chosen` replaces the external subset.
    pub fn doctype(
        &self,
        mut reader: Reader,
        header: Header,
        chosen: Option<&Located>,
        encoding: Option<Encoding>,
    ) -> DocumentDtd {
        let (mut findings, mut catalog_warnings, mut missed) = (Vec::new(), Vec::new(), Vec::new());
        let reaches_outside = chosen.is_some() || header.external.is_some() || reader.used_parameters;
        let mut external = chosen.cloned();
        if let Some((request, span)) = header.external.as_ref().filter(|_| chosen.is_none()) {
            let resolution = self.resolver.follow(request);
            let problems = resolution.warning.iter().chain(resolution.result.as_ref().err());
            findings.extend(problems.map(|problem| reader.grammar.sources.finding(*span, problem.clone())));
            (catalog_warnings, missed) = (resolution.catalog_warnings.clone(), resolution.missed.clone());
            reader.grammar.complete &= resolution.result.is_ok();
            external = resolution.result.as_ref().ok().cloned();
        }
        let (grammar, overlay) = match external.clone().filter(|_| reader.grammar.complete) {
            Some(external) => self.join(reader, &header, external, encoding),
            None => (Arc::new(reader.finish(None)), None),
        };
        let external = external.map(|located| located.path);
        DocumentDtd {
            root: Some(header.root),
            grammar,
            overlay,
            findings,
            catalog_warnings,
            external,
            reaches_outside,
            missed,
        }
    }

    fn join(
        &self,
        mut reader: Reader,
        header: &Header,
        external: Located,
        sgml_encoding: Option<Encoding>,
    ) -> (Arc<Grammar>, Option<Grammar>) {
        let (subset, dialect) = (&reader.grammar, reader.grammar.dialect.clone());
        let only_adds = subset.names.len() == 1
            && subset.maps.iter().next().is_none()
            && subset.parameters.iter().all(|(_, parameter)| parameter.uses > 0 || dialect.is_sgml());
        if let Some(shared) = only_adds.then(|| self.load(&external, &dialect, sgml_encoding))
            && cannot_change(subset, &shared)
        {
            let overlay = reader.finish(Some(&shared));
            return (shared, Some(overlay));
        }
        let declaration = Span { length: header.length as u32, ..Span::default() };
        let document = &subset.sources.typed(declaration.start).file.path;
        let text = (subset.sources.slice(declaration).to_owned(), folder_of(document).to_owned());
        let slot = self.slot(Key { external: external.clone(), dialect, sgml_encoding, subset: Some(text) });
        if let Some(known) = slot.get() {
            return (known.clone(), None);
        }
        let document = document.clone();
        reader.read_external(&external);
        let grammar = self.weighed(reader.finish(None));
        // A finding with a place in this document would name the wrong file for the next one.
        let mut places = grammar
            .errors()
            .flat_map(|one| [&one.place].into_iter().chain(one.related.iter().map(|r| &r.place)));
        if !places.any(|place| place.file == document) {
            let _ = slot.set(grammar.clone());
        }
        drop(places);
        (grammar, None)
    }
}

/// Whether the external subset reads the same with this internal subset before it as without.
fn cannot_change(subset: &Grammar, shared: &Grammar) -> bool {
    let may_supply = |finding: &Finding| {
        matches!(finding.code, Code::UNDECLARED_ENTITY | Code::UNDECLARED_NOTATION)
            || finding.code.is_always_error()
    };
    let declares_nothing =
        subset.entities.iter().count() + subset.parameters.iter().count() + subset.notations.iter().count()
            == 0;
    declares_nothing
        || (!shared.findings.iter().any(may_supply)
            && subset.parameters.iter().all(|(name, _)| shared.parameters.get(name).is_none())
            && subset.notations.iter().all(|(name, _)| shared.notations.get(name).is_none())
            && subset.entities.iter().all(|(name, _)| shared.used_in_defaults.get(name).is_none()))
}
