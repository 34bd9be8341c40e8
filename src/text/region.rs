//! A bounded piece of a document's text, fetched again after the window has passed it.

use std::path::Path;
use std::sync::Arc;

use super::bytes::ByteStream;
use super::encoding::Encoding;
use super::file::{Position, TextFile};
use super::inputs::{InputStack, Reading};
use super::stream::{SLACK, TextStream};
use super::window::{CHUNK, KEPT, Window};
use crate::diagnostic::{Fix, Place};
use crate::syntax::xml_declaration::Role;

/// How much text is fetched on each side of a place.
pub const REACH: usize = KEPT;
/// Reading this many bytes again counts as one step of effort.
const BYTES_PER_STEP: usize = 16;

pub struct Region {
    pub file: TextFile,
    pub start: Position,
    end: Position,
    /// Whether the file ends where the region does.
    pub reaches_end: bool,
}

fn key(position: Position) -> (u64, u64) {
    (position.line, position.column)
}

pub fn position_of(place: &Place) -> Position {
    Position { line: place.line, column: place.column }
}

impl Region {
    fn new(path: Arc<Path>, text: String, start: Position, encoding: Encoding, reaches_end: bool) -> Region {
        let end = start.after(text.as_bytes());
        let mut file = TextFile::new(path, text, start);
        file.encoding = encoding;
        Region { file, start, end, reaches_end }
    }

    /// The XML text around a place, if it can still be had for the `effort` that is left.
    pub fn around(place: &Place, inputs: &InputStack, effort: &mut u64) -> Option<Region> {
        let is_stream = place.file == *inputs.path() && !inputs.reopens();
        let region =
            if is_stream { Region::kept(place, inputs) } else { Region::reread(place, inputs, effort) };
        region.filter(|region| region.contains(place))
    }

    fn kept(place: &Place, inputs: &InputStack) -> Option<Region> {
        let piece = Some(&inputs.window).filter(|_| inputs.depth() == 0)?.kept_around(position_of(place))?;
        let reaches_end = piece.end.is_none() && inputs.window.has_ended();
        let text = String::from_utf8(piece.text).ok()?;
        Some(Region::new(place.file.clone(), text, piece.start, inputs.window.encoding(), reaches_end))
    }

    fn reread(place: &Place, inputs: &InputStack, effort: &mut u64) -> Option<Region> {
        if !inputs.disk.is_file(&place.file) {
            return None;
        }
        let open = |role| TextStream::xml(inputs.disk.open(&place.file, inputs.limits), role);
        let mut stream = open(Role::Entity { xml11: false });
        if place.file == *inputs.path() || stream.fault.is_some() {
            stream = open(Role::Document);
        }

        let (mut start, mut end) = (Position::START, Position::START);
        let mut text = Vec::new();
        let mut chunk = vec![0; CHUNK + SLACK];
        let mut bytes_after = 0;
        let reaches_end = loop {
            let count = stream.read(&mut chunk);
            if count == 0 || bytes_after > REACH {
                break count == 0 && stream.fault.is_none();
            }
            *effort = effort.saturating_sub((count / BYTES_PER_STEP) as u64);
            if *effort == 0 {
                return None;
            }
            end = end.after(&chunk[..count]);
            text.extend_from_slice(&chunk[..count]);

            if key(end) > key(position_of(place)) {
                bytes_after += count;
            } else if text.len() > REACH + REACH / 2 {
                let leaving = (text.len() - REACH..text.len()).find(|&at| text[at] & 0xC0 != 0x80)?;
                start = start.after(&text[..leaving]);
                text.drain(..leaving);
            }
        };
        Some(Region::new(
            place.file.clone(),
            String::from_utf8(text).ok()?,
            start,
            stream.encoding,
            reaches_end,
        ))
    }

    /// A stack whose window holds the whole region, so that an offset is an index there.
    pub fn inputs<'a>(&'a self, like: &InputStack<'a>) -> InputStack<'a> {
        let reading = Reading {
            path: &self.file.path,
            reopens: false,
            disk: like.disk,
            limits: like.limits,
            sgml_encoding: None,
            chunk: CHUNK,
            excerpts: true,
        };
        let nothing = TextStream::xml(ByteStream::new(std::io::empty(), like.limits), Role::Document);
        let mut inputs = InputStack::new(nothing, &reading);
        inputs.window = Window::default().reuse(self.text()).starting_at(self.start);
        inputs
    }

    /// The part that has at most `tags` tags on each side of a place. An outline's memory goes by tags, not bytes.
    pub fn narrowed(self, place: &Place, tags: usize) -> Region {
        let (text, middle) = (self.text(), self.offset_of(place).unwrap_or(0));
        let start = memchr::memrchr_iter(b'<', &text.as_bytes()[..middle]).nth(tags).unwrap_or(0);
        let end = memchr::memchr_iter(b'<', &text.as_bytes()[middle..])
            .nth(tags)
            .map_or(text.len(), |at| middle + at);
        if end - start == text.len() {
            return self;
        }

        let first = self.start.after(&text.as_bytes()[..start]);
        let reaches_end = self.reaches_end && end == text.len();
        Region::new(
            self.file.path.clone(),
            text[start..end].to_owned(),
            first,
            self.file.encoding,
            reaches_end,
        )
    }

    pub fn text(&self) -> &str {
        &self.file.text
    }

    pub fn contains(&self, place: &Place) -> bool {
        place.file == self.file.path && (key(self.start)..=key(self.end)).contains(&key(position_of(place)))
    }

    /// The offset of a place, if it lies here.
    pub fn offset_of(&self, place: &Place) -> Option<usize> {
        if !self.contains(place) {
            return None;
        }
        let (mut low, mut high) = (0, self.text().len());
        while low < high {
            let middle = low + (high - low) / 2;
            if key(position_of(&self.file.place(middle, 0))) < key(position_of(place)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        (low..=self.text().len()).find(|&offset| self.text().is_char_boundary(offset))
    }

    /// The edit that replaces a range of the text.
    pub fn edit(&self, range: std::ops::Range<usize>, replacement: String) -> Fix {
        let place = |offset| Place { excerpt: None, ..self.file.place(offset, 0) };
        Fix {
            start: place(range.start),
            end: place(range.end),
            replacement,
            replaced: self.text()[range].to_owned(),
            encoding: self.file.encoding.name(),
        }
    }
}
