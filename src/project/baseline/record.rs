//! `dtdkit baseline`: checks the whole project, and writes down its errors.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::keys::Keys;
use super::{Baseline, BaselineError, Counts, file};
use crate::diagnostic::{Finding, Severity};
use crate::fs::files::Files;
use crate::fs::paths::{real_path, shortened};
use crate::fs::write;
use crate::project::plan::{Plan, RunMode};
use crate::project::scope::Selection;
use crate::project::{Project, ProjectError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    AcceptAll,
    OnlyRemove,
}

pub struct Recorded {
    pub path: PathBuf,
    /// How many errors it accepts now, and in how many files.
    pub errors: u64,
    pub files: usize,
    /// How many it accepted before; `None` if there was none that could be read.
    pub errors_before: Option<u64>,
    /// The errors that no baseline accepts, each with the file that was checked.
    pub refused: Vec<(PathBuf, Finding)>,
}

/// The project must put no cap on findings.
pub fn record(project: &Project, change: Change) -> Result<Recorded, ProjectError> {
    let mut baseline = Baseline::empty(project);
    let path = shortened(&baseline.path());
    let old = match (file::read(&path, &Files::default()), change) {
        (Ok(None), Change::OnlyRemove) => {
            return Err(ProjectError::Other(format!("there is no {} to prune", path.display())));
        }
        (Err(BaselineError::Damaged { .. }), Change::AcceptAll) => None,
        (read, _) => read?,
    };
    let errors_before = old.as_ref().map(Counts::total);
    baseline.accepted = old.unwrap_or_default();

    let checker = project.checker(Files::default());
    let selection =
        Selection { paths: vec![Path::new(".").join(shortened(&baseline.folder))], ..Selection::default() };
    let mut plan = Plan::new(project, &checker, RunMode::Check, selection);
    let mut found = Counts::default();
    let mut refused = Vec::new();
    plan.run_quietly(|task, done, findings| {
        let rules = task.rules(project, RunMode::Check);
        let mut keys = Keys::new(&baseline, task, &checker, &rules, done);
        let mut accepted = Vec::new();
        for error in findings.into_iter().filter(|finding| finding.severity == Severity::Error) {
            match keys.of(&error) {
                Some(key) => accepted.push(key),
                None => refused.push((task.path.clone(), error)),
            }
        }
        found.raise_to(accepted.into_iter().collect());
    });

    let mut new = baseline.pruned(&found, &mut plan);
    if change == Change::AcceptAll {
        new.raise_to(found);
    }
    if errors_before.is_none() || new != baseline.accepted {
        write::whole(&real_path(&path), file::text(&new).as_bytes())
            .map_err(|error| ProjectError::Other(format!("cannot write {}: {error}", path.display())))?;
    }
    let files: BTreeSet<&str> = new.0.keys().map(|key| &*key.file).collect();
    Ok(Recorded { path, errors: new.total(), files: files.len(), errors_before, refused })
}
