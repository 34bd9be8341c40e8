//! Random projects whose files load each other in every way, and have faults.

use fastrand::Rng;

use super::{link, pick};
use crate::support::Folder;

pub const DTDS: [&str; 5] = ["dtd/base.dtd", "dtd/layer.dtd", "dtd/part.dtd", "other.dtd", "2.0/base.dtd"];
const MODULES: [&str; 4] = ["dtd/one.mod", "dtd/two.inc", "text.ent", "2.0/one.mod"];
pub const BOOKS: [&str; 3] = ["a.xml", "docs/b.xml", "docs/c.xml"];
pub const CHAPTERS: [&str; 3] = ["docs/one.xml", "two.xml", "2.0/one.xml"];
pub const CATALOG: &str = "catalog.xml";
pub const CONFIG: &str = "dtdkit.toml";
const NESTED_CONFIG: &str = "docs/dtdkit.toml";
/// Each link, with what it leads to.
const LINKS: [[&str; 2]; 2] = [["current", "dtd"], ["dtd/alias.dtd", "base.dtd"]];
const DTDS_BEHIND_LINKS: [&str; 3] = ["current/base.dtd", "current/layer.dtd", "dtd/alias.dtd"];

/// The first choice, and now and then one of the faults after it.
fn mostly<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    if rng.u8(..5) > 0 { choices[0] } else { pick(rng, &choices[1..]) }
}

fn reference(from: &str, to: &str) -> String {
    format!("{}{to}", "../".repeat(from.matches('/').count()))
}

/// Declares a module, and mostly loads it.
fn load(rng: &mut Rng, from: &str, to: &str) -> String {
    let name = format!("m-{}", to.replace('/', "-"));
    let used = if rng.u8(..6) > 0 { format!("%{name};") } else { String::new() };
    format!("<!ENTITY % {name} SYSTEM '{}'>{used}\n", reference(from, to))
}

fn chapter_entities(rng: &mut Rng, from: &str) -> String {
    let entities = CHAPTERS[..2].iter().chain(&["text.ent"]).enumerate().filter(|_| rng.u8(..3) > 0);
    entities.map(|(number, to)| format!("<!ENTITY c{number} SYSTEM '{}'>\n", reference(from, to))).collect()
}

/// What stands after the name in a DOCTYPE.
fn identifiers(rng: &mut Rng, from: &str) -> String {
    match rng.u8(..8) {
        0..3 => "SYSTEM 'urn:r'".to_owned(),
        3 => format!("PUBLIC '-//T//DTD R {}//EN' 'base.dtd'", pick(rng, &["1.0", "2.0"])),
        4 => format!("SYSTEM '{}'", reference(from, pick(rng, &DTDS_BEHIND_LINKS))),
        _ => format!("SYSTEM '{}'", reference(from, pick(rng, &DTDS))),
    }
}

pub fn text_of(rng: &mut Rng, name: &str) -> String {
    match name {
        "dtd/base.dtd" | "other.dtd" | "2.0/base.dtd" => {
            let model = mostly(rng, &["(p | q)*", "(p?, p)", "(p)", "(p,,)"]);
            let first = mostly(rng, &["", "<!ENTITY % gone SYSTEM 'gone.mod'>%gone;", "%unset;"]);
            let module = pick(rng, &["dtd/one.mod", "dtd/two.inc", "current/one.mod", "2.0/one.mod"]);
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
        "dtd/one.mod" | "dtd/two.inc" | "2.0/one.mod" => {
            format!(
                "<!ENTITY name 'x'>\n<!ELEMENT p {}>",
                mostly(rng, &["(#PCDATA)", "EMPTY", "(", "(q?, q)"])
            )
        }
        CATALOG => {
            let target = mostly(rng, &["dtd/layer.dtd", "other.dtd", "gone.dtd"]);
            let versions = "<public publicId='-//T//DTD R 1.0//EN' uri='current/base.dtd'/>\
                <public publicId='-//T//DTD R 2.0//EN' uri='2.0/base.dtd'/>";
            format!("<catalog><system systemId='urn:r' uri='{target}'/>{versions}</catalog>")
        }
        CONFIG => {
            let excluded =
                pick(rng, &["none", "none", "dtd/", "dtd/layer.dtd", "a.xml", "docs/one.xml", "*.mod"]);
            format!("catalogs = ['{CATALOG}']\nexclude = ['{excluded}']\nmax-errors = 0")
        }
        NESTED_CONFIG => pick(rng, &["exclude = ['b.xml']", "[resolve]\n'urn:r' = '../other.dtd'"]).into(),
        _ if BOOKS.contains(&name) => {
            let dtd = identifiers(rng, name);
            let subset = if rng.bool() { chapter_entities(rng, name) } else { String::new() };
            let content = [
                pick(rng, &["", "&c0;"]),
                mostly(rng, &["<p/>", "<x/>", "<p>"]),
                pick(rng, &["", "&c1;", "&c2;"]),
            ];
            format!("<!DOCTYPE r {dtd} [{subset}]>\n<r>{}</r>", content.join("\n"))
        }
        _ => mostly(rng, &["<p>text</p>", "<p>&name;</p><q/>", "<x/>", "<p>"]).into(),
    }
}

/// The folder, and the names of its files. Now and then one of them has been deleted.
pub fn random(rng: &mut Rng) -> (Folder, Vec<&'static str>) {
    let names = [&DTDS[..], &MODULES, &BOOKS, &CHAPTERS, &[CATALOG, CONFIG, NESTED_CONFIG]].concat();
    let folder = Folder::new();
    for name in &names {
        folder.write(name, text_of(rng, name));
    }
    for [name, target] in LINKS {
        link(&folder, name, target);
    }
    if rng.u8(..3) == 0 {
        let deleted = pick(rng, &[&MODULES[..], &CHAPTERS, &DTDS[1..], &[NESTED_CONFIG]].concat());
        std::fs::remove_file(folder.path(deleted)).unwrap();
    }
    (folder, names)
}
