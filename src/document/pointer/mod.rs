//! XPointer: which nodes of a document an include asks for.
//!
//! [`syntax`] reads a pointer, an [`Outline`] holds a document's nodes, and [`select`] brings the two together.

mod outline;
mod select;
mod syntax;

pub use outline::{NodeId, NodeKind, Outline};
pub use select::select;
pub use syntax::Pointer;
