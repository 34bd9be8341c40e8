//! One document or DTD as `_sources.py` hands it over, and the library's calls for each kind.

use std::fs::File;
use std::io::Read;
use std::path::PathBuf;

use dtdkit::{Checker, Dtd, Rules};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::Caller;
use crate::findings::{Collector, Verdict};

/// With neither `data` nor `read`, it is the file `name`.
#[derive(FromPyObject)]
pub struct Document {
    pub name: PathBuf,
    data: Option<PyBackedBytes>,
    read: Option<Py<PyAny>>,
}

impl Document {
    pub fn reader(&self, py: Python<'_>) -> Option<Py<PyAny>> {
        self.read.as_ref().map(|read| read.clone_ref(py))
    }

    /// `None` for a file that the library opens itself.
    fn content<'a>(&'a self, stream: &'a mut dyn Read) -> Option<Box<dyn Read + 'a>> {
        match (&self.data, &self.read) {
            (Some(data), _) => Some(Box::new(&data[..])),
            (None, Some(_)) => Some(Box::new(stream)),
            (None, None) => None,
        }
    }

    pub fn validate(&self, checker: &Checker, mut rules: Rules, caller: Caller) -> Verdict {
        rules.interrupt = Some(caller.interrupt);
        let mut collector = Collector::new(&rules);
        let report = |finding| collector.add(finding);
        let outcome = match self.content(caller.stream) {
            Some(content) => checker.validate(&self.name, content, &rules, report),
            None => checker.validate_file(&self.name, &rules, report),
        };
        collector.finish(outcome)
    }

    pub fn load(&self, checker: &Checker, rules: &Rules, caller: Caller) -> Dtd {
        match self.content(caller.stream) {
            Some(content) => checker.read_dtd(&self.name, content, rules),
            None => checker.load_dtd(&self.name, rules),
        }
    }
}

/// `None` for a pipe, or for what cannot be opened: Python has to open it, and says why it cannot.
pub fn validate_file(path: PathBuf, checker: &Checker, rules: Rules, caller: Caller) -> Option<Verdict> {
    if !path.is_file() {
        return None;
    }
    let document = Document { name: path, data: None, read: None };
    let verdict = document.validate(checker, rules, caller);
    if verdict.incomplete() && File::open(&document.name).is_err() { None } else { Some(verdict) }
}

/// The new bytes, the number of repairs, and what is left.
pub type Repaired = (Vec<u8>, usize, Verdict);

/// A document that is all in memory, as a repair needs it.
#[derive(FromPyObject)]
pub struct WholeDocument {
    pub name: PathBuf,
    pub data: PyBackedBytes,
}

impl WholeDocument {
    pub fn repair(&self, checker: &Checker, mut rules: Rules, caller: Caller) -> Repaired {
        rules.interrupt = Some(caller.interrupt);
        let repaired = checker.repair(&self.name, &self.data, &rules);
        let mut collector = Collector::new(&rules);
        repaired.findings.into_iter().for_each(|finding| collector.add(finding));
        (repaired.bytes, repaired.repairs, collector.finish(repaired.outcome))
    }
}
