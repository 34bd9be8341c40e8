//! What the `dtdkit` command needs beyond the public API. It may change in any release.

mod checks;
mod survey;

use std::path::Path;

pub use crate::diagnostic::Evidence;
use crate::document::sniff::{Extension, Opening, sniff};
pub use crate::dtd::{Link, Reach};
pub use crate::resolve::location::simplify;
use crate::text::encoding::ascii_head;
pub use crate::text::files::{Files, real_path};
use crate::{Checker, Code, FileKind, Finding, Limits, Options, Outcome, Rules};
pub use checks::{Action, Checked, check, check_stream};
pub use survey::{Survey, survey};

/// A checker that reads through `files`.
pub fn checker_over(options: Options, files: Files) -> Checker {
    Checker::over(options, files)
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
    match sniff(&mut checker.open(path), extension).opening {
        Opening::Doctype(head) => {
            !may_be_dtd
                && !head.name.ends_with("catalog")
                && (extension == Extension::Xml || !head.has_tag_flags)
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
