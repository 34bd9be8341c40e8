//! Who may read whom, as far as prologs tell. It only chooses where a run starts; the ledger says what was read.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::scope::{FileId, FilePresence, Interest, KnownFile, Scope};
use super::{Project, workers};
use crate::api::Checker;
use crate::diagnostic::shared::Shared;
use crate::dtd::{Link, Reach};
use crate::fs::files::Files;
use crate::fs::paths::RealPaths;
use crate::project::survey::Survey;
use crate::resolve::guess::is_catalog_name;
use crate::syntax::kind::{Extension, FileKind};
use crate::text::start::ascii_start;

/// How a file may read another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// As part of its DTD.
    Declarations,
    /// As an entity, or by XInclude.
    Content,
    /// Its DTD broke off, and the text has the other's name.
    Mention,
    /// In any other way that matters to its verdict.
    Consulted,
}

#[derive(Clone, Copy)]
pub struct FileReader {
    pub id: FileId,
    pub how: Use,
}

/// The files that have one [`Reach`], as all documents of one DTD do.
#[derive(Default)]
struct Group {
    members: Vec<FileId>,
}

/// How many files of one folder a worker takes at a time.
const BATCH: usize = 512;

fn folder_bytes(path: &Path) -> &[u8] {
    let bytes = path.as_os_str().as_encoded_bytes();
    &bytes[..bytes.iter().rposition(|&byte| std::path::is_separator(byte.into())).unwrap_or(0)]
}

#[derive(Default)]
pub struct Readers {
    surveys: HashMap<FileId, Arc<Survey>>,
    groups: Vec<Group>,
    group_by_reach: HashMap<Shared<Reach>, usize>,
    /// For the real path of a file, the groups that may read it.
    groups_by_target: HashMap<PathBuf, Vec<(usize, Use)>>,
    /// The groups that had to guess at a file name, or did not find it.
    groups_by_sought_name: HashMap<OsString, Vec<usize>>,
    real_paths: RealPaths,
}

impl Readers {
    pub fn survey_of(&self, id: FileId) -> Option<&Survey> {
        self.surveys.get(&id).map(|survey| &**survey)
    }

    /// Reads the prologs of those files that have not been read yet.
    pub fn survey(
        &mut self,
        project: &Project,
        checker: &Checker,
        scope: &Scope,
        ids: impl Iterator<Item = FileId>,
    ) {
        let is_new =
            |id: &FileId| scope[*id].presence == FilePresence::File && !self.surveys.contains_key(id);
        let files: Vec<(FileId, Vec<usize>)> =
            ids.filter(is_new).map(|id| (id, project.sections_at(&scope[id].real))).collect();
        let is_excluded = |file: &KnownFile| file.interest < Interest::Included;
        let offline = checker.without_fetching();
        let are_neighbours = |(one, our_sections): &(FileId, Vec<usize>),
                              (other, their_sections): &(FileId, Vec<usize>)| {
            let one = &scope[*one];
            let other = &scope[*other];
            // A DTD takes long to read, so each is a piece of work by itself.
            let is_plain = |entry: &KnownFile| {
                entry.is_plain && !entry.path.as_os_str().as_encoded_bytes().ends_with(b".dtd")
            };
            is_plain(one)
                && is_plain(other)
                && folder_bytes(&one.path) == folder_bytes(&other.path)
                && is_excluded(one) == is_excluded(other)
                && our_sections == their_sections
        };
        let batches: Vec<_> = files.chunk_by(are_neighbours).flat_map(|run| run.chunks(BATCH)).collect();
        let surveys = workers::map(&batches, project.jobs, |batch| {
            let paths = batch.iter().map(|(id, _)| &*scope[*id].path);
            let checker = if is_excluded(&scope[batch[0].0]) { &offline } else { checker };
            let first = &scope[batch[0].0].path;
            // A DTD is kept only if a command is about to lint it, and then to end.
            let is_linted_next = scope[batch[0].0].is_asked && !checker.files().is_of_editor();
            let is_passing = !is_linted_next && Extension::of(first) == Extension::Dtd;
            let checker = if is_passing { checker.passing() } else { checker.clone() };
            Survey::of_neighbours(&checker, paths, &project.rules(first))
        });

        self.surveys.reserve(files.len());
        for ((id, _), survey) in files.iter().zip(surveys.into_iter().flatten()) {
            for reach in &survey.reach {
                let group = self.group_of(reach);
                self.groups[group].members.push(*id);
            }
            self.surveys.insert(*id, survey);
        }
    }

    fn group_of(&mut self, reach: &Shared<Reach>) -> usize {
        if let Some(&known) = self.group_by_reach.get(reach) {
            return known;
        }

        let group = self.groups.len();
        for (path, link) in &reach.links {
            let how = match link {
                Link::Declarations => Use::Declarations,
                Link::Content => Use::Content,
                Link::Consulted => Use::Consulted,
            };
            let target = self.real_paths.of(path).to_owned();
            self.groups_by_target.entry(target).or_default().push((group, how));
        }
        for name in &reach.sought_names {
            self.groups_by_sought_name.entry(name.into()).or_default().push(group);
        }
        self.group_by_reach.insert(reach.clone(), group);
        self.groups.push(Group::default());
        group
    }

