//! Counts the files that have something in common, and names the first few.

use std::fmt;
use std::path::{Path, PathBuf};

const NAMED: usize = 3;

#[derive(Default)]
pub struct FileList {
    count: usize,
    named: Vec<PathBuf>,
    last: PathBuf,
}

impl FileList {
    /// A file that is added several times in a row counts once.
    pub fn add(&mut self, file: &Path) {
        if self.count > 0 && self.last == file {
            return;
        }
        self.count += 1;
        self.last = file.to_owned();
        if self.named.len() < NAMED {
            self.named.push(file.to_owned());
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }
}

impl fmt::Display for FileList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.named.iter().map(|path| path.to_string_lossy()).collect();
        let more = if self.count > NAMED { ", …" } else { "" };
        write!(f, "{}{more}", names.join(", "))
    }
}
