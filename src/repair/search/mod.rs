//! The edits of one parent's children that get its content model past one failure.
//!
//! Each candidate is run through the model. Its score is in units of surprise: a price for its kind, what it
//! changes in the surprise of the children, a price for going against the indentation, and one for each finding
//! that it leaves. All loops are bounded by the constants here and by the [`Budget`].

mod reorder;
mod wrap;

use std::ops::Range;

use super::tree::{Child, Piece, Rule, Tree, children};
use super::usage::{Neighbour, Usage};
use crate::diagnostic::wording::typo_distance;
use crate::dtd::Mode;
use crate::dtd::skeleton;
use crate::model::matcher::State;
use crate::model::{Budget, Symbol};
use crate::syntax::outline::{Kind, NodeId};

/// How far a child may move, or lie from its copy.
const MOVE_REACH: usize = 48;
/// How many children after an edit are checked. Models forget far sooner.
const LOOKAHEAD: usize = 500;

/// The prices.
const SLIP: f32 = 0.0;
const DUPLICATE: f32 = 3.0;
const WRAP: f32 = 2.0;
const MOVE: f32 = 4.0;
const INSERT: f32 = 6.5;
const ABBREVIATION: f32 = 6.0;
const UNWRAP: f32 = 11.0;
const DELETE: f32 = 12.0;
const OTHER_NAME: f32 = 14.0;
const FINDING_LEFT: f32 = 10.0;
const AGAINST_LAYOUT: f32 = 4.0;
const INVENTED_VALUE: f32 = 1.5;
/// An element that may hold anything fits without being meant.
const HOLDS_ANYTHING: f32 = 6.0;

#[derive(Clone, Debug)]
pub enum Change {
    Rename {
        to: Symbol,
        is_typo: bool,
        is_valid: bool,
    },
    /// The outermost first.
    Wrap(Vec<Symbol>),
    Unwrap,
    /// The indexes of the pieces in their new order.
    Reorder(Vec<usize>),
    Insert(Vec<Symbol>),
    Delete {
        is_duplicate: bool,
    },
}

pub struct Candidate {
    pub change: Change,
    /// The pieces that it replaces.
    pub range: Range<usize>,
    /// The model's state after the replacement, and the last child there.
    pub state: State,
    pub last: Neighbour,
    /// How many of the parent's later findings remain.
    pub findings_left: usize,
    /// How much it changes, by which "no other is as small" is judged.
    pub size: usize,
    pub score: f32,
}

/// One place where a parent's children do not fit.
pub struct Failure<'s> {
    pub parent: NodeId,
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

pub struct Search<'s, 'a> {
    tree: &'s Tree<'a>,
    usage: &'s Usage<'a>,
    failure: &'s Failure<'s>,
    pieces: &'s [Piece],
    /// The index of the piece that does not fit.
    at: usize,
    budget: &'s mut Budget,
    found: Vec<Candidate>,
}

/// The candidates, best first. There are none if the budget does not last, since the best may be missing.
pub fn candidates<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    failure: &Failure,
    budget: &mut Budget,
) -> Vec<Candidate> {
    let at = failure.floor + failure.states.len() - 1;
    let mut search = Search { tree, usage, failure, pieces: failure.pieces, at, budget, found: Vec::new() };

    for index in search.behind(2).filter(|&index| index < failure.pieces.len()) {
        search.renames(index);
        search.unwrap(index);
        search.delete(index);
    }
    search.inserts();
    search.reorders();
    search.wraps();

    let mut found = if search.budget.0 > 0 { search.found } else { Vec::new() };
    found.sort_by(|one, other| one.score.total_cmp(&other.score));
    found
}

