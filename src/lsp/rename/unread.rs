//! Files that no check reads as part of what is renamed, although they may use the name. Each is a reason to refuse.

use std::path::{Path, PathBuf};

use super::reach::{Reach, Reader, file_name};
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
    let mut possible_books = Vec::new();
    let mut possible_readers = Vec::new();
    for path in reach.project_files() {
        let Some(text) = reach.text_of(&path) else { continue };
        let is_read = renaming.read_files().contains(&path);
        if !is_read
            && head_with_doctype(&text).is_some_and(names_read_file)
            && renaming.may_be_in_content(&text)
        {
            possible_readers.push(path.clone());
        }
        if renaming.crosses_includes() && (is_read || (text.contains("include") && names_read_file(&text))) {
            possible_books.push(path);
        }
    }

    if let Some(book) = reach.check_each(&possible_books).find(|reader| reader.has_unfollowed_include) {
        return Err(Refusal(format!(
            "the includes of `{}` are not followed; first set `xinclude = true` in dtdkit.toml",
            file_name(&book.task.path)
        )));
    }
    // An error before or in its DOCTYPE hides which DTD a document has.
    reach
        .check_each(&possible_readers)
        .filter(|reader| !reader.is_validated)
        .try_for_each(Reader::check_read_in_full)
}

/// A module in an ignored section, or a chapter whose reference is commented out, will be read again some day.
fn check_idle_entities(reach: &Reach, renaming: &Renaming) -> Result<(), Refusal> {
    let mut seen = renaming.read_files().clone();
    let mut pending: Vec<PathBuf> = seen.iter().cloned().collect();
    while let Some(path) = pending.pop() {
        let Some(text) = reach.text_of(&path) else { continue };
        for (file, kind) in
            declared_files(&path, &text).into_iter().filter(|(file, _)| seen.insert(file.clone()))
        {
            let has_name = reach.text_of(&file).is_some_and(|text| match kind {
                MarkupKind::Parameter => renaming.may_be_in_module(&text),
                _ => renaming.may_be_in_content(&text),
            });
            if has_name {
                return Err(Refusal(format!(
                    "`{}` has this name, and is declared as an entity but not read; first refer to it",
                    file_name(&file)
                )));
            }
            pending.push(file);
        }
    }
    Ok(())
}

/// The real paths of the parsed entities that a text declares, in force or not.
fn declared_files(path: &Path, text: &str) -> Vec<(PathBuf, MarkupKind)> {
    let mut files = Vec::new();
    for declaration in markup(text, 0, &Dialect::either()) {
        // A third word says what kind of data it is.
        let is_parsed = matches!(declaration.kind, MarkupKind::Entity | MarkupKind::Parameter)
            && declaration.is_external(text)
            && declaration.bare_words(text).count() == 2;
        if is_parsed && let Some(system) = declaration.literals.last() {
            files.extend(
                relative_target(folder_of(path), &text[system.clone()])
                    .map(|file| (real_path(&file), declaration.kind)),
            );
        }
    }
    files
}

fn has_literal_ending(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| text[..at].ends_with(['"', '\'', '/', '\\', ' ']))
}
