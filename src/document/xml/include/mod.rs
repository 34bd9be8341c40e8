//! XInclude 1.0, while streaming.
//!
//! What an include brings in goes on the input stack, as an entity's text does, so the validator sees one
//! document and the fast lane runs on. A whole document streams. One that a pointer selects from is read once
//! by a [`recorder`], and the text of the selected nodes is then read again where it is included.
//!
//! [`element`] reads the include element, [`acquire`] finds what it names, and [`enter`] reads that.
//! [`recover`] goes on after a file that is not well-formed.

mod acquire;
mod element;
mod enter;
mod held;
mod library;
mod recorder;
mod recover;
mod reference;
mod unfollowed;

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use held::Held;
pub use held::Start;
pub use library::Library;
use library::{DtdId, Inclusion};
pub use recorder::Recorder;
pub use unfollowed::Unfollowed;

use super::ContentReader;
use super::scope::NamespaceScope;
use crate::diagnostic::evidence::Sought;
use crate::diagnostic::{Code, Finding, Problem};
use crate::document::Fatal;
use crate::document::pointer::IndexedNodeId;
use crate::dtd::DocumentDtd;
use crate::resolve::Trust;
use crate::text::encoding::Encoding;
use crate::text::inputs::{Chain, Spot};

/// One of the documents that a book is made of.
#[derive(Clone)]
pub struct BookPart {
    path: Arc<Path>,
    trust: Trust,
    /// `None` for the book's own.
    dtd: Option<DtdId>,
    pub standalone: bool,
}

/// What an include element is replaced by.
enum Resource {
    Document {
        part: BookPart,
        inclusion: Inclusion,
    },
    Nodes {
        held: Rc<Held>,
        nodes: Vec<IndexedNodeId>,
        inclusion: Inclusion,
    },
    Text {
        path: Arc<Path>,
        encoding: Encoding,
    },
    /// It cannot be had, which is an error unless a fallback comes.
    Missing {
        finding: Box<Finding>,
        /// The `href`, if it leads to no file.
        sought: Arc<[Sought]>,
    },
    /// Its fallback has taken its place.
    Replaced,
    /// An error has been reported.
    Failed,
}

/// An include element whose end tag is still to come.
struct OpenInclude {
    name: String,
    spot: Spot,
    /// The chain of includes that ends with this one.
    chain: Arc<Chain>,
    /// How many elements, and how many entities, are open around it.
    depth: usize,
    input_depth: usize,
    resource: Resource,
    has_fallback: bool,
    /// Whether the content around it is validated.
    is_validated: bool,
    recorded: Option<Start>,
}

/// A fallback that is used. It and its include are off the validator's stack, so its content is their parent's.
struct OpenFallback {
    name: String,
    spot: Spot,
    input_depth: usize,
    include: OpenInclude,
}

/// What to go back to after a resource has been read.
struct Visit<'a> {
    outer_part: BookPart,
    outer_scope: Option<NamespaceScope<'a>>,
    /// The file, if all of it is being checked.
    whole: Option<Arc<Path>>,
}

/// How things stood when an included document was entered.
#[derive(Clone, Copy)]
struct StateOnEntry {
    depth: usize,
    input_depth: usize,
    is_validated: bool,
}

enum IncludeFrame<'a> {
    /// Its content is only checked to be well-formed.
    Include(OpenInclude),
    Fallback(OpenFallback),
    Document {
        visit: Visit<'a>,
        entry: StateOnEntry,
        has_root: bool,
    },
    Nodes {
        visit: Visit<'a>,
        held: Rc<Held>,
        rest: std::vec::IntoIter<IndexedNodeId>,
        chain: Arc<Chain>,
        input_depth: usize,
    },
}

