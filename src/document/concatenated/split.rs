//! Tells apart the XML documents that stand one after another in a stream.
//!
//! A document ends where an XML declaration, or a second DOCTYPE declaration, starts outside comments, CDATA
//! sections and literals. This works on bytes, so each document has its own encoding, and one that cannot be
//! decoded does not hide the next.

use std::io::Read;

use memchr::memmem;

use crate::diagnostic::Problem;
use crate::syntax::chars::is_space;
use crate::text::bytes::ByteStream;
use crate::text::encoding::Encoding;
use crate::text::file::TextPosition;

const CHUNK: usize = 64 << 10;
/// Enough to tell any markup by its start.
const MARGIN: usize = "<!DOCTYPE ".len();
/// A comment or section that goes on for this long after a declaration is taken to be unclosed.
const LOOKAHEAD: usize = 4 << 20;
const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
/// In the narrowed form of UTF-16: the byte-order mark, and any other character beyond ASCII.
const NARROW_MARK: u8 = 0xFE;
const NARROW_OTHER: u8 = 0xFF;

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Content,
    Instruction,
    Comment,
    Cdata,
    Declaration,
    Literal { quote: u8 },
}

/// UTF-16 with one byte for each unit, so that one scanner serves all encodings.
struct Narrowed {
    is_big_endian: bool,
    units: Vec<u8>,
}

pub struct Splitter<'r> {
    bytes: ByteStream<'r>,
    buffer: Vec<u8>,
    narrowed: Option<Narrowed>,
    /// Bytes to hand out first: the byte-order mark that a later document of a UTF-16 file lacks.
    owed: &'static [u8],
    is_exhausted: bool,
    /// Why the stream ended early.
    pub failure: Option<Problem>,
    /// The bytes of `buffer` that have been handed out.
    taken: usize,
    /// The units of `buffer` that are known to belong to this document.
    scanned: usize,
    /// The units of `buffer` whose lines have been counted, and the position after them.
    counted: usize,
    position: TextPosition,
    /// The bytes that have left `buffer`.
    dropped: u64,
    context: Inside,
    has_begun: bool,
    has_doctype: bool,
    /// Whether the document ends at `scanned`.
    has_ended: bool,
}

fn is_declaration(text: &[u8]) -> bool {
    text.strip_prefix(b"<?xml").and_then(|rest| rest.first()).is_some_and(|&next| is_space(next))
}

impl<'r> Splitter<'r> {
    pub fn new(mut bytes: ByteStream<'r>) -> Self {
        let narrowed = match Encoding::from_signature(bytes.head(4)) {
            Ok(Some((Encoding::Web(utf16), _))) => {
                Some(Narrowed { is_big_endian: utf16 == encoding_rs::UTF_16BE, units: Vec::new() })
            }
            _ => None,
        };
        let mut splitter = Splitter {
            bytes,
            buffer: Vec::new(),
            narrowed,
            owed: &[],
            is_exhausted: false,
            failure: None,
            taken: 0,
            scanned: 0,
            counted: 0,
            position: TextPosition::START,
            dropped: 0,
            context: Inside::Content,
            has_begun: false,
            has_doctype: false,
            has_ended: false,
        };

        // The file's own byte-order mark takes no column.
        splitter.ensure(MARGIN);
        if splitter.units().starts_with(splitter.mark()) {
            splitter.counted = splitter.mark().len();
        }
        splitter
    }

    /// Reads from the present document. Gives 0 at its end.
    pub fn read(&mut self, output: &mut [u8]) -> Result<usize, Problem> {
        if !self.owed.is_empty() {
            return Ok(self.owed.read(output).unwrap_or(0));
        }
        while self.ready() < output.len().min(CHUNK) && !self.has_ended {
            self.scan();
        }

        let count = self.ready().min(output.len());
        output[..count].copy_from_slice(&self.buffer[self.taken..][..count]);
        self.taken += count;
        match &self.failure {
            Some(problem) if count == 0 && self.is_last() => Err(problem.clone()),
            _ => Ok(count),
        }
    }

