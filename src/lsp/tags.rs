//! End tags as they are typed, and the two names of a pair.

use gen_lsp_types::{DocumentOnTypeFormattingParams, Range, TextDocumentPositionParams, TextEdit};
use serde_json::{Value, json};

use super::session::Session;

/// Linked editing ends when a name no longer matches this.
const NAME_PATTERN: &str = r#"[^\s<>/="'&]+"#;

pub fn closing(session: &mut Session, params: &DocumentOnTypeFormattingParams) -> Option<[TextEdit; 1]> {
    session.view(&params.text_document.uri.0, params.position, |view, text| {
        let closing = view.closing()?;
        Some([TextEdit { range: text.range_of(&closing.place), new_text: closing.text }])
    })
}

/// In the order of the text, and whether they are written alike.
fn names(session: &mut Session, place: &TextDocumentPositionParams) -> Option<(Vec<Range>, bool)> {
    session.view(&place.text_document.uri.0, place.position, |view, text| {
        let pair = view.tag_pair()?;
        let mut ranges: Vec<Range> = pair.names.iter().map(|name| text.range_of(name)).collect();
        ranges.sort_by_key(|range| range.start);
        Some((ranges, pair.are_alike))
    })
}

pub fn linked_ranges(session: &mut Session, place: &TextDocumentPositionParams) -> Value {
    match names(session, place) {
        Some((ranges, are_alike))
            if are_alike || (ranges.len() == 2 && session.abilities.links_unlike_names) =>
        {
            json!({ "ranges": ranges, "wordPattern": NAME_PATTERN })
        }
        _ => Value::Null,
    }
}

pub fn highlights(session: &mut Session, place: &TextDocumentPositionParams) -> Value {
    let highlight = |range| json!({ "range": range });
    names(session, place).map_or(Value::Null, |(ranges, _)| ranges.into_iter().map(highlight).collect())
}
