//! Uses of a name that no edit of a word can follow. Each is a reason to refuse.

use super::expansion::{Expander, character};
use super::spelling::has_word;
use super::{Refusal, Renaming};
use crate::dtd::{Attribute, AttributeType};
use crate::ide::book::OutlinedPart;
use crate::ide::words::word_at;
use crate::ide::{FileRange, Name, View};
use crate::syntax::declarations::{Markup, MarkupKind};
use crate::text::file::TextFile;

impl Renaming {
    /// An XPointer that selects nothing brings no finding if its include has a fallback.
    pub(super) fn check_pointers(&self, view: &View) -> Result<(), Refusal> {
        if !matches!(self.name, Name::Element(_) | Name::Attribute { .. }) {
            return Ok(());
        }
        let expander = Expander::new(view, &self.old);
        for chapter in view.chapters() {
            for (node, _) in chapter.part.outline.elements() {
                // One with no parenthesis is an ID.
                let pointer =
                    chapter.part.value(node, "xpointer", view.dialect()).filter(|text| text.contains('('));
                if pointer.is_some_and(|pointer| {
                    expander.expanded(pointer).ok().is_none_or(|text| has_word(&text, &self.old))
                }) {
                    return Err(Refusal::in_part(
                        &chapter.part,
                        node,
                        &format!("an XPointer names `{}`", self.old),
                    ));
                }
            }
        }
        Ok(())
    }

    /// A default belongs to every document of its DTD, and an ID or an unparsed entity may not.
    pub(super) fn check_defaults(&self, view: &View) -> Result<(), Refusal> {
        let kind = match self.name {
            Name::Id(_) => AttributeType::Idref,
            Name::Entity(_) => AttributeType::Entity,
            _ => return Ok(()),
        };
        let names_it = |attribute: &&Attribute| {
            let default = attribute.presence.value().unwrap_or_default();
            let is_linked =
                default.split_once('#').is_some_and(|(_, fragment)| has_word(fragment, &self.old));
            let is_listed = default.split(' ').any(|token| self.is_old(view, token));
            (is_listed && attribute.kind.singular() == kind) || (is_linked && kind == AttributeType::Idref)
        };
        let grammar = &view.doctype.grammar;
        let Some(attribute) = grammar.elements.iter().flat_map(|element| &element.attributes).find(names_it)
        else {
            return Ok(());
        };
        Err(Refusal(format!(
            "the default of the attribute `{}` names `{}`",
            grammar.attribute_name(attribute),
            self.old
        )))
    }

    /// The outline does not look into SGML's `<![ RCDATA [ … ]]>`, where references still count.
    pub(super) fn check_replaceable_sections(&self, view: &View, part: &OutlinedPart) -> Result<(), Refusal> {
        if !matches!(self.name, Name::Entity(_)) || !view.dialect().is_sgml() {
            return Ok(());
        }
        let text = &part.file.text;
        for (start, _) in text.match_indices("<![") {
            let Some((keywords, rest)) = text[start + "<![".len()..].split_once('[') else { break };
            if !keywords.to_ascii_uppercase().contains("RCDATA") {
                continue;
            }
            let content = rest.split("]]>").next().unwrap_or_default();
            let mut references =
                content.match_indices('&').map(|(at, _)| word_at(content, at + 1, view.dialect()));
            if references.any(|name| self.is_old(view, &content[name])) {
                let reason = format!("an RCDATA section refers to `{}`", self.old);
                return Err(Refusal::at(&FileRange::of(&part.file, start..start + 1), &reason));
            }
        }
        Ok(())
    }

    /// In an entity's text, `&#60;em>` is a tag and `&#38;name;` a reference.
    pub(super) fn check_escaped_markup(&self, file: &TextFile, markup: &Markup) -> Result<(), Refusal> {
        let (MarkupKind::Entity | MarkupKind::Parameter, Some(literal)) =
            (markup.kind, markup.literals.first())
        else {
            return Ok(());
        };
        let hides_name = |(reference, rest): (&str, &str)| {
            let end = match character(reference) {
                Some('<') => '>',
                Some('&' | '%') if !rest.starts_with('#') => ';',
                _ => return false,
            };
            has_word(rest.split(end).next().unwrap_or_default(), &self.old)
        };
        let mut references =
            file.text[literal.clone()].split('&').skip(1).filter_map(|piece| piece.split_once(';'));
        if references.any(hides_name) {
            let reason =
                format!("an entity holds `{}` in markup that is written with character references", self.old);
            return Err(Refusal::at(&FileRange::of(file, literal.clone()), &reason));
        }
        Ok(())
    }
}
