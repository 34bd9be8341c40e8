//! Measures text that has no line feed. Many documents are one long line, and each ID in them needs its column.

use wide::u8x32;

const BLOCK: usize = 32;

/// The characters of UTF-8 text.
#[inline]
pub fn characters(text: &[u8]) -> u64 {
    let count = |chunk: &[u8]| chunk.iter().fold(0_u8, |sum, &byte| sum + u8::from(byte as i8 >= -0x40));
    text.chunks(192).map(|chunk| u64::from(count(chunk))).sum()
}

/// The same, or `None` at the first line feed.
#[inline]
pub fn characters_if_one_line(text: &[u8]) -> Option<u64> {
    let Some(last) = text.last_chunk() else { return (!text.contains(&b'\n')).then(|| characters(text)) };
    let (blocks, tail) = text.as_chunks();

    // The last block overlaps the others, and only its end is counted.
    let in_tail = u64::from(continuations(last)?.to_bitmask()) >> (BLOCK - tail.len());
    let mut total = u64::from(in_tail.count_ones());

    for batch in blocks.chunks(u8::MAX.into()) {
        let mut counts = u8x32::ZERO;
        for block in batch {
            // A match is 255, which is -1.
            counts -= continuations(block)?;
        }
        total += u64::from(counts.to_array().into_iter().map(u16::from).sum::<u16>());
    }
    Some(text.len() as u64 - total)
}

/// Marks the bytes that do not start a character, unless there is a line feed.
#[inline(always)]
fn continuations(block: &[u8; BLOCK]) -> Option<u8x32> {
    let bytes = u8x32::from(*block);
    let marks = (bytes & u8x32::splat(0xC0)).simd_eq(u8x32::splat(0x80));
    bytes.simd_eq(u8x32::splat(b'\n')).none().then_some(marks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_are_counted_at_any_length_and_a_line_feed_is_seen_anywhere() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in (0..200).chain([3_000, 9_000, 20_000]) {
            let mut text: Vec<char> = (0..length).map(|_| ['a', 'é', '語', '😀'][rng.usize(..4)]).collect();
            let line = String::from_iter(&text);
            assert_eq!(characters_if_one_line(line.as_bytes()), Some(length as u64));

            text.insert(rng.usize(..=length), '\n');
            assert_eq!(characters_if_one_line(String::from_iter(text).as_bytes()), None);
        }
    }
}
