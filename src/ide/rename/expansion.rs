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

/// What `#60` or `#x3C` stands for.
pub fn character(reference: &str) -> Option<char> {
    let number = reference.strip_prefix('#')?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

fn text_of(entity: &Entity) -> Option<&str> {
    match &entity.value {
        EntityValue::Text { text, .. } | EntityValue::Data(text) => Some(text),
        _ => None,
    }
}

impl<'a> Expander<'a> {
    pub fn new(view: &'a View<'a>, sought: &'a str) -> Self {
        Expander { view, sought, is_in_any_entity: OnceCell::new() }
    }

    /// `None` if a limit is reached, and the name may lie behind it.
    pub fn expanded(&self, typed: &str) -> Option<String> {
        let mut room = MAX_GROWTH;
        let mut value = typed.to_owned();
        for _ in 0..MAX_DEPTH {
            match self.next_level(&value, &mut room) {
                Some(next) if next == value => return Some(value),
                Some(next) => value = next,
                None => break,
            }
        }
        let entities = || self.view.doctype.grammars().flat_map(|grammar| grammar.entities.iter());
        let is_in_any =
            || entities().filter_map(|entry| text_of(entry.1)).any(|text| has_word(text, self.sought));
        if *self.is_in_any_entity.get_or_init(is_in_any) { None } else { Some(value) }
    }

    fn next_level(&self, value: &str, room: &mut usize) -> Option<String> {
        let mut pieces = value.split('&');
        let mut next = pieces.next()?.to_owned();
        for piece in pieces {
            match piece.split_once(';').and_then(|(name, rest)| Some((self.meaning(name)?, rest))) {
                Some((text, rest)) => {
                    *room = room.checked_sub(text.len())?;
                    next.extend([&*text, rest]);
                }
                None => next.extend(["&", piece]),
            }
        }
        Some(next)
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
