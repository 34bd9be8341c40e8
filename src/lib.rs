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
//! every check ran and found no error. The library prints nothing, writes no file and opens no connection.
//!
//! With `default-features = false` it builds without the command's dependencies. The feature `svg` adds
//! railroad diagrams.

#![cfg_attr(not(feature = "cli"), forbid(unsafe_code))]

mod checker;
#[cfg(feature = "cli")]
mod cli;
mod compare;
mod diagnostic;
mod document;
mod dtd;
mod explain;
#[cfg(feature = "cli")]
mod fetch;
mod least;
mod lexical;
mod limits;
mod lint;
#[cfg(feature = "cli")]
mod lsp;
#[doc(hidden)]
pub mod mending;
mod model;
mod options;
mod outline;
#[cfg(feature = "cli")]
mod project;
mod repair;
mod resolve;
mod text;
#[doc(hidden)]
pub mod tooling;
mod validate;

pub use checker::{Checker, Dtd};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command;
pub use compare::Comparison;
pub use diagnostic::{
    Code, Excerpt, Finding, Fix, Outcome, Place, Related, Repair, Rewrite, Severities, Severity, UnknownName,
};
pub use document::sniff::FileKind;
pub use explain::{Ambiguity, Automaton, Construction, Explanation, Position};
pub use limits::Limits;
pub use options::{Options, Rules, Syntax};
pub use text::Edited;
