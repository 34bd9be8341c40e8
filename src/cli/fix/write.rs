//! Puts new bytes in a file's place.

use std::io::{self, Write};
use std::path::Path;

use dtdkit::mending::Change;

/// A file is replaced through its folder, which would get round its own permissions.
pub fn is_read_only(file: &Path) -> bool {
    let is_denied = |error: io::Error| error.kind() == io::ErrorKind::PermissionDenied;
    file.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
        || std::fs::OpenOptions::new().append(true).open(file).is_err_and(is_denied)
}

/// Readers see the old file or the new one, never a part.
pub fn replace(file: &Path, change: &Change) -> io::Result<()> {
    let metadata = file.metadata()?;
    let mut new = tempfile::NamedTempFile::new_in(file.parent().unwrap_or(file))?;
    new.write_all(&change.edited.bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser can keep another's ownership; anyone else becomes the owner, as with any editor.
        let _ = fchown(new.as_file(), Some(metadata.uid()), Some(metadata.gid()));
    }
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;

    if std::fs::read(file)? != change.original {
        return Err(io::Error::other("it has changed since it was read"));
    }
    new.persist(file).map(drop).map_err(|failure| failure.error)
}
