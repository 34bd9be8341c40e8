//! No document passes against the wrong file, and what keeps a check from running is said.

use super::HOOK;
use crate::support::{BINARY, Folder, Run};

const ANY: &str = "<!ELEMENT r ANY>";
const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

fn document(identifiers: &str) -> String {
    format!("<!DOCTYPE r {identifiers}><r/>")
}

fn config(folder: &Folder) -> String {
    String::from_utf8(folder.read("dtdkit.toml")).unwrap()
}

#[test]
fn a_guess_a_search_path_and_a_source_folder_refuse_the_same_namesakes() {
    let calling_itself = |public: &str| format!("<!-- '{public}' -->{ANY}");
    for (identifiers, text) in [
        ("SYSTEM 'https://dtd.invalid/memo/2.0/r.dtd'", ANY.to_owned()),
        ("SYSTEM 'https://dtd.invalid/book/1.0/r.dtd'", ANY.to_owned()),
        ("PUBLIC '-//T//DTD Memo 2.0//EN' 'r.dtd'", ANY.to_owned()),
        ("PUBLIC '-//T//DTD Memo 1.0//EN' 'r.dtd'", calling_itself("-//T//DTD Memo 0.9//EN")),
        ("PUBLIC '-//T//DTD Book 1.0//EN' 'r.dtd'", calling_itself("-//T//DTD Memo 1.0//EN")),
    ] {
        let folder = Folder::with(&[
            ("dtd/memo/1.0/r.dtd", &text),
            ("dtd/book/README", ""),
            ("a.xml", &document(identifiers)),
        ]);
        folder.expect("check a.xml", 2, &["input/unresolved@a.xml:1"]);
        folder.expect("validate --dtd-path dtd/memo/1.0 a.xml", 2, &["input/unresolved@a.xml:1"]);

        let project = Folder::with(&[("a.xml", &document(identifiers))]);
        let run = project.run(&format!("vendor --offline --from *={}", folder.path("dtd").display()));
        assert!(run.status == 2 && run.stderr.contains("cannot get"), "{identifiers}: {run:?}");
    }
}

#[test]
fn a_deleted_chapter_or_module_is_not_replaced_by_its_namesake() {
    let loading = "<!ENTITY % m SYSTEM 'm.mod'>%m;";
    let folder = Folder::with(&[
        ("old/r.dtd", loading),
        ("old/m.mod", ANY),
        ("old/one.xml", "<r/>"),
        ("new/r.dtd", loading),
        ("a.xml", &document("SYSTEM 'new/r.dtd'")),
        ("b.xml", "<!DOCTYPE r SYSTEM 'old/r.dtd' [<!ENTITY c SYSTEM 'one.xml'>]><r>&c;</r>"),
    ]);
    for command in ["check", "validate --dtd-path old"] {
        folder.expect(&format!("{command} a.xml"), 2, &["input/unresolved@new/r.dtd:1"]);
        folder.expect(&format!("{command} b.xml"), 2, &["input/unresolved@b.xml:1"]);
    }
}

#[test]
fn a_mapping_to_no_file_lets_no_other_stand_in() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "[resolve]\n'-//T//DTD R//EN' = 'gone.dtd'"),
        ("r.dtd", ANY),
        ("a.xml", &document("PUBLIC '-//T//DTD R//EN' 'r.dtd'")),
    ]);
    folder.expect("check", 2, &["input/unresolved@a.xml:1", "input/unheeded-configuration@dtdkit.toml:2"]);
}

#[test]
fn a_waiver_of_a_path_holds_for_no_other_folder() {
    let folder = Folder::with(&[("one/a.xml", &document("SYSTEM 'r.dtd'"))]);
    folder.run("init");
    folder.write("one/deep/b.xml", document("SYSTEM '../r.dtd'"));
    folder.write("two/a.xml", document("SYSTEM 'r.dtd'"));
    folder.expect("check", 2, &["input/unresolved@two/a.xml:1"]);
}