impl<'s> Search<'s, '_> {
    /// The failure's index and up to `reach` before it, the nearest first.
    fn behind(&self, reach: usize) -> impl Iterator<Item = usize> + use<> {
        (self.at.saturating_sub(reach).max(self.failure.floor)..=self.at).rev()
    }

    fn state_before(&self, index: usize) -> &'s State {
        &self.failure.states[index - self.failure.floor]
    }

    fn expected_before(&mut self, index: usize) -> Vec<Symbol> {
        let expected = self.tree.expected(self.failure.rule, self.state_before(index));
        if self.spend(4 * expected.len()) { expected } else { Vec::new() }
    }

    fn spend(&mut self, steps: usize) -> bool {
        self.budget.spend(steps + 1).is_ok()
    }

    /// Keeps a replacement if the model takes it and gets past the failure. `price` is asked only then.
    fn offer(
        &mut self,
        range: Range<usize>,
        with: &[Child],
        size: usize,
        price: impl FnOnce(&Self) -> Option<(Change, f32)>,
    ) {
        let (rule, pieces) = (self.failure.rule, self.pieces);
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
        let Some((change, price)) = price(self) else { return };

        let is_first = range.start == self.failure.floor;
        let before = if is_first { self.failure.before_floor } else { Some(pieces[range.start - 1].child) };
        let after = pieces.get(range.end).map(|piece| piece.child);
        let old_surprise = self.usage.surprise(rule, before, children(&pieces[range.clone()]), after);
        let new_surprise = self.usage.surprise(rule, before, with.iter().copied(), after);
        self.spend(8 * range.len());

        let reported = self.failure.reported;
        let findings_left =
            reported.len() - reported.partition_point(|&index| index < next_failure.unwrap_or(horizon + 1));
        let score = price + new_surprise - old_surprise + FINDING_LEFT * findings_left as f32;
        let last = with.last().copied().or(before);
        self.found.push(Candidate { change, range, state, last, findings_left, size, score });
    }

    fn renames(&mut self, index: usize) {
        let (tree, piece) = (self.tree, &self.pieces[index]);
        if !piece.child.is_element() || !tree.is_whole(piece.node) {
            return;
        }
        let typed = tree.name(piece.node);
        let content = tree.pieces(piece.node);

        for to in self.expected_before(index) {
            let meant = tree.grammar.name(to);
            if meant == typed || !self.spend(10 + content.len()) {
                continue;
            }
            let distance = typo_distance(typed, meant);
            let size = distance.map_or(12, |distance| distance.max(1));

            self.offer(index..index + 1, &[Child::Element(to)], size, |search| {
                let is_valid =
                    tree.attributes_fit(piece.node, to) && tree.content_fits(piece.node, tree.rule_of(to));
                let kind = match distance {
                    // A second mistake inside it need not hide a plain slip.
                    Some(0 | 1) if !is_valid && piece.child == Child::Undeclared => SLIP + FINDING_LEFT / 2.0,
                    _ if !is_valid => return None,
                    Some(distance) if piece.child == Child::Undeclared => SLIP + 3.0 * distance as f32 - 6.0,
                    Some(distance) => SLIP + 4.0 * distance as f32 + 1.0,
                    None if meant.starts_with(typed) || typed.starts_with(meant) => ABBREVIATION,
                    None => OTHER_NAME,
                };
                let change = Change::Rename { to, is_typo: distance.is_some(), is_valid };
                Some((change, kind + search.rarity(to)))
            });
        }
    }

    fn unwrap(&mut self, index: usize) {
        let (tree, piece) = (self.tree, &self.pieces[index]);
        if !piece.child.is_element() || !tree.is_whole(piece.node) || tree.has_id(piece.node) {
            return;
        }
        let content: Vec<Child> = children(&tree.pieces(piece.node)).collect();
        let is_doubled = tree.name(piece.node) == tree.name(self.failure.parent);
        if content.is_empty() && !is_doubled {
            return;
        }

        let has_attributes = !tree.attributes(piece.node).is_empty();
        let (size, kind) =
            if is_doubled && self.pieces.len() == 1 { (4, DUPLICATE - 8.0) } else { (10, UNWRAP) };
        self.offer(index..index + 1, &content, size, |search| {
            // Its children were a surprise where they stood, too.
            let before = search.usage.surprise(tree.rule(piece.node), None, content.iter().copied(), None);
            let now = search.usage.surprise(search.failure.rule, None, content.iter().copied(), None);
            Some((Change::Unwrap, kind + 3.0 * f32::from(has_attributes) - before.min(now)))
        });
    }

    /// No text is dropped, but for that of a copy.
    fn delete(&mut self, index: usize) {
        let (tree, piece) = (self.tree, &self.pieces[index]);
        if !piece.child.is_element() || !tree.is_whole(piece.node) {
            return;
        }
        let earlier = &self.pieces[index.saturating_sub(MOVE_REACH)..index];
        let is_duplicate = earlier.iter().any(|other| tree.slice(&other.span) == tree.slice(&piece.span));
        let is_bare =
            |node: NodeId| matches!(tree.outline.nodes[node].kind, Kind::Element(_)) && !tree.has_id(node);

        if is_duplicate || tree.outline.subtree(piece.node).all(is_bare) {
            let (size, kind) = if is_duplicate { (10, DUPLICATE) } else { (12, DELETE) };
            self.offer(index..index + 1, &[], size, |_| Some((Change::Delete { is_duplicate }, kind)));
        }
    }

    fn inserts(&mut self) {
        for index in self.behind(2) {
            for symbol in self.expected_before(index) {
                self.insert(index, &[symbol]);
            }
        }

        let next = self.pieces.get(self.at).map(|piece| piece.child.symbol());
        if let Some(matcher) = &self.failure.rule.0.matcher
            && next != Some(None)
            && let Some(gap) = matcher.gap(self.state_before(self.at), next.flatten())
            && gap.missing.len() > 1
        {
            self.insert(self.at, &gap.missing);
        }
    }

    fn insert(&mut self, index: usize, symbols: &[Symbol]) {
        let with: Vec<Child> = symbols.iter().map(|&symbol| Child::Element(symbol)).collect();
        self.offer(index..index, &with, 9 + symbols.len(), |search| {
            let price = |&symbol: &Symbol| {
                let needs_children = !search.tree.rule_of(symbol).holds([]);
                INSERT + search.rarity(symbol) + search.invented_values(symbol) + f32::from(needs_children)
            };
            Some((Change::Insert(symbols.to_vec()), symbols.iter().map(price).sum()))
        });
    }

    /// Among elements that the document does not use, the shorter name is the commoner one.
    fn rarity(&self, element: Symbol) -> f32 {
        let length = self.tree.grammar.name(element).len().min(12) as f32;
        let holds_anything = self.tree.rule_of(element).0.mode == Mode::Unchecked;
        match self.usage.count(element) {
            0 => 0.3 + 0.12 * length + HOLDS_ANYTHING * f32::from(holds_anything),
            _ => 0.01 * length,
        }
    }

    fn invented_values(&self, element: Symbol) -> f32 {
        INVENTED_VALUE * skeleton::required_attributes(self.tree.grammar, element).count() as f32
    }
}
