//! Starts glibc's heap on huge pages.
//!
//! A large DTD takes about 4 MiB. On small pages that is a thousand faults, and a sixth of a cold start: see the
//! row `cold` of the benchmark. With another allocator, or a kernel that declines, nothing changes.

use std::hint::black_box;

use super::args::Command;

const HUGE_PAGE: usize = 2 << 20;
const WANTED: usize = 2 * HUGE_PAGE;

/// In such a run the start counts for nothing, and huge pages would add half to the memory.
pub fn starts_with_large_file(command: &Command) -> bool {
    const LARGE: u64 = 4 << 20;
    let (Command::Check(run) | Command::Validate(run)) = command else { return false };
    run.paths.first().and_then(|path| path.metadata().ok()).is_some_and(|about| about.len() > LARGE)
}

/// None of the memory is touched here, so none of it counts until it is used.
pub fn start_on_huge_pages() {
    // Once glibc has unmapped a block, it takes smaller ones from its heap, and keeps them there when they are freed.
    drop(black_box(Vec::<u8>::with_capacity(WANTED + 2 * HUGE_PAGE)));
    let mut block = black_box(Vec::<u8>::with_capacity(WANTED + HUGE_PAGE));

    let unaligned = block.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
    let aligned = &mut block.spare_capacity_mut()[unaligned..][..WANTED];
    // SAFETY: the range is page-aligned and lies within `block`, which this function owns. MADV_HUGEPAGE only
    // chooses the size of the pages behind it: it changes neither its contents nor whether it is mapped.
    #[allow(unsafe_code)]
    unsafe {
        libc::madvise(aligned.as_mut_ptr().cast(), aligned.len(), libc::MADV_HUGEPAGE);
    }

    // The part before the first huge page stays taken, so that the next allocation starts there.
    block.shrink_to(unaligned);
    std::mem::forget(black_box(block));
}
