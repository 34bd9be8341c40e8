//! Where findings are shown while a text is being typed, and under which names.

use serde_json::json;

use crate::client::{Editor, applied, list};
use crate::support::Folder;
use crate::{DOCTYPE, ONE, TWO, book, included_book};

#[test]
fn an_unclosed_element_is_flagged_and_mended_at_its_start_tag() {
    let mut editor = Editor::new(book());
    let later = "<para>b</para>\n".repeat(50);
    let text =
        format!("{DOCTYPE}<book><title/>\n<chapter id='a'><title/>\n<para>a\n{later}</chapter>\n</book>");
    assert_eq!(editor.set("a.xml", &text), ["syntax/end-tag@<para"]);
    assert_eq!(editor.diagnostics("a.xml")[0]["range"]["start"]["line"], 3);

    let actions = editor.ask("codeAction", "a.xml", "<‸para>a");
    let mended = applied(&text, list(&actions[0]["edit"]["changes"][editor.uri("a.xml")]));
    assert_eq!(mended, text.replace("<para>a", "<para>a</para>"));
}

#[test]
fn among_namesakes_the_one_that_is_left_open_is_flagged() {
    let mut editor = Editor::new(book());
    let subset = "<!DOCTYPE a [<!ELEMENT a (s*)><!ELEMENT s (s*, t)><!ELEMENT t EMPTY>]>";
    editor.set("a.xml", &format!("{subset}<a>\n<s>\n<s><t/>\n<t/></s>\n</a>"));
    assert_eq!(editor.diagnostics("a.xml")[0]["range"]["start"]["line"], 2);
}

#[test]
fn a_half_typed_tag_is_flagged_where_it_is_and_is_nobodys_parent() {
    let mut editor = Editor::new(book());
    for (typed, after) in [("<x", ""), ("<em", "<para>b</para>"), ("<re", "<para>b</para>")] {
        let text = format!(
            "{DOCTYPE}<book><title/><chapter id='a'><title/>\n<para>See {typed}\n{after}</chapter></book>"
        );
        let found = editor.set("a.xml", &text);
        assert!(found.contains(&format!("syntax/tag@{typed}")), "{found:?}");
        assert!(
            found.iter().all(|one| one.starts_with("syntax/tag") || one == "syntax/end-tag@<para"),
            "{found:?}"
        );
        assert_eq!(editor.ask("completion", "a.xml", &format!("See {typed}‸"))["items"][0]["label"], "em");
    }
}

#[test]
fn a_half_typed_chapter_hides_no_finding_of_the_next() {
    for folder in [book(), included_book()] {
        folder.write("parts/two.xml", TWO.replace("<para>", "<para x='1'><ref to='first'/>"));
        let mut editor = Editor::new(folder);
        editor.replace("parts/one.xml", "See", "See <e");
        editor.await_codes("parts/two.xml", &["validity/undeclared-attribute"]);

        let mut found = editor.open("parts/two.xml");
        found.retain(|one| !one.starts_with("syntax/"));
        assert_eq!(found, ["validity/undeclared-attribute@x='1'"]);
    }
}

#[cfg(unix)]
#[test]
fn closed_files_are_named_through_a_linked_root() {
    let folder = book();
    let elsewhere = Folder::new();
    std::os::unix::fs::symlink(folder.path(""), elsewhere.path("link")).unwrap();
    let root = format!("file://{}", elsewhere.path("link").display());
    let mut editor = Editor::spawn(folder);
    editor.request("initialize", json!({ "rootUri": root, "capabilities": {} }));

    let two = format!("{root}/parts/two.xml");
    editor.set(&two, &TWO.replace("second", "other"));
    editor.await_codes(&format!("{root}/parts/one.xml"), &["validity/dangling-idref"]);
    assert_eq!(editor.ask("definition", &two, "<pa‸ra")["uri"], format!("{root}/dtd/text.mod"));
}

#[cfg(unix)]
#[test]
fn a_file_that_is_open_under_two_names_gets_its_fix_where_that_is_asked_for() {
    let folder = book();
    std::os::unix::fs::symlink("parts", folder.path("linked")).unwrap();
    let mut editor = Editor::new(folder);
    let texts =
        [("parts/one.xml", ONE.replace("See", "A & B")), ("linked/one.xml", ONE.replace("See", "\n\nC & D"))];
    for (name, text) in &texts {
        editor.set(name, text);
    }
    for (name, text) in &texts {
        let actions = editor.ask("codeAction", name, " ‸& ");
        assert_eq!(
            applied(text, list(&actions[0]["edit"]["changes"][editor.uri(name)])),
            text.replace('&', "&amp;")
        );
    }
}

#[test]
fn files_without_a_dtd_can_be_left_to_another_server() {
    let mut editor = Editor::spawn(book());
    let options = json!({ "filesWithoutDtd": false });
    editor.request(
        "initialize",
        json!({ "rootUri": editor.uri(""), "capabilities": {}, "initializationOptions": options }),
    );

    for (name, text) in [("pom.xml", "<project><a></project>"), ("go.mod", "module a\n// <a></a>")] {
        assert!(editor.set(name, text).is_empty());
        assert_eq!(editor.ask("documentSymbol", name, "‸"), json!([]));
        assert_eq!(editor.ask("completion", name, "</‸")["items"], json!([]));
    }
    assert!(!editor.complete("new.xml", "<!‸").is_empty());
    for typo in ["<?xml version='1.0'><!DOCTYPE", "x<!DOCTYPE", "<!-- a -><!DOCTYPE", "<DOCTYPE", "<!DOCTYP"]
    {
        assert!(
            !editor.set("typo.xml", &format!("{typo} r SYSTEM 'r.dtd'><r><!-- c --></r>")).is_empty(),
            "{typo}"
        );
    }
    assert!(
        !editor
            .complete("new.xml", "<!DOC‸TYPE r SYSTEM 'r.dtd'><r/>")
            .iter()
            .any(|item| item["label"] == "ELEMENT")
    );
    assert_eq!(editor.replace("parts/one.xml", "See", "&").len(), 1);
}

#[test]
fn a_chapter_says_that_references_are_not_checked_while_another_is_missing() {
    let subset =
        "<!ELEMENT p ANY><!ATTLIST p to IDREF #IMPLIED><!ENTITY a SYSTEM 'a.xml'><!ENTITY b SYSTEM 'b.xml'>";
    let book = format!("<!DOCTYPE p [{subset}]><p>&a;&b;</p>");
    let mut editor = Editor::new(Folder::with(&[("book.xml", &book), ("b.xml", "<p/>")]));
    assert_eq!(editor.set("b.xml", "<p to='nowhere'/>"), ["-@<p"]);
}
