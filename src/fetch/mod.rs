//! Copies of DTDs from elsewhere: where they come from, and the vendor folder and the cache that keep them.

pub mod cache;
pub mod cache_store;
pub mod catalog;
pub mod courier;
#[cfg(feature = "fetch")]
mod http;
mod layout;
pub mod library;
mod manifest;
pub mod mapped;
mod published;
pub mod source;
pub mod store;
pub mod supplier;
mod unfinished;
mod url;
pub mod vendored;

/// Why a source or the vendor folder cannot be used, in words for its user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct FetchError(String);
