//! Where a copy comes from, and whether what came is a DTD.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};

use super::url::{Fetched, MAX_FILE_SIZE, Url};
use crate::fs::files::Files;
use crate::resolve::location::readings;
use crate::resolve::lookups::{Purpose, Target};
use crate::syntax::prolog::Opening;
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

    /// What a system identifier means in this file. In a fetched one, that is never a local file.
    pub fn join(&self, reference: &str) -> Option<Origin> {
        match self {
            Origin::Url(url) => url.join(reference).map(Origin::Url),
            Origin::File(path) => {
                let readings = readings(path.parent()?, reference);
                let existing = readings.iter().find(|path| path.is_file());
                existing.or(readings.first()).cloned().map(Origin::File)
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
    fetched: HashMap<Url, Result<Obtained, String>>,
}

impl Courier {
    pub fn new(is_offline: bool, say: fn(&str)) -> Courier {
        Courier {
            #[cfg(feature = "fetch")]
            client: Default::default(),
            is_offline,
            say,
            fetched: HashMap::new(),
        }
    }

    pub fn obtain(&mut self, origin: &Origin, may_be_private: bool) -> Result<Obtained, String> {
        /// A server could make up modules for ever.
        const MAX_FETCHES: usize = 2000;
        const MAX_TOTAL_SIZE: usize = 256 << 20;
        let url = match origin {
            Origin::File(path) => return read(path),
            Origin::Url(_) if self.is_offline => return Err("--offline fetches nothing".to_owned()),
            Origin::Url(url) => url,
        };
        match self.fetched.get(url) {
            Some(Ok(known)) if known.is_private && !may_be_private => {}
            Some(known) => return known.clone(),
            None => {}
        }
        let total: usize = self.fetched.values().flatten().map(|obtained| obtained.bytes.len()).sum();
        if self.fetched.len() >= MAX_FETCHES || total > MAX_TOTAL_SIZE {
            return Err(format!(
                "one run fetches at most {MAX_FETCHES} files and {} MiB",
                MAX_TOTAL_SIZE >> 20
            ));
        }

        (self.say)(&format!("fetching {url}"));
        let obtained = self.fetch(url, may_be_private).map(|Fetched { bytes, url, is_private }| Obtained {
            bytes,
            origin: Origin::Url(url),
            is_private,
        });
        self.fetched.insert(url.clone(), obtained.clone());
        obtained
    }

    #[cfg(feature = "fetch")]
    fn fetch(&mut self, url: &Url, may_be_private: bool) -> Result<Fetched, String> {
        self.client.get(url, may_be_private, &self.say)
    }

    #[cfg(not(feature = "fetch"))]
    fn fetch(&mut self, _: &Url, _: bool) -> Result<Fetched, String> {
        Err("this dtdkit was built without the feature `fetch`".to_owned())
    }
}

fn read(path: &Path) -> Result<Obtained, String> {
    match path.metadata() {
        Ok(about) if !about.is_file() => Err("it is no regular file".to_owned()),
        Ok(about) if about.len() > MAX_FILE_SIZE => {
            Err(format!("it is larger than {} MiB", MAX_FILE_SIZE >> 20))
        }
        Ok(_) => {
            let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
            Ok(Obtained { bytes, origin: Origin::File(path.to_owned()), is_private: true })
        }
        Err(_) => Err("no such file".to_owned()),
    }
}

/// Refuses at a glance what cannot be the file. Whether it reads without errors shows later.
pub fn vet(bytes: &[u8], purpose: Purpose, is_module: bool) -> Result<(), String> {
    let name = Path::new("<download>");
    let mut files = Files::default();
    files.insert(name, &bytes);
    let head = ascii_start(&files, name, 2048).to_ascii_lowercase();

    let complaint = match opening_of(&files, name) {
        Opening::Doctype(head) if head.name.eq_ignore_ascii_case("html") => "it is a web page",
        Opening::Tag if ["<html", "<body", "<head"].iter().any(|tag| head.contains(tag)) => {
            "it is a web page"
        }
        _ if purpose == Purpose::Content => return Ok(()),
        Opening::Declarations | Opening::SgmlDeclaration => return Ok(()),
        Opening::Doctype(head) if !head.names_dtd() => return Ok(()),
        // A module may be a part of one declaration, or only a place for the user's own.
        Opening::Text | Opening::Nothing | Opening::OutOfSight if is_module => return Ok(()),
        _ => "it does not read as a DTD",
    };
    Err(complaint.to_owned())
}
