//! System identifiers as URI references, and the paths that they stand for.

use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Local(PathBuf),
    /// A URL that is never fetched.
    Remote(String),
}

/// Removes `.` and `name/..` without looking at the file system, as URI resolution does.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match (component, normal.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                normal.pop();
            }
            _ => normal.push(component),
        }
    }
    normal
}

/// The same for a path that a user or a walk gave: `..` after a symbolic link leads where the system says.
pub fn simplify(path: &Path) -> PathBuf {
    let mut simple = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        if component != Component::ParentDir {
            simple.extend((component != Component::CurDir).then_some(component));
            continue;
        }
        if simple.file_name().is_some() && simple.is_symlink() {
            simple = target_of(&simple);
        }
        simple = normalize(&simple.join(component));
    }
    simple
}

/// Where a link leads: from the working folder, if the link was named so and leads to something in it.
fn target_of(link: &Path) -> PathBuf {
    let Ok(real) = link.canonicalize() else { return link.to_owned() };
    let working_folder = std::env::current_dir().ok().filter(|_| link.is_relative());
    let inside = working_folder.and_then(|folder| Some(real.strip_prefix(folder).ok()?.to_owned()));
    inside.unwrap_or(real)
}

/// An SGML system identifier without the `<OSFILE>` or `<URL>` before it (ISO/IEC 10744, A.6).
pub fn without_storage_manager(id: &str) -> &str {
    let Some((tag, rest)) = id.strip_prefix('<').and_then(|tag| tag.split_once('>')) else { return id };
    let name = tag.split_whitespace().next().unwrap_or_default();
    if ["osfile", "url"].iter().any(|known| name.eq_ignore_ascii_case(known)) { rest } else { id }
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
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

/// The path in a reference, still escaped; `None` for a remote one.
fn local_part(reference: &str) -> Option<&str> {
    let Some(scheme) = scheme(reference) else { return (!reference.starts_with("//")).then_some(reference) };
    let rest = scheme.eq_ignore_ascii_case("file").then(|| &reference[scheme.len() + 1..])?;
    let Some(with_host) = rest.strip_prefix("//") else { return Some(rest) };
    let path = with_host.strip_prefix("localhost").unwrap_or(with_host);
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path.starts_with('/').then(|| &path[usize::from(has_drive)..])
}

/// The paths that a reference may mean, the one that the URI rules give first.
///
/// The others are what people mean who write a file name as it is, or who count `..` from a linked folder.
pub fn readings(folder: &Path, reference: &str) -> Vec<PathBuf> {
    let Some(escaped) = local_part(reference) else { return Vec::new() };
    let decoded = folder.join(&*percent_decode_str(escaped).decode_utf8_lossy());
    let mut paths = vec![normalize(&decoded)];
    paths.extend(escaped.contains('%').then(|| normalize(&folder.join(escaped))));
    paths.extend(escaped.contains("..").then_some(decoded));
    paths.dedup();
    paths
}

impl Location {
    /// Resolves a reference, if `self` is a folder.
    pub fn join(&self, reference: &str) -> Location {
        let is_relative = scheme(reference).is_none();
        let readings = match self {
            Location::Remote(url) if is_relative => return Location::Remote(format!("{url}{reference}")),
            Location::Remote(_) => readings(Path::new(""), reference),
            Location::Local(folder) => readings(folder, reference),
        };
        let existing = readings.iter().filter(|_| readings.len() > 1).find(|path| path.exists());
        existing.or(readings.first()).cloned().map_or(Location::Remote(reference.to_owned()), Location::Local)
    }

    /// The folder that `reference` sets as a base.
    pub fn rebase(&self, reference: &str) -> Location {
        let folder = match reference.rsplit('/').next() {
            Some("" | "." | "..") | None => reference,
            Some(file) => &reference[..reference.len() - file.len()],
        };
        self.join(folder)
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
