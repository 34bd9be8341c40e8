//! Paths as `file:` URIs and as relative references (RFC 8089).

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::paths::{from_bytes, with_slashes};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// How a system writes its paths.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    Unix,
    Windows,
}

const OWN_STYLE: Style = if cfg!(windows) { Style::Windows } else { Style::Unix };

/// What a `file:` URI names. The paths are still escaped.
#[derive(Debug, PartialEq, Eq)]
pub enum FileUri<'u> {
    Local(&'u str),
    /// `//server/share/path`
    OnServer(&'u str),
}

impl FileUri<'_> {
    /// `None` for a URI of another scheme.
    pub fn parse(uri: &str) -> Option<FileUri<'_>> {
        FileUri::parse_in(uri, OWN_STYLE)
    }

    fn parse_in(uri: &str, style: Style) -> Option<FileUri<'_>> {
        let (scheme, rest) = uri.split_once(':')?;
        if !scheme.eq_ignore_ascii_case("file") {
            return None;
        }
        let path = match rest.strip_prefix("//") {
            None => rest,
            Some(after) if style == Style::Windows && starts_with_drive(after) => after,
            Some(after) if after.starts_with("localhost/") => &after["localhost".len()..],
            Some(after) if after.starts_with('/') => after,
            Some(_) => return Some(FileUri::OnServer(rest)),
        };
        Some(match (style, path.strip_prefix('/')) {
            (Style::Windows, Some(after)) if starts_with_drive(after) => FileUri::Local(after),
            (Style::Windows, Some(after)) if after.starts_with('/') => FileUri::OnServer(path),
            _ => FileUri::Local(path),
        })
    }
}

/// Editors escape the colon.
fn starts_with_drive(path: &str) -> bool {
    let after_letter = path.strip_prefix(|c: char| c.is_ascii_alphabetic()).unwrap_or_default();
    [":", "%3A", "%3a"].iter().any(|colon| after_letter.starts_with(colon))
}

/// The absolute path that an editor means. Only Windows reaches a server by a path.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let escaped = match FileUri::parse(uri)? {
        FileUri::OnServer(_) if OWN_STYLE == Style::Unix => return None,
        FileUri::Local(path) | FileUri::OnServer(path) => path,
    };
    let path = from_bytes(&Cow::from(percent_decode_str(escaped)));
    path.has_root().then_some(path)
}

/// A `file:` URI for an absolute path, and a relative reference for any other.
pub fn of(path: &Path) -> String {
    match OWN_STYLE {
        Style::Windows => of_slashed(with_slashes(path).as_bytes(), Style::Windows),
        Style::Unix => of_slashed(path.as_os_str().as_encoded_bytes(), Style::Unix),
    }
}

fn of_slashed(path: &[u8], style: Style) -> String {
    let escaped = |bytes| percent_encode(bytes, ESCAPED);
    match (style, path) {
        (Style::Windows, [b'/', b'/', ..]) => format!("file:{}", escaped(path)),
        (Style::Windows, [letter, b':', rest @ ..]) => {
            format!("file:///{}:{}", char::from(*letter), escaped(rest))
        }
        (_, [b'/', ..]) => format!("file://{}", escaped(path)),
        _ => escaped(path).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_has_drives_and_servers() {
        let parse = |uri| FileUri::parse_in(uri, Style::Windows).unwrap();
        for uri in ["file:///C:/a", "file:/C:/a", "file:C:/a", "file://C:/a", "FILE://localhost/C:/a"] {
            assert_eq!(parse(uri), FileUri::Local("C:/a"), "{uri}");
        }
        assert_eq!(parse("file:///c%3A/a"), FileUri::Local("c%3A/a"));
        for uri in ["file://server/share/a", "file:////server/share/a"] {
            assert_eq!(parse(uri), FileUri::OnServer("//server/share/a"), "{uri}");
        }

        assert_eq!(of_slashed(b"C:/a b", Style::Windows), "file:///C:/a%20b");
        assert_eq!(of_slashed(b"//server/share/a", Style::Windows), "file://server/share/a");
    }

    #[test]
    fn elsewhere_a_colon_is_part_of_a_name() {
        assert_eq!(FileUri::parse_in("file:///C:/a", Style::Unix), Some(FileUri::Local("/C:/a")));
        assert_eq!(FileUri::parse_in("http://a.example/b", Style::Unix), None);
        assert_eq!(of_slashed(b"c:/a", Style::Unix), "c%3A/a");
    }
}
