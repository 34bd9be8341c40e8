//! The cache and `--fetch`, for a program that embeds the library.

use std::sync::Arc;

use super::cache::Cache;
use crate::api::Checker;
use crate::resolve::Options;
use crate::resolve::lookups::Lookups;

/// What a checker may do with the user's cache of fetched DTDs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheAccess {
    /// Read it, after every other way to a file.
    Read,
    /// Also download into it what is not found. Without the feature `fetch`, each download fails.
    Fetch,
}

impl Checker {
    /// A checker that also uses the cache of the `dtdkit` command, and heeds `DTDKIT_CACHE` and `DTDKIT_MIRROR`.
    ///
    /// A download that has failed is not tried again by the same checker.
    pub fn with_cache(options: Options, access: CacheAccess) -> Checker {
        let cache = Arc::new(Cache::of_user(|_| {}));
        let lookups = Lookups {
            cache: Some(cache.clone()),
            is_standard: Some(Arc::new(move |file| cache.is_standard(file))),
            fetches: access == CacheAccess::Fetch,
            ..Lookups::default()
        };
        Checker::with_lookups(options, lookups)
    }
}
