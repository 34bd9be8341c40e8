//! What differs between XML 1.0, XML 1.1 and the concrete syntaxes of SGML.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::chars;
use crate::diagnostic::{Code, Problem};

const STARTS_NAME: u8 = 1;
const IN_NAME: u8 = 2;

/// Which characters a text may hold, and which end a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharRules {
    Xml10,
    Xml11,
    /// Line ends only: the SGML reader reports unused characters, and goes on.
    Sgml,
}

/// The quantities of an SGML declaration that are checked, with their reference values.
pub const QUANTITIES: [(&str, usize); 9] = [
    ("ATTCNT", 40),
    ("GRPCNT", 32),
    ("GRPGTCNT", 96),
    ("GRPLVL", 16),
    ("LITLEN", 240),
    ("NAMELEN", 8),
    ("PILEN", 240),
    ("TAGLEN", 960),
    ("TAGLVL", 24),
];

/// In the order of [`QUANTITIES`].
#[derive(Clone, Copy, Debug)]
pub enum Quantity {
    Attributes,
    GroupMembers,
    ModelTokens,
    GroupDepth,
    LiteralLength,
    NameLength,
    InstructionLength,
    TagLength,
    ElementDepth,
}

/// The forms that `SHORTTAG` allows; Annex K lets a declaration set each one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShortTags {
    pub empty_start: bool,
    pub unclosed_start: bool,
    pub null_end: bool,
    pub empty_end: bool,
    pub unclosed_end: bool,
    pub defaults: bool,
    pub omitted_names: bool,
    pub unquoted_values: bool,
}

impl ShortTags {
    pub fn all(on: bool) -> ShortTags {
        ShortTags {
            empty_start: on,
            unclosed_start: on,
            null_end: on,
            empty_end: on,
            unclosed_end: on,
            defaults: on,
            omitted_names: on,
            unquoted_values: on,
        }
    }
}

/// What an SGML declaration says. The default is the one that onsgmls implies.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sgml {
    /// Beyond the letters.
    pub name_starts: Vec<RangeInclusive<u32>>,
    /// Beyond those that start a name, and the digits.
    pub name_chars: Vec<RangeInclusive<u32>>,
    pub folds_names: bool,
    pub folds_entities: bool,
    pub omits_tags: bool,
    pub short_tags: ShortTags,
    /// What follows `&#` in a hexadecimal character reference.
    pub hex_mark: Option<String>,
    /// The Web SGML Adaptations (Annex K), which relax the rules for attribute lists.
    pub web: bool,
    /// Control characters that the character set leaves unused.
    pub unused: Vec<RangeInclusive<u32>>,
    pub quantities: [usize; QUANTITIES.len()],
}

impl Default for Sgml {
    fn default() -> Self {
        Sgml {
            name_starts: Vec::new(),
            name_chars: vec![u32::from(b'-')..=u32::from(b'.')],
            folds_names: true,
            folds_entities: false,
            omits_tags: true,
            short_tags: ShortTags::all(true),
            hex_mark: None,
            web: false,
            unused: vec![0..=8, 11..=12, 14..=31, 127..=159],
            quantities: [usize::MAX; QUANTITIES.len()],
        }
    }
}

