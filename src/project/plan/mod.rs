//! A run over a project: where it starts, and what is left to check once that is done.
//!
//! What a path brings into a run does not depend on which other paths are named. So naming one more never
//! removes an error, and a folder gives what its files give one by one.

mod dependents;
mod leftovers;
mod start;

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::chapters::DeclaredEntities;
use super::ledger::{Done, Ledger, Skip};
use super::readers::Readers;
use super::scope::{FileId, Interest, Presence, Scope, Selection, is_standard_input, name_of};
use super::{Project, workers};
use crate::project::check::{Action, check, check_stream};
use crate::tooling::{self};
use crate::{Checker, FileKind, Finding, Rules, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Check,
    Lint,
    Validate,
}

/// One check of one file.
#[derive(Clone)]
pub struct Task {
    pub id: FileId,
    pub path: PathBuf,
    pub action: Action,
    /// For a file with no DOCTYPE, the entities whose use would show it to be a chapter.
    chapter_signs: Option<Arc<DeclaredEntities>>,
    /// It is an XML catalog, which needs no DTD.
    pub is_catalog: bool,
}

/// What is to become of a file, as far as is known before the run.
enum Role {
    Start(Action),
    /// Other files may read it. If none does, [`leftovers`] decides.
    Fragment,
    Skip(Skip),
}

pub struct Plan<'a> {
    pub project: &'a Project,
    pub checker: &'a Checker,
    pub scope: Scope,
    pub ledger: Ledger,
    mode: Mode,
    selection: Selection,
    kinds: HashMap<FileId, FileKind>,
    readers: Readers,
    knows_surroundings: bool,
    roles: BTreeMap<FileId, Role>,
    declared_entities: OnceLock<Arc<DeclaredEntities>>,
    has_started: bool,
}

impl Task {
    /// The file as findings name it.
    pub fn name(&self) -> &Path {
        name_of(&self.path)
    }

    pub fn rules(&self, project: &Project, mode: Mode) -> Rules {
        let mut rules = project.rules(&self.path);
        rules.require_dtd = mode == Mode::Validate && !self.is_catalog;
        rules
    }

    pub fn run(&self, checker: &Checker, rules: &Rules, mut report: impl FnMut(Finding)) -> Done {
        let mut stopped_by = None;
        let mut chapter_signs = self.chapter_signs.as_deref();
        let watch = |mut finding: Finding| {
            chapter_signs.take_if(|signs| signs.explain(&mut finding, tooling::files_of(checker)));
            if stopped_by.is_none()
                && finding.severity == Severity::Error
                && tooling::leaves_unchecked(finding.code)
            {
                stopped_by = Some(finding.message.clone());
            }
            report(finding);
        };
        let checked = if is_standard_input(&self.path) {
            check_stream(checker, self.name(), io::stdin(), self.action, rules, watch)
        } else {
            check(checker, &self.path, self.action, rules, watch)
        };
        Done { checked, stopped_by }
    }
}

impl<'a> Plan<'a> {
    pub fn new(project: &'a Project, checker: &'a Checker, mode: Mode, selection: Selection) -> Plan<'a> {
        let mut plan = Plan {
            scope: Scope::of(project, &selection, tooling::files_of(checker)),
            project,
            checker,
            ledger: Ledger::default(),
            mode,
            selection,
            kinds: HashMap::new(),
            readers: Readers::default(),
            knows_surroundings: false,
            roles: BTreeMap::new(),
            declared_entities: OnceLock::new(),
            has_started: false,
        };
        plan.assign_roles();
        plan
    }

    /// The next checks to make, whose results go into the ledger. With none left, the ledger is complete.
    pub fn next_tasks(&mut self) -> Vec<Task> {
        if !std::mem::replace(&mut self.has_started, true) {
            let starts = self.roles.iter().filter_map(|(&id, role)| match role {
                Role::Start(action) => Some(self.task(id, *action)),
                _ => None,
            });
            let tasks: Vec<Task> = starts.collect();
            if !tasks.is_empty() {
                return tasks;
            }
        }
        self.leftovers()
    }

    /// Makes all checks, for a caller that needs no output while they run. `keep` sees them in their order.
    pub fn run_quietly(&mut self, mut keep: impl FnMut(&Task, &Done, Vec<Finding>)) {
        /// How many files' findings are held at a time.
        const BATCH: usize = 512;
        loop {
            let tasks = self.next_tasks();
            if tasks.is_empty() {
                return;
            }
            for batch in tasks.chunks(BATCH) {
                let results = workers::map(batch, self.project.jobs, |task| {
                    let mut findings = Vec::new();
                    (
                        task.run(self.checker, &task.rules(self.project, self.mode), |finding| {
                            findings.push(finding)
                        }),
                        findings,
                    )
                });
                for (task, (done, findings)) in batch.iter().zip(results) {
                    keep(task, &done, findings);
                    self.ledger.record(task.id, task.action, done);
                }
            }
        }
    }

    fn task(&self, id: FileId, action: Action) -> Task {
        let entry = &self.scope[id];
        let chapter_signs = (self.kind(id) == FileKind::Bare).then(|| self.declared_entities().clone());
        let head = || tooling::ascii_start(tooling::files_of(self.checker), &entry.path, 8 << 10);
        let is_catalog = entry.presence == Presence::File
            && tooling::is_catalog_name(&entry.path)
            && head().contains(tooling::CATALOG_NAMESPACE);
        Task { id, path: entry.path.clone(), action, chapter_signs, is_catalog }
    }

    /// Those of the project's DTDs and modules, and of the documents that have entities of their own.
    fn declared_entities(&self) -> &Arc<DeclaredEntities> {
        self.declared_entities.get_or_init(|| {
            let declares =
                |id: &FileId| self.readers.survey_of(*id).is_some_and(|survey| survey.declares_entities);
            Arc::new(DeclaredEntities::of(
                self.scope.ids().filter(declares).map(|id| self.scope[id].path.clone()).collect(),
            ))
        })
    }

    pub fn kind(&self, id: FileId) -> FileKind {
        let surveyed = self.readers.survey_of(id).map(|survey| survey.kind);
        surveyed.or(self.kinds.get(&id).copied()).unwrap_or(FileKind::Document)
    }

    fn tell_kinds(&mut self, ids: &[FileId]) {
        let files: Vec<FileId> =
            ids.iter().copied().filter(|&id| self.scope[id].presence == Presence::File).collect();
        let kinds = workers::map(&files, self.project.jobs, |&id| {
            tooling::kind_of(self.checker, &self.scope[id].path)
        });
        self.kinds.extend(files.into_iter().zip(kinds));
    }

    /// Reads the prologs of the whole project, once.
    fn survey_surroundings(&mut self) {
        if std::mem::replace(&mut self.knows_surroundings, true) {
            return;
        }
        self.scope.add_surroundings(self.project, &self.selection);
        let scope = &self.scope;
        let likely = scope.ids().filter(|&id| scope[id].interest > Interest::Unlikely);
        self.readers.survey(self.project, self.checker, scope, likely);
        self.readers.add_mentions(tooling::files_of(self.checker), scope);
    }
}
