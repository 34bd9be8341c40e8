//! The output formats, pinned by snapshots.

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::support::Folder;

/// A value that could break out of each format.
const HOSTILE: &str = "<!DOCTYPE a [<!ELEMENT a EMPTY><!ATTLIST a k CDATA #FIXED 'v'>]>\
    <a k='&#10;::error::100% &quot;]]>&#x9B;2J&#13;\u{202E}'/>";

#[test]
fn pretty_findings_on_the_samples() {
    let run = Folder::of_samples().run("check samples/invalid");
    assert_eq!(run.status, 1);
    assert_snapshot!(run.stdout + &run.stderr);
}

#[test]
fn pretty_marks_line_up_on_tabs_wide_characters_and_long_lines() {
    let dtd = "<!DOCTYPE a [<!ELEMENT a ANY><!ATTLIST a i ID #IMPLIED>]>";
    let long = format!("{dtd}<a i='x'>{0}<a i='x'/>{0}</a>", "filler ".repeat(200_000));
    let folder =
        Folder::with(&[("wide.xml", &format!("{dtd}\n<a>\t日本語\t<b/>\u{9B}</a>")), ("long.xml", &long)]);
    assert_snapshot!(folder.run("validate wide.xml long.xml").stdout);
}

#[test]
fn colour_comes_only_when_asked_for() {
    let folder = Folder::with(&[("doc.xml", HOSTILE)]);
    assert!(folder.run("validate --color always doc.xml").stdout.contains("\x1b[1;31merror"));
    for format in ["pretty", "concise", "json", "github", "sarif", "junit"] {
        let output = folder.run(&format!("validate --format {format} doc.xml")).stdout;
        assert!(
            !output.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202E}'),
            "{format}: {output:?}"
        );
    }
}

#[test]
fn json_has_the_fields_of_the_contract() {
    let findings = Folder::of_samples().run("validate --format json samples/invalid/freight.xml").json();
    let train = &findings[0];
    assert_eq!(
        (&train["file"], &train["line"], &train["column"]),
        (&json!("schemas/yard.dtd"), &json!(6), &json!(11))
    );
    assert_eq!((&train["element"], &train["witness"]), (&json!("train"), &json!(["engine", "gap"])));
    assert_eq!((&train["related"][0]["column"], &train["related"][1]["column"]), (&json!(34), &json!(48)));
    assert_eq!((&train["rewrite"], &findings[1]["rewrite"]), (&json!("found"), &json!("impossible")));
    assert!(train["suggestion"].is_string() && findings[1].get("suggestion").is_none());
    assert_eq!(findings[2]["expected"], json!(["gap"]));
}

#[test]
fn text_stays_text_in_the_line_formats() {
    let folder = Folder::with(&[("a,b%.xml", HOSTILE)]);
    let outputs = ["concise", "github", "json"]
        .map(|format| folder.run(&format!("validate --format {format} a,b%.xml")).stdout);
    assert!(outputs.iter().all(|output| output.lines().count() == 1));
    assert_snapshot!(outputs.concat());
}

#[test]
fn junit_is_well_formed_with_a_case_for_each_file() {
    let folder = Folder::with(&[
        ("bad.xml", HOSTILE),
        ("good.xml", "<a/>"),
        ("lost.xml", "<!DOCTYPE a SYSTEM 'none'><a/>"),
    ]);
    let output = folder.run("check --format junit").stdout;
    let document = roxmltree::Document::parse(&output).unwrap();
    let counts = ["tests", "failures", "errors"].map(|name| document.root_element().attribute(name).unwrap());
    assert_eq!(counts, ["3", "1", "1"]);
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains(r#"\n::error::100% "]]>"#));
}

#[test]
fn sarif_has_related_locations_and_fixes() {
    let folder = Folder::of_samples();
    folder.write("a b.xml", HOSTILE);
    let log = |paths: &str| {
        serde_json::from_str::<Value>(&folder.run(&format!("check --format sarif {paths}")).stdout).unwrap()
    };
    assert_eq!(log("--xinclude samples/valid")["runs"][0]["results"], json!([]));
    assert!(
        log(".")["runs"][0]["results"][0]["message"]["text"]
            .as_str()
            .unwrap()
            .contains("\n::error::100% \"]]>")
    );
    assert_eq!(
        log(".")["runs"][0]["results"][0]["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "a%20b.xml"
    );
    assert_snapshot!(
        serde_json::to_string_pretty(&log("schemas/yard.dtd")["runs"][0]["results"][0]).unwrap()
    );
}

#[test]
fn order_and_counts_do_not_depend_on_the_number_of_jobs() {
    let folder = Folder::with(&[("s.dtd", "<!ELEMENT a (a?, a?)>")]);
    for number in 0..40 {
        let errors = "<b/>\n".repeat(if number % 7 == 0 { 700 } else { number });
        folder.write(format!("{number}.xml"), format!("<!DOCTYPE a SYSTEM 's.dtd'><a>{errors}</a>"));
    }
    let [one, many] =
        [1, 8].map(|jobs| folder.run(&format!("validate . --max-errors 0 --format concise -j {jobs}")));
    assert_eq!((one.stdout.lines().count(), &one.stdout), (4876, &many.stdout));
    let capped = folder.run("validate 0.xml --max-errors 3 --format concise");
    assert_eq!(capped.stdout.lines().count(), 4);
    assert_eq!(capped.stderr, "checked 1 document: 701 errors (697 not shown; --max-errors 0 shows all)\n");
    assert_eq!(folder.run("validate 0.xml --quiet").stderr, "");
}
