//! `check`, `lint` and `validate`: many files at a time, with their findings in a fixed order.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dtdkit::{Checker, Dtd, Finding, Outcome, Rules};

use super::args::{Lint, Run};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status, fix, note};
use crate::project::plan::{self, Mode, Plan, Task};
use crate::project::workers;

const STANDARD_INPUT: &str = "<stdin>";
/// A worker that holds this many findings waits for its turn, so that memory does not grow with their number.
const BATCH: usize = 256;
/// The same for all files that are done but not yet printed.
const MAX_WAITING: usize = 20_000;

impl Task {
    fn name(&self) -> &Path {
        if self.path.as_os_str() == "-" { Path::new(STANDARD_INPUT) } else { &self.path }
    }

    pub fn load_dtd(&self, checker: &Checker, rules: &Rules) -> Dtd {
        match self.path.as_os_str() == "-" {
            true => checker.read_dtd(STANDARD_INPUT, io::stdin(), rules),
            false => checker.load_dtd(&self.path, rules),
        }
    }

    fn check(&self, checker: &Checker, rules: &Rules, report: impl FnMut(Finding)) -> Outcome {
        if self.lints {
            self.load_dtd(checker, rules).lint(report)
        } else if self.path.as_os_str() == "-" {
            checker.validate(STANDARD_INPUT, io::stdin(), rules, report)
        } else {
            checker.validate_file(&self.path, rules, report)
        }
    }
}

fn listed_paths(list: &Path) -> io::Result<Vec<PathBuf>> {
    let mut bytes = Vec::new();
    if list.as_os_str() == "-" {
        io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(list)?.read_to_end(&mut bytes)
    }?;
    let (bytes, end) =
        (bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes), if bytes.contains(&0) { 0 } else { b'\n' });
    let names = bytes
        .split(|&byte| byte == end)
        .map(|name| name.strip_suffix(b"\r").unwrap_or(name))
        .filter(|name| !name.is_empty());
    #[cfg(unix)]
    let paths = names.map(|name| <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into());
    #[cfg(not(unix))]
    let paths = names.map(|name| String::from_utf8_lossy(name).into_owned().into());
    Ok(paths.collect())
}

fn plan(mode: Mode, run: &Run, settings: &Settings, checker: &Checker) -> Result<Plan, Error> {
    let mut paths = run.paths.clone();
    match &run.files_from {
        Some(list) => paths.extend(
            listed_paths(list)
                .map_err(|error| Error::Usage(format!("cannot read {}: {error}", list.display())))?,
        ),
        None if !paths.is_empty() => {}
        None if mode == Mode::Check => paths.push(".".into()),
        None => {
            return Err(Error::Usage(
                "name at least one file or folder, or `-` for standard input".to_owned(),
            ));
        }
    }
    plan::plan(mode, run, paths, settings, checker)
}

pub fn lint(lint: &Lint, settings: &Settings) -> Result<Status, Error> {
    if let Some(model) = &lint.model {
        let (name, mut report, mut findings) =
            (Path::new("<model>"), Report::new(lint.run.format, settings), Vec::new());
        let dtd = settings.checker().load_model(model, &settings.rules(name, lint.run.format));
        let outcome = dtd.lint(|finding| findings.push(finding));
        findings.iter().try_for_each(|finding| report.finding(name, finding))?;
        report.end_file(name, outcome)?;
        let summary = report.finish()?;
        settings.summarize(&format!("checked 1 model: {summary}"));
        return Ok(report.status);
    } else if !lint.fix && !lint.diff {
        return run(Mode::Lint, &lint.run, settings);
    } else if lint.run.paths.iter().any(|path| path.as_os_str() == "-") {
        return Err(Error::Usage("--fix and --diff need files, not standard input".to_owned()));
    }
    let checker = settings.checker();
    let plan = plan(Mode::Lint, &lint.run, settings, &checker)?;
    if lint.diff {
        return fix::show(&plan.tasks, settings, &checker);
    }
    let written = fix::apply(&plan.tasks, settings, &checker);
    Ok(execute(Mode::Lint, &lint.run, plan, settings, &settings.checker())?.max(written))
}

pub fn run(mode: Mode, run: &Run, settings: &Settings) -> Result<Status, Error> {
    let checker = settings.checker();
    let status = execute(mode, run, plan(mode, run, settings, &checker)?, settings, &checker);
    // The process is about to end, and freeing large DTDs piece by piece takes as long as reading them.
    std::mem::forget(checker);
    status
}

/// Prints findings in the order of the tasks, whichever worker is done first.
struct Printer {
    report: Report,
    /// The task whose findings are being printed.
    turn: usize,
    done: BTreeMap<usize, (Vec<Finding>, Outcome)>,
    waiting_findings: usize,
    without_dtd: usize,
    shows_progress: bool,
}

struct Shared<'a> {
    tasks: &'a [Task],
    printer: Mutex<Printer>,
    turn_changed: Condvar,
}

