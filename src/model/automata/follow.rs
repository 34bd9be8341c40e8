//! The follow automaton: the position automaton with equal follow sets and finality merged. No larger than it.

use super::Nfa;
use super::glushkov::Sets;
use crate::model::{Budget, TooLarge};

pub fn build(sets: &Sets, budget: &mut Budget) -> Result<Nfa, TooLarge> {
    let class = |position: usize| (&sets.follow[position][..], sets.is_last[position]);
    Nfa::explore(class(0), budget, |&(follow, accepts), budget| {
        budget.spend(follow.iter().map(|&next| sets.follow[next].len() / 16).sum())?;
        Ok((accepts, follow.iter().map(|&next| (sets.symbols[next], class(next))).collect()))
    })
}
