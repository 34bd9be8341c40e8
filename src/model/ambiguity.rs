//! Weak and strong unambiguity (Brüggemann-Klein 1993, section 4).
//!
//! A model is weakly unambiguous if no sequence matches two different lists of occurrences, and strongly
//! unambiguous if none has two parse trees. Both are found by running two copies of an automaton side by side.

use hashbrown::{HashMap, HashSet};

use super::automata::thompson;
use super::determinism::is_deterministic;
use super::{Budget, Model, Symbol, TooLarge};

/// A shortest sequence that matches in two ways, if there is one.
pub type Witness = Result<Option<Vec<Symbol>>, TooLarge>;

pub fn weak(model: &Model, budget: &mut Budget) -> Witness {
    if is_deterministic(model) { Ok(None) } else { Paths::new(model, 1).two_ways(budget) }
}

pub fn strong(model: &Model, budget: &mut Budget) -> Witness {
    Paths::new(model, 2).two_ways(budget)
}

/// What lies beyond the ε-moves from one state, each with the number of paths there.
#[derive(Default)]
struct Closure {
    moves: Vec<(Symbol, usize, u8)>,
    ends: u8,
}

struct Paths {
    /// Thompson's automaton, by source state. State 1 is its end.
    rows: Vec<Vec<(Option<Symbol>, usize)>>,
    /// Paths of ε-moves are told apart up to this many.
    most: u8,
    closures: HashMap<usize, Closure>,
}

impl Paths {
    fn new(model: &Model, most: u8) -> Paths {
        let nfa = thompson::build(model);
        let mut rows = vec![Vec::new(); nfa.states];
        nfa.moves.into_iter().for_each(|(from, symbol, to)| rows[from].push((symbol, to)));
        Paths { rows, most, closures: HashMap::new() }
    }

    fn close(&mut self, start: usize, budget: &mut Budget) -> Result<(), TooLarge> {
        if self.closures.contains_key(&start) {
            return Ok(());
        }
        let mut counts: HashMap<usize, u8> = HashMap::new();
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            budget.spend(1)?;
            let count = counts.entry(state).or_default();
            if *count < self.most {
                *count += 1;
                pending.extend(self.rows[state].iter().filter(|step| step.0.is_none()).map(|step| step.1));
            }
        }
        let mut closure = Closure { ends: counts.get(&1).copied().unwrap_or(0), ..Closure::default() };
        for (&state, &count) in &counts {
            closure
                .moves
                .extend(self.rows[state].iter().filter_map(|&(symbol, to)| Some((symbol?, to, count))));
        }
        closure.moves.sort_unstable();
        self.closures.insert(start, closure);
        Ok(())
    }

    fn two_ways(&mut self, budget: &mut Budget) -> Witness {
        // Two states, whether the paths to them differ, and the move and index that led here.
        let mut reached = vec![((0, 0, false), None::<(Symbol, usize)>)];
        let mut seen = HashSet::new();
        let mut index = 0;
        while let Some(&((one, other, differ), came_by)) = reached.get(index) {
            self.close(one, budget)?;
            self.close(other, budget)?;
            let ours = &self.closures[&one];
            let theirs = &self.closures[&other];
            if ours.ends > 0 && theirs.ends > 0 && (differ || ours.ends > 1) {
                let steps = std::iter::successors(came_by, |&(_, source)| reached[source].1);
                let mut word: Vec<Symbol> = steps.map(|step| step.0).collect();
                word.reverse();
                return Ok(Some(word));
            }
            for &(symbol, our_target, paths) in &ours.moves {
                let from = theirs.moves.partition_point(|step| step.0 < symbol);
                for &(_, their_target, _) in theirs.moves[from..].iter().take_while(|step| step.0 == symbol) {
                    budget.spend(2)?;
                    let next = (our_target, their_target, differ || our_target != their_target || paths > 1);
                    if seen.insert(next) {
                        reached.push((next, Some((symbol, index))));
                    }
                }
            }
            index += 1;
        }
        Ok(None)
    }
}
