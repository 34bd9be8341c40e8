//! Expressions that are equal up to similarity share one number: `|` is associative, commutative and
//! idempotent, and `,` is associative with ε as its unit.

use hashbrown::HashMap;

use crate::model::simplified::check_shallow;
use crate::model::{Budget, Kind, Model, NodeId, Symbol, TooLarge};

pub type DerivativeId = usize;
/// Names, each with a term for what may follow it.
pub type Continuations = Vec<(Symbol, DerivativeId)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Derivative {
    Name(Symbol),
    /// ε if it has no members.
    Sequence(Vec<DerivativeId>),
    Choice(Vec<DerivativeId>),
    Star(DerivativeId),
}

#[derive(Default)]
pub struct DerivativeTable {
    terms: Vec<(Derivative, bool)>,
    numbers: HashMap<Derivative, DerivativeId>,
}

impl DerivativeTable {
    /// The terms of a model, and the one for its root.
    pub fn of(model: &Model, budget: &mut Budget) -> Result<(DerivativeTable, DerivativeId), TooLarge> {
        check_shallow(model)?;
        let mut terms = DerivativeTable::default();
        let root = terms.add_node(model, 0, budget)?;
        Ok((terms, root))
    }

    fn add_node(&mut self, model: &Model, id: NodeId, budget: &mut Budget) -> Result<DerivativeId, TooLarge> {
        let members: Result<Vec<_>, _> =
            model.children(id).map(|child| self.add_node(model, child, budget)).collect();
        let members = members?;
        let repeat = model.nodes[id].repeat;
        let body = match model.nodes[id].kind {
            Kind::Name(symbol) => self.intern(Derivative::Name(symbol)),
            Kind::Choice => self.choice(&members),
            Kind::Sequence | Kind::All => self.sequence(&members, budget)?,
        };
        let empty = self.sequence(&[], budget)?;
        let star = self.intern(Derivative::Star(body));
        match (repeat.is_optional(), repeat.loops()) {
            (false, false) => Ok(body),
            (true, false) => Ok(self.choice(&[empty, body])),
            (true, true) => Ok(star),
            (false, true) => self.sequence(&[body, star], budget),
        }
    }

    fn intern(&mut self, term: Derivative) -> DerivativeId {
        let nullable = match &term {
            Derivative::Name(_) => false,
            Derivative::Sequence(members) => members.iter().all(|&member| self.is_nullable(member)),
            Derivative::Choice(members) => members.iter().any(|&member| self.is_nullable(member)),
            Derivative::Star(_) => true,
        };
        *self.numbers.entry(term).or_insert_with_key(|term| {
            self.terms.push((term.clone(), nullable));
            self.terms.len() - 1
        })
    }

    pub fn is_nullable(&self, id: DerivativeId) -> bool {
        self.terms[id].1
    }

    fn sequence(&mut self, members: &[DerivativeId], budget: &mut Budget) -> Result<DerivativeId, TooLarge> {
        let mut flat = Vec::new();
        for &member in members {
            match &self.terms[member].0 {
                Derivative::Sequence(inner) => flat.extend(inner),
                _ => flat.push(member),
            }
        }
        budget.spend(4 + flat.len())?;
        Ok(if let [only] = flat[..] { only } else { self.intern(Derivative::Sequence(flat)) })
    }

    pub fn choice(&mut self, members: &[DerivativeId]) -> DerivativeId {
        let mut flat = Vec::new();
        for &member in members {
            match &self.terms[member].0 {
                Derivative::Choice(inner) => flat.extend(inner),
                _ => flat.push(member),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] { only } else { self.intern(Derivative::Choice(flat)) }
    }

    /// Each name that can come first, with what may follow it, sorted. `join` sees the result at every level.
    pub fn after_first(
        &mut self,
        id: DerivativeId,
        join: fn(&mut DerivativeTable, Continuations) -> Continuations,
        budget: &mut Budget,
    ) -> Result<Continuations, TooLarge> {
        let mut found = Vec::new();
        let mut add =
            |terms: &mut DerivativeTable, head: DerivativeId, rest: &[DerivativeId], budget: &mut Budget| {
                for (symbol, left) in terms.after_first(head, join, budget)? {
                    found.push((symbol, terms.sequence(&[&[left], rest].concat(), budget)?));
                }
                Ok(())
            };
        match self.terms[id].0.clone() {
            Derivative::Name(symbol) => return Ok(vec![(symbol, self.sequence(&[], budget)?)]),
            Derivative::Star(body) => add(self, body, &[id], budget)?,
            Derivative::Choice(members) => {
                members.iter().try_for_each(|&member| add(self, member, &[], budget))?
            }
            Derivative::Sequence(members) => {
                for (index, &member) in members.iter().enumerate() {
                    add(self, member, &members[index + 1..], budget)?;
                    if !self.is_nullable(member) {
                        break;
                    }
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(join(self, found))
    }
}
