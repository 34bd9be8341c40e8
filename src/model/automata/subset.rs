//! The followpos construction: a state is the set of positions that may come next, with an end marker after
//! the last ones. Up to 2ⁿ states.

use std::collections::{BTreeMap, BTreeSet};

use super::Nfa;
use super::glushkov::Sets;
use crate::model::{Budget, Symbol, TooLarge};

const END_MARKER: usize = usize::MAX;

pub fn build(sets: &Sets, budget: &mut Budget) -> Result<Nfa, TooLarge> {
    let followpos = |position: usize| {
        sets.follow[position].iter().copied().chain(sets.is_last[position].then_some(END_MARKER))
    };
    Nfa::explore(followpos(0).collect(), budget, |state: &BTreeSet<usize>, budget| {
        let mut targets: BTreeMap<Symbol, BTreeSet<usize>> = BTreeMap::new();
        for &position in state.range(..END_MARKER) {
            budget.spend(1 + sets.follow[position].len())?;
            targets.entry(sets.symbols[position]).or_default().extend(followpos(position));
        }
        Ok((state.contains(&END_MARKER), targets.into_iter().collect()))
    })
}
