//! `dtdkit vendor`.

use super::args::Vendor;
use super::{Error, Status, note};
use crate::fs::files::Files;
use crate::fs::paths::{real_path, repository_of, working_folder};
use crate::project::vendor::{self, Summary, VendorFailure, VendorRequest};
use crate::project::{Flags, Guessing, Project, count, git};
use crate::resolve::toml_string;

pub fn run(arguments: &Vendor) -> Result<Status, Error> {
    let flags = Flags { guessing: Some(Guessing { is_taken: true, around: Vec::new() }), ..Flags::default() };
    let project = Project::open(&working_folder(), flags, &Files::default())?;
    let request = VendorRequest {
        is_offline: arguments.offline,
        mappings: arguments.from.iter().map(|text| mapping(text)).collect::<Result<_, _>>()?,
        catalogs: arguments.catalog.clone(),
        dtd_paths: arguments.dtd_path.clone(),
        say: if arguments.quiet { |_| {} } else { note },
    };
    let summary = vendor::run(&project, request)?;

    project.notes.take().iter().for_each(|remark| note(&format!("note: {remark}")));
    summary.failures.iter().for_each(|(what, failure)| note(&explained(what, failure)));
    for path in &summary.changed {
        note(&format!(
            "warning: {}/{path} has been changed; delete it to have it copied again",
            summary.folder.display()
        ));
    }
    for (path, origin) in &summary.other_sources {
        let folder = summary.folder.display();
        note(&format!("warning: {folder}/{path} is kept; delete it to have it copied from {origin}"));
    }
    if !arguments.quiet {
        note(&closing_lines(&summary).join("\n"));
    }
    let has_all = summary.failures.values().all(|failure| failure.is_waived);
    Ok(if has_all { Status::Passed } else { Status::Incomplete })
}

/// An identifier may hold `=` only in the query of a URL, and then a source follows that has a scheme too.
fn mapping(text: &str) -> Result<(String, String), Error> {
    let at = text.find("=http").or(text.find('='));
    let parts = at.map(|at| (text[..at].to_owned(), text[at + 1..].to_owned()));
    parts.ok_or_else(|| Error::Usage(format!("--from takes ID=SOURCE, not `{text}`")))
}

fn explained(what: &str, failure: &VendorFailure) -> String {
    let (severity, remark) = if failure.is_waived { ("warning", "; it stays waived") } else { ("error", "") };
    let mut lines = vec![format!("{severity}: {what} (needed by {}{remark})", count(failure.files, "file"))];
    lines.extend(failure.tried.iter().map(|line| format!("  tried {line}")));
    if let Some(identifier) = &failure.identifier {
        if failure.tried.is_empty() {
            lines.push("  it has no URL, and no catalog of this machine has it".to_owned());
        }
        lines.push("  help: say where it is with --from ID=SOURCE, or in dtdkit.toml:".to_owned());
        lines.push(format!("          vendor-from.{} = \"URL, folder or catalog\"", toml_string(identifier)));
    }
    lines.join("\n")
}

fn closing_lines(summary: &Summary) -> Vec<String> {
    let folder = summary.folder.display();
    let mut lines = Vec::new();
    if summary.new_copies > 0 {
        lines.push(format!(
            "copied {} to {folder}; its sources.json says where each came from",
            count(summary.new_copies, "file")
        ));
        lines.push(
            "these files have their own licences: see that you may share them before you commit them"
                .to_owned(),
        );
    } else if summary.failures.is_empty() && summary.all_copies > 0 {
        lines.push(format!("{folder} has all that the project needs: {}", count(summary.all_copies, "file")));
    } else if summary.failures.is_empty() {
        lines.push("the project needs no DTD from outside".to_owned());
    } else {
        lines.push("nothing was copied".to_owned());
    }

    if summary.has_kept_fetched && !summary.failures.is_empty() {
        lines.push("what was fetched is kept for a day, so the next run goes on from there".to_owned());
    }
    lines.extend(summary.edited.iter().map(|config| format!("named the catalog in {}", config.display())));
    if summary.new_copies > 0 && is_ignored(summary) {
        lines.push(format!(
            "warning: git ignores {folder} or files in it; add them with `git add -f {folder}`"
        ));
    }
    if summary.guessing > 0 {
        lines.push(format!(
            "the project itself seems to have the DTDs of {}: `dtdkit init` says how to name them",
            count(summary.guessing, "file")
        ));
    }
    lines
}

fn is_ignored(summary: &Summary) -> bool {
    let folder = real_path(&summary.folder);
    let ignored = repository_of(&folder).and_then(|repository| git::ignored(repository, &folder).ok());
    ignored.into_iter().flatten().any(|path| folder.starts_with(&path) || path.starts_with(&folder))
}
