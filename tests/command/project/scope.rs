//! Which files a run takes in: git's view, links, excluded and unreadable files, deletions.

use super::HOOK;
use crate::support::{BINARY, Folder, Run, gzip};

const INVALID: &str = "<!DOCTYPE r SYSTEM 'r.dtd'><r>text</r>";
const DTD: (&str, &str) = ("r.dtd", "<!ELEMENT r EMPTY>");

#[test]
fn git_says_what_is_ignored() {
    let folder = Folder::with(&[
        (".gitignore", "out/\n*.{xml,bak}\n"),
        ("out/kept.xml", "<kept"),
        ("out/deep/made.xml", "<made"),
        ("inner/.gitignore", "own.xml"),
        ("inner/own.xml", "<own"),
        ("a.xml", "<a"),
    ]);
    let broken =
        |names: &[&str]| (1, names.iter().map(|name| format!("syntax/unexpected-end@{name}:1")).collect());
    assert_eq!(folder.verdict("check"), broken(&["a.xml"]));

    folder.git("init -q");
    folder.git("add -f out/kept.xml");
    folder.git("-C inner init -q");
    assert_eq!(folder.verdict("check"), broken(&["a.xml", "out/kept.xml"]));
    assert_eq!(folder.verdict("check out/deep"), broken(&["out/deep/made.xml"]));
    folder.git("-C inner add -f own.xml");
    assert_eq!(folder.verdict("check inner"), broken(&["inner/own.xml"]));

    let without_git = Run::of(folder.command(BINARY).args(["check", "--format=json"]).env("PATH", ""), "");
    assert!(
        without_git.json().len() == 4 && without_git.stderr.contains("git cannot say"),
        "{without_git:?}"
    );
}

#[test]
fn a_named_folder_is_spared_only_the_patterns_that_cover_it() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "exclude = ['drafts/**', '*.tmp.xml']"),
        ("drafts/a.xml", "<a"),
        ("drafts/b.tmp.xml", "<b"),
    ]);
    folder.expect("check", 0, &[]);
    assert_eq!(folder.ledger("check")["drafts/a.xml"], "skipped");
    folder.expect("check . drafts", 1, &["syntax/unexpected-end@drafts/a.xml:1"]);
    folder.expect(&format!("{HOOK} drafts"), 0, &[]);
}

#[test]
fn any_file_can_have_dependents() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "exclude = ['lib/']"),
        ("lib/r.dtd", "<!ENTITY % m SYSTEM 'model.txt'><!ELEMENT r %m;>"),
        ("lib/model.txt", "EMPTY"),
        ("a.xml", "<!DOCTYPE r SYSTEM 'lib/r.dtd'><r>text</r>"),
        ("README", "words"),
    ]);
    for staged in ["lib/r.dtd", "lib/model.txt", "lib"] {
        folder.expect(&format!("{HOOK} {staged}"), 1, &["validity/not-empty@a.xml:1"]);
    }
    folder.expect(&format!("{HOOK} README"), 0, &[]);
}

#[test]
fn a_commit_that_only_deletes_a_needed_file_is_refused() {
    let folder = Folder::with(&[DTD, ("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"), ("spare.mod", "")]);
    let hook = format!("{HOOK} --staged-deletions");
    folder.git("init -q");
    folder.git("add .");
    folder.git("commit -q -m first");
    folder.write("unstaged.xml", "<broken");
    folder.git("rm -q spare.mod");
    folder.expect(&hook, 0, &[]);
    folder.git("rm -q --cached r.dtd");
    folder.expect(&hook, 2, &["input/unresolved@a.xml:1"]);
}

#[test]
fn the_doctype_is_found_after_any_prolog() {
    let long = format!("<!--{}-->", "x".repeat(9 << 20));
    for prolog in ["<?note a > b <c/> ?>", "<!-- <a> -->", "<?xml version='1.0'?><?p '>'?>", &long] {
        let folder = Folder::with(&[DTD, ("a.xml", &format!("{prolog}{INVALID}"))]);
        folder.expect(&format!("{HOOK} r.dtd"), 1, &["validity/not-empty@a.xml:1"]);
    }

    let sgml = "<?note><!-- one -- -- two -- ><!DOCTYPE r SYSTEM 'r.dtd'><r><r></r></r>";
    let folder = Folder::with(&[("r.dtd", "<!ELEMENT r - - (#PCDATA)>"), ("a.sgml", sgml)]);
    assert_eq!(folder.run(&format!("{HOOK} r.dtd")).status, 1);
}

