//! What a rejected child says about the mistake, and how matching goes on after it.
//!
//! Every search here is bounded by a constant, so a document full of errors still takes linear time.

use hashbrown::HashSet;

use super::matcher::{Matcher, State};
use super::positions::MatchProgress;
use super::{Kind, Symbol};

/// The most guesses of one kind that matching goes on with.
const GUESSES: usize = 32;
/// The most moves that the search for missing children looks at.
const SEARCH_MOVES: usize = 2_000;

/// A shortest run of children that would make the content right.
#[derive(Debug)]
pub struct Gap {
    pub missing: Vec<Symbol>,
    /// The names that could stand in place of a single missing child, itself included.
    pub alternatives: Vec<Symbol>,
}

impl Matcher {
    /// The children that are missing before `next`, or before the end.
    pub fn gap(&self, state: &State, next: Option<Symbol>) -> Option<Gap> {
        if next.is_some_and(|next| {
            !self.configs(state).iter().any(|config| self.positions.may_come(config, next))
        }) {
            return None;
        }
        let mut scratch = Vec::new();
        let mut is_goal = |config: &MatchProgress| match next {
            Some(symbol) => {
                scratch.clear();
                self.positions.step(config, symbol, &mut scratch);
                !scratch.is_empty()
            }
            None => self.positions.accepts(config),
        };
        // Each config reached, with the move that led to it and the index of its source.
        let mut reached: Vec<(MatchProgress, Option<(Symbol, usize)>)> =
            self.configs(state).iter().map(|config| (config.clone(), None)).collect();
        let starts = reached.len();
        let mut seen = HashSet::new();
        let mut moves_left = SEARCH_MOVES;
        let mut index = 0;
        while index < reached.len() && moves_left > 0 {
            let mut alternatives = Vec::new();
            self.positions.moves(&reached[index].0.clone(), |_, symbol, config| {
                moves_left = moves_left.saturating_sub(1 + config.size() / 8);
                if is_goal(&config) {
                    alternatives.push(symbol);
                } else if seen.insert(config.clone()) {
                    reached.push((config, Some((symbol, index))));
                }
                moves_left > 0
            });
            if let Some(&last) = alternatives.first() {
                let steps = std::iter::successors(reached[index].1, |&(_, source)| reached[source].1);
                let mut missing: Vec<Symbol> =
                    std::iter::once(last).chain(steps.map(|step| step.0)).collect();
                missing.reverse();
                let mut listed = HashSet::new();
                alternatives.retain(|&symbol| index < starts && listed.insert(symbol));
                return Some(Gap { missing, alternatives });
            }
            index += 1;
        }
        None
    }

    /// Goes on as if the rejected child were one too many, a typo for another, or right after a gap.
    /// The children that follow rule out the wrong guesses.
    pub fn recover(&self, state: &mut State, rejected: Option<Symbol>) {
        let mut guesses: Vec<MatchProgress> = self.configs(state).iter().take(2 * GUESSES).cloned().collect();
        let mut typos = Vec::new();
        for config in &guesses {
            self.positions.moves(config, |_, _, next| {
                typos.push(next);
                typos.len() < 4 * GUESSES
            });
        }
        let occurrences = rejected.into_iter().flat_map(|symbol| self.positions.occurrences(symbol));
        guesses.extend(occurrences.take(GUESSES).filter_map(|leaf| self.positions.config_after(leaf)));
        guesses.extend(typos);
        *state = State::of(guesses);
    }

    /// Whether some sequence has `early` before `late`.
    pub fn can_precede(&self, early: Symbol, late: Symbol) -> bool {
        let model = &self.positions.model;
        self.positions.occurrences(early).take(GUESSES).any(|one| {
            self.positions.occurrences(late).take(GUESSES).any(|other| {
                let common =
                    model.ancestors(one).find(|&group| (group..model.nodes[group].end()).contains(&other));
                one < other && common.is_some_and(|group| model.nodes[group].kind == Kind::Sequence)
            })
        })
    }

    /// Whether no sequence has the name twice.
    pub fn allows_only_one(&self, symbol: Symbol) -> bool {
        let model = &self.positions.model;
        let repeats = |leaf| model.ancestors(leaf).any(|id| model.nodes[id].repeat.loops());
        !self.positions.occurrences(symbol).take(GUESSES).any(repeats) && !self.can_precede(symbol, symbol)
    }
}
