//! Mends the text of DTDs, in their files and in internal subsets. Many checks share one, so they take turns.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::users::Users;
use super::{Changes, FixRequest, Refusal, Territory, checking};
use crate::diagnostic::Finding;
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::project::plan::Task;
use crate::repair::apply::{self, Scope, WantedRepairs};

/// The checks that have found something to mend in a DTD. Of those that found the same, only the first is kept.
#[derive(Default)]
pub struct BrokenDtds {
    tasks: Vec<Task>,
    /// The real path, the line and the column of each repair's first edit.
    known: BTreeSet<(PathBuf, u64, u64)>,
}

impl BrokenDtds {
    pub fn note(&mut self, task: &Task, findings: &[Finding], wanted: WantedRepairs) {
        let known_before = self.known.len();
        let in_dtd = findings.iter().filter(|finding| finding.is_mended_in_dtd);
        for repair in in_dtd.filter_map(|finding| apply::repair_of(finding, wanted)) {
            let start = &repair.edits[0].start;
            self.known.insert((real_path(&start.file), start.line, start.column));
        }
        if self.known.len() > known_before {
            self.tasks.push(task.clone());
        }
    }
}

impl Changes {
    /// Says whether any file has changed.
    pub(super) fn mend_dtds(
        &mut self,
        broken: &BrokenDtds,
        request: &FixRequest,
        territory: &Territory,
        users: &Users,
        files: &mut Files,
    ) -> bool {
        let mut has_changed = false;
        for task in &broken.tasks {
            let refused = RefCell::new(Vec::new());
            let may_edit = |name: &Path| {
                let path = real_path(name);
                let shown = users.is_shown_as_text(&path).then_some(Refusal::ShownAsText);
                let refusal = territory.refusal(&path).or(shown);
                refused.borrow_mut().extend(refusal.map(|refusal| (name.to_owned(), refusal)));
                refusal.is_none()
            };
            let applied = apply::apply(files, request.wanted, Scope::Dtd, may_edit, checking(task, request));

            self.refused.extend(refused.into_inner());
            has_changed |= !applied.changes.is_empty();
            *files = applied.files;
            self.add_repairs(applied.changes, applied.uneditable);
        }
        has_changed
    }
}
