//! Checks many files at a time, and prints their findings in a fixed order, whichever is done first.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use dtdkit::{Checker, Finding, Outcome, Rules};

use super::progress::{self, Progress};
use super::report::Report;
use super::settings::Settings;
use crate::project::ledger::{Done, Ledger};
use crate::project::plan::Task;
use crate::project::workers;

/// A worker that holds this many findings waits for its turn, so that memory does not grow with their number.
const BATCH: usize = 256;
/// The same for all files that are done but not yet printed.
const MAX_WAITING: usize = 20_000;

/// A check that has ended, with the findings that are still to be printed.
struct Ended {
    findings: Vec<Finding>,
    done: Done,
}

struct Printer<'a> {
    report: &'a mut Report,
    ledger: &'a mut Ledger,
    /// The task whose findings are being printed.
    turn: usize,
    ended: BTreeMap<usize, Ended>,
    waiting_findings: usize,
    progress: Progress,
}

struct Shared<'a> {
    tasks: &'a [Task],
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
    };
    let shared = Shared { tasks, printer: Mutex::new(printer), turn_changed: Condvar::new() };

    let show_progress = || {
        let printer = &mut *shared.lock();
        printer.progress.show(printer.turn + printer.ended.len());
    };
    progress::ticking(!settings.quiet, show_progress, || {
        workers::for_each(tasks.len(), settings.project.jobs, |index| {
            shared.work(index, checker, &rules(&tasks[index]))
        });
    });
    shared.lock().progress.clear();
}

impl<'a> Shared<'a> {
    fn lock(&self) -> MutexGuard<'_, Printer<'a>> {
        self.printer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, busy: impl FnMut(&mut Printer<'a>) -> bool) -> MutexGuard<'_, Printer<'a>> {
        self.turn_changed.wait_while(self.lock(), busy).unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self, index: usize, checker: &Checker, rules: &Rules) {
        let mut findings = Vec::new();
        let done = self.tasks[index].run(checker, rules, |finding| {
            findings.push(finding);
            if findings.len() >= BATCH {
                self.wait_while(|printer| printer.turn != index).print(&self.tasks[index], &findings, None);
                findings.clear();
            }
        });

        let mut printer =
            self.wait_while(|printer| printer.turn != index && printer.waiting_findings > MAX_WAITING);
        printer.waiting_findings += findings.len();
        printer.ended.insert(index, Ended { findings, done });
        printer.print_ended(self.tasks);
        if printer.turn > index {
            self.turn_changed.notify_all();
        }
    }
}

impl Printer<'_> {
    fn print_ended(&mut self, tasks: &[Task]) {
        while let Some(Ended { findings, done }) = self.ended.remove(&self.turn) {
            let task = &tasks[self.turn];
            self.print(task, &findings, Some(done.checked.outcome));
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