/// The includes that the reader is inside of.
pub struct Assembly<'a> {
    library: &'a Library,
    pub book_dtd: &'a DocumentDtd,
    pub part: BookPart,
    /// Whether the book is declared standalone, which says nothing of what it includes.
    is_standalone: bool,
    frames: Vec<IncludeFrame<'a>>,
    /// How many of the frames are fallbacks, and how many are nodes from memory.
    open_fallbacks: usize,
    open_selections: usize,
    has_root: bool,
}

impl<'a> Assembly<'a> {
    pub fn new(library: &'a Library, path: Arc<Path>, book_dtd: &'a DocumentDtd, standalone: bool) -> Self {
        Assembly {
            library,
            book_dtd,
            part: BookPart { path, trust: Trust::default(), dtd: None, standalone },
            is_standalone: standalone,
            frames: Vec::new(),
            open_fallbacks: 0,
            open_selections: 0,
            has_root: false,
        }
    }

    #[inline]
    pub fn is_under_way(&self) -> bool {
        !self.frames.is_empty()
    }

    /// Whether what is read now stands in an include element, and so is no part of the result.
    #[inline]
    pub fn is_ignoring(&self) -> bool {
        matches!(self.frames.last(), Some(IncludeFrame::Include(_)))
    }

    /// How many elements are open that are not on the validator's stack.
    #[inline]
    pub fn hidden_elements(&self) -> usize {
        2 * self.open_fallbacks
    }

    /// With this many elements open, an end tag is not for the fast lane.
    #[inline]
    pub fn floor(&self) -> usize {
        match self.frames.last() {
            Some(IncludeFrame::Include(include)) => include.depth + 1,
            Some(IncludeFrame::Fallback(fallback)) => fallback.include.depth,
            Some(IncludeFrame::Document { entry, .. }) => entry.depth + 1,
            Some(IncludeFrame::Nodes { .. }) | None => 0,
        }
    }
}

fn misuse(message: impl Into<String>) -> Problem {
    Problem::new(Code::XINCLUDE, message)
}

fn not_one_root(what: &str) -> Problem {
    misuse(format!("the include at the root gives {what}"))
        .help("in place of the root, it must give one element")
}

impl ContentReader<'_, '_> {
    /// Takes the step that is due between two pieces of markup, and says whether one was.
    pub(super) fn advance_assembly(&mut self) -> Result<bool, Fatal> {
        self.settle();
        let open = self.validator.open().len();
        match self.assembly.frames.last_mut() {
            Some(IncludeFrame::Include(include)) if include.depth == open => self.replace_include()?,
            Some(IncludeFrame::Document { entry, has_root, .. }) if entry.depth == open => {
                if std::mem::replace(has_root, true) {
                    self.epilog()?;
                    self.inputs.leave();
                    self.end_visit();
                } else {
                    self.start_tag()?;
                }
            }
            Some(IncludeFrame::Nodes { input_depth, .. }) if *input_depth == self.inputs.depth() => {
                self.next_node()?
            }
            _ if open == 0 => return self.refuse_text_at_root().map(|()| false),
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn refuse_text_at_root(&mut self) -> Result<(), Fatal> {
        self.inputs.skip_space();
        self.inputs.ensure("<![".len());
        let rest = self.inputs.window.rest();
        if rest.starts_with(b"<![") || rest.first().is_some_and(|&next| next != b'<') {
            return Err(self.inputs.site(0, 1).fatal(not_one_root("text")));
        }
        Ok(())
    }

    /// Notes that the start tag which comes next is the root's.
    pub(super) fn start_root(&mut self) -> Result<(), Fatal> {
        if std::mem::replace(&mut self.assembly.has_root, true) {
            return Err(self.inputs.site(0, 1).fatal(not_one_root("a second element")));
        }
        Ok(())
    }

    /// After the root, or the include in its place, which stood at `start`.
    pub(super) fn end_root(&self, start: Spot) -> Result<(), Fatal> {
        if self.assembly.has_root {
            return Ok(());
        }
        Err(self.inputs.finding_at(start, not_one_root("no element")).into())
    }
}
