//! What `--fix` would change, worked out in memory: first the text of DTDs, then their models, then each document.

mod declarations;
mod territory;
mod users;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use declarations::BrokenDtds;
pub use territory::{Refusal, Territory};
use users::Users;

use super::ledger::Done;
use super::plan::{Plan, RunMode, Task};
use super::scope::Selection;
use super::{Project, workers};
use crate::diagnostic::{Finding, Fix, Outcome};
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::project::check::Action;
use crate::repair::apply::{self, Applied, FileChange, Scope, Verdict, WantedRepairs};

/// A DTD that is mended may bring to light others that are broken. All files are checked again so many times.
const MAX_DTD_ROUNDS: usize = 3;

pub struct FixRequest<'a> {
    pub project: &'a Project,
    pub mode: RunMode,
    pub selection: &'a Selection,
    pub wanted: WantedRepairs,
    /// Whether [`Changes::rest`] is to have the findings.
    pub keeps_findings: bool,
}

pub struct Planned {
    pub change: FileChange,
    pub models: usize,
}

/// What a check would still find.
pub struct Rest {
    pub path: PathBuf,
    pub verdict: Verdict,
}

#[derive(Default)]
pub struct Changes {
    /// By real path.
    pub files: BTreeMap<PathBuf, Planned>,
    /// By name, the files with repairs that are not made.
    pub refused: BTreeMap<PathBuf, Refusal>,
    pub rest: Vec<Rest>,
    /// What the checks of the files as they are come to.
    pub outcomes_before: Vec<Outcome>,
}

/// A check that may have repairs.
struct RepairableCheck {
    task: Task,
    /// Its index in [`Changes::rest`].
    rest: usize,
    /// The real paths of the other files that it parsed.
    parts: Vec<PathBuf>,
}

/// What the checks of the files as they are have found to do.
#[derive(Default)]
struct Work {
    broken_dtds: BrokenDtds,
    /// By real path.
    rewrites: BTreeMap<PathBuf, Vec<Fix>>,
    candidates: Vec<RepairableCheck>,
    users: Users,
    rest: Vec<Rest>,
}

impl Changes {
    pub fn plan(request: &FixRequest) -> Changes {
        let FixRequest { project, selection, .. } = *request;
        let territory = Territory::new(project, selection);
        let mut files = selection.files();
        let mut work = Work::find(request, &files);
        let outcomes_before = work.rest.iter().map(|rest| rest.verdict.outcome).collect();
        let mut changes = Changes { outcomes_before, ..Changes::default() };
        for _ in 0..MAX_DTD_ROUNDS {
            if !changes.mend_dtds(&work.broken_dtds, request, &territory, &work.users, &mut files) {
                break;
            }
            work = Work::find(request, &files);
        }

        let Work { rewrites, candidates, mut users, rest, .. } = work;
        changes.rest = rest;
        changes.rewrite_models(rewrites, &territory, &mut files);

        let mut parts: Vec<PathBuf> =
            candidates.iter().flat_map(|candidate| candidate.parts.clone()).collect();
        if project.uses_xinclude() {
            parts.extend(candidates.iter().map(|candidate| real_path(&candidate.task.path)));
        }
        users.search(parts, project, &files);
        // A file has one user that may edit it, so the documents do not depend on each other.
        let results = workers::map(&candidates, project.jobs, |candidate| {
            repair(&candidate.task, request, &territory, &files, &users)
        });
        for (candidate, (repaired, refused)) in candidates.iter().zip(results) {
            changes.refused.extend(refused);
            changes.add_repairs(repaired.changes, repaired.uneditable);
            changes.rest[candidate.rest].verdict = repaired.rest;
        }
        changes
    }

    fn rewrite_models(
        &mut self,
        rewrites: BTreeMap<PathBuf, Vec<Fix>>,
        territory: &Territory,
        files: &mut Files,
    ) {
        for (path, fixes) in rewrites {
            let name = &*fixes[0].start.file;
            let change = match territory.refusal(&path) {
                Some(refusal) => Err(refusal),
                None => FileChange::new(files, name, &fixes, 0).ok_or(Refusal::Uneditable),
            };
            match change {
                Ok(change) => {
                    files.insert(&path, &change.edited.bytes);
                    self.add_change(path, change, fixes.len());
                }
                Err(refusal) => drop(self.refused.insert(name.to_owned(), refusal)),
            }
        }
    }

