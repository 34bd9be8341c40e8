//! The line that shows on a terminal how far a long run has come.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::report::count;

const MEGABYTE: u64 = 1_000_000;

/// How far one file has been read, in bytes as they are stored.
#[derive(Clone, Copy)]
pub struct BytesRead {
    pub read: u64,
    /// `None` for a pipe.
    pub size: Option<u64>,
}

impl BytesRead {
    /// Nothing for a short file: its time goes into its DTD, or into the files that it includes.
    fn in_words(self) -> Option<String> {
        match self.size {
            Some(size @ MEGABYTE..) => {
                Some(format!("{}% of {} MB read", 100 * self.read.min(size) / size, size / MEGABYTE))
            }
            None if self.read >= MEGABYTE => Some(format!("{} MB read", self.read / MEGABYTE)),
            _ => None,
        }
    }
}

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

    /// `reading` is that of the earliest file that is not done.
    pub fn show(&mut self, done: usize, reading: Option<BytesRead>) {
        let line = line(done, self.files, reading, self.start.elapsed());
        self.shown = self.shown.max(line.chars().count());
        let _ = write!(io::stderr(), "\r{line:0$}", self.shown);
    }

    pub fn clear(&mut self) {
        if self.shown > 0 {
            let _ = write!(io::stderr(), "\r{:1$}\r", "", std::mem::take(&mut self.shown));
        }
    }
}

fn line(done: usize, files: usize, reading: Option<BytesRead>, elapsed: Duration) -> String {
    let checked = format!("{done} of {} checked", count(files, "file"));
    let seconds = elapsed.as_secs();
    match reading.and_then(BytesRead::in_words) {
        Some(read) if files == 1 => format!("{read}, {seconds} s"),
        Some(read) => format!("{checked}, the next: {read}, {seconds} s"),
        None => format!("{checked}, {seconds} s"),
    }
}

/// A line that stays. On a terminal it first wipes out the one that changes.
pub fn line_above(text: &str) {
    const WIDTH: usize = 72;
    if can_be_shown() {
        let _ = write!(io::stderr(), "\r{:WIDTH$}\r", "");
    }
    super::note(text);
}

pub fn can_be_shown() -> bool {
    io::stderr().is_terminal()
}

/// Calls `tick` twice a second while `work` runs.
pub fn ticking(tick: impl Fn() + Send, work: impl FnOnce()) {
    std::thread::scope(|scope| {
        let (_running, finished) = mpsc::channel::<()>();
        // If no thread can be had, the run shows no progress.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            while finished.recv_timeout(Duration::from_millis(500)) == Err(RecvTimeoutError::Timeout) {
                tick();
            }
        });
        work();
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_file_shows_how_much_has_been_read() {
        let shown =
            |files, read, size| line(0, files, Some(BytesRead { read, size }), Duration::from_secs(2));
        assert_eq!(shown(1, 120 * MEGABYTE, Some(250 * MEGABYTE)), "48% of 250 MB read, 2 s");
        assert_eq!(shown(1, 120 * MEGABYTE, None), "120 MB read, 2 s");
        assert_eq!(shown(1, 900, Some(900)), "0 of 1 file checked, 2 s");
        // The file has been cut short meanwhile.
        assert_eq!(
            shown(3, 9 * MEGABYTE, Some(MEGABYTE)),
            "0 of 3 files checked, the next: 100% of 1 MB read, 2 s"
        );
    }
}
