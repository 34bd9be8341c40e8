//! The files of the user's cache.
//!
//! Each URL has a record, which names its file and that file's checksum. Both are put in place by a rename, the record
//! last. So processes need no lock, and whatever a kill or a bad disk leaves behind reads as not fetched.

use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::layout::portable;
use super::manifest::checksum;
use super::url::{Fetched, Url};
use crate::fs::paths::{absolute, folder_of, simplify};
use crate::fs::write;

/// A release with another layout takes another name, so that both can share one cache.
const LAYOUT: &str = "dtds-1";

/// `None` if the user wants no cache.
pub fn cache_folder() -> Option<PathBuf> {
    match std::env::var_os("DTDKIT_CACHE") {
        Some(folder) if folder.is_empty() => None,
        Some(folder) => Some(simplify(&absolute(folder.as_ref()))),
        None => dirs::cache_dir().map(|folder| simplify(&folder.join("dtdkit"))),
    }
}

pub struct CacheStore {
    pub folder: PathBuf,
}

pub struct CachedFile {
    pub path: PathBuf,
    pub fetched: Fetched,
}

pub enum Record {
    File(CachedFile),
    /// The URL gave no file, and a later source did. If that may not last, `--fetch` asks it again.
    PassedOver {
        is_lasting: bool,
    },
    /// It was never fetched, or is damaged.
    None,
}

/// This is to notice damage, for which a CRC is enough, and it is paid for in every run.
fn fingerprint(bytes: &[u8]) -> String {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    format!("{}-{:08x}", bytes.len(), crc.sum())
}

fn digest(text: &str) -> String {
    checksum(text.as_bytes())[..24].to_owned()
}

impl CacheStore {
    pub fn of_user() -> Option<CacheStore> {
        cache_folder().map(|cache| CacheStore { folder: cache.join(LAYOUT) })
    }

    pub fn record_path(&self, url: &Url) -> PathBuf {
        self.folder.join("records").join(digest(url.as_str()))
    }

    pub fn is_standard(&self, file: &Path) -> bool {
        file.strip_prefix(&self.folder).is_ok_and(|below| below.starts_with("standard"))
    }

    /// Files share a folder only if their URLs do, so a folder tells what its relative identifiers start from.
    fn path_for(&self, url: &Url) -> PathBuf {
        let names: Vec<String> = url.segments().collect();
        if url.is_standard()
            && !url.as_str().contains('?')
            && names.iter().all(|name| portable(name) == *name)
        {
            return self.folder.join("standard").join(PathBuf::from_iter(names));
        }
        let name = portable(names.last().map_or("", String::as_str));
        self.folder.join("other").join(portable(url.host())).join(digest(url.as_str())).join(name)
    }

    pub fn get(&self, url: &Url) -> Record {
        let record = std::fs::read(self.record_path(url)).unwrap_or_default();
        let record: Value = serde_json::from_slice(&record).unwrap_or_default();
        if let Some(is_lasting) = record["passed-over-for-good"].as_bool() {
            return Record::PassedOver { is_lasting };
        }
        self.file_of(url, &record).map_or(Record::None, Record::File)
    }

    fn file_of(&self, url: &Url, record: &Value) -> Option<CachedFile> {
        let url = Url::parse(record["url"].as_str()?)?.with_secrets_of(url);
        let path = self.path_for(&url);
        let bytes = std::fs::read(&path).ok().filter(|bytes| record["bytes"] == fingerprint(bytes))?;
        let fetched = Fetched { bytes, url, is_private: record["private"].as_bool()?, charset: None };
        Some(CachedFile { path, fetched })
    }

    pub fn put(&self, url: &Url, mut fetched: Fetched) -> io::Result<CachedFile> {
        fetched.url = fetched.url.without_secrets().with_secrets_of(url);
        let path = self.path_for(&fetched.url);
        // CI often keeps the cache inside the checkout.
        put_in_place(&self.folder.join(".gitignore"), b"*\n")?;
        put_in_place(&path, &fetched.bytes)?;

        let record = json!({
            "url": fetched.url.to_string(),
            "bytes": fingerprint(&fetched.bytes),
            "private": fetched.is_private,
        });
        put_in_place(&self.record_path(url), record.to_string().as_bytes())?;
        Ok(CachedFile { path, fetched })
    }

    pub fn pass_over(&self, url: &Url, is_lasting: bool) -> io::Result<()> {
        if let Record::File(_) = self.get(url) {
            return Ok(());
        }
        put_in_place(
            &self.record_path(url),
            json!({ "passed-over-for-good": is_lasting }).to_string().as_bytes(),
        )
    }
}

/// Windows cannot replace a file that another process is reading, so one with these bytes is left alone.
fn put_in_place(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let is_there = || std::fs::read(path).is_ok_and(|old| old == bytes);
    if is_there() {
        return Ok(());
    }
    std::fs::create_dir_all(folder_of(path))?;
    write::whole(path, bytes).or_else(|error| if is_there() { Ok(()) } else { Err(error) })
}
