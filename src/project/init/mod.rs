//! Surveys a project, and drafts the configuration under which nothing is guessed and nothing is unresolved.
//!
//! It tries each draft as `check` would, so what it decides rests on the same lookups.

mod comments;
mod draft;
mod extensions;
mod generated;
mod globs;
mod identifiers;
mod includes;
mod statements;
mod typos;
pub mod update;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub use draft::Draft;

use crate::api::Checker;
use crate::diagnostic::{Finding, wording};
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, in_real_folder, real_path, shortened, written_from};
use crate::project::ledger::Done;
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::{Interest, Selection};
use crate::project::{FoundFile, Guessing, Project, ProjectError, config, git};
use crate::resolve::inexact::Asked;
use crate::resolve::lookups::DtdCache;
use crate::resolve::{Found, Request};
use crate::syntax::prolog::Opening;
use crate::text::start::opening_of;

/// A module may be missed only once its DTD is found, and so on; but few projects need a third try.
const MOST_TRIES: usize = 6;

/// What every part of the survey looks at.
struct Inventory<'a> {
    project: &'a Project,
    disk: Files,
    files: Vec<FoundFile>,
}

/// What a draft must do without, since the project would fail with it.
#[derive(Default)]
struct Omitted {
    /// Files of unusual extensions, as the configuration would write them.
    files: BTreeSet<String>,
    xinclude: bool,
    sections: bool,
}

/// What a check of the whole project under a draft came to.
#[derive(Default)]
struct Rehearsal {
    /// The files whose checks fail, as the configuration would write them; and those of them that are not well-formed.
    failed: BTreeSet<String>,
    malformed: BTreeSet<String>,
    found: Vec<Found>,
}

struct Attempt {
    draft: Draft,
    /// The files of unusual extensions that it adds.
    added: BTreeSet<String>,
    rehearsal: Rehearsal,
}

/// Where a draft would make the project fail, one part after another is left out.
pub fn draft(project: &Project) -> Result<Draft, ProjectError> {
    let survey = Inventory { project, disk: Files::default(), files: project.all_files() };
    let mut omitted = Omitted::default();
    let mut passed_before = None;
    loop {
        let Attempt { mut draft, added, rehearsal } = survey.draft_without(&omitted)?;
        if !rehearsal.failed.is_empty() && passed_before.is_none() {
            passed_before = Some(survey.rehearse(&Draft::default(), |_, _, _| {})?.failed.is_empty());
        }
        let is_worse = !rehearsal.failed.is_empty() && passed_before == Some(true);

        let unfit = if is_worse { &rehearsal.failed } else { &rehearsal.malformed };
        if !added.is_disjoint(unfit) {
            omitted.files.extend(added.intersection(unfit).cloned());
        } else if is_worse && draft.xinclude_files > 0 {
            omitted.xinclude = true;
        } else if is_worse && !draft.sections.is_empty() {
            omitted.sections = true;
        } else {
            if is_worse {
                draft = Draft {
                    faults: vec![
                        "the project would fail with what was found, so none of it is written".to_owned(),
                    ],
                    ..Draft::default()
                };
            }
            draft.faults.extend(omitted.in_words());
            draft.relies_on_cache = rehearsal.found.iter().any(|one| survey.is_cached(one));
            draft.faults.extend(survey.reliance_on_machine(&rehearsal.found));
            draft.faults.extend(survey.reliance_on_ignored(&rehearsal.found));
            draft.faults.extend(survey.nested_configurations());
            return Ok(draft);
        }
    }
}

impl Omitted {
    fn in_words(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.files.is_empty() {
            let files = wording::list(self.files.iter().cloned(), "and");
            lines.push(format!(
                "{files} would fail a check; if that is to be mended, add it to `extend-include`"
            ));
        }
        if self.xinclude {
            lines.push("XInclude is used, but the assembled documents have errors: see `dtdkit check --xinclude`, then set `xinclude = true`".to_owned());
        }
        if self.sections {
            lines.push("the OFX statements have errors under each DTD of the project: name one in a [[files]] section".to_owned());
        }
        lines
    }
}

