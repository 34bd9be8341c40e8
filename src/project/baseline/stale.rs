//! Which entries a run has shown to be no longer needed. An error that was not looked for is not mended.

use std::collections::HashMap;

use super::{Baseline, Counts, Key, OUTSIDE};
use crate::project::ledger::{FileStatus, Skip};
use crate::project::plan::Plan;
use crate::project::scope::FileId;

impl Baseline {
    /// The entries, each lowered to what a run of `check` has found if that run could tell.
    pub(super) fn pruned(&self, found: &Counts, plan: &mut Plan) -> Counts {
        if self.accepted.0.iter().all(|(key, &count)| found.of(key) >= count) {
            return self.accepted.clone();
        }
        let statuses = plan.ledger.statuses();
        let ids: HashMap<String, FileId> =
            statuses.map(|(id, _)| (self.written(&plan.scope[id].real), id)).collect();
        let is_whole_run = plan.covers_folder(&self.folder);
        let all_ran_in_full = plan.ledger.statuses().all(|(id, _)| plan.ledger.ran_in_full(id));

        let mut kept = Counts::default();
        for (key, &count) in &self.accepted.0 {
            let could_tell = match ids.get(key.checked_file()) {
                Some(&id) => could_tell_of(id, key, is_whole_run, plan),
                None => is_whole_run && (all_ran_in_full || self.is_gone(key)),
            };
            let needed = if could_tell { count.min(found.of(key)) } else { count };
            if needed > 0 {
                kept.0.insert(key.clone(), needed);
            }
        }
        kept
    }

    /// How many accepted errors are mended.
    pub fn mended(&self, found: &Counts, plan: &mut Plan) -> u64 {
        self.total - self.pruned(found, plan).total()
    }

    fn is_gone(&self, key: &Key) -> bool {
        let is_gone = |file: &str| !file.starts_with(OUTSIDE) && !self.folder.join(file).exists();
        is_gone(&key.file) || is_gone(key.checked_file())
    }
}

/// The errors of a DTD or a chapter may show only through files that a part of the project does not have.
fn could_tell_of(id: FileId, key: &Key, is_whole_run: bool, plan: &mut Plan) -> bool {
    let real = &plan.scope[id].real;
    let ledger = &mut plan.ledger;
    match ledger.status(id) {
        Some(FileStatus::Skipped(Skip::ReaderBrokeOff(_))) | None => false,
        Some(FileStatus::Fragment) => {
            is_whole_run
                && ledger.has_parsed(real)
                && ledger.through(real).iter().all(|&id| ledger.ran_in_full(id))
        }
        Some(FileStatus::Validated { .. }) => key.hash.is_some() || ledger.ran_in_full(id),
        Some(_) => is_whole_run && (key.hash.is_some() || ledger.ran_in_full(id)),
    }
}
