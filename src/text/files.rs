//! The one way to a file's bytes, so that a caller can put other bytes in a file's place.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;

use super::bytes::ByteStream;
use crate::limits::Limits;

/// The file system, with stand-ins for some files. Clones are cheap.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// By [`real_path`]. `None` hides the file.
    stand_ins: Arc<HashMap<PathBuf, Option<Arc<[u8]>>>>,
}

/// What stands at a path, with links followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found {
    File {
        size: u64,
    },
    /// A folder, a pipe or a device.
    Other,
}

impl Files {
    /// From now on the file reads as `bytes`, or with `None` as if it had been deleted.
    pub fn replace(&mut self, path: &Path, bytes: Option<Arc<[u8]>>) {
        Arc::make_mut(&mut self.stand_ins).insert(real_path(path), bytes);
    }

    fn stand_in(&self, path: &Path) -> Option<io::Result<Arc<[u8]>>> {
        if self.stand_ins.is_empty() {
            return None;
        }
        let bytes = self.stand_ins.get(&real_path(path))?;
        Some(bytes.clone().ok_or(io::ErrorKind::NotFound.into()))
    }

    pub(crate) fn find(&self, path: &Path) -> io::Result<Found> {
        if let Some(bytes) = self.stand_in(path) {
            return Ok(Found::File { size: bytes?.len() as u64 });
        }
        let metadata = path.metadata()?;
        Ok(if metadata.is_file() { Found::File { size: metadata.len() } } else { Found::Other })
    }

    /// Whether the path leads to a regular file, which can be read more than once.
    pub fn is_file(&self, path: &Path) -> bool {
        matches!(self.find(path), Ok(Found::File { .. }))
    }

    /// 0 for what is no regular file.
    pub(crate) fn size(&self, path: &Path) -> usize {
        match self.find(path) {
            Ok(Found::File { size }) => size as usize,
            _ => 0,
        }
    }

    /// All of a file's bytes, as they are stored.
    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.stand_in(path) {
            Some(bytes) => Ok(bytes?.to_vec()),
            None => std::fs::read(path),
        }
    }

    /// If the file cannot be opened, the stream says so when it is read.
    pub(crate) fn open<'r>(&self, path: &Path, limits: &'r Limits) -> ByteStream<'r> {
        let opened = match self.stand_in(path) {
            Some(bytes) => bytes.map(|bytes| ByteStream::new(Cursor::new(bytes), limits)),
            None => File::open(path).map(|file| ByteStream::new(file, limits)),
        };
        opened.unwrap_or_else(|error| ByteStream::failed(&error, limits))
    }

    /// The same for a file that is to be held in memory, for which room is made in one step.
    pub(crate) fn open_whole<'r>(&self, path: &Path, limits: &'r Limits) -> ByteStream<'r> {
        let mut bytes = self.open(path, limits);
        bytes.size_hint = self.size(path);
        bytes
    }
}

/// The one absolute name of a file: links and `..` are followed as the system does, as far as the path exists.
pub fn real_path(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    for existing in absolute.ancestors() {
        let (Ok(mut real), Ok(rest)) = (existing.canonicalize(), absolute.strip_prefix(existing)) else {
            continue;
        };
        for component in rest.components() {
            if component == Component::ParentDir {
                real.pop();
            } else {
                real.push(component);
            }
        }
        return real;
    }
    absolute
}
