//! Proves that two models with `&` groups accept the same content.
//!
//! The automaton of a group of n members has 2ⁿ states. So groups that both models have are first replaced by one name
//! each: models that are equal over such names stay equal when the groups are put back.
//!
//! Under a loop an `&` group can be read in two ways, as SGML does and as all of its orders. Both must agree, and a
//! loop around a group is never taken apart.

use crate::model::dfa::Dfa;
use crate::model::positions::Positions;
use crate::model::{Budget, Kind, Model, NodeId, Repeat, Symbol, TooLarge};

/// It recurses as deep as the models are, which [`Simplified`](crate::model::simplified::Simplified) bounds.
pub fn accept_same(old: &Model, new: &Model, budget: &mut Budget) -> Result<bool, TooLarge> {
    let old = without_idle_brackets(old);
    let new = without_idle_brackets(new);
    are_equal(&old, &new, budget)
}

fn are_equal(old: &Model, new: &Model, budget: &mut Budget) -> Result<bool, TooLarge> {
    budget.spend(old.len() + new.len())?;
    if old == new {
        return Ok(true);
    }
    let last_symbol = old.leaves().chain(new.leaves()).map(|(_, symbol)| symbol.0).max().unwrap_or(0);
    let mut units = Units { known: Vec::new(), first_symbol: last_symbol + 1, budget };
    let old_outline = units.outline(old)?;
    let new_outline = units.outline(new)?;
    if Dfa::of(&old_outline, budget)? == Dfa::of(&new_outline, budget)? {
        return Ok(true);
    }
    Ok((old.has_all_group() || new.has_all_group()) && have_same_automata(old, new, budget)?)
}

pub fn have_same_automata(old: &Model, new: &Model, budget: &mut Budget) -> Result<bool, TooLarge> {
    if Dfa::of(old, budget)? != Dfa::of(new, budget)? {
        return Ok(false);
    }
    let mut of_all_orders =
        |model| Ok(Dfa::by_subsets(&Positions::of_all_orders(model), budget)?.0.minimal());
    Ok(of_all_orders(old)? == of_all_orders(new)?)
}

/// The `&` groups, and the loops around some, that names stand for.
struct Units<'b> {
    known: Vec<Model>,
    first_symbol: u32,
    budget: &'b mut Budget,
}

impl Units<'_> {
    fn outline(&mut self, model: &Model) -> Result<Model, TooLarge> {
        let mut outline = Model::default();
        self.add(model, 0, &mut outline, None)?;
        Ok(outline)
    }

    fn add(
        &mut self,
        model: &Model,
        id: NodeId,
        outline: &mut Model,
        parent: Option<NodeId>,
    ) -> Result<(), TooLarge> {
        let node = model.nodes[id];
        let holds_group = || model.nodes[id..node.end()].iter().any(|inner| inner.kind == Kind::All);
        if node.kind == Kind::All || (node.repeat.loops() && holds_group()) {
            let mut unit = model.part(id);
            unit.nodes[0].repeat = Repeat::of(false, node.repeat.loops());
            outline.push(
                Kind::Name(self.symbol_of(unit)?),
                Repeat::of(node.repeat.is_optional(), false),
                parent,
            );
            return Ok(());
        }

        let copy = outline.push(node.kind, node.repeat, parent);
        model.children(id).try_for_each(|child| self.add(model, child, outline, Some(copy)))?;
        outline.close(copy);
        Ok(())
    }

    fn symbol_of(&mut self, unit: Model) -> Result<Symbol, TooLarge> {
        for (known, number) in self.known.iter().zip(self.first_symbol..) {
            self.budget.spend(unit.len())?;
            if *known == unit || have_same_members(known, &unit, self.budget)? {
                return Ok(Symbol(number));
            }
        }
        self.known.push(unit);
        Ok(Symbol(self.first_symbol + self.known.len() as u32 - 1))
    }
}

/// Whether both are `&` groups without a loop, whose members are equal in some order.
fn have_same_members(one: &Model, other: &Model, budget: &mut Budget) -> Result<bool, TooLarge> {
    let is_plain_group =
        |model: &Model| (model.nodes[0].kind, model.nodes[0].repeat) == (Kind::All, Repeat::Once);
    if !is_plain_group(one) || !is_plain_group(other) {
        return Ok(false);
    }

    let least_name = |model: &Model| model.leaves().map(|(_, symbol)| symbol).min();
    let mut unmatched: Vec<Model> = other.children(0).map(|id| other.part(id)).collect();
    'members: for member in one.children(0).map(|id| one.part(id)) {
        for (index, candidate) in unmatched.iter().enumerate() {
            budget.spend(candidate.len())?;
            if least_name(candidate) == least_name(&member) && are_equal(&member, candidate, budget)? {
                unmatched.remove(index);
                continue 'members;
            }
        }
        return Ok(false);
    }
    Ok(unmatched.is_empty())
}

/// Each group of one gives way to its member, and a choice or sequence within its like to its members.
fn without_idle_brackets(model: &Model) -> Model {
    fn add(model: &Model, mut id: NodeId, bare: &mut Model, parent: Option<NodeId>) {
        let mut repeat = model.nodes[id].repeat;
        while model.children(id).count() == 1 {
            id += 1;
            repeat = repeat.with(model.nodes[id].repeat);
        }
        let kind = model.nodes[id].kind;
        let is_idle = repeat == Repeat::Once && kind != Kind::All;
        let group = match parent {
            Some(parent) if is_idle && bare.nodes[parent].kind == kind => parent,
            _ => bare.push(kind, repeat, parent),
        };
        model.children(id).for_each(|child| add(model, child, bare, Some(group)));
        bare.close(group);
    }
    let mut bare = Model::default();
    add(model, 0, &mut bare, None);
    bare
}
