//! What an editor asks of a file and its DTD: what may come next, what a name means, where it is used, and how
//! the text is laid out.
//!
//! The text may be half typed. Everything is read through the checker's files, and places count as those of
//! findings do.

mod allowed;
mod book;
mod complete;
mod describe;
mod habits;
mod headings;
mod names;
mod ranges;
mod references;
pub mod rename;
mod sgml;
mod siblings;
mod stand_in;
mod symbols;
mod tags;
mod view;
mod words;
mod wrap;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use complete::{Completion, Insertion};
pub use describe::Description;
pub use habits::BookHabits;
pub use stand_in::stand_in;
pub use symbols::{Declared, declared_in};
pub use view::{Subject, View};

use crate::diagnostic::limits::Limits;
use crate::fs::files::Files;
use crate::syntax::kind::FileKind;
use crate::text::encoding::Encoding;
use crate::text::file::{TextFile, TextPosition};
use crate::text::start::kind_of;

/// A place in a text. Lines and columns start at 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineColumn {
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
}

/// A piece of a file's text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileRange {
    /// The file, as it was reached.
    pub file: Arc<Path>,
    /// The first character.
    pub start: LineColumn,
    /// The first character after it.
    pub end: LineColumn,
}

/// What a word in a text stands for. Names are folded where SGML folds them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Name {
    /// An element type.
    Element(String),
    /// An attribute of an element type.
    Attribute {
        /// The element type.
        element: String,
        /// The attribute.
        name: String,
    },
    /// A general entity.
    Entity(String),
    /// A parameter entity.
    Parameter(String),
    /// A notation.
    Notation(String),
    /// The value of an ID attribute.
    Id(String),
    /// The file that an identifier or an include leads to.
    File(PathBuf),
}

/// What sort of thing is offered or listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// An element type.
    Element,
    /// The end tag of the open element.
    EndTag,
    /// An attribute.
    Attribute,
    /// An attribute-list declaration.
    AttributeList,
    /// An attribute's value.
    Value,
    /// An ID.
    Id,
    /// A general entity.
    Entity,
    /// A parameter entity.
    Parameter,
    /// A notation.
    Notation,
    /// A keyword of a declaration.
    Keyword,
}

impl LineColumn {
    /// The start of a text.
    pub const START: LineColumn = LineColumn { line: 1, column: 1 };
}

impl FileRange {
    fn of(file: &TextFile, span: std::ops::Range<usize>) -> FileRange {
        let position = |offset: usize| {
            let TextPosition { line, column } = file.position(offset.min(file.text.len()));
            LineColumn { line, column }
        };
        FileRange { file: file.path.clone(), start: position(span.start), end: position(span.end) }
    }
}

/// Whether a file is a document or a chapter, as far as its name and its start tell.
pub fn is_document(files: &Files, path: &Path) -> bool {
    matches!(kind_of(files, path), FileKind::Document | FileKind::Bare)
}

/// A file's text, whatever its encoding, with `\n` for line ends.
pub fn text_of(files: &Files, path: &Path) -> Option<String> {
    book::read(files, path, &Limits::default()).map(|file| file.text)
}

/// Whether a file is read as UTF-8. One that holds only ASCII may declare another encoding.
pub fn is_utf8(files: &Files, path: &Path) -> bool {
    book::read(files, path, &Limits::default())
        .is_some_and(|file| matches!(file.encoding, Encoding::Utf8 | Encoding::Utf8OrLatin1))
}
