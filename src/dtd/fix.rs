//! The edit that puts a rewritten model in place, where the old one is written out in one place.

use super::spelling::Spelling;
use super::{Loc, ParameterValue, Span};
use crate::diagnostic::{Fix, Place};
use crate::model::determinism::is_deterministic;
use crate::model::dfa::Dfa;
use crate::model::rewrite::{Verdict, rewrite};
use crate::model::simplified::Simplified;
use crate::model::{Budget, Model, NodeId, Repeat, Symbol, wrap};

/// Looks inside the brackets that stand around an entity's text, as in `(%model;)*`.
pub fn fix(spelling: &Spelling, rewritten: &Model, budget: &mut Budget) -> Option<Fix> {
    let model = &spelling.declaration.model;
    let (mut node, mut outside) = (0, Repeat::Once);
    loop {
        if let Some(span) = written_out(spelling, node, node) {
            return edit(spelling, span, &replacement(model, rewritten, outside, budget)?, true);
        }
        let repeat = model.nodes[node].repeat;
        outside =
            Repeat::of(outside.is_optional() || repeat.is_optional(), outside.loops() || repeat.loops());
        let last = model.children(node).last()?;
        if last != node + 1 {
            let span = written_out(spelling, node + 1, last)?;
            return edit(spelling, span, &replacement(model, rewritten, outside, budget)?, false);
        }
        node += 1;
    }
}

/// A model that, under the suffix that stays outside the edit, is deterministic and has the old language.
fn replacement(old: &Model, rewritten: &Model, outside: Repeat, budget: &mut Budget) -> Option<Model> {
    if outside == Repeat::Once {
        return Some(rewritten.clone());
    }
    let language = Dfa::of(old, budget).ok()?;
    let inside = match rewrite(&Simplified::of(old).ok()?.body().to_model(), budget) {
        Verdict::Found(inside, _) => Simplified::of(&inside).ok(),
        _ => None,
    };
    let whole = Simplified::of(rewritten).ok()?;
    let candidates = inside.into_iter().chain([whole.body(), whole]);
    candidates.map(|candidate| (candidate.to_model(), candidate.repeated(outside).to_model())).find_map(
        |(part, whole)| {
            (is_deterministic(&whole) && Dfa::of(&whole, budget).ok()? == language).then_some(part)
        },
    )
}

/// The text from one node to a later sibling, if it was read in one piece and holds no reference.
fn written_out(spelling: &Spelling, first: NodeId, last: NodeId) -> Option<Span> {
    let (nodes, spans) = (&spelling.declaration.model.nodes, &spelling.declaration.spans);
    let start = spans[first].start;
    let in_one_piece =
        spans[first..nodes[last].end()].iter().all(|s| s.start.expansion == start.expansion && s.length > 0);
    let suffix =
        nodes[last].symbol().filter(|&name| name != Symbol::TEXT).map_or("", |_| nodes[last].repeat.suffix());
    let end = spans[last].start.offset + spans[last].length + suffix.len() as u32;
    let span = in_one_piece.then(|| Span { start, length: end - start.offset })?;
    (!spelling.grammar.sources.slice(span).contains('%')).then_some(span)
}

fn edit(spelling: &Spelling, span: Span, model: &Model, needs_brackets: bool) -> Option<Fix> {
    let (grammar, sources) = (spelling.grammar, &spelling.grammar.sources);
    let (typed, old) = (sources.typed(span.start), sources.slice(span));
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
    let place = |offset| Place { excerpt: None, ..typed.file.place(offset, 0) };
    let (start, text) = (place(typed.offset), spelling.model(model));
    let is_bare = !needs_brackets && model.nodes[0].repeat == Repeat::Once;
    let replacement = wrap(if is_bare { &text[1..text.len() - 1] } else { &text }, start.column as usize - 1);
    Some(Fix {
        start,
        end: place(typed.offset + old.len()),
        replacement,
        replaced: old.to_owned(),
        encoding: typed.file.encoding.name(),
    })
}
