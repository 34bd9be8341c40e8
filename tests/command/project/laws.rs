//! The laws of docs/projects.md, on seeded random projects.

mod tangled;
#[cfg(feature = "fetch")]
mod versions;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use self::tangled::{BOOKS, CATALOG, CHAPTERS, CONFIG, DTDS, text_of};
use super::HOOK;
use crate::support::Folder;

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn link(folder: &Folder, name: &str, target: &str) {
    std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
}

/// `DTDKIT_SEEDS` asks for more projects than a quick run tries.
fn seed_count() -> u64 {
    std::env::var("DTDKIT_SEEDS").map_or(24, |count| count.parse().unwrap())
}

struct Project {
    folder: Folder,
    names: Vec<&'static str>,
}

type Errors = BTreeSet<String>;

impl Project {
    fn random(rng: &mut Rng) -> Project {
        let (folder, names) = tangled::random(rng);
        Project { folder, names }
    }

    fn errors(&self, arguments: &str) -> Errors {
        let run = self.folder.run(&format!("{arguments} --format json"));
        let errors = run.json().into_iter().filter(|finding| finding["severity"] == "error");
        // Which of its names a file is reported under depends on how it was reached first.
        let real = |file: &str| file.replace("current/", "dtd/").replace("alias.dtd", "base.dtd");
        let errors: Errors = errors
            .map(|one| real(&format!("{} {}:{}", one["code"], one["file"], one["line"]).replace('"', "")))
            .collect();
        assert_eq!(run.status == 0, errors.is_empty(), "{arguments}: {run:?}");
        errors
    }

    #[track_caller]
    fn assert_within(&self, some: &Errors, all: &Errors, what: &str) {
        let lost: Vec<&String> = some.difference(all).collect();
        let files = || {
            let texts = self.names.iter().map(|name| (name, std::fs::read_to_string(self.folder.path(name))));
            texts.map(|(name, text)| format!("-- {name}\n{}\n", text.unwrap_or_default())).collect::<String>()
        };
        assert!(lost.is_empty(), "{what} loses {lost:?}\n{}", files());
    }
}

fn for_each_project(first_seed: u64, mut law: impl FnMut(&Project, &mut Rng) -> usize) {
    let count = seed_count();
    let mut errors_seen = 0;
    for seed in first_seed..first_seed + count {
        let mut rng = Rng::with_seed(seed);
        errors_seen += law(&Project::random(&mut rng), &mut rng);
    }
    assert!(errors_seen as u64 > count / 2, "the projects have errors to lose: {errors_seen}");
}

#[test]
fn naming_one_more_path_never_removes_an_error() {
    for_each_project(0, |project, rng| {
        let others = ["dtd", "docs", ".", "current", "current/base.dtd", "dtd/alias.dtd"];
        let paths = [&project.names[..], &others].concat();
        let mut arguments = pick(rng, &["check", "check", "validate", "lint", HOOK]).to_owned();
        let mut known = Errors::new();
        for _ in 0..5 {
            arguments = format!("{arguments} {}", pick(rng, &paths));
            let errors = project.errors(&arguments);
            project.assert_within(&known, &errors, &arguments);
            known = errors;
        }
        known.len()
    });
}

#[test]
fn a_folder_gives_what_its_documents_and_dtds_give() {
    for_each_project(1 << 20, |project, _| {
        let whole = project.errors("check");
        let config = String::from_utf8(project.folder.read(CONFIG)).unwrap();
        let is_excluding = !config.contains("'none'");

        // A named file outranks `exclude`, so where that is set the files are named as a walk would find them.
        let command = if is_excluding { "check --skip-unrelated" } else { "check" };
        let files = DTDS.iter().chain(&BOOKS).chain(&CHAPTERS).chain(&[CATALOG]);
        let files = files.filter(|name| project.folder.path(name).exists());
        let one_by_one: Errors =
            files.flat_map(|name| project.errors(&format!("{command} {name}"))).collect();
        project.assert_within(&one_by_one, &whole, "the folder");
        // An entity file is neither a document nor a DTD.
        let of_the_others = whole.iter().filter(|error| !error.contains("text.ent")).cloned().collect();
        project.assert_within(&of_the_others, &one_by_one, "naming each file");

        let outputs = ["1", "4"].map(|jobs| project.folder.run(&format!("check --verbose --jobs {jobs}")));
        assert_eq!((&outputs[0].stdout, &outputs[0].stderr), (&outputs[1].stdout, &outputs[1].stderr));
        whole.len()
    });
}

#[test]
fn the_hook_on_an_edited_file_finds_every_new_error() {
    for_each_project(2 << 20, |project, rng| {
        let mut new_errors = 0;
        for _ in 0..4 {
            let before = project.errors("check");
            let fates_before = fragment_fates(project);
            let edited = pick(rng, &project.names);
            if rng.u8(..6) == 0 && edited != CONFIG {
                let _ = std::fs::remove_file(project.folder.path(edited));
            } else {
                project.folder.write(edited, text_of(rng, edited));
            }

            let mut new: Errors = project.errors("check").difference(&before).cloned().collect();
            // The exception: a fragment that the edit has cut loose, so that it is now checked alone.
            for (name, fate) in fragment_fates(project) {
                let is_alone = !fate.contains(": fragment") && !fate.contains(": skipped");
                if is_alone && name != edited && edited != CONFIG && fates_before.get(&name) != Some(&fate) {
                    new.retain(|error| !error.contains(&format!(" {name}:")));
                }
            }
            project.assert_within(
                &new,
                &project.errors(&format!("{HOOK} {edited}")),
                &format!("the hook on {edited}"),
            );
            new_errors += new.len();
        }
        new_errors
    });
}

/// The line of `--verbose` on each file that can be a fragment.
fn fragment_fates(project: &Project) -> BTreeMap<String, String> {
    let verbose = project.folder.run("check --verbose").stderr;
    let lines =
        verbose.lines().filter_map(|line| Some((line.split_once(": ")?.0.to_owned(), line.to_owned())));
    lines.filter(|(name, _)| !BOOKS.contains(&&**name)).collect()
}
