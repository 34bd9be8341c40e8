//! A file's text, and the way between its offsets, the editor's positions and the library's places.

use std::cell::OnceCell;
use std::sync::Arc;

use gen_lsp_types::{Position, Range};

use crate::ide;

/// The bytes between two marks of a ruler, so that a long line costs no more than a short one.
const STRIDE: usize = 1024;
const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// What a column counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Utf8,
    Utf16,
    Character,
}

pub struct Text {
    pub content: Arc<str>,
    /// What its lines end with.
    pub line_end: &'static str,
    /// The offset of each line, as the editor counts them.
    lines: Vec<usize>,
    /// As the library does, if that differs: it passes a byte-order mark, and XML 1.1 has more line ends.
    library_lines: Option<Vec<usize>>,
    unit: Unit,
    /// By [`Unit`], the count up to each mark.
    rulers: [OnceCell<Vec<usize>>; 3],
}

impl Unit {
    pub fn name(self) -> &'static str {
        match self {
            Unit::Utf8 => "utf-8",
            Unit::Utf16 => "utf-16",
            Unit::Character => "utf-32",
        }
    }

    pub fn named(name: &str) -> Option<Unit> {
        [Unit::Utf8, Unit::Utf16, Unit::Character].into_iter().find(|unit| unit.name() == name)
    }

    /// A character counts at its first byte.
    fn count(self, bytes: &[u8]) -> usize {
        if self == Unit::Utf8 || bytes.is_ascii() {
            return bytes.len();
        }
        let characters = bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        let pairs = if self == Unit::Utf16 { bytes.iter().filter(|&&byte| byte >= 0xF0).count() } else { 0 };
        characters + pairs
    }
}

fn line_starts(text: &str) -> Vec<usize> {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|end| end + 1)).collect()
}

fn library_line_starts(text: &str, lines: &[usize]) -> Option<Vec<usize>> {
    let rest = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let version = rest.strip_prefix("<?xml").and_then(|declaration| declaration.split(['"', '\'']).nth(1));
    if rest.len() == text.len() && version != Some("1.1") {
        return None;
    }

    let mut starts = lines.to_vec();
    starts[0] = text.len() - rest.len();
    if version == Some("1.1") {
        for (at, end) in text.match_indices(['\u{85}', '\u{2028}']) {
            let is_second_half = end == "\u{85}" && text[..at].ends_with('\r');
            match lines.binary_search(&at) {
                Ok(line) if is_second_half => starts[line] += end.len(),
                _ => starts.push(at + end.len()),
            }
        }
        starts.sort_unstable();
    }
    Some(starts)
}

impl Text {
    pub fn new(content: Arc<str>, unit: Unit) -> Text {
        let lines = line_starts(&content);
        let first_line = &content[..lines.get(1).copied().unwrap_or(0)];
        let line_end = ["\r\n", "\r"].into_iter().find(|end| first_line.ends_with(end)).unwrap_or("\n");
        let library_lines = library_line_starts(&content, &lines);
        Text { content, line_end, lines, library_lines, unit, rulers: Default::default() }
    }

    pub fn edited(&self, range: Range, replacement: &str) -> Text {
        let start = self.offset(range.start.min(range.end));
        let end = self.offset(range.start.max(range.end));
        Text::new([&self.content[..start], replacement, &self.content[end..]].concat().into(), self.unit)
    }

    fn ruler(&self, unit: Unit) -> &[usize] {
        self.rulers[unit as usize].get_or_init(|| {
            let mut marks = vec![0];
            for chunk in self.content.as_bytes().chunks(STRIDE) {
                marks.push(marks[marks.len() - 1] + unit.count(chunk));
            }
            marks
        })
    }

    fn count_before(&self, offset: usize, unit: Unit) -> usize {
        self.ruler(unit)[offset / STRIDE]
            + unit.count(&self.content.as_bytes()[offset - offset % STRIDE..offset])
    }

    /// A column past the end of its line stands at that end, and one inside a character at its start.
    fn offset_in(&self, lines: &[usize], line: usize, column: usize, unit: Unit) -> usize {
        let Some(&start) = lines.get(line) else { return self.content.len() };
        let next = lines.get(line + 1).copied().unwrap_or(self.content.len());
        let end = start + self.content[start..next].trim_end_matches(['\r', '\n']).len();

        let wanted = self.count_before(start, unit).saturating_add(column);
        let mark = self.ruler(unit).partition_point(|&count| count <= wanted).saturating_sub(2);
        let mut offset = self.boundary((mark * STRIDE).clamp(start, end));
        let mut count = self.count_before(offset, unit);
        for character in self.content[offset..end].chars() {
            count += unit.count(&self.content.as_bytes()[offset..offset + character.len_utf8()]);
            if count > wanted {
                break;
            }
            offset += character.len_utf8();
        }
        offset
    }

    /// The start of the character that holds an offset.
    pub fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.content.len())).rfind(|&at| self.content.is_char_boundary(at)).unwrap_or(0)
    }

    pub fn offset(&self, position: Position) -> usize {
        self.offset_in(&self.lines, position.line as usize, position.character as usize, self.unit)
    }

    /// The offset of a line and column of the library's.
    pub fn offset_of_place(&self, line: u64, column: u64) -> usize {
        let lines = self.library_lines.as_ref().unwrap_or(&self.lines);
        self.offset_in(
            lines,
            line.saturating_sub(1) as usize,
            column.saturating_sub(1) as usize,
            Unit::Character,
        )
    }

    fn position_in(&self, lines: &[usize], offset: usize, unit: Unit) -> Position {
        let line = lines.partition_point(|&start| start <= offset).saturating_sub(1);
        let column = self.count_before(offset, unit).saturating_sub(self.count_before(lines[line], unit));
        Position { line: line as u32, character: column as u32 }
    }

    pub fn range(&self, start: usize, end: usize) -> Range {
        let position = |offset| self.position_in(&self.lines, offset, self.unit);
        Range { start: position(start), end: position(end) }
    }

    pub fn range_of(&self, location: &ide::FileRange) -> Range {
        let offset = |position: ide::LineColumn| self.offset_of_place(position.line, position.column);
        self.range(offset(location.start), offset(location.end))
    }

    /// The library's name for a position of the editor's.
    pub fn caret(&self, position: Position) -> ide::LineColumn {
        let lines = self.library_lines.as_ref().unwrap_or(&self.lines);
        let Position { line, character } = self.position_in(lines, self.offset(position), Unit::Character);
        ide::LineColumn { line: u64::from(line) + 1, column: u64::from(character) + 1 }
    }

    /// The blanks that a position's line starts with.
    pub fn indent(&self, position: Position) -> &str {
        let line = &self.content[self.offset(Position { character: 0, ..position })..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }
}
