//! Ways to rewrite a part of a model that has `&` groups. None of them writes out a group's orders.

use super::proof::have_same_automata;
use crate::model::determinism::is_deterministic;
use crate::model::simplified::{Simplified, Term};
use crate::model::{Budget, Repeat, Symbol, TooLarge};

/// The most names of a part that edits are tried on. Their number grows with the square of this.
const MOST_EDITED: usize = 40;

/// The `&` groups of a part, each under a name of its own, so that what stands around them can be rewritten.
pub struct SealedGroups {
    groups: Vec<Simplified>,
    first_symbol: u32,
}

impl SealedGroups {
    /// The groups, and the part with their names.
    pub fn of(expr: &Simplified) -> (SealedGroups, Simplified) {
        let last_symbol = expr.names().into_iter().map(|symbol| symbol.0).max().unwrap_or(0);
        let mut sealed = SealedGroups { groups: Vec::new(), first_symbol: last_symbol + 1 };
        let outline = sealed.seal(expr);
        (sealed, outline)
    }

    fn seal(&mut self, expr: &Simplified) -> Simplified {
        let Term::All(members) = &expr.term else {
            return expr
                .with_members(expr.members().iter().map(|member| self.seal(member)).collect::<Vec<_>>());
        };
        let is_same = |known: &Simplified| {
            known.members().len() == members.len() && without(members, known.members()).is_empty()
        };
        let number = self.groups.iter().position(is_same).unwrap_or_else(|| {
            self.groups.push(expr.body());
            self.groups.len() - 1
        });
        Simplified::name(Symbol(self.first_symbol + number as u32)).repeated(expr.repeat)
    }

    pub fn put_back(&self, outline: &Simplified) -> Simplified {
        outline.substituted(&|symbol| {
            self.groups.get(symbol.0.checked_sub(self.first_symbol)? as usize).cloned()
        })
    }
}

/// The members that are left when one is taken out for each of `others`.
fn without(members: &[Simplified], others: &[Simplified]) -> Vec<Simplified> {
    let mut left = members.to_vec();
    for other in others {
        if let Some(index) = left.iter().position(|member| member == other) {
            left.remove(index);
        }
    }
    left
}

/// A deterministic equivalent that one edit of a group gives, with or without another suffix somewhere.
///
/// So `((a & b) | a)` becomes `(a & b?)`, and `((a & b) | (a & c))` becomes `(a & (b | c))`.
pub fn by_small_edit(expr: &Simplified, budget: &mut Budget) -> Result<Option<Simplified>, TooLarge> {
    if expr.names().len() > MOST_EDITED {
        return Ok(None);
    }
    let old = expr.to_model();
    let edited = anywhere(expr, &group_edits);
    budget.spend(edited.len() * old.len())?;
    let with_suffixes = edited.iter().chain([expr]).flat_map(|expr| anywhere(expr, &other_suffixes));

    for candidate in edited.iter().cloned().chain(with_suffixes) {
        let new = candidate.to_model();
        budget.spend(8 + 3 * new.len())?;
        if is_deterministic(&new) && may_be_equal(expr, &candidate) && have_same_automata(&old, &new, budget)?
        {
            return Ok(Some(candidate));
        }
    }
    Ok(None)
}

/// A test that is far cheaper than an automaton.
fn may_be_equal(old: &Simplified, new: &Simplified) -> bool {
    let shortest = |expr: &Simplified| expr.to_model().least_costs(|_| 1)[0];
    let new_names = new.names();
    shortest(old) == shortest(new) && old.names().iter().all(|name| new_names.contains(name))
}

/// Each tree in which one node has given way to one of its `variants`.
fn anywhere(expr: &Simplified, variants: &dyn Fn(&Simplified) -> Vec<Simplified>) -> Vec<Simplified> {
    let mut trees = variants(expr);
    for (index, member) in expr.members().iter().enumerate() {
        for variant in anywhere(member, variants) {
            let mut members = expr.members().to_vec();
            members[index] = variant;
            trees.push(expr.with_members(members));
        }
    }
    trees
}

fn other_suffixes(expr: &Simplified) -> Vec<Simplified> {
    let others = [Repeat::Once, Repeat::Optional, Repeat::Plus, Repeat::Star].into_iter();
    others.filter(|&repeat| repeat != expr.repeat).map(|repeat| expr.body().repeated(repeat)).collect()
}

fn group_edits(group: &Simplified) -> Vec<Simplified> {
    let members = group.members();
    let mut edits = Vec::new();
    for dropped in (0..members.len()).rev() {
        let mut rest = members.to_vec();
        rest.remove(dropped);
        for kept in 0..dropped {
            for joint in joined(&group.term, &members[kept], &members[dropped]) {
                let mut rest = rest.clone();
                rest[kept] = joint;
                edits.push(group.with_members(rest));
            }
        }
        edits.push(group.with_members(rest));
    }
    edits
}

/// What might stand for two members of a group together.
fn joined(group: &Term, one: &Simplified, other: &Simplified) -> Vec<Simplified> {
    match (group, &one.term, &other.term) {
        (Term::All(_), ..) if one.term == other.term => {
            let in_order = |first: &Simplified, second: &Simplified| {
                Simplified::sequence([first.clone(), second.clone()])
            };
            vec![in_order(one, other), in_order(other, one)]
        }
        (Term::Choice(_), Term::All(ours), Term::All(theirs)) => {
            let only_ours = without(ours, theirs);
            let common = without(ours, &only_ours);
            if common.is_empty() {
                return Vec::new();
            }
            let differing =
                Simplified::choice([Simplified::all(only_ours), Simplified::all(without(theirs, ours))]);
            vec![Simplified::all(common.into_iter().chain([differing]))]
        }
        _ => Vec::new(),
    }
}
