//! Collects what documents hold and their DTDs do not allow.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::infer::Sample;
use crate::document::observer::{Observer, Piece};
use crate::dtd::{DocumentDtd, Grammar, Mode, Presence, value};
use crate::model::Symbol;

/// What is past these waits for the next round, by when most of it has been admitted with the rest.
const MOST_SEQUENCES: usize = 2_000;
const MOST_DTD_BYTES: usize = 32 << 20;

#[derive(Default)]
pub struct AttributeMisfits {
    /// The values that it may not have, normalised for its type.
    pub values: BTreeSet<String>,
    pub is_left_out: bool,
}

/// For an element type without a declaration, only its attributes are looked at.
#[derive(Default)]
pub struct ElementMisfits {
    /// The sequences of children that are refused, by the symbols of the [`Sample`].
    pub sequences: BTreeSet<Vec<Symbol>>,
    pub has_text: bool,
    /// It is `EMPTY`, and has content.
    pub has_content: bool,
    pub attributes: BTreeMap<String, AttributeMisfits>,
    /// The nearest declared element around its first use, by the symbols of the grammar.
    pub declared_ancestor: Option<Symbol>,
}

pub struct DtdMisfits {
    pub grammar: Arc<Grammar>,
    /// The first document that has this DTD.
    pub document: PathBuf,
    /// By the symbols of the [`Sample`].
    pub elements: BTreeMap<Symbol, ElementMisfits>,
}

struct OpenElement {
    name: Symbol,
    /// In the grammar.
    symbol: Option<Symbol>,
    children: Vec<Symbol>,
    /// The indexes of the declared attributes that it has.
    given: Vec<usize>,
}

#[derive(Default)]
pub struct Misfits {
    pub sample: Sample,
    pub dtds: Vec<DtdMisfits>,
    /// That of the document which is being read.
    current: Option<DtdMisfits>,
    open: Vec<OpenElement>,
}

impl Misfits {
    /// Those of the innermost element.
    fn note(&mut self) -> Option<&mut ElementMisfits> {
        let dtd = self.current.as_mut()?;
        let is_declared = |symbol: &Symbol| dtd.grammar.declaration(*symbol).is_some();
        let declared_ancestor = || self.open.iter().rev().filter_map(|open| open.symbol).find(is_declared);
        let new = || ElementMisfits { declared_ancestor: declared_ancestor(), ..ElementMisfits::default() };
        Some(dtd.elements.entry(self.open.last()?.name).or_insert_with(new))
    }

    fn note_attribute(&mut self, name: &str) -> Option<&mut AttributeMisfits> {
        Some(self.note()?.attributes.entry(name.to_owned()).or_default())
    }

    fn innermost(&self) -> Option<(&Grammar, Symbol)> {
        Some((&self.current.as_ref()?.grammar, self.open.last()?.symbol?))
    }

    fn accepts_children(&self) -> bool {
        let (Some((grammar, symbol)), Some(open)) = (self.innermost(), self.open.last()) else { return true };
        let element = grammar.compiled(symbol);
        let Some(matcher) = &element.matcher else {
            return element.mode != Mode::Empty || open.children.is_empty();
        };
        let mut state = matcher.start();
        let takes = |&child: &Symbol| {
            grammar
                .names
                .get(self.sample.names.name(child))
                .is_some_and(|child| matcher.step(&mut state, child))
        };
        open.children.iter().all(takes) && matcher.accepts(&state)
    }

    fn left_out_attributes(&self) -> Vec<String> {
        let (Some((grammar, symbol)), Some(open)) = (self.innermost(), self.open.last()) else {
            return Vec::new();
        };
        let attributes = grammar.element(symbol).attributes.iter().enumerate();
        let left_out =
            attributes.filter(|(index, attribute)| attribute.is_required() && !open.given.contains(index));
        left_out.map(|(_, attribute)| grammar.attribute_name(attribute).to_owned()).collect()
    }

    fn end_document(&mut self) {
        let held: usize = self.dtds.iter().map(|dtd| dtd.grammar.sources.size()).sum();
        if let Some(dtd) = self.current.take().filter(|dtd| !dtd.elements.is_empty())
            && held < MOST_DTD_BYTES
        {
            self.dtds.push(dtd);
        }
    }
}

impl Observer for Misfits {
    fn start_document(&mut self, path: &Path, doctype: &DocumentDtd, is_standalone: bool) {
        self.sample.start_document(path, doctype, is_standalone);
        self.open.clear();
        let grammar = &doctype.grammar;
        self.current = match self.dtds.iter().position(|dtd| Arc::ptr_eq(&dtd.grammar, grammar)) {
            Some(index) => Some(self.dtds.remove(index)),
            None if doctype.is_complete() && doctype.declares_structure() => Some(DtdMisfits {
                grammar: grammar.clone(),
                document: path.to_owned(),
                elements: BTreeMap::new(),
            }),
            None => None,
        };
    }

    fn start_element(&mut self, name: &str) {
        self.sample.start_element(name);
        let symbol = self.current.as_ref().and_then(|dtd| dtd.grammar.names.get(name));
        let name = self.sample.names.intern(name);
        if let Some(parent) = self.open.last_mut() {
            parent.children.push(name);
        }
        self.open.push(OpenElement { name, symbol, children: Vec::new(), given: Vec::new() });
        if self.innermost().is_none_or(|(grammar, symbol)| grammar.declaration(symbol).is_none()) {
            self.note();
        }
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.sample.attribute(name, value);
        let declared = self.innermost().and_then(|(grammar, symbol)| {
            let index = grammar.attribute_index(symbol, name)?;
            let attribute = &grammar.element(symbol).attributes[index];
            let value = value::for_type(value, attribute.kind, &grammar.dialect);
            let differs = matches!(&attribute.presence, Presence::Fixed(fixed) if **fixed != *value);
            let fits = !differs && grammar.fits(attribute, value.as_bytes());
            Some((index, (!fits).then(|| value.into_owned())))
        });
        let Some((index, refused)) = declared else {
            self.note_attribute(name);
            return;
        };
        self.open.last_mut().into_iter().for_each(|open| open.given.push(index));
        if let Some(value) = refused
            && let Some(misfits) = self.note_attribute(name)
        {
            misfits.values.insert(value);
        }
    }

    fn piece(&mut self, piece: Piece) {
        self.sample.piece(piece);
        let mode = self.innermost().map(|(grammar, symbol)| grammar.compiled(symbol).mode);
        let is_refused = mode == Some(Mode::Empty) || (mode == Some(Mode::Children) && piece == Piece::Text);
        if is_refused && let Some(misfits) = self.note() {
            misfits.has_content = true;
            misfits.has_text |= piece == Piece::Text;
        }
    }

    fn edits_declarations(&self) -> bool {
        true
    }

    fn entity(&mut self, _: &str, _: &DocumentDtd) {}

    fn end_element(&mut self) {
        self.sample.end_element();
        for name in self.left_out_attributes() {
            self.note_attribute(&name).into_iter().for_each(|misfits| misfits.is_left_out = true);
        }
        if !self.accepts_children() {
            let children =
                self.open.last_mut().map(|open| std::mem::take(&mut open.children)).unwrap_or_default();
            if let Some(misfits) = self.note().filter(|misfits| misfits.sequences.len() < MOST_SEQUENCES) {
                misfits.sequences.insert(children);
            }
        }
        self.open.pop();
        if self.open.is_empty() {
            self.end_document();
        }
    }
}
