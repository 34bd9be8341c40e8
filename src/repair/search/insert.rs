//! Candidates that add the children which are missing.

use super::{Priced, TreeCandidate, TreeChange, TreeSearch};
use crate::dtd::habits;
use crate::model::Symbol;
use crate::repair::costs::{self, Oddness, odd};
use crate::repair::vocabulary::Child;

impl TreeSearch<'_, '_> {
    pub(super) fn inserts(&mut self) {
        for index in self.behind(2) {
            let first = self.found.len();
            for symbol in self.expected_before(index) {
                self.insert(index, &[symbol]);
            }
            self.put_likeliest_first(first);
        }

        let next = self.pieces.get(self.at).map(|piece| piece.child.symbol());
        if let Some(matcher) = &self.failure.rule.element.matcher
            && next != Some(None)
            && let Some(gap) = matcher.gap(self.state_before(self.at), next.flatten())
            && gap.missing.len() > 1
        {
            let missing = self.likeliest_instead_of(gap.missing);
            self.insert(self.at, &missing);
        }
    }

    /// Among the insertions at one place, found from `first` on, chooses as a skeleton would, unless the
    /// document has shown one of them in such a parent.
    fn put_likeliest_first(&mut self, first: usize) {
        let parent = self.failure.rule.symbol();
        let insertions = &mut self.found[first..];
        let inserted = |candidate: &TreeCandidate| candidate.last.and_then(Child::symbol);
        let has_example =
            insertions.iter().filter_map(inserted).any(|child| self.usage.count_inside(parent, child) > 0);
        if insertions.len() < 2 || has_example {
            return;
        }

        let ranking = self.tree.skeletons().ranking(parent);
        let is_expected = |child| habits::expected_names().any(|name| name == self.tree.grammar.name(child));
        let least = insertions.iter().map(|candidate| candidate.oddness).fold(Oddness::MAX, Oddness::min);
        let expected = insertions.iter_mut().filter(|candidate| inserted(candidate).is_some_and(is_expected));
        if let Some(likeliest) =
            expected.min_by_key(|candidate| (candidate.findings_left, inserted(candidate).map(&ranking)))
        {
            likeliest.oddness = least + odd::EXPECTED_CHILD;
        }
    }

    /// Exchanges each of some missing children for the likeliest that would do as well.
    fn likeliest_instead_of(&mut self, mut missing: Vec<Symbol>) -> Vec<Symbol> {
        let tree = self.tree;
        let rule = self.failure.rule;
        let next = self.pieces.get(self.at).map(|piece| piece.child);
        let ranking = tree.skeletons().ranking(rule.symbol());
        let mut state = self.state_before(self.at).clone();
        for index in 0..missing.len() {
            let would_do = |&child: &Symbol| {
                let mut state = state.clone();
                let run = std::iter::once(child).chain(missing[index + 1..].iter().copied());
                run.map(Child::Element).chain(next).all(|child| rule.step(&mut state, child))
                    && (next.is_some() || rule.accepts(&state))
            };
            let others = tree.dtd.expected(rule, &state);
            if !self.spend(others.len() * missing.len()) {
                break;
            }
            let likeliest = others.into_iter().filter(would_do).min_by_key(|&child| ranking(child));
            missing[index] = likeliest.unwrap_or(missing[index]);
            rule.step(&mut state, Child::Element(missing[index]));
        }
        missing
    }

    fn insert(&mut self, index: usize, symbols: &[Symbol]) {
        let with: Vec<Child> = symbols.iter().map(|&symbol| Child::Element(symbol)).collect();
        self.offer(index..index, &with, |search| {
            let oddness_of = |&symbol: &Symbol| {
                let has_children = !search.tree.dtd.rule_of(symbol).holds([]);
                let children = if has_children { odd::INSERT_WITH_CHILDREN } else { 0.0 };
                odd::INSERT + search.rarity(symbol) + search.invented_values(symbol) + children
            };
            let change = TreeChange::Insert(symbols.to_vec());
            Some(Priced { change, cost: costs::INSERT, oddness: symbols.iter().map(oddness_of).sum() })
        });
    }
}
