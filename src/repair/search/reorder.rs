//! Candidates that put children in another order: one moved, or all sorted as the model names them.

use hashbrown::HashSet;

use super::{LOOKAHEAD, MOVE_REACH, Priced, TreeChange, TreeSearch};
use crate::repair::costs::{self, Oddness, odd};
use crate::repair::vocabulary::Child;

impl TreeSearch<'_, '_> {
    pub(super) fn reorders(&mut self) {
        let Some(matcher) = self.failure.rule.element.matcher.as_ref() else { return };
        if self.failure.rule.takes_text() {
            return;
        }
        let mut tried = HashSet::new();
        let first = self.at.saturating_sub(MOVE_REACH).max(self.failure.floor);
        let near = first..self.pieces.len().min(self.at + MOVE_REACH);

        for one in self.behind(2).filter(|index| near.contains(index)) {
            for other in near.clone().filter(|&other| other != one) {
                let mut forward: Vec<usize> = (one.min(other)..=one.max(other)).collect();
                let mut backward = forward.clone();
                forward.rotate_left(1);
                backward.rotate_right(1);
                self.reorder(forward, odd::MOVE, &mut tried);
                self.reorder(backward, odd::MOVE, &mut tried);
            }
        }

        // The order of the model, in which all that one loop repeats keeps its own order.
        let model = &matcher.positions.model;
        let rank = |index: &usize| {
            let leaf = matcher.positions.occurrences(self.pieces[*index].child.symbol()?).next()?;
            Some(
                model.ancestors(leaf).filter(|&node| model.nodes[node].repeat.loops()).last().unwrap_or(leaf),
            )
        };
        let mut order: Vec<usize> =
            (self.failure.floor..self.pieces.len().min(self.at + LOOKAHEAD)).collect();
        order.sort_by_cached_key(rank);
        if self.spend(8 * order.len()) {
            let floor = self.failure.floor;
            let is_moved = |(offset, &index): (usize, &usize)| index != floor + offset;
            let start = order.iter().enumerate().position(is_moved).unwrap_or(0);
            let end = order.iter().enumerate().rposition(is_moved).map_or(0, |last| last + 1);
            self.reorder(order[start..end].to_vec(), odd::SORT, &mut tried);
        }
    }

    fn reorder(&mut self, order: Vec<usize>, kind: Oddness, tried: &mut HashSet<Vec<usize>>) {
        let Some(start) = order.iter().copied().min().filter(|&start| start <= self.at) else { return };
        if !order.iter().all(|&index| self.tree.is_whole(self.pieces[index].node))
            || !tried.insert(order.clone())
        {
            return;
        }
        let with: Vec<Child> = order.iter().map(|&index| self.pieces[index].child).collect();
        let oddness = kind + odd::MOVE_DISTANCE * ((order.len() - 1) as Oddness).ln();
        self.offer(start..start + order.len(), &with, |_| {
            Some(Priced { change: TreeChange::Reorder(order), cost: costs::MOVE, oddness })
        });
    }
}
