//! What must hold before a DTD is widened, and after.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Failure, Widened};
use crate::analysis::widen::stray_change;
use crate::api::Dtd;
use crate::diagnostic::{Code, Finding, Severities, Severity};
use crate::document::Rules;
use crate::fs::files::Files;
use crate::project::Project;
use crate::project::observe::FileFindings;
use crate::project::plan::{Plan, RunMode};
use crate::project::scope::Selection;

/// How many DTDs are remembered as compared. Documents mostly share a few.
const MOST_REMEMBERED: usize = 16;

/// What would be wrong with a file after the patch.
pub fn objection(file: &Path, finding: &Finding) -> Failure {
    Failure::Other(format!(
        "no safe patch was found, since for {} it would mean: {}",
        file.display(),
        finding.message
    ))
}

struct CheckedFile {
    errors: FileFindings,
    has_unfollowed_include: bool,
}

fn check_all(project: &Project, mode: RunMode, selection: &Selection, files: &Files) -> Vec<CheckedFile> {
    let checker = project.checker(files.clone());
    let mut checked = Vec::new();
    Plan::new(project, &checker, mode, selection.clone()).run_quietly(|task, done, mut findings| {
        findings.retain(|finding| finding.severity == Severity::Error);
        let includes = &done.checked.evidence.unfollowed_includes;
        let has_unfollowed_include = findings.iter().any(|finding| {
            finding.code == Code::UNDECLARED_ELEMENT
                && finding.element.as_ref().is_some_and(|name| includes.contains(name))
        });
        let errors = FileFindings { path: task.name().to_owned(), findings, outcome: done.checked.outcome };
        checked.push(CheckedFile { errors, has_unfollowed_include });
    });
    checked
}

/// The errors of the documents, as `validate` finds them.
pub fn errors(project: &Project, selection: &Selection, files: &Files) -> Vec<FileFindings> {
    let checked = check_all(project, RunMode::Validate, selection, files);
    checked.into_iter().map(|file| file.errors).filter(|file| !file.outcome.passed()).collect()
}

/// Fails if any of them says that a document was not read whole, or that its DTD is wrong in itself.
pub fn errors_to_admit(project: &Project, selection: &Selection) -> Result<Vec<FileFindings>, Failure> {
    let is_in_the_way = |finding: &Finding| {
        finding.shared
            || finding.code.is_always_error()
            || finding.code.is_about_input()
            || finding.code == Code::NO_DTD
    };
    let mut admissible = Vec::new();
    let mut in_the_way = Vec::new();
    for CheckedFile { mut errors, has_unfollowed_include } in
        check_all(project, RunMode::Validate, selection, &Files::default())
    {
        if errors.findings.iter().any(is_in_the_way) {
            errors.findings.retain(is_in_the_way);
            in_the_way.push(errors);
        } else if has_unfollowed_include || errors.outcome.incomplete {
            in_the_way.push(errors);
        } else {
            admissible.push(errors);
        }
    }
    if in_the_way.is_empty() { Ok(admissible) } else { Err(Failure::Errors(in_the_way)) }
}

/// No file of the project fails that has passed, and each DTD that has an edited file in it has only gained.
pub fn check(project: &Project, widened: &Widened) -> Result<(), Failure> {
    if widened.changes.is_empty() {
        return Ok(());
    }
    let paths = widened.changes.values().map(|change| change.name.clone()).collect();
    let dependents = Selection { paths, dependents: true, ..Selection::default() };
    let [before, after] = [&Files::default(), &widened.files]
        .map(|files| check_all(project, RunMode::Check, &dependents, files));
    let passed: BTreeSet<&PathBuf> =
        before.iter().filter(|file| file.errors.outcome.passed()).map(|file| &file.errors.path).collect();
    for file in after.iter().map(|file| &file.errors).filter(|file| passed.contains(&file.path)) {
        if let Some(error) = file.findings.first() {
            return Err(objection(&file.path, error));
        }
    }

    let [old_checker, new_checker] =
        [Files::default(), widened.files.clone()].map(|files| project.checker(files));
    let mut last_compared = Vec::new();
    for user in widened.sample_documents.iter().chain(before.iter().map(|file| &file.errors.path)) {
        let rules = Rules { severities: Severities::default(), root: None, ..project.rules(user) };
        let old = old_checker.load_dtd(user, &rules);
        let Some(grammar) = old
            .loaded
            .as_ref()
            .ok()
            .filter(|doctype| doctype.is_complete())
            .map(|doctype| doctype.grammar.clone())
        else {
            continue;
        };
        if !last_compared.iter().any(|known| Arc::ptr_eq(known, &grammar)) {
            only_gains(user, &old, &new_checker.load_dtd(user, &rules), &widened.elements)?;
            last_compared.insert(0, grammar);
            last_compared.truncate(MOST_REMEMBERED);
        }
    }
    Ok(())
}

/// The new DTD loses nothing, changes no default, has no new error, and differs only in the elements that were edited.
fn only_gains(user: &Path, old: &Dtd, new: &Dtd, edited: &BTreeSet<String>) -> Result<(), Failure> {
    let errors_of = |dtd: &Dtd| {
        let mut errors = Vec::new();
        dtd.lint(|finding| errors.extend((finding.severity == Severity::Error).then_some(finding)));
        errors
    };
    let mut loss = None;
    old.compare(new, false, |finding| _ = loss.get_or_insert(finding));
    if let Some(finding) = loss.or_else(|| errors_of(new).into_iter().nth(errors_of(old).len())) {
        return Err(objection(user, &finding));
    }
    if let (Ok(old), Ok(new)) = (&old.loaded, &new.loaded)
        && let Some(element) = stray_change(&old.grammar, &new.grammar, edited)
    {
        return Err(Failure::Other(format!(
            "no safe patch was found, since in {} it would change `{element}` too",
            user.display()
        )));
    }
    Ok(())
}
