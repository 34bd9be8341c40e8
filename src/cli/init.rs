//! `dtdkit init`.

use std::io::{self, Write};
use std::path::Path;

use super::args::Init;
use super::output::visible;
use super::settings::Settings;
use super::{Error, Status};
use crate::fs::paths::shortened;
use crate::project::init::update::{Update, update};
use crate::project::init::{self, Draft};
use crate::project::{Flags, Project, config};

const HEAD: &str = "# The settings of dtdkit. Paths and globs start from this file's folder.\nversion = 1\n";

pub fn run(arguments: &Init) -> Result<Status, Error> {
    let settings = Settings::plain(Flags { fetch: arguments.fetch, ..Flags::default() })?;
    let project = &settings.project;
    let path = shortened(&project.config_folder().join(config::NAME));
    let (draft, mut lines) = match &project.config.path {
        None => create(project, &path)?,
        Some(own) if arguments.update => {
            let update = update(project, own)?;
            let lines = changes(&update, &path);
            (update.draft, lines)
        }
        Some(_) => compare(project, &path)?,
    };
    settings.show_fetched();

    lines.extend(draft.open_questions().iter().map(|question| format!("left to you: {question}")));
    if draft.relies_on_cache {
        lines.push(
            "some DTDs come from your cache: give the hook and CI --fetch, or run `dtdkit vendor`".to_owned(),
        );
    }
    let is_unwritten = project.config.path.is_some() && !arguments.update && !draft.decisions().is_empty();
    lines.push(next_step(&draft, is_unwritten, arguments).to_owned());
    for line in lines {
        writeln!(io::stdout(), "{}", line.split('\n').map(visible).collect::<Vec<_>>().join("\n"))?;
    }
    Ok(if draft.has_failed_to_fetch { Status::Incomplete } else { Status::Passed })
}

/// These give the draft, and the lines that say what was done.
fn create(project: &Project, path: &Path) -> Result<(Draft, Vec<String>), Error> {
    let draft = init::draft(project)?;
    let name = path.display();
    let text = draft.text();
    let whole = if text.is_empty() { HEAD.to_owned() } else { format!("{HEAD}\n{text}") };
    write_new(path, &whole).map_err(|error| Error::Usage(format!("cannot write {name}: {error}")))?;

    let decisions = draft.decisions();
    let mut lines = vec![if !decisions.is_empty() {
        format!("wrote {name}, to:")
    } else if draft.open_questions().is_empty() {
        format!("wrote {name}; the project needs no setting")
    } else {
        format!("wrote {name}, with no setting")
    }];
    lines.extend(decisions.iter().map(|decision| format!("  {decision}")));
    Ok((draft, lines))
}

fn compare(project: &Project, path: &Path) -> Result<(Draft, Vec<String>), Error> {
    let draft = init::draft(project)?;
    let name = path.display();
    let line = match draft.text() {
        text if text.is_empty() => {
            format!(
                "{name} is there already, and there is nothing to add; --update drops the waivers that it does not need"
            )
        }
        text => format!("{name} is there already, and is left as it is. This is what it lacks:\n\n{text}"),
    };
    Ok((draft, vec![line]))
}

fn changes(update: &Update, path: &Path) -> Vec<String> {
    if !update.has_changed {
        return vec![format!("{} is up to date", path.display())];
    }
    let waivers = update.dropped_waivers.iter().map(|waiver| format!("no longer waive {waiver}"));
    let exclusions = update.dropped_exclusions.iter().map(|glob| format!("no longer exclude {glob}"));
    let decisions = waivers.chain(exclusions).chain(update.draft.decisions());
    [format!("updated {}, to:", path.display())]
        .into_iter()
        .chain(decisions.map(|line| format!("  {line}")))
        .collect()
}

fn next_step(draft: &Draft, is_unwritten: bool, arguments: &Init) -> &'static str {
    if draft.has_failed_to_fetch || (draft.could_fetch && !arguments.fetch) {
        "next: `dtdkit init --update --fetch`, to get the DTDs that can be downloaded"
    } else if is_unwritten {
        "next: `dtdkit init --update`, to add that"
    } else {
        "next: `dtdkit check`; if it finds old errors, `dtdkit baseline` accepts them"
    }
}

/// The file appears whole, and never in the place of another.
fn write_new(path: &Path, text: &str) -> io::Result<()> {
    crate::fs::write::prepared(path, text.as_bytes())?
        .persist_noclobber(path)
        .map(drop)
        .map_err(|failure| failure.error)
}
