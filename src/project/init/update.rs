//! `init --update`: adds a draft to the configuration that is there, and drops what no longer needs to be waived.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use super::comments::{self, Exclusion, Vocabulary};
use super::draft::{self, Draft};
use super::{Inventory, draft as draft_for, globs};
use crate::diagnostic::evidence::Sought;
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, shortened};
use crate::project::config::ConfigFile;
use crate::project::config_text::{ConfigText, Listed};
use crate::project::scope::Interest;
use crate::project::{FoundFile, Project, ProjectError, config, git};
use crate::resolve::inexact::Asked;
use crate::resolve::lookups::IdentifierKey;
use crate::syntax::kind::FileKind;
use crate::text::start::sniff_file;

const WAIVERS: &str = "well-formed-only";
const EXCLUDE: &str = "exclude";

pub struct Update {
    /// What was added.
    pub draft: Draft,
    pub dropped_waivers: Vec<String>,
    /// The lines of `exclude` under which some SGML file now has its DTD.
    pub dropped_exclusions: Vec<String>,
    pub has_changed: bool,
}

/// `path` is that of the project's configuration.
pub fn update(project: &Project, path: &Path) -> Result<Update, ProjectError> {
    let failed =
        |error: io::Error| ProjectError::Other(format!("cannot edit {}: {error}", shortened(path).display()));
    let mut text = ConfigText::open(path).map_err(failed)?;
    let old = text.text();

    let without_exclusions = |lines: &[Listed]| -> Result<ConfigText, ProjectError> {
        let mut trial = text.clone();
        lines.iter().try_for_each(|line| trial.remove(EXCLUDE, &line.text, |_| false)).map_err(failed)?;
        Ok(trial)
    };
    let candidates = exclusions_for_missing(&text);
    let own = Vocabulary::of(&with_text(project, path, &without_exclusions(&candidates)?)?)?;
    let is_comment_on_waiver = |comment: &str| own.has_comment_on_waiver(comment);
    let is_comment_on_exclusion = |comment: &str| own.has_comment_on_exclusion(comment);
    let (doubtful, own_exclusions): (Vec<_>, Vec<_>) =
        candidates.into_iter().partition(|line| own.judge(line) == Exclusion::Unknown);

    // The draft excludes again those that it must.
    let mut trial = without_exclusions(&own_exclusions)?;
    let mut dropped_exclusions = outdated_globs(&text, &own);
    let waivers: Vec<String> = text.items(WAIVERS).into_iter().map(|item| item.text).collect();
    let missing =
        if waivers.is_empty() { Vec::new() } else { still_missing(&with_text(project, path, &trial)?)? };
    let mut dropped_waivers = idle(waivers, &missing, project);
    // The draft names the files that are still missing there, one by one.
    let outgrown: Vec<String> =
        outgrown(&text, project).filter(|waiver| !dropped_waivers.contains(waiver)).collect();
    dropped_waivers.extend(outgrown);
    dropped_waivers
        .iter()
        .try_for_each(|waiver| trial.remove(WAIVERS, waiver, is_comment_on_waiver))
        .map_err(failed)?;

    let mut draft = draft_for(&with_text(project, path, &trial)?)?;
    missing.iter().for_each(|sought| _ = draft.note_fetch_of(sought));
    for line in doubtful {
        draft.add_fault(format!(
            "{} stays excluded, but its comment does not fit any SGML file there: remove the line if it is out of date",
            line.text
        ));
    }
    if draft.has_failed_to_fetch {
        dropped_exclusions.clear();
    }
    dropped_exclusions.retain(|glob| draft.exclude.iter().all(|item| item.value != *glob));
    dropped_waivers.retain(|waiver| draft.waivers.iter().all(|item| item.value != *waiver));
    let is_listed = |key, value: &str| text.items(key).iter().any(|item| item.text == value);
    let is_under_kept_glob = |line: &str| {
        let glob = globs::with_neighbours(line.trim_start_matches('/'));
        glob.is_some_and(|glob| is_listed(EXCLUDE, &glob) && !dropped_exclusions.contains(&glob))
    };
    draft.exclude.retain(|item| !is_listed(EXCLUDE, &item.value) && !is_under_kept_glob(&item.value));
    draft.waivers.retain(|item| !is_listed(WAIVERS, &item.value));

    for waiver in &dropped_waivers {
        text.remove(WAIVERS, waiver, is_comment_on_waiver).map_err(failed)?;
        text.remove_if_empty(WAIVERS, draft::ABOVE_WAIVERS);
    }
    for glob in &dropped_exclusions {
        text.remove(EXCLUDE, glob, is_comment_on_exclusion).map_err(failed)?;
        text.remove_if_empty(EXCLUDE, draft::ABOVE_EXCLUDE);
    }
    // The choices are comments, which the next run could not tell from the user's.
    text.merge(&Draft { choices: Vec::new(), ..draft.clone() }.text()).map_err(failed)?;

    let has_changed = text.text() != old;
    if has_changed {
        // What cannot be read back is not written.
        with_text(project, path, &text)?;
        text.save().map_err(failed)?;
    }
    Ok(Update { draft, dropped_waivers, dropped_exclusions, has_changed })
}

