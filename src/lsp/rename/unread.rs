//! Files that no check reads as part of what is renamed, although they may use the name. Each is a reason to refuse.

use std::path::{Path, PathBuf};

use super::reach::{Reach, file_name};
use crate::diagnostic::Code;
use crate::fs::paths::{folder_of, real_path};
use crate::ide::rename::{Refusal, Renaming};
use crate::resolve::location::relative_target;
use crate::syntax::declarations::{MarkupKind, markup};
use crate::syntax::dialect::Dialect;
use crate::syntax::prolog::head_with_doctype;

pub fn check(reach: &mut Reach, renaming: &Renaming) -> Result<(), Refusal> {
    // Books that share their declarations have IDs of their own.
    if !renaming.is_of_id() {
        check_idle_entities(reach, renaming)?;
    }

    let identifiers = renaming.identifiers();
    let names_read_file =
        |text: &str| identifiers.iter().any(|identifier| has_literal_ending(text, identifier));
    let mut doubtful = Vec::new();
    for path in reach.project_files() {
        let Some(text) = reach.text_of(&path) else { continue };
        let is_read = renaming.read_files().contains(&path);
        if renaming.crosses_includes()
            && text.contains("include")
            && (is_read || names_read_file(&text))
            && has_unfollowed_includes(reach, &path)
        {
            return Err(Refusal(format!(
                "the includes of `{}` are not followed; first set `xinclude = true` in dtdkit.toml",
                file_name(&path)
            )));
        }
        if !is_read && head_with_doctype(&text).is_some_and(names_read_file) && renaming.may_be_in(&text) {
            doubtful.push(path);
        }
    }
    reach.check_prologs(doubtful)
}

/// A module in an ignored section, or a chapter whose reference is commented out, will be read again some day.
fn check_idle_entities(reach: &Reach, renaming: &Renaming) -> Result<(), Refusal> {
    let mut seen = renaming.read_files().clone();
    let mut pending: Vec<PathBuf> = seen.iter().cloned().collect();
    while let Some(path) = pending.pop() {
        let Some(text) = reach.text_of(&path) else { continue };
        if !renaming.read_files().contains(&path) && renaming.may_be_in(&text) {
            return Err(Refusal(format!(
                "`{}` has this name, and is declared as an entity but not read; first refer to it",
                file_name(&path)
            )));
        }
        pending.extend(declared_files(&path, &text).into_iter().filter(|file| seen.insert(file.clone())));
    }
    Ok(())
}

/// The real paths of the parsed entities that a text declares, in force or not.
fn declared_files(path: &Path, text: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for declaration in markup(text, 0, &Dialect::either()) {
        // A third word says what kind of data it is.
        let is_parsed = matches!(declaration.kind, MarkupKind::Entity | MarkupKind::Parameter)
            && declaration.is_external(text)
            && declaration.bare_words(text).count() == 2;
        if is_parsed && let Some(system) = declaration.literals.last() {
            files
                .extend(relative_target(folder_of(path), &text[system.clone()]).map(|file| real_path(&file)));
        }
    }
    files
}

/// `xinclude = false` says that the included files are not the document's concern.
fn has_unfollowed_includes(reach: &Reach, path: &Path) -> bool {
    let rules = reach.project.rules(path);
    let is_undecided = !rules.xinclude && rules.severities.get(Code::UNFOLLOWED_INCLUDE).is_some();
    is_undecided && reach.view(path, &rules, |view| view.has_include()) == Some(true)
}

fn has_literal_ending(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| text[..at].ends_with(['"', '\'', '/', '\\', ' ']))
}
