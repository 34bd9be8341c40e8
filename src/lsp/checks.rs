//! Checks an open file as `dtdkit check FILE` would: alone, or through the books and DTDs that read it.

use std::collections::{BTreeMap, HashSet};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::chapters::check_behind_errors;
use super::workspace::{ConfigFault, Workspace};
use crate::api::Checker;
use crate::diagnostic::evidence::Uncached;
use crate::diagnostic::{Code, Finding, Severity};
use crate::document::Rules;
use crate::fs::files::{Buffers, Files};
use crate::fs::paths::{RealPaths, real_path};
use crate::project::Project;
use crate::project::check::Action;
use crate::project::ledger::Done;
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::Selection;
use crate::project::survey::survey;
use crate::syntax::kind::FileKind;
use crate::text::start::kind_of;

/// Whether what lies behind a finding may have gone unread.
pub fn stops_checks(finding: &Finding) -> bool {
    finding.severity == Severity::Error && finding.code.is_always_error()
}

/// How many findings a book may have before those in the open chapter are no longer seen.
const MOST_IN_BOOK: u64 = 10_000;
/// A module may be part of dozens of DTDs. Only so many of them stay compiled.
const KEPT_DTDS: usize = 2;

/// The checks that a file needs. Finding them may take a survey of the project, so they are kept.
#[derive(Clone)]
pub struct Route {
    /// Those of the files that may read it.
    pub readers: Vec<Task>,
    /// Its own, for when none of them does.
    own: Option<Task>,
    nature: Nature,
}

/// What a file's own text contributes to its route.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Nature {
    kind: FileKind,
    lacks_parts: bool,
}

/// What the checks of one open file came to.
#[derive(Default)]
pub struct FileVerdict {
    /// By the real path of the file that they stand in.
    pub findings: BTreeMap<PathBuf, Vec<Finding>>,
    /// How many more `max-errors` keeps back.
    pub withheld: u64,
    /// An error in another file, which kept this one from being checked in full.
    pub obstacle: Option<Finding>,
    /// An error that may keep another part of its book from being read, where any ID may be.
    pub error_in_book: Option<Finding>,
    pub fault: Option<ConfigFault>,
    pub runs: Vec<CheckRecord>,
}

/// What one check read, by real paths.
pub struct CheckRecord {
    pub task: Task,
    /// The files that it vouches for: the chapters of a document, or the modules of a DTD.
    pub covered: HashSet<PathBuf>,
    /// The files of which it includes a part.
    pub pointed_into: HashSet<PathBuf>,
    compiled: HashSet<PathBuf>,
    /// All else that had a say.
    consulted: HashSet<PathBuf>,
    is_validated: bool,
    is_sgml: bool,
    /// It lacks a file that a download may bring.
    pub may_fetch: bool,
    /// The first error at which checks stop.
    stop: Option<Finding>,
}

impl Nature {
    fn of(workspace: &Workspace, path: &Path) -> Nature {
        let kind = kind_of(workspace.checker.files(), path);
        let survey = || survey(&workspace.checker, path, &workspace.project.rules(path));
        Nature { kind, lacks_parts: kind == FileKind::Dtd && survey().lacks_parts }
    }
}

/// The checks of the books that include a part of a file. Only running each of its dependents tells which those are.
fn books_pointing_into(path: &Path, project: &Project, surveyor: &Checker) -> Vec<Task> {
    let real = real_path(path);
    let selection = Selection { paths: vec![path.to_owned()], dependents: true, ..Selection::default() };
    let mut books = Vec::new();
    Plan::new(project, surveyor, RunMode::Check, selection).run_quietly(|task, done, _| {
        if done.checked.evidence.pointed_into.iter().any(|file| real_path(file) == real) {
            books.push(task.clone());
        }
    });
    books
}

impl Route {
    pub fn plan(workspace: &mut Workspace, path: &Path, buffers: &Buffers) -> Route {
        let nature = Nature::of(workspace, path);
        let mut route = Route { readers: Vec::new(), own: None, nature };
        // An editor sends all TOML files or none.
        if nature.kind == FileKind::Unrelated || path.extension().is_some_and(|extension| extension == "toml")
        {
            return route;
        }

        let project = &workspace.project;
        let unwatched = || project.checker(Files::of_editor(buffers.clone(), None));
        let surveyor = &*workspace.surveyor.get_or_insert_with(unwatched);
        let selection = Selection { paths: vec![path.to_owned()], ..Selection::default() };
        Plan::new(project, surveyor, RunMode::Check, selection).run(|tasks, ledger| {
            let (own, others): (Vec<&Task>, Vec<&Task>) = tasks.iter().partition(|task| task.path == path);
            route.own = own.first().copied().cloned();
            route
                .readers
                .extend(others.iter().copied().filter(|task| task.action != Action::Entity).cloned());
            if route.own.is_some() {
                return ControlFlow::Break(());
            }

            // Only what they really read tells whether the file needs a check of its own.
            for task in others {
                let mut rules = task.rules(project, RunMode::Check);
                rules.max_findings = Some(0);
                let passing = (task.action == Action::Lint).then(|| surveyor.passing());
                let done = task.run(passing.as_ref().unwrap_or(surveyor), &rules, drop);
                ledger.record(task.id, task.action, done);
            }
            ControlFlow::Continue(())
        });
        if route.is_orphan() && project.uses_xinclude() {
            route.readers = books_pointing_into(path, project, surveyor);
        }
        route
    }

