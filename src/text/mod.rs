//! From bytes to characters and places: gzip and ZIP, encodings, the window, the stack of entities, edits.

pub mod bytes;
mod edit;
pub mod encoding;
pub mod file;
mod gzip;
pub mod inputs;
mod line;
pub mod region;
mod score;
pub mod start;
pub mod stream;
pub mod window;
mod zip;

pub use edit::Edited;
