//! Questions about a DTD: what is odd in it, how it differs from another, what an element may hold, and
//! which DTD would fit some documents.

pub mod compare;
pub mod explain;
pub mod flatten;
pub mod infer;
pub mod lint;
pub mod widen;
