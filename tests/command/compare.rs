//! `dtdkit diff`.

use serde_json::json;

use crate::support::Folder;

const CHILDREN: &str = "<!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ATTLIST b id ID #IMPLIED to IDREF #IMPLIED>";

/// The codes from OLD to NEW. Every error must come with an example that OLD accepts and NEW rejects.
#[track_caller]
fn changes(old: &str, new: &str, codes: &[&str]) -> Vec<serde_json::Value> {
    let common = if new.contains(" - ") { "<!ELEMENT (a | b) - O EMPTY>" } else { CHILDREN };
    let folder =
        Folder::with(&[("old.dtd", &format!("{old}{common}")), ("new.dtd", &format!("{new}{common}"))]);
    let run = folder.run("diff old.dtd new.dtd --examples out --format json");
    let findings = run.json();
    let found: Vec<&str> =
        findings.iter().map(|one| one["code"].as_str().unwrap().trim_start_matches("compat/")).collect();
    assert_eq!(found, codes, "{run:?}");
    let errors = findings.iter().filter(|one| one["severity"] == "error").count();
    assert_eq!(
        (run.status, std::fs::read_dir(folder.path("out")).unwrap().count()),
        (errors.min(1) as i32, errors),
        "{run:?}"
    );
    for example in std::fs::read_dir(folder.path("out")).unwrap() {
        let name = example.unwrap().file_name().into_string().unwrap();
        let statuses = ["old", "new"]
            .map(|dtd| folder.run(&format!("validate --allow model/ --dtd {dtd}.dtd out/{name}")).status);
        assert_eq!(statuses, [0, 1], "{name}");
    }
    folder.expect("diff old.dtd old.dtd", 0, &[]);
    findings
}

#[test]
fn languages_are_compared_not_text() {
    changes("<!ELEMENT r (a | (a, b))>", "<!ENTITY % m 'a, b?'><!ELEMENT r (%m;)>", &[]);
    changes("<!ELEMENT r (a, b)>", "<!ELEMENT r (#PCDATA | a | b)*>", &[]);
    changes("<!ELEMENT r EMPTY>", "<!ELEMENT r ANY>", &[]);
    let lost = changes("<!ELEMENT r (a*, b?)>", "<!ELEMENT r (a?, b?)>", &["content-narrowed"]).remove(0);
    assert_eq!((&lost["element"], &lost["witness"]), (&json!("r"), &json!(["a", "a"])));
    assert!(lost["help"].as_str().unwrap().contains("(a, a+, b?)"));
    assert_eq!(
        changes("<!ELEMENT r (a*)>", "<!ELEMENT r (a+)>", &["content-narrowed"])[0]["witness"],
        json!([])
    );
    changes("<!ELEMENT r ANY>", "<!ELEMENT r (a | b)*>", &["text-removed", "content-narrowed"]);
}

#[test]
fn removals() {
    changes("<!ELEMENT r (#PCDATA)>", "<!ELEMENT r EMPTY>", &["text-removed"]);
    changes("<!ELEMENT r EMPTY>", "", &["element-removed"]);
    changes(
        "<!ELEMENT r ANY><!ENTITY e 'x'><!ENTITY amp '&#38;#38;'>",
        "<!ELEMENT r ANY>",
        &["entity-removed"],
    );
    changes("<!NOTATION n SYSTEM 'n'>", "", &["notation-removed"]);
}

#[test]
fn attributes() {
    for (old, new, codes) in [
        ("k CDATA #IMPLIED", "", &["attribute-removed"][..]),
        ("k IDREF #IMPLIED i ID #IMPLIED", "i ID #IMPLIED", &["attribute-removed"]),
        ("", "k CDATA #REQUIRED", &["attribute-required"]),
        ("k CDATA 'x'", "k CDATA #REQUIRED", &["attribute-required"]),
        ("k CDATA #IMPLIED", "k CDATA #FIXED 'x'", &["attribute-fixed"]),
        ("k CDATA #FIXED 'x'", "k CDATA #FIXED 'y'", &["attribute-fixed"]),
        ("k (x | y) #IMPLIED", "k (x | z) #IMPLIED", &["attribute-narrowed"]),
        ("k NMTOKENS #IMPLIED", "k NMTOKEN #IMPLIED", &["attribute-narrowed"]),
        ("k NMTOKEN #IMPLIED", "k (x | xx | 1 | 1x | .x) #IMPLIED", &["attribute-narrowed"]),
        ("k (x) #IMPLIED", "k IDREF #IMPLIED", &["attribute-narrowed"]),
        ("k ID #IMPLIED to IDREF #IMPLIED", "k CDATA #IMPLIED to IDREF #IMPLIED", &["attribute-narrowed"]),
        ("k CDATA 'x'", "k CDATA 'y'", &["default-changed"]),
        ("k (x | y) #REQUIRED", "k NMTOKENS 'x' l CDATA #IMPLIED", &[]),
        ("k (x) 'x'", "k CDATA #FIXED 'x'", &[]),
    ] {
        let dtd = |attributes| format!("<!ELEMENT r EMPTY><!ATTLIST r {attributes}>");
        changes(&dtd(old), &dtd(new), codes);
    }
}

