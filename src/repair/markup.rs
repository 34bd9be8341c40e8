//! New markup: tags with their required attributes, and whole elements with the content that they require.

use std::cell::Cell;

use super::tree::Tree;
use crate::dtd::skeleton::{self, Fullness, Skeleton};
use crate::dtd::{Attribute, AttributeType, Mode};
use crate::model::{Symbol, Symbols};

pub struct MarkupWriter<'s, 'a> {
    tree: &'s Tree<'a>,
    /// The document's IDs.
    pub ids: &'s Symbols,
    /// The number in the last ID that was made up.
    last_number: Cell<usize>,
}

/// Where the children of a new element go.
#[derive(Clone, Copy)]
pub struct Lines<'t> {
    pub indent: &'t str,
    pub step: &'t str,
}

/// New elements, and whether the author has anything to fill in.
#[derive(Default)]
pub struct Written {
    pub text: String,
    pub has_blanks: bool,
}

impl<'s, 'a> MarkupWriter<'s, 'a> {
    pub fn new(tree: &'s Tree<'a>, ids: &'s Symbols) -> Self {
        MarkupWriter { tree, ids, last_number: Cell::new(0) }
    }

    /// An ID that the document does not have.
    pub fn fresh_id(&self, stem: &str) -> String {
        loop {
            self.last_number.set(self.last_number.get() + 1);
            let id = format!("{}-{}", stem.replace(':', "-"), self.last_number.get());
            if self.ids.get(&id).is_none() {
                return id;
            }
        }
    }

    /// `name="value"`, with the least value. `None` if nothing here would do for one.
    pub fn attribute(&self, element: Symbol, attribute: &'a Attribute) -> Option<String> {
        let grammar = self.tree.grammar;
        let value = match attribute.kind.singular() {
            AttributeType::Id => self.fresh_id(grammar.name(element)),
            AttributeType::Idref => self.ids.iter().next()?.1.to_owned(),
            _ => skeleton::value(self.tree.dtd.outermost, attribute)?.to_owned(),
        };
        Some(format!("{}=\"{value}\"", grammar.attribute_name(attribute)))
    }

    /// A start tag without its `>`.
    pub fn opening(&self, element: Symbol) -> Option<Written> {
        let mut written =
            Written { text: format!("<{}", self.tree.grammar.name(element)), has_blanks: false };
        for attribute in skeleton::required_attributes(self.tree.grammar, element) {
            written.text.push(' ');
            written.text.push_str(&self.attribute(element, attribute)?);
            written.has_blanks = true;
        }
        Some(written)
    }

    /// A whole element, on one line unless `lines` says how to indent.
    pub fn element(&self, element: Symbol, lines: Option<Lines>) -> Option<Written> {
        let skeleton = self.tree.skeletons().of(element, Fullness::Required)?;
        let mut written = Written::default();
        self.write(&skeleton, lines, &mut written)?;
        Some(written)
    }

    fn write(&self, skeleton: &Skeleton, lines: Option<Lines>, written: &mut Written) -> Option<()> {
        let rule = self.tree.dtd.rule_of(skeleton.element);
        let opening = self.opening(skeleton.element)?;
        written.text.push_str(&opening.text);
        written.has_blanks |=
            opening.has_blanks || (skeleton.children.is_empty() && rule.element.mode != Mode::Empty);
        if rule.element.mode == Mode::Empty {
            written.text.push_str("/>");
            return Some(());
        }

        written.text.push('>');
        let lines = if skeleton.children.is_empty() { None } else { lines };
        let deeper = lines.map(|lines| format!("{}{}", lines.indent, lines.step));
        for child in &skeleton.children {
            let inner = lines.zip(deeper.as_deref()).map(|(lines, indent)| Lines { indent, ..lines });
            written.text.extend(deeper.iter().flat_map(|indent| ["\n", indent]));
            self.write(child, inner, written)?;
        }
        written.text.extend(lines.iter().flat_map(|lines| ["\n", lines.indent]));
        written.text.extend(["</", &rule.element.name, ">"]);
        Some(())
    }
}
