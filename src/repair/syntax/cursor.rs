//! Reads a row of tokens up to its next flaw, and can go back to replace some.
//!
//! A token behind the cursor knows what was open before it, and one ahead knows which end tags are still to come.
//! So a change can be judged from the tokens near it, and the time for a document does not grow with the square of
//! its errors.

use std::ops::{Index, Range};

use super::token::{RowToken, TagName, TokenKind};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::repair::usage::Neighbour;
use crate::repair::vocabulary::{Child, Rule, Vocabulary};

/// How many end tags a start tag ahead may pass over to find its own.
const MAX_STRAY_ENDS: usize = 8;

/// What lies around a piece of text.
#[derive(Clone, Copy)]
pub struct Edges {
    /// It starts with a document's root, after which nothing may come.
    pub is_document: bool,
    /// Elements may be open at its start.
    pub starts_inside: bool,
    /// The file goes on after it.
    pub ends_inside: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagFlaw {
    /// The next token is not well-formed.
    Broken,
    /// It is an end tag that does not match the open element.
    Unmatched,
    /// It is content after the root.
    AfterRoot,
    /// There is none, and an element is open.
    Unfinished,
}

/// How far an element's content has come.
#[derive(Clone)]
pub struct ContentProgress<'a> {
    pub rule: Rule<'a>,
    state: State,
    pub previous: Neighbour,
    /// There is no DTD, or some of the content lies elsewhere.
    is_unchecked: bool,
}

impl<'a> ContentProgress<'a> {
    /// At the start of the element that a tag names.
    pub fn inside(tag: &RowToken, dtd: &Vocabulary<'a>) -> Self {
        let rule = dtd.rule_of(tag.child.and_then(Child::symbol).unwrap_or(Symbol::TEXT));
        let is_unchecked = !dtd.has_dtd || tag.child == Some(Child::Hidden);
        ContentProgress { rule, state: rule.start(), previous: None, is_unchecked }
    }

    /// Says whether the child fits. One that does not leaves the state as it is.
    pub fn take(&mut self, child: Child) -> bool {
        self.previous = Some(child);
        self.is_unchecked |= child == Child::Hidden;
        self.is_unchecked || self.rule.step(&mut self.state, child)
    }

    pub fn would_take(&self, token: &RowToken) -> bool {
        token.child.is_none_or(|child| self.clone().take(child))
    }

    pub fn may_end(&self) -> bool {
        self.is_unchecked || self.rule.accepts(&self.state)
    }
}

/// What is open between two tokens.
#[derive(Clone)]
pub struct OpenContext<'a> {
    /// The index of the innermost open start tag.
    pub open: Option<usize>,
    pub progress: ContentProgress<'a>,
}

/// Tokens that take the place of others.
#[derive(Clone)]
pub struct Splice {
    pub range: Range<usize>,
    pub tokens: Vec<RowToken>,
}

struct Read<'a> {
    token: RowToken,
    before: OpenContext<'a>,
    /// The index of the other tag of its element.
    partner: Option<usize>,
    was_refused: bool,
}

struct TokenAhead {
    token: RowToken,
    /// The index among the unread of the first end tag from here on whose start tag is not.
    pending_end: Option<usize>,
    /// For a start tag that plainly has its end tag, how many tokens further that is.
    length: Option<usize>,
}

pub struct TokenCursor<'a> {
    dtd: &'a Vocabulary<'a>,
    pub edges: Edges,
    behind: Vec<Read<'a>>,
    /// The next token is the last.
    ahead: Vec<TokenAhead>,
    context: OpenContext<'a>,
    /// The index at which tokens were last replaced.
    pub last_splice: usize,
    /// By name.
    counts: Vec<TagCounts>,
}

/// How many tags of one name were typed.
#[derive(Clone, Copy, Default)]
struct TagCounts {
    starts: usize,
    ends: usize,
}

impl Index<usize> for TokenCursor<'_> {
    type Output = RowToken;

    fn index(&self, index: usize) -> &RowToken {
        match self.behind.get(index) {
            Some(read) => &read.token,
            None => &self.ahead[self.len() - 1 - index].token,
        }
    }
}

impl<'a> TokenCursor<'a> {
    pub fn new(tokens: Vec<RowToken>, edges: Edges, dtd: &'a Vocabulary<'a>) -> Self {
        let mut counts = Vec::new();
        for token in &tokens {
            let Some(name) = token.name else { continue };
            counts.resize(counts.len().max(name.index() + 1), TagCounts::default());
            counts[name.index()].starts += usize::from(token.kind != TokenKind::End);
            counts[name.index()].ends += usize::from(token.kind != TokenKind::Start);
        }

        let rule = dtd.rule_of(Symbol::TEXT);
        let progress =
            ContentProgress { rule, state: rule.start(), previous: None, is_unchecked: !dtd.has_dtd };
        let mut cursor = TokenCursor {
            dtd,
            edges,
            behind: Vec::with_capacity(tokens.len()),
            ahead: Vec::with_capacity(tokens.len()),
            context: OpenContext { open: None, progress },
            last_splice: 0,
            counts,
        };
        tokens.into_iter().rev().for_each(|token| cursor.push_ahead(token));
        cursor
    }

    pub fn len(&self) -> usize {
        self.behind.len() + self.ahead.len()
    }

    /// The index of the next token.
    pub fn position(&self) -> usize {
        self.behind.len()
    }

    pub fn get(&self, index: usize) -> Option<&RowToken> {
        (index < self.len()).then(|| &self[index])
    }

    pub fn count_tags(&self, name: Option<TagName>) -> usize {
        name.and_then(|name| self.counts.get(name.index())).map_or(0, |count| count.starts + count.ends)
    }

