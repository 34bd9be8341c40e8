//! Finds names around an offset. Nothing here knows any grammar.

use super::LineColumn;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::Span;

/// The name token that touches an offset. It may be empty.
pub fn word_at(text: &str, offset: usize, dialect: &Dialect) -> Span {
    let is_in_name = |c: char| dialect.token_length(c.encode_utf8(&mut [0; 4]).as_bytes()) > 0;
    let start = text[..offset].trim_end_matches(is_in_name).len();
    start..offset + dialect.token_length(&text.as_bytes()[offset..])
}

/// Whether a caret stands in a span or at one of its ends.
pub fn touches(span: &Span, offset: usize) -> bool {
    (span.start..=span.end).contains(&offset)
}

/// The tokens of a value that lies at `span`.
pub fn tokens(text: &str, span: Span) -> impl Iterator<Item = Span> {
    let mut at = span.start;
    text[span].split([' ', '\t', '\n']).filter_map(move |token| {
        let start = at;
        at += token.len() + 1;
        (!token.is_empty()).then(|| start..start + token.len())
    })
}

/// The offset of a position, or of the end of its line or of the text.
pub fn offset_of(text: &str, position: LineColumn) -> usize {
    let start = match position.line.checked_sub(2) {
        None => 0,
        Some(skipped) => {
            let mut ends = memchr::memchr_iter(b'\n', text.as_bytes());
            ends.nth(skipped as usize).map_or(text.len(), |end| end + 1)
        }
    };
    let mut rest = text[start..].split('\n').next().unwrap_or_default();
    let end = start + rest.len();

    // A whole article may be one line, and counting characters is much faster than stepping through them.
    let mut left = position.column.saturating_sub(1) as usize;
    while left > 0 && !rest.is_empty() {
        let length = (left..rest.len()).find(|&at| rest.is_char_boundary(at)).unwrap_or(rest.len());
        left -= rest[..length].chars().count();
        rest = &rest[length..];
    }
    end - rest.len()
}

/// A text with a span turned into white space, so that all other offsets and lines stay.
pub fn blanked(text: &str, span: Span) -> String {
    let blanks: String =
        text[span.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
    [&text[..span.start], &blanks, &text[span.end..]].concat()
}

/// One line of at most `most` characters, with an ellipsis for what is cut off.
pub fn shortened(text: &str, most: usize) -> String {
    let mut words = text.split_ascii_whitespace();
    let mut line = words.next().unwrap_or_default().to_owned();
    for word in words.take(most) {
        line.extend([" ", word]);
    }
    match line.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
