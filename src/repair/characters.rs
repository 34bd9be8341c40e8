//! Repairs of single characters and references.

use super::attributes::nearest;
use super::proposal::{Edit, Proposal};
use super::tree::Tree;
use crate::diagnostic::html_names;
use crate::diagnostic::wording::{self, short};
use crate::dtd::EntityValue;
use crate::syntax::outline::{Kind, Span};
use crate::syntax::reference;

/// The most declared entities that a name is compared with.
const MAX_ENTITIES: usize = 5_000;

/// An `&` that starts no whole reference, with the word after it.
pub fn ampersand(tree: &Tree, span: &Span) -> Vec<Proposal> {
    let escape =
        Proposal::new("write `&amp;` for an ampersand", [Edit::replace(span.start..span.start + 1, "&amp;")]);
    let word = &tree.slice(span)[1..];
    let whole = format!("&{word};");

    let is_number = word.starts_with('#')
        && reference::parse(whole.as_bytes(), &tree.grammar.dialect, &Default::default()).is_ok();
    let is_known =
        is_number || reference::predefined(word.as_bytes()).is_some() || is_plain_entity(tree, word);
    let character = html_names::code_point(word).map(|number| format!("&#{number};"));
    // As in `?a=1&copy=2`.
    let is_parameter = tree.text[span.end..].starts_with('=');

    match is_known.then_some(whole).or(character).filter(|_| !is_parameter) {
        Some(meant) => {
            let complete = Proposal::new(
                format!("write `{}`", short(&meant)),
                [Edit::replace(span.clone(), meant.clone())],
            );
            vec![complete, escape]
        }
        None if word.starts_with('#') => vec![escape],
        None => vec![escape.implies("a bare `&` stands where a reference must").safe_if(true)],
    }
}

fn is_plain_entity(tree: &Tree, name: &str) -> bool {
    tree.doctype
        .entity(name)
        .is_some_and(|(_, entity)| matches!(entity.value, EntityValue::Text { plain: true, .. }))
}

/// The reference to an undeclared entity that starts at `at`.
pub fn undeclared_entity(tree: &Tree, at: usize) -> Vec<Proposal> {
    let Some(after) = tree.text[at..].strip_prefix('&') else { return Vec::new() };
    let name = &after[..tree.grammar.dialect.name_length(after.as_bytes())];
    let span = at..at + name.len() + 2;
    // A declared one is the way to an undeclared one inside it.
    if !after[name.len()..].starts_with(';') || tree.doctype.entity(name).is_some() {
        return Vec::new();
    }

    let node = &tree.outline.nodes[tree.outline.node_at(at)];
    let is_between_elements =
        matches!(node.kind, Kind::Reference { .. }) && !tree.rule(node.parent).takes_text();
    let write =
        |meant: String| Proposal::new(format!("write `{meant}`"), [Edit::replace(span.clone(), meant)]);
    match html_names::code_point(name) {
        _ if is_between_elements => Vec::new(),
        Some(number) => vec![write(format!("&#{number};")).safe_if(true)],
        None => {
            let declared =
                tree.doctype.grammars().flat_map(|grammar| grammar.entities.iter()).map(|entry| entry.0);
            let plain = declared.take(MAX_ENTITIES).filter(|name| is_plain_entity(tree, name));
            let slips = nearest(name, ["amp", "lt", "gt", "quot", "apos"].into_iter().chain(plain));
            slips.into_iter().map(|meant| write(format!("&{meant};"))).collect()
        }
    }
}

/// Text between elements that shows as nothing.
pub fn invisible_text(tree: &Tree, span: &Span) -> Option<Proposal> {
    let text = tree.slice(span);
    let is_unseen = |c: char| c.is_ascii_whitespace() || wording::invisible(c).is_some();
    if !text.chars().all(is_unseen) {
        return None;
    }
    // Odd spaces were most likely meant as indentation.
    let plain = |c: char| if c.is_ascii_whitespace() { Some(c) } else { c.is_whitespace().then_some(' ') };
    let replacement: String = text.chars().filter_map(plain).collect();
    let action = if replacement.trim_matches('\n').is_empty() { "remove it" } else { "write plain spaces" };
    Some(Proposal::new(action, [Edit::replace(span.clone(), replacement)]).safe_if(true))
}
