//! The general entities that one check came across. It is gathered only for a run that looks for unused ones.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashSet;

use super::Place;

#[derive(Clone, Debug)]
pub struct DeclaredEntity {
    pub name: String,
    pub place: Place,
    /// An attribute can name it, with no `&`.
    pub is_data: bool,
    /// Its text, if that may refer to others.
    pub markup: String,
}

#[derive(Debug)]
pub struct DeclaringFile {
    pub path: Arc<Path>,
    /// It is the document, so no other can use its entities.
    pub is_document: bool,
    /// It is the external subset, or one of its modules.
    pub is_of_external_subset: bool,
    /// None are listed of a published set.
    pub entities: Vec<DeclaredEntity>,
    pub is_published: bool,
}

/// What one grammar declares. The documents that share a grammar share this.
#[derive(Debug, Default)]
pub struct DeclaredEntities {
    pub files: Vec<DeclaringFile>,
    /// The names that its attribute defaults and short references use.
    pub used: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct GrammarEntities {
    pub declared: Arc<DeclaredEntities>,
    /// The document named its external subset by a publisher's identifier.
    pub is_external_subset_published: bool,
}

#[derive(Clone, Debug, Default)]
pub struct EntityUse {
    pub grammars: Vec<GrammarEntities>,
    /// The names that the content used, itself or through other entities.
    pub used: HashSet<String>,
    /// Even if the reader went on, it may have taken a reference for something else.
    pub has_syntax_error: bool,
}
