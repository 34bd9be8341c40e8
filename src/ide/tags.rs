//! The two tags of an element: finding the partner of one, and writing the second.

use super::book::OutlinedPart;
use super::complete::is_in_literal_markup;
use super::sgml::may_omit_end;
use super::words::word_at;
use super::{FileRange, View};
use crate::dtd::Content;
use crate::syntax::outline::pairing::OpenTag;
use crate::syntax::outline::typed_tag::{TypedAttribute, TypedTag};
use crate::syntax::outline::{End, OutlineId, Span, TOP};

/// The names in the tags of one element.
pub struct TagPair {
    /// The one at the caret, and the other unless that tag is left out or has no name.
    pub names: Vec<FileRange>,
    /// Whether there are two, and they are written alike.
    pub are_alike: bool,
    /// Which of its tags SGML infers.
    pub(super) omits_end: bool,
    pub(super) omits_start: bool,
}

/// An edit that follows a keystroke.
pub struct Closing {
    /// What it replaces: nothing, or an end tag that is typed over.
    pub place: FileRange,
    /// The new text.
    pub text: String,
}

impl View<'_> {
    /// The element whose name the caret is in, in either tag.
    pub fn tag_pair(&self) -> Option<TagPair> {
        let word = word_at(self.text(), self.caret, self.dialect());
        let before = self.text().get(self.content_start..word.start)?;
        let part = self.own_part();
        if self.is_dtd
            || !(before.ends_with('<') || before.ends_with("</"))
            || is_in_literal_markup(part, word.start)
        {
            return None;
        }

        let mut omits_end = false;
        let mut omits_start = false;
        let other = if before.ends_with('<') {
            let element = part.outline.element(part.outline.node_before(word.start));
            // SGML has start tags without a `>`.
            let is_sgml_tag = self.dialect().is_sgml() && element.is_some_and(|element| element.name == word);
            let tag = if is_sgml_tag {
                TypedTag::at(self.text(), word.start - 1, self.dialect())
            } else {
                self.whole_tag(word.start - 1)?
            };
            let other = self.end_name(&tag);
            omits_end =
                is_sgml_tag && other.is_none() && element.is_some_and(|element| element.end == End::Missing);
            other
        } else {
            let name = self.start_name(&word)?;
            omits_start = name.is_empty() && !word.is_empty();
            (!omits_start).then_some(name)
        };
        let are_alike = other.as_ref().is_some_and(|other| part.slice(other) == part.slice(&word));
        let names = std::iter::once(word).chain(other).map(|name| self.location(name)).collect();
        Some(TagPair { names, are_alike, omits_end, omits_start })
    }

    /// `None` for SGML's `</>` and `/`.
    pub(super) fn name_in_end_tag(&self, part: &OutlinedPart, node: OutlineId) -> Option<Span> {
        let tag = part.outline.element(node)?.end_tag()?;
        let name = part.slice(tag).strip_prefix("</")?;
        let length = self.dialect().token_length(name.as_bytes());
        (length > 0).then(|| tag.start + 2..tag.start + 2 + length)
    }

    /// The name in the start tag for the one in an end tag.
    fn start_name(&self, end_name: &Span) -> Option<Span> {
        let part = self.own_part();
        let is_its_start = |start: usize| {
            self.whole_tag(start).is_some_and(|tag| self.end_name(&tag).as_ref() == Some(end_name))
        };
        if end_name.is_empty() && !self.dialect().is_sgml() {
            // Linked editing has emptied both.
            let before = &self.text()[..end_name.start];
            let start = ["<>", "< "].iter().filter_map(|empty| before.rfind(empty)).max()?;
            return is_its_start(start).then(|| start + 1..start + 1);
        }

        let mut around = part.outline.ancestors(part.outline.node_before(end_name.start - 2));
        let node = around.find(|&node| self.name_in_end_tag(part, node).as_ref() == Some(end_name))?;
        let element = part.outline.element(node)?;
        (self.dialect().is_sgml() || is_its_start(element.start_tag.start)).then(|| element.name.clone())
    }

    /// The start tag whose `<` is at an offset, if it is finished. Otherwise it has taken later text for attributes.
    pub(super) fn whole_tag(&self, start: usize) -> Option<TypedTag> {
        let tag = TypedTag::at(self.text(), start, self.dialect());
        self.is_whole(&tag).then_some(tag)
    }

    pub(super) fn is_whole(&self, tag: &TypedTag) -> bool {
        self.is_ended(tag) && tag.attributes.iter().all(|typed| self.is_finished(tag, typed))
    }

    pub(super) fn is_ended(&self, tag: &TypedTag) -> bool {
        let rest = &self.text()[tag.end..];
        rest.starts_with('>') || rest.starts_with("/>")
    }

    pub(super) fn is_finished(&self, tag: &TypedTag, typed: &TypedAttribute) -> bool {
        match &typed.value {
            Some(_) if typed.is_quoted => typed.is_closed(self.text()),
            Some(value) => !value.is_empty(),
            None => {
                self.dialect().is_sgml()
                    && self.definition(&self.attribute_of(self.text(), tag, typed)).is_some()
            }
        }
    }

    /// The name in the end tag for a whole start tag, whatever the two names are.
    pub(super) fn end_name(&self, tag: &TypedTag) -> Option<Span> {
        if !self.dialect().is_sgml() {
            return self.end_name_by_nesting(tag);
        }
        let part = self.own_part();
        let node = part.outline.node_before(tag.name.start);
        if part
            .outline
            .element(node)
            .is_some_and(|element| element.name == tag.name && element.end != End::Missing)
        {
            return self.name_in_end_tag(part, node);
        }
        if self.may_omit_end(&self.text()[tag.name.clone()]) {
            return None;
        }
        // The name may have been retyped. Then the old end tag closes nothing.
        let name = self.end_name_by_nesting(tag).filter(|name| !name.is_empty())?;
        let mut ended = part.outline.elements().filter_map(|(node, _)| self.name_in_end_tag(part, node));
        (!ended.any(|other| other == name)).then_some(name)
    }

    fn end_name_by_nesting(&self, tag: &TypedTag) -> Option<Span> {
        let part = self.own_part();
        if !self.text()[tag.end..].starts_with('>') {
            return None;
        }
        let around = part.outline.ancestors(part.parent_at(tag.name.start - 1));
        let ancestors = around.filter(|&node| node != TOP).map(|node| part.name(node)).collect();
        let open = OpenTag { name: &self.text()[tag.name.clone()], end: tag.end + 1, ancestors };
        // Without its `>`, an end tag's name runs on into the text.
        let is_whole = |name: &Span| {
            self.text()[name.clone()] == *open.name
                || self.text()[name.end..].trim_ascii_start().starts_with('>')
        };
        open.end_name(self.text(), self.dialect()).filter(is_whole)
    }

    /// What closes an element, now that the `>` of its start tag or the `</` of its end tag has been typed.
    pub fn closing(&self) -> Option<Closing> {
        let before = self.text().get(self.content_start..self.caret)?;
        if self.is_dtd {
            None
        } else if before.ends_with("</") {
            self.rest_of_end_tag()
        } else if before.ends_with('>') {
            self.whole_end_tag(self.content_start + before.rfind('<')?)
        } else {
            None
        }
    }

    fn rest_of_end_tag(&self) -> Option<Closing> {
        let part = self.without(self.caret - 2..self.caret);
        let rest = &self.text()[self.caret..];
        let is_written = rest[self.dialect().token_length(rest.as_bytes())..].starts_with('>');
        let [node] = self.closable(&part, self.caret - 2)[..] else { return None };

        if is_written {
            return None;
        }

        // An end tag that was written with the start tag is typed over.
        let end_tag = format!("</{}>", part.name(node));
        Some(if rest.starts_with(&end_tag) && !self.lacks_end_tag(&part, node) {
            Closing { place: self.location(self.caret - 2..self.caret + end_tag.len()), text: end_tag }
        } else {
            Closing { place: self.location(self.caret..self.caret), text: end_tag["</".len()..].to_owned() }
        })
    }

    fn whole_end_tag(&self, start: usize) -> Option<Closing> {
        let part = self.own_part();
        let tag = self.whole_tag(start).filter(|tag| !tag.name.is_empty() && tag.end + 1 == self.caret)?;
        let node = part.outline.node_before(tag.name.start);
        part.outline.element(node).filter(|element| element.name == tag.name)?;

        let lacks_end = if self.dialect().is_sgml() {
            self.lacks_end_tag(part, node)
        } else {
            self.end_name(&tag).is_none()
        };
        if !lacks_end {
            return None;
        }
        let name = part.name(node);
        let declaration =
            self.grammar().find_declared(name).and_then(|symbol| self.grammar().declaration(symbol));
        Some(if declaration.is_some_and(|declaration| declaration.content == Content::Empty) {
            Closing { place: self.location(tag.end..tag.end), text: "/".to_owned() }
        } else {
            Closing { place: self.location(self.caret..self.caret), text: format!("</{name}>") }
        })
    }

    /// Whether an element needs an end tag that is not there. It may have taken that of an outer one of its name.
    pub(super) fn lacks_end_tag(&self, part: &OutlinedPart, node: OutlineId) -> bool {
        let name = self.dialect().fold(part.name(node));
        let end = |node| part.outline.element(node).map(|element| &element.end);
        let mut namesakes =
            part.outline.ancestors(node).filter(|&outer| self.dialect().fold(part.name(outer)) == name);
        end(node) != Some(&End::Itself)
            && !self.may_omit_end(&name)
            && namesakes.any(|node| end(node) == Some(&End::Missing))
    }

    pub(super) fn may_omit_end(&self, name: &str) -> bool {
        self.grammar().find_declared(name).is_some_and(|element| may_omit_end(self.grammar(), element))
    }

    /// The elements that an end tag at an offset could end, the innermost first.
    pub(super) fn closable(&self, part: &OutlinedPart, offset: usize) -> Vec<OutlineId> {
        let mut closable = Vec::new();
        if is_in_literal_markup(part, offset) {
            return closable;
        }
        for node in part.outline.ancestors(part.parent_at(offset)).take_while(|&node| node != TOP) {
            closable.push(node);
            if !self.may_omit_end(part.name(node)) {
                break;
            }
        }
        closable
    }
}
