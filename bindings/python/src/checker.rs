//! A checker, with the options that it was made with.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use dtdkit::{CacheAccess, Configuration, Options, Rules};
use pyo3::prelude::*;

use crate::call::{Call, Caller};
use crate::document::{Document, Repaired, WholeDocument, validate_file};
use crate::dtd::Dtd;
use crate::findings::Verdict;
use crate::options::{Checks, Resolution, TreeRules, value_error};
use crate::usage::{Running, Usage};

/// As for the command.
const DEFAULT_MAX_ERRORS: u64 = 100;

#[pyclass(frozen, module = "dtdkit._native")]
#[derive(Clone)]
pub struct Checker(Arc<Shared>);

pub struct Shared {
    checker: dtdkit::Checker,
    configuration: Option<Configuration>,
    checks: Checks,
    usage: Usage,
}

impl Shared {
    fn new(resolution: Resolution, checks: Checks) -> PyResult<Shared> {
        let usage = Usage::new(resolution.fetch);
        let configuration =
            resolution.config.as_ref().map(Configuration::read).transpose().map_err(value_error)?;
        let access = if resolution.fetch { CacheAccess::Fetch } else { CacheAccess::Read };
        let checker = match &configuration {
            Some(configuration) => configuration.checker(resolution.over(configuration.options())?, access),
            None => dtdkit::Checker::with_cache(resolution.over(Options::default())?, access),
        };
        Ok(Shared { checker, configuration, checks, usage })
    }

    /// The configuration first, then the checker's options, then those of one call.
    fn rules(&self, name: &Path, of_call: Option<Checks>) -> Rules {
        let mut rules = Rules::default();
        match &self.configuration {
            Some(configuration) => rules = configuration.rules(name),
            None => rules.max_findings = Some(DEFAULT_MAX_ERRORS),
        }
        rules.excerpts = true;
        rules = self.checks.over(rules);
        match of_call {
            Some(checks) => checks.over(rules),
            None => rules,
        }
    }
}

impl Checker {
    pub fn rules(&self, name: &Path) -> Rules {
        self.0.rules(name, None)
    }

    /// Counts as a use by work that another checker runs.
    pub fn start(&self) -> Running<'_> {
        self.0.usage.start()
    }

    /// Runs work that uses this checker, or a DTD that it has loaded. See [`Call`].
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        read: Option<Py<PyAny>>,
        work: impl FnOnce(&Shared, Caller) -> T + Send + 'static,
    ) -> PyResult<T> {
        self.run_as(Call { read, needs_own_thread: self.0.usage.fetches }, py, work)
    }

    /// The search for repairs may go on for long without a read, at which it could be stopped.
    pub fn run_repair(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Shared, Caller) -> Repaired + Send + 'static,
    ) -> PyResult<Repaired> {
        self.run_as(Call { read: None, needs_own_thread: true }, py, work)
    }

    fn run_as<T: Send + 'static>(
        &self,
        call: Call,
        py: Python<'_>,
        work: impl FnOnce(&Shared, Caller) -> T + Send + 'static,
    ) -> PyResult<T> {
        let shared = self.0.clone();
        call.run(py, move |caller| {
            let _running = shared.usage.start();
            work(&shared, caller)
        })
    }
}

#[pymethods]
impl Checker {
    #[new]
    fn new(py: Python<'_>, resolution: Resolution, checks: Checks) -> PyResult<Checker> {
        let shared = Call::default().run(py, |_| Shared::new(resolution, checks))??;
        Ok(Checker(Arc::new(shared)))
    }

    pub fn is_stale(&self) -> bool {
        self.0.usage.is_stale()
    }

    fn validate(&self, py: Python<'_>, document: Document, checks: Option<Checks>) -> PyResult<Verdict> {
        self.run(py, document.reader(py), move |shared, caller| {
            document.validate(&shared.checker, shared.rules(&document.name, checks), caller)
        })
    }

    fn validate_file(
        &self,
        py: Python<'_>,
        path: PathBuf,
        checks: Option<Checks>,
    ) -> PyResult<Option<Verdict>> {
        self.run(py, None, move |shared, caller| {
            let rules = shared.rules(&path, checks);
            validate_file(path, &shared.checker, rules, caller)
        })
    }

    fn repair(&self, py: Python<'_>, document: WholeDocument, checks: Option<Checks>) -> PyResult<Repaired> {
        self.run_repair(py, move |shared, caller| {
            document.repair(&shared.checker, shared.rules(&document.name, checks), caller)
        })
    }

    fn load(&self, py: Python<'_>, document: Document, checks: Option<Checks>) -> PyResult<Dtd> {
        let loaded = self.run(py, document.reader(py), move |shared, caller| {
            document.load(&shared.checker, &shared.rules(&document.name, checks), caller)
        })?;
        Ok(Dtd::new(self, loaded))
    }

    fn load_model(&self, py: Python<'_>, model: String) -> PyResult<Dtd> {
        let loaded = self.run(py, None, move |shared, _| {
            shared.checker.load_model(&model, &shared.rules(Path::new("<model>"), None))
        })?;
        Ok(Dtd::new(self, loaded))
    }

    fn tree_rules(&self, name: PathBuf, checks: Option<Checks>) -> TreeRules {
        TreeRules::of(&self.0.rules(&name, checks))
    }

    /// The DTD that the options name for a document, whatever its DOCTYPE.
    fn chosen_dtd(&self, py: Python<'_>, name: PathBuf, checks: Option<Checks>) -> PyResult<Option<Dtd>> {
        let loaded = self.run(py, None, move |shared, _| {
            let rules = shared.rules(&name, checks);
            rules.dtd.as_ref().map(|path| shared.checker.load_dtd(path, &rules))
        })?;
        Ok(loaded.map(|loaded| Dtd::new(self, loaded)))
    }
}
