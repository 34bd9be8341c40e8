//! What a whole run has to say, and no one check can: configuration that had no effect, and copies that were changed.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::ledger::FileStatus;
use super::patterns::Patterns;
use super::plan::Plan;
use super::scope::{FileId, FilePresence, Interest, is_standard_input};
use super::{config, count};
use crate::diagnostic::{Code, Finding, Place, Problem};
use crate::fs::paths::{folder_of, in_real_folder, real_path, shortened};
use crate::syntax::kind::FileKind;

fn unheeded(message: String, help: impl Into<String>, place: Place) -> Finding {
    Problem::new(Code::UNHEEDED_CONFIGURATION, message).help(help).at(place)
}

impl Plan<'_> {
    /// For a run that has ended.
    pub fn remarks(&mut self) -> Vec<Finding> {
        let mut remarks = self.other_configurations();
        if self.covers_project() {
            remarks.extend(self.idle_sections());
            remarks.extend(self.dead_mappings());
            remarks.extend(self.strangers_among_copies());
        }
        remarks.extend(self.overruled_choices());
        remarks.extend(self.overruled_models());
        remarks.extend(self.changed_copies());
        remarks
    }

    fn covers_project(&self) -> bool {
        let config = &self.project.config;
        let is_config =
            |named: &PathBuf| self.selection.dependents && config.real_path.as_ref() == Some(named);
        config.folder().is_some_and(|folder| self.covers_folder(folder))
            || (!self.project.is_narrowed && self.scope.named.iter().any(is_config))
    }

    /// Whether the run was asked for all of a real folder.
    pub(super) fn covers_folder(&self, folder: &Path) -> bool {
        !self.project.is_narrowed && self.scope.named.iter().any(|named| folder.starts_with(named))
    }

    /// The configurations that would hold for the files of this run, if it were started beside them.
    fn other_configurations(&self) -> Vec<Finding> {
        let mut seen = HashSet::new();
        let mut others = BTreeSet::new();
        for id in self
            .scope
            .ids()
            .filter(|&id| self.ledger.has_record(id) && self.scope[id].interest > Interest::Excluded)
        {
            let path = &self.scope[id].path;
            if !is_standard_input(path) && seen.insert(folder_of(path).as_os_str()) {
                others.extend(self.project.other_configuration(&real_path(folder_of(path))));
            }
        }

        let named = self
            .scope
            .named
            .iter()
            .filter(|path| path.ends_with(config::NAME) && !self.project.excludes(path));
        others.extend(named.filter_map(|path| self.project.other_configuration(folder_of(path))));

        let remark = |path: PathBuf| {
            let name = shortened(&path);
            let message = format!("`{}` is not heeded for the files under it", name.display());
            let help = "only the configuration in or above the working folder holds: run dtdkit in this one's folder too, \
                and exclude that folder here; or name one with --config";
            unheeded(message, help, Place::start_of(&name))
        };
        others.into_iter().map(remark).collect()
    }

    fn idle_sections(&self) -> Vec<Finding> {
        let files: Vec<FileId> =
            self.scope.ids().filter(|&id| self.scope[id].interest > Interest::Excluded).collect();
        let is_idle = |glob: &Patterns| {
            let matches = |path: &Path| glob.matches(path, None);
            let matches_link =
                |id: FileId| !self.scope[id].is_plain && matches(&in_real_folder(&self.scope[id].path));
            !files.iter().any(|&id| matches(&self.scope[id].real) || matches_link(id))
        };
        let remark = |section: &config::Section| {
            let message = if is_idle(&section.glob) {
                "this section matches no file that is checked".to_owned()
            } else {
                let (line, _) = section.glob.one_by_one().find(|(_, glob)| is_idle(glob))?;
                format!("`{line}` matches no file that is checked")
            };
            let help = "globs start from this file's folder; a file with an unusual extension also needs `extend-include`";
            Some(unheeded(message, help, section.place.clone()))
        };
        self.project.config.sections.iter().filter_map(remark).collect()
    }

    fn dead_mappings(&self) -> Vec<Finding> {
        let remark = |mapping: &config::Mapping| {
            let message = format!("`{}` is not there", mapping.file.display());
            unheeded(message, "mend this line, or remove it", mapping.place.clone())
        };
        let mappings = self.project.config.mappings.iter();
        mappings.filter(|mapping| !self.checker.files().is_file(&mapping.file)).map(remark).collect()
    }

    fn strangers_among_copies(&mut self) -> Option<Finding> {
        let mut strangers = self.project.vendored.as_ref()?.strangers();
        strangers.retain(|file| FileKind::is_likely_name(file) && !self.ledger.has_parsed(&real_path(file)));
        let message = format!(
            "the vendor folder is not checked, but has {} that `dtdkit vendor` did not copy",
            count(strangers.len(), "file")
        );
        let help = "move the project's own files out of it, or set `vendor` to another folder";
        Some(unheeded(message, help, Place::start_of(strangers.first()?)))
    }

    /// A chapter is validated as a part of its book, and so against the book's DTD.
    fn overruled_choices(&self) -> Vec<Finding> {
        let mut remarks = Vec::new();
        if self.project.config.sections.iter().all(|section| section.rules.dtd.is_none()) {
            return remarks;
        }
        for (id, status) in self.ledger.statuses() {
            let chapter = &self.scope[id];
            if *status != FileStatus::Fragment
                || !matches!(self.kind(id), FileKind::Bare | FileKind::Document)
            {
                continue;
            }
            let Some(chosen) = self.project.rules(&chapter.path).dtd else { continue };
            if chapter.presence == FilePresence::File
                && !self.ledger.has_validated_against(&chapter.real, &real_path(&chosen))
            {
                let message = format!(
                    "this file is validated against its book's DTD, and not against `{}`",
                    chosen.display()
                );
                remarks.push(unheeded(
                    message,
                    "choose that DTD for the book, or none for this file",
                    Place::start_of(&chapter.path),
                ));
            }
        }
        remarks
    }

    /// The same holds for a chapter that names a DTD by `<?xml-model?>`.
    fn overruled_models(&self) -> Vec<Finding> {
        let mut remarks = Vec::new();
        for (id, _) in self.ledger.statuses().filter(|(_, status)| **status == FileStatus::Fragment) {
            let chapter = &self.scope[id];
            let Some(model) = self.readers.survey_of(id).and_then(|survey| survey.model.as_ref()) else {
                continue;
            };
            let is_met = |dtd: &PathBuf| self.ledger.has_validated_against(&chapter.real, &real_path(dtd));
            if !model.file.as_ref().is_some_and(is_met) {
                let message = format!(
                    "this file is validated against its book's DTD, and not against `{}` of its xml-model",
                    model.href
                );
                let problem = Problem::new(Code::UNCHECKED_MODEL, message)
                    .help("name the book's DTD in it, or remove it");
                remarks.push(problem.at(Place::start_of(&chapter.path)));
            }
        }
        remarks
    }

    fn changed_copies(&mut self) -> Vec<Finding> {
        let Some(vendored) = &self.project.vendored else { return Vec::new() };
        let remark = |file: PathBuf| {
            let message = format!("`{}` has been changed since it was copied", file.display());
            let problem = Problem::new(Code::CHANGED_COPY, message);
            problem
                .help("delete it, and run `dtdkit vendor` to have it copied again")
                .at(Place::start_of(&file))
        };
        vendored.changed(|real| self.ledger.has_parsed(real)).into_iter().map(remark).collect()
    }
}
