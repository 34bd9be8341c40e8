//! How far a sequence is from a model, and how much a model accepts.

use hashbrown::{HashMap, HashSet};

use crate::model::dfa::Dfa;
use crate::model::{Budget, Symbol, TooLarge};

/// The sequences up to this length tell how loose a model is.
const COUNTED_LENGTH: usize = 8;

/// The index of the first child that cannot come, or the length if the content cannot end. `None` if it is accepted.
pub fn first_misfit(automaton: &Dfa, word: &[Symbol]) -> Option<usize> {
    let mut row = &automaton.rows[0];
    for (index, &child) in word.iter().enumerate() {
        match row.target(child) {
            Some(next) => row = &automaton.rows[next],
            None => return Some(index),
        }
    }
    (!row.accepts).then_some(word.len())
}

/// The fewest children that must be added or removed for the sequence to be accepted.
pub fn distance(automaton: &Dfa, word: &[Symbol], budget: &mut Budget) -> Result<u32, TooLarge> {
    const FAR: u32 = u32::MAX / 2;
    budget.spend(automaton.size() * (word.len() + 1) / 8)?;
    let with_additions = |mut costs: Vec<u32>| {
        let mut pending: Vec<usize> = (0..costs.len()).rev().filter(|&state| costs[state] < FAR).collect();
        while let Some(state) = pending.pop() {
            for &(_, next) in &automaton.rows[state].moves {
                if costs[state] + 1 < costs[next] {
                    costs[next] = costs[state] + 1;
                    pending.push(next);
                }
            }
        }
        costs
    };

    let mut costs = vec![FAR; automaton.rows.len()];
    costs[0] = 0;
    costs = with_additions(costs);
    for &child in word {
        let mut after: Vec<u32> = costs.iter().map(|cost| cost + 1).collect();
        for (row, &cost) in automaton.rows.iter().zip(&costs) {
            if let Some(next) = row.target(child) {
                after[next] = after[next].min(cost);
            }
        }
        costs = with_additions(after);
    }
    Ok(automaton
        .rows
        .iter()
        .zip(costs)
        .filter(|(row, _)| row.accepts)
        .map(|(_, cost)| cost)
        .min()
        .unwrap_or(FAR))
}

/// The logarithm of how many short sequences it accepts, counted from the shortest's length on.
pub fn looseness(automaton: &Dfa, shortest: usize) -> f64 {
    let mut ways = vec![0.0; automaton.rows.len()];
    ways[0] = 1.0;
    let mut accepted = 0.0_f64;
    for _ in 0..=shortest.min(4 * COUNTED_LENGTH) + COUNTED_LENGTH {
        let mut longer = vec![0.0; ways.len()];
        for (row, &count) in automaton.rows.iter().zip(&ways) {
            accepted += if row.accepts { count } else { 0.0 };
            row.moves.iter().for_each(|&(_, next)| longer[next] += count);
        }
        ways = longer;
    }
    (1.0 + accepted).log2()
}

/// The sequence without the stretches that only repeat what it has shown before.
pub fn shortened(word: &[Symbol]) -> Vec<Symbol> {
    const CONTEXT: usize = 3;
    let mut short = word[..word.len().min(CONTEXT)].to_vec();
    let mut shown = HashSet::new();
    // For each context since the last news, the length of `short` when it was met.
    let mut met: HashMap<&[Symbol], usize> = HashMap::new();
    for window in word.windows(CONTEXT + 1) {
        short.push(window[CONTEXT]);
        if shown.insert(window) {
            met.clear();
        }
        let length = *met.entry(&window[1..]).or_insert(short.len());
        if length < short.len() {
            short.truncate(length);
            met.retain(|_, other| *other <= length);
        }
    }
    short
}
