//! Applies repairs to files in memory, round by round, and keeps only what a new check bears out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{Code, Finding, Fix, Outcome, Place, Repair};
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::text::Edited;
use crate::text::file::TextPosition;
use crate::text::region::position_of;

/// How many tries may be spent on finding the harmful repairs among those of one round.
const MAX_TRIES: usize = 64;
/// One round makes all repairs that do not touch, so few are needed. This keeps the time in proportion to the file.
const MAX_ROUNDS: usize = 30;
/// The same for rounds whose check has used up its budget, or its reach, in the file where the last one did.
const MAX_ROUNDS_STUCK: usize = 3;
/// Each file of a book that has a syntax error takes a round of its own, since it hides the next.
const MAX_FILES_STOPPED_IN: usize = 1_000;

/// Which repairs are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WantedRepairs {
    /// Those that are safe.
    Safe,
    /// The first of each finding.
    Best,
}

/// Whose text is mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The declarations, in files and in the internal subset, and the DOCTYPE declaration.
    Dtd,
    Content,
}

/// What one check of a document came to.
#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// All that were reported.
    pub findings: Vec<Finding>,
    /// The counts.
    pub outcome: Outcome,
}

/// A file with other bytes.
#[derive(Clone, Debug)]
pub struct FileChange {
    /// The file as it was reached.
    pub name: PathBuf,
    /// Its bytes as they were read.
    pub original: Vec<u8>,
    /// What is to become of it.
    pub edited: Edited,
    /// How many repairs that takes.
    pub repairs: usize,
}

impl FileChange {
    /// Applies edits to a file, as far as [`Fix::apply_all`] can.
    pub fn new(files: &Files, name: &Path, edits: &[Fix], repairs: usize) -> Option<FileChange> {
        let original = files.read(name).ok()?;
        let edited = Fix::apply_all(edits, &original)?;
        Some(FileChange { name: name.to_owned(), original, edited, repairs })
    }

    /// Goes on to a change that was made to this one's result.
    pub fn extend(&mut self, later: FileChange) {
        self.edited.bytes = later.edited.bytes;
        self.edited.new_text = later.edited.new_text;
        self.repairs += later.repairs;
    }
}

/// A document after its repairs.
#[derive(Debug)]
pub struct Applied {
    /// By real path.
    pub changes: BTreeMap<PathBuf, FileChange>,
    /// The files with a repair for which no [`FileChange`] could be made. They may have others.
    pub uneditable: BTreeSet<PathBuf>,
    /// The files as they would be.
    pub files: Files,
    /// The check of those.
    pub rest: Verdict,
}

impl Verdict {
    fn count(&self) -> u64 {
        self.outcome.errors + self.outcome.warnings
    }

    fn fatal_errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| is_fatal(finding))
    }

    fn stopped_in(&self) -> Option<Arc<Path>> {
        let last = self.fatal_errors().last()?;
        self.outcome.stopped_early.then(|| last.place.file.clone())
    }

    fn is_better_than(&self, old: &Verdict) -> bool {
        let fatal_before = old.fatal_errors().count();
        let fatal_now = self.fatal_errors().count();
        // What shows once the reader gets through was there all along.
        let gets_through = fatal_before > 0 && fatal_now == 0;
        let has_fewer = self.count() < old.count() && self.outcome.errors <= old.outcome.errors;
        let is_as_complete = old.outcome.incomplete || !self.outcome.incomplete;
        gets_through || (is_as_complete && has_fewer && fatal_now <= fatal_before)
    }

    fn syntax_errors_in_dtd(&self) -> impl Iterator<Item = &Place> {
        let is_in_dtd =
            |finding: &&Finding| finding.code.is_syntax() && (finding.shared || finding.is_mended_in_dtd);
        self.findings.iter().filter(is_in_dtd).map(|finding| &finding.place)
    }

    /// Other findings do not count: a DTD that is mended brings to light what was never checked against it.
    fn has_better_dtd_than(&self, old: &Verdict) -> bool {
        match (self.syntax_errors_in_dtd().last(), old.syntax_errors_in_dtd().last()) {
            (None, _) => self.findings != old.findings,
            (Some(_), None) => false,
            (Some(new), Some(last)) => {
                let is_later = new.file != last.file || position_of(new) > position_of(last);
                is_later || self.syntax_errors_in_dtd().count() < old.syntax_errors_in_dtd().count()
            }
        }
    }

    /// Whether a check that stopped early now stops later, at errors which were hidden.
    fn gets_further_than(&self, old: &Verdict) -> bool {
        let Some((new, last)) = self.fatal_errors().last().zip(old.fatal_errors().last()) else {
            return false;
        };
        let is_later =
            new.place.file != last.place.file || position_of(&new.place) > position_of(&last.place);
        old.outcome.stopped_early && is_later
    }
}

/// Whether the reader stops at it.
fn is_fatal(finding: &Finding) -> bool {
    finding.code.is_syntax()
        && !finding.shared
        && ![Code::UNKNOWN_ENTITY, Code::NAMESPACE].contains(&finding.code)
}

/// The repair of a document that is to be made for a finding. A model's rewrite is none.
pub fn repair_of(finding: &Finding, wanted: WantedRepairs) -> Option<&Repair> {
    let best = finding.fixes.first()?;
    let is_wanted = best.safe || wanted == WantedRepairs::Best;
    (is_wanted && !best.edits.is_empty() && finding.fix.is_none()).then_some(best)
}

