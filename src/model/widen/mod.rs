//! Finds a small edit that makes a deterministic model accept some more sequences, and stay deterministic.
//!
//! It takes the sequences one at a time. For each, a beam search tries the steps of [`draft`] that bring the model
//! nearer to it. Every step only adds to the language.

mod draft;
mod measure;

pub use draft::Draft;
use measure::{distance, first_misfit, looseness, shortened};

use super::determinism::is_deterministic;
use super::dfa::Dfa;
use super::simplified::check_shallow;
use super::{Budget, Model, Symbol, TooLarge};

/// How many drafts are taken further after each step.
const BEAM: usize = 4;
/// How many of the waiting sequences have a say in the edit for another.
const MOST_OTHERS: usize = 8;

/// What counts against a draft, beside the size of its edits, in which one new name is 1.
const EACH_DOUBLING_OF_THE_LANGUAGE: f64 = 0.35;
const EACH_MISFIT_LEFT: f64 = 1.0;
const EACH_MISFIT_OF_ANOTHER: f64 = 0.3;

#[derive(Clone)]
struct Candidate {
    draft: Draft,
    automaton: Dfa,
    size: f64,
    distance: u32,
    cost: f64,
}

struct Search<'a> {
    budget: &'a mut Budget,
    /// What it costs besides to write a draft into the text.
    text_cost: &'a dyn Fn(&Draft) -> f64,
    shortest: usize,
}

/// `None` if there is no such edit, or if the budget does not reach.
pub fn widen(
    typed: &Model,
    words: &[Vec<Symbol>],
    text_cost: &dyn Fn(&Draft) -> f64,
    budget: &mut Budget,
) -> Option<Draft> {
    check_shallow(typed).ok()?;
    let typed_automaton = Dfa::of(typed, budget).ok()?;
    let shortest = typed_automaton.shortest_word()?.len();
    let mut search = Search { budget, text_cost, shortest };

    let mut draft = Draft::of(typed, 0);
    let mut automaton = typed_automaton.clone();
    loop {
        let mut waiting = words.iter().filter(|word| first_misfit(&automaton, word).is_some()).map(|word| {
            let short = shortened(word);
            if first_misfit(&automaton, &short).is_some() { short } else { word.clone() }
        });
        let Some(word) = waiting.next() else { break };
        let others: Vec<Vec<Symbol>> = waiting.take(MOST_OTHERS).collect();
        let start = Candidate { draft, automaton, size: 0.0, distance: u32::MAX, cost: 0.0 };
        Candidate { draft, automaton, .. } = search.admit(start, &word, &others).ok()??;
    }

    // A later step may have made an earlier one idle.
    let mut serves = |draft: &Draft| -> Result<bool, TooLarge> {
        let Some(automaton) = search.automaton_of(draft)? else { return Ok(false) };
        Ok(words.iter().all(|word| first_misfit(&automaton, word).is_none())
            && typed_automaton.without(&automaton, search.budget)?.shortest_word().is_none())
    };
    while let Some(smaller) =
        draft.with_one_edit_less(typed).into_iter().find(|smaller| serves(smaller) == Ok(true))
    {
        draft = smaller;
    }
    Some(draft)
}

impl Search<'_> {
    /// `None` if it is not deterministic.
    fn automaton_of(&mut self, draft: &Draft) -> Result<Option<Dfa>, TooLarge> {
        let model = draft.to_model();
        self.budget.spend(model.len())?;
        check_shallow(&model)?;
        is_deterministic(&model).then(|| Dfa::of(&model, self.budget)).transpose()
    }

    fn admit(
        &mut self,
        mut start: Candidate,
        word: &[Symbol],
        others: &[Vec<Symbol>],
    ) -> Result<Option<Candidate>, TooLarge> {
        start.distance = distance(&start.automaton, word, self.budget)?;
        let mut best: Option<Candidate> = None;
        let mut beam = vec![start];
        while !beam.is_empty() {
            let mut nearer = Vec::new();
            for candidate in &beam {
                nearer.extend(self.nearer(candidate, word, others)?);
            }
            nearer.sort_by(|one, other| one.cost.total_cmp(&other.cost));
            nearer.dedup_by(|one, other| one.draft == other.draft);
            nearer.retain(|candidate| best.as_ref().is_none_or(|best| candidate.cost < best.cost));
            if let Some(index) = nearer.iter().position(|candidate| candidate.distance == 0) {
                best = nearer.drain(index..).next();
            }
            nearer.truncate(BEAM);
            beam = nearer;
        }
        Ok(best)
    }

    /// The drafts one step on that are nearer to the sequence.
    fn nearer(
        &mut self,
        from: &Candidate,
        word: &[Symbol],
        others: &[Vec<Symbol>],
    ) -> Result<Vec<Candidate>, TooLarge> {
        // The child that is refused may be right, and the one before it out of place.
        let misfit = first_misfit(&from.automaton, word).unwrap_or(0);
        let model = from.draft.to_model();
        let unknown = word.iter().find(|&&name| !model.mentions(name));
        let around = &word[misfit.saturating_sub(1)..word.len().min(misfit + 1)];
        let mut names: Vec<Symbol> = around.iter().chain(unknown).copied().collect();
        names.sort_unstable();
        names.dedup();

        let mut nearer = Ok(Vec::new());
        from.draft.for_each_step(&names, &mut |step| {
            let Ok(found) = &mut nearer else { return };
            match self.judge(step.draft, from.size + step.size, from.distance, word, others) {
                Ok(candidate) => found.extend(candidate),
                Err(too_large) => nearer = Err(too_large),
            }
        });
        nearer
    }

    fn judge(
        &mut self,
        draft: Draft,
        size: f64,
        distance_before: u32,
        word: &[Symbol],
        others: &[Vec<Symbol>],
    ) -> Result<Option<Candidate>, TooLarge> {
        let Some(automaton) = self.automaton_of(&draft)? else { return Ok(None) };
        let own_distance = distance(&automaton, word, self.budget)?;
        if own_distance >= distance_before {
            return Ok(None);
        }
        let mut cost = size
            + (self.text_cost)(&draft)
            + EACH_DOUBLING_OF_THE_LANGUAGE * looseness(&automaton, self.shortest)
            + EACH_MISFIT_LEFT * f64::from(own_distance);
        for other in others {
            cost += EACH_MISFIT_OF_ANOTHER * f64::from(distance(&automaton, other, self.budget)?);
        }
        Ok(Some(Candidate { draft, automaton, size, distance: own_distance, cost }))
    }
}
