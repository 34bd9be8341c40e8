//! Counts the findings of a run, shows each of a DTD's once, and applies `--max-errors`.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};

use super::Status;
use super::args::{Format, RunArguments};
use super::folded::FoldedFindings;
use super::missing::MissingIdentifiers;
use super::output::statistics::Statistics;
use super::output::{self, Output};
use super::settings::Settings;
use crate::api::Checker;
use crate::diagnostic::detail::Guessed;
use crate::diagnostic::{Code, Detail, Finding, Outcome, Severity};
use crate::fs::paths::{RealPaths, absolute};
use crate::project::baseline::Counts;
use crate::project::causes::declaration_behind;
pub use crate::project::count;

/// Past this many, a chapter's findings are shown again for each of its books.
const MAX_REMEMBERED: usize = 20_000;

pub struct Report {
    output: Box<dyn Output>,
    max_errors: u64,
    /// The findings about DTDs and catalogs that have been counted.
    seen: HashSet<Identity>,
    /// The findings about text that several files may read, each with the number of the first check that had it.
    seen_in_parts: HashMap<Identity, u64>,
    real_paths: RealPaths,
    checks: u64,
    uses_xinclude: bool,
    /// How many findings have been shown for each file of a DTD, and how many about the current file.
    shown_shared: HashMap<PathBuf, u64>,
    shown_own: u64,
    has_shown_stop: bool,
    /// The guesses that have been shown.
    guesses: HashSet<Guessed>,
    /// For people, the identifiers that are not found come last, each once.
    missing: Option<MissingIdentifiers>,
    /// For people too, unless they ask for all findings.
    folded: Option<FoldedFindings>,
    /// How often each entry of the baseline has been found.
    pub known: Counts,
    pub errors: u64,
    warnings: u64,
    hidden: u64,
    /// How many checks did not get to the end of their files.
    stopped_early: u64,
    /// How many findings have a repair that is not safe.
    pub unsafe_repairs: u64,
    pub status: Status,
}

/// What makes two findings the same, by whichever way their file was reached.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    places: Vec<(PathBuf, u64, u64)>,
    code: Code,
    severity: Severity,
    message: String,
}

impl Identity {
    fn of(finding: &Finding, real_paths: &mut RealPaths) -> Identity {
        // Two layers can give one declaration two models, each with a clash of its own.
        let clash = finding.witness.as_ref().and(finding.related.first()).map(|related| &related.place);
        let places = [&finding.place].into_iter().chain(clash);
        Identity {
            places: places
                .map(|place| (real_paths.of(&place.file).to_owned(), place.line, place.column))
                .collect(),
            code: finding.code,
            severity: finding.severity,
            message: finding.message.clone(),
        }
    }
}

impl Report {
    pub fn new(format: Format, settings: &Settings) -> Report {
        let output = output::new(format, settings.colour, Box::new(io::stdout()));
        Report {
            missing: (format == Format::Pretty).then(MissingIdentifiers::default),
            ..Report::to(output, settings)
        }
    }

    /// For a run over many files, which must end with [`Report::show_folded`].
    pub fn of_run(run: &RunArguments, settings: &Settings) -> Report {
        if run.statistics {
            return Report::to(Box::new(Statistics::new(run.format)), settings);
        }
        let folds = run.format == Format::Pretty && settings.project.max_errors().is_some();
        Report { folded: folds.then(FoldedFindings::default), ..Report::new(run.format, settings) }
    }

    pub fn to(output: Box<dyn Output>, settings: &Settings) -> Report {
        Report {
            output,
            max_errors: settings.project.max_errors().unwrap_or(u64::MAX),
            seen: HashSet::new(),
            seen_in_parts: HashMap::new(),
            real_paths: RealPaths::default(),
            checks: 0,
            uses_xinclude: settings.project.uses_xinclude(),
            shown_shared: HashMap::new(),
            shown_own: 0,
            has_shown_stop: false,
            guesses: HashSet::new(),
            missing: None,
            folded: None,
            known: Counts::default(),
            errors: 0,
            warnings: 0,
            hidden: 0,
            stopped_early: 0,
            unsafe_repairs: 0,
            status: Status::Passed,
        }
    }

