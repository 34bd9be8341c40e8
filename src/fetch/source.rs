//! Where a copy comes from, and whether what came is a DTD.

use std::fmt;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::url::Url;
use crate::fs::files::Files;
use crate::resolve::inexact::Objection;
use crate::resolve::location::likeliest_reading;
use crate::resolve::lookups::{Purpose, Target, Wanted};
use crate::resolve::quoted::{Claim, Quoted};
use crate::syntax::prolog::{Opening, after_misc_of_either, starts_with_keyword};
use crate::text::start::{ascii_start, opening_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// An absolute path on this machine. Links stay, since modules are found from where a link stands.
    File(PathBuf),
    Url(Url),
}

#[derive(Clone)]
pub struct Obtained {
    pub bytes: Vec<u8>,
    /// After redirects.
    pub origin: Origin,
    /// It came from this machine or a private network, and so may name more that is there.
    pub is_private: bool,
    pub charset: Option<String>,
}

/// Makes UTF-8 of an XML file that only its server says the encoding of. Any other keeps its bytes.
pub fn heed_charset(bytes: &mut Vec<u8>, charset: Option<&str>) {
    let Some(encoding) = charset.and_then(|label| Encoding::for_label(label.as_bytes())) else { return };
    let is_wide = [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].contains(&encoding) && bytes.contains(&0);
    let declaration = bytes.strip_prefix(b"<?xml").and_then(|rest| rest.split(|&byte| byte == b'>').next());
    let tells_itself = Encoding::for_bom(bytes).is_some()
        || declaration.is_some_and(|declaration| memchr::memmem::find(declaration, b"encoding").is_some())
        || (is_wide && bytes.iter().filter(|&&byte| byte != 0).take(5).eq(b"<?xml"));
    // Many servers call all text Latin-1.
    let is_utf8 = std::str::from_utf8(bytes).is_ok() && !is_wide;
    if !tells_itself
        && !is_utf8
        && let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes)
    {
        *bytes = text.into_owned().into_bytes();
    }
}

impl Origin {
    /// From the text that [`fmt::Display`] gives.
    pub fn parse(text: &str) -> Origin {
        Url::parse(text).map_or_else(|| Origin::File(text.into()), Origin::Url)
    }

    pub fn of(target: Target) -> Option<Origin> {
        match target {
            Target::File(path) => Some(Origin::File(crate::fs::paths::absolute(&path))),
            Target::Url(url) => Url::parse(&url).map(Origin::Url),
        }
    }

    pub fn without_secrets(&self) -> Origin {
        match self {
            Origin::Url(url) => Origin::Url(url.without_secrets()),
            Origin::File(_) => self.clone(),
        }
    }

    /// What a system identifier means in this file. In a fetched one, that is never a local file.
    pub fn join(&self, reference: &str) -> Option<Origin> {
        match self {
            Origin::Url(url) => url.join(reference).map(Origin::Url),
            Origin::File(path) => {
                likeliest_reading(path.parent()?, reference, &Files::default()).map(Origin::File)
            }
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Origin::File(path) => path.display().fmt(f),
            Origin::Url(url) => url.fmt(f),
        }
    }
}

/// Refuses at a glance what cannot be the file. Whether it reads without errors shows later.
pub fn vet(bytes: &[u8], purpose: Purpose, is_module: bool) -> Result<(), String> {
    let name = Path::new("<download>");
    let mut files = Files::default();
    files.insert(name, bytes);
    let head = ascii_start(&files, name, 2048);
    let first_tag = after_misc_of_either(head.as_bytes(), true);
    // A chapter may well start with `<head>` or `<body>`.
    let is_page =
        ["<html>", "<html ", "<html\n", "<html\r"].iter().any(|tag| starts_with_keyword(first_tag, tag));

    let complaint = match opening_of(&files, name) {
        Opening::Doctype(head) if head.name.eq_ignore_ascii_case("html") => "it is a web page",
        Opening::Tag if is_page => "it is a web page",
        _ if purpose == Purpose::Content => return Ok(()),
        Opening::Declarations if is_cut_off(bytes) => "it is cut off in the middle of a declaration",
        Opening::Declarations | Opening::SgmlDeclaration => return Ok(()),
        Opening::Doctype(head) if !head.names_dtd() => return Ok(()),
        // A module may be a part of one declaration, or only a place for the user's own.
        Opening::Text | Opening::Nothing | Opening::OutOfSight if is_module => return Ok(()),
        _ => "it does not read as a DTD",
    };
    Err(complaint.to_owned())
}

fn is_cut_off(bytes: &[u8]) -> bool {
    memchr::memrchr(b'<', bytes) > memchr::memrchr(b'>', bytes)
}

/// One URL may serve every version in turn.
pub fn other_version(wanted: &Wanted, text: &str) -> Option<Objection> {
    let claim = Quoted::in_text(text).claim(wanted.public, None);
    (claim == Claim::OtherVersion).then_some(Objection::QuotesOtherVersion)
}
