//! Hover, definition and references.

use std::collections::HashSet;

use gen_lsp_types::{
    Hover, Location, MarkupContent, MarkupKind, ReferenceParams, TextDocumentPositionParams,
};

use super::session::Session;
use crate::ide::{self, Description, Name, View};

/// Asks about the name at a place.
fn about_name<T>(
    session: &mut Session,
    place: &TextDocumentPositionParams,
    question: impl FnOnce(&View, Name, ide::FileRange) -> Option<T>,
) -> Option<T> {
    let uri = &place.text_document.uri.0;
    session.prepare(uri);
    session.ask(uri, |subject, file| {
        let view = View::new(subject, file.text.caret(place.position))?;
        let (name, typed) = view.name_at_caret()?;
        question(&view, name, typed)
    })
}

pub fn hover(session: &mut Session, place: &TextDocumentPositionParams) -> Option<Hover> {
    let (description, typed) =
        about_name(session, place, |view, name, typed| Some((view.describe(&name)?, typed)))?;
    let Description { code, comment, .. } = description;

    let contents = if session.abilities.markdown {
        let comment = comment.map(|comment| format!("\n{}", fenced(&comment, "text")));
        MarkupContent {
            kind: MarkupKind::Markdown,
            value: fenced(&code, "dtd") + &comment.unwrap_or_default(),
        }
    } else {
        let comment = comment.map(|comment| format!("\n\n{comment}"));
        MarkupContent { kind: MarkupKind::PlainText, value: code + &comment.unwrap_or_default() }
    };
    Some(Hover { contents: contents.into(), range: Some(session.texts().location(&typed).range) })
}

/// Nothing in the text can end a fence that is longer than any in it, so none of it is read as Markdown.
fn fenced(text: &str, language: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat((longest + 1).max(3));
    format!("{fence}{language}\n{text}\n{fence}\n")
}

pub fn definition(session: &mut Session, place: &TextDocumentPositionParams) -> Option<Location> {
    let found = about_name(session, place, |view, name, _| view.definition(&name))?;
    Some(session.texts().location(&found))
}

/// Those in the file's book and DTD, and in the other open files for which the same declaration holds.
pub fn references(session: &mut Session, params: &ReferenceParams) -> Option<Vec<Location>> {
    let place = &params.text_document_position_params;
    let (name, definition, mut found) = about_name(session, place, |view, name, _| {
        Some((name.clone(), view.definition(&name), view.references(&name)))
    })?;
    let definition = definition.map(|definition| session.texts().location(&definition));

    let may_be_shared = definition.is_some() && !matches!(name, Name::File(_));
    let others = session.open.keys().filter(|&uri| may_be_shared && *uri != place.text_document.uri.0);
    for uri in others.cloned().collect::<Vec<_>>() {
        session.prepare(&uri);
        let more = session.ask(&uri, |subject, _| {
            let view = View::new(subject, ide::LineColumn::START)?;
            let theirs = session.texts().location(&view.definition(&name)?);
            (Some(theirs) == definition).then(|| view.references(&name))
        });
        found.extend(more.into_iter().flatten());
    }

    let mut texts = session.texts();
    let mut seen: HashSet<Location> = HashSet::new();
    if !params.context.include_declaration {
        seen.extend(definition);
    }
    let mut locations: Vec<Location> = found.iter().map(|one| texts.location(one)).collect();
    locations.retain(|location| seen.insert(location.clone()));
    locations.sort_by(|one, other| (&one.uri.0, one.range.start).cmp(&(&other.uri.0, other.range.start)));
    Some(locations)
}
