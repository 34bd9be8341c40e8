//! The least valid content of an element: the attributes and children that it cannot do without.

use crate::dtd::{Attribute, AttributeType, DocumentDtd, EntityValue, Grammar};
use crate::model::Symbol;

/// The most elements in a skeleton, which also bounds the recursion here.
const MAX_ELEMENTS: u64 = 40;

/// An element with only what its declarations demand.
#[derive(Debug)]
pub struct Skeleton {
    pub element: Symbol,
    pub children: Vec<Skeleton>,
}

/// Makes skeletons for one DTD. Setting it up takes time linear in the DTD.
pub struct Skeletons<'a> {
    grammar: &'a Grammar,
    sizes: Vec<u64>,
}

impl<'a> Skeletons<'a> {
    pub fn new(grammar: &'a Grammar) -> Self {
        let is_usable = |symbol| symbol == Symbol::TEXT || grammar.declaration(symbol).is_some();
        Skeletons { grammar, sizes: grammar.least_sizes(|symbol| is_usable(symbol).then_some(1)) }
    }

    /// `None` if the element is not declared, or no small one is valid.
    pub fn of(&self, element: Symbol) -> Option<Skeleton> {
        let model = &self.grammar.declaration(element)?.model;
        if self.sizes[element.index()] > MAX_ELEMENTS {
            return None;
        }

        let mut names = Vec::new();
        if model.len() > 0 {
            model.cheapest_word(0, &model.least_costs(|child| self.sizes[child.index()]), &mut names);
        }
        names.retain(|&name| name != Symbol::TEXT);

        let children = names.into_iter().map(|child| self.of(child)).collect::<Option<_>>()?;
        Some(Skeleton { element, children })
    }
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
