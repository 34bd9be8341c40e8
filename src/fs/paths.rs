//! The several names of one file: as given, absolute, real, and as it is shown.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC};

use crate::tooling::{real_path, simplify};

/// What a path has escaped when it is written as a URI reference.
pub const ESCAPED_IN_URI: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub static WORKING_FOLDER: LazyLock<PathBuf> = LazyLock::new(|| std::env::current_dir().unwrap_or_default());

/// Without `.` and `..`. Only a link that `..` follows is resolved.
pub fn absolute(path: &Path) -> PathBuf {
    simplify(&WORKING_FOLDER.join(path))
}

/// The shorter way to write an absolute path: as it is, or from the working folder.
pub fn shortened(path: &Path) -> PathBuf {
    let mut climb = PathBuf::new();
    for folder in WORKING_FOLDER.ancestors() {
        if let Ok(rest) = path.strip_prefix(folder) {
            let relative = climb.join(rest);
            return if relative.as_os_str().len() < path.as_os_str().len() {
                relative
            } else {
                path.to_owned()
            };
        }
        climb.push("..");
    }
    path.to_owned()
}

/// How a file in `folder` would write a path, with `/` on every system. Both are absolute.
pub fn written_from(folder: &Path, path: &Path) -> String {
    let mut ancestors = folder.ancestors().enumerate();
    let Some((up, rest)) = ancestors.find_map(|(up, shared)| Some((up, path.strip_prefix(shared).ok()?)))
    else {
        return path.display().to_string();
    };
    let parts = std::iter::repeat_n("..".into(), up).chain(rest.iter().map(|part| part.to_string_lossy()));
    let written = parts.collect::<Vec<_>>().join("/");
    if written.is_empty() { ".".to_owned() } else { written }
}

/// The top of the git repository that holds an absolute path.
pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// The absolute path of a file in its real folder. A link to a file stays one, since relative identifiers
/// start from where the link stands.
pub fn in_real_folder(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => real_path(folder).join(name),
        _ => real_path(path),
    }
}

/// A path as a forge knows it: from the top of the repository that the command runs in.
pub fn from_repository_top(path: &Path) -> PathBuf {
    static TOP: LazyLock<Option<&Path>> = LazyLock::new(|| repository_of(&WORKING_FOLDER));
    let is_placeholder = path.as_os_str().as_encoded_bytes().starts_with(b"<");
    let inside = TOP
        .filter(|_| !is_placeholder)
        .and_then(|top| Some(in_real_folder(path).strip_prefix(top).ok()?.to_owned()));
    inside.unwrap_or_else(|| simplify(path))
}
