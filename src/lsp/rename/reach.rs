//! The documents and DTDs that a rename concerns, and the files that it may edit.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::api::Checker;
use crate::diagnostic::{Code, Finding, Outcome};
use crate::document::Rules;
use crate::fetch::cache_store::cache_folder;
use crate::fs::paths::real_path;
use crate::ide::rename::{Anchor, Keys, Refusal, Renaming};
use crate::ide::{self, BookHabits, FileRange, LineColumn, Subject, View};
use crate::lsp::checks::stops_checks;
use crate::lsp::session::{OpenFile, Session};
use crate::project::Project;
use crate::project::check::Action;
use crate::project::fix::{self, Territory};
use crate::project::plan::{Plan, RunMode, Task};
use crate::project::scope::{Interest, Selection};
use crate::syntax::kind::FileKind;
use crate::text::start::kind_of;

pub struct Reach<'a> {
    pub session: &'a Session,
    pub project: &'a Project,
    /// The file that the rename was asked for in.
    origin: &'a OpenFile,
    /// It is dropped with all the DTDs that it has compiled.
    checker: Checker,
    /// By the real path of the file that is checked.
    pub readers: BTreeMap<PathBuf, Reader>,
    /// The real paths whose readers have been looked for.
    asked_about: BTreeSet<PathBuf>,
}

/// A check as it comes out before the rename.
pub struct Reader {
    pub task: Task,
    pub findings: Vec<Finding>,
    pub outcome: Outcome,
    /// The documents that it includes, which have DTDs of their own.
    included: Vec<PathBuf>,
    pub is_validated: bool,
    pub has_unfollowed_include: bool,
}

impl Reader {
    /// Behind an error that stops a check, uses of the name may go unseen.
    pub fn check_read_in_full(&self) -> Result<(), Refusal> {
        // An SGML chapter in an ignored section has been searched through its book.
        let stops = |finding: &&Finding| stops_checks(finding) && finding.code != Code::SGML_WITHOUT_DTD;
        let Some(Finding { place, message, .. }) = self.findings.iter().find(stops) else { return Ok(()) };
        Err(Refusal(format!(
            "`{}` cannot be read in full; first mend line {}: {message}",
            file_name(&place.file),
            place.line
        )))
    }
}

pub fn file_name(path: &Path) -> impl std::fmt::Display {
    path.file_name().unwrap_or_default().display()
}

