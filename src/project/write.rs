//! Writes a file so that readers see the old one or the new one, and never a part.

use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

/// A file beside `path` with these bytes on the disk, and the permissions that `path` has or a new file gets.
pub fn prepared(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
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
