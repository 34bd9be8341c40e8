//! An outline seen through a DTD: each element's children as a content model takes them.

use std::cell::OnceCell;
use std::rc::Rc;

use super::vocabulary::{Child, EntityContent, Rule, TextShape, Vocabulary};
use crate::dtd::habits::Habits;
use crate::dtd::skeleton::Skeletons;
use crate::dtd::{Grammar, Mode};
use crate::model::Symbol;
use crate::syntax::outline::{End, Outline, OutlineId, OutlineKind, Span, WrittenAttribute, WrittenElement};

pub struct Tree<'a> {
    pub text: &'a str,
    pub outline: &'a Outline,
    pub dtd: &'a Vocabulary<'a>,
    pub grammar: &'a Grammar,
    /// Whether the whole document is known to be.
    pub is_well_formed: bool,
    pub skeletons: OnceCell<Skeletons>,
}

/// A child element, or a run of text with its references.
#[derive(Clone, Debug)]
pub struct Piece {
    pub child: Child,
    /// The first, in a run of text.
    pub node: OutlineId,
    pub span: Span,
}

pub fn children(pieces: &[Piece]) -> impl Iterator<Item = Child> + Clone {
    pieces.iter().map(|piece| piece.child)
}

impl<'a> Tree<'a> {
    pub fn new(text: &'a str, outline: &'a Outline, dtd: &'a Vocabulary<'a>) -> Self {
        Tree { text, outline, dtd, grammar: dtd.grammar, is_well_formed: false, skeletons: OnceCell::new() }
    }

    /// They follow the examples in this text.
    pub fn skeletons(&self) -> &Skeletons {
        self.skeletons.get_or_init(|| {
            let mut habits = Habits::default();
            habits.add_outline(self.outline, 0..self.outline.nodes.len(), |node| self.name(node).into());
            Skeletons::new(self.dtd.outermost.grammar.clone(), vec![Rc::new(habits)])
        })
    }

    pub fn slice(&self, span: &Span) -> &'a str {
        &self.text[span.clone()]
    }

    /// Empty for a node that is no element.
    pub fn name(&self, node: OutlineId) -> &'a str {
        self.outline.element(node).map_or("", |element| self.slice(&element.name))
    }

    pub fn attributes(&self, node: OutlineId) -> &'a [WrittenAttribute] {
        self.outline.element(node).map_or(&[], |element| &element.attributes)
    }

    pub fn symbol(&self, node: OutlineId) -> Option<Symbol> {
        self.dtd.declared(self.name(node))
    }

    /// An element that is not declared may hold anything that is.
    pub fn rule(&self, node: OutlineId) -> Rule<'a> {
        self.dtd.rule_of(self.symbol(node).unwrap_or(Symbol::TEXT))
    }

    /// Whether all of an element lies in the outline.
    pub fn is_whole(&self, node: OutlineId) -> bool {
        self.outline.element(node).is_some_and(|element| !matches!(element.end, End::Unseen | End::Missing))
    }

    /// What a content model sees of a node: nothing of a comment, or of an entity that is white space.
    pub fn child(&self, node: OutlineId) -> Option<Child> {
        match &self.outline.nodes[node].kind {
            OutlineKind::Element(element) => Some(self.dtd.child(self.slice(&element.name))),
            OutlineKind::Text => Some(Child::Text(TextShape::Word)),
            OutlineKind::Reference { name } => match self.dtd.expansion(self.slice(name)) {
                EntityContent::Blank => None,
                EntityContent::Text => Some(Child::Text(TextShape::Word)),
                EntityContent::Markup => Some(Child::Hidden),
            },
            OutlineKind::Misc | OutlineKind::Doctype | OutlineKind::Top => None,
        }
    }

    pub fn is_hidden(&self, node: OutlineId) -> bool {
        // This is asked of every node, and saves looking up each name.
        let is_plain = |element: &WrittenElement| !self.slice(&element.name).ends_with("include");
        !self.outline.element(node).is_some_and(is_plain) && self.child(node) == Some(Child::Hidden)
    }

    pub fn pieces(&self, parent: OutlineId) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = Vec::new();
        for &node in &self.outline.nodes[parent].children {
            let Some(child) = self.child(node) else { continue };
            let span = self.outline.nodes[node].span.clone();
            match pieces.last_mut() {
                Some(run) if run.child.is_text() && child.is_text() => run.span.end = span.end,
                _ => pieces.push(Piece { child, node, span }),
            }
        }

        for run in pieces.iter_mut().filter(|piece| piece.child.is_text()) {
            run.child = Child::text(self.slice(&run.span));
        }
        pieces
    }

    /// Whether an element's content would be valid under a rule.
    pub fn content_fits(&self, node: OutlineId, rule: Rule) -> bool {
        if rule.element.mode == Mode::Empty {
            return self.outline.content(node).is_empty();
        }
        self.is_whole(node) && rule.holds(children(&self.pieces(node)))
    }

    pub fn has_attribute(&self, node: OutlineId, name: &str) -> bool {
        self.attributes(node).iter().any(|given| self.slice(&given.name) == name)
    }

    /// Whether an element's attributes would be valid under another name.
    pub fn attributes_fit(&self, node: OutlineId, element: Symbol) -> bool {
        let given =
            self.attributes(node).iter().map(|given| (self.slice(&given.name), self.slice(&given.value)));
        self.dtd.attribute_faults(element, given) == 0
    }

    /// Whether removing an element's tags would remove a value that the author wrote.
    pub fn has_values(&self, node: OutlineId) -> bool {
        self.attributes(node).iter().any(|given| !self.slice(&given.value).trim_ascii().is_empty())
    }
}