    fn add_repairs(&mut self, changes: BTreeMap<PathBuf, FileChange>, uneditable: BTreeSet<PathBuf>) {
        self.refused.extend(uneditable.into_iter().map(|name| (name, Refusal::Uneditable)));
        for (path, change) in changes {
            self.add_change(path, change, 0);
        }
    }

    fn add_change(&mut self, path: PathBuf, change: FileChange, models: usize) {
        match self.files.get_mut(&path) {
            Some(planned) => {
                planned.change.extend(change);
                planned.models += models;
            }
            None => drop(self.files.insert(path, Planned { change, models })),
        }
    }

    /// Whether the file of this name has any change.
    pub fn has_any_in(&self, name: &Path) -> bool {
        self.files.contains_key(&real_path(name))
    }

    /// Whether a finding is about a model that is rewritten.
    pub fn is_rewritten(&self, finding: &Finding) -> bool {
        finding.fix.as_ref().is_some_and(|fix| self.has_any_in(&fix.start.file))
    }
}

impl Work {
    fn find(request: &FixRequest, files: &Files) -> Work {
        let mut work = Work::default();
        let checker = request.project.checker(files.clone());
        Plan::new(request.project, &checker, request.mode, request.selection.clone())
            .run_quietly(|task, done, findings| work.note(request, task, done, findings));
        work
    }

    fn note(&mut self, request: &FixRequest, task: &Task, done: &Done, mut findings: Vec<Finding>) {
        let outcome = done.checked.outcome;
        self.users.note(task, done);
        self.broken_dtds.note(task, &findings, request.wanted);
        for fix in findings.iter().filter_map(|finding| finding.fix.as_ref()) {
            // Every document that uses a DTD reports its fix again.
            let known = self.rewrites.entry(real_path(&fix.start.file)).or_default();
            if known
                .iter()
                .all(|old| (old.start.line, old.start.column) != (fix.start.line, fix.start.column))
            {
                known.push(fix.clone());
            }
        }

        // With more time and room, findings may get repairs that have none now.
        let has_own_findings = findings.iter().any(|finding| !finding.shared);
        if task.action != Action::Lint
            && (has_own_findings || outcome.unreported_errors + outcome.unreported_warnings > 0)
        {
            let parts = done.checked.evidence.parsed.iter().map(|part| real_path(part)).collect();
            self.candidates.push(RepairableCheck { task: task.clone(), rest: self.rest.len(), parts });
        }
        if !request.keeps_findings {
            findings = Vec::new();
        }
        self.rest.push(Rest { path: task.path.clone(), verdict: Verdict { findings, outcome } });
    }
}

/// The check of a task, on files that may have repairs.
fn checking(task: &Task, request: &FixRequest) -> impl Fn(&Files) -> Verdict {
    let project = request.project;
    let rules = task.rules(project, request.mode).for_repairing();
    move |files| {
        let mut findings: Vec<Finding> = Vec::new();
        let done = task.run(&project.checker(files.clone()), &rules, |finding| findings.push(finding));
        Verdict { findings, outcome: done.checked.outcome }
    }
}

/// Also gives the files that it may not edit, by name.
fn repair(
    task: &Task,
    request: &FixRequest,
    territory: &Territory,
    files: &Files,
    users: &Users,
) -> (Applied, BTreeMap<PathBuf, Refusal>) {
    let project = request.project;
    let own = real_path(&task.path);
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
    let refused = RefCell::new(BTreeMap::new());
    let may_edit = |name: &Path| {
        let path = real_path(name);
        let refusal = match territory.refusal(&path) {
            None if users.is_shown_as_text(&path) => Some(Refusal::ShownAsText),
            None if path != own && is_shared(&path) => Some(Refusal::Shared),
            other => other,
        };
        refused.borrow_mut().extend(refusal.map(|refusal| (name.to_owned(), refusal)));
        refusal.is_none()
    };

    let mut repaired = apply::apply(files, request.wanted, Scope::Content, may_edit, checking(task, request));
    if !request.keeps_findings {
        repaired.rest.findings = Vec::new();
    }
    (repaired, refused.into_inner())
}
