//! From declarations to an immutable [`Grammar`] that threads share.

mod attribute;
mod cache;
mod compiled;
mod declared_entities;
mod document_dtd;
mod duplicate_entities;
mod entity;
pub mod habits;
mod loader;
pub mod mistakes;
mod model_edit;
mod nondeterminism;
pub mod origin;
mod pinned;
mod reach;
mod reader;
pub mod sgml_declaration;
pub mod skeleton;
mod source_map;
pub mod spelling;
mod standard_faults;
mod structure;
pub mod value;
pub mod write;

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

pub use attribute::{Attribute, AttributeType, Presence};
pub use compiled::{CompiledElement, Mode};
pub use document_dtd::DocumentDtd;
use duplicate_entities::DuplicateEntity;
pub use entity::{Entity, EntityValue, Notation, Parameter, ParameterValue, Unparsed};
use hashbrown::HashMap;
pub use loader::{Loader, Subset};
pub use reach::{Link, Reach};
pub use reader::{Header, Reader, comment_end, unsupported};
pub use source_map::{DtdSpan, Loc, SourceMap};

use crate::diagnostic::entity_use::DeclaredEntities;
use crate::diagnostic::evidence::{FileList, Sought};
use crate::diagnostic::shared::Shared;
use crate::diagnostic::{Code, Finding, Reporter};
use crate::model::{Model, Symbol, Symbols};
use crate::syntax::dialect::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Empty,
    Any,
    /// A model without `#PCDATA`.
    Children,
    /// A model with `#PCDATA`.
    Mixed,
    /// SGML: text in which only an end tag is markup.
    Cdata,
    /// SGML: the same, with references.
    Rcdata,
}

/// An element declaration. In SGML, several element types can share one.
#[derive(Debug)]
pub struct Declaration {
    /// The first element type that it declares, and where its name stands.
    pub element: Symbol,
    pub span: DtdSpan,
    pub content: Content,
    /// Where the content starts: at its keyword, or at its first bracket.
    pub content_start: Loc,
    /// Without nodes unless the content is a model.
    pub model: Model,
    /// For each node of the model: a name without its suffix, a group with it.
    pub spans: Vec<DtdSpan>,
    /// Whether it stands in the external subset or a parameter entity.
    pub external: bool,
    /// Whether the start and the end tag may be omitted, if the declaration says.
    pub omissible: Option<[bool; 2]>,
    pub inclusions: Vec<Symbol>,
    pub exclusions: Vec<Symbol>,
}

/// What is known of a name that a DTD uses for an element.
#[derive(Debug, Default)]
pub struct Element {
    /// Its index in [`Grammar::declarations`], and where this name stands there.
    pub declared: Option<(usize, DtdSpan)>,
    pub attributes: Vec<Attribute>,
    /// The name in its first attribute-list declaration.
    pub attlist: Option<DtdSpan>,
    /// SGML's short reference map.
    pub map: Option<MapUse>,
    compiled: OnceLock<Box<CompiledElement>>,
}

#[derive(Clone, Debug)]
pub struct MapUse {
    /// `None` for `#EMPTY`.
    pub name: Option<Box<str>>,
    pub span: DtdSpan,
}

/// Each delimiter, with the name of the entity that it stands for.
pub type ShortReferenceMap = Vec<(Box<str>, Box<str>)>;

/// A declaration that an earlier one made void.
#[derive(Debug)]
pub struct Repeated {
    pub first: DtdSpan,
    pub again: DtdSpan,
    pub kind: RepeatedKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RepeatedKind {
    /// An attribute of this element, with another type.
    Attribute(Symbol),
    /// A parameter entity, with another value, after the first in the same file or in one that this file loaded.
    LateParameter,
    /// Any other parameter entity: the usual way to customise a DTD.
    OverriddenParameter,
}

/// Declarations by name. The first of a name holds.
#[derive(Debug)]
pub struct Table<T> {
    names: Symbols,
    items: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { names: Symbols::default(), items: Vec::new() }
    }
}

