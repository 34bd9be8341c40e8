//! What a file starts with, whatever its name.

use std::path::Path;

use crate::Limits;
use crate::document::sniff::{Extension, Opening, sniff};
use crate::fs::files::Files;

/// The first thing after comments and processing instructions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Start {
    /// A DOCTYPE declaration.
    Doctype {
        /// The root element.
        root: String,
        /// It has an external identifier.
        names_dtd: bool,
        /// Its internal subset declares elements as only SGML can.
        has_tag_flags: bool,
    },
    /// An SGML declaration.
    SgmlDeclaration,
    /// What a DTD starts with.
    Declarations,
    /// A start tag.
    Tag,
    /// Text.
    Text,
    /// Nothing that could be read.
    Nothing,
}

/// Reads the start of a file.
pub fn start_of(files: &Files, path: &Path) -> Start {
    match sniff(&mut files.open(path, &Limits::default()), Extension::of(path)).opening {
        Opening::Doctype(head) => Start::Doctype {
            names_dtd: head.id.public.is_some()
                || head.id.system.is_some_and(|id| id != "about:legacy-compat"),
            root: head.name,
            has_tag_flags: head.has_tag_flags,
        },
        Opening::SgmlDeclaration => Start::SgmlDeclaration,
        Opening::Declarations => Start::Declarations,
        Opening::Tag => Start::Tag,
        Opening::Text => Start::Text,
        Opening::Nothing | Opening::OutOfSight => Start::Nothing,
    }
}
