//! A run over a project: where it starts, and what is left to check once that is done.
//!
//! What a path brings into a run does not depend on which other paths are named. So naming one more never
//! removes an error, and a folder gives what its files give one by one.

mod dependents;
mod leftovers;
mod start;

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::chapters::DeclaredEntities;
use super::ledger::{Done, Ledger, Skip};
use super::readers::Readers;
use super::scope::{FileId, FilePresence, Interest, Scope, Selection, name_of};
use super::{Project, workers};
use crate::api::Checker;
use crate::diagnostic::{Finding, Severity};
use crate::document::Rules;
use crate::project::check::{Action, Checked, check, check_stream};
use crate::resolve::CATALOG_NAMESPACE;
use crate::resolve::guess::is_catalog_name;
use crate::syntax::kind::FileKind;
use crate::text::start::{ascii_start, kind_of_file};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunMode {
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
enum Assignment {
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
    mode: RunMode,
    pub(super) selection: Selection,
    kinds: HashMap<FileId, FileKind>,
    pub(super) readers: Readers,
    knows_surroundings: bool,
    assignments: BTreeMap<FileId, Assignment>,
    declared_entities: OnceLock<Arc<DeclaredEntities>>,
}

impl Task {
    /// The file as findings name it.
    pub fn name(&self) -> &Path {
        name_of(&self.path)
    }

    pub fn rules(&self, project: &Project, mode: RunMode) -> Rules {
        let mut rules = project.rules(&self.path);
        rules.require_dtd = mode == RunMode::Validate && !self.is_catalog;
        rules.lints_subset = mode == RunMode::Check;
        rules
    }

    pub fn run(&self, checker: &Checker, rules: &Rules, report: impl FnMut(Finding)) -> Done {
        self.watching(checker, report, |watch| check(checker, &self.path, self.action, rules, watch))
    }

    /// The same for a text that is no file.
    pub fn run_on(
        &self,
        text: impl Read,
        checker: &Checker,
        rules: &Rules,
        report: impl FnMut(Finding),
    ) -> Done {
        self.watching(checker, report, |watch| {
            check_stream(checker, self.name(), text, self.action, rules, watch)
        })
    }

    fn watching(
        &self,
        checker: &Checker,
        mut report: impl FnMut(Finding),
        check: impl FnOnce(&mut dyn FnMut(Finding)) -> Checked,
    ) -> Done {
        let mut stopped_by = None;
        let mut chapter_signs = self.chapter_signs.as_deref();
        let mut watch = |mut finding: Finding| {
            chapter_signs.take_if(|signs| signs.explain(&mut finding, checker.files()));
            if stopped_by.is_none() && finding.severity == Severity::Error && finding.code.leaves_unchecked()
            {
                stopped_by = Some(finding.message.clone());
            }
            report(finding);
        };
        let checked = check(&mut watch);
        Done { checked, stopped_by }
    }
}

impl<'a> Plan<'a> {
    pub fn new(project: &'a Project, checker: &'a Checker, mode: RunMode, selection: Selection) -> Plan<'a> {
        let mut plan = Plan {
            scope: Scope::of(project, &selection, checker.files()),
            project,
            checker,
            ledger: Ledger::default(),
            mode,
            selection,
            kinds: HashMap::new(),
            readers: Readers::default(),
            knows_surroundings: false,
            assignments: BTreeMap::new(),
            declared_entities: OnceLock::new(),
        };
        plan.assign_all();
        plan
    }

    /// The one loop of every run. `check` makes some checks, and records each in the ledger, from which the next
    /// follow. The ledger is complete unless `check` breaks off.
    pub fn run(&mut self, mut check: impl FnMut(&[Task], &mut Ledger) -> ControlFlow<()>) {
        let mut tasks = self.starts();
        if tasks.is_empty() {
            tasks = self.leftovers();
        }
        while !tasks.is_empty() && check(&tasks, &mut self.ledger).is_continue() {
            tasks = self.leftovers();
        }
    }

    fn starts(&self) -> Vec<Task> {
        let starts = self.assignments.iter().filter_map(|(&id, part)| match part {
            Assignment::Start(action) => Some(self.task(id, *action)),
            _ => None,
        });
        starts.collect()
    }

    /// Makes all checks, for a caller that needs no output while they run. `keep` sees them in their order.
    pub fn run_quietly(&mut self, mut keep: impl FnMut(&Task, &Done, Vec<Finding>)) {
        /// How many files' findings are held at a time.
        const BATCH: usize = 512;
        let Plan { project, checker, mode, .. } = *self;
        let check = |task: &Task| {
            let mut findings = Vec::new();
            let done = task.run(checker, &task.rules(project, mode), |finding| findings.push(finding));
            (done, findings)
        };
        self.run(|tasks, ledger| {
            for batch in tasks.chunks(BATCH) {
                for (task, (done, findings)) in batch.iter().zip(workers::map(batch, project.jobs, check)) {
                    keep(task, &done, findings);
                    ledger.record(task.id, task.action, done);
                }
            }
            ControlFlow::Continue(())
        });
    }

    fn task(&self, id: FileId, action: Action) -> Task {
        let entry = &self.scope[id];
        let chapter_signs = (self.kind(id) == FileKind::Bare).then(|| self.declared_entities().clone());
        let head = || ascii_start(self.checker.files(), &entry.path, 8 << 10);
        let is_catalog = entry.presence == FilePresence::File
            && is_catalog_name(&entry.path)
            && head().contains(CATALOG_NAMESPACE);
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
            ids.iter().copied().filter(|&id| self.scope[id].presence == FilePresence::File).collect();
        let kinds = workers::map(&files, self.project.jobs, |&id| {
            kind_of_file(self.checker.files(), &self.scope[id].path)
        });
        self.kinds.extend(files.into_iter().zip(kinds));
    }

    /// Reads the prologs of the whole project, once.
    pub(super) fn survey_surroundings(&mut self) {
        if std::mem::replace(&mut self.knows_surroundings, true) {
            return;
        }
        self.scope.add_surroundings(self.project, &self.selection);
        let scope = &self.scope;
        let likely = scope.ids().filter(|&id| scope[id].interest > Interest::Unlikely);
        self.readers.survey(self.project, self.checker, scope, likely);
        self.readers.add_mentions(self.checker.files(), scope);
    }
}
