//! Whether a project may have symbolic links, told without a walk.

use std::path::Path;

/// False only if git's index is sure to list none. Each of its entries has its mode as four bytes, so a search for those
/// of a link takes a millisecond where asking git would double the time of a hook. A chance match only costs a walk.
pub fn may_have_links(top: &Path) -> bool {
    const MODE_OF_LINK: [u8; 4] = 0o120000_u32.to_be_bytes();
    let git = top.join(".git");
    let Ok(entries) = git.read_dir() else { return true };
    let is_split =
        entries.flatten().any(|entry| entry.file_name().to_string_lossy().starts_with("sharedindex."));

    // In a hook, the commit may have an index of its own.
    let index = std::env::var_os("GIT_INDEX_FILE").map_or(git.join("index"), |file| top.join(file));
    is_split
        || std::fs::read(index).map_or(true, |index| memchr::memmem::find(&index, &MODE_OF_LINK).is_some())
}
