//! The fast lane: plain, valid markup straight from the window, with no allocation.
//!
//! It takes a piece of markup whole or not at all, and changes nothing for one that it declines. So it needs
//! no error handling, and cannot make a verdict differ. Only a duplicate ID or an unknown entity name is
//! reported from here, by the validator's own code.

use super::{NameStack, scan};
use crate::dtd::{
    Attribute, AttributeType, CompiledElement, EntityValue, Grammar, Mode, Presence, comment_end,
};
use crate::lexical::chars::as_str;
use crate::lexical::reference::{self, Reference};
use crate::limits::{Growth, Limit};
use crate::model::Symbol;
use crate::text::inputs::{InputStack, Site};
use crate::validate::Validator;

const CACHE_BITS: u32 = 8;
/// The most attributes of a tag that the lane takes, and the most among them that are or name IDs.
const MAX_ATTRIBUTES: usize = 32;
const MAX_REFERENCES: usize = 4;

#[derive(Clone, Copy)]
struct KnownAttribute<'a> {
    element: Symbol,
    declared: &'a Attribute,
    /// Its bit among those given. Past 64 they share the upper ones, which can only make the lane decline.
    bit: u8,
    takes_any_value: bool,
}

/// Caches of short names, in front of the DTD's tables. A colliding name just takes the slot over.
pub struct FastLane<'a> {
    elements: Box<[(u128, Option<&'a CompiledElement>); 1 << CACHE_BITS]>,
    attributes: Box<[(u128, Option<KnownAttribute<'a>>); 1 << CACHE_BITS]>,
}

#[inline(always)]
fn slot(key: u128, salt: u32) -> usize {
    let folded = (key as u64) ^ ((key >> 64) as u64).rotate_left(29) ^ u64::from(salt).rotate_left(40);
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - CACHE_BITS)) as usize
}

/// Where a start tag's attributes end, and whether the tag is an empty-element tag.
#[inline(always)]
fn tag_close(text: &[u8], at: usize) -> Option<(usize, bool)> {
    match text[at] {
        b'>' => Some((at + 1, false)),
        b'/' if text[at + 1] == b'>' => Some((at + 2, true)),
        _ => None,
    }
}

/// The value after the name that ends at `equals`.
#[inline(always)]
fn plain_value(text: &[u8], equals: usize) -> Option<std::ops::Range<usize>> {
    let quote = text[equals + 1];
    let is_quoted = text[equals] == b'=' && (quote == b'"' || quote == b'\'');
    Some(equals + 2..is_quoted.then(|| scan::value_end(text, equals + 2, quote))??)
}

/// The limits that a tag in the lane could reach.
struct Bounds {
    depth: usize,
    tag_length: usize,
    attributes: usize,
    name_length: usize,
}

impl<'a> FastLane<'a> {
    pub fn new() -> Self {
        FastLane { elements: Box::new([(0, None); _]), attributes: Box::new([(0, None); _]) }
    }

    /// Takes what it can. The root's end tag is always left.
    pub fn run(
        &mut self,
        inputs: &mut InputStack,
        validator: &mut Validator<'a, '_>,
        unknown: &mut NameStack,
    ) {
        let (text, end, floor) = (inputs.window.padded(), inputs.window.text().len(), inputs.mark().max(1));
        let limit = |limit| inputs.limits.get(limit).try_into().unwrap_or(usize::MAX);
        let bounds = Bounds {
            depth: limit(Limit::ElementDepth),
            tag_length: limit(Limit::TagLength),
            attributes: limit(Limit::Attributes).min(MAX_ATTRIBUTES),
            name_length: limit(Limit::NameLength),
        };
        let (mut at, mut growth) = (inputs.window.at, inputs.growth.clone());
        while let Some(mode) = validator.open().last().map(|open| open.mode()) {
            at = match mode {
                Mode::Children => scan::after_indent(text, at),
                Mode::Mixed | Mode::Unchecked => scan::text_end(text, at, end),
                Mode::Empty => at,
            };
            let next = match (text[at], text[at + 1]) {
                (b'<', b'/') if validator.open().len() <= floor => None,
                (b'<', b'/') => end_tag(text, at, validator, unknown, &bounds),
                (b'<', b'!') if mode != Mode::Empty => comment(&text[..end], at),
                (b'<', _) if validator.open().len() >= bounds.depth => None,
                (b'<', _) if validator.enabled => self.start_tag(text, at, inputs, validator, &bounds),
                (b'<', _) => undeclared_start_tag(text, at, inputs, validator, unknown, &bounds),
                _ if matches!(mode, Mode::Children | Mode::Empty) => None,
                (b'&', _) => {
                    plain_reference(&text[at..end], inputs, validator, &mut growth).map(|length| at + length)
                }
                (b']', next) if next != b']' && at + 1 < end => Some(at + 1),
                _ => None,
            };
            let Some(next) = next else { break };
            at = next;
        }
        (inputs.window.at, inputs.growth) = (at, growth);
    }

    #[inline(always)]
    fn element(
        &mut self,
        grammar: &'a Grammar,
        key: Option<u128>,
        text: &[u8],
        name: std::ops::Range<usize>,
    ) -> Option<&'a CompiledElement> {
        let look_up = || {
            let symbol = grammar
                .names
                .get(&text[name])
                .filter(|&symbol| grammar.element(symbol).declared.is_some())?;
            Some(grammar.compiled(symbol))
        };
        let Some(key) = key else { return look_up() };
        let entry = &mut self.elements[slot(key, 0)];
        if entry.0 != key {
            *entry = (key, look_up());
        }
        entry.1
    }

    #[inline(always)]
    fn attribute(
        &mut self,
        grammar: &'a Grammar,
        element: Symbol,
        key: Option<u128>,
        name: &[u8],
    ) -> Option<KnownAttribute<'a>> {
        let Some(key) = key else { return look_up_attribute(grammar, element, name) };
        let entry = &mut self.attributes[slot(key, element.0)];
        if entry.0 != key || entry.1.is_none_or(|known| known.element != element) {
            *entry = (key, look_up_attribute(grammar, element, name));
        }
        entry.1
    }

    #[inline(always)]
    fn start_tag(
        &mut self,
        text: &[u8],
        start: usize,
        inputs: &InputStack,
        validator: &mut Validator<'a, '_>,
        bounds: &Bounds,
    ) -> Option<usize> {
        let (grammar, (key, length)) = (validator.grammar, scan::name_key(text, start + 1));
        let mut at = start + 1 + length;
        let element = self.element(grammar, key, text, start + 1..at)?;

        let (mut given, mut count) = (0_u128, 0);
        let (mut references, mut reference_count) = ([None; MAX_REFERENCES], 0);
        let (after, is_empty) = loop {
            if let Some(close) = tag_close(text, at) {
                break close;
            }
            let name = Some(scan::after_space(text, at)).filter(|&name| name > at)?;
            let (key, length) = scan::name_key(text, name);
            if length == 0 {
                break tag_close(text, name)?;
            }
            let known = self.attribute(grammar, element.symbol, key, &text[name..name + length])?;
            let value = plain_value(text, name + length)?;
            if given & 1 << known.bit != 0 {
                return None;
            }
            (given, count, at) = (given | 1 << known.bit, count + 1, value.end + 1);
            if !known.takes_any_value {
                if !is_right(grammar, known.declared, &text[value.clone()]) {
                    return None;
                } else if known.declared.kind.refers() {
                    *references.get_mut(reference_count)? =
                        Some((known.declared, name, value.start, value.end));
                    reference_count += 1;
                }
            }
        };
        let watched = element.watched_bits?;
        if given as u64 & watched != watched || after - start > bounds.tag_length || count > bounds.attributes
        {
            return None;
        }
        validator.start_if_valid(element, inputs.window.dropped + start as u64, is_empty)?;
        for &(attribute, name, from, to) in references[..reference_count].iter().flatten() {
            validator.references(
                element,
                attribute,
                as_str(&text[from..to]),
                Site { inputs, index: name, length: to + 1 - name },
            );
        }
        Some(after)
    }
}

