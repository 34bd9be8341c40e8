//! Compiles each DTD once, and joins it with a document's internal subset.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::{DocumentDtd, Grammar, Header, Reader, Span};
use crate::diagnostic::{Code, Finding};
use crate::lexical::dialect::Dialect;
use crate::resolve::location::folder_of;
use crate::resolve::{Located, Resolver};
use crate::text::encoding::Encoding;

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
