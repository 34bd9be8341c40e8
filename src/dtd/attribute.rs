//! Attribute definitions, and which values fit them.

use std::ops::Range;
use std::sync::Arc;

use super::{DtdSpan, Grammar};
use crate::model::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeType {
    Cdata,
    Id,
    Idref,
    Idrefs,
    Entity,
    Entities,
    Nmtoken,
    Nmtokens,
    Notation,
    Enumeration,
    Name,
    Names,
    Number,
    Numbers,
    Nutoken,
    Nutokens,
}

use AttributeType::*;

impl AttributeType {
    /// The keywords; those after [`AttributeType::IN_XML`] are SGML's alone.
    pub const KEYWORDS: [(&str, AttributeType); 15] = [
        ("CDATA", Cdata),
        ("ID", Id),
        ("IDREF", Idref),
        ("IDREFS", Idrefs),
        ("ENTITY", Entity),
        ("ENTITIES", Entities),
        ("NMTOKEN", Nmtoken),
        ("NMTOKENS", Nmtokens),
        ("NOTATION", Notation),
        ("NAME", Name),
        ("NAMES", Names),
        ("NUMBER", Number),
        ("NUMBERS", Numbers),
        ("NUTOKEN", Nutoken),
        ("NUTOKENS", Nutokens),
    ];
    pub const IN_XML: usize = 9;

    pub fn keyword(self) -> &'static str {
        Self::KEYWORDS.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    /// The type of one token of a value.
    #[inline]
    pub fn singular(self) -> AttributeType {
        match self {
            Idrefs => Idref,
            Entities => Entity,
            Nmtokens => Nmtoken,
            Names => Name,
            Numbers => Number,
            Nutokens => Nutoken,
            single => single,
        }
    }

    #[inline]
    pub fn is_list(self) -> bool {
        self.singular() != self
    }

    /// Whether a value names something that must exist elsewhere, or be unique.
    #[inline]
    pub fn refers(self) -> bool {
        matches!(self.singular(), Id | Idref | Entity)
    }

    /// What one token must be, for messages.
    pub fn token_form(self) -> &'static str {
        match self.singular() {
            Nmtoken => "a name token: letters, digits, `.`, `-` and the like",
            Number => "a number: digits only",
            Nutoken => "a number token: a digit, then letters or digits",
            _ => "a name: a letter, then letters, digits, `.`, `-` and the like",
        }
    }
}

/// Values are normalised.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Presence {
    Required,
    Implied,
    Default(Arc<str>),
    Fixed(Arc<str>),
    /// SGML: required once, then the latest value is the default.
    Current,
    /// SGML: if given, the element is empty.
    Conref,
}

impl Presence {
    pub fn value(&self) -> Option<&str> {
        match self {
            Presence::Default(value) | Presence::Fixed(value) => Some(value),
            _ => None,
        }
    }
}

impl std::fmt::Display for Presence {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Presence::Required => f.write_str("#REQUIRED"),
            Presence::Implied => f.write_str("#IMPLIED"),
            Presence::Current => f.write_str("#CURRENT"),
            Presence::Conref => f.write_str("#CONREF"),
            Presence::Default(value) => write!(f, "\"{value}\""),
            Presence::Fixed(value) => write!(f, "#FIXED \"{value}\""),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Attribute {
    /// In [`Grammar::words`].
    pub name: Symbol,
    pub kind: AttributeType,
    pub(super) listed: Range<u32>,
    pub presence: Presence,
    pub span: DtdSpan,
    /// Whether it is declared in the external subset or a parameter entity.
    pub external: bool,
}

impl Attribute {
    pub fn with_type(&self, kind: AttributeType) -> Attribute {
        Attribute { kind, ..self.clone() }
    }

    /// Whether the first element that has it must give it.
    pub fn is_required(&self) -> bool {
        matches!(self.presence, Presence::Required | Presence::Current)
    }
}

/// So many of an element's attributes are found by a scan, which is quicker than to build a table.
const SCANNED: usize = 40;

impl Grammar {
    /// The index of an element's attribute.
    #[inline]
    pub fn attribute_index(&self, element: Symbol, name: impl AsRef<[u8]>) -> Option<usize> {
        self.index_of_word(element, self.words.get(name)?)
    }

    #[inline]
    pub(super) fn index_of_word(&self, element: Symbol, word: Symbol) -> Option<usize> {
        let attributes = &self.element(element).attributes;
        let late = || self.late_attributes.get(&(element, word)).map(|&index| index as usize);
        let early = attributes.iter().take(SCANNED).position(|attribute| attribute.name == word);
        early.or_else(|| (attributes.len() > SCANNED).then(late)?)
    }

    /// Adds an attribute that the element does not have yet.
    #[inline]
    pub(super) fn push_attribute(&mut self, element: Symbol, attribute: Attribute) {
        let attributes = &mut self.elements[element.index()].attributes;
        if attributes.len() >= SCANNED {
            self.late_attributes.insert((element, attribute.name), attributes.len() as u32);
        }
        attributes.push(attribute);
    }

    /// The element types that have one definition from one list. If it is `#CURRENT`, they have one value too.
    pub fn sharers<'g>(&'g self, attribute: &'g Attribute) -> impl Iterator<Item = Symbol> {
        let has_it = move |&element: &Symbol| {
            let index = self.index_of_word(element, attribute.name);
            index.is_some_and(|index| self.element(element).attributes[index].span == attribute.span)
        };
        self.names.iter().map(|(symbol, _)| symbol).filter(has_it)
    }

    pub fn attribute_name(&self, attribute: &Attribute) -> &str {
        self.words.name(attribute.name)
    }

    #[inline]
    pub(super) fn listed(&self, attribute: &Attribute) -> &[Symbol] {
        &self.listed[attribute.listed.start as usize..attribute.listed.end as usize]
    }

    /// The values of an enumeration or a list of notations.
    pub fn values(&self, attribute: &Attribute) -> impl Iterator<Item = &str> + Clone {
        self.listed(attribute).iter().map(|&word| self.words.name(word))
    }

    /// The type in DTD syntax.
    pub fn type_text(&self, attribute: &Attribute) -> String {
        let values = || self.values(attribute).collect::<Vec<_>>().join(" | ");
        match attribute.kind {
            Enumeration => format!("({})", values()),
            Notation => format!("NOTATION ({})", values()),
            other => other.keyword().to_owned(),
        }
    }

    /// Whether a normalised value has the form that the type demands.
    #[inline]
    pub fn fits(&self, attribute: &Attribute, value: &[u8]) -> bool {
        match attribute.kind {
            Cdata => true,
            Enumeration | Notation => {
                self.words.get(value).is_some_and(|word| self.listed(attribute).contains(&word))
            }
            kind if kind.is_list() => {
                value.split(|&byte| byte == b' ').all(|token| self.is_token(kind, token))
            }
            kind => self.is_token(kind, value),
        }
    }

    #[inline]
    fn is_token(&self, kind: AttributeType, token: &[u8]) -> bool {
        let dialect = &self.dialect;
        !token.is_empty()
            && dialect.token_length(token) == token.len()
            && match kind.singular() {
                Nmtoken => true,
                Number => token.iter().all(u8::is_ascii_digit),
                Nutoken => token[0].is_ascii_digit(),
                _ => dialect.starts_name(token) && !(dialect.namespaces && token.contains(&b':')),
            }
    }
}
