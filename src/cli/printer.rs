//! Checks many files at a time, and prints their findings in a fixed order, whichever is done first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::progress::{self, BytesRead, Progress};
use super::report::Report;
use super::settings::Settings;
use crate::api::Checker;
use crate::diagnostic::{Finding, Outcome};
use crate::document::Rules;
use crate::project::baseline::{Baseline, Filtered};
use crate::project::ledger::{Done, Ledger};
use crate::project::plan::Task;
use crate::project::scope::is_standard_input;
use crate::project::workers;

/// A worker that holds this many findings waits for its turn, so that memory does not grow with their number.
const BATCH: usize = 256;
/// The same for all files that are done but not yet printed.
const MAX_WAITING: usize = 20_000;

/// A check that has ended, with the findings that are still to be printed.
struct Ended {
    findings: Vec<Finding>,
    done: Done,
    filtered: Filtered,
}

struct Printer<'a> {
    report: &'a mut Report,
    ledger: &'a mut Ledger,
    /// The task whose findings are being printed.
    turn: usize,
    ended: BTreeMap<usize, Ended>,
    waiting_findings: usize,
    progress: Progress,
    /// How much each running task has read, if progress is shown.
    meters: BTreeMap<usize, Arc<AtomicU64>>,
}

/// What the workers share.
struct Team<'a> {
    tasks: &'a [Task],
    baseline: &'a Baseline,
    printer: Mutex<Printer<'a>>,
    turn_changed: Condvar,
}

pub fn check_all(
    tasks: &[Task],
    checker: &Checker,
    rules: impl Fn(&Task) -> Rules + Sync,
    report: &mut Report,
    ledger: &mut Ledger,
    settings: &Settings,
) {
    let printer = Printer {
        report,
        ledger,
        turn: 0,
        ended: BTreeMap::new(),
        waiting_findings: 0,
        progress: Progress::new(tasks.len()),
        meters: BTreeMap::new(),
    };
    let team = Team {
        tasks,
        baseline: &settings.project.baseline,
        printer: Mutex::new(printer),
        turn_changed: Condvar::new(),
    };

    let shows_progress = !settings.quiet && progress::can_be_shown();
    let second_thread = has_threads_to_spare(tasks.len(), settings.project.jobs);
    let check = |index: usize| {
        let mut rules = rules(&tasks[index]);
        rules.second_thread = second_thread;
        rules.meter = shows_progress.then(|| team.lock().meters.entry(index).or_default().clone());
        team.work(index, checker, &rules);
    };
    let check_each = || workers::for_each(tasks.len(), settings.project.jobs, check);

    if shows_progress {
        progress::ticking(|| team.lock().show_progress(tasks), check_each);
        team.lock().progress.clear();
    } else {
        check_each();
    }
}

/// Whether each task can have two threads.
fn has_threads_to_spare(tasks: usize, jobs: Option<usize>) -> bool {
    match jobs {
        Some(jobs) => 2 * tasks <= jobs,
        // Counting cores takes a dozen system calls. For one task that waits until its file has proved long.
        None if tasks == 1 => true,
        None => std::thread::available_parallelism().is_ok_and(|cores| 2 * tasks <= cores.get()),
    }
}

impl<'a> Team<'a> {
    fn lock(&self) -> MutexGuard<'_, Printer<'a>> {
        self.printer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, busy: impl FnMut(&mut Printer<'a>) -> bool) -> MutexGuard<'_, Printer<'a>> {
        self.turn_changed.wait_while(self.lock(), busy).unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, index: usize, checker: &Checker, rules: &Rules) {
        let mut findings = Vec::new();
        let task = &self.tasks[index];
        let report = |finding| {
            findings.push(finding);
            if findings.len() >= BATCH {
                self.wait_while(|printer| printer.turn != index).print(task, &findings, None);
                findings.clear();
            }
        };
        let run = |rules: &Rules, report: &mut dyn FnMut(Finding)| {
            if is_standard_input(&task.path) {
                task.run_on(std::io::stdin(), checker, rules, report)
            } else {
                task.run(checker, rules, report)
            }
        };
        let (done, filtered) = self.baseline.filter(task, checker, rules, run, report);

        let mut printer =
            self.wait_while(|printer| printer.turn != index && printer.waiting_findings > MAX_WAITING);
        printer.waiting_findings += findings.len();
        printer.meters.remove(&index);
        printer.ended.insert(index, Ended { findings, done, filtered });
        printer.print_ended(self.tasks);
        if printer.turn > index {
            self.turn_changed.notify_all();
        }
    }
}

impl Printer<'_> {
    fn show_progress(&mut self, tasks: &[Task]) {
        let reading = self.meters.first_key_value().map(|(&index, meter)| {
            let path = &tasks[index].path;
            let stored = path.metadata().ok().filter(|stored| stored.is_file() && !is_standard_input(path));
            BytesRead { read: meter.load(Ordering::Relaxed), size: stored.map(|stored| stored.len()) }
        });
        self.progress.show(self.turn + self.ended.len(), reading);
    }

    fn print_ended(&mut self, tasks: &[Task]) {
        while let Some(Ended { findings, done, filtered }) = self.ended.remove(&self.turn) {
            let task = &tasks[self.turn];
            self.print(task, &findings, Some(filtered.outcome));
            self.report.known.raise_to(filtered.found);
            self.ledger.record(task.id, task.action, done);
            self.waiting_findings -= findings.len();
            self.turn += 1;
        }
    }

    fn print(&mut self, task: &Task, findings: &[Finding], end: Option<Outcome>) {
        // If nobody is reading, the other workers need not finish their files.
        if let Err(error) = self.write(task, findings, end) {
            std::process::exit(super::give_up(&error.into()) as i32);
        }
    }

    fn write(&mut self, task: &Task, findings: &[Finding], end: Option<Outcome>) -> std::io::Result<()> {
        if !findings.is_empty() {
            self.progress.clear();
        }
        findings.iter().try_for_each(|finding| self.report.finding(task.name(), finding))?;
        if let Some(outcome) = end {
            self.report.end_file(task.name(), outcome)?;
        }
        if findings.is_empty() { Ok(()) } else { self.report.flush() }
    }
}
