//! What the `dtdkit` command needs beyond the public API. It may change in any release.

mod start;

use std::path::{Path, PathBuf};

pub use start::{Start, start_of};

pub use crate::diagnostic::Evidence;
pub use crate::diagnostic::evidence::{Guess, Sought};
use crate::document::sniff::Extension;
use crate::dtd::Loader;
pub use crate::dtd::{Link, Reach};
pub use crate::fs::files::{Buffers, Files, Watch, real_path};
pub use crate::resolve::guess::{Guesser, is_catalog_name};
pub use crate::resolve::location::{file_name, is_relative, readings, simplify};
pub use crate::resolve::lookups::{Lookups, Purpose, Supplier, Target, Wanted, Ways, glob_matches};
use crate::resolve::quoted::{Claim, Quoted};
pub use crate::resolve::{CATALOG_NAMESPACE, normalize_system_id, toml_string};
use crate::resolve::{EntryKind, ExternalId, Request, Resolver, Trust};
use crate::text::encoding::ascii_head;
use crate::{Checker, Code, FileKind, Finding, Limits, Options, Outcome, Rules};

/// The checker to survey a file with. A command lints a DTD next, and then ends. A server lives on, so it does
/// not keep each DTD of the project.
pub fn checker_to_survey(checker: &Checker, path: &Path) -> Checker {
    let is_passing = checker.files().is_of_editor() && Extension::of(path) == Extension::Dtd;
    if is_passing { passing_checker(checker) } else { checker.clone() }
}

/// A checker with the same catalogs, whose compiled DTDs are dropped with it.
pub fn passing_checker(checker: &Checker) -> Checker {
    let resolver = &checker.loader.resolver;
    Checker::with(Loader::new(
        resolver.variant(resolver.files.clone(), resolver.document_catalogs.clone()),
        None,
    ))
}

/// A checker that reads through `files`.
pub fn checker_over(options: Options, files: Files) -> Checker {
    Checker::over(options, files)
}

/// A checker that reads through `files`, and has more ways to a file than `options` can name.
pub fn checker_with(options: Options, files: Files, lookups: Lookups) -> Checker {
    Checker::with(Loader::new(Resolver::new(options, files, lookups), None))
}

/// Where a checker's catalogs and search paths lead an identifier.
pub fn target_of(checker: &Checker, wanted: &Wanted) -> Option<Target> {
    checker.loader.resolver.target(wanted)
}

/// The file that a checker gives for an identifier that another had to guess at, or did not find.
pub fn file_for(checker: &Checker, sought: &Sought) -> Option<PathBuf> {
    let id = ExternalId { public: sought.public.clone(), system: sought.system.clone() };
    let stem = sought.name.as_deref().unwrap_or_default().trim_end_matches(".dtd");
    let sgml_name = sought.is_sgml.then(|| (EntryKind::Doctype, stem.to_owned()));
    let request = Request { id, folder: sought.folder.clone(), trust: Trust::default(), sgml_name };
    Some(checker.loader.resolver.resolve(&request).result.as_ref().ok()?.path.clone())
}

/// The SGML declaration that a checker's catalogs give for a document type.
pub fn sgml_declaration(checker: &Checker, public: Option<&str>) -> Option<PathBuf> {
    checker.loader.resolver.sgml_declaration(public)
}

/// Whether a DTD's text calls itself by another version of an identifier.
pub fn is_other_version(text: &str, public: Option<&str>, system: Option<&str>) -> bool {
    Quoted::in_text(text).claim(public, system) == Claim::OtherVersion
}

/// What a checker reads through.
pub fn files_of(checker: &Checker) -> &Files {
    checker.files()
}

/// [`FileKind::of`], as a checker sees the file.
pub fn kind_of(checker: &Checker, path: &Path) -> FileKind {
    FileKind::among(checker.files(), path)
}

/// Whether a file is a document that only XInclude could make a part of another: no catalog, no SGML
/// declaration, and no SGML DTD in a DOCTYPE declaration.
pub fn is_whole_document(checker: &Checker, path: &Path) -> bool {
    let extension = Extension::of(path);
    let may_be_dtd = matches!(extension, Extension::Dtd | Extension::Module);
    match start_of(checker.files(), path) {
        Start::Doctype { root, has_tag_flags, .. } => {
            !may_be_dtd && !root.ends_with("catalog") && (extension == Extension::Xml || !has_tag_flags)
        }
        _ => false,
    }
}

/// The first `length` characters of a file, good for their ASCII only, whatever the encoding.
pub fn ascii_start(files: &Files, path: &Path, length: usize) -> String {
    String::from_utf8_lossy(&ascii_head(&mut files.open(path, &Limits::default()), length)).into_owned()
}

/// Reports what is wrong with the catalogs and folders that a checker was given, as every check does first.
pub fn check_setup(checker: &Checker, rules: &Rules, mut report: impl FnMut(Finding)) -> Outcome {
    checker.reporting(rules, &mut report, |_| {})
}

/// Whether a finding with this code means that some check could not run.
pub fn leaves_unchecked(code: Code) -> bool {
    code.leaves_unchecked()
}

/// Whether no setting can lower a finding with this code.
pub fn is_always_error(code: Code) -> bool {
    code.is_always_error()
}
