//! The derivative automaton: states are Brzozowski's derivatives, up to similarity. It is deterministic,
//! and can be exponentially large. The derivative that accepts nothing is left out.

use super::Nfa;
use super::terms::{Continuations, DerivativeTable};
use crate::model::{Budget, Model, TooLarge};

fn one_per_name(terms: &mut DerivativeTable, found: Continuations) -> Continuations {
    let same_name = found.chunk_by(|one, other| one.0 == other.0);
    same_name.map(|all| (all[0].0, terms.choice(&all.iter().map(|one| one.1).collect::<Vec<_>>()))).collect()
}

pub fn build(model: &Model, budget: &mut Budget) -> Result<Nfa, TooLarge> {
    let (mut terms, root) = DerivativeTable::of(model, budget)?;
    Nfa::explore(root, budget, |&term, budget| {
        Ok((terms.is_nullable(term), terms.after_first(term, one_per_name, budget)?))
    })
}
