//! What the `dtdkit` command needs beyond the public API. It may change in any release.

pub use crate::diagnostic::Evidence;
pub use crate::text::files::{Files, real_path};