impl Sgml {
    /// A warning, the first time that a quantity is exceeded. `reported` has one bit for each.
    #[inline]
    pub fn check_quantity(&self, quantity: Quantity, value: usize, reported: &mut u16) -> Option<Problem> {
        let index = quantity as usize;
        let bit = 1 << quantity as u16;
        let name = QUANTITIES[index].0;
        let allowed = self.quantities[index];
        (value > allowed && *reported & bit == 0).then(|| {
            *reported |= bit;
            Problem::new(
                Code::QUANTITY,
                format!("this needs {name} {value}, but the SGML declaration allows {allowed}"),
            )
            .help(format!("raise {name} under QUANTITY in the SGML declaration"))
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dialect {
    pub sgml: Option<Sgml>,
    pub xml11: bool,
    pub namespaces: bool,
    /// For each byte; 0 beyond ASCII.
    classes: [u8; 256],
}

impl Dialect {
    /// For a look at DTD text whose syntax is not known: XML's names, with SGML's comments and instructions.
    pub fn either() -> Dialect {
        Dialect { sgml: Some(Sgml::default()), ..Dialect::xml(false, false) }
    }

    pub fn xml(xml11: bool, namespaces: bool) -> Dialect {
        let classes = std::array::from_fn(|byte| match byte as u8 {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b':' => STARTS_NAME | IN_NAME,
            b'0'..=b'9' | b'-' | b'.' => IN_NAME,
            _ => 0,
        });
        Dialect { sgml: None, xml11, namespaces, classes }
    }

    pub fn sgml(sgml: Sgml) -> Dialect {
        let classes = std::array::from_fn(|byte| match byte as u8 {
            128.. => 0,
            letter if letter.is_ascii_alphabetic() || contains(&sgml.name_starts, byte as u32) => {
                STARTS_NAME | IN_NAME
            }
            digit if digit.is_ascii_digit() || contains(&sgml.name_chars, byte as u32) => IN_NAME,
            _ => 0,
        });
        Dialect { sgml: Some(sgml), xml11: false, namespaces: false, classes }
    }

    #[inline]
    pub fn is_sgml(&self) -> bool {
        self.sgml.is_some()
    }

    pub fn char_rules(&self) -> CharRules {
        match (self.is_sgml(), self.xml11) {
            (true, _) => CharRules::Sgml,
            (false, true) => CharRules::Xml11,
            (false, false) => CharRules::Xml10,
        }
    }

    #[inline]
    pub fn starts_name(&self, text: &[u8]) -> bool {
        match text.first() {
            Some(&byte) if byte < 128 => self.classes[usize::from(byte)] & STARTS_NAME != 0,
            _ => chars::first_char(text).is_some_and(|c| match &self.sgml {
                Some(sgml) => contains(&sgml.name_starts, c as u32),
                None => chars::is_wide_name_start(c),
            }),
        }
    }

    /// The bytes of the name token (`Nmtoken`) that `text` starts with.
    #[inline(always)]
    pub fn token_length(&self, text: &[u8]) -> usize {
        let length = text.iter().position(|&byte| self.classes[usize::from(byte)] == 0).unwrap_or(text.len());
        if text.get(length).is_none_or(u8::is_ascii) { length } else { self.wide_token_length(text, length) }
    }

    fn wide_token_length(&self, text: &[u8], mut length: usize) -> usize {
        loop {
            length += text[length..].iter().take_while(|&&byte| self.classes[usize::from(byte)] != 0).count();
            match text.get(length) {
                Some(128..) => match self.wide_name_char(&text[length..]) {
                    Some(c) => length += c.len_utf8(),
                    None => return length,
                },
                _ => return length,
            }
        }
    }

    fn wide_name_char(&self, text: &[u8]) -> Option<char> {
        chars::first_char(text).filter(|&c| match &self.sgml {
            Some(sgml) => contains(&sgml.name_starts, c as u32) || contains(&sgml.name_chars, c as u32),
            None => chars::is_wide_name_char(c),
        })
    }

    /// The bytes of the name that `text` starts with, or 0.
    #[inline]
    pub fn name_length(&self, text: &[u8]) -> usize {
        if self.starts_name(text) { self.token_length(text) } else { 0 }
    }

    /// A name as it is compared: in lower case where SGML folds case. Not for entity names.
    #[inline]
    pub fn fold<'a>(&self, name: &'a str) -> Cow<'a, str> {
        fold_if(self.sgml.as_ref().is_some_and(|sgml| sgml.folds_names), name)
    }

    /// The same without an allocation.
    #[inline]
    pub fn fold_into<'a>(&self, name: &'a str, buffer: &'a mut String) -> &'a str {
        if !self.sgml.as_ref().is_some_and(|sgml| sgml.folds_names) {
            return name;
        }
        buffer.clear();
        if name.is_ascii() {
            buffer.push_str(name);
            buffer.make_ascii_lowercase();
        } else {
            buffer.push_str(&name.to_lowercase());
        }
        buffer
    }

    #[inline]
    pub fn fold_entity<'a>(&self, name: &'a str) -> Cow<'a, str> {
        fold_if(self.sgml.as_ref().is_some_and(|sgml| sgml.folds_entities), name)
    }

    /// Whether `word` is the reserved name `keyword`.
    #[inline]
    pub fn is_keyword(&self, word: &[u8], keyword: &str) -> bool {
        let folds = || self.sgml.as_ref().is_some_and(|sgml| sgml.folds_names);
        word.len() == keyword.len()
            && word
                .iter()
                .zip(keyword.bytes())
                .all(|(one, other)| *one == other || (folds() && one.eq_ignore_ascii_case(&other)))
    }
}

pub fn contains(ranges: &[RangeInclusive<u32>], number: u32) -> bool {
    ranges.iter().any(|range| range.contains(&number))
}

#[inline]
fn fold_if(folds: bool, name: &str) -> Cow<'_, str> {
    let changes = folds && name.bytes().any(|byte| byte.is_ascii_uppercase() || byte >= 128);
    if changes { name.to_lowercase().into() } else { name.into() }
}
