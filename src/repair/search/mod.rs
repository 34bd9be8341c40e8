//! The edits of one parent's children that get its content model past one failure.
//!
//! Each candidate is run through the model. Its oddness is that of its kind, what it changes in the surprise of the
//! children, how far it goes against the indentation, and how many findings it leaves. All loops are bounded by the
//! constants here and by the [`Budget`].

mod insert;
mod reorder;
mod wrap;

use std::ops::Range;

use super::costs::{self, Cost, Oddness, odd};
use super::proposal::Ranked;
use super::tree::{Piece, Tree, children};
use super::usage::{Neighbour, Usage};
use super::vocabulary::{Child, Rule};
use super::{keyboard, names};
use crate::diagnostic::wording::typo_distance;
use crate::dtd::{Mode, skeleton};
use crate::model::matcher::State;
use crate::model::{Budget, Symbol};
use crate::syntax::outline::{OutlineId, OutlineKind};

/// How far a child may move.
const MOVE_REACH: usize = 48;
/// How many children after an edit are checked. Models forget far sooner.
const LOOKAHEAD: usize = 500;

#[derive(Clone, Debug)]
pub enum TreeChange {
    Rename {
        to: Symbol,
        is_near: bool,
        is_valid: bool,
    },
    Wrap {
        /// The outermost first.
        wrappers: Vec<Symbol>,
        /// The parent cannot do without the wrapper here, and one is all that the run could be meant for.
        is_demanded: bool,
    },
    Unwrap,
    /// The indexes of the pieces in their new order.
    Reorder(Vec<usize>),
    Insert(Vec<Symbol>),
    Delete {
        is_doubled: bool,
    },
}

pub struct TreeCandidate {
    pub change: TreeChange,
    /// The pieces that it replaces.
    pub range: Range<usize>,
    /// The model's state after the replacement, and the last child there.
    pub state: State,
    pub last: Neighbour,
    /// How many of the parent's later findings remain.
    pub findings_left: usize,
    cost: Cost,
    oddness: Oddness,
}

impl Ranked for TreeCandidate {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn oddness(&self) -> Oddness {
        self.oddness
    }
}

/// A change with what its kind costs.
struct Priced {
    change: TreeChange,
    cost: Cost,
    oddness: Oddness,
}

/// One place where a parent's children do not fit.
pub struct Obstruction<'s> {
    pub parent: OutlineId,
    pub rule: Rule<'s>,
    pub pieces: &'s [Piece],
    /// The first piece that may be edited, and the child before it.
    pub floor: usize,
    pub before_floor: Neighbour,
    /// The state before each piece from the floor up to the failure, which is the last.
    pub states: &'s [State],
    /// The indexes of this and later findings in the parent, in order.
    pub reported: &'s [usize],
}

pub struct TreeSearch<'s, 'a> {
    tree: &'s Tree<'a>,
    usage: &'s Usage<'a>,
    failure: &'s Obstruction<'s>,
    pieces: &'s [Piece],
    /// The index of the piece that does not fit.
    at: usize,
    budget: &'s mut Budget,
    found: Vec<TreeCandidate>,
}

/// The candidates, best first. There are none if the budget does not last, since the best may be missing.
pub fn candidates<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    failure: &Obstruction,
    budget: &mut Budget,
) -> Vec<TreeCandidate> {
    let at = failure.floor + failure.states.len() - 1;
    let mut search =
        TreeSearch { tree, usage, failure, pieces: failure.pieces, at, budget, found: Vec::new() };

    for index in search.behind(2).filter(|&index| index < failure.pieces.len()) {
        search.renames(index);
        search.unwrap(index);
        search.delete(index);
    }
    search.inserts();
    search.reorders();
    search.wraps();

    let mut found = if search.budget.0 > 0 { search.found } else { Vec::new() };
    found.sort_by(|one, other| one.oddness.total_cmp(&other.oddness));
    found
}

