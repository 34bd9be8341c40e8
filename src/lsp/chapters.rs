//! Checks the rest of a book behind a chapter whose syntax error has stopped the reader.

use std::path::PathBuf;

use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::document::Rules;
use crate::fs::paths::real_path;
use crate::ide;
use crate::project::baseline::Baseline;
use crate::project::plan::Task;

/// Each broken file costs another check of the book.
const MAX_BROKEN_FILES: usize = 8;

/// Takes the findings of a check that stopped early. Each broken file keeps its own, and a well-formed stand-in takes
/// its place for the others. Gives the files that were read besides.
pub fn check_behind_errors(
    task: &Task,
    checker: &Checker,
    rules: &Rules,
    baseline: &Baseline,
    findings: &mut Vec<Finding>,
) -> Vec<PathBuf> {
    let mut files = checker.files().clone();
    let mut broken: Vec<PathBuf> = Vec::new();
    let mut read = Vec::new();
    while broken.len() < MAX_BROKEN_FILES {
        let errors = findings.iter().filter(|finding| finding.code.is_syntax() && !finding.shared);
        let mut paths = errors.map(|finding| real_path(&finding.place.file));
        let Some(path) = paths.find(|path| !broken.contains(path)) else { break };
        let Some(stand_in) = ide::stand_in(checker.files(), &path) else { break };
        files.insert(&path, stand_in);
        broken.push(path);

        let is_in_broken = |finding: &Finding| broken.contains(&real_path(&finding.place.file));
        findings.retain(is_in_broken);
        let rules = Rules { document_files: Some(files.clone()), ..rules.clone() };
        let run = |rules: &Rules, report: &mut dyn FnMut(Finding)| task.run(checker, rules, report);
        let keep = |finding| findings.extend((!is_in_broken(&finding)).then_some(finding));
        let (done, _) = baseline.filter(task, checker, &rules, run, keep);
        read.extend(done.checked.evidence.parsed);
    }
    read
}
