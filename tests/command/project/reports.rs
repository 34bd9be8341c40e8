//! The ledger, and the reports that forges read.

use serde_json::{Value, json};

use super::repository;
use crate::support::{BINARY, Folder, Run};

#[test]
fn the_ledger_says_what_became_of_each_file() {
    let folder = repository();
    folder.write("lost.xml", "<!DOCTYPE a SYSTEM 'lost.dtd'><a/>");
    let run = folder.run("check --verbose --ledger ledger.out");
    let text = String::from_utf8(folder.read("ledger.out")).unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();

    for line in [
        json!({ "file": "docs/book.xml", "status": "validated", "dtd": "dtd/book.dtd" }),
        json!({ "file": "docs/parts/one.xml", "status": "fragment", "through": ["docs/book.xml"] }),
        json!({ "file": "dtd/book.dtd", "status": "linted" }),
        json!({ "file": "dtd/parts.mod", "status": "fragment", "through": ["dtd/book.dtd"] }),
        json!({ "file": "dtd/unused.mod", "status": "skipped", "reason": "nothing loads it" }),
        json!({ "file": "lost.xml", "status": "incomplete", "reason": "cannot find `lost.dtd`" }),
        json!({ "file": "pom.xml", "status": "well-formed", "reason": "it has no DTD" }),
    ] {
        assert!(lines.contains(&line), "{line} in {text}");
    }
    assert_eq!(run.stderr.lines().count(), lines.len() + 1);
    assert!(run.stderr.contains("dtd/parts.mod: fragment, checked through dtd/book.dtd\n"));
    assert_eq!(folder.run("check --ledger no/such/folder pom.xml").status, 2);

    let before = folder.read("pom.xml");
    assert!(folder.run("check --ledger pom.xml").stderr.contains("would overwrite pom.xml"));
    assert_eq!(folder.read("pom.xml"), before);
    for (name, text) in
        [("template.xml", "{% raw %}"), ("dtdkit-baseline.json", r#"{"version":1,"errors":[]}"#)]
    {
        folder.write(name, text);
        assert!(folder.run(&format!("check --ledger {name}")).stderr.contains("would overwrite"));
    }
}

#[test]
fn forges_get_paths_from_the_top_of_the_repository() {
    let folder = Folder::with(&[(".git/HEAD", ""), ("docs/a.xml", "<a {b}/>")]);
    let in_docs = |format: &str| {
        Run::of(
            folder.command(BINARY).current_dir(folder.path("docs")).args(["check", "--format", format]),
            "",
        )
        .stdout
    };
    assert!(in_docs("github").starts_with("::error file=docs/a.xml,"));
    let sarif = in_docs("sarif");
    assert!(sarif.contains(r#""uri":"docs/a.xml""#) && sarif.contains("`{{`"), "{sarif}");
}

#[test]
fn each_junit_failure_has_a_body() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r><r/></r>";
    let folder =
        Folder::with(&[("r.dtd", "<!ELEMENT r (r?, r?)>"), ("a.xml", document), ("b.xml", document)]);
    let report = folder.run("validate --format junit a.xml b.xml").stdout;
    assert_eq!(report.matches(">r.dtd:1:11: error[model/nondeterministic]").count(), 2, "{report}");
}
