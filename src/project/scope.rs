//! The files that a run knows of: those that were asked for, and those around them that might read these.

use std::ffi::OsString;
use std::fs::FileType;
use std::io::ErrorKind;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;

use super::Project;
pub use super::filter::Interest;
use super::walk::{FoundFile, Walk};
use crate::fs::files::Files;
use crate::fs::paths::{RealPaths, absolute, real_path};

/// What a run is asked to check.
#[derive(Clone, Default)]
pub struct Selection {
    /// `-` is standard input.
    pub paths: Vec<PathBuf>,
    /// Paths that count as deleted, even if a file is still there.
    pub deleted: Vec<PathBuf>,
    pub dependents: bool,
    pub skip_unrelated: bool,
    /// The excluded files in a folder are listed too, at the cost of walking them.
    pub lists_excluded: bool,
}

impl Selection {
    /// The files as the commit will have them: one that `git rm --cached` has left on the disk is gone.
    pub fn files(&self) -> Files {
        let mut files = Files::default();
        self.deleted.iter().for_each(|path| files.delete(path));
        // A plain git hook names the deleted files among the others.
        let is_gone = |path: &&PathBuf| {
            self.dependents && !is_standard_input(path) && presence_of(path) == FilePresence::Absent
        };
        self.paths.iter().filter(is_gone).for_each(|path| files.delete(path));
        files
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FilePresence {
    File,
    /// Nothing is at its path, not even a link.
    Absent,
    /// Standard input, a pipe, a dangling link, a folder that cannot be listed: only checking it can tell.
    Other,
}

pub struct KnownFile {
    /// As findings name it.
    pub path: PathBuf,
    /// With all links followed.
    pub real: PathBuf,
    pub presence: FilePresence,
    /// It is a regular file, and no link to one.
    pub is_plain: bool,
    pub interest: Interest,
    /// It was named, or found in a folder that was.
    pub is_asked: bool,
    /// The innermost named folder that it was found in, unless it was named itself.
    pub found_in: Option<Arc<Path>>,
    /// It was found in a named folder, whether or not it was named too.
    pub is_walked: bool,
}

#[derive(Default)]
pub struct Scope {
    entries: Vec<KnownFile>,
    /// By the bytes of [`FoundFile::key`], which hash much faster than its components.
    ids: HashMap<OsString, FileId>,
    /// The real paths of the files and folders that were named.
    pub named: Vec<PathBuf>,
}

impl Index<FileId> for Scope {
    type Output = KnownFile;

    fn index(&self, id: FileId) -> &KnownFile {
        &self.entries[id.0]
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A file as findings name it.
pub fn name_of(path: &Path) -> &Path {
    if is_standard_input(path) { Path::new("<stdin>") } else { path }
}

/// What is at a path, if a link is not followed.
fn entry_type(path: &Path) -> Option<FileType> {
    if is_standard_input(path) { None } else { path.symlink_metadata().ok().map(|about| about.file_type()) }
}

fn presence_of(path: &Path) -> FilePresence {
    match path.symlink_metadata() {
        Ok(about) if about.is_file() || path.is_file() => FilePresence::File,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            FilePresence::Absent
        }
        _ => FilePresence::Other,
    }
}

impl Scope {
    pub fn of(project: &Project, selection: &Selection, files: &Files) -> Scope {
        let mut scope = Scope::default();
        let mut real_paths = RealPaths::default();
        for path in &selection.deleted {
            let id = scope.add_named(project, path, entry_type(path), true, &mut real_paths);
            scope.entries[id.0].presence = FilePresence::Absent;
        }
        for path in &selection.paths {
            let entry = entry_type(path);
            if entry.is_some_and(|entry| entry.is_dir() || (entry.is_symlink() && path.is_dir())) {
                scope.add_folder(project, path, selection);
            } else {
                let id = scope.add_named(project, path, entry, selection.skip_unrelated, &mut real_paths);
                // An editor may hold the text of a file that has never been saved.
                if scope[id].presence == FilePresence::Absent && files.is_file(path) {
                    scope.entries[id.0].presence = FilePresence::File;
                }
            }
        }
        scope
    }

    fn add_named(
        &mut self,
        project: &Project,
        path: &Path,
        entry: Option<FileType>,
        as_if_found: bool,
        real_paths: &mut RealPaths,
    ) -> FileId {
        let key = if is_standard_input(path) { path.to_owned() } else { real_paths.in_real_folder(path) };
        let interest = if as_if_found && !is_standard_input(path) {
            let filter = &project.filter;
            filter.interest(&key, None, || filter.excludes(&key) || filter.excludes(&absolute(path)))
        } else {
            Interest::Named
        };

        let is_unusual = !entry.is_some_and(|entry| entry.is_file());
        let id = self.add(FoundFile { path: path.to_owned(), key, interest, is_unusual }, true, None);
        self.named.push(self[id].real.clone());
        id
    }

    fn add_folder(&mut self, project: &Project, folder: &Path, selection: &Selection) {
        let real: Arc<Path> = real_path(folder).into();
        self.named.push(real.to_path_buf());
        if selection.skip_unrelated && project.filter.excludes_contents_of(&real) {
            return;
        }

        let least = if selection.lists_excluded { Interest::Excluded } else { Interest::Included };
        let walk = Walk { filter: &project.filter.sparing(&real), least, depth: usize::MAX };
        for found in walk.run(folder, &project.notes) {
            self.add(found, true, Some(real.clone()));
        }
    }

    fn add(&mut self, found: FoundFile, is_asked: bool, found_in: Option<Arc<Path>>) -> FileId {
        let FoundFile { path, key, interest, is_unusual } = found;
        if let Some(&id) = self.ids.get(key.as_os_str()) {
            let known = &mut self.entries[id.0];
            if is_asked {
                let depth = |folder: &Option<Arc<Path>>| {
                    folder.as_ref().map_or(usize::MAX, |one| one.as_os_str().len())
                };
                known.is_walked |= found_in.is_some();
                if depth(&found_in) > depth(&known.found_in) {
                    known.found_in = found_in;
                }
                known.interest = known.interest.max(interest);
            }
            return id;
        }

        let (real, presence) = if is_standard_input(&path) {
            (key.clone(), FilePresence::Other)
        } else if is_unusual {
            (real_path(&key), presence_of(&key))
        } else {
            (key.clone(), FilePresence::File)
        };
        let id = FileId(self.entries.len());
        self.entries.push(KnownFile {
            path,
            real,
            presence,
            is_plain: !is_unusual,
            interest,
            is_asked,
            is_walked: found_in.is_some(),
            found_in,
        });
        self.ids.insert(key.into(), id);
        id
    }

    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.entries.len()).map(FileId)
    }

    /// Adds the files that could read those that were asked for, excluded ones too.
    pub fn add_surroundings(&mut self, project: &Project, selection: &Selection) {
        let confined_to = project.options.confine.as_deref().map(real_path);
        let top = project.top().or(selection.dependents.then_some(&*project.folder));
        let walk = Walk { filter: &project.filter, least: Interest::Excluded, depth: usize::MAX };
        let files = walk.surroundings(top, &self.named, &project.notes);
        self.ids.reserve(files.len());
        self.entries.reserve(files.len());
        for found in files {
            let is_within_reach =
                confined_to.as_ref().is_none_or(|folder| real_path(&found.key).starts_with(folder));
            if is_within_reach && (!found.is_unusual || found.key.is_symlink()) {
                self.add(found, false, None);
            }
        }
    }
}
