//! Decides what to do with each file: lint it, validate it, or check it through the files that load it.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use dtdkit::{Checker, FileKind};

use super::paths::{WORKING_FOLDER, absolute, repository_of, shortened};
use super::walk::Finder;
use super::workers;
use crate::cli::Error;
use crate::cli::args::{Format, Run};
use crate::cli::settings::Settings;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Check,
    Lint,
    Validate,
}

pub struct Task {
    /// `-` is standard input.
    pub path: PathBuf,
    pub lints: bool,
}

#[derive(Default)]
pub struct Plan {
    pub tasks: Vec<Task>,
    /// Files that a document declares as entities, each with whether the user named it.
    chapters: Vec<(Task, bool)>,
    /// Modules and chapters that are checked through the files that load them.
    pub fragments: usize,
    /// Those that nothing loads, which cannot be checked.
    pub orphans: usize,
}

struct Entry {
    path: PathBuf,
    kind: FileKind,
    /// The user named it, and wants it checked whatever it is.
    insisted: bool,
}

struct Planner<'a> {
    mode: Mode,
    run: &'a Run,
    settings: &'a Settings,
    checker: &'a Checker,
    finder: Finder,
    /// Those that were asked for, and then others of the project.
    entries: Vec<Entry>,
    known: HashSet<PathBuf>,
    asked: usize,
    real_paths: Mutex<HashMap<PathBuf, PathBuf>>,
}

pub fn plan(
    mode: Mode,
    run: &Run,
    paths: Vec<PathBuf>,
    settings: &Settings,
    checker: &Checker,
) -> Result<Plan, Error> {
    let finder = Finder::new(run, &settings.config)?;
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            found.extend(finder.walk(&path, usize::MAX).into_iter().map(|path| (path, false)));
        } else if !run.skip_unrelated || is_wanted(&finder, &absolute(&path), settings) {
            found.push((path, !run.skip_unrelated));
        }
    }
    let (entries, known, real_paths) = (Vec::new(), HashSet::new(), Mutex::default());
    let mut planner = Planner { mode, run, settings, checker, finder, entries, known, asked: 0, real_paths };
    if mode != Mode::Check && !run.dependents && found.iter().all(|found| found.1) {
        found.retain(|found| planner.known.insert(absolute(&found.0)));
        let tasks = found.into_iter().map(|(path, _)| Task { path, lints: mode == Mode::Lint });
        return Ok(Plan { tasks: tasks.collect(), ..Plan::default() });
    }
    planner.add(found);
    planner.asked = planner.entries.len();
    Ok(planner.decide())
}

fn is_wanted(finder: &Finder, path: &Path, settings: &Settings) -> bool {
    let may_be_depended_on = FileKind::is_likely_name(path) || settings.config.path.as_deref() == Some(path);
    !finder.excludes(path) && (may_be_depended_on || finder.includes(path, None))
}

