//! The bytes of a file, unpacked if they are gzip or a zipped score, with a head that can be looked at first.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::gzip::{Gunzip, uninterrupted};
use super::score::{self, Score};
use super::zip;
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Problem};
use crate::fs::files::{Files, Opened};

const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Any compressed file may unpack to this much, whatever its size.
const FREE_OUTPUT: u64 = 64 << 20;
const FIRST_READ: usize = 4 << 10;

/// Fills a buffer as [`Read::read`] does.
type Draw<'r> = dyn FnMut(&mut [u8]) -> Result<usize, Problem> + 'r;

enum ByteSupply<'r> {
    /// A part of another stream.
    Part(Box<Draw<'r>>),
    Plain(Box<dyn Read + 'r>),
    Gzip(Box<Gunzip<'r>>),
    Zip(Box<Score>),
    Ended,
    Failed(Problem),
}

/// Errors wait until the bytes before them have been read.
pub struct ByteStream<'r> {
    head: Vec<u8>,
    head_taken: usize,
    supply: ByteSupply<'r>,
    pub limits: &'r Limits,
    /// The size of the file, or 0.
    pub size_hint: usize,
    /// An editor has decoded the text: it is UTF-8, whatever encoding it names.
    pub is_decoded: bool,
    /// How many bytes of the file, as it is stored, have been used.
    stored: u64,
    /// Where another thread can see that.
    meter: Option<Arc<AtomicU64>>,
}

pub fn unreadable(error: &io::Error) -> Problem {
    let reason = error.to_string();
    Problem::new(
        Code::UNREADABLE,
        format!("cannot read the file: {}", reason.split(" (os ").next().unwrap_or("")),
    )
}

/// Whether a file that starts with these four or more bytes is read through an unpacker, and so cannot be edited.
pub fn is_compressed(head: &[u8]) -> bool {
    head.starts_with(&GZIP_MAGIC) || zip::has_signature(head)
}

fn check_growth(packed: u64, unpacked: u64, limits: &Limits) -> Result<(), Problem> {
    let allowed = packed.saturating_mul(limits.get(Limit::GzipGrowth));
    if unpacked.saturating_sub(FREE_OUTPUT) > allowed {
        Err(limits.exceeded(Limit::GzipGrowth))
    } else {
        Ok(())
    }
}

impl<'r> ByteStream<'r> {
    pub fn new(reader: impl Read + 'r, limits: &'r Limits) -> Self {
        ByteStream::unpacking(Box::new(reader), || None, limits)
    }

    /// `reopen` gives the same bytes anew, if they are a regular file.
    fn unpacking(
        reader: Box<dyn Read + 'r>,
        reopen: impl FnOnce() -> Option<Opened>,
        limits: &'r Limits,
    ) -> Self {
        let mut bytes = ByteStream::from_supply(ByteSupply::Plain(reader), limits);
        if !is_compressed(bytes.head(4)) {
            return bytes;
        }

        let is_archive = zip::has_signature(&bytes.head);
        let rest = match bytes.supply {
            ByteSupply::Plain(rest) => rest,
            ByteSupply::Ended => Box::new(io::empty()),
            _ => return bytes,
        };
        let packed = io::Cursor::new(std::mem::take(&mut bytes.head)).chain(rest);
        bytes.supply = if is_archive {
            let score = match reopen() {
                Some(opened) => score::of_archive(opened.reader),
                None => score::of_stream(packed),
            };
            score.map_or_else(ByteSupply::Failed, |score| ByteSupply::Zip(Box::new(score)))
        } else {
            ByteSupply::Gzip(Box::new(Gunzip::new(packed)))
        };
        bytes
    }

    /// If the file cannot be opened, the stream says so when it is read.
    pub fn open(files: &Files, path: &Path, limits: &'r Limits) -> Self {
        match files.open(path) {
            Ok(Opened { reader, is_decoded }) => {
                let reopen = || files.is_file(path).then(|| files.open(path).ok()).flatten();
                ByteStream { is_decoded, ..ByteStream::unpacking(reader, reopen, limits) }
            }
            Err(error) => ByteStream::from_supply(ByteSupply::Failed(unreadable(&error)), limits),
        }
    }

    /// The same for a file that is to be held in memory, for which room is made in one step.
    pub fn open_whole(files: &Files, path: &Path, limits: &'r Limits) -> Self {
        ByteStream { size_hint: files.size(path), ..ByteStream::open(files, path, limits) }
    }

    /// A part of another stream, which has been unpacked already.
    pub fn of_part(draw: impl FnMut(&mut [u8]) -> Result<usize, Problem> + 'r, limits: &'r Limits) -> Self {
        ByteStream::from_supply(ByteSupply::Part(Box::new(draw)), limits)
    }

    fn from_supply(supply: ByteSupply<'r>, limits: &'r Limits) -> Self {
        ByteStream {
            head: Vec::new(),
            head_taken: 0,
            supply,
            limits,
            size_hint: 0,
            is_decoded: false,
            stored: 0,
            meter: None,
        }
    }

    /// Lets a second thread unpack the stream, if it is gzip and long, and the machine has a second core.
    pub fn allow_second_thread(&mut self) {
        if let ByteSupply::Gzip(decoder) = &mut self.supply {
            decoder.has_spare_core =
                Some(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));
        }
    }

    /// From now on, keeps in `meter` how many bytes of the file, as it is stored, have been used.
    pub fn show_progress_in(&mut self, meter: Arc<AtomicU64>) {
        self.meter = Some(meter);
    }

    /// The bytes not yet read: at least `wanted` of them, unless there are no more.
    pub fn head(&mut self, wanted: usize) -> &[u8] {
        while self.head.len() - self.head_taken < wanted
            && !matches!(self.supply, ByteSupply::Ended | ByteSupply::Failed(_))
        {
            let mut head = std::mem::take(&mut self.head);
            let old = self.head_taken + wanted;
            let filled = head.len();
            head.resize(old.max(FIRST_READ).min(filled + (64 << 10)), 0);
            let count = self.draw(&mut head[filled..]).unwrap_or(0);
            head.truncate(filled + count);
            self.head = head;
        }
        &self.head[self.head_taken..]
    }

    /// Drops bytes that [`ByteStream::head`] has shown.
    pub fn skip(&mut self, count: usize) {
        self.head_taken += count;
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Problem> {
        let count = (self.head.len() - self.head_taken).min(buffer.len());
        if count == 0 {
            return self.draw(buffer);
        }
        buffer[..count].copy_from_slice(&self.head[self.head_taken..][..count]);
        self.head_taken += count;
        Ok(count)
    }

    /// Whether it is a ZIP archive from which nothing can be read.
    pub fn is_refused_archive(&self) -> bool {
        self.head.is_empty()
            && matches!(&self.supply, ByteSupply::Failed(problem) if problem.code == Code::ZIP)
    }

    /// See [`Window::damage`](super::window::Window::damage).
    pub fn damage(&mut self) -> Option<Problem> {
        while matches!(self.supply, ByteSupply::Gzip(_) | ByteSupply::Zip(_)) {
            let _ = self.draw(&mut [0; 32 << 10]);
        }
        match &self.supply {
            ByteSupply::Failed(problem) if matches!(problem.code, Code::GZIP | Code::ZIP) => {
                Some(problem.clone())
            }
            _ => None,
        }
    }

    fn draw(&mut self, buffer: &mut [u8]) -> Result<usize, Problem> {
        let result = match &mut self.supply {
            ByteSupply::Ended => Ok(0),
            ByteSupply::Part(draw) => draw(buffer),
            ByteSupply::Failed(problem) => Err(problem.clone()),
            ByteSupply::Plain(reader) => {
                let drawn = uninterrupted(reader, buffer).map_err(|error| unreadable(&error));
                drawn.inspect(|&count| self.stored += count as u64)
            }
            ByteSupply::Gzip(decoder) => {
                let drawn = decoder.read(buffer).map_err(|error| {
                    Problem::new(Code::GZIP, format!("the gzip stream is damaged or cut off: {error}"))
                        .help("fetch or compress the file again; `gzip -t` tests it")
                });
                self.stored = decoder.packed();
                check_growth(decoder.packed(), decoder.unpacked(), self.limits).and(drawn)
            }
            ByteSupply::Zip(score) => {
                let drawn = score.read(buffer).map_err(zip::damaged);
                self.stored = score.packed();
                check_growth(score.packed(), score.unpacked(), self.limits).and(drawn)
            }
        };
        if let Some(meter) = &self.meter {
            meter.store(self.stored, Ordering::Relaxed);
        }

        match &result {
            Ok(0) => self.supply = ByteSupply::Ended,
            Ok(_) => {}
            Err(problem) => self.supply = ByteSupply::Failed(problem.clone()),
        }
        result
    }
}
