//! One finding in the command's formats, for programs that embed the library.

use super::{lines, pretty};
use crate::diagnostic::Finding;

/// With the feature `cli`.
impl Finding {
    /// The lines of `--format pretty`, without colour. They quote the source under
    /// [`Rules::excerpts`](crate::Rules::excerpts).
    pub fn to_pretty(&self) -> String {
        pretty::render(self, false)
    }

    /// The line of `--format concise`.
    pub fn to_concise(&self) -> String {
        lines::concise(self)
    }

    /// The line of `--format json`.
    pub fn to_json(&self) -> String {
        lines::json(self)
    }
}
