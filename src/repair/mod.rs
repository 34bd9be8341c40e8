//! Repairs for the findings in an XML document.
//!
//! This is a layer behind the validator, and a valid document never reaches it. The text around a finding is
//! outlined ([`crate::syntax::outline`]), edits of that outline are checked against the content models, and those that
//! pass are ranked by what the document already does. Every search spends from one budget for the whole check.

mod advice;
pub mod apply;
mod attributes;
mod characters;
mod closing;
mod content;
mod layout;
mod markup;
mod proposal;
mod rewrite;
mod search;
mod syntax;
mod tree;
mod usage;

pub use advice::{Adviser, attach, locate, may_have_repair};
pub use syntax::{MendedFlaw, Source};
pub use tree::Tree;
