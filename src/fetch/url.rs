//! The URLs that DTDs are fetched from, and what they give.

use std::fmt;

use fluent_uri::{Uri, UriRef};
use percent_encoding::percent_decode_str;

use crate::resolve::normalize_system_id;
use crate::resolve::standards::Standard;

pub const MAX_FILE_SIZE: u64 = 16 << 20;

pub fn too_large() -> String {
    format!("it is larger than {} MiB", MAX_FILE_SIZE >> 20)
}

/// An absolute `http` or `https` URL in its normal form, without a fragment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Url(Uri<String>);

/// What a server gave, and where the redirects ended.
#[derive(Clone)]
pub struct Fetched {
    pub bytes: Vec<u8>,
    pub url: Url,
    pub is_private: bool,
    /// That of its `Content-Type`.
    pub charset: Option<String>,
}

/// Why a server gave no file.
#[derive(Clone)]
pub struct Unfetched {
    pub why: String,
    pub kind: FailureKind,
}

/// Whether asking again may help, from least to most likely.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailureKind {
    Lasting,
    Transient,
    /// The server gave no answer at all.
    #[cfg_attr(not(feature = "fetch"), allow(dead_code))]
    Unreachable,
}

impl Unfetched {
    pub fn lasting(why: impl Into<String>) -> Unfetched {
        Unfetched { why: why.into(), kind: FailureKind::Lasting }
    }

    pub fn transient(why: impl Into<String>) -> Unfetched {
        Unfetched { why: why.into(), kind: FailureKind::Transient }
    }

    #[cfg(feature = "fetch")]
    pub fn unreachable(why: impl Into<String>) -> Unfetched {
        Unfetched { why: why.into(), kind: FailureKind::Unreachable }
    }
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

    /// The host and the port.
    pub fn server(&self) -> (&str, Option<&str>) {
        (self.host(), self.0.authority().and_then(|authority| authority.port()).map(|port| port.as_str()))
    }

    /// Without a password or a query, either of which may be a secret.
    pub fn without_secrets(&self) -> Url {
        Url::parse(&self.to_string()).unwrap_or_else(|| self.clone())
    }

    /// For a URL that was stored without them. The modules will need the password that was asked with.
    pub fn with_secrets_of(self, asked: &Url) -> Url {
        if self == asked.without_secrets() { asked.clone() } else { self }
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

    /// Whether it lies in the source of a standard DTD, whose bytes never change.
    pub fn is_standard(&self) -> bool {
        // A server may take `..%2F` for a way out of the folder.
        Standard::holding(self.as_str()).next().is_some()
            && !self.segments().any(|name| name.contains(['/', '\\']))
    }

    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }
}

/// Without a password or a query, so that it can be shown and recorded.
impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (host, port) = self.server();
        let colon = if port.is_some() { ":" } else { "" };
        write!(f, "{}://{host}{colon}{}{}", self.0.scheme(), port.unwrap_or_default(), self.0.path())
    }
}
