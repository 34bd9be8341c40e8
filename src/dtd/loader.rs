//! Reads each DTD once, and joins it with a document's internal subset.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cache::{Cache, Customisation, GrammarKey, ParameterSetting, SettingValue};
use super::mistakes::keyword_names;
use super::pinned::{self, Pinned};
use super::standard_faults::StandardFiles;
use super::{DocumentDtd, DtdSpan, Grammar, Header, ParameterValue, Reader, Table};
use crate::diagnostic::{Code, Finding};
use crate::fs::paths::folder_of;
use crate::resolve::lookups::Purpose;
use crate::resolve::{Located, Resolver};
use crate::syntax::dialect::Dialect;
use crate::text::encoding::Encoding;

/// An archive may hold a copy of its DTD beside each document, and each document may customise it.
const MAX_PLAIN_WEIGHT: usize = 128 << 20;
const MAX_CUSTOMISED_WEIGHT: usize = 8 << 20;

pub struct Loader {
    pub resolver: Resolver,
    plain: Cache,
    customised: Cache,
    pinned: Option<Pinned>,
}

/// A DOCTYPE declaration that has been read, and whose external subset comes next.
pub struct Subset<'a, 'r> {
    pub reader: Reader<'r>,
    pub header: Header,
    /// Reads the same declaration with a new reader.
    pub read_again: &'a dyn Fn() -> Reader<'r>,
    pub sgml_encoding: Option<Encoding>,
    /// Whether a grammar will do whose internal subset was read from another document. It has the same errors,
    /// but the places of its declarations may lie in that document.
    pub may_share: bool,
}

impl Loader {
    pub fn new(resolver: Resolver, pinned: Option<Pinned>) -> Loader {
        Loader {
            resolver,
            plain: Cache::new(MAX_PLAIN_WEIGHT),
            customised: Cache::new(MAX_CUSTOMISED_WEIGHT),
            pinned,
        }
    }

    /// A loader for which a DTD that this one has loaded stands for the file `name`.
    pub fn pinning(&self, name: PathBuf, doctype: &DocumentDtd) -> Loader {
        let files = pinned::files_as_read(&self.resolver.files, doctype);
        let resolver = self.resolver.variant(files, self.resolver.document_catalogs.clone());
        Loader::new(resolver, Some(Pinned::new(name, doctype)))
    }

    pub fn pinned(&self) -> Option<&Pinned> {
        self.pinned.as_ref()
    }

    /// A DTD file on its own.
    pub fn load(
        &self,
        external: &Located,
        dialect: &Arc<Dialect>,
        sgml_encoding: Option<Encoding>,
    ) -> Arc<Grammar> {
        let read = || self.read_on(Reader::new(&self.resolver, dialect.clone(), sgml_encoding), external);
        let key = self.key(external, dialect, sgml_encoding, Customisation::None);
        self.plain.get_or_read(key, || Some(read())).unwrap_or_else(read)
    }

    fn key(
        &self,
        external: &Located,
        dialect: &Arc<Dialect>,
        sgml_encoding: Option<Encoding>,
        customisation: Customisation,
    ) -> GrammarKey {
        let mut external = external.clone();
        // Without --confine it makes no difference how the file was reached.
        external.trust.chosen_by_user |= !self.resolver.is_confined();
        GrammarKey { external, dialect: dialect.clone(), sgml_encoding, customisation }
    }

    /// Reads the external subset, after whatever the reader has read.
    fn read_on(&self, mut reader: Reader, external: &Located) -> Arc<Grammar> {
        match self.pinned.as_ref().filter(|pinned| pinned.name == external.path) {
            Some(pinned) => pinned.read(&mut reader),
            None => reader.read_external(external),
        }
        Arc::new(self.finish(reader, None))
    }

    /// See [`Reader::finish`].
    pub fn finish(&self, reader: Reader, shared: Option<&Grammar>) -> Grammar {
        let mut grammar = reader.finish(shared);
        grammar.findings.iter_mut().for_each(name_common_loader);
        grammar.standard = StandardFiles::told_by(self.resolver.standard_test());
        if self.resolver.has_lookups() {
            self.note_sought(&mut grammar);
        }
        grammar
    }

    /// Lists the modules that were guessed at or not found, and drops the errors about those that are waived.
    fn note_sought(&self, grammar: &mut Grammar) {
        let is_about_lookup = |finding: &Finding| matches!(finding.code, Code::GUESSED | Code::UNRESOLVED);
        if !grammar.findings.iter().any(is_about_lookup) {
            return;
        }

        let mut sought = Vec::new();
        for (_, parameter) in grammar.parameters.iter().filter(|(_, parameter)| parameter.uses > 0) {
            let ParameterValue::File(request) = &parameter.value else { continue };
            let resolution = self.resolver.follow(request);
            sought.extend_from_slice(&resolution.sought);
            if let Err(problem) = &resolution.result
                && resolution.is_waived()
            {
                grammar
                    .findings
                    .retain(|finding| finding.detail.is_none() || finding.detail != problem.detail);
            }
        }
        grammar.sought = sought.into();
    }

