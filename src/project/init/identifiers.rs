//! What to write for each identifier that was guessed at or not found.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::draft::{self, Choice, Draft, GENERATED, ListItem, NOT_FOUND};
use super::typos::{identifier_meant, likely_meant};
use super::{Inventory, generated, globs};
use crate::diagnostic::evidence::{Sought, Uncached};
use crate::diagnostic::{Code, Finding};
use crate::fs::files::Files;
use crate::fs::paths::{real_path, repository_of};
use crate::project::ledger::Done;
use crate::project::plan::Task;
use crate::project::{ProjectError, count, git};
use crate::resolve::guess::is_catalog_name;
use crate::resolve::location::{is_relative, relative_target};
use crate::resolve::lookups::IdentifierKey;
use crate::resolve::{Found, modules, narrowest_key, system_key};

/// An identifier, and the files that need it.
struct Need {
    sought: Sought,
    files: BTreeSet<PathBuf>,
}

#[derive(PartialEq, Eq, Hash)]
struct NeedKey {
    identifiers: [Option<String>; 3],
    guess: Option<PathBuf>,
    /// Only of a relative identifier.
    folder: Option<PathBuf>,
}

#[derive(Default)]
pub struct Needs {
    all: Vec<Need>,
    by_key: HashMap<NeedKey, usize>,
    /// How many of them the draft has dealt with.
    settled: usize,
    /// SGML files that name no DTD, and that the draft does not exclude yet.
    without_dtd: BTreeSet<PathBuf>,
    /// The files that cannot be read, or that name one which cannot.
    unreadable: BTreeSet<PathBuf>,
}

impl Needs {
    pub fn note(&mut self, task: &Task, done: &Done, findings: &[Finding]) {
        for sought in done.checked.evidence.sought().filter(|sought| !sought.is_waived) {
            let is_local = sought.system.as_deref().is_some_and(is_relative);
            let key = NeedKey {
                identifiers: [sought.public.clone(), sought.system.clone(), sought.name.clone()],
                guess: sought.guess.as_ref().map(|guess| guess.file.clone()),
                folder: is_local.then(|| sought.folder.clone()),
            };
            let index = *self.by_key.entry(key).or_insert(self.all.len());
            if index == self.all.len() {
                self.all.push(Need { sought: sought.clone(), files: BTreeSet::new() });
            }
            self.all[index].files.insert(task.path.clone());
        }
        if findings.iter().any(|finding| finding.code == Code::UNREADABLE) {
            self.unreadable.insert(task.path.clone());
        }
        if findings.iter().any(|finding| finding.code == Code::SGML_WITHOUT_DTD) {
            self.without_dtd.insert(task.path.clone());
        }
    }

    /// Adds to the draft what the new needs call for, and says whether there were any. `found` is what resolves already.
    pub fn settle(
        &mut self,
        survey: &Inventory,
        found: &[Found],
        draft: &mut Draft,
    ) -> Result<bool, ProjectError> {
        let mut new: Vec<&Need> = self.all[self.settled..].iter().collect();
        let has_news = !new.is_empty() || !self.without_dtd.is_empty();
        leave_out_lost_files(survey, &mut new, draft);
        let keys = Keys::new(survey, &self.all, found);

        let mut refused = Vec::new();
        for Need { sought, .. } in &new {
            let Some(guess) = &sought.guess else { continue };
            let catalog = guess.catalog.as_deref().map(|catalog| survey.written(catalog));
            if let Some(catalog) = catalog.filter(|catalog| !refused.contains(catalog)) {
                if self.name_catalog(survey, &catalog, found, draft)? {
                    continue;
                }
                refused.push(catalog);
            }
            keys.map(sought, &guess.file, draft);
        }
        let missing: Vec<&Need> = new.into_iter().filter(|need| need.sought.guess.is_none()).collect();
        if !missing.is_empty() {
            give_up(survey, &missing, &keys, draft)?;
        }
        exclude(survey, &std::mem::take(&mut self.without_dtd), "no DTD is named", draft);
        for file in &self.unreadable {
            let file = survey.written(file);
            draft.add_fault(format!(
                "{file}, or a file that it names, cannot be read: mend that, or add it to `exclude`"
            ));
        }

        self.settled = self.all.len();
        Ok(has_news)
    }

