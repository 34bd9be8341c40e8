//! What a project is: its configuration, its files, who reads whom, and what became of each.
//!
//! The command and the server stand on this side by side. Nothing here prints.

pub mod config;
mod filter;
pub mod git;
pub mod ledger;
pub mod paths;
mod patterns;
pub mod plan;
mod readers;
pub mod scope;
mod walk;
pub mod workers;

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use dtdkit::tooling::{self, Files, real_path};
use dtdkit::{Checker, Options, Rules};

use config::{ConfigFile, RuleOverrides};
use filter::Filter;
use paths::{absolute, repository_of};

/// Why a project cannot be opened, in words for its user.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

#[derive(Clone, Default)]
pub enum ConfigChoice {
    /// The nearest dtdkit.toml in or above the folder that the project is opened from.
    #[default]
    Nearest,
    File(PathBuf),
    None,
}

/// What the command line says, over the configuration file.
#[derive(Clone, Default)]
pub struct Flags {
    pub config: ConfigChoice,
    pub catalogs: Vec<PathBuf>,
    pub dtd_paths: Vec<PathBuf>,
    pub confine: Option<PathBuf>,
    pub limits: Vec<(String, u64)>,
    pub rules: RuleOverrides,
    pub include: Vec<String>,
    pub extend_include: Vec<String>,
    pub exclude: Vec<String>,
    pub max_errors: Option<u64>,
    pub jobs: Option<usize>,
}

pub struct Project {
    pub config: ConfigFile,
    /// The real path of the folder that it was opened from.
    pub folder: PathBuf,
    pub jobs: Option<usize>,
    options: Options,
    flag_rules: RuleOverrides,
    /// The rules of a file that no section matches.
    base_rules: Rules,
    filter: Filter,
    notes: Mutex<Vec<String>>,
}

impl Project {
    pub fn open(folder: &Path, flags: Flags, files: &Files) -> Result<Project, Error> {
        let folder = real_path(folder);
        let path = match &flags.config {
            ConfigChoice::Nearest => config::nearest(&folder, files),
            ConfigChoice::File(path) => Some(path.clone()),
            ConfigChoice::None => None,
        };
        let config = path.map(|path| config::read(&path, files)).transpose()?.unwrap_or_default();

        let mut options = Options::default();
        options.catalogs = [&flags.catalogs[..], &config.catalogs].concat();
        options.dtd_paths = [&flags.dtd_paths[..], &config.dtd_paths].concat();
        options.confine = flags.confine.clone().or(config.confine.clone());
        options.limits = config.limits.clone();
        for (name, value) in &flags.limits {
            options.limits.set(name, *value).map_err(|unknown| Error(unknown.to_string()))?;
        }

        let mut base_rules = Rules::default();
        base_rules.max_findings =
            Some(flags.max_errors.or(config.max_errors).unwrap_or(100)).filter(|&most| most > 0);
        config.everywhere.apply(&mut base_rules);
        flags.rules.apply(&mut base_rules);

        Ok(Project {
            filter: Filter::new(&flags, &config)?,
            jobs: flags.jobs.filter(|&jobs| jobs > 0),
            flag_rules: flags.rules,
            config,
            folder,
            options,
            base_rules,
            notes: Mutex::default(),
        })
    }

    pub fn checker(&self, files: Files) -> Checker {
        tooling::checker_over(self.options.clone(), files)
    }

    /// How many findings are shown for a file; `None` for all.
    pub fn max_errors(&self) -> Option<u64> {
        self.base_rules.max_findings
    }

    /// The top of the configuration first, then each section that matches, then the flags.
    pub fn rules(&self, path: &Path) -> Rules {
        let mut rules = self.base_rules.clone();
        if self.config.sections.is_empty() {
            return rules;
        }

        // A link may lead into the project, or stand in it and lead out.
        let names = [absolute(path), paths::in_real_folder(path)];
        for section in &self.config.sections {
            if names.iter().any(|name| section.glob.matches(name, None)) {
                section.rules.apply(&mut rules);
            }
        }
        self.flag_rules.apply(&mut rules);
        rules
    }

    /// Whether any document may include another.
    fn uses_xinclude(&self) -> bool {
        self.base_rules.xinclude
            || self.config.sections.iter().any(|section| section.rules.xinclude == Some(true))
    }

    /// The git repository, or else the folder of the configuration.
    pub fn top(&self) -> Option<&Path> {
        repository_of(&self.folder).or(self.config.folder())
    }

    /// Keeps a remark that is about the run, and about no file.
    fn note(&self, remark: String) {
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if !notes.contains(&remark) {
            notes.push(remark);
        }
    }

    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
