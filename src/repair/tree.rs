//! An outline seen through a DTD: each element's children as a content model takes them.

use std::cell::RefCell;

use hashbrown::HashMap;

use crate::dtd::{CompiledElement, DocumentDtd, EntityValue, Grammar, Mode, Presence, value};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::syntax::outline::{Attribute, End, Kind, NodeId, Outline, Span, TOP};

/// How many entities are looked into to tell what one reference stands for.
const MAX_ENTITIES: usize = 32;
const LONGEST_ENTITY: usize = 8 << 10;

pub struct Tree<'a> {
    pub text: &'a str,
    pub outline: &'a Outline,
    pub doctype: &'a DocumentDtd,
    pub grammar: &'a Grammar,
    /// Whether the whole document is known to be.
    pub is_well_formed: bool,
    /// Whether there are declarations to go by.
    has_dtd: bool,
    /// An included file can declare entities of its own.
    has_own_entities: bool,
    expansions: RefCell<HashMap<String, Expansion>>,
}

/// What a content model sees of a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Child {
    Element(Symbol),
    Undeclared,
    Text(TextShape),
    /// An entity with markup, or an include: content that lies elsewhere.
    Hidden,
}

/// Tells `<octave>` from `<step>`, and both from `<para>`, when text lacks its element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TextShape {
    Number,
    Word,
    Phrase,
    Prose,
}

/// A child element, or a run of text with its references.
#[derive(Clone, Debug)]
pub struct Piece {
    pub child: Child,
    /// The first, in a run of text.
    pub node: NodeId,
    pub span: Span,
}

/// What a reference stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Expansion {
    Blank,
    Text,
    Markup,
}

impl Child {
    pub fn text(text: &str) -> Child {
        let shape = match text.split_ascii_whitespace().take(6).count() {
            0 | 1 if text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.".contains(&byte)) => {
                TextShape::Number
            }
            0 | 1 => TextShape::Word,
            2..=5 => TextShape::Phrase,
            _ => TextShape::Prose,
        };
        Child::Text(shape)
    }

    pub fn is_element(self) -> bool {
        matches!(self, Child::Element(_) | Child::Undeclared)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Child::Text(_))
    }

    pub fn symbol(self) -> Option<Symbol> {
        match self {
            Child::Element(symbol) => Some(symbol),
            _ => None,
        }
    }
}

/// What an element may hold.
#[derive(Clone, Copy)]
pub struct Rule<'a>(pub &'a CompiledElement);

impl Rule<'_> {
    pub fn symbol(self) -> Symbol {
        self.0.symbol
    }

    pub fn start(self) -> State {
        self.0.matcher.as_ref().map_or_else(State::default, |matcher| matcher.start())
    }

    pub fn takes_text(self) -> bool {
        matches!(self.0.mode, Mode::Mixed | Mode::Unchecked)
    }

    /// Takes a child, or leaves the state as it is. What is hidden cannot be checked, so it is refused.
    pub fn step(self, state: &mut State, child: Child) -> bool {
        match (child, &self.0.matcher) {
            (Child::Text(_), _) => self.takes_text(),
            (Child::Element(symbol), Some(matcher)) => matcher.step(state, symbol),
            (Child::Element(_), None) => self.0.mode == Mode::Unchecked,
            (Child::Undeclared | Child::Hidden, _) => false,
        }
    }

    /// The same for a child that stays where it is. In mixed content no neighbour can change its verdict.
    pub fn step_in_place(self, state: &mut State, child: Child) -> bool {
        (child == Child::Hidden && self.takes_text()) || self.step(state, child)
    }

    pub fn accepts(self, state: &State) -> bool {
        self.0.matcher.as_ref().is_none_or(|matcher| matcher.accepts(state))
    }

    pub fn holds(self, children: impl IntoIterator<Item = Child>) -> bool {
        let mut state = self.start();
        children.into_iter().all(|child| self.step(&mut state, child)) && self.accepts(&state)
    }

    /// How many children must be passed over for the rest to fit, plus one if some are then missing.
    pub fn faults(self, children: impl IntoIterator<Item = Child>) -> usize {
        let mut state = self.start();
        let refused = children.into_iter().filter(|&child| !self.step_in_place(&mut state, child)).count();
        refused + usize::from(!self.accepts(&state))
    }
}

pub fn children(pieces: &[Piece]) -> impl Iterator<Item = Child> + Clone {
    pieces.iter().map(|piece| piece.child)
}

impl<'a> Tree<'a> {
    pub fn new(text: &'a str, outline: &'a Outline, doctype: &'a DocumentDtd, has_dtd: bool) -> Self {
        let is_doctype = |&node: &NodeId| matches!(outline.nodes[node].kind, Kind::Doctype);
        let has_own_entities = outline.nodes[TOP].children.iter().any(is_doctype);
        Tree {
            text,
            outline,
            doctype,
            grammar: &doctype.grammar,
            has_dtd,
            has_own_entities,
            is_well_formed: false,
            expansions: RefCell::default(),
        }
    }

