//! Renames are whole, or refused.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::client::{Editor, applied, list, position_after, slice};
use crate::support::Folder;
use crate::tags::MEMO;
use crate::{BOOK, BOOK_DTD, DOCTYPE, ONE, TEXT_MOD, TWO, book, included_book};

fn response(editor: &mut Editor, name: &str, marked: &str, new: &str) -> Value {
    editor.open(name);
    let text = editor.text(name);
    let offset = text.find(&marked.replace('‸', "")).expect("the piece") + marked.find('‸').unwrap();
    let params = json!({ "textDocument": { "uri": editor.uri(name) }, "position": position_after(&text[..offset]), "newName": new });
    editor.response("textDocument/rename", params)
}

/// The new text of each file that changes.
#[track_caller]
fn renamed(editor: &mut Editor, name: &str, marked: &str, new: &str) -> BTreeMap<String, String> {
    let response = response(editor, name, marked, new);
    let changes = response["result"]["changes"].as_object().unwrap_or_else(|| panic!("{response}"));
    let change = |(uri, edits): (&String, &Value)| {
        let name = uri.strip_prefix(&editor.uri("")).unwrap();
        (name.to_owned(), applied(&editor.text(name), list(edits)))
    };
    changes.iter().map(change).collect()
}

/// Each of some files is written with `‹›` for the name. All of those change, and nothing else does.
#[track_caller]
pub fn expect(folder: Folder, files: &[(&str, &str)], old: &str, marked: &str) {
    files.iter().for_each(|(name, text)| folder.write(name, text.replace("‹›", old)));
    let changed = files.iter().filter(|(_, text)| text.contains("‹›"));
    let expected: BTreeMap<_, _> =
        changed.map(|(name, text)| (name.to_string(), text.replace("‹›", "fresh"))).collect();
    assert_eq!(renamed(&mut Editor::new(folder), files[0].0, marked, "fresh"), expected);
}

#[track_caller]
pub fn refused(editor: &mut Editor, name: &str, marked: &str, new: &str, reason: &str) {
    let response = response(editor, name, marked, new);
    assert!(
        response["error"]["message"].as_str().is_some_and(|message| message.contains(reason)),
        "{response}"
    );
}

#[test]
fn a_tag_is_renamed_with_its_partner_alone() {
    let text = format!("{DOCTYPE}<para>😀<‹›>a<em>b</em>\r\n</‹›><em/></para>");
    for marked in ["😀<e‸m", "😀‸<em", "\n</‸em"] {
        expect(book(), &[("a.xml", &text)], "em", marked);
    }
    let mut editor = Editor::new(book());
    editor.open("parts/one.xml");
    let range = editor.ask("prepareRename", "parts/one.xml", "<pa‸ra>");
    assert_eq!(slice(ONE, &range), "para");
    refused(&mut editor, "parts/one.xml", "<pa‸ra>", "a b", "not a valid name");
    refused(&mut editor, "parts/one.xml", "S‸ee", "a", "only a tag");
}

#[test]
fn an_id_is_renamed_across_its_book() {
    for folder in [book, included_book] {
        let two = TWO
            .replace("second", "‹›")
            .replace("Two", "😀 second <!-- <ref to='second'/> --><![CDATA[<ref to='second'/>]]>");
        let one = ONE.replace("second", "‹›").replace('\n', "\r\n");
        let other = format!("{DOCTYPE}<book><title/>{TWO}</book>");
        let files = [("parts/two.xml", &*two), ("parts/one.xml", &one), ("other.xml", &other)];
        expect(folder(), &files, "second", "id=\"sec‸ond");
    }
}

