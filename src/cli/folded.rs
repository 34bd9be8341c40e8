//! For people, a cause that many files share is drawn a few times, and the rest is counted at the end.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::file_list::FileList;
use crate::diagnostic::{Finding, Place};
use crate::project::causes::Cause;
use crate::project::count;

/// In how many files a cause is drawn.
const DRAWN_FILES: usize = 3;
/// A cause that has been drawn this often is drawn in no further file.
const DRAWN_TIMES: u64 = 6;

#[derive(Default)]
pub struct FoldedFindings {
    in_order: Vec<Occurrences>,
    by_cause: HashMap<Cause, usize>,
}

#[derive(Default)]
struct Occurrences {
    files: FileList,
    drawn: u64,
    rest: Option<Rest>,
}

/// Those that are not drawn.
struct Rest {
    first: Finding,
    checked: PathBuf,
    count: u64,
    files: FileList,
}

impl FoldedFindings {
    /// Says whether the finding is to be drawn.
    pub fn add(&mut self, checked: &Path, finding: &Finding) -> bool {
        let index = *self.by_cause.entry(Cause::of(finding)).or_insert(self.in_order.len());
        if index == self.in_order.len() {
            self.in_order.push(Occurrences::default());
        }
        let cause = &mut self.in_order[index];
        cause.files.add(&finding.place.file);
        if cause.files.len() == 1 || (cause.files.len() <= DRAWN_FILES && cause.drawn < DRAWN_TIMES) {
            cause.drawn += 1;
            return true;
        }

        let rest = cause.rest.get_or_insert_with(|| Rest {
            first: finding.clone(),
            checked: checked.to_owned(),
            count: 0,
            files: FileList::default(),
        });
        rest.count += 1;
        rest.files.add(&finding.place.file);
        false
    }

    /// One finding for the rest of each cause. `declaration` is given a finding and the file that was checked.
    pub fn into_findings(
        self,
        declaration: impl Fn(&Finding, &Path) -> Option<Place>,
    ) -> impl Iterator<Item = Finding> {
        let rests = self.in_order.into_iter().filter_map(|cause| cause.rest);
        rests.map(move |Rest { mut first, checked, count: number, files }| {
            if number == 1 {
                return first;
            }
            if let Some(place) = declaration(&first, &checked) {
                first = first.related(place, "the declaration behind it");
            }
            let more = count(number - 1, "more time");
            first.message += &format!(" (and the like {more}, in {}: {files})", count(files.len(), "file"));
            first.add_help("`--format concise` lists each, and `--max-errors 0` draws each");
            first
        })
    }
}
