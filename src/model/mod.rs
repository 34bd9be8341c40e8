//! Content models and automata over interned symbols. No I/O, and nothing of XML.

pub mod ambiguity;
pub mod automata;
pub mod determinism;
pub mod dfa;
pub mod elimination;
mod hopcroft;
pub mod inference;
pub mod matcher;
pub mod positions;
pub mod recovery;
pub mod rewrite;
pub mod simplified;
mod star_normal_form;
mod symbol;
#[cfg(test)]
mod tests;
mod tree;
pub mod widen;

pub use symbol::{Symbol, Symbols};
pub use tree::{Kind, Model, NodeId, Repeat, wrap};

/// A construction ran past its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// A bound on work, counted in steps so that results do not depend on the machine.
#[derive(Debug)]
pub struct Budget(pub u64);

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), TooLarge> {
        let left = self.0.checked_sub(steps as u64);
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(TooLarge)
    }
}