    pub fn slice(&self, span: &Span) -> &'a str {
        &self.text[span.clone()]
    }

    /// Empty for a node that is no element.
    pub fn name(&self, node: NodeId) -> &'a str {
        self.outline.element(node).map_or("", |element| self.slice(&element.name))
    }

    pub fn attributes(&self, node: NodeId) -> &'a [Attribute] {
        self.outline.element(node).map_or(&[], |element| &element.attributes)
    }

    pub fn declared(&self, name: &str) -> Option<Symbol> {
        self.grammar.find_declared(name).filter(|_| self.has_dtd)
    }

    pub fn symbol(&self, node: NodeId) -> Option<Symbol> {
        self.declared(self.name(node))
    }

    pub fn rule_of(&self, symbol: Symbol) -> Rule<'a> {
        Rule(self.grammar.compiled(symbol))
    }

    /// An element that is not declared may hold anything that is.
    pub fn rule(&self, node: NodeId) -> Rule<'a> {
        self.rule_of(self.symbol(node).unwrap_or(Symbol::TEXT))
    }

    /// The declared elements that could come next.
    pub fn expected(&self, rule: Rule, state: &State) -> Vec<Symbol> {
        let mut symbols = match &rule.0.matcher {
            Some(matcher) => matcher.expected(state),
            None if rule.0.mode == Mode::Unchecked => {
                self.grammar.names.iter().map(|entry| entry.0).collect()
            }
            None => Vec::new(),
        };
        symbols.retain(|&symbol| self.grammar.declaration(symbol).is_some());
        symbols
    }

    /// Whether all of an element lies in the outline.
    pub fn is_whole(&self, node: NodeId) -> bool {
        self.outline.element(node).is_some_and(|element| !matches!(element.end, End::Unseen | End::Missing))
    }

    pub fn is_hidden(&self, node: NodeId) -> bool {
        match &self.outline.nodes[node].kind {
            Kind::Reference { name } => self.expansion(self.slice(name)) == Expansion::Markup,
            Kind::Element(element) => {
                let name = self.name(node);
                let names_xinclude = || self.slice(&element.start_tag).contains("/XInclude");
                name.ends_with(":include") || (name == "include" && names_xinclude())
            }
            _ => false,
        }
    }

    pub fn is_blank(&self, node: NodeId) -> bool {
        match &self.outline.nodes[node].kind {
            Kind::Reference { name } => self.expansion(self.slice(name)) == Expansion::Blank,
            kind => matches!(kind, Kind::Misc | Kind::Doctype),
        }
    }

    fn expansion(&self, name: &'a str) -> Expansion {
        *self.expansions.borrow_mut().entry_ref(name).or_insert_with(|| self.expand(name))
    }

    fn expand(&self, name: &'a str) -> Expansion {
        let (mut pending, mut found) = (vec![name], Expansion::Blank);
        for _ in 0..MAX_ENTITIES {
            let Some(name) = pending.pop() else { return found };
            match self.doctype.entity(name).map(|(_, entity)| &entity.value) {
                _ if self.has_own_entities => break,
                // It is predefined, or a character was most likely meant.
                None => found = Expansion::Text,
                Some(EntityValue::Text { text, .. })
                    if text.len() < LONGEST_ENTITY && !text.contains('<') =>
                {
                    let mut parts = text.split('&');
                    let mut is_blank = parts.next().is_none_or(|plain| plain.trim_ascii().is_empty());
                    for (inner, plain) in parts.map(|part| part.split_once(';').unwrap_or((part, ""))) {
                        pending.push(inner);
                        is_blank &= plain.trim_ascii().is_empty();
                    }
                    found = if is_blank { found } else { Expansion::Text };
                }
                Some(_) => break,
            }
        }
        Expansion::Markup
    }

    pub fn pieces(&self, parent: NodeId) -> Vec<Piece> {
        let mut pieces: Vec<Piece> = Vec::new();
        for &node in &self.outline.nodes[parent].children {
            let span = self.outline.nodes[node].span.clone();
            let child = match self.outline.nodes[node].kind {
                _ if self.is_blank(node) => continue,
                _ if self.is_hidden(node) => Child::Hidden,
                Kind::Element(_) => self.symbol(node).map_or(Child::Undeclared, Child::Element),
                _ => Child::Text(TextShape::Word),
            };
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
    pub fn content_fits(&self, node: NodeId, rule: Rule) -> bool {
        if rule.0.mode == Mode::Empty {
            return self.outline.content(node).is_empty();
        }
        self.is_whole(node) && rule.holds(children(&self.pieces(node)))
    }

    pub fn declaration(&self, element: Symbol, name: &str) -> Option<&'a crate::dtd::Attribute> {
        let index = self.grammar.attribute_index(element, name)?;
        Some(&self.grammar.element(element).attributes[index])
    }

    /// Whether a value, as it is written, suits an attribute. References are not replaced.
    pub fn value_fits(&self, declared: &crate::dtd::Attribute, written: &str) -> bool {
        let spaced = written.replace(['\t', '\n'], " ");
        let normal = value::for_type(&spaced, declared.kind, &self.grammar.dialect);
        let is_unfixed = matches!(&declared.presence, Presence::Fixed(fixed) if **fixed != *normal);
        !is_unfixed && self.grammar.fits(declared, normal.as_bytes())
    }

    pub fn has_attribute(&self, node: NodeId, name: &str) -> bool {
        self.attributes(node).iter().any(|given| self.slice(&given.name) == name)
    }

    /// Whether an element's attributes would be valid under another name.
    pub fn attributes_fit(&self, node: NodeId, element: Symbol) -> bool {
        let fits = |given: &Attribute| {
            let declared = self.declaration(element, self.slice(&given.name));
            declared.is_some_and(|declared| self.value_fits(declared, self.slice(&given.value)))
        };
        let mut required = crate::dtd::skeleton::required_attributes(self.grammar, element);

        self.attributes(node).iter().all(fits)
            && required.all(|declared| self.has_attribute(node, self.grammar.attribute_name(declared)))
    }

    /// Whether an element carries an ID, which something may refer to.
    pub fn has_id(&self, node: NodeId) -> bool {
        let kind =
            |given: &Attribute| Some(self.declaration(self.symbol(node)?, self.slice(&given.name))?.kind);
        self.attributes(node).iter().any(|given| kind(given) == Some(crate::dtd::AttributeType::Id))
    }
}
