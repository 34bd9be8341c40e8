//! What in a new DTD would reject documents that an old one accepts. Languages are compared, not text.

mod attributes;
mod content;
mod entities;
mod example;

pub use example::ExampleTest;
use example::{Examples, Feature};

use crate::diagnostic::detail::ChangedKind;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Code, Detail, Finding, Outcome, Problem, Reporter};
use crate::dtd::{DocumentDtd, DtdSpan, Grammar};
use crate::model::{Symbol, Symbols};

/// What comparing two DTDs came to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// It passed if the new DTD accepts every document that the old one does.
    pub outcome: Outcome,
    /// New elements, attributes, entities and notations, and models and types that only gained.
    pub additions: u64,
}

/// Reports what in `new` would reject documents that `old` accepts, and gives the number of additions. Any element
/// may be the root, unless one is given.
pub fn compare<'a>(
    old: &'a DocumentDtd,
    new: &'a DocumentDtd,
    root: Option<Symbol>,
    limits: &'a Limits,
    trial: Option<ExampleTest<'a>>,
    reporter: &'a mut Reporter,
) -> u64 {
    let mut comparer = Comparer {
        old: &old.grammar,
        new: &new.grammar,
        names: old.grammar.names.clone(),
        limits,
        examples: trial.map(|trial| Examples::new(trial, old, root)),
        reporter,
        additions: 0,
    };
    comparer.elements(root);
    comparer.entities(old, new);
    comparer.notations(old, new);
    comparer.additions
}

fn incompatible(code: Code, subject: ChangedKind, name: &str, change: &str) -> Problem {
    Problem::of(code, Detail::Incompatible { subject, name: name.to_owned(), change: change.to_owned() })
}

/// An element type that both DTDs declare, by its symbol in each.
#[derive(Clone, Copy)]
struct Pair {
    old: Symbol,
    new: Symbol,
}

struct Comparer<'a, 'r> {
    old: &'a Grammar,
    new: &'a Grammar,
    /// The old DTD's element names under their old symbols, and then the new one's.
    names: Symbols,
    limits: &'a Limits,
    examples: Option<Examples<'a>>,
    reporter: &'a mut Reporter<'r>,
    additions: u64,
}

impl Comparer<'_, '_> {
    /// Reports a finding. `features` are ways to show it in a document, to be tried in order.
    fn report(&mut self, mut finding: Finding, element: Option<Symbol>, features: &[Feature]) {
        if let Some(examples) = self.examples.as_ref()
            && self.reporter.is_error(finding.code)
        {
            finding.example = features.iter().find_map(|feature| examples.build(element, feature));
        }
        finding.element = element.map(|element| self.old.name(element).to_owned());
        self.reporter.report_shared(&finding);
    }

    /// A change to an element, at its place in the new DTD, with that in the old one.
    fn change(&self, code: Code, element: Symbol, what: &str, new: DtdSpan, old: DtdSpan) -> Finding {
        let finding = incompatible(code, ChangedKind::Element, self.old.name(element), what)
            .at(self.new.sources.place(new));
        finding.related(self.old.sources.place(old), "in the old DTD")
    }

    fn elements(&mut self, root: Option<Symbol>) {
        let old = self.old;
        let new = self.new;
        let reachable = root.map(|root| old.reachable_from(root));
        for (symbol, _, span) in old.declared() {
            if reachable.as_ref().is_some_and(|parents| parents[symbol.index()].is_none()) {
                continue;
            }
            match new.find_declared(old.name(symbol)) {
                Some(counterpart) => {
                    self.content(Pair { old: symbol, new: counterpart });
                    self.attributes(Pair { old: symbol, new: counterpart });
                }
                None => {
                    let problem = incompatible(
                        Code::COMPAT_ELEMENT,
                        ChangedKind::Element,
                        old.name(symbol),
                        "is no longer declared",
                    );
                    self.report(problem.at(old.sources.place(span)), Some(symbol), &[Feature::Nothing]);
                }
            }
        }
        self.additions +=
            new.declared_names().filter(|name| old.find_declared(name).is_none()).count() as u64;
    }
}
