//! Which of a project's files an identifier means, when nothing that was named leads to one.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::catalog::{Catalogs, Query, Trail};
use super::confinement::Confinement;
use super::inexact::{Asked, Objection};
use super::location::Location;
use super::modules;
use super::quoted::{Claim, Quoted};
use crate::diagnostic::evidence::{Guess, Sought};
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, real_path};
use crate::syntax::declarations::{MarkupKind, markup};
use crate::syntax::dialect::Dialect;

/// Looks for DTDs among the files of a project. It lists them when it is first asked.
pub struct Guesser {
    list_files: Box<dyn Fn() -> Vec<PathBuf> + Send + Sync>,
    write_path: Box<dyn Fn(&Path) -> String + Send + Sync>,
    index: OnceLock<FileIndex>,
    texts: Mutex<HashMap<PathBuf, Option<Arc<Facts>>>>,
}

struct FileIndex {
    by_name: HashMap<OsString, Vec<PathBuf>>,
    /// The files whose names are those of catalogs, the outermost first.
    catalogs: Vec<PathBuf>,
    dtds: Vec<PathBuf>,
}

/// What is kept of a candidate's text.
struct Facts {
    quoted: Quoted,
    /// The first public identifier in its comments, unless it loads something by that.
    own_identifier: Option<String>,
    /// The literals outside its comments that could be system identifiers.
    literals: Vec<String>,
}

struct Namesake {
    guess: Guess,
    facts: Arc<Facts>,
}

/// Whether a file's name is one that catalogs have.
pub fn is_catalog_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    matches!(extension, "cat" | "soc" | "catalog" | "xmlcatalog")
        || (matches!(extension, "" | "xml") && stem.contains("catalog"))
}

impl Guesser {
    /// `list_files` gives the project's files as findings name them, and `write_path` a path as the
    /// configuration would have it.
    pub fn new(
        list_files: impl Fn() -> Vec<PathBuf> + Send + Sync + 'static,
        write_path: impl Fn(&Path) -> String + Send + Sync + 'static,
    ) -> Guesser {
        Guesser {
            list_files: Box::new(list_files),
            write_path: Box::new(write_path),
            index: OnceLock::new(),
            texts: Mutex::default(),
        }
    }

    fn index(&self) -> &FileIndex {
        self.index.get_or_init(|| {
            let mut index = FileIndex { by_name: HashMap::new(), catalogs: Vec::new(), dtds: Vec::new() };
            for path in (self.list_files)() {
                index.dtds.extend(
                    path.extension().is_some_and(|extension| extension == "dtd").then(|| path.clone()),
                );
                index.catalogs.extend(is_catalog_name(&path).then(|| path.clone()));
                index.by_name.entry(path.file_name().unwrap_or_default().to_owned()).or_default().push(path);
            }
            index.catalogs.sort_by_cached_key(|path| real_path(path).components().count());
            index
        })
    }

    pub fn in_config(&self, path: &Path) -> String {
        (self.write_path)(path)
    }

    /// Fills in the guess or the candidates. `consulted` gets the files that had a say. Gives the files of its name
    /// that may not stand for it.
    pub(super) fn look(
        &self,
        sought: &mut Sought,
        queries: &[Query],
        catalogs: &Catalogs,
        files: &Files,
        consulted: &mut Vec<PathBuf>,
    ) -> Vec<(PathBuf, Objection)> {
        let listed = self.through_catalogs(queries, catalogs, consulted);
        let is_listed = !listed.is_empty();
        let mut candidates = self.nearest_of(listed, sought, files);
        let asked = Asked::of(sought);
        let mut rejected = Vec::new();
        // There may be thousands of chapters of one name, and none could be taken.
        if candidates.is_empty() && !asked.is_local_content() {
            for namesake in self.by_name(sought, files) {
                let objection = asked.objection(&namesake.guess.file, &namesake.facts.quoted, files);
                match objection.or(is_listed.then_some(Objection::CatalogNamesOther)) {
                    Some(objection) => rejected.push((namesake.guess.file, objection)),
                    None => candidates.push(namesake),
                }
            }
        }
        consulted.extend(candidates.iter().map(|candidate| candidate.guess.file.clone()));

        if candidates.is_empty() && !sought.is_content {
            sought.candidates = self.by_own_identifier(sought, files);
            sought.candidates.retain(|file| rejected.iter().all(|(other, _)| other != file));
            return rejected;
        }
        let narrowed = narrow(candidates, sought);
        if are_all_the_same(&narrowed, files) {
            sought.guess = nearest_copy(narrowed, &sought.folder);
        } else {
            sought.candidates = narrowed.into_iter().map(|candidate| candidate.guess.file).collect();
        }
        rejected
    }

    /// What the project's catalogs lead to, whether or not it is there.
    fn through_catalogs(
        &self,
        queries: &[Query],
        catalogs: &Catalogs,
        consulted: &mut Vec<PathBuf>,
    ) -> Vec<Guess> {
        let mut listed: Vec<Guess> = Vec::new();
        for catalog in &self.index().catalogs {
            let roots = std::slice::from_ref(catalog);
            let mut trail = Trail::default();
            let matched = queries
                .iter()
                .find_map(|&query| catalogs.lookup(roots, query, &Confinement::default(), &mut trail));
            let Some(Location::Local(file)) =
                matched.filter(|found| !found.climbs).map(|found| found.location)
            else {
                continue;
            };

            consulted.extend(trail.consulted.into_iter().chain([file.clone()]));
            if !listed.iter().any(|known| known.file == file) {
                listed.push(Guess { file, catalog: Some(catalog.clone()) });
            }
        }
        listed
    }