    /// A DTD that broke off never came to its later modules, so their names in its text have to do.
    pub fn add_mentions(&mut self, files: &Files, scope: &Scope) {
        let broken: BTreeSet<FileId> =
            self.surveys.iter().filter(|(_, survey)| survey.broke_off).map(|(&id, _)| id).collect();
        if broken.is_empty() {
            return;
        }
        let mut names = Names::of(scope, &self.surveys);

        // The text of a broken file itself, and that of each DTD which one of them has read a part of.
        let mut starts: HashMap<usize, Vec<PathBuf>> = HashMap::new();
        for (target, groups) in &self.groups_by_target {
            for &(group, _) in groups.iter().filter(|(_, how)| *how == Use::Declarations) {
                starts.entry(group).or_default().push(target.clone());
            }
        }
        let shared = starts.into_iter().map(|(group, paths)| {
            (
                self.groups[group]
                    .members
                    .iter()
                    .copied()
                    .filter(|id| broken.contains(id))
                    .collect::<Vec<_>>(),
                paths,
            )
        });
        let own = broken.iter().map(|&id| (vec![id], vec![scope[id].real.clone()]));
        let readers: Vec<_> = own.chain(shared).filter(|(members, _)| !members.is_empty()).collect();

        for (members, paths) in readers {
            for target in names.mentioned_from(files, paths) {
                self.groups_by_target.entry(target).or_default().push((self.groups.len(), Use::Mention));
            }
            self.groups.push(Group { members });
        }
    }

    /// The other files that may read one.
    pub fn of<'a>(&'a self, scope: &'a Scope, id: FileId) -> impl Iterator<Item = FileReader> + 'a {
        let real = &scope[id].real;
        let groups = self.groups_by_target.get(real).into_iter().flatten();
        let readers = groups.flat_map(|&(group, how)| {
            self.groups[group].members.iter().map(move |&id| FileReader { id, how })
        });
        readers.filter(move |reader| scope[reader.id].real != *real)
    }

    /// The files that have the one at a real path in their DTD.
    pub fn loading(&self, real: &Path) -> impl Iterator<Item = FileId> {
        let groups = self.groups_by_target.get(real).into_iter().flatten();
        let loading = groups.filter(|(_, how)| matches!(how, Use::Declarations | Use::Mention));
        loading.flat_map(|&(group, _)| self.groups[group].members.iter().copied())
    }

    /// The files whose verdict may depend on a path for which `has_changed` holds.
    pub fn depending_on(&self, has_changed: impl Fn(&Path) -> bool) -> BTreeSet<FileId> {
        let targets = self.groups_by_target.iter().filter(|(target, _)| has_changed(target));
        let uses = targets.flat_map(|(_, groups)| groups).filter(|(_, how)| *how != Use::Mention);
        let groups: BTreeSet<usize> = uses.map(|&(group, _)| group).collect();
        groups.into_iter().flat_map(|group| self.groups[group].members.iter().copied()).collect()
    }

    /// The files with an identifier that a file at one of these paths may be, or may have been, a guess for.
    pub fn guessing_at<'p>(&self, paths: impl Iterator<Item = &'p Path>) -> BTreeSet<FileId> {
        let mut groups = BTreeSet::<usize>::new();
        let mut has_catalog = false;
        for path in paths {
            has_catalog |= is_catalog_name(path);
            groups.extend(
                path.file_name().and_then(|name| self.groups_by_sought_name.get(name)).into_iter().flatten(),
            );
        }
        if has_catalog {
            groups.extend(self.groups_by_sought_name.values().flatten());
        }
        groups.into_iter().flat_map(|group| self.groups[group].members.iter().copied()).collect()
    }

    /// The files that have a DTD, or read any other file.
    pub fn with_identifiers(&self) -> BTreeSet<FileId> {
        let documents = self.surveys.iter().filter(|(_, survey)| survey.kind == FileKind::Document);
        let members = self.groups.iter().flat_map(|group| &group.members);
        documents.map(|(id, _)| id).chain(members).copied().collect()
    }
}

/// The possible fragments by their file names, and the names in each text that has been read.
struct Names {
    fragments: HashMap<OsString, Vec<PathBuf>>,
    in_text: HashMap<PathBuf, Vec<PathBuf>>,
}

impl Names {
    fn of(scope: &Scope, surveys: &HashMap<FileId, Arc<Survey>>) -> Names {
        let mut fragments: HashMap<OsString, Vec<PathBuf>> = HashMap::new();
        for (&id, _) in surveys.iter().filter(|(_, survey)| survey.kind != FileKind::Document) {
            let name = scope[id].path.file_name().unwrap_or_default();
            fragments.entry(name.to_owned()).or_default().push(scope[id].real.clone());
        }
        Names { fragments, in_text: HashMap::new() }
    }

    /// The fragments that these files name, and those that these in turn do.
    fn mentioned_from(&mut self, files: &Files, mut pending: Vec<PathBuf>) -> HashSet<PathBuf> {
        let mut mentioned = HashSet::new();
        while let Some(path) = pending.pop() {
            let named =
                self.in_text.entry(path).or_insert_with_key(|path| named_in(files, path, &self.fragments));
            pending.extend(named.iter().filter(|&path| mentioned.insert(path.clone())).cloned());
        }
        mentioned
    }
}

/// A name counts if it ends a literal. Of the files with that name, those nearest to the text are taken.
fn named_in(files: &Files, path: &Path, fragments: &HashMap<OsString, Vec<PathBuf>>) -> Vec<PathBuf> {
    let text = ascii_start(files, path, 1 << 20);
    // The text is broken, so its quotes need not pair up as the scanner would have them.
    let pieces = text.split(['"', '\'']).filter_map(|piece| piece.rsplit(['/', '\\']).next());
    let nearness = |other: &PathBuf| {
        other.components().zip(path.components()).take_while(|(one, other)| one == other).count()
    };

    let mut named = Vec::new();
    for namesakes in pieces.filter_map(|name| fragments.get(std::ffi::OsStr::new(name))) {
        let others = || namesakes.iter().filter(|other| *other != path);
        let nearest = others().map(nearness).max();
        named.extend(others().filter(|other| Some(nearness(other)) == nearest).cloned());
    }
    named
}