    /// Passes what is left of the present document, and says whether another one follows.
    pub fn next_document(&mut self) -> bool {
        self.taken += self.ready();
        while !self.has_ended {
            self.scan();
            self.taken += self.ready();
        }
        self.count_lines();
        self.pass_mark();

        self.context = Inside::Content;
        self.has_begun = false;
        self.has_doctype = false;
        self.has_ended = self.is_last();
        !self.has_ended
    }

    /// In the middle of a file a byte-order mark takes a column, although the document's reader skips it.
    fn pass_mark(&mut self) {
        if self.units()[self.counted..].starts_with(self.mark()) {
            self.counted += self.mark().len();
            self.position.column += 1;
        } else if let Some(narrowed) = &self.narrowed {
            self.owed = if narrowed.is_big_endian { b"\xFE\xFF" } else { b"\xFF\xFE" };
        }
    }

    /// Where the document starts that [`Splitter::next_document`] has moved to, or where the stream ended.
    pub fn position(&self) -> TextPosition {
        self.position
    }

    /// How many bytes have been read or passed.
    pub fn offset(&self) -> u64 {
        self.dropped + self.taken as u64
    }

    fn is_last(&self) -> bool {
        self.is_exhausted && self.scanned == self.units().len()
    }

    fn units(&self) -> &[u8] {
        self.narrowed.as_ref().map_or(&self.buffer, |narrowed| &narrowed.units)
    }

    fn unit_width(&self) -> usize {
        1 + usize::from(self.narrowed.is_some())
    }

