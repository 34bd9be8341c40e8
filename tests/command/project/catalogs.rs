//! Catalogs as libxml2 and OpenSP read them.

use super::HOOK;
use crate::support::{BINARY, Folder, Run};

const DTD: (&str, &str) = ("my dtds/r.dtd", "<!ELEMENT r EMPTY>");
const DOCUMENT: &str = "<!DOCTYPE r SYSTEM 'http://dtd.example/x/r.dtd'><r/>";

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

#[test]
fn entries_for_uris_and_prefixes_of_dots() {
    for entry in [
        "<uri name='http://dtd.example/x/r.dtd' uri='r.dtd'/>",
        "<uriSuffix uriSuffix='/r.dtd' uri='r.dtd'/>",
        "<rewriteURI uriStartString='http://dtd.example/x/' rewritePrefix='./'/>",
        "<rewriteSystem systemIdStartString='http://dtd.example/x/' rewritePrefix='.'/>",
        "<rewriteSystem systemIdStartString='http://dtd.example/x/' rewritePrefix='sub/..'/>",
    ] {
        let folder = Folder::with(&[DTD, ("my dtds/c.xml", &catalog(entry)), ("a.xml", DOCUMENT)]);
        let mut command = folder.command(BINARY);
        let run =
            Run::of(command.args(["validate", "a.xml"]).env("XML_CATALOG_FILES", "my%20dtds/c.xml"), "");
        assert_eq!(run.status, 0, "{entry}: {run:?}");
    }
}

#[test]
fn homebrew_has_a_default_catalog() {
    let entry = "<systemSuffix systemIdSuffix='/x/r.dtd' uri='../../../my%20dtds/r.dtd'/>";
    let folder = Folder::with(&[DTD, ("brew/etc/xml/catalog", &catalog(entry)), ("a.xml", DOCUMENT)]);
    let mut command = folder.command(BINARY);
    command
        .args(["validate", "a.xml"])
        .env_remove("XML_CATALOG_FILES")
        .env("HOMEBREW_PREFIX", folder.path("brew"));
    assert_eq!(Run::of(&mut command, "").status, 0);
}

#[test]
fn a_document_may_name_a_catalog_but_not_to_leave_the_confined_folder() {
    let naming = |path: &str| format!("<?oasis-xml-catalog catalog='{path}'?>{DOCUMENT}");
    let to = |path: &str| catalog(&format!("<systemSuffix systemIdSuffix='r.dtd' uri='{path}'/>"));
    let folder = Folder::with(&[
        DTD,
        ("in/leads-out.cat.txt", &to("../my%20dtds/r.dtd")),
        ("in/a.xml", &naming("leads-out.cat.txt")),
        ("outside.txt", &to("in/r.dtd")),
        ("in/r.dtd", DTD.1),
        ("in/b.xml", &naming("../outside.txt")),
        ("in/none.xml", DOCUMENT),
    ]);
    folder.expect("validate in/a.xml in/b.xml in/none.xml", 2, &["input/unresolved@in/none.xml:1"]);
    folder.expect("validate --confine in in/a.xml", 2, &["input/outside-confinement@in/a.xml:1"]);
    folder.expect(
        "validate --confine in in/b.xml",
        2,
        &["input/catalog-skipped@outside.txt:1", "input/unresolved@in/b.xml:1"],
    );

    folder.write("outside.txt", catalog(""));
    assert!(folder.run(&format!("{HOOK} --format concise outside.txt")).stdout.contains("in/b.xml:1"));
}

#[test]
fn an_sgml_document_has_the_catalog_beside_it() {
    let folder = Folder::with(&[
        ("in/catalog", "PUBLIC '-//T//DTD R//EN' '<OSFILE>../r.dtd'"),
        ("r.dtd", "<!ELEMENT r - - (#PCDATA)>"),
        ("in/a.sgml", "<!DOCTYPE r PUBLIC '-//T//DTD R//EN'><r>x</r>"),
    ]);
    folder.expect("validate in/a.sgml", 0, &[]);
    folder.expect("validate --confine in in/a.sgml", 2, &["input/outside-confinement@in/a.sgml:1"]);
}

#[test]
fn a_broken_catalog_is_never_passed_over_in_silence() {
    let folder = Folder::with(&[
        ("broken.cat", "PUBLIC 'unclosed"),
        ("r.dtd", DTD.1),
        ("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
        ("empty/README", ""),
    ]);
    let run = Run::of(
        folder.command(BINARY).args(["validate", "a.xml"]).env("XML_CATALOG_FILES", "broken.cat"),
        "",
    );
    assert!(run.status == 0 && run.stdout.contains("input/catalog-skipped"), "{run:?}");
    folder.expect("check --catalog broken.cat empty", 2, &["input/catalog@broken.cat:1"]);
    folder.expect("check broken.cat", 2, &["input/catalog@broken.cat:1"]);
}