#[inline(never)]
fn look_up_attribute<'a>(grammar: &'a Grammar, element: Symbol, name: &[u8]) -> Option<KnownAttribute<'a>> {
    let index = grammar.attribute_index(element, name)?;
    let declared = &grammar.element(element).attributes[index];
    let takes_any_value =
        declared.kind == AttributeType::Cdata && !matches!(declared.presence, Presence::Fixed(_));
    Some(KnownAttribute {
        element,
        declared,
        bit: (if index < 64 { index } else { 64 + index % 64 }) as u8,
        takes_any_value,
    })
}

/// Whether a value is right as it stands. One that needs normalising is not.
#[inline]
fn is_right(grammar: &Grammar, attribute: &Attribute, value: &[u8]) -> bool {
    let differs = |fixed: &str| fixed.as_bytes() != value || value.iter().any(u8::is_ascii_control);
    !matches!(&attribute.presence, Presence::Fixed(fixed) if differs(fixed)) && grammar.fits(attribute, value)
}

#[inline(always)]
fn end_tag(
    text: &[u8],
    start: usize,
    validator: &mut Validator,
    unknown: &mut NameStack,
    bounds: &Bounds,
) -> Option<usize> {
    let open = validator.open().last()?;
    let (element, is_unknown) = (open.element(), open.element().symbol == Symbol::TEXT);
    let name = if is_unknown { unknown.top() } else { element.name.as_bytes() };
    let has_name = match is_unknown {
        true => text[start + 2..].starts_with(name),
        false => scan::has_name(text, start + 2, name, element.name_head),
    };
    let length = name.len() + 3;
    if !has_name || text[start + length - 1] != b'>' || length > bounds.tag_length {
        return None;
    }
    validator.end_if_valid()?;
    if is_unknown {
        unknown.pop();
    }
    Some(start + length)
}

