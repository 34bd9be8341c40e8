//! `dtdkit infer`. Standard output has the DTD or the patch alone, and nothing if that cannot be trusted.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::args::{Format, Infer};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status, note, output, patch};
use crate::analysis::infer::Sample;
use crate::diagnostic::wording;
use crate::fs::paths::{expand_wildcards, real_path, repository_of, shortened, written_from};
use crate::project::observe::{FileFindings, observe};
use crate::project::scope::{Selection, is_standard_input};
use crate::project::widen::{Failure, Widened, widen};

pub fn run(arguments: &Infer, settings: &Settings) -> Result<Status, Error> {
    let paths = arguments.paths.iter().flat_map(|path| expand_wildcards(path)).collect();
    let selection = Selection { paths, ..Selection::default() };
    let status =
        if arguments.widen { print_patch(&selection, settings) } else { print_dtd(&selection, settings) };
    settings.show_notes();
    settings.show_fetched();
    status
}

/// Prints the findings to standard error.
pub fn report(files: &[FileFindings], settings: &Settings) -> Result<Status, Error> {
    let mut report = Report::to(output::new(Format::Pretty, false, Box::new(io::stderr())), settings);
    for file in files {
        file.findings.iter().try_for_each(|finding| report.finding(&file.path, finding))?;
        report.end_file(&file.path, file.outcome)?;
    }
    report.finish()?;
    Ok(report.status)
}

fn no_document() -> Error {
    Error::Usage("there is no XML document among the paths".to_owned())
}

fn print_dtd(selection: &Selection, settings: &Settings) -> Result<Status, Error> {
    let observed = observe::<Sample>(&settings.project, &settings.checker(), selection, io::stdin().lock());
    let status = report(&observed.findings_by_file, settings)?;
    if status != Status::Passed {
        note("no DTD is printed, since not every document could be read whole");
        return Ok(status);
    }
    let sample = &observed.observer;
    if sample.documents == 0 {
        return Err(no_document());
    }

    io::stdout().write_all(sample.dtd().as_bytes())?;
    for path in &observed.unread_entities {
        note(&format!(
            "note: {} is left out: it is declared as an entity, and no document refers to it",
            path.display()
        ));
    }
    if !sample.borrowed.disputed_entities.is_empty() {
        let names =
            wording::list(sample.borrowed.disputed_entities.iter().map(|name| format!("&{name};")), "and");
        note(&format!(
            "warning: the documents' DTDs do not agree on {names}; this one has the first document's text"
        ));
    }
    if sample.standalone_documents > 0 {
        note(&format!(
            "warning: standalone=\"yes\" in {} forbids indentation under a DTD in another file: remove it, or put the DTD into the DOCTYPE",
            count(sample.standalone_documents, "document")
        ));
    }
    let elements = count(sample.element_types().count(), "element");
    settings.summarize(&format!("inferred {elements} from {}", count(sample.documents, "document")));
    Ok(Status::Passed)
}

fn print_patch(selection: &Selection, settings: &Settings) -> Result<Status, Error> {
    if selection
        .paths
        .iter()
        .any(|path| is_standard_input(path) || (path.exists() && !path.is_file() && !path.is_dir()))
    {
        return Err(Error::Usage("--widen reads each document more than once, so it needs files".to_owned()));
    }
    let widened = match widen(&settings.project, selection) {
        Ok(widened) if widened.documents == 0 => return Err(no_document()),
        Ok(widened) => widened,
        Err(Failure::Errors(files)) => {
            let status = report(&files, settings)?;
            note("no patch is printed, since a wider DTD would not mend these errors");
            return Ok(status.max(Status::Failed));
        }
        Err(Failure::NotOurs { file, why }) => {
            return Err(Error::Usage(format!(
                "{} would have to change, but is not the project's to edit: {why}\n\
                help: mend the documents, or write a DTD of your own that loads this one and overrides its entities",
                file.display()
            )));
        }
        Err(Failure::Other(message)) => return Err(Error::Usage(message)),
    };

    let folder = real_path(&settings.project.folder);
    let base = base_of(&widened, &folder);
    for (path, change) in &widened.changes {
        io::stdout().write_all(&patch::of(
            &written_from(&base, path),
            &change.original,
            &change.edited.bytes,
        ))?;
    }
    let status = report(&widened.rest, settings)?;
    let documents = count(widened.documents, "document");
    let elements = count(widened.elements.len(), "element");
    settings.summarize(&match (widened.changes.len(), status) {
        (0, Status::Passed) => format!("nothing to widen: the DTD admits {documents} already"),
        (0, _) => "nothing to widen: these errors are the documents' own".to_owned(),
        (files, Status::Passed) => {
            format!("the patch edits {elements} in {}, and admits {documents}", count(files, "file"))
        }
        (files, _) => format!(
            "the patch edits {elements} in {}; these errors are the documents' own, and stay",
            count(files, "file")
        ),
    });
    // In a folder below, git would pass over the file in silence.
    if widened.changes.keys().any(|path| !path.starts_with(&folder)) {
        note(&format!("note: apply it in {}, where its paths start", shortened(&base).display()));
    }
    Ok(status)
}

/// The top of the repository, or else the nearest folder from here up that holds all the files.
fn base_of(widened: &Widened, folder: &Path) -> PathBuf {
    let holds_all = |above: &&Path| widened.changes.keys().all(|path| path.starts_with(above));
    repository_of(folder).unwrap_or(folder).ancestors().find(holds_all).unwrap_or(folder).to_owned()
}
