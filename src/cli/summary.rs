//! The last line of a run, counted from the ledger.

use std::collections::HashSet;

use super::report::count;
use crate::project::ledger::{FileStatus, Skip};
use crate::project::plan::Plan;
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
pub fn of(plan: &Plan, findings: &str) -> String {
    let counts = FileCounts::of(plan);
    let incomplete = if counts.incomplete > 0 {
        format!(" on {}", count(counts.incomplete, "file"))
    } else {
        String::new()
    };
    format!("checked {}: {findings}{incomplete}{}", counts.checked(), counts.left_out())
}

pub fn of_nothing(plan: &Plan) -> String {
    format!("nothing to check: no DTD or document was found{}", FileCounts::of(plan).left_out())
}
