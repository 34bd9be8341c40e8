//! Nodes of a document in memory, with all that it takes to read each again by itself.

use std::path::Path;
use std::sync::Arc;

use super::BookPart;
use crate::diagnostic::Place;
use crate::document::pointer::{IndexedNodeId, PartBits, PointerIndex};
use crate::document::xml::scope::Snapshot;
use crate::text::file::TextPosition;

/// A file or an entity that nodes were typed in.
pub struct HeldSource {
    pub part: BookPart,
    pub file: Arc<Path>,
    pub is_internal: bool,
    /// The includes in the held document that lead to it, the outermost first.
    pub includes: Vec<Place>,
    pub tape: usize,
}

/// Where a node starts.
#[derive(Clone, Copy)]
pub struct Start {
    pub(super) source: u32,
    /// What holds outside the node.
    pub(super) snapshot: u32,
    /// On the source's tape.
    pub(super) offset: u32,
    pub(super) line: u32,
    pub(super) column: u32,
}

#[derive(Clone, Copy)]
pub struct HeldExtent {
    pub start: Start,
    pub end: u32,
}

/// One node.
pub struct HeldNode<'h> {
    pub text: &'h [u8],
    pub origin: TextPosition,
    pub source: &'h HeldSource,
    pub snapshot: &'h Snapshot,
}

/// How the nodes are found.
pub enum HeldIndex {
    /// All of the document's nodes are held.
    Outline(Box<PointerIndex>),
    /// Only those that one pointer selects are, each with the parts that do.
    Selected(Vec<PartBits>),
}

pub struct Held {
    pub index: HeldIndex,
    /// By node. The document itself has none.
    pub extents: Vec<HeldExtent>,
    pub sources: Vec<HeldSource>,
    pub snapshots: Vec<Snapshot>,
    pub tapes: Vec<Vec<u8>>,
    /// The root element, if it is held and no include stands in its place.
    pub root: Option<IndexedNodeId>,
    /// About how much memory it takes.
    pub size: usize,
}

impl Held {
    pub fn typed(&self, node: IndexedNodeId) -> HeldNode<'_> {
        let HeldExtent { start, end } = self.extents[node.index() - 1];
        let source = &self.sources[start.source as usize];
        HeldNode {
            text: &self.tapes[source.tape][start.offset as usize..end as usize],
            origin: TextPosition { line: start.line.into(), column: start.column.into() },
            source,
            snapshot: &self.snapshots[start.snapshot as usize],
        }
    }
}
