//! XPointer: which nodes of a document an include asks for.
//!
//! [`syntax`] reads a pointer. A [`PointerIndex`] holds a document's nodes, for [`select()`] to apply any number of
//! pointers to. A [`Sieve`] applies a single one while the document streams.

mod outline;
mod select;
mod sieve;
mod syntax;

use std::borrow::Cow;

pub use outline::{IndexedNodeId, NodeKind, PointerIndex};
pub use select::select;
pub use sieve::{PartBits, Sieve, select_sieved};
pub use syntax::Pointer;

/// A start tag as a pointer sees it.
pub struct SeenElement<'t> {
    /// Empty for none.
    pub namespace: &'t str,
    pub local: &'t str,
    pub attributes: Vec<SeenAttribute<'t>>,
}

pub struct SeenAttribute<'t> {
    pub name: &'t str,
    /// Normalised for its type.
    pub value: Cow<'t, str>,
    pub is_id: bool,
}
