//! What the server knows: the open files, their projects, and what each was last found to have.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{Diagnostic, Location, Position, Uri};

use super::abilities::Abilities;
use super::checks::{FileVerdict, Route};
use super::text::Text;
use super::uri;
use super::workspace::{self, Workspace};
use crate::fs::files::{Buffers, Files, Watch};
use crate::fs::paths::real_path;
use crate::ide::{self, BookHabits, Subject, View};
use crate::project::plan::RunMode;
use crate::syntax::prolog::head_with_doctype;
use crate::text::start::ascii_start;

pub struct Session {
    pub abilities: Abilities,
    /// By URI.
    pub open: BTreeMap<String, OpenFile>,
    /// By the folder that each is opened from.
    pub workspaces: HashMap<PathBuf, Workspace>,
    pub buffers: Buffers,
    pub watch: Watch,
    pub files: Files,
    /// What the editor shows, by URI.
    pub shown: HashMap<String, Vec<Diagnostic>>,
    /// The real paths of closed files whose findings may have changed.
    pub unsettled: BTreeSet<PathBuf>,
    /// The URIs of files that have just been closed.
    pub closed: Vec<String>,
    /// How many edits there have been.
    pub edits: u64,
}

pub struct OpenFile {
    /// As the editor names it.
    pub path: PathBuf,
    pub real: PathBuf,
    pub version: i32,
    pub text: Rc<Text>,
    pub is_on_disk: bool,
    /// Its text is the one that checks read. Of a file that is open under several names, one is.
    pub is_in_force: bool,
    pub habits: BookHabits,
    /// The number of its last edit. The latest goes first.
    pub last_edit: u64,
    /// That of its workspace, once it is known.
    pub folder: Option<PathBuf>,
    pub route: Option<Route>,
    pub verdict: FileVerdict,
    /// The verdict is for the texts as they are now.
    pub is_checked: bool,
    pub due: Due,
}

/// Whether a file's findings are to be sent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Due {
    No,
    IfChanged,
    Yes,
}

impl OpenFile {
    pub fn call_in(&mut self, due: Due) {
        self.is_checked = false;
        self.due = self.due.max(due);
    }
}

impl Session {
    pub fn new(abilities: Abilities) -> Session {
        let buffers = Buffers::default();
        let watch = Watch::default();
        Session {
            abilities,
            open: BTreeMap::new(),
            workspaces: HashMap::new(),
            files: Files::of_editor(buffers.clone(), Some(watch.clone())),
            buffers,
            watch,
            shown: HashMap::new(),
            unsettled: BTreeSet::new(),
            closed: Vec::new(),
            edits: 0,
        }
    }

    pub fn open_at(&self, real: &Path) -> Option<(&String, &OpenFile)> {
        self.open.iter().find(|(_, file)| file.real == real && file.is_in_force)
    }

    /// For a look at many files, whose changes on the disk need not be followed.
    pub fn unwatched_files(&self) -> Files {
        Files::of_editor(self.buffers.clone(), None)
    }

    /// The URI of a closed file, through the editor's own name for the folder that holds its real path.
    pub fn uri_of(&self, real: &Path) -> Uri {
        let through = |root: &PathBuf| Some(root.join(real.strip_prefix(real_path(root)).ok()?));
        uri::of(&self.abilities.roots.iter().find_map(through).unwrap_or_else(|| real.to_owned()))
    }

    /// Opens a file's workspace, and works out how the file is checked, unless that is known.
    pub fn prepare(&mut self, uri: &str) -> Option<()> {
        self.put_in_force(uri);
        let file = self.open.get_mut(uri)?;
        let folder = file
            .folder
            .get_or_insert_with(|| workspace::folder_for(&file.path, &self.abilities.roots, &self.files));
        if !self.workspaces.contains_key(folder) {
            self.workspaces.insert(folder.clone(), Workspace::open(folder, &file.path, &self.files)?);
        }

        let workspace = self.workspaces.get_mut(folder)?;
        if !file.route.as_ref().is_some_and(|route| route.still_fits(workspace, &file.path)) {
            file.route = Some(Route::plan(workspace, &file.path, &self.buffers));
        }
        Some(())
    }

