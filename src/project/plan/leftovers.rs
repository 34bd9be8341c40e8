//! After the checks: each file that none of them parsed is checked alone, or passed over with a reason.

use std::collections::BTreeMap;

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
        for (&id, role) in &self.roles {
            if self.ledger.has_record(id) {
                continue;
            }
            if self.ledger.has_parsed(&self.scope[id].real) {
                self.ledger.settle(id, FileStatus::Fragment);
                continue;
            }
            let fate = match role {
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

    fn fate_of_unread(&self, id: FileId) -> Result<Action, Skip> {
        let kind = self.kind(id);
        let alone = Ok(self.action_alone(id));
        let readers: Vec<FileReader> =
            self.readers.of(&self.scope, id).filter(|reader| reader.how != Use::Consulted).collect();
        let path_of = |reader: &FileReader| self.scope[reader.id].path.clone();
        let broken = readers.iter().find(|reader| self.ledger.fell_short(reader.id));
        let excluded = readers.iter().find(|reader| self.scope[reader.id].interest < Interest::Included);

        if self.mode == RunMode::Validate && self.is_named_alone(id) && broken.is_none() {
            return alone;
        }
        let is_entity = readers.iter().any(|reader| reader.how == Use::Content)
            || (kind == FileKind::Bare && broken.is_some());
        if is_entity && kind != FileKind::Document {
            let is_sgml =
                readers.iter().any(|reader| self.readers.survey_of(reader.id).is_some_and(|one| one.is_sgml));
            if self.mode == RunMode::Lint {
                return Err(Skip::Only("DTDs"));
            } else if kind == FileKind::Bare
                && broken.is_none()
                && excluded.is_none()
                && self.has_chosen_dtd(id)
            {
                return alone;
            } else if !is_sgml {
                return Ok(Action::Entity);
            }
        }

        if let Some(reader) = broken {
            Err(Skip::ReaderBrokeOff(path_of(reader)))
        } else if let Some(reader) = excluded
            && self.scope[id].interest < Interest::Named
        {
            Err(Skip::ReaderIsExcluded(path_of(reader)))
        } else if kind == FileKind::Module && self.mode == RunMode::Validate {
            Err(Skip::Only("documents"))
        } else if self.scope[id].interest == Interest::Named || kind == FileKind::Document {
            alone
        } else if is_entity {
            Err(Skip::NeverReferredTo)
        } else if kind == FileKind::Module {
            Err(Skip::NothingLoadsIt)
        } else {
            alone
        }
    }
}
