//! Packed chunks in, unpacked blocks out: one member after another, and then any zeros that pad the file.
//!
//! It reads nothing itself, so it can move to another thread in the middle of a stream. The blocks depend only
//! on the chunks, and so are the same on either thread.

use std::io::{self, BufRead, Cursor, ErrorKind, Read};

use flate2::bufread::GzDecoder;

/// Blocks start small, since often only a file's head is wanted.
const FIRST_BLOCK: usize = 4 << 10;
const LARGEST_BLOCK: usize = 256 << 10;
/// What a step has unpacked is lost if it meets damage, so this bounds how early the damage is reported.
const LARGEST_STEP: usize = 64 << 10;

/// Packed bytes. An empty chunk is the end of the file.
pub type Chunk = io::Result<Vec<u8>>;

/// What comes after a block.
#[derive(Default)]
pub enum Sequel {
    #[default]
    More,
    /// The chunk is used up.
    NeedsChunk,
    End,
    Damage(io::Error),
}

#[derive(Default)]
pub struct Block {
    /// Good up to `length`. It is used again for a later block.
    pub buffer: Vec<u8>,
    pub length: usize,
    /// The size of all chunks so far.
    pub packed: u64,
    pub sequel: Sequel,
}

/// Says that it would block when its chunk is used up, which the decoder can go on from.
#[derive(Default)]
struct Feed {
    chunk: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl BufRead for Feed {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let rest = self.chunk.fill_buf()?;
        if rest.is_empty() && !self.has_ended { Err(ErrorKind::WouldBlock.into()) } else { Ok(rest) }
    }

    fn consume(&mut self, count: usize) {
        self.chunk.consume(count);
    }
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.chunk.read(buffer)
    }
}

pub struct Unpacker {
    /// `None` only while one member gives way to the next.
    member: Option<GzDecoder<Feed>>,
    needs_chunk: bool,
    packed: u64,
    block_size: usize,
}

impl Unpacker {
    pub fn new() -> Unpacker {
        let member = Some(GzDecoder::new(Feed::default()));
        Unpacker { member, needs_chunk: true, packed: 0, block_size: FIRST_BLOCK }
    }

    /// Unpacks into `buffer`. It calls `next_chunk` first if the last block asked for one.
    pub fn next_block(&mut self, mut buffer: Vec<u8>, next_chunk: impl FnOnce() -> Chunk) -> Block {
        buffer.resize(self.block_size, 0);
        self.block_size = LARGEST_BLOCK.min(2 * self.block_size);

        let mut sequel = Sequel::More;
        if self.needs_chunk {
            match next_chunk() {
                Ok(chunk) => self.feed(chunk),
                Err(error) => sequel = Sequel::Damage(error),
            }
        }

        let mut length = 0;
        while length < buffer.len() && matches!(sequel, Sequel::More) {
            let end = buffer.len().min(length + LARGEST_STEP);
            match self.step(&mut buffer[length..end]) {
                Ok(0) => sequel = Sequel::End,
                Ok(count) => length += count,
                Err(error) if error.kind() == ErrorKind::WouldBlock => sequel = Sequel::NeedsChunk,
                Err(error) => sequel = Sequel::Damage(error),
            }
        }
        self.needs_chunk = matches!(sequel, Sequel::NeedsChunk);
        Block { buffer, length, packed: self.packed, sequel }
    }

    fn feed(&mut self, chunk: Vec<u8>) {
        self.packed += chunk.len() as u64;
        if let Some(member) = &mut self.member {
            *member.get_mut() = Feed { has_ended: chunk.is_empty(), chunk: Cursor::new(chunk) };
        }
    }

    fn step(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(output)?;
            if count > 0 || !skip_padding(member.get_mut())? {
                return Ok(count);
            }
            self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// Passes zeros, and says whether anything comes after them.
fn skip_padding(packed: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = packed.fill_buf()?;
        let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!ahead.is_empty());
        }
        packed.consume(zeros);
    }
}
