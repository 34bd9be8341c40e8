//! What to write for each identifier that was guessed at or not found.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::draft::{Choice, Draft, ListItem};
use super::{Inventory, globs};
use crate::diagnostic::evidence::{Guess, Sought};
use crate::diagnostic::{Code, Finding};
use crate::fs::files::Files;
use crate::fs::paths::real_path;
use crate::project::ledger::Done;
use crate::project::plan::Task;
use crate::project::{ProjectError, count};
use crate::resolve::location::{is_relative, readings};

/// An identifier, and the files that need it.
struct Need {
    sought: Sought,
    files: BTreeSet<PathBuf>,
}

#[derive(PartialEq, Eq, Hash)]
struct NeedKey {
    identifiers: [Option<String>; 3],
    guess: Option<PathBuf>,
    /// Only of a relative identifier that is not found.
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
}

impl Needs {
    pub fn note(&mut self, task: &Task, done: &Done, findings: &[Finding]) {
        for sought in done.checked.evidence.sought().filter(|sought| !sought.is_waived) {
            let is_local = sought.guess.is_none() && sought.system.as_deref().is_some_and(is_relative);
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
        if findings.iter().any(|finding| finding.code == Code::SGML_WITHOUT_DTD) {
            self.without_dtd.insert(task.path.clone());
        }
    }

    /// Adds to the draft what the new needs call for, and says whether there were any.
    pub fn settle(&mut self, survey: &Inventory, draft: &mut Draft) -> Result<bool, ProjectError> {
        let new = &self.all[self.settled..];
        let has_news = !new.is_empty() || !self.without_dtd.is_empty();

        let mut refused = Vec::new();
        for need in new {
            if let Some(guess) = &need.sought.guess {
                self.name_guess(survey, &need.sought, guess, &mut refused, draft)?;
            }
        }
        let missing: Vec<&Need> = new.iter().filter(|need| need.sought.guess.is_none()).collect();
        give_up(survey, &missing, draft);
        exclude(survey, &std::mem::take(&mut self.without_dtd), "no DTD is named", draft);

        self.settled = self.all.len();
        Ok(has_news)
    }

    /// Names its catalog or its folder, unless that would lead any other identifier astray. Else maps it alone.
    fn name_guess(
        &self,
        survey: &Inventory,
        sought: &Sought,
        guess: &Guess,
        refused: &mut Vec<String>,
        draft: &mut Draft,
    ) -> Result<(), ProjectError> {
        let place = survey.written(guess.catalog.as_deref().or(guess.file.parent()).unwrap_or(Path::new("")));
        let mut trial = draft.clone();
        let places = if guess.catalog.is_some() { &mut trial.catalogs } else { &mut trial.dtd_paths };
        if places.contains(&place) {
            return Ok(());
        }
        places.push(place.clone());

        if !refused.contains(&place) && self.agree_with(survey, &trial)? {
            *draft = trial;
        } else {
            refused.push(place);
            add_mapping(draft, self.key_for(sought), survey.written(&guess.file));
        }
        Ok(())
    }

    /// Whether each identifier leads to nothing, or to the file that was guessed or one with the same bytes.
    fn agree_with(&self, survey: &Inventory, draft: &Draft) -> Result<bool, ProjectError> {
        let checker = survey.with(draft, None)?.checker(Files::default());
        Ok(self.all.iter().all(|Need { sought, .. }| {
            match (checker.resolver().file_for(sought), &sought.guess) {
                (None, _) => true,
                (Some(_), None) => false,
                (Some(file), Some(guess)) => {
                    real_path(&file) == real_path(&guess.file)
                        || survey.disk.read(&file).ok() == survey.disk.read(&guess.file).ok()
                }
            }
        }))
    }

    /// The public identifier, unless it stands for several files.
    fn key_for<'s>(&self, sought: &'s Sought) -> &'s str {
        let differs =
            |other: &Need| other.sought.public == sought.public && other.sought.guess != sought.guess;
        sought.system.as_deref().filter(|_| self.all.iter().any(differs)).unwrap_or(sought.identifier())
    }
}

fn add_mapping(draft: &mut Draft, identifier: &str, file: String) {
    if draft.mappings.iter().all(|(known, _)| known != identifier) {
        draft.mappings.push((identifier.to_owned(), file));
    }
}

fn give_up(survey: &Inventory, missing: &[&Need], draft: &mut Draft) {
    let mut waived: Vec<(&str, BTreeSet<&PathBuf>)> = Vec::new();
    for Need { sought, files } in missing {
        let identifier = sought.identifier();
        if let [only] = &sought.candidates[..] {
            add_mapping(draft, identifier, survey.written(only));
        } else if !sought.candidates.is_empty() {
            if draft.choices.iter().all(|choice| choice.identifier != identifier) {
                let candidates = sought.candidates.iter().map(|path| survey.written(path)).collect();
                draft.choices.push(Choice { identifier: identifier.to_owned(), candidates });
            }
        } else if let Some(near) = misspelling_of(sought) {
            draft.faults.push(format!(
                "{identifier} is not found, but {} is there: mend the name",
                survey.written(&near)
            ));
        } else if sought.is_sgml && !sought.is_content {
            exclude(survey, files, &format!("{identifier} is not found"), draft);
        } else if let Some((_, known)) = waived.iter_mut().find(|(known, _)| *known == identifier) {
            known.extend(files);
        } else {
            waived.push((identifier, files.iter().collect()));
        }
    }

    for (identifier, files) in waived {
        draft.waivers.push(ListItem { value: identifier.to_owned(), comment: count(files.len(), "file") });
    }
}

/// A file one slip away from a relative identifier. That is an error to mend, and no file that a build makes.
fn misspelling_of(sought: &Sought) -> Option<PathBuf> {
    let system = sought.system.as_deref().filter(|system| is_relative(system) && sought.public.is_none())?;
    let path = readings(&sought.folder, system).into_iter().next()?;
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let folder = path.parent()?;

    // Numbered files are one slip apart by design.
    let without_digits = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
    let is_typo = |other: &str| {
        other == name
            || (name.len() > 7
                && strsim::osa_distance(other, &name) == 1
                && without_digits(other) != without_digits(&name))
    };
    let neighbours = Path::new(".").join(folder).read_dir().ok()?.flatten().map(|entry| entry.file_name());
    let slips = neighbours.filter(|other| is_typo(&other.to_string_lossy().to_lowercase()));
    slips.map(|other| folder.join(other)).filter(|other| other.is_file()).min()
}

fn exclude(survey: &Inventory, files: &BTreeSet<PathBuf>, why: &str, draft: &mut Draft) {
    let wanted = files.iter().map(|path| survey.written(path)).collect();
    for (glob, files) in globs::covering(survey, &wanted, |_| false) {
        draft.exclude.push(ListItem { value: glob, comment: format!("{}: {why}", count(files, "file")) });
    }
}
