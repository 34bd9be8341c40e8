//! Cuts XML text into tokens, whatever is wrong with it.

use super::quotes::has_run_into_markup;
use super::{Flaw, FlawKind, QuoteFault, Span, WrittenAttribute, quote_fault};
use crate::diagnostic::limits::Limits;
use crate::syntax::chars::{is_space, space_length};
use crate::syntax::dialect::Dialect;
use crate::syntax::reference::{self, Reference};
use crate::syntax::xml_declaration;

pub enum Token {
    Start {
        name: Span,
        attributes: Vec<WrittenAttribute>,
        close: Close,
    },
    End {
        name: Span,
    },
    /// Character data as it stands, which may be all white space.
    Characters,
    /// Data even if it gives white space: a character reference or a CDATA section.
    Data,
    Reference {
        name: Span,
    },
    Misc,
    Doctype,
}

/// What a start tag ends with.
#[derive(Clone, Copy)]
pub enum Close {
    Plain,
    Empty,
    /// Nothing: the next tag starts.
    Missing,
}

pub struct Scanner<'a> {
    pub text: &'a [u8],
    pub at: usize,
    pub flaws: Vec<Flaw>,
    pub(super) dialect: &'a Dialect,
    limits: Limits,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], at: usize, dialect: &'a Dialect) -> Self {
        Scanner { text, at, flaws: Vec::new(), dialect, limits: Limits::default() }
    }

    /// A scanner that looks ahead from here.
    pub fn fork(&self) -> Self {
        Scanner::new(self.text, self.at, self.dialect)
    }

    pub fn next_token(&mut self) -> Option<Token> {
        let start = self.at;
        Some(match &self.text[start..] {
            [] => return None,
            [b'<', b'!', b'-', b'-', ..] => self.comment(),
            [b'<', b'?', ..] => self.instruction(),
            rest if rest.starts_with(b"<![CDATA[") => self.through("]]>", 9, Token::Data),
            rest if rest.starts_with(b"<!DOCTYPE") => self.doctype(),
            [b'<', b'!', ..] => {
                self.flaw(FlawKind::Malformed, start..start + 2);
                self.at += 2;
                self.skip_rest_of_tag();
                Token::Misc
            }
            [b'<', b'/', name @ ..] if self.dialect.starts_name(name) => self.end_tag(),
            [b'<', name @ ..] if self.dialect.starts_name(name) => self.start_tag(),
            [b'<', b'/', ..] | [b'<'] => self.stray(FlawKind::Malformed, 1),
            [b'<', ..] => self.stray(FlawKind::LessThan, 1),
            [b']', b']', b'>', ..] => self.stray(FlawKind::SectionEnd, 3),
            [b'&', ..] => self.reference(),
            _ => {
                let rest = &self.text[start + 1..];
                self.at += 1 + memchr::memchr3(b'<', b'&', b']', rest).unwrap_or(rest.len());
                Token::Characters
            }
        })
    }

    fn flaw(&mut self, kind: FlawKind, span: Span) {
        self.flaws.push(Flaw { kind, span });
    }

    /// Takes would-be markup as text.
    fn stray(&mut self, kind: FlawKind, length: usize) -> Token {
        self.flaw(kind, self.at..self.at + length);
        self.at += length;
        Token::Data
    }

    fn through(&mut self, close: &str, opening: usize, token: Token) -> Token {
        let start = self.at;
        match memchr::memmem::find(&self.text[start + opening..], close.as_bytes()) {
            Some(length) => self.at += opening + length + close.len(),
            None => {
                self.flaw(FlawKind::Malformed, start..start + opening);
                self.at = self.text.len();
            }
        }
        token
    }

    fn comment(&mut self) -> Token {
        let start = self.at;
        let token = self.through("-->", 4, Token::Misc);
        let hyphens = memchr::memmem::find(&self.text[start + 4..self.at], b"--");
        if hyphens.is_some_and(|offset| start + 4 + offset + 3 != self.at) {
            self.flaw(FlawKind::Malformed, start..start + 4);
        }
        token
    }

    fn instruction(&mut self) -> Token {
        let start = self.at;
        let rest = &self.text[start..];
        let is_declaration = xml_declaration::is_present(rest);
        if is_declaration
            || xml_declaration::instruction_target(&rest[2..], self.dialect, &self.limits).is_ok()
        {
            return self.through("?>", 2, Token::Misc);
        }
        self.flaw(FlawKind::Malformed, start..start + 2);
        self.at += 2;
        self.skip_rest_of_tag();
        Token::Misc
    }

    fn doctype(&mut self) -> Token {
        let start = self.at;
        let mut in_subset = false;
        self.at += 2;
        loop {
            match self.text[self.at..] {
                [] => {
                    self.flaw(FlawKind::Malformed, start..start + 2);
                    return Token::Doctype;
                }
                [b'>', ..] if !in_subset => {
                    self.at += 1;
                    return Token::Doctype;
                }
                [b'<', b'!', b'-', b'-', ..] => drop(self.through("-->", 4, Token::Misc)),
                [b'<', b'?', ..] => drop(self.through("?>", 2, Token::Misc)),
                [b'"', ..] => drop(self.through("\"", 1, Token::Misc)),
                [b'\'', ..] => drop(self.through("'", 1, Token::Misc)),
                [byte, ..] => {
                    in_subset = byte == b'[' || (in_subset && byte != b']');
                    self.at += 1;
                }
            }
        }
    }

    fn reference(&mut self) -> Token {
        let start = self.at;
        let rest = &self.text[start..];
        let Ok((parsed, length)) = reference::parse(rest, self.dialect, &self.limits) else {
            let mark = 1 + usize::from(rest.starts_with(b"&#"));
            let length = mark + self.dialect.token_length(&rest[mark..]);
            let is_bad_number = mark == 2 && rest.get(length) == Some(&b';');
            return self.stray(if is_bad_number { FlawKind::BadNumber } else { FlawKind::Ampersand }, length);
        };

        self.at += length;
        match parsed {
            Reference::Entity(name) if reference::predefined(name.as_bytes()).is_none() => {
                Token::Reference { name: start + 1..self.at - 1 }
            }
            _ => Token::Data,
        }
    }

    pub(super) fn name(&mut self) -> Span {
        let start = self.at;
        self.at += self.dialect.name_length(&self.text[start..]);
        start..self.at
    }

    pub(super) fn skip_space(&mut self) -> bool {
        let length = space_length(&self.text[self.at..]);
        self.at += length;
        length > 0
    }

    pub(super) fn eat(&mut self, wanted: &str) -> bool {
        let is_there = self.text[self.at..].starts_with(wanted.as_bytes());
        self.at += if is_there { wanted.len() } else { 0 };
        is_there
    }

    /// An unfinished tag ends before the next `<`.
    fn skip_rest_of_tag(&mut self) {
        let rest = &self.text[self.at..];
        self.at += memchr::memchr2(b'<', b'>', rest).unwrap_or(rest.len());
        self.eat(">");
    }

    fn is_at_next_tag(&self) -> bool {
        self.text.get(self.at) == Some(&b'<')
    }

    fn end_tag(&mut self) -> Token {
        let start = self.at;
        self.at += 2;
        let name = self.name();

        self.skip_space();
        if self.is_at_next_tag() {
            self.flaw(FlawKind::Unended, self.at..self.at);
        } else if !self.eat(">") {
            self.flaw(FlawKind::Malformed, start..self.at);
            self.skip_rest_of_tag();
        }
        Token::End { name }
    }

    fn start_tag(&mut self) -> Token {
        let start = self.at;
        let flaws_before = self.flaws.len();
        self.at += 1;
        let name = self.name();

        let mut attributes = Vec::new();
        loop {
            let is_apart = self.skip_space();
            if self.eat(">") || self.eat("/>") {
                break;
            }
            if self.is_at_next_tag() {
                self.flaw(FlawKind::Unended, self.at..self.at);
                return Token::Start { name, attributes, close: Close::Missing };
            }
            match is_apart.then(|| self.attribute()).flatten() {
                Some(attribute) => attributes.push(attribute),
                None => {
                    self.flaws.truncate(flaws_before);
                    self.flaw(FlawKind::Malformed, start..self.at);
                    self.skip_rest_of_tag();
                    break;
                }
            }
        }
        let close = if self.text[..self.at].ends_with(b"/>") { Close::Empty } else { Close::Plain };
        Token::Start { name, attributes, close }
    }

    fn attribute(&mut self) -> Option<WrittenAttribute> {
        let name = Some(self.name()).filter(|name| !name.is_empty())?;
        self.skip_space();
        self.eat("=").then_some(())?;
        self.skip_space();

        let value = match *self.text.get(self.at)? {
            quote @ (b'"' | b'\'') => self.quoted_value(quote)?,
            0xE2 => self.curly_value()?,
            _ => self.unquoted_value()?,
        };
        Some(WrittenAttribute { name, value, end: self.at })
    }

    fn quoted_value(&mut self, quote: u8) -> Option<Span> {
        let start = self.at + 1;
        let rest = &self.text[start..];
        let is_whole = |&length: &usize| {
            let is_followed_well = matches!(rest[length + 1..], [b' ' | b'\t' | b'\n' | b'/' | b'>', ..]);
            is_followed_well && !has_run_into_markup(&rest[..length])
        };
        let length = memchr::memchr(quote, rest);

        let fault = if length.filter(is_whole).is_some() { None } else { quote_fault(rest, quote) };
        let (end, after) = match fault {
            Some(QuoteFault::Lost { end }) => (start + end, start + end),
            Some(QuoteFault::Inner { end, .. }) => (start + end, start + end + 1),
            None => {
                let length = length.filter(|length| is_whole(length) || !rest[..*length].contains(&b'<'))?;
                (start + length, start + length + 1)
            }
        };
        if let Some(fault) = fault {
            self.flaw(FlawKind::Quotes(fault), start - 1..end);
        }

        self.at = start;
        while let Some(offset) = memchr::memchr2(b'<', b'&', &self.text[self.at..end]) {
            self.at += offset;
            if self.text[self.at] == b'&' {
                self.reference();
            } else {
                self.stray(FlawKind::LessThan, 1);
            }
        }
        self.at = after;
        Some(start..end)
    }

    fn curly_value(&mut self) -> Option<Span> {
        const LENGTH: usize = '“'.len_utf8();
        let start = self.at;
        let rest = &self.text[self.at..];
        let is_curly = |at: usize| matches!(rest[at..], [0xE2, 0x80, 0x98..=0x9E, ..]);
        let mut inside = (LENGTH..rest.len()).take_while(|&at| !b"<&\"\n".contains(&rest[at]));
        let ends_value =
            |&at: &usize| is_curly(at) && matches!(rest[at + LENGTH..], [b' ' | b'\n' | b'/' | b'>', ..]);
        let end = inside.find(ends_value)?;
        if !is_curly(0) {
            return None;
        }

        self.stray(FlawKind::CurlyQuotes, end + LENGTH);
        Some(start + LENGTH..start + end)
    }

    fn unquoted_value(&mut self) -> Option<Span> {
        let start = self.at;
        let rest = &self.text[self.at..];
        let ends_here = |at: usize| is_space(rest[at]) || rest[at] == b'>' || rest[at..].starts_with(b"/>");
        let length = (0..rest.len()).find(|&at| ends_here(at) || b"<\"'".contains(&rest[at]))?;
        // In `a= b=c` it is the value of `a` that is missing.
        let is_next_attribute = is_space(self.text[start - 1]) && rest[..length].contains(&b'=');
        if length == 0 || !ends_here(length) || is_next_attribute {
            return None;
        }

        self.stray(FlawKind::UnquotedValue, length);
        Some(start..self.at)
    }
}
