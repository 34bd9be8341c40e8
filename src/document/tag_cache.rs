//! Short tags that a fast lane has checked, by their exact bytes.
//!
//! Most documents repeat a few dozen tags, attributes and all. What is wrong with a tag by itself depends only on
//! its bytes, so the next time that they come, only their place is left to check.

use wide::u8x16;

use super::scan;

/// The most bytes after the `<`, with the `>`. The window's padding is as long.
const LONGEST: usize = 32;
const SET_BITS: u32 = 8;

/// The bytes after a `<` up to the first `>`, and then zeros.
#[derive(Clone, Copy)]
pub struct TagKey([u8x16; 2]);

/// From any index on, as many ones as are left before the middle, and then zeros.
const MASKS: &[u8] = [[0xFF; LONGEST], [0; LONGEST]].as_flattened();

#[inline(always)]
fn halves(bytes: &[u8; LONGEST]) -> [u8x16; 2] {
    [scan::block(bytes, 0).into(), scan::block(bytes, 16).into()]
}

impl TagKey {
    /// It has no `>`, so no tag has it.
    const NONE: TagKey = TagKey([u8x16::ZERO; 2]);

    /// The key of what starts with the `<` at `start`, and the index after its first `>`.
    #[inline(always)]
    pub fn at(text: &[u8], start: usize) -> Option<(TagKey, usize)> {
        let [low, high] = halves(text.get(start + 1..)?.first_chunk()?);
        let closes = |half: u8x16| half.simd_eq(u8x16::splat(b'>')).to_bitmask();
        let found = closes(low) | closes(high) << 16;
        if found == 0 {
            return None;
        }

        let length = found.trailing_zeros() as usize + 1;
        let [low_mask, high_mask] = halves(MASKS[LONGEST - length..].first_chunk()?);
        Some((TagKey([low & low_mask, high & high_mask]), start + 1 + length))
    }

    #[inline(always)]
    fn is(self, other: &TagKey) -> bool {
        (self.0[0].simd_eq(other.0[0]) & self.0[1].simd_eq(other.0[1])).all()
    }

    #[inline(always)]
    fn set(self) -> usize {
        let folded = u128::from_le_bytes((self.0[0] ^ self.0[1]).to_array());
        let word = (folded as u64) ^ ((folded >> 64) as u64).rotate_left(29);
        (word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SET_BITS)) as usize
    }
}

#[derive(Clone, Copy)]
struct CachedTag<T> {
    key: TagKey,
    known: Option<T>,
}

/// Each set holds the two latest tags that hash to it.
pub struct TagCache<T> {
    sets: Box<[[CachedTag<T>; 2]; 1 << SET_BITS]>,
    /// The sets that hold anything, so that clearing costs no more than filling did.
    filled: Vec<usize>,
}

impl<T: Copy> TagCache<T> {
    const EMPTY: [CachedTag<T>; 2] = [CachedTag { key: TagKey::NONE, known: None }; 2];

    pub fn new() -> Self {
        TagCache { sets: Box::new([Self::EMPTY; _]), filled: Vec::new() }
    }

    #[inline(always)]
    pub fn get(&self, key: TagKey) -> Option<&T> {
        self.sets[key.set()].iter().find(|entry| key.is(&entry.key))?.known.as_ref()
    }

    /// Remembers the tag that fills `start..end`, unless it is long or has a `>` inside.
    #[inline]
    pub fn insert(&mut self, text: &[u8], start: usize, end: usize, known: impl FnOnce() -> T) {
        let Some((key, _)) = TagKey::at(text, start).filter(|&(_, after)| after == end) else { return };
        let set = &mut self.sets[key.set()];
        if set[0].known.is_none() {
            self.filled.push(key.set());
        }
        *set = [CachedTag { key, known: Some(known()) }, set[0]];
    }

    pub fn clear(&mut self) {
        for set in self.filled.drain(..) {
            self.sets[set] = Self::EMPTY;
        }
    }
}