    pub fn workspace_of(&self, file: &OpenFile) -> Option<&Workspace> {
        self.workspaces.get(file.folder.as_ref()?)
    }

    /// Whether a file that has been prepared is another tool's, as `go.mod` is.
    pub fn leaves_alone(&self, file: &OpenFile) -> bool {
        let Some((route, workspace)) = file.route.as_ref().zip(self.workspace_of(file)) else { return false };
        // A typo before the DOCTYPE must not clear the file's findings.
        let lacks_dtd = || {
            route.stands_alone_without_doctype()
                && head_with_doctype(&file.text.content).is_none()
                && workspace.project.rules(&file.path).dtd.is_none()
        };
        route.is_unrelated() || (self.abilities.leaves_files_without_dtd && lacks_dtd())
    }

    /// Asks about the text of an open file, with a caret in it.
    pub fn view<T>(
        &mut self,
        uri: &str,
        caret: Position,
        question: impl FnOnce(&View, &Text) -> Option<T>,
    ) -> Option<T> {
        self.prepare(uri);
        self.ask(uri, |subject, file| {
            question(&View::for_typing(subject, file.text.caret(caret))?, &file.text)
        })
    }

    /// Puts a question to the library about an open file that has been prepared, unless that is left alone.
    pub fn ask<'s, T>(
        &'s self,
        uri: &str,
        question: impl FnOnce(Subject, &'s OpenFile) -> Option<T>,
    ) -> Option<T> {
        if self.leaves_alone(self.open.get(uri)?) { None } else { self.ask_of_any(uri, question) }
    }

    pub fn ask_of_any<'s, T>(
        &'s self,
        uri: &str,
        question: impl FnOnce(Subject, &'s OpenFile) -> Option<T>,
    ) -> Option<T> {
        let file = self.open.get(uri)?;
        let Workspace { project, checker, .. } = self.workspace_of(file)?;
        let reader = file.route.as_ref()?.main_reader(&file.verdict, &file.real);
        let rules =
            reader.map_or_else(|| project.rules(&file.path), |task| task.rules(project, RunMode::Check));
        let top = reader.map_or(&file.path, |task| &task.path);
        question(Subject { checker, path: &file.path, top, rules: &rules, habits: &file.habits }, file)
    }

    pub fn texts(&self) -> Texts<'_> {
        Texts { session: self, known: HashMap::new() }
    }
}

/// The files that one answer points into, each read once.
pub struct Texts<'a> {
    session: &'a Session,
    known: HashMap<PathBuf, SourceText>,
}

#[derive(Clone)]
pub struct SourceText {
    pub uri: Uri,
    pub text: Rc<Text>,
    /// If it is open.
    pub version: Option<i32>,
}

impl Texts<'_> {
    /// A file that cannot be read is empty.
    pub fn get(&mut self, path: &Path) -> SourceText {
        let session = self.session;
        let load = || {
            let real = real_path(path);
            if let Some((uri, file)) = session.open_at(&real) {
                return SourceText {
                    uri: Uri(uri.clone()),
                    text: file.text.clone(),
                    version: Some(file.version),
                };
            }

            let content = ide::text_of(&session.files, &real).unwrap_or_default();
            let mut text = Text::new(content.into(), session.abilities.unit);
            if ascii_start(&session.files, &real, 4096).contains("\r\n") {
                text.line_end = "\r\n";
            }
            SourceText { uri: session.uri_of(&real), text: Rc::new(text), version: None }
        };
        self.known.entry(path.to_owned()).or_insert_with(load).clone()
    }

    pub fn location(&mut self, location: &ide::FileRange) -> Location {
        let SourceText { uri, text, .. } = self.get(&location.file);
        Location { uri, range: text.range_of(location) }
    }
}
