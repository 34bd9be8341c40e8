//! The baseline accepts the errors of today, and no other.

use crate::support::Folder;

const DTD: &str = "<!ELEMENT r (p|q)*><!ELEMENT p (#PCDATA)><!ELEMENT q (p)>\
    <!ATTLIST p id ID #IMPLIED kind (a|b) #IMPLIED v CDATA #FIXED '1' w CDATA #FIXED '1'>";
const NAME: &str = "dtdkit-baseline.json";

fn document(body: &str) -> String {
    format!("<!DOCTYPE r SYSTEM 'r.dtd'>\n<r>{body}</r>")
}

#[track_caller]
fn accepted(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[&[("r.dtd", DTD)], files].concat());
    assert_eq!(folder.run("check").status, 1);
    assert_eq!(folder.run("baseline").status, 0);
    folder.expect("check", 0, &[]);
    folder
}

fn text_of(folder: &Folder) -> String {
    String::from_utf8(folder.read(NAME)).unwrap()
}

/// Every later release must go on reading this.
const VERSION_1: &str = r#"{
  "version": 1,
  "errors": [
    {"file":"a.xml","code":"validity/missing-child","names":["q","p"],"count":1},
    {"file":"a.xml","code":"validity/undeclared-attribute","names":["p","x"],"count":2},
    {"file":"b.xml","code":"syntax/end-tag","names":[],"count":1,"hash":"a426c59cc2e17b11c3cec71624c0e08c"}
  ]
}
"#;

#[test]
fn version_1_is_written_and_read() {
    let folder = accepted(&[("a.xml", &document("<p x='1'/><q/><p x='2'/>")), ("b.xml", &document("</p>"))]);
    assert_eq!(text_of(&folder), VERSION_1);
    assert!(folder.run("check").stderr.contains("hides 4 known errors"));
    for format in ["pretty", "concise", "github", "sarif", "junit"] {
        let run = folder.run(&format!("check --format {format}"));
        assert!(run.status == 0 && !run.stdout.contains("`x`"), "{run:?}");
    }
    folder.write("b.xml", document("</p>").replace('\n', "\r\n"));
    folder.expect("check", 0, &[]);
}

#[test]
fn an_error_about_other_names_is_new() {
    for (old, new) in [
        ("<p kind='c'/>", "<p kind='d'/>"),
        ("<p v='2'/>", "<p w='2'/>"),
        ("<p id='a'/><p id='a'/>", "<p id='b'/><p id='b'/>"),
        ("<p><unheard/></p>", "<p><unknown/></p>"),
        ("<p>&one;</p>", "<p>&two;</p>"),
    ] {
        let folder = accepted(&[("a.xml", &document(old))]);
        folder.write("a.xml", document(&format!("<p/>\n{old}<p/>")));
        folder.expect("check", 0, &[]);
        folder.write("a.xml", document(new));
        assert_eq!(folder.run("check").status, 1, "{new}");
    }
}

#[test]
fn one_more_shows_all_of_its_kind_also_past_the_cap() {
    let folder = accepted(&[("a.xml", &document(&"<p x='1'/>".repeat(150)))]);
    folder.write("a.xml", document(&format!("{}<p y='1'/>", "<p x='1'/>".repeat(150))));
    folder.expect("check", 1, &["validity/undeclared-attribute@a.xml:2"]);
    folder.write("a.xml", document(&"<p x='1'/>".repeat(151)));
    assert!(folder.run("check").stderr.contains("151 errors"));
}

#[test]
fn what_an_accepted_error_leaves_unchecked_may_not_change() {
    let book =
        "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY a SYSTEM 'a.xml'><!ENTITY b SYSTEM 'b.xml'>]><r>&a;&b;</r>";
    let folder = accepted(&[("book.xml", book), ("a.xml", "<p><!-- </p>"), ("b.xml", "<p/>")]);
    folder.write("b.xml", "<p x='1'/>");
    assert_eq!(folder.run("check").status, 1);

    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='b.xml'/>";
    let book = document(&format!("<p>x & y</p>{include}"));
    let folder = accepted(&[("dtdkit.toml", "xinclude = true"), ("book.xml", &book), ("b.xml", "<p/>")]);
    folder.write("b.xml", "<p x='1'/>");
    assert_eq!(folder.run("check").status, 1);

    let page = "<!DOCTYPE r [<!ELEMENT r - - ANY>]><r><!-- never closed";
    let folder = accepted(&[("a.sgml", page)]);
    folder.write("a.sgml", format!("{page}<unchecked>"));
    assert_eq!(folder.run("check").status, 1);

    for broken in ["<!ELEMENT r (", "%gone;<!ELEMENT r ANY>"] {
        let folder = accepted(&[("r.dtd", broken), ("a.xml", &document(""))]);
        folder.write("a.xml", document("<unchecked/>"));
        assert_eq!(folder.run("check a.xml").status, 1, "{broken}");
    }
}

