//! The URLs that DTDs are fetched from, and what they give.

use std::fmt;

use fluent_uri::{Uri, UriRef};
use percent_encoding::percent_decode_str;

use crate::resolve::normalize_system_id;

pub const MAX_FILE_SIZE: u64 = 16 << 20;

/// An absolute `http` or `https` URL in its normal form, without a fragment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Url(Uri<String>);

/// What a server gave, and where the redirects ended.
pub struct Fetched {
    pub bytes: Vec<u8>,
    pub url: Url,
    pub is_private: bool,
}

fn escaped(reference: &str) -> String {
    normalize_system_id(reference.split('#').next().unwrap_or_default())
}

impl Url {
    pub fn parse(text: &str) -> Option<Url> {
        Url::checked(Uri::parse(escaped(text)).ok()?)
    }

    pub fn join(&self, reference: &str) -> Option<Url> {
        Url::checked(UriRef::parse(escaped(reference)).ok()?.resolve_against(&self.0).ok()?)
    }

    fn checked(uri: Uri<String>) -> Option<Url> {
        let url = Url(uri.normalize());
        (matches!(url.0.scheme().as_str(), "http" | "https") && !url.host().is_empty()).then_some(url)
    }

    pub fn host(&self) -> &str {
        self.0.authority().map_or("", |authority| authority.host())
    }

    /// The folders and the name of the file, as they would be typed.
    pub fn segments(&self) -> impl Iterator<Item = String> {
        self.0
            .path()
            .as_str()
            .split('/')
            .skip(1)
            .map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned())
    }

    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }
}

/// Without a password, so that it can be shown and recorded.
impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.authority().and_then(|authority| authority.userinfo()) {
            Some(user) => f.write_str(&self.as_str().replacen(&format!("{user}@"), "", 1)),
            None => f.write_str(self.as_str()),
        }
    }
}
