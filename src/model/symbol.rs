//! Interned names.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// A name's number in one [`Symbols`] table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    /// `#PCDATA`, in a table made by [`Symbols::for_elements`].
    pub const TEXT: Symbol = Symbol(0);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names, numbered in order of first appearance.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    text: String,
    ends: Vec<usize>,
    /// Each symbol beside half of its hash, so that growing the table reads no names.
    table: HashTable<(Symbol, u32)>,
    hasher: DefaultHashBuilder,
}

#[inline(always)]
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Symbols {
    /// What to allow for a name when room is made beforehand.
    pub const USUAL_LENGTH: usize = 8;

    pub fn for_elements() -> Symbols {
        let mut symbols = Symbols::default();
        symbols.intern("#PCDATA");
        symbols
    }

    /// Makes room for so many more short names.
    pub fn reserve(&mut self, count: usize) {
        self.text.reserve(Symbols::USUAL_LENGTH * count);
        self.ends.reserve(count);
        self.table.reserve(count, |entry| widen(entry.1));
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn range(&self, symbol: Symbol) -> std::ops::Range<usize> {
        symbol.index().checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[symbol.index()]
    }

    #[inline]
    pub fn name(&self, symbol: Symbol) -> &str {
        &self.text[self.range(symbol)]
    }

    /// Names are short, and two overlapping words compare them faster than a call to `memcmp`.
    #[inline(always)]
    fn is_named(&self, symbol: Symbol, name: &[u8]) -> bool {
        let known = &self.text.as_bytes()[self.range(symbol)];
        known.len() == name.len()
            && match name.len() {
                0..4 => known.iter().zip(name).all(|(one, other)| one == other),
                4..8 => {
                    known.first_chunk::<4>() == name.first_chunk()
                        && known.last_chunk::<4>() == name.last_chunk()
                }
                8..=16 => {
                    known.first_chunk::<8>() == name.first_chunk()
                        && known.last_chunk::<8>() == name.last_chunk()
                }
                _ => known == name,
            }
    }

    /// For each name, whether it is here. In a large table this beats one lookup after another, since the
    /// processor can wait for many cache misses of one stage at a time.
    pub fn contains_each(&self, names: &[&str]) -> Vec<bool> {
        let hashes: Vec<u32> = names.iter().map(|name| self.hash(name.as_bytes())).collect();
        let likely = |&hash: &u32| self.table.find(widen(hash), |entry| entry.1 == hash).map(|entry| entry.0);
        let candidates: Vec<Option<Symbol>> = hashes.iter().map(likely).collect();
        let texts: Vec<Option<&str>> =
            candidates.iter().map(|symbol| symbol.map(|symbol| self.name(symbol))).collect();
        let is_here = |(text, name): (Option<&str>, &&str)| {
            text.is_some_and(|text| text == *name || self.get(name).is_some())
        };
        texts.into_iter().zip(names).map(is_here).collect()
    }

    #[inline(always)]
    fn find(&self, hash: u32, name: &[u8]) -> Option<Symbol> {
        let same = |entry: &(Symbol, u32)| entry.1 == hash && self.is_named(entry.0, name);
        self.table.find(widen(hash), same).map(|entry| entry.0)
    }

    /// The last byte is added, not mixed in, so that numbered names such as `fig41` and `fig42` share a cache
    /// line. It also goes into the top bits, by which the table tells neighbours apart.
    #[inline]
    fn hash(&self, name: &[u8]) -> u32 {
        let (mut hasher, (&last, stem)) =
            (self.hasher.build_hasher(), name.split_last().unwrap_or((&0, name)));
        std::hash::Hasher::write(&mut hasher, stem);
        (std::hash::Hasher::finish(&hasher) as u32).wrapping_add(u32::from(last).wrapping_mul(1 << 25 | 1))
    }

    #[inline]
    pub fn get(&self, name: impl AsRef<[u8]>) -> Option<Symbol> {
        self.find(self.hash(name.as_ref()), name.as_ref())
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> Symbol {
        let hash = self.hash(name.as_bytes());
        self.find(hash, name.as_bytes()).unwrap_or_else(|| {
            let symbol = Symbol(self.ends.len() as u32);
            self.text.push_str(name);
            self.ends.push(self.text.len());
            self.table.insert_unique(widen(hash), (symbol, hash), |entry| widen(entry.1));
            symbol
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &str)> {
        (0..self.len() as u32).map(|number| (Symbol(number), self.name(Symbol(number))))
    }

    pub fn names_of(&self, symbols: &[Symbol]) -> Vec<String> {
        symbols.iter().map(|&symbol| self.name(symbol).to_owned()).collect()
    }
}
