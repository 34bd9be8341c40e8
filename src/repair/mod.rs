//! Repairs for the findings in an XML document.
//!
//! A valid document never gets here. In another, [`review`] takes the findings that were held back, and fetches the
//! text around them. [`syntax`] explains what is not well-formed, and [`advice`] what is not valid. Both only
//! state what they found: [`safety`] decides what may be applied unread, and [`apply`] applies it.

mod advice;
pub mod apply;
mod attributes;
mod characters;
mod content;
mod costs;
mod keyboard;
mod layout;
mod markup;
mod moves;
mod names;
mod patch;
mod proposal;
mod replay;
mod review;
mod rewrite;
mod safety;
mod search;
mod source;
mod syntax;
mod tree;
mod usage;
mod vocabulary;

pub use review::{Review, ReviewRules, report_stop};
