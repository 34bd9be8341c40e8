//! Completion in content: the elements that may stand at the caret, and the end tag.

use super::book::OutlinedPart;
use super::complete::{Completion, Completions, Insertion, Template, is_in_literal_markup};
use super::siblings::{Badness, Neighbourhood, Parent, misfit, state_after};
use super::words::{blanked, word_at};
use super::{Sort, View};
use crate::dtd::skeleton::{self, Skeleton, Skeletons};
use crate::dtd::{Content, Mode};
use crate::model::Symbol;
use crate::syntax::layout;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{End, Extent, Outline, OutlineId, Span, TOP};

/// The steps through later siblings that all candidates may take together, and that one may.
const RANKING_STEPS: usize = 100_000;
const MAX_LATER_SIBLINGS: usize = 500;
/// How many bytes after a tag that is being typed are outlined at each keystroke.
const LOOKAHEAD: usize = 64 << 10;

/// Writes an element with its least content.
struct Writer<'a> {
    view: &'a View<'a>,
    /// What a level adds to the indentation. `None` keeps all on one line.
    step: Option<&'a str>,
    template: Template,
}

/// The innermost element whose content holds an offset.
pub fn parent_at(outline: &Outline, offset: usize) -> OutlineId {
    let holds = |&node: &OutlineId| {
        outline.element(node).is_some_and(|element| {
            let content = outline.content(node);
            element.end != End::Itself && (content.start..=content.end).contains(&offset)
        })
    };
    outline.ancestors(outline.node_before(offset.saturating_sub(1))).find(holds).unwrap_or(TOP)
}

