//! Looks on while the ordinary reader reads a document, and makes a [`Held`] of it.

use hashbrown::HashMap;

use super::BookPart;
use super::held::{Held, HeldExtent, HeldIndex, HeldSource, Start};
use crate::diagnostic::Place;
use crate::document::pointer::{
    IndexedNodeId, NodeKind, PartBits, PointerIndex, SeenAttribute, SeenElement, Sieve,
};
use crate::document::xml::scope::{NamespaceScope, Snapshot, TagAttribute, declared_prefix, split_name};
use crate::dtd::AttributeType;
use crate::text::file::TextPosition;
use crate::text::inputs::{InputStack, Recording};

/// A shorter run of unwanted text is not worth cutting out of its tape.
const MIN_CUT: usize = 1 << 10;

/// Which nodes are kept.
enum Keeping<'p> {
    All(PointerIndex),
    Selected { sieve: Sieve<'p>, parts: Vec<PartBits> },
}

/// The state of a source's tape.
#[derive(Default)]
struct Cutting {
    /// How many bytes have been cut out.
    removed: u64,
    /// The end of the last node that is kept.
    needed: usize,
}

pub struct Recorder<'p> {
    keeping: Keeping<'p>,
    extents: Vec<HeldExtent>,
    root: Option<IndexedNodeId>,
    /// The open elements, each with its extent if it is kept, and how many are.
    open: Vec<Option<usize>>,
    open_kept: usize,
    /// Whether the last node was text that is kept.
    is_in_text: bool,
    sources: Vec<HeldSource>,
    /// By source.
    cuttings: Vec<Cutting>,
    /// By tape.
    source_numbers: HashMap<usize, u32>,
    /// The sources whose tapes have not had their ends cut off.
    unfinished: Vec<usize>,
    snapshots: Vec<Snapshot>,
    /// The scope's version and the tape that the last snapshot was taken in.
    snapshot_of: Option<(u64, usize)>,
    /// How many includes lead to the document itself.
    outer_includes: usize,
    /// The memory that sources and snapshots take.
    context_size: usize,
}

impl<'p> Recorder<'p> {
    /// Without a sieve, every node is kept.
    pub(super) fn new(inputs: &InputStack, sieve: Option<Sieve<'p>>) -> Self {
        Recorder {
            keeping: match sieve {
                Some(sieve) => Keeping::Selected { sieve, parts: Vec::new() },
                None => Keeping::All(PointerIndex::new()),
            },
            extents: Vec::new(),
            root: None,
            open: Vec::new(),
            open_kept: 0,
            is_in_text: false,
            sources: Vec::new(),
            cuttings: Vec::new(),
            source_numbers: HashMap::new(),
            unfinished: Vec::new(),
            snapshots: Vec::new(),
            snapshot_of: None,
            outer_includes: inputs.chain().map_or(0, |chain| chain.places().count()),
            context_size: 0,
        }
    }

    /// The start of the node that comes next. That node must be added or passed over before the next start.
    pub fn start(&mut self, inputs: &mut InputStack, scope: &NamespaceScope, part: &BookPart) -> Start {
        let tape = inputs.tape();
        let source = *self.source_numbers.entry(tape).or_insert(self.sources.len() as u32);
        if source as usize == self.sources.len() {
            self.add_source(inputs, part);
        }
        if self.snapshot_of.replace((scope.version, tape)) != Some((scope.version, tape)) {
            self.add_snapshot(scope.snapshot(inputs.innermost_file().depth));
        }

        let offset = inputs.offset();
        if let Some(recording) = inputs.recording.as_mut().filter(|recording| !recording.is_full()) {
            self.cut_unwanted(recording, source as usize, offset);
        }

        let TextPosition { line, column } = inputs.site(0, 0).passing_spot().position();
        Start {
            source,
            snapshot: self.snapshots.len() as u32 - 1,
            offset: (offset - self.cuttings[source as usize].removed) as u32,
            line: line as u32,
            column: column as u32,
        }
    }

    fn add_source(&mut self, inputs: &InputStack, part: &BookPart) {
        let mut includes: Vec<Place> =
            inputs.chain().iter().flat_map(|chain| chain.places()).cloned().collect();
        includes.truncate(includes.len() - self.outer_includes);
        includes.reverse();

        self.context_size += size_of::<HeldSource>() + size_of::<Cutting>() + size_of_val(&*includes);
        self.unfinished.push(self.sources.len());
        self.cuttings.push(Cutting::default());
        self.sources.push(HeldSource {
            part: part.clone(),
            file: inputs.innermost_file().path.clone(),
            is_internal: inputs.is_in_internal_entity(),
            includes,
            tape: inputs.tape(),
        });
    }

    /// Takes the place of the last snapshot if no node has needed that.
    fn add_snapshot(&mut self, snapshot: Snapshot) {
        let needed = self.extents.last().map_or(0, |last| last.start.snapshot as usize + 1);
        for unneeded in self.snapshots.drain(needed..) {
            self.context_size -= unneeded.size();
        }
        self.context_size += snapshot.size();
        self.snapshots.push(snapshot);
    }

