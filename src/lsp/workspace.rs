//! A project as the server holds it, with the checker that keeps its compiled DTDs.

use std::path::{Path, PathBuf};

use crate::Checker;
use crate::fs::paths::{in_real_folder, repository_of};
use crate::project::{ConfigChoice, Flags, Guessing, Project, config};
use crate::tooling::{Files, real_path};

pub struct Workspace {
    pub project: Project,
    pub checker: Checker,
    /// `check` would check nothing. The project is then one without a configuration, for the other requests.
    pub fault: Option<Fault>,
    /// A survey may compile every DTD of the project, so it has a checker that is dropped soon after.
    pub surveyor: Option<Checker>,
}

/// What is wrong with the configuration.
#[derive(Clone)]
pub struct Fault {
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

impl Workspace {
    /// `first` is the file that it is opened for.
    pub fn open(folder: &Path, first: &Path, files: &Files) -> Option<Workspace> {
        let open = |config| {
            let guessing = Some(Guessing { is_taken: true, around: vec![first.to_owned()] });
            Project::open(folder, Flags { config, guessing, ..Flags::default() }, files)
        };
        let (project, fault) = match open(ConfigChoice::Nearest) {
            Ok(project) => (project, None),
            Err(error) => {
                (open(ConfigChoice::None).ok()?, Some(Fault::new(&folder.join(config::NAME), &error.0)))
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

impl Fault {
    /// The error reads `file:line:column: message` where it has a place, and then shows that line.
    fn new(file: &Path, error: &str) -> Fault {
        let first_line = error.lines().next().unwrap_or_default();
        let placed = first_line.split_once(&format!("{}:", config::NAME)).and_then(|(_, rest)| {
            let (place, message) = rest.split_once(": ")?;
            let (line, column) = place.split_once(':').unwrap_or((place, "1"));
            Some((line.parse().ok()?, column.parse().ok()?, message))
        });
        let (line, column, message) = placed.unwrap_or((1, 1, error));
        Fault { file: real_path(file), line, column, message: message.to_owned() }
    }
}
