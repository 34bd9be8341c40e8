//! A DTD as the repairs ask it: what an element may hold, what its attributes may be, what a reference stands for.

use std::cell::RefCell;

use hashbrown::{HashMap, HashSet};

use crate::dtd::{
    Attribute, CompiledElement, DocumentDtd, EntityValue, Grammar, Mode, Presence, skeleton, value,
};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::validate::Validator;

/// How many entities are looked into to tell what one reference stands for.
const MAX_ENTITIES: usize = 32;
const LONGEST_ENTITY: usize = 8 << 10;
/// What the name of XInclude's namespace ends with.
const XINCLUDE: &str = "/XInclude";

pub struct Vocabulary<'a> {
    /// As in [`Validator`]: the one for entities, and the one for elements.
    pub doctype: &'a DocumentDtd,
    pub outermost: &'a DocumentDtd,
    pub grammar: &'a Grammar,
    /// Whether there are declarations to go by.
    pub has_dtd: bool,
    follows_includes: bool,
    /// The prefixes that the text binds to XInclude's namespace; the default one is empty.
    include_prefixes: HashSet<String>,
    /// An included file can declare entities of its own.
    pub has_own_entities: bool,
    expansions: RefCell<HashMap<String, EntityContent>>,
}

/// What a reference stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntityContent {
    Blank,
    Text,
    Markup,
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
pub struct Rule<'a> {
    pub element: &'a CompiledElement,
}

