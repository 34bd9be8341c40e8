//! Guesses, waivers and `init`: the first run on a project that has no configuration.

use super::HOOK;
use crate::support::Folder;

const EMPTY: &str = "<!ELEMENT r EMPTY>";
const ANY: &str = "<!ELEMENT r ANY>";
/// An SGML declaration under which names may hold `_`.
const UNDERSCORES: &str = "<!SGML 'ISO 8879:1986' CHARSET BASESET 'x' DESCSET 0 256 0 CAPACITY SGMLREF SCOPE DOCUMENT \
    SYNTAX SHUNCHAR NONE BASESET 'x' DESCSET 0 128 0 FUNCTION RE 13 RS 10 SPACE 32 \
    NAMING LCNMSTRT '' UCNMSTRT '' LCNMCHAR '_' UCNMCHAR '_' NAMECASE GENERAL YES ENTITY NO \
    DELIM GENERAL SGMLREF SHORTREF SGMLREF NAMES SGMLREF QUANTITY SGMLREF \
    FEATURES MINIMIZE DATATAG NO OMITTAG YES RANK NO SHORTTAG YES LINK SIMPLE NO IMPLICIT NO EXPLICIT NO \
    OTHER CONCUR NO SUBDOC NO FORMAL NO APPINFO NONE>";

fn document(identifiers: &str) -> String {
    format!("<!DOCTYPE r {identifiers}><r>text</r>")
}

fn config(folder: &Folder) -> String {
    String::from_utf8(folder.read("dtdkit.toml")).unwrap()
}

/// After `init`, `check` and `validate` have these findings, and no guess among them.
#[track_caller]
fn init_gives(folder: &Folder, status: i32, findings: &[&str]) {
    let run = folder.run("init");
    assert_eq!(run.status, 0, "{run:?}");
    assert_eq!(
        folder.verdict("check"),
        (status, findings.iter().map(|one| one.to_string()).collect()),
        "{}",
        config(folder)
    );
}