    /// Says whether it did. It does not if the catalog would lead any identifier to a file with other bytes than now.
    fn name_catalog(
        &self,
        survey: &Inventory,
        catalog: &str,
        found: &[Found],
        draft: &mut Draft,
    ) -> Result<bool, ProjectError> {
        if draft.catalogs.iter().any(|named| named == catalog) {
            return Ok(true);
        }
        let mut trial = draft.clone();
        trial.catalogs.push(catalog.to_owned());
        let checker = survey.with(&trial, None)?.checker(Files::default());
        let resolver = checker.resolver();

        let keeps_guess = |Need { sought, .. }: &Need| match (resolver.file_for(sought), &sought.guess) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(file), Some(guess)) => are_alike(&file, &guess.file),
        };
        // The project's own catalog is to outrank the machine's.
        let keeps_file = |one: &Found| {
            let now = resolver.resolve_for(&one.request, one.purpose);
            one.located.trust.installed
                || now.result.as_ref().is_ok_and(|now| are_alike(&now.path, &one.located.path))
        };
        let is_harmless = self.all.iter().all(keeps_guess) && found.iter().all(keeps_file);
        if is_harmless {
            *draft = trial;
        }
        Ok(is_harmless)
    }
}

/// A file that git has, or that a link names, is not to be replaced or waived unasked.
fn leave_out_lost_files(survey: &Inventory, needs: &mut Vec<&Need>, draft: &mut Draft) {
    let committed = LazyCell::new(|| {
        repository_of(&survey.project.folder).and_then(|top| git::committed(top).ok()).unwrap_or_default()
    });
    needs.retain(|Need { sought, .. }| {
        let target = sought.system.as_deref().and_then(|system| relative_target(&sought.folder, system));
        let Some(target) = sought.catalogued.clone().or(target).filter(|target| !target.exists()) else {
            return true;
        };
        let real = real_path(&target);
        // A submodule is listed as its folder.
        let is_committed =
            real.ancestors().any(|part| committed.contains(part) && !part.join(".git").exists());
        let is_lost = is_committed || target.is_symlink();
        if is_lost {
            let file = survey.written(&target);
            draft.add_fault(format!(
                "{file} belongs to the project, but is gone: restore it, or waive it yourself"
            ));
        }
        !is_lost
    });
}

fn are_alike(one: &Path, other: &Path) -> bool {
    modules::are_twins(&Files::default(), one, other)
}

/// Chooses what a mapping or a waiver names: no more than was seen, and nothing that means another file elsewhere.
struct Keys<'a> {
    survey: &'a Inventory<'a>,
    found: &'a [Found],
    /// By each public and system identifier.
    needs: HashMap<&'a str, Vec<&'a Sought>>,
}

