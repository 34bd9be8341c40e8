//! Reads and fetches files, each URL once, within the limits of one run.

use std::collections::HashMap;
use std::path::Path;

use super::cache_store::{CacheStore, Record};
use super::source::{Obtained, Origin};
use super::unfinished::Unfinished;
use super::url::{FailureKind, Fetched, MAX_FILE_SIZE, Unfetched, Url, too_large};

pub struct Courier {
    #[cfg(feature = "fetch")]
    client: super::http::Client,
    is_offline: bool,
    say: fn(&str),
    names_each_file: bool,
    /// The user's cache, from which `vendor` takes what it can.
    store: Option<CacheStore>,
    fetched: HashMap<Url, Result<Fetched, Unfetched>>,
    unfinished: Unfinished,
}

impl Courier {
    pub fn for_cache(say: fn(&str)) -> Courier {
        Courier {
            #[cfg(feature = "fetch")]
            client: Default::default(),
            is_offline: false,
            say,
            names_each_file: false,
            store: None,
            fetched: HashMap::new(),
            unfinished: Unfinished::default(),
        }
    }

    pub fn for_vendor(is_offline: bool, say: fn(&str), vendor_folder: &Path) -> Courier {
        Courier {
            is_offline,
            names_each_file: true,
            store: CacheStore::of_user(),
            unfinished: Unfinished::of(vendor_folder),
            ..Courier::for_cache(say)
        }
    }

    pub fn obtain(&mut self, origin: &Origin, may_be_private: bool) -> Result<Obtained, String> {
        let url = match origin {
            Origin::File(path) => return read(path),
            Origin::Url(url) => url,
        };
        let Fetched { bytes, url, is_private, charset } = match self.cached(url) {
            Some(cached) if may_be_private || !cached.is_private => cached,
            _ if self.is_offline => return Err("--offline fetches nothing".to_owned()),
            _ => self.fetch_once(url, may_be_private).map_err(|failure| failure.why)?,
        };
        Ok(Obtained { bytes, origin: Origin::Url(url), is_private, charset })
    }

    /// Any URL but a standard's may have another file by now.
    fn cached(&self, url: &Url) -> Option<Fetched> {
        match self.store.as_ref()?.get(url) {
            Record::File(file) if self.is_offline || url.is_standard() => Some(file.fetched),
            _ => None,
        }
    }

    /// Whether servers were asked, and none could be reached.
    pub fn seems_cut_off(&self) -> bool {
        let is_unreachable = |answer: &Result<Fetched, Unfetched>| {
            answer.as_ref().is_err_and(|failure| failure.kind == FailureKind::Unreachable)
        };
        !self.fetched.is_empty() && self.fetched.values().all(is_unreachable)
    }

    pub fn fetch_once(&mut self, url: &Url, may_be_private: bool) -> Result<Fetched, Unfetched> {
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
                if self.names_each_file && !self.seems_cut_off() {
                    (self.say)(&format!("fetching {url}"));
                }
                self.fetch(url, may_be_private)
            }
        };
        self.fetched.insert(url.clone(), answer.clone());
        answer
    }

    /// Keeps the answers that `is_sound` holds for, if another try may get the rest. Says whether it did.
    pub fn finish(&self, is_sound: impl Fn(&Origin) -> bool) -> bool {
        let may_get_further = self
            .fetched
            .values()
            .any(|answer| answer.as_ref().is_err_and(|failure| failure.kind > FailureKind::Lasting));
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
        Err(Unfetched::transient("this dtdkit was built without the feature `fetch`"))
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
