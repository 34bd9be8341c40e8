//! What validation needs of an element type, worked out when a document first uses it.

use super::{Content, Grammar, Presence};
use crate::model::Symbol;
use crate::model::matcher::Matcher;

/// How an open element's content is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Empty,
    Children,
    Mixed,
    /// Anything goes: `ANY`, SGML's CDATA and RCDATA, or there is no declaration to go by.
    Unchecked,
}

#[derive(Debug)]
pub struct CompiledElement {
    pub symbol: Symbol,
    pub name: Box<str>,
    /// The start of the name, padded with zeros, to compare in one instruction.
    pub name_head: [u8; 16],
    pub mode: Mode,
    pub matcher: Option<Matcher>,
    /// The attributes whose absence needs a look.
    pub watched: Box<[usize]>,
    /// One bit for each of those, if they are among the first 64.
    pub watched_bits: Option<u64>,
    /// Whether any of its declarations stands in the external subset or a parameter entity.
    pub external: bool,
}

impl Grammar {
    #[inline]
    pub fn compiled(&self, symbol: Symbol) -> &CompiledElement {
        self.element(symbol).compiled.get_or_init(|| Box::new(self.compile(symbol)))
    }

    fn compile(&self, symbol: Symbol) -> CompiledElement {
        let declaration = self.declaration(symbol);
        let attributes = &self.element(symbol).attributes;
        let mode = match declaration.map(|declaration| declaration.content) {
            Some(Content::Empty) => Mode::Empty,
            Some(Content::Children) => Mode::Children,
            Some(Content::Mixed) => Mode::Mixed,
            _ => Mode::Unchecked,
        };
        let has_defaults =
            self.dialect.sgml.as_ref().is_none_or(|sgml| sgml.omits_tags || sgml.short_tags.defaults);
        let is_watched = |&index: &usize| match attributes[index].presence {
            Presence::Required | Presence::Current => true,
            Presence::Default(_) | Presence::Fixed(_) => attributes[index].kind.refers() || !has_defaults,
            Presence::Implied | Presence::Conref => false,
        };
        let watched: Box<[usize]> = (0..attributes.len()).filter(is_watched).collect();
        let model = declaration.map(|declaration| &declaration.model).filter(|model| model.len() > 0);
        CompiledElement {
            symbol,
            name: self.name(symbol).into(),
            name_head: std::array::from_fn(|index| {
                self.name(symbol).as_bytes().get(index).copied().unwrap_or(0)
            }),
            mode,
            matcher: model.map(|model| Matcher::new(model, &self.table_room)),
            watched_bits: watched.iter().try_fold(0, |bits, &index| (index < 64).then(|| bits | 1 << index)),
            watched,
            external: declaration.is_some_and(|declaration| declaration.external)
                || attributes.iter().any(|attribute| attribute.external),
        }
    }
}
