//! The fast lane: plain, valid markup straight from the window, with no allocation.
//!
//! It takes a piece of markup whole or not at all, and changes nothing for one that it declines. So it needs
//! no error handling, and cannot make a verdict differ. Only a duplicate ID or an unknown entity name is
//! reported from here, by the validator's own code. A tag that changes the [`NamespaceScope`], or is one of XInclude's,
//! is declined.

use std::ops::Range;

use super::NameStack;
use super::names::{KnownElement, KnownTag, NameCache};
use super::scope::{LanePass, NamespaceScope, is_ordinary};
use crate::diagnostic::limits::{Growth, Limit, Limits};
use crate::document::scan;
use crate::document::tag_cache::TagKey;
use crate::dtd::{Attribute, EntityValue, Grammar, Mode, Presence, comment_end};
use crate::model::Symbol;
use crate::syntax::chars::as_str;
use crate::syntax::dialect::Dialect;
use crate::syntax::reference::{self, Reference};
use crate::text::inputs::{InputStack, Site};
use crate::text::window::PADDING;
use crate::validate::Validator;

/// The most attributes of a tag that the lane takes, and the most among them that are or name IDs.
const MAX_ATTRIBUTES: usize = 32;
const MAX_REFERENCES: usize = 4;

pub struct FastLane<'a> {
    names: NameCache<'a>,
}

/// What the slow lane knows of the place where a run starts. None of it changes during the run.
pub struct Surroundings<'s, 'a> {
    pub scope: Option<&'s NamespaceScope<'a>>,
    /// With this many elements open, an end tag is left to the slow lane.
    pub floor: usize,
    /// Whether the innermost document is declared standalone, which may be an included one.
    pub stands_alone: bool,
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
pub(super) fn plain_value(text: &[u8], equals: usize) -> Option<Range<usize>> {
    let quote = text[equals + 1];
    let is_quoted = text[equals] == b'=' && (quote == b'"' || quote == b'\'');
    Some(equals + 2..is_quoted.then(|| scan::value_end(text, equals + 2, quote))??)
}

/// The limits that a tag in the lane could reach.
pub(super) struct Bounds {
    pub depth: usize,
    tag_length: usize,
    attributes: usize,
    name_length: usize,
}

impl Bounds {
    #[inline]
    pub fn of(limits: &Limits) -> Bounds {
        let limit = |limit| limits.get(limit).try_into().unwrap_or(usize::MAX);
        Bounds {
            depth: limit(Limit::ElementDepth),
            tag_length: limit(Limit::TagLength),
            attributes: limit(Limit::Attributes).min(MAX_ATTRIBUTES),
            name_length: limit(Limit::NameLength),
        }
    }
}

impl<'a> FastLane<'a> {
    pub fn new(is_standalone: bool) -> Self {
        FastLane { names: NameCache::new(is_standalone) }
    }

    /// Takes what it can.
    pub fn run(
        &mut self,
        inputs: &mut InputStack,
        validator: &mut Validator<'a, '_>,
        unknown: &mut NameStack,
        surroundings: Surroundings<'_, 'a>,
    ) {
        if let Some(scope) = surroundings.scope {
            self.names.keep_up_with(scope);
        }
        if surroundings.scope.is_none() && !surroundings.stands_alone {
            self.run_as::<true>(inputs, validator, unknown, surroundings);
        } else {
            self.run_as::<false>(inputs, validator, unknown, surroundings);
        }
    }