/// A start tag where there is no DTD to go by.
fn undeclared_start_tag(
    text: &[u8],
    start: usize,
    inputs: &InputStack,
    validator: &mut Validator,
    unknown: &mut NameStack,
    bounds: &Bounds,
) -> Option<usize> {
    let grammar = validator.grammar;
    let name_at = |at: usize| {
        let length = grammar.dialect.name_length(&text[at..]);
        (1..=bounds.name_length).contains(&length).then(|| &text[at..at + length])
    };
    let name = name_at(start + 1)?;
    let (mut at, mut names, mut count) = (start + 1 + name.len(), [&text[..0]; 8], 0);
    let (after, is_empty) = loop {
        let next = scan::after_space(text, at);
        if let Some(close) = tag_close(text, next) {
            break close;
        }
        let attribute = name_at(next).filter(|attribute| next > at && !names[..count].contains(attribute))?;
        *names.get_mut(count)? = attribute;
        (count, at) = (count + 1, plain_value(text, next + attribute.len())?.end + 1);
    };
    if after - start > bounds.tag_length || count > bounds.attributes {
        return None;
    } else if !is_empty {
        unknown.push(name);
        validator.start_unchecked(inputs.window.dropped + start as u64);
    }
    Some(after)
}

fn comment(text: &[u8], start: usize) -> Option<usize> {
    let body = text[start..].strip_prefix(b"<!--")?;
    let end = comment_end(body)?;
    (body.get(end + 2) == Some(&b'>')).then_some(start + end + 7)
}

/// The length of a reference to a character, or to an entity without markup.
#[inline]
fn plain_reference(
    text: &[u8],
    inputs: &InputStack,
    validator: &Validator,
    growth: &mut Growth,
) -> Option<usize> {
    match reference::parse(text, &validator.grammar.dialect, inputs.limits).ok()? {
        (Reference::Entity(name), length) if reference::predefined(name.as_bytes()).is_none() => {
            let EntityValue::Text { text, plain: true } = &validator.doctype.entity(name)?.1.value else {
                return None;
            };
            growth.add(text.len(), inputs.limits).ok().map(|()| length)
        }
        (_, length) => Some(length),
    }
}