#[test]
fn an_id_is_renamed_in_lists_entities_links_and_pointers() {
    let dtd = "<!ELEMENT a ANY><!ATTLIST a id ID #IMPLIED to IDREFS #IMPLIED href CDATA #IMPLIED role CDATA #IMPLIED>";
    let own = "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY see '<a to=\"‹›\">x</a>'>]>\
               <a id='‹›' role='x'>&see;<a id='xx' to='xx ‹›\n‹›' href='#‹›'/><a href='b.xml#x'/></a>";
    let other = "<!DOCTYPE a SYSTEM '../a.dtd'><a id='x' xmlns:xi='http://www.w3.org/2001/XInclude'><a href='../a.xml#‹›'/><a href='#x'/>\
                 <a href='http://example.org/a.xml#x'/><xi:include href='../a.xml' xpointer='‹›'/>\
                 <xi:include href='../a.xml' xpointer='xpointer(//x[@id = \"‹›\"]/*)'/></a>";
    let files = [
        ("a.xml", own),
        ("a.dtd", dtd),
        ("sub/b.xml", other),
        ("dtdkit.toml", "version = 1\nxinclude = false\n"),
    ];
    expect(Folder::new(), &files, "x", "id='‸x");
    expect(Folder::new(), &files, "x", "href='#‸x");
}

#[test]
fn unsaved_text_is_renamed_as_it_is() {
    let mut editor = Editor::new(book());
    editor.replace("parts/one.xml", "See", "\n\n<ref to='second'/>");
    let changes = renamed(&mut editor, "parts/two.xml", "to=\"‸second", "next");
    assert_eq!(changes["parts/one.xml"], editor.text("parts/one.xml").replace("second", "next"));
}

const TOPIC_DTD: &str = "<!ELEMENT topic (p | topic)*><!ELEMENT p EMPTY><!ELEMENT map (p*)>
<!ATTLIST topic id ID #REQUIRED class CDATA '- topic/topic '>
<!ATTLIST p id NMTOKEN #IMPLIED href CDATA #IMPLIED conref CDATA #IMPLIED conkeyref CDATA #IMPLIED keys CDATA #IMPLIED
            class CDATA '- topic/p '>";

