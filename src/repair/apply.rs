//! Applies repairs to files in memory, round by round, and keeps only what a new check bears out.
//!
//! This is for the `dtdkit` command, and may change in any release.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Finding, Fix, Outcome, Place, Repair};
use crate::fs::files::{Files, real_path};
use crate::text::Edited;

/// How many checks may be spent on finding the harmful repairs among those of one round.
const MAX_RETRIES: usize = 64;
/// How many rounds may only uncover later syntax errors.
const MAX_SIDEWAYS: usize = 1_000;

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
pub struct Change {
    /// The file as it was reached.
    pub name: PathBuf,
    /// Its bytes as they were read.
    pub original: Vec<u8>,
    /// What is to become of it.
    pub edited: Edited,
    /// How many repairs that takes.
    pub repairs: usize,
}

impl Change {
    /// Applies edits to a file. `None` if it is compressed, mixes encodings or has changed since it was checked.
    pub fn new(files: &Files, name: &Path, edits: &[Fix], repairs: usize) -> Option<Change> {
        let original = files.read(name).ok()?;
        let edited = Fix::apply_all(edits, &original)?;
        Some(Change { name: name.to_owned(), original, edited, repairs })
    }

    /// Goes on to a change that was made to this one's result.
    pub fn extend(&mut self, later: Change) {
        self.edited.bytes = later.edited.bytes;
        self.edited.new_text = later.edited.new_text;
        self.repairs += later.repairs;
    }
}

/// A document after its repairs.
#[derive(Debug)]
#[non_exhaustive]
pub struct Mended {
    /// By real path.
    pub changes: BTreeMap<PathBuf, Change>,
    /// The files that have repairs, but for which no [`Change`] could be made.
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

    /// The errors at which the reader stops.
    fn fatal_errors(&self) -> usize {
        self.findings.iter().filter(|finding| is_fatal(finding)).count()
    }

    fn is_better_than(&self, old: &Verdict) -> bool {
        let is_as_complete = old.outcome.incomplete || !self.outcome.incomplete;
        let has_fewer = self.count() < old.count() && self.outcome.errors <= old.outcome.errors;
        // What shows once the reader gets through was there all along.
        let gets_through = old.fatal_errors() > 0 && self.fatal_errors() == 0;
        is_as_complete && (gets_through || (has_fewer && self.fatal_errors() <= old.fatal_errors()))
    }

    /// Whether syntax errors have given way to later ones, which they hid.
    fn gets_further_than(&self, old: &Verdict) -> bool {
        let last = |verdict: &Verdict| {
            let place = &verdict.findings.iter().rfind(|finding| is_fatal(finding))?.place;
            Some((place.file.clone(), position(place)))
        };
        let is_later = last(self).zip(last(old)).is_some_and(|(new, old)| new.0 != old.0 || new.1 > old.1);
        // With so many, the check gave up before the end, and did not count all else either.
        let was_cut_short = old.fatal_errors() >= 10;
        is_later && (was_cut_short || self.outcome.errors <= old.outcome.errors) && !self.outcome.incomplete
    }
}

fn is_fatal(finding: &Finding) -> bool {
    finding.code.is_syntax()
        && !finding.shared
        && ![Code::UNKNOWN_ENTITY, Code::NAMESPACE].contains(&finding.code)
}

/// The repair of a document that is to be made for a finding. A model's rewrite is none.
pub fn repair_of(finding: &Finding, takes_unsafe: bool) -> Option<&Repair> {
    let is_taken = |repair: &&Repair| (repair.safe || takes_unsafe) && !repair.edits.is_empty();
    finding.fixes.first().filter(is_taken).filter(|_| finding.fix.is_none())
}

/// Applies the safe repairs of a document's findings, or with `takes_unsafe` the first of each, until none is left
/// that helps. So mending the result again changes nothing. Nothing is written.
///
/// `check` checks the document as it is in the given files. Only files that `may_edit` allows are changed.
pub fn mend(
    files: &Files,
    takes_unsafe: bool,
    may_edit: impl Fn(&Path) -> bool,
    mut check: impl FnMut(&Files) -> Verdict,
) -> Mended {
    let mut mended = Mended {
        changes: BTreeMap::new(),
        uneditable: BTreeSet::new(),
        files: files.clone(),
        rest: check(files),
    };
    let mut sideways_left = MAX_SIDEWAYS;
    loop {
        let is_allowed = |repair: &&Repair| may_edit(&repair.edits[0].start.file);
        let batch = |is_syntax: bool| {
            let findings = mended.rest.findings.iter().filter(|finding| is_fatal(finding) == is_syntax);
            let repairs = findings.filter_map(|finding| repair_of(finding, takes_unsafe)).filter(is_allowed);
            Batch { repairs: repairs.cloned().collect(), is_syntax }
        };

        // A broken structure is taken first, since the other repairs only assume how it will be mended.
        let mut pending = vec![batch(false), batch(true)];
        let mut has_improved = false;
        for _ in 0..MAX_RETRIES {
            let Some(Batch { repairs: batch, is_syntax }) = pending.pop() else { break };
            let Some(attempt) = mended.attempt(&batch) else { continue };
            let verdict = check(&attempt.files);

            let is_sideways = !verdict.is_better_than(&mended.rest);
            if !is_sideways || (is_syntax && sideways_left > 0 && verdict.gets_further_than(&mended.rest)) {
                sideways_left -= usize::from(is_sideways);
                mended.accept(attempt, verdict);
                has_improved = true;
                break;
            } else if batch.len() > 1 {
                let (first, second) = batch.split_at(batch.len() / 2);
                pending.extend([second, first].map(|half| Batch { repairs: half.to_vec(), is_syntax }));
            }
        }
        if !has_improved {
            return mended;
        }
    }
}

/// Repairs that are tried together.
struct Batch {
    repairs: Vec<Repair>,
    is_syntax: bool,
}

struct Attempt {
    files: Files,
    changes: BTreeMap<PathBuf, Change>,
}

type LineAndColumn = (u64, u64);

fn position(place: &Place) -> LineAndColumn {
    (place.line, place.column)
}

impl Mended {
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
            match Change::new(&self.files, file, &edits, repairs.len()) {
                Some(change) => {
                    attempt.files.replace(file, Some(change.edited.bytes.as_slice().into()));
                    attempt.changes.insert(real_path(file), change);
                }
                None => {
                    self.uneditable.insert(file.to_owned());
                }
            }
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
    let mut taken: BTreeMap<LineAndColumn, LineAndColumn> = BTreeMap::new();
    repairs.retain(|repair| {
        let touches = |edit: &Fix| {
            let nearest = taken.range(..=position(&edit.end)).next_back();
            nearest.is_some_and(|(_, &end)| end >= position(&edit.start))
        };
        let is_clear = !repair.edits.iter().any(touches);
        if is_clear {
            taken.extend(repair.edits.iter().map(|edit| (position(&edit.start), position(&edit.end))));
        }
        is_clear
    });
    repairs
}