impl Planner<'_> {
    fn add(&mut self, mut files: Vec<(PathBuf, bool)>) {
        files.retain(|file| self.known.insert(absolute(&file.0)));
        let kinds = workers::map(&files, self.settings.jobs, |(path, _)| match path.as_os_str() == "-" {
            true => FileKind::Document,
            false if self.settings.config.path == Some(absolute(path)) => FileKind::Catalog,
            false => FileKind::of(path),
        });
        self.entries.extend(files.into_iter().zip(kinds).map(|((path, insisted), kind)| Entry {
            path,
            kind,
            insisted,
        }));
    }

    /// Adds the files that could load those asked for: the project's, and those in the folders just above.
    fn add_surroundings(&mut self) {
        let config_folder = self.settings.config.path.as_deref().and_then(Path::parent);
        let project = repository_of(&WORKING_FOLDER)
            .or(config_folder)
            .or(self.run.dependents.then_some(&**WORKING_FOLDER));
        let outside = self
            .entries
            .iter()
            .map(|entry| absolute(&entry.path))
            .filter(|path| project.is_none_or(|top| !path.starts_with(top)));
        let above: BTreeSet<PathBuf> = outside
            .flat_map(|path| path.ancestors().skip(1).take(3).map(Path::to_owned).collect::<Vec<_>>())
            .collect();
        let walks =
            project.map(|top| (top, usize::MAX)).into_iter().chain(above.iter().map(|folder| (&**folder, 1)));
        let files = walks.flat_map(|(folder, depth)| self.finder.walk(&shortened(folder), depth));
        self.add(
            files
                .filter(|path| path.is_file() && self.settings.may_read(path))
                .map(|path| (path, false))
                .collect(),
        );
    }

    fn real(&self, path: &Path) -> PathBuf {
        let mut known = self.real_paths.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .entry(path.to_owned())
            .or_insert_with(|| path.canonicalize().unwrap_or_else(|_| absolute(path)))
            .clone()
    }

    /// For each file that was asked for, the entries that depend on it.
    fn loaders(&self, is_candidate: impl Fn(&Entry) -> bool + Sync) -> Vec<Vec<usize>> {
        let asked = self.entries[..self.asked]
            .iter()
            .enumerate()
            .filter(|(_, entry)| entry.kind != FileKind::Document || self.run.dependents);
        let asked: HashMap<PathBuf, usize> =
            asked.map(|(index, entry)| (self.real(&entry.path), index)).collect();
        let catalogs = if self.run.dependents { self.checker.catalogs() } else { Vec::new() };
        let find = |path: &PathBuf| asked.get(&self.real(path)).copied();
        let asked_catalogs: Vec<usize> = catalogs.iter().filter_map(find).collect();
        let asked_config = self.settings.config.path.as_ref().and_then(find).filter(|_| self.run.dependents);
        let loaded = workers::map(&self.entries, self.settings.jobs, |entry| {
            let rules = self.settings.rules(&entry.path, Format::Concise);
            let has_dtd = matches!(entry.kind, FileKind::Dtd | FileKind::Document)
                || (entry.kind == FileKind::Bare && rules.dtd.is_some());
            if !has_dtd || !is_candidate(entry) || !entry.path.is_file() {
                return BTreeSet::new();
            }
            let files = self.checker.load_dtd(&entry.path, &rules).dependencies();
            // Any identifier might resolve otherwise under a changed catalog.
            let catalogs = asked_catalogs
                .iter()
                .copied()
                .filter(|_| !files.is_empty() || entry.kind == FileKind::Document);
            files
                .iter()
                .chain(&rules.sgml_declaration)
                .filter_map(find)
                .chain(catalogs)
                .chain(asked_config)
                .collect()
        });
        let mut loaders = vec![Vec::new(); self.asked];
        for (loader, loaded) in loaded.into_iter().enumerate() {
            loaded.into_iter().filter(|&index| index != loader).for_each(|index| loaders[index].push(loader));
        }
        for index in asked_catalogs.into_iter().filter(|&index| self.entries[index].kind == FileKind::Bare) {
            loaders[index].push(index);
        }
        loaders
    }

    /// The same, with no more files read than it takes.
    fn needed_loaders(&mut self) -> Vec<Vec<usize>> {
        if !self.run.dependents {
            let has_fragments =
                self.entries.iter().any(|entry| matches!(entry.kind, FileKind::Module | FileKind::Bare));
            let loaders =
                self.loaders(|entry| has_fragments || (entry.kind == FileKind::Dtd && self.asked > 1));
            let is_settled = |(entry, loaded_by): (&Entry, &Vec<usize>)| match entry.kind {
                FileKind::Module => !loaded_by.is_empty(),
                FileKind::Bare => loaded_by.iter().any(|&loader| !self.is_dtd(loader)),
                _ => true,
            };
            if self.entries.iter().zip(&loaders).all(is_settled) {
                return loaders;
            }
        }
        self.add_surroundings();
        self.loaders(|_| true)
    }

    fn is_dtd(&self, index: usize) -> bool {
        self.entries[index].kind == FileKind::Dtd
    }

    fn is_fragment(&self, index: usize, loaders: &[Vec<usize>]) -> bool {
        let (entry, loaded_by) = (&self.entries[index], &loaders[index]);
        // Two DTDs that load each other cannot both be passed over.
        let is_loaded_back = |other: usize| loaders.get(other).is_some_and(|theirs| theirs.contains(&index));
        match entry.kind {
            FileKind::Module | FileKind::Bare => !loaded_by.is_empty() && !loaded_by.contains(&index),
            FileKind::Dtd => {
                !entry.insisted && loaded_by.iter().any(|&other| self.is_dtd(other) && !is_loaded_back(other))
            }
            _ => false,
        }
    }

    /// Whether a file that is no fragment is one for this command.
    fn stands_alone(&self, entry: &Entry) -> bool {
        match entry.kind {
            FileKind::Document => true,
            FileKind::Dtd => self.mode != Mode::Validate || (entry.insisted && !self.run.dependents),
            FileKind::Bare => self.mode != Mode::Lint || entry.insisted,
            FileKind::Catalog => false,
            _ => entry.insisted,
        }
    }

    /// Those of a file's loaders that this command checks it through.
    fn through(&self, entry: &Entry, loaded_by: &[usize]) -> Vec<usize> {
        let (dtds, documents): (Vec<usize>, Vec<usize>) =
            loaded_by.iter().partition(|&&loader| self.is_dtd(loader));
        match self.mode {
            // A module that only documents load is linted as part of their DTDs.
            Mode::Lint if dtds.is_empty() => documents,
            Mode::Lint => dtds,
            // A DTD may declare a chapter, but only a document reads it.
            Mode::Check if entry.kind != FileKind::Bare || documents.is_empty() || self.run.dependents => {
                loaded_by.to_vec()
            }
            Mode::Check | Mode::Validate => documents,
        }
    }

    fn task(&self, index: usize) -> Task {
        let Entry { path, kind, .. } = &self.entries[index];
        let is_module =
            *kind == FileKind::Module || path.extension().is_some_and(|extension| extension == "mod");
        let lints =
            self.mode == Mode::Lint || (self.mode == Mode::Check && (self.is_dtd(index) || is_module));
        Task { path: path.clone(), lints }
    }

    fn decide(mut self) -> Plan {
        let (loaders, mut plan, mut chosen) = (self.needed_loaders(), Plan::default(), BTreeSet::new());
        for (index, (entry, loaded_by)) in self.entries.iter().zip(&loaders).enumerate() {
            let (is_fragment, through) = (self.is_fragment(index, &loaders), self.through(entry, loaded_by));
            let may_be_deleted = self.run.dependents && (self.run.skip_unrelated || !loaded_by.is_empty());
            let is_deleted = may_be_deleted && entry.path.as_os_str() != "-" && !entry.path.exists();
            if is_deleted {
                // Only what depended on it is left to check.
            } else if is_fragment && entry.kind == FileKind::Bare && self.mode != Mode::Lint {
                plan.chapters.push((self.task(index), entry.insisted));
            } else if is_fragment {
                plan.fragments += usize::from(!through.is_empty());
            } else if self.stands_alone(entry) {
                chosen.insert(index);
            } else {
                plan.orphans += usize::from(entry.kind == FileKind::Module && self.mode != Mode::Validate);
            }
            // A loader that was asked for gets its own turn in this loop.
            let is_covered = through.iter().any(|&loader| loader < self.asked);
            if self.run.dependents || (is_fragment && !is_covered) {
                chosen.extend(
                    through.into_iter().filter(|&loader| loader >= self.asked || !self.is_dtd(loader)),
                );
            }
        }
        Plan { tasks: chosen.into_iter().map(|index| self.task(index)).collect(), ..plan }
    }
}

impl Plan {
    /// After the tasks have run: a chapter that was declared but never referred to has not been checked.
    /// Gives those among them that the user named, which are checked on their own after all.
    pub fn settle_chapters(&mut self, checker: &Checker) -> Vec<Task> {
        let files = if self.chapters.is_empty() { Vec::new() } else { checker.entities_read() };
        let read: HashSet<PathBuf> = files.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut named = Vec::new();
        for (task, insisted) in self.chapters.drain(..) {
            match task.path.canonicalize().is_ok_and(|path| read.contains(&path)) {
                true => self.fragments += 1,
                false if insisted => named.push(task),
                false => self.orphans += 1,
            }
        }
        named
    }
}
