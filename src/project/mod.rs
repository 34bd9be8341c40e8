//! What a project is: its configuration, its files, who reads whom, and what became of each.
//!
//! The command and the server stand on this side by side. Nothing here prints.

pub mod baseline;
pub mod causes;
mod chapters;
pub mod check;
pub mod config;
mod config_text;
pub mod configuration;
mod filter;
pub mod fix;
pub mod git;
pub mod init;
pub mod ledger;
mod links;
pub mod observe;
mod patterns;
pub mod plan;
mod readers;
mod remarks;
pub mod scope;
pub mod survey;
mod unused;
pub mod vendor;
mod walk;
pub mod widen;
pub mod workers;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use baseline::Baseline;
use config::{ConfigFile, RuleOverrides};
use filter::{Filter, Interest};
pub use walk::FoundFile;
use walk::Walk;

use crate::api::Checker;
use crate::diagnostic::{Code, Severity};
use crate::document::Rules;
use crate::fetch;
use crate::fetch::cache::Cache;
use crate::fetch::vendored::Vendored;
use crate::fs::files::Files;
use crate::fs::paths::{self, absolute, real_path, repository_of, shortened, working_folder};
use crate::resolve::Options;
use crate::resolve::guess::Guesser;
use crate::resolve::lookups::{IdentifierKey, Lookups, PathTest};

