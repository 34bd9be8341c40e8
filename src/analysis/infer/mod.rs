//! Writes a DTD that accepts the documents of a [`Sample`].

mod borrowed;
mod links;
mod sample;
mod values;

use std::borrow::Cow;

use borrowed::declares_namespace;
use hashbrown::HashSet;
use sample::ElementSample;
pub use sample::Sample;
use values::Values;

use crate::dtd::write::{self, Definition, mixed_content};
use crate::dtd::{AttributeType, Presence};
use crate::model::simplified::Simplified;
use crate::syntax::dialect::Dialect;

/// One use shows nothing about the next.
const LEAST_EVIDENCE: u64 = 2;

impl Sample {
    pub fn dtd(&self) -> String {
        let entities =
            self.borrowed.entities.iter().map(|(name, value)| format!("<!ENTITY {name} {value}>\n"));
        let mut blocks = vec![entities.collect::<String>()];
        let undeclared = self.undeclared_namespaces();
        for (_, name, element) in self.element_types() {
            let mut definitions: Vec<Definition> = element
                .attribute_names
                .iter()
                .map(|(_, attribute)| self.definition(element, attribute))
                .collect();
            self.add_namespace_defaults(name, element, &undeclared, &mut definitions);
            blocks.push(
                write::element(name, &self.content(element)) + &write::attribute_list(name, &definitions),
            );
        }
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n")
    }

    pub fn element(&self, name: &str) -> Option<&ElementSample> {
        self.names.get(name).map(|symbol| &self.elements[symbol.index()])
    }

    /// In DTD syntax.
    pub fn content(&self, element: &ElementSample) -> String {
        if !element.has_content {
            return "EMPTY".to_owned();
        }
        let model = if element.has_text { Simplified::EMPTY } else { element.children.model() };
        if model == Simplified::EMPTY {
            return mixed_content(element.children.names().into_iter().map(|child| self.names.name(child)));
        }
        model.to_model().display(|_, child| Cow::Borrowed(self.names.name(child)))
    }

    pub fn definition(&self, element: &ElementSample, name: &str) -> Definition {
        let dialect = Dialect::xml(false, false);
        let values = element.attribute(name);
        let is_always_given = values.is_some_and(|values| values.uses() == element.count);
        // A default where a document has no declaration would change its namespaces.
        let presence = match values.and_then(Values::only_value) {
            Some(only) if is_always_given && declares_namespace(name) => Presence::Fixed(only.into()),
            _ if is_always_given && element.count >= LEAST_EVIDENCE => Presence::Required,
            _ => Presence::Implied,
        };
        let kind = values.and_then(|values| self.narrow_type(name, values, &dialect));
        Definition {
            name: name.to_owned(),
            kind: kind.unwrap_or_else(|| AttributeType::Cdata.keyword().to_owned()),
            default: write::presence(&presence, &dialect),
        }
    }

    /// `ID`, `IDREF` or `IDREFS`.
    pub fn link_type(&self, element: &ElementSample, name: &str) -> Option<AttributeType> {
        self.links.type_of(element.attribute(name)?.slot)
    }

    /// Only one under which each value stays as it was written.
    fn narrow_type(&self, name: &str, values: &Values, dialect: &Dialect) -> Option<String> {
        const SPACES: [&str; 2] = ["default", "preserve"];
        let listed = |values: &[&str]| format!("({})", values.join(" | "));
        match self.links.type_of(values.slot) {
            _ if declares_namespace(name) || name.ends_with("lang") => None,
            // XML allows it no other type.
            _ if name == "xml:space" => values.are_all_among(&SPACES).then(|| listed(&SPACES)),
            Some(kind) if kind == AttributeType::Id || values.uses() >= LEAST_EVIDENCE => {
                Some(kind.keyword().to_owned())
            }
            _ => values.enumeration(dialect).map(|values| listed(&values)),
        }
    }

    /// The declarations that names rely on, and that some root element does not make.
    fn undeclared_namespaces(&self) -> HashSet<String> {
        let mut needed = HashSet::from(["xmlns".to_owned()]);
        for (_, name, element) in self.element_types() {
            let names = element.attribute_names.iter().map(|(_, attribute)| attribute).chain([name]);
            needed.extend(names.filter_map(|name| Some(format!("xmlns:{}", name.split_once(':')?.0))));
        }
        let lacks = |root: &ElementSample, name: &str| {
            root.attribute(name).is_none_or(|given| given.uses() < root.count)
        };
        needed.retain(|name| self.elements.iter().any(|element| element.is_root && lacks(element, name)));
        needed
    }

    /// Keeps the defaults by which the documents' own DTD binds a prefix.
    fn add_namespace_defaults(
        &self,
        name: &str,
        element: &ElementSample,
        undeclared: &HashSet<String>,
        definitions: &mut Vec<Definition>,
    ) {
        let defaults = self.borrowed.namespaces.get(name).into_iter().flatten();
        for (attribute, namespace) in defaults.filter(|(attribute, _)| undeclared.contains(*attribute)) {
            let presence = match element.attribute(attribute) {
                Some(given) if given.uses() == element.count => continue,
                Some(given) if given.only_value() != Some(namespace) => {
                    Presence::Default((**namespace).into())
                }
                _ => Presence::Fixed((**namespace).into()),
            };
            definitions.retain(|definition| definition.name != *attribute);
            definitions.push(Definition {
                name: attribute.clone(),
                kind: AttributeType::Cdata.keyword().to_owned(),
                default: write::presence(&presence, &Dialect::xml(false, false)),
            });
        }
    }
}
