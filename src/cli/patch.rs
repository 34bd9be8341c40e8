//! A change to a file as a patch for `git apply`, byte for byte.

use std::fmt::Write as _;

/// `name` has slashes, and starts from the folder where the patch is to be applied.
pub fn of(name: &str, old: &[u8], new: &[u8]) -> Vec<u8> {
    // One character for each byte, so that a file in any encoding passes through unchanged.
    let [old, new] = [old, new].map(|bytes| bytes.iter().map(|&byte| char::from(byte)).collect::<String>());
    let [old_lines, new_lines] = [&old, &new].map(|text| text.split_inclusive('\n').collect::<Vec<_>>());
    let difference = similar::TextDiff::from_slices(&old_lines, &new_lines);

    let [before, after] = ["a", "b"].map(|side| quoted(&format!("{side}/{name}")));
    let mut patch = format!("diff --git {before} {after}\n--- {before}\n+++ {after}\n");
    for hunk in difference.unified_diff().iter_hunks() {
        let _ = writeln!(patch, "{}", hunk.header());
        for change in hunk.iter_changes() {
            let end = if change.value().ends_with('\n') { "" } else { "\n\\ No newline at end of file\n" };
            let _ = write!(patch, "{}{}{end}", change.tag(), change.value());
        }
    }
    patch.chars().map(|c| c as u8).collect()
}

/// As git quotes a name that is not plain.
fn quoted(name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\"\\".contains(&byte);
    if name.bytes().all(is_plain) {
        return name.to_owned();
    }
    let escaped = |byte: u8| {
        if is_plain(byte) || byte == b' ' { char::from(byte).to_string() } else { format!("\\{byte:03o}") }
    };
    format!("\"{}\"", name.bytes().map(escaped).collect::<String>())
}
