//! `check`, `validate` and `lint` on files. They differ only in their [`RunMode`].

use std::ops::ControlFlow;
use std::path::Path;

use super::args::{Format, RunArguments};
use super::report::Report;
use super::settings::Settings;
use super::{Error, Status, fix, ledger, note, printer, selection, summary};
use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::document::Rules;
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::{Selection, is_standard_input};

pub fn run(mode: RunMode, run: &RunArguments, settings: &Settings) -> Result<Status, Error> {
    let selection = selection::of(mode, run)?;
    if (run.fix || run.diff) && selection.paths.iter().any(|path| is_standard_input(path)) {
        return Err(Error::Usage("--fix and --diff need files, not standard input".to_owned()));
    }

    if run.statistics && (run.diff || matches!(run.format, Format::Sarif | Format::Junit)) {
        return Err(Error::Usage("--statistics goes with neither --diff, SARIF nor JUnit".to_owned()));
    }

    if let Some(path) = &run.ledger {
        ledger::check_name(path)?;
    }

    if run.diff {
        return fix::show(mode, &selection, run, settings);
    }
    let written = if run.fix { fix::apply(mode, &selection, run, settings) } else { Status::Passed };
    Ok(check(mode, selection, run, settings)?.max(written))
}

fn check(
    mode: RunMode,
    selection: Selection,
    run: &RunArguments,
    settings: &Settings,
) -> Result<Status, Error> {
    let checker = settings.project.checker(selection.files());
    let mut plan = Plan::new(&settings.project, &checker, mode, selection);
    let mut report = Report::of_run(run, settings);

    let mut has_checked = false;
    let notes_entity_use = mode != RunMode::Lint && settings.project.looks_for_unused_entities();
    let rules = |task: &Task| Rules {
        excerpts: run.format == Format::Pretty,
        notes_entity_use,
        shares_subsets: !notes_entity_use,
        ..task.rules(&settings.project, mode)
    };
    plan.run(|tasks, ledger| {
        has_checked = true;
        printer::check_all(tasks, &checker, rules, &mut report, ledger, settings);
        ControlFlow::Continue(())
    });
    report_on_run(&mut plan, has_checked, run.format, &mut report, settings)?;
    report_unused_entities(&mut plan, run.format, &mut report, settings)?;

    report.show_folded(settings, &checker)?;
    let findings = report.finish()?;
    settings.show_notes();
    settings.show_fetched();
    ledger::show(&plan, run)?;
    if has_checked || report.status != Status::Passed {
        settings.summarize(&summary::of(&plan, &findings, &report));
    } else {
        note(&summary::of_nothing(&plan));
    }

    for hint in summary::hints(&mut plan, mode, run, &report) {
        settings.summarize(&hint);
    }

    // The process is about to end, and freeing large DTDs piece by piece takes as long as reading them.
    std::mem::forget(plan);
    std::mem::forget(checker);
    Ok(report.status)
}

/// Reports what is about no one file. A catalog that cannot be used is an error even if no file would have used it.
fn report_on_run(
    plan: &mut Plan,
    has_checked: bool,
    format: Format,
    report: &mut Report,
    settings: &Settings,
) -> Result<(), Error> {
    let name = Path::new("<setup>");
    let remarks = plan.remarks();
    if has_checked && remarks.is_empty() {
        return Ok(());
    }
    report_under(name, &remarks, plan.checker, format, report, settings)
}

/// Reports findings that no check has raised, under the rules for one file.
fn report_under(
    file: &Path,
    raised: &[Finding],
    checker: &Checker,
    format: Format,
    report: &mut Report,
    settings: &Settings,
) -> Result<(), Error> {
    let mut findings = Vec::new();
    let outcome =
        checker.reporting(&settings.rules(file, format), &mut |finding| findings.push(finding), |reporter| {
            raised.iter().for_each(|finding| reporter.report_shared(finding));
        });
    if !findings.is_empty() {
        findings.iter().try_for_each(|finding| report.finding(file, finding))?;
        report.end_file(file, outcome)?;
    }
    Ok(())
}

/// Each finding has the severity that holds for the file which declares the entity.
fn report_unused_entities(
    plan: &mut Plan,
    format: Format,
    report: &mut Report,
    settings: &Settings,
) -> Result<(), Error> {
    for unused in plan.unused_entities() {
        report_under(&unused[0].place.file, &unused, plan.checker, format, report, settings)?;
    }
    Ok(())
}
