//! The position automaton: one state for each occurrence of a name, and a start.
//!
//! In star normal form no move is produced twice, and linked lists join in constant time, so the cost is
//! linear in the model plus the automaton. The automaton has at most n + 1 states and n² + n moves.

use std::collections::LinkedList;

use super::Nfa;
use crate::model::{Budget, Kind, Model, Symbol, TooLarge};

/// Positions count from 1 in the order written. Position 0 is the start, whose `follow` is the first set.
#[derive(Debug)]
pub struct Sets {
    pub symbols: Vec<Symbol>,
    pub follow: Vec<Vec<usize>>,
    /// The last set; and, for the start, whether the model is nullable.
    pub is_last: Vec<bool>,
}

#[derive(Default)]
struct Ends {
    first: LinkedList<usize>,
    last: LinkedList<usize>,
}

impl Sets {
    pub fn of(model: &Model, budget: &mut Budget) -> Result<Sets, TooLarge> {
        let model = model.star_normal_form();
        let nullable = model.nullable();
        let symbols: Vec<Symbol> =
            [Symbol::TEXT].into_iter().chain(model.leaves().map(|leaf| leaf.1)).collect();
        let mut follow = vec![Vec::new(); symbols.len()];
        let mut link = |from: &LinkedList<usize>, to: &LinkedList<usize>| {
            budget.spend(4 * from.len() * to.len())?;
            from.iter().for_each(|&position| follow[position].extend(to));
            Ok(())
        };
        let mut done = Vec::<Ends>::new();
        let mut position = symbols.len();
        for (id, node) in model.nodes.iter().enumerate().rev() {
            let mut ends = Ends::default();
            let mut skippable = true;
            if node.symbol().is_some() {
                position -= 1;
                ends = Ends { first: [position].into(), last: [position].into() };
            }
            for child in model.children(id) {
                let mut member = done.pop().unwrap_or_default();
                if node.kind == Kind::Sequence {
                    link(&ends.last, &member.first)?;
                    if !nullable[child] {
                        ends.last.clear();
                    }
                }
                if skippable {
                    ends.first.append(&mut member.first);
                }
                ends.last.append(&mut member.last);
                skippable &= node.kind == Kind::Choice || nullable[child];
            }
            if node.repeat.loops() {
                link(&ends.last, &ends.first)?;
            }
            done.push(ends);
        }
        let whole = done.pop().unwrap_or_default();
        link(&[0].into(), &whole.first)?;
        let mut is_last = vec![false; symbols.len()];
        whole.last.into_iter().for_each(|position| is_last[position] = true);
        is_last[0] = nullable[0];
        follow.iter_mut().for_each(|set| set.sort_unstable());
        Ok(Sets { symbols, follow, is_last })
    }
}

pub fn build(sets: &Sets) -> Nfa {
    let rows = sets.follow.iter().enumerate();
    Nfa {
        states: sets.symbols.len(),
        finals: (0..sets.symbols.len()).filter(|&position| sets.is_last[position]).collect(),
        moves: rows
            .flat_map(|(from, set)| set.iter().map(move |&to| (from, Some(sets.symbols[to]), to)))
            .collect(),
    }
}
