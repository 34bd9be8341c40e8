//! The edit that puts a rewritten model in place, where the old one is written out in one place.

use super::spelling::Spelling;
use super::{DtdSpan, Loc, ParameterValue};
use crate::diagnostic::Fix;
use crate::model::determinism::is_deterministic;
use crate::model::rewrite::{RewriteResult, is_proven_equal, rewrite};
use crate::model::{Budget, Model, NodeId, Repeat, Symbol, wrap};

/// Looks inside the brackets that stand around an entity's text, as in `(%model;)*`.
///
/// Other DTDs, and sections that are ignored here, may use that entity too. So its new text must accept by
/// itself what the old one did, and not only under this declaration's suffix.
pub fn fix(spelling: &Spelling, rewritten: &Model, budget: &mut Budget) -> Option<Fix> {
    let model = &spelling.declaration.model;
    let mut node = 0;
    let mut outside = Repeat::Once;
    loop {
        if let Some(span) = written_out(spelling, node, node) {
            let new =
                if node == 0 { rewritten.clone() } else { replacement(&model.part(node), outside, budget)? };
            return edit(spelling, span, &new, true);
        }

        outside = outside.with(model.nodes[node].repeat);
        let last = model.children(node).last()?;
        if last != node + 1 {
            return edit_members(spelling, node, outside, budget);
        }
        node += 1;
    }
}

/// Replaces the members of a group whose brackets stand outside their entity.
fn edit_members(spelling: &Spelling, group: NodeId, outside: Repeat, budget: &mut Budget) -> Option<Fix> {
    let model = &spelling.declaration.model;
    let span = written_out(spelling, group + 1, model.children(group).last()?)?;
    let mut members = model.part(group);
    members.nodes[0].repeat = Repeat::Once;
    let new = replacement(&members, outside, budget)?;

    // Another user may write `(%model; | x)`, where a comma in place of a bar would be an error.
    let root = new.nodes[0];
    let keeps_connector = root.kind == model.nodes[group].kind || new.children(0).count() == 1;
    edit(spelling, span, &new, !keeps_connector)
}

/// A model with the language of `old` that is deterministic under the suffix that stays outside the edit.
fn replacement(old: &Model, outside: Repeat, budget: &mut Budget) -> Option<Model> {
    let RewriteResult::Found(new, _) = rewrite(old, budget) else { return None };
    let under_suffix = |model: &Model| {
        let mut whole = model.clone();
        whole.nodes[0].repeat = model.nodes[0].repeat.with(outside);
        whole
    };
    // Under a loop, what an `&` group accepts depends on how it is written.
    let may_differ = outside.loops() && old.has_all_group();
    let is_same = !may_differ || is_proven_equal(&under_suffix(old), &under_suffix(&new), budget);
    (is_same && is_deterministic(&under_suffix(&new))).then_some(new)
}

/// The text from one node to a later sibling, if it was read in one piece and holds no reference.
fn written_out(spelling: &Spelling, first: NodeId, last: NodeId) -> Option<DtdSpan> {
    let nodes = &spelling.declaration.model.nodes;
    let spans = &spelling.declaration.spans;
    let start = spans[first].start;
    let in_one_piece =
        spans[first..nodes[last].end()].iter().all(|s| s.start.expansion == start.expansion && s.length > 0);
    let suffix =
        nodes[last].symbol().filter(|&name| name != Symbol::TEXT).map_or("", |_| nodes[last].repeat.suffix());
    let end = spans[last].start.offset + spans[last].length + suffix.len() as u32;
    let span = in_one_piece.then(|| DtdSpan { start, length: end - start.offset })?;
    (!spelling.grammar.sources.slice(span).contains('%')).then_some(span)
}

fn edit(spelling: &Spelling, span: DtdSpan, model: &Model, needs_brackets: bool) -> Option<Fix> {
    let grammar = spelling.grammar;
    let sources = &spelling.grammar.sources;
    let typed = sources.typed(span.start);
    let old = sources.slice(span);
    let last = sources.typed(Loc { offset: span.start.offset + span.length - 1, ..span.start });
    let is_typed_there = std::ptr::eq(typed.file, last.file)
        && typed.offset + old.len() == last.offset + 1
        && typed.file.text.get(typed.offset..=last.offset) == Some(old);
    let serves_others = sources.references(span.start).into_iter().any(|reference| {
        let name = grammar.dialect.fold_entity(sources.slice(reference).trim_matches(['%', ';', '\n']));
        grammar
            .parameters
            .get(&name)
            .is_none_or(|entity| entity.uses > 1 && matches!(entity.value, ParameterValue::Text(_)))
    });
    if !is_typed_there || serves_others || typed.trust.installed {
        return None;
    }
    let column = typed.file.position(typed.offset).column;
    let text = spelling.model(model);
    let is_bare = !needs_brackets && model.nodes[0].repeat == Repeat::Once;
    let replacement = wrap(if is_bare { &text[1..text.len() - 1] } else { &text }, column as usize - 1);
    Some(typed.file.fix(typed.offset..typed.offset + old.len(), replacement, grammar.dialect.xml11))
}
