//! The tags and runs of text of a document that is not well-formed, as a flat row.

use crate::model::{Symbol, Symbols};
use crate::repair::vocabulary::{Child, EntityContent, Vocabulary};
use crate::syntax::outline::Span;
use crate::syntax::outline::scanner::{self, Close, Scanner};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    Start,
    /// `<a/>`
    Empty,
    End,
    /// Characters and references, without the white space around them.
    Text,
    /// Content that cannot be cut in two: a CDATA section, or text with an entity that holds markup.
    Opaque,
    /// A comment, a processing instruction or a DOCTYPE declaration.
    Misc,
}

/// An element's name, declared or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TagName(Symbol);

#[derive(Clone, Debug)]
pub struct RowToken {
    pub kind: TokenKind,
    /// In the text as it was typed. A tag that was put in has an empty one.
    pub span: Span,
    /// Only tags have one.
    pub name: Option<TagName>,
    /// What a content model sees of it.
    pub child: Option<Child>,
    /// It is not well-formed, and its kind is a guess.
    pub is_broken: bool,
    /// A repair has changed it, so that its span no longer spells it.
    pub is_repaired: bool,
}

impl TagName {
    pub fn index(self) -> usize {
        self.0.index()
    }
}

impl RowToken {
    pub fn text(text: &str, span: Span) -> RowToken {
        let child = Some(Child::text(&text[span.clone()]));
        RowToken { kind: TokenKind::Text, span, name: None, child, is_broken: false, is_repaired: false }
    }

    /// A tag of another kind for the same element, put in at an offset.
    pub fn partner(&self, kind: TokenKind, at: usize) -> RowToken {
        RowToken { kind, span: at..at, is_broken: false, is_repaired: true, ..*self }
    }
}

/// A span without the white space at its ends, unless that is all of it.
pub fn trimmed(text: &str, span: Span) -> Option<Span> {
    let piece = &text[span.clone()];
    let start = span.end - piece.trim_ascii_start().len();
    let end = span.start + piece.trim_ascii_end().len();
    (start < end).then_some(start..end)
}

pub struct Tokenizer<'a> {
    pub dtd: &'a Vocabulary<'a>,
    names: Symbols,
    /// By name.
    children: Vec<Child>,
}

impl<'a> Tokenizer<'a> {
    pub fn new(dtd: &'a Vocabulary<'a>) -> Self {
        Tokenizer { dtd, names: Symbols::default(), children: Vec::new() }
    }

    pub fn spelling(&self, name: Option<TagName>) -> &str {
        name.map_or("", |name| self.names.name(name.0))
    }

    pub fn scanner<'t>(&self, text: &'t str, at: usize) -> Scanner<'t>
    where
        'a: 't,
    {
        Scanner::new(text.as_bytes(), at, &self.dtd.grammar.dialect)
    }

    /// The next token of `text`, which the scanner is on. Its flaws stay in the scanner until the next call.
    pub fn next(&mut self, text: &str, scanner: &mut Scanner) -> Option<RowToken> {
        scanner.flaws.clear();
        let rest = &scanner.text[scanner.at..];
        let run = scanner.at..scanner.at + memchr::memchr(b'<', rest).unwrap_or(rest.len());
        scanner.at = run.end;
        if let Some(span) = trimmed(text, run) {
            return Some(self.text_token(text, span));
        }

        let start = scanner.at;
        let (kind, name) = match scanner.next_token()? {
            scanner::Token::Start { name, close: Close::Empty, .. } => (TokenKind::Empty, Some(name)),
            scanner::Token::Start { name, .. } => (TokenKind::Start, Some(name)),
            scanner::Token::End { name } => (TokenKind::End, Some(name)),
            scanner::Token::Misc | scanner::Token::Doctype => (TokenKind::Misc, None),
            _ => (TokenKind::Opaque, None),
        };
        let span = start..scanner.at;
        let name = name.map(|name| self.intern(&text[name]));
        let child = match name {
            Some(name) => Some(self.children[name.index()]),
            None if kind == TokenKind::Opaque => Some(Child::text(&text[span.clone()])),
            None => None,
        };
        let is_broken = scanner.flaws.iter().any(|flaw| !flaw.kind.is_local());
        Some(RowToken { kind, span, name, child, is_broken, is_repaired: false })
    }

    fn text_token(&self, text: &str, span: Span) -> RowToken {
        let dialect = &self.dtd.grammar.dialect;
        let holds_markup = |after_ampersand: &str| {
            let (name, rest) = after_ampersand.split_at(dialect.name_length(after_ampersand.as_bytes()));
            !name.is_empty() && rest.starts_with(';') && self.dtd.expansion(name) == EntityContent::Markup
        };
        let run = &text[span.clone()];
        if memchr::memchr_iter(b'&', run.as_bytes()).any(|at| holds_markup(&run[at + 1..])) {
            return RowToken {
                kind: TokenKind::Opaque,
                child: Some(Child::Hidden),
                ..RowToken::text(text, span)
            };
        }
        RowToken::text(text, span)
    }

    fn intern(&mut self, spelling: &str) -> TagName {
        let name = TagName(self.names.intern(spelling));
        if name.index() == self.children.len() {
            self.children.push(self.dtd.child(spelling));
        }
        name
    }

    /// How many attributes of a start tag are wrong or missing, or seem to have swallowed a quote or another
    /// attribute. Other tokens have none.
    pub fn attribute_faults(&self, text: &str, token: &RowToken) -> usize {
        if token.is_broken || !matches!(token.kind, TokenKind::Start | TokenKind::Empty) {
            return 0;
        }
        let Some(scanner::Token::Start { attributes, .. }) =
            self.scanner(text, token.span.start).next_token()
        else {
            return 0;
        };
        let given = attributes.iter().map(|given| (&text[given.name.clone()], &text[given.value.clone()]));
        let odd_values = given.clone().filter(|(_, value)| has_unpaired_quote(value)).count();
        let element = token.child.and_then(Child::symbol);
        odd_values + element.map_or(0, |element| self.dtd.attribute_faults(element, given))
    }
}

/// Whether a value has a quote that opens and never closes. One after a letter or a digit is an apostrophe or a unit.
fn has_unpaired_quote(value: &str) -> bool {
    ['"', '\''].into_iter().any(|quote| {
        let opens = |(at, _): (usize, &str)| !value[..at].ends_with(char::is_alphanumeric);
        let is_last_opening = value.match_indices(quote).next_back().is_some_and(opens);
        is_last_opening && (value.matches(quote).count() % 2 == 1 || value.contains(&format!("={quote}")))
    })
}
