//! Applies the safe repairs of one document, in memory.

use std::path::Path;

use super::Checker;
use crate::diagnostic::{Finding, Outcome};
use crate::document::Rules;
use crate::fs::files::Files;
use crate::repair::apply::{self, Scope, Verdict, WantedRepairs};

/// A document after its safe repairs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repaired {
    /// The document. Every byte that no repair changes is as it was.
    pub bytes: Vec<u8>,
    /// How many repairs were made.
    pub repairs: usize,
    /// What a check of `bytes` finds.
    pub findings: Vec<Finding>,
    /// What that check comes to.
    pub outcome: Outcome,
}

impl Checker {
    /// Applies the safe repairs to an XML document, as `dtdkit check --fix` does. Its DTD, its entities and what it
    /// includes are left as they are, and nothing is written. `name` is as for [`Checker::validate`].
    ///
    /// ```
    /// use dtdkit::{Checker, Rules};
    ///
    /// let document = "<!DOCTYPE p [<!ELEMENT p (#PCDATA)>]><p>Salt & pepper</p>";
    /// let repaired = Checker::default().repair("p.xml", document.as_bytes(), &Rules::default());
    /// assert!(repaired.outcome.passed() && repaired.bytes.ends_with(b"<p>Salt &amp; pepper</p>"));
    /// ```
    pub fn repair(&self, name: impl AsRef<Path>, document: &[u8], rules: &Rules) -> Repaired {
        let name = name.as_ref();
        let mut files = self.files().clone();
        files.insert(name, document);

        let check = |files: &Files, rules: &Rules| {
            let mut findings = Vec::new();
            let rules = Rules { document_files: Some(files.clone()), ..rules.clone() };
            let outcome = self.validate_file(name, &rules, |finding| findings.push(finding));
            Verdict { findings, outcome }
        };
        let repairing = rules.for_repairing();
        let applied = apply::apply(
            &files,
            WantedRepairs::Safe,
            Scope::Content,
            |file| file == name,
            |files| check(files, &repairing),
        );

        let Verdict { findings, outcome } = match rules.max_findings {
            Some(_) => check(&applied.files, rules),
            None => applied.rest,
        };
        match applied.changes.into_values().next() {
            Some(change) => {
                Repaired { bytes: change.edited.bytes, repairs: change.repairs, findings, outcome }
            }
            None => Repaired { bytes: document.to_vec(), repairs: 0, findings, outcome },
        }
    }
}
