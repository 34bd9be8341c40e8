//! The elements that a selection may be wrapped in. Only two tags are inserted, so no text can be lost.

use std::cell::LazyCell;

use super::book::OutlinedPart;
use super::siblings::{Sibling, misfit, state_after};
use super::words::offset_of;
use super::{FileRange, LineColumn, View};
use crate::dtd::{AttributeType, Content, skeleton};
use crate::model::Symbol;
use crate::syntax::outline::{End, OutlineId, OutlineKind, Span, TOP};

/// What a selection may be wrapped in.
pub struct Wrappers {
    /// The selection without the white space around it.
    pub range: FileRange,
    /// The likeliest first.
    pub tags: Vec<WrapperTags>,
}

/// The tags of one element.
pub struct WrapperTags {
    /// With the attributes that it requires.
    pub start: String,
    /// Its end tag.
    pub end: String,
}

/// What a content model sees of a selection.
struct Selected {
    elements: Vec<Sibling>,
    has_text: bool,
}

impl View<'_> {
    /// For the text from the caret up to `end`. `None` if that cuts through markup.
    pub fn wrappers(&self, end: LineColumn) -> Option<Wrappers> {
        let selection = self.text().get(self.caret..offset_of(self.text(), end))?;
        let start = self.caret + selection.len() - selection.trim_ascii_start().len();
        let span = start..start + selection.trim_ascii().len();
        if self.is_dtd || span.is_empty() || start < self.content_start {
            return None;
        }

        let part = self.own_part();
        let parent = self.parent_of_selection(part, &span)?;
        let selected = self.selected(part, parent, &span);
        let mut wrappers = self.fitting_around(part, parent, &span);
        wrappers.retain(|&wrapper| {
            self.may_hold(wrapper, &selected) && !self.would_be_drawn_in(part, parent, start, wrapper)
        });
        if let Some(parent) = self.grammar().find_declared(part.name(parent)) {
            let skeletons = self.skeletons(part, start);
            let ranking = skeletons.ranking(parent);
            wrappers.sort_by_cached_key(|&wrapper| ranking(wrapper));
        }

        let ids = LazyCell::new(|| self.ids());
        let tags = wrappers.into_iter().filter_map(|wrapper| self.tags_of(wrapper, &|| &ids)).collect();
        Some(Wrappers { range: self.location(span), tags })
    }

    /// The element in whose content both ends of a selection lie.
    fn parent_of_selection(&self, part: &OutlinedPart, span: &Span) -> Option<OutlineId> {
        let nodes = &part.outline.nodes;
        let is_plain_text = |node: OutlineId| {
            matches!(nodes[node].kind, OutlineKind::Text)
                && !part.slice(&nodes[node].span).starts_with(['&', '<'])
        };
        let first = part.outline.node_at(span.start);
        let mut last = part.outline.node_at(span.end - 1);
        let starts_well = is_plain_text(first) || nodes[first].span.start == span.start;
        let ends_well = is_plain_text(last) || nodes[last].span.end == span.end;

        // In SGML the selection may end where end tags are omitted.
        let parent = nodes[first].parent;
        let ends_unseen = |node: OutlineId| {
            part.outline.element(node).is_some_and(|element| element.end == End::Missing)
                && self.may_omit_end(part.name(node))
                && self.text()[span.end..nodes[node].span.end].trim_ascii().is_empty()
        };
        while nodes[last].parent != parent && ends_unseen(nodes[last].parent) {
            last = nodes[last].parent;
        }
        let has_flaw =
            part.outline.flaws.iter().any(|flaw| !flaw.kind.is_local() && span.contains(&flaw.span.start));
        (first != TOP && starts_well && ends_well && nodes[last].parent == parent && !has_flaw)
            .then_some(parent)
    }

    fn selected(&self, part: &OutlinedPart, parent: OutlineId, span: &Span) -> Selected {
        let nodes = &part.outline.nodes;
        let overlaps =
            |&child: &OutlineId| nodes[child].span.start < span.end && span.start < nodes[child].span.end;
        let children: Vec<OutlineId> = nodes[parent].children.iter().copied().filter(overlaps).collect();

        let takes_text = self.takes_text(part.name(parent));
        let has_text = children.iter().any(|&child| match nodes[child].kind {
            OutlineKind::Text => true,
            OutlineKind::Reference { .. } => takes_text,
            _ => false,
        });
        Selected { elements: self.elements_among(part, &children), has_text }
    }

    /// The elements that may take the selection's place among its siblings.
    fn fitting_around(&self, part: &OutlinedPart, parent: OutlineId, span: &Span) -> Vec<Symbol> {
        let around = self.surroundings(part, parent, span.clone());
        let mut fitting = self.candidates(&around);
        if let Some(matcher) = self.matcher_of(&around) {
            let before = state_after(matcher, &around.before);
            fitting.retain(|&wrapper| {
                let mut state = before.clone();
                matcher.step(&mut state, wrapper);
                misfit(matcher, state, &around.after, usize::MAX).is_nothing()
            });
        }
        self.apply_exceptions(&mut fitting, part, parent);
        fitting
    }

    fn may_hold(&self, wrapper: Symbol, selected: &Selected) -> bool {
        let Some(declaration) = self.grammar().declaration(wrapper) else { return false };
        let is_excluded =
            selected.elements.iter().flatten().any(|child| declaration.exclusions.contains(child));
        let takes_children = || {
            let matcher = self.grammar().compiled(wrapper).matcher.as_ref();
            matcher.is_some_and(|matcher| {
                misfit(matcher, matcher.start(), &selected.elements, usize::MAX).is_nothing()
            })
        };
        match declaration.content {
            // What is markup now would become text in SGML's declared content.
            Content::Empty | Content::Cdata | Content::Rcdata => false,
            _ if is_excluded => false,
            Content::Any => true,
            Content::Mixed => takes_children(),
            Content::Children => !selected.has_text && takes_children(),
        }
    }

    /// In SGML, an earlier sibling whose end tag is omitted takes in every start tag that it allows.
    fn would_be_drawn_in(
        &self,
        part: &OutlinedPart,
        parent: OutlineId,
        start: usize,
        wrapper: Symbol,
    ) -> bool {
        let still_open = part.outline.ancestors(part.parent_at(start)).take_while(|&node| node > parent);
        let mut declarations =
            still_open.filter_map(|node| self.grammar().declaration(self.element(part.name(node))?));
        declarations.any(|declaration| declaration.model.mentions(wrapper))
    }

    fn ids(&self) -> Vec<String> {
        let mut ids = Vec::new();
        self.for_each_token(AttributeType::Id, &mut |part, _, span| ids.push(part.slice(&span).to_owned()));
        ids
    }

    /// `None` if the book has no value for one of its required attributes.
    fn tags_of<'i>(&self, wrapper: Symbol, ids: &dyn Fn() -> &'i Vec<String>) -> Option<WrapperTags> {
        let grammar = self.grammar();
        let name = grammar.name(wrapper);
        let mut start = format!("<{name}");
        for attribute in skeleton::required_attributes(grammar, wrapper) {
            let value = match attribute.kind.singular() {
                AttributeType::Id => {
                    let mut made_up = (1..).map(|number| format!("{}-{number}", name.replace(':', "-")));
                    made_up.find(|id| !ids().iter().any(|taken| taken.eq_ignore_ascii_case(id)))?
                }
                AttributeType::Idref => ids().first()?.clone(),
                _ => skeleton::value(&self.doctype, attribute)?.to_owned(),
            };
            start += &format!(" {}=\"{value}\"", grammar.attribute_name(attribute));
        }
        Some(WrapperTags { start: start + ">", end: format!("</{name}>") })
    }
}
