//! Rewrites the smallest parts of a model that clash, and leaves the rest as its author wrote it.

use hashbrown::{HashMap, HashSet};

use super::all_groups::{SealedGroups, by_small_edit};
use super::synthesis::synthesize;
use crate::model::determinism::is_deterministic;
use crate::model::dfa::Dfa;
use crate::model::simplified::{Simplified, Term};
use crate::model::{Budget, Repeat, Symbol, TooLarge};

/// `None`: this part has no deterministic equivalent, or has an `&` group and none was found.
type PartRewrite = Result<Option<Simplified>, TooLarge>;

pub struct ModelRewriter<'a> {
    /// The names of the whole model, in the order written.
    author_order: Vec<Symbol>,
    /// Whether a part with no deterministic equivalent is replaced by its names in any order.
    loosens: bool,
    budget: &'a mut Budget,
}

impl<'a> ModelRewriter<'a> {
    pub fn exact(original: &Simplified, budget: &'a mut Budget) -> Self {
        ModelRewriter { author_order: original.names(), loosens: false, budget }
    }

    pub fn loose(original: &Simplified, budget: &'a mut Budget) -> Self {
        ModelRewriter { loosens: true, ..ModelRewriter::exact(original, budget) }
    }

    fn is_deterministic(&mut self, expr: &Simplified) -> Result<bool, TooLarge> {
        let model = expr.to_model();
        self.budget.spend(8 + 3 * model.len())?;
        Ok(is_deterministic(&model))
    }

    /// Repairs from the inside out.
    pub fn locally(&mut self, expr: &Simplified) -> PartRewrite {
        if expr.members().is_empty() || self.is_deterministic(expr)? {
            return Ok(Some(expr.clone()));
        }
        let mut members = Vec::new();
        for member in expr.members() {
            members.push(self.locally(member)?.unwrap_or_else(|| member.clone()));
        }
        let members = match expr.term {
            Term::Choice(_) => self.alternatives(members)?,
            Term::All(_) => members,
            _ => self.runs(members)?,
        };
        let repaired = expr.with_members(members);
        if self.is_deterministic(&repaired)? {
            return Ok(Some(repaired));
        }
        // An `&` group is kept whole from here on, so it needs the repairs inside it.
        self.wholly(if expr.has_all_group() { &repaired } else { expr })
    }

    /// Rewrites each shortest run of a sequence's members that clashes.
    fn runs(&mut self, mut members: Vec<Simplified>) -> Result<Vec<Simplified>, TooLarge> {
        let run = |members: &[Simplified]| Simplified::sequence(members.iter().cloned());
        while !self.is_deterministic(&run(&members))? {
            let count = members.len();
            let mut end = self.least(count, |length| run(&members[..length]))?;
            let mut start = end - self.least(end, |length| run(&members[end - length..end]))?;
            let replacement = loop {
                match self.wholly(&run(&members[start..end]))? {
                    Some(replacement) => break replacement,
                    None if end < count => end += 1,
                    None if start > 0 => start -= 1,
                    None => return Ok(members),
                }
            };
            members.splice(start..end, replacement.into_sequence());
        }
        Ok(members)
    }

    /// The least length up to `most` at which `part` clashes.
    fn least(&mut self, most: usize, part: impl Fn(usize) -> Simplified) -> Result<usize, TooLarge> {
        let mut fine = 0;
        let mut clashing = most;
        while fine + 1 < clashing {
            let middle = fine.midpoint(clashing);
            if self.is_deterministic(&part(middle))? { fine = middle } else { clashing = middle }
        }
        Ok(clashing)
    }

    /// Rewrites together the alternatives that can start with the same name.
    fn alternatives(&mut self, members: Vec<Simplified>) -> Result<Vec<Simplified>, TooLarge> {
        let mut group_of: Vec<usize> = (0..members.len()).collect();
        let mut starter: HashMap<Symbol, usize> = HashMap::new();
        for (index, member) in members.iter().enumerate() {
            for symbol in first_names(member) {
                let ours = group_of[index];
                let theirs = group_of[*starter.entry(symbol).or_insert(index)];
                if ours != theirs {
                    self.budget.spend(index / 8)?;
                    let joined = group_of[..=index].iter_mut().filter(|group| **group == ours.max(theirs));
                    joined.for_each(|group| *group = ours.min(theirs));
                }
            }
        }
        let mut groups = vec![Vec::new(); members.len()];
        members.into_iter().zip(group_of).for_each(|(member, group)| groups[group].push(member));
        let mut repaired = Vec::new();
        for group in groups.into_iter().filter(|group| !group.is_empty()) {
            let joined = Simplified::choice(group);
            let new = if self.is_deterministic(&joined)? { None } else { self.wholly(&joined)? };
            repaired.push(new.unwrap_or(joined));
        }
        Ok(repaired)
    }

