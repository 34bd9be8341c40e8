//! What in a new DTD would reject documents that an old one accepts. Languages are compared, not text.

mod attributes;
mod content;
mod example;

pub use example::ExampleTest;
use example::{Examples, Feature};

use crate::diagnostic::detail::ChangedKind;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Code, Detail, Finding, Outcome, Problem, Reporter};
use crate::dtd::{DocumentDtd, DtdSpan, EntityValue, Grammar};
use crate::model::{Symbol, Symbols};
use crate::syntax::reference::predefined;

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
    comparer.entities_and_notations(old, new);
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

    fn entities_and_notations(&mut self, before: &DocumentDtd, after: &DocumentDtd) {
        let is_unparsed = |value: &EntityValue| matches!(value, EntityValue::Unparsed(..));
        let has_notation = |doctype: &DocumentDtd, name: &str| {
            doctype.grammars().any(|grammar| grammar.notations.get(name).is_some())
        };
        for grammar in before.grammars() {
            for (name, entity) in grammar.entities.iter() {
                let what = match after.entity(name).or_else(|| after.entity("#DEFAULT")) {
                    _ if predefined(name.as_bytes()).is_some() && !self.new.dialect.is_sgml() => continue,
                    Some((_, now)) if is_unparsed(&now.value) == is_unparsed(&entity.value) => continue,
                    Some(_) if is_unparsed(&entity.value) => "is no longer unparsed",
                    Some(_) => "is now unparsed",
                    None => "is no longer declared",
                };
                let finding = incompatible(Code::COMPAT_ENTITY, ChangedKind::Entity, name, what)
                    .at(grammar.sources.place(entity.span));
                let feature = if is_unparsed(&entity.value) {
                    Feature::UnparsedEntity(name)
                } else {
                    Feature::Reference(name)
                };
                self.report(finding, None, &[feature]);
            }
            for (name, &span) in grammar.notations.iter().filter(|entry| !has_notation(after, entry.0)) {
                let problem =
                    incompatible(Code::COMPAT_NOTATION, ChangedKind::Notation, name, "is no longer declared");
                self.report(problem.at(grammar.sources.place(span)), None, &[Feature::Notation(name)]);
            }
        }
        for grammar in after.grammars() {
            self.additions +=
                grammar.entities.iter().filter(|entry| before.entity(entry.0).is_none()).count() as u64;
            self.additions +=
                grammar.notations.iter().filter(|entry| !has_notation(before, entry.0)).count() as u64;
        }
    }
}
