//! Tells the lines and comments that `init` wrote from the user's.
//!
//! The only free text in its comments is an identifier. That counts only if a file of the project asks for it, word for word.

use std::collections::HashSet;

use super::draft::{self, Draft};
use super::{Inventory, globs};
use crate::project::config_text::Listed;
use crate::project::{Project, ProjectError};
use crate::syntax::kind::Extension;
use crate::text::start::sniff_file;

/// What `init` could have written about the project's files.
pub struct Vocabulary {
    /// Each identifier that a file names.
    identifiers: HashSet<String>,
    /// Each way in which it would exclude an SGML file.
    sgml_globs: HashSet<String>,
}

impl Vocabulary {
    pub fn of(project: &Project) -> Result<Vocabulary, ProjectError> {
        let mut identifiers = HashSet::new();
        let mut sgml_globs = HashSet::new();
        let survey = Inventory::without_files(project);
        let checker = survey.try_out(&Draft::default(), &[project.config_folder()], |task, done, _| {
            let evidence = &done.checked.evidence;
            identifiers.extend(evidence.sought().map(|sought| sought.identifier().to_owned()));
            if survey.disk.is_file(&task.path) {
                identifiers.extend(sniff_file(&survey.disk, &task.path).identifiers().into_iter().flatten());
            }
            if evidence.is_sgml || Extension::of(&task.path) == Extension::Sgml {
                let path = survey.written(&task.path);
                sgml_globs.extend(globs::with_neighbours(&path).into_iter().chain([globs::exactly(&path)]));
            }
        })?;
        let found = checker.resolver().found().into_iter().map(|found| found.request.id);
        identifiers.extend(found.flat_map(|id| [id.public, id.system]).flatten());
        Ok(Vocabulary { identifiers, sgml_globs })
    }

    /// `2 files` or `1 file: IDENTIFIER`, with or without a reason.
    pub fn has_comment_on_waiver(&self, comment: &str) -> bool {
        let Some(rest) = after_count(comment) else { return false };
        let endings = [draft::UNREACHABLE, draft::FAILED_FOR_NOW, draft::REFUSED, draft::GENERATED];
        let rest = endings.iter().find_map(|ending| rest.strip_suffix(ending)).unwrap_or(rest);
        rest.is_empty()
            || rest.strip_prefix(": ").is_some_and(|identifier| self.identifiers.contains(identifier))
    }

    pub fn has_comment_on_exclusion(&self, comment: &str) -> bool {
        said_to_be_missing(comment).is_some_and(|identifier| self.identifiers.contains(identifier))
    }

    pub fn has_exclusion(&self, line: &Listed) -> bool {
        self.sgml_globs.contains(&line.text)
            && line.comment.as_deref().is_some_and(|comment| self.has_comment_on_exclusion(comment))
    }
}

/// The name in `NAME is not found` or `2 files: NAME is not found`.
pub fn said_to_be_missing(comment: &str) -> Option<&str> {
    let reason = comment.strip_suffix(draft::NOT_FOUND)?;
    Some(after_count(reason).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(reason))
}

pub fn is_on_generated_folder(comment: &str) -> bool {
    after_count(comment).is_some_and(|rest| rest.starts_with(draft::GENERATED))
}

/// What follows `1 file` or `2 files`.
fn after_count(comment: &str) -> Option<&str> {
    let after_number =
        comment.strip_prefix(|c: char| c.is_ascii_digit())?.trim_start_matches(|c: char| c.is_ascii_digit());
    after_number.strip_prefix(" files").or_else(|| after_number.strip_prefix(" file"))
}