#[test]
fn a_file_that_cannot_be_read_is_not_unrelated() {
    let packed = gzip("<!DOCTYPE html>".repeat(99).as_bytes());
    for name in ["page.html.gz", "part.mod.gz"] {
        let folder = Folder::new();
        folder.write(name, &packed[..12]);
        assert_eq!(folder.ledger("check")[name], "incomplete");
    }
}

#[test]
fn padded_gzip_and_a_required_root_without_a_dtd() {
    let folder = Folder::new();
    folder.write("a.xml.gz", [gzip(b"<a>"), gzip(b"</a>"), vec![0; 600]].concat());
    folder.expect("check a.xml.gz", 0, &[]);
    folder.expect("check --root b a.xml.gz", 1, &["validity/root@a.xml.gz:1"]);
    folder.write("a.xml.gz", [gzip(b"<a/>"), vec![0, 0, 1]].concat());
    assert_eq!(folder.run("check a.xml.gz").status, 2);
}

#[cfg(unix)]
#[test]
fn links_lead_where_the_system_says() {
    let folder = Folder::with(&[
        ("r.dtd", "<!ELEMENT r ANY>"),
        ("a.xml", INVALID),
        ("real/r.dtd", DTD.1),
        ("real/a.xml", INVALID),
        ("real/sub/bare.xml", "<r>text</r>"),
        ("real/dtdkit.toml", "[[files]]\nglob = 'sub/'\ndtd = 'r.dtd'"),
    ]);
    let link = |target, name| std::os::unix::fs::symlink(target, folder.path(name)).unwrap();
    link("real/sub", "link");
    let unheeded = "input/unheeded-configuration@real/dtdkit.toml:1";
    folder.expect("check a.xml link/../a.xml", 1, &["validity/not-empty@link/../a.xml:1", unheeded]);
    folder.expect("check --dtd link/../r.dtd a.xml", 1, &["validity/not-empty@a.xml:1"]);
    folder.expect(
        "check --config real/dtdkit.toml link/bare.xml",
        1,
        &["validity/not-empty@link/bare.xml:1"],
    );

    // One file under two names has two DTDs.
    link("../a.xml", "real/alias.xml");
    folder.expect("check a.xml real/alias.xml", 1, &["validity/not-empty@real/alias.xml:1", unheeded]);
    link("nowhere", "dangling.mod");
    folder.expect(&format!("{HOOK} dangling.mod"), 2, &["input/unreadable@dangling.mod:1"]);
}

#[test]
fn a_typo_in_or_before_the_doctype_takes_no_document_out_of_the_run() {
    let rest = "publication SYSTEM 'r.dtd'>\n<publication>a --> b<!-- c -->";
    for name in ["a.html", "a.sgml"] {
        for start in ["x<!DOCTYPE", "<!DOCTYP", "<! doctype", "<!-- Public License ->\n<!DOCTYPE"] {
            let folder =
                Folder::with(&[("r.dtd", "<!ELEMENT r - O EMPTY>"), (name, &format!("{start} {rest}"))]);
            let run = folder.run("check --format json");
            assert!(
                run.json().iter().any(|found| found["file"] == name && found["severity"] == "error"),
                "{start}: {run:?}"
            );
        }
    }
    for start in [
        "<!-- licence",
        "<!-- licence >",
        "<?php x ?><!-- licence --",
        "<?xml version='1.0'?",
        "<?page x",
        "<!-->",
    ] {
        let page = format!("{start}\n<!DOCTYPE r SYSTEM 'r.dtd'><r><!-- c --><bad></r>");
        let run = Folder::with(&[DTD, ("a.html", &page)]).run("check --format json");
        assert!(run.json().iter().any(|found| found["file"] == "a.html"), "{start}: {run:?}");
    }
    let others = [
        ("template.html", &*format!("---\nlayout: none\n---\n<!DOCTYPE {rest}")),
        ("new.html", "x<!DOCTYPE html><p>The system 'works'"),
        ("legacy.html", "x<!DOCTYPE html SYSTEM 'about:legacy-compat'>"),
        ("script.html", &format!("\n<?php echo \"<!DOCTYPE r SYSTEM 'r.dtd'>\";{:5000} ?>", "")),
        ("sample.html", "<?sample\n<!DOCTYPE r SYSTEM 'r.dtd'>?><p>"),
        ("banner.html", "<!-- ----\n<!DOCTYPE r SYSTEM 'r.dtd'>\n---- --><p>"),
        ("notes.html", "<!-- <!DOCTYPE r SYSTEM 'r.dtd'> -->"),
    ];
    assert_eq!(Folder::with(&others).run("check").status, 0);
}
