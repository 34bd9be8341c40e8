//! The one way to a file's bytes, so that a caller can put other bytes in a file's place.

use std::fs::File;
use std::io::{
    Cursor, {self},
};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use hashbrown::HashMap;

use crate::diagnostic::limits::Limits;
use crate::text::bytes::ByteStream;

/// The file system, with stand-ins for some files. Clones are cheap.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// By [`real_path`]. `None` hides the file.
    stand_ins: Arc<HashMap<PathBuf, Option<Arc<[u8]>>>>,
    buffers: Option<Buffers>,
    watch: Option<Watch>,
}

/// The texts that an editor holds, by [`real_path`]. Clones share them.
///
/// So a checker sees each change to a document, and keeps its compiled DTDs. After a change to a DTD or a
/// catalog it has to be made anew, as after one on the disk.
#[derive(Clone, Debug, Default)]
pub struct Buffers(Arc<Mutex<HashMap<PathBuf, Arc<str>>>>);

/// Each path that was read or looked for on the disk, with what was there. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Watch(Arc<Mutex<HashMap<PathBuf, Option<Stamp>>>>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Stamp {
    modified: Option<SystemTime>,
    size: u64,
}

fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Buffers {
    /// From now on the file at a real path reads as `text`, or with `None` as it is on the disk.
    pub fn set(&self, real: &Path, text: Option<Arc<str>>) {
        match text {
            Some(text) => locked(&self.0).insert(real.to_owned(), text),
            None => locked(&self.0).remove(real),
        };
    }

    fn get(&self, path: &Path) -> Option<Arc<[u8]>> {
        let texts = locked(&self.0);
        // A real path costs a system call for each folder, and most files are not open.
        let has_namesake = texts.keys().any(|open| open.file_name() == path.file_name());
        if !has_namesake && !path.is_symlink() {
            return None;
        }
        Some(texts.get(&real_path(path))?.clone().into())
    }
}

impl Stamp {
    fn of(path: &Path) -> Option<Stamp> {
        let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
        Some(Stamp { modified: metadata.modified().ok(), size: metadata.len() })
    }
}

impl Watch {
    fn note(&self, path: &Path) {
        locked(&self.0).entry_ref(path).or_insert_with(|| Stamp::of(path));
    }

    /// The paths at which something has changed since they were first used, or last given here.
    pub fn changes(&self) -> Vec<PathBuf> {
        let mut changed = Vec::new();
        for (path, known) in locked(&self.0).iter_mut() {
            let now = Stamp::of(path);
            if std::mem::replace(known, now) != now {
                changed.push(path.clone());
            }
        }
        changed
    }
}

/// Where a file's bytes come from.
enum Supply {
    StandIn(Arc<[u8]>),
    /// An editor's text, in UTF-8.
    Buffer(Arc<[u8]>),
    Disk,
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
    /// The file system as an editor sees it.
    pub fn of_editor(buffers: Buffers, watch: Option<Watch>) -> Files {
        Files { buffers: Some(buffers), watch, ..Files::default() }
    }

    pub(crate) fn is_of_editor(&self) -> bool {
        self.buffers.is_some()
    }

    /// From now on the file reads as `bytes`, or with `None` as if it had been deleted.
    pub fn replace(&mut self, path: &Path, bytes: Option<Arc<[u8]>>) {
        Arc::make_mut(&mut self.stand_ins).insert(real_path(path), bytes);
    }

    fn supply(&self, path: &Path) -> io::Result<Supply> {
        if !self.stand_ins.is_empty()
            && let Some(bytes) = self.stand_ins.get(&real_path(path))
        {
            return bytes.clone().map(Supply::StandIn).ok_or(io::ErrorKind::NotFound.into());
        }
        if let Some(text) = self.buffers.as_ref().and_then(|buffers| buffers.get(path)) {
            return Ok(Supply::Buffer(text));
        }
        if let Some(watch) = &self.watch {
            watch.note(path);
        }
        Ok(Supply::Disk)
    }

    pub(crate) fn find(&self, path: &Path) -> io::Result<Found> {
        if let Supply::StandIn(bytes) | Supply::Buffer(bytes) = self.supply(path)? {
            return Ok(Found::File { size: bytes.len() as u64 });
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
        match self.supply(path)? {
            Supply::StandIn(bytes) | Supply::Buffer(bytes) => Ok(bytes.to_vec()),
            Supply::Disk => std::fs::read(path),
        }
    }

    /// If the file cannot be opened, the stream says so when it is read.
    pub(crate) fn open<'r>(&self, path: &Path, limits: &'r Limits) -> ByteStream<'r> {
        let opened = self.supply(path).and_then(|supply| match supply {
            Supply::StandIn(bytes) => Ok(ByteStream::new(Cursor::new(bytes), limits)),
            Supply::Buffer(text) => {
                let mut bytes = ByteStream::new(Cursor::new(text), limits);
                bytes.is_decoded = true;
                Ok(bytes)
            }
            // Reading a pipe would stop a server, or take its messages.
            Supply::Disk if self.buffers.is_some() && !path.metadata()?.is_file() => {
                Err(io::Error::other("it is no regular file"))
            }
            Supply::Disk => File::open(path).map(|file| ByteStream::new(file, limits)),
        });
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
