//! System identifiers as URI references, and the paths that they stand for.

use std::path::{Path, PathBuf};

use fluent_uri::{Uri, UriRef};
use percent_encoding::percent_decode_str;

use super::normalize_system_id;
use crate::fs::files::Files;
use crate::fs::paths::{names_server, normalize};
use crate::fs::uri::FileUri;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Local(PathBuf),
    /// A URL that is never fetched.
    Remote(String),
}

/// An SGML system identifier without the `<OSFILE>` or `<URL>` before it (ISO/IEC 10744, A.6).
pub fn without_storage_manager(id: &str) -> &str {
    let Some((tag, rest)) = id.strip_prefix('<').and_then(|tag| tag.split_once('>')) else { return id };
    let name = tag.split_whitespace().next().unwrap_or_default();
    if ["osfile", "url"].iter().any(|known| name.eq_ignore_ascii_case(known)) { rest } else { id }
}

/// A single letter is a Windows drive, not a scheme.
fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    (is_scheme && scheme.len() > 1).then_some(scheme)
}

/// Whether a reference means something else from each folder.
pub fn is_relative(reference: &str) -> bool {
    scheme(reference).is_none() && !reference.starts_with('/') && Path::new(reference).is_relative()
}

/// What a URL asks its server for. `None` for any other reference.
pub fn after_host(reference: &str) -> Option<&str> {
    let (_, rest) = reference.split_once("://")?;
    Some(rest.split_once('/').map_or("", |(_, path)| path))
}

/// The path in a reference, still escaped; `None` for a remote one.
fn local_part(reference: &str) -> Option<&str> {
    if scheme(reference).is_none() {
        return (!reference.starts_with("//")).then_some(reference);
    }
    match FileUri::parse(reference)? {
        FileUri::Local(path) => Some(path),
        FileUri::OnServer(_) => None,
    }
}

/// The paths that a reference may mean, the one that the URI rules give first.
///
/// The others are what people mean who write a file name as it is, or who count `..` from a linked folder.
pub fn readings(folder: &Path, reference: &str) -> Vec<PathBuf> {
    let Some(escaped) = local_part(reference) else { return Vec::new() };
    let unescaped = percent_decode_str(escaped).decode_utf8_lossy();
    if names_server(Path::new(&*unescaped)) {
        return Vec::new();
    }
    let decoded = folder.join(&*unescaped);
    let mut paths = vec![normalize(&decoded)];
    paths.extend(escaped.contains('%').then(|| normalize(&folder.join(escaped))));
    paths.extend(escaped.contains("..").then_some(decoded));
    // A file has no use for a query.
    paths.extend(
        escaped
            .split_once('?')
            .map(|(path, _)| normalize(&folder.join(&*percent_decode_str(path).decode_utf8_lossy()))),
    );
    paths.dedup();
    paths
}

/// The reading that names a file, or else the first. `None` for a remote reference.
pub fn likeliest_reading(folder: &Path, reference: &str, files: &Files) -> Option<PathBuf> {
    let mut readings = readings(folder, reference);
    let existing = match readings.len() {
        0 => return None,
        1 => None,
        _ => readings.iter().position(|path| files.find(path).is_ok()),
    };
    Some(readings.swap_remove(existing.unwrap_or(0)))
}

/// RFC 3986, section 5.2. What is no URI is joined as text.
fn resolved(base: &str, reference: &str) -> String {
    let by_the_rules = || {
        let base = Uri::parse(normalize_system_id(base)).ok()?;
        UriRef::parse(normalize_system_id(reference)).ok()?.resolve_against(&base).ok()
    };
    by_the_rules().map_or_else(|| format!("{base}{reference}"), Uri::into_string)
}

impl Location {
    /// Resolves a reference, if `self` is a folder.
    pub fn join(&self, reference: &str, files: &Files) -> Location {
        let folder = match self {
            Location::Remote(url) if scheme(reference).is_none() => {
                return Location::Remote(resolved(url, reference));
            }
            Location::Remote(_) => Path::new(""),
            Location::Local(folder) => folder,
        };
        likeliest_reading(folder, reference, files)
            .map_or_else(|| Location::Remote(reference.to_owned()), Location::Local)
    }

    /// The folder that `reference` sets as a base.
    pub fn rebase(&self, reference: &str, files: &Files) -> Location {
        let reference = reference.split(['?', '#']).next().unwrap_or_default();
        let has_only_host = reference
            .split_once("//")
            .is_some_and(|(before, host)| !before.contains('/') && !host.contains('/'));
        let folder = match reference.rsplit('/').next() {
            _ if has_only_host => reference,
            Some("" | "." | "..") | None => reference,
            Some(file) => &reference[..reference.len() - file.len()],
        };
        self.join(folder, files)
    }
}

impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Location::Local(path) => path.display().fmt(f),
            Location::Remote(url) => f.write_str(url),
        }
    }
}

/// The file name that a system identifier ends in.
pub fn file_name(reference: &str) -> Option<String> {
    let name = reference.split(['?', '#']).next()?.rsplit(['/', '\\', ':']).next()?;
    let name = percent_decode_str(name).decode_utf8_lossy();
    (Path::new(&*name).file_name()? == &*name).then(|| name.into_owned())
}

/// The path that a relative identifier leads to. `None` for any other.
pub fn relative_target(folder: &Path, reference: &str) -> Option<PathBuf> {
    is_relative(reference).then(|| readings(folder, &reference.replace('\\', "/")).into_iter().next())?
}
