//! Tries a rename in memory.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::reach::{Reach, Reader, file_name};
use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::fs::files::{Buffers, Files};
use crate::ide::rename::Refusal;
use crate::ide::{self, FileRange, LineColumn};
use crate::lsp::session::Session;
use crate::lsp::text::Text;
use crate::project::plan::RunMode;
use crate::project::{Project, workers};

/// No check may find more after the edits than before.
pub fn check(reach: &Reach, files: &BTreeMap<Arc<Path>, Vec<FileRange>>, new: &str) -> Result<(), Refusal> {
    let buffers = Buffers::default();
    for file in reach.session.open.values().filter(|file| file.is_in_force) {
        buffers.set(&file.real, Some(file.text.content.clone()));
    }
    for (path, places) in files {
        buffers.set(path, Some(edited(&*text_in_editor(reach.session, path, new)?, places, new).into()));
    }

    let project = reach.project;
    let checker = project.checker(Files::of_editor(buffers, None));
    let readers: Vec<&Reader> = reach.readers.values().collect();
    let harms = workers::map(&readers, project.jobs, |reader| harm(reader, project, &checker));
    harms.into_iter().flatten().next().map_or(Ok(()), Err)
}

/// The editor opens a closed file as UTF-8. To save one that is not would damage all its other text, or the new name.
fn text_in_editor(session: &Session, real: &Path, new: &str) -> Result<Rc<Text>, Refusal> {
    if let Some((_, file)) = session.open_at(real) {
        return Ok(file.text.clone());
    }
    let bytes = session.files.read(real).unwrap_or_default();
    let as_utf8 = str::from_utf8(&bytes)
        .map(|text| text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n"));
    let takes_name = new.is_ascii() || ide::is_utf8(&session.files, real);
    match ide::text_of(&session.files, real) {
        Some(text) if takes_name && as_utf8.is_ok_and(|as_utf8| as_utf8 == text) => {
            Ok(Text::new(text.into(), session.abilities.unit).into())
        }
        _ => Err(Refusal(format!(
            "`{}` would have to change, and is not in UTF-8: open it in its own encoding first",
            file_name(real)
        ))),
    }
}

fn edited(text: &Text, places: &[FileRange], new: &str) -> String {
    let offset = |place: LineColumn| text.offset_of_place(place.line, place.column);
    let mut edited = String::new();
    let mut kept_from = 0;
    for place in places {
        edited.extend([&text.content[kept_from..offset(place.start).max(kept_from)], new]);
        kept_from = offset(place.end).max(kept_from);
    }
    edited + &text.content[kept_from..]
}

fn harm(reader: &Reader, project: &Project, checker: &Checker) -> Option<Refusal> {
    let key = |finding: &Finding| (finding.code, finding.place.file.clone(), finding.place.line);
    let known: HashSet<_> = reader.findings.iter().map(key).collect();
    let mut findings = Vec::new();
    let rules = reader.task.rules(project, RunMode::Check);
    let after = reader.task.run(checker, &rules, |finding| findings.push(finding)).checked.outcome;

    let has_more = after.errors > reader.outcome.errors || after.warnings > reader.outcome.warnings;
    let is_complete = reader.outcome.unreported_errors + reader.outcome.unreported_warnings == 0;
    match findings.iter().find(|finding| is_complete && !known.contains(&key(finding))) {
        Some(Finding { place, message, .. }) => Some(Refusal(format!(
            "it would break line {} of `{}`: {message}",
            place.line,
            file_name(&place.file)
        ))),
        None => {
            has_more.then(|| Refusal(format!("`{}` would have more findings", file_name(&reader.task.path))))
        }
    }
}
