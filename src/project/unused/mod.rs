//! The `lint/unused-entity` finding, which only a whole run can give.
//!
//! An entity is reported only if each document that is known to load its file was read in full, and no text that was
//! left unread has its name.

mod mentions;
mod tally;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use mentions::Mentions;
use tally::FileTally;
pub use tally::Tally;

use super::Project;
use super::ledger::FileStatus;
use super::plan::Plan;
use super::scope::{FileId, FilePresence, Interest};
use crate::diagnostic::entity_use::DeclaredEntity;
use crate::diagnostic::{Code, Finding, Problem};
use crate::fs::paths::real_path;
use crate::syntax::kind::FileKind;

impl Project {
    /// Whether the lint is on for any file.
    pub fn looks_for_unused_entities(&self) -> bool {
        let is_on_in = |section: Option<&super::config::Section>| {
            let mut rules = self.base_rules.clone();
            section.inspect(|section| section.rules.apply(&mut rules));
            self.flag_rules.apply(&mut rules);
            rules.severities.get(Code::LINT_UNUSED_ENTITY).is_some()
        };
        is_on_in(None) || self.config.sections.iter().map(Some).any(is_on_in)
    }
}

impl FileTally {
    fn unused(&self) -> impl Iterator<Item = &DeclaredEntity> + Clone {
        self.declared.values().filter(|entity| !self.used.contains(&entity.name))
    }
}

impl Plan<'_> {
    /// For a run that has ended: the findings of each file that has any.
    pub fn unused_entities(&mut self) -> Vec<Vec<Finding>> {
        let mut tally = std::mem::take(&mut self.ledger.entities);
        tally.files.retain(|real, file| {
            !file.is_exempt
                && file.unused().next().is_some()
                && (file.is_document || self.knows_users_of(real))
        });
        if tally.files.is_empty() {
            return Vec::new();
        }

        self.survey_surroundings();
        let mut mentions =
            Mentions::of(tally.files.values().flat_map(FileTally::unused), self.checker.files());
        let mut in_strays = None;
        let ids: HashMap<PathBuf, FileId> =
            self.scope.ids().map(|id| (self.scope[id].real.clone(), id)).collect();

        let mut mentioned_by_file = Vec::new();
        for (real, file) in &tally.files {
            let mut users: Vec<FileId> =
                self.readers.loading(real).filter(|&id| self.kind(id) != FileKind::Dtd).collect();
            if file.is_document {
                users.extend(ids.get(real));
            }
            if !users.iter().all(|&id| self.was_read(id, &tally)) {
                continue;
            }
            let unread = self.unread_texts(file, &users);
            let Some(mut mentioned) = mentions.in_files(unread.iter().map(PathBuf::as_path)) else {
                continue;
            };
            if !file.is_document {
                let Some(more) = in_strays.get_or_insert_with(|| mentions.in_files(self.strays(&tally)))
                else {
                    continue;
                };
                mentioned.extend(more.iter().cloned());
            }
            mentioned_by_file.push((file, mentioned));
        }

        let indirect = used_through_mentioned(&mentioned_by_file, &mentions);
        let findings = mentioned_by_file.iter().map(|(file, mentioned)| {
            let is_unmentioned = |entity: &&DeclaredEntity| {
                let name = entity.name.to_lowercase();
                !mentioned.contains(&name) && !indirect.contains(&name)
            };
            file.unused().filter(is_unmentioned).map(finding).collect::<Vec<_>>()
        });
        findings.filter(|findings| !findings.is_empty()).collect()
    }

    /// Whether a file is the project's own, so that a survey finds the documents that load it.
    fn knows_users_of(&self, real: &Path) -> bool {
        let working_folder = &self.project.folder;
        // Without a project, a folder below the working one may serve its neighbours, which no survey walks.
        let is_whole_tree = |named: &PathBuf| {
            named != real
                && real.starts_with(named)
                && (named == working_folder || !named.starts_with(working_folder))
        };
        let is_within = self.project.top().is_some_and(|top| real.starts_with(top))
            || self.scope.named.iter().any(is_whole_tree);
        is_within && !self.project.excludes(real)
    }

    /// A fragment's uses were counted with those of its book.
    fn was_read(&self, id: FileId, tally: &Tally) -> bool {
        tally.counted.contains(&id) || self.ledger.status(id) == Some(&FileStatus::Fragment)
    }

    /// The texts of a file's users that may hide a use, such as a chapter whose reference is commented out.
    fn unread_texts(&mut self, file: &FileTally, users: &[FileId]) -> Vec<PathBuf> {
        let surveys = users.iter().filter_map(|&id| self.readers.survey_of(id));
        let chapters: HashSet<PathBuf> = surveys.flat_map(|survey| survey.content_files()).collect();
        let idle = chapters.into_iter().filter(|chapter| !self.ledger.has_parsed(&real_path(chapter)));
        let documents = file.doubtful_documents.iter().map(|&id| self.scope[id].path.clone());
        idle.chain(documents).chain(file.doubtful_parts.iter().cloned()).collect()
    }

    /// The unread files of which no survey can tell which DTD holds in them.
    fn strays<'s>(&'s self, tally: &'s Tally) -> impl Iterator<Item = &'s Path> {
        let has_known_dtd = |id: FileId| {
            self.readers.survey_of(id).is_some_and(|survey| {
                !survey.broke_off && survey.reach.iter().all(|reach| reach.sought_names.is_empty())
            })
        };
        let is_stray = move |&id: &FileId| {
            let file = &self.scope[id];
            let may_use = match self.kind(id) {
                FileKind::Bare => true,
                FileKind::Document => !has_known_dtd(id),
                _ => false,
            };
            may_use
                && file.presence == FilePresence::File
                && file.interest > Interest::Unlikely
                && !self.was_read(id, tally)
        };
        let files = self.scope.ids().filter(is_stray).map(|id| &*self.scope[id].path);
        files.chain(tally.uncounted_parts.iter().map(PathBuf::as_path))
    }
}

/// The names in the texts of the entities that are mentioned, and in turn in theirs.
fn used_through_mentioned(files: &[(&FileTally, HashSet<String>)], mentions: &Mentions) -> HashSet<String> {
    let mut texts: HashMap<String, Vec<&str>> = HashMap::new();
    let mut pending: Vec<&str> = Vec::new();
    for (file, mentioned) in files {
        for entity in file.unused() {
            let name = entity.name.to_lowercase();
            if mentioned.contains(&name) {
                pending.push(&entity.markup);
            } else {
                texts.entry(name).or_default().push(&entity.markup);
            }
        }
    }

    let mut used = HashSet::new();
    while let Some(text) = pending.pop() {
        for name in mentions.in_text(text) {
            pending.extend(texts.remove(&name).into_iter().flatten());
            used.insert(name);
        }
    }
    used
}

fn finding(entity: &DeclaredEntity) -> Finding {
    Problem::new(Code::LINT_UNUSED_ENTITY, format!("no document uses the entity `&{};`", entity.name))
        .help("remove it, unless documents outside this project use it")
        .at(entity.place.clone())
}
