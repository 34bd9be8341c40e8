//! One document's way to its DTD and its external entities.

use std::path::Path;
use std::sync::Arc;

use super::{Fatal, causes, sgml, xml};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Finding, Place, Problem, Reporter};
use crate::document::{Rules, Syntax};
use crate::dtd::{DocumentDtd, Loader, Reader, Subset};
use crate::resolve::lookups::Purpose;
use crate::resolve::{CATALOG_NAMESPACE, Located, Request};
use crate::syntax::chars::as_str;
use crate::syntax::dialect::Dialect;
use crate::text::bytes::ByteStream;
use crate::text::encoding::Encoding;
use crate::text::file::TextFile;
use crate::text::inputs::{InputSettings, InputStack};
use crate::validate::Validator;

/// How much text is fetched to explain a DOCTYPE declaration that cannot be read.
const EXPLAINED: usize = 256 << 10;

/// What reading one file needs.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub loader: &'a Loader,
    pub rules: &'a Rules,
    pub path: &'a Path,
    /// Whether `path` can be opened again.
    pub reopens: bool,
}

/// A document that has been read up to its root element.
pub struct Prolog<'a> {
    pub inputs: InputStack<'a>,
    pub dialect: Arc<Dialect>,
    pub doctype: Option<DocumentDtd>,
    pub standalone: bool,
    /// About the DTDs that it names, but is not checked against.
    pub warnings: Vec<Finding>,
}

impl<'a> Job<'a> {
    /// On an error, gives all that is to be reported.
    pub fn prolog(self, mut bytes: ByteStream<'a>) -> Result<Prolog<'a>, Vec<Finding>> {
        match self.syntax_of(&mut bytes) {
            Syntax::Xml => xml::prolog::read(self, bytes),
            Syntax::Sgml => sgml::prolog::read(self, bytes),
        }
    }

    pub fn sgml_encoding(self) -> Result<Option<Encoding>, Fatal> {
        let chosen = self.rules.sgml_encoding.as_deref().map(Encoding::from_label).transpose();
        chosen.map_err(|problem| {
            Problem { code: Code::UNREADABLE, ..problem }.at(Place::start_of(self.path)).into()
        })
    }

    pub(super) fn reading(self, sgml_encoding: Option<Encoding>) -> InputSettings<'a> {
        let Job { loader, rules, path, reopens } = self;
        InputSettings {
            path,
            reopens,
            disk: rules.document_files.as_ref().unwrap_or(&loader.resolver.files),
            limits: &loader.resolver.limits,
            sgml_encoding,
            chunk: rules.chunk,
            excerpts: rules.excerpts,
        }
    }

    pub(super) fn chosen_dtd(self) -> Option<Located> {
        self.rules.dtd.as_deref().map(Located::chosen)
    }

    /// The DTD of a document without a DOCTYPE declaration.
    pub(super) fn implied_doctype(
        self,
        dialect: &Arc<Dialect>,
        encoding: Option<Encoding>,
    ) -> Option<DocumentDtd> {
        self.chosen_dtd().map(|located| DocumentDtd::of(self.loader.load(&located, dialect, encoding)))
    }

    /// Reads the DOCTYPE declaration that comes next, and its DTD.
    ///
    /// Only the DTD's grammar can tell where the declaration ends, so it is read anew from ever more text.
    pub(super) fn doctype(
        self,
        inputs: &mut InputStack,
        dialect: &Arc<Dialect>,
        standalone: bool,
        encoding: Option<Encoding>,
    ) -> Result<DocumentDtd, Vec<Finding>> {
        let chosen = self.chosen_dtd();
        let most = inputs.limits.get(Limit::DtdSize).min(i32::MAX as u64) as usize;
        let mut wanted = most.min(512);
        loop {
            let has_more = inputs.ensure(wanted + 1);
            let rest = inputs.window.rest();
            let end = (0..=wanted.min(rest.len()))
                .rfind(|&end| rest.get(end).is_none_or(|byte| byte & 0xC0 != 0x80));
            let start = inputs.window.position(inputs.window.at);
            let text = as_str(&rest[..end.unwrap_or(0)]);
            let read = || {
                let mut file = TextFile::new(inputs.path().clone(), text.to_owned(), start);
                file.encoding = inputs.window.encoding();
                let mut reader = Reader::new(&self.loader.resolver, dialect.clone(), encoding);
                let header = reader.read_doctype(file, standalone, chosen.is_some());
                (reader, header)
            };
            let (reader, header) = read();
            match header {
                Some(header) => {
                    let length = header.length;
                    let may_share = self.rules.shares_subsets;
                    let subset = Subset {
                        reader,
                        header,
                        read_again: &|| read().0,
                        sgml_encoding: encoding,
                        may_share,
                    };
                    let doctype = self.loader.doctype(subset, chosen.as_ref());
                    inputs.window.at += length;
                    return Ok(doctype);
                }
                // What follows an error tells what was meant.
                None if has_more && wanted < most.min(EXPLAINED) => wanted = most.min(wanted * 8),
                None if !reader.ran_out() => return Err(reader.grammar.findings),
                None if !has_more => {
                    return Err(inputs.fault().map_or(reader.grammar.findings, |fault| vec![fault]));
                }
                None if wanted == most => {
                    return Err(vec![inputs.site(0, 9).finding(inputs.limits.exceeded(Limit::DtdSize))]);
                }
                None => wanted = most.min(wanted * 8),
            }
        }
    }

