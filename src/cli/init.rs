//! `dtdkit init`.

use std::io::{self, Write};

use super::output::visible;
use super::{Error, Status};
use crate::fs::files::Files;
use crate::fs::paths::{shortened, working_folder};
use crate::project::init::{self, Draft};
use crate::project::{Flags, Project, config};

const HEAD: &str = "# The settings of dtdkit. Paths and globs start from this file's folder.\nversion = 1\n";

pub fn run() -> Result<Status, Error> {
    let project = Project::open(&working_folder(), Flags::default(), &Files::default())?;
    let draft = init::draft(&project)?;
    let path = shortened(&project.config_folder().join(config::NAME));
    let name = path.display();
    let text = draft.text();

    let mut lines = Vec::new();
    if project.config.path.is_none() {
        let whole = if text.is_empty() { HEAD.to_owned() } else { format!("{HEAD}\n{text}") };
        write_new(&path, &whole).map_err(|error| Error::Usage(format!("cannot write {name}: {error}")))?;
        let decisions = draft.decisions();
        lines.push(if !decisions.is_empty() {
            format!("wrote {name}, to:")
        } else if draft.open_questions().is_empty() {
            format!("wrote {name}; the project needs no setting")
        } else {
            format!("wrote {name}, with no setting")
        });
        lines.extend(decisions.iter().map(|decision| format!("  {decision}")));
    } else if text.is_empty() {
        lines.push(format!("{name} is there already, and there is nothing to add"));
    } else {
        lines.push(format!("{name} is there already, and is left as it is. This is what it lacks:\n"));
        lines.extend(text.lines().map(str::to_owned));
        lines.push(String::new());
    }
    lines.extend(draft.open_questions().iter().map(|question| format!("left to you: {question}")));
    lines.push(next_step(&draft).to_owned());

    for line in lines {
        writeln!(io::stdout(), "{}", line.split('\n').map(visible).collect::<Vec<_>>().join("\n"))?;
    }
    Ok(Status::Passed)
}

fn next_step(draft: &Draft) -> &'static str {
    if !draft.exclude.is_empty() {
        "next: `dtdkit check`; to bring a missing DTD, take its files out of `exclude`, and run `dtdkit vendor`"
    } else if draft.waivers.is_empty() {
        "next: `dtdkit check`"
    } else {
        "next: `dtdkit check`, or first `dtdkit vendor` to bring the missing DTDs into the project"
    }
}

/// The file appears whole, and never in the place of another.
fn write_new(path: &std::path::Path, text: &str) -> io::Result<()> {
    crate::fs::write::prepared(path, text.as_bytes())?
        .persist_noclobber(path)
        .map(drop)
        .map_err(|failure| failure.error)
}
