//! The fourth law: after `init` or `vendor`, and any later edit, a document is validated against the DTD that was meant
//! for it, or the run says that it was not.
//!
//! Each DTD, module and chapter has a mark of its own, and a document is valid only with the three that are meant for it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::Value;

use super::{link, pick, seed_count};
use crate::support::Folder;

const FAMILIES: [&str; 2] = ["Book", "Memo"];
const VERSIONS: [&str; 3] = ["1.1", "1.10", "2.0"];

/// All of them have a `main.dtd` that loads a `common.mod`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Release {
    family: &'static str,
    version: &'static str,
}

impl Release {
    fn any(rng: &mut Rng) -> Release {
        // Most projects have one family in several versions.
        Release { family: pick(rng, &[FAMILIES[0], FAMILIES[0], FAMILIES[1]]), version: pick(rng, &VERSIONS) }
    }

    fn folder(self) -> String {
        format!("{}/{}", self.family.to_lowercase(), self.version)
    }

    fn public(self) -> String {
        format!("-//Example//DTD {} {}//EN", self.family, self.version)
    }

    fn write(self, folder: &Folder, under: &str) {
        let mark = self.folder();
        let main = format!(
            "<!-- PUBLIC \"{}\" -->\n<!ELEMENT r ANY><!ATTLIST r dtd CDATA #FIXED '{mark}'>\n\
            <!ENTITY % common SYSTEM 'common.mod'>%common;",
            self.public()
        );
        folder.write(format!("{under}/{mark}/main.dtd"), main);
        folder.write(
            format!("{under}/{mark}/common.mod"),
            format!("<!ATTLIST r module CDATA #FIXED '{mark}'>"),
        );
    }
}

/// How a document names its DTD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Naming {
    Path,
    PathThroughLink,
    Url,
    PublicAndUrl,
    /// The public identifier has no version.
    FamilyAndUrl,
    /// It has a release's public identifier, but a DTD of its own beside it.
    PublicAndOwnFile,
    /// The system identifier is `main.dtd`, and no such file is beside the document.
    Public,
    /// A `dtdkit.toml` beside the document maps it.
    NestedMapping,
}

#[derive(Clone, Debug)]
struct Document {
    release: Release,
    naming: Naming,
}

struct Project {
    folder: Folder,
    /// What `vendor` copies from.
    shelf: Folder,
    documents: BTreeMap<String, Document>,
    /// What has been done to it, for the message of a failure.
    history: Vec<String>,
}

impl Project {
    fn random(rng: &mut Rng) -> Project {
        let mut project = Project {
            folder: Folder::new(),
            shelf: Folder::new(),
            documents: BTreeMap::new(),
            history: Vec::new(),
        };
        project.folder.write(".git/HEAD", "");
        // A URL says no more than its path, so without a folder of its family, the other's DTD would be a fair guess.
        for family in FAMILIES.map(str::to_lowercase) {
            project.folder.write(format!("dtd/{family}/README"), "");
            project.shelf.write(format!("{family}/README"), "");
        }
        link(&project.folder, "linked", "dtd");
        for _ in 0..rng.usize(1..5) {
            project.add_release(rng);
        }
        for _ in 0..rng.usize(..4) {
            let release = Release::any(rng);
            release.write(&project.shelf, ".");
            project.history.push(format!("shelve {}", release.folder()));
        }
        for _ in 0..rng.usize(1..6) {
            project.add_document(rng);
        }
        project
    }

    fn add_release(&mut self, rng: &mut Rng) {
        let release = Release::any(rng);
        release.write(&self.folder, "dtd");
        self.history.push(format!("add {}", release.folder()));
    }

    fn add_document(&mut self, rng: &mut Rng) {
        use Naming::*;
        let release = Release::any(rng);
        let naming = pick(
            rng,
            &[
                Path,
                PathThroughLink,
                Url,
                Url,
                PublicAndUrl,
                FamilyAndUrl,
                PublicAndOwnFile,
                Public,
                Public,
                NestedMapping,
            ],
        );
        let number = self.documents.len();
        let mark = if naming == PublicAndOwnFile { format!("own{number}") } else { release.folder() };
        let url = format!("https://dtd.invalid/{mark}/main.dtd");
        let identifiers = match naming {
            Path => format!("SYSTEM '../dtd/{mark}/main.dtd'"),
            PathThroughLink => format!("SYSTEM '../linked/{mark}/main.dtd'"),
            Url => format!("SYSTEM '{url}'"),
            PublicAndUrl => format!("PUBLIC '{}' '{url}'", release.public()),
            Public => format!("PUBLIC '{}' 'main.dtd'", release.public()),
            FamilyAndUrl => format!("PUBLIC '-//Example//DTD {}//EN' '{url}'", release.family),
            PublicAndOwnFile => {
                let dtd =
                    format!("<!ELEMENT r ANY><!ATTLIST r dtd CDATA #FIXED '{mark}' module CDATA #IMPLIED>");
                self.folder.write(format!("d{number}/{mark}.dtd"), dtd);
                format!("PUBLIC '{}' '{mark}.dtd'", release.public())
            }
            NestedMapping => {
                let mapping = format!("[resolve]\n'urn:r:{number}' = '../dtd/{mark}/main.dtd'");
                self.folder.write(format!("d{number}/dtdkit.toml"), mapping);
                format!("SYSTEM 'urn:r:{number}'")
            }
        };

        let name = format!("d{number}/book.xml");
        let subset = format!("<!ELEMENT c{number} EMPTY><!ENTITY chapter SYSTEM 'chapter.xml'>");
        self.folder.write(
            &name,
            format!("<!DOCTYPE r {identifiers} [{subset}]><r dtd='{mark}' module='{mark}'>&chapter;</r>"),
        );
        self.folder.write(chapter_of(&name), format!("<c{number}/>"));
        self.history.push(format!("add {name}: {identifiers}"));
        self.documents.insert(name, Document { release, naming });
    }

