//! Surveys a project, and drafts the configuration under which nothing is guessed and nothing is unresolved.
//!
//! It tries each draft as `check` would, so what it decides rests on the same lookups.

mod draft;
mod extensions;
mod globs;
mod identifiers;
mod statements;

use std::path::{Path, PathBuf};

pub use draft::Draft;

use crate::diagnostic::Finding;
use crate::fs::files::Files;
use crate::fs::paths::{in_real_folder, shortened, written_from};
use crate::project::ledger::Done;
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::{Interest, Selection};
use crate::project::{Flags, FoundFile, Guessing, Project, ProjectError, config, workers};
use crate::syntax::dialect::Dialect;
use crate::syntax::kind::FileKind;
use crate::syntax::outline::scanner::{Scanner, Token};
use crate::syntax::prolog::Opening;
use crate::text::start::{ascii_start, opening_of};

/// A module may be missed only once its DTD is found, and so on; but few projects need a third try.
const MOST_TRIES: usize = 6;

/// What every part of the survey looks at.
struct Inventory<'a> {
    project: &'a Project,
    disk: Files,
    files: Vec<FoundFile>,
}

pub fn draft(project: &Project) -> Result<Draft, ProjectError> {
    let survey = Inventory { project, disk: Files::default(), files: project.all_files() };
    let mut draft = Draft::default();
    let more_documents = extensions::add(&survey, &mut draft);
    add_xinclude(&survey, &more_documents, &mut draft);
    statements::add(&survey, &mut draft)?;

    let mut needs = identifiers::Needs::default();
    for _ in 0..MOST_TRIES {
        survey.try_out(&draft, &[project.config_folder()], |task, done, findings| {
            needs.note(task, done, &findings)
        })?;
        if !needs.settle(&survey, &mut draft)? {
            break;
        }
    }
    Ok(draft)
}

impl Inventory<'_> {
    /// A path as the configuration writes it.
    fn written(&self, path: &Path) -> String {
        written_from(self.project.config_folder(), &in_real_folder(path))
    }

    /// The project as it would be with the draft.
    fn with(&self, draft: &Draft, guessing: Option<Guessing>) -> Result<Project, ProjectError> {
        let path =
            self.project.config.path.clone().unwrap_or(self.project.config_folder().join(config::NAME));
        let mut files = Files::default();
        files.insert(&path, &draft.text().into_bytes());
        let config = self.project.config.clone().with(config::read(&path, &files)?);
        let flags = Flags { guessing, jobs: self.project.jobs, ..Flags::default() };
        Project::configured(self.project.folder.clone(), flags, config)
    }

    /// Checks some paths under the draft.
    fn try_out(
        &self,
        draft: &Draft,
        paths: &[&Path],
        keep: impl FnMut(&Task, &Done, Vec<Finding>),
    ) -> Result<(), ProjectError> {
        let project = self.with(draft, Some(Guessing { is_taken: true, around: Vec::new() }))?;
        let checker = project.checker(Files::default());
        let selection = Selection {
            paths: paths.iter().map(|path| shortened(path)).map(or_here).collect(),
            ..Selection::default()
        };
        Plan::new(&project, &checker, RunMode::Check, selection).run_quietly(keep);
        Ok(())
    }

    fn included(&self) -> impl Iterator<Item = &FoundFile> {
        self.files.iter().filter(|file| file.interest == Interest::Included)
    }

    fn start_of(&self, file: &FoundFile) -> Opening {
        if self.disk.is_file(&file.path) { opening_of(&self.disk, &file.path) } else { Opening::Nothing }
    }
}

fn or_here(path: PathBuf) -> PathBuf {
    if path.as_os_str().is_empty() { ".".into() } else { path }
}

fn add_xinclude(survey: &Inventory, more_documents: &[&FoundFile], draft: &mut Draft) {
    /// An include further into a file than this is not seen.
    const SEARCHED: usize = 16 << 20;
    let is_open = |file: &&FoundFile| !survey.project.rules(&file.path).xinclude;
    let files: Vec<&FoundFile> =
        survey.included().chain(more_documents.iter().copied()).filter(is_open).collect();

    let includes = workers::map(&files, survey.project.jobs, |file| {
        let is_document = survey.disk.is_file(&file.path)
            && matches!(FileKind::of(&file.path), FileKind::Document | FileKind::Bare);
        is_document && has_include(&ascii_start(&survey.disk, &file.path, SEARCHED))
    });
    if survey.project.config.everywhere.xinclude.is_none() {
        draft.xinclude_files = includes.into_iter().filter(|&includes| includes).count();
    }
}

/// The prefix `xi` may be bound by the DTD; any other must be bound in the text.
fn has_include(text: &str) -> bool {
    let binds =
        ["2001", "2003"].iter().any(|year| text.contains(&format!("http://www.w3.org/{year}/XInclude")));
    if !text.contains("include") {
        return false;
    }
    let dialect = Dialect::xml(false, false);
    let mut scanner = Scanner::new(text.as_bytes(), 0, &dialect);
    std::iter::from_fn(|| scanner.next_token()).any(|token| match token {
        Token::Start { name, .. } => {
            let name = &text[name];
            name == "xi:include" || (binds && name.rsplit(':').next() == Some("include"))
        }
        _ => false,
    })
}