#[test]
fn a_configuration_below_is_named_and_keeps_fix_out() {
    let folder = Folder::with(&[("sub/dtdkit.toml", "exclude = ['a.xml']"), ("sub/a.xml", "<r>a & b</r>")]);
    folder.expect(
        "check --fix",
        1,
        &["syntax/reference@sub/a.xml:1", "input/unheeded-configuration@sub/dtdkit.toml:1"],
    );
    assert_eq!(folder.read("sub/a.xml"), b"<r>a & b</r>");
    folder.expect("check --exclude sub/", 0, &[]);
}

#[test]
fn an_include_that_is_not_followed_is_said_unless_that_is_meant() {
    let folder = Folder::with(&[
        ("a.xml", &format!("<r {XI}><xi:include href='b.txt' parse='text'/></r>")),
        ("b.txt", ""),
    ]);
    folder.expect("check", 0, &["input/unfollowed-include@a.xml:1"]);
    folder.expect("check --xinclude", 0, &[]);
    folder.write("dtdkit.toml", "xinclude = false");
    folder.expect("check", 0, &[]);
}

#[test]
fn a_page_that_declares_its_elements_is_a_document() {
    let folder = Folder::with(&[(
        "a.html",
        "<?xml version='1.0'?><!DOCTYPE html [<!ELEMENT html EMPTY>]><html>x</html>",
    )]);
    folder.expect("check", 1, &["validity/not-empty@a.html:1"]);
}

#[test]
fn init_advises_what_would_make_a_passing_project_fail() {
    let folder = Folder::with(&[
        ("r.dtd", "<!ELEMENT r EMPTY>"),
        ("a.conf", "<!DOCTYPE r SYSTEM 'r.dtd'><r>text</r>"),
        ("book.xml", &format!("<r {XI}><xi:include href='part.txt'/></r>")),
        ("part.txt", "<broken"),
    ]);
    let run = folder.run("init");
    assert!(run.stdout.contains("a.conf would fail") && run.stdout.contains("--xinclude"), "{run:?}");
    assert_eq!(folder.run("check").status, 0, "{}", config(&folder));
}

#[test]
fn init_waives_no_typo_in_a_public_identifier_or_a_folder() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "[resolve]\n'-//T//DTD Report//EN' = 'dtd/report.dtd'"),
        ("dtd/report.dtd", ANY),
        ("a.xml", &document("PUBLIC '-//T//DTD Report//EN' 'urn:a'")),
        ("b.xml", &document("PUBLIC '-//T//DTD Reprot//EN' 'urn:b'")),
        ("c.xml", &document("SYSTEM 'dtd/reprot.dtd'")),
    ]);
    let run = folder.run("init");
    assert!(
        !run.stdout.contains("well-formed-only") && run.stdout.matches("mend the name").count() == 2,
        "{run:?}"
    );
}

#[test]
fn init_says_what_only_this_machine_supplies() {
    let machine = Folder::with(&[
        ("catalog.xml", "<catalog><system systemId='urn:r' uri='r.dtd'/></catalog>"),
        ("r.dtd", ANY),
    ]);
    let folder = Folder::with(&[("a.xml", &document("SYSTEM 'urn:r'"))]);
    let mut command = folder.command(BINARY);
    let run = Run::of(command.arg("init").env("XML_CATALOG_FILES", machine.path("catalog.xml")), "");
    assert!(run.stdout.contains("this machine's catalogs supply urn:r"), "{run:?}");
}

