//! Finds the attributes that are IDs, and those that refer to them.
//!
//! Each attribute starts as a candidate for one of the two, and drops out at the first document that shows otherwise.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use crate::dtd::AttributeType;
use crate::model::{Symbol, Symbols};
use crate::syntax::dialect::Dialect;

/// The most values and references that are held of one document. An attribute that brings more drops out.
const MOST_HELD: usize = 100_000;
const LONGEST_ID: usize = 200;

/// The number of one attribute of one element type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(usize);

enum Candidate {
    Id,
    Reference { is_list: bool, targets: BTreeSet<Slot> },
    Neither,
}

pub struct Links {
    dialect: Dialect,
    /// By slot.
    candidates: Vec<Candidate>,
    id_of_element: HashMap<String, Slot>,
    /// These three are of the document that is being read. `owners` goes by the symbols of `values`.
    values: Symbols,
    owners: Vec<Option<Slot>>,
    references: HashSet<(Slot, Symbol)>,
}

impl Default for Links {
    fn default() -> Links {
        Links {
            dialect: Dialect::xml(false, true),
            candidates: Vec::new(),
            id_of_element: HashMap::new(),
            values: Symbols::default(),
            owners: Vec::new(),
            references: HashSet::new(),
        }
    }
}

/// `id`, `xml:id`, or on a `<book>` such a name as `bookId`. Many other attributes are unique by chance.
fn is_named_as_id(element: &str, attribute: &str) -> bool {
    let attribute = attribute.to_lowercase();
    let Some(stem) = attribute.strip_suffix("id") else { return false };
    ["", "xml:", &element.to_lowercase()].contains(&stem.trim_end_matches(['-', '_']))
}

impl Links {
    pub fn add_slot(&mut self, element: &str, attribute: &str) -> Slot {
        let slot = Slot(self.candidates.len());
        if !is_named_as_id(element, attribute) {
            self.candidates.push(Candidate::Reference { is_list: false, targets: BTreeSet::new() });
            return slot;
        }
        // An element type has one ID: its `xml:id`, or else the first.
        self.candidates.push(Candidate::Id);
        let chosen = self.id_of_element.entry(element.to_owned()).or_insert(slot);
        if *chosen != slot {
            let loser = if attribute == "xml:id" { std::mem::replace(chosen, slot) } else { slot };
            self.candidates[loser.0] = Candidate::Neither;
        }
        slot
    }

    #[inline]
    pub fn add(&mut self, slot: Slot, value: &str) {
        let holds = match &mut self.candidates[slot.0] {
            Candidate::Neither => return,
            Candidate::Id => self.hold(value).is_some_and(|id| self.define(id, slot)),
            Candidate::Reference { is_list, .. } => {
                *is_list |= value.contains(' ');
                value
                    .split(' ')
                    .all(|id| self.hold(id).map(|id| self.references.insert((slot, id))).is_some())
            }
        };
        if !holds {
            self.candidates[slot.0] = Candidate::Neither;
        }
    }

    /// False if it is taken.
    fn define(&mut self, id: Symbol, slot: Slot) -> bool {
        let owner = &mut self.owners[id.index()];
        let is_new = owner.is_none();
        owner.get_or_insert(slot);
        is_new
    }

    /// `None` for what cannot be an ID, or if there is no room.
    fn hold(&mut self, value: &str) -> Option<Symbol> {
        let is_id = (1..=LONGEST_ID).contains(&value.len())
            && self.dialect.name_length(value.as_bytes()) == value.len()
            && !value.contains(':');
        if !is_id || self.values.len().max(self.references.len()) >= MOST_HELD {
            return None;
        }
        let symbol = self.values.intern(value);
        self.owners.resize(self.values.len(), None);
        Some(symbol)
    }

    pub fn end_document(&mut self) {
        for (slot, id) in self.references.drain() {
            match (&mut self.candidates[slot.0], self.owners[id.index()]) {
                (Candidate::Reference { targets, .. }, Some(owner)) => _ = targets.insert(owner),
                (candidate, _) => *candidate = Candidate::Neither,
            }
        }
        self.values = Symbols::default();
        self.owners.clear();
    }

    /// `ID`, `IDREF` or `IDREFS`, if every document is valid with that type.
    pub fn type_of(&self, slot: Slot) -> Option<AttributeType> {
        let is_id = |slot: &Slot| matches!(self.candidates[slot.0], Candidate::Id);
        match &self.candidates[slot.0] {
            Candidate::Id => Some(AttributeType::Id),
            Candidate::Reference { is_list, targets } if targets.iter().all(is_id) => {
                Some(if *is_list { AttributeType::Idrefs } else { AttributeType::Idref })
            }
            _ => None,
        }
    }
}
