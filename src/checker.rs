//! The entry points of the library.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Code, Finding, Outcome, Place, Reporter};
use crate::document::sniff::{self, FileKind, Opening};
use crate::document::{Job, no_dtd, report_unread};
use crate::dtd::{DocumentDtd, EntityValue, Loader, Reader};
use crate::lexical::dialect::Dialect;
use crate::options::{Options, Rules, Syntax};
use crate::resolve::location::normalize;
use crate::resolve::{Located, Resolver, Trust};
use crate::text::bytes::ByteStream;
use crate::text::file::{Position, TextFile};
use crate::text::files::Files;

/// Checks documents and DTDs. It compiles each DTD once; clones and threads share them.
///
/// Findings go to a callback as they are found, so a million of them cost no memory. Files are read when
/// first needed and not again: make a new checker after a DTD or a catalog has changed.
#[derive(Clone)]
pub struct Checker {
    pub(crate) loader: Arc<Loader>,
}

impl Default for Checker {
    fn default() -> Self {
        Checker::new(Options::default())
    }
}

impl Checker {
    /// A checker that resolves identifiers as `options` say.
    pub fn new(options: Options) -> Checker {
        Checker::over(options, Files::default())
    }

    pub(crate) fn over(options: Options, files: Files) -> Checker {
        Checker { loader: Arc::new(Loader::new(Resolver::new(options, files))) }
    }

    pub(crate) fn files(&self) -> &Files {
        &self.loader.resolver.files
    }

    fn job<'a>(&'a self, path: &'a Path, rules: &'a Rules, reopens: bool) -> Job<'a> {
        Job { loader: &self.loader, rules, path, reopens }
    }

    fn open(&self, path: &Path) -> ByteStream<'_> {
        self.files().open(path, &self.loader.resolver.limits)
    }

    pub(crate) fn reporting(
        &self,
        rules: &Rules,
        sink: &mut dyn FnMut(Finding),
        check: impl FnOnce(&mut Reporter),
    ) -> Outcome {
        let mut reporter = Reporter::new(&rules.severities, rules.max_findings, rules.excerpts, sink);
        self.loader.resolver.setup_errors().iter().for_each(|error| reporter.report_shared(error));
        check(&mut reporter);
        reporter.outcome
    }

    /// Validates the document in a file. Errors in its DTD are reported too.
    pub fn validate_file(
        &self,
        path: impl AsRef<Path>,
        rules: &Rules,
        mut report: impl FnMut(Finding),
    ) -> Outcome {
        let job = self.job(path.as_ref(), rules, rules.excerpts && self.files().is_file(path.as_ref()));
        self.reporting(rules, &mut report, |reporter| job.validate(self.open(job.path), reporter))
    }

    /// Validates a document while it is read. `name` stands in findings, and relative identifiers start from it.
    pub fn validate(
        &self,
        name: impl AsRef<Path>,
        reader: impl Read,
        rules: &Rules,
        mut report: impl FnMut(Finding),
    ) -> Outcome {
        let bytes = ByteStream::new(reader, &self.loader.resolver.limits);
        self.reporting(rules, &mut report, |reporter| {
            self.job(name.as_ref(), rules, false).validate(bytes, reporter)
        })
    }

    /// Loads a DTD file, or the DTD of a document. What is wrong with it shows when it is used.
    pub fn load_dtd(&self, path: impl AsRef<Path>, rules: &Rules) -> Dtd {
        let (path, kind) = (path.as_ref(), FileKind::of(path.as_ref()));
        let job = self.job(path, rules, false);
        let loaded = match kind {
            _ if !self.files().is_file(path) => self.read_either(job, self.open(path)),
            FileKind::Document | FileKind::Bare => dtd_of_document(job, self.open(path)),
            _ => job
                .dtd(&Located { path: normalize(path), trust: Trust::default() })
                .map(DocumentDtd::of)
                .map_err(|error| vec![*error]),
        };
        Dtd::new(self, path, rules, loaded)
    }

    /// The same for a stream. A DTD is read as XML unless the rules say otherwise.
    pub fn read_dtd(&self, name: impl AsRef<Path>, reader: impl Read, rules: &Rules) -> Dtd {
        let bytes = ByteStream::new(reader, &self.loader.resolver.limits);
        Dtd::new(self, name.as_ref(), rules, self.read_either(self.job(name.as_ref(), rules, false), bytes))
    }

    fn read_either<'a>(&self, job: Job<'a>, mut bytes: ByteStream<'a>) -> Loaded {
        if matches!(
            sniff::sniff(&mut bytes).opening,
            Opening::Doctype(_) | Opening::SgmlDeclaration | Opening::Tag
        ) {
            return dtd_of_document(job, bytes);
        }
        let text = |dialect: &Dialect| {
            TextFile::load(job.path, bytes, dialect.char_rules(), job.sgml_encoding()?, 0)
        };
        self.read_text(job, job.chosen_syntax(), false, text)
    }

    /// A DTD that is one content model, such as `(a, b?)`. One with an `&` is SGML unless the rules say otherwise.
    pub fn load_model(&self, model: &str, rules: &Rules) -> Dtd {
        let job = self.job(Path::new("<model>"), rules, false);
        let syntax = job.chosen_syntax().or(model.contains('&').then_some(Syntax::Sgml));
        let text = |_: &Dialect| Ok(TextFile::new(job.path.into(), model.to_owned(), Position::START));
        Dtd { is_model: true, ..Dtd::new(self, job.path, rules, self.read_text(job, syntax, true, text)) }
    }

    fn read_text(
        &self,
        job: Job,
        syntax: Option<Syntax>,
        is_model: bool,
        text: impl FnOnce(&Dialect) -> Result<TextFile, Box<Finding>>,
    ) -> Loaded {
        let read = || {
            let dialect = match syntax {
                Some(Syntax::Sgml) => Dialect::sgml(job.sgml_declaration(None)?),
                _ => Dialect::xml(false, job.rules.namespaces),
            };
            let file = text(&dialect)?;
            let mut reader = Reader::new(&self.loader.resolver, Arc::new(dialect), job.sgml_encoding()?);
            reader.read_text(file, is_model);
            Ok(DocumentDtd::of(Arc::new(reader.finish(None))))
        };
        read().map_err(|error: Box<Finding>| vec![*error])
    }

    /// The files that have been read so far as external subsets and external entities.
    pub fn entities_read(&self) -> Vec<PathBuf> {
        self.loader.resolver.followed()
    }

    /// Every catalog that a lookup might read.
    pub fn catalogs(&self) -> Vec<PathBuf> {
        self.loader.resolver.catalog_files()
    }
}

