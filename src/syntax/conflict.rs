//! The lines that a version control system leaves in a file that it could not merge.

const MARK_LENGTH: usize = 7;
/// A marker and a branch's name fit in this.
const LONGEST_LINE: usize = 300;

/// Whether the line that starts `text` is `<<<<<<<`, `|||||||`, `=======` or `>>>>>>>`, with or without a label. A
/// formatter may have indented it.
pub fn starts_with_marker(text: &[u8]) -> bool {
    let indent = text.iter().take(LONGEST_LINE).take_while(|&&byte| byte == b' ' || byte == b'\t').count();
    let text = &text[indent..];
    let Some(&mark @ (b'<' | b'|' | b'=' | b'>')) = text.first() else { return false };
    let length = text.iter().take_while(|&&byte| byte == mark).count();
    let after = text.get(length).copied().unwrap_or(b'\n');
    match mark {
        // A longer row of these underlines a heading.
        b'=' => length == MARK_LENGTH && after == b'\n',
        _ => length >= MARK_LENGTH && matches!(after, b' ' | b'\n'),
    }
}

/// The start of the line that holds an offset, if that line is a marker.
pub fn marker_around(text: &[u8], offset: usize) -> Option<usize> {
    let from = offset.saturating_sub(LONGEST_LINE);
    let start = memchr::memrchr(b'\n', text.get(from..offset)?).map_or(from, |end| from + end + 1);
    starts_with_marker(&text[start..]).then_some(start)
}

pub fn has_marker(text: &[u8]) -> bool {
    let is_there =
        |mark: &str| memchr::memmem::find_iter(text, mark).any(|at| marker_around(text, at).is_some());
    ["<<<<<<<", "=======", ">>>>>>>"].into_iter().any(is_there)
}