/// Applies the wanted repairs of a document's findings until none is left that helps. So doing it again changes
/// nothing. Nothing is written.
///
/// `check` checks the document as it is in the given files. Only files that `may_edit` allows are changed.
pub fn apply(
    files: &Files,
    wanted: WantedRepairs,
    scope: Scope,
    may_edit: impl Fn(&Path) -> bool,
    mut check: impl FnMut(&Files) -> Verdict,
) -> Applied {
    let mut repaired = Applied {
        changes: BTreeMap::new(),
        uneditable: BTreeSet::new(),
        files: files.clone(),
        rest: check(files),
    };
    // By the file in which the check stopped, if it did.
    let mut rounds: BTreeMap<Option<Arc<Path>>, usize> = BTreeMap::new();
    while rounds.len() < MAX_FILES_STOPPED_IN {
        let stopped_in = repaired.rest.stopped_in();
        let most = if stopped_in.is_some() { MAX_ROUNDS_STUCK } else { MAX_ROUNDS };
        let count = rounds.entry(stopped_in).or_default();
        *count += 1;
        if *count > most || !repaired.improve(repaired.batches(wanted, scope, &may_edit), scope, &mut check) {
            break;
        }
    }
    repaired
}

/// Repairs that are tried together.
struct RepairBatch {
    repairs: Vec<Repair>,
    is_syntax: bool,
}

struct Attempt {
    files: Files,
    changes: BTreeMap<PathBuf, FileChange>,
}

impl Applied {
    /// The last is to be tried first: that for a broken structure, since the others only assume how it is repaired.
    fn batches(
        &self,
        wanted: WantedRepairs,
        scope: Scope,
        may_edit: impl Fn(&Path) -> bool,
    ) -> Vec<RepairBatch> {
        let mut is_editable = BTreeMap::new();
        let mut batches =
            Vec::from([false, true].map(|is_syntax| RepairBatch { repairs: Vec::new(), is_syntax }));
        for finding in self.rest.findings.iter().filter(|one| one.is_mended_in_dtd == (scope == Scope::Dtd)) {
            let Some(repair) = repair_of(finding, wanted) else { continue };
            let file = &repair.edits[0].start.file;
            if *is_editable.entry(file).or_insert_with(|| may_edit(file)) {
                batches[usize::from(is_fatal(finding))].repairs.push(repair.clone());
            }
        }
        batches.retain(|batch| !batch.repairs.is_empty());
        batches
    }

    /// Takes the first batch that helps, or a half of one, and says whether there was any.
    fn improve(
        &mut self,
        mut pending: Vec<RepairBatch>,
        scope: Scope,
        check: &mut impl FnMut(&Files) -> Verdict,
    ) -> bool {
        for _ in 0..MAX_TRIES {
            let Some(RepairBatch { repairs, is_syntax }) = pending.pop() else { break };
            if let Some(attempt) = self.attempt(&repairs) {
                let verdict = check(&attempt.files);
                let helps = match scope {
                    Scope::Dtd => verdict.has_better_dtd_than(&self.rest),
                    Scope::Content => {
                        verdict.is_better_than(&self.rest)
                            || (is_syntax && verdict.gets_further_than(&self.rest))
                    }
                };
                if helps {
                    self.accept(attempt, verdict);
                    return true;
                }
            }
            if repairs.len() > 1 {
                let (first, second) = repairs.split_at(repairs.len() / 2);
                pending.extend([second, first].map(|half| RepairBatch { repairs: half.to_vec(), is_syntax }));
            }
        }
        false
    }

    /// Applies those of the repairs that keep clear of the earlier ones. The others wait for the next round.
    fn attempt(&mut self, repairs: &[Repair]) -> Option<Attempt> {
        let mut by_file: BTreeMap<&Path, Vec<&Repair>> = BTreeMap::new();
        for repair in repairs {
            by_file.entry(&repair.edits[0].start.file).or_default().push(repair);
        }

        let mut attempt = Attempt { files: self.files.clone(), changes: BTreeMap::new() };
        for (file, repairs) in by_file {
            let repairs = without_conflicts(repairs);
            let edits: Vec<Fix> = repairs.iter().flat_map(|repair| repair.edits.clone()).collect();
            let Some(change) = FileChange::new(&self.files, file, &edits, repairs.len()) else {
                self.uneditable.insert(file.to_owned());
                continue;
            };
            attempt.files.insert(file, &change.edited.bytes);
            attempt.changes.insert(real_path(file), change);
        }
        (!attempt.changes.is_empty()).then_some(attempt)
    }

    fn accept(&mut self, attempt: Attempt, verdict: Verdict) {
        for (path, change) in attempt.changes {
            match self.changes.get_mut(&path) {
                Some(earlier) => earlier.extend(change),
                None => drop(self.changes.insert(path, change)),
            }
        }
        self.files = attempt.files;
        self.rest = verdict;
    }
}

fn without_conflicts(mut repairs: Vec<&Repair>) -> Vec<&Repair> {
    // The end of each edit that is taken, by its start.
    let mut taken: BTreeMap<TextPosition, TextPosition> = BTreeMap::new();
    repairs.retain(|repair| {
        let touches = |edit: &Fix| {
            let nearest = taken.range(..=position_of(&edit.end)).next_back();
            nearest.is_some_and(|(_, &end)| end >= position_of(&edit.start))
        };
        let is_clear = !repair.edits.iter().any(touches);
        if is_clear {
            taken.extend(repair.edits.iter().map(|edit| (position_of(&edit.start), position_of(&edit.end))));
        }
        is_clear
    });
    repairs
}
