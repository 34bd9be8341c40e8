//! What the `dtdkit` command needs beyond the public API. It may change in any release.

mod checks;
mod survey;

use std::path::Path;

pub use crate::diagnostic::Evidence;
pub use crate::dtd::{Link, Reach};
pub use crate::resolve::location::simplify;
pub use crate::text::files::{Files, real_path};
use crate::{Checker, Code, FileKind, Options};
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

/// Whether a finding with this code means that some check could not run.
pub fn leaves_unchecked(code: Code) -> bool {
    code.leaves_unchecked()
}

/// Whether no setting can lower a finding with this code.
pub fn is_always_error(code: Code) -> bool {
    code.is_always_error()
}
