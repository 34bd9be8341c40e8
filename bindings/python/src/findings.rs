//! What a check came to. Its findings stay in Rust until Python asks for them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use dtdkit::{Finding, Outcome, Place, Rules};
use pyo3::prelude::*;

use crate::call::without_panic;

const HELP_FOR_TREE_WITHOUT_DTD: &str =
    "a tree may have lost its DOCTYPE, as ElementTree's always do: validate the file, or use a `dtdkit.Dtd`";

/// Gathers findings. The library leaves it to its caller to cap those about a DTD.
pub struct Collector {
    findings: Vec<Finding>,
    most_per_file: u64,
    shared_per_file: HashMap<Arc<Path>, u64>,
}

impl Collector {
    pub fn new(rules: &Rules) -> Collector {
        Collector {
            findings: Vec::new(),
            most_per_file: rules.max_findings.unwrap_or(u64::MAX),
            shared_per_file: HashMap::new(),
        }
    }

    pub fn add(&mut self, finding: Finding) {
        let may_stop_checks =
            ["input/", "limit/"].iter().any(|family| finding.code.as_str().starts_with(family));
        if finding.shared && !may_stop_checks {
            let count = self.shared_per_file.entry(finding.place.file.clone()).or_default();
            *count += 1;
            if *count > self.most_per_file {
                return;
            }
        }
        self.findings.push(finding);
    }

    pub fn finish(self, outcome: Outcome) -> Verdict {
        Verdict { outcome, findings: self.findings }
    }
}

#[pyclass(module = "dtdkit._native")]
pub struct Verdict {
    outcome: Outcome,
    findings: Vec<Finding>,
}

/// One finding in each of the command's formats.
#[derive(IntoPyObject)]
struct Printed<'a> {
    json: String,
    concise: String,
    pretty: String,
    example: Option<&'a str>,
}

#[pymethods]
impl Verdict {
    #[getter]
    fn errors(&self) -> u64 {
        self.outcome.errors
    }

    #[getter]
    fn warnings(&self) -> u64 {
        self.outcome.warnings
    }

    #[getter]
    pub fn incomplete(&self) -> bool {
        self.outcome.incomplete
    }

    #[getter]
    fn well_formedness_only(&self) -> bool {
        self.outcome.well_formedness_only
    }

    #[getter]
    fn stopped_early(&self) -> bool {
        self.outcome.stopped_early
    }

    fn printed(&self) -> PyResult<Vec<Printed<'_>>> {
        let printed = self.findings.iter().map(|finding| Printed {
            json: finding.to_json(),
            concise: finding.to_concise(),
            pretty: finding.to_pretty(),
            example: finding.example.as_deref(),
        });
        without_panic(|| printed.collect())
    }

    /// Moves the places in the text that was written for a tree to its source. `locate` takes a line and a column of
    /// the text, and gives the source's line, or 0, and the element's path.
    fn move_to_tree(&mut self, name: PathBuf, locate: &Bound<'_, PyAny>) -> PyResult<()> {
        let move_place = |place: &mut Place| -> PyResult<Option<String>> {
            if *place.file != *name {
                return Ok(None);
            }
            let (line, path) = locate.call1((place.line, place.column))?.extract()?;
            place.line = line;
            place.column = 0;
            place.excerpt = None;
            Ok(path)
        };

        for finding in &mut self.findings {
            if finding.code.as_str() == "validity/no-dtd" {
                finding.help = Some(HELP_FOR_TREE_WITHOUT_DTD.to_owned());
            }
            if let Some(path) = move_place(&mut finding.place)? {
                let help = finding.help.take().map(|help| help + "\n").unwrap_or_default();
                finding.help = Some(format!("{help}in the tree, this is at {path}"));
            }
            for related in &mut finding.related {
                if let Some(path) = move_place(&mut related.place)? {
                    related.message += &format!(" ({path})");
                }
            }
            // Their edits are of a text that the caller does not have.
            finding.fixes.retain(|repair| repair.edits.iter().all(|edit| *edit.start.file != *name));
        }
        Ok(())
    }
}
