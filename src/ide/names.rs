//! What the word at the caret stands for.

use super::complete::is_in_literal_markup;
use super::references::location_of;
use super::words::{tokens, touches, word_at};
use super::{FileRange, Name, View};
use crate::dtd::{AttributeType, EntityValue, ParameterValue};
use crate::fs::paths::real_path;
use crate::resolve::lookups::Purpose;
use crate::syntax::declarations::{Markup, MarkupKind, Word};
use crate::syntax::outline::Span;
use crate::syntax::outline::typed_tag::{TypedAttribute, TypedTag};

impl View<'_> {
    /// What the caret stands on, and where that is typed.
    pub fn name_at_caret(&self) -> Option<(Name, FileRange)> {
        // A caret that covers a character, as in a terminal, may be on the mark before a name.
        let marks =
            ["</", "<", "&", "%"].into_iter().find(|mark| self.text()[self.caret..].starts_with(mark));
        let after_mark = marks.and_then(|mark| self.name_at(self.caret + mark.len()));
        let (name, span) = after_mark.or_else(|| self.name_at(self.caret))?;
        Some((name, self.location(span)))
    }

    fn name_at(&self, offset: usize) -> Option<(Name, Span)> {
        if self.is_dtd || offset < self.content_start {
            return self.name_in_markup(&self.markup().find(|markup| markup.holds(offset))?, offset);
        }
        if is_in_literal_markup(self.own_part(), offset) {
            return None;
        }

        let word = word_at(self.text(), offset, self.dialect());
        let before = &self.text()[..word.start];
        let name = &self.text()[word.clone()];
        if !name.is_empty() && (before.ends_with('<') || before.ends_with("</")) {
            return Some((self.element_name(name), word));
        }
        if !name.is_empty() && before.ends_with('&') {
            return Some((Name::Entity(self.dialect().fold_entity(name).into_owned()), word));
        }

        let tag = self.tag_at_caret()?;
        tag.attributes.iter().find_map(|typed| self.name_in_attribute(&tag, typed, offset))
    }

    fn element_name(&self, name: &str) -> Name {
        Name::Element(self.dialect().fold(name).into_owned())
    }

    fn attribute_name(&self, element: &str, name: &str) -> Name {
        let fold = |name| self.dialect().fold(name).into_owned();
        Name::Attribute { element: fold(element), name: fold(name) }
    }

    /// The attribute that is meant. SGML lets a value stand for it.
    pub(super) fn attribute_of(&self, text: &str, tag: &TypedTag, typed: &TypedAttribute) -> Name {
        let grammar = self.grammar();
        let element = &text[tag.name.clone()];
        let word = self.dialect().fold(&text[typed.name.clone()]);

        let may_be_value = self.dialect().is_sgml() && typed.value.is_none();
        let element_of_value = if may_be_value { self.element(element) } else { None };
        let owner = element_of_value.and_then(|element| {
            let mut attributes = grammar.element(element).attributes.iter();
            attributes.find(|attribute| grammar.values(attribute).any(|value| value == word))
        });
        self.attribute_name(element, owner.map_or(&word, |attribute| grammar.attribute_name(attribute)))
    }

    fn name_in_attribute(
        &self,
        tag: &TypedTag,
        typed: &TypedAttribute,
        offset: usize,
    ) -> Option<(Name, Span)> {
        let text = self.text();
        if touches(&typed.name, offset) {
            return Some((self.attribute_of(text, tag, typed), typed.name.clone()));
        }
        let value = typed.value.clone().filter(|value| touches(value, offset))?;

        let part = self.own_part();
        let node = part.outline.node_before(tag.name.start);
        if part.is_include(node) && text[typed.name.clone()] == *"href" {
            return Some((Name::File(self.included_file(part, node)?), value));
        }

        let attribute = self.attribute(&text[tag.name.clone()], &text[typed.name.clone()])?;
        let span = tokens(text, value.clone()).find(|token| touches(token, offset)).unwrap_or(value);
        let token = &text[span.clone()];
        let name = match attribute.kind.singular() {
            AttributeType::Id | AttributeType::Idref => Name::Id(self.dialect().fold(token).into_owned()),
            AttributeType::Entity => Name::Entity(self.dialect().fold_entity(token).into_owned()),
            AttributeType::Notation => Name::Notation(self.dialect().fold(token).into_owned()),
            _ => self.attribute_of(text, tag, typed),
        };
        Some((name, span))
    }

    fn name_in_markup(&self, markup: &Markup, offset: usize) -> Option<(Name, Span)> {
        let literal = markup.literals.iter().find(|literal| touches(literal, offset));
        if markup.is_external(self.text()) && (literal.is_some() || markup.kind == MarkupKind::Doctype) {
            let is_on_root = markup.kind == MarkupKind::Doctype && touches(&markup.head, offset);
            if !is_on_root {
                return Some((self.file_of(markup)?, literal.unwrap_or(&markup.span).clone()));
            }
        }

        let word = markup.words.iter().find(|word| touches(&word.span, offset))?;
        let name =
            self.plain_meaning(self.text(), markup, word).or_else(|| self.meaning_in_use(markup, word));
        Some((name?, word.span.clone()))
    }

    /// The file that a declaration's external identifier leads to.
    fn file_of(&self, markup: &Markup) -> Option<Name> {
        let name = self.dialect().fold_entity(&self.text()[markup.head.clone()]);
        let path = match markup.kind {
            MarkupKind::Doctype => self.own_doctype.as_ref().unwrap_or(&self.doctype).external.clone(),
            MarkupKind::Entity => match &self.entity(&name)?.1.value {
                EntityValue::File(request) => self.resolve(request),
                _ => None,
            },
            MarkupKind::Parameter => match &self.parameter(&name)?.1.value {
                ParameterValue::File(request) => self.resolve_for(request, Purpose::PeekAtModule),
                ParameterValue::Text(_) => None,
            },
            _ => None,
        };
        path.map(Name::File)
    }

    /// What a word of a declaration stands for, if its place alone tells.
    pub(super) fn plain_meaning(&self, text: &str, markup: &Markup, word: &Word) -> Option<Name> {
        let typed = &text[word.span.clone()];
        let entity = || self.dialect().fold_entity(typed).into_owned();
        let notation = || Name::Notation(self.dialect().fold(typed).into_owned());
        let is_in_head = markup.head.contains(&word.span.start);
        let head = &text[markup.head.clone()];

        Some(match (word.mark, markup.kind) {
            _ if word.is_quoted && markup.is_external(text) => return None,
            (Some(b'%'), _) => Name::Parameter(entity()),
            (Some(b'&'), _) if word.is_quoted => Name::Entity(entity()),
            (Some(b'#'), _) => return None,
            _ if word.is_quoted => return None,
            (_, MarkupKind::Element) if is_in_head || word.is_in_group => self.element_name(typed),
            (_, MarkupKind::Attlist | MarkupKind::Doctype) if is_in_head => self.element_name(typed),
            (_, MarkupKind::Attlist) if word.is_in_group => {
                self.notation(typed)?;
                notation()
            }
            (_, MarkupKind::Attlist) => {
                self.attribute(head, typed)?;
                self.attribute_name(head, typed)
            }
            (_, MarkupKind::Entity) if is_in_head => Name::Entity(entity()),
            (_, MarkupKind::Entity) if text[..word.span.start].trim_ascii_end().ends_with("NDATA") => {
                notation()
            }
            (_, MarkupKind::Parameter) if is_in_head => Name::Parameter(entity()),
            (_, MarkupKind::Notation) if is_in_head => notation(),
            _ => return None,
        })
    }

    /// What a word in a parameter entity, or in an attribute list for one, has become where it was read.
    fn meaning_in_use(&self, markup: &Markup, word: &Word) -> Option<Name> {
        if word.mark.is_some() || !matches!(markup.kind, MarkupKind::Parameter | MarkupKind::Attlist) {
            return None;
        }
        let grammar = self.grammar();
        let typed = &self.text()[word.span.clone()];
        let here = self.location(word.span.clone());
        let own_path = real_path(&here.file);

        let declares_here = |&(_, element): &(_, &str)| {
            self.attribute(element, typed).is_some_and(|attribute| {
                let there = location_of(grammar, attribute.span);
                there.start == here.start && real_path(&there.file) == own_path
            })
        };
        if let Some((_, element)) = grammar.names.iter().find(declares_here) {
            return Some(self.attribute_name(element, typed));
        }
        let is_element = markup.kind == MarkupKind::Parameter && grammar.find_declared(typed).is_some();
        is_element.then(|| self.element_name(typed))
    }
}
