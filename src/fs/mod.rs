//! The file system: the one way to a file's bytes, and every form of a path.

pub mod files;
pub mod interrupt;
pub mod paths;
pub mod uri;
#[cfg(feature = "cli")]
pub mod write;