#[test]
fn pruning_keeps_what_could_not_be_looked_for() {
    let book = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY a SYSTEM 'a.xml'>]><r y='1'>&a;</r>";
    let folder = accepted(&[("book.xml", book), ("a.xml", "<p x='1'/>")]);
    let whole = text_of(&folder);
    std::fs::remove_file(folder.path("r.dtd")).unwrap();
    for arguments in ["baseline --prune", "baseline"] {
        assert_eq!((folder.run(arguments).status, text_of(&folder)), (2, whole.clone()));
    }

    folder.write("r.dtd", DTD);
    folder.write("a.xml", "<p/>");
    assert!(folder.run("check").stderr.contains("--prune"));
    folder.write("a.xml", "<p z='1'/>");
    assert_eq!(folder.run("baseline --prune").status, 0);
    assert!(!text_of(&folder).contains("a.xml") && text_of(&folder).contains("book.xml"));
}

#[test]
fn a_change_to_the_baseline_checks_everything_in_the_hook() {
    let folder = accepted(&[("a.xml", &document("<p x='1'/>"))]);
    folder.git("init -q");
    folder.git("add -A");
    folder.git("commit -qm adopt");
    let hook = "check --dependents --skip-unrelated --staged-deletions";
    folder.expect(&format!("{hook} {NAME}"), 0, &[]);
    folder.write(NAME, r#"{"version": 1, "errors": []}"#);
    folder.expect(&format!("{hook} {NAME}"), 1, &["validity/undeclared-attribute@a.xml:2"]);
    folder.git(&format!("rm -qf {NAME}"));
    folder.expect(hook, 1, &["validity/undeclared-attribute@a.xml:2"]);
}

#[test]
fn a_damaged_baseline_is_written_anew_and_a_later_one_is_not() {
    let folder = accepted(&[("a.xml", &document("<p x='1'/>"))]);
    for damaged in ["", "[]", r#"{"version": 1, "errors": [{"file": "a.xml"}]}"#] {
        folder.write(NAME, damaged);
        assert_eq!([folder.run("check").status, folder.run("baseline --prune").status], [2, 2]);
        assert_eq!([folder.run("baseline").status, folder.run("check").status], [0, 0]);
    }
    folder.write(NAME, r#"{"version": 2}"#);
    assert_eq!([folder.run("check").status, folder.run("baseline").status], [2, 2]);
    assert_eq!(text_of(&folder), r#"{"version": 2}"#);
}

#[test]
fn an_error_in_a_shared_chapter_is_accepted_only_for_the_books_that_had_it() {
    let book = |id: &str| {
        let subset = "<!ATTLIST p to IDREF #IMPLIED><!ENTITY one SYSTEM 'one.xml'>";
        format!("<!DOCTYPE r SYSTEM 'r.dtd' [{subset}]><r><p id='{id}'/>&one;</r>")
    };
    let folder = accepted(&[("one.xml", "<p to='a' x=''/>"), ("a.xml", &book("a")), ("b.xml", &book("b"))]);
    assert!(text_of(&folder).contains(r#""names":["a"],"count":1,"book":"b.xml"}"#), "{}", text_of(&folder));
    assert!(folder.run("check").stderr.contains("hides 2 known errors"));
    folder.expect("check --dependents one.xml", 0, &[]);

    folder.write("a.xml", book("other"));
    folder.expect("check", 1, &["validity/dangling-idref@one.xml:1"]);

    folder.write("a.xml", book("a"));
    folder.write("b.xml", book("a"));
    assert!(folder.run("baseline --prune").status == 0 && !text_of(&folder).contains("dangling"));
    folder.expect("check", 0, &[]);
}

#[test]
fn an_include_that_is_not_followed_is_accepted_only_if_that_is_meant() {
    let book = document("<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='one.xml'/>");
    let folder = Folder::with(&[("r.dtd", DTD), ("a.xml", &book), ("one.xml", "<p/>")]);
    let run = folder.run("baseline");
    assert!(run.status == 2 && (run.stdout + &run.stderr).contains("xinclude = true"));
    folder.expect("check", 1, &["validity/undeclared-element@a.xml:2"]);

    folder.write("dtdkit.toml", "xinclude = false");
    assert_eq!(folder.run("baseline").status, 0);
    folder.expect("check", 0, &[]);
}
