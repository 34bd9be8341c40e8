//! `dtdkit baseline`.

use std::io::{self, Write};

use super::args::{self, Format};
use super::output::visible;
use super::report::Report;
use super::settings::Settings;
use super::{Error, Status, note};
use crate::project::baseline::record::{Change, Recorded, record};
use crate::project::{Flags, Guessing, count};

pub fn run(arguments: &args::Baseline) -> Result<Status, Error> {
    let settings = Settings::plain(Flags {
        guessing: Some(Guessing { is_taken: true, around: Vec::new() }),
        max_errors: Some(0),
        fetch: arguments.fetch,
        ..Flags::default()
    })?;
    let change = if arguments.prune { Change::OnlyRemove } else { Change::AcceptAll };
    let recorded = record(&settings.project, change)?;

    let mut report = Report::new(Format::Pretty, &settings);
    recorded.refused.iter().try_for_each(|(checked, error)| report.finding(checked, error))?;
    report.finish()?;
    settings.show_notes();
    settings.show_fetched();
    writeln!(io::stdout(), "{}", visible(&in_words(&recorded)))?;
    if recorded.refused.is_empty() {
        return Ok(Status::Passed);
    }
    note(
        "a baseline cannot accept a file that is missing or not read: `dtdkit init --update --fetch` gets, includes or waives it, or says what is left to you",
    );
    Ok(Status::Incomplete)
}

fn in_words(recorded: &Recorded) -> String {
    let errors = match recorded.errors {
        0 => "no error".to_owned(),
        errors => format!("{} in {}", count(errors, "error"), count(recorded.files, "file")),
    };
    let before = recorded.errors_before.filter(|&before| before != recorded.errors);
    let change = before.map(|before| format!(", where it had {before}")).unwrap_or_default();
    format!("{} accepts {errors}{change}", recorded.path.display())
}
