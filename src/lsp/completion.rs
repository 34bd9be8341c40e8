//! Completions as the editor takes them: as snippets, or as plain text.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionParams, InsertTextFormat, TextEdit,
};

use super::session::Session;
use crate::ide::{Completion, Insertion, Sort, View};

/// Of more than so many, only those that start as typed are sent, and the editor is told to ask again.
const MOST_ITEMS: usize = 5_000;

pub fn at(session: &mut Session, params: &CompletionParams) -> CompletionList {
    let place = &params.text_document_position_params;
    let uri = &place.text_document.uri.0;
    let trigger = params.context.as_ref().and_then(|context| context.trigger_character.as_deref());
    session.prepare(uri);

    let list = session.ask_of_any(uri, |subject, file| {
        let text = &file.text;
        let view = View::for_typing(subject, text.caret(place.position))?;
        let mut found = match trigger {
            _ if session.leaves_alone(file) => view.complete_doctype(),
            None | Some("<" | "&") => view.complete(),
            // In running text, a blank or a quote is no call for a list of elements.
            Some(_) => view.complete_markup(),
        }?;

        let is_too_long = found.items.len() > MOST_ITEMS;
        if is_too_long {
            found.items.retain(|item| item.label.starts_with(&found.typed));
            found.items.truncate(MOST_ITEMS);
        }
        // An editor does not move the edit of the end tag as more is typed, so it must ask again.
        let is_incomplete = is_too_long || found.twin.is_some();

        let range = text.range_of(&found.replaced);
        let twin = found.twin.map(|twin| text.range_of(&twin));
        let new_line = format!("{}{}", text.line_end, text.indent(range.start));
        let item = |(rank, completion): (usize, Completion)| {
            let has_blanks = completion.insertion.iter().any(|piece| !matches!(piece, Insertion::Text(_)));
            // Of a plain text, Neovim inserts only the first word.
            let has_words =
                matches!(&completion.insertion[..], [Insertion::Text(text)] if text.contains(' '));
            let is_snippet = (has_blanks || has_words) && session.abilities.snippets;
            let new_text = if is_snippet {
                snippet(&completion.insertion)
            } else {
                plain(&completion.insertion, &new_line)
            };
            CompletionItem {
                kind: Some(kind_of(completion.sort)),
                detail: completion.detail,
                documentation: completion.comment.map(Into::into),
                sort_text: Some(format!("{rank:04}")),
                insert_text_format: Some(if is_snippet {
                    InsertTextFormat::Snippet
                } else {
                    InsertTextFormat::PlainText
                }),
                text_edit: Some(TextEdit { range, new_text }.into()),
                additional_text_edits: twin
                    .map(|range| vec![TextEdit { range, new_text: completion.label.clone() }]),
                filter_text: Some(completion.label.clone()),
                label: completion.label,
                ..CompletionItem::default()
            }
        };
        let items = found.items.into_iter().enumerate().map(item).collect();
        Some(CompletionList { is_incomplete, items, ..CompletionList::default() })
    });
    list.unwrap_or_default()
}

fn kind_of(sort: Sort) -> CompletionItemKind {
    match sort {
        Sort::Element | Sort::EndTag => CompletionItemKind::Struct,
        Sort::Attribute | Sort::AttributeList => CompletionItemKind::Property,
        Sort::Value | Sort::Notation => CompletionItemKind::EnumMember,
        Sort::Id => CompletionItemKind::Reference,
        Sort::Entity => CompletionItemKind::Constant,
        Sort::Keyword => CompletionItemKind::Keyword,
        Sort::Parameter => CompletionItemKind::Variable,
    }
}

fn plain(pieces: &[Insertion], new_line: &str) -> String {
    let texts = pieces.iter().map(|piece| match piece {
        Insertion::Text(text) | Insertion::Blank(text) => text.as_str(),
        Insertion::Choice(values) => values[0].as_str(),
    });
    texts.collect::<String>().replace('\n', new_line)
}

/// The editor indents a snippet's lines, and ends them, as it does others.
fn snippet(pieces: &[Insertion]) -> String {
    let mut snippet = String::new();
    let mut number = 0;
    for piece in pieces {
        number += usize::from(!matches!(piece, Insertion::Text(_)));
        snippet += &match piece {
            Insertion::Text(text) => escaped(text, "$}"),
            Insertion::Blank(first) if first.is_empty() => format!("${number}"),
            Insertion::Blank(first) => format!("${{{number}:{}}}", escaped(first, "$}")),
            Insertion::Choice(values) => {
                let values: Vec<String> = values.iter().map(|value| escaped(value, ",|")).collect();
                format!("${{{number}|{}|}}", values.join(","))
            }
        };
    }
    snippet
}

fn escaped(text: &str, marks: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if character == '\\' || marks.contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
