//! Finds a deterministic model with the same language, or proves that there is none.
//!
//! [`plans`] takes a minimal automaton apart, [`synthesis`] searches the ways of doing so for the shortest
//! model, and [`repair`] confines that to the parts of the author's model that clash. With SGML's `&` there is no
//! proof that none exists: [`all_groups`] looks for one that keeps the groups, and [`proof`] checks it.

mod all_groups;
mod plans;
mod proof;
mod repair;
mod synthesis;

use repair::ModelRewriter;

use super::determinism::{is_deterministic, shortest_clash};
use super::dfa::Dfa;
use super::simplified::Simplified;
use super::{Budget, Model, Repeat, Symbol, TooLarge};

/// The steps that one phase of the search on one model may take.
const PHASE_EFFORT: u64 = 1_200_000;
const MAX_NODES: usize = 20_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RewriteResult {
    /// Checked to be deterministic and equivalent. If it is much longer than the original, with a short one.
    Found(Model, Option<Looser>),
    /// No deterministic model has this language.
    Impossible(Option<Looser>),
    /// The model has an `&` group, and no rewrite was found that leaves its orders unwritten.
    NotFound,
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
pub fn rewrite(model: &Model, total: &mut Budget) -> RewriteResult {
    let Some(Ok(original)) = (model.len() <= MAX_NODES).then(|| Simplified::of(model)) else {
        return RewriteResult::TooLarge;
    };
    if model.has_all_group() {
        return rewrite_with_all_groups(model, &original, total);
    }
    let Ok(language) = phase(total, |budget| Dfa::of(model, budget)) else { return RewriteResult::TooLarge };
    if phase(total, |budget| synthesis::is_possible(&language, budget)) == Ok(false) {
        return RewriteResult::Impossible(
            phase(total, |budget| looser(&original, &language, budget)).ok().flatten(),
        );
    }
    let mut candidate =
        |build: fn(&mut ModelRewriter, &Simplified) -> Result<Option<Simplified>, TooLarge>| {
            let built = phase(total, |budget| build(&mut ModelRewriter::exact(&original, budget), &original));
            let new = built.ok()??.to_model();
            let same =
                is_deterministic(&new) && phase(total, |budget| Dfa::of(&new, budget)).ok()? == language;
            same.then_some(new)
        };
    let size = |model: &Model| model.leaves().count();
    let best = match candidate(|repair, expr| repair.locally(expr)) {
        Some(local) if size(&local) <= size(model) => Some(local),
        local => local.into_iter().chain(candidate(|repair, expr| repair.wholly(expr))).min_by_key(size),
    };
    let Some(best) = best else { return RewriteResult::TooLarge };
    let is_long = is_much_longer(size(&best), size(model));
    let short =
        is_long.then(|| phase(total, |budget| looser(&original, &language, budget)).ok()).flatten().flatten();
    RewriteResult::Found(best, short)
}

fn rewrite_with_all_groups(model: &Model, original: &Simplified, total: &mut Budget) -> RewriteResult {
    let new = match phase(total, |budget| ModelRewriter::exact(original, budget).locally(original)) {
        Ok(Some(new)) => new.to_model(),
        Ok(None) => return RewriteResult::NotFound,
        Err(TooLarge) => return RewriteResult::TooLarge,
    };
    match phase(total, |budget| proof::accept_same(model, &new, budget)) {
        Ok(true) if is_deterministic(&new) => RewriteResult::Found(new, None),
        Ok(_) => RewriteResult::NotFound,
        Err(TooLarge) => RewriteResult::TooLarge,
    }
}

/// For a model and the rewrite that was found for it, under another suffix.
pub fn is_proven_equal(old: &Model, new: &Model, total: &mut Budget) -> bool {
    phase(total, |budget| proof::accept_same(old, new, budget)) == Ok(true)
}

fn is_much_longer(names: usize, original_names: usize) -> bool {
    names > 2 * original_names + 8
}

/// A short deterministic model for the language of a minimal automaton, if one is quickly found.
pub fn deterministic_model(language: &Dfa) -> Option<Simplified> {
    synthesis::synthesize(language, &|_| 1, &mut Budget(PHASE_EFFORT / 20)).ok()?
}

/// Lets the name that clashes repeat wherever it stands, if that is enough. Else lets the names of each part
/// that clashes come in any order.
fn looser(original: &Simplified, language: &Dfa, budget: &mut Budget) -> Result<Option<Looser>, TooLarge> {
    let clashing = shortest_clash(&original.to_model()).and_then(|clash| clash.witness.last().copied());
    let repeating = original
        .substituted(&|name| (Some(name) == clashing).then(|| Simplified::name(name).repeated(Repeat::Plus)));
    let is_short = |expr: &Simplified| 2 * expr.names().len() <= 3 * original.names().len();
    let repaired = match ModelRewriter::exact(original, budget).wholly(&repeating)?.filter(is_short) {
        Some(short) => Some(short),
        None => ModelRewriter::loose(original, budget)
            .locally(original)?
            .filter(|expr| !is_much_longer(expr.names().len(), original.names().len())),
    };
    let any_order = || {
        Simplified::choice(original.names().into_iter().map(Simplified::name))
            .repeated(Repeat::of(original.is_nullable(), true))
    };
    let model = repaired
        .map(|expr| expr.to_model())
        .filter(is_deterministic)
        .unwrap_or_else(|| any_order().to_model());
    let newly_admitted = Dfa::of(&model, budget)?.without(language, budget)?.shortest_word();
    Ok(newly_admitted.map(|newly_admitted| Looser { model, newly_admitted }))
}
