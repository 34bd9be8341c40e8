//! Applies severities and the cap on findings, and hands the rest to the caller.

use super::{Code, Evidence, Finding, Severities, Severity};

/// What one check came to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Errors found, reported or not.
    pub errors: u64,
    /// Warnings found, reported or not.
    pub warnings: u64,
    /// The errors past [`Rules::max_findings`](crate::Rules::max_findings), which were only counted.
    pub unreported_errors: u64,
    /// The warnings that were only counted.
    pub unreported_warnings: u64,
    /// Some check could not run.
    pub incomplete: bool,
    /// The document has no DTD, and was checked for well-formedness alone.
    pub well_formedness_only: bool,
}

impl Outcome {
    /// Whether every check ran and found no error.
    pub fn passed(&self) -> bool {
        self.errors == 0 && !self.incomplete
    }
}

pub(crate) struct Reporter<'a> {
    severities: &'a Severities,
    sink: &'a mut dyn FnMut(Finding),
    /// How many more findings about the document itself are handed on.
    room: u64,
    pub excerpts: bool,
    pub outcome: Outcome,
    pub evidence: Evidence,
}

impl<'a> Reporter<'a> {
    pub fn new(
        severities: &'a Severities,
        cap: Option<u64>,
        excerpts: bool,
        sink: &'a mut dyn FnMut(Finding),
    ) -> Self {
        Reporter {
            severities,
            sink,
            room: cap.unwrap_or(u64::MAX),
            excerpts,
            outcome: Outcome::default(),
            evidence: Evidence::default(),
        }
    }

    pub fn is_enabled(&self, code: Code) -> bool {
        self.severities.get(code).is_some()
    }

    /// Only after an error may the findings that merely follow from it be left out.
    pub fn is_error(&self, code: Code) -> bool {
        self.severities.get(code) == Some(Severity::Error)
    }

    /// Counts a finding, and builds it only if it will be seen.
    pub fn report_with(&mut self, code: Code, build: impl FnOnce() -> Finding) {
        // The first reason why checks could not run is shown whatever the cap.
        let explains_status = code.leaves_unchecked() && !self.outcome.incomplete;
        let Some(severity) = self.count(code) else { return };
        if self.room > 0 || explains_status {
            self.room = self.room.saturating_sub(1);
            self.hand_on(build(), severity);
        } else if severity == Severity::Error {
            self.outcome.unreported_errors += 1;
        } else {
            self.outcome.unreported_warnings += 1;
        }
    }

    pub fn report(&mut self, finding: Finding) {
        self.report_with(finding.code, || finding);
    }

    /// Reports a finding about a DTD or catalog. The cap does not apply: only the caller knows which are new.
    pub fn report_shared(&mut self, finding: &Finding) {
        if let Some(severity) = self.count(finding.code) {
            self.hand_on(Finding { shared: true, ..finding.clone() }, severity);
        }
    }

    /// The same for a finding that stopped the checks, which no setting can make less than an error.
    pub fn report_blocking(&mut self, finding: &Finding) {
        self.outcome.errors += 1;
        self.hand_on(Finding { shared: true, ..finding.clone() }, Severity::Error);
    }

    fn count(&mut self, code: Code) -> Option<Severity> {
        let severity = self.severities.get(code)?;
        match severity {
            Severity::Error => self.outcome.errors += 1,
            Severity::Warning => self.outcome.warnings += 1,
        }
        self.outcome.incomplete |= code.leaves_unchecked();
        Some(severity)
    }

    fn hand_on(&mut self, mut finding: Finding, severity: Severity) {
        finding.severity = severity;
        if !self.excerpts {
            finding.places_mut().for_each(|place| place.excerpt = None);
        }
        (self.sink)(finding);
    }
}
