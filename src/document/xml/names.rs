//! The fast lane's caches of names and short tags, in front of the DTD's tables and the namespace bindings.
//!
//! A name that is not found here is one for the slow lane. A colliding name just takes the slot over.

use std::ops::Range;

use super::scope::{LanePass, NamespaceScope};
use crate::document::tag_cache::TagCache;
use crate::dtd::{Attribute, AttributeType, CompiledElement, Grammar, Mode, Presence};
use crate::model::Symbol;
use crate::syntax::chars::as_str;

const CACHE_BITS: u32 = 8;
/// A name of this length may share its key with a longer one.
const KEY_LENGTH: usize = size_of::<u128>();

#[derive(Clone, Copy)]
pub struct KnownElement<'a> {
    pub element: &'a CompiledElement,
    /// A bit for each attribute whose absence needs a look.
    pub watched: u64,
}

#[derive(Clone, Copy)]
pub struct KnownAttribute<'a> {
    element: Symbol,
    pub declared: &'a Attribute,
    /// Its bit among those given. Past 64 they share the upper ones, which can only make the lane decline.
    pub bit: u8,
    pub takes_any_value: bool,
}

/// A start tag with nothing wrong in itself, and no ID or reference to note.
#[derive(Clone, Copy)]
pub struct KnownTag<'a> {
    pub element: &'a CompiledElement,
    pub is_empty: bool,
    /// The end tag, padded with zeros, if it is short and text alone is valid content. Else its length is 0.
    pub end_tag: [u8; 16],
    pub end_tag_length: u8,
}

impl<'a> KnownTag<'a> {
    pub fn new(element: &'a CompiledElement, is_empty: bool) -> Self {
        let mut tag = KnownTag { element, is_empty, end_tag: [0; 16], end_tag_length: 0 };
        let may_hold_only_text = element.mode == Mode::Mixed
            && element.matcher.as_ref().is_some_and(|matcher| matcher.start().cell.accepts());

        let length = element.name.len() + 3;
        if !is_empty && may_hold_only_text && length <= tag.end_tag.len() {
            tag.end_tag[..2].copy_from_slice(b"</");
            tag.end_tag[2..length - 1].copy_from_slice(element.name.as_bytes());
            tag.end_tag[length - 1] = b'>';
            tag.end_tag_length = length as u8;
        }
        tag
    }
}

pub struct NameCache<'a> {
    pub tags: TagCache<KnownTag<'a>>,
    elements: Box<[(u128, Option<KnownElement<'a>>); 1 << CACHE_BITS]>,
    attributes: Box<[(u128, Option<KnownAttribute<'a>>); 1 << CACHE_BITS]>,
    is_standalone: bool,
    /// The scope that the entries were made under: its version, and the DTD that gave its defaults.
    version: u64,
    defaults: Option<&'a Grammar>,
    /// Whether any entry holds only for that version.
    depends_on_bindings: bool,
}

#[inline(always)]
fn slot(key: u128, salt: u32) -> usize {
    let folded = (key as u64) ^ ((key >> 64) as u64).rotate_left(29) ^ u64::from(salt).rotate_left(40);
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize
}

impl<'a> NameCache<'a> {
    pub fn new(is_standalone: bool) -> Self {
        NameCache {
            tags: TagCache::new(),
            elements: Box::new([(0, None); _]),
            attributes: Box::new([(0, None); _]),
            is_standalone,
            version: 0,
            defaults: None,
            depends_on_bindings: false,
        }
    }

    /// Forgets what may no longer hold.
    pub fn keep_up_with(&mut self, scope: &NamespaceScope<'a>) {
        let has_other_bindings = std::mem::replace(&mut self.version, scope.version) != scope.version;
        let has_other_defaults =
            self.defaults.replace(scope.grammar).is_some_and(|old| !std::ptr::eq(old, scope.grammar));
        if has_other_defaults || (has_other_bindings && self.depends_on_bindings) {
            self.tags.clear();
            self.elements.fill((0, None));
            self.attributes.fill((0, None));
            self.depends_on_bindings = false;
        }
    }

    #[inline(always)]
    pub fn element(
        &mut self,
        grammar: &'a Grammar,
        scope: Option<&NamespaceScope>,
        key: u128,
        text: &[u8],
        name: Range<usize>,
    ) -> Option<KnownElement<'a>> {
        let slot = slot(key, 0);
        let entry = &self.elements[slot];
        let has_name = |known: KnownElement| known.element.name.as_bytes() == &text[name.clone()];
        if entry.0 != key || (name.len() >= KEY_LENGTH && !entry.1.is_some_and(has_name)) {
            self.elements[slot] = (key, self.look_up_element(grammar, scope, &text[name]));
        }
        self.elements[slot].1
    }

    #[inline(always)]
    pub fn attribute(
        &mut self,
        grammar: &'a Grammar,
        scope: Option<&NamespaceScope>,
        element: Symbol,
        key: u128,
        name: &[u8],
    ) -> Option<KnownAttribute<'a>> {
        let slot = slot(key, element.0);
        let entry = &self.attributes[slot];
        let is_wanted = |known: KnownAttribute| {
            known.element == element
                && (name.len() < KEY_LENGTH || grammar.attribute_name(known.declared).as_bytes() == name)
        };
        if entry.0 != key || !entry.1.is_some_and(is_wanted) {
            self.attributes[slot] = (key, self.look_up_attribute(grammar, scope, element, name));
        }
        self.attributes[slot].1
    }

    fn heed(&mut self, pass: LanePass) -> Option<()> {
        self.depends_on_bindings |= pass != LanePass::Always;
        (pass != LanePass::NotNow).then_some(())
    }

    #[inline(never)]
    fn look_up_element(
        &mut self,
        grammar: &'a Grammar,
        scope: Option<&NamespaceScope>,
        name: &[u8],
    ) -> Option<KnownElement<'a>> {
        let symbol = grammar.names.get(name).filter(|&symbol| grammar.element(symbol).declared.is_some())?;
        let element = grammar.compiled(symbol);
        if let Some(scope) = scope {
            self.heed(scope.passes_element(&element.name))?;
        }
        // The slow lane says if it is not followed.
        if name == b"include" || name.ends_with(b":include") {
            return None;
        }

        // A standalone document may not leave out an attribute whose default is declared outside it.
        let mut watched = element.watched_bits?;
        if self.is_standalone && element.external {
            for (index, attribute) in grammar.element(symbol).attributes.iter().enumerate() {
                if attribute.external && attribute.presence.value().is_some() {
                    watched |= 1_u64.checked_shl(index as u32)?;
                }
            }
        }
        Some(KnownElement { element, watched })
    }

    #[inline(never)]
    fn look_up_attribute(
        &mut self,
        grammar: &'a Grammar,
        scope: Option<&NamespaceScope>,
        element: Symbol,
        name: &[u8],
    ) -> Option<KnownAttribute<'a>> {
        let index = grammar.attribute_index(element, name)?;
        if let Some(scope) = scope {
            self.heed(scope.passes_attribute(as_str(name)))?;
        }

        let declared = &grammar.element(element).attributes[index];
        let takes_any_value =
            declared.kind == AttributeType::Cdata && !matches!(declared.presence, Presence::Fixed(_));
        let bit = if index < 64 { index } else { 64 + index % 64 };
        Some(KnownAttribute { element, declared, bit: bit as u8, takes_any_value })
    }
}
