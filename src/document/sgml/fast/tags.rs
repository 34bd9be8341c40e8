//! The tags that the fast lane takes: those with nothing wrong or unusual in themselves.

use std::ops::Range;

use crate::diagnostic::limits::{Limit, Limits};
use crate::document::sgml::tag::{Specification, Tag, TagParser};
use crate::document::tag_cache::{TagCache, TagKey};
use crate::dtd::{Attribute, CompiledElement, Grammar, Mode, Presence, value};
use crate::model::Symbol;
use crate::syntax::chars::as_str;
use crate::syntax::dialect::{Quantity, Sgml, ShortTags};
use crate::text::inputs::{InputStack, Site};
use crate::text::window::Window;
use crate::validate::Validator;

#[derive(Clone, Copy)]
pub enum KnownSgmlTag<'a> {
    Start {
        element: &'a CompiledElement,
        /// Whether [`TagReader::note_references`] has work. Such a tag is not cached.
        has_references: bool,
    },
    End(Symbol),
    /// `</>`
    EmptyEnd,
}

/// The most that is within both the limits and the SGML declaration's quantities.
pub struct SgmlBounds {
    pub depth: usize,
    tag_length: usize,
    name_length: usize,
    literal_length: usize,
}

/// An attribute that is an ID, or names IDs or entities, by indexes in the window.
struct Referring<'a> {
    attribute: &'a Attribute,
    whole: Range<usize>,
    value: Range<usize>,
}

pub struct TagReader<'a> {
    grammar: &'a Grammar,
    limits: &'a Limits,
    short_tags: ShortTags,
    pub bounds: SgmlBounds,
    cache: TagCache<KnownSgmlTag<'a>>,
    /// Those of the tag that was read last.
    references: Vec<Referring<'a>>,
}

impl<'a> TagReader<'a> {
    pub fn new(grammar: &'a Grammar, sgml: &Sgml, limits: &'a Limits) -> Self {
        let limit = |limit| limits.get(limit).try_into().unwrap_or(usize::MAX);
        let quantity = |quantity: Quantity| sgml.quantities[quantity as usize];
        let bounds = SgmlBounds {
            depth: quantity(Quantity::ElementDepth).min(limit(Limit::ElementDepth)),
            tag_length: quantity(Quantity::TagLength).saturating_add(2).min(limit(Limit::TagLength)),
            name_length: quantity(Quantity::NameLength),
            literal_length: quantity(Quantity::LiteralLength),
        };
        let short_tags = sgml.short_tags;
        TagReader { grammar, limits, short_tags, bounds, cache: TagCache::new(), references: Vec::new() }
    }

    /// The tag whose `<` is at `start`, and the index after it.
    #[inline(always)]
    pub fn read(&mut self, window: &Window, start: usize) -> Option<(KnownSgmlTag<'a>, usize)> {
        let cached =
            TagKey::at(window.padded(), start).and_then(|(key, after)| Some((*self.cache.get(key)?, after)));
        cached.or_else(|| self.read_anew(window, start))
    }

    #[inline(never)]
    fn read_anew(&mut self, window: &Window, start: usize) -> Option<(KnownSgmlTag<'a>, usize)> {
        let text = &window.text()[start..];
        let dialect = &*self.grammar.dialect;
        let is_end = text.get(1) == Some(&b'/');
        let is_empty_end = text.starts_with(b"</>") && self.short_tags.empty_end;
        if !is_empty_end && !dialect.starts_name(&text[1 + usize::from(is_end)..]) {
            return None;
        }

        let tag = TagParser::parse(text, is_end, dialect, self.short_tags, self.limits).ok()?;
        if tag.fault.is_some() || text[tag.length - 1] != b'>' || tag.length > self.bounds.tag_length {
            return None;
        }

        self.references.clear();
        let known = if is_empty_end {
            KnownSgmlTag::EmptyEnd
        } else {
            let symbol = self.grammar.names.get(&*dialect.fold(as_str(&text[tag.name.clone()])))?;
            if is_end { KnownSgmlTag::End(symbol) } else { self.start_tag(symbol, &tag, text, start)? }
        };

        let after = start + tag.length;
        if self.references.is_empty() {
            self.cache.insert(window.padded(), start, after, || known);
        }
        Some((known, after))
    }

    /// `text` starts with the tag, at the index `start` of the window.
    fn start_tag(
        &mut self,
        symbol: Symbol,
        tag: &Tag,
        text: &[u8],
        start: usize,
    ) -> Option<KnownSgmlTag<'a>> {
        let grammar = self.grammar;
        let element = grammar.compiled(symbol);
        let has_map = grammar.element(symbol).map.is_some();
        if element.mode == Mode::Unchecked || has_map || element.name.len() > self.bounds.name_length {
            return None;
        }

        let mut given = 0_u64;
        for Specification { name, value, is_quoted } in &tag.attributes {
            let name = name.clone()?;
            let index =
                grammar.attribute_index(symbol, &*grammar.dialect.fold(as_str(&text[name.clone()])))?;
            let attribute = &grammar.element(symbol).attributes[index];
            let bit = 1_u64.checked_shl(index as u32)?;
            if given & bit != 0 || !self.is_right(attribute, &text[value.clone()]) {
                return None;
            }

            given |= bit;
            if attribute.kind.refers() {
                let whole = start + name.start..start + value.end + usize::from(*is_quoted);
                self.references.push(Referring {
                    attribute,
                    whole,
                    value: start + value.start..start + value.end,
                });
            }
        }

        let watched = element.watched_bits?;
        (given & watched == watched)
            .then_some(KnownSgmlTag::Start { element, has_references: !self.references.is_empty() })
    }

    /// Whether a literal is right, has nothing to replace, and changes nothing for the content or for later tags.
    fn is_right(&self, attribute: &Attribute, literal: &[u8]) -> bool {
        let is_special = |byte: &u8| matches!(byte, 0..=31 | b'&' | 127 | 0xC2);
        if literal.len() > self.bounds.literal_length || literal.iter().any(is_special) {
            return false;
        }

        let normal = value::for_type(as_str(literal), attribute.kind, &self.grammar.dialect);
        let is_allowed = match &attribute.presence {
            Presence::Fixed(fixed) => **fixed == *normal,
            Presence::Current | Presence::Conref => false,
            Presence::Required | Presence::Implied | Presence::Default(_) => true,
        };
        is_allowed && self.grammar.fits(attribute, normal.as_bytes())
    }

    /// Hands the IDs and references of the tag that was read last to the validator.
    #[inline(never)]
    pub fn note_references(&self, element: &CompiledElement, validator: &mut Validator, inputs: &InputStack) {
        for Referring { attribute, whole, value } in &self.references {
            let literal = as_str(&inputs.window.text()[value.clone()]);
            let normal = value::for_type(literal, attribute.kind, &self.grammar.dialect);
            validator.references(
                element,
                attribute,
                &normal,
                Site { inputs, index: whole.start, length: whole.len() },
            );
        }
    }
}
