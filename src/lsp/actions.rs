//! Code actions: the repairs of findings, the deterministic rewrites of models, and wrapping a selection.

use gen_lsp_types::{CodeActionParams, Diagnostic, Range, TextEdit};
use serde_json::{Value, json};

use super::edits::workspace_edit;
use super::session::{Session, Texts};
use super::text::Text;
use super::{diagnostics, fetching};
use crate::diagnostic::{Finding, Fix, Repair};

pub const QUICK_FIX: &str = "quickfix";
pub const WRAP: &str = "refactor.rewrite";

pub fn at(session: &mut Session, params: &CodeActionParams) -> Value {
    let is_wanted = |kind: &str| {
        let covers = |asked: String| asked.is_empty() || format!("{kind}.").starts_with(&format!("{asked}."));
        params.context.only.as_ref().is_none_or(|kinds| kinds.iter().cloned().map(String::from).any(covers))
    };
    let mut actions = Vec::new();
    if is_wanted(QUICK_FIX) {
        actions.extend(quick_fixes(session, params));
        actions.extend(fetching::action(session, params));
    }
    if is_wanted(WRAP) && params.range.start < params.range.end {
        actions.extend(wraps(session, params).unwrap_or_default());
    }
    actions.into()
}

fn wraps(session: &mut Session, params: &CodeActionParams) -> Option<Vec<Value>> {
    let uri = &params.text_document.uri.0;
    let wrappers =
        session.view(uri, params.range.start, |view, text| view.wrappers(text.caret(params.range.end)))?;
    let file = session.texts().get(&wrappers.range.file);
    let Range { start, end } = file.text.range_of(&wrappers.range);
    let insertion = |at, new_text| TextEdit { range: Range { start: at, end: at }, new_text };

    let actions = wrappers.tags.into_iter().map(|tags| {
        let title = format!("Wrap in {}", tags.start);
        let edits = vec![insertion(start, tags.start), insertion(end, tags.end)];
        let edit = workspace_edit(vec![(file.clone(), edits)], session.abilities.versioned_edits);
        json!({ "title": title, "kind": WRAP, "edit": edit })
    });
    Some(actions.collect())
}

/// Those for the findings on the lines that are asked about, the nearest first.
fn quick_fixes(session: &mut Session, params: &CodeActionParams) -> Vec<Value> {
    let uri = &params.text_document.uri.0;
    session.check(uri, &mut || false);
    let Some(file) = session.open.get(uri) else { return Vec::new() };

    let asked = params.range;
    let shares_line = |range| diagnostics::share_line(range, asked);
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
        // The reader may have noticed it on another line than it is shown on.
        let is_noticed_here = shares_line(diagnostics::location(&finding.place, &mut texts).range);
        if is_in_model || is_noticed_here || shares_line(diagnostic.range) {
            near.push(Near { finding, diagnostic });
        }
    }
    near.sort_by_key(|Near { diagnostic, .. }| {
        diagnostic.range.start > asked.end || diagnostic.range.end < asked.start
    });

    let mut actions = Vec::new();
    for Near { finding, diagnostic } in &near {
        for (index, repair) in finding.fixes.iter().enumerate() {
            let Some(edit) = edit_of(repair, &mut texts, session.abilities.versioned_edits) else {
                continue;
            };
            actions.push(json!({
                "title": capitalised(&repair.message),
                "kind": QUICK_FIX,
                "diagnostics": [diagnostic],
                "isPreferred": index == 0 && repair.safe,
                "edit": edit,
            }));
        }
    }
    actions
}

struct Near<'a> {
    finding: &'a Finding,
    diagnostic: Diagnostic,
}

fn edit(fix: &Fix, text: &Text) -> TextEdit {
    let [start, end] = [&fix.start, &fix.end].map(|place| text.offset_of_place(place.line, place.column));
    TextEdit { range: text.range(start, end), new_text: fix.replacement.replace('\n', text.line_end) }
}

fn edit_of(repair: &Repair, texts: &mut Texts, is_versioned: bool) -> Option<Value> {
    let file = texts.get(&repair.edits.first()?.start.file);
    let edits = repair.edits.iter().map(|fix| edit(fix, &file.text)).collect();
    Some(workspace_edit(vec![(file, edits)], is_versioned))
}

fn capitalised(message: &str) -> String {
    let mut characters = message.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
