//! A bounded piece of a document's text, fetched again after the window has passed it.

use std::ops::Range;

use super::bytes::ByteStream;
use super::encoding::Encoding;
use super::file::{TextFile, TextPosition};
use super::inputs::{InputSettings, InputStack};
use super::stream::{SLACK, TextStream};
use super::window::{CHUNK, KEPT, Window};
use crate::diagnostic::{Fix, Place};
use crate::syntax::dialect::CharRules;
use crate::syntax::xml_declaration::DeclarationOf;

/// How much text is fetched on each side of a place.
pub const REACH: usize = KEPT;
/// Reading this many bytes again counts as one step of effort.
const BYTES_PER_STEP: usize = 16;

pub struct Region {
    pub file: TextFile,
    pub start: TextPosition,
    end: TextPosition,
    /// Whether the file ends where the region does.
    pub reaches_end: bool,
    is_xml11: bool,
}

pub fn position_of(place: &Place) -> TextPosition {
    TextPosition { line: place.line, column: place.column }
}

impl Region {
    /// Other text in the place of this.
    pub fn with_text(&self, text: String) -> Region {
        self.piece(text, self.start, self.reaches_end)
    }

    fn piece(&self, text: String, start: TextPosition, reaches_end: bool) -> Region {
        let end = start.after(text.as_bytes());
        let mut file = TextFile::new(self.file.path.clone(), text, start);
        file.encoding = self.file.encoding;
        Region { file, start, end, reaches_end, is_xml11: self.is_xml11 }
    }

    fn empty(place: &Place, encoding: Encoding, rules: CharRules) -> Region {
        let mut file = TextFile::new(place.file.clone(), String::new(), TextPosition::START);
        file.encoding = encoding;
        Region {
            file,
            start: TextPosition::START,
            end: TextPosition::START,
            reaches_end: false,
            is_xml11: rules == CharRules::Xml11,
        }
    }

    /// The XML text up to `reach` bytes around a place, if it can still be had for the `effort` that is left.
    pub fn around(place: &Place, reach: usize, inputs: &InputStack, effort: &mut u64) -> Option<Region> {
        let is_stream = place.file == *inputs.path() && !inputs.reopens();
        let region = if is_stream {
            Region::kept(place, inputs)
        } else {
            Region::reread(place, reach, inputs, effort)
        };
        region.filter(|region| region.contains(place))
    }

    fn kept(place: &Place, inputs: &InputStack) -> Option<Region> {
        if inputs.depth() > 0 {
            return None;
        }
        let piece = inputs.window.kept_around(position_of(place))?;
        let reaches_end = piece.end.is_none() && inputs.window.has_ended();
        let text = String::from_utf8(piece.text).ok()?;
        Some(Region::empty(place, inputs.window.encoding(), inputs.char_rules()).piece(
            text,
            piece.start,
            reaches_end,
        ))
    }

    fn reread(place: &Place, reach: usize, inputs: &InputStack, effort: &mut u64) -> Option<Region> {
        if !inputs.disk.is_file(&place.file) {
            return None;
        }
        let open = |role| TextStream::xml(ByteStream::open(inputs.disk, &place.file, inputs.limits), role);
        let mut stream = open(DeclarationOf::Entity { xml11: inputs.char_rules() == CharRules::Xml11 });
        if place.file == *inputs.path() || stream.fault.is_some() {
            stream = open(DeclarationOf::Document);
        }

        let mut start = TextPosition::START;
        let mut end = TextPosition::START;
        let mut text = Vec::new();
        let mut chunk = vec![0; CHUNK + SLACK];
        let mut bytes_after = 0;
        let reaches_end = loop {
            let count = stream.read(&mut chunk);
            if count == 0 || bytes_after > reach {
                break count == 0 && stream.fault.is_none();
            }
            *effort = effort.saturating_sub((count / BYTES_PER_STEP) as u64);
            if *effort == 0 {
                return None;
            }
            end = end.after(&chunk[..count]);
            text.extend_from_slice(&chunk[..count]);

            if end > position_of(place) {
                bytes_after += count;
            } else if text.len() > reach + reach / 2 {
                let leaving = (text.len() - reach..text.len()).find(|&at| text[at] & 0xC0 != 0x80)?;
                start = start.after(&text[..leaving]);
                text.drain(..leaving);
            }
        };
        Some(Region::empty(place, stream.encoding, stream.rules).piece(
            String::from_utf8(text).ok()?,
            start,
            reaches_end,
        ))
    }

    /// A stack whose window holds the whole region, so that an offset is an index there.
    pub fn inputs<'a>(&'a self, like: &InputStack<'a>) -> InputStack<'a> {
        let reading = InputSettings {
            path: &self.file.path,
            reopens: false,
            disk: like.disk,
            limits: like.limits,
            sgml_encoding: None,
            chunk: CHUNK,
            excerpts: true,
        };
        let nothing =
            TextStream::xml(ByteStream::new(std::io::empty(), like.limits), DeclarationOf::Document);
        let mut inputs = InputStack::new(nothing, &reading);
        inputs.window = Window::default().reuse(self.text()).starting_at(self.start);
        inputs
    }

    /// The part that has at most `tags` tags on each side of a place, unless that is all of it. An outline's memory
    /// goes by tags, not bytes.
    pub fn narrowed(&self, place: &Place, tags: usize) -> Option<Region> {
        let text = self.text();
        let middle = self.offset_of(place)?;
        let start = memchr::memrchr_iter(b'<', &text.as_bytes()[..middle]).nth(tags).unwrap_or(0);
        let length_after = memchr::memchr_iter(b'<', &text.as_bytes()[middle..]).nth(tags);
        let end = length_after.map_or(text.len(), |length| middle + length);
        if end - start == text.len() {
            return None;
        }
        Some(self.piece(
            text[start..end].to_owned(),
            self.file.position(start),
            self.reaches_end && end == text.len(),
        ))
    }

    pub fn text(&self) -> &str {
        &self.file.text
    }

    pub fn contains(&self, place: &Place) -> bool {
        place.file == self.file.path && (self.start..=self.end).contains(&position_of(place))
    }

    /// The offset of a place, if it lies here.
    pub fn offset_of(&self, place: &Place) -> Option<usize> {
        self.contains(place).then(|| self.file.offset(position_of(place)))
    }

    fn bare_place(&self, offset: usize) -> Place {
        let TextPosition { line, column } = self.file.position(offset);
        Place::new(self.file.path.clone(), line, column)
    }

    /// The edit that replaces a range of the text.
    pub fn edit(&self, range: Range<usize>, replacement: String) -> Option<Fix> {
        Some(Fix {
            replaced: self.text().get(range.clone())?.to_owned(),
            start: self.bare_place(range.start),
            end: self.bare_place(range.end),
            replacement,
            encoding: self.file.encoding.name(),
            is_xml11: self.is_xml11,
            source: None,
        })
    }

    /// Says that an edit's new text is that of another range.
    pub fn taking_bytes_from(&self, source: Range<usize>, fix: Fix) -> Fix {
        Fix { source: Some(Box::new([self.bare_place(source.start), self.bare_place(source.end)])), ..fix }
    }
}
