//! Questions about a DTD: what is odd in it, how it differs from another, and what an element may hold.

pub mod compare;
pub mod explain;
pub mod lint;
