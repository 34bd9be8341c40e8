//! Short references: delimiters that a map turns into entities.

use super::{Instance, is_separator};
use crate::diagnostic::{Code, Problem};
use crate::document::Fatal;
use crate::dtd::{DocumentDtd, Entity, EntityValue, MapUse};
use crate::model::Symbol;
use crate::syntax::reference::{RECORD_END, RECORD_START};

const RS: u8 = RECORD_START as u8;
const RE: u8 = RECORD_END as u8;
/// `B` in a delimiter matches one or more blanks, up to this many (the reference BSEQLEN).
const LONGEST_BLANKS: usize = 960;

/// The longest delimiter wins even if no map has it, so the reference syntax's longer ones always take part.
const STANDARD: [&[u8]; 6] = [&[RS, b'B'], &[RS, RE], &[RS, b'B', RE], &[b'B', RE], b"BB", b"--"];

pub type MapId = usize;
type NamedEntity<'a> = (&'a str, &'a Entity);

pub struct ShortReferences<'a> {
    delimiters: Vec<&'a [u8]>,
    /// Each map's name, and its entity for each delimiter.
    maps: Vec<(&'a str, Vec<(usize, NamedEntity<'a>)>)>,
    /// The bytes that a delimiter can start with, but for a `B`.
    starts: [bool; 256],
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// The bytes of `text` that a delimiter matches.
#[inline]
fn match_length(delimiter: &[u8], at_record_start: bool, text: &[u8]) -> Option<usize> {
    let mut pattern = if at_record_start { delimiter.strip_prefix(&[RS])? } else { delimiter };
    let mut length = 0;
    while let Some(&wanted) = pattern.first() {
        if wanted != b'B' {
            let found = *text.get(length)?;
            if found != wanted && (wanted, found) != (RE, b'\n') {
                return None;
            }
            length += 1;
            pattern = &pattern[1..];
            continue;
        }

        let least = pattern.iter().take_while(|&&byte| byte == b'B').count();
        let blanks = text[length..].iter().take(LONGEST_BLANKS).take_while(|&&byte| is_blank(byte)).count();
        if blanks < least {
            return None;
        }
        length += blanks;
        pattern = &pattern[least..];
    }
    Some(length)
}

impl<'a> ShortReferences<'a> {
    pub fn new(doctype: &'a DocumentDtd) -> Self {
        let mut numbers: hashbrown::HashMap<&[u8], usize> = STANDARD.into_iter().zip(0..).collect();
        let mut references =
            ShortReferences { delimiters: STANDARD.to_vec(), maps: Vec::new(), starts: [false; 256] };
        for (name, map) in doctype.grammar.maps.iter() {
            let mut entities = Vec::new();
            for (delimiter, entity) in map.iter().filter(|entry| !entry.0.is_empty()) {
                let number = *numbers.entry(delimiter.as_bytes()).or_insert_with(|| {
                    references.delimiters.push(delimiter.as_bytes());
                    references.delimiters.len() - 1
                });
                entities.extend(doctype.entity(&**entity).map(|entity| (number, entity)));
                references.starts[usize::from(delimiter.as_bytes()[0])] |= !delimiter.starts_with('B');
            }
            references.maps.push((name, entities));
        }
        references
    }

    pub fn map_named(&self, name: &str) -> Option<MapId> {
        self.maps.iter().position(|map| map.0 == name)
    }

    /// The map in an element with this USEMAP, inside one with the map `outer`.
    pub fn map_for(&self, used: Option<&MapUse>, outer: Option<MapId>) -> Option<MapId> {
        used.map_or(outer, |used| self.map_named(used.name.as_deref()?))
    }

    /// How much of a run of data, which holds no line end, is sure to start no delimiter.
    pub fn plain_length(&self, run: &[u8]) -> usize {
        let may_start = |index: usize| {
            self.starts[usize::from(run[index])]
                || (is_blank(run[index]) && run.get(index + 1).is_none_or(|&next| is_blank(next)))
        };
        (0..run.len()).find(|&index| may_start(index)).unwrap_or(run.len())
    }
}

impl Instance<'_, '_> {
    /// Takes the short reference delimiter that comes next, if any does.
    pub(super) fn short_reference(&mut self) -> Result<bool, Fatal> {
        let Some(map) = self.structure.map() else { return Ok(false) };
        let first = self.inputs.window.rest()[0];
        if !(self.at_record_start || is_separator(first) || self.short_references.starts[usize::from(first)])
        {
            return Ok(false);
        }
        self.inputs.ensure(LONGEST_BLANKS + 64);
        let references = &self.short_references;
        let text = self.inputs.window.rest();
        let matches = references.delimiters.iter().enumerate().filter_map(|(number, delimiter)| {
            Some((match_length(delimiter, self.at_record_start, text)?, delimiter.len(), number))
        });
        let Some((length, _, number)) = matches.max() else { return Ok(false) };
        match references.maps[map].1.iter().find(|entry| entry.0 == number) {
            // The standard makes this an error. onsgmls does not check it, and linuxdoc documents rely on that.
            Some(&(_, (name, Entity { value: EntityValue::Data { .. }, .. }))) => {
                if !self.take(Symbol::TEXT) && !self.make_room(Symbol::TEXT, length)? {
                    let message =
                        format!("this stands for the character `&{name};`, where no text is allowed");
                    self.report(
                        0,
                        length,
                        Problem::new(Code::STRAY_SHORT_REFERENCE, message).help("remove it"),
                    );
                }
                self.advance(length);
            }
            Some(&(_, entity)) => self.enter(entity, length)?,
            None => {
                if self.is_mixed() || !text[..length].iter().all(|&byte| is_separator(byte)) {
                    self.accept_text(length)?;
                }
                self.advance(length);
            }
        }
        Ok(true)
    }
}
