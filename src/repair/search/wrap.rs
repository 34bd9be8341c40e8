//! Candidates that wrap a run of children in the element that it lacks.

use std::ops::Range;

use super::{LOOKAHEAD, Priced, TreeChange, TreeSearch};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::repair::costs::{self, Oddness, odd};
use crate::repair::tree::{Piece, Tree, children};
use crate::repair::vocabulary::Child;

/// How many children before the failure a wrapper may start.
const WRAP_REACH: usize = 24;

impl TreeSearch<'_, '_> {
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
            let rule = self.tree.dtd.rule_of(outer);
            let inners =
                if rule.takes_text() { Vec::new() } else { self.tree.dtd.expected(rule, &rule.start()) };
            for inner in inners.into_iter().filter(|&inner| rule.holds([Child::Element(inner)])) {
                self.wrap(self.at, &[outer, inner], layout);
            }
        }
    }

    /// Offers every run from `start` that the innermost of the wrappers can hold.
    fn wrap(&mut self, start: usize, wrappers: &[Symbol], layout: WrapLayout) {
        let tree = self.tree;
        let pieces = self.pieces;
        let innermost = wrappers[wrappers.len() - 1];
        let rule = tree.dtd.rule_of(innermost);
        let mut state = rule.start();
        let mut could_end_earlier = false;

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
            if wrappers.iter().any(|&wrapper| self.would_hide(wrapper, run)) {
                return;
            }

            let is_divisible = std::mem::replace(&mut could_end_earlier, true);
            self.offer(start..end, &[Child::Element(wrappers[0])], |search| {
                let each =
                    |&wrapper: &Symbol| odd::WRAP + search.rarity(wrapper) + search.invented_values(wrapper);
                let nesting = wrappers.windows(2).map(|pair| {
                    search.usage.surprise(tree.dtd.rule_of(pair[0]), None, [Child::Element(pair[1])], None)
                });
                let oddness = wrappers.iter().map(each).sum::<f32>()
                    + nesting.sum::<f32>()
                    + search.usage.surprise(rule, None, children(run), None)
                    + search.text_oddness(innermost, run)
                    + layout.oddness(tree, pieces, start..end);
                // Only one line of prose is plainly one item.
                let may_be_several = if run.iter().any(|piece| piece.child.is_text()) {
                    tree.text[run[0].span.start..piece.span.end].trim_ascii().contains('\n')
                } else {
                    is_divisible
                };
                let is_demanded = search.is_demanded(wrappers[0], start..end, may_be_several)
                    && search.is_parent_in_place();
                let change = TreeChange::Wrap { wrappers: wrappers.to_vec(), is_demanded };
                Some(Priced { change, cost: costs::WRAP, oddness })
            });
        }
    }

    /// Whether the parent would lack a child without the run, and cannot take it as several.
    fn is_demanded(&self, wrapper: Symbol, run: Range<usize>, may_be_several: bool) -> bool {
        let rule = self.failure.rule;
        let goes_on = |mut state: State| match self.pieces.get(run.end) {
            Some(next) => rule.step(&mut state, next.child),
            None => rule.accepts(&state),
        };
        let before = self.state_before(run.start);
        let mut after = before.clone();
        rule.step(&mut after, Child::Element(wrapper));
        let may_repeat = rule.step(&mut after.clone(), Child::Element(wrapper));
        !goes_on(before.clone()) && goes_on(after) && !(may_be_several && may_repeat)
    }

    /// A parent that is out of place itself may have the wrong name, and then its demands are not the author's.
    fn is_parent_in_place(&self) -> bool {
        let tree = self.tree;
        let around = tree.outline.nodes[self.failure.parent].parent;
        let is_judged = tree.outline.element(around).is_some()
            && tree.is_whole(around)
            && tree.outline.nodes[around].children.len() <= LOOKAHEAD;
        !is_judged || tree.content_fits(around, tree.rule(around))
    }

    fn text_oddness(&self, wrapper: Symbol, run: &[Piece]) -> Oddness {
        match run {
            [only] if only.child.is_text() && self.usage.has_text(wrapper, self.tree.slice(&only.span)) => {
                odd::WRAPS_KNOWN_TEXT
            }
            [only] if only.child.is_text() => {
                odd::WRAPS_ODD_LENGTH * self.usage.length_oddness(wrapper, only.span.len()).unwrap_or(1.0)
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
    fn oddness(self, tree: &Tree, pieces: &[Piece], run: Range<usize>) -> Oddness {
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
        odd::AGAINST_LAYOUT * breaches as Oddness + odd::CUT_LINE * cut_lines as Oddness
    }
}
