//! `dtdkit lint`.

use std::path::Path;

use super::args::Lint;
use super::report::Report;
use super::settings::Settings;
use super::{Error, Status, run};
use crate::project::plan::RunMode;

pub fn run(lint: &Lint, settings: &Settings) -> Result<Status, Error> {
    let Some(model) = &lint.model else { return run::run(RunMode::Lint, &lint.run, settings) };
    let name = Path::new("<model>");
    let dtd = settings.checker().load_model(model, &settings.rules(name, lint.run.format));
    let mut findings = Vec::new();
    let outcome = dtd.lint(|finding| findings.push(finding));

    let mut report = Report::of_run(&lint.run, settings);
    findings.iter().try_for_each(|finding| report.finding(name, finding))?;
    report.end_file(name, outcome)?;
    settings.summarize(&format!("checked 1 model: {}", report.finish()?));
    Ok(report.status)
}
