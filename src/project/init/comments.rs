//! Tells the lines and comments that `init` wrote from the user's.
//!
//! The only free text in its comments is an identifier. That counts only if a file of the project asks for it, word for word.

use std::collections::{HashMap, HashSet};

use super::draft::{self, Draft};
use super::{Inventory, globs};
use crate::project::config_text::Listed;
use crate::project::{Project, ProjectError};
use crate::syntax::kind::Extension;
use crate::text::start::sniff_file;

/// What `init` could have written about the project's files.
pub struct Vocabulary {
    found: HashSet<String>,
    /// The identifiers in DOCTYPE declarations, and those that are not found.
    asked: HashSet<String>,
    /// For each glob by which it would exclude SGML files, those files.
    sgml_files: HashMap<String, Vec<SgmlFile>>,
}

#[derive(Clone)]
struct SgmlFile {
    asks_for: Vec<String>,
    /// What has no file, and no single likely one.
    lacks: Vec<String>,
}

/// What has become of a line of `exclude` that says `NAME is not found`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exclusion {
    StillNeeded,
    Outdated,
    /// It may be the user's own.
    Unknown,
}

impl Vocabulary {
    pub fn of(project: &Project) -> Result<Vocabulary, ProjectError> {
        let mut asked = HashSet::new();
        let mut sgml_files: HashMap<String, Vec<SgmlFile>> = HashMap::new();
        let survey = Inventory::without_files(project);
        let checker = survey.try_out(&Draft::default(), &[project.config_folder()], |task, done, _| {
            let evidence = &done.checked.evidence;
            let mut own: Vec<String> =
                evidence.sought().map(|sought| sought.identifier().to_owned()).collect();
            if survey.disk.is_file(&task.path) {
                own.extend(sniff_file(&survey.disk, &task.path).identifiers().into_iter().flatten());
            }
            if evidence.is_sgml || matches!(Extension::of(&task.path), Extension::Sgml | Extension::Dtd) {
                let lacking =
                    evidence.sought().filter(|sought| sought.guess.is_none() && sought.candidates.len() != 1);
                let file = SgmlFile {
                    asks_for: own.clone(),
                    lacks: lacking
                        .flat_map(|sought| [Some(sought.identifier().to_owned()), sought.system.clone()])
                        .flatten()
                        .collect(),
                };
                let path = survey.written(&task.path);
                for glob in globs::with_neighbours(&path).into_iter().chain([globs::exactly(&path)]) {
                    sgml_files.entry(glob).or_default().push(file.clone());
                }
            }
            asked.extend(own);
        })?;
        let found = checker.resolver().found().into_iter().map(|found| found.request.id);
        let found = found.flat_map(|id| [id.public, id.system]).flatten().collect();
        Ok(Vocabulary { found, asked, sgml_files })
    }

    fn has_identifier(&self, identifier: &str) -> bool {
        self.asked.contains(identifier) || self.found.contains(identifier)
    }

    /// `2 files` or `1 file: IDENTIFIER`, with or without a reason.
    pub fn has_comment_on_waiver(&self, comment: &str) -> bool {
        let Some(rest) = after_count(comment) else { return false };
        let endings = [draft::UNREACHABLE, draft::FAILED_FOR_NOW, draft::REFUSED, draft::GENERATED];
        let rest = endings.iter().find_map(|ending| rest.strip_suffix(ending)).unwrap_or(rest);
        rest.is_empty() || rest.strip_prefix(": ").is_some_and(|identifier| self.has_identifier(identifier))
    }

    pub fn has_comment_on_exclusion(&self, comment: &str) -> bool {
        said_to_be_missing(comment).is_some_and(|identifier| self.has_identifier(identifier))
    }

    pub fn judge(&self, line: &Listed) -> Exclusion {
        let Some(files) = self.sgml_files.get(&line.text) else { return Exclusion::Unknown };
        let Some(name) = line.comment.as_deref().and_then(said_to_be_missing) else {
            return Exclusion::Unknown;
        };
        let has_name = |names: &[String]| names.iter().any(|other| other == name);
        // Which file loads a module is not recorded, so any identifier that is found counts.
        let is_known = self.found.contains(name) || files.iter().any(|file| has_name(&file.asks_for));
        if files.iter().all(|file| has_name(&file.lacks)) {
            Exclusion::StillNeeded
        } else if is_known {
            Exclusion::Outdated
        } else {
            Exclusion::Unknown
        }
    }
}

/// The name in `NAME is not found` or `2 files: NAME is not found`.
pub fn said_to_be_missing(comment: &str) -> Option<&str> {
    let reason = comment.strip_suffix(draft::NOT_FOUND)?;
    Some(after_count(reason).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(reason))
}

pub fn is_on_generated_folder(comment: &str) -> bool {
    after_count(comment) == Some(draft::GENERATED)
}

/// What follows `1 file` or `2 files`.
fn after_count(comment: &str) -> Option<&str> {
    let after_number =
        comment.strip_prefix(|c: char| c.is_ascii_digit())?.trim_start_matches(|c: char| c.is_ascii_digit());
    after_number.strip_prefix(" files").or_else(|| after_number.strip_prefix(" file"))
}
