//! What `--fix` would change, worked out in memory: first the models, then each document against those.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::repair::apply::{self, Change, Mended, Verdict};
use crate::tooling::{Action, Files, real_path};
use crate::{Finding, Fix};

use super::users::Users;
use super::write;
use crate::cli::args::Run;
use crate::cli::{Status, selection};
use crate::fs::paths::WORKING_FOLDER;
use crate::project::plan::{Mode, Plan, Task};
use crate::project::scope::Selection;
use crate::project::{Project, workers};

/// How many findings of one document are held, and so the most repairs in one round.
const MAX_FINDINGS: u64 = 20_000;
const UNEDITABLE: &str = "it is compressed, mixes encodings, or has changed since it was read";
const READ_ONLY: &str = "it is read-only";

pub struct Planned {
    pub change: Change,
    pub models: usize,
}

/// What a check would still find.
pub struct Rest {
    pub path: PathBuf,
    pub verdict: Verdict,
}

pub struct Changes {
    /// By real path.
    pub files: BTreeMap<PathBuf, Planned>,
    /// The files that cannot be changed, and why.
    pub refused: BTreeMap<PathBuf, &'static str>,
    /// Only for `--diff`.
    pub rest: Vec<Rest>,
    /// That of the files as they are.
    pub status: Status,
}

/// A check that may have repairs.
struct Candidate {
    task: Task,
    /// Its index in [`Changes::rest`].
    rest: usize,
    /// The real paths of the other files that it parsed.
    parts: Vec<PathBuf>,
}

impl Changes {
    pub fn plan(mode: Mode, selection: &Selection, run: &Run, project: &Project) -> Changes {
        let mut changes = Changes {
            files: BTreeMap::new(),
            refused: BTreeMap::new(),
            rest: Vec::new(),
            status: Status::Passed,
        };
        let mut files = selection::files(selection);
        let mut rewrites: BTreeMap<PathBuf, Vec<Fix>> = BTreeMap::new();
        let mut candidates = Vec::new();
        let mut users = Users::default();

        let checker = project.checker(files.clone());
        Plan::new(project, &checker, mode, selection.clone()).run_quietly(|task, done, mut findings| {
            let outcome = done.checked.outcome;
            changes.status = changes.status.max(outcome.into());
            users.note(task, done);
            for fix in findings.iter().filter_map(|finding| finding.fix.as_ref()) {
                note_rewrite(rewrites.entry(real_path(&fix.start.file)).or_default(), fix);
            }

            let has_repair =
                findings.iter().any(|finding| apply::repair_of(finding, run.unsafe_fixes).is_some());
            if task.action != Action::Lint
                && (has_repair || outcome.unreported_errors + outcome.unreported_warnings > 0)
            {
                let parts = done.checked.evidence.parsed.iter().map(|part| real_path(part)).collect();
                candidates.push(Candidate { task: task.clone(), rest: changes.rest.len(), parts });
            }
            if run.diff {
                findings.retain(|finding| finding.fix.is_none());
                changes.rest.push(Rest { path: task.path.clone(), verdict: Verdict { findings, outcome } });
            }
        });

        changes.rewrite_models(rewrites, &mut files);
        let parts = candidates.iter().flat_map(|candidate| &candidate.parts);
        users.search(parts.cloned().collect(), project, &files);

        // A file has one user that may edit it, so the documents do not depend on each other.
        let results = workers::map(&candidates, project.jobs, |candidate| {
            mend(&candidate.task, mode, run, project, &files, &users)
        });
        for (candidate, mended) in candidates.iter().zip(results) {
            changes.add(candidate, mended);
        }
        changes
    }

    fn rewrite_models(&mut self, rewrites: BTreeMap<PathBuf, Vec<Fix>>, files: &mut Files) {
        for (path, fixes) in rewrites {
            let name = &*fixes[0].start.file;
            let change = Change::new(files, name, &fixes, 0).ok_or(UNEDITABLE);
            match if write::is_read_only(&path) { Err(READ_ONLY) } else { change } {
                Ok(change) => {
                    files.replace(&path, Some(change.edited.bytes.as_slice().into()));
                    self.files.insert(path, Planned { change, models: fixes.len() });
                }
                Err(reason) => drop(self.refused.insert(name.to_owned(), reason)),
            }
        }
    }

    fn add(&mut self, candidate: &Candidate, mended: Mended) {
        self.refused.extend(mended.uneditable.into_iter().map(|name| (name, UNEDITABLE)));

        // The repairs were checked together, so none is made without the others.
        let read_only = mended.changes.iter().filter(|(path, _)| write::is_read_only(path));
        let names: Vec<PathBuf> = read_only.map(|(_, change)| change.name.clone()).collect();
        if !names.is_empty() {
            return self.refused.extend(names.into_iter().map(|name| (name, READ_ONLY)));
        }

        for (path, change) in mended.changes {
            match self.files.get_mut(&path) {
                Some(planned) => planned.change.extend(change),
                None => drop(self.files.insert(path, Planned { change, models: 0 })),
            }
        }
        if let Some(rest) = self.rest.get_mut(candidate.rest) {
            rest.verdict = mended.rest;
        }
    }
}

/// Every document that uses a DTD reports its fix again.
fn note_rewrite(known: &mut Vec<Fix>, fix: &Fix) {
    let is_new =
        known.iter().all(|old| (old.start.line, old.start.column) != (fix.start.line, fix.start.column));
    known.extend(is_new.then(|| fix.clone()));
}

fn mend(task: &Task, mode: Mode, run: &Run, project: &Project, files: &Files, users: &Users) -> Mended {
    let own = real_path(&task.path);
    // What a catalog brings in from elsewhere on the machine is not the user's to change.
    let homes = [own.parent(), project.top(), Some(WORKING_FOLDER.as_path())];
    // Past a syntax error that has been mended, parts turn up that the first check did not reach.
    let late_users = RefCell::new(Users::default());
    let is_shared = |part: &Path| {
        if users.knows(part) {
            return users.has_other(part, &own);
        }
        let mut late_users = late_users.borrow_mut();
        if !late_users.knows(part) {
            late_users.add(part, &own);
            late_users.search(vec![part.to_owned()], project, files);
        }
        late_users.has_other(part, &own)
    };
    let may_edit = |name: &Path| {
        let path = real_path(name);
        path == own || (homes.iter().flatten().any(|home| path.starts_with(home)) && !is_shared(&path))
    };

    let mut rules = task.rules(project, mode);
    rules.max_findings = Some(MAX_FINDINGS);
    let check = |files: &Files| {
        let mut findings: Vec<Finding> = Vec::new();
        let done = task.run(&project.checker(files.clone()), &rules, |finding| findings.push(finding));
        Verdict { findings, outcome: done.checked.outcome }
    };
    apply::mend(files, run.unsafe_fixes, may_edit, check)
}
