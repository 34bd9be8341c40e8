//! A project as the server holds it, with the checker that keeps its compiled DTDs.

use std::path::{Path, PathBuf};

use crate::api::Checker;
use crate::fs::files::Files;
use crate::fs::paths::{in_real_folder, real_path, repository_of};
use crate::project::config::ConfigError;
use crate::project::{ConfigChoice, Flags, Guessing, Project, ProjectError, baseline, config};

pub struct Workspace {
    pub project: Project,
    pub checker: Checker,
    /// `check` would check nothing. The project is then one without a configuration, for the other requests.
    pub fault: Option<ConfigFault>,
    /// A survey may compile every DTD of the project, so it has a checker that is dropped soon after.
    pub surveyor: Option<Checker>,
}

/// What is wrong with the configuration or the baseline.
#[derive(Clone)]
pub struct ConfigFault {
    /// Its real path.
    pub file: PathBuf,
    pub line: u64,
    pub column: u64,
    pub message: String,
}

/// The folder that `check` is taken to run in for a file.
pub fn folder_for(path: &Path, roots: &[PathBuf], files: &Files) -> PathBuf {
    let path = in_real_folder(path);
    let own = path.parent().unwrap_or(&path);
    let configured =
        config::nearest(own, files).and_then(|config| Some(in_real_folder(&config).parent()?.to_owned()));
    let root = || roots.iter().map(|root| real_path(root)).find(|root| own.starts_with(root));
    configured
        .or_else(|| repository_of(own).map(Path::to_owned))
        .or_else(root)
        .unwrap_or_else(|| own.to_owned())
}

/// Those of `dtdkit check FILE`.
pub fn flags_for(file: &Path) -> Flags {
    Flags { guessing: Some(Guessing { is_taken: true, around: vec![file.to_owned()] }), ..Flags::default() }
}

impl Workspace {
    /// `first` is the file that it is opened for.
    pub fn open(folder: &Path, first: &Path, files: &Files) -> Option<Workspace> {
        let (project, fault) =
            match Project::open(folder, Flags { heeds_baseline: true, ..flags_for(first) }, files) {
                Ok(project) => (project, None),
                Err(error) => {
                    let plain = Project::open(
                        folder,
                        Flags { config: ConfigChoice::None, ..flags_for(first) },
                        files,
                    );
                    (plain.ok()?, Some(ConfigFault::new(folder, error)))
                }
            };
        Some(Workspace { checker: project.checker(files.clone()), project, fault, surveyor: None })
    }

    /// Forgets every DTD and catalog that has been read.
    pub fn renew(&mut self, files: &Files) {
        self.checker = self.project.checker(files.clone());
        self.surveyor = None;
    }
}

impl ConfigFault {
    fn new(folder: &Path, error: ProjectError) -> ConfigFault {
        let name = if matches!(error, ProjectError::Baseline(_)) { baseline::NAME } else { config::NAME };
        let file = real_path(&folder.join(name));
        match error {
            ProjectError::Config(ConfigError { line, column, message, .. }) => {
                ConfigFault { file, line: line as u64, column: column as u64, message }
            }
            other => ConfigFault { file, line: 1, column: 1, message: other.to_string() },
        }
    }
}
