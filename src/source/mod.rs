//! From an identifier to characters: catalogs, files, gzip, encodings, entities, places and limits.

pub mod bytes;
mod catalog;
pub mod chars;
pub mod dialect;
mod edit;
pub mod encoding;
pub mod inputs;
mod limits;
pub mod location;
pub mod reference;
pub mod resolve;
pub mod stream;
pub mod text;
pub mod window;
pub mod xml_declaration;

pub use edit::Edited;
pub use limits::Limits;
pub(crate) use limits::{Growth, Limit};

use crate::diagnostic::Problem;

/// A problem at a byte offset in the text that was being read.
pub type Fault = (usize, Problem);