impl<'a> Keys<'a> {
    fn new(survey: &'a Inventory, needs: &'a [Need], found: &'a [Found]) -> Keys<'a> {
        let mut by_identifier: HashMap<&str, Vec<&Sought>> = HashMap::new();
        for Need { sought, .. } in needs {
            for identifier in [&sought.public, &sought.system].into_iter().flatten() {
                by_identifier.entry(identifier).or_default().push(sought);
            }
        }
        Keys { survey, found, needs: by_identifier }
    }

    /// In the order in which they are tried.
    fn for_sought(&self, sought: &Sought) -> Vec<String> {
        const MOST_PLACES: usize = 8;
        let written = |path: &Path| self.survey.written(path);
        let identifier = sought.identifier().to_owned();
        let narrow = [narrowest_key(sought, written), system_key(sought, written)];
        // A DTD that is named by one relative identifier in many folders is a habit, and the next folder will have it.
        let is_habit = |system: &&str| {
            is_relative(system) && !sought.is_content && self.needs[system].len() > MOST_PLACES
        };
        match sought.system.as_deref().filter(is_habit) {
            Some(system) => [[identifier, system.to_owned()], narrow].concat(),
            None => [&narrow[..], &[identifier]].concat(),
        }
    }

    /// Whether the identifier leads, or is guessed to lead, to another file anywhere in the project.
    fn means_other(&self, key: &str, file: &Path) -> bool {
        let is_other = |other: &Path| !are_alike(other, file);
        // A relative identifier is mapped only where no file is at its path.
        let outranks = |one: &&Found| {
            one.request.id.public.as_deref() == Some(key)
                || (one.request.id.system.as_deref() == Some(key) && !is_relative(key))
        };
        let mut needs = self.needs.get(key).into_iter().flatten();
        needs.any(|other| {
            other.guess.as_ref().map_or(!other.rejected.is_empty(), |guess| is_other(&guess.file))
        }) || self.found.iter().filter(outranks).any(|one| is_other(&one.located.path))
    }

    fn map(&self, sought: &Sought, file: &Path, draft: &mut Draft) {
        let keys = self.for_sought(sought);
        if draft.mappings.iter().any(|(key, _)| *key == keys[0]) {
            return;
        }
        let written = self.survey.written(file);
        match keys.into_iter().find(|key| !self.means_other(key, file)) {
            Some(key) if draft.mappings.iter().any(|(known, _)| *known == key) => {}
            Some(key) => draft.mappings.push((key, written)),
            None => draft.add_fault(format!(
                "{} means several files, so {written} stays a guess",
                sought.identifier()
            )),
        }
    }
}

fn give_up(
    survey: &Inventory,
    missing: &[&Need],
    keys: &Keys,
    draft: &mut Draft,
) -> Result<(), ProjectError> {
    let catalogs = survey.files.iter().map(|file| file.path.clone()).filter(|path| is_catalog_name(path));
    let catalogued = survey.with(draft, None)?.checker(Files::default()).resolver().catalogued(catalogs);
    let (cached, own): (Vec<&Found>, Vec<&Found>) = keys.found.iter().partition(|one| survey.is_cached(one));
    let typo_in = |sought| likely_meant(survey, sought, &own, &catalogued);
    let plainly_missing = missing.iter().map(|need| &need.sought).filter(|sought| {
        !sought.is_mapped
            && sought.candidates.is_empty()
            && is_dispensable(sought)
            && typo_in(sought).is_none()
    });
    let generated = generated::folders(survey, plainly_missing);
    let is_generated = |sought: &Sought| {
        let target = generated::target_of(sought);
        is_dispensable(sought)
            && target.is_some_and(|target| target.ancestors().any(|above| generated.contains_key(above)))
    };

    // By key, an identifier, and the files that need it.
    let mut waived: BTreeMap<String, (&Sought, BTreeSet<&PathBuf>)> = BTreeMap::new();
    let mut unreadable: BTreeMap<&str, BTreeSet<PathBuf>> = BTreeMap::new();
    for Need { sought, files } in missing.iter().filter(|need| !is_generated(&need.sought)) {
        let identifier = sought.identifier();
        let key = keys.for_sought(sought).swap_remove(0);
        if draft.note_fetch_of(sought) {
            continue;
        }
        // Editors have written many variants of the standard identifiers, and those must not hold up a first run.
        if sought.candidates.is_empty()
            && let Some(meant) = identifier_meant(sought, &cached, &[])
        {
            draft.add_fault(format!(
                "{identifier} may be meant as {meant}: its files are not validated until you mend it and run `dtdkit init --update`"
            ));
        }
        if sought.is_mapped {
            draft.add_fault(format!("[resolve] maps {identifier} to a file that is not there"));
        } else if let [only] = &sought.candidates[..] {
            keys.map(sought, only, draft);
        } else if !sought.candidates.is_empty() {
            if draft.choices.iter().all(|choice| choice.identifier != key) {
                let candidates = sought.candidates.iter().map(|path| survey.written(path)).collect();
                draft.choices.push(Choice { identifier: key, candidates });
            }
        } else if let Some(meant) = typo_in(sought) {
            let typed = sought.system.as_deref().unwrap_or(identifier);
            let or_else =
                if sought.can_be_waived() { "waive it yourself" } else { "add its files to `exclude`" };
            draft.add_fault(format!(
                "{typed} is not found, but {meant} is there: mend the name, or {or_else}"
            ));
        } else if is_dispensable(sought) {
            waived.entry(key).or_insert((sought, BTreeSet::new())).1.extend(files);
        } else {
            unreadable.entry(identifier).or_default().extend(files.iter().cloned());
        }
    }

    for (identifier, files) in unreadable {
        exclude(survey, &files, &format!("{identifier}{NOT_FOUND}"), draft);
    }
    for (folder, &files) in &generated {
        let value = format!("{}{}/", IdentifierKey::PATH_MARK, survey.written(folder));
        draft.waivers.push(ListItem { value, comment: format!("{files} files{GENERATED}") });
    }
    draft.waivers.extend(waived.into_iter().map(|(key, (sought, files))| waiver(key, sought, files.len())));
    Ok(())
}

/// Whether a document can be read without the file. SGML can do without entities, but not without its elements.
fn is_dispensable(sought: &Sought) -> bool {
    sought.can_be_waived() && !(sought.is_sgml_module && sought.may_hold_elements())
}

fn waiver(key: String, sought: &Sought, files: usize) -> ListItem {
    let mut comment = count(files, "file");
    if !key.ends_with(sought.identifier()) {
        comment += &format!(": {}", sought.identifier());
    }
    match sought.uncached {
        Some(Uncached::Unreachable) => comment += draft::UNREACHABLE,
        Some(Uncached::FailedForNow) => comment += draft::FAILED_FOR_NOW,
        Some(Uncached::Refused) => comment += draft::REFUSED,
        _ => {}
    }
    ListItem { value: key, comment }
}

fn exclude(survey: &Inventory, files: &BTreeSet<PathBuf>, why: &str, draft: &mut Draft) {
    let wanted = files.iter().map(|path| survey.written(path)).collect();
    for (glob, files) in globs::naming(survey, &wanted) {
        let comment = if files > 1 { format!("{files} files: {why}") } else { why.to_owned() };
        draft.exclude.push(ListItem { value: glob, comment });
    }
}