/// A DTD, or why not even a part of it could be read.
type Loaded = Result<DocumentDtd, Vec<Finding>>;

fn dtd_of_document<'a>(job: Job<'a>, bytes: ByteStream<'a>) -> Loaded {
    job.prolog(bytes)?.doctype.ok_or_else(|| vec![no_dtd(Code::NO_DTD).at(Place::start_of(job.path))])
}

/// A loaded DTD, with the rules that it was loaded under.
pub struct Dtd {
    pub(crate) checker: Checker,
    pub(crate) rules: Rules,
    pub(crate) path: PathBuf,
    loaded: Loaded,
    pub(crate) is_model: bool,
}

impl Dtd {
    fn new(checker: &Checker, path: &Path, rules: &Rules, loaded: Loaded) -> Dtd {
        let external = loaded.as_ref().ok().and_then(|doctype| doctype.external.clone());
        let syntax = loaded
            .as_ref()
            .ok()
            .map(|doctype| if doctype.grammar.dialect.is_sgml() { Syntax::Sgml } else { Syntax::Xml });
        let rules = Rules { dtd: Some(external.unwrap_or(path.to_owned())), syntax, ..rules.clone() };
        Dtd { checker: checker.clone(), rules, path: path.to_owned(), loaded, is_model: false }
    }

    /// The DTD if all of it could be read; else this reports why not.
    pub(crate) fn whole(&self, reporter: &mut Reporter) -> Option<&DocumentDtd> {
        match &self.loaded {
            Ok(doctype) if doctype.is_complete() => return Some(doctype),
            Ok(doctype) => doctype.report_errors(reporter),
            Err(findings) => report_unread(findings.clone(), reporter),
        }
        None
    }

    /// Reports the DTD's errors, its nondeterministic content models and the `lint/` advice.
    pub fn lint(&self, mut report: impl FnMut(Finding)) -> Outcome {
        self.checker.reporting(&self.rules, &mut report, |reporter| {
            let Some(doctype) = self.whole(reporter) else { return };
            doctype.report_errors(reporter);
            for grammar in doctype.grammars().filter(|_| !self.is_model) {
                let is_main = std::ptr::eq(grammar, &*doctype.grammar);
                crate::lint::report(
                    grammar,
                    self.rules.root.as_deref().filter(|_| is_main),
                    &self.path,
                    reporter,
                );
            }
        })
    }

    /// Validates a document with this DTD's file as its external subset. See [`Checker::validate`].
    pub fn validate(
        &self,
        name: impl AsRef<Path>,
        reader: impl Read,
        report: impl FnMut(Finding),
    ) -> Outcome {
        self.checker.validate(name, reader, &self.rules, report)
    }

    /// The other files that it consists of or declares as entities, and the paths where one was looked for.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        if let Ok(doctype) = &self.loaded {
            paths.extend(doctype.missed.iter().chain(&doctype.external).cloned());
            for grammar in doctype.grammars() {
                paths.extend(
                    grammar.sources.paths().map(Path::to_owned).chain(grammar.missed.iter().cloned()),
                );
                for (_, entity) in grammar.entities.iter() {
                    let EntityValue::File(request) = &entity.value else { continue };
                    let resolution = self.checker.loader.resolver.resolve(request);
                    paths.extend(
                        resolution.result.iter().map(|found| &found.path).chain(&resolution.missed).cloned(),
                    );
                }
            }
        }
        paths.extend(self.blamed());
        let own = normalize(&self.path);
        paths.retain(|path| normalize(path) != own);
        paths
    }

    /// The files in which reading broke off.
    fn blamed(&self) -> Vec<PathBuf> {
        let findings = self.loaded.as_ref().err().into_iter().flatten();
        let places = findings
            .flat_map(|finding| finding.related.iter().map(|related| &related.place).chain([&finding.place]));
        places.map(|place| place.file.to_path_buf()).collect()
    }
}