#[test]
fn sgml() {
    changes("<!ELEMENT r - - (a & b)>", "<!ELEMENT r - - ((a, b) | (b, a))>", &[]);
    changes("<!ELEMENT r - - (a & b)>", "<!ELEMENT r - - (a, b)>", &["content-narrowed"]);
    changes("<!ELEMENT r - - (a) +(b)>", "<!ELEMENT r - - (a)>", &["exceptions-changed"]);
    changes("<!ELEMENT r - - (a, b?)>", "<!ELEMENT r - - (a, b?) -(b)>", &["exceptions-changed"]);
    changes("<!ELEMENT r O O (a)>", "<!ELEMENT r - - (a)>", &["tag-required", "tag-required"]);
}

#[test]
fn a_root_narrows_the_comparison_and_an_impossible_example_is_said_to_be() {
    let folder = Folder::with(&[
        ("old.dtd", "<!ELEMENT r (s)><!ELEMENT s (t*)><!ELEMENT t EMPTY><!ELEMENT endless (endless)>"),
        ("new.dtd", "<!ELEMENT r (s)><!ELEMENT s (t?)><!ELEMENT t EMPTY><!ELEMENT more EMPTY>"),
    ]);
    let run = folder.run("diff old.dtd new.dtd --root r --examples out");
    assert_eq!(run.stderr, "compared 2 DTDs: 1 error; 1 addition; wrote 1 example\n");
    assert!(
        folder
            .read("out/0001-content-narrowed-s.xml")
            .ends_with(b"<r>\n  <s>\n    <t/>\n    <t/>\n  </s>\n</r>\n")
    );
    assert!(
        folder
            .run("diff old.dtd new.dtd --examples out")
            .stdout
            .contains("no example document could be built")
    );
    folder.expect("diff old.dtd absent.dtd", 2, &["input/unreadable@absent.dtd:1"]);
}

#[test]
fn an_example_binds_the_prefixes_that_it_uses() {
    let kept = "<!ELEMENT r EMPTY><!ATTLIST r xmlns:p CDATA #IMPLIED p:k CDATA #REQUIRED><!ATTLIST s xmlns:p CDATA 'urn:p'>";
    let folder =
        Folder::with(&[("old.dtd", &format!("{kept}<!ATTLIST r gone CDATA #IMPLIED>")), ("new.dtd", kept)]);
    assert_eq!(folder.run("diff old.dtd new.dtd --examples out").status, 1);
    folder.expect("validate --namespaces out/0001-attribute-removed-r.xml", 0, &[]);
}

#[test]
fn an_all_group_is_compared_up_to_the_stated_size() {
    let dtd = |members: usize, suffix: &str| {
        let names: Vec<String> = (0..members).map(|number| format!("e{number}")).collect();
        format!("<!ELEMENT r - - ({}){suffix}>", names.join(" & "))
    };
    let folder = Folder::with(&[
        ("10.dtd", &dtd(10, "")),
        ("10b.dtd", &dtd(10, "?")),
        ("30.dtd", &dtd(30, "")),
        ("30b.dtd", &dtd(30, "?")),
    ]);
    folder.expect("diff 10.dtd 10b.dtd", 0, &[]);
    folder.expect("diff 30.dtd 30.dtd", 0, &[]);
    folder.expect("diff 30.dtd 30b.dtd", 2, &["limit/automaton-size@30b.dtd:1"]);
}