    fn mark(&self) -> &'static [u8] {
        if self.narrowed.is_some() { &[NARROW_MARK] } else { UTF8_MARK }
    }

    /// How many bytes can be handed out. The last few may yet be the next document's byte-order mark.
    fn ready(&self) -> usize {
        if self.has_ended && self.is_last() {
            return self.buffer.len() - self.taken;
        }
        let held_back = if self.has_ended { 0 } else { UTF8_MARK.len() };
        (self.scanned.saturating_sub(held_back) * self.unit_width()).saturating_sub(self.taken)
    }

    /// Reads on until `length` units lie after those scanned, or the stream ends.
    fn ensure(&mut self, length: usize) {
        while self.units().len() < self.scanned + length && !self.is_exhausted {
            self.drop_taken();

            let filled = self.buffer.len();
            self.buffer.resize(filled + CHUNK, 0);
            let read = self.bytes.read(&mut self.buffer[filled..]);
            let count = *read.as_ref().unwrap_or(&0);
            self.buffer.truncate(filled + count);
            self.failure = read.err();
            self.is_exhausted = count == 0;

            if let Some(Narrowed { is_big_endian, units }) = &mut self.narrowed {
                let decode = if *is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                let pairs = self.buffer[2 * units.len()..].as_chunks::<2>().0;
                units.extend(pairs.iter().map(|&pair| match decode(pair) {
                    ascii @ ..0x80 => ascii as u8,
                    0xFEFF => NARROW_MARK,
                    _ => NARROW_OTHER,
                }));
            }
        }
    }

    fn drop_taken(&mut self) {
        self.count_lines();
        let width = self.unit_width();
        let units = self.taken / width;
        self.buffer.drain(..units * width);
        if let Some(narrowed) = &mut self.narrowed {
            narrowed.units.drain(..units);
        }
        self.dropped += (units * width) as u64;
        self.taken -= units * width;
        self.scanned -= units;
        self.counted -= units;
    }

    fn count_lines(&mut self) {
        let units = self.units();
        let mut from = self.counted;
        let to = from.max(self.taken / self.unit_width());
        let mut position = self.position;
        for at in memchr::memchr_iter(b'\r', &units[self.counted..to]).map(|at| self.counted + at) {
            if units.get(at + 1) != Some(&b'\n') {
                position = position.after(&units[from..at]).after(b"\n");
                from = at + 1;
            }
        }
        self.position = position.after(&units[from..to]);
        self.counted = to;
    }

    /// Passes plain text, or else one delimiter.
    fn scan(&mut self) {
        self.ensure(MARGIN);
        let rest = &self.units()[self.scanned..];
        if rest.is_empty() {
            self.has_ended = true;
            return;
        }

        let delimiter = match self.context {
            // Tags are many, and `!` and `?` are few.
            Inside::Content => memchr::memchr2_iter(b'!', b'?', &rest[1..]).find(|&at| rest[at] == b'<'),
            Inside::Instruction => memchr::memchr2(b'<', b'?', rest),
            Inside::Comment => memchr::memchr2(b'<', b'-', rest),
            Inside::Cdata => memchr::memchr2(b'<', b']', rest),
            Inside::Declaration => rest.iter().position(|byte| b"<>[\"'".contains(byte)),
            Inside::Literal { quote } => memchr::memchr2(b'<', quote, rest),
        };
        let plain = delimiter.unwrap_or((rest.len() - 1).max(1));
        if plain == 0 {
            return self.pass_delimiter();
        }
        self.has_begun = self.has_begun || rest[..plain].iter().any(u8::is_ascii_graphic);
        self.scanned += plain;
    }

    fn pass_delimiter(&mut self) {
        let rest = &self.units()[self.scanned..];
        let is_doctype = self.context == Inside::Content && rest.starts_with(b"<!DOCTYPE");
        if (self.has_begun && is_declaration(rest)) || (is_doctype && self.has_doctype) {
            return self.end_unless_quoted();
        }

        let (context, length) = match (self.context, rest) {
            (Inside::Content, [b'<', b'?', ..]) => (Inside::Instruction, 2),
            (Inside::Content, [b'<', b'!', b'-', b'-', ..]) => (Inside::Comment, 4),
            (Inside::Content, _) if rest.starts_with(b"<![CDATA[") => (Inside::Cdata, 9),
            (Inside::Content, _) => (Inside::Declaration, 2),
            (Inside::Instruction, [b'?', b'>', ..]) => (Inside::Content, 2),
            (Inside::Comment, [b'-', b'-', ..]) => (Inside::Content, 2),
            (Inside::Cdata, [b']', b']', b'>', ..]) => (Inside::Content, 3),
            (Inside::Declaration, &[quote @ (b'"' | b'\''), ..]) => (Inside::Literal { quote }, 1),
            (Inside::Declaration, _) => (Inside::Content, 0),
            (Inside::Literal { quote }, &[next, ..]) if next == quote => (Inside::Declaration, 1),
            (same, _) => (same, 1),
        };
        self.context = context;
        self.scanned += length;
        self.has_begun = true;
        self.has_doctype |= is_doctype;
    }

    /// At what may start a document. It does, unless it stands in something that goes on to close.
    fn end_unless_quoted(&mut self) {
        let mut wanted = 1 << 10;
        let quoted = loop {
            self.ensure(wanted + MARGIN);
            let rest = &self.units()[self.scanned..];
            match quoted_length(self.context, rest, rest.len().min(wanted)) {
                Some(length) => break length,
                None if rest.len() <= wanted || wanted >= LOOKAHEAD => break 0,
                None => wanted *= 2,
            }
        };

        self.scanned += quoted;
        self.has_ended = quoted == 0;
        if self.has_ended && self.units()[..self.scanned].ends_with(self.mark()) {
            self.scanned -= self.mark().len();
        }
    }
}

/// How much of `text` belongs to the open comment, section or literal: 0 if that was left unclosed.
///
/// `None` if the first `reach` bytes do not tell.
fn quoted_length(context: Inside, text: &[u8], reach: usize) -> Option<usize> {
    let (length, closes) = match context {
        Inside::Comment => {
            let end = memmem::find(&text[..reach], b"--")?;
            (end, text[end..].starts_with(b"-->"))
        }
        Inside::Cdata => {
            // Not even a quoted document opens two sections and closes neither.
            let Some(end) = memmem::find(&text[..reach], b"]]>") else {
                return memmem::find_iter(&text[..reach], b"<![CDATA[").nth(1).map(|_| 0);
            };

            // The first `]]>` may be that of a later document's section, or be split so as to quote one.
            let is_split = text[end..].starts_with(b"]]><![CDATA[");
            (end, is_split || memmem::find(&text[..end], b"<![CDATA[").is_none())
        }
        Inside::Literal { quote } => {
            let end = memchr::memchr(quote, &text[..reach])?;
            (end, text[end + 1..].first().is_some_and(|&next| next == b'>' || is_space(next)))
        }
        Inside::Content | Inside::Instruction | Inside::Declaration => (0, false),
    };
    Some(if closes { length } else { 0 })
}