    /// A finding that came up while `checked` was checked.
    pub fn finding(&mut self, checked: &Path, finding: &Finding) -> io::Result<()> {
        match (finding.detail(), &mut self.missing) {
            (Some(Detail::Guessed(guess)), _) if !self.guesses.insert(guess.clone()) => {
                return self.output.repeated(finding);
            }
            (Some(Detail::Unresolved { identifier, cause }), Some(missing)) => {
                self.errors += u64::from(missing.add(identifier, *cause, checked, finding));
                return Ok(());
            }
            _ => {}
        }

        let mut shown = &mut self.shown_own;
        if finding.shared {
            if !self.seen.insert(Identity::of(finding, &mut self.real_paths)) {
                return self.output.repeated(finding);
            }
            if *finding.place.file != *checked {
                shown = self.shown_shared.entry(absolute(&finding.place.file)).or_default();
            }
        } else if self.uses_xinclude || *finding.place.file != *checked {
            let identity = Identity::of(finding, &mut self.real_paths);
            if self.seen_in_parts.get(&identity).is_some_and(|&first| first != self.checks) {
                return self.output.repeated(finding);
            }
            if self.seen_in_parts.len() < MAX_REMEMBERED {
                self.seen_in_parts.insert(identity, self.checks);
            }
        }

        // The first reason why checks could not run is shown whatever the cap.
        let stops_checks = finding.code.leaves_unchecked();
        let is_first_stop = stops_checks && !std::mem::replace(&mut self.has_shown_stop, true);
        let has_room = *shown < self.max_errors || is_first_stop;
        *shown += u64::from(has_room);
        self.hidden += u64::from(!has_room);
        self.count(finding.severity, 1);
        self.unsafe_repairs += u64::from(finding.fixes.first().is_some_and(|best| !best.safe));
        let is_shown = has_room && self.folded.as_mut().is_none_or(|folded| folded.add(checked, finding));
        if is_shown { self.output.finding(finding) } else { self.output.repeated(finding) }
    }

    /// Shows the rest of each cause that many files share.
    pub fn show_folded(&mut self, settings: &Settings, checker: &Checker) -> io::Result<()> {
        let declaration = |finding: &Finding, checked: &Path| {
            declaration_behind(finding, checked, checker, &settings.rules(checked, Format::Pretty))
        };
        let Some(folded) = self.folded.take() else { return Ok(()) };
        folded.into_findings(declaration).try_for_each(|finding| self.output.finding(&finding))
    }

    pub fn count(&mut self, severity: Severity, number: u64) {
        *(if severity == Severity::Error { &mut self.errors } else { &mut self.warnings }) += number;
    }

    pub fn end_file(&mut self, checked: &Path, outcome: Outcome) -> io::Result<()> {
        self.errors += outcome.unreported_errors;
        self.warnings += outcome.unreported_warnings;
        self.hidden += outcome.unreported_errors + outcome.unreported_warnings;
        self.shown_own = 0;
        self.has_shown_stop = false;
        self.checks += 1;
        self.stopped_early += u64::from(outcome.stopped_early);
        self.status = self.status.max(outcome.into());
        self.output.end_file(checked, outcome)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    /// Ends the output, and gives the part of the summary that is about findings.
    pub fn finish(&mut self) -> io::Result<String> {
        for finding in self.missing.take().into_iter().flat_map(MissingIdentifiers::into_findings) {
            self.output.finding(&finding)?;
        }
        self.output.finish()?;
        self.output.flush()?;
        let mut text = if self.errors == 0 { "no errors".to_owned() } else { count(self.errors, "error") };
        if self.warnings > 0 {
            text = format!("{text}, {}", count(self.warnings, "warning"));
        }
        if self.hidden > 0 {
            text = format!("{text} ({} not shown; --max-errors 0 shows all)", self.hidden);
        }
        if self.stopped_early > 0 {
            text = format!("{text}; {} stopped early at a syntax error", count(self.stopped_early, "check"));
        }
        Ok(if self.status == Status::Incomplete {
            format!("{text}; some checks could not run")
        } else {
            text
        })
    }
}