impl<'s> TreeSearch<'s, '_> {
    /// The failure's index and up to `reach` before it, the nearest first.
    fn behind(&self, reach: usize) -> impl Iterator<Item = usize> + use<> {
        (self.at.saturating_sub(reach).max(self.failure.floor)..=self.at).rev()
    }

    fn state_before(&self, index: usize) -> &'s State {
        &self.failure.states[index - self.failure.floor]
    }

    fn expected_before(&mut self, index: usize) -> Vec<Symbol> {
        let expected = self.tree.dtd.expected(self.failure.rule, self.state_before(index));
        if self.spend(4 * expected.len()) { expected } else { Vec::new() }
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.budget.spend(steps + 1).is_ok()
    }

    /// Keeps a replacement if the model takes it and gets past the failure. `price` is asked only then.
    fn offer(&mut self, range: Range<usize>, with: &[Child], price: impl FnOnce(&Self) -> Option<Priced>) {
        let rule = self.failure.rule;
        let pieces = self.pieces;
        let mut state = self.state_before(range.start).clone();
        if !self.spend(with.len() + state.size()) || !with.iter().all(|&child| rule.step(&mut state, child)) {
            return;
        }

        let horizon = pieces.len().min(range.end.max(self.at) + LOOKAHEAD);
        let mut ahead = state.clone();
        let refused =
            (range.end..horizon).find(|&index| !rule.step_in_place(&mut ahead, pieces[index].child));
        let ends_early =
            horizon == pieces.len() && self.tree.is_whole(self.failure.parent) && !rule.accepts(&ahead);
        let next_failure = refused.or(ends_early.then_some(pieces.len()));
        self.spend((next_failure.unwrap_or(horizon) - range.end) * (1 + 8 * ahead.size()) / 4);

        // It may leave a later finding as it is, but make no new one.
        let is_reported = |next: usize| next > self.at && self.failure.reported.binary_search(&next).is_ok();
        let is_hidden = |next: usize| pieces.get(next).is_some_and(|piece| piece.child == Child::Hidden);
        if next_failure.is_some_and(|next| !is_reported(next) || is_hidden(next)) {
            return;
        }
        let Some(Priced { change, cost, oddness }) = price(self) else { return };

        let is_first = range.start == self.failure.floor;
        let before = if is_first { self.failure.before_floor } else { Some(pieces[range.start - 1].child) };
        let after = pieces.get(range.end).map(|piece| piece.child);
        let old_surprise = self.usage.surprise(rule, before, children(&pieces[range.clone()]), after);
        let new_surprise = self.usage.surprise(rule, before, with.iter().copied(), after);
        self.spend(8 * range.len());

        let reported = self.failure.reported;
        let findings_left =
            reported.len() - reported.partition_point(|&index| index < next_failure.unwrap_or(horizon + 1));
        self.found.push(TreeCandidate {
            change,
            range,
            state,
            last: with.last().copied().or(before),
            findings_left,
            cost: cost + costs::FAULT_LEFT * findings_left as Cost,
            oddness: oddness + new_surprise - old_surprise + odd::FINDING_LEFT * findings_left as Oddness,
        });
    }

    /// Whether an element of this name around some pieces would hide words that are now shown.
    fn would_hide(&self, element: Symbol, run: &[Piece]) -> bool {
        let tree = self.tree;
        let hides = |node: OutlineId| names::is_out_of_sight(tree.name(node));
        let has_words = |piece: &Piece| {
            let is_text = |node: OutlineId| tree.child(node).is_some_and(|child| !child.is_element());
            !hides(piece.node) && tree.outline.subtree(piece.node).any(is_text)
        };
        names::hides_words(tree.grammar.name(element), self.failure.rule.takes_text())
            && run.iter().any(has_words)
            && (self.failure.rule.takes_text()
                || !tree.outline.ancestors(self.failure.parent).take(MOVE_REACH).any(hides))
    }

    fn renames(&mut self, index: usize) {
        let tree = self.tree;
        let piece = &self.pieces[index];
        if !piece.child.is_element() || !tree.is_whole(piece.node) {
            return;
        }
        let typed = tree.name(piece.node);
        let is_undeclared = piece.child == Child::Undeclared;
        let content_length = tree.outline.nodes[piece.node].children.len();

        for to in self.expected_before(index) {
            let meant = tree.grammar.name(to);
            if meant == typed || !self.spend(10 + content_length) {
                continue;
            }
            let distance = typo_distance(typed, meant);
            let is_plain_typo = is_undeclared && distance.is_some_and(|distance| distance <= 1);
            // The author's own word for an element that is not shown may be misspelt too.
            let is_meant = is_undeclared && keyboard::is_typo(typed, meant) && meant.len() > "data".len();
            if !is_meant && self.would_hide(to, std::slice::from_ref(piece)) {
                continue;
            }

            self.offer(index..index + 1, &[Child::Element(to)], |search| {
                let is_valid = tree.attributes_fit(piece.node, to)
                    && tree.content_fits(piece.node, tree.dtd.rule_of(to));
                let letters = distance.unwrap_or(0) as Oddness;
                let (cost, oddness) = match distance {
                    _ if is_plain_typo && !is_valid => {
                        (costs::TYPO + costs::FAULT_LEFT, odd::MISSPELT_AND_INVALID)
                    }
                    _ if !is_valid => return None,
                    Some(_) if is_undeclared => (
                        if is_plain_typo { costs::TYPO } else { costs::WRONG_NAME },
                        odd::MISSPELT_UNDECLARED + odd::LETTER_OF_UNDECLARED * letters,
                    ),
                    Some(_) => (costs::NEAR_NAME, odd::MISSPELT_DECLARED + odd::LETTER_OF_DECLARED * letters),
                    None if meant.starts_with(typed) || typed.starts_with(meant) => {
                        (costs::NEAR_NAME, odd::ABBREVIATION)
                    }
                    None => (costs::OTHER_NAME, odd::OTHER_NAME),
                };
                let change = TreeChange::Rename { to, is_near: distance.is_some(), is_valid };
                Some(Priced { change, cost, oddness: oddness + search.rarity(to) })
            });
        }
    }

    /// The tags' attributes would go with them, so they must say nothing.
    fn unwrap(&mut self, index: usize) {
        let tree = self.tree;
        let piece = &self.pieces[index];
        if !piece.child.is_element() || !tree.is_whole(piece.node) {
            return;
        }
        let repeats_parent = tree.name(piece.node) == tree.name(self.failure.parent);
        let start_tag = |node| tree.outline.element(node).map(|element| tree.slice(&element.start_tag));
        let content: Vec<Child> = children(&tree.pieces(piece.node)).collect();
        let loses_values =
            tree.has_values(piece.node) && start_tag(piece.node) != start_tag(self.failure.parent);
        if loses_values || (content.is_empty() && !repeats_parent) {
            return;
        }

        let is_doubled = repeats_parent && self.pieces.len() == 1;
        let (cost, oddness) = if is_doubled {
            (costs::DOUBLED_ELEMENT, odd::DOUBLED_ELEMENT)
        } else {
            (costs::SUPERFLUOUS, odd::UNWRAP)
        };
        self.offer(index..index + 1, &content, |search| {
            // Its children were a surprise where they stood, too.
            let before = search.usage.surprise(tree.rule(piece.node), None, content.iter().copied(), None);
            let now = search.usage.surprise(search.failure.rule, None, content.iter().copied(), None);
            Some(Priced { change: TreeChange::Unwrap, cost, oddness: oddness - before.min(now) })
        });
    }

    /// Only an element with no text, no comment, and no value but those of its twin.
    fn delete(&mut self, index: usize) {
        let tree = self.tree;
        let piece = &self.pieces[index];
        if !piece.child.is_element() || !tree.is_whole(piece.node) {
            return;
        }
        let is_twin = |before: usize| tree.slice(&self.pieces[before].span) == tree.slice(&piece.span);
        let is_doubled = piece.child != Child::Undeclared && index.checked_sub(1).is_some_and(is_twin);
        let says_nothing = |node: OutlineId| {
            matches!(tree.outline.nodes[node].kind, OutlineKind::Element(_))
                && (is_doubled || !tree.has_values(node))
        };

        if tree.outline.subtree(piece.node).all(says_nothing) {
            let (cost, oddness) = if is_doubled {
                (costs::DOUBLED_ELEMENT, odd::COPY)
            } else {
                (costs::SUPERFLUOUS, odd::DELETE)
            };
            self.offer(index..index + 1, &[], |_| {
                Some(Priced { change: TreeChange::Delete { is_doubled }, cost, oddness })
            });
        }
    }

    fn rarity(&self, element: Symbol) -> Oddness {
        let letters = self.tree.grammar.name(element).len().min(12) as Oddness;
        let holds_anything = self.tree.dtd.rule_of(element).element.mode == Mode::Unchecked;
        match self.usage.count(element) {
            0 if holds_anything => {
                odd::UNUSED_ELEMENT + odd::LETTER_OF_UNUSED * letters + odd::HOLDS_ANYTHING
            }
            0 => odd::UNUSED_ELEMENT + odd::LETTER_OF_UNUSED * letters,
            _ => odd::LETTER_OF_USED * letters,
        }
    }

    fn invented_values(&self, element: Symbol) -> Oddness {
        odd::INVENTED_VALUE * skeleton::required_attributes(self.tree.grammar, element).count() as Oddness
    }
}
