//! Renames, which are made whole or refused.
//!
//! A name is followed through every document and DTD that reads a file in which it changes. All those files must be
//! the project's to edit. Then the edits are tried in memory, and must not bring a new finding.

mod reach;
mod trial;
mod unread;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use gen_lsp_types::{RenameParams, TextDocumentPositionParams, TextEdit};
use reach::Reach;
use serde_json::{Value, json};

use super::edits::workspace_edit;
use super::session::Session;
use crate::fs::paths::real_path;
use crate::ide::rename::links::LinkTarget;
use crate::ide::rename::{Refusal, Renamed, Renaming};
use crate::ide::{FileRange, LineColumn, Subject, View};

/// The name that would change, or else why none can.
pub fn prepare(session: &mut Session, place: &TextDocumentPositionParams) -> Result<Value, Refusal> {
    let uri = &place.text_document.uri.0;
    session.prepare(uri);
    let answer = session.ask(uri, |subject, file| {
        let view = View::new(subject, file.text.caret(place.position))?;
        Some(view.renamed().and_then(|(renamed, typed)| {
            if let Renamed::Name(name) = &renamed
                && let Some(definition) = view.definition(name)
            {
                Reach::new(session, file)?.check_editable([&*real_path(&definition.file)])?;
            }
            Ok(json!(file.text.range_of(&typed)))
        }))
    });
    answer.unwrap_or(Ok(Value::Null))
}

pub fn rename(session: &mut Session, params: &RenameParams) -> Result<Value, Refusal> {
    let place = &params.text_document_position_params;
    let uri = &place.text_document.uri.0;
    let new = params.new_name.trim();
    session.poll_disk();
    session.prepare(uri);
    let places = session.ask(uri, |subject, file| {
        let view = View::new(subject, file.text.caret(place.position))?;
        Some(view.renamed().and_then(|(renamed, typed)| {
            view.check_new_name(&renamed, new)?;
            match renamed {
                Renamed::Pair(pair) => Ok(pair.names),
                Renamed::Link(target) => from_link(Reach::new(session, file)?, subject, &target, new),
                renamed => everywhere(Reach::new(session, file)?, renamed, typed, new),
            }
        }))
    });
    let Some(places) = places.transpose()? else { return Ok(Value::Null) };

    let mut texts = session.texts();
    let edits = by_file(places).into_iter().map(|(path, places)| {
        let file = texts.get(&path);
        let edit = |place| TextEdit { range: file.text.range_of(place), new_text: new.to_owned() };
        let edits = places.iter().map(edit).collect();
        (file, edits)
    });
    Ok(workspace_edit(edits.collect(), session.abilities.versioned_edits))
}

/// Each file's are in the order of its text.
fn by_file(mut places: Vec<FileRange>) -> BTreeMap<Arc<Path>, Vec<FileRange>> {
    places.sort();
    places.dedup();
    let mut files: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for place in places {
        files.entry(place.file.clone()).or_default().push(place);
    }
    files
}

/// As if it had been asked for at the ID that a link leads to.
fn from_link(
    reach: Reach,
    linking: Subject,
    target: &LinkTarget,
    new: &str,
) -> Result<Vec<FileRange>, Refusal> {
    let rules = reach.project.rules(&target.file);
    let is_elsewhere = real_path(linking.path) != target.file;
    let subject = if is_elsewhere {
        Subject { path: &target.file, top: &target.file, rules: &rules, ..linking }
    } else {
        linking
    };

    let lost = || Refusal(format!("the ID `{}` is not found where this link leads", target.id));
    let whole = View::new(subject, LineColumn::START).ok_or_else(lost)?;
    let id = whole.place_of_id(target.topic.as_deref(), &target.id).ok_or_else(lost)?;
    let view = View::new(subject, id.start).ok_or_else(lost)?;
    let (renamed, typed) = view.renamed()?;
    view.check_new_name(&renamed, new)?;
    everywhere(reach, renamed, typed, new)
}

fn everywhere(
    mut reach: Reach,
    renamed: Renamed,
    typed: FileRange,
    new: &str,
) -> Result<Vec<FileRange>, Refusal> {
    let typed = FileRange { file: real_path(&typed.file).into(), ..typed };
    let unknown = || Refusal("no document or DTD of the project reads this name here".to_owned());
    let (mut places, anchor) = match renamed {
        Renamed::Name(name) => {
            let mut renaming = Renaming::new(name, new).ok_or_else(unknown)?;
            reach.follow(&mut renaming, &typed.file)?;
            if !renaming.places().contains(&typed) {
                return Err(unknown());
            }
            unread::check(&mut reach, &renaming)?;
            (renaming.places().iter().cloned().collect(), renaming.anchor())
        }
        Renamed::Element(anchor) => (vec![typed], Some(anchor)),
        Renamed::Pair(_) | Renamed::Link(_) => return Err(unknown()),
    };
    if let Some(anchor) = anchor {
        places.extend(reach.links_to(anchor)?);
    }

    let files = by_file(places);
    reach.check_editable(files.keys().map(|path| &**path))?;
    reach.add_readers_of(files.keys().map(|path| &**path));
    trial::check(&reach, &files, new)?;
    Ok(files.into_values().flatten().collect())
}