impl<'a> Reach<'a> {
    pub fn new(session: &'a Session, origin: &'a OpenFile) -> Result<Reach<'a>, Refusal> {
        let workspace = session.workspace_of(origin).filter(|workspace| workspace.fault.is_none());
        let project =
            &workspace.ok_or_else(|| Refusal("the project's configuration has an error".to_owned()))?.project;
        let checker = project.checker(session.unwatched_files());
        Ok(Reach {
            session,
            project,
            origin,
            checker,
            readers: BTreeMap::new(),
            asked_about: BTreeSet::new(),
        })
    }

    /// Searches all that reads the file at a real path, then all that reads the files to be edited, and so on.
    pub fn follow(&mut self, renaming: &mut Renaming, first: &Path) -> Result<(), Refusal> {
        let mut edited = BTreeSet::from([first.to_owned()]);
        loop {
            self.check_editable(edited.iter().map(PathBuf::as_path))?;
            self.add_readers_of(edited.iter().map(PathBuf::as_path));
            let before = renaming.progress();
            for reader in self.readers.values() {
                self.search(reader, renaming, &edited)?;
            }
            if renaming.progress() == before {
                return Ok(());
            }
            edited.extend(renaming.places().iter().map(|place| place.file.to_path_buf()));
        }
    }

    fn search(
        &self,
        reader: &Reader,
        renaming: &mut Renaming,
        edited: &BTreeSet<PathBuf>,
    ) -> Result<(), Refusal> {
        let mut rules = reader.task.rules(self.project, RunMode::Check);
        rules.xinclude &= renaming.crosses_includes();
        let mut is_concerned = false;
        for path in std::iter::once(&reader.task.path).chain(&reader.included) {
            is_concerned |=
                self.view(path, &rules, |view| renaming.search(view, edited)).transpose()? == Some(true);
        }

        if is_concerned { reader.check_read_in_full() } else { Ok(()) }
    }

    /// Checks the files at some real paths, if that is yet to be done. A chapter or a module has no check of its own.
    pub fn check_each(&mut self, paths: &[PathBuf]) -> impl Iterator<Item = &Reader> {
        let unchecked = paths.iter().filter(|path| !self.readers.contains_key(*path));
        self.add_checks(Selection { paths: unchecked.cloned().collect(), ..Selection::default() });
        paths.iter().filter_map(|path| self.readers.get(path))
    }

    /// The real paths of the files that `check` would look at, and of those that are open.
    pub fn project_files(&self) -> BTreeSet<PathBuf> {
        let listed = self.project.all_files().into_iter().filter(|file| file.interest >= Interest::Included);
        let open = self.session.open.values().map(|file| file.real.clone());
        listed.map(|file| real_path(&file.key)).chain(open).collect()
    }

    pub fn text_of(&self, path: &Path) -> Option<String> {
        ide::text_of(self.checker.files(), path)
    }

    fn view<T>(&self, path: &Path, rules: &Rules, question: impl FnOnce(&View) -> T) -> Option<T> {
        let subject =
            Subject { checker: &self.checker, path, top: path, rules, habits: &BookHabits::default() };
        View::new(subject, LineColumn::START).map(|view| question(&view))
    }

    /// Checks the documents and DTDs that depend on some real paths. Any open file may be one, saved or not.
    pub fn add_readers_of<'p>(&mut self, files: impl IntoIterator<Item = &'p Path>) {
        let is_first_search = self.asked_about.is_empty();
        let paths: Vec<PathBuf> = files
            .into_iter()
            .map(Path::to_owned)
            .filter(|path| self.asked_about.insert(path.clone()))
            .collect();
        self.add_checks(Selection { paths, dependents: true, ..Selection::default() });
        if is_first_search {
            let open = self
                .session
                .open
                .values()
                .filter(|file| file.route.as_ref().is_none_or(|route| route.is_checked()));
            self.add_checks(Selection {
                paths: open.map(|file| file.real.clone()).collect(),
                ..Selection::default()
            });
        }
    }

    fn add_checks(&mut self, selection: Selection) {
        if selection.paths.is_empty() {
            return;
        }
        let files = self.checker.files();
        Plan::new(self.project, &self.checker, RunMode::Check, selection).run_quietly(
            |task, done, findings| {
                if matches!(task.action, Action::Validate | Action::Lint) {
                    let parsed = done.checked.evidence.parsed.iter();
                    let included =
                        parsed.filter(|path| kind_of(files, path) == FileKind::Document).cloned().collect();
                    let reader = Reader {
                        task: task.clone(),
                        findings,
                        outcome: done.checked.outcome,
                        included,
                        is_validated: done.checked.evidence.is_validated,
                        has_unfollowed_include: !done.checked.evidence.unfollowed_includes.is_empty(),
                    };
                    self.readers.insert(real_path(&task.path), reader);
                }
            },
        );
    }

    /// Any document of the project may link to an ID, without reading its file.
    pub fn links_to(&self, mut anchor: Anchor) -> Result<Vec<FileRange>, Refusal> {
        let mut paths = self.project_files();
        paths.extend(anchor.files.iter().cloned());
        let files = self.checker.files();
        let holding = |word: String| {
            let holds = move |path: &&PathBuf| {
                ide::text_of(files, path).is_some_and(|text| text.to_lowercase().contains(&word))
            };
            paths.iter().filter(holds)
        };

        for path in anchor.files.clone() {
            self.view(&path, &self.project.rules(&path), |view| anchor.add_namesakes(view));
        }
        for path in holding("copy-to".to_owned()) {
            self.view(path, &self.project.rules(path), |view| anchor.add_copies(view));
        }

        // A reference or an escape may stand for the ID.
        let escaping = holding("&".to_owned()).chain(holding("%".to_owned()));
        let escaping = escaping.filter(|path| ide::is_document(files, path));
        let mut links = Vec::new();
        for path in holding(anchor.id.to_lowercase()).chain(escaping).collect::<BTreeSet<_>>() {
            let found = self.view(path, &self.project.rules(path), |view| view.links_to(&anchor));
            links.extend(found.transpose()?.unwrap_or_default());
        }
        let mut keys = Keys::default();
        if links.iter().any(|link| link.key.is_some()) {
            for path in holding("keys".to_owned()) {
                self.view(path, &self.project.rules(path), |view| keys.add(view));
            }
        }

        let mut places = Vec::new();
        for link in links {
            if keys.leads_to(&link, &anchor)? {
                places.push(link.place);
            }
        }
        Ok(places)
    }

    /// The files at some real paths must be the project's own. A document that the writer is in counts as that.
    pub fn check_editable<'p>(&self, files: impl IntoIterator<Item = &'p Path>) -> Result<(), Refusal> {
        let is_in_document = ide::is_document(self.checker.files(), &self.origin.real);
        // A DTD that was reached from a document may lie anywhere, and is no project by itself.
        let mut folders: Vec<PathBuf> =
            self.session.abilities.folders.iter().map(|folder| real_path(folder)).collect();
        folders.extend(
            self.project.top().or(is_in_document.then_some(&self.project.folder)).map(Path::to_owned),
        );
        let territory =
            Territory::new(self.project, &Selection { paths: folders.clone(), ..Selection::default() });

        let cache = cache_folder().map(|folder| real_path(&folder));

        for file in files {
            if cache.as_ref().is_some_and(|cache| file.starts_with(cache)) {
                return Err(Refusal(format!(
                    "`{}` would have to change, but it is a fetched copy",
                    file_name(file)
                )));
            }
            let refusal = match territory.refusal(file) {
                _ if is_in_document && file == self.origin.real => continue,
                _ if !folders.iter().any(|folder| file.starts_with(folder)) => fix::Refusal::Outside,
                // An editor writes a file in place.
                None | Some(fix::Refusal::HardLinked) => continue,
                Some(refusal) => refusal,
            };
            return Err(Refusal(format!("`{}` would have to change, but {refusal}", file_name(file))));
        }
        Ok(())
    }
}
