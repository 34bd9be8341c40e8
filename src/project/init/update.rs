//! `init --update`: adds a draft to the configuration that is there, and drops what no longer needs to be waived.

use std::cell::LazyCell;
use std::io;
use std::path::Path;

use super::draft::{self, Draft};
use super::{Inventory, draft as draft_for};
use crate::diagnostic::evidence::Sought;
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, shortened};
use crate::project::config::ConfigFile;
use crate::project::config_text::{ConfigText, Listed};
use crate::project::scope::Interest;
use crate::project::{FoundFile, Project, ProjectError, config, git};
use crate::resolve::inexact::Asked;
use crate::resolve::lookups::IdentifierKey;
use crate::syntax::kind::{Extension, FileKind};
use crate::syntax::prolog::Opening;
use crate::text::start::opening_of;

const WAIVERS: &str = "well-formed-only";
const EXCLUDE: &str = "exclude";

pub struct Update {
    /// What was added.
    pub draft: Draft,
    pub dropped_waivers: Vec<String>,
    /// The SGML files that were excluded for want of their DTD, which is now found.
    pub dropped_exclusions: Vec<String>,
    pub has_changed: bool,
}

/// `path` is that of the project's configuration.
pub fn update(project: &Project, path: &Path) -> Result<Update, ProjectError> {
    let failed =
        |error: io::Error| ProjectError::Other(format!("cannot edit {}: {error}", shortened(path).display()));
    let mut text = ConfigText::open(path).map_err(failed)?;
    let old = text.text();

    // The draft excludes again those that it must.
    let mut trial = text.clone();
    let mut dropped_exclusions = exclusions_of_init(&text, project);
    dropped_exclusions
        .iter()
        .try_for_each(|glob| trial.remove(EXCLUDE, glob, says_not_found))
        .map_err(failed)?;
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
    if draft.has_failed_to_fetch {
        dropped_exclusions.clear();
    }
    dropped_exclusions.retain(|glob| draft.exclude.iter().all(|item| item.value != *glob));
    dropped_waivers.retain(|waiver| draft.waivers.iter().all(|item| item.value != *waiver));
    let is_listed = |key, value: &str| text.items(key).iter().any(|item| item.text == value);
    draft.exclude.retain(|item| !is_listed(EXCLUDE, &item.value));
    draft.waivers.retain(|item| !is_listed(WAIVERS, &item.value));

    for waiver in &dropped_waivers {
        text.remove(WAIVERS, waiver, is_comment_on_waiver).map_err(failed)?;
        text.remove_if_empty(WAIVERS, draft::ABOVE_WAIVERS);
    }
    for glob in &dropped_exclusions {
        text.remove(EXCLUDE, glob, says_not_found).map_err(failed)?;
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

/// One that `init` wrote starts with `/`, and its comment names a DTD.
fn exclusions_of_init(text: &ConfigText, project: &Project) -> Vec<String> {
    let is_of_init = |item: &Listed| {
        let reason = item.comment.as_deref().and_then(|comment| comment.strip_suffix(draft::NOT_FOUND));
        let (Some(glob), Some(reason)) = (item.text.strip_prefix('/'), reason) else { return false };
        let identifier = after_count(reason).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(reason);
        let unescaped = glob.replace('\\', "");
        let is_dtd_name = matches!(Extension::of(identifier.as_ref()), Extension::Dtd | Extension::Module)
            && identifier != "go.mod";
        let names_dtd = identifier.contains("//") || is_dtd_name;
        (names_dtd && is_identifier(identifier))
            || is_in_doctype(identifier, &project.config_folder().join(unescaped))
    };
    text.items(EXCLUDE).into_iter().filter(is_of_init).map(|item| item.text).collect()
}

fn is_in_doctype(identifier: &str, file: &Path) -> bool {
    let disk = Files::default();
    if !disk.is_file(file) {
        return false;
    }
    let Opening::Doctype(head) = opening_of(&disk, file) else { return false };
    [head.public, head.system].into_iter().flatten().any(|own| own == identifier)
}

fn says_not_found(comment: &str) -> bool {
    comment.ends_with(draft::NOT_FOUND)
}

/// `2 files` or `1 file: IDENTIFIER`, as `init` writes it, with nothing that the user has added.
fn is_comment_on_waiver(comment: &str) -> bool {
    let Some(rest) = after_count(comment) else { return false };
    let endings = [draft::UNREACHABLE, draft::FAILED_FOR_NOW, draft::REFUSED, draft::GENERATED];
    let rest = endings.iter().find_map(|ending| rest.strip_suffix(ending)).unwrap_or(rest);
    rest.is_empty() || rest.strip_prefix(": ").is_some_and(is_identifier)
}

/// What follows `1 file` or `2 files`.
fn after_count(comment: &str) -> Option<&str> {
    let after_number =
        comment.strip_prefix(|c: char| c.is_ascii_digit())?.trim_start_matches(|c: char| c.is_ascii_digit());
    after_number.strip_prefix(" files").or_else(|| after_number.strip_prefix(" file"))
}

/// A path, a URL, or a formal public identifier, as in `-//OWNER//DTD Text//EN` and `ISO 8879:1986//ENTITIES Text//EN`.
fn is_identifier(text: &str) -> bool {
    if !text.contains(' ') {
        return text.contains(['.', '/']);
    }
    let after_mark = text.strip_prefix("-//").or_else(|| text.strip_prefix("+//"));
    let fields: Vec<&str> = after_mark.unwrap_or(text).split("//").collect();
    // The owner and the text come first. The language and the version are one code each.
    let is_code = |field: &&str| {
        !field.is_empty() && field.chars().all(|c| c.is_ascii_alphanumeric() || ".-".contains(c))
    };
    (after_mark.is_some() || text.starts_with("ISO"))
        && !text.contains("://")
        && fields.len() >= 3
        && fields[2..].iter().all(is_code)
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
        IdentifierKey::Folder(folder) if item.comment.as_deref().is_some_and(is_comment_on_waiver) => {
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
    let doctype = |file: FoundFile| match opening_of(&disk, &file.path) {
        Opening::Doctype(head) => {
            let folder = folder_of(&file.path).to_owned();
            Some(Sought { public: head.public, system: head.system, folder, ..Sought::default() })
        }
        _ => None,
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
        let survey = Inventory { project: &bare, disk: Files::default(), files: Vec::new() };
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
