//! Findings from unsaved text, and what a change checks again.

use serde_json::json;

use crate::client::{Editor, list, slice};
use crate::support::Folder;
use crate::{BOOK, DOCTYPE, ONE, TEXT_MOD, TWO, book, included_book};

const NONE: [&str; 0] = [];

#[test]
fn unsaved_text_is_checked_and_nothing_is_written() {
    let mut editor = Editor::new(book());
    assert_eq!(editor.open("book.xml"), NONE);
    assert_eq!(
        editor.replace("book.xml", "<book>", "<book lang='en'>"),
        ["validity/undeclared-attribute@lang='en'"]
    );
    assert_eq!(editor.diagnostics("book.xml")[0]["severity"], 1);
    assert_eq!(editor.folder.read("book.xml"), BOOK.as_bytes());
    assert_eq!(editor.set("book.xml", BOOK), NONE);
}

#[test]
fn the_findings_are_those_of_check() {
    let mut editor = Editor::new(Folder::of_samples());
    for name in ["freight.xml", "parking.sgml", "soup.xml", "unclosed.xml"] {
        let name = format!("samples/invalid/{name}");
        editor.open(&name);
        let line = |one: &serde_json::Value| one["range"]["start"]["line"].as_u64().unwrap() + 1;
        let own = editor.diagnostics(&name).iter();
        let shown: Vec<_> =
            own.map(|one| format!("{}@{name}:{}", one["code"].as_str().unwrap(), line(one))).collect();

        let (_, mut reported) = editor.folder.verdict(&format!("check {name}"));
        assert!(!reported.is_empty());
        reported.retain(|finding| finding.contains(&name));
        assert_eq!(shown, reported);
    }
}

#[test]
fn a_chapter_is_checked_through_its_book() {
    for folder in [book(), included_book()] {
        let mut editor = Editor::new(folder);
        assert_eq!(editor.open("parts/two.xml"), NONE);
        assert_eq!(editor.replace("parts/two.xml", "to=\"second\"", "to=\"first\""), NONE);

        let found = editor.replace("parts/two.xml", "id=\"second\"", "id=\"first\"");
        assert_eq!(found, ["validity/duplicate-id@id=\"first\""]);
        let related = list(&editor.diagnostics("parts/two.xml")[0]["relatedInformation"]);
        assert!(related.iter().any(|one| editor.place(&one["location"]).starts_with("parts/one.xml:1:")));

        // The other chapter is not open, and has lost its target.
        editor.await_codes("parts/one.xml", &["validity/dangling-idref"]);
        editor.close("parts/two.xml");
        editor.await_codes("parts/one.xml", &[]);
        editor.await_codes("parts/two.xml", &[]);
    }
}

#[test]
fn a_chapter_says_when_its_book_breaks_off_before_it() {
    for (folder, broken) in [(book(), "parts/one.xml"), (included_book(), "book.xml")] {
        let mut editor = Editor::new(folder);
        let whole = editor.text(broken);
        editor.open("parts/two.xml");
        editor.replace(broken, "<title", "&#0;<title");
        editor.await_codes("parts/two.xml", &["syntax/illegal-character"]);
        let message = editor.diagnostics("parts/two.xml")[0]["message"].as_str().unwrap();
        assert!(message.starts_with("this file is not checked in full, since `"), "{message}");

        let found = editor.replace("parts/two.xml", "Two", "&");
        assert!(found.contains(&"syntax/reference@&".to_owned()), "{found:?}");

        editor.set("parts/two.xml", TWO);
        editor.set(broken, &whole);
        editor.await_codes("parts/two.xml", &[]);
    }
}

#[test]
fn a_chapter_follows_the_unsaved_text_of_its_book() {
    let mut editor = Editor::new(book());
    editor.folder.write("parts/three.xml", "<chapter id='third'><title/></chapter>");
    editor.open("book.xml");
    assert_eq!(editor.open("parts/three.xml"), NONE);

    editor.replace("book.xml", "]>", "<!ENTITY three SYSTEM 'parts/three.xml'>]>");
    editor.replace("book.xml", "&two;", "&two;&three;");
    editor.await_codes("parts/three.xml", &["validity/missing-child"]);
    editor.set("book.xml", BOOK);
    editor.await_codes("parts/three.xml", &[]);
}

