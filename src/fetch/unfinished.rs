//! What a run had fetched when a server or the network failed it, kept so that the next run gets further.
//!
//! It lies in the user's cache, since only whole DTDs go into the vendor folder. Nothing is lost if it cannot be kept.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use super::cache_store::cache_folder;
use super::manifest::checksum;
use super::url::{Fetched, Url};
use crate::fs::write;

/// After this, a server may have another file at the URL.
const KEPT_FOR: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Default)]
pub struct Unfinished {
    folder: Option<PathBuf>,
}

impl Unfinished {
    /// For the real path of a vendor folder.
    pub fn of(vendor_folder: &Path) -> Unfinished {
        let project = checksum(vendor_folder.as_os_str().as_encoded_bytes());
        Unfinished { folder: cache_folder().map(|cache| cache.join("unfinished").join(&project[..16])) }
    }

    fn file_for(&self, url: &Url) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(checksum(url.as_str().as_bytes())))
    }

    /// A file is a line of JSON, and then the bytes.
    pub fn get(&self, url: &Url) -> Option<Fetched> {
        let file = self.file_for(url)?;
        if file.metadata().ok()?.modified().ok()?.elapsed().ok()? > KEPT_FOR {
            return None;
        }
        let kept = std::fs::read(file).ok()?;
        let (head, bytes) = kept.split_at(memchr::memchr(b'\n', &kept)? + 1);
        let head: Value = serde_json::from_slice(head).ok()?;
        let last_url = Url::parse(head["url"].as_str()?)?;
        Some(Fetched {
            bytes: bytes.to_vec(),
            url: last_url.with_secrets_of(url),
            is_private: head["private"].as_bool()?,
            charset: head["charset"].as_str().map(str::to_owned),
        })
    }

    /// What is there already keeps its age.
    pub fn keep(&self, url: &Url, fetched: &Fetched) {
        if self.get(url).is_some() {
            return;
        }
        let (Some(folder), Some(file)) = (&self.folder, self.file_for(url)) else { return };
        let head = json!({ "url": fetched.url.to_string(), "private": fetched.is_private, "charset": fetched.charset });
        let bytes = [format!("{head}\n").as_bytes(), &fetched.bytes].concat();
        let _ = std::fs::create_dir_all(folder).and_then(|()| write::whole(&file, &bytes));
    }

    pub fn clear(&self) {
        if let Some(folder) = &self.folder {
            let _ = std::fs::remove_dir_all(folder);
        }
    }
}
