//! A sliding window on a stream of text.
//!
//! Lines are counted in bulk when text leaves the window, and up to a given byte only when a place is asked for.

use std::cell::{Cell, RefCell};

use super::encoding::Encoding;
use super::file::TextPosition;
use super::stream::{SLACK, TextStream};
use crate::diagnostic::{Excerpt, Problem};

/// The zero bytes that follow the text, so that a scanner can load a whole vector at any byte of it.
pub const PADDING: usize = 32;
/// How much is read at a time.
pub const CHUNK: usize = 64 << 10;
const FIRST_CHUNK: usize = 8 << 10;

/// How much text one call of [`Window::keep`] keeps, and how many calls are heeded.
pub const KEPT: usize = 2 << 20;
const MAX_KEPT_PIECES: usize = 4;

/// Text that has left the window of a stream that cannot be read again.
#[derive(Clone)]
pub struct Kept {
    pub start: TextPosition,
    pub text: Vec<u8>,
    /// `None` while it reaches up to the window, and still grows.
    pub end: Option<TextPosition>,
}

#[derive(Default)]
pub struct Window<'r> {
    stream: Option<Box<TextStream<'r>>>,
    chunk: usize,
    buffer: Vec<u8>,
    /// The index of the next byte to parse.
    pub at: usize,
    length: usize,
    /// How many bytes have left the window.
    pub dropped: u64,
    /// The position of the first byte, if it is not [`TextPosition::START`].
    first: Option<TextPosition>,
    /// The last index asked for and its position: most questions go forward.
    cursor: Cell<Option<(usize, TextPosition)>>,
    kept: RefCell<Vec<Kept>>,
    is_drained: bool,
}

impl<'r> Window<'r> {
    pub fn new(stream: TextStream<'r>, chunk: usize) -> Self {
        Window { stream: Some(Box::new(stream)), chunk, buffer: vec![0; PADDING], ..Window::default() }
    }

    /// A window on text in memory, in the buffer of one that is done with.
    pub fn reuse(self, text: &str) -> Self {
        let mut buffer = self.buffer;
        buffer.clear();
        buffer.extend_from_slice(text.as_bytes());
        buffer.extend_from_slice(&[0; PADDING]);
        Window { buffer, length: text.len(), ..Window::default() }
    }

    #[inline]
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    #[inline]
    pub fn padded(&self) -> &[u8] {
        &self.buffer[..self.length + PADDING]
    }

    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.at..self.length]
    }

    pub fn encoding(&self) -> Encoding {
        self.stream.as_ref().map_or(Encoding::Utf8, |stream| stream.encoding)
    }

    /// Why the stream ended early, if it did. The fault lies at the end of the text.
    pub fn fault(&self) -> Option<&Problem> {
        self.stream.as_ref()?.fault.as_ref()
    }

    /// Reads a compressed file to its end, and says if it is damaged, which would explain any other error.
    pub fn damage(&mut self) -> Option<Problem> {
        self.stream.as_mut()?.bytes.damage()
    }

    /// Keeps the text from the window's start on as it leaves, within a bound.
    pub fn keep(&self) {
        let mut kept = self.kept.borrow_mut();
        if kept.len() < MAX_KEPT_PIECES && kept.last().is_none_or(|last| last.end.is_some()) {
            kept.push(self.empty_piece());
        }
    }

    fn empty_piece(&self) -> Kept {
        Kept { start: self.first.unwrap_or(TextPosition::START), text: Vec::new(), end: None }
    }

    /// The piece that holds a position, among the kept ones and the window.
    pub fn kept_around(&self, position: TextPosition) -> Option<Kept> {
        let holds = |piece: &&Kept| piece.start <= position && piece.end.is_none_or(|end| position < end);
        let mut piece = self.kept.borrow().iter().chain([&self.empty_piece()]).find(holds)?.clone();

        if piece.end.is_none() {
            piece.text.extend_from_slice(self.text());
        }
        Some(piece)
    }

    /// Whether the window holds the stream's last byte, and nothing broke the stream off.
    pub fn has_ended(&self) -> bool {
        self.is_drained && self.fault().is_none()
    }

    /// The same window, for text that starts in the middle of a file.
    pub fn starting_at(self, first: TextPosition) -> Self {
        Window { first: Some(first), ..self }
    }

    /// Reads on, and says whether there was more. Indexes from before are void, but [`Window::rest`] only grows.
    pub fn fill(&mut self) -> bool {
        if self.stream.is_none() {
            return false;
        }
        // A little is kept for the excerpt of a place near the start.
        let mut leaving = self.at.saturating_sub(Excerpt::REACH);
        while leaving > 0 && self.buffer[leaving] & 0xC0 == 0x80 {
            leaving -= 1;
        }
        if leaving > 0 {
            self.first = Some(self.position(leaving));
            if let Some(kept) = self.kept.get_mut().last_mut().filter(|kept| kept.end.is_none()) {
                kept.text.extend_from_slice(&self.buffer[..leaving]);
                if kept.text.len() >= KEPT {
                    kept.end = self.first;
                }
            }
            self.cursor.set(None);
            self.buffer.copy_within(leaving..self.length, 0);
            (self.at, self.length) = (self.at - leaving, self.length - leaving);
            self.dropped += leaving as u64;
        }
        // Most files are small, so the buffer starts small.
        let may_be_small = self.dropped + (self.length as u64) < FIRST_CHUNK as u64;
        let wanted = if may_be_small { self.chunk.min(FIRST_CHUNK) } else { self.chunk };
        let end = self.length + wanted + SLACK;
        if self.buffer.len() < end + PADDING {
            self.buffer.resize(end + PADDING, 0);
        }
        let count = self.stream.as_mut().map_or(0, |stream| stream.read(&mut self.buffer[self.length..end]));
        self.length += count;
        self.buffer[self.length..self.length + PADDING].fill(0);
        self.is_drained = count == 0;
        count > 0
    }

    #[inline]
    pub fn position(&self, index: usize) -> TextPosition {
        let first = self.first.unwrap_or(TextPosition::START);
        let (from, known) = self.cursor.get().unwrap_or((0, first));
        if from <= index {
            let position = known.after(&self.buffer[from..index]);
            self.cursor.set(Some((index, position)));
            return position;
        }
        let between = TextPosition { line: 0, column: 0 }.after(&self.buffer[index..from]);
        let column = match between.line {
            0 => known.column - between.column,
            _ => {
                first
                    .after(&self.buffer[memchr::memrchr(b'\n', &self.buffer[..index]).unwrap_or(0)..index])
                    .column
            }
        };
        TextPosition { line: known.line - between.line, column }
    }

    /// Reads on to a position ahead, and gives the excerpt of the word there.
    pub fn seek(&mut self, target: TextPosition) -> Option<Excerpt> {
        while self.position(self.length) <= target {
            self.at = self.length;
            if !self.fill() {
                return None;
            }
        }
        let mut position = self.position(self.at);
        while position < target {
            let rest = self.rest();
            let step = if position.line < target.line {
                memchr::memchr(b'\n', rest)? + 1
            } else {
                crate::syntax::chars::first_char(rest)?.len_utf8()
            };
            position = position.after(&rest[..step]);
            self.at += step;
        }
        self.cursor.set(Some((self.at, position)));
        while self.rest().len() < Excerpt::REACH && self.fill() {}
        let word =
            self.rest().iter().take(Excerpt::REACH).take_while(|byte| !b" \t\n\"'>/".contains(byte)).count();
        (position == target).then(|| Excerpt::cut(self.text(), self.at, word))
    }
}
