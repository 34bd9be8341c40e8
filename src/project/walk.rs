//! Walks a folder, past what git ignores.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::{DirEntry, WalkDir};

use super::filter::{Filter, Interest};
use super::{Notes, git};
use crate::fs::paths::{real_path, repository_of, shortened};

pub struct Walk<'a> {
    pub filter: &'a Filter,
    /// The least interest that is listed. Excluded folders are entered only if their files could be.
    pub least: Interest,
    pub depth: usize,
}

pub struct FoundFile {
    /// From the folder as it was named.
    pub path: PathBuf,
    /// See [`in_real_folder`](crate::fs::paths::in_real_folder).
    pub key: PathBuf,
    pub interest: Interest,
    /// It is not known to be a regular file: it may be a link, or not be there at all.
    pub is_unusual: bool,
}

enum IgnoreRules {
    /// All that git ignores in a repository. It knows which files are tracked, so no other rule counts beside it.
    Git(HashSet<PathBuf>),
    /// One `.gitignore`, where there is no repository or nothing is tracked yet.
    File(Gitignore),
}

/// The rules of the folders from the top down to the current one.
#[derive(Default)]
struct Ignored {
    /// Each with the depth in the walk from which it holds.
    levels: Vec<(usize, IgnoreRules)>,
}

/// Braces mean nothing to git, but the matcher would take them for alternatives.
fn read_rules(folder: &Path, file: &str) -> Option<IgnoreRules> {
    let bytes = std::fs::read(Some(folder.join(file)).filter(|path| path.is_file())?).ok()?;
    let mut builder = GitignoreBuilder::new(folder);
    for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').lines() {
        let plain = line.replace("\\{", "{").replace("\\}", "}");
        // git passes over a pattern that it cannot read.
        let _ = builder.add_line(None, &plain.replace('{', "\\{").replace('}', "\\}"));
    }
    builder.build().ok().map(IgnoreRules::File)
}

impl Ignored {
    fn at_start(notes: &Notes, top: &Path) -> Ignored {
        let mut ignored = Ignored::default();
        if let Some(repository) = repository_of(top) {
            ignored.enter_repository(notes, repository, top, 0);
            let above: Vec<&Path> =
                top.ancestors().skip(1).take_while(|one| one.starts_with(repository)).collect();
            above.into_iter().rev().for_each(|folder| ignored.enter_folder(folder, 0));
        }
        ignored
    }

    fn enter_repository(&mut self, notes: &Notes, repository: &Path, folder: &Path, depth: usize) {
        let rules = match git::ignored(repository, folder) {
            Ok(paths) => Some(IgnoreRules::Git(paths)),
            Err(why) if git::may_track_files(repository) => {
                notes.add(format!("git cannot say which files it ignores, so none is passed over: {why}"));
                Some(IgnoreRules::Git(HashSet::new()))
            }
            Err(_) => read_rules(repository, ".git/info/exclude"),
        };
        self.levels.extend(rules.map(|rules| (depth, rules)));
    }

    fn enter_folder(&mut self, folder: &Path, depth: usize) {
        if !matches!(self.levels.last(), Some((_, IgnoreRules::Git(_)))) {
            self.levels.extend(read_rules(folder, ".gitignore").map(|rules| (depth, rules)));
        }
    }

    fn climb_to(&mut self, depth: usize) {
        while self.levels.pop_if(|(from, _)| *from > depth).is_some() {}
    }

    fn holds(&self, path: &Path, is_folder: bool) -> bool {
        let verdict = self.levels.iter().rev().find_map(|(_, rules)| match rules {
            IgnoreRules::Git(paths) => Some(!paths.is_empty() && paths.contains(path)),
            IgnoreRules::File(patterns) => {
                let matched = patterns.matched(path, is_folder);
                (!matched.is_none()).then(|| matched.is_ignore())
            }
        });
        verdict == Some(true)
    }
}

