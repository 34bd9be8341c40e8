//! Applies one pointer to a document while that streams, with no outline.
//!
//! Every step of a path leads downwards, so it is enough to know, for each open element, which steps its
//! children are candidates for.

use hashbrown::HashSet;

use super::syntax::{LocationPath, PathStep, Pointer, PointerPart, Predicate, Test};
use super::{IndexedNodeId, NodeKind, SeenElement};
use crate::diagnostic::Problem;

/// A bit for each part of the pointer that selects a node.
pub type PartBits = u64;

/// The children of an open element are candidates for this step.
struct Waiting<'p> {
    part: usize,
    /// The step, and those after it.
    steps: &'p [PathStep],
    /// For each predicate, how many children have come as far as it.
    counts: Vec<usize>,
}

#[derive(Clone, Copy)]
enum SievedNode<'n> {
    Element(&'n SeenElement<'n>),
    Text,
    Other,
}

pub struct Sieve<'p> {
    pointer: &'p Pointer,
    /// For the document and each open element.
    open: Vec<Vec<Waiting<'p>>>,
    /// The IDs that paths start from, and that have been met.
    met_ids: HashSet<String>,
    /// If text came last, the parts that select it.
    text: Option<PartBits>,
}

impl Waiting<'_> {
    fn admits(&mut self, node: SievedNode) -> bool {
        let step = &self.steps[0];
        let passes_test = match (&step.test, node) {
            (Test::Node, _) | (Test::Text, SievedNode::Text) | (Test::Element, SievedNode::Element(_)) => {
                true
            }
            (Test::Name { namespace, local }, SievedNode::Element(element)) => {
                element.namespace == namespace && element.local == local
            }
            _ => false,
        };
        let holds = |(predicate, count): (&Predicate, &mut usize)| match (predicate, node) {
            (Predicate::Position(wanted), _) => {
                *count += 1;
                count == wanted
            }
            (Predicate::Attribute { name, value }, SievedNode::Element(element)) => {
                element.attributes.iter().any(|given| given.name == name && given.value == *value)
            }
            (Predicate::Attribute { .. }, _) => false,
        };
        passes_test && step.predicates.iter().zip(&mut self.counts).all(holds)
    }
}

/// What one node comes to: the parts that select it, and what its own children wait for.
#[derive(Default)]
struct SieveResult<'p> {
    parts: PartBits,
    waiting: Vec<Waiting<'p>>,
}

impl<'p> SieveResult<'p> {
    /// A path has led to the node, and has `steps` left.
    fn reach(&mut self, part: usize, steps: &'p [PathStep]) {
        let Some(next) = steps.first() else {
            self.parts |= 1 << part;
            return;
        };
        if !self.waiting.iter().any(|known| known.part == part && known.steps.len() == steps.len()) {
            self.waiting.push(Waiting { part, steps, counts: vec![0; next.predicates.len()] });
        }
    }
}

/// The nodes that the pointer selects, among those from 1 on that its sieve gave these parts.
pub fn select_sieved(pointer: &Pointer, nodes: &[PartBits]) -> Result<Vec<IndexedNodeId>, Problem> {
    pointer.choose(|part, _| {
        let selected = (1..).zip(nodes).filter(|(_, parts)| *parts & 1 << part != 0);
        Ok(selected.map(|(number, _)| IndexedNodeId(number)).collect())
    })
}

fn paths(pointer: &Pointer) -> impl Iterator<Item = (usize, &LocationPath)> {
    pointer.parts.iter().enumerate().filter_map(|(number, part)| match part {
        PointerPart::Path(path) => Some((number, path)),
        PointerPart::Unsupported | PointerPart::Foreign => None,
    })
}

impl<'p> Sieve<'p> {
    /// `None` for a pointer so long that each node would cost much.
    pub fn new(pointer: &'p Pointer) -> Option<Self> {
        const MAX_LENGTH: usize = 400;
        if pointer.text().len() > MAX_LENGTH || pointer.parts.len() > PartBits::BITS as usize {
            return None;
        }

        // The document stands for its children.
        static EVERY_CHILD: [PathStep; 1] =
            [PathStep { at_any_depth: false, test: Test::Node, predicates: Vec::new() }];
        let mut document = SieveResult::default();
        for (part, path) in paths(pointer).filter(|(_, path)| path.ids.is_none()) {
            document.reach(part, if path.steps.is_empty() { &EVERY_CHILD } else { &path.steps });
        }
        Some(Sieve { pointer, open: vec![document.waiting], met_ids: HashSet::new(), text: None })
    }

    fn judge(&mut self, node: SievedNode) -> SieveResult<'p> {
        let mut verdict = SieveResult::default();
        for waiting in self.open.last_mut().into_iter().flatten() {
            if waiting.admits(node) {
                verdict.reach(waiting.part, &waiting.steps[1..]);
            }
            if waiting.steps[0].at_any_depth && matches!(node, SievedNode::Element(_)) {
                verdict.reach(waiting.part, waiting.steps);
            }
        }
        verdict
    }

    /// Text, a comment or a processing instruction.
    pub fn add(&mut self, kind: NodeKind) -> PartBits {
        if kind != NodeKind::Text {
            self.text = None;
            return self.judge(SievedNode::Other).parts;
        }
        let parts = self.text.unwrap_or_else(|| self.judge(SievedNode::Text).parts);
        self.text = Some(parts);
        parts
    }

    pub fn open_element(&mut self, element: &SeenElement) -> PartBits {
        let mut verdict = self.judge(SievedNode::Element(element));
        for id in
            element.attributes.iter().filter(|attribute| attribute.is_id).map(|attribute| &*attribute.value)
        {
            let names_it = |(_, path): &(usize, &LocationPath)| {
                path.ids.as_ref().is_some_and(|ids| ids.split_ascii_whitespace().any(|wanted| wanted == id))
            };
            let mut starting = paths(self.pointer).filter(names_it).peekable();
            if starting.peek().is_some() && self.met_ids.insert(id.to_owned()) {
                starting.for_each(|(part, path)| verdict.reach(part, &path.steps));
            }
        }

        self.text = None;
        self.open.push(verdict.waiting);
        verdict.parts
    }

    pub fn close_element(&mut self) {
        self.text = None;
        self.open.pop();
    }
}
