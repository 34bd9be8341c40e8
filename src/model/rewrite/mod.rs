//! Finds a deterministic model with the same language, or proves that there is none.
//!
//! [`plans`] takes a minimal automaton apart, [`synthesis`] searches the ways of doing so for the shortest
//! model, and [`repair`] confines that to the parts of the author's model that clash.

mod plans;
mod repair;
mod synthesis;

use super::determinism::is_deterministic;
use super::dfa::Dfa;
use super::expr::Expr;
use super::{Budget, Model, Symbol, TooLarge};
use repair::Repair;

/// The steps that one phase of the search on one model may take.
const PHASE_EFFORT: u64 = 1_200_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Checked to be deterministic and equivalent.
    Found(Model),
    /// No deterministic model has this language.
    Impossible(Option<Looser>),
    TooLarge,
}

/// A deterministic model that accepts more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Looser {
    pub model: Model,
    /// A shortest sequence that only the looser model accepts.
    pub newly_admitted: Vec<Symbol>,
}

/// Runs one phase on a share of `total`, and gives back what it leaves.
fn phase<T>(total: &mut Budget, run: impl FnOnce(&mut Budget) -> Result<T, TooLarge>) -> Result<T, TooLarge> {
    let share = total.0.min(PHASE_EFFORT);
    let mut budget = Budget(share);
    let result = run(&mut budget);
    total.0 -= share - budget.0;
    result
}

/// `total` bounds the work on all models of a DTD together.
pub fn rewrite(model: &Model, total: &mut Budget) -> Verdict {
    let Ok(original) = Expr::of(model) else { return Verdict::TooLarge };
    let Ok(language) = phase(total, |budget| Dfa::of(model, budget)) else { return Verdict::TooLarge };
    if phase(total, |budget| synthesis::is_possible(&language, budget)) == Ok(false) {
        return Verdict::Impossible(
            phase(total, |budget| looser(&original, &language, budget)).ok().flatten(),
        );
    }
    let mut candidate = |build: fn(&mut Repair, &Expr) -> Result<Option<Expr>, TooLarge>| {
        let built = phase(total, |budget| build(&mut Repair::exact(&original, budget), &original));
        let new = built.ok()??.to_model();
        let same = is_deterministic(&new) && phase(total, |budget| Dfa::of(&new, budget)).ok()? == language;
        same.then_some(new)
    };
    let size = |model: &Model| model.leaves().count();
    let best = match candidate(|repair, expr| repair.locally(expr)) {
        Some(local) if size(&local) <= size(model) => Some(local),
        local => local.into_iter().chain(candidate(|repair, expr| repair.wholly(expr))).min_by_key(size),
    };
    best.map_or(Verdict::TooLarge, Verdict::Found)
}

fn looser(original: &Expr, language: &Dfa, budget: &mut Budget) -> Result<Option<Looser>, TooLarge> {
    let repaired = Repair::loose(original, budget).locally(original)?.map(|expr| expr.to_model());
    let Some(model) = repaired.filter(is_deterministic) else { return Ok(None) };
    let newly_admitted = Dfa::of(&model, budget)?.without(language, budget)?.shortest_word();
    Ok(newly_admitted.map(|newly_admitted| Looser { model, newly_admitted }))
}
