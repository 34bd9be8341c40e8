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
    /// A syntax error kept some of what follows it from being checked, so there may be more errors.
    pub stopped_early: bool,
}

impl Outcome {
    /// Whether every check ran and found no error.
    pub fn passed(&self) -> bool {
        self.errors == 0 && !self.incomplete
    }
}

/// The most findings that are held back at a time.
const MAX_HELD: usize = 1_000;
/// The steps that the repairs of one check may take together.
const REPAIR_EFFORT: u64 = 60_000_000;

pub(crate) struct Reporter<'a> {
    severities: &'a Severities,
    sink: &'a mut dyn FnMut(Finding),
    /// How many more findings about the document itself are handed on.
    room: u64,
    /// Findings that are counted, and wait for their repairs. `None` while each is handed on at once.
    held: Option<Vec<Finding>>,
    /// How many may wait.
    most_held: usize,
    /// Whether a reason why checks could not run has been handed on.
    has_explained: bool,
    /// What is left of [`REPAIR_EFFORT`].
    pub repair_effort: u64,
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
            held: None,
            most_held: MAX_HELD,
            has_explained: false,
            repair_effort: REPAIR_EFFORT,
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

    pub fn severities(&self) -> &'a Severities {
        self.severities
    }

    /// How many more findings will be seen.
    pub fn room(&self) -> usize {
        self.room.try_into().unwrap_or(usize::MAX)
    }

    /// Counts a finding, and builds it only if it may be seen.
    pub fn report_with(&mut self, code: Code, build: impl FnOnce() -> Finding) {
        let Some(severity) = self.count(code) else { return };
        let room = self.room();
        let most = self.most_held;

        match &mut self.held {
            Some(held) if held.len() < most || code.leaves_unchecked() && held.len() == most => {
                held.push(Finding { severity, ..build() });
            }
            Some(held) if room <= held.len() && !code.leaves_unchecked() => self.count_unreported(severity),
            _ => {
                self.release();
                self.show(code, severity, build);
            }
        }
    }

    fn show(&mut self, code: Code, severity: Severity, build: impl FnOnce() -> Finding) {
        // The first reason why checks could not run is shown whatever the cap.
        let explains_status = code.leaves_unchecked() && !self.has_explained;
        if self.room > 0 || explains_status {
            self.room = self.room.saturating_sub(1);
            self.hand_on(build(), severity);
        } else {
            self.count_unreported(severity);
        }
    }

    fn count_unreported(&mut self, severity: Severity) {
        match severity {
            Severity::Error => self.outcome.unreported_errors += 1,
            Severity::Warning => self.outcome.unreported_warnings += 1,
        }
    }

    /// Holds findings back from now on, if any could still be seen with a repair. With `all`, they wait to the end.
    pub fn hold(&mut self, all: bool) {
        self.most_held = if all { self.room().max(MAX_HELD) } else { MAX_HELD };
        if self.room > 0 && self.repair_effort > 0 {
            self.held.get_or_insert_default();
        }
    }

    pub fn is_holding(&self) -> bool {
        self.held.is_some()
    }

    /// Whether later findings will be seen too, and so the held ones must soon make way.
    #[inline]
    pub fn must_make_way(&self) -> bool {
        self.held.as_ref().is_some_and(|held| held.len() >= self.most_held / 2)
            && self.room() > self.most_held
    }

    /// Stops holding, and gives the held findings as if they had never been reported.
    pub fn withdraw(&mut self) -> Vec<Finding> {
        let held = self.held.take().unwrap_or_default();
        for finding in &held {
            match finding.severity {
                Severity::Error => self.outcome.errors -= 1,
                Severity::Warning => self.outcome.warnings -= 1,
            }
        }
        held
    }

    /// Takes back the findings that were only counted since `before`, and counts those of `recount` instead.
    pub fn recount_unreported(&mut self, before: &Outcome, recount: &Outcome) {
        let outcome = &mut self.outcome;
        let errors = before.unreported_errors + recount.unreported_errors;
        let warnings = before.unreported_warnings + recount.unreported_warnings;

        outcome.errors = outcome.errors - outcome.unreported_errors + errors;
        outcome.warnings = outcome.warnings - outcome.unreported_warnings + warnings;
        (outcome.unreported_errors, outcome.unreported_warnings) = (errors, warnings);
    }

    /// Stops holding, and hands the held findings on as they are.
    fn release(&mut self) {
        for finding in self.held.take().unwrap_or_default() {
            self.show(finding.code, finding.severity, || finding);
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
        if let Some(entity_use) = &mut self.evidence.entity_use {
            entity_use.has_syntax_error |= code.is_syntax();
        }
        Some(severity)
    }

    fn hand_on(&mut self, mut finding: Finding, severity: Severity) {
        finding.severity = severity;
        finding.name_invisible_character();
        self.has_explained |= finding.code.leaves_unchecked();
        if !self.excerpts {
            finding.places_mut().for_each(|place| place.excerpt = None);
        }
        (self.sink)(finding);
    }
}
