//! `--ledger` and `--verbose`: what became of each file.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde_json::json;

use super::Error;
use super::args::RunArguments;
use super::output::{json_text, visible};
use crate::fs::files::Files;
use crate::project::ledger::FileStatus;
use crate::project::plan::Plan;
use crate::project::scope::{FileId, name_of};
use crate::project::{baseline, config};
use crate::syntax::kind::FileKind;
use crate::text::start::ascii_start;

/// One file, in the words of the ledger's format.
struct Line<'a> {
    file: Cow<'a, str>,
    status: &'static str,
    dtd: Option<Cow<'a, str>>,
    reason: Option<String>,
    through: Vec<Cow<'a, str>>,
}

pub fn show(plan: &Plan, run: &RunArguments) -> Result<(), Error> {
    if run.verbose {
        let mut stream = BufWriter::new(io::stderr());
        // As with the summary, if standard error is closed there is nobody to tell.
        let _ = lines(plan).try_for_each(|line| writeln!(stream, "{}", visible(&line.text())));
    }
    if let Some(path) = &run.ledger {
        write(plan, path)
            .map_err(|error| Error::Usage(format!("cannot write {}: {error}", path.display())))?;
    }
    Ok(())
}

/// `--ledger *.xml` takes the first document for the ledger's name.
pub fn check_name(path: &Path) -> Result<(), Error> {
    if !path.is_file() {
        return Ok(());
    }
    let start = ascii_start(&Files::default(), path, 256);
    let is_ledger = start.is_empty() || start.starts_with(r#"{"file":"#);
    let seems_checked = start.contains('<')
        || FileKind::is_likely_name(path)
        || path.ends_with(config::NAME)
        || path.ends_with(baseline::NAME);
    if seems_checked && !is_ledger {
        return Err(Error::Usage(format!("--ledger would overwrite {}, which is no ledger", path.display())));
    }
    Ok(())
}

fn write(plan: &Plan, path: &Path) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    lines(plan).try_for_each(|line| writeln!(file, "{}", line.json()))?;
    file.flush()
}

fn lines<'a>(plan: &'a Plan) -> impl Iterator<Item = Line<'a>> {
    let name = |id: FileId| name_of(&plan.scope[id].path).to_string_lossy();
    plan.ledger.statuses().map(move |(id, status)| {
        let line = |status| Line { file: name(id), status, dtd: None, reason: None, through: Vec::new() };
        match status {
            FileStatus::Validated { dtd } => {
                Line { dtd: dtd.as_deref().map(Path::to_string_lossy), ..line("validated") }
            }
            FileStatus::Linted => line("linted"),
            FileStatus::WellFormed { reason } => Line { reason: Some(reason.clone()), ..line("well-formed") },
            FileStatus::Fragment => Line {
                through: plan.ledger.through(&plan.scope[id].real).into_iter().map(name).collect(),
                ..line("fragment")
            },
            FileStatus::Skipped(reason) => Line { reason: Some(reason.to_string()), ..line("skipped") },
            FileStatus::Incomplete { reason } => Line { reason: Some(reason.clone()), ..line("incomplete") },
        }
    })
}

impl Line<'_> {
    fn json(&self) -> String {
        let mut object = json!({ "file": self.file, "status": self.status });
        if let Some(dtd) = &self.dtd {
            object["dtd"] = json!(dtd);
        }
        if let Some(reason) = &self.reason {
            object["reason"] = json!(reason);
        }
        if !self.through.is_empty() {
            object["through"] = json!(self.through);
        }
        json_text(&object)
    }

    fn text(&self) -> String {
        const NAMED: usize = 3;
        let mut text = format!("{}: {}", self.file, self.status);
        if let Some(dtd) = &self.dtd {
            text += &format!(" against {dtd}");
        }
        if let Some(reason) = &self.reason {
            text += &format!(": {reason}");
        }
        if !self.through.is_empty() {
            text +=
                &format!(", checked through {}", self.through[..self.through.len().min(NAMED)].join(", "));
        }
        if self.through.len() > NAMED {
            text += &format!(" and {} more", self.through.len() - NAMED);
        }
        text
    }
}
