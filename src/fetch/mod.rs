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
