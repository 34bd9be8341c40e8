//! What a file's prolog says it may read. A run starts from this, and trusts only what it then reads.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::api::{Checker, Loaded, blamed};
use crate::diagnostic::Code;
use crate::diagnostic::shared::Shared;
use crate::document::{Job, Rules};
use crate::dtd::{DocumentDtd, Grammar, Link, Reach};
use crate::resolve::Resolver;
use crate::syntax::kind::{Extension, FileKind};
use crate::syntax::prolog::{Opening, plain_prolog};
use crate::text::bytes::ByteStream;
use crate::text::encoding::ascii_head;
use crate::text::start::{kind_of_sniffed, sniff};

/// What is known of a file before it is checked.
#[derive(Debug)]
pub struct Survey {
    /// What it is.
    pub kind: FileKind,
    /// The files that checking it may read.
    pub reach: Vec<Shared<Reach>>,
    /// It is read as SGML.
    pub is_sgml: bool,
    /// Not all of its DTD could be read, so it may name more files.
    pub broke_off: bool,
    /// Its DTD lacks a parameter entity or a module, which a file that loads it may supply.
    pub lacks_parts: bool,
    /// Its own text may declare general entities.
    pub declares_entities: bool,
    /// It has no DOCTYPE declaration, and an `<?xml-model?>` gives it a DTD.
    pub model: Option<BoundModel>,
    /// It says nothing of other files with the same prolog.
    is_own: bool,
}

#[derive(Debug)]
pub struct BoundModel {
    pub href: String,
    /// `None` if it is not found.
    pub file: Option<PathBuf>,
}

/// Reads a file's prolog and its DTD. Only under XInclude is the content read too.
pub fn survey(checker: &Checker, path: &Path, rules: &Rules) -> Survey {
    survey_of(checker, path, checker.open(path), rules)
}

fn survey_of<'c>(checker: &'c Checker, path: &Path, mut bytes: ByteStream<'c>, rules: &Rules) -> Survey {
    let sniffed = sniff(&mut bytes, Extension::of(path));
    let may_have_model = sniffed.model.is_some() || sniffed.opening == Opening::OutOfSight;
    let kind = kind_of_sniffed(path, sniffed, &mut bytes);
    let mut survey = Survey {
        kind,
        reach: Vec::new(),
        is_sgml: false,
        broke_off: false,
        lacks_parts: false,
        model: None,
        is_own: kind != FileKind::Document,
        declares_entities: matches!(kind, FileKind::Dtd | FileKind::Module),
    };
    let mut own = Reach::default();

    match kind {
        FileKind::Dtd => {
            survey.take_in(&checker.dtd_in_file(path, rules), &checker.loader.resolver, &mut own)
        }
        FileKind::Document | FileKind::Bare
            if kind == FileKind::Document || rules.dtd.is_some() || may_have_model =>
        {
            if bytes.head(1).is_empty() || kind == FileKind::Bare {
                bytes = checker.open(path);
            }
            let loader = &checker.loader_for(path, &mut bytes);
            let prolog = Job { loader, rules, path, reopens: false }.prolog(bytes);
            if let Some(loaded) = prolog.map(|prolog| prolog.doctype).transpose() {
                survey.take_in(&loaded, &loader.resolver, &mut own);
            }
        }
        _ => {}
    }
    if survey.is_sgml && kind != FileKind::Dtd {
        own.add([&path.with_file_name("catalog")], Link::Consulted);
    }
    if matches!(kind, FileKind::Dtd | FileKind::Document | FileKind::Bare) {
        own.add(&rules.sgml_declaration, Link::Consulted);
    }
    let may_include =
        || survey.reach.iter().any(|reach| reach.may_include) || has_word_include(checker, path);
    if rules.xinclude && matches!(kind, FileKind::Document | FileKind::Bare) && may_include() {
        add_includes(checker, path, rules, &mut own);
    }

    if !own.is_empty() {
        survey.reach.push(Shared::new(own));
    }
    survey
}

/// A survey, with what it was made from.
struct Remembered {
    prolog: [Vec<u8>; 2],
    extension: Option<OsString>,
    survey: Arc<Survey>,
}

impl Survey {
    /// The files that may be read as a part of its content.
    pub fn content_files(&self) -> Vec<PathBuf> {
        let links = self.reach.iter().flat_map(|reach| &reach.links);
        links.filter(|(_, link)| *link == Link::Content).map(|(path, _)| path.clone()).collect()
    }

