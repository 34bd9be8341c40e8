//! What may be typed at the caret. Elements have a file of their own.

use hashbrown::HashSet;

use super::book::OutlinedPart;
use super::words::{shortened, tokens, touches, word_at};
use super::{FileRange, Name, Sort, View};
use crate::dtd::{Attribute, AttributeType, EntityValue, ParameterValue, Presence, skeleton};
use crate::model::Symbol;
use crate::syntax::chars::is_space;
use crate::syntax::declarations::MarkupKind;
use crate::syntax::outline::typed_tag::{TypedAttribute, TypedTag};
use crate::syntax::outline::{self, Span};
use crate::syntax::reference::escape_value;

/// The most characters of a declaration that are shown beside its name.
const DETAIL: usize = 80;
const PREDEFINED: [(&str, &str); 5] = [("amp", "&"), ("lt", "<"), ("gt", ">"), ("quot", "\""), ("apos", "'")];

/// What is offered at one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completions {
    /// The best first.
    pub items: Vec<Completion>,
    /// What each of them takes the place of. It lies on one line, and holds the caret.
    pub replaced: FileRange,
    /// The part of that before the caret.
    pub typed: String,
    /// The name in an end tag, which has to change as well.
    pub twin: Option<FileRange>,
}

/// One thing that may be typed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completion {
    /// What it is.
    pub sort: Sort,
    /// Its name.
    pub label: String,
    /// The gist of its declaration, on one line.
    pub detail: Option<String>,
    /// The comment at its declaration.
    pub comment: Option<String>,
    /// What to insert. Later lines are indented as if the first one were not.
    pub insertion: Vec<Insertion>,
}

/// A piece of what is inserted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Insertion {
    /// Text as it stands.
    Text(String),
    /// A place to fill in, with a first value that may be empty.
    Blank(String),
    /// A place for one of these values, of which there is at least one.
    Choice(Vec<String>),
}

pub(super) struct Template(pub Vec<Insertion>);

impl Template {
    pub fn of(text: &str) -> Template {
        Template(vec![Insertion::Text(text.to_owned())])
    }

    pub fn text(&mut self, text: &str) {
        self.0.push(Insertion::Text(text.to_owned()));
    }
}

impl Completion {
    pub(super) fn new(sort: Sort, label: &str, template: Template) -> Completion {
        Completion { sort, label: label.to_owned(), detail: None, comment: None, insertion: template.0 }
    }

    fn detailed(self, detail: &str) -> Completion {
        Completion { detail: Some(shortened(detail, DETAIL)), ..self }
    }

    fn of_reference(sort: Sort, name: &str, detail: &str) -> Completion {
        Completion::new(sort, name, Template::of(&format!("{name};"))).detailed(detail)
    }
}

/// Whether a caret stands in a comment, a processing instruction or a CDATA section.
pub(super) fn is_in_literal_markup(part: &OutlinedPart, caret: usize) -> bool {
    let node = &part.outline.nodes[part.outline.node_before(caret.saturating_sub(1))];
    let text = part.slice(&node.span);
    let close = match node.kind {
        outline::OutlineKind::Misc | outline::OutlineKind::Doctype => ">",
        outline::OutlineKind::Text if text.starts_with("<![CDATA[") => "]]>",
        _ => return false,
    };
    node.span.start < caret && caret < node.span.end + usize::from(!text.ends_with(close))
}

