//! Applies fixes to a file's bytes, keeping its encoding, its line ends and every other byte.

use std::collections::BTreeMap;

use super::bytes::is_compressed;
use super::encoding::{Decoder, Encoding};
use super::file::TextPosition;
use super::region::position_of;
use crate::diagnostic::{Fix, Place};
use crate::syntax::chars::as_str;

/// How far a line's end is looked for. Further off, that of the first line is taken.
const LONGEST_LINE: usize = 4_096;

/// A file with fixes applied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edited {
    /// The new bytes, in the file's encoding.
    pub bytes: Vec<u8>,
    /// The file's text as it was, with its own line ends.
    pub old_text: String,
    /// The same with the fixes.
    pub new_text: String,
}

/// Where a character starts.
#[derive(Clone, Copy, Default)]
struct Offset {
    in_bytes: usize,
    in_text: usize,
}

/// A file as it is stored and as it reads.
struct Decoded<'b> {
    bytes: &'b [u8],
    text: String,
    offsets: BTreeMap<TextPosition, Offset>,
}

fn ends_line(c: char, is_xml11: bool) -> bool {
    c == '\n' || c == '\r' || (is_xml11 && (c == '\u{85}' || c == '\u{2028}'))
}

/// Whether a character is the second of two that end one line.
fn completes_line_end(c: char, before: &str, is_xml11: bool) -> bool {
    before.ends_with('\r') && (c == '\n' || (is_xml11 && c == '\u{85}'))
}

/// With `\n` for every line end, as the text was checked.
fn normalized(text: &str, is_xml11: bool) -> String {
    let counted =
        text.char_indices().filter(|&(offset, c)| !completes_line_end(c, &text[..offset], is_xml11));
    counted.map(|(_, c)| if ends_line(c, is_xml11) { '\n' } else { c }).collect()
}

impl<'b> Decoded<'b> {
    /// `wanted` are in order.
    fn new(bytes: &'b [u8], encoding: Encoding, is_xml11: bool, wanted: &[TextPosition]) -> Option<Self> {
        // An archive may hold its text as it is, but an edit would break its sizes and checksums.
        if is_compressed(bytes) {
            return None;
        }
        let mut decoded =
            Decoded { bytes, text: String::with_capacity(bytes.len()), offsets: BTreeMap::new() };
        let mut decoder = Decoder::new(encoding);
        let mut output = [0; 32];
        let mut wanted = wanted.iter().peekable();
        let mut position = TextPosition::START;
        let mut character_start = 0;

        for (index, &byte) in bytes.iter().enumerate() {
            let (written, None) = decoder.decode(&[byte], &mut output, false) else { return None };
            for c in as_str(&output[..written]).chars() {
                let is_mark = c == '\u{FEFF}' && decoded.text.is_empty();
                if !is_mark && !completes_line_end(c, &decoded.text, is_xml11) {
                    // Markup goes behind an escape sequence that shifts back to ASCII.
                    let in_bytes = if c.is_ascii() && !encoding.is_utf16() { index } else { character_start };
                    if wanted.next_if_eq(&&position).is_some() {
                        decoded.offsets.insert(position, Offset { in_bytes, in_text: decoded.text.len() });
                    }
                    position = match ends_line(c, is_xml11) {
                        true => TextPosition { line: position.line + 1, column: 1 },
                        false => TextPosition { column: position.column + 1, ..position },
                    };
                }
                decoded.text.push(c);
                character_start = index + 1;
            }
        }
        decoded.offsets.insert(position, Offset { in_bytes: bytes.len(), in_text: decoded.text.len() });
        Some(decoded)
    }

    fn offset(&self, place: &Place) -> Option<Offset> {
        self.offsets.get(&position_of(place)).copied()
    }

    fn between(&self, start: Offset, end: Offset) -> Option<(&[u8], &str)> {
        Some((self.bytes.get(start.in_bytes..end.in_bytes)?, self.text.get(start.in_text..end.in_text)?))
    }
}

impl Edited {
    fn push(&mut self, (bytes, text): (&[u8], &str)) {
        self.bytes.extend_from_slice(bytes);
        self.new_text.push_str(text);
    }
}

impl Fix {
    /// Applies fixes for one file to its bytes. Repeats of a fix count once.
    ///
    /// The bytes must be those that were checked. Only the text that a fix replaces is compared, so a change
    /// elsewhere goes unnoticed.
    ///
    /// Gives `None` if that text differs, if fixes overlap, or if the encoding lacks a character that one writes.
    pub fn apply_all(fixes: &[Fix], original: &[u8]) -> Option<Edited> {
        let mut fixes: Vec<&Fix> = fixes.iter().collect();
        fixes.sort_by_key(|fix| position_of(&fix.start));
        fixes.dedup_by_key(|fix| position_of(&fix.start));
        let encoding = Encoding::from_label(fixes.first()?.encoding).ok()?;
        let is_xml11 = fixes[0].is_xml11;

        let sources = fixes.iter().flat_map(|fix| fix.source.as_deref()).flatten();
        let mut wanted: Vec<TextPosition> =
            fixes.iter().flat_map(|fix| [&fix.start, &fix.end]).chain(sources).map(position_of).collect();
        wanted.sort_unstable();
        wanted.dedup();
        let old = Decoded::new(original, encoding, is_xml11, &wanted)?;
        let usual_line_end = first_line_end(old.text.as_bytes()).unwrap_or("\n");

        let mut edited = Edited { bytes: Vec::new(), old_text: String::new(), new_text: String::new() };
        let mut kept_from = Offset::default();
        for fix in fixes {
            let start = old.offset(&fix.start)?;
            let end = old.offset(&fix.end)?;
            if normalized(old.between(start, end)?.1, is_xml11) != fix.replaced {
                return None;
            }
            edited.push(old.between(kept_from, start)?);
            kept_from = end;

            if let Some(moved) = fix.moved_text(&old) {
                edited.push(moved);
                continue;
            }
            let rest = &old.text.as_bytes()[start.in_text..];
            let line_end = first_line_end(&rest[..rest.len().min(LONGEST_LINE)]).unwrap_or(usual_line_end);
            let replacement = fix.replacement.replace('\n', line_end);
            edited.push((&encoding.encode(&replacement)?, &replacement));
        }
        edited.push(old.between(kept_from, Offset { in_bytes: original.len(), in_text: old.text.len() })?);

        // In an encoding with shift states, spliced bytes could read differently.
        let reads_right = Decoded::new(&edited.bytes, encoding, is_xml11, &[])?.text == edited.new_text;
        reads_right.then_some(Edited { old_text: old.text, ..edited })
    }

    /// Encoding moved text anew could give other bytes, where an encoding has two for one character.
    fn moved_text<'d>(&self, old: &'d Decoded) -> Option<(&'d [u8], &'d str)> {
        let [start, end] = self.source.as_deref()?;
        let moved = old.between(old.offset(start)?, old.offset(end)?)?;
        (normalized(moved.1, self.is_xml11) == self.replacement).then_some(moved)
    }
}

fn first_line_end(text: &[u8]) -> Option<&'static str> {
    match text[memchr::memchr2(b'\r', b'\n', text)?..] {
        [b'\r', b'\n', ..] => Some("\r\n"),
        // What follows may have been cut off.
        [b'\r'] => None,
        [b'\r', ..] => Some("\r"),
        _ => Some("\n"),
    }
}
