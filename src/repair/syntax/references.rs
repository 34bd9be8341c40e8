//! Explanations of an `&` that starts no whole reference: a typo in one, or an ampersand that is meant as such.

use std::cell::OnceCell;
use std::cmp::Ordering;

use hashbrown::HashSet;

use crate::diagnostic::html_names;
use crate::diagnostic::wording::short;
use crate::dtd::EntityValue;
use crate::repair::characters::is_plain_entity;
use crate::repair::proposal::{Advice, Edit, Proposal};
use crate::repair::safety::Effect;
use crate::repair::tree::Tree;
use crate::repair::{keyboard, names};
use crate::syntax::outline::Span;
use crate::syntax::reference;

/// No name or number of a reference is taken to be longer.
const LONGEST: usize = 64;

/// One way to read the start of the word after an `&` as a reference.
struct ReferenceReading<'a> {
    name: &'a str,
    /// What the reference is to be written as, if that is not its name.
    number: Option<u32>,
    /// The document has it elsewhere, with its `;`.
    is_used: bool,
    is_likely: bool,
}

pub struct References<'t, 'a> {
    tree: &'t Tree<'a>,
    /// The names and numbers of the whole references in the text.
    used: OnceCell<HashSet<&'a str>>,
}

/// The character that `#233` or `#xE9` stands for, if XML allows it.
pub fn character(number: &str) -> Option<char> {
    let digits = number.strip_prefix('#').filter(|digits| !digits.contains('+'))?;
    let code =
        digits.strip_prefix('x').map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?;
    char::from_u32(code).filter(|&c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..))
}

/// Whether people write a character as a reference: a Western or Greek letter, a mark, a sign, a space, or a
/// Chinese or Japanese character.
fn is_often_escaped(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | '"' | '&' | '\'' | '<' | '>' | '\u{A0}'..='\u{17F}' | '\u{391}'..='\u{3D6}' | '\u{2000}'..='\u{27FF}' | '\u{3040}'..='\u{30FF}' | '\u{4E00}'..='\u{9FFF}')
}

impl<'t, 'a> References<'t, 'a> {
    pub fn new(tree: &'t Tree<'a>) -> Self {
        References { tree, used: OnceCell::new() }
    }