    /// Cuts out the text that no kept node covers, up to `offset` in the innermost source.
    fn cut_unwanted(&mut self, recording: &mut Recording, source: usize, offset: u64) {
        let tape = self.sources[source].tape;
        while let Some(left) = self.unfinished.pop_if(|&mut last| self.sources[last].tape > tape) {
            recording.cut_end(self.sources[left].tape, self.cuttings[left].needed);
        }

        let cutting = &mut self.cuttings[source];
        let unwanted = cutting.needed..(offset - cutting.removed) as usize;
        if self.open_kept == 0 && unwanted.len() >= MIN_CUT {
            cutting.removed += unwanted.len() as u64;
            recording.cut(tape, unwanted);
        }
    }

    /// Ends a kept node at the offset `end` of its source.
    fn end_extent(&mut self, index: usize, end: u64) {
        let extent = &mut self.extents[index];
        let cutting = &mut self.cuttings[extent.start.source as usize];
        cutting.needed = (end - cutting.removed) as usize;
        extent.end = cutting.needed as u32;
    }

    /// Text, a comment or a processing instruction, which ends at the offset `end`.
    pub fn add(&mut self, kind: NodeKind, start: Start, end: u64) {
        let is_adjacent = |last: &HeldExtent| (last.start.source, last.end) == (start.source, start.offset);
        let goes_on =
            self.is_in_text && kind == NodeKind::Text && self.extents.last().is_some_and(is_adjacent);
        if !goes_on {
            let is_kept = match &mut self.keeping {
                Keeping::All(outline) => {
                    outline.add(kind);
                    true
                }
                Keeping::Selected { sieve, parts } => push_if_any(parts, sieve.add(kind)),
            };
            self.is_in_text = is_kept && kind == NodeKind::Text;
            if !is_kept {
                return;
            }
            self.extents.push(HeldExtent { start, end: start.offset });
        }
        self.end_extent(self.extents.len() - 1, end);
    }

    pub fn open_element(
        &mut self,
        start: Start,
        scope: &NamespaceScope,
        name: &str,
        attributes: &[TagAttribute],
    ) {
        let element = as_pointers_see(scope, name, attributes);
        let is_kept = match &mut self.keeping {
            Keeping::All(outline) => {
                outline.open_element(&element);
                true
            }
            Keeping::Selected { sieve, parts } => push_if_any(parts, sieve.open_element(&element)),
        };

        let is_root = self.open.is_empty() && self.sources[start.source as usize].tape == 0;
        self.open.push(is_kept.then_some(self.extents.len()));
        self.is_in_text = false;
        if is_kept {
            self.extents.push(HeldExtent { start, end: start.offset });
            self.open_kept += 1;
            self.root = self.root.or(is_root.then(|| IndexedNodeId::at(self.extents.len())));
        }
    }

    pub fn close_element(&mut self, end: u64) {
        match &mut self.keeping {
            Keeping::All(outline) => outline.close_element(),
            Keeping::Selected { sieve, .. } => sieve.close_element(),
        }

        self.is_in_text = false;
        if let Some(index) = self.open.pop().flatten() {
            self.end_extent(index, end);
            self.open_kept -= 1;
        }
    }

    /// About how much memory the document takes so far.
    pub fn size(&self, recording: &Recording) -> usize {
        let index = match &self.keeping {
            Keeping::All(outline) => outline.size(),
            Keeping::Selected { parts, .. } => size_of_val(&**parts),
        };
        recording.size + index + size_of_val(&*self.extents) + self.context_size
    }

    pub(super) fn finish(self, recording: Recording) -> Held {
        let size = self.size(&recording);
        let Recorder { keeping, extents, root, sources, snapshots, .. } = self;
        let index = match keeping {
            Keeping::All(outline) => HeldIndex::Outline(Box::new(outline.finish())),
            Keeping::Selected { parts, .. } => HeldIndex::Selected(parts),
        };
        Held { index, extents, sources, snapshots, tapes: recording.tapes, root, size }
    }
}

fn push_if_any(all: &mut Vec<PartBits>, parts: PartBits) -> bool {
    if parts != 0 {
        all.push(parts);
    }
    parts != 0
}

fn as_pointers_see<'t>(
    scope: &'t NamespaceScope,
    name: &'t str,
    attributes: &'t [TagAttribute],
) -> SeenElement<'t> {
    let attribute = |given: &'t TagAttribute| {
        if given.name == "xml:id" {
            return SeenAttribute { name: given.name, value: given.value.trim_ascii().into(), is_id: true };
        }
        let is_id = given.kind == AttributeType::Id;
        SeenAttribute { name: given.name, value: given.normal_value(scope.grammar), is_id }
    };
    let attributes = attributes.iter().filter(|given| declared_prefix(given.name).is_none()).map(attribute);

    let (prefix, local) = split_name(name);
    let namespace = scope.namespace(prefix);
    SeenElement {
        namespace,
        local: if namespace.is_empty() { name } else { local },
        attributes: attributes.collect(),
    }
}