#[test]
fn the_faults_of_other_chapters_do_not_crowd_out_those_of_the_open_one() {
    let folder = book();
    folder.write("parts/one.xml", ONE.replace("See", &"<em x='1'/>".repeat(150)));
    let mut editor = Editor::new(folder);
    assert_eq!(
        editor.set("parts/two.xml", &TWO.replace("<para>", "<para y='1'>")),
        ["validity/undeclared-attribute@y='1'"]
    );

    assert_eq!(editor.open("parts/one.xml").len(), 101);
    assert!(
        editor.diagnostics("parts/one.xml")[100]["message"].as_str().unwrap().starts_with("50 more findings")
    );
}

#[test]
fn an_unsaved_module_holds_until_it_is_closed() {
    let mut editor = Editor::new(book());
    editor.open("parts/one.xml");
    assert_eq!(editor.open("dtd/text.mod"), NONE);

    editor.replace("dtd/text.mod", "to IDREF #REQUIRED", "to IDREF #REQUIRED page CDATA #REQUIRED");
    editor.await_codes("parts/one.xml", &["validity/missing-attribute"]);
    editor.close("dtd/text.mod");
    editor.await_codes("parts/one.xml", &[]);
}

#[test]
fn a_document_is_not_clean_while_its_dtd_is_broken() {
    let mut editor = Editor::new(book());
    editor.open("book.xml");
    let found = editor.set("dtd/text.mod", &TEXT_MOD.replace("em (#PCDATA)>", "em (#PCDATA>"));
    assert_eq!(found.len(), 1);

    editor.await_codes("book.xml", &[found[0].split('@').next().unwrap()]);
    let pointer = &editor.diagnostics("book.xml")[0];
    assert_eq!(slice(BOOK, &pointer["range"]), "<!DOCTYPE");
    assert!(editor.place(&pointer["relatedInformation"][0]["location"]).starts_with("dtd/text.mod:4:"));
}

#[test]
fn a_change_on_the_disk_is_seen_whether_it_is_announced_or_not() {
    let mut editor = Editor::new(book());
    editor.open("parts/one.xml");
    editor.folder.write("dtd/text.mod", TEXT_MOD.replace("to IDREF", "to (a | b)"));
    let event = json!({ "uri": editor.uri("dtd/text.mod"), "type": 2 });
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [event] }));
    editor.await_codes("parts/one.xml", &["validity/attribute-value"]);

    editor.folder.write("dtd/text.mod", TEXT_MOD);
    editor.await_codes("parts/one.xml", &[]);
}

#[test]
fn a_dtd_that_appears_is_taken() {
    let mut editor = Editor::new(book());
    assert_eq!(editor.set("new.xml", "<!DOCTYPE a SYSTEM 'a.dtd'><a/>").len(), 1);
    editor.set("a.dtd", "<!ELEMENT a EMPTY>");
    editor.await_codes("new.xml", &[]);
    editor.close("a.dtd");
    editor.await_codes("new.xml", &["input/unresolved"]);
    editor.folder.write("a.dtd", "<!ELEMENT a EMPTY>");
    editor.await_codes("new.xml", &[]);
}

#[test]
fn an_unsaved_catalog_and_configuration_hold() {
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><public publicId='A' uri='one.dtd'/></catalog>";
    let mut editor = Editor::new(Folder::with(&[
        ("dtdkit.toml", "version = 1\ncatalogs = ['map.xml']\n"),
        ("map.xml", catalog),
        ("one.dtd", "<!ELEMENT a EMPTY><!ATTLIST a b CDATA #IMPLIED>"),
        ("two.dtd", "<!ELEMENT a EMPTY>"),
    ]));
    assert_eq!(editor.set("a.xml", "<!DOCTYPE a PUBLIC 'A' 'none.dtd'><a b='1'/>"), NONE);
    editor.replace("map.xml", "one.dtd", "two.dtd");
    editor.await_codes("a.xml", &["validity/undeclared-attribute"]);

    let allowing =
        "version = 1\ncatalogs = ['map.xml']\n[severity]\n'validity/undeclared-attribute' = 'allow'\n";
    assert_eq!(editor.set("Cargo.toml", "[package]"), NONE);
    assert_eq!(editor.set("dtdkit.toml", allowing), NONE);
    editor.await_codes("a.xml", &[]);

    assert_eq!(editor.replace("dtdkit.toml", "catalogs", "katalogs"), ["-@katalogs"]);
    editor.await_codes("a.xml", &["-"]);
}

