//! The equation automaton: states are Antimirov's partial derivatives. Their number is linear in the model.

use super::Nfa;
use super::terms::DerivativeTable;
use crate::model::{Budget, Model, TooLarge};

pub fn build(model: &Model, budget: &mut Budget) -> Result<Nfa, TooLarge> {
    let (mut terms, root) = DerivativeTable::of(model, budget)?;
    Nfa::explore(root, budget, |&term, budget| {
        Ok((terms.is_nullable(term), terms.after_first(term, |_, apart| apart, budget)?))
    })
}
