//! Turns an automaton back into a model by state elimination.

use std::collections::BTreeMap;

use super::dfa::Dfa;
use super::simplified::Simplified;
use super::{Repeat, TooLarge};

/// Each elimination nests the result a little deeper.
const MAX_STATES: usize = 30;

/// A model of at most `most_names` names with the language of a minimal automaton. It may be nondeterministic.
pub fn model_of(dfa: &Dfa, most_names: usize) -> Result<Simplified, TooLarge> {
    let source = dfa.rows.len();
    let sink = dfa.rows.len() + 1;
    if source > MAX_STATES || dfa.size() - source > most_names {
        return Err(TooLarge);
    }
    let mut edges = BTreeMap::from([((source, 0), Simplified::EMPTY)]);
    let add = |edges: &mut BTreeMap<_, Simplified>, ends: (usize, usize), new: Simplified| {
        let joined = Simplified::choice(edges.remove(&ends).into_iter().chain([new]));
        let fits = joined.names().len() <= most_names;
        edges.insert(ends, joined);
        if fits { Ok(()) } else { Err(TooLarge) }
    };
    for (state, row) in dfa.rows.iter().enumerate() {
        for &(symbol, target) in &row.moves {
            add(&mut edges, (state, target), Simplified::name(symbol))?;
        }
        if row.accepts {
            add(&mut edges, (state, sink), Simplified::EMPTY)?;
        }
    }
    let mut remaining: Vec<usize> = (0..source).collect();
    while !remaining.is_empty() {
        // The state with the fewest paths through it copies the least.
        remaining.sort_by_cached_key(|&state| {
            let count = |side: fn(&(usize, usize)) -> usize| {
                edges.keys().filter(|ends| side(ends) == state && ends.0 != ends.1).count()
            };
            std::cmp::Reverse(count(|ends| ends.0) * count(|ends| ends.1))
        });
        let Some(state) = remaining.pop() else { break };
        let around =
            edges.remove(&(state, state)).map_or(Simplified::EMPTY, |body| body.repeated(Repeat::Star));
        let (touching, rest): (BTreeMap<_, _>, _) =
            edges.into_iter().partition(|((from, to), _)| *from == state || *to == state);
        edges = rest;
        for ((from, _), entry) in touching.iter().filter(|(ends, _)| ends.1 == state) {
            for ((_, to), exit) in touching.iter().filter(|(ends, _)| ends.0 == state) {
                add(
                    &mut edges,
                    (*from, *to),
                    Simplified::sequence([entry.clone(), around.clone(), exit.clone()]),
                )?;
            }
        }
    }
    edges.remove(&(source, sink)).ok_or(TooLarge)
}
