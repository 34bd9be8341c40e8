//! A document in memory: its outline, and where the text of each node lies.
//!
//! The ordinary reader makes it, with a [`Recorder`] looking on and without a DTD to go by.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::Part;
use crate::diagnostic::Place;
use crate::document::pointer::{NodeId, NodeKind, Outline};
use crate::document::xml::scope::{Scope, Snapshot, TagAttribute, declared_prefix, split_name};
use crate::dtd::AttributeType;
use crate::text::file::Position;
use crate::text::inputs::{InputStack, Recording};

/// A file or an entity that nodes were typed in.
pub struct Source {
    pub part: Part,
    pub file: Arc<Path>,
    pub is_internal: bool,
    /// The includes in the held document that lead to it, the outermost first.
    pub includes: Vec<Place>,
    tape: usize,
}

/// Where a node starts.
#[derive(Clone, Copy)]
pub struct Start {
    source: u32,
    /// What holds outside the node.
    snapshot: u32,
    offset: u32,
    line: u32,
    column: u32,
}

#[derive(Clone, Copy)]
struct Extent {
    start: Start,
    end: u32,
}

/// All that it takes to read a node again.
pub struct Typed<'h> {
    pub text: &'h [u8],
    pub origin: Position,
    pub source: &'h Source,
    pub snapshot: &'h Snapshot,
}

pub struct Held {
    pub outline: Outline,
    /// By node, without the document.
    extents: Vec<Extent>,
    sources: Vec<Source>,
    snapshots: Vec<Snapshot>,
    tapes: Vec<Vec<u8>>,
    /// The path of the document itself.
    pub path: Arc<Path>,
    /// About how much memory it takes.
    pub size: usize,
}

impl Held {
    pub fn typed(&self, node: NodeId) -> Typed<'_> {
        let Extent { start, end } = self.extents[node.index() - 1];
        let source = &self.sources[start.source as usize];
        let range: Range<usize> = start.offset as usize..end as usize;
        Typed {
            text: &self.tapes[source.tape][range],
            origin: Position { line: start.line.into(), column: start.column.into() },
            source,
            snapshot: &self.snapshots[start.snapshot as usize],
        }
    }

    /// The document's own root element, if it is among `nodes`.
    pub fn root_among(&self, nodes: &[NodeId]) -> Option<Typed<'_>> {
        let is_root = |&&node: &&NodeId| {
            self.outline.parent(node) == NodeId::DOCUMENT
                && matches!(self.outline.kind(node), Some(NodeKind::Element { .. }))
        };
        nodes.iter().find(is_root).map(|&root| self.typed(root)).filter(|typed| typed.source.tape == 0)
    }
}

pub struct Recorder {
    held: Held,
    /// By tape.
    source_numbers: hashbrown::HashMap<usize, u32>,
    /// The scope's version and the tape that the last snapshot was taken in.
    snapshot_of: Option<(u64, usize)>,
    /// How many includes lead to the document itself.
    outer_includes: usize,
    /// Whether the last thing recorded was text.
    is_in_text: bool,
    /// The memory that sources and snapshots take.
    context_size: usize,
}

impl Recorder {
    pub(super) fn new(inputs: &InputStack) -> Self {
        Recorder {
            held: Held {
                outline: Outline::new(),
                extents: Vec::new(),
                sources: Vec::new(),
                snapshots: Vec::new(),
                tapes: Vec::new(),
                path: inputs.path().clone(),
                size: 0,
            },
            source_numbers: hashbrown::HashMap::new(),
            snapshot_of: None,
            outer_includes: inputs.chain().map_or(0, |chain| chain.places().count()),
            is_in_text: false,
            context_size: 0,
        }
    }

    /// The start of the node that comes next.
    pub fn start(&mut self, inputs: &InputStack, scope: &Scope, part: &Part) -> Start {
        let tape = inputs.tape();
        let source = *self.source_numbers.entry(tape).or_insert(self.held.sources.len() as u32);
        if source as usize == self.held.sources.len() {
            self.add_source(inputs, part);
        }

        if self.snapshot_of.replace((scope.version, tape)) != Some((scope.version, tape)) {
            let snapshot = scope.snapshot(inputs.innermost_file().depth);
            self.context_size += snapshot.size();
            self.held.snapshots.push(snapshot);
        }

        let Position { line, column } = inputs.site(0, 0).passing_spot().position();
        Start {
            source,
            snapshot: self.held.snapshots.len() as u32 - 1,
            offset: inputs.offset() as u32,
            line: line as u32,
            column: column as u32,
        }
    }

    fn add_source(&mut self, inputs: &InputStack, part: &Part) {
        let mut includes: Vec<Place> =
            inputs.chain().iter().flat_map(|chain| chain.places()).cloned().collect();
        includes.truncate(includes.len() - self.outer_includes);
        includes.reverse();

        self.context_size += size_of::<Source>() + size_of_val(&*includes);
        self.held.sources.push(Source {
            part: part.clone(),
            file: inputs.innermost_file().path.clone(),
            is_internal: inputs.is_in_internal_entity(),
            includes,
            tape: inputs.tape(),
        });
    }

    /// Text, a comment or a processing instruction, which ends at the offset `end`.
    pub fn add(&mut self, kind: NodeKind, start: Start, end: u64) {
        let follows_text = std::mem::replace(&mut self.is_in_text, kind == NodeKind::Text);
        if let Some(last) = self.held.extents.last_mut().filter(|_| follows_text && kind == NodeKind::Text)
            && (last.start.source, last.end) == (start.source, start.offset)
        {
            last.end = end as u32;
            return;
        }
        self.held.outline.add(kind);
        self.held.extents.push(Extent { start, end: end as u32 });
    }

    pub fn open_element(&mut self, start: Start, scope: &Scope, name: &str, attributes: &[TagAttribute]) {
        let (prefix, local) = split_name(name);
        let namespace = scope.namespace(prefix);
        self.held.outline.open_element(namespace, if namespace.is_empty() { name } else { local });
        self.held.extents.push(Extent { start, end: start.offset });
        self.is_in_text = false;

        for attribute in attributes.iter().filter(|attribute| declared_prefix(attribute.name).is_none()) {
            let is_id = attribute.kind == AttributeType::Id || attribute.name == "xml:id";
            let value = attribute.normal_value(scope.grammar);
            self.held.outline.add_attribute(
                attribute.name,
                if is_id { value.trim_ascii() } else { &value },
                is_id,
            );
        }
    }

    pub fn close_element(&mut self, end: u64) {
        let closed = self.held.outline.close_element();
        self.held.extents[closed.index() - 1].end = end as u32;
        self.is_in_text = false;
    }

    /// About how much memory the document takes so far.
    pub fn size(&self, recording: &Recording) -> usize {
        recording.size + self.held.outline.size() + size_of_val(&*self.held.extents) + self.context_size
    }

    pub(super) fn finish(mut self, recording: Recording) -> Held {
        self.held.outline.finish();
        Held { size: self.size(&recording), tapes: recording.tapes, ..self.held }
    }
}
