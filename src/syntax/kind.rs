//! Tells what a file is from its name and its start.

use std::path::Path;

use super::prolog::{Opening, after_misc_of_either};

const XML_EXTENSIONS: [&str; 23] = [
    "xml", "dita", "ditamap", "ditaval", "bookmap", "dbk", "docbook", "xhtml", "xht", "svg", "musicxml",
    "mxl", "nxml", "jats", "mml", "tei", "smil", "tmx", "plist", "ncx", "opf", "fo", "wml",
];
const SGML_EXTENSIONS: [&str; 4] = ["sgml", "sgm", "ofx", "qfx"];
const MODULE_EXTENSIONS: [&str; 3] = ["mod", "ent", "dec"];

/// What a file's extension says, in any case and before `.gz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Xml,
    Sgml,
    Html,
    Dtd,
    Module,
    SgmlCatalog,
    Unknown,
}

impl Extension {
    pub fn of(path: &Path) -> Extension {
        let name = lower_case_name(path);
        match extension_in(&name) {
            "dtd" => Extension::Dtd,
            "html" | "htm" => Extension::Html,
            "cat" | "soc" => Extension::SgmlCatalog,
            "" if name == "catalog" => Extension::SgmlCatalog,
            extension if XML_EXTENSIONS.contains(&extension) => Extension::Xml,
            extension if SGML_EXTENSIONS.contains(&extension) => Extension::Sgml,
            extension if MODULE_EXTENSIONS.contains(&extension) => Extension::Module,
            _ => Extension::Unknown,
        }
    }
}

/// Every extension that says something, in lower case.
pub fn known_extensions() -> impl Iterator<Item = &'static str> {
    let others = ["dtd", "html", "htm", "cat", "soc"];
    XML_EXTENSIONS.into_iter().chain(SGML_EXTENSIONS).chain(MODULE_EXTENSIONS).chain(others)
}

fn lower_case_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn extension_in(name: &str) -> &str {
    name.strip_suffix(".gz").unwrap_or(name).rsplit_once('.').map_or("", |(_, extension)| extension)
}

/// Whether an extension that now means XML was given to SGML first.
pub fn is_older_than_xml(path: &Path) -> bool {
    ["dbk", "docbook", "tei"].contains(&extension_in(&lower_case_name(path)))
}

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

    /// `has_broken_start` says whether a DOCTYPE is mistyped, or reading fails just after the opening.
    pub(crate) fn from_start(
        path: &Path,
        opening: Opening,
        has_broken_start: impl FnOnce() -> bool,
    ) -> FileKind {
        let is_text_entity = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ent"));
        match (Extension::of(path), opening) {
            (Extension::Dtd, _) => FileKind::Dtd,
            (Extension::Html, Opening::Doctype(head)) if !head.names_dtd() && !head.declares_element => {
                FileKind::Unrelated
            }
            (_, Opening::Doctype(_) | Opening::SgmlDeclaration) => FileKind::Document,
            _ if has_broken_start() => FileKind::Document,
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

/// What a file is, and what to do, if its first bytes show that it is not what was to be fetched.
pub fn wrong_kind_of_file(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let start = String::from_utf8_lossy(after_misc_of_either(head, true)).to_ascii_lowercase();
    let first_tag = start.split_inclusive('>').next()?;
    let starts_with = |leads: &[&str]| leads.iter().any(|lead| first_tag.starts_with(lead));

    if starts_with(&["<!doctype html", "<html", "<head>", "<body", "<title>"]) && !first_tag.contains('[') {
        Some((
            "a web page",
            "a server sent a redirect, an error or a login page in its place: fetch the file itself again",
        ))
    } else if starts_with(&["404", "403", "not found", "<error>"]) {
        Some(("a server's error message", "its download failed: fetch it again"))
    } else if starts_with(&["version https://git-lfs"]) {
        Some(("a Git LFS pointer", "run `git lfs pull`"))
    } else if starts_with(&["<xs:schema", "<xsd:schema", "<schema", "<grammar"]) {
        Some(("a schema in another language", "dtdkit reads only DTDs: see if the same vocabulary has one"))
    } else {
        None
    }
}
