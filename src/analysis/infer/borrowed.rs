//! What documents take from the DTD that they have now, and would lack under a new one: entities and namespaces.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hashbrown::HashSet;

use crate::dtd::{DocumentDtd, EntityValue, write};
use crate::syntax::reference;

#[derive(Default)]
pub struct Borrowed {
    /// By name, what follows it in its declaration. The first holds.
    pub entities: BTreeMap<String, String>,
    /// The entities that stand for something else in another document.
    pub disputed_entities: BTreeSet<String>,
    /// By element and attribute, the default of each namespace declaration.
    pub namespaces: BTreeMap<String, BTreeMap<String, String>>,
    dtds: HashSet<PathBuf>,
    entities_of_document: HashSet<String>,
}

pub fn declares_namespace(attribute: &str) -> bool {
    attribute == "xmlns" || attribute.starts_with("xmlns:")
}

impl Borrowed {
    pub fn start_document(&mut self, doctype: &DocumentDtd) {
        self.entities_of_document.clear();
        if !doctype.external.as_ref().is_some_and(|dtd| self.dtds.insert(dtd.clone())) {
            return;
        }
        let grammar = &*doctype.grammar;
        for (symbol, element) in grammar.names.iter() {
            for attribute in grammar.element(symbol).attributes.iter().filter(|attribute| attribute.external)
            {
                let name = grammar.attribute_name(attribute);
                if let Some(default) = attribute.presence.value().filter(|_| declares_namespace(name)) {
                    let defaults = self.namespaces.entry(element.to_owned()).or_default();
                    defaults.entry(name.to_owned()).or_insert_with(|| default.to_owned());
                }
            }
        }
    }

    pub fn add_entity(&mut self, name: &str, doctype: &DocumentDtd) {
        if self.entities_of_document.contains(name) {
            return;
        }
        let dialect = &doctype.grammar.dialect;
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            let Some((_, entity)) = doctype.entity(name) else { continue };
            if !self.entities_of_document.insert(name.to_owned()) {
                continue;
            }
            // The reader tells of no reference that an attribute's value reaches through another entity.
            if let EntityValue::Text { text, .. } = &entity.value {
                pending.extend(reference::entities_in(text, dialect));
            }
            let is_own =
                !entity.external || doctype.overlay.iter().any(|subset| subset.entities.get(name).is_some());
            if is_own || matches!(entity.value, EntityValue::Unparsed(_)) {
                continue;
            }
            let value = write::entity_value(&entity.value, dialect, Path::new(""));
            if *self.entities.entry(name.to_owned()).or_insert_with(|| value.clone()) != value {
                self.disputed_entities.insert(name.to_owned());
            }
        }
    }
}
