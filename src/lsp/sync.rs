//! Keeps the texts as the editor has them, and tells what each change leaves out of date.
//!
//! | what changes | what is done again |
//! |---|---|
//! | A document or a chapter | The checks that read it |
//! | A DTD, a module or a catalog | Also the compiling of DTDs |
//! | The configuration, or anything on the disk | Also the search for who reads whom |

use std::path::{Path, PathBuf};
use std::rc::Rc;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DidSaveTextDocumentParams, TextDocumentContentChangeEvent as Change,
};

use super::checks::FileVerdict;
use super::session::{Due, OpenFile, Session};
use super::text::Text;
use super::uri;
use crate::fs::paths::real_path;
use crate::ide::{self, BookHabits};
use crate::project::{baseline, config};
use crate::resolve::CATALOG_NAMESPACE;
use crate::resolve::guess::is_catalog_name;
use crate::syntax::kind::FileKind;
use crate::syntax::prolog::Opening;
use crate::text::start::{ascii_start, opening_of};

/// How much a change to a file can affect, the least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    /// No checker keeps anything of it.
    Content,
    Declarations,
    /// It may change which file an identifier leads to.
    Project,
}

fn is_configuration(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == config::NAME || name == baseline::NAME)
}

impl Session {
    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        self.poll_disk();
        let item = params.text_document;
        let uri = item.uri.0;
        let made_up = || uri::made_up_path(&uri, &String::from(item.language_id), &self.abilities.roots[0]);
        let path = uri::to_path(&uri).unwrap_or_else(made_up);
        let real = real_path(&path);

        self.edits += 1;
        let file = OpenFile {
            path,
            is_on_disk: real.is_file(),
            is_in_force: true,
            habits: BookHabits::default(),
            real: real.clone(),
            version: item.version,
            text: Rc::new(Text::new(item.text.into(), self.abilities.unit)),
            last_edit: self.edits,
            folder: None,
            route: None,
            verdict: FileVerdict::default(),
            is_checked: false,
            due: Due::Yes,
        };
        let text = file.text.clone();
        self.set_others_aside(&uri, &real);
        self.unsettled.extend(self.open.insert(uri, file).iter().flat_map(|old| old.verdict.files()));
        self.exchange(&real, Some(&text));
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let document = params.text_document;
        let Some(file) = self.open.get_mut(&document.text_document_identifier.uri.0) else { return };
        for change in params.content_changes {
            file.text = Rc::new(match change {
                Change::TextDocumentContentChangePartial(part) => file.text.edited(part.range, &part.text),
                Change::TextDocumentContentChangeWholeDocument(whole) => {
                    Text::new(whole.text.into(), self.abilities.unit)
                }
            });
        }
        self.edits += 1;
        file.last_edit = self.edits;
        file.version = document.version;
        file.call_in(Due::Yes);