impl View<'_> {
    /// What may be typed at the caret.
    pub fn complete(&self) -> Option<Completions> {
        self.complete_with(true)
    }

    /// The same, but only in markup that has been begun.
    pub fn complete_markup(&self) -> Option<Completions> {
        self.complete_with(false)
    }

    fn complete_with(&self, starts_markup: bool) -> Option<Completions> {
        let word = word_at(self.text(), self.caret, self.dialect());
        if self.is_in_declarations() || self.is_in_open_prolog() {
            return self.complete_declaration(word);
        }

        // Where tags may be left out, the outline cannot tell which element is open.
        let knows_parent = !self.dialect().is_sgml();
        let before = &self.text()[self.content_start.min(word.start)..word.start];
        if before.ends_with("</") {
            return knows_parent.then(|| self.complete_end_tag(word))?;
        }
        if before.ends_with('<') {
            return knows_parent.then(|| self.complete_start_tag(word))?;
        }
        if is_in_literal_markup(self.own_part(), self.caret) {
            return None;
        }

        let tag = self.tag_at_caret();
        if before.ends_with('&') {
            return Some(self.complete_entity(word, tag.is_some()));
        }
        match tag {
            Some(tag) => self.complete_in_tag(&tag, word),
            None if self.is_in_markup() || before.ends_with("&#") => None,
            None => (knows_parent && starts_markup).then(|| self.complete_content(word))?,
        }
    }

    /// The DOCTYPE declaration runs on to the end of the text, and the caret is there.
    fn is_in_open_prolog(&self) -> bool {
        let is_unclosed = || self.markup_at_caret().is_some() || !self.text()[..self.caret].ends_with('>');
        self.caret == self.content_start && self.caret > 0 && is_unclosed()
    }

    /// Whether the caret is in an end tag, or in a start tag after the point up to which that can be read.
    fn is_in_markup(&self) -> bool {
        let before = &self.text().as_bytes()[..self.caret];
        memchr::memrchr2(b'<', b'>', before).is_some_and(|last| before[last] == b'<')
    }

    /// The start tag that holds the caret after its `<`.
    pub(super) fn tag_at_caret(&self) -> Option<TypedTag> {
        let start = self.text()[..self.caret].rfind('<').filter(|&start| start >= self.content_start)?;
        let tag = TypedTag::at(self.text(), start, self.dialect());
        (!tag.name.is_empty() && self.caret <= tag.end).then_some(tag)
    }

    pub(super) fn completions(&self, replaced: Span, items: Vec<Completion>) -> Completions {
        let typed = self.text()[replaced.start..self.caret].to_owned();
        Completions { items, replaced: self.location(replaced), typed, twin: None }
    }

    pub(super) fn element_item(&self, element: Symbol, template: Template) -> Completion {
        let grammar = self.grammar();
        let name = grammar.name(element);
        let content = grammar.declaration(element).map(|declaration| grammar.content_text(declaration));
        let comment = self.comment_on(&Name::Element(name.to_owned()));
        Completion { comment, ..Completion::new(Sort::Element, name, template) }
            .detailed(&content.unwrap_or_default())
    }

    /// A name after `&` or `%`: with its `;`, or else only up to the caret, since other text may follow.
    fn reference_at(&self, word: Span) -> Span {
        word.start..if self.text()[word.end..].starts_with(';') { word.end + 1 } else { self.caret }
    }

    fn complete_entity(&self, word: Span, is_in_value: bool) -> Completions {
        let mut seen = HashSet::new();
        let mut items = Vec::new();
        for (name, entity) in self.grammars().flat_map(|grammar| grammar.entities.iter()) {
            if !seen.insert(name) || name.starts_with('#') {
                continue;
            }
            let detail = match &entity.value {
                EntityValue::Text { text, .. } if is_in_value && text.contains('<') => continue,
                EntityValue::Text { text, .. } | EntityValue::Data(text) => text,
                EntityValue::File(request) if !is_in_value => {
                    request.id.system.as_deref().unwrap_or_default()
                }
                _ => continue,
            };
            items.push(Completion::of_reference(Sort::Entity, name, detail));
        }

        let predefined =
            PREDEFINED.iter().filter(|(name, _)| !self.dialect().is_sgml() && !seen.contains(name));
        items.extend(predefined.map(|(name, text)| Completion::of_reference(Sort::Entity, name, text)));
        self.completions(self.reference_at(word), items)
    }

    fn complete_in_tag(&self, tag: &TypedTag, word: Span) -> Option<Completions> {
        let is_at_caret =
            |typed: &&TypedAttribute| typed.value.as_ref().is_some_and(|value| touches(value, self.caret));
        if let Some(typed) = tag.attributes.iter().find(is_at_caret) {
            return self.complete_value(tag, typed);
        }
        let before = self.text()[..word.start].trim_ascii_end();
        if !is_space(self.text().as_bytes()[word.start - 1]) || before.ends_with('=') {
            return None;
        }

        let grammar = self.grammar();
        let element = &self.text()[tag.name.clone()];
        // With nothing typed before another attribute, a new one is wanted.
        let replaced = if word.start == self.caret { word.start..word.start } else { word.clone() };
        let others = tag.attributes.iter().filter(|typed| typed.name != replaced);
        let given: HashSet<_> =
            others.map(|typed| self.dialect().fold(&self.text()[typed.name.clone()])).collect();
        let has_value = tag.attributes.iter().any(|typed| typed.name == replaced && typed.value.is_some());

        let mut attributes: Vec<&Attribute> =
            grammar.element(self.element(element)?).attributes.iter().collect();
        attributes.retain(|attribute| !given.contains(grammar.attribute_name(attribute)));
        attributes.sort_by_key(|attribute| !attribute.is_required());
        let item = |attribute: &Attribute| {
            let name = grammar.attribute_name(attribute);
            let mut template = Template::of(if has_value { name } else { "" });
            if !has_value {
                self.write_attribute(&mut template, attribute);
                template.text(if replaced.end < word.end { " " } else { "" });
            }
            let detail = format!("{} {}", grammar.type_text(attribute), attribute.presence);
            Completion::new(Sort::Attribute, name, template).detailed(&detail)
        };
        let items = attributes.into_iter().map(item).collect();
        Some(self.completions(replaced, items))
    }

    /// Writes `name="value"`.
    pub(super) fn write_attribute(&self, template: &mut Template, attribute: &Attribute) {
        let grammar = self.grammar();
        let values: Vec<String> = grammar.values(attribute).map(str::to_owned).collect();
        let value = match &attribute.presence {
            Presence::Fixed(value) => Insertion::Text(escape_value(value)),
            _ if !values.is_empty() => Insertion::Choice(values),
            presence => {
                let first = presence.value().or_else(|| skeleton::value(&self.doctype, attribute));
                Insertion::Blank(escape_value(first.unwrap_or_default()))
            }
        };

        template.text(&format!("{}=\"", grammar.attribute_name(attribute)));
        template.0.push(value);
        template.text("\"");
    }

    fn complete_value(&self, tag: &TypedTag, typed: &TypedAttribute) -> Option<Completions> {
        let text = self.text();
        let attribute = self.attribute(&text[tag.name.clone()], &text[typed.name.clone()])?;
        let token = tokens(text, typed.value.clone()?).find(|token| touches(token, self.caret));
        let quote = if typed.is_quoted { "" } else { "\"" };
        let item = |sort, value: &str| {
            Completion::new(sort, value, Template::of(&format!("{quote}{}{quote}", escape_value(value))))
        };

        let items = match (&attribute.presence, attribute.kind.singular()) {
            (Presence::Fixed(value), _) => vec![item(Sort::Value, value)],
            (_, AttributeType::Enumeration | AttributeType::Notation) => {
                self.grammar().values(attribute).map(|value| item(Sort::Value, value)).collect()
            }
            (_, AttributeType::Idref) => {
                let mut seen = HashSet::new();
                let mut items = Vec::new();
                self.for_each_token(AttributeType::Id, &mut |part, node, span| {
                    if seen.insert(part.slice(&span).to_owned()) {
                        items.push(
                            item(Sort::Id, part.slice(&span)).detailed(&format!("<{}>", part.name(node))),
                        );
                    }
                });
                items
            }
            (_, AttributeType::Entity) => {
                let entities = self.grammars().flat_map(|grammar| grammar.entities.iter());
                let unparsed =
                    entities.filter(|(_, entity)| matches!(entity.value, EntityValue::Unparsed(..)));
                unparsed.map(|(name, _)| item(Sort::Entity, name)).collect()
            }
            (presence, _) => presence.value().map(|value| item(Sort::Value, value)).into_iter().collect(),
        };
        Some(self.completions(token.unwrap_or(self.caret..self.caret), items))
    }

    fn complete_declaration(&self, word: Span) -> Option<Completions> {
        let markup = self.markup_at_caret().filter(|markup| markup.kind != MarkupKind::Misc)?;
        let is_quoted = markup.literals.iter().any(|literal| touches(literal, self.caret));
        let is_in_head = word.start <= markup.head.start || markup.head.contains(&word.start);
        let before = &self.text()[markup.span.start..word.start.max(markup.span.start)];

        let takes_element = match (before.as_bytes().last()?, markup.kind) {
            (b'%', MarkupKind::Parameter) if is_in_head && !is_quoted => false,
            (b'%', _) => return Some(self.complete_parameter(word)),
            (b'&', _) if is_quoted => {
                return Some(self.complete_entity(word, markup.kind == MarkupKind::Attlist));
            }
            (b'#' | b'!', _) => false,
            (_, MarkupKind::Element) => {
                is_in_head || before.matches('(').count() > before.matches(')').count()
            }
            (_, MarkupKind::Attlist | MarkupKind::Doctype) => is_in_head,
            (_, MarkupKind::Parameter) => is_quoted && !markup.is_external(self.text()),
            _ => false,
        };
        if !takes_element {
            return None;
        }

        // A new declaration is for a name that is used, but not yet declared.
        let grammar = self.grammar();
        let is_new = markup.kind == MarkupKind::Element && is_in_head;
        let is_typed = |name: &str| self.dialect().fold(&self.text()[word.clone()]) == name;
        let names = grammar.names.iter().filter(|&(symbol, name)| {
            let is_declared = grammar.declaration(symbol).is_some();
            symbol != Symbol::TEXT && if is_declared { !is_new } else { !is_typed(name) }
        });
        let items = names.map(|(symbol, name)| self.element_item(symbol, Template::of(name))).collect();
        Some(self.completions(word.clone(), items))
    }

    fn complete_parameter(&self, word: Span) -> Completions {
        let mut seen = HashSet::new();
        let mut items = Vec::new();
        for grammar in self.grammars() {
            for (name, parameter) in grammar.parameters.iter().filter(|(name, _)| seen.insert(*name)) {
                let detail = match &parameter.value {
                    ParameterValue::Text(text) => grammar.sources.text(*text),
                    ParameterValue::File(request) => request.id.system.as_deref().unwrap_or_default(),
                };
                items.push(Completion::of_reference(Sort::Parameter, name, detail));
            }
        }
        self.completions(self.reference_at(word), items)
    }
}
