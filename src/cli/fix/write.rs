//! Puts new bytes in a file's place.

use std::io;
use std::path::Path;

use crate::repair::apply::Change;

use crate::fs::write;

/// A file is replaced through its folder, which would get round its own permissions.
pub fn is_read_only(file: &Path) -> bool {
    let is_denied = |error: io::Error| error.kind() == io::ErrorKind::PermissionDenied;
    file.metadata().is_ok_and(|metadata| metadata.permissions().readonly())
        || std::fs::OpenOptions::new().append(true).open(file).is_err_and(is_denied)
}

/// Readers see the old file or the new one, never a part.
pub fn replace(file: &Path, change: &Change) -> io::Result<()> {
    let new = write::prepared(file, &change.edited.bytes)?;
    if std::fs::read(file)? != change.original {
        return Err(io::Error::other("it has changed since it was read"));
    }
    new.persist(file).map(drop).map_err(|failure| failure.error)
}