impl<'a> Inventory<'a> {
    /// Enough to try a draft out, but not to write one.
    fn without_files(project: &'a Project) -> Inventory<'a> {
        Inventory { project, disk: Files::default(), files: Vec::new() }
    }

    fn draft_without(&self, omitted: &Omitted) -> Result<Attempt, ProjectError> {
        let mut draft = Draft::default();
        let more_documents = extensions::add(self, &omitted.files, &mut draft);
        if !omitted.xinclude {
            includes::add(self, &more_documents, &mut draft);
        }
        if !omitted.sections {
            statements::add(self, &mut draft)?;
        }

        let mut needs = identifiers::Needs::default();
        let mut rehearsal = Rehearsal::default();
        for _ in 0..MOST_TRIES {
            rehearsal = self.rehearse(&draft, |task, done, findings| needs.note(task, done, findings))?;
            if !needs.settle(self, &rehearsal.found, &mut draft)? {
                break;
            }
        }
        let added = more_documents.iter().map(|file| self.written(&file.key)).collect();
        Ok(Attempt { draft, added, rehearsal })
    }

    fn rehearse(
        &self,
        draft: &Draft,
        mut watch: impl FnMut(&Task, &Done, &[Finding]),
    ) -> Result<Rehearsal, ProjectError> {
        let mut rehearsal = Rehearsal::default();
        let checker = self.try_out(draft, &[self.project.config_folder()], |task, done, findings| {
            watch(task, done, &findings);
            if !done.checked.outcome.passed() {
                rehearsal.failed.insert(self.written(&task.path));
            }
            if findings.iter().any(|finding| finding.code.is_syntax() && *finding.place.file == task.path) {
                rehearsal.malformed.insert(self.written(&task.path));
            }
        })?;
        Ok(Rehearsal { found: checker.resolver().found(), ..rehearsal })
    }

    fn is_cached(&self, found: &Found) -> bool {
        self.project.cache.has_given_from(folder_of(&found.located.path))
    }

    /// Another machine may lack these files, or have others.
    fn reliance_on_machine(&self, found: &[Found]) -> Option<String> {
        let top = self.project.top().unwrap_or(&self.project.folder);
        let is_of_machine = |one: &&Found| {
            one.located.trust.installed
                && !one.request.trust.installed
                && !self.is_cached(one)
                && !real_path(&one.located.path).starts_with(top)
                && !self.project.filter.is_copy(&real_path(&one.located.path))
        };
        let names = found.iter().filter(is_of_machine).filter_map(|one| {
            let id = &one.request.id;
            id.public.clone().or(id.system.clone()).or(one.request.sgml_name.clone().map(|(_, name)| name))
        });
        let names: BTreeSet<String> = names.collect();
        (!names.is_empty()).then(|| {
            let names = wording::list(names, "and");
            format!(
                "this machine's catalogs supply {names}, so verdicts may differ on another. `dtdkit vendor` copies \
                what the project lacks; to use its own copies, run `init` with XML_CATALOG_FILES set and empty"
            )
        })
    }

    /// A fresh clone will lack these files.
    fn reliance_on_ignored(&self, found: &[Found]) -> Option<String> {
        let ignored = git::Ignored::around(&self.project.folder);
        let is_waived = |one: &Found| {
            let Request { id, folder, .. } = &one.request;
            let asked = Asked {
                public: id.public.as_deref(),
                system: id.system.as_deref(),
                folder,
                is_content: false,
            };
            self.project.config.waivers.iter().any(|waiver| waiver.waives(asked))
        };
        let own = found.iter().filter(|one| !one.located.trust.installed && !is_waived(one));
        let files = own.map(|one| real_path(&one.located.path));
        let built = files.filter(|file| ignored.covers(file));
        let names: BTreeSet<String> = built.map(|file| self.written(&file)).collect();
        (!names.is_empty()).then(|| {
            let names = wording::list(names, "and");
            format!("documents need {names}, which git ignores: to have that waived, run `init --update` in a fresh clone")
        })
    }

    fn nested_configurations(&self) -> impl Iterator<Item = String> {
        let names = self
            .files
            .iter()
            .filter(|file| file.key.ends_with(config::NAME) && !self.project.excludes(&file.key));
        let nested = names.map(|file| self.written(&file.key)).filter(|name| name != config::NAME);
        nested.map(|name| format!("{name} is not heeded here: exclude its folder, and run dtdkit there too"))
    }

    /// A path as the configuration writes it.
    fn written(&self, path: &Path) -> String {
        written_from(self.project.config_folder(), &in_real_folder(path))
    }

    /// The project as it would be with the draft.
    fn with(&self, draft: &Draft, guessing: Option<Guessing>) -> Result<Project, ProjectError> {
        let path =
            self.project.config.path.clone().unwrap_or(self.project.config_folder().join(config::NAME));
        let mut files = Files::default();
        files.insert(&path, draft.text());
        let config = self.project.config.clone().with(config::read(&path, &files)?);
        self.project.with_config(config, guessing)
    }

    /// Checks some paths under the draft, and gives the checker that did.
    fn try_out(
        &self,
        draft: &Draft,
        paths: &[&Path],
        keep: impl FnMut(&Task, &Done, Vec<Finding>),
    ) -> Result<Checker, ProjectError> {
        let project = self.with(draft, Some(Guessing { is_taken: true, around: Vec::new() }))?;
        let checker = project.checker(Files::default());
        let selection = Selection {
            paths: paths.iter().map(|path| shortened(path)).map(or_here).collect(),
            ..Selection::default()
        };
        Plan::new(&project, &checker, RunMode::Check, selection).run_quietly(keep);
        Ok(checker)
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
