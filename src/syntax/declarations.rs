//! Where the declarations of a DTD's text lie, and the words in them.
//!
//! The grammar says what is in force. This only places words, also in declarations that are half typed,
//! overridden or in an ignored section, of which the grammar keeps nothing.

use memchr::memmem;

use crate::syntax::dialect::Dialect;
use crate::syntax::outline::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkupKind {
    Element,
    Attlist,
    Entity,
    Parameter,
    Notation,
    /// Up to its internal subset.
    Doctype,
    /// A reference between declarations, the keyword of a section, or a declaration of any other kind.
    Other,
    /// A comment or a processing instruction.
    Misc,
}

pub struct Markup {
    pub kind: MarkupKind,
    pub span: Span,
    /// Whether its `>` has been typed.
    pub is_closed: bool,
    /// Those after the keyword.
    pub words: Vec<Word>,
    /// Between their quotes.
    pub literals: Vec<Span>,
    /// SGML's comments inside it, between their hyphens.
    pub comments: Vec<Span>,
    /// Where it names what it is about: the first word, or in SGML a group.
    pub head: Span,
}

pub struct Word {
    pub span: Span,
    /// The `%`, `&` or `#` before it.
    pub mark: Option<u8>,
    pub is_quoted: bool,
    pub is_in_group: bool,
}

impl Markup {
    fn new(kind: MarkupKind, span: Span) -> Markup {
        let head = span.end..span.end;
        Markup {
            kind,
            span,
            is_closed: false,
            words: Vec::new(),
            literals: Vec::new(),
            comments: Vec::new(),
            head,
        }
    }

    pub fn holds(&self, caret: usize) -> bool {
        self.span.start < caret && caret < self.span.end + usize::from(!self.is_closed)
    }

    /// The words that stand in no literal and no group.
    pub fn bare_words<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        let bare = self.words.iter().filter(|word| !word.is_quoted && !word.is_in_group);
        bare.map(|word| &text[word.span.clone()])
    }

    /// The name, or the group of names, that it is about.
    pub fn subject<'t>(&self, text: &'t str) -> &'t str {
        &text[self.head.clone()]
    }

    /// Whether an element declaration has SGML's omitted-tag flags.
    pub fn has_tag_flags(&self, text: &str) -> bool {
        let flags = self.words.iter().filter(|word| word.span.start >= self.head.end).take(2);
        let is_flag = |word: &&Word| !word.is_in_group && ["-", "O", "o"].contains(&&text[word.span.clone()]);
        flags.filter(is_flag).count() == 2
    }

    pub fn is_external(&self, text: &str) -> bool {
        let is_keyword =
            |word: &str| ["SYSTEM", "PUBLIC"].iter().any(|known| word.eq_ignore_ascii_case(known));
        self.words.get(1).is_some_and(|word| !word.is_quoted && is_keyword(&text[word.span.clone()]))
    }
}

/// The markup in `text` from an offset on.
pub fn markup<'a>(text: &'a str, mut at: usize, dialect: &'a Dialect) -> impl Iterator<Item = Markup> + 'a {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        loop {
            at += memchr::memchr2(b'<', b'%', &bytes[at..])?;
            let found = match &bytes[at..] {
                rest @ [b'<', b'!', b'-', b'-', ..] if dialect.is_sgml() => {
                    let length = sgml_comment_length(rest);
                    Markup {
                        is_closed: length.is_some(),
                        ..Markup::new(MarkupKind::Misc, at..at + length.unwrap_or(rest.len()))
                    }
                }
                [b'<', b'!', b'-', b'-', ..] => misc(bytes, at, "-->"),
                [b'<', b'?', ..] => misc(bytes, at, if dialect.is_sgml() { ">" } else { "?>" }),
                [b'<', b'!', next, ..] if *next != b'[' => declaration(bytes, at, dialect),
                [b'%', rest @ ..] => {
                    let span = at + 1..at + 1 + dialect.token_length(rest);
                    let word =
                        Word { span: span.clone(), mark: Some(b'%'), is_quoted: false, is_in_group: false };
                    Markup { words: vec![word], ..Markup::new(MarkupKind::Other, at..span.end) }
                }
                _ => {
                    at += 1;
                    continue;
                }
            };
            at = found.span.end;
            return Some(found);
        }
    })
}