impl Rule<'_> {
    pub fn symbol(self) -> Symbol {
        self.element.symbol
    }

    pub fn start(self) -> State {
        self.element.matcher.as_ref().map_or_else(State::default, |matcher| matcher.start())
    }

    pub fn takes_text(self) -> bool {
        matches!(self.element.mode, Mode::Mixed | Mode::Unchecked)
    }

    pub fn is_empty(self) -> bool {
        self.element.mode == Mode::Empty
    }

    /// Whether a child may stand anywhere in it.
    pub fn mentions(self, child: Child) -> bool {
        match (child, &self.element.matcher) {
            (Child::Text(_), _) => self.takes_text(),
            (Child::Element(symbol), Some(matcher)) => matcher.positions.occurrences(symbol).next().is_some(),
            (Child::Hidden, _) => true,
            _ => self.element.mode == Mode::Unchecked,
        }
    }

    /// Takes a child, or leaves the state as it is. What is hidden cannot be checked, so it is refused.
    pub fn step(self, state: &mut State, child: Child) -> bool {
        match (child, &self.element.matcher) {
            (Child::Text(_), _) => self.takes_text(),
            (Child::Element(symbol), Some(matcher)) => matcher.step(state, symbol),
            (Child::Element(_), None) => self.element.mode == Mode::Unchecked,
            (Child::Undeclared | Child::Hidden, _) => false,
        }
    }

    /// The same for a child that stays where it is. In mixed content no neighbour can change its verdict.
    pub fn step_in_place(self, state: &mut State, child: Child) -> bool {
        (child == Child::Hidden && self.takes_text()) || self.step(state, child)
    }

    pub fn accepts(self, state: &State) -> bool {
        self.element.matcher.as_ref().is_none_or(|matcher| matcher.accepts(state))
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

/// The prefix that is bound by the attribute whose value holds an offset.
fn prefix_bound_at(text: &str, offset: usize) -> Option<&str> {
    let from = (offset.saturating_sub(200)..offset).find(|&at| text.is_char_boundary(at))?;
    let (_, attribute) = text[from..offset].rsplit_once("xmlns")?;
    Some(attribute.split('=').next()?.trim_ascii().trim_start_matches(':'))
}

impl<'a> Vocabulary<'a> {
    /// For the elements and references in `text`.
    pub fn new(validator: &Validator<'a, '_>, follows_includes: bool, text: &str) -> Self {
        let bindings = memchr::memmem::find_iter(text.as_bytes(), XINCLUDE);
        let prefixes = bindings.filter_map(|offset| prefix_bound_at(text, offset));
        Vocabulary {
            doctype: validator.doctype,
            outermost: validator.outermost,
            grammar: validator.grammar,
            has_dtd: validator.enabled,
            follows_includes,
            include_prefixes: prefixes.chain(["xi"]).map(str::to_owned).collect(),
            has_own_entities: false,
            expansions: RefCell::default(),
        }
    }

    pub fn declared(&self, name: &str) -> Option<Symbol> {
        if self.has_dtd { self.grammar.find_declared(name) } else { None }
    }

    /// What a content model sees of an element with this name.
    pub fn child(&self, name: &str) -> Child {
        let declared = self.declared(name);
        match declared {
            _ if self.is_include(name, declared) => Child::Hidden,
            Some(symbol) => Child::Element(symbol),
            None => Child::Undeclared,
        }
    }

    fn is_include(&self, name: &str, declared: Option<Symbol>) -> bool {
        let Some(prefix) = name.strip_suffix("include").filter(|rest| rest.is_empty() || rest.ends_with(':'))
        else {
            return false;
        };
        let is_bound_by_dtd = |element: Symbol| {
            let mut defaults =
                self.grammar.element(element).attributes.iter().filter_map(|one| one.presence.value());
            defaults.any(|value| value.ends_with(XINCLUDE))
        };
        let is_bound = self.include_prefixes.contains(prefix.trim_end_matches(':'));
        match declared {
            Some(element) => self.follows_includes && (is_bound || is_bound_by_dtd(element)),
            None => is_bound || !prefix.is_empty(),
        }
    }

    pub fn rule_of(&self, symbol: Symbol) -> Rule<'a> {
        Rule { element: self.grammar.compiled(symbol) }
    }

    /// The declared elements that could come next.
    pub fn expected(&self, rule: Rule, state: &State) -> Vec<Symbol> {
        let mut symbols = match &rule.element.matcher {
            Some(matcher) => matcher.expected(state),
            None if rule.element.mode == Mode::Unchecked => {
                self.grammar.names.iter().map(|entry| entry.0).collect()
            }
            None => Vec::new(),
        };
        symbols.retain(|&symbol| self.grammar.declaration(symbol).is_some());
        symbols
    }

    /// Whether an element, or any that it may hold at any depth, may mix text with elements.
    pub fn may_hold_mixed_content(&self, element: Symbol) -> bool {
        let mut seen: HashSet<Symbol> = HashSet::from([element]);
        let mut pending = vec![element];
        while let Some(next) = pending.pop() {
            let Some(declaration) = self.grammar.declaration(next) else { continue };
            let mut names =
                declaration.model.leaves().map(|(_, name)| name).filter(|&name| name != Symbol::TEXT);
            match self.grammar.compiled(next).mode {
                Mode::Unchecked => return true,
                Mode::Mixed if names.next().is_some() => return true,
                _ => pending.extend(names.filter(|&name| seen.insert(name))),
            }
        }
        false
    }

    pub fn expansion(&self, name: &str) -> EntityContent {
        *self.expansions.borrow_mut().entry_ref(name).or_insert_with(|| self.expand(name))
    }

    fn expand(&self, name: &str) -> EntityContent {
        let mut pending = vec![name];
        let mut found = EntityContent::Blank;
        for _ in 0..MAX_ENTITIES {
            let Some(name) = pending.pop() else { return found };
            match self.doctype.entity(name).map(|(_, entity)| &entity.value) {
                _ if self.has_own_entities => break,
                // It is predefined, or a character was most likely meant.
                None => found = EntityContent::Text,
                Some(EntityValue::Text { text, .. })
                    if text.len() < LONGEST_ENTITY && !text.contains('<') =>
                {
                    let mut parts = text.split('&');
                    let mut is_blank = parts.next().is_none_or(|plain| plain.trim_ascii().is_empty());
                    for (inner, plain) in parts.map(|part| part.split_once(';').unwrap_or((part, ""))) {
                        pending.push(inner);
                        is_blank &= plain.trim_ascii().is_empty();
                    }
                    found = if is_blank { found } else { EntityContent::Text };
                }
                Some(_) => break,
            }
        }
        EntityContent::Markup
    }

    pub fn attribute(&self, element: Symbol, name: &str) -> Option<&'a Attribute> {
        let index = self.grammar.attribute_index(element, name)?;
        Some(&self.grammar.element(element).attributes[index])
    }

    /// Whether a value, as it is written, suits an attribute. References are not replaced.
    pub fn value_fits(&self, declared: &Attribute, written: &str) -> bool {
        let spaced = written.replace(['\t', '\n'], " ");
        let normal = value::for_type(&spaced, declared.kind, &self.grammar.dialect);
        let is_unfixed = matches!(&declared.presence, Presence::Fixed(fixed) if **fixed != *normal);
        !is_unfixed && self.grammar.fits(declared, normal.as_bytes())
    }

    /// How many of the names and values in a start tag are wrong for an element, and how many are missing.
    pub fn attribute_faults<'t>(
        &self,
        element: Symbol,
        given: impl Iterator<Item = (&'t str, &'t str)> + Clone,
    ) -> usize {
        let fits = |&(name, value): &(&str, &str)| {
            self.attribute(element, name).is_some_and(|declared| self.value_fits(declared, value))
        };
        let is_given = |declared: &&Attribute| {
            given.clone().any(|(name, _)| name == self.grammar.attribute_name(declared))
        };
        let missing =
            skeleton::required_attributes(self.grammar, element).filter(|declared| !is_given(declared));
        given.clone().filter(|attribute| !fits(attribute)).count() + missing.count()
    }
}
