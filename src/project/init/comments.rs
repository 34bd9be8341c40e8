//! Tells the comments that `init` wrote from the user's.
//!
//! Their only free text is an identifier. It counts only if a file of the project asks for it, word for word.

use std::collections::HashSet;

use super::Inventory;
use super::draft::{self, Draft};
use crate::fs::files::Files;
use crate::project::{Project, ProjectError};

/// The identifiers that the project's files ask for, found or not.
pub struct UsedIdentifiers(HashSet<String>);

impl UsedIdentifiers {
    pub fn of(project: &Project) -> Result<UsedIdentifiers, ProjectError> {
        let mut used = HashSet::new();
        let survey = Inventory { project, disk: Files::default(), files: Vec::new() };
        let checker = survey.try_out(&Draft::default(), &[project.config_folder()], |_, done, _| {
            used.extend(done.checked.evidence.sought().map(|sought| sought.identifier().to_owned()));
        })?;
        for found in checker.resolver().found() {
            let request = found.request;
            used.extend(request.id.public.or(request.id.system).or(request.sgml_name.map(|(_, name)| name)));
        }
        Ok(UsedIdentifiers(used))
    }

    /// `2 files` or `1 file: IDENTIFIER`, with or without a reason.
    pub fn is_own_comment_on_waiver(&self, comment: &str) -> bool {
        let Some(rest) = after_count(comment) else { return false };
        let endings = [draft::UNREACHABLE, draft::FAILED_FOR_NOW, draft::REFUSED, draft::GENERATED];
        let rest = endings.iter().find_map(|ending| rest.strip_suffix(ending)).unwrap_or(rest);
        rest.is_empty() || rest.strip_prefix(": ").is_some_and(|identifier| self.0.contains(identifier))
    }

    pub fn is_own_comment_on_exclusion(&self, comment: &str) -> bool {
        said_to_be_missing(comment).is_some_and(|identifier| self.0.contains(identifier))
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