fn misc(bytes: &[u8], start: usize, close: &str) -> Markup {
    let end =
        memmem::find(&bytes[start + 2..], close.as_bytes()).map(|length| start + 2 + length + close.len());
    Markup { is_closed: end.is_some(), ..Markup::new(MarkupKind::Misc, start..end.unwrap_or(bytes.len())) }
}

fn kind_of(keyword: &[u8]) -> MarkupKind {
    match &keyword.to_ascii_uppercase()[..] {
        b"ELEMENT" => MarkupKind::Element,
        b"ATTLIST" => MarkupKind::Attlist,
        b"ENTITY" => MarkupKind::Entity,
        b"NOTATION" => MarkupKind::Notation,
        b"DOCTYPE" => MarkupKind::Doctype,
        _ => MarkupKind::Other,
    }
}

/// One that lacks its `>` ends before the next.
fn declaration(bytes: &[u8], start: usize, dialect: &Dialect) -> Markup {
    let mut at = start + 2 + dialect.token_length(&bytes[start + 2..]);
    let mut markup = Markup::new(kind_of(&bytes[start + 2..at]), start..at);
    let mut head = None;
    let mut literal_end = None;
    let mut depth = 0_usize;
    let mut group_start = at;

    while let Some(&byte) = bytes.get(at) {
        let rest = &bytes[at..];
        let is_comment = dialect.is_sgml() && literal_end.is_none() && rest.starts_with(b"--");
        let length = if is_comment { 0 } else { dialect.token_length(rest) };
        if length > 0 {
            let mark = b"%&#".contains(&bytes[at - 1]).then_some(bytes[at - 1]);
            let span = at..at + length;
            if depth == 0 {
                let is_ended = mark.is_some() && bytes.get(span.end) == Some(&b';');
                head.get_or_insert(at - usize::from(mark.is_some())..span.end + usize::from(is_ended));
            }
            markup.words.push(Word { span, mark, is_quoted: literal_end.is_some(), is_in_group: depth > 0 });
            at += length;
            continue;
        }

        match byte {
            _ if literal_end.is_some() => drop(literal_end.take_if(|end| *end == at)),
            _ if is_comment => {
                let length = memmem::find(&rest[2..], b"--").unwrap_or(rest.len() - 2);
                markup.comments.push(at + 2..at + 2 + length);
                at += length + 3;
            }
            b'"' | b'\'' => {
                let end = at + 1 + memchr::memchr(byte, &rest[1..]).unwrap_or(rest.len() - 1);
                markup.literals.push(at + 1..end);
                literal_end = Some(end);
            }
            b'%' if markup.kind == MarkupKind::Entity
                && head.is_none()
                && !dialect.starts_name(&rest[1..]) =>
            {
                markup.kind = MarkupKind::Parameter;
            }
            b'(' => {
                group_start = if depth == 0 { at } else { group_start };
                depth += 1;
            }
            b')' if depth > 0 => {
                depth -= 1;
                head.get_or_insert(group_start..at + 1);
            }
            b'<' | b']' => break,
            b'>' | b'[' => {
                markup.is_closed = true;
                at += 1;
                break;
            }
            _ => {}
        }
        at += 1;
    }

    markup.span.end = at.min(bytes.len());
    let inner_end = markup.span.end - usize::from(markup.is_closed);
    markup.head = head.unwrap_or(inner_end..inner_end);
    markup
}

/// `'<!' ('--' text '--' s*)* '>'`. Stray text between two comments is left for the reader to report.
pub fn sgml_comment_length(text: &[u8]) -> Option<usize> {
    let mut at = 2;
    loop {
        match &text[at..] {
            [] => return None,
            [b'>', ..] => return Some(at + 1),
            [b'-', b'-', body @ ..] => at += memmem::find(body, b"--")? + 4,
            _ => at += 1,
        }
    }
}
