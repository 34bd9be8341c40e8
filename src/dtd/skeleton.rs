//! The content that a new element starts with: valid, and what a writer would have chosen.

use std::rc::Rc;
use std::sync::Arc;

use crate::dtd::habits::{self, Habits};
use crate::dtd::{Attribute, AttributeType, Content, DocumentDtd, EntityValue, Grammar};
use crate::model::{Kind, Model, Symbol};

/// The most elements in a skeleton, which also bounds the recursion here.
const MAX_ELEMENTS: u64 = 40;
/// A child is usual if so many in a hundred have it, among at least so many examples.
const USUAL_PERCENT: u32 = 75;
const FEWEST_EXAMPLES: u32 = 3;

/// What speaks against a child. The cheapest children are chosen, and those below 0 even if they are optional.
type Cost = i64;

mod cost {
    use super::Cost;

    /// A usual child gains this for each percent of the examples that have it. Another child pays it for each
    /// percent that lack it.
    pub const PERCENT: Cost = 10;
    /// A writer expects it in this parent, of which there are too few examples.
    pub const EXPECTED_INSIDE: Cost = -100;
    /// No example has it, but it is among the names that a writer expects. Its rank there is added.
    pub const EXPECTED: Cost = 2_000;
    /// It is used, but in other parents.
    pub const USED_ELSEWHERE: Cost = 5_000;
    pub const UNUSED: Cost = 8_000;
    /// It is not declared, or would make the skeleton endless.
    pub const IMPOSSIBLE: Cost = 1 << 40;
}

/// An element with the children that it starts with.
#[derive(Debug)]
pub struct Skeleton {
    pub element: Symbol,
    pub children: Vec<Skeleton>,
}

/// How much a skeleton holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fullness {
    /// The fewest elements that are valid.
    Least,
    /// Only what the DTD demands, with the likeliest of each choice.
    Required,
    /// Also the optional children that are usual.
    Usual,
}

/// Makes skeletons for one DTD. Setting it up takes time linear in the DTD.
pub struct Skeletons {
    grammar: Arc<Grammar>,
    /// The first that has an example of a parent decides about its children.
    habits: Vec<Rc<Habits>>,
    /// By symbol, the fewest elements that make a valid one.
    sizes: Vec<u64>,
    /// By symbol, its cost in a parent whose examples lack it.
    costs: Vec<Cost>,
}

/// One try at a skeleton.
struct Draft {
    fullness: Fullness,
    ancestors: Vec<Symbol>,
    room: u64,
}

impl Skeletons {
    pub fn new(grammar: Arc<Grammar>, habits: Vec<Rc<Habits>>) -> Self {
        let is_usable = |symbol| symbol == Symbol::TEXT || grammar.declaration(symbol).is_some();
        let sizes = grammar.least_sizes(|symbol| is_usable(symbol).then_some(1));

        let is_used = |name| habits.iter().any(|source| source.examples_of(name).is_some());
        let cost_of = |(_, name)| if is_used(name) { cost::USED_ELSEWHERE } else { cost::UNUSED };
        let mut costs: Vec<Cost> = grammar.names.iter().map(cost_of).collect();
        for (rank, name) in (0..).zip(habits::expected_names()) {
            if let Some(symbol) = grammar.find_declared(name) {
                costs[symbol.index()] = cost::EXPECTED + rank * cost::PERCENT;
            }
        }
        Skeletons { grammar, habits, sizes, costs }
    }

    /// The fullest that stays small. `None` if the element is not declared, or no small one is valid.
    pub fn of(&self, element: Symbol, most: Fullness) -> Option<Skeleton> {
        let tries = [Fullness::Usual, Fullness::Required, Fullness::Least].into_iter();
        tries.filter(|&fullness| fullness <= most).find_map(|fullness| {
            self.build(element, &mut Draft { fullness, ancestors: Vec::new(), room: MAX_ELEMENTS })
        })
    }

    /// Ranks the children of a parent. The likeliest has the least.
    pub fn ranking(&self, parent: Symbol) -> impl Fn(Symbol) -> Cost {
        let name = self.grammar.name(parent);
        let mut sources = self.habits.iter().filter_map(|source| source.examples_of(name));
        let examples = sources.find(|examples| examples.have_children() || examples.count >= FEWEST_EXAMPLES);
        let has_enough = examples.is_some_and(|examples| examples.count >= FEWEST_EXAMPLES);
        let expected: Vec<&str> =
            if has_enough { Vec::new() } else { habits::expected_inside(name).collect() };

        move |child| {
            let name = self.grammar.name(child);
            let size = self.sizes[child.index()];
            let percent = examples.map_or(0, |examples| examples.percent_holding(name));
            let cost = match percent {
                _ if size > MAX_ELEMENTS => return cost::IMPOSSIBLE,
                USUAL_PERCENT.. if has_enough => -cost::PERCENT * Cost::from(percent),
                _ if expected.contains(&name) => cost::EXPECTED_INSIDE,
                1.. => cost::PERCENT * Cost::from(100 - percent),
                0 => self.costs[child.index()],
            };
            cost + size as Cost
        }
    }

