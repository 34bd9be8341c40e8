//! Deterministic automata with sparse rows, and the operations on their languages.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::positions::{MatchProgress, Positions};
use super::{Budget, Model, Symbol, TooLarge, hopcroft};

pub type Move = (Symbol, usize);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// Sorted by symbol. A missing symbol rejects.
    pub moves: Vec<Move>,
    pub accepts: bool,
}

impl Row {
    pub fn target(&self, symbol: Symbol) -> Option<usize> {
        self.moves.binary_search_by_key(&symbol, |step| step.0).ok().map(|index| self.moves[index].1)
    }

    pub fn has(&self, step: Move) -> bool {
        self.target(step.0) == Some(step.1)
    }
}

/// State 0 is the start.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dfa {
    pub rows: Vec<Row>,
}

impl Dfa {
    /// The minimal automaton of a model.
    pub fn of(model: &Model, budget: &mut Budget) -> Result<Dfa, TooLarge> {
        budget.spend(model.len())?;
        Ok(Dfa::by_subsets(&Positions::new(model), budget)?.0.minimal())
    }

    /// The subset construction, with the configs that each state stands for.
    pub fn by_subsets(
        positions: &Positions,
        budget: &mut Budget,
    ) -> Result<(Dfa, Vec<Vec<MatchProgress>>), TooLarge> {
        let mut sets = vec![vec![MatchProgress::START]];
        let mut numbers: HashMap<Vec<MatchProgress>, usize> = HashMap::new();
        let mut rows = Vec::new();
        let mut moves = Vec::new();
        let mut set = Vec::new();
        while rows.len() < sets.len() {
            let mut row = Row::default();
            moves.clear();
            for config in &sets[rows.len()] {
                row.accepts |= positions.accepts(config);
                let mut spent = budget.spend(8);
                positions.moves(config, |_, symbol, next| {
                    spent = budget.spend(1 + next.size());
                    moves.push((symbol, next));
                    spent.is_ok()
                });
                spent?;
            }
            moves.sort_unstable();
            moves.dedup();
            for group in moves.chunk_by(|one, other| one.0 == other.0) {
                // The names of a choice all lead to one state.
                if let Some(&(_, target)) = row.moves.last()
                    && group.iter().map(|step| &step.1).eq(&set)
                {
                    row.moves.push((group[0].0, target));
                    continue;
                }
                set.clear();
                set.extend(group.iter().map(|step| step.1.clone()));
                let target = *numbers.entry_ref(set.as_slice()).or_insert_with(|| {
                    sets.push(set.clone());
                    sets.len() - 1
                });
                row.moves.push((group[0].0, target));
            }
            rows.push(row);
        }
        Ok((Dfa { rows }, sets))
    }

