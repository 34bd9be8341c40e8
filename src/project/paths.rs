//! Paths relative to the working folder, and patterns for them.

use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

pub static WORKING_FOLDER: LazyLock<PathBuf> = LazyLock::new(|| std::env::current_dir().unwrap_or_default());

/// Without `.` and `..`, and without a look at the file system.
pub fn absolute(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in WORKING_FOLDER.join(path).components() {
        if component != Component::ParentDir {
            result.push(component);
        } else {
            result.pop();
        }
    }
    result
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

/// The top of the git repository that holds an absolute path.
pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

/// Patterns as in `.gitignore`, relative to a folder.
#[derive(Clone)]
pub struct Patterns {
    base: PathBuf,
    matcher: Gitignore,
}

impl Patterns {
    pub fn new<'a>(base: &Path, patterns: impl IntoIterator<Item = &'a str>) -> Result<Patterns, String> {
        let mut builder = GitignoreBuilder::new("");
        for pattern in patterns {
            let anchored = match pattern.strip_prefix(&*base.to_string_lossy()).or(pattern.strip_prefix('.'))
            {
                Some(rest) if rest.starts_with('/') => rest,
                _ => pattern,
            };
            builder.add_line(None, anchored).map_err(|error| error.to_string())?;
        }
        Ok(Patterns { base: base.to_owned(), matcher: builder.build().map_err(|error| error.to_string())? })
    }

    pub fn is_empty(&self) -> bool {
        self.matcher.is_empty()
    }

    /// The path as the patterns see it. Outside the base, `other_base` stands in for it.
    fn relative<'p>(&self, path: &'p Path, other_base: Option<&Path>) -> Option<&'p Path> {
        if self.is_empty() {
            return None;
        }
        path.strip_prefix(&self.base).ok().or_else(|| path.strip_prefix(other_base?).ok())
    }

    /// Whether an absolute path itself matches, as a walk asks of each folder and file on its way.
    pub fn matches_entry(&self, path: &Path, is_folder: bool, top: &Path) -> bool {
        self.relative(path, Some(top)).is_some_and(|path| self.matcher.matched(path, is_folder).is_ignore())
    }

    /// Whether an absolute path, or a folder above it, matches.
    pub fn matches(&self, path: &Path, other_base: Option<&Path>) -> bool {
        self.relative(path, other_base)
            .is_some_and(|path| self.matcher.matched_path_or_any_parents(path, false).is_ignore())
    }
}
