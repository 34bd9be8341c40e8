//! A first look at a file, before its syntax is known. Nothing here reports errors.

mod kind;

use std::path::Path;

pub use kind::FileKind;
use memchr::memmem;

use crate::resolve::ExternalId;
use crate::syntax::chars::{space_length, squeeze_space};
use crate::syntax::conflict;
use crate::text::bytes::ByteStream;
use crate::text::encoding::ascii_head;
use crate::text::stream::TextStream;
use crate::text::window::{CHUNK, Window};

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
    /// The comments go on for longer than is held in memory.
    OutOfSight,
}

#[derive(Debug)]
pub struct Sniffed {
    pub has_xml_declaration: bool,
    pub opening: Opening,
}

pub fn starts_with_keyword(text: &[u8], keyword: &str) -> bool {
    text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
}

pub fn sniff(bytes: &mut ByteStream, extension: Extension) -> Sniffed {
    const MOST: usize = 8 << 20;
    /// Room for a DOCTYPE's identifiers and the start of its internal subset.
    const AHEAD: usize = 1500;
    let mut wanted = 2048;
    loop {
        let head = ascii_head(bytes, wanted);
        let is_whole = head.len() < wanted;
        let has_xml_declaration = starts_with_keyword(head.trim_ascii_start(), "<?xml");
        let rest = after_misc_of_either(&head, has_xml_declaration || extension == Extension::Xml);
        if rest.len() >= AHEAD || is_whole || wanted >= MOST {
            let opening = if rest.len() < AHEAD && !is_whole { Opening::OutOfSight } else { opening(rest) };
            return Sniffed { has_xml_declaration, opening };
        }
        wanted *= 4;
    }
}

/// The opening of a file whose comments are too long to look past, read as a stream.
pub fn read_to_opening(bytes: &mut ByteStream) -> Opening {
    let empty = ByteStream::new(std::io::empty(), bytes.limits);
    let mut window = Window::new(TextStream::sgml(std::mem::replace(bytes, empty), None), CHUNK);
    // The mark that ends the comment or instruction that is being passed.
    let mut close: Option<&[u8]> = None;
    loop {
        while window.rest().len() < 8192 && window.fill() {}
        let rest = window.rest();
        let passed = match (close, rest) {
            (Some(mark), _) if rest.len() < mark.len() => return Opening::Nothing,
            (Some(mark), _) => match memmem::find(rest, mark) {
                Some(end) => {
                    close = None;
                    end + mark.len()
                }
                None => rest.len() + 1 - mark.len(),
            },
            (None, [b'<', b'!', b'-', b'-', ..]) => {
                close = Some(b"-->");
                4
            }
            (None, [b'<', b'?', ..]) => {
                close = Some(b"?>");
                2
            }
            (None, _) if space_length(rest) > 0 => space_length(rest),
            (None, _) => return opening(rest),
        };
        window.at += passed;
    }
}

/// A processing instruction ends at `?>` in XML and at `>` in SGML, so where either may hold, both are tried.
fn after_misc_of_either(text: &[u8], is_xml: bool) -> &[u8] {
    let as_xml = after_misc(text, false, drop);
    if is_xml || starts_with_keyword(as_xml, "<!DOCTYPE") {
        return as_xml;
    }
    let as_sgml = after_misc(text, true, drop);
    if as_sgml.starts_with(b"<!") || (as_xml.is_empty() && as_sgml.starts_with(b"<")) {
        as_sgml
    } else {
        as_xml
    }
}

/// What follows the comments and processing instructions. `visit` sees each instruction after its `<?`.
fn after_misc<'t>(mut text: &'t [u8], is_sgml: bool, mut visit: impl FnMut(&'t [u8])) -> &'t [u8] {
    loop {
        text = &text[space_length(text)..];
        let length = match text {
            [b'<', b'!', b'-', b'-', ..] | [b'<', b'!', b'>', ..] if is_sgml => sgml_comment_length(text),
            [b'<', b'!', b'-', b'-', body @ ..] => memmem::find(body, b"-->").map(|end| end + 7),
            [b'<', b'?', body @ ..] => {
                let close: &[u8] = if is_sgml { b">" } else { b"?>" };
                let end = memmem::find(body, close);
                end.inspect(|&end| visit(&body[..end])).map(|end| 2 + end + close.len())
            }
            _ => return text,
        };
        text = length.map_or(&[], |length| &text[length..]);
    }
}

/// `'<!' ('--' text '--' s*)* '>'`. Stray text between two comments is left for the reader to report.
fn sgml_comment_length(text: &[u8]) -> Option<usize> {
    let mut at = 2;
    loop {
        match &text[at..] {
            [] => return None,
            [b'>', ..] => return Some(at + 1),
            [b'-', b'-', body @ ..] => at += memmem::find(body, b"--")? + 4,
            _ => at += 1,
        }
    }
}

/// What the `<?oasis-xml-catalog catalog="…"?>` instructions in the first 128 KiB name (OASIS XML Catalogs, 5.1).
pub fn named_catalogs(bytes: &mut ByteStream) -> Vec<String> {
    let mut head = ascii_head(bytes, 512);
    if head.len() == 512 && after_misc(&head, false, drop).len() < "<!--".len() {
        head = ascii_head(bytes, 128 << 10);
    }

    let mut catalogs = Vec::new();
    after_misc(&head, false, |instruction| {
        let Some(rest) = instruction.strip_prefix(b"oasis-xml-catalog") else { return };
        let rest = String::from_utf8_lossy(rest);
        if let Some((name, literal)) = rest.split_once('=')
            && name.trim() == "catalog"
        {
            catalogs.push(literal.trim().trim_matches(['"', '\'']).to_owned());
        }
    });
    catalogs
}

/// The XML declaration and the DOCTYPE declaration at the start of a text, if they alone say what its DTD is: it has
/// no internal subset, and names no catalog.
pub fn plain_prolog(head: &[u8]) -> Option<[&[u8]; 2]> {
    let mut declaration: &[u8] = b"";
    let mut names_catalog = false;
    let rest = after_misc(head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head), false, |instruction| {
        names_catalog |= instruction.starts_with(b"oasis-xml-catalog");
        if declaration.is_empty() && instruction.starts_with(b"xml ") {
            declaration = instruction;
        }
    });
    if names_catalog || !rest.starts_with(b"<!DOCTYPE") {
        return None;
    }

    let doctype = &rest[..memchr::memchr(b'>', rest)?];
    let quotes_pair_up =
        [b'"', b'\''].iter().all(|&quote| memchr::memchr_iter(quote, doctype).count().is_multiple_of(2));
    (quotes_pair_up && !doctype.contains(&b'[')).then_some([declaration, doctype])
}

fn opening(text: &[u8]) -> Opening {
    match text {
        _ if starts_with_keyword(text, "<!SGML") => Opening::SgmlDeclaration,
        _ if starts_with_keyword(text, "<!DOCTYPE") => Opening::Doctype(doctype_head(text)),
        // Both sides may have a DOCTYPE of their own.
        _ if conflict::starts_with_marker(text) => match memmem::find(text, b"<!DOCTYPE") {
            Some(at) => Opening::Doctype(doctype_head(&text[at..])),
            None => Opening::Tag,
        },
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
