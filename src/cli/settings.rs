//! The flags on top of the configuration.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, ColorChoice};
use dtdkit::{Checker, Options, Rules, Severities, Severity, Syntax};

use super::Error;
use super::args::{Common, Format};
use crate::project::config::{self, Config, Layer};
use crate::project::paths::{WORKING_FOLDER, absolute, shortened};

pub struct Settings {
    pub config: Config,
    flags: Layer,
    options: Options,
    /// The rules of a file that no section matches.
    base: Rules,
    /// Per file; `None` for all.
    pub max_errors: Option<u64>,
    pub jobs: Option<usize>,
    pub quiet: bool,
    pub colour: bool,
}

impl Layer {
    fn apply(&self, rules: &mut Rules) {
        rules.dtd = self.dtd.clone().or(rules.dtd.take());
        rules.root = self.root.clone().or(rules.root.take());
        rules.syntax = self.syntax.or(self.sgml_declaration.as_ref().map(|_| Syntax::Sgml)).or(rules.syntax);
        rules.sgml_declaration = self.sgml_declaration.clone().or(rules.sgml_declaration.take());
        rules.sgml_encoding = self.encoding.clone().or(rules.sgml_encoding.take());
        rules.namespaces = self.namespaces.unwrap_or(rules.namespaces);
        rules.xinclude = self.xinclude.unwrap_or(rules.xinclude);
        rules.concatenated = self.concatenated.unwrap_or(rules.concatenated);
        // A code outranks its family, whichever was written first.
        let is_code = |setting: &&(String, _)| setting.0.trim_end_matches('/').contains('/');
        let (codes, families): (Vec<_>, Vec<_>) = self.severities.iter().partition(is_code);
        for (pattern, severity) in families.into_iter().chain(codes) {
            // Every pattern was checked when it was read.
            let _ = rules.severities.set(pattern, *severity);
        }
    }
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
    Ok(settings.into_iter().map(|setting| setting.1).collect())
}

fn nearest_config() -> Option<PathBuf> {
    WORKING_FOLDER
        .ancestors()
        .map(|folder| folder.join("dtdkit.toml"))
        .find(|path| path.is_file())
        .map(|path| shortened(&path))
}

impl Settings {
    pub fn new(common: &Common, matches: &ArgMatches) -> Result<Settings, Error> {
        let path = common.config.clone().or_else(|| if common.no_config { None } else { nearest_config() });
        let config = path.map(|path| config::read(&path)).transpose()?.unwrap_or_default();
        let mut options = Options::default();
        options.catalogs = [&common.catalog[..], &config.catalogs].concat();
        options.dtd_paths = [&common.dtd_path[..], &config.dtd_paths].concat();
        options.confine = common.confine.clone().or(config.confine.clone());
        options.limits = config.limits.clone();
        for limit in &common.limit {
            let parsed = limit
                .split_once('=')
                .and_then(|(name, value)| Some((name, value.replace('_', "").parse().ok()?)));
            let (name, value) =
                parsed.ok_or_else(|| Error::Usage(format!("--limit takes NAME=NUMBER, not `{limit}`")))?;
            options.limits.set(name, value)?;
        }
        let flags = Layer {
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
        let max_errors =
            Some(common.max_errors.or(config.max_errors).unwrap_or(100)).filter(|&most| most > 0);
        let mut base = Rules::default();
        base.max_findings = max_errors;
        [&config.everywhere, &flags].into_iter().for_each(|layer| layer.apply(&mut base));
        let is_set = |variable| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
        let colour = match common.color {
            ColorChoice::Auto => {
                !is_set("NO_COLOR")
                    && std::io::stdout().is_terminal()
                    && std::env::var_os("TERM") != Some("dumb".into())
            }
            choice => choice == ColorChoice::Always,
        };
        Ok(Settings {
            config,
            flags,
            options,
            base,
            max_errors,
            jobs: common.jobs.filter(|&jobs| jobs > 0),
            quiet: common.quiet,
            colour,
        })
    }

    pub fn summarize(&self, line: &str) {
        if !self.quiet {
            super::note(line);
        }
    }

    /// Whether `--confine` leaves a file within reach.
    pub fn may_read(&self, file: &Path) -> bool {
        let is_inside =
            |folder: &PathBuf| Some(file.canonicalize().ok()?.starts_with(folder.canonicalize().ok()?));
        self.options.confine.as_ref().is_none_or(|folder| is_inside(folder) == Some(true))
    }

    pub fn checker(&self) -> Checker {
        Checker::new(self.options.clone())
    }

    /// The rules for one file, whose findings are to be printed in `format`.
    pub fn rules(&self, path: &Path, format: Format) -> Rules {
        let mut rules = self.base.clone();
        rules.excerpts = format == Format::Pretty;
        if !self.config.sections.is_empty() {
            let path = absolute(path);
            let sections = self.config.sections.iter().filter(|section| section.0.matches(&path, None));
            sections.map(|section| &section.1).chain([&self.flags]).for_each(|layer| layer.apply(&mut rules));
        }
        rules
    }
}
