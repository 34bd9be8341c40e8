//! For random documents, the inferred or widened DTD is deterministic, and accepts them all.

use fastrand::Rng;

use super::widen::apply;
use crate::support::Folder;

const NAMES: [&str; 6] = ["r", "a", "b", "c", "d", "p:e"];

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("DTDKIT_SEEDS").map_or(40, |seeds| seeds.parse().unwrap())
}

fn element(rng: &mut Rng, name: &str, depth: usize, ids: &mut usize) -> String {
    let mut tag = name.to_owned();
    for attribute in ["id", "k", "to", "xmlns:p"] {
        *ids += usize::from(rng.u8(..20) > 0);
        let value = match (attribute, rng.u8(..12)) {
            (_, 0..6) => continue,
            (_, 6) => rng.choice(["", " x", "x\ty", "1/2", "&lt;&#10;", "&text;"]).unwrap().to_owned(),
            ("id" | "to", _) => format!("i{ids}"),
            _ => rng.choice(["x", "y"]).unwrap().to_owned(),
        };
        tag += &format!(" {attribute}='{value}'");
    }
    let has_text = rng.u8(..12) == 0;
    let mut content = String::new();
    for _ in 0..rng.usize(..=depth * 2) {
        let fillers = ["", "\n", "<!-- -->", "<?p?>", "&markup;", "t", "&#32;", "<![CDATA[]]>", "&text;"];
        content += fillers[rng.usize(..if has_text { fillers.len() } else { 5 })];
        let child = NAMES[rng.usize(1..NAMES.len())];
        content += &element(rng, child, depth - 1, ids);
    }
    if content.is_empty() { format!("<{tag}/>") } else { format!("<{tag}>{content}</{name}>") }
}

fn documents(rng: &mut Rng) -> Folder {
    let folder = Folder::new();
    for number in 0..rng.usize(1..4) {
        let subset = "<!ENTITY text 'x'><!ENTITY markup '<d/>'>";
        let depth = rng.usize(1..4);
        let root = element(rng, "r", depth, &mut 0);
        folder
            .write(format!("docs/{number}.xml"), format!("<!DOCTYPE r SYSTEM '../r.dtd' [{subset}]>{root}"));
    }
    folder
}

/// Each name stands in it once, so it is deterministic. Some of it goes into entities, of which some are shared.
fn group(rng: &mut Rng, names: &[&str], entities: &mut Vec<String>) -> String {
    let mut members = Vec::new();
    let mut rest = names;
    while !rest.is_empty() {
        let (own, others) = rest.split_at(rng.usize(1..=rest.len().min(names.len() - 1).max(1)));
        let member = if let [name] = own { (*name).to_owned() } else { group(rng, own, entities) };
        let member = member + rng.choice(["", "", "?", "*", "+"]).unwrap();
        members.push(through_entity(rng, member, entities));
        rest = others;
    }
    let members = members.join(rng.choice([", ", ",", " | ", "\n  | ", ",\n  "]).unwrap());
    format!("({})", through_entity(rng, members, entities))
}

fn through_entity(rng: &mut Rng, text: String, entities: &mut Vec<String>) -> String {
    if rng.u8(..4) > 0 {
        return text;
    }
    let name = format!("e{}", entities.len());
    let other_user = if rng.bool() { format!("<!ELEMENT {name} (%{name};)>") } else { String::new() };
    entities.push(format!("<!ENTITY % {name} '{text}'>{other_user}\n"));
    format!("%{name};")
}

fn dtd(rng: &mut Rng) -> String {
    let mut entities = Vec::new();
    let mut declarations = String::new();
    for name in &NAMES[..rng.usize(1..=NAMES.len())] {
        let mut names = NAMES;
        rng.shuffle(&mut names);
        let names = &names[..rng.usize(1..=NAMES.len())];
        let content = match rng.u8(..8) {
            0 => "EMPTY".to_owned(),
            1 => format!("(#PCDATA | {})*", through_entity(rng, names.join("|"), &mut entities)),
            _ => group(rng, names, &mut entities),
        };
        declarations += &format!("<!ELEMENT {name} {content}>\n");
        let definitions = ["k (x|z) #REQUIRED", "k CDATA #FIXED 'x'", "to NMTOKEN 'n'", "%common;"];
        declarations.extend(definitions.get(rng.usize(..6)).map(|one| format!("<!ATTLIST {name} {one}>\n")));
    }
    format!("<!ENTITY % common 'k (y) #REQUIRED'>\n{}{declarations}", entities.concat())
}

#[test]
fn an_inferred_dtd_accepts_its_documents() {
    for seed in seeds() {
        let folder = documents(&mut Rng::with_seed(seed));
        let run = folder.run("infer docs");
        folder.write("r.dtd", &run.stdout);
        let check = folder.run("check");
        assert_eq!((run.status, check.status), (0, 0), "seed {seed}: {}\n{}", run.stdout, check.stdout);
        // Under this flag, the reader's fast lane tells nothing.
        let slow = folder.run("infer --xinclude docs");
        assert_eq!(slow.stdout, folder.run("infer docs").stdout, "seed {seed}");
    }
}

#[test]
fn a_widened_dtd_accepts_its_documents_and_loses_nothing() {
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let folder = documents(rng);
        let old = dtd(rng);
        folder.write("r.dtd", &old);
        let run = apply(&folder, "docs");
        assert_eq!(run.status, 0, "seed {seed}: {old}\n{}", run.stderr);
        assert_eq!(folder.run("validate docs").status, 0, "seed {seed}");
        folder.write("old.dtd", &old);
        folder.expect("diff old.dtd r.dtd", 0, &[]);
    }
}