impl View<'_> {
    /// The text without a tag that is being typed, which would take the later siblings for its children.
    fn without(&self, typed: Span) -> OutlinedPart {
        let far =
            self.text().as_bytes().get(typed.end + LOOKAHEAD..).and_then(|rest| memchr::memchr(b'<', rest));
        let end = far.map_or(self.text().len(), |far| typed.end + LOOKAHEAD + far);
        let extent =
            Extent { span: self.content_start..end, ends_inside: far.is_some(), ..Extent::default() };
        let outline = Outline::new(&blanked(&self.text()[..end], typed), &extent, self.dialect());
        OutlinedPart { file: self.file.clone(), outline, is_file: true }
    }

    /// A word, with the `>` that follows it at once.
    fn through_bracket(&self, word: &Span) -> Span {
        word.start..word.end + usize::from(self.text()[word.end..].starts_with('>'))
    }

    /// After `</`.
    pub(super) fn complete_end_tag(&self, word: Span) -> Option<Completions> {
        let replaced = self.through_bracket(&word);
        let part = self.without(word.start - 2..replaced.end);
        let name = part.name(parent_at(&part.outline, word.start - 2));
        if name.is_empty() || is_in_literal_markup(&part, word.start - 2) {
            return None;
        }
        let item = Completion::new(Sort::EndTag, name, Template::of(&format!("{name}>")));
        Some(self.completions(replaced, vec![item]))
    }

    /// After `<`.
    pub(super) fn complete_start_tag(&self, word: Span) -> Option<Completions> {
        let start = word.start - 1;
        let tag = TypedTag::at(self.text(), start, self.dialect());
        let has_values = tag.attributes.first().is_some_and(|typed| typed.value.is_some());
        let is_ended = tag.attributes.is_empty() && self.text()[tag.end..].starts_with(['>', '/']);
        if let Some(renamed) =
            (has_values || is_ended).then(|| self.rename(word.clone(), has_values)).flatten()
        {
            return Some(renamed);
        }

        // What follows the caret is text that was there before, unless a bracket closes it.
        let replaced = if self.text()[word.end..].starts_with('>') {
            self.through_bracket(&word)
        } else {
            word.start..self.caret
        };
        let part = self.without(start..replaced.end);
        if is_in_literal_markup(&part, start) {
            return None;
        }
        Some(self.completions(replaced, self.new_children(&part, start, "")))
    }

    /// With no `<` typed. A word in running text is no element's name.
    pub(super) fn complete_content(&self, word: Span) -> Option<Completions> {
        let part = self.own_part();
        let parent = self.grammar().find_declared(part.name(parent_at(&part.outline, word.start)));
        let takes_text = parent.is_none_or(|parent| self.grammar().compiled(parent).mode != Mode::Children);
        if takes_text && word.start < self.caret {
            return None;
        }
        Some(self.completions(word.start..self.caret, self.new_children(part, word.start, "<")))
    }

    /// Other names for an element that is already there.
    fn rename(&self, word: Span, has_values: bool) -> Option<Completions> {
        let part = self.own_part();
        let node = part.outline.node_before(word.start);
        let element = part.outline.element(node).filter(|element| element.name == word)?;
        let name = part.name(node);
        let end_name = element.end_tag().map(|tag| word_at(self.text(), tag.start + 2, self.dialect()));
        let end_name = end_name.filter(|end| part.slice(end) == name);
        if end_name.is_none() && element.end != End::Itself && !has_values {
            return None;
        }

        let around = self.surroundings(part, part.outline.nodes[node].parent, element.start_tag.clone());
        let named = |symbol| self.element_item(symbol, Template::of(self.grammar().name(symbol)));
        let items = self.candidates(&around).into_iter().map(named).collect();
        Some(Completions { twin: end_name.map(|end| self.location(end)), ..self.completions(word, items) })
    }

    /// `opening` is what has yet to be typed before a name.
    fn new_children(&self, part: &OutlinedPart, offset: usize, opening: &str) -> Vec<Completion> {
        let parent = parent_at(&part.outline, offset);
        let around = self.surroundings(part, parent, offset..offset);
        let skeletons = Skeletons::new(self.grammar());
        let step = part.outline.indent_step(self.text(), parent);
        let step = layout::indent(self.text(), offset).map(|_| if step.is_empty() { "  " } else { step });

        let mut items = Vec::new();
        for element in self.candidates(&around) {
            let mut writer = Writer { view: self, step, template: Template::of(opening) };
            writer.element(&skeletons.of(element).unwrap_or(Skeleton { element, children: Vec::new() }), 0);
            items.push(self.element_item(element, writer.template));
        }

        // An inner element takes the end tag of an outer one of its name.
        let name = part.name(parent);
        let mut namesakes = part.outline.ancestors(parent).take_while(|&node| part.name(node) == name);
        if namesakes.any(|node| part.outline.element(node).is_some_and(|element| element.end == End::Missing))
        {
            let template = Template::of(&format!("{opening}/{name}>"));
            items.push(Completion::new(Sort::EndTag, &format!("/{name}"), template));
        }
        items
    }

    /// The elements that may stand here, first those after which the later siblings fit.
    fn candidates(&self, around: &Neighbourhood) -> Vec<Symbol> {
        let grammar = self.grammar();
        let all = || grammar.declared().into_iter().map(|(symbol, ..)| symbol).collect();
        let parent = match &around.parent {
            Parent::Document if !(around.before.is_empty() && around.after.is_empty()) => return Vec::new(),
            Parent::Document => {
                let root = self.subject.rules.root.as_ref().or(self.doctype.root.as_ref());
                return root.map_or_else(all, |root| grammar.find_declared(root).into_iter().collect());
            }
            Parent::Element(name) => grammar.find_declared(name),
            Parent::Unknown => None,
        };
        let Some(parent) = parent.map(|parent| grammar.compiled(parent)) else { return all() };
        let Some(matcher) = &parent.matcher else {
            return if parent.mode == Mode::Empty { Vec::new() } else { all() };
        };

        let state = state_after(matcher, &around.before);
        let mut expected = matcher.expected(&state);
        expected.retain(|&symbol| grammar.declaration(symbol).is_some());
        let most = (RANKING_STEPS / expected.len().max(1)).clamp(1, MAX_LATER_SIBLINGS);
        expected.sort_by_cached_key(|&symbol| -> Badness {
            let mut next = state.clone();
            matcher.step(&mut next, symbol);
            misfit(matcher, next, &around.after, most)
        });
        expected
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
            return self.template.text("/>");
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
