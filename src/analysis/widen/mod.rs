//! Works out the edits after which a DTD admits what its documents hold.

mod attributes;
mod content;
mod gaps;
mod misfits;
mod text;

use std::cell::LazyCell;
use std::collections::BTreeSet;

use attributes::Widening;
use content::ContentEditor;
use misfits::ElementMisfits;
pub use misfits::{DtdMisfits, Misfits};
pub use text::Owner;
use text::{DtdText, Obstacle, Spot};

use super::infer::Sample;
use crate::diagnostic::{Fix, Place};
use crate::dtd::write::{self, Definition};
use crate::dtd::{AttributeType, DtdSpan, Grammar, Presence};
use crate::model::Symbol;
use crate::syntax::declarations::Markup;

/// One round of edits to one DTD. Some may only prepare for the next round.
#[derive(Default)]
pub struct Round {
    /// Several may insert at one place, in this order.
    pub edits: Vec<Fix>,
    /// The element types that they are about.
    pub elements: BTreeSet<String>,
}

/// A declaration for which no edit can be written.
pub struct Uneditable {
    pub element: String,
    pub place: Place,
    /// It stands in a conditional section that is ignored, so a second one would clash once that is included.
    pub is_ignored: bool,
}

/// Whether a new attribute may be declared as an ID.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NewIds {
    Allowed,
    AsText,
}

struct Widener<'a> {
    text: DtdText<'a>,
    sample: &'a Sample,
    new_ids: NewIds,
}

/// An edit may lie in a file that `owner` may not edit, if there is no other place for it.
pub fn round(
    dtd: &DtdMisfits,
    sample: &Sample,
    owner: &dyn Owner,
    new_ids: NewIds,
) -> Result<Round, Box<Uneditable>> {
    let grammar = &*dtd.grammar;
    let widener = Widener { text: DtdText { grammar, owner }, sample, new_ids };
    let mut round = Round::default();
    // New elements go behind the new attribute lists of the old ones.
    let mut elements: Vec<_> =
        dtd.elements.iter().map(|(&symbol, misfits)| (sample.names.name(symbol), misfits)).collect();
    elements.sort_by_key(|(name, _)| grammar.find_declared(name).is_none());
    let typed = LazyCell::new(|| widener.text.typed_elements());
    for (name, misfits) in elements {
        if grammar.find_declared(name).is_none()
            && let Some(spot) = typed.get(name)
        {
            let place = spot.file.place(spot.offset, name.len());
            return Err(Uneditable { element: name.to_owned(), place, is_ignored: true }.into());
        }
        let edits = widener.edits(name, misfits).ok_or_else(|| {
            let declared = misfits.declared_ancestor.and_then(|symbol| grammar.element(symbol).declared);
            Uneditable {
                element: name.to_owned(),
                place: grammar.sources.place(declared.unwrap_or_default().1),
                is_ignored: false,
            }
        })?;
        if !edits.is_empty() {
            round.elements.insert(name.to_owned());
        }
        round.edits.extend(edits);
    }
    Ok(round)
}

/// The first element type that `new` declares in another way than `old`, and that is not among `edited`.
pub fn stray_change<'g>(old: &'g Grammar, new: &Grammar, edited: &BTreeSet<String>) -> Option<&'g str> {
    let all_about = |grammar: &Grammar, name: &str| {
        let symbol = grammar.names.get(name)?;
        let attributes = grammar.element(symbol).attributes.iter();
        let attributes: Vec<_> = attributes
            .map(|one| format!("{} {} {}", grammar.attribute_name(one), grammar.type_text(one), one.presence))
            .collect();
        Some((grammar.declaration(symbol).map(|declaration| grammar.content_text(declaration)), attributes))
    };
    old.declared_names().find(|&name| !edited.contains(name) && all_about(old, name) != all_about(new, name))
}