    /// The whole DTD of a document. `chosen` replaces the external subset that it names.
    pub fn doctype(&self, mut subset: Subset, chosen: Option<&Located>) -> DocumentDtd {
        let root = Some(std::mem::take(&mut subset.header.root));
        let named = subset.header.external.take();
        let reaches_outside = chosen.is_some() || named.is_some() || subset.reader.used_parameters;

        let mut external = chosen.cloned();
        let mut findings = Vec::new();
        let mut lookup = None;
        if let (Some((request, span)), None) = (named, chosen) {
            let resolution = self.resolver.follow(&request);
            let grammar = &mut subset.reader.grammar;
            findings
                .extend(resolution.problems().map(|problem| grammar.sources.finding(span, problem.clone())));
            grammar.complete &= resolution.result.is_ok();
            external = resolution.result.as_ref().ok().cloned();
            lookup = Some((request, resolution));
        }

        let (grammar, overlay) = match &external {
            Some(external) if subset.reader.grammar.complete => self.join(subset, external),
            _ => (Arc::new(self.finish(subset.reader, None)), None),
        };
        let external = external.map(|located| located.path);
        DocumentDtd { root, grammar, overlay, findings, lookup, external, reaches_outside }
    }

    /// The grammar, and the internal subset if that can lie on top of a shared one.
    fn join(&self, subset: Subset, external: &Located) -> (Arc<Grammar>, Option<Grammar>) {
        if let Some(shared) = self.shared_beneath(&subset, external) {
            let overlay = self.finish(subset.reader, Some(&shared));
            return (shared, Some(overlay));
        }
        if !subset.may_share {
            return (self.read_on(subset.reader, external), None);
        }

        let own = &subset.reader.grammar;
        let document = document_of(own).to_owned();
        let text = own
            .sources
            .slice(DtdSpan { length: subset.header.length as u32, ..DtdSpan::default() })
            .to_owned();
        let customisation = Customisation::Subset { text, folder: folder_of(&document).to_owned() };
        let key = self.key(external, &own.dialect, subset.sgml_encoding, customisation);

        let mut unshared = None;
        let shared = self.customised.get_or_read(key, || {
            let grammar = unshared.insert(self.read_on(subset.reader, external));
            let is_own = blames(grammar, &document) || grammar.has_duplicate_entity_in_document();
            (!is_own).then(|| grammar.clone())
        });
        (shared.or(unshared).unwrap_or_else(|| self.read_on((subset.read_again)(), external)), None)
    }

    /// A grammar that other documents have too, and that the subset's entities and notations only add to.
    fn shared_beneath(&self, subset: &Subset, external: &Located) -> Option<Arc<Grammar>> {
        let own = &subset.reader.grammar;
        if own.names.len() > 1 || own.maps.iter().next().is_some() {
            return None;
        }

        // In XML, a parameter entity that the subset does not use itself is there for the external subset.
        let may_be_plain =
            own.dialect.is_sgml() || own.parameters.iter().all(|(_, parameter)| parameter.uses > 0);
        if may_be_plain {
            let plain = self.load(external, &own.dialect, subset.sgml_encoding);
            if own.parameters.iter().all(|(name, _)| plain.parameters.get(name).is_none()) {
                return only_adds(own, &plain).then_some(plain);
            }
        }

        if !subset.may_share || !own.findings.is_empty() {
            return None;
        }
        let customisation = Customisation::Parameters(self.settings(own)?);
        let key = self.key(external, &own.dialect, subset.sgml_encoding, customisation);
        let customised = self.customised.get_or_read(key, || {
            let mut reader = (subset.read_again)();
            reader.grammar.entities = Table::default();
            reader.grammar.notations = Table::default();
            let grammar = self.read_on(reader, external);
            (!blames(&grammar, document_of(own))).then_some(grammar)
        })?;
        only_adds(own, &customised).then_some(customised)
    }

    /// `None` if one of them names a file that is not there.
    fn settings(&self, subset: &Grammar) -> Option<Vec<ParameterSetting>> {
        let settings = subset.parameters.iter().map(|(name, parameter)| {
            let value = match &parameter.value {
                ParameterValue::Text(text) => SettingValue::Text(subset.sources.text(*text).to_owned()),
                ParameterValue::File(request) => {
                    let resolution = self.resolver.resolve_for(request, Purpose::PeekAtModule);
                    if resolution.warning.is_some() {
                        return None;
                    }
                    SettingValue::File(resolution.result.as_ref().ok()?.clone())
                }
            };
            Some(ParameterSetting { name: name.to_owned(), value, is_used: parameter.uses > 0 })
        });
        settings.collect()
    }
}

fn document_of(subset: &Grammar) -> &Path {
    subset.sources.paths().next().unwrap_or(Path::new(""))
}

/// An error with a place in this document would name the wrong file for the next one.
fn blames(grammar: &Grammar, document: &Path) -> bool {
    keyword_names::may_have_any(grammar)
        || grammar.errors().any(|error| {
            *error.place.file == *document
                || error.related.iter().any(|related| *related.place.file == *document)
        })
}

/// Whether the external subset reads the same with the subset's general entities and notations as without.
fn only_adds(subset: &Grammar, shared: &Grammar) -> bool {
    let may_supply =
        |finding: &Finding| matches!(finding.code, Code::UNDECLARED_ENTITY | Code::UNDECLARED_NOTATION);
    let declares_nothing =
        subset.entities.iter().count() + subset.parameters.iter().count() + subset.notations.iter().count()
            == 0;
    declares_nothing
        || (shared.complete
            && !shared.findings.iter().any(may_supply)
            && subset.notations.iter().all(|(name, _)| shared.notations.get(name).is_none())
            && subset.entities.iter().all(|(name, _)| shared.used_in_defaults.get(name).is_none()))
}

/// Two modules that declare the same are each right alone, so the fault lies with the file that loads both.
fn name_common_loader(finding: &mut Finding) {
    let (Code::DUPLICATE_DECLARATION, [first, .., outermost]) = (finding.code, &finding.related[..]) else {
        return;
    };
    let one = &first.place.file;
    let other = &finding.place.file;
    let loader = &outermost.place.file;
    if one != other && loader != one && loader != other {
        finding.message += &format!(" among the modules of `{}`", loader.display());
    }
}