impl<T> Table<T> {
    #[inline]
    pub fn entry(&self, name: impl AsRef<[u8]>) -> Option<(&str, &T)> {
        self.names.get(name).map(|symbol| (self.names.name(symbol), &self.items[symbol.index()]))
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.entry(name).map(|entry| entry.1)
    }

    /// Gives the item back, with the one that holds, if the name is taken.
    fn declare(&mut self, name: &str, item: T) -> Option<(T, &T)> {
        let index = self.names.intern(name).index();
        if index < self.items.len() {
            return Some((item, &self.items[index]));
        }
        self.items.push(item);
        None
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &T)> {
        self.names.iter().map(|entry| entry.1).zip(&self.items)
    }
}

/// A whole DTD.
#[derive(Debug)]
pub struct Grammar {
    pub dialect: Arc<Dialect>,
    /// Element names, declared or only used.
    pub names: Symbols,
    /// By symbol.
    pub elements: Vec<Element>,
    pub declarations: Vec<Declaration>,
    /// Attribute names and enumerated values.
    pub words: Symbols,
    /// The values of all enumerations; each attribute has a range.
    listed: Vec<Symbol>,
    /// From element and word to the index among the element's attributes, but for the first few.
    late_attributes: HashMap<(Symbol, Symbol), u32>,
    /// SGML's default entity is under `#DEFAULT`.
    pub entities: Table<Entity>,
    pub parameters: Table<Parameter>,
    pub notations: Table<Notation>,
    /// SGML's attributes of notations, each with the name of its notation.
    pub data_attributes: Vec<(Box<str>, Attribute)>,
    /// By the place of its attribute's name, each SGML default that has a reference, with its quotes. The value does not
    /// show which part of it is `SDATA`.
    pub typed_defaults: HashMap<Loc, String>,
    pub maps: Table<ShortReferenceMap>,
    pub repeated: Vec<Repeated>,
    duplicate_entities: Vec<DuplicateEntity>,
    /// The general entities that attribute defaults refer to.
    used_in_defaults: Symbols,
    pub sources: SourceMap,
    /// Whether its first text is a DOCTYPE declaration.
    starts_in_document: bool,
    /// The paths where a module was looked for in vain.
    pub missed: Vec<PathBuf>,
    /// The modules that were guessed at or not found.
    pub sought: Arc<[Sought]>,
    pub findings: Vec<Finding>,
    /// Whether every declaration was read. Nothing is validated against a DTD that is not.
    pub complete: bool,
    /// A module that is waived was left out, so any entity might be declared.
    pub lacks_module: bool,
    standard: standard_faults::StandardFiles,
    files: OnceLock<FileList>,
    reach: OnceLock<Shared<Reach>>,
    nondeterminism: OnceLock<Vec<Finding>>,
    declared_entities: OnceLock<Arc<DeclaredEntities>>,
    /// Kept for the lints, which many documents may ask for.
    pub lints: OnceLock<Vec<Finding>>,
    /// How many more cells the tables of content models may take.
    table_room: AtomicUsize,
}

impl Grammar {
    pub fn new(dialect: Arc<Dialect>) -> Grammar {
        Grammar {
            dialect,
            names: Symbols::for_elements(),
            elements: vec![Element::default()],
            declarations: Vec::new(),
            words: Symbols::default(),
            listed: Vec::new(),
            late_attributes: HashMap::new(),
            entities: Table::default(),
            parameters: Table::default(),
            notations: Table::default(),
            data_attributes: Vec::new(),
            typed_defaults: HashMap::new(),
            maps: Table::default(),
            repeated: Vec::new(),
            duplicate_entities: Vec::new(),
            used_in_defaults: Symbols::default(),
            sources: SourceMap::default(),
            starts_in_document: false,
            missed: Vec::new(),
            sought: Arc::default(),
            findings: Vec::new(),
            complete: true,
            lacks_module: false,
            standard: Default::default(),
            files: OnceLock::new(),
            reach: OnceLock::new(),
            nondeterminism: OnceLock::new(),
            declared_entities: OnceLock::new(),
            lints: OnceLock::new(),
            table_room: AtomicUsize::new(16 << 20),
        }
    }

