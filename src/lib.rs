//! Lints DTDs, and validates XML and SGML documents against them while streaming.
//!
//! Load a DTD once, lint it, and validate any [`Read`](std::io::Read) from many threads:
//!
//! ```
//! use dtdkit::{Checker, Rules};
//!
//! let dtd = Checker::default().load_dtd("schemas/recipe/recipe.dtd", &Rules::default());
//! assert!(dtd.lint(|finding| println!("{}", finding.message)).passed());
//!
//! let dtd = &dtd;
//! let codes = std::thread::scope(|scope| {
//!     let workers = ["<step>Stir.</step>", "<step><stir/></step>"].map(|document| {
//!         scope.spawn(move || {
//!             let mut codes = Vec::new();
//!             dtd.validate("step.xml", document.as_bytes(), |finding| codes.push(finding.code.as_str()));
//!             codes
//!         })
//!     });
//!     workers.map(|worker| worker.join().unwrap())
//! });
//! assert_eq!(codes, [vec![], vec!["validity/undeclared-element"]]);
//! ```
//!
//! [`Checker::validate_file`] follows each document's own DOCTYPE instead. [`Outcome::passed`] is true only if
//! every check ran and found no error. The library prints nothing and reads no standard input. Unless it is asked
//! to fetch, it writes no file and opens no connection. A program can supply [`Files`] of its own, and
//! [`Checker::repair`] applies the safe repairs in memory.
//!
//! With `default-features = false` it builds without the command's dependencies. The feature `svg` adds
//! railroad diagrams.

#![cfg_attr(not(feature = "cli"), forbid(unsafe_code))]
#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "the lower folders also serve the command")
)]

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ExampleInTheManual;

mod analysis;
mod api;
#[cfg(feature = "cli")]
mod cli;
mod diagnostic;
mod document;
mod dtd;
#[cfg(feature = "cli")]
mod fetch;
mod fs;
#[cfg(all(feature = "cli", any(test, fuzzing)))]
pub mod fuzzing;
#[cfg(feature = "cli")]
mod ide;
#[cfg(feature = "cli")]
mod lsp;
mod model;
#[cfg(feature = "cli")]
mod project;
mod repair;
mod resolve;
mod syntax;
mod text;
mod validate;

pub use analysis::compare::Comparison;
pub use analysis::explain::{Ambiguity, Automaton, Construction, Explanation, Position};
pub use api::{Checker, Dtd, Repaired};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use diagnostic::limits::Limits;
pub use diagnostic::{
    Code, Excerpt, Finding, Fix, Outcome, Place, Related, Repair, Rewrite, Severities, Severity, UnknownName,
};
pub use document::{Rules, Syntax};
#[cfg(feature = "cli")]
pub use fetch::library::CacheAccess;
pub use fs::files::Files;
pub use fs::interrupt::Interrupt;
#[cfg(feature = "cli")]
pub use project::configuration::{Configuration, ConfigurationError};
pub use resolve::Options;
pub use syntax::kind::FileKind;
pub use text::Edited;
