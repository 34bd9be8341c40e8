//! Which files `--fix` may write.

use std::collections::HashSet;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::fs::paths::{folder_of, in_real_folder, real_path, repository_of};
use crate::fs::write;
use crate::project::scope::Selection;
use crate::project::{Project, git};
use crate::text::bytes;

/// Why a file does not get its repairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    Outside,
    Excluded,
    Vendored,
    Ignored,
    OtherRepository,
    OtherConfiguration,
    Shared,
    ShownAsText,
    Compressed,
    ReadOnly,
    HardLinked,
    Uneditable,
}

impl Refusal {
    /// Whether the file is the user's to change, so that `--fix` has failed at what it was asked to do.
    pub fn is_failure(self) -> bool {
        matches!(self, Refusal::Compressed | Refusal::ReadOnly | Refusal::HardLinked | Refusal::Uneditable)
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Refusal::Outside => "it lies outside the project",
            Refusal::Excluded => "it is excluded",
            Refusal::Vendored => "it is a vendored copy",
            Refusal::Ignored => "git ignores it",
            Refusal::Shared => "another document uses it too",
            Refusal::OtherRepository => "it belongs to another repository",
            Refusal::OtherConfiguration => "it lies under a dtdkit.toml that this run does not heed",
            Refusal::ShownAsText => "another document shows it as plain text",
            Refusal::Compressed => "it is compressed",
            Refusal::ReadOnly => "it is read-only",
            Refusal::HardLinked => "it has another hard link, which writing it anew would leave behind",
            Refusal::Uneditable => {
                "it has changed since it was read, or its encoding cannot hold the new text"
            }
        })
    }
}

pub struct Territory<'a> {
    project: &'a Project,
    /// The files and folders that the user named. A link to a file is not followed, since it may lead anywhere.
    named: Vec<PathBuf>,
    ignored: OnceLock<HashSet<PathBuf>>,
}

impl<'a> Territory<'a> {
    pub fn new(project: &'a Project, selection: &Selection) -> Self {
        let place = |path: &PathBuf| if path.is_dir() { real_path(path) } else { in_real_folder(path) };
        Territory { project, named: selection.paths.iter().map(place).collect(), ignored: OnceLock::new() }
    }

    /// For the real path of a file.
    pub fn refusal(&self, file: &Path) -> Option<Refusal> {
        let top = self.project.top().unwrap_or(&self.project.folder);
        let is_in_named = self.named.iter().any(|named| file.starts_with(named));
        let is_ignored = |path: &Path| self.ignored().contains(path);
        // To name what git ignores is to ask for it.
        let is_asked_for = |ignored: &Path| {
            self.named.iter().any(|named| named.starts_with(ignored) && file.starts_with(named))
        };

        let inner_repository = repository_of(file).filter(|&inner| inner != top && inner.starts_with(top));
        let is_of_git = file.components().any(|part| part.as_os_str() == ".git");

        if is_of_git || (!file.starts_with(top) && !is_in_named) {
            Some(Refusal::Outside)
        } else if repository_of(top).is_some() && inner_repository.is_some_and(|inner| !is_asked_for(inner)) {
            Some(Refusal::OtherRepository)
        } else if self.project.other_configuration(folder_of(file)).is_some() {
            Some(Refusal::OtherConfiguration)
        } else if self.project.filter.is_copy(file) {
            Some(Refusal::Vendored)
        } else if self.project.filter.leaves_out(file) {
            Some(Refusal::Excluded)
        } else if file.ancestors().any(|path| is_ignored(path) && !is_asked_for(path)) {
            Some(Refusal::Ignored)
        } else if is_compressed(file) {
            Some(Refusal::Compressed)
        } else if write::is_read_only(file) {
            Some(Refusal::ReadOnly)
        } else if write::has_other_links(file) {
            Some(Refusal::HardLinked)
        } else {
            None
        }
    }

    fn ignored(&self) -> &HashSet<PathBuf> {
        let listed = |repository| git::ignored(repository, repository).ok();
        self.ignored.get_or_init(|| repository_of(&self.project.folder).and_then(listed).unwrap_or_default())
    }
}

fn is_compressed(file: &Path) -> bool {
    let mut start = [0; 4];
    std::fs::File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && bytes::is_compressed(&start)
}