    #[inline]
    pub fn name(&self, element: Symbol) -> &str {
        self.names.name(element)
    }

    #[inline]
    pub fn element(&self, element: Symbol) -> &Element {
        &self.elements[element.index()]
    }

    #[inline]
    pub fn declaration(&self, element: Symbol) -> Option<&Declaration> {
        self.element(element).declared.map(|(index, _)| &self.declarations[index])
    }

    /// The declared element types in the order of their declarations, each with where its name stands.
    pub fn declared(&self) -> Vec<(Symbol, &Declaration, DtdSpan)> {
        let symbols = self.names.iter().map(|entry| entry.0);
        let mut all: Vec<_> =
            symbols.filter_map(|symbol| Some((self.element(symbol).declared?, symbol))).collect();
        all.sort_by_key(|((index, _), _)| *index);
        all.into_iter().map(|((index, span), symbol)| (symbol, &self.declarations[index], span)).collect()
    }

    pub fn declared_names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().filter(|entry| self.element(entry.0).declared.is_some()).map(|entry| entry.1)
    }

    /// The symbol of a declared element type, by a name whose case is not yet folded.
    pub fn find_declared(&self, name: &str) -> Option<Symbol> {
        self.names.get(&*self.dialect.fold(name)).filter(|&symbol| self.element(symbol).declared.is_some())
    }

    /// What an element may hold, in DTD syntax.
    pub fn content_text(&self, declaration: &Declaration) -> String {
        match declaration.content {
            Content::Empty => "EMPTY".to_owned(),
            Content::Any => "ANY".to_owned(),
            Content::Cdata => "CDATA".to_owned(),
            Content::Rcdata => "RCDATA".to_owned(),
            Content::Children | Content::Mixed => self.model_text(&declaration.model),
        }
    }

    /// The text of an internal parameter entity.
    pub fn parameter_text(&self, name: &str) -> Option<&str> {
        match self.parameters.get(name)?.value {
            ParameterValue::Text(text) => Some(self.sources.text(text)),
            ParameterValue::File(_) => None,
        }
    }

    pub fn model_text(&self, model: &Model) -> String {
        model.display(|_, symbol| Cow::Borrowed(self.name(symbol)))
    }

    /// The files that were parsed for it, but for the document that holds the internal subset.
    pub fn files(&self) -> &FileList {
        self.files.get_or_init(|| {
            let paths = self.sources.paths().skip(usize::from(self.starts_in_document));
            Shared::new(paths.map(PathBuf::from).collect())
        })
    }

    /// Whether reading it stopped at an error, or at a module that is waived.
    pub fn broke_off(&self) -> bool {
        !self.complete && (!self.findings.is_empty() || self.sought.iter().any(|module| module.is_waived))
    }

    fn nondeterminism(&self) -> &[Finding] {
        self.nondeterminism.get_or_init(|| nondeterminism::findings(self))
    }

    /// The errors in the DTD itself.
    fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().chain(self.nondeterminism())
    }

    pub fn report_errors(&self, reporter: &mut Reporter) {
        let clashes = if reporter.is_enabled(Code::NONDETERMINISTIC) { self.nondeterminism() } else { &[] };
        let mut of_standard = Vec::new();
        for finding in self.findings.iter().chain(clashes) {
            // An undeclared parameter entity can be the only trace of a declaration that could not be read.
            if finding.code == Code::UNDECLARED_ENTITY && !self.complete {
                reporter.report_blocking(finding);
            } else if !self.is_fault_of_standard(finding) {
                reporter.report_shared(finding);
            } else if reporter.is_error(finding.code) {
                of_standard.push(finding);
            }
        }
        if let Some(warning) = standard_faults::warning(&of_standard) {
            reporter.report_shared(&warning);
        }
    }
}