    fn is_used(&self, name: &str) -> bool {
        let whole = |after: &'a str| {
            let length = after.bytes().take(LONGEST).position(|byte| b"; \n<\"'".contains(&byte))?;
            after[length..].starts_with(';').then(|| &after[..length])
        };
        self.used.get_or_init(|| self.tree.text.split('&').skip(1).filter_map(whole).collect()).contains(name)
    }

    /// `span` is the `&` with the word after it.
    pub fn ampersand(&self, span: &Span) -> Advice {
        let text = self.tree.text;
        let word = &text[span.start + 1..span.end];
        let after = &text[span.end..];
        let is_parameter = after.starts_with('=') && self.is_in_query(span.start);

        let readings = self.readings(word, is_parameter);
        let mut proposals: Vec<Proposal> =
            readings.iter().flat_map(|reading| self.completions(span, reading)).collect();
        proposals.extend(self.other_typos(span));

        let is_plainly_text = word.is_empty() || is_parameter || self.joins_names(span);
        let looks_like_markup = !proposals.is_empty()
            || !self.may_be_text(span.start)
            || !is_plainly_text
            || word.starts_with('#')
            || after.starts_with(';');
        let edit = Edit::insert(span.start + 1, "amp;");
        let escape =
            Proposal::new(Effect::MakesText { looks_like_markup }, "write `&amp;` for an ampersand", [edit]);
        if proposals.is_empty() {
            return Advice::only(if looks_like_markup {
                escape
            } else {
                escape.implies("a bare `&` stands where a reference must")
            });
        }

        let may_be_bare = readings.first().is_none_or(|best| self.may_be_bare(best, span, is_parameter));
        let is_escape_first =
            readings.first().is_none_or(|reading| !reading.is_likely) && !readings.is_empty();
        match (may_be_bare, is_escape_first) {
            (false, _) => {}
            (true, true) => proposals.insert(0, escape),
            (true, false) => proposals.insert(proposals.len().min(2), escape),
        }
        Advice::among(proposals)
    }

    /// Whether the `&` may be meant as such, although a reference could be read from what follows it.
    fn may_be_bare(&self, reading: &ReferenceReading, span: &Span, is_parameter: bool) -> bool {
        let rest_of_word = &self.tree.text[span.start + 1 + reading.name.len()..span.end];
        if reading.name.starts_with('#') {
            false
        } else if reference::predefined(reading.name.as_bytes()).is_some() {
            is_parameter || rest_of_word.starts_with(char::is_lowercase)
        } else if !rest_of_word.is_empty() || reading.number.is_some() {
            true
        } else {
            self.is_in_query(span.start) || self.is_in_code(span.start) || self.is_word_too(reading.name)
        }
    }

    /// The standard sets name characters by words such as `copy` and `pi`, and DTDs load hundreds of them unasked.
    fn is_word_too(&self, entity: &str) -> bool {
        let is_standard = match self.tree.dtd.doctype.entity(entity).map(|(_, entity)| &entity.value) {
            Some(EntityValue::Text { text, .. }) => text.chars().count() == 1 || text.starts_with("&#"),
            _ => html_names::code_point(entity).is_some(),
        };
        is_standard && !names::is_only_a_character(entity)
    }

    /// As in `R&D` and `Barnes&Noble`.
    fn joins_names(&self, span: &Span) -> bool {
        let text = self.tree.text;
        let word = text[span.start + 1..span.end].trim_end_matches('.');
        let is_initials = word.len() <= 2 && !word.contains(char::is_lowercase);
        let lower_case = word.to_lowercase();
        let may_be_entity = !self.knows_all_entities()
            || is_plain_entity(self.tree, &lower_case)
            || html_names::code_point(&lower_case).is_some();
        text[..span.start].ends_with(char::is_alphabetic)
            && word.starts_with(char::is_uppercase)
            && (is_initials || !may_be_entity)
    }

    fn is_in_code(&self, offset: usize) -> bool {
        /// Code is marked up too, but not deeply.
        const DEPTH: usize = 4;
        let around = self.tree.outline.ancestors(self.tree.outline.node_at(offset));
        around.take(DEPTH).any(|node| names::holds_code(self.tree.name(node)))
    }

    /// The readings that are about as likely as the likeliest, which comes first.
    fn readings(&self, word: &'a str, is_parameter: bool) -> Vec<ReferenceReading<'a>> {
        let prefixes = (1..=word.len().min(LONGEST)).rev().filter_map(|length| word.get(..length));
        let mut readings: Vec<ReferenceReading> =
            prefixes.filter_map(|name| self.reading(name, word, is_parameter)).collect();
        readings.sort_by_key(|reading| (!reading.is_likely, !reading.is_used));

        // A reference that the document has elsewhere outweighs those that it has nowhere, and a whole number
        // outweighs its first digits. Neither outweighs a reading that takes more of the word.
        let Some(&ReferenceReading { name: best, is_used, is_likely, .. }) = readings.first() else {
            return readings;
        };
        let is_whole_number = is_likely && best == word && best.starts_with('#');
        if is_used || is_whole_number {
            readings.retain(|other| match other.name.len().cmp(&best.len()) {
                Ordering::Less if other.is_used => true,
                // A number that is padded with zeros has a fixed length, so its first digits are none.
                Ordering::Less => !is_used && other.is_likely && !other.name.starts_with("#x0"),
                Ordering::Equal => true,
                // One more digit mostly leads out of the Basic Multilingual Plane, where few characters are used.
                Ordering::Greater => other.is_likely || character(other.name).is_none_or(|c| c <= '\u{FFFF}'),
            });
        }
        readings
    }

    fn reading(&self, name: &'a str, word: &str, is_parameter: bool) -> Option<ReferenceReading<'a>> {
        let is_used = self.is_used(name);
        let is_whole_word = name == word || !word[name.len()..].starts_with(char::is_alphabetic);
        if name.starts_with('#') {
            let is_likely = is_used || is_often_escaped(character(name)?);
            return Some(ReferenceReading { name, number: None, is_used, is_likely });
        }
        let is_predefined = reference::predefined(name.as_bytes()).is_some();
        if is_predefined || is_used || self.tree.dtd.doctype.entity(name).is_some() {
            let is_likely = if is_parameter {
                name == "amp" && !is_whole_word
            } else {
                is_predefined || is_used || is_whole_word
            };
            return Some(ReferenceReading { name, number: None, is_used, is_likely });
        }
        // As in `?a=1&copy=2`.
        if is_parameter || (name.len() <= 3 && !is_whole_word) {
            return None;
        }
        let number = html_names::code_point(name)?;
        Some(ReferenceReading {
            name,
            number: Some(number),
            is_used,
            is_likely: is_whole_word || name == "nbsp",
        })
    }

    /// The typos that could have left a reference without its `;`.
    fn completions(&self, span: &Span, reading: &ReferenceReading) -> Vec<Proposal> {
        let name = short(reading.name);
        let end = span.start + 1 + reading.name.len();
        let mistake = format!("`&{name}` lacks its `;`");
        if let Some(number) = reading.number {
            let edit = Edit::replace(span.start..end, format!("&#{number};"));
            return vec![
                Proposal::new(Effect::Guess, format!("write `&#{number};`"), [edit]).implies(mistake),
            ];
        }

        // Content that an entity brings in has not been checked where it would stand.
        let is_text = reading.name.starts_with('#') || is_plain_entity(self.tree, reading.name);
        let effect = if is_text { Effect::Notation } else { Effect::Guess };
        let mut proposals = vec![
            Proposal::new(effect, format!("write `&{name};`"), [Edit::insert(end, ';')]).implies(&mistake),
        ];

        let mut next = self.tree.text[end..].chars();
        let Some(typed) = next.next() else { return proposals };
        let typed_span = end..end + typed.len_utf8();
        if next.next() == Some(';') && typed != '&' {
            let edits = [Edit::insert(end, ';'), Edit::remove(typed_span.end..typed_span.end + 1)];
            let action = format!("move the `;` to the end of `&{name}`");
            proposals.insert(0, Proposal::new(effect, action, edits).implies(&mistake));
        } else if keyboard::meant_by(typed).contains(';') {
            let action = format!("write `;` for the `{typed}` after `&{name}`");
            proposals.push(Proposal::new(effect, action, [Edit::replace(typed_span, ';')]).implies(&mistake));
        }
        proposals
    }

    /// Typos at the start of a reference that has its `;`: `&&amp;`, `& amp;`, `&160;`, `&$160;`, `&#X41;`, `&#A0;`.
    fn other_typos(&self, span: &Span) -> Vec<Proposal> {
        let start = span.start + 1;
        let Some(length) = self.tree.text[start..].bytes().take(LONGEST).position(|byte| byte == b';') else {
            return Vec::new();
        };
        let written = &self.tree.text[start..start + length];
        let without_first = written.char_indices().nth(1).map_or("", |(offset, _)| &written[offset..]);
        let digits = written.trim_start_matches(['#', 'x', 'X']);

        let mut meant = vec![format!("#{written}"), format!("#x{digits}")];
        if !written.starts_with(char::is_alphanumeric) {
            meant.splice(..0, [without_first.to_owned(), format!("#{without_first}")]);
        }
        let is_known = |name: &String| {
            let is_declared = self.tree.dtd.doctype.entity(name).is_some();
            character(name).is_some() || is_plain_entity(self.tree, name) || is_declared || self.is_used(name)
        };
        let write = |name: String| {
            Proposal::new(
                Effect::Guess,
                format!("write `&{name};`"),
                [Edit::replace(start..start + length, name)],
            )
        };
        meant.into_iter().find(is_known).map(write).into_iter().collect()
    }

    /// Whether an offset lies in an attribute's value, or in an element that takes text.
    fn may_be_text(&self, offset: usize) -> bool {
        let node = self.tree.outline.node_at(offset);
        self.tree.outline.element(node).is_some()
            || self.tree.rule(self.tree.outline.nodes[node].parent).takes_text()
    }

    fn knows_all_entities(&self) -> bool {
        self.tree.dtd.has_dtd && !self.tree.dtd.has_own_entities
    }

    /// Whether an offset lies after the `?` of an address.
    fn is_in_query(&self, offset: usize) -> bool {
        let before = self.tree.text.as_bytes()[..offset].iter().rev().take(2_000);
        before.take_while(|byte| !b" \n\t\"'<>".contains(byte)).any(|&byte| byte == b'?')
    }
}