fn topics(own: &str, other: &str, keys: &str) -> [(&'static str, String); 5] {
    let file = |root: &str, text: &str| format!("<!DOCTYPE {root} SYSTEM 'topic.dtd'>{text}");
    [
        ("a.dita", file("topic", own)),
        ("b.dita", file("topic", other)),
        ("all.ditamap", file("map", &format!("<map>{keys}</map>"))),
        ("topic.dtd", TOPIC_DTD.to_owned()),
        ("dtdkit.toml", "version = 1\n".to_owned()),
    ]
}

fn borrowed<'a>(files: &'a [(&'static str, String)]) -> Vec<(&'a str, &'a str)> {
    files.iter().map(|(name, text)| (*name, &**text)).collect()
}

#[test]
fn dita_ids_hold_in_their_topics() {
    let keys = "<p keys='a' href='a.dita'/><p keys='b' href='b.dita'/>";
    let files = topics(
        "<topic id='t'><p id='‹›'/><p href='#t/‹›'/><p href='#./‹›'/><topic id='u'><p id='x' href='#./x'/></topic></topic>",
        "<topic id='t'><p id='x' conref='a.dita#t/‹›'/><p href='a.dita#u/x' conref='#t/x'/><p conkeyref='a/‹›'/><p conkeyref='b/x'/></topic>",
        keys,
    );
    expect(Folder::new(), &borrowed(&files), "x", "id='‸x");
    expect(Folder::new(), &borrowed(&files), "x", "#t/‸x");

    let files = topics(
        "<topic id='‹›'><p id='x' href='#‹›/x'/></topic>",
        "<topic id='t'><p conref='a.dita#‹›/x' href='#t'/></topic>",
        "<p href='a.dita#‹›'/>",
    );
    expect(Folder::new(), &borrowed(&files), "t", "id='‸t");
}

#[test]
fn a_key_leads_to_an_element_before_a_topic_of_the_same_id() {
    let files = topics(
        "<topic id='‹›'><p id='t'/></topic>",
        "<topic id='u'><p conkeyref='a/t' href='a.dita#‹›/t'/></topic>",
        "<p keys='a' href='a.dita'/>",
    );
    expect(Folder::new(), &borrowed(&files), "t", "id='‸t");
}

#[test]
fn links_to_a_dita_copy_are_renamed() {
    let files = topics(
        "<topic id='t'><p id='‹›'/></topic>",
        "<topic id='u'><p href='copy.dita#t/‹›'/></topic>",
        "<p href='a.dita#t' copy-to='copy.dita'/>",
    );
    expect(Folder::new(), &borrowed(&files), "x", "id='‸x");
}

#[test]
fn a_dita_key_that_may_lead_to_two_files_is_a_reason() {
    let files = topics(
        "<topic id='t'><p id='x'/><p id='y'/></topic>",
        "<topic id='t'><p conkeyref='a/x'/></topic>",
        "<p keys='a' href='a.dita'/><p keys='a' href='b.dita'/>",
    );
    let mut editor = Editor::new(Folder::with(&borrowed(&files)));
    refused(&mut editor, "a.dita", "id='‸x", "z", "through the key `a`");
    refused(&mut editor, "a.dita", "id='‸x", "y", "is taken");
}

#[test]
fn an_entity_is_renamed_in_every_document_that_shares_it() {
    let dtd = BOOK_DTD.replace("product", "‹›") + "<!ENTITY long 'the &‹›; product <![CDATA[&product;]]>'>";
    let other = format!("{DOCTYPE}<para x='&‹›;'>&‹›;<!-- &product; -->product</para>");
    let unrelated = "<!DOCTYPE a [<!ENTITY product 'b'>]><a>&product;</a>";
    let main = BOOK.replace("product", "‹›");
    expect(
        book(),
        &[("book.xml", &main), ("dtd/book.dtd", &dtd), ("a.xml", &other), ("b.xml", unrelated)],
        "product",
        "&pro‸duct",
    );

    let files = [
        ("dtd/text.mod", &*TEXT_MOD.replace("inline", "‹›")),
        ("dtd/book.dtd", &BOOK_DTD.replace("inline", "‹›")),
    ];
    expect(book(), &files, "inline", "%in‸line");
}

#[test]
fn an_element_is_renamed_in_modules_and_documents() {
    let module = TEXT_MOD.replace("\"em\"", "\"‹›\"").replace("ELEMENT em", "ELEMENT ‹›")
        + "<!ENTITY % units 'em | ex'><!ATTLIST ‹› em (%units;) 'em'><!-- em --><![IGNORE[<!ELEMENT old (‹›)>]]>
           <!ENTITY sign '<‹›>em</‹›>'>";
    let dtd = BOOK_DTD.replace("\"em |", "\"‹› |");
    let chapter = ONE.replace("See", "<‹› em='em'>em</‹›>&sign;<![CDATA[<em>]]>");
    let alone = "<!DOCTYPE ‹› SYSTEM 'dtd/book.dtd'><‹›/>";
    let files =
        [("dtd/text.mod", &*module), ("dtd/book.dtd", &dtd), ("parts/one.xml", &chapter), ("a.xml", alone)];
    expect(book(), &files, "em", "ELEMENT e‸m");
}

#[test]
fn an_attribute_is_renamed_in_all_elements_that_share_its_declaration() {
    let dtd = "<!ENTITY % common '‹› CDATA #IMPLIED'><!ENTITY % common '‹› (role | x) #IMPLIED'>
        <!ELEMENT a ANY><!ELEMENT b ANY><!ELEMENT c ANY>
        <!ATTLIST a %common;><!ATTLIST b %common;><!ATTLIST c role CDATA #IMPLIED>";
    let document = "<!DOCTYPE a SYSTEM 'a.dtd'><a ‹›='role'><b ‹›='x'/><c role='x'/></a>";
    expect(Folder::new(), &[("a.xml", document), ("a.dtd", dtd)], "role", "<a ro‸le");
}

#[test]
fn sgml_is_renamed_in_any_case_and_with_its_omitted_tags() {
    let folder = Folder::of_samples();
    folder.write("a.sgml", format!("{MEMO}<list><ITEM>a<Item>b</ITEM></list><listing><item></listing>"));
    let mut editor = Editor::new(folder);
    std::fs::remove_dir_all(editor.folder.path("samples")).unwrap();
    let changes = renamed(&mut editor, "schemas/memo/memo.dtd", "ELEMENT it‸em", "entry");
    assert_eq!(
        changes["a.sgml"],
        format!("{MEMO}<list><entry>a<entry>b</entry></list><listing><item></listing>")
    );
    assert_eq!(
        changes["schemas/memo/memo.dtd"],
        editor.text("schemas/memo/memo.dtd").replace("item", "entry")
    );
    refused(&mut editor, "a.sgml", "<IT‸EM>a", "note", "needs one");
}

#[test]
fn a_rename_that_cannot_be_whole_is_refused() {
    let mut editor = Editor::new(book());
    refused(&mut editor, "parts/two.xml", "id=\"‸second", "first", "`first` is taken");
    refused(&mut editor, "dtd/text.mod", "ELEMENT ‸em", "para", "`para` is taken");
    refused(&mut editor, "book.xml", "&‸product", "amp", "XML itself");

    editor.replace("parts/one.xml", "See", "<em");
    refused(&mut editor, "parts/two.xml", "id=\"‸second", "next", "`one.xml` cannot be read in full");

    let built = "<!ENTITY % stem 'b'><!ENTITY % name '%stem;ox'><!ELEMENT a (%name;)><!ELEMENT box EMPTY>";
    editor.set("built.dtd", built);
    refused(&mut editor, "built.dtd", "ELEMENT ‸box", "case", "together from pieces");

    // No search sees this reference, but the check afterwards does.
    let subset = "<!ELEMENT a ANY><!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED><!ENTITY b 'x'>";
    editor.set("c.xml", &format!("<!DOCTYPE a [{subset}]><a id='x' to='&b;'/>"));
    refused(&mut editor, "c.xml", "id='‸x", "d", "it would break");
}

#[test]
fn files_that_are_not_the_projects_to_edit_are_a_reason() {
    let folder = book();
    folder.write("dtdkit.toml", "version = 1\nexclude = ['dtd/']\n");
    refused(
        &mut Editor::new(folder),
        "book.xml",
        "&‸product",
        "thing",
        "`book.dtd` would have to change, but it is excluded",
    );

    let standard = "<!DOCTYPE concept PUBLIC '-//OASIS//DTD DITA Concept//EN' 'a.dtd'><concept b='c'/>";
    let folder = Folder::with(&[
        ("a.dita", standard),
        ("a.dtd", "<!ELEMENT concept EMPTY><!ATTLIST concept b CDATA #IMPLIED>"),
    ]);
    refused(&mut Editor::new(folder), "a.dita", "<concept ‸b", "d", "the standard DTD of DITA");

    let outside = Folder::with(&[("a.dtd", "<!ELEMENT a ANY>")]);
    let mut editor = Editor::new(book());
    let uri = format!("file://{}", outside.path("a.dtd").display());
    editor.set(&uri, "<!ELEMENT a ANY>");
    refused(&mut editor, &uri, "ELEMENT ‸a", "b", "outside the project");

    let folder = book();
    let latin = [b"<?xml encoding='ISO-8859-1'?><!-- \xE9 -->", ONE.as_bytes()].concat();
    folder.write("parts/one.xml", latin);
    refused(&mut Editor::new(folder), "parts/two.xml", "id=\"‸second", "next", "not in UTF-8");
}
