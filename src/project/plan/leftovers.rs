//! After the checks: each file that none of them parsed is checked alone, or passed over with a reason.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Assignment, Plan, RunMode, Task};
use crate::project::check::Action;
use crate::project::ledger::{FileStatus, Skip};
use crate::project::readers::{FileReader, Use};
use crate::project::scope::{FileId, Interest};
use crate::syntax::kind::FileKind;

impl Plan<'_> {
    pub(super) fn leftovers(&mut self) -> Vec<Task> {
        let mut to_check = BTreeMap::new();
        let mut to_skip = Vec::new();
        for (&id, assignment) in &self.assignments {
            if self.ledger.has_record(id) {
                continue;
            }
            if self.ledger.has_parsed(&self.scope[id].real) {
                if self.has_own_dtd_to_meet(id) {
                    to_check.insert(id, Action::Validate);
                } else {
                    self.ledger.settle(id, FileStatus::Fragment);
                }
                continue;
            }
            let fate = match assignment {
                Assignment::Skip(reason) => Err(reason.clone()),
                _ => self.fate_of_unread(id),
            };
            match fate {
                Ok(action) => drop(to_check.insert(id, action)),
                Err(reason) => to_skip.push((id, reason)),
            }
        }

        // What is checked now may yet read the others, so they wait. Files that all read each other cannot.
        let waits = |id: FileId| {
            let mut readers = self.readers.of(&self.scope, id);
            readers.any(|reader| reader.how != Use::Consulted && to_check.contains_key(&reader.id))
        };
        let all_wait = to_check.keys().all(|&id| waits(id));
        let ready = to_check.iter().filter(|(id, _)| all_wait || !waits(**id));
        let tasks: Vec<Task> = ready.map(|(&id, &action)| self.task(id, action)).collect();

        if tasks.is_empty() {
            to_skip.into_iter().for_each(|(id, reason)| self.ledger.settle(id, FileStatus::Skipped(reason)));
        }
        tasks
    }

    /// Whether a DTD was chosen for a chapter, and no book that parsed it had any.
    fn has_own_dtd_to_meet(&self, id: FileId) -> bool {
        self.mode != RunMode::Lint
            && matches!(self.kind(id), FileKind::Bare | FileKind::Document)
            && self.has_chosen_dtd(id)
            && !self.ledger.has_validated(&self.scope[id].real)
    }

    fn fate_of_unread(&self, id: FileId) -> Result<Action, Skip> {
        let readers: Vec<FileReader> =
            self.readers.of(&self.scope, id).filter(|reader| reader.how != Use::Consulted).collect();
        let path_of = |reader: &FileReader| self.scope[reader.id].path.clone();
        let is_sgml =
            |reader: &FileReader| self.readers.survey_of(reader.id).is_some_and(|survey| survey.is_sgml);
        let unread = Unread {
            mode: self.mode,
            kind: self.kind(id),
            is_named: self.scope[id].interest == Interest::Named,
            is_named_alone: self.is_named_alone(id),
            is_declared_as_entity: readers.iter().any(|reader| reader.how == Use::Content),
            is_of_sgml: readers.iter().any(is_sgml),
            has_chosen_dtd: self.has_chosen_dtd(id),
            broken_reader: readers.iter().find(|reader| self.ledger.fell_short(reader.id)).map(path_of),
            excluded_reader: readers
                .iter()
                .find(|reader| self.scope[reader.id].interest < Interest::Included)
                .map(path_of),
        };
        unread.fate(self.action_alone(id))
    }
}

/// What is known of a file that no check has parsed.
#[derive(Clone)]
struct Unread {
    mode: RunMode,
    kind: FileKind,
    is_named: bool,
    is_named_alone: bool,
    is_declared_as_entity: bool,
    is_of_sgml: bool,
    has_chosen_dtd: bool,
    /// A file that may read it, and whose check fell short.
    broken_reader: Option<PathBuf>,
    excluded_reader: Option<PathBuf>,
}

impl Unread {
    /// `alone` is its check as a file that stands by itself.
    fn fate(self, alone: Action) -> Result<Action, Skip> {
        use FileKind::{Bare, Document, Module};
        let is_behind_error = self.broken_reader.is_some();
        let is_entity =
            self.kind != Document && (self.is_declared_as_entity || (self.kind == Bare && is_behind_error));

        match (self.mode, self.kind, self.broken_reader, self.excluded_reader) {
            (RunMode::Validate, _, None, _) if self.is_named_alone => Ok(alone),
            (RunMode::Lint, ..) if is_entity => Err(Skip::Only("DTDs")),
            (_, Bare, None, None) if is_entity && self.has_chosen_dtd => Ok(alone),
            _ if is_entity && !self.is_of_sgml => Ok(Action::Entity),
            (_, _, Some(reader), _) => Err(Skip::ReaderBrokeOff(reader)),
            (_, _, _, Some(reader)) if !self.is_named => Err(Skip::ReaderIsExcluded(reader)),
            (RunMode::Validate, Module, ..) => Err(Skip::Only("documents")),
            _ if self.is_named => Ok(alone),
            _ if is_entity => Err(Skip::NeverReferredTo),
            (_, Module, ..) => Err(Skip::NothingLoadsIt),
            _ => Ok(alone),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ORPHAN: Unread = Unread {
        mode: RunMode::Check,
        kind: FileKind::Bare,
        is_named: false,
        is_named_alone: false,
        is_declared_as_entity: false,
        is_of_sgml: false,
        has_chosen_dtd: false,
        broken_reader: None,
        excluded_reader: None,
    };

    #[test]
    fn a_chapter_behind_an_error_is_read_alone_unless_it_is_sgml() {
        let chapter = Unread { broken_reader: Some("book".into()), ..ORPHAN };
        assert_eq!(chapter.clone().fate(Action::Validate), Ok(Action::Entity));
        assert_eq!(
            Unread { is_of_sgml: true, ..chapter }.fate(Action::Validate),
            Err(Skip::ReaderBrokeOff("book".into()))
        );
    }

    #[test]
    fn a_module_that_nothing_loads_is_checked_only_if_it_is_named() {
        let module = Unread { kind: FileKind::Module, ..ORPHAN };
        assert_eq!(module.clone().fate(Action::Lint), Err(Skip::NothingLoadsIt));
        assert_eq!(Unread { is_named: true, ..module }.fate(Action::Lint), Ok(Action::Lint));
        assert_eq!(ORPHAN.fate(Action::Validate), Ok(Action::Validate));
    }
}
