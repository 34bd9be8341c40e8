//! A loaded DTD, and the questions that can be put to it.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dtdkit::{Construction, Finding, Outcome, Rules};
use pyo3::prelude::*;

use crate::checker::Checker;
use crate::document::{Document, Repaired, WholeDocument, validate_file};
use crate::findings::{Collector, Verdict};
use crate::options::{Checks, TreeRules, value_error};

#[pyclass(frozen, module = "dtdkit._native")]
pub struct Dtd {
    checker: Checker,
    dtd: Arc<dtdkit::Dtd>,
}

/// An answer, or why there is none.
#[derive(IntoPyObject)]
enum Answer<T> {
    #[pyo3(transparent)]
    Given(T),
    #[pyo3(transparent)]
    Refused(Verdict),
}

#[derive(IntoPyObject)]
struct Explained {
    text: String,
    json: String,
    dot: Option<String>,
}

impl Dtd {
    pub fn new(checker: &Checker, dtd: dtdkit::Dtd) -> Dtd {
        Dtd { checker: checker.clone(), dtd: Arc::new(dtd) }
    }

    fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&dtdkit::Dtd) -> T + Send + 'static,
    ) -> PyResult<T> {
        let dtd = self.dtd.clone();
        self.checker.run(py, None, move |_, _| work(&dtd))
    }

    /// Those of the document, since a configuration may have a section for it.
    fn rules(&self, name: &Path, of_call: Option<Checks>) -> Rules {
        let own = self.dtd.rules();
        let mut rules = self.checker.rules(name);
        rules.dtd.clone_from(&own.dtd);
        rules.syntax = own.syntax;
        rules.sgml_declaration = rules.sgml_declaration.or_else(|| own.sgml_declaration.clone());
        match of_call {
            Some(checks) => checks.over(rules),
            None => rules,
        }
    }
}

fn ask<T>(
    dtd: &dtdkit::Dtd,
    question: impl FnOnce(&mut dyn FnMut(Finding)) -> Result<T, Outcome>,
) -> Answer<T> {
    let mut collector = Collector::new(dtd.rules());
    match question(&mut |finding| collector.add(finding)) {
        Ok(answer) => Answer::Given(answer),
        Err(outcome) => Answer::Refused(collector.finish(outcome)),
    }
}

#[pymethods]
impl Dtd {
    fn is_stale(&self) -> bool {
        self.checker.is_stale()
    }

    fn tree_rules(&self, name: PathBuf, checks: Option<Checks>) -> TreeRules {
        TreeRules::of(&self.rules(&name, checks))
    }

    fn elements(&self) -> Vec<&str> {
        self.dtd.elements().collect()
    }

    fn namespaces(&self) -> BTreeSet<(&str, &str)> {
        self.dtd.namespaces().collect()
    }

    fn lint(&self, py: Python<'_>) -> PyResult<Verdict> {
        self.run(py, |dtd| {
            let mut collector = Collector::new(dtd.rules());
            let outcome = dtd.lint(|finding| collector.add(finding));
            collector.finish(outcome)
        })
    }

    fn validate(&self, py: Python<'_>, document: Document, checks: Option<Checks>) -> PyResult<Verdict> {
        let dtd = self.dtd.clone();
        let rules = self.rules(&document.name, checks);
        self.checker.run(py, document.reader(py), move |_, caller| {
            match ask(&dtd, |report| dtd.as_checker(report)) {
                Answer::Given(checker) => document.validate(checker, rules, caller),
                Answer::Refused(verdict) => verdict,
            }
        })
    }

    fn validate_file(
        &self,
        py: Python<'_>,
        path: PathBuf,
        checks: Option<Checks>,
    ) -> PyResult<Option<Verdict>> {
        let dtd = self.dtd.clone();
        let rules = self.rules(&path, checks);
        self.checker
            .run(py, None, move |_, caller| validate_file(path, dtd.as_checker(drop).ok()?, rules, caller))
    }

    fn repair(&self, py: Python<'_>, document: WholeDocument, checks: Option<Checks>) -> PyResult<Repaired> {
        let dtd = self.dtd.clone();
        let rules = self.rules(&document.name, checks);
        self.checker.run_repair(py, move |_, caller| match ask(&dtd, |report| dtd.as_checker(report)) {
            Answer::Given(checker) => document.repair(checker, rules, caller),
            Answer::Refused(verdict) => (document.data.to_vec(), 0, verdict),
        })
    }

    fn explain(
        &self,
        py: Python<'_>,
        element: String,
        automaton: Option<&str>,
    ) -> PyResult<Answer<Explained>> {
        let construction: Option<Construction> =
            automaton.map(str::parse).transpose().map_err(value_error)?;
        self.run(py, move |dtd| {
            ask(dtd, |report| {
                let explanation = dtd.explain(&element, construction, report)?;
                let dot = explanation.automaton.as_ref().map(dtdkit::Automaton::to_dot);
                Ok(Explained { text: explanation.to_text(), json: explanation.to_json(), dot })
            })
        })
    }

    fn railroad(&self, py: Python<'_>, element: String) -> PyResult<Answer<String>> {
        self.run(py, move |dtd| ask(dtd, |report| dtd.railroad(&element, report)))
    }

    /// Also gives the number of additions.
    fn compare(&self, py: Python<'_>, new: &Dtd, examples: bool) -> PyResult<(Verdict, u64)> {
        let new_checker = new.checker.clone();
        let new = new.dtd.clone();
        self.run(py, move |old| {
            let _running = new_checker.start();
            let mut collector = Collector::new(old.rules());
            let comparison = old.compare(&new, examples, |finding| collector.add(finding));
            (collector.finish(comparison.outcome), comparison.additions)
        })
    }
}
