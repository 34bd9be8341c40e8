//! A first look at a file, before its syntax is known. Nothing here reports errors.

use std::path::Path;

use crate::lexical::chars::{space_length, squeeze_space};
use crate::limits::Limits;
use crate::resolve::ExternalId;
use crate::text::bytes::ByteStream;
use crate::text::encoding::ascii_head;
use crate::text::files::Files;

const XML_EXTENSIONS: [&str; 22] = [
    "xml", "dita", "ditamap", "ditaval", "bookmap", "dbk", "docbook", "xhtml", "xht", "svg", "musicxml",
    "nxml", "jats", "mml", "tei", "smil", "tmx", "plist", "ncx", "opf", "fo", "wml",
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
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.').map_or("", |parts| parts.1) {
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

#[derive(Debug, Default)]
pub struct DoctypeHead {
    pub name: String,
    pub id: ExternalId,
    /// Whether the first element declaration near the start has SGML's omitted-tag flags.
    pub has_tag_flags: bool,
}

/// The first thing after comments and processing instructions.
#[derive(Debug)]
pub enum Opening {
    SgmlDeclaration,
    Doctype(DoctypeHead),
    /// What a DTD starts with.
    Declarations,
    Tag,
    Text,
    Nothing,
}

#[derive(Debug)]
pub struct Sniffed {
    pub has_xml_declaration: bool,
    pub opening: Opening,
}

pub fn starts_with_keyword(text: &[u8], keyword: &str) -> bool {
    text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
}

pub fn sniff(bytes: &mut ByteStream) -> Sniffed {
    const MOST: usize = 8 << 20;
    /// Room for a DOCTYPE's identifiers and the start of its internal subset.
    const AHEAD: usize = 1500;
    let mut wanted = 2048;
    loop {
        let head = ascii_head(bytes, wanted);
        let rest = after_misc(&head);
        if rest.len() >= AHEAD || head.len() < wanted || wanted >= MOST {
            let has_xml_declaration = starts_with_keyword(head.trim_ascii_start(), "<?xml");
            return Sniffed { has_xml_declaration, opening: opening(rest) };
        }
        wanted *= 4;
    }
}

fn after_misc(mut text: &[u8]) -> &[u8] {
    loop {
        text = &text[space_length(text)..];
        let close: &[u8] = match text {
            [b'<', b'!', b'-', b'-', ..] => b"-->",
            [b'<', b'?', ..] | [b'<', b'!', b'>', ..] => b">",
            _ => return text,
        };
        text = memchr::memmem::find(text, close).map_or(&[], |end| &text[end + close.len()..]);
    }
}

fn opening(text: &[u8]) -> Opening {
    match text {
        _ if starts_with_keyword(text, "<!SGML") => Opening::SgmlDeclaration,
        _ if starts_with_keyword(text, "<!DOCTYPE") => Opening::Doctype(doctype_head(text)),
        _ if text.starts_with(b"<![CDATA[") => Opening::Text,
        [b'<', b'!', ..] | [b'%', ..] => Opening::Declarations,
        [b'<', ..] => Opening::Tag,
        [] => Opening::Nothing,
        _ => Opening::Text,
    }
}

/// `text` starts with `<!DOCTYPE`.
pub fn doctype_head(text: &[u8]) -> DoctypeHead {
    let text = String::from_utf8_lossy(&text["<!DOCTYPE".len()..text.len().min(8192)]);
    let (mut rest, mut words, mut literals) = (text.trim_start(), Vec::new(), Vec::new());
    while let Some(next) = rest.chars().next().filter(|next| !"[>".contains(*next)) {
        let (token, after) = match next {
            '"' | '\'' => rest[1..].split_once(next).unwrap_or((&rest[1..], "")),
            _ => rest.split_at(
                rest.find(|c: char| c.is_whitespace() || "[>\"'".contains(c)).unwrap_or(rest.len()),
            ),
        };
        if "\"'".contains(next) {
            literals.push(token)
        } else {
            words.push(token)
        }
        rest = after.trim_start();
    }
    let mut literals = literals.into_iter();
    let is_public = words.get(1).is_some_and(|word| word.eq_ignore_ascii_case("PUBLIC"));
    let public = is_public.then(|| literals.next().map(squeeze_space)).flatten();
    let subset = rest.strip_prefix('[').unwrap_or_default().to_ascii_uppercase();
    let declaration =
        subset.split_once("<!ELEMENT").and_then(|parts| parts.1.split('>').next()).unwrap_or_default();
    let tokens: Vec<&str> =
        declaration.split(|c: char| c.is_whitespace() || c == '(').filter(|t| !t.is_empty()).collect();
    DoctypeHead {
        name: words.first().copied().unwrap_or_default().to_owned(),
        id: ExternalId { public, system: literals.next().map(str::to_owned) },
        has_tag_flags: tokens
            .windows(2)
            .skip(1)
            .any(|pair| pair.iter().all(|flag| ["-", "O"].contains(flag))),
    }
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

    /// Tells from a file's name and first bytes. What cannot be read twice, such as a pipe, is not read.
    pub fn of(path: &Path) -> FileKind {
        let extension = Extension::of(path);
        if extension == Extension::Dtd {
            return FileKind::Dtd;
        } else if !path.is_file() {
            return if extension == Extension::Module { FileKind::Module } else { FileKind::Document };
        }
        let is_text_entity = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ent"));
        match (extension, sniff(&mut Files::default().open(path, &Limits::default())).opening) {
            (Extension::Html, Opening::Doctype(head)) if head.id.public.is_none() && !head.has_tag_flags => {
                let is_html5 = head.id.system.is_none_or(|system| system == "about:legacy-compat");
                if is_html5 { FileKind::Unrelated } else { FileKind::Document }
            }
            (_, Opening::Doctype(_) | Opening::SgmlDeclaration) => FileKind::Document,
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