        let real = file.real.clone();
        let content = file.text.content.clone();
        self.set_others_aside(&document.text_document_identifier.uri.0, &real);
        let before = self.weight(&real);
        self.buffers.set(&real, Some(content));
        self.outdate(std::slice::from_ref(&real), before.max(self.weight(&real)));
    }

    /// Who reads whom is searched for here, and not at each keystroke.
    pub fn save(&mut self, params: &DidSaveTextDocumentParams) {
        self.poll_disk();
        let uri = &params.text_document.uri.0;
        let Some(file) = self.open.get_mut(uri) else { return };
        file.habits = BookHabits::default();
        let is_new = !std::mem::replace(&mut file.is_on_disk, true);
        let real = file.real.clone();
        if is_new || self.weight(&real) > Weight::Content {
            return self.start_anew();
        }

        for (_, other) in self.open.iter_mut().filter(|(other, _)| *other != uri) {
            if other.route.take_if(|route| route.is_orphan()).is_some() {
                other.call_in(Due::IfChanged);
            }
        }
    }

    pub fn close(&mut self, params: &DidCloseTextDocumentParams) {
        let uri = &params.text_document.uri.0;
        let Some(file) = self.open.remove(uri) else { return };
        self.closed.push(uri.clone());
        self.unsettled.extend(file.verdict.files());
        self.unsettled.insert(file.real.clone());

        // The editor may have the file open under another name too.
        let other = self.open.iter().find(|(_, other)| other.real == file.real);
        let other = other.map(|(uri, other)| (uri.clone(), other.text.clone()));
        if let Some((uri, _)) = &other {
            self.set_others_aside(uri, &file.real);
        }
        self.exchange(&file.real, other.as_ref().map(|(_, text)| &**text));
        self.workspaces
            .retain(|folder, _| self.open.values().any(|file| file.folder.as_ref() == Some(folder)));
    }

    pub fn notice_files(&mut self, params: &DidChangeWatchedFilesParams) {
        let mut paths = self.watch.changes();
        let named = params.changes.iter().filter_map(|event| uri::to_path(&event.uri.0));
        paths.extend(named.filter(|path| {
            FileKind::is_likely_name(path) || is_catalog_name(path) || is_configuration(path)
        }));
        self.take_disk_changes(&paths);
    }

    /// After a change that may make any identifier lead elsewhere.
    pub fn start_anew(&mut self) {
        self.outdate(&[], Weight::Project);
    }

    pub fn poll_disk(&mut self) {
        self.take_disk_changes(&self.watch.changes());
    }

    fn take_disk_changes(&mut self, paths: &[PathBuf]) {
        let closed: Vec<PathBuf> =
            paths.iter().map(|path| real_path(path)).filter(|real| self.open_at(real).is_none()).collect();
        if !closed.is_empty() {
            self.outdate(&closed, Weight::Project);
        }
    }

    /// Makes the text under one URI count for its file, which may be open under another name with another text.
    pub fn put_in_force(&mut self, uri: &str) {
        let Some(file) = self.open.get(uri).filter(|file| !file.is_in_force) else { return };
        let real = file.real.clone();
        self.buffers.set(&real, Some(file.text.content.clone()));
        self.set_others_aside(uri, &real);
        if self.weight(&real) > Weight::Content {
            self.workspaces.values_mut().for_each(|workspace| workspace.renew(&self.files));
        }
    }

    fn set_others_aside(&mut self, uri: &str, real: &Path) {
        for (name, file) in self.open.iter_mut().filter(|(_, file)| file.real == real) {
            file.is_in_force = name == uri;
        }
    }

    /// Puts the editor's text in the place of the disk's, or the other way round. Mostly they are the same.
    fn exchange(&mut self, real: &Path, text: Option<&Text>) {
        let content = text.map(|text| text.content.clone());
        if self.workspaces.is_empty() {
            return self.buffers.set(real, content);
        }

        let old_text = ide::text_of(&self.files, real);
        let old_weight = self.weight(real);
        self.buffers.set(real, content);
        let new_text = ide::text_of(&self.files, real);
        if old_text.is_none() || new_text.is_none() {
            self.outdate(&[real.to_owned()], Weight::Project);
        } else if old_text != new_text {
            self.outdate(&[real.to_owned()], old_weight.max(self.weight(real)));
        }
    }

    fn weight(&self, real: &Path) -> Weight {
        let is_catalog = || ascii_start(&self.files, real, 8 << 10).contains(CATALOG_NAMESPACE);
        let is_named_catalog = || {
            let mut named =
                self.workspaces.values().flat_map(|workspace| &workspace.project.options.catalogs);
            named.any(|catalog| catalog.file_name() == real.file_name())
        };
        if is_configuration(real) || is_catalog_name(real) && is_catalog() || is_named_catalog() {
            return Weight::Project;
        }

        let is_markup = match opening_of(&self.files, real) {
            Opening::Tag | Opening::Doctype(_) => !is_catalog(),
            Opening::Nothing | Opening::OutOfSight | Opening::Text => ide::is_document(&self.files, real),
            Opening::Declarations | Opening::SgmlDeclaration => false,
        };
        let is_declarations = self.open.values().any(|file| file.verdict.has_compiled(real));
        if is_markup && !is_declarations { Weight::Content } else { Weight::Declarations }
    }

    /// A check cannot list all that it would have read. So more than content sends every file back to be checked,
    /// and those that are known to depend on the change go first.
    fn outdate(&mut self, changed: &[PathBuf], weight: Weight) {
        match weight {
            Weight::Content => {}
            Weight::Declarations => {
                self.workspaces.values_mut().for_each(|workspace| workspace.renew(&self.files))
            }
            Weight::Project => self.workspaces.clear(),
        }

        let governs_all = changed.iter().any(|real| is_configuration(real) || is_catalog_name(real));
        for file in self.open.values_mut() {
            if weight == Weight::Project {
                file.folder = None;
                file.route = None;
                file.habits = BookHabits::default();
            }
            if governs_all || changed.iter().any(|real| file.verdict.depends_on(real)) {
                file.call_in(Due::Yes);
            } else if weight > Weight::Content {
                file.call_in(Due::IfChanged);
            }
        }
    }
}
