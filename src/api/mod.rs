//! The entry points of the library.

mod dtd;
mod interruption;
mod questions;
mod repair;
mod variants;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use dtd::Dtd;
pub(crate) use dtd::blamed;
pub use repair::Repaired;
use variants::Variants;

use crate::diagnostic::{Code, Evidence, Finding, Outcome, Place, Reporter};
use crate::document::{Job, Rules, Syntax, no_dtd};
use crate::dtd::{DocumentDtd, Loader, Reader};
use crate::fs::files::Files;
use crate::fs::paths::{simplify, working_folder};
use crate::resolve::lookups::{IdentifierKey, Lookups};
use crate::resolve::{Located, Options, Resolver, Trust};
use crate::syntax::dialect::Dialect;
use crate::syntax::kind::{Extension, FileKind};
use crate::syntax::prolog::Opening;
use crate::text::bytes::ByteStream;
use crate::text::file::{TextFile, TextPosition};
use crate::text::start::{kind_of, sniff};

/// A DTD, or why not even a part of it could be read.
pub(crate) type Loaded = Result<DocumentDtd, Vec<Finding>>;

/// Checks documents and DTDs. It compiles each DTD once; clones and threads share them.
///
/// Findings go to a callback in order, so a million of them cost no memory. In XML, up to 1,000 at a time wait
/// for their repairs. Files are read when first needed and not again: make a new checker after a DTD or a catalog
/// has changed.
#[derive(Clone)]
pub struct Checker {
    pub(crate) loader: Arc<Loader>,
    variants: Arc<Variants>,
}

impl FileKind {
    /// Tells from a file's name and first bytes. What cannot be read twice, such as a pipe, is not read.
    ///
    /// A file whose start cannot be read counts as a document, so that checking it says why.
    pub fn of(path: &Path) -> FileKind {
        kind_of(&Files::default(), path)
    }
}

impl Default for Checker {
    fn default() -> Self {
        Checker::new(Options::default())
    }
}

impl Checker {
    /// A checker that resolves identifiers as `options` say.
    pub fn new(options: Options) -> Checker {
        Checker::with_lookups(options, Lookups::default())
    }

    /// A checker that has more ways to a file than `options` can name.
    pub(crate) fn with_lookups(options: Options, mut lookups: Lookups) -> Checker {
        let waivers = options.well_formed_only.iter();
        lookups.waivers.extend(waivers.map(|waiver| IdentifierKey::parse(waiver, &working_folder())));
        Checker::with(Loader::new(Resolver::new(options, lookups), None))
    }

    /// A checker with the same catalogs and files, whose compiled DTDs are dropped with it.
    pub(crate) fn passing(&self) -> Checker {
        let resolver = self.resolver();
        Checker::with(Loader::new(
            resolver.variant(resolver.files.clone(), resolver.document_catalogs.clone()),
            None,
        ))
    }

    /// A checker that finds the same files, but downloads none.
    pub(crate) fn without_fetching(&self) -> Checker {
        let resolver = self.resolver();
        if !resolver.fetches {
            return self.clone();
        }
        let mut offline = resolver.variant(resolver.files.clone(), resolver.document_catalogs.clone());
        offline.fetches = false;
        Checker::with(Loader::new(offline, None))
    }

    pub(crate) fn resolver(&self) -> &Resolver {
        &self.loader.resolver
    }

    pub(crate) fn with(loader: Loader) -> Checker {
        Checker { loader: Arc::new(loader), variants: Arc::default() }
    }

    pub(crate) fn files(&self) -> &Files {
        &self.loader.resolver.files
    }

