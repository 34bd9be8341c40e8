//! Searches the plans for a minimal automaton for the shortest deterministic model.

use hashbrown::HashMap;

use super::plans::{self, Shape};
use crate::model::dfa::Dfa;
use crate::model::simplified::{Simplified, Term};
use crate::model::{Budget, Repeat, Symbol, TooLarge};

/// Bounds the recursion, and with it the depth of the result.
const MAX_NESTING: usize = 250;
/// Nobody would commit a longer model.
const MAX_NAMES: usize = 5_000;

/// Names that every state treats alike, under the first of each kind.
type Classes = HashMap<Symbol, Vec<Symbol>>;

/// Keeps one name of each class, which makes a choice of hundreds as cheap as one name.
fn merge_alike(dfa: &Dfa) -> (Dfa, Classes) {
    let mut columns: HashMap<Symbol, Vec<(usize, usize)>> = HashMap::new();
    for (state, row) in dfa.rows.iter().enumerate() {
        row.moves
            .iter()
            .for_each(|&(symbol, target)| columns.entry(symbol).or_default().push((state, target)));
    }
    let mut alike: HashMap<_, Vec<Symbol>> = HashMap::new();
    columns.into_iter().for_each(|(symbol, column)| alike.entry(column).or_default().push(symbol));
    let classes: Classes =
        alike.into_values().filter_map(|class| Some((*class.iter().min()?, class))).collect();
    (dfa.filtered(|_, step| classes.contains_key(&step.0)), classes)
}

/// Whether any deterministic model has the language of this minimal automaton.
pub fn is_possible(dfa: &Dfa, budget: &mut Budget) -> Result<bool, TooLarge> {
    let (merged, classes) = merge_alike(dfa);
    Synthesis::new(&classes, &|_| 1).is_possible(&merged, 0, budget)
}

/// The shortest deterministic model found, if there is one. `weight` says how many names a symbol stands for.
pub fn synthesize(
    dfa: &Dfa,
    weight: &dyn Fn(Symbol) -> usize,
    budget: &mut Budget,
) -> Result<Option<Simplified>, TooLarge> {
    let (merged, classes) = merge_alike(dfa);
    let mut search = Synthesis::new(&classes, weight);
    if !search.is_possible(&merged, 0, budget)? {
        return Ok(None);
    }
    // Try every plan on half of the budget; if that is not enough, take the first that works.
    let mut half = Budget(budget.0 / 2);
    budget.0 -= half.0;
    let thorough = search.best(&merged, 0, &mut half);
    budget.0 += half.0;
    search.plans_tried = 1;
    let best = thorough.or_else(|TooLarge| search.best(&merged, 0, budget))?;
    Ok(Some(best.substituted(&|symbol| {
        Some(Simplified::choice(classes[&symbol].iter().copied().map(Simplified::name)))
    })))
}

struct Synthesis<'a> {
    classes: &'a Classes,
    weight: &'a dyn Fn(Symbol) -> usize,
    plans_tried: usize,
    possible: HashMap<Dfa, bool>,
    best: HashMap<Dfa, Simplified>,
}

impl<'a> Synthesis<'a> {
    fn new(classes: &'a Classes, weight: &'a dyn Fn(Symbol) -> usize) -> Self {
        Synthesis { classes, weight, plans_tried: usize::MAX, possible: HashMap::new(), best: HashMap::new() }
    }

    fn is_possible(&mut self, dfa: &Dfa, nesting: usize, budget: &mut Budget) -> Result<bool, TooLarge> {
        if let Some(&known) = self.possible.get(dfa) {
            return Ok(known);
        }
        if nesting > MAX_NESTING {
            return Err(TooLarge);
        }
        let possible = match plans::canonical(dfa, budget)? {
            Some(plan) => self.are_possible(&plan.parts, nesting + 1, budget)?,
            None => false,
        };
        self.possible.insert(dfa.clone(), possible);
        Ok(possible)
    }

    fn are_possible(&mut self, parts: &[Dfa], nesting: usize, budget: &mut Budget) -> Result<bool, TooLarge> {
        for part in parts {
            if !self.is_possible(part, nesting, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The number of names, then of groups.
    fn cost(&self, expr: &Simplified) -> (usize, usize) {
        match expr.term {
            Term::Name(symbol) => (self.classes[&symbol].iter().map(|&name| (self.weight)(name)).sum(), 0),
            _ => expr
                .members()
                .iter()
                .map(|member| self.cost(member))
                .fold((0, 1), |a, b| (a.0 + b.0, a.1 + b.1)),
        }
    }

    fn best(&mut self, dfa: &Dfa, nesting: usize, budget: &mut Budget) -> Result<Simplified, TooLarge> {
        if let Some(known) = self.best.get(dfa) {
            return Ok(known.clone());
        }
        if nesting > MAX_NESTING {
            return Err(TooLarge);
        }
        let mut candidates = Vec::new();
        for plan in plans::all(dfa, budget)? {
            if candidates.len() == self.plans_tried || !self.are_possible(&plan.parts, nesting, budget)? {
                continue;
            }
            let parts = plan.parts.iter().map(|part| self.best(part, nesting + 1, budget));
            let candidate = assemble(plan.shape, parts.collect::<Result<_, _>>()?);
            let cost = self.cost(&candidate);
            budget.spend(4 * cost.1)?;
            candidates.push((cost, candidate));
        }
        let fitting = candidates.into_iter().filter(|(cost, _)| cost.0 <= MAX_NAMES);
        let (_, best) = fitting.min_by_key(|(cost, _)| *cost).ok_or(TooLarge)?;
        self.best.insert(dfa.clone(), best.clone());
        Ok(best)
    }
}

fn assemble(shape: Shape, mut parts: Vec<Simplified>) -> Simplified {
    match shape {
        Shape::Name(symbol) => Simplified::name(symbol),
        Shape::Empty | Shape::Sequence => Simplified::sequence(parts),
        Shape::Choice => Simplified::choice(parts),
        Shape::Optional => Simplified::sequence(parts).repeated(Repeat::Optional),
        Shape::Loop => {
            let again = parts.pop().map(|body| body.repeated(Repeat::Star));
            Simplified::sequence(parts.into_iter().chain(again))
        }
    }
}