    pub fn still_fits(&self, workspace: &Workspace, path: &Path) -> bool {
        self.nature == Nature::of(workspace, path)
    }

    /// Whether the file looks like a part of another, and none is known.
    pub fn is_orphan(&self) -> bool {
        self.readers.is_empty() && matches!(self.nature.kind, FileKind::Bare | FileKind::Module)
    }

    pub fn is_unrelated(&self) -> bool {
        self.nature.kind == FileKind::Unrelated
    }

    /// Whether any check is made for the file.
    pub fn is_checked(&self) -> bool {
        self.own.is_some() || !self.readers.is_empty()
    }

    /// Whether it is a document with no DOCTYPE declaration, which no book reads and which is no catalog.
    pub fn stands_alone_without_doctype(&self) -> bool {
        let is_document =
            self.own.as_ref().is_some_and(|task| !task.is_catalog && task.action != Action::Catalog);
        self.nature.kind == FileKind::Bare && self.readers.is_empty() && is_document
    }

    /// The book or DTD whose declarations hold in the file.
    pub fn main_reader(&self, verdict: &FileVerdict, real: &Path) -> Option<&Task> {
        let covers = |task: &&Task| {
            verdict.runs.iter().any(|run| run.task.path == task.path && run.covered.contains(real))
        };
        let stands_alone = self.nature.kind == FileKind::Document && self.own.is_some();
        let covering = self.readers.iter().find(covers);
        if stands_alone { covering } else { covering.or(self.readers.first()) }
    }

    /// Adds a check that has been seen to read the file. Says whether it is new.
    pub fn adopt(&mut self, task: &Task) -> bool {
        let is_whole_dtd = self.nature.kind == FileKind::Dtd && !self.nature.lacks_parts;
        let is_known =
            self.readers.iter().chain(&self.own).any(|known| real_path(&known.path) == real_path(&task.path));
        let is_new = !is_whole_dtd && !is_known;
        self.readers.extend(is_new.then(|| task.clone()));
        is_new
    }

    /// Whether the readers have all been read to their ends without coming to the file, and it has no other check.
    pub fn leads_nowhere(&self, verdict: &FileVerdict, real: &Path) -> bool {
        self.own.is_none() && verdict.runs.iter().all(|run| run.stop.is_none()) && !verdict.covers(real)
    }

    /// Makes the checks. `None` if `should_yield` said so between two of them.
    pub fn check(
        &self,
        workspace: &Workspace,
        path: &Path,
        should_yield: &mut dyn FnMut() -> bool,
    ) -> Option<FileVerdict> {
        let mut checking = Checking {
            workspace,
            real: real_path(path),
            real_paths: RealPaths::default(),
            verdict: FileVerdict::default(),
        };
        if workspace.fault.is_some() {
            return Some(FileVerdict { fault: workspace.fault.clone(), ..checking.verdict });
        }

        for (index, task) in self.readers.iter().enumerate() {
            if index > 0 && should_yield() {
                return None;
            }
            let is_passing = task.action == Action::Lint && index >= KEPT_DTDS;
            let passing = is_passing.then(|| workspace.checker.passing());
            checking.run(task, passing.as_ref().unwrap_or(&workspace.checker), true);
        }

        // An included chapter with a syntax error has been reached, although it is not covered.
        let runs = &checking.verdict.runs;
        let is_reached =
            checking.verdict.covers(&checking.real) || checking.verdict.findings.contains_key(&checking.real);
        let is_blocked =
            |run: &&CheckRecord| !is_reached || (run.task.action == Action::Validate && !run.is_validated);
        let mut obstacle = runs.iter().filter(is_blocked).find_map(|run| run.stop.clone());

        let needs_stopgap = obstacle.is_some() && !runs.iter().any(|run| run.is_sgml);
        let alone = match &self.own {
            None if needs_stopgap => self.stopgap(path),
            own => own.clone(),
        };
        let is_needed = |task: &Task| {
            if task.action == Action::Entity { !is_reached } else { !checking.verdict.covers(&checking.real) }
        };
        if let Some(task) = alone.filter(is_needed) {
            checking.run(&task, &workspace.checker, false);
            obstacle = obstacle.or_else(|| checking.verdict.runs.last()?.stop.clone());
        }
        let is_elsewhere = |stop: &Finding| real_path(&stop.place.file) != checking.real;
        let books = checking.verdict.runs.iter().filter(|run| run.task.action == Action::Validate);
        checking.verdict.error_in_book = books.filter_map(|run| run.stop.clone()).find(is_elsewhere);
        checking.verdict.obstacle = obstacle.filter(is_elsewhere);
        Some(checking.finish())
    }

