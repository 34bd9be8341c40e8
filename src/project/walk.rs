//! Walks folders for the files that may be worth checking.

use std::path::{Path, PathBuf};

use dtdkit::FileKind;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::WalkDir;

use super::config::Config;
use super::paths::{Patterns, WORKING_FOLDER, absolute, repository_of};
use crate::cli::Error;
use crate::cli::args::Run;

pub struct Finder {
    /// Patterns that name files, whatever their extension; and those that name folders, where the usual ones count.
    include: [Patterns; 2],
    exclude: [Patterns; 2],
}

fn ignore_rules(folder: &Path, file: &str) -> Option<Gitignore> {
    let (path, mut builder) = (folder.join(file), GitignoreBuilder::new(folder));
    path.is_file().then(|| builder.add(path))?;
    builder.build().ok()
}

impl Finder {
    pub fn new(run: &Run, config: &Config) -> Result<Finder, Error> {
        let config_folder = config.path.as_deref().and_then(Path::parent).unwrap_or(&WORKING_FOLDER);
        let (base, include) = if run.include.is_empty() {
            (config_folder, &config.include)
        } else {
            (&**WORKING_FOLDER, &run.include)
        };
        let names_files =
            |pattern: &&String| pattern.rsplit('/').next().is_some_and(|last| last.contains('.'));
        let (files, folders): (Vec<_>, Vec<_>) = include.iter().partition(names_files);
        let patterns = |base, patterns: Vec<&String>| {
            Patterns::new(base, patterns.into_iter().map(String::as_str)).map_err(Error::Usage)
        };
        Ok(Finder {
            include: [patterns(base, files)?, patterns(base, folders)?],
            exclude: [
                patterns(&WORKING_FOLDER, run.exclude.iter().collect())?,
                patterns(config_folder, config.exclude.iter().collect())?,
            ],
        })
    }

    /// `path` is an absolute path of a file.
    pub fn excludes(&self, path: &Path) -> bool {
        self.exclude.iter().any(|patterns| patterns.matches(path, None))
    }

    pub fn includes(&self, path: &Path, top: Option<&Path>) -> bool {
        let [files, folders] = &self.include;
        let is_in_scope = || (files.is_empty() && folders.is_empty()) || folders.matches(path, top);
        files.matches(path, top) || (FileKind::is_likely_name(path) && is_in_scope())
    }

    /// The files under a folder, sorted. What cannot be listed is among them, so that checking it fails.
    pub fn walk(&self, folder: &Path, depth: usize) -> Vec<PathBuf> {
        let top = absolute(folder);
        // The rules of each folder from the repository's top down to the current one, with its depth in the walk.
        let mut ignored: Vec<(usize, Gitignore)> = Vec::new();
        if let Some(repository) = repository_of(&top) {
            let above = top.ancestors().skip(1).take_while(|folder| folder.starts_with(repository));
            ignored.extend(
                above.filter_map(|folder| ignore_rules(folder, ".gitignore")).map(|rules| (0, rules)),
            );
            ignored.extend(ignore_rules(repository, ".git/info/exclude").map(|rules| (0, rules)));
            ignored.reverse();
        }
        let start = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let (mut files, mut entries) =
            (Vec::new(), WalkDir::new(start).max_depth(depth).sort_by_file_name().into_iter());
        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    files.push(error.path().unwrap_or(start).to_owned());
                    continue;
                }
            };
            while ignored.pop_if(|rules| rules.0 > entry.depth()).is_some() {}
            let (path, kind) =
                (top.join(entry.path().strip_prefix(start).unwrap_or(entry.path())), entry.file_type());
            let is_folder = kind.is_dir() || entry.depth() == 0;
            let is_passed_over = || {
                let verdict = ignored
                    .iter()
                    .rev()
                    .map(|rules| rules.1.matched(&path, is_folder))
                    .find(|verdict| !verdict.is_none());
                [".git", ".hg", ".svn"].iter().any(|name| entry.file_name() == *name)
                    || verdict.is_some_and(|verdict| verdict.is_ignore())
                    || self.exclude.iter().any(|patterns| patterns.matches_entry(&path, is_folder, &top))
            };
            if is_folder && entry.depth() > 0 && is_passed_over() {
                entries.skip_current_dir();
            } else if is_folder {
                ignored.extend(ignore_rules(&path, ".gitignore").map(|rules| (entry.depth() + 1, rules)));
            } else if self.includes(&path, Some(&top))
                && !is_passed_over()
                && (kind.is_file() || (kind.is_symlink() && (path.is_file() || !path.exists())))
            {
                files.push(entry.path().strip_prefix(".").unwrap_or(entry.path()).to_owned());
            }
        }
        files
    }
}
