//! The one way to a file's bytes, so that a caller can put other bytes in a file's place.

use std::fs::File;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use hashbrown::HashMap;

use super::interrupt::Interrupt;
use super::paths::{IGNORES_CASE, real_path};

/// The files that a [`Checker`](crate::Checker) reads: those of the disk, and any that a program supplies in their
/// place. Clones are cheap.
///
/// ```
/// use dtdkit::{Checker, Files, Options, Rules};
///
/// let mut options = Options::default();
/// options.files = Files::without_disk();
/// options.files.insert("note.dtd", "<!ELEMENT note (#PCDATA)>");
///
/// let document = "<!DOCTYPE note SYSTEM 'note.dtd'><note>Hello</note>";
/// let checker = Checker::new(options);
/// assert!(checker.validate("note.xml", document.as_bytes(), &Rules::default(), drop).passed());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Files {
    hides_disk: bool,
    /// By [`real_path`]. `None` hides the file.
    stand_ins: Arc<HashMap<PathBuf, Option<Arc<[u8]>>>>,
    /// The real paths whose deletion is being committed.
    deleted: Arc<Vec<PathBuf>>,
    buffers: Option<Buffers>,
    watch: Option<Watch>,
    interrupt: Option<Interrupt>,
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
        if !has_namesake && !path.is_symlink() && !IGNORES_CASE {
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
enum FileSupply {
    StandIn(Arc<[u8]>),
    /// An editor's text, in UTF-8.
    Buffer(Arc<[u8]>),
    Disk,
}

/// What stands at a path, with links followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileType {
    File {
        size: u64,
    },
    /// A folder, a pipe or a device.
    Other,
}

/// Seeking fails on what is no regular file.
pub(crate) trait ReadAndSeek: io::Read + io::Seek {}

impl<T: io::Read + io::Seek> ReadAndSeek for T {}

pub(crate) struct Opened {
    pub reader: Box<dyn ReadAndSeek>,
    /// An editor has decoded the text: it is UTF-8, whatever encoding it names.
    pub is_decoded: bool,
}

impl Files {
    /// Only the files that are inserted. No file is read from the disk, not even the machine's catalogs.
    pub fn without_disk() -> Files {
        Files { hides_disk: true, ..Files::default() }
    }

    /// From now on the file at `path` reads as `bytes`. A relative path starts from the present working folder.
    pub fn insert(&mut self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        Arc::make_mut(&mut self.stand_ins).insert(real_path(path.as_ref()), Some(bytes.as_ref().into()));
    }

    /// From now on the file reads as deleted, also if only git has deleted it.
    pub(crate) fn delete(&mut self, path: &Path) {
        if path.is_symlink() {
            return;
        }
        if path.is_file() {
            Arc::make_mut(&mut self.stand_ins).insert(real_path(path), None);
        }
        Arc::make_mut(&mut self.deleted).push(real_path(path));
    }

    /// A deleted file of this name, in any folder.
    pub(crate) fn deleted_namesake(&self, name: &str) -> Option<&Path> {
        self.deleted.iter().map(PathBuf::as_path).find(|path| path.ends_with(name))
    }

    /// The file system as an editor sees it.
    pub(crate) fn of_editor(buffers: Buffers, watch: Option<Watch>) -> Files {
        Files { buffers: Some(buffers), watch, ..Files::default() }
    }

    /// The same files, whose reading fails once `interrupt` says so.
    pub(crate) fn interrupted_by(&self, interrupt: &Interrupt) -> Files {
        Files { interrupt: Some(interrupt.clone()), ..self.clone() }
    }

    pub(crate) fn is_of_editor(&self) -> bool {
        self.buffers.is_some()
    }

    fn supply(&self, path: &Path) -> io::Result<FileSupply> {
        if !self.stand_ins.is_empty()
            && let Some(bytes) = self.stand_ins.get(&real_path(path))
        {
            return bytes.clone().map(FileSupply::StandIn).ok_or(io::ErrorKind::NotFound.into());
        }
        if let Some(text) = self.buffers.as_ref().and_then(|buffers| buffers.get(path)) {
            return Ok(FileSupply::Buffer(text));
        }
        if self.hides_disk {
            return Err(io::ErrorKind::NotFound.into());
        }
        if let Some(watch) = &self.watch {
            watch.note(path);
        }
        Ok(FileSupply::Disk)
    }

    pub(crate) fn find(&self, path: &Path) -> io::Result<FileType> {
        if let FileSupply::StandIn(bytes) | FileSupply::Buffer(bytes) = self.supply(path)? {
            return Ok(FileType::File { size: bytes.len() as u64 });
        }
        let metadata = path.metadata()?;
        Ok(if metadata.is_file() { FileType::File { size: metadata.len() } } else { FileType::Other })
    }

    /// Whether the path leads to a regular file, which can be read more than once.
    pub(crate) fn is_file(&self, path: &Path) -> bool {
        matches!(self.find(path), Ok(FileType::File { .. }))
    }

    /// Without the disk, any folder may hold files.
    pub(crate) fn check_folder(&self, folder: &Path) -> io::Result<()> {
        if self.hides_disk { Ok(()) } else { folder.read_dir().map(drop) }
    }

    /// The names of a folder's entries on the disk.
    pub(crate) fn names_in(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = folder.read_dir().ok().filter(|_| !self.hides_disk);
        entries.into_iter().flatten().flatten().map(|entry| entry.file_name().into()).collect()
    }

    /// 0 for what is no regular file.
    pub(crate) fn size(&self, path: &Path) -> usize {
        match self.find(path) {
            Ok(FileType::File { size }) => size as usize,
            _ => 0,
        }
    }

    /// All of a file's bytes, as they are stored.
    pub(crate) fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.supply(path)? {
            FileSupply::StandIn(bytes) | FileSupply::Buffer(bytes) => Ok(bytes.to_vec()),
            FileSupply::Disk => std::fs::read(path),
        }
    }

    pub(crate) fn open(&self, path: &Path) -> io::Result<Opened> {
        let opened = self.open_supply(path)?;
        match &self.interrupt {
            Some(interrupt) => Ok(Opened { reader: Box::new(interrupt.guard(opened.reader)), ..opened }),
            None => Ok(opened),
        }
    }

    fn open_supply(&self, path: &Path) -> io::Result<Opened> {
        match self.supply(path)? {
            FileSupply::StandIn(bytes) => {
                Ok(Opened { reader: Box::new(Cursor::new(bytes)), is_decoded: false })
            }
            FileSupply::Buffer(text) => Ok(Opened { reader: Box::new(Cursor::new(text)), is_decoded: true }),
            // Reading a pipe would stop a server, or take its messages.
            FileSupply::Disk if self.is_of_editor() && !path.metadata()?.is_file() => {
                Err(io::Error::other("it is no regular file"))
            }
            FileSupply::Disk => Ok(Opened { reader: Box::new(File::open(path)?), is_decoded: false }),
        }
    }
}
