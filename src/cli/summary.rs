//! The last lines of a run, counted from the ledger.

use std::collections::HashSet;

use super::Status;
use super::args::{Format, RunArguments};
use super::report::{Report, count};
use crate::diagnostic::wording;
use crate::project::ledger::{FileStatus, Skip};
use crate::project::plan::{Plan, RunMode};
use crate::syntax::kind::FileKind;

#[derive(Default)]
struct FileCounts {
    dtds: usize,
    documents: usize,
    /// Among the documents.
    well_formed_only: usize,
    fragments: usize,
    incomplete: usize,
    /// The fragments that nothing loads, and those that were passed over for another reason.
    orphans: usize,
    unread: usize,
}

impl FileCounts {
    fn of(plan: &Plan) -> FileCounts {
        let mut counts = FileCounts::default();
        // A DTD may have several names.
        let mut linted = HashSet::new();
        for (id, status) in plan.ledger.statuses() {
            match status {
                FileStatus::Linted => counts.dtds += usize::from(linted.insert(&plan.scope[id].real)),
                FileStatus::Validated { .. } => counts.documents += 1,
                FileStatus::WellFormed { .. } if plan.kind(id) == FileKind::Dtd => counts.unread += 1,
                FileStatus::WellFormed { .. } => {
                    counts.documents += 1;
                    counts.well_formed_only += 1;
                }
                FileStatus::Fragment => counts.fragments += 1,
                FileStatus::Incomplete { .. } => counts.incomplete += 1,
                FileStatus::Skipped(Skip::NothingLoadsIt | Skip::NeverReferredTo) => counts.orphans += 1,
                FileStatus::Skipped(
                    Skip::ReaderIsExcluded(_) | Skip::ReaderBrokeOff(_) | Skip::DtdIsBroken,
                ) => counts.unread += 1,
                FileStatus::Skipped(_) => {}
            }
        }
        counts
    }

    fn checked(&self) -> String {
        let mut parts = Vec::new();
        if self.dtds > 0 {
            parts.push(count(self.dtds, "DTD"));
        }
        if self.well_formed_only > 0 {
            parts.push(format!(
                "{} ({} for well-formedness alone)",
                count(self.documents, "document"),
                self.well_formed_only
            ));
        } else if self.documents > 0 {
            parts.push(count(self.documents, "document"));
        }
        if self.fragments > 0 && !parts.is_empty() {
            parts.push(format!("{} through them", count(self.fragments, "fragment")));
        }
        if parts.is_empty() { "no file in full".to_owned() } else { parts.join(", ") }
    }

    fn left_out(&self) -> String {
        let mut text = String::new();
        if self.orphans > 0 {
            text += &format!("; passed over {} that nothing loads", count(self.orphans, "fragment"));
        }
        if self.unread > 0 {
            text +=
                &format!("; left {} unread or read in part (--verbose says why)", count(self.unread, "file"));
        }
        text
    }
}

/// `findings` is what [`Report::finish`](super::report::Report::finish) gave.
pub fn of(plan: &Plan, findings: &str, report: &Report) -> String {
    let mut counts = FileCounts::of(plan);
    let mut text = format!("checked {}: {findings}", counts.checked());
    if report.status != Status::Incomplete {
        // The baseline has accepted why they could not be checked.
        counts.unread += counts.incomplete;
    } else if counts.incomplete > 0 {
        text += &format!(" on {}", count(counts.incomplete, "file"));
    }
    let hidden = plan.project.baseline.hidden(&report.known);
    if hidden > 0 {
        text += &format!("; the baseline hides {} (--no-baseline shows all)", count(hidden, "known error"));
    }
    text + &counts.left_out()
}

/// What the user may want to do next.
pub fn hints(plan: &mut Plan, mode: RunMode, run: &RunArguments, report: &Report) -> Vec<String> {
    const MANY_ERRORS: u64 = 20;
    let mut hints = Vec::new();
    if run.fix && !run.unsafe_fixes && report.unsafe_repairs > 0 {
        hints.push(
            "some repairs are guesses, and were not made: `--diff --unsafe-fixes` shows them".to_owned(),
        );
    }
    if run.common.fetch && !plan.ledger.waived_standards.is_empty() {
        let names = wording::list(plan.ledger.waived_standards.iter().map(|&name| name.to_owned()), "and");
        hints.push(format!(
            "a waiver keeps {names} from being fetched: `dtdkit init --update --fetch` drops it, unless the identifier is mistyped"
        ));
    }
    if mode != RunMode::Check {
        return hints;
    }

    let baseline = &plan.project.baseline;
    // In a run that fails, an entry may only have stopped matching.
    let mended = if report.status == Status::Passed { baseline.mended(&report.known, plan) } else { 0 };
    if mended > 0 {
        let errors = count(mended, "error");
        hints.push(format!(
            "the baseline has room for {errors} that this run did not find: run `dtdkit baseline --prune`"
        ));
    }
    let is_first_run = baseline.is_empty() && !run.no_baseline && !run.dependents;
    if is_first_run && report.errors >= MANY_ERRORS && run.format == Format::Pretty && !run.statistics {
        hints.push(
            "`--statistics` counts these by kind, and `dtdkit baseline` accepts them for now".to_owned(),
        );
    }
    hints
}

pub fn of_nothing(plan: &Plan) -> String {
    let beyond =
        if plan.project.config.exclude.is_empty() { "" } else { " that `exclude` does not leave out" };
    format!("nothing to check: no DTD or document was found{beyond}{}", FileCounts::of(plan).left_out())
}
