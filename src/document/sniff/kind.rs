//! Tells what a file is from its name and its start.

use std::path::Path;

use super::{Extension, Opening, read_to_opening, sniff};
use crate::diagnostic::limits::Limits;
use crate::fs::files::Files;
use crate::text::bytes::ByteStream;

/// What a file is to a tool that looks for things to check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A DTD, which is linted.
    Dtd,
    /// A module or entity file, which makes sense only through the files that load it.
    Module,
    /// A document with a DOCTYPE declaration.
    Document,
    /// A document without one. It may be a chapter that another document includes.
    Bare,
    /// An SGML catalog.
    Catalog,
    /// It only shares an extension with the files that DTDs are about, as `go.mod` and HTML5 pages do.
    Unrelated,
}

impl FileKind {
    /// Whether a file's name is one that DTDs, their modules, their catalogs or their documents have.
    pub fn is_likely_name(path: &Path) -> bool {
        Extension::of(path) != Extension::Unknown
    }

    /// Tells from a file's name and first bytes. What cannot be read twice, such as a pipe, is not read.
    ///
    /// A file whose start cannot be read counts as a document, so that checking it says why.
    pub fn of(path: &Path) -> FileKind {
        FileKind::among(&Files::default(), path)
    }

    pub(crate) fn among(files: &Files, path: &Path) -> FileKind {
        match Extension::of(path) {
            Extension::Dtd => FileKind::Dtd,
            _ if files.is_file(path) => FileKind::of_stream(path, &mut files.open(path, &Limits::default())),
            Extension::Module => FileKind::Module,
            _ => FileKind::Document,
        }
    }

    /// A stream that has a DOCTYPE is left at its start.
    pub(crate) fn of_stream(path: &Path, bytes: &mut ByteStream) -> FileKind {
        let extension = Extension::of(path);
        let opening = match sniff(bytes, extension).opening {
            Opening::OutOfSight => read_to_opening(bytes),
            opening => opening,
        };
        let is_text_entity = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ent"));

        match (extension, opening) {
            (Extension::Dtd, _) => FileKind::Dtd,
            (Extension::Html, Opening::Doctype(head)) if head.id.public.is_none() && !head.has_tag_flags => {
                let is_html5 = head.id.system.is_none_or(|system| system == "about:legacy-compat");
                if is_html5 { FileKind::Unrelated } else { FileKind::Document }
            }
            (_, Opening::Doctype(_) | Opening::SgmlDeclaration) => FileKind::Document,
            _ if breaks_early(bytes) => FileKind::Document,
            (Extension::Html, _) => FileKind::Unrelated,
            (Extension::Module, Opening::Text) if !is_text_entity => FileKind::Unrelated,
            (Extension::Module, _) => FileKind::Module,
            (Extension::SgmlCatalog, Opening::Text) => FileKind::Catalog,
            (Extension::Unknown, Opening::Declarations) => FileKind::Dtd,
            (Extension::Sgml, Opening::Declarations) => FileKind::Module,
            _ => FileKind::Bare,
        }
    }
}

/// Whether reading fails just after what has been looked at.
fn breaks_early(bytes: &mut ByteStream) -> bool {
    let seen = bytes.head(0).len();
    bytes.skip(seen);
    bytes.read(&mut [0]).is_err()
}
