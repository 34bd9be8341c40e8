//! Finding files, fragments, dependents and `dtdkit.toml`.

mod baseline;
mod catalogs;
#[cfg(feature = "fetch")]
mod fetch;
mod first_run;
mod fragments;
#[cfg(unix)]
mod laws;
mod library;
mod long_output;
mod reports;
mod scope;
mod update;
#[cfg(feature = "fetch")]
mod vendor;
mod verdicts;
#[cfg(feature = "fetch")]
mod web;

use crate::support::{BINARY, Folder, Run};

const HOOK: &str = "check --dependents --skip-unrelated";

fn repository() -> Folder {
    Folder::with(&[
        (".git/HEAD", ""),
        (".gitignore", "build/\n*.tmp.xml\n"),
        ("dtd/book.dtd", "<!ENTITY % parts SYSTEM 'parts.mod'>%parts;<!ELEMENT book (part+)>"),
        ("dtd/parts.mod", "<!ELEMENT part (#PCDATA)><!ENTITY name 'x'>"),
        ("dtd/unused.mod", "<!ELEMENT other %undefined;>"),
        (
            "docs/book.xml",
            "<!DOCTYPE book SYSTEM '../dtd/book.dtd' [<!ENTITY one SYSTEM 'parts/one.xml'>]><book>&one;</book>",
        ),
        ("docs/parts/one.xml", "<part>&name;</part><part/>"),
        ("docs/.gitignore", "draft.xml\n!kept.tmp.xml"),
        ("docs/draft.xml", "<broken"),
        ("docs/kept.tmp.xml", "<a/>"),
        ("build/out.xml", "<broken"),
        ("other.tmp.xml", "<broken"),
        ("pom.xml", "<project/>"),
        ("go.mod", "module example\n"),
        ("index.html", "<!doctype html><p>HTML5"),
        ("notes.txt", "<broken"),
    ])
}

#[test]
fn a_walk_honours_gitignore_and_checks_fragments_through_their_loaders() {
    let run = repository().run("check");
    let summary = "checked 1 DTD, 3 documents (2 for well-formedness alone), 2 fragments through them: no errors; \
        passed over 1 fragment that nothing loads\n";
    assert_eq!((run.status, run.stderr.as_str()), (0, summary));
}

#[test]
fn include_exclude_and_named_files() {
    let folder = repository();
    folder.expect("check --include *.txt", 1, &["syntax/unexpected-end@notes.txt:1"]);
    folder.expect(
        "check notes.txt build",
        1,
        &["syntax/unexpected-end@notes.txt:1", "syntax/unexpected-end@build/out.xml:1"][..],
    );
    assert!(folder.run("check --exclude docs/ --exclude *.dtd").stderr.starts_with("checked 1 document"));
    assert!(folder.run("check --include docs/").stderr.starts_with("checked 2 documents"));
    let nothing = folder.run("check .git");
    assert_eq!(
        (nothing.status, nothing.stderr.as_str()),
        (0, "nothing to check: no DTD or document was found\n")
    );
}

#[test]
fn the_hook_leaves_unrelated_files_alone() {
    let folder = repository();
    folder.expect(&format!("{HOOK} go.mod index.html pom.xml dtd/unused.mod deleted.xml"), 0, &[]);
    folder.expect("check --dependents deleted.xml", 2, &["input/unreadable@deleted.xml:1"]);
    assert_eq!(folder.run("check index.html").status, 1);
    assert_eq!(folder.run("check go.mod").status, 1);
}

