//! Repairs of references to undeclared entities, and of text between elements that was not meant as text.

use super::keyboard::{self, nearest};
use super::names;
use super::proposal::{Advice, Edit, Proposal};
use super::safety::Effect;
use super::syntax::references;
use super::tree::{Piece, Tree};
use super::vocabulary::{Child, Rule};
use crate::diagnostic::html_names;
use crate::diagnostic::wording::{self, quoted, tag};
use crate::dtd::EntityValue;
use crate::model::matcher::State;
use crate::syntax::outline::OutlineKind;
use crate::syntax::outline::scanner::{Close, Scanner, Token};
use crate::syntax::reference;

/// The most declared entities that a name is compared with.
const MAX_ENTITIES: usize = 5_000;

/// Whether a reference to this name gives only text.
pub fn is_plain_entity(tree: &Tree, name: &str) -> bool {
    let declared = tree.dtd.doctype.entity(name).map(|(_, entity)| &entity.value);
    reference::predefined(name.as_bytes()).is_some()
        || matches!(declared, Some(EntityValue::Text { plain: true, .. }))
}

/// The reference to an undeclared entity that starts at `at`.
pub fn undeclared_entity(tree: &Tree, at: usize) -> Option<Advice> {
    let after = tree.text[at..].strip_prefix('&')?;
    let name = &after[..tree.grammar.dialect.name_length(after.as_bytes())];
    let span = at..at + name.len() + 2;
    let node = &tree.outline.nodes[tree.outline.node_at(at)];
    let is_between_elements =
        matches!(node.kind, OutlineKind::Reference { .. }) && !tree.rule(node.parent).takes_text();
    // A declared one is the way to an undeclared one inside it.
    if !after[name.len()..].starts_with(';') || tree.dtd.doctype.entity(name).is_some() || is_between_elements
    {
        return None;
    }

    let write = |effect, meant: String| {
        Proposal::new(effect, format!("write `{meant}`"), [Edit::replace(span.clone(), meant)])
    };
    // Without a DTD, the text may be a chapter of a book that declares the name.
    let may_be_own =
        if tree.dtd.has_dtd { names::is_likely_own_entity(name) } else { !names::is_only_a_character(name) };
    let effect = if may_be_own { Effect::Guess } else { Effect::Notation };
    let character = html_names::code_point(name).map(|number| write(effect, format!("&#{number};")));

    let declared =
        tree.dtd.doctype.grammars().flat_map(|grammar| grammar.entities.iter()).map(|entry| entry.0);
    let plain = declared.take(MAX_ENTITIES).filter(|name| is_plain_entity(tree, name));
    let mut near = nearest(name, ["amp", "lt", "gt", "quot", "apos"].into_iter().chain(plain));
    // Beside a character of HTML, another one is no rival: `&mdash;` is not a typo for `&ndash;`.
    near.retain(|other| character.is_none() || html_names::code_point(other).is_none());
    let typos = near.into_iter().map(|meant| write(Effect::Guess, format!("&{meant};")));
    let number =
        references::character(&format!("#{name}")).map(|_| write(Effect::Guess, format!("&#{name};")));

    // In `&ltb;r>`, the `;` came a key too late. `&quote;` is how many people remember `&quot;`.
    let (last, late) = name.char_indices().next_back()?;
    let is_known_name = character.is_some() || name == "quote";
    let is_late = !is_known_name && is_plain_entity(tree, &name[..last]) && !late.is_ascii_punctuation();
    if is_late {
        return Some(Advice::only(write(Effect::Guess, format!("&{};{late}", &name[..last]))).contested());
    }
    Some(Advice::among(character.into_iter().chain(number).chain(typos).collect()))
}

/// The run of text that `pieces` start with, in a parent that holds only elements, if it is no prose. `state` is that
/// of the parent's model before it.
pub fn stray_text(tree: &Tree, rule: Rule, state: &State, pieces: &[Piece]) -> Option<Proposal> {
    let span = pieces[0].span.clone();
    let text = tree.slice(&span);
    let remove = |effect| Proposal::new(effect, "remove it", [Edit::remove(span.clone())]);

    if text.chars().all(|c| c.is_ascii_whitespace() || wording::invisible(c).is_some()) {
        // Odd spaces were most likely meant as indentation.
        let plain =
            |c: char| if c.is_ascii_whitespace() { Some(c) } else { c.is_whitespace().then_some(' ') };
        let replacement: String = text.chars().filter_map(plain).collect();
        let action =
            if replacement.trim_matches('\n').is_empty() { "remove it" } else { "write plain spaces" };
        Some(Proposal::new(Effect::Notation, action, [Edit::replace(span, replacement)]))
    } else if text == ">" && tree.text[..span.start].ends_with('>') {
        Some(remove(Effect::Notation).implies("the `>` of the tag before this is typed twice"))
    } else if text.len() == 1 && "<>/;=!\"'\\".contains(text) {
        Some(remove(Effect::Guess))
    } else {
        lost_bracket(tree, rule, state, pieces)
    }
}

/// An empty-element tag, a comment or an instruction without its `<`.
fn lost_bracket(tree: &Tree, rule: Rule, state: &State, pieces: &[Piece]) -> Option<Proposal> {
    let span = &pieces[0].span;
    let text = tree.slice(span);
    let mistyped = text
        .chars()
        .next()
        .filter(|&first| keyboard::meant_by(first).contains('<'))
        .map_or(0, char::len_utf8);
    let markup = format!("<{}", text.strip_suffix('>').map(|_| &text[mistyped..])?);

    let mut scanner = Scanner::new(markup.as_bytes(), 0, &tree.grammar.dialect);
    let token = scanner.next_token()?;
    if scanner.at != markup.len() || !scanner.flaws.is_empty() {
        return None;
    }
    let (what, is_valid) = match token {
        Token::Start { name, attributes, close: Close::Empty } => {
            let element = tree.dtd.declared(&markup[name.clone()])?;
            let given =
                attributes.iter().map(|given| (&markup[given.name.clone()], &markup[given.value.clone()]));
            let mut state = state.clone();
            let fits = rule.step(&mut state, Child::Element(element))
                && match pieces.get(1) {
                    Some(next) => rule.step(&mut state, next.child),
                    None => rule.accepts(&state),
                };
            let is_valid = fits && tree.dtd.attribute_faults(element, given) == 0;
            (format!("the tag of {}", tag(&markup[name])), is_valid)
        }
        Token::Misc if markup.starts_with("<?") => ("a processing instruction".to_owned(), true),
        Token::Misc => ("a comment".to_owned(), true),
        _ => return None,
    };

    let effect = if is_valid { Effect::Notation } else { Effect::Guess };
    let edit = Edit::replace(span.start..span.start + mistyped, "<");
    Some(
        Proposal::new(effect, format!("write {}", quoted(&markup)), [edit])
            .implies(format!("{what} lacks its `<`")),
    )
}
