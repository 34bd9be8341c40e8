//! The repairs of findings, and the deterministic rewrites of models, as code actions.

use gen_lsp_types::{CodeActionParams, Diagnostic, Range, TextEdit};
use serde_json::{Value, json};

use super::diagnostics;
use super::session::{Session, SourceText, Texts};
use super::text::Text;
use crate::diagnostic::{Finding, Fix, Repair};

/// The actions for the findings on the lines that are asked about, the nearest first.
pub fn at(session: &mut Session, params: &CodeActionParams) -> Value {
    let uri = &params.text_document.uri.0;
    let is_wanted =
        params.context.only.as_ref().is_none_or(|kinds| {
            kinds.iter().any(|kind| matches!(&*String::from(kind.clone()), "" | "quickfix"))
        });
    session.check(uri, &mut || false);
    let Some(file) = session.open.get(uri) else { return json!([]) };
    if !is_wanted {
        return json!([]);
    }

    let asked = params.range;
    let shares_line = |range: Range| range.start.line <= asked.end.line && asked.start.line <= range.end.line;
    let mut texts = session.texts();
    let mut near = Vec::new();
    for finding in file.verdict.findings.values().flatten().filter(|finding| !finding.fixes.is_empty()) {
        let mut is_here = |path| texts.get(path).uri.0 == *uri;
        // A model may run over many lines, or stand in an entity in another file.
        let model = finding.fix.as_ref().filter(|fix| is_here(&fix.start.file));
        let is_in_model = model.is_some_and(|fix| shares_line(edit(fix, &file.text).range));
        if !is_in_model && !is_here(&finding.place.file) {
            continue;
        }
        let diagnostic = diagnostics::of_finding(finding, &mut texts);
        if is_in_model || shares_line(diagnostic.range) {
            near.push(Near { finding, diagnostic });
        }
    }
    near.sort_by_key(|Near { diagnostic, .. }| {
        diagnostic.range.start > asked.end || diagnostic.range.end < asked.start
    });

    let mut actions = Vec::new();
    for Near { finding, diagnostic } in &near {
        for (index, repair) in finding.fixes.iter().enumerate() {
            let Some(edit) = workspace_edit(repair, &mut texts, session.abilities.versioned_edits) else {
                continue;
            };
            actions.push(json!({
                "title": capitalised(&repair.message),
                "kind": "quickfix",
                "diagnostics": [diagnostic],
                "isPreferred": index == 0 && repair.safe,
                "edit": edit,
            }));
        }
    }
    actions.into()
}

struct Near<'a> {
    finding: &'a Finding,
    diagnostic: Diagnostic,
}

fn edit(fix: &Fix, text: &Text) -> TextEdit {
    let [start, end] = [&fix.start, &fix.end].map(|place| text.offset_of_place(place.line, place.column));
    TextEdit { range: text.range(start, end), new_text: fix.replacement.replace('\n', text.line_end) }
}

/// With its version, the editor refuses an edit for a text that has changed since.
fn workspace_edit(repair: &Repair, texts: &mut Texts, is_versioned: bool) -> Option<Value> {
    let SourceText { uri, text, version } = texts.get(&repair.edits.first()?.start.file);
    let edits: Vec<TextEdit> = repair.edits.iter().map(|fix| edit(fix, &text)).collect();
    Some(if is_versioned {
        json!({ "documentChanges": [{ "textDocument": { "uri": uri, "version": version }, "edits": edits }] })
    } else {
        json!({ "changes": { uri.0: edits } })
    })
}

fn capitalised(message: &str) -> String {
    let mut characters = message.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
