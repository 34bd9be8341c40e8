//! What became of each file. The summary and the reports on a run are counted from this.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::scope::FileId;
use super::unused::Tally;
use crate::diagnostic::evidence::{FileList, Uncached};
use crate::fs::paths::{RealPaths, real_path};
use crate::project::check::{Action, Checked};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileStatus {
    /// `dtd` is `None` if it is all internal.
    Validated {
        dtd: Option<Arc<Path>>,
    },
    Linted,
    WellFormed {
        reason: String,
    },
    /// This run parsed its text as part of other files.
    Fragment,
    Skipped(Skip),
    Incomplete {
        reason: String,
    },
}

/// Why a file is not checked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Skip {
    Excluded,
    Unrelated,
    Deleted,
    Configuration,
    Baseline,
    Catalog,
    /// This command checks only these.
    Only(&'static str),
    NothingLoadsIt,
    /// It is declared as an entity, but cannot be read alone.
    NeverReferredTo,
    ReaderIsExcluded(PathBuf),
    ReaderBrokeOff(PathBuf),
    /// An SGML document, which cannot be read without its DTD.
    DtdIsBroken,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Skip::Excluded => f.write_str("it is excluded"),
            Skip::Unrelated => f.write_str("it is neither a DTD nor a document that can have one"),
            Skip::Deleted => f.write_str("it has been deleted"),
            Skip::Configuration => f.write_str("it is the configuration"),
            Skip::Baseline => f.write_str("it is the baseline"),
            Skip::Catalog => f.write_str("it is a catalog"),
            Skip::Only(kind) => write!(f, "this command checks only {kind}"),
            Skip::NothingLoadsIt => f.write_str("nothing loads it"),
            Skip::NeverReferredTo => {
                f.write_str("it is declared as an entity, but no document that was checked refers to it")
            }
            Skip::ReaderIsExcluded(reader) => {
                write!(f, "it belongs to {}, which is excluded", reader.display())
            }
            Skip::ReaderBrokeOff(reader) => {
                write!(f, "{} may load it, but could not be read that far", reader.display())
            }
            Skip::DtdIsBroken => f.write_str("SGML cannot be read without its DTD, which has errors"),
        }
    }
}

/// What a check of one file gave, beside its findings.
pub struct Done {
    pub checked: Checked,
    /// The message of the first finding that kept a check from running.
    pub stopped_by: Option<String>,
}

struct Record {
    status: FileStatus,
    /// It failed, or a waiver let it pass unread.
    fell_short: bool,
    /// Every error that it has was looked for.
    ran_in_full: bool,
    /// Its content was read against a DTD, even if some other check could not run.
    was_validated: bool,
    dtd: Option<Arc<Path>>,
}

/// The checks that parsed one list of files.
#[derive(Default)]
struct Parsers {
    linted: Vec<FileId>,
    validated: Vec<FileId>,
}

#[derive(Default)]
pub struct Ledger {
    records: BTreeMap<FileId, Record>,
    parsers: Vec<Parsers>,
    parsers_by_list: HashMap<FileList, usize>,
    /// By the real path of a file that was parsed.
    parsers_by_file: HashMap<PathBuf, Vec<usize>>,
    /// Lists whose real paths are yet to be worked out. A run without fragments never needs them.
    unindexed: Vec<(usize, FileList)>,
    real_paths: RealPaths,
    last_dtd: Option<Arc<Path>>,
    /// The standards that could be fetched, if they were not waived.
    pub waived_standards: BTreeSet<&'static str>,
    pub(super) entities: Tally,
}

impl Ledger {
    pub fn record(&mut self, id: FileId, action: Action, done: Done) {
        let status = self.status_after(action, &done);
        let Checked { outcome, evidence, .. } = &done.checked;
        let fell_short = !outcome.passed() || evidence.waived.is_some();
        let dtd = evidence.dtd.as_deref().map(|dtd| self.shared_name(dtd));
        let has_read_all = !outcome.incomplete && !outcome.stopped_early && evidence.waived.is_none();
        let ran_in_full = has_read_all
            && match action {
                Action::Validate => evidence.is_validated || outcome.well_formedness_only,
                Action::Entity => false,
                Action::Lint | Action::Catalog => true,
            };
        if action == Action::Validate {
            self.entities.add(id, &done.checked, ran_in_full);
        }

        let evidence = done.checked.evidence;
        let was_validated = evidence.is_validated;
        self.records.insert(id, Record { status, fell_short, ran_in_full, was_validated, dtd });

        let waived = evidence
            .sought()
            .filter(|sought| sought.is_waived && sought.uncached == Some(Uncached::NotFetched));
        self.waived_standards.extend(waived.filter_map(|sought| sought.standard));

        let content =
            (!evidence.parsed.is_empty()).then(|| FileList::new(evidence.parsed.into_iter().collect()));
        for files in evidence.dtd_files.into_iter().chain(content) {
            let parsers = self.parsers_of(files);
            if action == Action::Lint { &mut parsers.linted } else { &mut parsers.validated }.push(id);
        }
    }

