//! The smallest pieces of markup: characters, names, references, and how dialects differ in them. No I/O.

pub mod chars;
pub mod conflict;
pub mod declarations;
pub mod dialect;
pub mod kind;
pub mod layout;
pub mod outline;
pub mod prolog;
pub mod reference;
pub mod xml_declaration;
pub mod xml_model;
