//! The errors that a project has accepted for now.

pub mod file;
mod keys;
pub mod record;
mod stale;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use file::{BaselineError, NAME};
use keys::Keys;

use super::ledger::Done;
use super::plan::Task;
use super::{Project, ProjectError};
use crate::api::Checker;
use crate::diagnostic::{Finding, Outcome};
use crate::document::Rules;
use crate::fs::files::Files;
use crate::fs::paths::written_from;

/// Stands for the folder of a file that is not the project's.
const OUTSIDE: &str = "*/";

/// What errors have in common that the baseline cannot tell apart.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// As the baseline's folder would write it.
    file: String,
    /// A text, since a later release may have written a code that this one lacks.
    code: String,
    names: Vec<String>,
    /// For an error that cuts a check short, that of the text which the check was to read.
    hash: Option<String>,
    /// For an error in a chapter, the document that it is an error of. Another that shares the chapter may be valid.
    book: Option<String>,
}

impl Key {
    /// The file whose check finds it, unless that is a DTD's module.
    fn checked_file(&self) -> &str {
        self.book.as_deref().unwrap_or(&self.file)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counts(BTreeMap<Key, u64>);

impl Counts {
    fn of(&self, key: &Key) -> u64 {
        self.0.get(key).copied().unwrap_or(0)
    }

    /// An error that several books have in one chapter counts once.
    pub fn total(&self) -> u64 {
        let mut most: BTreeMap<_, u64> = BTreeMap::new();
        for (key, &count) in &self.0 {
            let known = most.entry((&key.file, &key.code, &key.names, &key.hash)).or_default();
            *known = count.max(*known);
        }
        most.into_values().fold(0, u64::saturating_add)
    }

    /// Several checks may read one file, and each finds its errors again.
    pub fn raise_to(&mut self, other: Counts) {
        for (key, count) in other.0 {
            let own = self.0.entry(key).or_default();
            *own = count.max(*own);
        }
    }
}

impl FromIterator<Key> for Counts {
    fn from_iter<I: IntoIterator<Item = Key>>(keys: I) -> Counts {
        let mut counts = Counts::default();
        keys.into_iter().for_each(|key| *counts.0.entry(key).or_default() += 1);
        counts
    }
}

#[derive(Default)]
pub struct Baseline {
    /// The real path of the folder that its files start from, and that of the project.
    folder: PathBuf,
    top: PathBuf,
    accepted: Counts,
    total: u64,
}

/// What a baseline made of one check.
pub struct Filtered {
    /// Without the errors that are hidden.
    pub outcome: Outcome,
    /// How often each of its entries was found.
    pub found: Counts,
}

impl Project {
    /// The real path of the baseline, or of the place for one.
    pub fn baseline_path(&self) -> PathBuf {
        let own = self.config_folder().join(NAME);
        if self.top().is_some() {
            return own;
        }
        let mut above = self.folder.ancestors().map(|folder| folder.join(NAME));
        above.find(|path| path.is_file()).unwrap_or(own)
    }
}

impl Baseline {
    /// One with no entry, at the project's place for it.
    fn empty(project: &Project) -> Baseline {
        let mut folder = project.baseline_path();
        folder.pop();
        Baseline { top: project.top().unwrap_or(&folder).to_owned(), folder, ..Baseline::default() }
    }

    pub fn read(project: &Project, files: &Files) -> Result<Baseline, ProjectError> {
        let mut baseline = Baseline::empty(project);
        baseline.accepted = file::read(&baseline.path(), files)?.unwrap_or_default();
        baseline.total = baseline.accepted.total();
        Ok(baseline)
    }

    fn path(&self) -> PathBuf {
        self.folder.join(NAME)
    }

    pub fn is_empty(&self) -> bool {
        self.accepted.0.is_empty()
    }

    /// How many of the errors that a run has found are hidden.
    pub fn hidden(&self, found: &Counts) -> u64 {
        let mut hidden = found.clone();
        hidden.0.retain(|key, count| *count <= self.accepted.of(key));
        hidden.total()
    }

    /// Makes a check by `run`, and reports the findings that are not accepted. It lifts the cap on their number.
    pub fn filter(
        &self,
        task: &Task,
        checker: &Checker,
        rules: &Rules,
        run: impl FnOnce(&Rules, &mut dyn FnMut(Finding)) -> Done,
        mut report: impl FnMut(Finding),
    ) -> (Done, Filtered) {
        /// Past so many findings beyond the accepted ones, a check cannot pass, and the rest need not wait.
        const MOST_NEW_HELD: u64 = 10_000;
        if self.is_empty() {
            let done = run(rules, &mut report);
            let filtered = Filtered { outcome: done.checked.outcome, found: Counts::default() };
            return (done, filtered);
        }

        let mut is_incomplete = false;
        let mut show = |finding: Finding| {
            is_incomplete |= finding.code.leaves_unchecked();
            report(finding);
        };
        let mut held = Vec::new();
        let done = run(&Rules { max_findings: None, ..rules.clone() }, &mut |finding| {
            let has_room = (held.len() as u64) < self.total.saturating_add(MOST_NEW_HELD);
            if has_room { held.push(finding) } else { show(finding) }
        });

        let mut keys = Keys::new(self, task, checker, rules, &done);
        let keys: Vec<Option<Key>> = held.iter().map(|finding| keys.accepted(finding)).collect();
        let found: Counts = keys.iter().flatten().cloned().collect();

        let mut outcome = done.checked.outcome;
        let mut hides_reason = false;
        for (mut finding, key) in held.into_iter().zip(keys) {
            match key.map(|key| (self.accepted.of(&key), found.of(&key))) {
                Some((accepted, found)) if found <= accepted => {
                    outcome.errors -= 1;
                    hides_reason |= finding.code.leaves_unchecked();
                    continue;
                }
                // Nothing tells which of them is the new one.
                Some((accepted, found)) => {
                    finding.add_help(format!(
                        "the baseline accepts {accepted} of this error here, and there are {found}"
                    ));
                }
                None => {}
            }
            show(finding);
        }
        outcome.incomplete &= is_incomplete || !hides_reason;
        (done, Filtered { outcome, found })
    }

    /// A real path as an entry has it. Where a file outside the project lies differs between machines.
    fn written(&self, real: &Path) -> String {
        if real.starts_with(&self.top) {
            return written_from(&self.folder, real);
        }
        format!("{OUTSIDE}{}", real.file_name().unwrap_or_default().to_string_lossy())
    }
}
