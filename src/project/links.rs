//! Whether a project may have symbolic links, told without a walk.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

const CHUNK: u64 = 64 << 10;

/// False only if git's index is sure to list none. Each of its entries has its mode as four bytes, so a search for those
/// of a link takes a millisecond where asking git would double the time of a hook. A chance match only costs a walk.
pub fn may_have_links(top: &Path) -> bool {
    let git = top.join(".git");
    let Ok(entries) = git.read_dir() else { return true };
    let is_split =
        entries.flatten().any(|entry| entry.file_name().to_string_lossy().starts_with("sharedindex."));

    // In a hook, the commit may have an index of its own.
    let index = std::env::var_os("GIT_INDEX_FILE").map_or(git.join("index"), |file| top.join(file));
    is_split || lists_link(&index).unwrap_or(true)
}

/// The index may have megabytes, so it goes through one small buffer.
fn lists_link(index: &Path) -> io::Result<bool> {
    const MODE: [u8; 4] = 0o120000_u32.to_be_bytes();
    /// The place of the one byte of it that is not zero.
    const RARE: usize = 2;
    let mut file = File::open(index)?;
    let mut buffer = Vec::with_capacity(2 * CHUNK as usize);
    while (&mut file).take(CHUNK).read_to_end(&mut buffer)? > 0 {
        let is_mode =
            |at: usize| at.checked_sub(RARE).is_some_and(|start| buffer[start..].starts_with(&MODE));
        if memchr::memchr_iter(MODE[RARE], &buffer).any(is_mode) {
            return Ok(true);
        }
        buffer.drain(..buffer.len().saturating_sub(MODE.len() - 1));
    }
    Ok(false)
}
