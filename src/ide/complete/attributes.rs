//! Completion in a start tag: attributes and their values.
//!
//! A tag that is being typed has no end yet, so the words of the text after it look like more of the tag.

use hashbrown::HashSet;

use super::{Completion, Completions, Insertion, Template};
use crate::dtd::{Attribute, AttributeType, EntityValue, Presence, skeleton};
use crate::ide::words::{touches, word_at};
use crate::ide::{Sort, View};
use crate::syntax::chars::is_space;
use crate::syntax::outline::Span;
use crate::syntax::outline::typed_tag::{TypedAttribute, TypedTag};
use crate::syntax::reference::escape_value;

/// A value that is offered.
struct Offer {
    sort: Sort,
    value: String,
    detail: Option<String>,
}

impl Offer {
    fn of(sort: Sort, value: &str) -> Offer {
        Offer { sort, value: value.to_owned(), detail: None }
    }
}

impl View<'_> {
    pub(super) fn complete_in_tag(&self, tag: &TypedTag, word: Span) -> Option<Completions> {
        let text = self.text();
        let is_at_caret =
            |typed: &&TypedAttribute| typed.value.as_ref().is_some_and(|value| touches(value, self.caret));
        if let Some(typed) = tag.attributes.iter().find(is_at_caret) {
            return self.complete_value(tag, typed);
        }
        if !is_space(text.as_bytes()[word.start - 1]) || text[..word.start].trim_ascii_end().ends_with('=') {
            return None;
        }

        let grammar = self.grammar();
        let element = &text[tag.name.clone()];
        let is_declared = |name: Span| self.attribute(element, &text[name]).is_some();
        let is_given = tag.attributes.iter().any(|typed| typed.name == word && typed.is_quoted);
        // A new attribute may be typed right before another.
        let precedes_another =
            word.start == self.caret || (is_declared(self.caret..word.end) && !is_declared(word.clone()));
        let is_name = word.end == self.caret || is_declared(word.clone()) || self.is_whole(tag);
        let is_renamed = is_given && is_name && !precedes_another;
        let is_last =
            tag.end == word.end && self.is_ended(tag) && is_declared(word.clone()) && !precedes_another;
        let replaced = if is_renamed || is_last { word.clone() } else { word.start..self.caret };

        let with_values = tag.attributes.iter().filter(|typed| typed.value.is_some());
        let names = with_values
            .map(|typed| if typed.name == word { replaced.end..word.end } else { typed.name.clone() });
        let given: HashSet<_> = names.map(|name| self.dialect().fold(&text[name])).collect();
        let mut attributes: Vec<&Attribute> =
            grammar.element(self.element(element)?).attributes.iter().collect();
        attributes.retain(|attribute| !given.contains(grammar.attribute_name(attribute)));
        attributes.sort_by_key(|attribute| !attribute.is_required());

        let item = |attribute: &Attribute| {
            let name = grammar.attribute_name(attribute);
            let mut template = Template::of(if is_renamed { name } else { "" });
            if !is_renamed {
                self.write_attribute(&mut template, attribute);
                template.text(if replaced.end < word.end { " " } else { "" });
            }
            let detail = format!("{} {}", grammar.type_text(attribute), attribute.presence);
            Completion::new(Sort::Attribute, name, template).detailed(&detail)
        };
        let items = attributes.into_iter().map(item).collect();
        Some(self.completions(replaced, items))
    }

    /// Writes `name="value"`.
    pub(super) fn write_attribute(&self, template: &mut Template, attribute: &Attribute) {
        let grammar = self.grammar();
        let values: Vec<String> = grammar.values(attribute).map(str::to_owned).collect();
        let value = match &attribute.presence {
            Presence::Fixed(value) => Insertion::Text(escape_value(value)),
            _ if !values.is_empty() => Insertion::Choice(values),
            presence => {
                let first = presence.value().or_else(|| skeleton::value(&self.doctype, attribute));
                Insertion::Blank(escape_value(first.unwrap_or_default()))
            }
        };

        template.text(&format!("{}=\"", grammar.attribute_name(attribute)));
        template.0.push(value);
        template.text("\"");
    }

    fn complete_value(&self, tag: &TypedTag, typed: &TypedAttribute) -> Option<Completions> {
        let text = self.text();
        let attribute = self.attribute(&text[tag.name.clone()], &text[typed.name.clone()])?;
        let value = typed.value.clone()?;
        let is_closed = typed.is_closed(text) && self.may_follow_value(value.end + 1);
        let mut offers = self.offers(attribute);

        let replaced = if attribute.kind == AttributeType::Cdata {
            // Any text may stand here, and all of it is the author's. So only the start of a value is completed.
            let replaced = if is_closed { value } else { value.start..self.caret };
            offers.retain(|offer| escape_value(&offer.value).starts_with(&text[replaced.clone()]));
            replaced
        } else {
            let word = word_at(text, self.caret, self.dialect());
            let is_offered = |span: Span| offers.iter().any(|offer| offer.value == text[span.clone()]);
            let is_whole_value =
                is_closed && word == value && !attribute.kind.is_list() && self.is_whole(tag);
            let is_known = word.start < self.caret && is_closed && is_offered(word.clone());
            let is_next_name = text[word.end..].trim_ascii_start().starts_with('=');
            let lacks_only_quotes =
                !typed.is_quoted && !is_next_name && self.is_ended(tag) && is_offered(word.clone());
            if is_whole_value || is_known || lacks_only_quotes { word } else { word.start..self.caret }
        };

        let quote = if typed.is_quoted { "" } else { "\"" };
        let precedes_token = is_closed && self.dialect().token_length(&text.as_bytes()[replaced.end..]) > 0;
        let space = if precedes_token && attribute.kind.is_list() { " " } else { "" };
        let item = |offer: Offer| {
            let template = Template::of(&format!("{quote}{}{quote}{space}", escape_value(&offer.value)));
            Completion { detail: offer.detail, ..Completion::new(offer.sort, &offer.value, template) }
        };
        let items: Vec<Completion> = offers.into_iter().map(item).collect();
        (!items.is_empty()).then(|| self.completions(replaced, items))
    }

    fn may_follow_value(&self, offset: usize) -> bool {
        self.text().as_bytes().get(offset).is_none_or(|&byte| is_space(byte) || b"/><".contains(&byte))
    }

    fn offers(&self, attribute: &Attribute) -> Vec<Offer> {
        match (&attribute.presence, attribute.kind.singular()) {
            (Presence::Fixed(value), _) => vec![Offer::of(Sort::Value, value)],
            (_, AttributeType::Enumeration | AttributeType::Notation) => {
                self.grammar().values(attribute).map(|value| Offer::of(Sort::Value, value)).collect()
            }
            (_, AttributeType::Idref) => {
                let mut seen = HashSet::new();
                let mut offers = Vec::new();
                self.for_each_token(AttributeType::Id, &mut |part, node, span| {
                    if seen.insert(part.slice(&span).to_owned()) {
                        let detail = Some(format!("<{}>", part.name(node)));
                        offers.push(Offer { detail, ..Offer::of(Sort::Id, part.slice(&span)) });
                    }
                });
                offers
            }
            (_, AttributeType::Entity) => {
                let entities = self.grammars().flat_map(|grammar| grammar.entities.iter());
                let unparsed =
                    entities.filter(|(_, entity)| matches!(entity.value, EntityValue::Unparsed(..)));
                unparsed.map(|(name, _)| Offer::of(Sort::Entity, name)).collect()
            }
            (presence, _) => {
                presence.value().map(|value| Offer::of(Sort::Value, value)).into_iter().collect()
            }
        }
    }
}
