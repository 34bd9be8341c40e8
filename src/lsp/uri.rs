//! The URIs of the editor's texts.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

pub use crate::fs::uri::to_path;

/// A text that is no file, such as a new one, is checked as if it lay in `folder`.
pub fn made_up_path(uri: &str, language: &str, folder: &Path) -> PathBuf {
    let extension = if ["dtd", "sgml"].contains(&language) { language } else { "xml" };
    folder.join(format!("{}.{extension}", utf8_percent_encode(uri, NON_ALPHANUMERIC)))
}

/// `path` is absolute.
pub fn of(path: &Path) -> Uri {
    Uri(crate::fs::uri::of(path))
}