    pub(crate) fn open(&self, path: &Path) -> ByteStream<'_> {
        ByteStream::open(self.files(), path, &self.loader.resolver.limits)
    }

    /// The loader for a document, which may bring catalogs of its own.
    pub(crate) fn loader_for(&self, path: &Path, bytes: &mut ByteStream) -> Arc<Loader> {
        self.variants.loader_for(&self.loader, path, bytes)
    }

    pub(crate) fn reporting(
        &self,
        rules: &Rules,
        sink: &mut dyn FnMut(Finding),
        check: impl FnOnce(&mut Reporter),
    ) -> Outcome {
        self.with_evidence(rules, sink, check).0
    }

    pub(crate) fn with_evidence(
        &self,
        rules: &Rules,
        sink: &mut dyn FnMut(Finding),
        check: impl FnOnce(&mut Reporter),
    ) -> (Outcome, Evidence) {
        let mut reporter = Reporter::new(&rules.severities, rules.max_findings, rules.excerpts, sink);
        reporter.evidence.entity_use = rules.notes_entity_use.then(Box::default);
        self.loader.resolver.setup_errors().iter().for_each(|error| reporter.report_shared(error));
        check(&mut reporter);
        (reporter.outcome, std::mem::take(&mut reporter.evidence))
    }

    /// Validates the document in a file. Errors in its DTD are reported too.
    pub fn validate_file(
        &self,
        path: impl AsRef<Path>,
        rules: &Rules,
        mut report: impl FnMut(Finding),
    ) -> Outcome {
        let path = path.as_ref();
        self.reporting(rules, &mut report, |reporter| {
            self.interruptibly(path, rules, reporter, |rules, reporter| {
                self.report_on_file(path, rules, reporter)
            })
        })
    }

    /// Validates a document while it is read. `name` stands in findings, and relative identifiers start from it.
    pub fn validate(
        &self,
        name: impl AsRef<Path>,
        reader: impl Read,
        rules: &Rules,
        mut report: impl FnMut(Finding),
    ) -> Outcome {
        let name = name.as_ref();
        self.reporting(rules, &mut report, |reporter| {
            self.interruptibly(name, rules, reporter, |rules, reporter| match &rules.interrupt {
                Some(interrupt) => self.report_on_stream(name, interrupt.guard(reader), rules, reporter),
                None => self.report_on_stream(name, reader, rules, reporter),
            })
        })
    }

    pub(crate) fn report_on_file(&self, path: &Path, rules: &Rules, reporter: &mut Reporter) {
        let files = rules.document_files.as_ref().unwrap_or(self.files());
        let mut bytes = ByteStream::open(files, path, &self.resolver().limits);
        if bytes.head(1).is_empty()
            && let Err(problem) = bytes.read(&mut [0])
        {
            return reporter.report(problem.at(Place::start_of(path)));
        }
        let loader = &self.loader_for(path, &mut bytes);
        Job { loader, rules, path, reopens: files.is_file(path) }.validate(bytes, reporter);
    }

    pub(crate) fn report_on_stream(
        &self,
        name: &Path,
        reader: impl Read,
        rules: &Rules,
        reporter: &mut Reporter,
    ) {
        let mut bytes = ByteStream::new(reader, &self.loader.resolver.limits);
        let loader = &self.loader_for(name, &mut bytes);
        Job { loader, rules, path: name, reopens: false }.validate(bytes, reporter);
    }

    /// Loads a DTD file, or the DTD of a document. What is wrong with it shows when it is used.
    pub fn load_dtd(&self, path: impl AsRef<Path>, rules: &Rules) -> Dtd {
        let path = path.as_ref();
        if !self.files().is_file(path) {
            return self.read_either(path, self.open(path), rules);
        }
        match kind_of(self.files(), path) {
            FileKind::Document | FileKind::Bare => self.dtd_of_document(path, self.open(path), rules),
            _ => Dtd::new(self, path, rules, self.dtd_in_file(path, rules)),
        }
    }

    pub(crate) fn dtd_in_file(&self, path: &Path, rules: &Rules) -> Loaded {
        let job = Job { loader: &self.loader, rules, path, reopens: false };
        let grammar = job.dtd(&Located { path: simplify(path), trust: Trust::default() });
        grammar.map(DocumentDtd::of).map_err(|error| vec![*error])
    }

    /// The same for a stream. A DTD is read as XML unless the rules say otherwise.
    pub fn read_dtd(&self, name: impl AsRef<Path>, reader: impl Read, rules: &Rules) -> Dtd {
        self.read_either(name.as_ref(), ByteStream::new(reader, &self.loader.resolver.limits), rules)
    }

    fn read_either(&self, path: &Path, mut bytes: ByteStream, rules: &Rules) -> Dtd {
        let opening = sniff(&mut bytes, Extension::of(path)).opening;
        if matches!(opening, Opening::Doctype(_) | Opening::SgmlDeclaration | Opening::Tag) {
            return self.dtd_of_document(path, bytes, rules);
        }
        let job = Job { loader: &self.loader, rules, path, reopens: false };
        let text =
            |dialect: &Dialect| TextFile::load(path, bytes, dialect.char_rules(), job.sgml_encoding()?, 0);
        Dtd::new(self, path, rules, self.read_text(job, job.chosen_syntax(), false, text))
    }

    fn dtd_of_document(&self, path: &Path, mut bytes: ByteStream, rules: &Rules) -> Dtd {
        let checker = Checker { loader: self.loader_for(path, &mut bytes), variants: self.variants.clone() };
        let own_places = Rules { shares_subsets: false, ..rules.clone() };
        let job = Job { loader: &checker.loader, rules: &own_places, path, reopens: false };
        let loaded = job.prolog(bytes).and_then(|prolog| {
            prolog.doctype.ok_or_else(|| vec![no_dtd(Code::NO_DTD).at(Place::start_of(path))])
        });
        Dtd::new(&checker, path, rules, loaded)
    }

    /// A DTD that is one content model, such as `(a, b?)`. One with an `&` is SGML unless the rules say otherwise.
    pub fn load_model(&self, model: &str, rules: &Rules) -> Dtd {
        let job = Job { loader: &self.loader, rules, path: Path::new("<model>"), reopens: false };
        let syntax = job.chosen_syntax().or(model.contains('&').then_some(Syntax::Sgml));
        let text = |_: &Dialect| Ok(TextFile::new(job.path.into(), model.to_owned(), TextPosition::START));
        let mut dtd = Dtd::new(self, job.path, rules, self.read_text(job, syntax, true, text));
        dtd.is_model = true;
        dtd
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
            Ok(DocumentDtd::of(Arc::new(self.loader.finish(reader, None))))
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
