//! `infer --widen`: edits the DTDs in memory, round by round, and checks the result before anyone sees it.

mod owner;
mod proof;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use owner::ProjectAsOwner;

use super::Project;
use super::fix::Territory;
use super::observe::{FileFindings, observe};
use super::scope::Selection;
use crate::analysis::widen::{self, Misfits, NewIds, Round, Uneditable};
use crate::diagnostic::{Code, Fix};
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::repair::apply::FileChange;
use crate::text::region::position_of;

/// A round admits all that one DTD lacks, or spells out one level of its entities.
const MOST_ROUNDS: usize = 200;

#[derive(Default)]
pub struct Widened {
    /// By real path.
    pub changes: BTreeMap<PathBuf, FileChange>,
    /// The element types whose declarations are new or edited.
    pub elements: BTreeSet<String>,
    /// The errors that no wider DTD should excuse, such as a duplicate ID.
    pub rest: Vec<FileFindings>,
    pub documents: u64,
    files: Files,
    /// A document for each DTD that is edited. It may lie outside the project.
    sample_documents: BTreeSet<PathBuf>,
}

pub enum Failure {
    /// A document or a DTD has errors that must be mended first.
    Errors(Vec<FileFindings>),
    NotOurs {
        file: PathBuf,
        why: String,
    },
    Other(String),
}

pub fn widen(project: &Project, selection: &Selection) -> Result<Widened, Failure> {
    let before = proof::errors_to_admit(project, selection)?;
    let duplicate_ids = |errors: &[FileFindings]| {
        errors
            .iter()
            .flat_map(|file| &file.findings)
            .filter(|finding| finding.code == Code::DUPLICATE_ID)
            .count()
    };
    let mut widened = in_rounds(project, selection, NewIds::Allowed)?;
    // A new ID attribute may have a value that an old one has too.
    if duplicate_ids(&widened.rest) > duplicate_ids(&before) {
        widened = in_rounds(project, selection, NewIds::AsText)?;
    }
    proof::check(project, &widened)?;
    Ok(widened)
}

fn in_rounds(project: &Project, selection: &Selection, new_ids: NewIds) -> Result<Widened, Failure> {
    let territory = Territory::new(project, selection);
    let mut widened = Widened::default();
    for _ in 0..MOST_ROUNDS {
        let checker = project.checker(widened.files.clone());
        let observed = observe::<Misfits>(project, &checker, selection, std::io::empty());
        let mut findings = observed.findings_by_file.iter().flat_map(|file| &file.findings);
        if let Some(error) = findings.find(|finding| finding.code.is_always_error()) {
            return Err(proof::objection(&error.place.file, error));
        }
        let Misfits { sample, dtds, .. } = &observed.observer;
        widened.documents = sample.documents;

        let mut edited = BTreeSet::new();
        // A DTD that shares a file with one that has just been edited is read anew in the next round.
        for dtd in dtds {
            if dtd.grammar.sources.paths().any(|path| edited.contains(&real_path(path))) {
                continue;
            }
            let owner = ProjectAsOwner::new(project, &territory, &checker, dtd);
            let round =
                widen::round(dtd, sample, &owner, new_ids).map_err(|found| refusal(&found, &owner))?;
            if !round.edits.is_empty() {
                widened.sample_documents.insert(dtd.document.clone());
                edited.extend(widened.apply(round, &owner)?);
            }
        }
        if edited.is_empty() {
            widened.rest = proof::errors(project, selection, &widened.files);
            return Ok(widened);
        }
    }
    Err(Failure::Other(format!(
        "the DTD still lacks something after {MOST_ROUNDS} rounds of edits; name fewer documents"
    )))
}

fn refusal(Uneditable { element, place, is_ignored }: &Uneditable, owner: &ProjectAsOwner) -> Failure {
    let what = match owner.refusal(&place.file) {
        _ if *is_ignored => "is declared here, in a section that is ignored: switch that on first",
        Some(why) => return Failure::NotOurs { file: place.file.to_path_buf(), why },
        None => "must be widened by hand, since no edit can follow how entities put its text together",
    };
    Failure::Other(format!("{}:{}: `{element}` {what}", place.file.display(), place.line))
}

impl Widened {
    /// Gives the real paths of the files that have changed.
    fn apply(&mut self, round: Round, owner: &ProjectAsOwner) -> Result<Vec<PathBuf>, Failure> {
        self.elements.extend(round.elements);
        let mut by_file: BTreeMap<PathBuf, Vec<Fix>> = BTreeMap::new();
        for edit in round.edits {
            if let Some(why) = owner.refusal(&edit.start.file) {
                return Err(Failure::NotOurs { file: edit.start.file.to_path_buf(), why });
            }
            by_file.entry(real_path(&edit.start.file)).or_default().push(edit);
        }

        for (real, edits) in &by_file {
            let name = &*edits[0].start.file;
            let change = FileChange::new(&self.files, name, &joined(edits), 0).ok_or_else(|| {
                Failure::Other(format!(
                    "{} cannot be edited: {} may lack a character of a new name",
                    name.display(),
                    edits[0].encoding
                ))
            })?;
            self.files.insert(real, &change.edited.bytes);
            match self.changes.get_mut(real) {
                Some(earlier) => earlier.extend(change),
                None => _ = self.changes.insert(real.clone(), change),
            }
        }
        Ok(by_file.into_keys().collect())
    }
}

/// Makes one edit of those that start at one place.
fn joined(edits: &[Fix]) -> Vec<Fix> {
    let mut sorted = edits.to_vec();
    sorted.sort_by_key(|edit| (position_of(&edit.start), position_of(&edit.end)));
    let mut joined: Vec<Fix> = Vec::new();
    for edit in sorted {
        match joined.last_mut() {
            Some(last)
                if last.replaced.is_empty() && position_of(&last.start) == position_of(&edit.start) =>
            {
                *last = Fix { replacement: format!("{}{}", last.replacement, edit.replacement), ..edit };
            }
            _ => joined.push(edit),
        }
    }
    joined
}
