//! From the two classes of `_options.py` to the library's `Options` and `Rules`.

use std::path::PathBuf;

use dtdkit::{Options, Rules, Severities, Severity, Syntax};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// How identifiers become files.
#[derive(FromPyObject)]
pub struct Resolution {
    catalogs: Vec<PathBuf>,
    dtd_paths: Vec<PathBuf>,
    confine: Option<PathBuf>,
    limits: Vec<(String, u64)>,
    well_formed_only: Vec<String>,
    pub config: Option<PathBuf>,
    pub fetch: bool,
}

/// How a file is checked. What is `None` stays as it was.
#[derive(FromPyObject)]
pub struct Checks {
    dtd: Option<PathBuf>,
    root: Option<String>,
    is_sgml: Option<bool>,
    sgml_decl: Option<PathBuf>,
    encoding: Option<String>,
    namespaces: Option<bool>,
    xinclude: Option<bool>,
    concatenated: Option<bool>,
    max_errors: Option<u64>,
    /// Pairs of a code or family, and `allow`, `warn` or `deny`.
    severities: Vec<(String, String)>,
}

/// What the rules mean for a tree that is to be written as text.
#[derive(IntoPyObject)]
pub struct TreeRules {
    is_sgml: bool,
    /// Whether each prefix must be bound in the text.
    needs_bindings: bool,
}

impl TreeRules {
    pub fn of(rules: &Rules) -> TreeRules {
        TreeRules {
            is_sgml: rules.syntax == Some(Syntax::Sgml),
            needs_bindings: rules.namespaces || rules.xinclude,
        }
    }
}

pub fn value_error(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// Raises unless it is a code or a family.
#[pyfunction]
pub fn check_code(pattern: &str) -> PyResult<()> {
    Severities::default().set(pattern, None).map_err(value_error)
}

impl Resolution {
    /// These come before those of a configuration, as flags do.
    pub fn over(self, mut options: Options) -> PyResult<Options> {
        options.catalogs.splice(..0, self.catalogs);
        options.dtd_paths.splice(..0, self.dtd_paths);
        options.confine = self.confine.or(options.confine);
        options.well_formed_only.extend(self.well_formed_only);
        for (name, value) in self.limits {
            options.limits.set(&name, value).map_err(value_error)?;
        }
        Ok(options)
    }
}

impl Checks {
    pub fn over(&self, mut rules: Rules) -> Rules {
        rules.dtd = self.dtd.clone().or(rules.dtd);
        rules.root = self.root.clone().or(rules.root);
        rules.sgml_declaration = self.sgml_decl.clone().or(rules.sgml_declaration);
        rules.sgml_encoding = self.encoding.clone().or(rules.sgml_encoding);
        rules.namespaces = self.namespaces.unwrap_or(rules.namespaces);
        rules.xinclude = self.xinclude.unwrap_or(rules.xinclude);
        rules.concatenated = self.concatenated.unwrap_or(rules.concatenated);
        if let Some(is_sgml) = self.is_sgml {
            rules.syntax = Some(if is_sgml { Syntax::Sgml } else { Syntax::Xml });
        }
        if let Some(most) = self.max_errors {
            rules.max_findings = (most > 0).then_some(most);
        }
        for (pattern, level) in &self.severities {
            let severity = match level.as_str() {
                "allow" => None,
                "warn" => Some(Severity::Warning),
                _ => Some(Severity::Error),
            };
            // Each pattern has been through `check_code`.
            let _ = rules.severities.set(pattern, severity);
        }
        rules
    }
}