    /// Builds a model from the language alone, keeping self-contained groups whole where that is no longer.
    pub fn wholly(&mut self, expr: &Simplified) -> PartRewrite {
        if expr.has_all_group() {
            return self.with_all_groups(expr);
        }
        let mut counts: HashMap<Symbol, usize> = HashMap::new();
        expr.for_each_name(&mut |symbol| *counts.entry(symbol).or_default() += 1);
        let mut atoms = HashMap::new();
        let outline = outline(expr, &counts, &mut atoms);
        if !atoms.is_empty() {
            let weight = |symbol| atoms.get(&symbol).map_or(1, |atom: &Simplified| atom.names().len());
            let new = synthesize(&Dfa::of(&outline.to_model(), self.budget)?, &weight, self.budget)?;
            let new =
                new.map(|new| self.in_author_order(&new).substituted(&|symbol| atoms.get(&symbol).cloned()));
            if let Some(new) = new
                && self.is_deterministic(&new)?
            {
                return Ok(Some(new));
            }
        }
        let new = synthesize(&Dfa::of(&expr.to_model(), self.budget)?, &|_| 1, self.budget)?;
        let in_any_order = || {
            let names = Simplified::choice(counts.keys().copied().map(Simplified::name));
            names.repeated(Repeat::of(expr.is_nullable(), true))
        };
        Ok(new.or_else(|| self.loosens.then(in_any_order)).map(|new| self.in_author_order(&new)))
    }

    /// Rewrites what stands around the `&` groups, or else tries small edits of them.
    fn with_all_groups(&mut self, expr: &Simplified) -> PartRewrite {
        let (sealed, outline) = SealedGroups::of(expr);
        let around = ModelRewriter::exact(&outline, self.budget).locally(&outline)?;
        if let Some(new) = around.map(|new| sealed.put_back(&new))
            && self.is_deterministic(&new)?
        {
            return Ok(Some(new));
        }

        // A wider part may yet be rewritten, so this search does not get all that is left.
        let share = self.budget.0 / 2;
        let mut budget = Budget(share);
        let edited = by_small_edit(expr, &mut budget);
        self.budget.0 -= share - budget.0;
        Ok(edited.unwrap_or(None))
    }

    fn in_author_order(&self, expr: &Simplified) -> Simplified {
        fn sorted(expr: &Simplified, rank: &HashMap<Symbol, usize>) -> Simplified {
            let mut members: Vec<Simplified> =
                expr.members().iter().map(|member| sorted(member, rank)).collect();
            if matches!(expr.term, Term::Choice(_)) {
                members.sort_by_cached_key(|member| first_names(member).iter().map(|name| rank[name]).min());
            }
            expr.with_members(members)
        }
        let ranks = self.author_order.iter().enumerate().rev().map(|(rank, &symbol)| (symbol, rank));
        sorted(expr, &ranks.collect())
    }
}

fn first_names(expr: &Simplified) -> HashSet<Symbol> {
    let members = match &expr.term {
        Term::Name(symbol) => return HashSet::from([*symbol]),
        Term::Choice(members) | Term::All(members) => &members[..],
        Term::Sequence(members) => {
            members.split_inclusive(|member| !member.is_nullable()).next().unwrap_or(&[])
        }
    };
    members.iter().flat_map(first_names).collect()
}

/// Replaces each group whose names occur nowhere else by the first of them, and notes it in `atoms`.
fn outline(
    expr: &Simplified,
    counts: &HashMap<Symbol, usize>,
    atoms: &mut HashMap<Symbol, Simplified>,
) -> Simplified {
    let names = expr.names();
    let body = expr.body();
    if names.len() > 1 && !body.is_nullable() && names.iter().all(|name| counts[name] == 1) {
        atoms.insert(names[0], body);
        return Simplified::name(names[0]).repeated(expr.repeat);
    }
    expr.with_members(expr.members().iter().map(|member| outline(member, counts, atoms)).collect::<Vec<_>>())
}
