//! What a project is: its configuration, its files, and who reads whom.

pub mod config;
pub mod paths;
pub mod plan;
pub mod walk;
pub mod workers;
