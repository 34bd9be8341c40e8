//! What is wrong in a standard DTD is not the user's to mend, and comes to one warning at most.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::Grammar;
use crate::diagnostic::{Code, Finding};
use crate::resolve::lookups::PathTest;

/// Which of a grammar's files belong to a standard. It is worked out when a finding first asks.
#[derive(Default)]
pub struct StandardFiles {
    test: Option<Arc<PathTest>>,
    files: OnceLock<HashSet<PathBuf>>,
    is_customised: OnceLock<bool>,
}

impl fmt::Debug for StandardFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.files.fmt(f)
    }
}

impl StandardFiles {
    pub fn told_by(test: Option<Arc<PathTest>>) -> StandardFiles {
        StandardFiles { test, ..StandardFiles::default() }
    }
}

impl Grammar {
    fn standard_files(&self) -> &HashSet<PathBuf> {
        self.standard.files.get_or_init(|| {
            let is_standard = |path: &&_| self.standard.test.as_ref().is_some_and(|test| test(path));
            self.sources.paths().filter(is_standard).map(PathBuf::from).collect()
        })
    }

    pub(super) fn is_standard_file(&self, path: &Path) -> bool {
        self.standard_files().contains(path)
    }

    /// Whether each place of a finding is in a standard's text.
    pub fn lies_in_standard(&self, finding: &Finding) -> bool {
        let mut places = finding.related.iter().map(|related| &related.place).chain([&finding.place]);
        places.all(|place| self.standard_files().contains(&*place.file))
    }

    /// A layer that overrides a parameter entity can cause an error that lies wholly in the standard's text.
    fn customises_standard(&self) -> bool {
        let is_standard = |span| self.standard_files().contains(&*self.sources.place(span).file);
        let overrides =
            || self.repeated.iter().any(|pair| is_standard(pair.again) && !is_standard(pair.first));
        *self.standard.is_customised.get_or_init(overrides)
    }

    /// Nothing is excused that keeps documents from being validated.
    pub(super) fn is_fault_of_standard(&self, finding: &Finding) -> bool {
        let is_about_text = !finding.code.is_about_input() || finding.code == Code::BACKSLASH;
        self.complete && is_about_text && self.lies_in_standard(finding) && !self.customises_standard()
    }
}

/// The warning that stands for some errors.
pub fn warning(errors: &[&Finding]) -> Option<Finding> {
    let first = errors.first()?;
    let message = match errors.len() {
        1 => format!("the standard DTD has an error of its own: {}", first.message),
        number => format!("the standard DTD has {number} errors of its own, the first: {}", first.message),
    };
    let help = "there is nothing for you to do, and your documents are validated in full";
    Some(Finding::new(Code::STANDARD_FAULT, first.place.clone(), message).help(help.to_owned()))
}
