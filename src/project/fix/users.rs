//! Which documents use a file. One that several use is not edited for the sake of one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::project::Project;
use crate::project::check::Action;
use crate::project::ledger::Done;
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::Selection;

/// For each file, the documents whose checks parse it. All paths are real.
#[derive(Default)]
pub struct Users {
    by_file: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    shown_as_text: BTreeSet<PathBuf>,
}

impl Users {
    pub fn add(&mut self, file: &Path, user: &Path) {
        self.by_file.entry(file.to_owned()).or_default().insert(user.to_owned());
    }

    pub fn note(&mut self, task: &Task, done: &Done) {
        if task.action == Action::Lint {
            return;
        }
        let own = real_path(&task.path);
        self.add(&own, &own);
        for part in &done.checked.evidence.parsed {
            self.add(&real_path(part), &own);
        }
        self.shown_as_text.extend(done.checked.evidence.shown_as_text.iter().map(|part| real_path(part)));
    }

    pub fn is_shown_as_text(&self, file: &Path) -> bool {
        self.shown_as_text.contains(file)
    }

    pub fn knows(&self, file: &Path) -> bool {
        self.by_file.contains_key(file)
    }

    pub fn has_other(&self, file: &Path, user: &Path) -> bool {
        self.by_file.get(file).is_some_and(|users| users.iter().any(|other| other != user))
    }

    /// Adds the documents of the project that use these parts, though nobody named them.
    pub fn search(&mut self, parts: Vec<PathBuf>, project: &Project, files: &Files) {
        if parts.is_empty() {
            return;
        }
        let known: BTreeSet<PathBuf> = parts.iter().cloned().collect();
        let selection = Selection {
            paths: parts,
            deleted: Vec::new(),
            dependents: true,
            skip_unrelated: true,
            lists_excluded: false,
        };

        let checker = project.checker(files.clone());
        Plan::new(project, &checker, RunMode::Check, selection).run_quietly(|task, done, _| {
            // The search also checks parts alone, which is no use of them.
            if !known.contains(&real_path(&task.path)) {
                self.note(task, done);
            }
        });
    }
}