impl<'a> Widener<'a> {
    fn edits(&self, name: &str, misfits: &ElementMisfits) -> Option<Vec<Fix>> {
        let grammar = self.text.grammar;
        let symbol = grammar.names.get(name);
        let declaration = symbol.and_then(|symbol| grammar.declaration(symbol));
        let mut edits = Vec::new();
        let mut new_declarations = String::new();
        match declaration {
            None => new_declarations = write::element(name, &self.sample.content(self.sample.element(name)?)),
            Some(_) if misfits.sequences.is_empty() && !misfits.has_content => {}
            Some(declaration) => {
                edits = match ContentEditor::new(&self.text, declaration, misfits, self.sample)
                    .edits(misfits.has_text)
                {
                    Ok(edits) => edits,
                    Err(Obstacle::Reference(reference)) => vec![self.text.spelled_out(reference)?],
                    Err(Obstacle::Untraceable) => return None,
                };
            }
        }

        let mut overriding = Vec::new();
        let mut new = self.new_definitions(name, symbol, misfits)?;
        for attribute in symbol.iter().flat_map(|&symbol| &grammar.element(symbol).attributes) {
            let Some(misfits) = misfits.attributes.get(grammar.attribute_name(attribute)) else { continue };
            let widening = Widening::of(grammar, attribute, misfits);
            if widening.is_idle() {
                continue;
            }
            match widening.edits_in_place(&self.text, attribute) {
                Some(in_place) => edits.extend(in_place),
                None => overriding.push(widening.definition(grammar, attribute)),
            }
        }
        let list = symbol.and_then(|symbol| grammar.element(symbol).attlist);
        match list.and_then(|list| attributes::add_to_list(&self.text, list, &overriding, &new)) {
            Some(insertions) => edits.extend(insertions),
            None if overriding.is_empty() => new_declarations += &write::attribute_list(name, &new),
            // Only a list that is read earlier could override, so this edit goes where the first one is, to be refused.
            None => {
                let (start, markup) = self.text.declaration_of(list?)?;
                overriding.append(&mut new);
                let text = write::attribute_list(name, &overriding);
                edits.push(self.text.insertion(start.moved_to(markup.span.start), text));
            }
        }

        if !new_declarations.is_empty() {
            let (start, markup) = self.place_for_declarations(misfits.declared_ancestor)?;
            edits.push(self.text.after_declaration(start, &markup, &new_declarations));
        }
        Some(edits)
    }

    /// For the attributes that have no declaration, in the order in which documents first had them.
    fn new_definitions(
        &self,
        name: &str,
        symbol: Option<Symbol>,
        misfits: &ElementMisfits,
    ) -> Option<Vec<Definition>> {
        let grammar = self.text.grammar;
        let element = self.sample.element(name)?;
        let declared = symbol.map_or(&[][..], |symbol| &grammar.element(symbol).attributes);
        let may_be_id = self.new_ids == NewIds::Allowed
            && declared.iter().all(|attribute| attribute.kind != AttributeType::Id);
        let is_new = |attribute: &&str| {
            misfits.attributes.contains_key(*attribute)
                && symbol.and_then(|symbol| grammar.attribute_index(symbol, attribute)).is_none()
        };
        let definition = |attribute| {
            let mut definition = self.sample.definition(element, attribute);
            // What a reference leads to is an ID by the sample, and perhaps not by this DTD.
            let link = self.sample.link_type(element, attribute);
            if link.is_some_and(|kind| kind != AttributeType::Id || !may_be_id) {
                definition.kind = AttributeType::Cdata.keyword().to_owned();
            }
            // Documents that were not seen do without it.
            if grammar.find_declared(name).is_some() {
                definition.default = Presence::Implied.to_string();
            }
            definition
        };
        Some(
            element
                .attribute_names
                .iter()
                .map(|(_, attribute)| attribute)
                .filter(is_new)
                .map(definition)
                .collect(),
        )
    }

    /// Behind the declarations of `near`, or else of the last element that the project declares.
    fn place_for_declarations(&self, near: Option<Symbol>) -> Option<(Spot<'a>, Markup)> {
        let grammar = self.text.grammar;
        let nearest: Option<DtdSpan> =
            near.and_then(|symbol| grammar.element(symbol).declared).map(|(_, span)| span);
        let all = grammar.declared().into_iter().rev().map(|(_, _, span)| span);
        let mut places = nearest.into_iter().chain(all).filter_map(|span| self.text.end_of_block(span));
        let first = places.next()?;
        let is_editable = |(start, _): &(Spot, Markup)| self.text.owner.may_edit(&start.file.path);
        Some(if is_editable(&first) { first } else { places.find(is_editable).unwrap_or(first) })
    }
}
