//! Nodes of a document in memory, with all that it takes to read each again by itself.

use std::path::Path;
use std::sync::Arc;

use super::Part;
use crate::diagnostic::Place;
use crate::document::pointer::{NodeId, Outline, Parts};
use crate::document::xml::scope::Snapshot;
use crate::text::file::Position;

/// A file or an entity that nodes were typed in.
pub struct Source {
    pub part: Part,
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
pub struct Extent {
    pub start: Start,
    pub end: u32,
}

/// One node.
pub struct Typed<'h> {
    pub text: &'h [u8],
    pub origin: Position,
    pub source: &'h Source,
    pub snapshot: &'h Snapshot,
}

/// How the nodes are found.
pub enum Index {
    /// All of the document's nodes are held.
    Outline(Box<Outline>),
    /// Only those that one pointer selects are, each with the parts that do.
    Selected(Vec<Parts>),
}

pub struct Held {
    pub index: Index,
    /// By node. The document itself has none.
    pub extents: Vec<Extent>,
    pub sources: Vec<Source>,
    pub snapshots: Vec<Snapshot>,
    pub tapes: Vec<Vec<u8>>,
    /// The root element, if it is held and no include stands in its place.
    pub root: Option<NodeId>,
    /// About how much memory it takes.
    pub size: usize,
}

impl Held {
    pub fn typed(&self, node: NodeId) -> Typed<'_> {
        let Extent { start, end } = self.extents[node.index() - 1];
        let source = &self.sources[start.source as usize];
        Typed {
            text: &self.tapes[source.tape][start.offset as usize..end as usize],
            origin: Position { line: start.line.into(), column: start.column.into() },
            source,
            snapshot: &self.snapshots[start.snapshot as usize],
        }
    }
}