    /// States plus moves.
    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| 1 + row.moves.len()).sum()
    }

    /// The part that `start` reaches, numbered breadth first, with each state replaced by `class` of it.
    fn renumbered(&self, start: usize, class: impl Fn(usize) -> Option<usize>) -> Dfa {
        let mut numbers = vec![usize::MAX; self.rows.len()];
        let mut order = vec![start];
        let mut rows = Vec::new();
        if let Some(class) = class(start) {
            numbers[class] = 0;
        }
        while let Some(&state) = order.get(rows.len()) {
            let mut moves = Vec::with_capacity(self.rows[state].moves.len());
            for &(symbol, target) in &self.rows[state].moves {
                let Some(class) = class(target) else { continue };
                if numbers[class] == usize::MAX {
                    numbers[class] = order.len();
                    order.push(target);
                }
                moves.push((symbol, numbers[class]));
            }
            rows.push(Row { moves, accepts: self.rows[state].accepts });
        }
        Dfa { rows }
    }

    /// The minimal automaton for the same moves with another start row.
    pub fn started_by(&self, start: Row) -> Dfa {
        let mut extended = self.clone();
        extended.rows.push(start);
        extended.renumbered(self.rows.len(), Some).minimal()
    }

    /// For each state, the moves into it, as symbol and source.
    pub fn incoming(&self) -> Vec<Vec<Move>> {
        let mut incoming = vec![Vec::new(); self.rows.len()];
        for (source, row) in self.rows.iter().enumerate() {
            row.moves.iter().for_each(|&(symbol, target)| incoming[target].push((symbol, source)));
        }
        incoming
    }

    /// The minimal automaton, without dead states. Equal languages give equal values.
    pub fn minimal(&self) -> Dfa {
        let classes = hopcroft::classes(&self.incoming(), |state| self.rows[state].accepts);
        self.renumbered(0, |state| classes[state])
    }

    /// The automaton with only those moves that `keep` accepts.
    pub fn filtered(&self, keep: impl Fn(usize, Move) -> bool) -> Dfa {
        let mut kept = self.clone();
        for (state, row) in kept.rows.iter_mut().enumerate() {
            row.moves.retain(|&step| keep(state, step));
        }
        kept
    }

    /// The automaton of the sequences that `self` accepts and `other` rejects.
    pub fn without(&self, other: &Dfa, budget: &mut Budget) -> Result<Dfa, TooLarge> {
        let mut pairs = vec![(0, Some(0))];
        let mut numbers: HashMap<_, _> = HashMap::from([(pairs[0], 0)]);
        let mut rows = Vec::new();
        while let Some(&(ours, theirs)) = pairs.get(rows.len()) {
            let (ours, theirs): (&Row, _) = (&self.rows[ours], theirs.map(|state| &other.rows[state]));
            budget.spend(8 + ours.moves.len())?;
            let moves = ours.moves.iter().map(|&(symbol, target)| {
                let pair = (target, theirs.and_then(|row| row.target(symbol)));
                let number = numbers.entry(pair).or_insert_with(|| {
                    pairs.push(pair);
                    pairs.len() - 1
                });
                (symbol, *number)
            });
            rows.push(Row {
                moves: moves.collect(),
                accepts: ours.accepts && !theirs.is_some_and(|r| r.accepts),
            });
        }
        Ok(Dfa { rows })
    }

    /// A shortest accepted sequence; among those, low symbols come first.
    pub fn shortest_word(&self) -> Option<Vec<Symbol>> {
        let mut came_by: Vec<Option<Move>> = vec![None; self.rows.len()];
        let mut queue = VecDeque::from([0]);
        while let Some(state) = queue.pop_front() {
            if self.rows[state].accepts {
                let steps = std::iter::successors(came_by[state], |&(_, source)| came_by[source]);
                let mut word: Vec<Symbol> = steps.map(|step| step.0).collect();
                word.reverse();
                return Some(word);
            }
            for &(symbol, target) in &self.rows[state].moves {
                if target != 0 && came_by[target].is_none() {
                    came_by[target] = Some((symbol, state));
                    queue.push_back(target);
                }
            }
        }
        None
    }

    /// For each state, the number of its orbit (strongly connected component), by Kosaraju's two searches.
    pub fn orbits(&self) -> Vec<usize> {
        let mut seen = vec![false; self.rows.len()];
        let mut finished = Vec::new();
        for root in 0..self.rows.len() {
            let mut path = if std::mem::replace(&mut seen[root], true) { vec![] } else { vec![(root, 0)] };
            while let Some((state, next)) = path.pop() {
                let Some(&(_, target)) = self.rows[state].moves.get(next) else {
                    finished.push(state);
                    continue;
                };
                path.push((state, next + 1));
                if !std::mem::replace(&mut seen[target], true) {
                    path.push((target, 0));
                }
            }
        }
        let incoming = self.incoming();
        let mut orbits = vec![usize::MAX; self.rows.len()];
        for &root in finished.iter().rev() {
            let mut pending = vec![root];
            while let Some(state) = pending.pop() {
                if orbits[state] == usize::MAX {
                    orbits[state] = root;
                    pending.extend(incoming[state].iter().map(|step| step.1));
                }
            }
        }
        orbits
    }
}
