//! Candidates that wrap a run of children in the element that it lacks.

use std::ops::Range;

use super::{AGAINST_LAYOUT, Change, LOOKAHEAD, Search, WRAP};
use crate::model::Symbol;
use crate::repair::tree::{Child, Piece, Tree, children};

/// How many children before the failure a wrapper may start.
const WRAP_REACH: usize = 24;

impl Search<'_, '_> {
    pub(super) fn wraps(&mut self) {
        let outermost_indent = self.pieces[self.at.saturating_sub(LOOKAHEAD)..]
            .iter()
            .take(2 * LOOKAHEAD)
            .filter_map(|piece| Some(self.tree.indent(piece.span.start)?.len()))
            .min();
        let layout = WrapLayout { outermost_indent: outermost_indent.unwrap_or(0) };

        let found_before = self.found.len();
        for start in self.behind(WRAP_REACH).filter(|&start| start < self.pieces.len()) {
            for wrapper in self.expected_before(start) {
                self.wrap(start, &[wrapper], layout);
            }
        }
        if self.found.len() > found_before || self.at == self.pieces.len() || self.failure.rule.takes_text() {
            return;
        }

        // Two are missing, as when text stands directly in a list.
        for outer in self.expected_before(self.at) {
            let rule = self.tree.rule_of(outer);
            let inners = if rule.takes_text() { Vec::new() } else { self.tree.expected(rule, &rule.start()) };
            for inner in inners.into_iter().filter(|&inner| rule.holds([Child::Element(inner)])) {
                self.wrap(self.at, &[outer, inner], layout);
            }
        }
    }

    /// Offers every run from `start` that the innermost of the wrappers can hold.
    fn wrap(&mut self, start: usize, wrappers: &[Symbol], layout: WrapLayout) {
        let (tree, pieces) = (self.tree, self.pieces);
        let innermost = wrappers[wrappers.len() - 1];
        let rule = tree.rule_of(innermost);
        let mut state = rule.start();

        for end in start + 1..=pieces.len() {
            let piece = &pieces[end - 1];
            let is_cut = piece.child.is_element() && !tree.is_whole(piece.node);
            if !self.spend(1) || is_cut || !rule.step(&mut state, piece.child) {
                return;
            }
            // Of a long run, only the ends that something marks are tried.
            let is_marked =
                pieces.get(end).is_none_or(|next| next.child != piece.child) || end <= self.at + 1;
            if !rule.accepts(&state) || !(is_marked || end - start <= WRAP_REACH) {
                continue;
            }

            let run = &pieces[start..end];
            self.offer(start..end, &[Child::Element(wrappers[0])], 9 + wrappers.len(), |search| {
                let each =
                    |&wrapper: &Symbol| WRAP + search.rarity(wrapper) + search.invented_values(wrapper);
                let nesting = wrappers.windows(2).map(|pair| {
                    search.usage.surprise(tree.rule_of(pair[0]), None, [Child::Element(pair[1])], None)
                });
                let price = wrappers.iter().map(each).sum::<f32>()
                    + nesting.sum::<f32>()
                    + search.usage.surprise(rule, None, children(run), None)
                    + search.text_oddness(innermost, run)
                    + AGAINST_LAYOUT * layout.breaches(tree, pieces, start..end);
                Some((Change::Wrap(wrappers.to_vec()), price))
            });
        }
    }

    fn text_oddness(&self, wrapper: Symbol, run: &[Piece]) -> f32 {
        match run {
            [only] if only.child.is_text() && self.usage.has_text(wrapper, self.tree.slice(&only.span)) => {
                -2.0
            }
            [only] if only.child.is_text() => {
                0.5 * self.usage.length_oddness(wrapper, only.span.len()).unwrap_or(1.0)
            }
            _ => 0.0,
        }
    }
}

/// Children that are indented deeper than their siblings were most likely meant to be inside something.
#[derive(Clone, Copy)]
struct WrapLayout {
    outermost_indent: usize,
}

impl WrapLayout {
    fn breaches(self, tree: &Tree, pieces: &[Piece], run: Range<usize>) -> f32 {
        let indent = |index: usize| Some(tree.indent(pieces.get(index)?.span.start)?.len());
        let is_deep = |index: usize| indent(index).is_some_and(|width| width > self.outermost_indent);
        let is_shallow = |index: usize| indent(index) == Some(self.outermost_indent);
        let shares_line = |index: usize| index > 0 && index < pieces.len() && indent(index).is_none();

        let has_deep = run.clone().any(is_deep);
        let cuts_start = run.start > 0 && is_deep(run.start) && is_deep(run.start - 1);
        let cuts_end = has_deep && is_deep(run.end);
        let takes_outsider = has_deep && run.clone().skip(1).any(is_shallow);
        let takes_insider = is_shallow(run.start)
            && run.len() > 1
            && is_deep(run.start + 1)
            && pieces[run.start].child.is_element();
        let cut_lines = usize::from(shares_line(run.start)) + usize::from(shares_line(run.end));

        let breaches = [cuts_start, cuts_end, takes_outsider, takes_insider]
            .into_iter()
            .filter(|&breach| breach)
            .count();
        breaches as f32 + 0.4 * cut_lines as f32
    }
}
