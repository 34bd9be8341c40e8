//! The values that one attribute of one element type has had, for as long as they are few.

use super::links::Slot;
use crate::syntax::dialect::Dialect;

const MOST_LISTED: usize = 8;
const LONGEST_KEPT: usize = 1_000;

/// An enumeration needs this many uses in all, and this many for each value that it lists.
const LEAST_USES: u64 = 10;
const LEAST_USES_A_VALUE: u64 = 4;
/// Among this many documents, a value that only one has suggests that the next will bring another.
const MANY_DOCUMENTS: u64 = 5;

#[derive(Default)]
struct Tally {
    uses: u64,
    documents: u64,
    last_document: u64,
}

impl Tally {
    fn add(&mut self, document: u64) {
        self.uses += 1;
        self.documents += u64::from(self.last_document != document);
        self.last_document = document;
    }
}

pub struct Values {
    pub slot: Slot,
    all: Tally,
    /// `None` once they are too many.
    each: Option<Vec<(Box<str>, Tally)>>,
}

impl Values {
    pub fn new(slot: Slot) -> Values {
        Values { slot, all: Tally::default(), each: Some(Vec::new()) }
    }

    /// Documents are numbered from 1.
    pub fn add(&mut self, value: &str, document: u64) {
        self.all.add(document);
        let Some(each) = &mut self.each else { return };
        let index = each.iter().position(|(known, _)| **known == *value).unwrap_or(each.len());
        if index == MOST_LISTED || value.len() > LONGEST_KEPT {
            self.each = None;
            return;
        }
        if index == each.len() {
            each.push((value.into(), Tally::default()));
        }
        each[index].1.add(document);
    }

    pub fn uses(&self) -> u64 {
        self.all.uses
    }

    pub fn only_value(&self) -> Option<&str> {
        match self.each.as_deref()? {
            [(only, _)] => Some(only),
            _ => None,
        }
    }

    pub fn are_all_among(&self, allowed: &[&str]) -> bool {
        self.each.as_ref().is_some_and(|each| each.iter().all(|(value, _)| allowed.contains(&&**value)))
    }

    /// The values, if they are words and have recurred so often that no other is to be expected.
    pub fn enumeration(&self, dialect: &Dialect) -> Option<Vec<&str>> {
        let each = self.each.as_ref().filter(|each| each.len() > 1)?;
        let is_word = |value: &str| !value.is_empty() && dialect.name_length(value.as_bytes()) == value.len();
        let recurs =
            |tally: &Tally| tally.uses > 1 && (tally.documents > 1 || self.all.documents < MANY_DOCUMENTS);
        let is_settled = self.all.uses >= LEAST_USES.max(LEAST_USES_A_VALUE * each.len() as u64)
            && each.iter().all(|(value, tally)| is_word(value) && recurs(tally));
        let mut values: Vec<&str> = each.iter().map(|(value, _)| &**value).collect();
        values.sort_unstable();
        is_settled.then_some(values)
    }
}
