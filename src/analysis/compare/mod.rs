//! What in a new DTD would reject documents that an old one accepts. Languages are compared, not text.

mod attributes;
mod content;
mod example;

use example::{Examples, Feature};

use crate::api::Dtd;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Code, Finding, Outcome, Problem, Reporter};
use crate::dtd::{DocumentDtd, EntityValue, Grammar, Span};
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

impl Dtd {
    /// Reports, as `compat/` findings, what in `new` would reject documents that this DTD accepts.
    ///
    /// Any element may be the root, unless this DTD's rules name one. The message of a finding about an element
    /// starts with its name in backticks. With `examples`, errors carry one where it can be built.
    pub fn compare(&self, new: &Dtd, examples: bool, mut report: impl FnMut(Finding)) -> Comparison {
        let mut additions = 0;
        let outcome = self.checker.reporting(&self.rules, &mut report, |reporter| {
            let (Some(before), Some(after)) = (self.whole(reporter), new.whole(reporter)) else { return };
            let root = match self
                .rules
                .root
                .as_deref()
                .map(|root| before.grammar.requested(root, &self.path))
                .transpose()
            {
                Ok(root) => root,
                Err(unknown) => return reporter.report(*unknown),
            };
            let mut comparer = Comparer {
                old: &before.grammar,
                new: &after.grammar,
                names: before.grammar.names.clone(),
                limits: &self.checker.loader.resolver.limits,
                examples: examples.then(|| Examples::new([self, new], before, root)),
                reporter,
                additions: 0,
            };
            comparer.elements(root);
            comparer.entities_and_notations(before, after);
            additions = comparer.additions;
        });
        Comparison { outcome, additions }
    }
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
        if let Some(examples) = self.examples.as_ref().filter(|_| self.reporter.is_error(finding.code)) {
            finding.example = features.iter().find_map(|feature| examples.build(element, feature));
        }
        finding.element = element.map(|element| self.old.name(element).to_owned());
        self.reporter.report_shared(&finding);
    }

    /// A change to an element, at its place in the new DTD, with that in the old one.
    fn change(&self, code: Code, element: Symbol, what: &str, new: Span, old: Span) -> Finding {
        let finding =
            Finding::new(code, self.new.sources.place(new), format!("`{}` {what}", self.old.name(element)));
        finding.related(self.old.sources.place(old), "in the old DTD")
    }

    fn elements(&mut self, root: Option<Symbol>) {
        let (old, new) = (self.old, self.new);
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
                    let message = format!("`{}` is no longer declared", old.name(symbol));
                    self.report(
                        Finding::new(Code::COMPAT_ELEMENT, old.sources.place(span), message),
                        Some(symbol),
                        &[Feature::Nothing],
                    );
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
                let finding = Problem::new(Code::COMPAT_ENTITY, format!("the entity `{name}` {what}"))
                    .at(grammar.sources.place(entity.span));
                let feature = if is_unparsed(&entity.value) {
                    Feature::UnparsedEntity(name)
                } else {
                    Feature::Reference(name)
                };
                self.report(finding, None, &[feature]);
            }
            for (name, &span) in grammar.notations.iter().filter(|entry| !has_notation(after, entry.0)) {
                let problem = Problem::new(
                    Code::COMPAT_NOTATION,
                    format!("the notation `{name}` is no longer declared"),
                );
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
