//! Between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use gen_lsp_types::Uri;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, percent_encode, utf8_percent_encode};

use crate::fs::paths::ESCAPED_IN_URI;
use crate::project::git::path_of;

/// `None` for a URI that names no file of this machine.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let escaped = match rest.strip_prefix("//") {
        Some(with_host) => with_host.strip_prefix("localhost").unwrap_or(with_host),
        None => rest,
    };
    let bytes: Vec<u8> = percent_decode_str(escaped).collect();

    let has_drive = cfg!(windows) && bytes.get(2) == Some(&b':');
    bytes.starts_with(b"/").then(|| path_of(&bytes[usize::from(has_drive)..]))
}

/// A text that is no file, such as a new one, is checked as if it lay in `folder`.
pub fn made_up_path(uri: &str, language: &str, folder: &Path) -> PathBuf {
    let extension = if ["dtd", "sgml"].contains(&language) { language } else { "xml" };
    folder.join(format!("{}.{extension}", utf8_percent_encode(uri, NON_ALPHANUMERIC)))
}

/// `path` is absolute.
pub fn of(path: &Path) -> Uri {
    if cfg!(windows) {
        let written = path.to_string_lossy().trim_start_matches(r"\\?\").replace('\\', "/");
        return Uri(format!("file:///{}", utf8_percent_encode(&written, ESCAPED_IN_URI)));
    }
    Uri(format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED_IN_URI)))
}