    /// For a chapter whose book has broken off before it since the route was planned.
    fn stopgap(&self, path: &Path) -> Option<Task> {
        let mut task = self.readers.first().filter(|reader| reader.action == Action::Validate)?.clone();
        task.path = path.to_owned();
        task.action = match self.nature.kind {
            FileKind::Bare => Action::Entity,
            FileKind::Document => Action::Validate,
            _ => return None,
        };
        Some(task)
    }
}

impl FileVerdict {
    /// The real paths of the files that it has findings in.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.findings.keys().chain(self.fault.iter().map(|fault| &fault.file)).cloned()
    }

    pub fn covers(&self, real: &Path) -> bool {
        self.runs.iter().any(|run| run.covered.contains(real))
    }

    pub fn has_compiled(&self, real: &Path) -> bool {
        self.runs.iter().any(|run| run.compiled.contains(real))
    }

    pub fn depends_on(&self, real: &Path) -> bool {
        self.covers(real)
            || self.has_compiled(real)
            || self.runs.iter().any(|run| run.consulted.contains(real))
    }
}

/// A verdict in the making.
struct Checking<'a> {
    workspace: &'a Workspace,
    real: PathBuf,
    real_paths: RealPaths,
    verdict: FileVerdict,
}

impl Checking<'_> {
    fn run(&mut self, task: &Task, checker: &Checker, is_reader: bool) {
        let mut rules = task.rules(&self.workspace.project, RunMode::Check);
        // An excerpt tells how far a finding reaches.
        rules.excerpts = true;
        if is_reader {
            rules.max_findings = rules.max_findings.map(|most| most.max(MOST_IN_BOOK));
        }
        let mut findings = Vec::new();
        let mut stop = None;
        let run = |rules: &Rules, report: &mut dyn FnMut(Finding)| {
            task.run(checker, rules, |finding| {
                // Also one that the baseline accepts keeps other files from being checked.
                if stop.is_none() && stops_checks(&finding) {
                    stop = Some(finding.clone());
                }
                report(finding);
            })
        };
        let baseline = &self.workspace.project.baseline;
        let (Done { checked, .. }, filtered) =
            baseline.filter(task, checker, &rules, run, |finding| findings.push(finding));

        let evidence = &checked.evidence;
        let is_cut_short = is_reader
            && task.action == Action::Validate
            && checked.outcome.stopped_early
            && !evidence.is_sgml;
        let read_behind = if is_cut_short {
            check_behind_errors(task, checker, &rules, baseline, &mut findings)
        } else {
            Vec::new()
        };

        let mut real = |path: &Path| self.real_paths.of(path).to_owned();
        let compiled: HashSet<PathBuf> =
            evidence.dtd_files.iter().flat_map(|files| files.iter()).map(|path| real(path)).collect();
        let mut covered: HashSet<PathBuf> = evidence.parsed.iter().map(|path| real(path)).collect();
        let pointed_into = evidence.pointed_into.iter().map(|path| real(path)).collect();
        let mut consulted: HashSet<PathBuf> = evidence
            .consulted
            .iter()
            .chain([&task.path])
            .chain(&read_behind)
            .map(|path| real(path))
            .collect();
        consulted.extend(findings.iter().map(|finding| real(&finding.place.file)));

        // A module that no DTD loads is covered by the documents that do.
        if task.action == Action::Lint {
            covered.extend(compiled.iter().cloned());
        } else if is_reader && compiled.contains(&self.real) {
            covered.insert(self.real.clone());
        }

        if !is_reader {
            let counted = filtered.outcome.errors + filtered.outcome.warnings;
            self.verdict.withheld = counted.saturating_sub(findings.len() as u64);
        }
        for finding in findings {
            self.verdict.findings.entry(real(&finding.place.file)).or_default().push(finding);
        }
        let is_validated = evidence.is_validated;
        let is_sgml = evidence.is_sgml;
        self.verdict.runs.push(CheckRecord {
            task: task.clone(),
            covered,
            pointed_into,
            compiled,
            consulted,
            is_validated,
            is_sgml,
            may_fetch: evidence.sought().any(|sought| sought.uncached == Some(Uncached::NotFetched)),
            stop,
        });
    }

    /// Several checks may find the same. Each file then shows as many as one document would.
    fn finish(mut self) -> FileVerdict {
        let most = self.workspace.project.max_errors().unwrap_or(u64::MAX);
        for (real, findings) in &mut self.verdict.findings {
            let mut seen = HashSet::new();
            findings
                .retain(|one| seen.insert((one.code, one.place.line, one.place.column, one.message.clone())));

            let mut count = 0;
            findings.retain(|finding| {
                count += u64::from(!finding.shared);
                finding.shared || count <= most || Code::is_always_error(finding.code)
            });
            if *real == self.real {
                self.verdict.withheld += (seen.len() - findings.len()) as u64;
            }
        }
        self.verdict
    }
}
