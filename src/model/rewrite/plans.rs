//! Ways to write the language of a minimal automaton in terms of simpler ones.
//!
//! Deterministic models of the parts always combine into a deterministic model of the whole. One plan is
//! canonical: by Brüggemann-Klein and Wood (1998), if it does not exist or one of its parts has no
//! deterministic model, then the language has none. The other plans only serve to find a shorter model.

use crate::model::dfa::{Dfa, Move, Row};
use crate::model::{Budget, Symbol, TooLarge};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The empty sequence; no parts.
    Empty,
    /// One name; no parts.
    Name(Symbol),
    /// `A, B`
    Sequence,
    /// `A | B | …`
    Choice,
    /// `A?`
    Optional,
    /// `A, B*`
    Loop,
}

#[derive(PartialEq, Eq)]
pub struct Decomposition {
    pub shape: Shape,
    pub parts: Vec<Dfa>,
}

fn move_count(dfa: &Dfa) -> usize {
    dfa.size() - dfa.rows.len()
}

fn includes(row: &Row, tail: &Row) -> bool {
    (row.accepts || !tail.accepts) && tail.moves.iter().all(|&step| row.has(step))
}

fn is_entered_again(dfa: &Dfa) -> bool {
    dfa.rows.iter().flat_map(|row| &row.moves).any(|step| step.1 == 0)
}

/// The moves that all accepting states have in common.
fn consistent_moves(dfa: &Dfa) -> Vec<Move> {
    let mut accepting = dfa.rows.iter().filter(|row| row.accepts);
    let mut common = accepting.next().map(|row| row.moves.clone()).unwrap_or_default();
    accepting.for_each(|row| common.retain(|&step| row.has(step)));
    common
}

/// Cuts `moves` from the accepting states, and makes them the start of a loop's body.
fn cut(dfa: &Dfa, moves: Vec<Move>) -> Option<Decomposition> {
    let again = Some(Row { moves, accepts: false }).filter(|row| !row.moves.is_empty())?;
    let rest = dfa.filtered(|state, step| !(dfa.rows[state].accepts && again.has(step)));
    Some(Decomposition { shape: Shape::Loop, parts: vec![rest.minimal(), rest.started_by(again)] })
}

/// Whether every accepted path from `start` comes to a state that includes `tail`, and goes on as `tail` does.
fn must_pass(dfa: &Dfa, start: usize, tail: &Row) -> bool {
    let mut seen = vec![false; dfa.rows.len()];
    let mut pending = vec![start];
    while let Some(state) = pending.pop() {
        if std::mem::replace(&mut seen[state], true) {
            continue;
        }
        let row = &dfa.rows[state];
        let passes = includes(row, tail);
        if row.accepts && !(passes && tail.accepts) {
            return false;
        }
        pending.extend(row.moves.iter().filter(|&&step| !(passes && tail.has(step))).map(|step| step.1));
    }
    true
}

/// Factors out the language that starts with the row `tail`.
fn split(dfa: &Dfa, tail: &Row) -> Option<Decomposition> {
    if tail.moves.is_empty() || !must_pass(dfa, 0, tail) {
        return None;
    }
    let passes: Vec<bool> = dfa.rows.iter().map(|row| includes(row, tail)).collect();
    let mut head = dfa.filtered(|state, step| !(passes[state] && tail.has(step)));
    head.rows.iter_mut().zip(passes).for_each(|(row, passes)| row.accepts = passes);
    let parts = vec![head.minimal(), dfa.started_by(tail.clone())];
    let simpler = parts.iter().all(|part| (1..move_count(dfa)).contains(&move_count(part)));
    simpler.then_some(Decomposition { shape: Shape::Sequence, parts })
}

/// The one way out of the start state's orbit, if all of its gates agree.
fn orbit_exit(dfa: &Dfa) -> Option<Row> {
    let orbits = dfa.orbits();
    let exits = dfa.rows.iter().zip(&orbits).filter(|(_, orbit)| **orbit == orbits[0]).map(|(row, _)| Row {
        moves: row.moves.iter().copied().filter(|step| orbits[step.1] != orbits[0]).collect(),
        accepts: row.accepts,
    });
    let mut gates = exits.filter(|exit| exit.accepts || !exit.moves.is_empty());
    let first = gates.next()?;
    gates.all(|gate| gate == first).then_some(first)
}

