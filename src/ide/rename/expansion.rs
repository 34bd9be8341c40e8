//! Writes out the references in attribute values, as far as a search for one name needs it.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::spelling::has_word;
use crate::dtd::{Entity, EntityValue};
use crate::ide::View;
use crate::syntax::reference::predefined;

/// How deep the entities in a value are followed, and how many bytes they may add. A file may have many such values.
const MAX_DEPTH: usize = 8;
const MAX_GROWTH: usize = 2 << 10;

pub struct Expander<'a> {
    view: &'a View<'a>,
    sought: &'a str,
    is_in_any_entity: OnceCell<bool>,
}

/// A value cannot be written out in full, and the name stands in it or in some entity.
pub struct TooLong;

struct Room {
    bytes: usize,
    has_run_out: bool,
}

impl Room {
    fn take(&mut self, bytes: usize) -> bool {
        let left = self.bytes.checked_sub(bytes);
        self.bytes = left.unwrap_or(self.bytes);
        self.has_run_out |= left.is_none();
        left.is_some()
    }
}

/// What `#60` or `#x3C` stands for.
pub fn character(reference: &str) -> Option<char> {
    let number = reference.strip_prefix('#')?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

fn text_of(entity: &Entity) -> Option<&str> {
    match &entity.value {
        EntityValue::Text { text, .. } | EntityValue::Data { text, .. } => Some(text),
        _ => None,
    }
}

impl<'a> Expander<'a> {
    pub fn new(view: &'a View<'a>, sought: &'a str) -> Self {
        Expander { view, sought, is_in_any_entity: OnceCell::new() }
    }

    /// A reference that would pass a limit stays as it is, unless the name may lie behind it.
    pub fn expanded(&self, typed: &str) -> Result<String, TooLong> {
        let mut room = Room { bytes: MAX_GROWTH, has_run_out: false };
        let mut value = typed.to_owned();
        for depth in 1..=MAX_DEPTH {
            let next = self.next_level(&value, &mut room);
            if next == value {
                break;
            }
            room.has_run_out |= depth == MAX_DEPTH;
            value = next;
        }
        if room.has_run_out && (has_word(&value, self.sought) || self.is_in_any_entity()) {
            Err(TooLong)
        } else {
            Ok(value)
        }
    }

    fn is_in_any_entity(&self) -> bool {
        *self.is_in_any_entity.get_or_init(|| {
            let entities = self.view.doctype.grammars().flat_map(|grammar| grammar.entities.iter());
            entities.filter_map(|entry| text_of(entry.1)).any(|text| has_word(text, self.sought))
        })
    }

    fn next_level(&self, value: &str, room: &mut Room) -> String {
        let mut pieces = value.split('&');
        let mut next = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            match piece.split_once(';').and_then(|(name, rest)| Some((self.meaning(name)?, rest))) {
                Some((text, rest)) if room.take(text.len()) => next.extend([&*text, rest]),
                _ => next.extend(["&", piece]),
            }
        }
        next
    }

    fn meaning(&self, reference: &str) -> Option<Cow<'a, str>> {
        if predefined(reference.as_bytes()).is_some() {
            return None;
        }
        match self.view.entity(reference) {
            Some((_, entity)) => text_of(entity).map(Cow::from),
            None => character(reference).map(|c| String::from(c).into()),
        }
    }
}
