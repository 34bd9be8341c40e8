//! The textbook constructions, for `explain`. Each is bounded by a [`Budget`], and none takes `&` groups.

pub mod derivative;
pub mod equation;
pub mod follow;
pub mod glushkov;
pub mod subset;
mod terms;
pub mod thompson;

use std::hash::Hash;

use hashbrown::HashMap;

use super::dfa::Dfa;
use super::{Budget, Symbol, TooLarge};

/// An automaton whose start is state 0. A move without a symbol is an ε-move.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Nfa {
    pub states: usize,
    pub finals: Vec<usize>,
    pub moves: Vec<(usize, Option<Symbol>, usize)>,
}

impl Nfa {
    /// Numbers the states that `start` reaches. `expand` says whether a state accepts, and gives its moves.
    fn explore<State: Clone + Eq + Hash>(
        start: State,
        budget: &mut Budget,
        mut expand: impl FnMut(&State, &mut Budget) -> Result<(bool, Vec<(Symbol, State)>), TooLarge>,
    ) -> Result<Nfa, TooLarge> {
        let mut numbers: HashMap<_, _> = HashMap::from([(start.clone(), 0)]);
        let mut states = vec![start];
        let mut nfa = Nfa::default();
        while let Some(state) = states.get(nfa.states) {
            let (accepts, moves) = expand(state, budget)?;
            budget.spend(8 + 4 * moves.len())?;
            nfa.finals.extend(accepts.then_some(nfa.states));
            for (symbol, target) in moves {
                let number = *numbers.entry(target).or_insert_with_key(|target| {
                    states.push(target.clone());
                    states.len() - 1
                });
                nfa.moves.push((nfa.states, Some(symbol), number));
            }
            nfa.states += 1;
        }
        nfa.moves.sort_unstable();
        nfa.moves.dedup();
        Ok(nfa)
    }
}

impl From<&Dfa> for Nfa {
    fn from(dfa: &Dfa) -> Nfa {
        let rows = || dfa.rows.iter().enumerate();
        Nfa {
            states: dfa.rows.len(),
            finals: rows().filter(|(_, row)| row.accepts).map(|(state, _)| state).collect(),
            moves: rows()
                .flat_map(|(state, row)| row.moves.iter().map(move |step| (state, Some(step.0), step.1)))
                .collect(),
        }
    }
}
