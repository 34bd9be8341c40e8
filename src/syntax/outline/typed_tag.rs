//! The attributes of a start tag as they are typed. The outline lists none after the first that is unfinished.

use crate::syntax::chars::{is_space, space_length};
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::Span;

pub struct Tag {
    pub name: Span,
    pub attributes: Vec<Typed>,
    /// The offset of its `>` or `/>`, or of whatever ends it too early.
    pub end: usize,
}

pub struct Typed {
    /// In SGML it may be a value whose name is left out.
    pub name: Span,
    /// Without its quotes. It is empty just after `=`.
    pub value: Option<Span>,
    pub is_quoted: bool,
}

impl Tag {
    /// Reads the start tag whose `<` is at `start`.
    pub fn at(text: &str, start: usize, dialect: &Dialect) -> Tag {
        let bytes = text.as_bytes();
        let name = start + 1..start + 1 + dialect.name_length(&bytes[start + 1..]);
        let mut attributes = Vec::new();
        let mut at = name.end;
        loop {
            at += space_length(&bytes[at..]);
            let word = at..at + dialect.token_length(&bytes[at..]);
            if word.is_empty() {
                return Tag { name, attributes, end: at };
            }

            at = word.end + space_length(&bytes[word.end..]);
            if bytes.get(at) != Some(&b'=') {
                attributes.push(Typed { name: word, value: None, is_quoted: false });
                continue;
            }
            let (typed, end) = with_value(bytes, word, at + 1);
            attributes.push(typed);
            at = end;
        }
    }

    pub fn value_of(&self, text: &str, name: &str) -> Option<Span> {
        self.attributes.iter().find(|typed| text[typed.name.clone()] == *name)?.value.clone()
    }
}

/// The attribute whose `=` ends at `after_sign`, and the offset after it.
fn with_value(bytes: &[u8], name: Span, after_sign: usize) -> (Typed, usize) {
    let first = after_sign + space_length(&bytes[after_sign..]);
    let Some(&quote @ (b'"' | b'\'')) = bytes.get(first) else {
        let ends_at =
            |at: usize| is_space(bytes[at]) || b"<>".contains(&bytes[at]) || bytes[at..].starts_with(b"/>");
        let end = (after_sign..bytes.len()).find(|&at| ends_at(at)).unwrap_or(bytes.len());
        return (Typed { name, value: Some(after_sign..end), is_quoted: false }, end);
    };

    let start = first + 1;
    let rest = &bytes[start..];
    let stop = memchr::memchr2(quote, b'<', rest).unwrap_or(rest.len());
    let is_closed = rest.get(stop) == Some(&quote);
    let length = if is_closed { stop } else { memchr::memchr2(b'>', b'\n', &rest[..stop]).unwrap_or(stop) };
    let typed = Typed { name, value: Some(start..start + length), is_quoted: true };
    (typed, start + length + usize::from(is_closed))
}