#[test]
fn a_changed_module_rechecks_the_documents_that_depend_on_it() {
    let folder = repository();
    folder.expect(&format!("{HOOK} dtd/parts.mod docs/parts/one.xml"), 0, &[]);
    folder.write("dtd/parts.mod", "<!ELEMENT part EMPTY><!ENTITY name 'x'>");
    for arguments in [
        format!("{HOOK} dtd/parts.mod"),
        format!("{HOOK} dtd/book.dtd"),
        "check docs/parts/one.xml".to_owned(),
    ] {
        folder.expect(&arguments, 1, &["validity/not-empty@docs/parts/one.xml:1"]);
    }
    folder.expect(
        "validate --dependents --skip-unrelated dtd/parts.mod",
        1,
        &["validity/not-empty@docs/parts/one.xml:1"],
    );
    folder.expect("lint --dependents --skip-unrelated dtd/parts.mod", 0, &[]);
    folder.expect("check dtd/book.dtd", 0, &[]);
    folder.write("dtd/parts.mod", "<!ELEMENT part>");
    folder.expect(
        "lint --dependents --skip-unrelated dtd/parts.mod",
        1,
        &["syntax/declaration@dtd/parts.mod:1"],
    );
    std::fs::remove_file(folder.path("dtd/parts.mod")).unwrap();
    folder.expect(&format!("{HOOK} dtd/parts.mod"), 2, &["input/unresolved@dtd/book.dtd:1"]);
}

#[test]
fn a_chapter_that_is_declared_but_never_read_is_not_called_checked() {
    let folder = Folder::with(&[
        ("book.dtd", "<!ELEMENT book ANY><!ENTITY used SYSTEM 'used.xml'><!ENTITY spare SYSTEM 'spare.xml'>"),
        ("book.xml", "<!DOCTYPE book SYSTEM 'book.dtd'><book>&used;</book>"),
        ("used.xml", "<book/><book/>"),
        ("spare.xml", "<broken"),
    ]);
    folder.expect("check", 1, &["syntax/unexpected-end@spare.xml:1"]);
    folder.expect("check spare.xml", 1, &["syntax/unexpected-end@spare.xml:1"]);
    folder.write("spare.xml", "<one/>&any;<two/>");
    assert_eq!(folder.ledger("check")["spare.xml"], "well-formed");
    folder.expect(
        "validate spare.xml",
        1,
        &["validity/no-dtd@spare.xml:1", "syntax/document-structure@spare.xml:1"],
    );
    folder.write("used.xml", "<stranger/>");
    folder.expect("check book.dtd used.xml", 1, &["validity/undeclared-element@used.xml:1"]);
}

#[test]
fn no_loader_is_looked_for_outside_the_confined_folder() {
    let folder = Folder::with(&[
        ("book.xml", "<!DOCTYPE a [<!ELEMENT a ANY><!ENTITY e SYSTEM 'in/b.xml'>]><a>&e;</a>"),
        ("in/b.xml", "<b/>"),
    ]);
    folder.expect("check in/b.xml", 1, &["validity/undeclared-element@in/b.xml:1"]);
    folder.expect("check --confine in in/b.xml", 0, &[]);
}

#[test]
fn a_changed_catalog_rechecks_the_documents_that_might_use_it() {
    let folder = repository();
    folder.write("dtdkit.toml", "catalogs = ['catalog.xml']");
    folder.write("catalog.xml", "<catalog><nextCatalog catalog='dtd/catalog.xml'/></catalog>");
    folder.write("dtd/catalog.xml", "<catalog><system systemId='urn:book' uri='book.dtd'/></catalog>");
    folder.write("far.xml", "<!DOCTYPE part SYSTEM 'urn:book'><part/>");
    folder.expect(&format!("{HOOK} dtd/catalog.xml"), 0, &[]);
    folder.write("dtd/catalog.xml", "<catalog/>");
    folder.expect(&format!("{HOOK} dtd/catalog.xml"), 2, &["input/unresolved@far.xml:1"]);
    folder.expect(&format!("{HOOK} dtdkit.toml"), 2, &["input/unresolved@far.xml:1"]);
}