    pub fn is_ever_ended(&self, name: Option<TagName>) -> bool {
        name.and_then(|name| self.counts.get(name.index())).is_some_and(|count| count.ends > 0)
    }

    /// What is open before a token that has been read, or before the next one.
    pub fn context(&self, index: usize) -> &OpenContext<'a> {
        self.behind.get(index).map_or(&self.context, |read| &read.before)
    }

    /// What is open after the element that starts at a token that has been read.
    pub fn context_after(&self, start: usize) -> OpenContext<'a> {
        let Read { token, before, .. } = &self.behind[start];
        let mut context = before.clone();
        if let Some(child) = token.child {
            context.progress.take(child);
        }
        context
    }

    /// The indexes of the start tags that are open before a token, the innermost first.
    pub fn open_before(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.context(index).open, |&start| self.behind[start].before.open)
    }

    /// The index of the other tag of an element, where that is known.
    pub fn partner(&self, index: usize) -> Option<usize> {
        match self.behind.get(index) {
            Some(read) => read.partner,
            None => Some(index + self.ahead[self.len() - 1 - index].length?),
        }
    }

    /// Whether the parent's content model did not take a token that has been read.
    pub fn was_refused(&self, index: usize) -> bool {
        self.behind[index].was_refused
    }

    /// The names of the end tags from an unread token on whose start tags lie before it.
    pub fn pending_ends(&self, index: usize) -> impl Iterator<Item = Option<TagName>> {
        let first = self.pending_end_among(self.len() - index);
        std::iter::successors(first, |&end| self.pending_end_among(end)).map(|end| self.ahead[end].token.name)
    }

    /// Among the last `count` tokens.
    fn pending_end_among(&self, count: usize) -> Option<usize> {
        self.ahead[..count].last()?.pending_end
    }

    fn push_ahead(&mut self, token: RowToken) {
        let index = self.ahead.len();
        let next_end = self.pending_end_among(index);
        let (pending_end, length) = match token.kind {
            TokenKind::End => (Some(index), None),
            TokenKind::Start => match self.own_end(&token, next_end) {
                Some(end) => (self.pending_end_among(end), (Some(end) == next_end).then_some(index - end)),
                None => (next_end, None),
            },
            _ => (next_end, None),
        };
        self.ahead.push(TokenAhead { token, pending_end, length });
    }

    /// Only an end tag of a name that has too many may be passed over.
    fn own_end(&self, start: &RowToken, first: Option<usize>) -> Option<usize> {
        let is_spare =
            |name: TagName| self.counts.get(name.index()).is_some_and(|count| count.ends > count.starts);
        for end in std::iter::successors(first, |&end| self.pending_end_among(end)).take(MAX_STRAY_ENDS) {
            match self.ahead[end].token.name {
                name if name == start.name => return Some(end),
                name if name.is_some_and(is_spare) => {}
                _ => break,
            }
        }
        None
    }

    /// Reads on to the next flaw.
    pub fn next_flaw(&mut self) -> Option<TagFlaw> {
        while let Some(TokenAhead { token, .. }) = self.ahead.last() {
            let is_matched = match self.context.open {
                Some(start) => self.behind[start].token.name == token.name,
                None => self.edges.starts_inside,
            };
            let is_after_root = self.edges.is_document
                && self.context.open.is_none()
                && self.context.progress.previous.is_some();
            match token.kind {
                _ if token.is_broken => return Some(TagFlaw::Broken),
                TokenKind::End if !is_matched => return Some(TagFlaw::Unmatched),
                TokenKind::End | TokenKind::Misc => {}
                _ if is_after_root => return Some(TagFlaw::AfterRoot),
                _ => {}
            }
            self.advance();
        }
        (self.context.open.is_some() && !self.edges.ends_inside).then_some(TagFlaw::Unfinished)
    }

    fn advance(&mut self) {
        let Some(TokenAhead { token, .. }) = self.ahead.pop() else { return };
        let index = self.behind.len();
        let mut read = Read { token, before: self.context.clone(), partner: None, was_refused: false };

        if read.token.kind != TokenKind::End {
            read.was_refused = read.token.child.is_some_and(|child| !self.context.progress.take(child));
        } else if let Some(start) = self.context.open {
            read.partner = Some(start);
            self.behind[start].partner = Some(index);
            self.context = self.context_after(start);
        }
        if read.token.kind == TokenKind::Start {
            self.context =
                OpenContext { open: Some(index), progress: ContentProgress::inside(&read.token, self.dtd) };
        }
        self.behind.push(read);
    }

    /// Makes splices that are in order, and goes back to the first. Gives how many tokens that moved.
    pub fn splice(&mut self, splices: &[Splice]) -> usize {
        let Some(from) = splices.first().map(|first| first.range.start.min(self.position())) else {
            return 0;
        };
        let to = splices.iter().map(|splice| splice.range.end).fold(self.position(), usize::max);

        let mut tokens = Vec::new();
        let mut kept_from = from;
        for splice in splices {
            tokens.extend((kept_from..splice.range.start).map(|index| self[index].clone()));
            tokens.extend_from_slice(&splice.tokens);
            kept_from = splice.range.end;
        }
        tokens.extend((kept_from..to).map(|index| self[index].clone()));

        self.last_splice = from;
        self.ahead.truncate(self.len() - to);
        self.context = self.context(from).clone();
        while self.behind.len() > from {
            let Some(read) = self.behind.pop() else { break };
            if let (TokenKind::End, Some(start)) = (read.token.kind, read.partner) {
                self.behind[start].partner = None;
            }
        }
        let moved = tokens.len();
        tokens.into_iter().rev().for_each(|token| self.push_ahead(token));
        moved
    }
}
