//! The three laws of docs/projects.md, on seeded random projects.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::HOOK;
use crate::support::Folder;

const DTDS: [&str; 4] = ["dtd/base.dtd", "dtd/layer.dtd", "dtd/part.dtd", "other.dtd"];
const MODULES: [&str; 3] = ["dtd/one.mod", "dtd/two.inc", "text.ent"];
const BOOKS: [&str; 3] = ["a.xml", "docs/b.xml", "docs/c.xml"];
const CHAPTERS: [&str; 2] = ["docs/one.xml", "two.xml"];
const CATALOG: &str = "catalog.xml";
const CONFIG: &str = "dtdkit.toml";

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// The first choice, and now and then one of the faults after it.
fn mostly<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    if rng.u8(..5) > 0 { choices[0] } else { pick(rng, &choices[1..]) }
}

fn reference(from: &str, to: &str) -> String {
    format!("{}{to}", "../".repeat(from.matches('/').count()))
}

/// Declares a module, and mostly loads it.
fn load(rng: &mut Rng, from: &str, to: &str) -> String {
    let name = to.replace('/', "-");
    let used = if rng.u8(..6) > 0 { format!("%{name};") } else { String::new() };
    format!("<!ENTITY % {name} SYSTEM '{}'>{used}\n", reference(from, to))
}

fn chapter_entities(rng: &mut Rng, from: &str) -> String {
    let entities = CHAPTERS.iter().chain(&["text.ent"]).enumerate().filter(|_| rng.u8(..3) > 0);
    entities.map(|(number, to)| format!("<!ENTITY c{number} SYSTEM '{}'>\n", reference(from, to))).collect()
}

fn text_of(rng: &mut Rng, name: &str) -> String {
    match name {
        "dtd/base.dtd" | "other.dtd" => {
            let model = mostly(rng, &["(p | q)*", "(p?, p)", "(p)", "(p,,)"]);
            let first = mostly(rng, &["", "<!ENTITY % gone SYSTEM 'gone.mod'>%gone;", "%unset;"]);
            let module = pick(rng, &MODULES[..2]);
            let rest =
                [load(rng, name, module), load(rng, name, "dtd/part.dtd"), chapter_entities(rng, name)];
            format!(
                "{first}\n<!ENTITY % q 'q'><!ENTITY % model '{model}'>\n<!ELEMENT r %model;>\n{}",
                rest.concat()
            )
        }
        "dtd/layer.dtd" => {
            let model = mostly(rng, &["(p | q)*", "(q*, q)"]);
            format!("<!ENTITY % model '{model}'>\n{}", load(rng, name, "dtd/base.dtd"))
        }
        "dtd/part.dtd" => {
            mostly(rng, &["<!ELEMENT %q; EMPTY>", "<!ELEMENT q (p?, p)>", "<!ELEMENT %q; (>"]).into()
        }
        "dtd/one.mod" | "dtd/two.inc" => {
            format!(
                "<!ENTITY name 'x'>\n<!ELEMENT p {}>",
                mostly(rng, &["(#PCDATA)", "EMPTY", "(", "(q?, q)"])
            )
        }
        CATALOG => {
            let target = mostly(rng, &["dtd/layer.dtd", "other.dtd", "gone.dtd"]);
            format!("<catalog><system systemId='urn:r' uri='{target}'/></catalog>")
        }
        CONFIG => {
            let excluded =
                pick(rng, &["none", "none", "dtd/", "dtd/layer.dtd", "a.xml", "docs/one.xml", "*.mod"]);
            format!("catalogs = ['{CATALOG}']\nexclude = ['{excluded}']\nmax-errors = 0")
        }
        _ if BOOKS.contains(&name) => {
            let dtd = if rng.bool() { "urn:r".to_owned() } else { reference(name, pick(rng, &DTDS)) };
            let subset = if rng.bool() { chapter_entities(rng, name) } else { String::new() };
            let content = [
                pick(rng, &["", "&c0;"]),
                mostly(rng, &["<p/>", "<x/>", "<p>"]),
                pick(rng, &["", "&c1;", "&c2;"]),
            ];
            format!("<!DOCTYPE r SYSTEM '{dtd}' [{subset}]>\n<r>{}</r>", content.join("\n"))
        }
        _ => mostly(rng, &["<p>text</p>", "<p>&name;</p><q/>", "<x/>", "<p>"]).into(),
    }
}

struct Project {
    folder: Folder,
    names: Vec<&'static str>,
}

type Errors = BTreeSet<String>;

impl Project {
    fn random(rng: &mut Rng) -> Project {
        let names = [&DTDS[..], &MODULES, &BOOKS, &CHAPTERS, &[CATALOG, CONFIG]].concat();
        let folder = Folder::new();
        names.iter().for_each(|name| folder.write(name, text_of(rng, name)));
        Project { folder, names }
    }

    fn errors(&self, arguments: &str) -> Errors {
        let run = self.folder.run(&format!("{arguments} --format json"));
        let errors = run.json().into_iter().filter(|finding| finding["severity"] == "error");
        let errors: Errors = errors
            .map(|one| format!("{} {}:{}", one["code"], one["file"], one["line"]).replace('"', ""))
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

/// `DTDKIT_SEEDS` asks for more projects than a quick run tries.
fn for_each_project(first_seed: u64, mut law: impl FnMut(&Project, &mut Rng) -> usize) {
    let count = std::env::var("DTDKIT_SEEDS").map_or(24, |count| count.parse().unwrap());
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
        let paths = [&project.names[..], &["dtd", "docs", "."]].concat();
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
