//! What is offered at the caret.

use serde_json::{Value, json};

use crate::client::{Editor, applied, list, position_after};
use crate::support::Folder;
use crate::tags::MEMO;
use crate::{BOOK, BOOK_DTD, DOCTYPE, TEXT_MOD, book, included_book};

const CHAPTER: &str = "<chapter id='c'><title/><para/></chapter>";

fn labels(items: &[Value]) -> String {
    items.iter().map(|item| item["label"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The text after the completion with a label is taken.
pub fn accepted(editor: &mut Editor, name: &str, marked: &str, label: &str) -> String {
    let items = editor.complete(name, marked);
    let item = items.iter().find(|item| item["label"] == label).expect(label);
    applied(&editor.text(name), &[&[item["textEdit"].clone()], list(&item["additionalTextEdits"])].concat())
}

#[track_caller]
fn expect_in_book(cases: &[(&str, &str)]) {
    let mut editor = Editor::new(book());
    for (content, expected) in cases {
        let marked = format!("{DOCTYPE}{}", content.replace("CHAPTER", CHAPTER));
        assert_eq!(labels(&editor.complete("a.xml", &marked)), *expected, "{content}");
    }
}

#[test]
fn only_what_may_stand_here_is_offered() {
    expect_in_book(&[
        ("‸", "book"),
        ("<‸", "book"),
        ("<book><‸</book>", "title"),
        ("<book><title/>CHAPTER<‸</book>", "chapter index"),
        ("<book><title/>CHAPTER<index sort='name'/>‸</book>", ""),
        ("<book><title/>CHAPTER</book><‸", ""),
        ("<book><title/><chapter id='c'><title/><para>a <‸ b</para></chapter></book>", "em ref"),
        // A missing sibling is assumed, and a misplaced one passed over.
        ("<book>CHAPTER<‸</book>", "chapter index"),
        ("<book><title/>CHAPTER<author/><‸</book>", "chapter index"),
    ]);
}

#[test]
fn what_keeps_the_later_siblings_valid_comes_first() {
    expect_in_book(&[
        ("<book><title/><‸</book>", "chapter author preface summary"),
        ("<book><title/><‸<summary/>CHAPTER</book>", "author preface summary chapter"),
        ("<book><title/><su‸\n<index sort='name'/></book>", "chapter author preface summary"),
        ("<book><title/>CHAPTER<‸CHAPTER</book>", "chapter index"),
    ]);
}

#[test]
fn a_long_document_is_not_taken_for_an_unfinished_one() {
    let content = format!("<book><title/><‸<summary>{}</summary>{CHAPTER}</book>", "é".repeat(50_000));
    let items = Editor::new(book()).complete("a.xml", &format!("{DOCTYPE}{content}"));
    assert_eq!(items[0]["label"], "author");
    assert_eq!(items.len(), 4);
}

#[test]
fn a_half_typed_document_has_completions_and_its_end_tag() {
    expect_in_book(&[
        ("<book><title/><chapter id='c'><title/><‸", "para /chapter"),
        ("<book><title/><chapter id='c'><title/><para>a</‸", "para"),
        ("<book><title/><chapter id='c'><title/><para>a</pa‸</chapter></book>", "para"),
        ("<book><title>a & b</title><author x=>c</author><pre‸", "chapter author preface summary /book"),
    ]);
}

#[test]
fn nothing_is_offered_where_no_markup_can_stand() {
    expect_in_book(&[
        ("<book><!-- <‸ --></book>", ""),
        ("<book><!-- </‸", ""),
        ("<book><?pi &‸ ?></book>", ""),
        ("<book><title><![CDATA[<‸]]></title></book>", ""),
        ("<book><title/><preface><para>some wo‸</para></preface></book>", ""),
        ("<book></book ‸>", ""),
    ]);
}

#[test]
fn a_blank_in_running_text_asks_for_nothing() {
    let mut editor = Editor::new(book());
    let text = format!("{DOCTYPE}<book><title/><preface><para>some ");
    assert_eq!(labels(&editor.complete("a.xml", &format!("{text}‸"))), "em ref /para");

    let context = json!({ "triggerKind": 2, "triggerCharacter": " " });
    let params = json!({ "textDocument": { "uri": editor.uri("a.xml") }, "position": position_after(&text), "context": context });
    assert_eq!(editor.request("textDocument/completion", params)["items"], json!([]));
}

#[test]
fn attributes_values_and_entities_are_offered() {
    expect_in_book(&[
        ("<book><chapter ‸", "id status"),
        ("<book><chapter id='a' ‸></book>", "status"),
        ("<book><chapter st‸ id='a'></book>", "status"),
        ("<book><chapter status='‸'></book>", "draft final"),
        ("<book><chapter status=\"f‸\n</book>", "draft final"),
        ("<book><ref to='‸'/>CHAPTER<chapter id='d'/></book>", "c d"),
        ("<book><title>&‸</title></book>", "product amp lt gt quot apos"),
    ]);
}

#[test]
fn an_element_comes_with_what_it_requires() {
    let mut editor = Editor::new(book());
    let mut accept = |content: &str, label: &str| {
        accepted(&mut editor, "a.xml", &format!("{DOCTYPE}{content}"), label).replace(DOCTYPE, "")
    };
    assert_eq!(
        accept("<book>\n\t<title/>\n\t<ch‸\n</book>", "chapter"),
        "<book>\n\t<title/>\n\t<chapter id=\"$1\">\n\t<title>$2</title>\n\t<para>$3</para>\n</chapter>\n</book>"
    );
    assert_eq!(
        accept("<book><chapter/><‸></book>", "index"),
        "<book><chapter/><index sort=\"${1|name,page|}\"/></book>"
    );
    assert_eq!(accept("<book>ti‸</book>", "title"), "<book><title>$1</title></book>");
    assert_eq!(
        accept("<book><title/><au‸thor>A</author></book>", "summary"),
        "<book><title/><summary>A</summary></book>"
    );
    assert_eq!(accept("<book><title>&pr‸;s</title>", "product"), "<book><title>&product;s</title>");
    assert_eq!(accept("<book><title>a</‸>", "title"), "<book><title>a</title>");
    assert_eq!(accept("<index sort=‸/>", "page"), "<index sort=\"page\"/>");
    assert_eq!(accept("<chapter ‸status='final'>", "id"), "<chapter id=\"$1\" status='final'>");
    assert_eq!(accept("<chapter s‸='final'>", "status"), "<chapter status='final'>");
}

#[test]
fn without_snippets_the_text_is_plain_and_keeps_the_line_ends() {
    let mut editor = Editor::with(book(), json!({}));
    let marked = format!("{DOCTYPE}<book>\n  <title/>\n  <‸\n  {CHAPTER}\n</book>").replace('\n', "\r\n");
    let text = accepted(&mut editor, "a.xml", &marked, "preface");
    assert!(text.contains("\r\n  <preface>\r\n    <para></para>\r\n  </preface>\r\n  <chapter"), "{text:?}");
    assert!(editor.set("a.xml", &text).is_empty());
}

#[test]
fn text_from_a_dtd_stays_text_in_a_snippet() {
    let mut editor = Editor::new(Folder::new());
    let start = r#"<!DOCTYPE a [<!ELEMENT a EMPTY><!ATTLIST a b CDATA '${HOME}\"&lt;'>]>"#;
    let text = accepted(&mut editor, "a.xml", &format!("{start}<a ‸/>"), "b");
    assert_eq!(text, format!(r#"{start}<a b="${{1:\${{HOME\}}\\&quot;&lt;}}"/>"#));
}

#[test]
fn a_chapter_knows_its_book() {
    for folder in [book(), included_book()] {
        let mut editor = Editor::new(folder);
        let marked = "<chapter id='second'><title/><para><ref to='‸'/></para></chapter>";
        assert_eq!(labels(&editor.complete("parts/two.xml", marked)), "first second");
        assert_eq!(labels(&editor.complete("parts/two.xml", "<‸")), "chapter index");
        assert_eq!(labels(&editor.complete("parts/two.xml", "<chapter><‸")), "title /chapter");
    }
}

#[test]
fn a_book_knows_what_its_chapters_hold() {
    let mut editor = Editor::new(book());
    assert_eq!(labels(&editor.complete("book.xml", &BOOK.replace("</book>", "<‸</book>"))), "chapter index");

    let mut editor = Editor::new(included_book());
    let marked = editor.text("book.xml").replace("</book>", "<‸</book>");
    assert_eq!(labels(&editor.complete("book.xml", &marked)), "chapter index");
}

#[test]
fn entities_that_multiply_or_loop_do_not_hang() {
    let doubling: String = (0..40).map(|n| format!("<!ENTITY e{} '&e{n};&e{n};'>", n + 1)).collect();
    let subset =
        format!("<!ELEMENT a (b*)><!ELEMENT b EMPTY><!ENTITY e0 '<b/>'>{doubling}<!ENTITY o '&o;<b/>'>");
    let mut editor = Editor::new(Folder::new());
    assert_eq!(
        labels(&editor.complete("a.xml", &format!("<!DOCTYPE a [{subset}]><a>&o;&e40;<‸&e40;</a>"))),
        "b"
    );
}

#[test]
fn a_dtd_has_element_and_parameter_entity_names() {
    let mut editor = Editor::new(book());
    let mut offered = |name: &str, marked: String| labels(&editor.complete(name, &marked));

    for added in ["<!ELEMENT note (title, ‸", "<!ATTLIST ‸", "<!ENTITY % more 'em | ‸'>"] {
        let names = offered("dtd/text.mod", format!("{TEXT_MOD}{added}"));
        assert!(names.contains("chapter") && names.contains("para"), "{added}: {names}");
    }
    assert_eq!(offered("dtd/text.mod", format!("{TEXT_MOD}<!ELEMENT note (%‸)>")), "inline text");
    assert_eq!(offered("dtd/text.mod", format!("{TEXT_MOD}<!-- (%‸ -->")), "");
    assert_eq!(offered("dtd/text.mod", format!("{TEXT_MOD}<!ELEMENT ‸>\n<!ELEMENT note (aside)>")), "aside");
    assert_eq!(offered("dtd/book.dtd", format!("{BOOK_DTD}%in‸")), "inline text");
}

#[test]
fn an_internal_subset_has_the_names_of_the_external_one() {
    let mut editor = Editor::new(book());
    for end in ["", "\n]><book/>"] {
        let marked = format!("<!DOCTYPE book SYSTEM 'dtd/book.dtd' [\n<!ATTLIST ch‸{end}");
        assert!(labels(&editor.complete("a.xml", &marked)).contains("chapter"), "{end}");
    }
}

#[test]
fn a_dtd_has_keywords() {
    let mut editor = Editor::new(book());
    for (added, expected) in [
        ("<!‸", "ELEMENT ATTLIST ENTITY NOTATION"),
        ("<![‸", "INCLUDE IGNORE"),
        ("<!ELEMENT a ‸>", "EMPTY ANY"),
        ("<!ELEMENT a (#‸)>", "#PCDATA"),
        ("<!ATTLIST a b ‸>", "CDATA ID IDREF IDREFS NMTOKEN NMTOKENS ENTITY ENTITIES NOTATION"),
        ("<!ATTLIST a b (c | d) #I‸>", "#IMPLIED #REQUIRED #FIXED"),
        ("<!ATTLIST a b ID ‸>", "#IMPLIED #REQUIRED #FIXED"),
        ("<!ATTLIST a b ID #IMPLIED ‸>", ""),
        ("<!ENTITY % a ‸>", "SYSTEM PUBLIC"),
        ("<!ENTITY a SYSTEM 'b' ‸>", "NDATA"),
        ("<!ENTITY a 'b ‸'>", ""),
    ] {
        assert_eq!(
            labels(&editor.complete("dtd/text.mod", &format!("{TEXT_MOD}{added}"))),
            expected,
            "{added}"
        );
    }
    assert_eq!(accepted(&mut editor, "a.dtd", "<!ELEMENT a (#P‸)>", "#PCDATA"), "<!ELEMENT a (#PCDATA)>");
}

#[test]
fn a_new_document_is_offered_the_standard_doctypes() {
    let mut editor = Editor::new(Folder::new());
    let concept = "<?xml version='1.0'?>\n<!DOCTYPE concept PUBLIC \"-//OASIS//DTD DITA Concept//EN\" \"concept.dtd\">\n<a/>";
    assert_eq!(
        accepted(&mut editor, "a.dita", "<?xml version='1.0'?>\n<!D‸\n<a/>", "DOCTYPE concept (DITA)"),
        concept
    );
    assert_eq!(
        accepted(&mut editor, "a.dita", "<?xml version='1.0'?>\n<!DOCTYPE c‸\n<a/>", "concept (DITA)"),
        concept
    );
    assert!(labels(&editor.complete("a.sgml", "<!‸")).contains("DocBook SGML"));
    assert_eq!(labels(&editor.complete("a.dita", "<a>\n<!‸\n</a>")), "");
}

#[test]
fn sgml_has_elements_and_end_tags_with_its_omitted_tags() {
    let mut editor = Editor::new(Folder::of_samples());
    for (content, expected) in [
        ("<‸", "p list listing note"),
        ("<p>a <‸", "em code note p list listing"),
        ("<P>a <‸</p>", "em code note"),
        ("<p><em/a/ <note><‸</note>", "em code"),
        ("<list><item>a<‸</list>", "em code note item"),
        ("<listing><‸</listing>", ""),
        ("<List><item>a</‸", "item List"),
        ("<p><em>a</‸", "em"),
    ] {
        assert_eq!(labels(&editor.complete("a.sgml", &format!("{MEMO}{content}"))), expected, "{content}");
    }
    let first = MEMO.replace("<from>a<to>b<body>", "<‸");
    assert_eq!(labels(&editor.complete("a.sgml", &first)), "memo head to from subject");
    let retyped = accepted(&mut editor, "a.sgml", &format!("{MEMO}<p><co‸>a</em>"), "code");
    assert_eq!(retyped, format!("{MEMO}<p><code>a</code>"));
}
