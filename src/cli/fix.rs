//! `--fix` and `--diff`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use dtdkit::{Edited, Finding, Fix, Outcome};

use super::args::{Format, Run};
use super::output::{self, visible};
use super::report::{Report, count};
use super::settings::Settings;
use super::{Error, Status, note, selection};
use crate::project::plan::{Mode, Plan, Task};
use crate::project::scope::Selection;

/// A file's name as reached, and its fixes.
type Fixes = BTreeMap<PathBuf, (PathBuf, Vec<Fix>)>;

/// Makes every check, and gives the fixes by real path. `other` sees each file's findings without one.
fn collect(
    mode: Mode,
    selection: &Selection,
    settings: &Settings,
    mut other: impl FnMut(&Task, Vec<Finding>, Outcome),
) -> Fixes {
    let checker = settings.project.checker(selection::files(selection));
    let mut fixes = Fixes::new();
    Plan::new(&settings.project, &checker, mode, selection.clone()).run_quietly(|task, done, findings| {
        let mut rest = Vec::new();
        for finding in findings {
            let Some((file, fix)) =
                finding.fix.as_ref().and_then(|fix| Some((fix.start.file.canonicalize().ok()?, fix)))
            else {
                rest.push(finding);
                continue;
            };
            let (_, known) = fixes.entry(file).or_insert_with(|| (fix.start.file.to_path_buf(), Vec::new()));
            let is_new = known
                .iter()
                .all(|old| (old.start.line, old.start.column) != (fix.start.line, fix.start.column));
            known.extend(is_new.then(|| fix.clone()));
        }
        other(task, rest, done.checked.outcome);
    });
    fixes
}

fn edit(file: &Path, fixes: &[Fix]) -> io::Result<Edited> {
    let edited = Fix::apply_all(fixes, &std::fs::read(file)?);
    edited.ok_or_else(|| {
        io::Error::other("it is compressed, mixes encodings, or has changed since it was read")
    })
}

/// Readers see the old file or the new one, never a part.
fn replace(file: &Path, bytes: &[u8]) -> io::Result<()> {
    let (metadata, mut new) =
        (file.metadata()?, tempfile::NamedTempFile::new_in(file.parent().unwrap_or(file))?);
    new.write_all(bytes)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser can keep another's ownership; anyone else becomes the owner, as with any editor.
        let _ = fchown(new.as_file(), Some(metadata.uid()), Some(metadata.gid()));
    }
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;
    new.persist(file).map(drop).map_err(|failure| failure.error)
}

/// Writes the files. The caller then checks them anew.
pub fn apply(mode: Mode, selection: &Selection, _run: &Run, settings: &Settings) -> Status {
    let mut status = Status::Passed;
    for (file, (name, fixes)) in collect(mode, selection, settings, |_, _, _| {}) {
        match edit(&file, &fixes).and_then(|edited| replace(&file, &edited.bytes)) {
            Ok(()) => {
                settings.summarize(&format!("rewrote {} in {}", count(fixes.len(), "model"), name.display()))
            }
            Err(error) => {
                note(&format!("error: {} is left as it was: {error}", name.display()));
                status = Status::Incomplete;
            }
        }
    }
    status
}

/// Standard output holds the patch alone, so the findings that it does not fix go to standard error.
pub fn show(mode: Mode, selection: &Selection, _run: &Run, settings: &Settings) -> Result<Status, Error> {
    let (mut report, mut printed) =
        (Report::to(output::new(Format::Concise, false, Box::new(io::stderr())), settings), Ok(()));
    let fixes = collect(mode, selection, settings, |task, findings, outcome| {
        let all = findings.iter().try_for_each(|finding| report.finding(&task.path, finding));
        printed = std::mem::replace(&mut printed, Ok(())).and(all).and(report.end_file(&task.path, outcome));
    });
    let (rest, mut models) = (printed.and_then(|()| report.finish())?, 0);
    let to_terminal = io::IsTerminal::is_terminal(&io::stdout());
    for (file, (name, fixes)) in fixes {
        let edited = edit(&file, &fixes)
            .map_err(|error| Error::Usage(format!("cannot fix {}: {error}", name.display())))?;
        let name = visible(&name.to_string_lossy()).into_owned();
        let patch = similar::TextDiff::from_lines(&edited.old_text, &edited.new_text)
            .unified_diff()
            .header(&name, &name)
            .to_string();
        if to_terminal {
            patch
                .lines()
                .try_for_each(|line| writeln!(io::stdout(), "{}", visible(&line.replace('\t', "    "))))?;
        } else {
            io::stdout().write_all(patch.as_bytes())?;
        }
        models += fixes.len();
    }
    settings.summarize(&format!("--fix would rewrite {}, and leave {rest}", count(models, "model")));
    Ok(report.status)
}