    fn build(&self, element: Symbol, draft: &mut Draft) -> Option<Skeleton> {
        let declaration = self.grammar.declaration(element)?;
        if self.sizes[element.index()] > draft.room {
            return None;
        }
        draft.room -= 1;
        draft.ancestors.push(element);

        let model = &declaration.model;
        let is_text = declaration.content == Content::Mixed && !self.grammar.dialect.is_sgml();
        let mut names = Vec::new();
        if model.len() > 0 && !is_text {
            names = self.children(element, model, draft);
        }
        names.retain(|&name| name != Symbol::TEXT);

        let children = names.into_iter().map(|child| self.build(child, draft)).collect::<Option<_>>()?;
        draft.ancestors.pop();
        Some(Skeleton { element, children })
    }

    fn children(&self, parent: Symbol, model: &Model, draft: &Draft) -> Vec<Symbol> {
        if draft.fullness == Fullness::Least {
            let mut names = Vec::new();
            model.cheapest_word(0, &model.least_costs(|child| self.sizes[child.index()]), &mut names);
            return names;
        }

        // Where text may stand, that is what a writer starts with.
        let takes_optional = draft.fullness == Fullness::Usual && !model.mentions(Symbol::TEXT);
        let ranking = self.ranking(parent);
        likeliest_word(model, |child| match child {
            Symbol::TEXT => 0,
            _ if draft.ancestors.contains(&child) => cost::IMPOSSIBLE,
            _ if takes_optional => ranking(child),
            _ => ranking(child) + 100 * cost::PERCENT,
        })
    }
}

/// The cheapest sequence that a model accepts, with each repeated group taken at most once.
fn likeliest_word(model: &Model, cost_of: impl Fn(Symbol) -> Cost) -> Vec<Symbol> {
    let mut costs = vec![0; model.len()];
    for (id, node) in model.nodes.iter().enumerate().rev() {
        let members = model.children(id).map(|member| costs[member]);
        let cost = match node.kind {
            Kind::Name(symbol) => cost_of(symbol),
            Kind::Choice => members.min().unwrap_or(0),
            Kind::Sequence | Kind::All => members.fold(0, Cost::saturating_add),
        };
        costs[id] = if node.repeat.is_optional() { cost.min(0) } else { cost };
    }

    let mut word = Vec::new();
    let mut pending = vec![0];
    while let Some(id) = pending.pop() {
        let node = &model.nodes[id];
        match node.kind {
            _ if node.repeat.is_optional() && costs[id] == 0 => {}
            Kind::Name(symbol) if node.repeat.is_optional() && word.contains(&symbol) => {}
            Kind::Name(symbol) => word.push(symbol),
            Kind::Choice => pending.extend(model.children(id).min_by_key(|&member| costs[member])),
            Kind::Sequence | Kind::All => {
                let from = pending.len();
                pending.extend(model.children(id));
                pending[from..].reverse();
            }
        }
    }
    word
}

pub fn required_attributes(grammar: &Grammar, element: Symbol) -> impl Iterator<Item = &Attribute> {
    grammar.element(element).attributes.iter().filter(|attribute| attribute.is_required())
}

/// A least value that fits an attribute. `None` for IDs and references to them, which depend on the document.
pub fn value<'a>(doctype: &'a DocumentDtd, attribute: &'a Attribute) -> Option<&'a str> {
    match attribute.kind.singular() {
        AttributeType::Id | AttributeType::Idref => None,
        AttributeType::Cdata => Some(""),
        AttributeType::Enumeration | AttributeType::Notation => doctype.grammar.values(attribute).next(),
        AttributeType::Entity => {
            let mut entities = doctype.grammars().flat_map(|grammar| grammar.entities.iter());
            entities
                .find(|(_, entity)| matches!(entity.value, EntityValue::Unparsed(..)))
                .map(|(name, _)| name)
        }
        AttributeType::Name => Some("x"),
        _ => Some("1"),
    }
}
