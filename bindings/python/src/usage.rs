//! Tells when what a checker remembers can no longer be relied on.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

/// Where a checker was made, and who is using it.
pub struct Usage {
    folder: Option<PathBuf>,
    process: AtomicU32,
    running: AtomicUsize,
    pub fetches: bool,
}

/// Counts as a use until it is dropped.
pub struct Running<'a>(&'a Usage);

impl Usage {
    pub fn new(fetches: bool) -> Usage {
        Usage {
            folder: std::env::current_dir().ok(),
            process: AtomicU32::new(std::process::id()),
            running: AtomicUsize::new(0),
            fetches,
        }
    }

    pub fn start(&self) -> Running<'_> {
        self.running.fetch_add(1, Ordering::SeqCst);
        Running(self)
    }

    /// In another working folder, the relative paths that it remembers mean other files. After a fork, its locks may be
    /// held by threads that are gone, and its connections are the parent's.
    pub fn is_stale(&self) -> bool {
        let process = std::process::id();
        if self.process.load(Ordering::SeqCst) != process {
            if self.fetches || self.running.load(Ordering::SeqCst) > 0 {
                return true;
            }
            self.process.store(process, Ordering::SeqCst);
        }
        std::env::current_dir().ok() != self.folder
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.running.fetch_sub(1, Ordering::SeqCst);
    }
}
