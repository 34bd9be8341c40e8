//! Events against a compiled DTD: content, attributes and IDs. The same for XML and SGML.
//!
//! There is no tree, only a stack of automaton states. A finding's text is built only if it will be shown.

mod attributes;
mod content;
mod entities;
mod ids;
mod stack;

use hashbrown::HashSet;

use crate::diagnostic::{Code, Finding, Problem, Reporter};
use crate::dtd::{DocumentDtd, Grammar, Loc, Mode};
use crate::limits::Limit;
use crate::model::Symbol;
use crate::text::inputs::{InputStack, Site, Spot};
use ids::Ids;
pub use stack::Open;

pub struct Validator<'a, 'r> {
    pub doctype: &'a DocumentDtd,
    pub grammar: &'a Grammar,
    /// False without a usable DTD: then only the stack of open elements is kept.
    pub enabled: bool,
    /// `standalone="yes"`
    pub standalone: bool,
    pub reporter: &'a mut Reporter<'r>,
    open: Vec<Open<'a>>,
    /// A place that explains the next rejected child, and how.
    pub note: Option<(Spot, String)>,
    required_root: Option<&'a str>,
    /// Children that a finding has already dealt with, by their parent's depth.
    excused: Vec<(usize, Symbol)>,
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
            grammar: &doctype.grammar,
            enabled,
            standalone,
            reporter,
            open: Vec::with_capacity(16),
            note: None,
            required_root,
            excused: Vec::new(),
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
        self.open.push(Open::new(self.grammar.compiled(symbol.unwrap_or(Symbol::TEXT)), start));
        Ok(())
    }

    /// Reports what only the end of the document shows.
    pub fn finish(&mut self, inputs: &mut InputStack) {
        self.ids.report_dangling(self.grammar, inputs, self.reporter);
    }

    /// Reports the error after which the document cannot be read on.
    pub fn break_off(&mut self, finding: Finding, _inputs: &mut InputStack) {
        self.reporter.report(finding);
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

    /// Reports a message and its help about an element.
    fn report(
        &mut self,
        code: Code,
        site: Site,
        element: &str,
        words: impl FnOnce() -> (String, Option<String>),
    ) {
        self.reporter.report_with(code, || {
            let (message, help) = words();
            site.finding(Problem { code, message, help }).about(element)
        });
    }
}
