//! The commands: arguments in, findings out. The only code that prints.

mod args;
mod baseline;
mod diff;
mod explain;
mod file_list;
mod fix;
mod flatten;
mod folded;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap;
mod infer;
mod init;
mod ledger;
mod lint;
mod missing;
mod output;
mod patch;
mod printer;
mod progress;
mod report;
mod run;
mod selection;
mod server;
mod settings;
mod summary;
mod vendor;

use std::io::{self, Write};
use std::process::ExitCode;

use args::{Cli, Command};
use clap::{CommandFactory, FromArgMatches};
use settings::Settings;

use crate::project::plan::RunMode;

/// The exit statuses, of which the highest wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    #[default]
    Passed,
    Failed,
    Incomplete,
}

impl From<crate::diagnostic::Outcome> for Status {
    fn from(outcome: crate::diagnostic::Outcome) -> Status {
        match (outcome.incomplete, outcome.errors) {
            (true, _) => Status::Incomplete,
            (false, 0) => Status::Passed,
            (false, _) => Status::Failed,
        }
    }
}

/// Why a run ends before its checks have.
#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl From<crate::diagnostic::UnknownName> for Error {
    fn from(unknown: crate::diagnostic::UnknownName) -> Error {
        Error::Usage(unknown.to_string())
    }
}

impl From<crate::project::ProjectError> for Error {
    fn from(error: crate::project::ProjectError) -> Error {
        Error::Usage(error.to_string())
    }
}

/// Writes to standard error. If that is closed, there is nobody to tell.
fn note(text: &str) {
    let lines: Vec<_> = text.lines().map(output::visible).collect();
    let _ = writeln!(io::stderr(), "{}", lines.join("\n"));
}

/// Runs the `dtdkit` command on the arguments of this process.
pub fn run_command() -> ExitCode {
    ExitCode::from(dispatch().unwrap_or_else(|error| give_up(&error)) as u8)
}

/// Says why the run ends early, unless the reader has closed the pipe.
fn give_up(error: &Error) -> Status {
    if !matches!(error, Error::Output(error) if error.kind() == io::ErrorKind::BrokenPipe) {
        note(&format!("error: {error}"));
    }
    Status::Incomplete
}

fn dispatch() -> Result<Status, Error> {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if !heap::starts_with_large_file(&cli.command) {
        heap::start_on_huge_pages();
    }
    let own_matches = matches.subcommand().map_or(&matches, |(_, own)| own);
    let settings = |common| Settings::new(common, own_matches);
    let of_run = |mode, run| Settings::of_run(mode, run, own_matches);
    match &cli.command {
        Command::Check(run) => run::run(RunMode::Check, run, &of_run(RunMode::Check, run)?),
        Command::Validate(run) => run::run(RunMode::Validate, run, &of_run(RunMode::Validate, run)?),
        Command::Lint(lint) => lint::run(lint, &of_run(RunMode::Lint, &lint.run)?),
        Command::Explain(arguments) => explain::run(arguments, &settings(&arguments.common)?),
        Command::Diff(arguments) => diff::run(arguments, &settings(&arguments.common)?),
        Command::Infer(arguments) => infer::run(arguments, &Settings::of_inference(arguments, own_matches)?),
        Command::Flatten(arguments) => {
            flatten::run(arguments, &settings(&arguments.common)?.without_waivers())
        }
        Command::Init(arguments) => init::run(arguments),
        Command::Baseline(arguments) => baseline::run(arguments),
        Command::Vendor(arguments) => vendor::run(arguments),
        Command::Server { .. } => server::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "dtdkit", &mut script);
            Ok(io::stdout().write_all(&script).map(|()| Status::Passed)?)
        }
        Command::Man => Ok(io::stdout().write_all(&manual()?).map(|()| Status::Passed)?),
    }
}

/// One page, with a section for each command.
fn manual() -> io::Result<Vec<u8>> {
    let mut page = Vec::new();
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let whole = clap_mangen::Man::new(cli.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    writeln!(
        page,
        ".SH EXAMPLES\n.nf\n{}\n.fi",
        args::EXAMPLES.trim_start_matches("Examples:\n").replace('-', "\\-")
    )?;
    for command in cli.get_subcommands() {
        let man = clap_mangen::Man::new(command.clone());
        let mut part = Vec::new();
        man.render_description_section(&mut part)?;
        man.render_synopsis_section(&mut part)?;
        man.render_options_section(&mut part)?;
        let part = String::from_utf8_lossy(&part).replace(".SH ", ".SS ");
        write!(page, ".SH \"DTDKIT {}\"\n{part}", command.get_name().to_uppercase())?;
    }
    Ok(page)
}
