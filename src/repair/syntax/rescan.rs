//! From edits of the text to the tokens that they make.

use super::cursor::Splice;
use super::search::{SyntaxCandidate, SyntaxSearch};
use super::token::{RowToken, TokenKind, trimmed};
use crate::repair::costs::{self, Cost, Oddness};
use crate::repair::patch::Patched;
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::markup_remains;
use crate::syntax::outline::Span;

/// How much of a long text is scanned again before an edit, and after it.
const BEFORE: usize = 200;
const AFTER: usize = 2_000;

/// A piece of the text with some edits, all of which is well-formed.
pub struct Rescanned {
    pub splice: Splice,
    patched: Patched,
    /// The first markup that is changed, and its span in the patched text.
    pub markup: Option<(RowToken, Span)>,
    /// How many more pieces of tags stand loose in text than before.
    pub markup_remains: Cost,
    attribute_faults: usize,
    attribute_faults_before: usize,
}

impl Rescanned {
    pub fn text(&self) -> &str {
        &self.patched.text
    }

    pub fn new_offset(&self, old: usize) -> usize {
        self.patched.new_offset(old)
    }

    pub fn into_candidate(self, proposal: Proposal, oddness: Oddness) -> SyntaxCandidate {
        let mut candidate = SyntaxCandidate::new(proposal, vec![self.splice], oddness);
        candidate.cost += costs::COINCIDENCE * self.markup_remains
            + costs::FAULT_LEFT * (self.attribute_faults as Cost - self.attribute_faults_before as Cost);
        candidate.is_clean = self.attribute_faults == 0;
        candidate
    }
}

/// What ends the comment, instruction or CDATA section that a text starts with.
pub fn terminator(text: &str) -> Option<&'static str> {
    let pairs = [("<!--", "-->"), ("<?", "?>"), ("<![CDATA[", "]]>")];
    pairs.into_iter().find(|(opening, _)| text.starts_with(opening)).map(|(_, terminator)| terminator)
}

impl SyntaxSearch<'_, '_> {
    /// Scans the token at `index` again, with edits that are in order and lie in or beside it.
    pub(super) fn rescan(&mut self, index: usize, edits: &[Edit]) -> Option<Rescanned> {
        let cursor = self.cursor;
        let edited = edits.first()?.span.start..edits.last()?.span.end;
        let first = (0..index)
            .rev()
            .take_while(|&before| cursor[before].span.end > edited.start)
            .last()
            .unwrap_or(index);
        let mut start = cursor[first].span.start.min(edited.start);
        if cursor[first].kind == TokenKind::Text {
            start = self.boundary_after(start.max(edited.start.saturating_sub(BEFORE)));
        }
        let must_pass = if cursor[index].kind == TokenKind::Text {
            edited.end
        } else {
            edited.end.max(cursor[index].span.end)
        };
        let patched = self.patch(start, must_pass, edits)?;

        let mut tokens = Vec::new();
        let head = cursor[first].span.start.min(start)..start;
        tokens.extend(trimmed(self.text, head).map(|span| RowToken::text(self.text, span)));
        let mut markup = None;
        let mut attribute_faults = 0;
        let mut scanner = self.tokenizer.scanner(&patched.text, 0);
        // The first old token that the scan has not passed.
        let mut next = first;
        let passed = loop {
            let passed = patched.old_offset(scanner.at);
            while cursor
                .get(next)
                .is_some_and(|old| old.span.end <= passed && (old.span.start < passed || next <= index))
            {
                next += 1;
            }
            let is_inside_markup =
                cursor.get(next).is_some_and(|old| old.span.start < passed && old.kind != TokenKind::Text);
            if scanner.at >= patched.new_offset(must_pass) && !is_inside_markup {
                break passed;
            }
            let was_at = scanner.at;
            let Some(token) = self.tokenizer.next(&patched.text, &mut scanner) else {
                if scanner.at == was_at {
                    return None;
                }
                continue;
            };
            if token.is_broken {
                return None;
            }
            let is_repaired = patched.touches_change(&token.span);
            attribute_faults += self.tokenizer.attribute_faults(&patched.text, &token);
            if is_repaired && token.kind != TokenKind::Text && markup.is_none() {
                markup = Some((token.clone(), token.span.clone()));
            }
            let span = patched.old_offset(token.span.start)..patched.old_offset(token.span.end);
            tokens.push(RowToken { span, is_repaired, ..token });
        };
        if let Some(cut) = cursor.get(next).filter(|old| old.span.start < passed) {
            tokens
                .extend(trimmed(self.text, passed..cut.span.end).map(|span| RowToken::text(self.text, span)));
            next += 1;
        }

        let replaced = || (first..next).map(|old| &cursor[old]);
        if replaced().any(|old| old.is_repaired) {
            return None;
        }
        let old_text = &self.text[start..patched.old_offset(patched.text.len())];
        Some(Rescanned {
            markup,
            markup_remains: markup_remains(&patched.text) as Cost - markup_remains(old_text) as Cost,
            attribute_faults,
            attribute_faults_before: replaced()
                .map(|old| self.tokenizer.attribute_faults(self.text, old))
                .sum(),
            splice: Splice { range: first..next, tokens },
            patched,
        })
    }

    /// The edited text from `start` to the next tag after `must_pass`, or after the end of a comment that starts there.
    fn patch(&mut self, start: usize, must_pass: usize, edits: &[Edit]) -> Option<Patched> {
        let mut patched = Patched::new(self.text, start..self.next_tag_after(must_pass), edits);
        let markup = patched.text.find('<').map_or("", |at| &patched.text[at..]);
        if let Some(terminator) = terminator(markup).filter(|terminator| !markup.contains(terminator)) {
            let found = memchr::memmem::find(&self.text.as_bytes()[must_pass..], terminator.as_bytes());
            self.budget.spend(found.unwrap_or(self.text.len() - must_pass) / 64).ok()?;
            patched = Patched::new(self.text, start..self.next_tag_after(must_pass + found?), edits);
        }
        self.budget.spend(30 + patched.text.len() / 8).ok()?;
        Some(patched)
    }

    pub(super) fn next_tag_after(&self, offset: usize) -> usize {
        let limit = self.boundary_after(offset + AFTER);
        memchr::memchr(b'<', &self.text.as_bytes()[offset..limit]).map_or(limit, |length| offset + length)
    }

    pub(super) fn boundary_after(&self, offset: usize) -> usize {
        (offset..self.text.len()).find(|&at| self.text.is_char_boundary(at)).unwrap_or(self.text.len())
    }
}
