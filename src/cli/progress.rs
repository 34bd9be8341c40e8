//! The line that shows on a terminal how far a long run has come.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::report::count;

pub struct Progress {
    files: usize,
    start: Instant,
    /// The width of what stands on the line.
    shown: usize,
}

impl Progress {
    pub fn new(files: usize) -> Progress {
        Progress { files, start: Instant::now(), shown: 0 }
    }

    pub fn show(&mut self, done: usize) {
        let line =
            format!("{done} of {} checked, {} s", count(self.files, "file"), self.start.elapsed().as_secs());
        self.shown = self.shown.max(line.chars().count());
        let _ = write!(io::stderr(), "\r{line:0$}", self.shown);
    }

    pub fn clear(&mut self) {
        if self.shown > 0 {
            let _ = write!(io::stderr(), "\r{:1$}\r", "", std::mem::take(&mut self.shown));
        }
    }
}

/// Calls `tick` twice a second while `work` runs, if that is wanted and standard error is a terminal.
pub fn ticking(is_wanted: bool, tick: impl Fn() + Send, work: impl FnOnce()) {
    std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        if is_wanted && io::stderr().is_terminal() {
            scope.spawn(move || {
                while finished.recv_timeout(Duration::from_millis(500)) == Err(RecvTimeoutError::Timeout) {
                    tick();
                }
            });
        }
        work();
    });
}
