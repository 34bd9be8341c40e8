//! From tokens to the tree: which end tag ends which element.

use hashbrown::{HashMap, HashSet};

use super::scanner::{Close, Scanner, Token};
use super::{
    End, Extent, Flaw, FlawKind, Outline, OutlineId, OutlineKind, OutlineNode, Span, TOP, WrittenElement,
};
use crate::diagnostic::wording;
use crate::syntax::chars::is_space;
use crate::syntax::dialect::Dialect;

/// How often a text may be read over, in all, to see what follows end tags that do not match.
const LOOKAHEAD_PASSES: usize = 4;

struct Builder<'a> {
    text: &'a str,
    extent: &'a Extent,
    scanner: Scanner<'a>,
    nodes: Vec<OutlineNode>,
    /// The innermost open element.
    open: OutlineId,
    /// How many open elements have each name. It is kept only from the first end tag on that does not match.
    open_names: Option<HashMap<&'a str, usize>>,
    lookahead_left: usize,
}

pub fn build(text: &str, extent: &Extent, dialect: &Dialect) -> Outline {
    let top =
        OutlineNode { kind: OutlineKind::Top, span: extent.span.clone(), parent: TOP, children: Vec::new() };
    let mut builder = Builder {
        text,
        extent,
        scanner: Scanner::new(&text.as_bytes()[..extent.span.end], extent.span.start, dialect),
        nodes: vec![top],
        open: TOP,
        open_names: None,
        lookahead_left: LOOKAHEAD_PASSES * extent.span.len() + 4096,
    };
    builder.read();
    Outline { nodes: builder.nodes, flaws: builder.scanner.flaws }
}

impl<'a> Builder<'a> {
    fn read(&mut self) {
        while !(self.extent.is_one_element && self.open == TOP && self.nodes.len() > 1) {
            let start = self.scanner.at;
            let Some(token) = self.scanner.next_token() else { break };
            self.take(token, start..self.scanner.at);
        }

        let end = self.scanner.at;
        self.nodes[TOP].span.end = end;
        while self.open != TOP {
            if self.extent.ends_inside {
                self.close(End::Unseen, end);
            } else {
                self.flaw(FlawKind::Unmatched, end..end);
                self.close(End::Missing, end);
            }
        }
    }

    fn take(&mut self, token: Token, span: Span) {
        match token {
            Token::Start { name, attributes, close } => {
                let is_empty = match close {
                    Close::Plain => false,
                    Close::Empty => true,
                    Close::Missing => self.lacks_end_tag(&self.text[name.clone()]),
                };
                self.note_repeats(&attributes);
                if let Some(counts) = &mut self.open_names {
                    *counts.entry(&self.text[name.clone()]).or_default() += 1;
                }
                let element = WrittenElement { name, start_tag: span.clone(), attributes, end: End::Unseen };
                self.add(OutlineKind::Element(Box::new(element)), span.clone());
                self.open = self.nodes.len() - 1;
                if is_empty {
                    self.close(End::Itself, span.end);
                }
            }
            Token::End { name } => self.end_tag(&self.text[name], span),
            Token::Characters => {
                let bytes = &self.text.as_bytes()[span.clone()];
                let first = bytes.iter().position(|&byte| !is_space(byte));
                let last = bytes.iter().rposition(|&byte| !is_space(byte));
                if let (Some(first), Some(last)) = (first, last) {
                    self.add(OutlineKind::Text, span.start + first..span.start + last + 1);
                }
            }
            Token::Data => self.add(OutlineKind::Text, span),
            Token::Reference { name } => self.add(OutlineKind::Reference { name }, span),
            Token::Misc => self.add(OutlineKind::Misc, span),
            Token::Doctype => {
                if self.open != TOP {
                    self.flaw(FlawKind::Malformed, span.clone());
                }
                self.add(OutlineKind::Doctype, span);
            }
        }
    }

    fn add(&mut self, kind: OutlineKind, span: Span) {
        let id = self.nodes.len();
        self.nodes[self.open].children.push(id);
        self.nodes.push(OutlineNode { kind, span, parent: self.open, children: Vec::new() });
    }

    fn flaw(&mut self, kind: FlawKind, span: Span) {
        self.scanner.flaws.push(Flaw { kind, span });
    }

    /// Whether a start tag that lacks its `>` was meant to end with `/>`.
    fn lacks_end_tag(&mut self, name: &str) -> bool {
        self.next_unmatched_end_tag().is_some_and(|next| next.name != name)
    }

    fn note_repeats(&mut self, attributes: &[super::WrittenAttribute]) {
        /// Up to this many are compared faster than they are hashed.
        const FEW: usize = 8;
        let text = self.text;
        let name = |attribute: &super::WrittenAttribute| &text[attribute.name.clone()];
        let mut names = HashSet::new();
        for (index, attribute) in attributes.iter().enumerate() {
            let is_repeat = if attributes.len() <= FEW {
                attributes[..index].iter().any(|earlier| name(earlier) == name(attribute))
            } else {
                !names.insert(name(attribute))
            };
            if is_repeat {
                let kind = FlawKind::RepeatedAttribute { element: self.nodes.len(), index };
                self.flaw(kind, attribute.name.start..attribute.end);
            }
        }
    }

