//! Where a copy comes from, and whether what came is a DTD.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::unfinished::Unfinished;
use super::url::{Fetched, MAX_FILE_SIZE, Unfetched, Url, too_large};
use crate::fs::files::Files;
use crate::resolve::location::likeliest_reading;
use crate::resolve::lookups::{Purpose, Target};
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

impl Obtained {
    /// Makes UTF-8 of an XML file that only its server says the encoding of. Any other keeps its bytes.
    pub fn heed_charset(&mut self) {
        let Some(encoding) = self.charset.as_ref().and_then(|label| Encoding::for_label(label.as_bytes()))
        else {
            return;
        };
        let is_wide =
            [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].contains(&encoding) && self.bytes.contains(&0);
        let declaration =
            self.bytes.strip_prefix(b"<?xml").and_then(|rest| rest.split(|&byte| byte == b'>').next());
        let tells_itself = Encoding::for_bom(&self.bytes).is_some()
            || declaration
                .is_some_and(|declaration| memchr::memmem::find(declaration, b"encoding").is_some())
            || (is_wide && self.bytes.iter().filter(|&&byte| byte != 0).take(5).eq(b"<?xml"));
        // Many servers call all text Latin-1.
        let is_utf8 = std::str::from_utf8(&self.bytes).is_ok() && !is_wide;
        if !tells_itself
            && !is_utf8
            && let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&self.bytes)
        {
            self.bytes = text.into_owned().into_bytes();
        }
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

/// Reads and fetches, each URL once.
pub struct Courier {
    #[cfg(feature = "fetch")]
    client: super::http::Client,
    is_offline: bool,
    say: fn(&str),
    fetched: HashMap<Url, Result<Fetched, Unfetched>>,
    unfinished: Unfinished,
}

impl Courier {
    pub fn new(is_offline: bool, say: fn(&str), vendor_folder: &Path) -> Courier {
        Courier {
            #[cfg(feature = "fetch")]
            client: Default::default(),
            is_offline,
            say,
            fetched: HashMap::new(),
            unfinished: Unfinished::of(vendor_folder),
        }
    }

    pub fn obtain(&mut self, origin: &Origin, may_be_private: bool) -> Result<Obtained, String> {
        let url = match origin {
            Origin::File(path) => return read(path),
            Origin::Url(_) if self.is_offline => return Err("--offline fetches nothing".to_owned()),
            Origin::Url(url) => url,
        };
        let Fetched { bytes, url, is_private, charset } =
            self.fetch_once(url, may_be_private).map_err(|failure| failure.why)?;
        Ok(Obtained { bytes, origin: Origin::Url(url), is_private, charset })
    }

    fn fetch_once(&mut self, url: &Url, may_be_private: bool) -> Result<Fetched, Unfetched> {
        /// A server could make up modules for ever.
        const MAX_FETCHES: usize = 2000;
        const MAX_TOTAL_SIZE: usize = 256 << 20;
        let known = self.fetched.get(url).cloned().or_else(|| self.unfinished.get(url).map(Ok));
        let answer = match known {
            Some(known) if may_be_private || !known.as_ref().is_ok_and(|known| known.is_private) => known,
            _ => {
                let total: usize = self.fetched.values().flatten().map(|fetched| fetched.bytes.len()).sum();
                if self.fetched.len() >= MAX_FETCHES || total > MAX_TOTAL_SIZE {
                    let why = format!(
                        "one run fetches at most {MAX_FETCHES} files and {} MiB",
                        MAX_TOTAL_SIZE >> 20
                    );
                    return Err(Unfetched::lasting(why));
                }
                (self.say)(&format!("fetching {url}"));
                self.fetch(url, may_be_private)
            }
        };
        self.fetched.insert(url.clone(), answer.clone());
        answer
    }

    /// Keeps the answers that `is_sound` holds for, if another try may get the rest. Says whether it did.
    pub fn finish(&self, is_sound: impl Fn(&Origin) -> bool) -> bool {
        let may_get_further =
            self.fetched.values().any(|answer| answer.as_ref().is_err_and(|failure| failure.is_transient));
        if !may_get_further {
            if !self.is_offline {
                self.unfinished.clear();
            }
            return false;
        }
        let mut has_kept = false;
        for (url, answer) in &self.fetched {
            if let Ok(fetched) = answer
                && is_sound(&Origin::Url(fetched.url.without_secrets()))
            {
                self.unfinished.keep(url, fetched);
                has_kept = true;
            }
        }
        has_kept
    }

    #[cfg(feature = "fetch")]
    fn fetch(&mut self, url: &Url, may_be_private: bool) -> Result<Fetched, Unfetched> {
        self.client.get(url, may_be_private, &self.say)
    }

    #[cfg(not(feature = "fetch"))]
    fn fetch(&mut self, _: &Url, _: bool) -> Result<Fetched, Unfetched> {
        Err(Unfetched::lasting("this dtdkit was built without the feature `fetch`"))
    }
}

fn read(path: &Path) -> Result<Obtained, String> {
    match path.metadata() {
        Ok(about) if !about.is_file() => Err("it is no regular file".to_owned()),
        Ok(about) if about.len() > MAX_FILE_SIZE => Err(too_large()),
        Ok(_) => {
            let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
            Ok(Obtained { bytes, origin: Origin::File(path.to_owned()), is_private: true, charset: None })
        }
        Err(_) => Err("no such file".to_owned()),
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
        Opening::Declarations | Opening::SgmlDeclaration => return Ok(()),
        Opening::Doctype(head) if !head.names_dtd() => return Ok(()),
        // A module may be a part of one declaration, or only a place for the user's own.
        Opening::Text | Opening::Nothing | Opening::OutOfSight if is_module => return Ok(()),
        _ => "it does not read as a DTD",
    };
    Err(complaint.to_owned())
}
