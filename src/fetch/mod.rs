//! Copies of DTDs from elsewhere: where they come from, and the folder that keeps them.

pub mod catalog;
#[cfg(feature = "fetch")]
mod http;
mod manifest;
pub mod mapped;
pub mod source;
pub mod store;
pub mod supplier;
mod url;

/// Why a source or the vendor folder cannot be used, in words for its user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct FetchError(String);
