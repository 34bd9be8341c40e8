//! A DTD that has been loaded, and what can be done with it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{Checker, Loaded};
use crate::analysis::lint;
use crate::diagnostic::{Code, Finding, Outcome, Place, Reporter};
use crate::document::{Rules, Syntax, report_unread};
use crate::dtd::{DocumentDtd, Loader};
use crate::fs::paths::simplify;

/// A loaded DTD, with the rules that it was loaded under.
pub struct Dtd {
    pub(crate) checker: Checker,
    pub(crate) rules: Rules,
    pub(crate) path: PathBuf,
    pub(crate) loaded: Loaded,
    pub(crate) is_model: bool,
    /// The checker for which this DTD stands in for its files, made when a document is first validated.
    pinned: OnceLock<Checker>,
}

impl Dtd {
    pub(super) fn new(checker: &Checker, path: &Path, rules: &Rules, loaded: Loaded) -> Dtd {
        let doctype = loaded.as_ref().ok();
        let external = doctype.and_then(|doctype| doctype.external.clone());
        let syntax =
            doctype.map(|doctype| if doctype.grammar.dialect.is_sgml() { Syntax::Sgml } else { Syntax::Xml });
        Dtd {
            checker: checker.clone(),
            rules: Rules { dtd: Some(external.unwrap_or(path.to_owned())), syntax, ..rules.clone() },
            path: path.to_owned(),
            loaded,
            is_model: false,
            pinned: OnceLock::new(),
        }
    }

    /// The DTD if all of it could be read; else this reports why not.
    pub(crate) fn whole(&self, reporter: &mut Reporter) -> Option<&DocumentDtd> {
        match &self.loaded {
            Ok(doctype) if doctype.is_complete() => return Some(doctype),
            Ok(doctype) => doctype.report_errors(reporter),
            Err(findings) => report_unread(findings.clone(), reporter),
        }
        None
    }

    /// Reports the DTD's errors, its nondeterministic content models and the `lint/` advice.
    pub fn lint(&self, mut report: impl FnMut(Finding)) -> Outcome {
        self.checker.reporting(&self.rules, &mut report, |reporter| self.report_lints(reporter))
    }

    pub(crate) fn report_lints(&self, reporter: &mut Reporter) {
        let Some(doctype) = self.whole(reporter) else { return };
        doctype.report_errors(reporter);
        if self.is_model {
            return;
        }
        for grammar in doctype.grammars() {
            let is_main = std::ptr::eq(grammar, &*doctype.grammar);
            let root = if is_main { self.rules.root.as_deref() } else { None };
            lint::report(grammar, root, &self.path, reporter);
        }
    }

    /// Validates a document against this DTD as it was loaded, in place of the external subset that the
    /// document names. The document's own internal subset still counts. See [`Checker::validate`].
    pub fn validate(
        &self,
        name: impl AsRef<Path>,
        reader: impl Read,
        mut report: impl FnMut(Finding),
    ) -> Outcome {
        match self.as_checker(&mut report) {
            Ok(checker) => checker.validate(name, reader, &self.rules, report),
            Err(outcome) => outcome,
        }
    }

    /// The checker that [`Dtd::validate`] uses. Under [`Dtd::rules`] it also validates files against this DTD, and
    /// repairs documents. If the DTD cannot be used, this reports why.
    pub fn as_checker(&self, mut report: impl FnMut(Finding)) -> Result<&Checker, Outcome> {
        match &self.loaded {
            // Without its external subset it must not pass for whole.
            Ok(doctype) if doctype.is_complete() || doctype.external.is_some() => {
                Ok(self.pinned.get_or_init(|| Checker::with(self.pinned_loader(doctype))))
            }
            _ => Err(self.checker.reporting(&self.rules, &mut report, |reporter| {
                self.whole(reporter);
                if reporter.outcome.passed() {
                    let message = "this DTD is waived and not found, so nothing can be checked against it";
                    reporter.report(Finding::new(Code::UNRESOLVED, Place::start_of(&self.path), message));
                }
            })),
        }
    }

    /// The rules that it was loaded under, with itself as their `dtd`, and its `syntax`.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    fn pinned_loader(&self, doctype: &DocumentDtd) -> Loader {
        let name = simplify(self.rules.dtd.as_deref().unwrap_or(&self.path));
        self.checker.loader.pinning(name, doctype)
    }

    /// The other files that it consists of or declares as entities, and the paths where one was looked for.
    pub fn dependencies(&self) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        match &self.loaded {
            Ok(doctype) => {
                paths.extend(doctype.missed().iter().chain(&doctype.external).cloned());
                for grammar in doctype.grammars() {
                    let reach = grammar.reach(&self.checker.loader.resolver);
                    paths.extend(reach.links.iter().map(|(path, _)| path.clone()));
                }
            }
            Err(findings) => paths.extend(blamed(findings)),
        }
        let own = simplify(&self.path);
        paths.retain(|path| simplify(path) != own);
        paths
    }
}

/// The files in which reading broke off.
pub(crate) fn blamed(findings: &[Finding]) -> impl Iterator<Item = PathBuf> {
    let places = findings
        .iter()
        .flat_map(|finding| finding.related.iter().map(|related| &related.place).chain([&finding.place]));
    places.map(|place| place.file.to_path_buf())
}
