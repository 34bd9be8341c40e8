//! Spreads numbered pieces of work over threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The same as the main thread has, so that no result depends on which thread did the work.
const STACK_SIZE: usize = 8 << 20;

/// Calls `work` for each number below `count`. Numbers are handed out in order.
pub fn for_each(count: usize, jobs: Option<usize>, work: impl Fn(usize) + Sync) {
    let next = AtomicUsize::new(0);
    let worker = || {
        std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&index| index < count)
            .for_each(&work)
    };
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if count < 2 { 1 } else { jobs.unwrap_or_else(cores).min(count) };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be had, the others do its share.
            let _ = std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, worker);
        }
        worker();
    });
}

pub fn map<T: Sync, R: Send + Sync>(
    items: &[T],
    jobs: Option<usize>,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let results: Vec<OnceLock<R>> = items.iter().map(|_| OnceLock::new()).collect();
    for_each(items.len(), jobs, |index| drop(results[index].set(work(&items[index]))));
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
