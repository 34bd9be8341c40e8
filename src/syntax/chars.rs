//! Classes of characters.

use wide::u8x16;

/// `S ::= (#x20 | #x9 | #xD | #xA)+`
#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

#[inline]
pub fn space_length(text: &[u8]) -> usize {
    // DTDs line their parts up with long runs of spaces.
    let mut length = 0;
    while let Some(&block) = text[length..].first_chunk::<16>() {
        let is = |byte| u8x16::from(block).simd_eq(u8x16::splat(byte));
        let run = (is(b' ') | is(b'\t') | is(b'\n') | is(b'\r')).to_bitmask().trailing_ones() as usize;
        length += run;
        if run < 16 {
            return length;
        }
    }
    length + text[length..].iter().take_while(|&&byte| is_space(byte)).count()
}

/// `NameStartChar`, beyond ASCII.
pub fn is_wide_name_start(c: char) -> bool {
    matches!(c as u32, 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF | 0x200C..=0x200D
        | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

/// `NameChar`, beyond ASCII.
pub fn is_wide_name_char(c: char) -> bool {
    is_wide_name_start(c) || matches!(c as u32, 0xB7 | 0x300..=0x36F | 0x203F..=0x2040)
}

/// `PubidChar`
pub fn is_public_id_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(c)
}

/// The character that UTF-8 text starts with.
#[inline]
pub fn first_char(text: &[u8]) -> Option<char> {
    match text.first() {
        Some(&byte) if byte.is_ascii() => Some(byte.into()),
        _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
    }
}

/// A piece of text that was checked to be UTF-8 and cut between characters.
#[inline]
pub fn as_str(text: &[u8]) -> &str {
    simdutf8::basic::from_utf8(text).unwrap_or("\u{FFFD}")
}

/// Runs of white space as one space, and none at the ends, as public identifiers are compared.
pub fn squeeze_space(text: &str) -> String {
    let is_odd_space = |(one, next): (u8, u8)| one < b' ' || (one == b' ' && next == b' ');
    let has_odd_space =
        text.bytes().zip(text.bytes().skip(1)).fold(false, |any, pair| any | is_odd_space(pair));
    if !has_odd_space {
        return text.trim_ascii().to_owned();
    }

    let mut squeezed = String::with_capacity(text.len());
    for word in text.split_ascii_whitespace() {
        squeezed.push_str(if squeezed.is_empty() { "" } else { " " });
        squeezed.push_str(word);
    }
    squeezed
}

/// `QName ::= NCName (':' NCName)?`, for text that is a `Name`.
pub fn is_qualified_name(name: &str) -> bool {
    let starts_name = |c: char| c.is_ascii_alphabetic() || c == '_' || is_wide_name_start(c);
    name.split_once(':').is_none_or(|(prefix, local)| {
        !prefix.is_empty() && local.starts_with(starts_name) && !local.contains(':')
    })
}
