//! Scans a padded window sixteen bytes at a time. Every scan stops at the zeros after the text.

use wide::u8x16;

use crate::syntax::chars::is_space;

#[inline(always)]
pub fn block(text: &[u8], at: usize) -> [u8; 16] {
    *text.get(at..).and_then(<[u8]>::first_chunk).unwrap_or(&[0; 16])
}

/// One bit for each byte that is among `wanted`.
#[inline(always)]
fn positions<const N: usize>(block: [u8; 16], wanted: [u8; N]) -> u32 {
    let bytes = u8x16::from(block);
    wanted.into_iter().fold(u8x16::ZERO, |found, byte| found | bytes.simd_eq(u8x16::splat(byte))).to_bitmask()
}

#[inline(always)]
pub fn after_space(text: &[u8], mut at: usize) -> usize {
    while text.get(at).is_some_and(|&byte| is_space(byte)) {
        at += 1;
    }
    at
}

/// The same for indentation, whose length no branch predictor can guess.
#[inline(always)]
pub fn after_indent(text: &[u8], mut at: usize) -> usize {
    // But whether a document is indented at all, it can.
    if block(text, at).starts_with(b"\n<") {
        return at + 1;
    }
    loop {
        let run = positions(block(text, at), [b' ', b'\n', b'\t']).trailing_ones() as usize;
        at += run;
        if run < 16 {
            return at;
        }
    }
}

/// The next `<`, `&` or `]` before `end`, or `end`.
#[inline(always)]
pub fn text_end(text: &[u8], mut at: usize, end: usize) -> usize {
    // Most text is short. Longer text is worth memchr's wider vectors, which it picks at run time.
    for _ in 0..4 {
        match positions(block(text, at), [b'<', b'&', b']', 0]) {
            0 => at += 16,
            found => return at + found.trailing_zeros() as usize,
        }
    }
    memchr::memchr3(b'<', b'&', b']', &text[at..end]).map_or(end, |found| at + found)
}

/// In SGML, the next `<`, `&` or `]`, or what may be a control character but for a tab or a line end.
#[inline(always)]
pub fn sgml_text_end(text: &[u8], mut at: usize) -> usize {
    loop {
        let bytes = u8x16::from(block(text, at));
        let is = |byte| bytes.simd_eq(u8x16::splat(byte));
        let controls = bytes.min(u8x16::splat(0x1F)).simd_eq(bytes) ^ (is(b'\t') | is(b'\n'));
        match (controls | is(b'<') | is(b'&') | is(b']') | is(0x7F) | is(0xC2)).to_bitmask() {
            0 => at += 16,
            found => return at + found.trailing_zeros() as usize,
        }
    }
}

/// The closing quote of an attribute value that holds no `<` and no reference.
#[inline(always)]
pub fn value_end(text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
    loop {
        match positions(block(text, at), [quote, b'<', b'&', 0]) {
            0 => at += 16,
            found => return Some(at + found.trailing_zeros() as usize).filter(|&end| text[end] == quote),
        }
    }
}

/// The first sixteen bytes of a name as one number, and its length.
///
/// The name ends at white space, `>`, `/` or `=`. It is not checked: only a declared one is ever found.
#[inline(always)]
pub fn name_key(text: &[u8], at: usize) -> (u128, usize) {
    let ends = |block: [u8; 16]| {
        let bytes = u8x16::from(block);
        bytes.min(u8x16::splat(b' ')).simd_eq(bytes).to_bitmask() | positions(block, [b'>', b'/', b'='])
    };
    let head = block(text, at);
    let mut found = ends(head);
    if found != 0 {
        let length = found.trailing_zeros() as usize;
        return (u128::from_le_bytes(head) & LOW_BYTES[length % 16], length);
    }
    let mut length = 0;
    while found == 0 {
        length += 16;
        found = ends(block(text, at + length));
    }
    (u128::from_le_bytes(head), length + found.trailing_zeros() as usize)
}

const LOW_BYTES: [u128; 16] = {
    let mut masks = [0; 16];
    let mut length = 0;
    while length < 16 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// How many of the sixteen bytes at `at` are those of `wanted`, up to the first that differs.
#[inline(always)]
pub fn common_length(text: &[u8], at: usize, wanted: [u8; 16]) -> usize {
    u8x16::from(block(text, at)).simd_eq(u8x16::from(wanted)).to_bitmask().trailing_ones() as usize
}

/// Whether `name`, whose first sixteen bytes are `head`, stands at `at`.
#[inline(always)]
pub fn has_name(text: &[u8], at: usize, name: &[u8], head: [u8; 16]) -> bool {
    let same = common_length(text, at, head);
    same >= name.len() || (same == 16 && text[at..].starts_with(name))
}
