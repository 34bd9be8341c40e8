//! Entities and notations, as they are declared.

use super::source_map::{DtdSpan, TextId};
use crate::resolve::{ExternalId, Request};

#[derive(Debug)]
pub enum EntityValue {
    /// `plain`: it holds no markup and no reference.
    Text {
        text: Box<str>,
        plain: bool,
    },
    File(Box<Request>),
    Unparsed(Box<Unparsed>),
    /// SGML's `CDATA` and `SDATA`.
    Data {
        text: Box<str>,
        is_sdata: bool,
    },
    /// SGML's `PI`, with its delimiters.
    Instruction(Box<str>),
    Subdocument(Box<Request>),
}

/// An entity whose file is in some notation.
#[derive(Debug)]
pub struct Unparsed {
    pub request: Request,
    /// `NDATA`; in SGML also `CDATA` or `SDATA`.
    pub keyword: &'static str,
    pub notation: Box<str>,
    pub notation_span: DtdSpan,
    /// What SGML has between `[` and `]` after the notation, token by token.
    pub data_attributes: Vec<String>,
}

#[derive(Debug)]
pub struct Notation {
    pub span: DtdSpan,
    pub id: ExternalId,
}

/// A general entity.
#[derive(Debug)]
pub struct Entity {
    pub span: DtdSpan,
    pub value: EntityValue,
    /// Whether it is declared in the external subset or a parameter entity.
    pub external: bool,
    /// As for a [`Parameter`].
    pub(super) file: TextId,
    pub(super) section: Option<DtdSpan>,
}

#[derive(Debug)]
pub enum ParameterValue {
    Text(TextId),
    File(Box<Request>),
}

/// A parameter entity.
#[derive(Debug)]
pub struct Parameter {
    pub span: DtdSpan,
    pub value: ParameterValue,
    pub uses: u32,
    /// The file that was being read when it was declared, and the innermost conditional section.
    pub(super) file: TextId,
    pub(super) section: Option<DtdSpan>,
}