    fn edit(&mut self, rng: &mut Rng) {
        let deleted = match rng.u8(..7) {
            0..3 => return self.add_document(rng),
            3 => return self.add_release(rng),
            4 => format!("d{}/chapter.xml", rng.usize(..self.documents.len())),
            _ => {
                let document = self.documents.values().nth(rng.usize(..self.documents.len())).unwrap();
                format!("dtd/{}/{}", document.release.folder(), pick(rng, &["main.dtd", "common.mod"]))
            }
        };
        if std::fs::remove_file(self.folder.path(&deleted)).is_ok() {
            self.history.push(format!("delete {deleted}"));
        }
    }

    fn run(&mut self, arguments: &str) {
        let status = self.folder.run(arguments).status;
        self.history.push(format!("{arguments}: exit {status}"));
    }

    fn validated(&self) -> BTreeSet<String> {
        let ledger = self.folder.ledger("check").into_iter();
        ledger.filter(|(_, status)| status == "validated").map(|(name, _)| name).collect()
    }

    /// `waivable` are the releases that a document lacked when `init` ran. Gives the number of documents that passed.
    fn assert_law(&self, waivable: &BTreeSet<Release>) -> usize {
        let mut passed = 0;
        for (name, document) in &self.documents {
            let run = self.folder.run(&format!("check --format json --ledger ledger.out {name}"));
            let config = std::fs::read_to_string(self.folder.path("dtdkit.toml")).unwrap_or_default();
            let context = format!(
                "{name}, {:?}\n{}\n{config}\n{}",
                document.naming,
                self.history.join("\n"),
                run.stdout
            );

            if run.json().iter().any(|finding| finding["code"] == "input/doubtful-mapping") {
                assert_eq!(document.naming, Naming::PublicAndOwnFile, "a mapping is doubted for {context}");
                continue;
            }
            let is_of_validity = |finding: &Value| finding["code"].as_str().unwrap().starts_with("validity/");
            assert!(!run.json().iter().any(is_of_validity), "a wrong file was taken for {context}");
            if run.status != 0 {
                continue;
            }
            assert!(self.folder.path(chapter_of(name)).exists(), "a chapter is not missed by {context}");
            let ledger = String::from_utf8(self.folder.read("ledger.out")).unwrap();
            if ledger.contains(r#""validated""#) {
                passed += 1;
            } else {
                assert!(waivable.contains(&document.release), "a waiver reaches as far as {context}");
            }
        }
        passed
    }
}

fn chapter_of(document: &str) -> String {
    document.replace("book.xml", "chapter.xml")
}

#[test]
fn a_document_is_validated_against_the_dtd_that_was_meant_or_the_run_says_that_it_was_not() {
    let mut passed = 0;
    let mut with_copies = 0;
    for seed in 0..seed_count() {
        let rng = &mut Rng::with_seed((3 << 20) + seed);
        let mut project = Project::random(rng);
        let mut waivable = BTreeSet::new();
        let vendor = format!("vendor --offline --from *={}", project.shelf.path("").display());
        for command in
            pick(rng, &[&["init"][..], &["init"], &[&vendor], &[&vendor, "init"], &["init", &vendor]])
        {
            if *command == "init" {
                let validated = project.validated();
                let lacking = project.documents.iter().filter(|(name, _)| !validated.contains(*name));
                waivable.extend(lacking.map(|(_, document)| document.release));
            }
            project.run(command);
        }

        with_copies += u64::from(project.folder.path("vendor").exists());
        passed += project.assert_law(&waivable);
        for _ in 0..2 {
            (0..3).for_each(|_| project.edit(rng));
            passed += project.assert_law(&waivable);
        }
    }
    assert!(passed as u64 > seed_count(), "documents do get their DTDs: {passed}");
    assert!(with_copies > 0, "vendor does copy");
}
