//! Events against a compiled DTD: content, attributes and IDs. The same for XML and SGML.
//!
//! There is no tree, only a stack of automaton states. A finding's text is built only if it will be shown.
//! In XML, findings are held back until [`review`] has given them their repairs.

mod attributes;
mod causes;
mod content;
mod entities;
mod hint;
mod ids;
mod replay;
mod review;
mod stack;

use hashbrown::HashSet;

use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Finding, Outcome, Place, Problem, Reporter};
use crate::dtd::{DocumentDtd, Grammar, Loc, Mode};
use crate::model::Symbol;
use crate::text::inputs::{InputStack, Site, Spot};
use crate::text::region::REACH;
use content::Excuse;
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
    /// An element further out that is to blame for it, since those inside could have ended.
    pub blamed: Option<Symbol>,
    required_root: Option<&'a str>,
    /// In the order of their parents' depth.
    excused: Vec<Excuse>,
    /// In SGML, the elements met so far, by symbol.
    used: Vec<bool>,
    /// Set if this validator had the reporter hold findings back.
    root_place: Option<Place>,
    /// The counts from before this document.
    unreported_before: Outcome,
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
            unreported_before: reporter.outcome,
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
            root_place: None,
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
    pub fn finish(&mut self, inputs: &mut InputStack) {
        self.ids.report_dangling(self.grammar, inputs, self.reporter);
        self.review(inputs, None);
    }

    /// Reports the error after which the document cannot be read on.
    pub fn break_off(&mut self, finding: Finding, inputs: &mut InputStack) {
        let finding = self.with_cause(finding, inputs);

        // The error lies in the root's own start tag, which comes next.
        if self.root_place.is_none() && self.open.is_empty() && inputs.depth() == 0 {
            self.start_holding(inputs.site(0, 1));
        }

        // What follows the error tells where a missing end tag belongs.
        if self.is_holding() && finding.code.is_syntax() && inputs.depth() == 0 && !inputs.reopens() {
            inputs.ensure(REACH);
        }
        self.review(inputs, Some(finding));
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
        self.prepare_report(site);
        self.reporter.report_with(code, || {
            let (message, help) = words();
            site.finding(Problem { code, message, help }).about(element)
        });
    }
}

impl Drop for Validator<'_, '_> {
    /// However reading ends, no finding is lost.
    fn drop(&mut self) {
        if self.is_holding() {
            self.reporter.release();
        }
    }
}
