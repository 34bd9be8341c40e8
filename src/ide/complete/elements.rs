//! Completion in content: the elements that may stand at the caret, and the end tag.

use super::{Completion, Completions, Insertion, Template, is_in_literal_markup};
use crate::dtd::Content;
use crate::dtd::skeleton::{self, Fullness, Skeleton};
use crate::ide::book::OutlinedPart;
use crate::ide::words::blanked;
use crate::ide::{Sort, View};
use crate::syntax::layout;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{Extent, Span};

/// How many bytes after a tag that is being typed are outlined at each keystroke.
const LOOKAHEAD: usize = 64 << 10;

/// Writes an element with its skeleton.
struct Writer<'a> {
    view: &'a View<'a>,
    /// What a level adds to the indentation. `None` keeps all on one line.
    step: Option<&'a str>,
    template: Template,
}

impl View<'_> {
    /// The text without a tag that is being typed, which would take the later siblings for its children.
    pub(in crate::ide) fn without(&self, typed: Span) -> OutlinedPart {
        let far =
            self.text().as_bytes().get(typed.end + LOOKAHEAD..).and_then(|rest| memchr::memchr(b'<', rest));
        let end = far.map_or(self.text().len(), |far| typed.end + LOOKAHEAD + far);
        let extent =
            Extent { span: self.content_start..end, ends_inside: far.is_some(), ..Extent::default() };
        self.part(self.file.clone(), &blanked(&self.text()[..end], typed), &extent)
    }

    /// After `</`.
    pub(super) fn complete_end_tag(&self, word: Span) -> Option<Completions> {
        let is_whole_tag = self.text()[word.end..].starts_with('>') && self.is_replaceable_name(&word);
        let replaced = word.start..if is_whole_tag { word.end + 1 } else { self.caret };
        let part = self.without(word.start - 2..replaced.end);
        let item = |node| {
            let name = part.name(node);
            Completion::new(Sort::EndTag, name, Template::of(&format!("{name}>")))
        };
        Some(self.completions(replaced, self.closable(&part, word.start - 2).into_iter().map(item).collect()))
    }

    /// After `<`.
    pub(super) fn complete_start_tag(&self, word: Span) -> Option<Completions> {
        let start = word.start - 1;
        if self.is_other_markup(word.start) {
            return None;
        }
        let tag = self.whole_tag(start);
        if let Some(renamed) = tag.as_ref().and_then(|tag| self.rename(tag, word.clone())) {
            return Some(renamed);
        }

        // What follows the caret is text that was there before, unless it is a name that a bracket closes.
        let is_closed = self.text()[word.end..].starts_with('>') && self.is_replaceable_name(&word);
        let replaced = word.start..if is_closed { word.end + 1 } else { self.caret };
        let part = self.without(start..replaced.end);
        (!is_in_literal_markup(&part, start))
            .then(|| self.completions(replaced, self.new_children(&part, start, "")))
    }

    /// Whether a word ends at the caret, or else names an element that is declared or open.
    fn is_replaceable_name(&self, word: &Span) -> bool {
        let name = self.dialect().fold(&self.text()[word.clone()]);
        let is_open = || {
            let part = self.own_part();
            let mut around = part.outline.ancestors(part.parent_at(word.start.saturating_sub("</".len())));
            around.any(|node| self.dialect().fold(part.name(node)) == name)
        };
        word.end == self.caret || self.grammar().find_declared(&name).is_some() || is_open()
    }

    /// Whether the `<` before an offset is that of an end tag, a comment, a section or an instruction.
    fn is_other_markup(&self, offset: usize) -> bool {
        match &self.text().as_bytes()[offset..] {
            [b'/' | b'?', name @ ..] => self.dialect().starts_name(name),
            [b'!', b'-' | b'[', ..] => true,
            _ => false,
        }
    }

    /// With no `<` typed. A word in running text is no element's name.
    pub(super) fn complete_content(&self, word: Span) -> Option<Completions> {
        let part = self.own_part();
        if self.takes_text(part.name(part.parent_at(word.start))) && word.start < self.caret {
            return None;
        }
        // Stray text must not give way to an element that has nothing to do with it.
        let typed = self.text()[word.start..self.caret].to_lowercase();
        let mut items = self.new_children(part, word.start, "<");
        items.retain(|item| item.label.to_lowercase().contains(&typed));
        Some(self.completions(word.start..self.caret, items))
    }

    /// Other names for an element that is already there. `None` for a tag that has only just been typed.
    fn rename(&self, tag: &TypedTag, word: Span) -> Option<Completions> {
        let start = word.start - 1;
        let own = self.own_part();
        if is_in_literal_markup(own, start) || tag.name != word {
            return Some(self.completions(word.start..self.caret, Vec::new()));
        }
        let is_sgml_tag = self.dialect().is_sgml() && self.is_replaceable_name(&word);
        let end_name = self.end_name(tag);
        // In SGML the content of an element may follow with no end tag.
        let has_more = !tag.attributes.is_empty() || self.text()[tag.end..].starts_with('/') || is_sgml_tag;
        if end_name.is_none() && !has_more {
            return None;
        }

        let end = end_name.as_ref().map_or(tag.end, |name| name.end);
        let end = self.text()[end..].find('>').map_or(end, |length| end + length + 1);
        let part = self.without(start..end);
        let named = |symbol| self.element_item(symbol, Template::of(self.grammar().name(symbol)));
        let items = self.allowed_at(&part, start).into_iter().map(named).collect();
        Some(Completions { twin: end_name.map(|end| self.location(end)), ..self.completions(word, items) })
    }

    /// `opening` is what has yet to be typed before a name.
    fn new_children(&self, part: &OutlinedPart, offset: usize, opening: &str) -> Vec<Completion> {
        let parent = part.parent_at(offset);
        let skeletons = self.skeletons(part, offset);
        let step = part.outline.indent_step(self.text(), parent);
        let step = layout::indent(self.text(), offset).map(|_| if step.is_empty() { "  " } else { step });

        let mut items = Vec::new();
        for element in self.allowed_at(part, offset) {
            let skeleton = skeletons.of(element, Fullness::Usual);
            let mut writer = Writer { view: self, step, template: Template::of(opening) };
            writer.element(&skeleton.unwrap_or(Skeleton { element, children: Vec::new() }), 0);
            items.push(self.element_item(element, writer.template));
        }
        for node in self.closable(part, offset).into_iter().filter(|&node| self.lacks_end_tag(part, node)) {
            let name = part.name(node);
            items.push(Completion::new(
                Sort::EndTag,
                &format!("/{name}"),
                Template::of(&format!("{opening}/{name}>")),
            ));
        }
        items
    }
}

impl Writer<'_> {
    /// Writes all but the first `<`. A skeleton is small, which bounds the recursion.
    fn element(&mut self, skeleton: &Skeleton, depth: usize) {
        let grammar = self.view.grammar();
        let name = grammar.name(skeleton.element);
        self.template.text(name);
        for attribute in skeleton::required_attributes(grammar, skeleton.element) {
            self.template.text(" ");
            self.view.write_attribute(&mut self.template, attribute);
        }

        let content = grammar.declaration(skeleton.element).map(|declaration| declaration.content);
        if content == Some(Content::Empty) {
            return self.template.text(if grammar.dialect.is_sgml() { ">" } else { "/>" });
        }
        self.template.text(">");
        for child in &skeleton.children {
            self.new_line(depth + 1);
            self.template.text("<");
            self.element(child, depth + 1);
        }
        if skeleton.children.is_empty() {
            self.template.0.push(Insertion::Blank(String::new()));
        } else {
            self.new_line(depth);
        }
        self.template.text(&format!("</{name}>"));
    }

    fn new_line(&mut self, depth: usize) {
        if let Some(step) = self.step {
            self.template.text(&format!("\n{}", step.repeat(depth)));
        }
    }
}
