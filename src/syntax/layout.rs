//! Lines and indentation in a text.

use std::ops::Range;

/// No line is searched further than this, so that a document on one line costs no more than others.
const LONGEST_LINE: usize = 1_000;

fn is_blank(byte: &&u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The indentation before an offset, if nothing else precedes it on its line.
pub fn indent(text: &str, offset: usize) -> Option<&str> {
    let before = &text.as_bytes()[..offset];
    let start = offset - before.iter().rev().take(LONGEST_LINE).take_while(is_blank).count();
    (start == 0 || before[start - 1] == b'\n').then(|| &text[start..offset])
}

/// The indentation of the line that an offset is on.
pub fn line_indent(text: &str, offset: usize) -> &str {
    let from = offset.saturating_sub(LONGEST_LINE);
    let Some(found) = memchr::memrchr(b'\n', &text.as_bytes()[from..offset]) else { return "" };
    let line = &text[from + found + 1..];
    &line[..line.as_bytes().iter().take(LONGEST_LINE).take_while(is_blank).count()]
}

/// The offset of the line's end, if nothing but blanks comes before it.
pub fn line_end(text: &str, offset: usize) -> Option<usize> {
    let rest = &text.as_bytes()[offset..];
    let length = rest.iter().take(LONGEST_LINE).take_while(is_blank).count();
    (rest.get(length) == Some(&b'\n')).then_some(offset + length)
}

/// The line that an offset is on or ends, without its line end. Of a long one, the part around the offset.
pub fn line_at(text: &str, offset: usize) -> Range<usize> {
    let from = offset.saturating_sub(LONGEST_LINE);
    let to = text.len().min(offset + LONGEST_LINE);
    let start = memchr::memrchr(b'\n', &text.as_bytes()[from..offset]).map_or(from, |end| from + end + 1);
    start..memchr::memchr(b'\n', &text.as_bytes()[offset..to]).map_or(to, |length| offset + length)
}

/// Whether the line that an offset is on is the same as the one before or after it.
pub fn is_line_repeated(text: &str, offset: usize) -> bool {
    let line = line_at(text, offset);
    let is_same = |other: usize| text.as_bytes()[line_at(text, other)] == text.as_bytes()[line.clone()];
    (line.start > 0 && is_same(line.start - 1)) || (line.end < text.len() && is_same(line.end + 1))
}

/// A span with its whole line, if it stands alone there.
pub fn with_its_line(text: &str, span: Range<usize>) -> Range<usize> {
    match (indent(text, span.start), line_end(text, span.end)) {
        (Some(indent), Some(end)) => span.start - indent.len()..end + 1,
        _ => span,
    }
}