#[test]
fn only_check_guesses_and_it_says_so_once() {
    let text = document("SYSTEM 'https://dtd.example/r.dtd'");
    let folder =
        Folder::with(&[("res/r.dtd", ANY), ("copy/r.dtd", ANY), ("a.xml", &text), ("sub/b.xml", &text)]);
    folder.expect("check", 0, &["input/guessed@a.xml:1"]);
    for arguments in ["validate a.xml", "lint a.xml", "check --confine . a.xml"] {
        let run = folder.run(arguments);
        assert!(
            run.status == 2 && run.stdout.contains(r#"resolve."https://dtd.example/r.dtd" = "copy/r.dtd""#),
            "{run:?}"
        );
    }

    folder.write("dtdkit.toml", r#"resolve."https://dtd.example/r.dtd" = "copy/r.dtd""#);
    folder.expect("validate a.xml", 0, &[]);
}

#[test]
fn a_file_that_quotes_another_version_is_never_taken() {
    let quoting = |version: &str, model: &str| {
        format!("<!-- It's \"-//T//DTD R v{version}//EN\", once -//T//DTD R v1.0//EN -->{model}")
    };
    let folder = Folder::with(&[
        ("new/r.dtd", &quoting("2.0", ANY)),
        ("a.xml", &document("PUBLIC '-//T//DTD R v1.0//EN' 'r.dtd'")),
    ]);
    folder.expect("check", 2, &["input/unresolved@a.xml:1"]);
    folder.write("old/r.dtd", quoting("1.0", EMPTY));
    folder.write("silent/r.dtd", ANY);
    folder.expect("check a.xml", 1, &["input/guessed@a.xml:1", "validity/not-empty@a.xml:1"]);

    let folder = Folder::with(&[
        ("r.dtd", "<!-- http://dtd.example/2.0/r.dtd --><!ELEMENT r ANY>"),
        ("a.xml", &document("SYSTEM 'https://dtd.example/1.0/r.dtd'")),
    ]);
    folder.expect("check", 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn modules_are_guessed_at_and_chapters_are_not() {
    let folder = Folder::with(&[
        (
            "layer/r.dtd",
            "<!ENTITY % base SYSTEM 'http://dtd.example/r.dtd'>%base;<!ENTITY intro SYSTEM 'intro.xml'>",
        ),
        ("base/r.dtd", ANY),
        ("de/intro.xml", "<r/>"),
        ("a.xml", "<!DOCTYPE r SYSTEM 'layer/r.dtd'><r>&intro;&intro;</r>"),
    ]);
    folder.expect("check a.xml", 2, &["input/guessed@layer/r.dtd:1", "input/unresolved@a.xml:1"]);
}

#[test]
fn a_guess_is_a_dependency() {
    let folder = Folder::with(&[("res/r.dtd", EMPTY), ("a.xml", &document("SYSTEM 'urn:x:r.dtd'"))]);
    folder.expect(&format!("{HOOK} --allow input/guessed res/r.dtd"), 1, &["validity/not-empty@a.xml:1"]);
    std::fs::remove_file(folder.path("res/r.dtd")).unwrap();
    folder.expect(&format!("{HOOK} res/r.dtd"), 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn a_waiver_holds_only_for_what_it_names_and_only_while_that_is_missing() {
    let folder = Folder::with(&[
        ("a.xml", &document("PUBLIC '-//T//DTD R//EN' 'r.dtd'")),
        ("b.xml", "<!DOCTYPE r [<!ENTITY % m SYSTEM 'made.ent'>%m;]><r>&unknown;</r>"),
        ("c.xml", "<!DOCTYPE r [<!ELEMENT r ANY><!ENTITY m SYSTEM 'made.xml'>]><r>&m;</r>"),
        ("d.sgml", "<!DOCTYPE r PUBLIC '-//T//DTD R//EN'><r>"),
    ]);
    let waived = "check --well-formed-only -//T//* --well-formed-only made.???";
    folder.expect(waived, 2, &["input/unresolved@d.sgml:1"]);
    let ledger = folder.ledger(waived);
    assert_eq!([&ledger["a.xml"], &ledger["b.xml"], &ledger["c.xml"]], ["well-formed"; 3]);
    assert_eq!(folder.run("check --well-formed-only made a.xml b.xml").status, 2);

    folder.write("r.dtd", EMPTY);
    folder.expect(&format!("{waived} a.xml"), 1, &["validity/not-empty@a.xml:1"]);
    folder.write("dtdkit.toml", "well-formed-only = ['*']");
    assert_eq!(folder.run("diff b.xml b.xml").status, 2);
}

#[test]
fn a_missing_identifier_is_one_finding_to_read() {
    let folder = Folder::new();
    (0..9).for_each(|number| {
        folder.write(format!("{number}/a.xml"), document("SYSTEM 'https://dtd.example/r.dtd'"))
    });
    let run = folder.run("check --allow input/unresolved");
    assert_eq!(run.stdout.matches("error[").count(), 1);
    assert!(
        run.stdout.contains("9 files need: 0/a.xml, 1/a.xml, 2/a.xml, …")
            && run.stdout.contains("dtdkit vendor"),
        "{run:?}"
    );
    assert!(run.status == 2 && run.stderr.contains("cannot be lowered"), "{run:?}");
    assert_eq!(folder.verdict("check").1.len(), 9);
}

#[test]
fn a_dtd_of_entities_is_none_but_an_empty_one_is_one() {
    let folder =
        Folder::with(&[("r.dtd", "<!ENTITY e 'x'>"), ("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;&f;</r>")]);
    folder.expect("check a.xml", 1, &["validity/undeclared-entity@a.xml:1"]);
    folder.write("r.dtd", "");
    assert!(folder.verdict("check a.xml").1.contains(&"validity/undeclared-element@a.xml:1".to_owned()));
}

#[test]
fn a_chapter_that_nothing_loads_is_pointed_out() {
    let folder = Folder::with(&[
        ("r.dtd", "<!ENTITY product 'x'>"),
        ("a.xml", "<r>&product;</r>"),
        ("b.xml", "<r>&other;</r>"),
    ]);
    let output = folder.run("check --format concise").stdout;
    let pointed: Vec<bool> =
        output.lines().map(|line| line.contains("a chapter that nothing loads")).collect();
    assert_eq!(pointed, [true, false]);
}

#[test]
fn init_keeps_versions_of_one_name_apart() {
    let folder = Folder::with(&[
        ("dtd/1.0/r.dtd", EMPTY),
        ("dtd/2.0/r.dtd", ANY),
        ("one.xml", &document("SYSTEM 'http://dtd.example/1.0/r.dtd'")),
        ("two.xml", &document("SYSTEM 'http://dtd.example/2.0/r.dtd'")),
    ]);
    init_gives(&folder, 1, &["validity/not-empty@one.xml:1"]);
}

#[test]
fn init_waives_neither_a_dtd_at_hand_nor_a_slip() {
    let folder = Folder::with(&[
        ("x/r.dtd", EMPTY),
        ("y/r.dtd", ANY),
        ("a.xml", &document("SYSTEM 'http://dtd.example/r.dtd'")),
        (
            "b.xml",
            "<!DOCTYPE r [<!ENTITY c SYSTEM 'chpater.xml'><!ENTITY v SYSTEM 'version.xml'>]><r>&c;&v;</r>",
        ),
        ("chapter.xml", "<c/>"),
    ]);
    init_gives(&folder, 2, &["input/unresolved@a.xml:1", "input/unresolved@b.xml:1"]);
    assert!(
        config(&folder).contains("\"path:version.xml\",  # 1 file")
            && config(&folder).contains("# Choose one")
    );
}

#[test]
fn init_excludes_only_the_sgml_that_has_no_dtd() {
    let folder = Folder::with(&[
        ("old/a.html", "<!DOCTYPE HTML PUBLIC '-//W3C//DTD HTML 4.01//EN'><p>"),
        ("old/b [1].sgml", "<p>"),
        ("old/c.sgml", "<!DOCTYPE p [<!ELEMENT p - - EMPTY>]><q>"),
    ]);
    folder.run("init");
    let ledger = folder.ledger("check");
    assert_eq!(
        [&ledger["old/a.html"], &ledger["old/b [1].sgml"], &ledger["old/c.sgml"]],
        ["skipped", "skipped", "validated"]
    );
}

#[test]
fn init_adds_an_extension_only_where_it_means_a_document() {
    let text = document("SYSTEM '../r.dtd'");
    let folder = Folder::with(&[
        ("r.dtd", ANY),
        ("bus/a.conf", &text),
        ("web/server.conf", "listen 80;"),
        ("bus/a.xml.in", &text),
    ]);
    init_gives(&folder, 0, &[]);
    assert_eq!(folder.ledger("check").into_keys().collect::<Vec<_>>(), ["bus/a.conf", "r.dtd"]);
}

#[test]
fn init_finds_the_dtd_and_declaration_of_bank_statements() {
    let folder = Folder::with(&[
        ("spec/a-old.dtd", "<!ELEMENT OFX - - (OLD)><!ELEMENT OLD - O (#PCDATA)>"),
        ("spec/new.dtd", "<!ELEMENT OFX - - (A_B)><!ELEMENT A_B - O (#PCDATA)>"),
        ("spec/bank.dcl", UNDERSCORES),
        ("a.qfx", "OFXHEADER:100\n\n<OFX><A_B>1</OFX>"),
    ]);
    init_gives(&folder, 0, &[]);
    assert!(config(&folder).contains("dtd = \"spec/new.dtd\"\nsgml-decl = \"spec/bank.dcl\""));
}

#[test]
fn init_only_prints_what_a_configuration_lacks() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "# mine\n"),
        ("res/r.dtd", ANY),
        ("a.xml", &document("SYSTEM 'r.dtd'")),
    ]);
    let run = folder.run("init");
    assert!(run.status == 0 && run.stdout.contains(r#""path:r.dtd" = "res/r.dtd""#), "{run:?}");
    assert_eq!(config(&folder), "# mine\n");
}

#[test]
fn the_configuration_may_be_utf16_and_other_encodings_are_named() {
    let folder = Folder::with(&[("a.xml", "<a/>")]);
    folder.write(
        "dtdkit.toml",
        "\u{FEFF}root = 'é'".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    folder.expect("check", 1, &["validity/root@a.xml:1"]);
    folder.write("dtdkit.toml", b"\n# caf\xE9");
    assert!(folder.run("check").stderr.contains("dtdkit.toml:2:1: this line is not UTF-8"));
}

#[test]
fn an_sgml_public_identifier_outranks_the_extension_dbk() {
    let text = "<!DOCTYPE book PUBLIC '-//OASIS//DTD DocBook V4.1//EN'><book>text";
    let folder =
        Folder::with(&[("book.dtd", "<!ELEMENT book - O (#PCDATA)>"), ("a.dbk", text), ("a.xml", text)]);
    folder.expect("validate --dtd book.dtd a.dbk", 0, &[]);
    assert_eq!(folder.run("validate --dtd book.dtd a.xml").status, 1);
}

#[test]
fn init_turns_xinclude_on_and_waives_an_include_that_a_build_makes() {
    let including =
        |href: &str| format!("<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='{href}'/>");
    let book =
        format!("<!DOCTYPE r SYSTEM 'r.dtd'><r>{}{}</r>", including("made/index.xml"), including("part.xml"));
    let folder =
        Folder::with(&[("r.dtd", ANY), ("one.xml", &book), ("two.xml", &book), ("part.xml", "<stranger/>")]);
    init_gives(&folder, 1, &["validity/undeclared-element@part.xml:1"]);
    assert!(config(&folder).contains("\"path:made/index.xml\",  # 2 files"));
}

#[test]
fn a_guessed_catalog_gives_the_sgml_declaration_too() {
    let folder = Folder::with(&[
        ("lib/sgml.soc", "PUBLIC '-//T//DTD R//EN' 'x.dtd' DTDDECL '-//T//DTD R//EN' 'x.dcl'"),
        ("lib/x.dtd", "<!ELEMENT r - - (a_b)><!ELEMENT a_b - O EMPTY>"),
        ("lib/x.dcl", UNDERSCORES),
        ("a.sgml", "<!DOCTYPE r PUBLIC '-//T//DTD R//EN'><r><a_b></r>"),
    ]);
    folder.expect("check a.sgml", 0, &["input/guessed@a.sgml:1"]);
}

#[test]
fn a_dtd_of_another_name_is_not_guessed_at_but_is_at_hand_for_init() {
    let folder = Folder::with(&[
        ("r-1.dtd", &format!("<!-- PUBLIC '-//T//DTD R//EN' -->{EMPTY}")),
        ("a.xml", &document("PUBLIC '-//T//DTD R//EN' 'http://dtd.example/r.dtd'")),
    ]);
    let run = folder.run("check");
    assert!(run.status == 2 && run.stdout.contains("r-1.dtd"), "{run:?}");
    init_gives(&folder, 1, &["validity/not-empty@a.xml:1"]);
}
