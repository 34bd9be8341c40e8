//! From the flags to a project, and to how its findings are shown.

use std::io::IsTerminal;
use std::path::Path;

use clap::{ArgMatches, ColorChoice};

use super::args::{Common, Format, Globs, Infer, RunArguments};
use super::{Error, progress};
use crate::api::Checker;
use crate::diagnostic::{Severities, Severity};
use crate::document::{Rules, Syntax};
use crate::fs::files::Files;
use crate::fs::paths::working_folder;
use crate::project::config::RuleOverrides;
use crate::project::plan::RunMode;
use crate::project::{ConfigChoice, Flags, Guessing, Project, count};

pub struct Settings {
    pub project: Project,
    pub quiet: bool,
    pub colour: bool,
}

/// `--allow`, `--warn` and `--deny`, in the order given.
fn severity_flags(common: &Common, matches: &ArgMatches) -> Result<Vec<(String, Option<Severity>)>, Error> {
    let flags = [
        ("allow", &common.allow, None),
        ("warn", &common.warn, Some(Severity::Warning)),
        ("deny", &common.deny, Some(Severity::Error)),
    ];
    let mut settings = Vec::new();
    for (flag, patterns, severity) in flags {
        for (index, pattern) in matches.indices_of(flag).into_iter().flatten().zip(patterns) {
            Severities::default().set(pattern, severity)?;
            settings.push((index, (pattern.clone(), severity)));
        }
    }
    settings.sort();
    Ok(settings.into_iter().map(|(_, setting)| setting).collect())
}

fn limit_flag(limit: &str) -> Result<(String, u64), Error> {
    let parsed = limit
        .split_once('=')
        .and_then(|(name, value)| Some((name.to_owned(), value.replace('_', "").parse().ok()?)));
    parsed.ok_or_else(|| Error::Usage(format!("--limit takes NAME=NUMBER, not `{limit}`")))
}

pub fn flags(common: &Common, globs: &Globs, matches: &ArgMatches) -> Result<Flags, Error> {
    let config = match &common.config {
        Some(path) => ConfigChoice::File(path.clone()),
        None if common.no_config => ConfigChoice::None,
        None => ConfigChoice::Nearest,
    };
    let rules = RuleOverrides {
        dtd: common.dtd.clone(),
        root: common.root.clone(),
        syntax: common.xml.then_some(Syntax::Xml).or(common.sgml.then_some(Syntax::Sgml)),
        sgml_declaration: common.sgml_decl.clone(),
        encoding: common.encoding.clone(),
        namespaces: common.namespaces.then_some(true),
        xinclude: common.xinclude.then_some(true),
        concatenated: common.concatenated.then_some(true),
        severities: severity_flags(common, matches)?,
    };
    Ok(Flags {
        config,
        catalogs: common.catalog.clone(),
        dtd_paths: common.dtd_path.clone(),
        confine: common.confine.clone(),
        limits: common.limit.iter().map(|limit| limit_flag(limit)).collect::<Result<_, _>>()?,
        rules,
        include: globs.include.clone(),
        extend_include: globs.extend_include.clone(),
        exclude: globs.exclude.clone(),
        max_errors: common.max_errors,
        jobs: common.jobs,
        fetch: common.fetch,
        progress: (!common.quiet).then_some(progress::line_above),
        ..Flags::default()
    })
}

fn uses_colour(choice: ColorChoice) -> bool {
    if choice != ColorChoice::Auto {
        return choice == ColorChoice::Always;
    }
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    !is_refused && std::io::stdout().is_terminal() && std::env::var_os("TERM") != Some("dumb".into())
}

impl Settings {
    pub fn new(common: &Common, matches: &ArgMatches) -> Result<Settings, Error> {
        Settings::with(flags(common, &Globs::default(), matches)?, common)
    }

    pub fn of_run(mode: RunMode, run: &RunArguments, matches: &ArgMatches) -> Result<Settings, Error> {
        let flags = flags(&run.common, &run.globs, matches)?;
        let flags = Flags {
            heeds_baseline: !run.no_baseline,
            max_errors: if run.statistics { Some(0) } else { flags.max_errors },
            waivers: run.well_formed_only.clone(),
            guessing: Some(Guessing { is_taken: mode == RunMode::Check, around: run.paths.clone() }),
            ..flags
        };
        Settings::with(flags, &run.common)
    }

    pub fn of_inference(infer: &Infer, matches: &ArgMatches) -> Result<Settings, Error> {
        let guessing = Some(Guessing { is_taken: false, around: infer.paths.clone() });
        let flags = Flags { guessing, ..flags(&infer.common, &infer.globs, matches)? };
        Ok(Settings::with(flags, &infer.common)?.without_waivers())
    }

    /// For a command that writes a DTD, which would lack what a waiver lets a check do without.
    pub fn without_waivers(mut self) -> Settings {
        self.project.lookups.waivers.clear();
        self
    }

    pub fn with(flags: Flags, common: &Common) -> Result<Settings, Error> {
        let project = Project::open(&working_folder(), flags, &Files::default())?;
        let settings = Settings { project, quiet: common.quiet, colour: uses_colour(common.color) };
        settings.show_notes();
        Ok(settings)
    }

    /// For a command that has no flags for its output.
    pub fn plain(flags: Flags) -> Result<Settings, Error> {
        let flags = Flags { progress: Some(progress::line_above), ..flags };
        let project = Project::open(&working_folder(), flags, &Files::default())?;
        Ok(Settings { project, quiet: false, colour: uses_colour(ColorChoice::Auto) })
    }

    pub fn show_notes(&self) {
        self.project.notes.take().iter().for_each(|remark| super::note(&format!("note: {remark}")));
    }

    pub fn show_fetched(&self) {
        if let Some((files, folder)) = self.project.cache.fetched() {
            self.summarize(&format!("fetched {} into {}", count(files, "file"), folder.display()));
        }
    }

    pub fn summarize(&self, line: &str) {
        if !self.quiet {
            super::note(line);
        }
    }

    pub fn checker(&self) -> Checker {
        self.project.checker(Files::default())
    }

    /// The rules for one file, whose findings are to be printed in `format`.
    pub fn rules(&self, path: &Path, format: Format) -> Rules {
        let mut rules = self.project.rules(path);
        rules.excerpts = format == Format::Pretty;
        rules
    }
}
