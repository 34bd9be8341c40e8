//! The bytes of a file, unpacked if they are gzip, with a head that can be looked at first.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::gzip::{Gunzip, uninterrupted};
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Problem};
use crate::fs::files::{Files, Opened};

pub const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Any gzip stream may unpack to this much, whatever its size.
const FREE_GZIP_OUTPUT: u64 = 64 << 20;
const FIRST_READ: usize = 4 << 10;

/// Fills a buffer as [`Read::read`] does.
type Draw<'r> = dyn FnMut(&mut [u8]) -> Result<usize, Problem> + 'r;

enum ByteSupply<'r> {
    /// A part of another stream.
    Part(Box<Draw<'r>>),
    Plain(Box<dyn Read + 'r>),
    Gzip(Box<Gunzip<'r>>),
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

impl<'r> ByteStream<'r> {
    pub fn new(reader: impl Read + 'r, limits: &'r Limits) -> Self {
        ByteStream::unpacking(Box::new(reader), limits)
    }

    fn unpacking(reader: Box<dyn Read + 'r>, limits: &'r Limits) -> Self {
        let mut bytes = ByteStream::from_supply(ByteSupply::Plain(reader), limits);
        if bytes.head(2).starts_with(&GZIP_MAGIC)
            && let ByteSupply::Plain(rest) = std::mem::replace(&mut bytes.supply, ByteSupply::Ended)
        {
            let packed = io::Cursor::new(std::mem::take(&mut bytes.head)).chain(rest);
            bytes.supply = ByteSupply::Gzip(Box::new(Gunzip::new(packed)));
        }
        bytes
    }

    /// If the file cannot be opened, the stream says so when it is read.
    pub fn open(files: &Files, path: &Path, limits: &'r Limits) -> Self {
        match files.open(path) {
            Ok(Opened { reader, is_decoded }) => {
                ByteStream { is_decoded, ..ByteStream::unpacking(reader, limits) }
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

    /// See [`Window::damage`](super::window::Window::damage).
    pub fn damage(&mut self) -> Option<Problem> {
        while matches!(self.supply, ByteSupply::Gzip(_)) {
            let _ = self.draw(&mut [0; 32 << 10]);
        }
        match &self.supply {
            ByteSupply::Failed(problem) if problem.code == Code::GZIP => Some(problem.clone()),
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
                let allowed = decoder.packed().saturating_mul(self.limits.get(Limit::GzipGrowth));
                let too_much = decoder.unpacked().saturating_sub(FREE_GZIP_OUTPUT) > allowed;
                if too_much { Err(self.limits.exceeded(Limit::GzipGrowth)) } else { drawn }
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