fn choice(dfa: &Dfa, starts: impl IntoIterator<Item = Row>) -> Decomposition {
    Decomposition {
        shape: Shape::Choice,
        parts: starts.into_iter().map(|start| dfa.started_by(start)).collect(),
    }
}

/// The plan for a start state that no move leads back to.
fn by_first_move(dfa: &Dfa, budget: &mut Budget) -> Result<Option<Decomposition>, TooLarge> {
    let start = &dfa.rows[0];
    let mut moves = start.moves.clone();
    moves.sort_by_key(|step| step.1);
    let mut groups: Vec<&[Move]> = moves.chunk_by(|one, other| one.1 == other.1).collect();
    budget.spend(groups.len() * dfa.size())?;
    Ok(match (&groups[..], start.accepts) {
        ([], _) => Some(Decomposition { shape: Shape::Empty, parts: Vec::new() }),
        (_, true) => {
            let parts = vec![dfa.started_by(Row { accepts: false, ..start.clone() })];
            Some(Decomposition { shape: Shape::Optional, parts })
        }
        ([group], _) if !dfa.rows[group[0].1].moves.is_empty() => split(dfa, &dfa.rows[group[0].1]),
        ([[only]], _) => Some(Decomposition { shape: Shape::Name(only.0), parts: Vec::new() }),
        _ => {
            if groups.len() == 1 {
                budget.spend(moves.len() * dfa.size())?;
                groups = moves.chunks(1).collect();
            }
            Some(choice(dfa, groups.iter().map(|group| Row { moves: group.to_vec(), accepts: false })))
        }
    })
}

pub fn canonical(dfa: &Dfa, budget: &mut Budget) -> Result<Option<Decomposition>, TooLarge> {
    budget.spend(8 * dfa.size())?;
    match cut(dfa, consistent_moves(dfa)) {
        Some(plan) => Ok(Some(plan)),
        None if is_entered_again(dfa) => Ok(orbit_exit(dfa).and_then(|exit| split(dfa, &exit))),
        None => by_first_move(dfa, budget),
    }
}

/// Groups the first moves that end in `tail`, so that it can be factored out of them.
fn shared_tail(dfa: &Dfa, tail: &Row) -> Option<Decomposition> {
    let start = &dfa.rows[0];
    let starts_with_tail = tail.moves.iter().all(|&step| start.has(step));
    let shares = |step: &Move| (starts_with_tail && tail.has(*step)) || must_pass(dfa, step.1, tail);
    let (with, without): (Vec<Move>, Vec<Move>) = start.moves.iter().copied().partition(shares);
    let empty_shares = start.accepts && starts_with_tail && tail.accepts;
    (with.len() > 1 && !without.is_empty() && start.accepts == empty_shares).then(|| {
        choice(dfa, [Row { moves: with, accepts: empty_shares }, Row { moves: without, accepts: false }])
    })
}

/// Every plan worth trying, the likeliest to be short first.
pub fn all(dfa: &Dfa, budget: &mut Budget) -> Result<Vec<Decomposition>, TooLarge> {
    budget.spend((8 + dfa.rows.len()) * dfa.size())?;
    let start = &dfa.rows[0];
    let consistent = consistent_moves(dfa);
    let mut plans = Vec::new();
    plans.extend(cut(dfa, consistent.iter().copied().filter(|&step| start.has(step)).collect()));
    let mut tails: Vec<Row> = dfa.rows[1..].iter().filter(|row| !row.moves.is_empty()).cloned().collect();
    let shared_with_start = |row: &Row| Row {
        moves: row.moves.iter().copied().filter(|&step| start.has(step)).collect(),
        accepts: row.accepts && start.accepts,
    };
    let mut shared: Vec<Row> =
        tails.iter().map(shared_with_start).filter(|row| !tails.contains(row)).collect();
    shared.dedup();
    tails.extend(shared.into_iter().chain(orbit_exit(dfa)));
    tails.push(Row { moves: consistent, accepts: true });
    plans.extend(tails.iter().filter_map(|tail| split(dfa, tail)));
    if !is_entered_again(dfa) {
        budget.spend(tails.len() * start.moves.len() * dfa.size() / 8)?;
        plans.extend(
            tails.iter().filter(|tail| !tail.moves.is_empty()).filter_map(|tail| shared_tail(dfa, tail)),
        );
        plans.extend(by_first_move(dfa, budget)?);
    }
    plans.extend(canonical(dfa, budget)?);
    budget.spend(4 * plans.len() * dfa.size())?;
    plans.dedup();
    Ok(plans)
}
