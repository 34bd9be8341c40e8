//! The lines that a version control system leaves in a file that it could not merge.

const MARK_LENGTH: usize = 7;

/// Whether the line that starts `text` is `<<<<<<<`, `|||||||`, `=======` or `>>>>>>>`, with or without a label.
pub fn starts_with_marker(text: &[u8]) -> bool {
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
    /// A marker and a branch's name fit in this.
    const LONGEST: usize = 300;
    let from = offset.saturating_sub(LONGEST);
    let start = memchr::memrchr(b'\n', text.get(from..offset)?).map_or(from, |end| from + end + 1);
    starts_with_marker(&text[start..]).then_some(start)
}

/// The offset of the first `<<<<<<<` or `>>>>>>>` line.
pub fn first_marker(text: &[u8]) -> Option<usize> {
    let first_of = |mark: &[u8]| {
        let starts_line = |&at: &usize| at == 0 || text[at - 1] == b'\n';
        memchr::memmem::find_iter(text, mark).filter(starts_line).find(|&at| starts_with_marker(&text[at..]))
    };
    first_of(b"<<<<<<<").into_iter().chain(first_of(b">>>>>>>")).min()
}
