//! Syntax errors that leave no doubt about the tags: in references, `]]>` in text, and attributes that are given twice.

use super::SyntaxError;
use super::references::References;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::wording::short;
use crate::diagnostic::{Code, Problem};
use crate::model::Budget;
use crate::repair::attributes::removal;
use crate::repair::proposal::{Advice, Edit, Proposal};
use crate::repair::safety::Effect;
use crate::repair::tree::Tree;
use crate::syntax::outline::{FlawKind, OutlineId, Span};
use crate::syntax::reference;

/// How far before a `]]>` the CDATA section is looked for that it was meant to end.
const LONGEST_SECTION: usize = 64 << 10;

pub fn errors(tree: &Tree, budget: &mut Budget) -> Vec<SyntaxError> {
    let references = References::new(tree);
    let mut errors = Vec::new();
    for flaw in &tree.outline.flaws {
        let has_time = budget.spend(300).is_ok();
        let span = flaw.span.clone();
        let mut error = match flaw.kind {
            FlawKind::Ampersand | FlawKind::BadNumber => {
                let parsed = reference::parse(
                    &tree.text.as_bytes()[span.start..],
                    &tree.grammar.dialect,
                    &Limits::default(),
                );
                let Err(problem) = parsed else { continue };
                let is_advised = has_time && flaw.kind == FlawKind::Ampersand;
                error(
                    span.clone(),
                    problem,
                    if is_advised { references.ampersand(&span) } else { Advice::default() },
                )
            }
            FlawKind::SectionEnd => {
                let advice = if has_time { section_end(tree, &span) } else { Advice::default() };
                error(span, Problem::new(Code::MARKUP, "`]]>` may not stand in text"), advice)
            }
            FlawKind::RepeatedAttribute { element, index } => repeated_attribute(tree, span, element, index),
            _ => continue,
        };

        // A reader may find a tag's errors in another order.
        let start_tag =
            tree.outline.element(tree.outline.node_at(flaw.span.start)).map(|element| &element.start_tag);
        if let Some(tag) = start_tag.filter(|tag| tag.contains(&flaw.span.start)) {
            error.reach = tag.clone();
        }
        errors.push(error);
    }
    errors
}

fn error(span: Span, problem: Problem, advice: Advice) -> SyntaxError {
    SyntaxError {
        reach: span.clone(),
        span,
        is_in_markup: false,
        problem,
        labels: Vec::new(),
        unclosed: None,
        advice,
    }
}

/// Whether a `]]>` may belong to a CDATA section, so that what stands before it may not be meant as markup.
pub fn may_end_section(text: &str, at: usize) -> bool {
    let before = &text.as_bytes()[at.saturating_sub(LONGEST_SECTION)..at];
    let has_piece = |piece: &&str| memchr::memmem::rfind(before, piece.as_bytes()).is_some();
    let ends_element = text[at + "]]>".len()..].trim_ascii_start().starts_with("</");
    ends_element || ["CDATA[", "[CDATA", "!["].iter().any(has_piece)
}

fn section_end(tree: &Tree, span: &Span) -> Advice {
    let effect = Effect::MakesText { looks_like_markup: may_end_section(tree.text, span.start) };
    let escape = Proposal::new(effect, "write `]]&gt;`", [Edit::replace(span.end - 1..span.end, "&gt;")]);

    // The section just before it was meant to end here, and holds the first `]]>` as text.
    let nodes = &tree.outline.nodes;
    let node = tree.outline.node_at(span.start);
    let siblings = &nodes[nodes[node].parent].children;
    let earlier = siblings[..siblings.partition_point(|&sibling| sibling < node)].iter().rev().take(1_000);
    let mut run = earlier
        .take_while(|&&sibling| tree.outline.element(sibling).is_none())
        .map(|&sibling| &nodes[sibling].span);
    match run.find(|span| tree.slice(span).starts_with("<![CDATA[")) {
        Some(section) => {
            let edit = Edit::insert(section.end - 1, "]]><![CDATA[");
            let action = "split the CDATA section at its first `]]>`, which ends it too early";
            Advice::among(vec![Proposal::new(Effect::Guess, action, [edit]), escape])
        }
        None => Advice::only(escape),
    }
}

fn repeated_attribute(tree: &Tree, span: Span, element: OutlineId, index: usize) -> SyntaxError {
    let all = tree.attributes(element);
    let second = &all[index];
    let name = tree.slice(&second.name);
    let first = all.iter().find(|one| tree.slice(&one.name) == name).unwrap_or(second);

    let remove = |effect, which: &str, given| {
        Advice::only(Proposal::new(
            effect,
            format!("remove the {which} `{}`", short(name)),
            [removal(tree, given)],
        ))
    };
    let mut problem =
        Problem::new(Code::DUPLICATE_ATTRIBUTE, format!("the attribute `{}` is given twice", short(name)));
    let advice = match (tree.slice(&first.value), tree.slice(&second.value)) {
        (one, other) if one == other => remove(Effect::Notation, "second", second),
        (_, "") => remove(Effect::Guess, "second", second),
        ("", _) => remove(Effect::Guess, "first", first),
        _ => {
            problem = problem.help("keep the value that is right");
            Advice::default()
        }
    };
    let labels = vec![(first.name.start..first.end, "the first is here".to_owned())];
    SyntaxError { labels, ..error(span, problem, advice) }
}
