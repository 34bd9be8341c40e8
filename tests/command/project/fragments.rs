//! A file counts as checked through another only if this run parsed its text.

use super::HOOK;
use crate::support::Folder;

const BOOK: &str = "<!DOCTYPE book [<!ELEMENT book (part*)><!ELEMENT part (#PCDATA)><!ENTITY name 'x'>\
    <!ENTITY one SYSTEM 'one.xml'>]><book>&one;</book>";

#[test]
fn a_chapter_is_checked_through_every_book_whatever_else_is_named() {
    let folder = Folder::with(&[
        ("loose.xml", BOOK),
        ("strict.xml", &BOOK.replace("(#PCDATA)", "EMPTY")),
        ("one.xml", "<part>&name;</part>"),
    ]);
    for arguments in ["check one.xml", "check loose.xml one.xml", "validate one.xml loose.xml"] {
        folder.expect(arguments, 1, &["validity/not-empty@one.xml:1"]);
    }
}

#[test]
fn a_module_in_an_ignored_section_has_not_been_read() {
    let folder = Folder::with(&[
        ("main.dtd", "<!ENTITY % extra SYSTEM 'extra.mod'><![IGNORE[%extra;]]><!ELEMENT a EMPTY>"),
        ("extra.mod", "<!ELEMENT b (,)>"),
    ]);
    assert_eq!(folder.ledger("check")["extra.mod"], "skipped");
    assert_eq!(folder.run("check main.dtd extra.mod").status, 1);
}

#[test]
fn a_dtd_answers_for_itself_unless_it_lacks_what_a_loader_supplies() {
    let folder = Folder::with(&[
        (
            "layer.dtd",
            "<!ENTITY % model '(a)'><!ENTITY % name 'a'>\
            <!ENTITY % base SYSTEM 'base.dtd'>%base;<!ENTITY % part SYSTEM 'part.dtd'>%part;",
        ),
        ("base.dtd", "<!ENTITY % model '(r?, r?)'><!ELEMENT r %model;>"),
        ("part.dtd", "<!ELEMENT %name; EMPTY>"),
    ]);
    folder.expect("check", 1, &["model/nondeterministic@base.dtd:1"]);
    folder.expect("check part.dtd", 0, &[]);
    assert_eq!(folder.run("lint part.dtd").status, 1);

    // A document that uses it as it is supplies nothing.
    std::fs::remove_file(folder.path("layer.dtd")).unwrap();
    folder.write("doc.xml", "<!DOCTYPE a SYSTEM 'part.dtd'><a/>");
    assert_eq!(folder.ledger("check")["part.dtd"], "linted");
}

#[test]
fn what_a_broken_loader_never_reached_is_not_checked_alone() {
    let folder = Folder::with(&[
        ("main.dtd", "<!ENTITY % gone SYSTEM 'gone.ent'>%gone;<!ENTITY % mid SYSTEM 'sub/mid.mod'>%mid;"),
        ("sub/mid.mod", "<!ENTITY % name 'a'><!ENTITY % last SYSTEM 'last.dtd'>%last;"),
        ("sub/last.dtd", "<!ELEMENT %name; EMPTY>"),
    ]);
    folder.expect("check", 2, &["input/unresolved@main.dtd:1"]);
    folder.expect("check sub/last.dtd", 2, &["input/unresolved@main.dtd:1"]);
    let ledger = folder.ledger("check");
    assert_eq!([&ledger["main.dtd"], &ledger["sub/last.dtd"]], ["incomplete", "skipped"]);
}

#[test]
fn dtds_that_load_each_other_are_not_both_passed_over() {
    let loading = |other: &str| format!("%unset;<!ENTITY % {other} SYSTEM '{other}.dtd'>%{other};");
    let folder = Folder::with(&[("a.dtd", &loading("b")), ("b.dtd", &loading("a"))]);
    assert_eq!(folder.run("check").status, 1);
}

#[test]
fn an_excluded_book_is_checked_only_for_a_chapter_that_is_named() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "exclude = ['book.xml']"),
        ("book.xml", BOOK),
        ("one.xml", "<part>&name;</part><stranger/>"),
    ]);
    folder.expect("check", 0, &[]);
    folder.expect(&format!("{HOOK} one.xml"), 0, &[]);
    folder.expect("check one.xml", 1, &["validity/undeclared-element@one.xml:1"]);
}

#[test]
fn a_clash_between_modules_names_their_loader() {
    let folder = Folder::with(&[
        ("both.dtd", "<!ENTITY % x SYSTEM 'x.mod'>%x;<!ENTITY % y SYSTEM 'y.mod'>%y;"),
        ("x.mod", "<!ELEMENT a EMPTY>"),
        ("y.mod", "<!ELEMENT a ANY>"),
    ]);
    assert!(folder.run("check --format concise").stdout.contains("among the modules of `both.dtd`"));
}

#[test]
fn documents_that_customise_a_dtd_alike_keep_their_own_entities_and_places() {
    let document = |model: &str, entity: &str| {
        format!("<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY e '{entity}'><!ENTITY % model '{model}'>]><r>&e;</r>")
    };
    let folder = Folder::with(&[
        ("r.dtd", "<!ENTITY % model 'EMPTY'><!ELEMENT r %model;><!ELEMENT a EMPTY>"),
        ("1.xml", &document("(a, none?)", "<a/>")),
        ("2.xml", &document("(a, none?)", "")),
        ("3.xml", &document("(a?, a)", "<a/>")),
        ("4.xml", &document("(a?, a)", "<a/>")),
    ]);
    folder.expect("validate 1.xml 2.xml", 1, &["validity/missing-child@2.xml:1"]);
    folder.expect(
        "lint 1.xml 2.xml",
        0,
        &["lint/undeclared-element@1.xml:1", "lint/undeclared-element@2.xml:1"],
    );
    let second = folder.run("validate --format json 3.xml 4.xml").stdout;
    assert!(second.contains("3.xml") && second.contains("4.xml"), "{second}");
}
