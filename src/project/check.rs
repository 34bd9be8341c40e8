//! The checks that a run over a project makes, each with its evidence.

use std::io::Read;
use std::path::Path;

use crate::api::Checker;
use crate::diagnostic::{Code, Detail, Evidence, Finding, Outcome, Place, Reporter};
use crate::document::{Rules, Syntax};
use crate::fs::paths::simplify;
use crate::resolve::Options;

/// What a file is checked as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// A DTD, or the DTD of a document.
    Lint,
    /// A document.
    Validate,
    /// An XML entity on its own: it may have many elements at its top, and refer to entities that it does not know.
    Entity,
    /// A catalog, which must be usable.
    Catalog,
}

/// What one check came to, and what it read.
#[derive(Clone, Debug)]
pub struct Checked {
    /// The counts.
    pub outcome: Outcome,
    /// The files.
    pub evidence: Evidence,
}

/// Checks a file.
pub fn check(
    checker: &Checker,
    path: &Path,
    action: Action,
    rules: &Rules,
    mut report: impl FnMut(Finding),
) -> Checked {
    if action == Action::Entity {
        return check_entity(checker, path, rules, report);
    }
    let (outcome, evidence) = checker.with_evidence(rules, &mut report, |reporter| match action {
        Action::Lint => checker.load_dtd(path, rules).report_lints(reporter),
        Action::Catalog => report_on_catalog(checker, path, reporter),
        _ => checker.report_on_file(path, rules, reporter),
    });
    Checked { outcome, evidence }
}

/// Lints or validates a stream.
pub fn check_stream(
    checker: &Checker,
    name: &Path,
    reader: impl Read,
    action: Action,
    rules: &Rules,
    mut report: impl FnMut(Finding),
) -> Checked {
    let (outcome, evidence) = checker.with_evidence(rules, &mut report, |reporter| match action {
        Action::Lint => checker.read_dtd(name, reader, rules).report_lints(reporter),
        _ => checker.report_on_stream(name, reader, rules, reporter),
    });
    Checked { outcome, evidence }
}

fn report_on_catalog(checker: &Checker, path: &Path, reporter: &mut Reporter) {
    if let Some(error) = checker.loader.resolver.catalog_error(&simplify(path)) {
        reporter.report_shared(&error);
    }
}

/// Reads the file as the content of a made-up document, whose parameter entity might declare any other.
fn check_entity(checker: &Checker, path: &Path, rules: &Rules, mut report: impl FnMut(Finding)) -> Checked {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    let reference = percent_encoding::percent_encode(name, percent_encoding::NON_ALPHANUMERIC);
    let text = format!("<!DOCTYPE _ [<!ENTITY % _ ''>%_;<!ENTITY _ SYSTEM '{reference}'>]><_>&_;</_>");
    let document = path.with_file_name("<entity>");

    let mut rules = Rules {
        syntax: Some(Syntax::Xml),
        require_dtd: false,
        is_out_of_context: true,
        max_findings: rules.max_findings,
        excerpts: rules.excerpts,
        ..Rules::default()
    };
    let _ = rules.severities.set("validity/", None);
    let in_the_file = |mut finding: Finding| {
        finding.related.retain(|related| *related.place.file != *document);
        if let Some(Detail::TextEnds { entity: Some(_), inside }) = finding.detail() {
            finding.set_detail(Detail::TextEnds { entity: None, inside: inside.clone() });
            finding.code = Code::UNEXPECTED_END;
        }
        if *finding.place.file == *document {
            finding.place = Place::start_of(path);
        }
        report(finding);
    };
    // No catalog may lead to another file of this name.
    let options = Options {
        system_catalogs: false,
        limits: checker.resolver().limits.clone(),
        files: checker.files().clone(),
        ..Options::default()
    };
    let outcome = Checker::new(options).validate(&document, text.as_bytes(), &rules, in_the_file);
    Checked { outcome, evidence: Evidence::default() }
}