    /// Compiled twice, so that a plain document does not pay for bindings or for being standalone.
    #[inline(never)]
    fn run_as<const IS_PLAIN: bool>(
        &mut self,
        inputs: &mut InputStack,
        validator: &mut Validator<'a, '_>,
        unknown: &mut NameStack,
        Surroundings { scope, floor, stands_alone }: Surroundings<'_, 'a>,
    ) {
        let scope = if IS_PLAIN { None } else { scope };
        let is_standalone = !IS_PLAIN && validator.standalone;
        let text = inputs.window.padded();
        let end = inputs.window.text().len();
        let bounds = Bounds::of(inputs.limits);
        let guard = scope.map(|scope| Guard { scope, passes_ordinary: scope.passes_ordinary_names() });
        let mut at = inputs.window.at;
        let mut growth = inputs.growth.clone();
        while let Some(mode) = validator.open().last().map(|open| open.mode()) {
            at = match mode {
                Mode::Children if is_standalone && is_declared_outside(validator) => at,
                Mode::Children => scan::after_indent(text, at),
                Mode::Mixed | Mode::Unchecked => scan::text_end(text, at, end),
                Mode::Empty => at,
            };
            let next = match (text[at], text[at + 1]) {
                (b'<', b'/') if validator.open().len() <= floor => None,
                (b'<', b'/') => end_tag(text, at, validator, unknown, &bounds),
                (b'<', b'!') if mode != Mode::Empty => comment(&text[..end], at),
                (b'<', _) if validator.open().len() >= bounds.depth => None,
                (b'<', _) if validator.enabled => {
                    match TagKey::at(text, at)
                        .and_then(|(key, after)| Some((self.names.tags.get(key)?, after)))
                    {
                        Some((tag, after)) => {
                            let may_end = validator.open().len() >= floor && bounds.tag_length >= 16;
                            known_start_tag(tag, text, at..after, inputs, validator, may_end)
                        }
                        None => self.start_tag(text, at, inputs, validator, scope, &bounds),
                    }
                }
                (b'<', _) => undeclared_start_tag(text, at, inputs, validator, unknown, guard, &bounds),
                _ if matches!(mode, Mode::Children | Mode::Empty) => None,
                (b'&', _) => plain_reference(&text[at..end], inputs, validator, stands_alone, &mut growth)
                    .map(|length| at + length),
                (b']', next) if next != b']' && at + 1 < end => Some(at + 1),
                _ => None,
            };
            let Some(next) = next else { break };
            at = next;
        }
        (inputs.window.at, inputs.growth) = (at, growth);
    }

    /// A start tag that is not in the cache.
    #[inline(never)]
    fn start_tag(
        &mut self,
        text: &[u8],
        start: usize,
        inputs: &InputStack,
        validator: &mut Validator<'a, '_>,
        scope: Option<&NamespaceScope>,
        bounds: &Bounds,
    ) -> Option<usize> {
        let grammar = validator.grammar;
        let (key, length) = scan::name_key(text, start + 1);
        let mut at = start + 1 + length;
        let KnownElement { element, watched } =
            self.names.element(grammar, scope, key, text, start + 1..at)?;

        let mut given = 0_u128;
        let mut count = 0;
        let mut references = [None; MAX_REFERENCES];
        let mut reference_count = 0;
        let (after, is_empty) = loop {
            if let Some(close) = tag_close(text, at) {
                break close;
            }
            let name = Some(scan::after_space(text, at)).filter(|&name| name > at)?;
            let (key, length) = scan::name_key(text, name);
            if length == 0 {
                break tag_close(text, name)?;
            }
            let known =
                self.names.attribute(grammar, scope, element.symbol, key, &text[name..name + length])?;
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
        if given as u64 & watched != watched || after - start > bounds.tag_length || count > bounds.attributes
        {
            return None;
        }
        validator.start_if_valid(element, inputs.window.dropped + start as u64, is_empty)?;
        if reference_count == 0 {
            self.names.tags.insert(text, start, after, || KnownTag::new(element, is_empty));
        }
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

/// Takes a start tag from the cache. If only text follows, and the lane `may_end` the element, takes all of it.
#[inline(always)]
fn known_start_tag<'a>(
    tag: &KnownTag<'a>,
    text: &[u8],
    place: Range<usize>,
    inputs: &InputStack,
    validator: &mut Validator<'a, '_>,
    may_end: bool,
) -> Option<usize> {
    let mut at = place.end;
    let end_tag_length = usize::from(tag.end_tag_length);
    if end_tag_length > 0 {
        at = scan::text_end(text, at, text.len() - PADDING);
        if may_end && scan::common_length(text, at, tag.end_tag) >= end_tag_length {
            validator.take_whole(tag.element.symbol)?;
            return Some(at + end_tag_length);
        }
    }
    validator.start_if_valid(tag.element, inputs.window.dropped + place.start as u64, tag.is_empty)?;
    Some(at)
}

/// Whether the innermost element is one in which a standalone document may have no white space.
#[inline]
fn is_declared_outside(validator: &Validator) -> bool {
    let element = validator.open().last().map(|open| open.element()).filter(|element| element.external);
    element
        .and_then(|element| validator.grammar.declaration(element.symbol))
        .is_some_and(|declared| declared.external)
}

/// Whether a value is right as it stands. One that needs normalising is not.
#[inline]
fn is_right(grammar: &Grammar, attribute: &Attribute, value: &[u8]) -> bool {
    let differs = |fixed: &str| fixed.as_bytes() != value || value.iter().any(u8::is_ascii_control);
    !matches!(&attribute.presence, Presence::Fixed(fixed) if differs(fixed)) && grammar.fits(attribute, value)
}

#[inline(always)]
pub(super) fn end_tag(
    text: &[u8],
    start: usize,
    validator: &mut Validator,
    unknown: &mut NameStack,
    bounds: &Bounds,
) -> Option<usize> {
    let open = validator.open().last()?;
    let element = open.element();
    let is_unknown = open.element().symbol == Symbol::TEXT;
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

/// Asks the scope about names that no DTD declares, and that so are not cached.
#[derive(Clone, Copy)]
pub(super) struct Guard<'s> {
    scope: &'s NamespaceScope<'s>,
    passes_ordinary: bool,
}

impl Guard<'_> {
    #[inline]
    fn passes(self, element: &[u8], attributes: &[&[u8]]) -> bool {
        let passes_attribute =
            |name: &&[u8]| is_ordinary(name) || self.scope.passes_attribute(as_str(name)) != LanePass::NotNow;
        let passes_element = (self.passes_ordinary && is_ordinary(element))
            || self.scope.passes_element(as_str(element)) != LanePass::NotNow;
        passes_element && attributes.iter().all(passes_attribute)
    }
}

#[inline(always)]
fn name_at<'t>(text: &'t [u8], at: usize, dialect: &Dialect, bounds: &Bounds) -> Option<&'t [u8]> {
    let length = dialect.name_length(&text[at..]);
    (1..=bounds.name_length).contains(&length).then(|| &text[at..at + length])
}

