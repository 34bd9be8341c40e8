//! `--fix` and `--diff`.

use std::io::{self, Write};

use super::args::{Format, RunArguments};
use super::output::{self, visible};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status, note};
use crate::fs::write;
use crate::project::fix::{Changes, FixRequest, Planned};
use crate::project::plan::RunMode;
use crate::project::scope::Selection;
use crate::repair::apply::{FileChange, WantedRepairs};

fn plan(mode: RunMode, selection: &Selection, run: &RunArguments, settings: &Settings) -> Changes {
    let wanted = if run.unsafe_fixes { WantedRepairs::Best } else { WantedRepairs::Safe };
    Changes::plan(&FixRequest {
        project: &settings.project,
        mode,
        selection,
        wanted,
        keeps_findings: run.diff,
    })
}

/// Writes the files. The caller then checks them anew.
pub fn apply(mode: RunMode, selection: &Selection, run: &RunArguments, settings: &Settings) -> Status {
    let changes = plan(mode, selection, run, settings);
    let mut status = report_refusals(&changes);

    for (path, planned) in &changes.files {
        let FileChange { name, original, edited, .. } = &planned.change;
        match write::replace(path, original, &edited.bytes) {
            Ok(()) => settings.summarize(&format!(
                "{} in {}",
                work(["rewrote", "made"], &[planned]),
                name.display()
            )),
            Err(error) => {
                note(&format!("error: {} is left as it was: {error}", name.display()));
                status = Status::Incomplete;
            }
        }
    }
    status
}

/// Standard output holds the patch alone, so the findings that it does not fix go to standard error.
pub fn show(
    mode: RunMode,
    selection: &Selection,
    run: &RunArguments,
    settings: &Settings,
) -> Result<Status, Error> {
    let changes = plan(mode, selection, run, settings);

    let mut report = Report::to(output::new(Format::Concise, false, Box::new(io::stderr())), settings);
    let mut status =
        changes.outcomes_before.iter().fold(Status::Passed, |worst, &outcome| worst.max(outcome.into()));
    for rest in &changes.rest {
        let mut left = rest.verdict.findings.iter().filter(|finding| !changes.is_rewritten(finding));
        left.try_for_each(|finding| report.finding(&rest.path, finding))?;
        report.end_file(&rest.path, rest.verdict.outcome)?;
    }
    let left = report.finish()?;
    status = status.max(report_refusals(&changes));

    let all: Vec<&Planned> = changes.files.values().collect();
    all.iter().try_for_each(|planned| print_patch(&planned.change))?;
    settings.summarize(&format!("--fix would {}, and leave {left}", work(["rewrite", "make"], &all)));
    Ok(status)
}

fn report_refusals(changes: &Changes) -> Status {
    let mut status = Status::Passed;
    for (name, refusal) in &changes.refused {
        let fate =
            if changes.has_any_in(name) { "does not get all its repairs" } else { "is left as it was" };
        let kind = if refusal.is_failure() { "error" } else { "note" };
        note(&format!("{kind}: {} {fate}: {refusal}", name.display()));
        if refusal.is_failure() {
            status = Status::Incomplete;
        }
    }
    status
}

/// `rewrote 1 model and made 2 repairs`
fn work([rewrite, make]: [&str; 2], files: &[&Planned]) -> String {
    let models: usize = files.iter().map(|planned| planned.models).sum();
    let repairs: usize = files.iter().map(|planned| planned.change.repairs).sum();
    let rewriting = format!("{rewrite} {}", count(models, "model"));
    let making = format!("{make} {}", count(repairs, "repair"));

    match (models, repairs) {
        (0, 0) => "change nothing".to_owned(),
        (_, 0) => rewriting,
        (0, _) => making,
        _ => format!("{rewriting} and {making}"),
    }
}

fn print_patch(change: &FileChange) -> io::Result<()> {
    let name = visible(&change.name.to_string_lossy()).into_owned();
    let difference = similar::TextDiff::from_lines(&change.edited.old_text, &change.edited.new_text);
    let patch = difference.unified_diff().header(&name, &name).to_string();

    if io::IsTerminal::is_terminal(&io::stdout()) {
        patch.lines().try_for_each(|line| writeln!(io::stdout(), "{}", visible(&line.replace('\t', "    "))))
    } else {
        io::stdout().write_all(patch.as_bytes())
    }
}
