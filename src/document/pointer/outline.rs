//! The nodes of a document, as far as pointers can tell them apart.
//!
//! Nodes are numbered in document order, so a node's descendants are a range of numbers.

use std::cell::RefCell;
use std::ops::Range;

use hashbrown::HashMap;

use super::SeenElement;
use crate::model::{Symbol, Symbols};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IndexedNodeId(pub(super) u32);

impl IndexedNodeId {
    pub const DOCUMENT: IndexedNodeId = IndexedNodeId(0);

    pub fn at(index: usize) -> IndexedNodeId {
        IndexedNodeId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Element {
        namespace: Symbol,
        local: Symbol,
    },
    Text,
    /// Text that follows other text, but was typed elsewhere. To a pointer the two are one node.
    MoreText,
    /// The document, a comment or a processing instruction.
    Other,
}

/// The nodes that pass a step's test.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum NodeFilter {
    Nodes,
    Elements,
    Only(NodeKind),
}

struct IndexedNode {
    kind: NodeKind,
    parent: IndexedNodeId,
    /// The number after its last descendant's.
    end: u32,
}

/// Sorted, these are an index from a value to the elements that have it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct IndexedAttribute {
    value: Symbol,
    name: Symbol,
    element: IndexedNodeId,
}

pub struct PointerIndex {
    nodes: Vec<IndexedNode>,
    /// Names, namespaces and attribute values.
    words: Symbols,
    word_bytes: usize,
    attributes: Vec<IndexedAttribute>,
    ids: HashMap<Symbol, IndexedNodeId>,
    /// The children of large elements that have been asked for by number.
    numbered: RefCell<HashMap<(IndexedNodeId, NodeFilter), Vec<IndexedNodeId>>>,
    /// While it is built: the innermost open element.
    open: IndexedNodeId,
}

impl PointerIndex {
    pub fn new() -> Self {
        PointerIndex {
            nodes: vec![IndexedNode { kind: NodeKind::Other, parent: IndexedNodeId::DOCUMENT, end: 1 }],
            words: Symbols::default(),
            word_bytes: 0,
            attributes: Vec::new(),
            ids: HashMap::new(),
            numbered: RefCell::default(),
            open: IndexedNodeId::DOCUMENT,
        }
    }

    /// Adds a child to the open element.
    pub fn add(&mut self, kind: NodeKind) -> IndexedNodeId {
        let follows_text = self.nodes.last().is_some_and(|last| {
            last.parent == self.open && matches!(last.kind, NodeKind::Text | NodeKind::MoreText)
        });
        let kind = if kind == NodeKind::Text && follows_text { NodeKind::MoreText } else { kind };

        let number = self.nodes.len() as u32;
        self.nodes.push(IndexedNode { kind, parent: self.open, end: number + 1 });
        IndexedNodeId(number)
    }

    pub fn open_element(&mut self, element: &SeenElement) {
        let kind = NodeKind::Element {
            namespace: self.intern(element.namespace),
            local: self.intern(element.local),
        };
        self.open = self.add(kind);

        for given in &element.attributes {
            let value = self.intern(&given.value);
            let name = self.intern(given.name);
            self.attributes.push(IndexedAttribute { value, name, element: self.open });
            if given.is_id {
                self.ids.entry(value).or_insert(self.open);
            }
        }
    }

    pub fn close_element(&mut self) {
        self.nodes[self.open.index()].end = self.nodes.len() as u32;
        self.open = self.parent(self.open);
    }

    /// Must come before any pointer is applied.
    pub fn finish(mut self) -> Self {
        self.close_element();
        self.attributes.sort_unstable();
        self
    }

    fn intern(&mut self, word: &str) -> Symbol {
        const OVERHEAD: usize = 24;
        let known = self.words.len();
        let symbol = self.words.intern(word);
        self.word_bytes += (self.words.len() - known) * (word.len() + OVERHEAD);
        symbol
    }

    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.attributes) + self.word_bytes
    }

    pub(super) fn children(&self, parent: IndexedNodeId) -> impl Iterator<Item = IndexedNodeId> {
        let within = self.descendants(parent);
        let inside = move |number: u32| (number < within.end).then_some(IndexedNodeId(number));
        std::iter::successors(inside(within.start), move |child| inside(self.nodes[child.index()].end))
    }

    /// The child at this position, from 1, among those that are wanted.
    pub(super) fn nth_child(
        &self,
        parent: IndexedNodeId,
        wanted: NodeFilter,
        position: usize,
    ) -> Option<IndexedNodeId> {
        const SMALL: usize = 32;
        let index = position.checked_sub(1)?;
        let mut children = self.children(parent).filter(|&child| self.is(child, wanted));
        if self.descendants(parent).len() <= SMALL {
            return children.nth(index);
        }
        self.numbered
            .borrow_mut()
            .entry((parent, wanted))
            .or_insert_with(|| children.collect())
            .get(index)
            .copied()
    }

    pub(super) fn is(&self, node: IndexedNodeId, wanted: NodeFilter) -> bool {
        let kind = self.nodes[node.index()].kind;
        match wanted {
            NodeFilter::Nodes => kind != NodeKind::MoreText,
            NodeFilter::Elements => matches!(kind, NodeKind::Element { .. }),
            NodeFilter::Only(only) => kind == only,
        }
    }

    pub(super) fn descendants(&self, node: IndexedNodeId) -> Range<u32> {
        node.0 + 1..self.nodes[node.index()].end
    }

    pub(super) fn parent(&self, node: IndexedNodeId) -> IndexedNodeId {
        self.nodes[node.index()].parent
    }

    /// `None` past the last node.
    pub(super) fn kind(&self, node: IndexedNodeId) -> Option<NodeKind> {
        self.nodes.get(node.index()).map(|node| node.kind)
    }

    pub(super) fn word(&self, word: &str) -> Option<Symbol> {
        self.words.get(word)
    }

    pub(super) fn with_id(&self, id: &str) -> Option<IndexedNodeId> {
        self.ids.get(&self.word(id)?).copied()
    }

    /// The elements whose attribute `name` has this value, in order.
    pub(super) fn with_attribute(&self, name: &str, value: &str) -> Vec<IndexedNodeId> {
        let Some(wanted) = self.word(value).zip(self.word(name)) else { return Vec::new() };
        let key = |attribute: &IndexedAttribute| (attribute.value, attribute.name);
        let first = self.attributes.partition_point(|attribute| key(attribute) < wanted);
        let found = self.attributes[first..].iter().take_while(|attribute| key(attribute) == wanted);
        found.map(|attribute| attribute.element).collect()
    }
}