    fn nearest_of(&self, listed: Vec<Guess>, sought: &Sought, files: &Files) -> Vec<Namesake> {
        let read = |guess: Guess| Some(Namesake { facts: self.facts(&guess.file, files)?, guess });
        let mut found: Vec<Namesake> = listed.into_iter().filter_map(read).collect();

        // Where each version of a DTD has its catalog, a module belongs to the version that asks for it.
        let asking = real_path(&sought.folder);
        let is_around = |one: &Namesake| {
            one.guess.catalog.iter().any(|catalog| asking.starts_with(real_path(folder_of(catalog))))
        };
        if found.len() > 1 && found.iter().any(is_around) {
            found.retain(is_around);
        }
        found
    }

    fn by_name(&self, sought: &Sought, files: &Files) -> Vec<Namesake> {
        let paths =
            sought.name.as_ref().and_then(|name| self.index().by_name.get(std::ffi::OsStr::new(name)));
        let candidates = paths.into_iter().flatten().filter_map(|path| {
            Some(Namesake {
                facts: self.facts(path, files)?,
                guess: Guess { file: path.clone(), catalog: None },
            })
        });
        // A layer may have the name of the DTD that it loads.
        let is_asking =
            |one: &Namesake| sought.system.as_ref().is_some_and(|system| one.facts.literals.contains(system));
        candidates.filter(|one| !is_asking(one)).collect()
    }

    /// The DTDs of other names that call themselves by the public identifier. They are listed, but never taken.
    fn by_own_identifier(&self, sought: &Sought, files: &Files) -> Vec<PathBuf> {
        let Some(public) = &sought.public else { return Vec::new() };
        let is_called_so = |path: &&PathBuf| {
            self.facts(path, files).is_some_and(|facts| facts.own_identifier.as_ref() == Some(public))
        };
        self.index().dtds.iter().filter(is_called_so).cloned().collect()
    }

    fn facts(&self, path: &Path, files: &Files) -> Option<Arc<Facts>> {
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || modules::read(files, path).map(|bytes| Arc::new(Facts::of(&bytes)));
        let facts = texts.entry_ref(path).or_insert_with(read);
        facts.clone()
    }
}

impl Facts {
    fn of(bytes: &[u8]) -> Facts {
        // Without its zeros, UTF-16 reads as ASCII.
        let text = String::from_utf8_lossy(bytes).replace('\0', "");

        let dialect = Dialect::either();
        let declarations = markup(&text, 0, &dialect).filter(|markup| markup.kind != MarkupKind::Misc);
        let literals: Vec<&str> =
            declarations.flat_map(|markup| markup.literals).map(|span| &text[span]).collect();

        let quoted = Quoted::in_text(&text);
        let is_loaded =
            |id: &str| literals.iter().any(|literal| Quoted::in_text(literal).first_public() == Some(id));
        let own_identifier = quoted.first_public().filter(|id| !is_loaded(id));
        let literals =
            literals.iter().copied().filter(|literal| literal.contains('/') && !literal.contains(' '));
        Facts {
            literals: literals.map(str::to_owned).collect(),
            own_identifier: own_identifier.map(str::to_owned),
            quoted,
        }
    }
}

impl Namesake {
    fn claim(&self, sought: &Sought) -> Claim {
        self.facts.quoted.claim(sought.public.as_deref(), sought.system.as_deref())
    }
}

/// Copies may come to differ after `init` has written the guess down, and then the nearest is the likely one.
fn nearest_copy(copies: Vec<Namesake>, folder: &Path) -> Option<Guess> {
    let folder = real_path(folder);
    let shared_folders = |guess: &Guess| {
        real_path(&guess.file)
            .components()
            .zip(folder.components())
            .take_while(|(one, other)| one == other)
            .count()
    };
    copies.into_iter().map(|copy| copy.guess).min_by_key(|guess| Reverse(shared_folders(guess)))
}

fn are_all_the_same(candidates: &[Namesake], files: &Files) -> bool {
    candidates.windows(2).all(|pair| modules::are_twins(files, &pair[0].guess.file, &pair[1].guess.file))
}

/// Keeps those that quote the identifier, if any does, and of these the ones in the identifier's folders.
fn narrow(mut candidates: Vec<Namesake>, sought: &Sought) -> Vec<Namesake> {
    if candidates.iter().any(|one| one.claim(sought) == Claim::Confirmed) {
        candidates.retain(|one| one.claim(sought) == Claim::Confirmed);
    }

    let system = sought.system.as_deref().unwrap_or_default();
    let wanted: Vec<&str> =
        system.rsplit(['/', '\\']).skip(1).filter(|name| !["", ".", ".."].contains(name)).collect();
    let likeness = |one: &Namesake| {
        let folders =
            folder_of(&one.guess.file).components().rev().filter(|part| matches!(part, Component::Normal(_)));
        let folders: Vec<_> = folders.map(|part| part.as_os_str().to_string_lossy()).collect();
        // A shared version outranks a shared `dtd/`.
        let shared = || folders.iter().filter(|folder| wanted.contains(&&***folder));
        let versions = shared().filter(|folder| folder.contains(|c: char| c.is_ascii_digit())).count();
        (
            versions,
            folders.iter().zip(&wanted).take_while(|(folder, wanted)| folder == *wanted).count(),
            shared().count(),
        )
    };
    let best = candidates.iter().map(likeness).max();
    candidates.retain(|one| Some(likeness(one)) == best);
    candidates
}
