//! Which end tag belongs to a start tag whose name is being typed, and so cannot tell.

use super::Span;
use super::scanner::{Close, Scanner, Token};
use crate::syntax::dialect::Dialect;

/// An end tag is compared with no more of the open elements.
const MAX_DEPTH: usize = 64;

/// A start tag in an XML text.
pub struct OpenTag<'a> {
    pub name: &'a str,
    /// The offset after its `>`.
    pub end: usize,
    /// The names of the elements around it, the innermost first.
    pub ancestors: Vec<&'a str>,
}

impl<'a> OpenTag<'a> {
    /// The name in its end tag, which may be another name or none.
    ///
    /// The end tags that follow close either this element and then its ancestors, or only the ancestors. The first
    /// that fits just one of those readings decides.
    pub fn end_name(&self, text: &'a str, dialect: &'a Dialect) -> Option<Span> {
        let mut ends = self.outer_end_names(text, dialect);
        let first = ends.next()?;
        let name = |span: Span| &text[span];
        if name(first.clone()) != self.name
            && let Some(own) = self.own_end_name(text, dialect)
        {
            return Some(own);
        }

        let mut current = Some(name(first.clone()));
        for depth in 0..MAX_DEPTH {
            let next = ends.next().map(name);
            let ancestor = self.ancestors.get(depth).copied();
            match (current == ancestor, next == ancestor) {
                (true, false) => return None,
                (false, true) => return Some(first),
                (true, true) if ancestor.is_some() => current = next,
                _ => break,
            }
        }
        (!self.is_ancestor(name(first.clone()))).then_some(first)
    }

    /// An end tag of its own name that no ancestor needs. Those before it have lost their start tags.
    fn own_end_name(&self, text: &'a str, dialect: &'a Dialect) -> Option<Span> {
        let is_own = |span: &Span| text[span.clone()] == *self.name;
        let mut ends = self.outer_end_names(text, dialect);
        let own = ends.find(|span| is_own(span) || self.is_ancestor(&text[span.clone()])).filter(is_own)?;

        let needed = self.ancestors.iter().filter(|ancestor| **ancestor == self.name).count();
        (ends.filter(is_own).take(needed).count() == needed).then_some(own)
    }

    fn is_ancestor(&self, name: &str) -> bool {
        self.ancestors.iter().take(MAX_DEPTH).any(|ancestor| *ancestor == name)
    }

    /// The names in the later end tags that have no later start tag.
    fn outer_end_names(&self, text: &'a str, dialect: &'a Dialect) -> impl Iterator<Item = Span> {
        let mut scanner = Scanner::new(text.as_bytes(), self.end, dialect);
        let mut inner: Vec<&str> = Vec::new();
        std::iter::from_fn(move || {
            loop {
                let start = scanner.at;
                let span = match scanner.next_token()? {
                    Token::Start { name, close: Close::Plain, .. } => {
                        inner.push(&text[name]);
                        continue;
                    }
                    Token::End { name } => name,
                    _ if text.as_bytes()[start..].starts_with(b"</>") => start + 2..start + 2,
                    _ => continue,
                };

                let name = &text[span.clone()];
                if let Some(above) = inner.iter().rev().take(MAX_DEPTH).position(|open| *open == name) {
                    inner.truncate(inner.len() - above - 1);
                } else if inner.is_empty() || name == self.name || self.is_ancestor(name) {
                    inner.clear();
                    return Some(span);
                } else {
                    inner.pop();
                }
            }
        })
    }
}
