//! Binds a document to the DTD that an `<?xml-model?>` instruction of its prolog names.

use std::path::Path;
use std::sync::Arc;

use crate::diagnostic::wording::short;
use crate::diagnostic::{Code, Finding, Place, Problem};
use crate::document::Job;
use crate::dtd::{DocumentDtd, Grammar, Reader, Subset};
use crate::fs::paths::real_path;
use crate::resolve::lookups::Purpose;
use crate::resolve::{ExternalId, Located, Request, Trust};
use crate::syntax::chars::as_str;
use crate::syntax::dialect::Dialect;
use crate::syntax::xml_model::{self, DtdModel};
use crate::text::file::TextFile;
use crate::text::inputs::InputStack;

/// The bytes of one instruction that are held to read it, and how many instructions are kept.
const LONGEST: usize = 64 << 10;
const MOST: usize = 100;

/// The instructions of a prolog that are about DTDs, without repeats.
#[derive(Default)]
pub struct Models(Vec<(DtdModel, Place)>);

impl Models {
    /// Looks at the processing instruction that comes next, without passing it.
    pub fn note(&mut self, inputs: &mut InputStack) {
        inputs.ensure(xml_model::OPENING.len() + 1);
        if !xml_model::starts(inputs.window.rest()) || self.0.len() == MOST {
            return;
        }
        let end_in = |text: &[u8]| memchr::memmem::find(&text[..text.len().min(LONGEST)], b"?>");
        while end_in(inputs.window.rest()).is_none()
            && inputs.window.rest().len() < LONGEST
            && inputs.double()
        {}

        let rest = inputs.window.rest();
        let model = match end_in(rest) {
            Some(end) => DtdModel::of(as_str(&rest[xml_model::OPENING.len()..end])),
            None => xml_model::mentions_dtd(rest).then_some(DtdModel::Malformed),
        };
        if let Some(model) = model.filter(|model| self.0.iter().all(|(known, _)| known != model)) {
            self.0.push((model, inputs.site(0, xml_model::OPENING.len()).place()));
        }
    }

    /// The `href` and the place of the one that may bind.
    pub fn first(&self) -> Option<(&str, &Place)> {
        self.0.iter().find_map(|(model, place)| match model {
            DtdModel::Plain(href) => Some((&**href, place)),
            _ => None,
        })
    }

    /// The document's DTD: the one that it has, or else with the first model as its external subset.
    pub fn bind(
        &self,
        job: Job,
        own: Option<DocumentDtd>,
        dialect: &Arc<Dialect>,
        standalone: bool,
    ) -> Option<DocumentDtd> {
        let Some((href, place)) = self.first() else { return own };
        if job.rules.dtd.is_some() || !own.as_ref().is_none_or(is_only_entities) {
            return own;
        }

        let request = request(href, &place.file);
        let resolution = job.loader.resolver.follow(&request);
        let found = resolution.result.as_ref().ok();
        let bound = match (&own, found) {
            (Some(own), _) => with_subset(job, own, found, standalone)?,
            (None, Some(found)) => DocumentDtd::of(job.loader.load(found, dialect, None)),
            (None, None) => {
                let mut missing = Grammar::new(dialect.clone());
                missing.complete = false;
                DocumentDtd::of(Arc::new(missing))
            }
        };
        let findings = resolution.problems().map(|problem| problem.clone().at(place.clone())).collect();
        Some(DocumentDtd { findings, lookup: Some((request, resolution)), reaches_outside: true, ..bound })
    }

    /// A warning for each DTD that is named, and that is no part of the one which the document is checked against.
    pub fn unchecked(&self, job: Job, doctype: Option<&DocumentDtd>) -> Vec<Finding> {
        let mut warnings = Vec::new();
        for (model, place) in &self.0 {
            let about = |href: &str, reason: &str| {
                let message = format!("`{}` of this xml-model is not checked: {reason}", short(href));
                let help = "to check the document against it, run dtdkit again with --dtd";
                Problem::new(Code::UNCHECKED_MODEL, message).help(help)
            };
            let is_used =
                |href| doctype.is_some_and(|doctype| has_read(job, doctype, &request(href, &place.file)));
            let problem = match model {
                DtdModel::Plain(href) | DtdModel::InGroup { href, .. } if is_used(href) => continue,
                DtdModel::Plain(href) if job.rules.dtd.is_some() => about(href, "another DTD was chosen"),
                DtdModel::Plain(href) => about(href, "the document has another DTD"),
                DtdModel::InGroup { href, group } => {
                    about(href, &format!("it is in the group `{}`", short(group)))
                }
                DtdModel::Malformed => Problem::new(
                    Code::UNCHECKED_MODEL,
                    "this xml-model is malformed or has a wrong `type`, so its DTD is not checked",
                )
                .help(r#"write `<?xml-model href="…" type="application/xml-dtd"?>`"#),
            };
            warnings.push(problem.at(place.clone()));
        }
        warnings
    }
}

fn request(href: &str, document: &Path) -> Request {
    Request::new(ExternalId { public: None, system: Some(href.to_owned()) }, document, Trust::default(), None)
}

/// Whether a DOCTYPE declaration names no DTD and declares no element, as one that is there for its entities.
fn is_only_entities(doctype: &DocumentDtd) -> bool {
    doctype.lookup.is_none() && doctype.is_complete() && doctype.grammar.declarations.is_empty()
}

/// Reads a DOCTYPE declaration again, now before an external subset. The instruction may have come after it.
fn with_subset(
    job: Job,
    own: &DocumentDtd,
    external: Option<&Located>,
    standalone: bool,
) -> Option<DocumentDtd> {
    let (typed, _) = own.subset()?.sources.file(0)?;
    let read = || {
        let mut file = TextFile::new(typed.path.clone(), typed.text.clone(), typed.position(0));
        file.encoding = typed.encoding;
        let mut reader = Reader::new(&job.loader.resolver, own.grammar.dialect.clone(), None);
        let header = reader.read_doctype(file, standalone, true);
        (reader, header)
    };
    let (mut reader, header) = read();
    reader.grammar.complete &= external.is_some();
    let subset = Subset {
        reader,
        header: header?,
        read_again: &|| read().0,
        sgml_encoding: None,
        may_share: job.rules.shares_subsets,
    };
    Some(job.loader.doctype(subset, external))
}

/// An identifier that is not found has its own error, and so counts.
fn has_read(job: Job, doctype: &DocumentDtd, model: &Request) -> bool {
    if doctype.lookup.as_ref().is_some_and(|(own, _)| own.id.system == model.id.system) {
        return true;
    }
    let resolution = job.loader.resolver.resolve_for(model, Purpose::PeekAtModule);
    let Ok(named) = &resolution.result else { return false };
    let files = || doctype.grammars().flat_map(|grammar| grammar.files().iter());
    files().any(|file| *file == named.path) || {
        let real = real_path(&named.path);
        files().any(|file| real_path(file) == real)
    }
}