impl Walk<'_> {
    /// The files of the project at `top`. For a named path outside it, those of that path's own repository, or
    /// else of the three folders above it.
    pub fn surroundings(&self, top: Option<&Path>, named: &[PathBuf], notes: &Notes) -> Vec<FoundFile> {
        let mut whole: BTreeSet<&Path> = top.into_iter().collect();
        let mut shallow = BTreeSet::new();

        let outside =
            named.iter().filter(|path| path.is_absolute() && top.is_none_or(|top| !path.starts_with(top)));
        let mut seen_folders = BTreeSet::new();
        for path in outside {
            let is_folder = path.is_dir();
            if !is_folder && !seen_folders.insert(path.parent()) {
                continue;
            }
            if let Some(repository) = repository_of(path) {
                whole.insert(repository);
            } else {
                whole.extend(is_folder.then_some(&**path));
                shallow.extend(path.ancestors().skip(1).take(if is_folder { 2 } else { 3 }));
            }
        }

        let whole = whole.into_iter().map(|folder| (folder, self.depth));
        let walks = whole.chain(shallow.into_iter().map(|folder| (folder, 1)));
        walks.flat_map(|(folder, depth)| Walk { depth, ..*self }.run(&shortened(folder), notes)).collect()
    }

    /// The files under a folder, sorted. What cannot be listed is among them, so that checking it fails.
    pub fn run(&self, folder: &Path, notes: &Notes) -> Vec<FoundFile> {
        let start = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let top = real_path(start);
        let key_of = |path: &Path| top.join(path.strip_prefix(start).unwrap_or(path));
        let shown = |path: &Path| path.strip_prefix(".").unwrap_or(path).to_owned();

        let mut ignored = Ignored::at_start(notes, &top);
        // The depth of the outermost excluded folder that the walk is in.
        let mut excluded_at = None;
        let mut found = Vec::new();
        // In one folder, whole paths sort as their names do.
        let by_name = |one: &DirEntry, other: &DirEntry| one.path().as_os_str().cmp(other.path().as_os_str());
        let mut entries = WalkDir::new(start).max_depth(self.depth).sort_by(by_name).into_iter();

        while let Some(entry) = entries.next() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    let path = error.path().unwrap_or(start);
                    let interest =
                        if excluded_at.is_some() { Interest::Excluded } else { Interest::Included };
                    found.push(FoundFile {
                        path: path.to_owned(),
                        key: key_of(path),
                        interest,
                        is_unusual: true,
                    });
                    continue;
                }
            };
            let depth = entry.depth();
            ignored.climb_to(depth);
            excluded_at.take_if(|at| *at >= depth);
            let key = key_of(entry.path());

            if depth == 0 {
                ignored.enter_folder(&top, 1);
            } else if entry.file_type().is_dir() {
                if excluded_at.is_none() && self.filter.excludes_entry(&key, true, &top) {
                    excluded_at = Some(depth);
                }
                let is_unwanted = excluded_at.is_some() && self.least > Interest::Excluded;
                if is_unwanted
                    || depth == self.depth
                    || is_version_control(&entry)
                    || ignored.holds(&key, true)
                {
                    entries.skip_current_dir();
                    continue;
                }
                if key.join(".git").exists() {
                    ignored.enter_repository(notes, &key, &key, depth + 1);
                }
                ignored.enter_folder(&key, depth + 1);
            } else {
                let is_excluded = || excluded_at.is_some() || self.filter.excludes_entry(&key, false, &top);
                let interest = self.filter.interest(&key, Some(&top), is_excluded);
                if interest >= self.least && !ignored.holds(&key, false) && is_file_or_dangling(&entry) {
                    let is_unusual = entry.path_is_symlink();
                    found.push(FoundFile { path: shown(entry.path()), key, interest, is_unusual });
                }
            }
        }
        found
    }
}

fn is_version_control(entry: &DirEntry) -> bool {
    [".git", ".hg", ".svn"].iter().any(|name| entry.file_name() == *name)
}

fn is_file_or_dangling(entry: &DirEntry) -> bool {
    entry.file_type().is_file()
        || (entry.path_is_symlink() && (entry.path().is_file() || !entry.path().exists()))
}