#[cfg(unix)]
#[test]
fn the_hook_sees_a_dtd_behind_a_link() {
    let folder =
        Folder::with(&[(".git/HEAD", ""), ("v1/r.dtd", ANY), ("a.xml", &document("SYSTEM 'now/r.dtd'"))]);
    std::os::unix::fs::symlink("v1", folder.path("now")).unwrap();
    folder.write("v1/r.dtd", "<!ELEMENT r (r)>");
    assert!(
        folder.verdict(&format!("{HOOK} v1/r.dtd")).1.contains(&"validity/missing-child@a.xml:1".to_owned())
    );
    std::fs::remove_file(folder.path("v1/r.dtd")).unwrap();
    folder.expect(&format!("{HOOK} v1/r.dtd"), 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn a_named_module_is_validated_through_its_documents() {
    let folder = Folder::with(&[
        ("r.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;"),
        ("m.mod", "<!ELEMENT r (r?, x)><!ELEMENT x EMPTY>"),
        ("a.xml", &document("SYSTEM 'r.dtd'")),
    ]);
    folder.expect("validate m.mod", 1, &["validity/missing-child@a.xml:1"]);
}

#[test]
fn a_mapping_of_one_identifier_is_held_against_the_other() {
    let folder = Folder::with(&[
        ("1.0/r.dtd", &format!("<!-- '-//T//DTD R 1.0//EN' -->{ANY}")),
        ("dtdkit.toml", "[resolve]\n'path:r.dtd' = '1.0/r.dtd'\n'-//T//DTD S//EN' = '1.0/r.dtd'"),
        ("old.xml", &document("PUBLIC '-//T//DTD R 1.0//EN' 'r.dtd'")),
        ("new.xml", &document("PUBLIC '-//T//DTD R 2.0//EN' 'r.dtd'")),
        ("far.xml", &document("PUBLIC '-//T//DTD S//EN' 'https://dtd.invalid/2.0/r.dtd'")),
    ]);
    folder.expect("check old.xml", 0, &[]);
    folder.expect("check new.xml", 2, &["input/unresolved@new.xml:1"]);
    folder.expect("check far.xml", 0, &["input/doubtful-mapping@far.xml:1"]);
}

#[test]
fn a_waiver_hides_no_dead_entry() {
    let folder = Folder::with(&[
        ("catalog", "SYSTEM 'urn:r' 'gone.dtd'"),
        ("dtdkit.toml", "catalogs = ['catalog']\nwell-formed-only = ['urn:r']"),
        ("a.xml", &document("SYSTEM 'urn:r'")),
    ]);
    folder.expect("check a.xml", 0, &["input/dead-entry@catalog:1"]);
}

#[test]
fn a_public_identifier_does_not_make_a_namesake_the_chapter() {
    let book = format!("<!DOCTYPE r [{ANY}<!ENTITY c PUBLIC '-//T//TEXT One//EN' 'one.xml'>]><r>&c;</r>");
    let folder = Folder::with(&[("en/book.xml", &book), ("de/one.xml", "<r/>")]);
    folder.expect("check --dtd-path de en/book.xml", 2, &["input/unresolved@en/book.xml:1"]);
}

#[test]
fn init_neither_waives_nor_replaces_a_file_that_was_deleted() {
    let folder = Folder::with(&[("r.dtd", ANY), ("old/r.dtd", ANY), ("a.xml", &document("SYSTEM 'r.dtd'"))]);
    ["init -q", "add .", "commit -qm first", "rm -q r.dtd"]
        .into_iter()
        .for_each(|command| folder.git(command));
    let run = folder.run("init");
    assert!(format!("{}{}", run.stdout, run.stderr).contains("r.dtd belongs to the project"), "{run:?}");
    folder.expect("check", 0, &["input/guessed@a.xml:1"]);
    folder.git("rm -q old/r.dtd");
    folder.expect("check", 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn one_idle_glob_among_others_is_named() {
    let folder =
        Folder::with(&[("dtdkit.toml", "[[files]]\nglob = ['a.xml', 'b/']\nroot = 'r'"), ("a.xml", "<r/>")]);
    folder.expect("check", 0, &["input/unheeded-configuration@dtdkit.toml:2"]);
}

#[test]
fn an_include_is_noticed_wherever_its_prefix_is_bound() {
    let binding = XI.replace("xi=", "in=");
    for text in [
        format!("<r><s {binding}><in:include href='b'/></s></r>"),
        format!("<in:include {binding} href='b'/>"),
    ] {
        Folder::with(&[("a.xml", &text)]).expect("check", 0, &["input/unfollowed-include@a.xml:1"]);
    }
    Folder::with(&[("a.xml", "<r xmlns:x='urn:x'><x:include href='b'/></r>")]).expect("check", 0, &[]);
}

#[test]
fn the_base_of_an_sgml_catalog_may_have_a_number_sign() {
    let folder = Folder::with(&[
        ("catalog", "BASE 'c#/dtd/' SYSTEM 'urn:r' 'r.dtd'"),
        ("c#/dtd/r.dtd", ANY),
        ("a.xml", &document("SYSTEM 'urn:r'")),
    ]);
    folder.expect("validate --catalog catalog a.xml", 0, &[]);
}

#[test]
fn a_catalog_that_outranks_a_fork_is_doubted() {
    let entry = "PUBLIC '-//T//DTD R//EN' 'r.dtd'";
    let folder = Folder::with(&[
        ("dtdkit.toml", "catalogs = ['dtd/catalog']"),
        ("dtd/catalog", &format!("OVERRIDE YES {entry}")),
        ("dtd/r.dtd", ANY),
        ("same/r.dtd", ANY),
        ("same/a.xml", &document(entry)),
        ("fork/r.dtd", "<!ELEMENT r EMPTY>"),
        ("fork/a.xml", &document(entry)),
        ("sgml/catalog", entry),
        ("sgml/r.dtd", "<!ELEMENT r - - (#PCDATA)>"),
        ("sgml/a.sgml", "<!DOCTYPE r PUBLIC '-//T//DTD R//EN'><r></r>"),
    ]);
    folder.expect("check same/a.xml", 0, &[]);
    folder.expect("check fork/a.xml", 0, &["input/doubtful-mapping@fork/a.xml:1"]);
    assert!(folder.run("check sgml/a.sgml").stdout.contains("input/doubtful-mapping"));
}

#[test]
fn no_namesake_is_guessed_against_a_catalog_of_the_project() {
    let folder = Folder::with(&[
        ("catalog", "SYSTEM 'https://dtd.invalid/r.dtd' 'new/r.dtd'"),
        ("old/r.dtd", ANY),
        ("a.xml", &document("SYSTEM 'https://dtd.invalid/r.dtd'")),
    ]);
    folder.expect("check a.xml", 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn a_mapped_dtd_that_was_upgraded_in_place_is_doubted() {
    let folder = Folder::with(&[
        ("dtd/r.dtd", &format!("<!-- '-//T//DTD R 1.0//EN' -->{ANY}")),
        ("a.xml", &document("PUBLIC '-//T//DTD R 1.0//EN' 'r.dtd'")),
    ]);
    folder.run("init");
    folder.expect("check", 0, &[]);
    folder.write("dtd/r.dtd", format!("<!-- '-//T//DTD R 2.0//EN' -->{ANY}"));
    folder.expect("check", 0, &["input/doubtful-mapping@a.xml:1"]);
}

#[test]
fn a_fork_is_told_by_its_modules_and_by_its_catalog() {
    let entry = "OVERRIDE YES PUBLIC '-//T//DTD R//EN' 'dtd/r.dtd'";
    let loading = "<!ENTITY % m SYSTEM 'm.mod'>%m;";
    let folder = Folder::with(&[
        ("dtdkit.toml", "catalogs = ['one/catalog']"),
        ("one/catalog", entry),
        ("one/dtd/r.dtd", loading),
        ("one/dtd/m.mod", ANY),
        ("two/catalog", entry),
        ("two/dtd/r.dtd", loading),
        ("two/dtd/m.mod", ANY),
        ("two/docs/a.xml", &document("PUBLIC '-//T//DTD R//EN' 'r.dtd'")),
    ]);
    folder.expect("check two/docs", 0, &[]);
    folder.write("two/dtd/m.mod", "<!ELEMENT r EMPTY>");
    folder.expect("check two/docs", 0, &["input/doubtful-mapping@two/docs/a.xml:1"]);
}
