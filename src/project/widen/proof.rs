//! What must hold before a DTD is widened, and after.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Failure, Widened};
use crate::analysis::widen::stray_change;
use crate::diagnostic::{Code, Finding, Severities, Severity};
use crate::document::Rules;
use crate::fs::files::Files;
use crate::project::Project;
use crate::project::observe::Remarked;
use crate::project::plan::{Plan, RunMode};
use crate::project::scope::Selection;

pub fn flawed(what: &str) -> Failure {
    Failure::Other(format!("no safe patch was found: {what}"))
}

fn failing(project: &Project, mode: RunMode, selection: &Selection, files: &Files) -> Vec<(Remarked, bool)> {
    let checker = project.checker(files.clone());
    let mut failing = Vec::new();
    Plan::new(project, &checker, mode, selection.clone()).run_quietly(|task, done, mut findings| {
        let outcome = done.checked.outcome;
        if !outcome.passed() {
            findings.retain(|finding| finding.severity == Severity::Error);
            let has_unfollowed_include = findings.iter().any(|finding| {
                finding
                    .element
                    .as_ref()
                    .is_some_and(|name| done.checked.evidence.unfollowed_includes.contains(name))
                    && finding.code == Code::UNDECLARED_ELEMENT
            });
            failing
                .push((Remarked { path: task.name().to_owned(), findings, outcome }, has_unfollowed_include));
        }
    });
    failing
}

/// The errors of the documents, as `validate` finds them.
pub fn errors(project: &Project, selection: &Selection, files: &Files) -> Vec<Remarked> {
    failing(project, RunMode::Validate, selection, files).into_iter().map(|(file, _)| file).collect()
}

/// Fails if any of them says that a document was not read whole, or that its DTD is wrong in itself.
pub fn errors_to_admit(project: &Project, selection: &Selection) -> Result<Vec<Remarked>, Failure> {
    let is_in_the_way = |finding: &Finding| {
        finding.shared
            || finding.code.is_always_error()
            || finding.code.is_about_input()
            || finding.code == Code::NO_DTD
    };
    let mut admissible = Vec::new();
    let mut in_the_way = Vec::new();
    for (mut file, has_unfollowed_include) in
        failing(project, RunMode::Validate, selection, &Files::default())
    {
        if file.findings.iter().any(is_in_the_way) {
            file.findings.retain(is_in_the_way);
            in_the_way.push(file);
        } else if has_unfollowed_include || file.outcome.incomplete {
            in_the_way.push(file);
        } else {
            admissible.push(file);
        }
    }
    if in_the_way.is_empty() { Ok(admissible) } else { Err(Failure::Errors(in_the_way)) }
}

/// Each edited DTD is deterministic, loses nothing, and has no other element changed. Nor does any file of the project
/// fail that has passed.
pub fn check(project: &Project, widened: &Widened) -> Result<(), Failure> {
    let [before, after] = [Files::default(), widened.files.clone()].map(|files| project.checker(files));
    for document in &widened.witnesses {
        let rules = Rules { severities: Severities::default(), root: None, ..project.rules(document) };
        let [old, new] = [&before, &after].map(|checker| checker.load_dtd(document, &rules));
        let mut objection = None;
        old.compare(&new, false, |finding| _ = objection.get_or_insert(finding.message));
        let mut old_errors = 0;
        old.lint(|finding| old_errors += usize::from(finding.severity == Severity::Error));
        let mut new_errors = Vec::new();
        new.lint(|finding| {
            new_errors.extend((finding.severity == Severity::Error).then_some(finding.message))
        });
        if let Some(objection) = objection.or_else(|| new_errors.into_iter().nth(old_errors)) {
            return Err(flawed(&objection));
        }
        if let (Ok(old), Ok(new)) = (&old.loaded, &new.loaded)
            && let Some(element) = stray_change(&old.grammar, &new.grammar, &widened.elements)
        {
            return Err(flawed(&format!("`{element}` would change too")));
        }
    }
    if widened.changes.is_empty() {
        return Ok(());
    }

    let paths = widened.changes.values().map(|change| change.name.clone()).collect();
    let dependents = Selection { paths, dependents: true, ..Selection::default() };
    let failing_with = |files: &Files| -> BTreeSet<PathBuf> {
        failing(project, RunMode::Check, &dependents, files).into_iter().map(|(file, _)| file.path).collect()
    };
    let failing_after = failing_with(&widened.files);
    if failing_after.is_empty() {
        return Ok(());
    }
    match failing_after.difference(&failing_with(&Files::default())).next() {
        Some(broken) => Err(flawed(&format!("{} would no longer pass", broken.display()))),
        None => Ok(()),
    }
}
