//! The command as users run it.

mod assembled;
mod authoring;
mod cases;
mod compare;
mod docs;
mod encodings;
mod explain;
mod fix;
mod formats;
mod limits;
mod project;
mod support;
mod threads;
mod zipped;
