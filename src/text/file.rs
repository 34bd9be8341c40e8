//! Lines and columns, and files that are held in memory whole.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::bytes::ByteStream;
use super::encoding::{self, Encoding};
use super::line;
use super::stream::{SLACK, TextStream};
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Excerpt, Finding, Fix, Place};
use crate::syntax::dialect::CharRules;
use crate::syntax::xml_declaration::{self, DeclarationOf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TextPosition {
    pub line: u64,
    pub column: u64,
}

impl TextPosition {
    pub const START: TextPosition = TextPosition { line: 1, column: 1 };

    /// The position just after `text`, if it starts here.
    #[inline]
    pub fn after(self, text: &[u8]) -> TextPosition {
        if let Some(characters) = line::characters_if_one_line(text) {
            return TextPosition { column: self.column + characters, ..self };
        }

        let last_line = memchr::memrchr(b'\n', text).map_or(0, |line_feed| line_feed + 1);
        TextPosition {
            line: self.line + memchr::memchr_iter(b'\n', &text[..last_line]).count() as u64,
            column: 1 + line::characters(&text[last_line..]),
        }
    }
}

/// A file of a DTD, a catalog, or the piece of a document that holds its DOCTYPE.
#[derive(Debug)]
pub struct TextFile {
    pub path: Arc<Path>,
    pub text: String,
    /// The offset after the text declaration.
    pub content_start: usize,
    pub encoding: Encoding,
    start: TextPosition,
    /// The position of every [`TextFile::STRIDE`]th byte.
    checkpoints: OnceLock<Vec<TextPosition>>,
}

impl TextFile {
    const STRIDE: usize = 2048;

    pub fn new(path: Arc<Path>, text: String, start: TextPosition) -> TextFile {
        TextFile {
            path,
            text,
            content_start: 0,
            encoding: Encoding::Utf8,
            start,
            checkpoints: OnceLock::new(),
        }
    }

    /// Reads an external entity. `already_read` bytes count against the DTD's size besides.
    pub fn load(
        path: &Path,
        bytes: ByteStream,
        rules: CharRules,
        sgml_encoding: Option<Encoding>,
        already_read: usize,
    ) -> Result<TextFile, Box<Finding>> {
        let limits = bytes.limits;
        let stream = TextStream::entity(bytes, rules, sgml_encoding);
        let mut file = TextFile::read(path, stream, limits, already_read)?;
        if rules != CharRules::Sgml {
            let role = DeclarationOf::Entity { xml11: rules == CharRules::Xml11 };
            let declaration = xml_declaration::parse(file.text.as_bytes(), role);
            file.content_start = declaration.map_err(|(at, problem)| problem.at(file.place(at, 1)))?.length;
        }
        Ok(file)
    }

    pub fn read(
        path: &Path,
        mut stream: TextStream,
        limits: &Limits,
        already_read: usize,
    ) -> Result<TextFile, Box<Finding>> {
        const STEP: usize = 64 << 10;
        let mut bytes = vec![0; stream.bytes.size_hint.min(1 << 22) + 2 * SLACK];
        let mut length = 0;
        loop {
            if bytes.len() <= length + SLACK {
                bytes.resize(length + STEP, 0);
            }
            match stream.read(&mut bytes[length..]) {
                0 => break,
                count => length += count,
            }
            // Places in a DTD are 32-bit offsets, however far the limit is raised.
            let total = if length > i32::MAX as usize { usize::MAX } else { already_read + length };
            limits.check(Limit::DtdSize, total).map_err(|problem| problem.at(Place::start_of(path)))?;
        }
        bytes.truncate(length);
        let text = String::from_utf8(bytes).map_err(|_| encoding::cut_off().at(Place::start_of(path)))?;
        let file =
            TextFile { encoding: stream.encoding, ..TextFile::new(path.into(), text, TextPosition::START) };
        match stream.fault {
            Some(problem) => Err(problem.at(file.place(file.text.len(), 0)).into()),
            None => Ok(file),
        }
    }

    fn checkpoints(&self) -> &[TextPosition] {
        self.checkpoints.get_or_init(|| {
            let mut all = vec![self.start];
            self.text
                .as_bytes()
                .chunks(Self::STRIDE)
                .for_each(|chunk| all.push(all[all.len() - 1].after(chunk)));
            all
        })
    }

    pub fn position(&self, offset: usize) -> TextPosition {
        let since_checkpoint = &self.text.as_bytes()[offset - offset % Self::STRIDE..offset];
        self.checkpoints()[offset / Self::STRIDE].after(since_checkpoint)
    }

    /// The offset of the first character that is not before a position.
    pub fn offset(&self, wanted: TextPosition) -> usize {
        let checkpoint = self.checkpoints().partition_point(|&position| position < wanted).saturating_sub(1);
        let mut position = self.checkpoints()[checkpoint];
        let mut offset = (checkpoint * Self::STRIDE).min(self.text.len());
        while offset < self.text.len() && (position < wanted || !self.text.is_char_boundary(offset)) {
            match self.text.as_bytes()[offset] {
                b'\n' => position = TextPosition { line: position.line + 1, column: 1 },
                _ => position.column += u64::from(self.text.is_char_boundary(offset)),
            }
            offset += 1;
        }
        offset
    }

    /// The fix that replaces some of its text. `range` must lie on the boundaries of characters.
    pub fn fix(&self, range: Range<usize>, replacement: String, is_xml11: bool) -> Fix {
        let place = |offset| Place { excerpt: None, ..self.place(offset, 0) };
        Fix {
            start: place(range.start),
            end: place(range.end),
            replacement,
            replaced: self.text[range].to_owned(),
            encoding: self.encoding.name(),
            is_xml11,
            source: None,
        }
    }

    pub fn place(&self, offset: usize, length: usize) -> Place {
        let offset = offset.min(self.text.len());
        let TextPosition { line, column } = self.position(offset);
        let excerpt = Some(Excerpt::cut(self.text.as_bytes(), offset, length));
        Place { excerpt, ..Place::new(self.path.clone(), line, column) }
    }
}
