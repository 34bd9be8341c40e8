//! Writes a file so that readers see the old one or the new one, and never a part.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::paths::real_path;

/// A file beside `path` with these bytes on the disk, and the permissions that `path` has or a new file gets.
pub fn prepared(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut new = builder.tempfile_in(Path::new(".").join(path.parent().unwrap_or(path)))?;

    if let Ok(old) = path.metadata() {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser can keep another's ownership; anyone else becomes the owner, as with any editor.
            let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
        }
        new.as_file().set_permissions(old.permissions())?;
    }
    new.write_all(bytes)?;
    new.as_file().sync_all()?;
    Ok(new)
}

/// Writes a file, or replaces it.
pub fn whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    prepared(path, bytes)?.persist(path).map(drop).map_err(|failure| failure.error)
}

/// A file is replaced through its folder, which would get round its own permissions.
pub fn is_read_only(file: &Path) -> bool {
    let is_denied = |error: io::Error| error.kind() == io::ErrorKind::PermissionDenied;
    file.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
        || std::fs::OpenOptions::new().append(true).open(file).is_err_and(is_denied)
}

/// Whether a file has several names, of which all but one would keep the old bytes.
#[cfg(unix)]
pub fn has_other_links(file: &Path) -> bool {
    file.metadata().is_ok_and(|metadata| std::os::unix::fs::MetadataExt::nlink(&metadata) > 1)
}

#[cfg(windows)]
pub fn has_other_links(file: &Path) -> bool {
    let about = std::fs::File::open(file).and_then(winapi_util::file::information);
    about.is_ok_and(|about| about.number_of_links() > 1)
}

/// Puts new bytes in a file's place, if it still has the old ones.
pub fn replace(file: &Path, old: &[u8], new: &[u8]) -> io::Result<()> {
    let ready = prepared(file, new)?;
    if std::fs::read(file)? != old {
        return Err(io::Error::other("it has changed since it was read"));
    }
    ready.persist(file).map(drop).map_err(|failure| failure.error)
}

/// Writes files under a folder, and none outside it. All are on the disk before the first takes its place, and
/// one that has its bytes already is left alone.
pub fn all_or_none(folder: &Path, files: &[(&str, Vec<u8>)]) -> io::Result<()> {
    let mut new_folders = Vec::new();
    let ready = prepare_all(folder, files, &mut new_folders);
    let written = ready.and_then(|ready| {
        ready.into_iter().try_for_each(|(path, new)| new.persist(path).map_err(|failure| failure.error))
    });
    if written.is_err() {
        new_folders.iter().rev().for_each(|folder| drop(std::fs::remove_dir(folder)));
    }
    written
}

fn prepare_all(
    folder: &Path,
    files: &[(&str, Vec<u8>)],
    new_folders: &mut Vec<PathBuf>,
) -> io::Result<Vec<(PathBuf, TempPath)>> {
    let folder = real_path(folder);
    let mut ready = Vec::new();
    for (name, bytes) in files {
        let path = real_path(&folder.join(name));
        if !path.starts_with(&folder) {
            return Err(io::Error::other(format!("a link leads `{name}` out of the folder")));
        }
        if std::fs::read(&path).is_ok_and(|old| old == *bytes) {
            continue;
        }

        let lacking: Vec<&Path> = path.ancestors().skip(1).take_while(|above| !above.exists()).collect();
        for above in lacking.into_iter().rev() {
            std::fs::create_dir(above)?;
            new_folders.push(above.to_owned());
        }
        // Closed at once, since there may be more files than can be open.
        let new = prepared(&path, bytes)?.into_temp_path();
        ready.push((path, new));
    }
    Ok(ready)
}