#[test]
fn the_baseline_holds_and_is_watched() {
    let old = "<!DOCTYPE a [<!ELEMENT a EMPTY>]><a old='1'/>";
    let folder = Folder::with(&[("a.xml", old)]);
    assert_eq!(folder.run("baseline").status, 0);
    let mut editor = Editor::new(folder);
    assert_eq!(editor.set("a.xml", old), NONE);
    assert_eq!(editor.replace("a.xml", "/>", " new='1'/>").len(), 1);

    editor.folder.write("dtdkit-baseline.json", r#"{"version": 1, "errors": []}"#);
    editor.set("b.xml", "<b/>");
    editor.await_codes("a.xml", &["validity/undeclared-attribute"; 2]);
}

#[test]
fn columns_are_right_in_each_position_encoding() {
    let text =
        format!("{DOCTYPE}<book><title>é😀</title><chapter id='a' x='1'><title/><para/></chapter></book>");
    for (offered, character) in
        [(json!(null), 40), (json!(["utf-8", "utf-16"]), 43), (json!(["x", "utf-32"]), 39)]
    {
        let mut editor = Editor::with(book(), json!({ "general": { "positionEncodings": offered } }));
        let chosen = offered.as_array().into_iter().flatten().find(|name| **name != "x");
        assert_eq!(editor.capabilities["positionEncoding"], *chosen.unwrap_or(&json!("utf-16")));

        editor.set("a.xml", &text);
        let start = json!({ "line": 1, "character": character });
        assert_eq!(editor.diagnostics("a.xml")[0]["range"]["start"], start);
        let hover = editor.ask_at("hover", "a.xml", json!({ "line": 1, "character": character - 7 }));
        assert_eq!(hover["range"]["start"], json!({ "line": 1, "character": character - 7 }));
    }
}

#[test]
fn places_are_right_whatever_the_text_starts_with() {
    let long = "é😀x".repeat(400);
    let body =
        format!("<!DOCTYPE a [<!ELEMENT a ANY>]><a>{long}\u{85}\u{2028}<a x='1'/>\r\n😀<a y='1'/></a>");
    let declarations =
        ["ISO-8859-1", "UTF-16", "Shift_JIS"].map(|name| format!("<?xml version='1.0' encoding='{name}'?>"));

    let mut editor = Editor::new(book());
    for start in
        ["", "\u{FEFF}", "<?xml version='1.1'?>"].into_iter().chain(declarations.iter().map(String::as_str))
    {
        let found = editor.set("a b/ü%.xml", &format!("{start}{body}"));
        assert_eq!(
            found,
            ["validity/undeclared-attribute@x='1'", "validity/undeclared-attribute@y='1'"],
            "{start}"
        );
    }
}

#[test]
fn a_text_without_a_file_is_checked() {
    let mut editor = Editor::new(book());
    let text = format!("{DOCTYPE}<book x='1'><title/><chapter id='a'><title/><para/></chapter></book>");
    assert_eq!(editor.set("untitled:Untitled-1", &text), ["validity/undeclared-attribute@x='1'"]);
}

#[test]
fn a_file_that_a_book_points_into_shows_what_the_book_finds_there() {
    let book = "<!DOCTYPE a SYSTEM 'a.dtd'>\
        <a><xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='pool.xml' xpointer='element(/1/1)'/></a>";
    for doctype in ["", "<!DOCTYPE a [<!ELEMENT a ANY><!ELEMENT odd EMPTY>]>"] {
        let mut editor = Editor::new(Folder::with(&[
            ("dtdkit.toml", "xinclude = true"),
            ("a.dtd", "<!ELEMENT a ANY>"),
            ("book.xml", book),
            ("pool.xml", &format!("{doctype}<a><a>text</a><odd/></a>")),
        ]));
        assert!(editor.open("pool.xml").is_empty());
        if !doctype.is_empty() {
            editor.open("book.xml");
        }
        assert_eq!(editor.replace("pool.xml", "text", "<odd/>"), ["validity/undeclared-element@<odd"]);
    }
}

#[test]
fn an_xml_model_binds_a_document_to_an_unsaved_dtd() {
    let files = [("a.dtd", "<!ELEMENT a EMPTY>"), ("a.xml", "<?xml-model href='a.dtd'?><a k='v'/>")];
    let mut editor = Editor::new(Folder::with(&files));
    assert_eq!(editor.open("a.xml"), ["validity/undeclared-attribute@k='v'"]);
    editor.open("a.dtd");
    editor.set("a.dtd", "<!ELEMENT a EMPTY><!ATTLIST a k CDATA #IMPLIED>");
    editor.await_codes("a.xml", &[]);
}
