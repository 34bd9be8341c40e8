//! Applies fixes to a file's bytes, keeping its encoding, its line ends and every other byte.

use super::encoding::{Decoder, Encoding};
use crate::diagnostic::{Fix, Place};
use crate::syntax::chars::as_str;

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

/// The text, and for each place the offsets of its character in the bytes and in the text.
fn decode(bytes: &[u8], encoding: Encoding, places: &[&Place]) -> Option<(String, Vec<(usize, usize)>)> {
    let (mut decoder, mut text, mut output) = (Decoder::new(encoding), String::new(), [0; 32]);
    let (mut offsets, mut position, mut character_start) = (Vec::new(), (1, 1), 0);
    let mut note = |position, ends: (usize, usize)| {
        while places.get(offsets.len()).is_some_and(|place| (place.line, place.column) == position) {
            offsets.push(ends);
        }
    };
    for (index, &byte) in bytes.iter().enumerate() {
        let (written, None) = decoder.decode(&[byte], &mut output, false) else { return None };
        for c in as_str(&output[..written]).chars() {
            let takes_no_place = (c == '\n' && text.ends_with('\r')) || (c == '\u{FEFF}' && text.is_empty());
            if !takes_no_place {
                note(position, (character_start, text.len()));
                position =
                    if c == '\n' || c == '\r' { (position.0 + 1, 1) } else { (position.0, position.1 + 1) };
            }
            text.push(c);
            character_start = index + 1;
        }
    }
    note(position, (character_start, text.len()));
    (offsets.len() == places.len()).then_some((text, offsets))
}

impl Fix {
    /// Applies fixes for one file to its bytes. Repeats of a fix count once.
    ///
    /// Gives `None` if fixes overlap, or the bytes do not hold the text that was checked: the file has
    /// changed since, or is compressed.
    pub fn apply_all(fixes: &[Fix], original: &[u8]) -> Option<Edited> {
        let mut fixes: Vec<&Fix> = fixes.iter().collect();
        fixes.sort_by_key(|fix| (fix.start.line, fix.start.column));
        fixes.dedup_by_key(|fix| (fix.start.line, fix.start.column));
        let encoding = Encoding::from_label(fixes.first()?.encoding).ok()?;
        let places: Vec<&Place> = fixes.iter().flat_map(|fix| [&fix.start, &fix.end]).collect();
        let (old_text, offsets) = decode(original, encoding, &places)?;
        let (mut bytes, mut new_text, mut kept_from) = (Vec::new(), String::new(), (0, 0));
        for (fix, &[start, end]) in fixes.iter().zip(offsets.as_chunks().0) {
            if old_text[start.1..end.1].replace("\r\n", "\n").replace('\r', "\n") != fix.replaced {
                return None;
            }
            let replacement = fix.replacement.replace('\n', line_end_near(&old_text, start.1));
            bytes.extend([&original[kept_from.0..start.0], &encoding.encode(&replacement)?].concat());
            new_text.extend([&old_text[kept_from.1..start.1], &replacement]);
            kept_from = end;
        }
        bytes.extend(&original[kept_from.0..]);
        new_text.push_str(&old_text[kept_from.1..]);
        // In an encoding with shift states, spliced bytes could read differently.
        (decode(&bytes, encoding, &[])?.0 == new_text).then_some(Edited { bytes, old_text, new_text })
    }
}

/// What ends the line at `offset`, or else the first line.
fn line_end_near(text: &str, offset: usize) -> &'static str {
    let end = [&text[offset..], text].into_iter().find_map(|text| Some(&text[text.find(['\r', '\n'])?..]));
    ["\r\n", "\r"].into_iter().find(|style| end.is_some_and(|end| end.starts_with(style))).unwrap_or("\n")
}
