//! XPointer: which nodes of a document an include asks for.
//!
//! [`syntax`] reads a pointer. An [`Outline`] holds a document's nodes, for [`select`] to apply any number of
//! pointers to. A [`Sieve`] applies a single one while the document streams.

mod outline;
mod select;
mod sieve;
mod syntax;

use std::borrow::Cow;

pub use outline::{NodeId, NodeKind, Outline};
pub use select::select;
pub use sieve::{Parts, Sieve, select_sieved};
pub use syntax::Pointer;

/// A start tag as a pointer sees it.
pub struct Element<'t> {
    /// Empty for none.
    pub namespace: &'t str,
    pub local: &'t str,
    pub attributes: Vec<Attribute<'t>>,
}

pub struct Attribute<'t> {
    pub name: &'t str,
    /// Normalised for its type.
    pub value: Cow<'t, str>,
    pub is_id: bool,
}
