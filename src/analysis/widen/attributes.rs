//! The edits that widen an element's attributes.

use std::ops::Range;

use super::misfits::AttributeMisfits;
use super::text::{DtdText, Side, Spot, indent_at};
use crate::diagnostic::Fix;
use crate::dtd::write::{self, Definition};
use crate::dtd::{Attribute, AttributeType, DtdSpan, Grammar, Presence};
use crate::syntax::chars::space_length;

/// Past so many new values, an attribute was never a choice among a few.
const MOST_NEW_VALUES: usize = 20;

/// What must change in a definition.
#[derive(Default)]
pub struct Widening {
    new_values: Vec<String>,
    new_type: Option<AttributeType>,
    new_presence: Option<Presence>,
}

impl Widening {
    /// A value that should name something, and is no name, is left as the document's fault.
    pub fn of(grammar: &Grammar, attribute: &Attribute, misfits: &AttributeMisfits) -> Widening {
        let mut widening = Widening::default();
        let unfit: Vec<&String> =
            misfits.values.iter().filter(|value| !grammar.fits(attribute, value.as_bytes())).collect();
        let all_fit = |kind| {
            let attribute = attribute.with_type(kind);
            unfit.iter().all(|value| grammar.fits(&attribute, value.as_bytes()))
        };
        let has_references = || {
            let mut all = grammar.elements.iter().flat_map(|element| &element.attributes);
            all.any(|other| other.kind.singular() == AttributeType::Idref)
        };
        match attribute.kind {
            _ if unfit.is_empty() => {}
            AttributeType::Enumeration
                if all_fit(AttributeType::Nmtoken) && unfit.len() <= MOST_NEW_VALUES =>
            {
                widening.new_values = unfit.iter().map(|&value| value.clone()).collect();
            }
            AttributeType::Enumeration | AttributeType::Nmtoken | AttributeType::Nmtokens => {
                let kinds = [AttributeType::Nmtoken, AttributeType::Nmtokens];
                widening.new_type =
                    kinds.into_iter().find(|&kind| all_fit(kind)).or(Some(AttributeType::Cdata));
            }
            AttributeType::Idref if all_fit(AttributeType::Idrefs) => {
                widening.new_type = Some(AttributeType::Idrefs)
            }
            AttributeType::Id if !has_references() => widening.new_type = Some(AttributeType::Cdata),
            _ => {}
        }
        widening.new_presence = match &attribute.presence {
            Presence::Required if misfits.is_left_out => Some(Presence::Implied),
            Presence::Fixed(value) if !misfits.values.is_empty() => Some(Presence::Default(value.clone())),
            _ => None,
        };
        widening
    }

    pub fn is_idle(&self) -> bool {
        self.new_values.is_empty() && self.new_type.is_none() && self.new_presence.is_none()
    }

    /// The whole new definition.
    pub fn definition(&self, grammar: &Grammar, attribute: &Attribute) -> Definition {
        let kind = match self.new_type {
            Some(kind) => kind.keyword().to_owned(),
            None => grammar.type_text(attribute).replace(')', &format!("{})", self.more_values())),
        };
        let default =
            write::presence(self.new_presence.as_ref().unwrap_or(&attribute.presence), &grammar.dialect);
        Definition { name: grammar.attribute_name(attribute).to_owned(), kind, default }
    }

    fn more_values(&self) -> String {
        self.new_values.iter().map(|value| format!(" | {value}")).collect()
    }

    /// `None` if the definition is not this element's alone, or is not typed plainly.
    pub fn edits_in_place(&self, text: &DtdText, attribute: &Attribute) -> Option<Vec<Fix>> {
        let name = text
            .touching(attribute.span, Side::After)
            .ok()
            .filter(|spot| text.owner.may_edit(&spot.file.path))?;
        let kind = typed_type(text, name)?;
        let typed = &name.file.text;
        let mut edits = Vec::new();
        if self.new_type.is_none() && !self.new_values.is_empty() && typed[kind.clone()].starts_with('(') {
            let end = typed[..kind.end - 1].trim_ascii_end().len();
            edits.push(text.insertion(name.moved_to(end), self.more_values()));
        } else if self.new_type.is_some() || !self.new_values.is_empty() {
            edits.push(text.edit(name.file, kind.clone(), self.definition(text.grammar, attribute).kind));
        }

        let start = kind.end + space_length(&typed.as_bytes()[kind.end..]);
        let (old, new) = match &self.new_presence {
            None => return Some(edits),
            Some(Presence::Implied) => ("#REQUIRED", "#IMPLIED"),
            Some(_) => ("#FIXED", ""),
        };
        let rest = typed[start..].strip_prefix(old)?;
        let space = if new.is_empty() { space_length(rest.as_bytes()) } else { 0 };
        edits.push(text.edit(name.file, start..start + old.len() + space, new.to_owned()));
        Some(edits)
    }
}

/// The type after an attribute's name: a keyword, a group, or a reference to an entity that holds just one of those.
fn typed_type(text: &DtdText, name: Spot) -> Option<Range<usize>> {
    let start = name.offset + space_length(name.rest().as_bytes());
    let rest = &name.file.text[start..];
    let length = match rest.as_bytes().first()? {
        b'(' => rest.find([')', '>']).filter(|&end| rest[end..].starts_with(')'))? + 1,
        b'%' => {
            let (reference, _) = rest.split_once(';')?;
            let value = text.grammar.parameter_text(&reference[1..])?.trim_ascii();
            let is_type =
                value.ends_with(')') || AttributeType::KEYWORDS.iter().any(|(keyword, _)| *keyword == value);
            is_type.then_some(reference.len() + 1)?
        }
        _ if rest.starts_with("NOTATION") => return None,
        _ => text.grammar.dialect.name_length(rest.as_bytes()),
    };
    (length > 0).then_some(start..start + length)
}

/// Adds definitions to the attribute list where `element` stands. Those of `overriding` go first, since the first holds.
pub fn add_to_list(
    text: &DtdText,
    element: DtdSpan,
    overriding: &[Definition],
    new: &[Definition],
) -> Option<Vec<Fix>> {
    let (start, markup) =
        text.declaration_of(element).filter(|(start, _)| text.owner.may_edit(&start.file.path))?;
    let typed = &start.file.text;
    let end = typed[..markup.span.end - 1].trim_ascii_end().len();
    let first = markup.head.end + space_length(&typed.as_bytes()[markup.head.end..]);
    let separator = match typed[markup.head.end..end].contains('\n') {
        true => format!(
            "\n{}",
            indent_at(typed, if typed[markup.head.end..first].contains('\n') { first } else { end })
        ),
        false => " ".to_owned(),
    };
    let lines = |definitions: &[Definition]| {
        definitions.iter().map(|one| format!("{separator}{one}")).collect::<String>()
    };
    let insertions = [(markup.head.end, overriding), (end, new)]
        .into_iter()
        .filter(|(_, definitions)| !definitions.is_empty());
    Some(
        insertions
            .map(|(offset, definitions)| text.insertion(start.moved_to(offset), lines(definitions)))
            .collect(),
    )
}