/// A start tag where there is no DTD to go by.
#[inline(always)]
pub(super) fn undeclared_start_tag(
    text: &[u8],
    start: usize,
    inputs: &InputStack,
    validator: &mut Validator,
    unknown: &mut NameStack,
    guard: Option<Guard>,
    bounds: &Bounds,
) -> Option<usize> {
    let dialect = &*validator.grammar.dialect;
    let name = name_at(text, start + 1, dialect, bounds)?;
    let mut at = start + 1 + name.len();
    let mut names = [&text[..0]; 8];
    let mut count = 0;
    let (after, is_empty) = loop {
        let next = scan::after_space(text, at);
        if let Some(close) = tag_close(text, next) {
            break close;
        }
        let attribute = name_at(text, next, dialect, bounds)
            .filter(|attribute| next > at && !names[..count].contains(attribute))?;
        *names.get_mut(count)? = attribute;
        (count, at) = (count + 1, plain_value(text, next + attribute.len())?.end + 1);
    };
    // The slow lane says if an include is not followed.
    let passes = !name.ends_with(b"include") && guard.is_none_or(|guard| guard.passes(name, &names[..count]));
    if after - start > bounds.tag_length || count > bounds.attributes || !passes {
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
#[inline(always)]
fn plain_reference(
    text: &[u8],
    inputs: &InputStack,
    validator: &Validator,
    is_standalone: bool,
    growth: &mut Growth,
) -> Option<usize> {
    match reference::parse(text, &validator.doctype.grammar.dialect, inputs.limits).ok()? {
        (Reference::Entity(name), length) if reference::predefined(name.as_bytes()).is_none() => {
            let entity = validator.doctype.entity(name)?.1;
            let EntityValue::Text { text, plain: true } = &entity.value else { return None };
            if (is_standalone && entity.external) || validator.reporter.evidence.awaits_use_of(name) {
                return None;
            }
            growth.add(text.len(), inputs.limits).ok().map(|()| length)
        }
        (_, length) => Some(length),
    }
}
