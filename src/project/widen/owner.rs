//! Which files of a DTD are the project's to edit, and which entities it uses more than once.

use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::analysis::widen::{DtdMisfits, Owner};
use crate::api::Checker;
use crate::dtd::origin::{calls_itself_published, names_published_text};
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::project::Project;
use crate::project::fix::Territory;
use crate::resolve::Found;
use crate::syntax::declarations::markup;
use crate::syntax::kind::Extension;
use crate::text::file::TextFile;

pub struct ProjectAsOwner<'a> {
    project: &'a Project,
    territory: &'a Territory<'a>,
    checker: &'a Checker,
    dtd: &'a DtdMisfits,
    refusals: RefCell<HashMap<PathBuf, Option<String>>>,
    /// How often each parameter entity is referred to.
    references: OnceCell<HashMap<String, usize>>,
}

impl<'a> ProjectAsOwner<'a> {
    pub fn new(
        project: &'a Project,
        territory: &'a Territory,
        checker: &'a Checker,
        dtd: &'a DtdMisfits,
    ) -> Self {
        ProjectAsOwner {
            project,
            territory,
            checker,
            dtd,
            refusals: RefCell::default(),
            references: OnceCell::new(),
        }
    }

    /// Why a file is not the project's to edit.
    pub fn refusal(&self, file: &Path) -> Option<String> {
        self.refusals
            .borrow_mut()
            .entry(file.to_owned())
            .or_insert_with(|| self.work_out_refusal(file))
            .clone()
    }

    fn work_out_refusal(&self, file: &Path) -> Option<String> {
        let real = real_path(file);
        let is_installed =
            self.dtd.grammar.sources.files().any(|(known, trust)| *known.path == *file && trust.installed);
        if self.project.filter.is_copy(&real) {
            Some("it is a vendored copy".to_owned())
        } else if self.is_of_standard(file) {
            Some("it belongs to a standard DTD".to_owned())
        } else if is_installed {
            Some("it is installed on this machine".to_owned())
        } else {
            self.territory.refusal(&real).map(|refusal| refusal.to_string())
        }
    }

    /// A copy that is committed is known by the identifier that led to it, or by what it says of itself.
    fn is_of_standard(&self, file: &Path) -> bool {
        let resolver = self.checker.resolver();
        let is_found_as_standard =
            |found: &Found| found.located.path == file && names_published_text(&found.request.id);
        let says_so = |(known, _): (&TextFile, _)| *known.path == *file && calls_itself_published(known);
        let is_chosen = self.project.rules(&self.dtd.document).dtd.is_some();
        resolver.standard_test().is_some_and(|is_standard| is_standard(file))
            || (!is_chosen
                && (resolver.found().iter().any(is_found_as_standard)
                    || self.dtd.grammar.sources.files().any(says_so)))
    }

    fn count_references(&self) -> HashMap<String, usize> {
        let own: HashSet<PathBuf> = self.dtd.grammar.sources.paths().map(real_path).collect();
        let is_dtd = |path: &PathBuf| matches!(Extension::of(path), Extension::Dtd | Extension::Module);
        let others = self
            .project
            .all_files()
            .into_iter()
            .map(|file| file.key)
            .filter(|path| is_dtd(path) && !own.contains(path));
        let files: &Files = self.checker.files();
        let other_texts = others.filter(|path| files.is_file(path)).filter_map(|path| files.read(&path).ok());

        let mut counts = HashMap::new();
        let mut count_in = |text: &str| {
            let words = markup(text, 0, &self.dtd.grammar.dialect).flat_map(|markup| markup.words);
            for reference in words.filter(|word| word.mark == Some(b'%')) {
                *counts.entry(text[reference.span].to_owned()).or_default() += 1;
            }
        };
        self.dtd.grammar.sources.files().for_each(|(file, _)| count_in(&file.text));
        other_texts.for_each(|bytes| count_in(&String::from_utf8_lossy(&bytes)));
        counts
    }
}

impl Owner for ProjectAsOwner<'_> {
    fn may_edit(&self, file: &Path) -> bool {
        self.refusal(file).is_none()
    }

    fn shares(&self, entity: &str) -> bool {
        self.references.get_or_init(|| self.count_references()).get(entity).is_some_and(|&count| count > 1)
    }
}
