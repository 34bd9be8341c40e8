//! What only git can say: which files it ignores, and which a commit deletes.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::fs::paths::{from_bytes, repository_of, working_folder};

fn git(repository: &Path) -> Command {
    let mut command = Command::new("git");
    // The monitor is a program that the repository's own configuration names.
    command
        .current_dir(repository)
        .args(["-c", "core.fsmonitor=false", "--literal-pathspecs"])
        .stdin(Stdio::null());
    // In a hook these describe the repository of the commit, and no other.
    if repository_of(&working_folder()) != Some(repository) {
        for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"] {
            command.env_remove(variable);
        }
    }
    command
}

/// The absolute paths that a command prints, each ended by NUL.
fn paths_from(command: &mut Command, repository: &Path) -> io::Result<Vec<PathBuf>> {
    let output = command.output()?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(complaint.lines().next().unwrap_or("it failed").to_owned()));
    }
    let names = output.stdout.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    Ok(names.map(|name| repository.join(from_bytes(name))).collect())
}

/// Whether any file may be tracked, and so be no longer ignored.
pub fn may_track_files(repository: &Path) -> bool {
    let git = repository.join(".git");
    git.is_file() || git.join("index").exists()
}

/// The ignored files and folders in a folder of a repository.
pub fn ignored(repository: &Path, folder: &Path) -> io::Result<HashSet<PathBuf>> {
    let list = |only: Option<&Path>| {
        let mut command = git(repository);
        command.args(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory", "--"]);
        paths_from(command.args(only), repository)
    };
    // git refuses to list a part of an ignored folder.
    let part = folder.strip_prefix(repository).ok().filter(|part| !part.as_os_str().is_empty());
    let paths = list(part).or_else(|error| if part.is_some() { list(None) } else { Err(error) })?;
    Ok(paths.into_iter().collect())
}

/// All that is ignored in the repository around a folder. It is empty if there is none, or git cannot say.
pub struct Ignored(HashSet<PathBuf>);

impl Ignored {
    pub fn around(folder: &Path) -> Ignored {
        Ignored(repository_of(folder).and_then(|top| ignored(top, top).ok()).unwrap_or_default())
    }

    /// Whether a real path, or a folder above it, is ignored.
    pub fn covers(&self, path: &Path) -> bool {
        path.ancestors().any(|part| self.0.contains(part))
    }

    pub fn has_any_in(&self, folder: &Path) -> bool {
        self.0.iter().any(|path| path.starts_with(folder))
    }
}

/// The files and submodules of the last commit.
pub fn committed(repository: &Path) -> io::Result<HashSet<PathBuf>> {
    let paths = paths_from(git(repository).args(["ls-tree", "-r", "--name-only", "-z", "HEAD"]), repository)?;
    Ok(paths.into_iter().collect())
}

/// The files whose deletion is staged, or that the range of commits deletes on which pre-commit runs.
pub fn staged_deletions(repository: &Path) -> io::Result<Vec<PathBuf>> {
    let mut command = git(repository);
    command.args(["diff", "--name-only", "--no-renames", "--diff-filter=D", "-z"]);
    match (std::env::var("PRE_COMMIT_FROM_REF"), std::env::var("PRE_COMMIT_TO_REF")) {
        (Ok(from), Ok(to)) => command.arg("--end-of-options").arg(format!("{from}...{to}")),
        _ => command.arg("--cached"),
    };
    paths_from(&mut command, repository)
}