    /// Finds an external entity whose reference, `length` bytes long, comes next. `None` has been reported.
    pub(super) fn locate(
        self,
        request: &Request,
        inputs: &InputStack,
        length: usize,
        validator: &mut Validator,
    ) -> Option<Located> {
        let resolution = self.loader.resolver.follow_for(request, Purpose::Content);
        // An entity that is missing, or guessed at, is reported at its first reference only.
        if resolution.sought.is_empty() || validator.reporter.evidence.note_sought(&resolution.sought) {
            resolution.catalog_warnings.iter().for_each(|warning| validator.reporter.report_shared(warning));
            for problem in resolution.problems() {
                validator
                    .reporter
                    .report_with(problem.code, || inputs.site(0, length).finding(problem.clone()));
            }
        }

        let evidence = &mut validator.reporter.evidence;
        resolution.missed.iter().for_each(|path| evidence.note_consulted(path));
        if let Ok(located) = &resolution.result {
            evidence.note_parsed(&located.path);
        }
        resolution.result.clone().inspect_err(|_| validator.content_is_missing()).ok()
    }

    /// Reports what is wrong with a document's DTD, and says whether the content can be validated against it.
    pub(super) fn report_dtd(
        self,
        doctype: &DocumentDtd,
        inputs: &InputStack,
        reporter: &mut Reporter,
    ) -> bool {
        if !self.rules.require_dtd && doctype.only_lacks_external() && is_catalog(doctype, inputs) {
            reporter.outcome.well_formedness_only = true;
            return false;
        }

        doctype.report_errors(reporter);
        if self.rules.lints_subset
            && let Some(subset) = doctype.subset()
        {
            subset.report_duplicate_entities_of_subset(reporter);
        }
        reporter.evidence.is_sgml = doctype.grammar.dialect.is_sgml();
        if doctype.is_complete() && doctype.declares_structure() {
            reporter.evidence.is_validated = true;
            reporter.evidence.dtd.clone_from(&doctype.external);
            return true;
        }

        if doctype.is_complete() {
            self.report_no_dtd(doctype, inputs, reporter);
        }
        reporter.outcome.well_formedness_only |= reporter.evidence.waived.is_some();
        false
    }

    fn report_no_dtd(self, doctype: &DocumentDtd, inputs: &InputStack, reporter: &mut Reporter) {
        let is_sgml = doctype.grammar.dialect.is_sgml();
        let no_dtd = |code| {
            let mut problem = no_dtd(code);
            if let Some(external) = &doctype.external {
                problem.message += &format!(": `{}` declares only entities", external.display());
            }
            inputs.site(0, 1).finding(causes::with_named_schema(problem, inputs, &doctype.grammar.dialect))
        };
        if self.rules.require_dtd {
            reporter.report(no_dtd(Code::NO_DTD));
        }
        if !is_sgml {
            reporter.outcome.well_formedness_only = true;
            if !self.rules.require_dtd
                && let Some(warning) = doctype.unloaded_base()
            {
                reporter.report_shared(&warning);
            }
        } else if !(self.rules.require_dtd && reporter.is_error(Code::NO_DTD)) {
            reporter.report(no_dtd(Code::SGML_WITHOUT_DTD));
        }
    }
}

/// Whether the root element that comes next is an XML catalog's. No reader of catalogs needs their DTD.
fn is_catalog(doctype: &DocumentDtd, inputs: &InputStack) -> bool {
    let rest = inputs.window.rest();
    let tag = &rest[..memchr::memchr(b'>', rest).unwrap_or(rest.len())];
    let has_namespace = memchr::memmem::find(tag, CATALOG_NAMESPACE.as_bytes()).is_some();
    let public = doctype.public_id();
    let is_root = doctype.root.as_deref().is_some_and(|root| root.ends_with("catalog"));
    is_root && (has_namespace || public.is_some_and(|public| public.contains("XML Catalog")))
}

pub fn no_dtd(code: Code) -> Problem {
    Problem::new(code, "the document has no DTD to be checked against")
        .help("add a DOCTYPE declaration that names one, or name one with --dtd")
}
