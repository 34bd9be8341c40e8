//! What a new element starts with, in completions and in repairs.

use serde_json::json;

use crate::client::{Editor, applied, list};
use crate::support::Folder;

/// As in DocBook and JATS, what a writer wants is neither the first nor the smallest choice.
const DTD: &str = "<!ENTITY % block 'literallayout | simpara | para'>
<!ELEMENT doc (note | table | sec | sect1)*>
<!ELEMENT note (title?, (%block;)+)>
<!ELEMENT sect1 (title, (%block;)+)>
<!ELEMENT table (title, (graphic+ | tgroup+))>
<!ELEMENT tgroup (row+)>
<!ELEMENT sec (((label, title?) | title), p*, sec*)>
<!ELEMENT graphic EMPTY>
<!ELEMENT literallayout (#PCDATA)> <!ELEMENT simpara (#PCDATA)> <!ELEMENT para (#PCDATA)> <!ELEMENT p (#PCDATA)>
<!ELEMENT title (#PCDATA)> <!ELEMENT label (#PCDATA)> <!ELEMENT row (#PCDATA)>";

fn document(content: &str) -> String {
    format!("<!DOCTYPE doc SYSTEM 'a.dtd'><doc>{content}</doc>")
}

/// The names in the start tags of a completion.
fn skeleton(editor: &mut Editor, content: &str, label: &str) -> String {
    let items = editor.complete("a.xml", &document(&format!("{content}<‸")));
    let item = items.iter().find(|item| item["label"] == label).unwrap();
    let tags = item["textEdit"]["newText"].as_str().unwrap().split('<').filter(|tag| !tag.starts_with('/'));
    tags.map(|tag| tag.trim_end_matches(['>', '/'])).collect::<Vec<_>>().join(" ")
}

#[test]
fn without_examples_it_is_what_a_writer_expects() {
    let mut editor = Editor::with(Folder::with(&[("a.dtd", DTD)]), json!({}));
    assert_eq!(skeleton(&mut editor, "", "note"), "note para");
    assert_eq!(skeleton(&mut editor, "", "sect1"), "sect1 title para");
    assert_eq!(skeleton(&mut editor, "", "table"), "table title tgroup row");
    assert_eq!(skeleton(&mut editor, "", "sec"), "sec title p");
}

#[test]
fn the_book_comes_first_and_then_its_neighbours() {
    let usual = "<note><title/><simpara/></note>".repeat(3);
    let mut editor = Editor::with(Folder::with(&[("a.dtd", DTD), ("b.xml", &document(&usual))]), json!({}));
    assert_eq!(skeleton(&mut editor, "", "note"), "note title simpara");
    assert_eq!(skeleton(&mut editor, "<note><literallayout/></note>", "note"), "note literallayout");
}

#[test]
fn a_repair_chooses_the_same_way() {
    let mut editor = Editor::new(Folder::with(&[("a.dtd", DTD)]));
    for (content, added) in [
        ("<note>‸</note>", "<para>"),
        ("<sect1>‸</sect1>", "<para>"),
        ("<table><title/>‸</table>", "<tgroup><row>"),
        ("<sec>‸</sec>", "<title>"),
        ("<note><simpara/></note><note>‸</note>", "</note><note><simpara>"),
    ] {
        editor.set("a.xml", &document(&content.replace('‸', "")));
        let actions = editor.ask("codeAction", "a.xml", content);
        let repaired = list(&actions).iter().map(|action| {
            applied(&editor.text("a.xml"), list(&action["edit"]["changes"][editor.uri("a.xml")]))
        });
        let first_insertion =
            repaired.into_iter().find(|text| text.len() > editor.text("a.xml").len() + 8).unwrap();
        assert!(first_insertion.contains(added), "{first_insertion}");
    }
}
