//! What some documents have shown of each element type. It grows with their names, and not with their size.

use std::path::Path;

use super::borrowed::Borrowed;
use super::links::Links;
use super::values::Values;
use crate::document::observer::{Observer, Piece};
use crate::dtd::DocumentDtd;
use crate::model::inference::{BOUNDARY, Successions};
use crate::model::{Symbol, Symbols};

#[derive(Default)]
pub struct ElementSample {
    pub count: u64,
    pub is_root: bool,
    pub has_content: bool,
    pub has_text: bool,
    pub children: Successions,
    pub attribute_names: Symbols,
    /// By their symbols in `attribute_names`.
    pub attributes: Vec<Values>,
}

impl ElementSample {
    pub fn attribute(&self, name: &str) -> Option<&Values> {
        self.attribute_names.get(name).map(|symbol| &self.attributes[symbol.index()])
    }
}

struct OpenElement {
    name: Symbol,
    last_child: Symbol,
}

pub struct Sample {
    /// In the order in which they were first met.
    pub names: Symbols,
    /// By symbol.
    pub elements: Vec<ElementSample>,
    pub documents: u64,
    pub standalone_documents: u64,
    pub links: Links,
    pub borrowed: Borrowed,
    open: Vec<OpenElement>,
}

impl Default for Sample {
    fn default() -> Sample {
        Sample {
            names: Symbols::for_elements(),
            elements: vec![ElementSample::default()],
            documents: 0,
            standalone_documents: 0,
            links: Links::default(),
            borrowed: Borrowed::default(),
            open: Vec::new(),
        }
    }
}

impl Sample {
    pub fn element_types(&self) -> impl Iterator<Item = (Symbol, &str, &ElementSample)> {
        self.names.iter().skip(1).map(|(symbol, name)| (symbol, name, &self.elements[symbol.index()]))
    }
}

impl Observer for Sample {
    fn start_document(&mut self, _: &Path, doctype: &DocumentDtd, is_standalone: bool) {
        self.open.clear();
        self.documents += 1;
        self.standalone_documents += u64::from(is_standalone);
        self.borrowed.start_document(doctype);
    }

    fn start_element(&mut self, name: &str) {
        let name = self.names.intern(name);
        if name.index() == self.elements.len() {
            self.elements.push(ElementSample::default());
        }
        self.elements[name.index()].count += 1;
        match self.open.last_mut() {
            Some(open) => {
                let parent = &mut self.elements[open.name.index()];
                parent.has_content = true;
                parent.children.add(open.last_child, name);
                open.last_child = name;
            }
            None => self.elements[name.index()].is_root = true,
        }
        self.open.push(OpenElement { name, last_child: BOUNDARY });
    }

    fn attribute(&mut self, name: &str, value: &str) {
        let Some(open) = self.open.last() else { return };
        let element = &mut self.elements[open.name.index()];
        let attribute = element.attribute_names.intern(name);
        if attribute.index() == element.attributes.len() {
            let slot = self.links.add_slot(self.names.name(open.name), name);
            element.attributes.push(Values::new(slot));
        }
        let values = &mut element.attributes[attribute.index()];
        values.add(value, self.documents);
        self.links.add(values.slot, value);
    }

    fn piece(&mut self, piece: Piece) {
        let Some(open) = self.open.last() else { return };
        let element = &mut self.elements[open.name.index()];
        element.has_content = true;
        element.has_text |= piece == Piece::Text;
    }

    fn entity(&mut self, name: &str, doctype: &DocumentDtd) {
        self.borrowed.add_entity(name, doctype);
    }

    fn end_element(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.elements[open.name.index()].children.add(open.last_child, BOUNDARY);
        if self.open.is_empty() {
            self.links.end_document();
        }
    }
}