    fn status_after(&mut self, action: Action, done: &Done) -> FileStatus {
        let Checked { outcome, evidence, .. } = &done.checked;
        let well_formed = |reason: &str| FileStatus::WellFormed { reason: reason.to_owned() };
        if outcome.incomplete {
            return FileStatus::Incomplete {
                reason: done.stopped_by.clone().unwrap_or("a check could not run".to_owned()),
            };
        }
        if let Some(identifier) = &evidence.waived {
            return well_formed(&format!("`{identifier}` is not to be found, and is waived"));
        }
        match action {
            Action::Lint => FileStatus::Linted,
            Action::Entity => well_formed("it is an entity, and no check of a document came to it"),
            Action::Catalog => well_formed("it is a catalog"),
            _ if evidence.is_validated => {
                FileStatus::Validated { dtd: evidence.dtd.as_deref().map(|dtd| self.shared_name(dtd)) }
            }
            _ if evidence.is_sgml => FileStatus::Skipped(Skip::DtdIsBroken),
            _ if outcome.well_formedness_only => well_formed("it has no DTD"),
            _ => well_formed("its prolog or its DTD has errors, so it cannot be validated"),
        }
    }

    /// Documents that follow each other mostly have one DTD.
    fn shared_name(&mut self, dtd: &Path) -> Arc<Path> {
        self.last_dtd.take_if(|last| last.as_os_str() != dtd.as_os_str());
        self.last_dtd.get_or_insert_with(|| dtd.into()).clone()
    }

    fn parsers_of(&mut self, files: FileList) -> &mut Parsers {
        let index = *self.parsers_by_list.entry(files.clone()).or_insert(self.parsers.len());
        if index == self.parsers.len() {
            self.unindexed.push((index, files));
            self.parsers.push(Parsers::default());
        }
        &mut self.parsers[index]
    }

    /// Whether this run has parsed the text of the file with this real path.
    pub fn has_parsed(&mut self, real: &Path) -> bool {
        for (index, files) in self.unindexed.drain(..) {
            for path in files.iter() {
                self.parsers_by_file.entry(self.real_paths.of(path).to_owned()).or_default().push(index);
            }
        }
        self.parsers_by_file.contains_key(real)
    }

    /// The external subsets of the documents that were validated with a file that has been parsed. `None` is a DTD that
    /// is all internal.
    fn dtds_of_readers(&self, real: &Path) -> impl Iterator<Item = Option<&Path>> {
        let parsers = self.parsers_by_file.get(real).into_iter().flatten().map(|&index| &self.parsers[index]);
        let readers = parsers.flat_map(|parsers| &parsers.validated).filter_map(|id| self.records.get(id));
        readers.filter(|reader| reader.was_validated).map(|reader| reader.dtd.as_deref())
    }

    pub fn has_validated(&self, real: &Path) -> bool {
        self.dtds_of_readers(real).next().is_some()
    }

    /// Both are real paths.
    pub fn has_validated_against(&self, file: &Path, dtd: &Path) -> bool {
        self.dtds_of_readers(file).flatten().any(|used| real_path(used) == dtd)
    }

    /// The DTDs that a fragment was linted through, or else the documents that read it.
    pub fn through(&self, real: &Path) -> Vec<FileId> {
        let all = || self.parsers_by_file.get(real).into_iter().flatten().map(|&index| &self.parsers[index]);
        let mut ids: Vec<FileId> = all().flat_map(|parsers| parsers.linted.iter().copied()).collect();
        if ids.is_empty() {
            ids = all().flat_map(|parsers| parsers.validated.iter().copied()).collect();
        }
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Records a file that has no check of its own.
    pub fn settle(&mut self, id: FileId, status: FileStatus) {
        self.records.insert(
            id,
            Record { status, fell_short: false, ran_in_full: true, was_validated: false, dtd: None },
        );
    }

    pub fn has_record(&self, id: FileId) -> bool {
        self.records.contains_key(&id)
    }

    /// Whether a file's own check failed, or was waived, and so may not have read all that it would.
    pub fn fell_short(&self, id: FileId) -> bool {
        self.records.get(&id).is_some_and(|record| record.fell_short)
    }

    pub fn ran_in_full(&self, id: FileId) -> bool {
        self.records.get(&id).is_some_and(|record| record.ran_in_full)
    }

    pub fn status(&self, id: FileId) -> Option<&FileStatus> {
        self.records.get(&id).map(|record| &record.status)
    }

    pub fn statuses(&self) -> impl Iterator<Item = (FileId, &FileStatus)> {
        self.records.iter().map(|(&id, record)| (id, &record.status))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::{Evidence, Outcome};

    fn status(outcome: Outcome, change: impl FnOnce(&mut Evidence)) -> FileStatus {
        let mut evidence = Evidence::default();
        change(&mut evidence);
        let done = Done { checked: Checked { outcome, evidence }, stopped_by: Some("why".to_owned()) };
        Ledger::default().status_after(Action::Validate, &done)
    }

    #[test]
    fn a_document_counts_as_validated_only_if_nothing_was_left_out() {
        let passed = Outcome::default();
        assert_eq!(
            status(passed, |evidence| evidence.is_validated = true),
            FileStatus::Validated { dtd: None }
        );
        assert_eq!(
            status(Outcome { incomplete: true, ..passed }, |evidence| evidence.is_validated = true),
            FileStatus::Incomplete { reason: "why".to_owned() }
        );
        let waive = |evidence: &mut Evidence| {
            evidence.is_validated = true;
            evidence.waived = Some("part.xml".to_owned());
        };
        assert!(matches!(status(passed, waive), FileStatus::WellFormed { .. }));
    }
}
