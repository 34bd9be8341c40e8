//! Which files are wanted: the usual extensions, `include`, `extend-include` and `exclude`.

use std::path::{Path, PathBuf};

use super::config::ConfigFile;
use super::patterns::{Patterns, any_file_in};
use super::{Flags, ProjectError};
use crate::fs::paths::working_folder;
use crate::syntax::kind::FileKind;

/// How much a file is wanted, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interest {
    /// Its name is not that of a document or DTD.
    Unlikely,
    /// It is left out by `exclude`, or by `include`.
    Excluded,
    Included,
    /// The user named it, and wants it checked whatever it is.
    Named,
}

#[derive(Clone)]
pub struct Filter {
    /// The patterns of `include` that name files, whatever their extension.
    files: Patterns,
    /// Those that name folders, in which the usual extensions count.
    folders: Patterns,
    /// These two have the flags' patterns and the configuration's, since each start from their own folder.
    more_files: [Patterns; 2],
    exclude: [Patterns; 2],
    /// The real paths of the vendor folder and the cache, whose files are checked only through the documents that use them.
    folders_of_copies: Vec<PathBuf>,
}

fn patterns<'a>(base: &Path, lines: impl IntoIterator<Item = &'a String>) -> Result<Patterns, ProjectError> {
    Patterns::new(base, lines.into_iter().map(String::as_str)).map_err(ProjectError::Other)
}

impl Filter {
    pub fn new(
        flags: &Flags,
        config: &ConfigFile,
        folders_of_copies: Vec<PathBuf>,
    ) -> Result<Filter, ProjectError> {
        let working_folder = &*working_folder();
        let config_folder = config.folder().unwrap_or(working_folder);
        let (base, include) = if flags.include.is_empty() {
            (config_folder, &config.include)
        } else {
            (working_folder, &flags.include)
        };
        let names_files =
            |pattern: &&String| pattern.rsplit('/').next().is_some_and(|last| last.contains('.'));
        let (files, folders): (Vec<_>, Vec<_>) = include.iter().partition(names_files);

        Ok(Filter {
            folders_of_copies,
            files: patterns(base, files)?,
            folders: patterns(base, folders)?,
            more_files: [
                patterns(working_folder, &flags.extend_include)?,
                patterns(config_folder, &config.extend_include)?,
            ],
            exclude: [patterns(working_folder, &flags.exclude)?, patterns(config_folder, &config.exclude)?],
        })
    }

    /// The filter for a folder that the user named, which is checked although it is excluded.
    pub fn sparing(&self, folder: &Path) -> Filter {
        Filter {
            exclude: self.exclude.each_ref().map(|patterns| patterns.sparing(folder)),
            folders_of_copies: self
                .folders_of_copies
                .iter()
                .filter(|copies| !folder.starts_with(copies))
                .cloned()
                .collect(),
            ..self.clone()
        }
    }

    pub fn is_copy(&self, path: &Path) -> bool {
        self.folders_of_copies.iter().any(|folder| path.starts_with(folder))
    }

    /// Whether an absolute path, or a folder above it, is excluded.
    pub fn excludes(&self, path: &Path) -> bool {
        self.is_copy(path) || self.exclude.iter().any(|patterns| patterns.matches(path, None))
    }

    /// Whether every file in an absolute folder is.
    pub fn excludes_contents_of(&self, folder: &Path) -> bool {
        self.excludes(&any_file_in(folder))
    }

    /// Whether `exclude` or `include` leaves out an absolute path.
    pub fn leaves_out(&self, path: &Path) -> bool {
        self.excludes(path) || self.interest(path, None, || false) == Interest::Excluded
    }

    /// Whether it is itself, as a walk from `top` asks of each folder and file on its way.
    pub fn excludes_entry(&self, path: &Path, is_folder: bool, top: &Path) -> bool {
        (is_folder && self.is_copy(path))
            || self.exclude.iter().any(|patterns| patterns.matches_entry(path, is_folder, top))
    }

    /// The interest in a file that nobody has named.
    pub fn interest(&self, path: &Path, top: Option<&Path>, is_excluded: impl FnOnce() -> bool) -> Interest {
        let is_listed =
            self.more_files.iter().chain([&self.files]).any(|patterns| patterns.matches(path, top));
        if !is_listed && !FileKind::is_likely_name(path) {
            return Interest::Unlikely;
        }
        let takes_all = self.files.is_empty() && self.folders.is_empty();
        let is_included = is_listed || takes_all || self.folders.matches(path, top);
        if is_included && !is_excluded() { Interest::Included } else { Interest::Excluded }
    }
}