/// Why a project cannot be opened, in words for its user.
#[derive(Debug, thiserror::Error)]
pub enum ProjectError {
    #[error(transparent)]
    Config(#[from] config::ConfigError),
    #[error(transparent)]
    Baseline(#[from] baseline::BaselineError),
    #[error(transparent)]
    Fetch(#[from] fetch::FetchError),
    #[error("{0}")]
    Other(String),
}

#[derive(Clone, Default)]
pub enum ConfigChoice {
    /// The nearest dtdkit.toml in or above the folder that the project is opened from.
    #[default]
    Nearest,
    File(PathBuf),
    None,
}

#[derive(Clone)]
pub struct Guessing {
    /// A guess is taken, and not only named in the help.
    pub is_taken: bool,
    /// The paths that were named, around which it looks if they lie outside the project.
    pub around: Vec<PathBuf>,
}

/// What the command line says, over the configuration file.
#[derive(Clone, Default)]
pub struct Flags {
    pub config: ConfigChoice,
    pub catalogs: Vec<PathBuf>,
    pub dtd_paths: Vec<PathBuf>,
    pub waivers: Vec<String>,
    /// `None` for a command that neither guesses nor lets a waiver pass.
    pub guessing: Option<Guessing>,
    pub confine: Option<PathBuf>,
    pub limits: Vec<(String, u64)>,
    pub rules: RuleOverrides,
    pub include: Vec<String>,
    pub extend_include: Vec<String>,
    pub exclude: Vec<String>,
    pub max_errors: Option<u64>,
    pub jobs: Option<usize>,
    /// Download into the user's cache what does not resolve and is not waived.
    pub fetch: bool,
    pub heeds_baseline: bool,
    /// Shows a line about a download.
    pub progress: Option<fn(&str)>,
}

pub struct Project {
    pub config: ConfigFile,
    /// The real path of the folder that it was opened from.
    pub folder: PathBuf,
    pub jobs: Option<usize>,
    pub options: Options,
    pub lookups: Lookups,
    pub cache: Arc<Cache>,
    /// Empty unless it is heeded.
    pub baseline: Baseline,
    flag_rules: RuleOverrides,
    /// The rules of a file that no section matches.
    base_rules: Rules,
    filter: Filter,
    vendored: Option<Arc<Vendored>>,
    /// The flags say which configuration holds, or that none does.
    is_config_chosen: bool,
    /// The flags leave out some of its files.
    is_narrowed: bool,
    pub notes: Notes,
}

impl Project {
    pub fn open(folder: &Path, flags: Flags, files: &Files) -> Result<Project, ProjectError> {
        let folder = real_path(folder);
        let path = match &flags.config {
            ConfigChoice::Nearest => config::nearest(&folder, files),
            ConfigChoice::File(path) => Some(path.clone()),
            ConfigChoice::None => None,
        };
        let config = path.map(|path| config::read(&path, files)).transpose()?.unwrap_or_default();
        let heeds_baseline = flags.heeds_baseline;
        let mut project = Project::configured(folder, flags, config)?;
        if heeds_baseline {
            project.baseline = Baseline::read(&project, files)?;
        }
        Ok(project)
    }

    /// `folder` is a real path.
    pub fn configured(folder: PathBuf, flags: Flags, config: ConfigFile) -> Result<Project, ProjectError> {
        let mut options = Options {
            catalogs: [&flags.catalogs[..], &config.catalogs].concat(),
            dtd_paths: [&flags.dtd_paths[..], &config.dtd_paths].concat(),
            confine: flags.confine.clone().or(config.confine.clone()),
            limits: config.limits.clone(),
            ..Options::default()
        };
        for (name, value) in &flags.limits {
            options.limits.set(name, *value).map_err(|unknown| ProjectError::Other(unknown.to_string()))?;
        }

        let max_errors = flags.max_errors.or(config.max_errors).unwrap_or(100);
        let mut base_rules =
            Rules { max_findings: (max_errors > 0).then_some(max_errors), ..Rules::default() };
        config.everywhere.apply(&mut base_rules);
        flags.rules.apply(&mut base_rules);

        let notes = Notes::default();
        let vendor_folder = config.vendor.as_deref().map(real_path);
        let vendored = config.vendor.as_deref().map(Vendored::open).transpose().unwrap_or_else(|error| {
            notes.add(error.to_string());
            None
        });
        let vendored = vendored.map(Arc::new);
        let cache = Arc::new(Cache::of_user(flags.progress.unwrap_or(|_| {})));
        let mut lookups = Lookups {
            cache: Some(cache.clone()),
            fetches: flags.fetch,
            is_standard: Some(standard_test(cache.clone(), vendored.clone())),
            mappings: config
                .mappings
                .iter()
                .map(|mapping| (mapping.key.clone(), mapping.file.clone()))
                .collect(),
            vendor_folder: vendor_folder.clone(),
            ..Lookups::default()
        };
        if let Some(vendored) = &vendored
            && options.catalogs.iter().any(|catalog| vendored.has_catalog(catalog))
        {
            let top = repository_of(&folder).or(config.folder()).unwrap_or(&folder);
            lookups.copies = Arc::new(vendored.copies(top));
        }

        let mut project = Project {
            filter: Filter::new(
                &flags,
                &config,
                vendor_folder.into_iter().chain(cache.folder().map(real_path)).collect(),
            )?,
            jobs: flags.jobs.filter(|&jobs| jobs > 0),
            flag_rules: flags.rules,
            config,
            folder,
            options,
            lookups,
            cache,
            baseline: Baseline::default(),
            base_rules,
            vendored,
            is_config_chosen: !matches!(flags.config, ConfigChoice::Nearest),
            is_narrowed: !flags.include.is_empty() || !flags.exclude.is_empty(),
            notes,
        };
        if let Some(Guessing { is_taken, around }) = flags.guessing {
            project.lookups.guesser = Some(Arc::new(project.guesser(around)));
            project.lookups.takes_guesses = is_taken;
            let waivers = flags.waivers.iter().map(|waiver| IdentifierKey::parse(waiver, &working_folder()));
            project.lookups.waivers = waivers.chain(project.config.waivers.iter().cloned()).collect();
        }
        project.note_unlowerable_codes();
        Ok(project)
    }

    /// The same project under another configuration. Both share one cache, so that nothing is asked for twice.
    fn with_config(&self, config: ConfigFile, guessing: Option<Guessing>) -> Result<Project, ProjectError> {
        let flags = Flags { guessing, jobs: self.jobs, fetch: self.lookups.fetches, ..Flags::default() };
        let mut project = Project::configured(self.folder.clone(), flags, config)?;
        project.options.system_catalogs = self.options.system_catalogs;
        project.cache = self.cache.clone();
        // Without guesses, the cache would stand in for the project's own DTDs.
        project.lookups.cache = project.lookups.guesser.is_some().then(|| self.cache.clone() as _);
        Ok(project)
    }

    fn note_unlowerable_codes(&self) {
        let sections = self.config.sections.iter().map(|section| &section.rules);
        let overrides = sections.chain([&self.config.everywhere, &self.flag_rules]);
        for (pattern, severity) in overrides.flat_map(|overrides| &overrides.severities) {
            let family = format!("{}/", pattern.trim_end_matches('/'));
            let mut named =
                Code::all().filter(|code| code.as_str() == pattern || code.as_str().starts_with(&family));
            if *severity == Some(Severity::Error) || !named.any(Code::is_always_error) {
                continue;
            }
            let instead = if "input/unresolved".starts_with(pattern) {
                "waive an identifier with --well-formed-only ID, or `well-formed-only` in dtdkit.toml"
            } else if pattern.starts_with("limit") {
                "raise the limit with --limit"
            } else {
                "leave a file out with --exclude"
            };
            self.notes.add(format!(
                "errors of `{pattern}` cannot be lowered, since checks stop at them; {instead}"
            ));
        }
    }

    pub fn checker(&self, files: Files) -> Checker {
        Checker::with_lookups(Options { files, ..self.options.clone() }, self.lookups.clone())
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

    /// The numbers of the sections that match an absolute path.
    fn sections_at(&self, path: &Path) -> Vec<usize> {
        let sections = self.config.sections.iter().enumerate();
        sections.filter(|(_, section)| section.glob.matches(path, None)).map(|(number, _)| number).collect()
    }

    /// Whether any document may include another.
    pub fn uses_xinclude(&self) -> bool {
        self.base_rules.xinclude
            || self.config.sections.iter().any(|section| section.rules.xinclude == Some(true))
    }

    /// The git repository, or else the folder of the configuration.
    pub fn top(&self) -> Option<&Path> {
        repository_of(&self.folder).or(self.config.folder())
    }

    /// The real path of the folder where the configuration is, or would be put.
    pub fn config_folder(&self) -> &Path {
        self.config.folder().or(repository_of(&self.folder)).unwrap_or(&self.folder)
    }

    /// The configuration nearest to a real folder, if that is not the one that holds.
    fn other_configuration(&self, folder: &Path) -> Option<PathBuf> {
        if self.is_config_chosen {
            return None;
        }
        let own = self.config.folder();
        let mut paths =
            folder.ancestors().take_while(|&above| Some(above) != own).map(|above| above.join(config::NAME));
        paths.find(|path| path.is_file() && Some(real_path(path)) != self.config.real_path)
    }

    /// Whether an absolute path is left out by `exclude`.
    pub fn excludes(&self, path: &Path) -> bool {
        self.filter.excludes(path)
    }

    /// Every file of the project that git does not ignore, but for the vendored ones.
    pub fn all_files(&self) -> Vec<FoundFile> {
        let walk = Walk { filter: &self.filter, least: Interest::Unlikely, depth: usize::MAX };
        let mut found = walk.run(&shortened(self.config_folder()), &self.notes);
        found.retain(|file| !self.filter.is_copy(&file.key));
        found
    }

    /// Lists the project's files only if an identifier does not resolve.
    fn guesser(&self, named: Vec<PathBuf>) -> Guesser {
        // A home folder or the root is no project, and would take long to walk.
        let is_vast =
            self.folder.parent().is_none() || std::env::home_dir().is_some_and(|home| home == self.folder);
        let top = self.top().or((!is_vast).then_some(&*self.folder)).map(Path::to_owned);
        let filter = self.filter.clone();
        let notes = self.notes.clone();

        let list_files = move || {
            let named: Vec<PathBuf> = named.iter().map(|path| real_path(path)).collect();
            let walk = Walk { filter: &filter, least: Interest::Unlikely, depth: usize::MAX };
            let mut seen = HashSet::new();
            let found = walk.surroundings(top.as_deref(), &named, &notes).into_iter();
            found
                .filter(|file| !filter.is_copy(&file.key) && seen.insert(file.key.clone()))
                .map(|file| file.path)
                .collect()
        };
        let config_folder = self.config_folder().to_owned();
        Guesser::new(list_files, move |path| {
            paths::written_from(&config_folder, &paths::in_real_folder(path))
        })
    }
}

fn standard_test(cache: Arc<Cache>, vendored: Option<Arc<Vendored>>) -> Arc<PathTest> {
    Arc::new(move |file| {
        cache.is_standard(file) || vendored.as_ref().is_some_and(|copies| copies.is_standard(file))
    })
}

/// `1 file`, `2 files`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Remarks that are about a run, and about no file. Clones share them.
#[derive(Clone, Default)]
pub struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    pub fn add(&self, remark: String) {
        let mut remarks = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !remarks.contains(&remark) {
            remarks.push(remark);
        }
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
