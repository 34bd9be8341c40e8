//! Gives each file its assignment, and brings in the files that a fragment is checked through.

use std::collections::HashSet;

use super::{Assignment, Plan, RunMode};
use crate::project::baseline;
use crate::project::check::Action;
use crate::project::ledger::Skip;
use crate::project::readers::{FileReader, Use};
use crate::project::scope::{FileId, FilePresence, Interest};
use crate::syntax::kind::FileKind;

impl Plan<'_> {
    pub(super) fn assign_all(&mut self) {
        let asked: Vec<FileId> = self.scope.ids().collect();
        let needs_kind = |&id: &FileId| {
            self.scope[id].interest >= Interest::Included
                && (self.scope[id].is_walked || !self.is_linted_as_named(id))
        };
        let wanted: Vec<FileId> = asked.iter().copied().filter(needs_kind).collect();
        self.tell_kinds(&wanted);
        if self.mode != RunMode::Validate {
            let dtds: Vec<FileId> = wanted.into_iter().filter(|&id| self.kind(id) == FileKind::Dtd).collect();
            self.readers.survey(self.project, self.checker, &self.scope, dtds.into_iter());
        }

        let dependents = self.dependents();
        let mut pending: Vec<FileId> = dependents.iter().copied().collect();
        let mut passed_over = Vec::new();
        for id in asked {
            match self.reason_to_pass_over(id, !dependents.is_empty()) {
                Some(reason) => passed_over.push((id, reason)),
                None => pending.push(id),
            }
        }

        while let Some(id) = pending.pop() {
            if !self.assignments.contains_key(&id) {
                let assignment = self.assignment(id, &mut pending);
                self.assignments.insert(id, assignment);
            }
        }
        for (id, reason) in passed_over {
            self.assignments.entry(id).or_insert(Assignment::Skip(reason));
        }
    }

    /// `lint` takes a named file at its word.
    fn is_linted_as_named(&self, id: FileId) -> bool {
        self.mode == RunMode::Lint && self.is_named_alone(id)
    }

    /// The user asks for the file itself, and not for what depends on it.
    pub(super) fn is_named_alone(&self, id: FileId) -> bool {
        self.scope[id].interest == Interest::Named && !self.selection.dependents
    }

    fn reason_to_pass_over(&self, id: FileId, has_dependents: bool) -> Option<Skip> {
        let entry = &self.scope[id];
        // A path that nothing is at, and that nothing misses, is more likely a typo than a deletion.
        let is_missed = || {
            has_dependents
                && (self.readers.of(&self.scope, id).next().is_some() || self.governs_others(&entry.real))
        };
        let is_deleted = entry.presence == FilePresence::Absent
            && self.selection.dependents
            && (entry.interest < Interest::Named || is_missed());

        match entry.interest {
            _ if is_deleted => Some(Skip::Deleted),
            _ if self.project.config.real_path.as_ref() == Some(&entry.real) => Some(Skip::Configuration),
            _ if entry.real.ends_with(baseline::NAME) => Some(Skip::Baseline),
            Interest::Unlikely => Some(Skip::Unrelated),
            Interest::Excluded => Some(Skip::Excluded),
            Interest::Included | Interest::Named => None,
        }
    }

    /// The check of a file that stands alone.
    pub(super) fn action_alone(&self, id: FileId) -> Action {
        let extension = self.scope[id].path.extension().unwrap_or_default();
        let is_declarations = matches!(self.kind(id), FileKind::Dtd | FileKind::Module)
            || (self.kind(id) != FileKind::Document || self.scope[id].presence != FilePresence::File)
                && ["dtd", "mod"].iter().any(|known| extension.eq_ignore_ascii_case(known));
        match self.mode {
            RunMode::Lint => Action::Lint,
            RunMode::Check if is_declarations => Action::Lint,
            _ => Action::Validate,
        }
    }

    /// Adds a fragment's readers to `pending`.
    fn assignment(&mut self, id: FileId, pending: &mut Vec<FileId>) -> Assignment {
        let alone = Assignment::Start(self.action_alone(id));
        if self.scope[id].presence != FilePresence::File {
            return alone;
        }
        if !self.is_linted_as_named(id) {
            return self.assignment_by_kind(id, pending);
        }
        // Naming it must not take away the readers that its folder brings in.
        if self.scope[id].is_walked {
            self.assignment_by_kind(id, pending);
        }
        alone
    }

    fn assignment_by_kind(&mut self, id: FileId, pending: &mut Vec<FileId>) -> Assignment {
        let alone = Assignment::Start(self.action_alone(id));
        let is_named = self.scope[id].interest == Interest::Named;
        let is_named_alone = self.is_named_alone(id);

        let kind = self.kind(id);
        match (kind, self.mode) {
            (FileKind::Document, RunMode::Check) if self.project.uses_xinclude() => {}
            (FileKind::Document, _) => return alone,
            (FileKind::Dtd, RunMode::Validate) if is_named_alone => return alone,
            (FileKind::Dtd, RunMode::Validate) => return Assignment::Skip(Skip::Only("documents")),
            (FileKind::Dtd, _) if !self.lacks_parts(id) => return alone,
            (FileKind::Module, RunMode::Validate) if !is_named && !self.selection.dependents => {
                return Assignment::Fragment;
            }
            (FileKind::Bare, RunMode::Lint) if self.has_chosen_dtd(id) && !self.scope[id].is_asked => {
                return alone;
            }
            (FileKind::Bare, RunMode::Lint) => return Assignment::Skip(Skip::Only("DTDs")),
            (FileKind::Bare, RunMode::Validate) if is_named_alone && self.has_configured_dtd(id) => {
                return alone;
            }
            (FileKind::Dtd | FileKind::Module | FileKind::Bare, _) => {}
            (FileKind::Catalog, _) if is_named => return Assignment::Start(Action::Catalog),
            (FileKind::Catalog, _) => return Assignment::Skip(Skip::Catalog),
            _ if is_named => return alone,
            _ => return Assignment::Skip(Skip::Unrelated),
        }
        if self.is_loaded_in_own_folder(id) {
            return Assignment::Fragment;
        }

        self.survey_surroundings();
        let readers = self.readers_to_check(id);
        let is_declared = || self.readers.of(&self.scope, id).any(|reader| reader.how == Use::Content);
        if readers.is_empty() && kind != FileKind::Module && (kind == FileKind::Document || !is_declared()) {
            return alone;
        }

        // An excluded book is checked only for a chapter that the user has named, and that no other reads.
        let is_included = |reader: &FileId| self.scope[*reader].interest >= Interest::Included;
        let takes_excluded = is_named && !readers.iter().any(is_included);
        pending.extend(readers.iter().filter(|reader| takes_excluded || is_included(reader)));
        Assignment::Fragment
    }

    fn has_configured_dtd(&self, id: FileId) -> bool {
        self.project.rules(&self.scope[id].path).dtd.is_some()
    }

    /// By the flags, by the configuration, or by an `<?xml-model?>` that a survey has seen.
    pub(super) fn has_chosen_dtd(&self, id: FileId) -> bool {
        self.has_configured_dtd(id) || self.readers.survey_of(id).is_some_and(|survey| survey.model.is_some())
    }

    fn lacks_parts(&self, id: FileId) -> bool {
        self.readers.survey_of(id).is_some_and(|survey| survey.lacks_parts)
    }

    /// A folder of DTDs is checked without a look at the rest of the project.
    fn is_loaded_in_own_folder(&self, id: FileId) -> bool {
        let Some(folder) = self.scope[id].found_in.as_ref() else { return false };
        if self.mode == RunMode::Validate {
            return false;
        }
        self.readers.of(&self.scope, id).any(|FileReader { id, how }| {
            let is_found_there = self.scope[id].is_asked
                && self.scope[id].interest >= Interest::Included
                && self.scope[id].real.starts_with(folder);
            how == Use::Declarations && is_found_there && self.kind(id) == FileKind::Dtd
        })
    }

    /// A module is checked through DTDs, or through documents if no DTD loads it. A chapter is checked through
    /// every document that may read it.
    fn readers_to_check(&self, id: FileId) -> Vec<FileId> {
        let kind = self.kind(id);
        let mut dtds = Vec::new();
        let mut loading_documents = Vec::new();
        let mut unhelpful = HashSet::new();
        let mut books = Vec::new();

        for reader in self.readers.of(&self.scope, id) {
            let is_dtd = self.kind(reader.id) == FileKind::Dtd;
            match (reader.how, kind) {
                (Use::Consulted, _) => {}
                (Use::Content, _) | (Use::Mention, FileKind::Bare) => {
                    books.extend((!is_dtd).then_some(reader.id))
                }
                _ if is_dtd => dtds.push(reader.id),
                // A document that supplies nothing is no help to a DTD that lacks something.
                (Use::Declarations, FileKind::Dtd) if self.lacks_parts(reader.id) => {
                    unhelpful.insert(reader.id);
                }
                _ => loading_documents.push(reader.id),
            }
        }

        if self.mode == RunMode::Validate && kind == FileKind::Module && self.is_named_alone(id) {
            return [loading_documents, books].concat();
        }
        if !dtds.iter().any(|&dtd| self.scope[dtd].interest >= Interest::Included) {
            dtds.extend(loading_documents.into_iter().filter(|document| !unhelpful.contains(document)));
        }
        match self.mode {
            RunMode::Check => [dtds, books].concat(),
            RunMode::Lint => dtds,
            RunMode::Validate => books,
        }
    }
}