#[test]
fn standard_input_and_lists_of_files() {
    let folder = repository();
    let run = folder.run_with("validate --dtd dtd/book.dtd --format concise -", "<book/>");
    assert!(
        run.status == 1 && run.stdout.starts_with("<stdin>:1:1: error[validity/missing-child]"),
        "{run:?}"
    );
    assert_eq!(folder.run_with("lint -", "<!ELEMENT a (a?, a?)>").status, 1);
    for list in ["pom.xml\r\n\ndocs/book.xml\n", "pom.xml\0docs/book.xml\0"] {
        assert!(folder.run_with("check --files-from -", list).stderr.starts_with("checked 2 documents"));
    }
    let list = "\u{FEFF}pom.xml  \r  \rdocs/book.xml";
    folder.write("list", list.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert!(folder.run("check --files-from list").stderr.starts_with("checked 2 documents"));
    assert_eq!(folder.run("validate").status, 2);
    assert!(
        folder
            .run("check --allow lint/undeclard-element")
            .stderr
            .contains("did you mean `lint/undeclared-element`?")
    );
}

/// Version 1 of the format, with every key. It must go on being read as it is.
const FORMAT_1: &str = r#"
version = 1
catalogs = ["../schemas/catalog.xml"]
dtd-paths = ["../schemas"]
confine = ".."
include = ["*.xml", "*.memo"]
exclude = ["old/"]
max-errors = 1
namespaces = true

[severity]
"model/" = "warn"

[limits]
element-depth = 5

[[files]]
glob = "steps/*.xml"
dtd = "../schemas/recipe/recipe.dtd"
root = "step"
severity = { "validity/undeclared-attribute" = "allow" }

[[files]]
glob = ["*.memo"]
syntax = "sgml"
sgml-decl = "memo.dcl"
encoding = "cp1252"
"#;

#[test]
fn the_configuration_is_found_upward_and_flags_win() {
    let folder = Folder::of_samples();
    folder.write("site/dtdkit.toml", FORMAT_1);
    folder.write("site/steps/one.xml", "<step extra=''/>");
    folder.write("site/steps/two.xml", "<note/>");
    folder.write("site/steps/old/broken.xml", "<");
    folder.write("site/steps/more/yard.xml", "<!DOCTYPE yard SYSTEM 'https://far.example/yard.dtd'><yard/>");
    folder.write(
        "site/steps/more/note.xml",
        "<!DOCTYPE em SYSTEM 'https://dtd.example/recipe/recipe.dtd'><em/>",
    );
    let codes = |arguments: &str| {
        let mut command = folder.command(BINARY);
        let run = Run::of(
            command.current_dir(folder.path("site/steps")).args(arguments.split(' ')).arg("--format=json"),
            "",
        );
        run.json()
            .iter()
            .map(|one| format!("{} {}", one["severity"], one["code"]).replace('"', ""))
            .collect::<Vec<_>>()
    };
    assert_eq!(codes("check"), ["warning model/nondeterministic", "error validity/root"]);
    assert_eq!(codes("check --root note --allow model/ two.xml"), [""; 0]);
    assert_eq!(codes("check --deny validity/ one.xml"), ["error validity/undeclared-attribute"]);
    assert_eq!(codes("check --no-config one.xml two.xml"), [""; 0]);
    folder.expect(
        "check --config site/dtdkit.toml site/steps/two.xml",
        1,
        &["validity/root@site/steps/two.xml:1"],
    );
}

#[test]
fn a_mistake_in_the_configuration_is_pointed_at() {
    for (text, words) in [
        (
            "\ncatalog = ['x']",
            "dtdkit.toml:2:1: unknown key `catalog`; did you mean `catalogs`?\n  catalog = ['x']\n  ^^^^^^^\n",
        ),
        ("[[files]]\nglob = '*'\nrot = 'a'", "dtdkit.toml:3:1: unknown key `rot`; did you mean `root`?"),
        ("[[files]]\nroot = 'a'", "expected a `glob`"),
        ("[limits]\nelement-deth = 1", "did you mean `element-depth`?"),
        ("[severity]\n'lint/' = 'off'", "dtdkit.toml:2:11: expected one of"),
        ("version = 2\nnew-key = 1", "only version 1"),
        ("exclude = [", "dtdkit.toml:1:"),
    ] {
        let run = Folder::with(&[("dtdkit.toml", text)]).run("check");
        assert!(run.status == 2 && run.stderr.contains(words), "{words}: {run:?}");
    }
}

#[test]
fn completions_and_the_manual_come_from_the_flags() {
    for arguments in ["completions bash", "completions zsh", "completions fish", "man"] {
        assert!(Folder::new().run(arguments).stdout.replace('\\', "").contains("dtd-path"), "{arguments}");
    }
}