    /// Surveys files that have one folder and the same rules. Those whose prologs are alike share one survey.
    pub fn of_neighbours<'p>(
        checker: &Checker,
        paths: impl Iterator<Item = &'p Path>,
        rules: &Rules,
    ) -> Vec<Arc<Survey>> {
        const MOST_REMEMBERED: usize = 16;
        let mut remembered: Vec<Remembered> = Vec::new();
        let survey_one = |path: &Path| {
            let mut bytes = checker.open(path);
            let prolog = if rules.xinclude { None } else { plain_prolog(bytes.head(0)) };
            let is_alike = |known: &&Remembered| {
                prolog.is_some_and(|prolog| known.prolog == prolog)
                    && known.extension.as_deref() == path.extension()
            };
            if let Some(known) = remembered.iter().find(is_alike) {
                return known.survey.clone();
            }

            let prolog = prolog.map(|parts| parts.map(<[u8]>::to_vec));
            let survey = Arc::new(survey_of(checker, path, bytes, rules));
            if let Some(prolog) = prolog
                && !survey.is_own
                && remembered.len() < MOST_REMEMBERED
            {
                remembered.push(Remembered {
                    prolog,
                    extension: path.extension().map(OsString::from),
                    survey: survey.clone(),
                });
            }
            survey
        };
        paths.map(survey_one).collect()
    }

    fn take_in(&mut self, loaded: &Loaded, resolver: &Resolver, own: &mut Reach) {
        let doctype = match loaded {
            Ok(doctype) => doctype,
            Err(findings) => {
                self.broke_off = true;
                self.is_own = true;
                return own.links.extend(blamed(findings).map(|path| (path, Link::Consulted)));
            }
        };
        self.is_sgml = doctype.grammar.dialect.is_sgml();
        // A document whose external subset is not found has been read as far as there is anything to read.
        self.broke_off = doctype.grammars().any(Grammar::broke_off);
        self.lacks_parts = lacks_parts(doctype);
        if self.kind == FileKind::Bare {
            let href = doctype.lookup.as_ref().and_then(|(request, _)| request.id.system.clone());
            self.model = href.map(|href| BoundModel { href, file: doctype.external.clone() });
        }
        self.declares_entities |=
            doctype.subset().is_some_and(|subset| subset.entities.iter().next().is_some());

        own.add(doctype.missed(), Link::Consulted);
        own.add_sought(doctype.lookup.iter().flat_map(|(_, resolution)| resolution.sought.iter()));
        if self.is_sgml {
            let public = doctype.public_id();
            own.add(&resolver.sgml_declaration(public), Link::Consulted);
        }
        let reaches = doctype.grammars().map(|grammar| grammar.reach(resolver));
        self.reach.extend(reaches.filter(|reach| !reach.is_empty()).cloned());
    }
}

fn lacks_parts(doctype: &DocumentDtd) -> bool {
    let mut findings = doctype.grammar.findings.iter();
    doctype.grammar.sought.iter().any(|module| module.is_waived)
        || findings.any(|finding| {
            matches!(finding.code, Code::UNDECLARED_ENTITY | Code::UNRESOLVED | Code::SGML_IN_XML)
        })
}

/// A long file is taken to have it.
fn has_word_include(checker: &Checker, path: &Path) -> bool {
    const SEARCHED: usize = 1 << 20;
    let head = ascii_head(&mut checker.open(path), SEARCHED);
    head.len() == SEARCHED || memchr::memmem::find(&head, b"include").is_some()
}

/// Only the content can tell what a document includes, so it is checked with nobody listening.
fn add_includes(checker: &Checker, path: &Path, rules: &Rules, own: &mut Reach) {
    let silent = Rules { max_findings: Some(0), excerpts: false, seeks_repairs: false, ..rules.clone() };
    let (_, evidence) =
        checker.with_evidence(&silent, &mut drop, |reporter| checker.report_on_file(path, &silent, reporter));
    own.add(&evidence.parsed, Link::Content);
    own.add_sought(evidence.sought());
    own.add(&evidence.consulted, Link::Consulted);
    own.add(evidence.dtd_files.iter().flat_map(|files| files.iter()), Link::Declarations);
}