    /// Empty for [`TOP`].
    fn name(&self, node: OutlineId) -> &'a str {
        match &self.nodes[node].kind {
            OutlineKind::Element(element) => &self.text[element.name.clone()],
            _ => "",
        }
    }

    fn close(&mut self, end: End, at: usize) {
        let name = self.name(self.open);
        let node = &mut self.nodes[self.open];
        let OutlineKind::Element(element) = &mut node.kind else { return };

        element.end = end;
        node.span.end = at;
        self.open = node.parent;
        if let Some(counts) = &mut self.open_names {
            counts.entry(name).and_modify(|count| *count -= 1);
        }
    }

    fn is_open(&mut self, name: &str) -> bool {
        let counts = self.open_names.take().unwrap_or_else(|| {
            let mut counts = HashMap::new();
            let open = std::iter::successors(Some(self.open), |&node| Some(self.nodes[node].parent));
            for node in open.take_while(|&node| node != TOP) {
                *counts.entry(self.name(node)).or_default() += 1;
            }
            counts
        });
        self.open_names.insert(counts).get(name).is_some_and(|&count| count > 0)
    }

    fn end_tag(&mut self, name: &str, span: Span) {
        let element = self.open;
        if name == self.name(element) {
            return self.close(End::Tag(span.clone()), span.end);
        }
        if element == TOP {
            if !self.extent.starts_inside {
                self.flaw(FlawKind::Unmatched, span);
            }
            return;
        }

        let parent = self.nodes[element].parent;
        let is_open = self.is_open(name);
        let next = self.next_unmatched_end_tag();
        let own_end = next.as_ref().filter(|next| next.name == self.name(element));
        match own_end {
            Some(second)
                if name == self.name(parent)
                    && second.name != self.name(self.nodes[parent].parent)
                    && self.text[span.end..second.span.start].trim().is_empty() =>
            {
                self.flaw(FlawKind::Unmatched, span.start..second.span.end);
                self.close(End::Tag(span.clone()), span.end);
                self.close(End::Tag(second.span.clone()), second.span.end);
                self.scanner.at = second.span.end;
            }
            Some(_) if self.is_stray(name, is_open) => self.flaw(FlawKind::Unmatched, span),
            _ if is_open => {
                while self.name(self.open) != name {
                    self.flaw(FlawKind::Unmatched, span.clone());
                    self.close(End::Missing, span.start);
                }
                self.close(End::Tag(span.clone()), span.end);
            }
            _ if !self.may_be_misnamed(name, next.as_ref()) => self.flaw(FlawKind::Unmatched, span),
            _ => {
                self.flaw(FlawKind::Unmatched, span.clone());
                self.close(End::Tag(span.clone()), span.end);
            }
        }
    }

    /// Whether an end tag that matches nothing is near the open name, or is followed by the parent's.
    fn may_be_misnamed(&self, name: &str, next: Option<&EndTag>) -> bool {
        let parent_name = self.name(self.nodes[self.open].parent);
        wording::typo_distance(name, self.name(self.open)).is_some()
            || next.is_none_or(|next| next.name == parent_name)
    }

    /// Whether an end tag is one too many, given that the next one has the innermost element's name.
    fn is_stray(&mut self, name: &str, is_open: bool) -> bool {
        let own_name = self.name(self.open);
        let mut ended = self.open;
        while is_open && self.name(ended) != name {
            ended = self.nodes[ended].parent;
            self.lookahead_left = self.lookahead_left.saturating_sub(1);
        }

        // The next one may as well be for the element around the one that this tag would end.
        let may_end_outer = self.name(self.nodes[ended].parent) == own_name;
        !may_end_outer || (!is_open && wording::typo_distance(name, own_name).is_none())
    }

    /// The first end tag ahead that has no start tag ahead.
    fn next_unmatched_end_tag(&mut self) -> Option<EndTag<'a>> {
        let mut ahead = self.scanner.fork();
        let mut depth = 0_usize;
        while self.lookahead_left > 0 {
            let start = ahead.at;
            let token = ahead.next_token()?;
            self.lookahead_left = self.lookahead_left.saturating_sub(ahead.at - start);
            match token {
                Token::Start { close: Close::Plain | Close::Missing, .. } => depth += 1,
                Token::End { name } if depth == 0 => {
                    return Some(EndTag { name: &self.text[name], span: start..ahead.at });
                }
                Token::End { .. } => depth -= 1,
                _ => {}
            }
        }
        None
    }
}

struct EndTag<'a> {
    name: &'a str,
    span: Span,
}
