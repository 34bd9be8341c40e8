//! Unpacks a gzip file, on a second thread if that is allowed and the file turns out to be long.
//!
//! Each read gives the same bytes, or the same error, with the thread as without it.

mod ahead;
#[cfg(test)]
mod tests;
mod unpacker;

use std::io::{self, Read};

use ahead::Ahead;
use unpacker::{Block, Chunk, Sequel, Unpacker};

const CHUNK: usize = 32 << 10;
/// How many chunks the second thread is given before it needs them.
const CHUNKS_AHEAD: usize = 8;
/// After this much output, a thread costs little beside the work that has been done.
const LONG: u64 = 1 << 20;

/// The packed bytes.
struct PackedSource<'r> {
    reader: Box<dyn Read + 'r>,
    /// A terminal would wait for more if it were read again.
    has_ended: bool,
}

impl PackedSource<'_> {
    fn next_chunk(&mut self) -> Chunk {
        let mut chunk = Vec::new();
        if !self.has_ended {
            chunk.resize(CHUNK, 0);
            let count = uninterrupted(&mut self.reader, &mut chunk);
            self.has_ended = !matches!(count, Ok(1..));
            chunk.truncate(count?);
        }
        Ok(chunk)
    }
}

pub struct Gunzip<'r> {
    source: PackedSource<'r>,
    /// Does the work until `ahead` takes it over.
    unpacker: Unpacker,
    ahead: Option<Ahead>,
    /// Asked once, when the file has turned out to be long: whether to start the second thread.
    pub has_spare_core: Option<fn() -> bool>,
    block: Block,
    /// How much of `block` has been read.
    taken: usize,
    unpacked: u64,
}

impl<'r> Gunzip<'r> {
    pub fn new(packed: impl Read + 'r) -> Self {
        Gunzip {
            source: PackedSource { reader: Box::new(packed), has_ended: false },
            unpacker: Unpacker::new(),
            ahead: None,
            has_spare_core: None,
            block: Block::default(),
            taken: 0,
            unpacked: 0,
        }
    }

    /// How many packed bytes it took to get this far, in whole chunks.
    pub fn packed(&self) -> u64 {
        self.block.packed
    }

    /// How many bytes have been read.
    pub fn unpacked(&self) -> u64 {
        self.unpacked
    }

    fn next_block(&mut self) {
        let spent = std::mem::take(&mut self.block.buffer);
        self.block = match &self.ahead {
            Some(ahead) => {
                if matches!(self.block.sequel, Sequel::NeedsChunk) {
                    ahead.feed(self.source.next_chunk());
                }
                ahead.next_block(spent)
            }
            None => self.unpacker.next_block(spent, || self.source.next_chunk()),
        };
        self.taken = 0;
    }

    fn consider_second_thread(&mut self) {
        if self.unpacked < LONG || !self.has_spare_core.take().is_some_and(|ask| ask()) {
            return;
        }
        self.ahead = Ahead::start(&mut self.unpacker);
        if let Some(ahead) = &self.ahead {
            (0..CHUNKS_AHEAD).for_each(|_| ahead.feed(self.source.next_chunk()));
        }
    }
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.block.length {
            match &self.block.sequel {
                Sequel::End => return Ok(0),
                Sequel::Damage(error) => return Err(io::Error::other(error.to_string())),
                Sequel::More | Sequel::NeedsChunk => {
                    self.consider_second_thread();
                    self.next_block();
                }
            }
        }

        let count = (&self.block.buffer[self.taken..self.block.length]).read(buffer)?;
        self.taken += count;
        self.unpacked += count as u64;
        Ok(count)
    }
}

/// Reads once, and again if a signal came between.
pub fn uninterrupted(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
