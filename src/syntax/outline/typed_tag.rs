//! The attributes of a start tag as they are typed. The outline lists none after the first that is unfinished.

use super::scanner::Scanner;
use crate::syntax::chars::is_space;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::Span;

pub struct TypedTag {
    pub name: Span,
    pub attributes: Vec<TypedAttribute>,
    /// The offset of its `>` or `/>`, or of whatever ends it too early.
    pub end: usize,
}

pub struct TypedAttribute {
    /// In SGML it may be a value whose name is left out.
    pub name: Span,
    /// Without its quotes. It is empty just after `=`.
    pub value: Option<Span>,
    pub is_quoted: bool,
}

impl TypedAttribute {
    /// Whether its value has both quotes.
    pub fn is_closed(&self, text: &str) -> bool {
        let bytes = text.as_bytes();
        self.is_quoted
            && self.value.as_ref().is_some_and(|value| bytes.get(value.end) == Some(&bytes[value.start - 1]))
    }
}

impl TypedTag {
    /// Reads the start tag whose `<` is at `start`.
    pub fn at(text: &str, start: usize, dialect: &Dialect) -> TypedTag {
        let mut scanner = Scanner::new(text.as_bytes(), start + 1, dialect);
        let name = scanner.name();
        let attributes = std::iter::from_fn(|| scanner.typed_attribute()).collect();
        TypedTag { name, attributes, end: scanner.at }
    }

    pub fn value_of(&self, text: &str, name: &str) -> Option<Span> {
        self.attributes.iter().find(|typed| text[typed.name.clone()] == *name)?.value.clone()
    }
}

impl Scanner<'_> {
    fn typed_attribute(&mut self) -> Option<TypedAttribute> {
        self.skip_space();
        let name = self.at..self.at + self.dialect.token_length(&self.text[self.at..]);
        if name.is_empty() {
            return None;
        }
        self.at = name.end;
        self.skip_space();
        if !self.eat("=") {
            return Some(TypedAttribute { name, value: None, is_quoted: false });
        }

        let after_sign = self.at;
        self.skip_space();
        let Some(&quote @ (b'"' | b'\'')) = self.text.get(self.at) else {
            let ends_value =
                |rest: &[u8]| is_space(rest[0]) || b"<>".contains(&rest[0]) || rest.starts_with(b"/>");
            self.at = (after_sign..self.text.len())
                .find(|&at| ends_value(&self.text[at..]))
                .unwrap_or(self.text.len());
            return Some(TypedAttribute { name, value: Some(after_sign..self.at), is_quoted: false });
        };

        let start = self.at + 1;
        let rest = &self.text[start..];
        let stop = memchr::memchr2(quote, b'<', rest).unwrap_or(rest.len());
        let is_closed = rest.get(stop) == Some(&quote);
        let length =
            if is_closed { stop } else { memchr::memchr2(b'>', b'\n', &rest[..stop]).unwrap_or(stop) };
        self.at = start + length + usize::from(is_closed);
        Some(TypedAttribute { name, value: Some(start..start + length), is_quoted: true })
    }
}
