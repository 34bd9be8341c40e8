//! What stands before and after a place, as a content model sees it: through entities, includes and the book.

use std::rc::Rc;

use super::View;
use super::book::OutlinedPart;
use crate::dtd::EntityValue;
use crate::model::Symbol;
use crate::model::matcher::{Matcher, State};
use crate::syntax::outline::{OutlineId, OutlineKind, Span, TOP};

/// How many nodes of entities and included files are looked at. Entities can multiply without bound.
const MAX_HIDDEN_NODES: usize = 200_000;

/// A child element. `None` for one that is not declared or cannot be read.
pub type Sibling = Option<Symbol>;

/// What a place lies in.
pub enum Parent {
    Element(String),
    /// The place is that of the root element.
    Document,
    /// It is the top of a file that nothing is known to read.
    Unknown,
}

pub struct Neighbourhood {
    pub parent: Parent,
    pub before: Vec<Sibling>,
    pub after: Vec<Sibling>,
}

/// Some children of a node that are yet to be listed.
struct PendingChildren {
    part: Rc<OutlinedPart>,
    next: usize,
}

impl View<'_> {
    /// The surroundings of a place among the children of `parent`. A child that starts in it is left out.
    pub(super) fn surroundings(&self, part: &OutlinedPart, parent: OutlineId, place: Span) -> Neighbourhood {
        let mut around = Neighbourhood { parent: Parent::Unknown, before: Vec::new(), after: Vec::new() };
        self.widen(&mut around, part, parent, place);
        if parent != TOP {
            return around;
        }
        if Rc::ptr_eq(&self.top, &self.file) {
            let is_document = self.doctype.root.is_some()
                || self.doctype.lookup.is_some()
                || self.subject.rules.dtd.is_some();
            return Neighbourhood {
                parent: if is_document { Parent::Document } else { Parent::Unknown },
                ..around
            };
        }

        // The top of a chapter lies where the book refers to it.
        let has_root = !(around.before.is_empty() && around.after.is_empty());
        let chapters = self.chapters();
        let own = chapters.iter().find(|chapter| Rc::ptr_eq(&chapter.part, self.own_part()));
        let mut origin = own.and_then(|chapter| chapter.origin);
        if has_root && origin.is_some_and(|origin| chapters[origin.chapter].part.is_include(origin.node)) {
            return Neighbourhood { parent: Parent::Document, ..around };
        }
        while let (Some(from), Parent::Unknown) = (origin, &around.parent) {
            let chapter = &chapters[from.chapter];
            let node = &chapter.part.outline.nodes[from.node];
            self.widen(&mut around, &chapter.part, node.parent, node.span.clone());
            origin = chapter.origin;
        }
        around
    }

    fn widen(&self, around: &mut Neighbourhood, part: &OutlinedPart, parent: OutlineId, place: Span) {
        let nodes = &part.outline.nodes;
        let children = &nodes[parent].children;
        let before_end = children.partition_point(|&child| nodes[child].span.start < place.start);
        let after_start = children.partition_point(|&child| nodes[child].span.start < place.end);

        around.before.splice(..0, self.elements_among(part, &children[..before_end]));
        around.after.extend(self.elements_among(part, &children[after_start..]));
        if parent != TOP {
            around.parent = Parent::Element(part.name(parent).to_owned());
        }
    }

    /// Text is left out: where XML allows it, it changes no state.
    pub(super) fn elements_among(&self, part: &OutlinedPart, nodes: &[OutlineId]) -> Vec<Sibling> {
        let mut elements = Vec::new();
        let mut nodes_left = MAX_HIDDEN_NODES;
        for &node in nodes {
            let mut open: Vec<PendingChildren> = self.take(part, node, &mut elements).into_iter().collect();
            while let Some(pending) = open.last_mut()
                && nodes_left > 0
            {
                nodes_left -= 1;
                pending.next += 1;
                let inner = pending.part.clone();
                match inner.outline.nodes[TOP].children.get(pending.next - 1) {
                    Some(&child) => open.extend(self.take(&inner, child, &mut elements)),
                    None => drop(open.pop()),
                }
            }
        }
        elements
    }

    /// Lists a node, or gives the part that stands for it.
    fn take(
        &self,
        part: &OutlinedPart,
        node: OutlineId,
        elements: &mut Vec<Sibling>,
    ) -> Option<PendingChildren> {
        let is_hidden = match &part.outline.nodes[node].kind {
            OutlineKind::Element(_) if self.follows(part, node) => {
                let tag = part.tag(node, self.dialect())?;
                if tag.value_of(&part.file.text, "xpointer").is_some() {
                    elements.push(None);
                    return None;
                }
                !self.includes_text(part, node)
            }
            OutlineKind::Element(_) => {
                elements.push(self.grammar().find_declared(part.name(node)));
                false
            }
            OutlineKind::Reference { name } => self.entity(part.slice(name)).is_some_and(|(_, entity)| {
                matches!(entity.value, EntityValue::File(_) | EntityValue::Text { plain: false, .. })
            }),
            _ => false,
        };
        if !is_hidden {
            return None;
        }

        let inner = self.part_behind(part, node);
        if inner.is_none() {
            elements.push(None);
        }
        inner.map(|part| PendingChildren { part, next: 0 })
    }
}

/// The state after some children. Those that are missing are assumed, and one too many is passed over.
pub fn state_after(matcher: &Matcher, children: &[Sibling]) -> State {
    /// Past this many faults, a search for what is missing is not worth its time.
    const MAX_SEARCHES: usize = 50;
    let mut searches = 0..MAX_SEARCHES;
    let mut state = matcher.start();
    for &child in children {
        if child.is_some_and(|symbol| matcher.step(&mut state, symbol)) || searches.next().is_none() {
            continue;
        }
        let Some(symbol) = child else {
            matcher.recover(&mut state, None);
            continue;
        };
        if let Some(gap) = matcher.gap(&state, child) {
            for assumed in gap.missing.into_iter().chain([symbol]) {
                matcher.step(&mut state, assumed);
            }
        }
    }
    state
}

/// How badly some children fit after a state. The least is best.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Badness {
    pub refused: usize,
    pub is_unfinished: bool,
}

impl Badness {
    pub fn is_nothing(self) -> bool {
        self == Badness::default()
    }
}

/// Looks at no more than `most` of the children.
pub fn misfit(matcher: &Matcher, mut state: State, children: &[Sibling], most: usize) -> Badness {
    let mut refused = 0;
    for &child in children.iter().take(most) {
        match child {
            Some(symbol) => refused += usize::from(!matcher.step(&mut state, symbol)),
            None => matcher.recover(&mut state, None),
        }
    }
    Badness { refused, is_unfinished: children.len() <= most && !matcher.accepts(&state) }
}