impl Shared<'_> {
    fn lock(&self) -> MutexGuard<'_, Printer> {
        self.printer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, busy: impl FnMut(&mut Printer) -> bool) -> MutexGuard<'_, Printer> {
        self.turn_changed.wait_while(self.lock(), busy).unwrap_or_else(PoisonError::into_inner)
    }

    fn print(&self, printer: &mut Printer, findings: &[Finding], end: Option<Outcome>) {
        let name = self.tasks[printer.turn].name();
        if !findings.is_empty() {
            printer.clear_progress();
        }
        let printed = (findings.iter().try_for_each(|finding| printer.report.finding(name, finding)))
            .and_then(|()| end.map_or(Ok(()), |outcome| printer.report.end_file(name, outcome)))
            .and_then(|()| if findings.is_empty() { Ok(()) } else { printer.report.flush() });
        // Nobody is reading, so the other workers need not finish their files.
        if let Err(error) = printed {
            std::process::exit(super::give_up(&error.into()) as i32);
        }
    }

    fn work(&self, index: usize, checker: &Checker, rules: &Rules) {
        let mut findings = Vec::new();
        let outcome = self.tasks[index].check(checker, rules, |finding| {
            findings.push(finding);
            if findings.len() >= BATCH {
                self.print(&mut self.wait_while(|printer| printer.turn != index), &findings, None);
                findings.clear();
            }
        });
        let printer =
            &mut *self.wait_while(|printer| printer.turn != index && printer.waiting_findings > MAX_WAITING);
        printer.waiting_findings += findings.len();
        printer.done.insert(index, (findings, outcome));
        while let Some((findings, outcome)) = printer.done.remove(&printer.turn) {
            self.print(printer, &findings, Some(outcome));
            printer.waiting_findings -= findings.len();
            printer.without_dtd += usize::from(outcome.well_formedness_only);
            printer.turn += 1;
        }
        if printer.turn > index {
            self.turn_changed.notify_all();
        }
    }

    fn show_progress(&self, finished: &mpsc::Receiver<()>) {
        let start = Instant::now();
        while finished.recv_timeout(Duration::from_millis(500)) == Err(RecvTimeoutError::Timeout) {
            let mut printer = self.lock();
            let (done, seconds) = (printer.turn + printer.done.len(), start.elapsed().as_secs());
            let _ =
                write!(io::stderr(), "\r{done} of {} checked, {seconds} s", count(self.tasks.len(), "file"));
            printer.shows_progress = true;
        }
    }
}

impl Printer {
    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = write!(io::stderr(), "\r{:60}\r", "");
        }
    }
}

/// Gives the report back, with how many documents had no DTD.
fn work_through(
    tasks: &[Task],
    report: Report,
    checker: &Checker,
    settings: &Settings,
    rules: impl Fn(&Path) -> Rules + Sync,
) -> (Report, usize) {
    let printer = Printer {
        report,
        turn: 0,
        done: BTreeMap::new(),
        waiting_findings: 0,
        without_dtd: 0,
        shows_progress: false,
    };
    let shared = Shared { tasks, printer: Mutex::new(printer), turn_changed: Condvar::new() };
    std::thread::scope(|scope| {
        let (shared, (_running, finished)) = (&shared, mpsc::channel());
        if !settings.quiet && io::stderr().is_terminal() {
            scope.spawn(move || shared.show_progress(&finished));
        }
        workers::for_each(tasks.len(), settings.jobs, |index| {
            shared.work(index, checker, &rules(&tasks[index].path))
        });
    });
    let mut printer = shared.printer.into_inner().unwrap_or_else(PoisonError::into_inner);
    printer.clear_progress();
    (printer.report, printer.without_dtd)
}

fn execute(
    mode: Mode,
    run: &Run,
    mut plan: Plan,
    settings: &Settings,
    checker: &Checker,
) -> Result<Status, Error> {
    let rules = |path: &Path| {
        let mut rules = settings.rules(path, run.format);
        rules.require_dtd = mode == Mode::Validate;
        rules
    };
    let (mut report, mut without_dtd) =
        work_through(&plan.tasks, Report::new(run.format, settings), checker, settings, rules);
    // After an error, a chapter may be unread only because its document broke off before it.
    let unread = plan.settle_chapters(checker);
    if report.status == Status::Passed && !unread.is_empty() {
        let more;
        (report, more) = work_through(&unread, report, checker, settings, rules);
        without_dtd += more;
        plan.tasks.extend(unread);
    }
    let findings = report.finish()?;
    if plan.tasks.is_empty() {
        note(&format!("nothing to check: no DTD or document was found{}", left_out(&plan)));
    } else {
        settings.summarize(&format!(
            "checked {}: {findings}{}",
            checked(&plan, without_dtd),
            left_out(&plan)
        ));
    }
    Ok(report.status)
}

fn checked(plan: &Plan, without_dtd: usize) -> String {
    let dtds = plan.tasks.iter().filter(|task| task.lints).count();
    let alone =
        if without_dtd > 0 { format!(" ({without_dtd} for well-formedness alone)") } else { String::new() };
    let kinds = [
        (dtds, "DTD", ""),
        (plan.tasks.len() - dtds, "document", &alone),
        (plan.fragments, "fragment", " through them"),
    ];
    let parts: Vec<String> = kinds
        .into_iter()
        .filter(|kind| kind.0 > 0)
        .map(|(number, noun, more)| count(number, noun) + more)
        .collect();
    parts.join(", ")
}

fn left_out(plan: &Plan) -> String {
    if plan.orphans == 0 {
        String::new()
    } else {
        format!("; passed over {} that nothing loads", count(plan.orphans, "fragment"))
    }
}
