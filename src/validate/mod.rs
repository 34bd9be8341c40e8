//! Events against a compiled DTD: content, attributes and IDs. The same for XML and SGML.
//!
//! There is no tree, only a stack of automaton states. A finding's text is built only if it will be shown.

mod attributes;
mod causes;
mod content;
mod entities;
mod hint;
mod ids;
mod stack;

use content::Excuse;
use hashbrown::HashSet;
use ids::Ids;
pub use stack::Open;

use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem, Reporter};
use crate::dtd::{DocumentDtd, Grammar, Loc, Mode};
use crate::model::{Symbol, Symbols};
use crate::text::inputs::{InputStack, Site, Spot};

pub struct Validator<'a, 'r> {
    /// The one whose entities hold here. In an included document it is that document's own.
    pub doctype: &'a DocumentDtd,
    /// The one that elements are judged by, also in included documents.
    pub outermost: &'a DocumentDtd,
    pub grammar: &'a Grammar,
    /// False without a usable DTD: then only the stack of open elements is kept.
    pub enabled: bool,
    /// `standalone="yes"`
    pub standalone: bool,
    pub reporter: &'a mut Reporter<'r>,
    open: Vec<Open<'a>>,
    /// A place that explains the next rejected child, and how.
    pub note: Option<(Spot, String)>,
    /// An element further out that is to blame for it, since those inside could have ended.
    pub blamed: Option<Symbol>,
    required_root: Option<&'a str>,
    /// In the order of their parents' depth.
    excused: Vec<Excuse>,
    /// In SGML, the elements met so far, by symbol.
    used: Vec<bool>,
    ids: Ids,
    /// For each attribute of the element, the number of the last tag that gave it.
    given: Vec<u64>,
    tag_number: u64,
    /// The first few undeclared attributes of this tag.
    strangers: Vec<String>,
    /// By their declaration: the `#CURRENT` attributes that have a value, and the defaults whose references
    /// have been checked.
    settled: HashSet<Loc>,
}

impl<'a, 'r> Validator<'a, 'r> {
    pub fn new(
        doctype: &'a DocumentDtd,
        enabled: bool,
        standalone: bool,
        required_root: Option<&'a str>,
        reporter: &'a mut Reporter<'r>,
    ) -> Self {
        Validator {
            doctype,
            outermost: doctype,
            grammar: &doctype.grammar,
            enabled,
            standalone,
            reporter,
            open: Vec::with_capacity(16),
            note: None,
            blamed: None,
            required_root,
            excused: Vec::new(),
            used: if doctype.grammar.dialect.is_sgml() {
                vec![false; doctype.grammar.names.len()]
            } else {
                Vec::new()
            },
            ids: Ids::default(),
            given: Vec::new(),
            tag_number: 0,
            strangers: Vec::new(),
            settled: HashSet::new(),
        }
    }

    /// The symbol of an element name that the DTD declares or uses.
    #[inline]
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        if self.enabled { self.grammar.names.get(name) } else { None }
    }

    pub fn push(&mut self, symbol: Option<Symbol>, start: u64, site: Site) -> Result<(), Problem> {
        site.inputs.limits.check(Limit::ElementDepth, self.open.len() + 1)?;
        self.start_taken(symbol.unwrap_or(Symbol::TEXT), start);
        Ok(())
    }

    /// Reports what only the end of the document shows.
    pub fn finish(&mut self, inputs: &InputStack) {
        self.ids.report_dangling(self.grammar, inputs, self.reporter);
    }

    /// The IDs so far.
    pub fn ids(&self) -> &Symbols {
        self.ids.defined()
    }

    /// Some content could not be read, so what surrounds it cannot be judged.
    pub fn content_is_missing(&mut self) {
        self.ids.incomplete = true;
        self.content_is_elsewhere();
    }

    /// Stops checking the innermost element's content.
    pub fn content_is_elsewhere(&mut self) {
        if let Some(open) = self.open.last_mut() {
            open.mode = Mode::Unchecked;
        }
    }

    /// Reports a problem with this code about an element. It is worded only if it will be shown.
    fn report(&mut self, code: Code, site: Site, element: &str, problem: impl FnOnce() -> Problem) {
        self.prepare_report(site);
        self.reporter.report_with(code, || site.finding(problem()).about(element));
    }

    /// To be called before a finding is reported. One that waits for its repairs needs the text around it.
    #[cold]
    fn prepare_report(&self, site: Site) {
        if self.reporter.is_holding() {
            site.inputs.keep_text();
        }
    }
}