fn with_text(project: &Project, path: &Path, text: &ConfigText) -> Result<Project, ProjectError> {
    let mut files = Files::default();
    files.insert(path, text.text());
    project.with_config(config::read(path, &files)?, None)
}

/// The lines of `exclude` that have the form which `init` gives them.
fn exclusions_for_missing(text: &ConfigText) -> Vec<Listed> {
    let has_form = |item: &Listed| {
        item.text.starts_with('/') && item.comment.as_deref().and_then(comments::said_to_be_missing).is_some()
    };
    text.items(EXCLUDE).into_iter().filter(has_form).collect()
}

/// Removing a glob takes each line that has it, so all of those must be out of date.
fn outdated_globs(text: &ConfigText, own: &Vocabulary) -> Vec<String> {
    let (outdated, kept): (Vec<_>, Vec<_>) =
        text.items(EXCLUDE).into_iter().partition(|line| own.judge(line) == Exclusion::Outdated);
    let kept: BTreeSet<String> = kept.into_iter().map(|line| line.text).collect();
    let outdated: BTreeSet<String> = outdated.into_iter().map(|line| line.text).collect();
    outdated.difference(&kept).cloned().collect()
}

/// The waivers that a fresh clone would not need either.
fn idle(waivers: Vec<String>, missing: &[Sought], project: &Project) -> Vec<String> {
    let ignored = LazyCell::new(|| git::Ignored::around(&project.folder));
    let unwalked = LazyCell::new(|| doctypes_of_unwalked_files(project));

    let is_idle = |waiver: &String| {
        let key = IdentifierKey::parse(waiver, project.config_folder());
        let names_built_file = match &key {
            IdentifierKey::Path(path) => ignored.covers(path),
            IdentifierKey::Folder(folder) => ignored.covers(folder) || ignored.has_any_in(folder),
            IdentifierKey::Text(_) => false,
        };
        !names_built_file && !missing.iter().chain(&*unwalked).any(|sought| key.waives(Asked::of(sought)))
    };
    waivers.into_iter().filter(is_idle).collect()
}

/// The waivers that `init` wrote for a folder which now has files of the project, where they would hide a mistyped name.
fn outgrown(text: &ConfigText, project: &Project) -> impl Iterator<Item = String> {
    let files = LazyCell::new(|| project.all_files());
    let is_outgrown = move |item: &Listed| match IdentifierKey::parse(&item.text, project.config_folder()) {
        IdentifierKey::Folder(folder)
            if item.comment.as_deref().is_some_and(comments::is_on_generated_folder) =>
        {
            files.iter().any(|file| file.key.starts_with(&folder) && FileKind::is_likely_name(&file.key))
        }
        _ => false,
    };
    text.items(WAIVERS).into_iter().filter(is_outgrown).map(|item| item.text)
}

/// A file that is excluded, or has an unusual extension, may still be checked by its name.
fn doctypes_of_unwalked_files(project: &Project) -> Vec<Sought> {
    let disk = Files::default();
    let files = project
        .all_files()
        .into_iter()
        .filter(|file| file.interest < Interest::Included && disk.is_file(&file.path));
    let doctype = |file: FoundFile| match sniff_file(&disk, &file.path).identifiers() {
        [None, None] => None,
        [public, system] => {
            Some(Sought { public, system, folder: folder_of(&file.path).to_owned(), ..Sought::default() })
        }
    };
    files.filter_map(doctype).collect()
}

/// What is not found on a machine without catalogs.
fn still_missing(project: &Project) -> Result<Vec<Sought>, ProjectError> {
    let mut missing = Vec::new();
    // A waiver may let a check get further, and so come to the next one.
    for waivers in [Vec::new(), project.config.waivers.clone()] {
        let config = ConfigFile { waivers, ..project.config.clone() };
        let mut bare = project.with_config(config, None)?;
        bare.options.system_catalogs = false;
        let survey = Inventory::without_files(&bare);
        survey.try_out(&Draft::default(), &[bare.config_folder()], |_, done, _| {
            for sought in done.checked.evidence.sought().filter(|sought| sought.guess.is_none()) {
                if missing.last() != Some(sought) {
                    missing.push(sought.clone());
                }
            }
        })?;
    }
    Ok(missing)
}
