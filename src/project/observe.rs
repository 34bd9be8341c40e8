//! Shows the documents among some paths to an observer, one after another.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::plan::{Plan, RunMode, Task};
use super::scope::{Selection, is_standard_input};
use super::{Project, check::Action};
use crate::api::Checker;
use crate::diagnostic::{Finding, Outcome, Severities};
use crate::document::Rules;
use crate::document::observer::{Observer, SharedObserver};

/// A file whose reading has found something, or has fallen short.
pub struct FileFindings {
    pub path: PathBuf,
    pub findings: Vec<Finding>,
    pub outcome: Outcome,
}

pub struct Observed<O> {
    pub observer: O,
    pub findings_by_file: Vec<FileFindings>,
    /// The files that are declared as entities, and that no document has brought in.
    pub unread_entities: Vec<PathBuf>,
}

/// A chapter is seen in its book. No setting lowers an error here, since it would hide content from the observer.
pub fn observe<O: Observer + Default + 'static>(
    project: &Project,
    checker: &Checker,
    selection: &Selection,
    mut standard_input: impl std::io::Read,
) -> Observed<O> {
    /// A folder of broken files needs no more to be refused.
    const MOST_FAILED: usize = 100;
    let observer = Arc::new(Mutex::new(O::default()));
    let shares_subsets = !observer.lock().is_ok_and(|observer| observer.edits_declarations());
    let rules = |task: &Task| Rules {
        observer: Some(SharedObserver(observer.clone())),
        severities: severities(),
        excerpts: true,
        shares_subsets,
        ..task.rules(project, RunMode::Check)
    };

    let mut findings_by_file = Vec::new();
    let mut unread_entities = Vec::new();
    let mut failed = 0;
    Plan::new(project, checker, RunMode::Validate, selection.clone()).run(|tasks, ledger| {
        for task in tasks {
            let mut findings = Vec::new();
            let keep = |finding| findings.push(finding);
            let done = match is_standard_input(&task.path) {
                true => task.run_on(&mut standard_input, checker, &rules(task), keep),
                false => task.run(checker, &rules(task), keep),
            };
            let outcome = done.checked.outcome;
            ledger.record(task.id, task.action, done);
            if task.action == Action::Entity {
                unread_entities.push(task.path.clone());
            }
            if !findings.is_empty() || !outcome.passed() {
                findings_by_file.push(FileFindings { path: task.name().to_owned(), findings, outcome });
            }
            failed += usize::from(!outcome.passed());
            if failed == MOST_FAILED {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    });
    let observer = std::mem::take(&mut *observer.lock().unwrap_or_else(PoisonError::into_inner));
    Observed { observer, findings_by_file, unread_entities }
}

/// An include that is not followed is an element like any other.
fn severities() -> Severities {
    let mut severities = Severities::default();
    let _ = severities.set(crate::diagnostic::Code::UNFOLLOWED_INCLUDE.as_str(), None);
    severities
}
