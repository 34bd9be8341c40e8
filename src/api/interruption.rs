//! Runs the check of a document under [`Rules::interrupt`].

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Checker;
use crate::diagnostic::{Place, Reporter};
use crate::document::Rules;
use crate::fs::interrupt::{Interrupt, interrupted};
use crate::text::bytes::unreadable;

impl Checker {
    /// Only the document's own files can be interrupted: a DTD that was read in part would be kept.
    pub(super) fn interruptibly(
        &self,
        name: &Path,
        rules: &Rules,
        reporter: &mut Reporter,
        check: impl FnOnce(&Rules, &mut Reporter),
    ) {
        let Some(of_caller) = rules.interrupt.clone() else { return check(rules, reporter) };
        let has_stopped = Arc::new(AtomicBool::new(false));
        let interrupt = Interrupt::when({
            let has_stopped = has_stopped.clone();
            move || {
                has_stopped.fetch_or(of_caller.should_stop(), Ordering::Relaxed);
                has_stopped.load(Ordering::Relaxed)
            }
        });
        let files = rules.document_files.as_ref().unwrap_or(self.files()).interrupted_by(&interrupt);
        check(&Rules { document_files: Some(files), interrupt: Some(interrupt), ..rules.clone() }, reporter);

        // An include that cannot be read may have a fallback, and then nothing has been reported.
        if has_stopped.load(Ordering::Relaxed) && !reporter.outcome.incomplete {
            reporter.report(unreadable(&interrupted()).at(Place::start_of(name)));
        }
    }
}
