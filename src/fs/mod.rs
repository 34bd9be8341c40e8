//! The file system: the one way to a file's bytes, and every form of a path.

pub mod files;
#[cfg(feature = "cli")]
pub mod paths;
#[cfg(feature = "cli")]
pub mod write;
