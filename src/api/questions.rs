//! The questions that can be put to a loaded DTD.

use std::path::Path;

use super::Dtd;
use crate::analysis::compare::{self, Comparison, ExampleTest};
use crate::analysis::explain::{self, Construction, Explanation};
use crate::diagnostic::{Finding, Outcome, Problem, Severities, Severity};
use crate::document::Rules;
use crate::dtd::{Declaration, Grammar};
use crate::model::Symbol;

impl Dtd {
    /// The element types that it declares, in order, as far as it could be read.
    pub fn elements(&self) -> impl Iterator<Item = &str> {
        self.declared().map(|(grammar, element)| grammar.name(element))
    }

    /// For each default of an `xmlns` attribute, the prefix and then the namespace. The prefix may be empty.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.declared().flat_map(|(grammar, element)| {
            grammar.element(element).attributes.iter().filter_map(|attribute| {
                let prefix = match grammar.attribute_name(attribute) {
                    "xmlns" => "",
                    name => name.strip_prefix("xmlns:")?,
                };
                Some((prefix, attribute.presence.value()?))
            })
        })
    }

    fn declared(&self) -> impl Iterator<Item = (&Grammar, Symbol)> {
        let grammars = self.loaded.iter().map(|doctype| &*doctype.grammar);
        grammars
            .flat_map(|grammar| grammar.declared().into_iter().map(move |(element, ..)| (grammar, element)))
    }

    /// Runs `answer` on an element's declaration. What keeps it from an answer is reported.
    fn about<T>(
        &self,
        element: &str,
        report: &mut dyn FnMut(Finding),
        answer: impl FnOnce(&Grammar, Symbol, &Declaration) -> Result<T, Problem>,
    ) -> Result<T, Outcome> {
        let mut result = None;
        let outcome = self.checker.reporting(&self.rules, report, |reporter| {
            let Some(grammar) = self.whole(reporter).map(|doctype| &*doctype.grammar) else { return };
            let symbol = if self.is_model {
                Ok(grammar.declarations[0].element)
            } else {
                grammar.requested(element, &self.path)
            };
            let answered = symbol.and_then(|symbol| {
                let (index, span) = grammar.element(symbol).declared.unwrap_or_default();
                answer(grammar, symbol, &grammar.declarations[index])
                    .map_err(|problem| problem.at(grammar.sources.place(span)).into())
            });
            result = answered.map_err(|finding| reporter.report(*finding)).ok();
        });
        match result {
            Some(answer) if outcome.passed() => Ok(answer),
            _ => Err(outcome),
        }
    }

    /// Explains an element type, or the model of [`Checker::load_model`](crate::Checker::load_model) whatever the
    /// name. Only what keeps it from doing so is reported.
    pub fn explain(
        &self,
        element: &str,
        construction: Option<Construction>,
        mut report: impl FnMut(Finding),
    ) -> Result<Explanation, Outcome> {
        let limits = &self.checker.loader.resolver.limits;
        self.about(element, &mut report, |grammar, symbol, declaration| {
            let explanation = explain::explain(grammar, symbol, declaration, construction, limits)?;
            Ok(Explanation { element: (!self.is_model).then(|| element.to_owned()), ..explanation })
        })
    }

    /// Draws an element's content as a railroad diagram in SVG, with clashing occurrences marked.
    #[cfg(feature = "svg")]
    pub fn railroad(&self, element: &str, mut report: impl FnMut(Finding)) -> Result<String, Outcome> {
        self.about(element, &mut report, |grammar, symbol, declaration| {
            explain::diagram::draw(grammar, (!self.is_model).then(|| grammar.name(symbol)), declaration)
        })
    }

    /// Reports, as `compat/` findings, what in `new` would reject documents that this DTD accepts.
    ///
    /// Any element may be the root, unless this DTD's rules name one. The message of a finding about an element
    /// starts with its name in backticks. With `examples`, errors carry one where it can be built.
    pub fn compare(&self, new: &Dtd, examples: bool, mut report: impl FnMut(Finding)) -> Comparison {
        let shows_break = |example: &str| self.accepts(example) && !new.accepts(example);
        let trial = match &self.rules.dtd {
            Some(old_file) if examples => Some(ExampleTest { old_file, shows_break: &shows_break }),
            _ => None,
        };

        let mut additions = 0;
        let outcome = self.checker.reporting(&self.rules, &mut report, |reporter| {
            let (Some(before), Some(after)) = (self.whole(reporter), new.whole(reporter)) else { return };
            let root = self.rules.root.as_deref().map(|root| before.grammar.requested(root, &self.path));
            let limits = &self.checker.loader.resolver.limits;
            match root.transpose() {
                Ok(root) => additions = compare::compare(before, after, root, limits, trial, reporter),
                Err(unknown) => reporter.report(*unknown),
            }
        });
        Comparison { outcome, additions }
    }

    /// What is wrong with the DTD file itself does not count.
    fn accepts(&self, example: &str) -> bool {
        let rules = Rules {
            severities: Severities::default(),
            max_findings: None,
            excerpts: false,
            ..self.rules.clone()
        };
        let name = Path::new("<example>");
        let mut is_accepted = true;
        let Ok(checker) = self.as_checker(drop) else { return false };
        let outcome = checker.validate(name, example.as_bytes(), &rules, |finding| {
            is_accepted &=
                finding.severity != Severity::Error || (finding.shared && *finding.place.file != *name);
        });
        is_accepted && !outcome.incomplete
    }
}
