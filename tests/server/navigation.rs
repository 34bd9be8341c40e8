//! Hover, definition, references and symbols.

use serde_json::json;

use crate::client::{Editor, list, slice};
use crate::support::Folder;
use crate::{BOOK_DTD, book, included_book};

#[track_caller]
fn definition(editor: &mut Editor, name: &str, marked: &str) -> String {
    editor.open(name);
    let location = editor.ask("definition", name, marked);
    editor.place(&location)
}

#[track_caller]
fn references(editor: &mut Editor, name: &str, marked: &str) -> Vec<String> {
    editor.open(name);
    let locations = editor.ask("references", name, marked);
    list(&locations).iter().map(|location| editor.place(location)).collect()
}

#[track_caller]
fn hover(editor: &mut Editor, name: &str, marked: &str) -> String {
    editor.open(name);
    editor.ask("hover", name, marked)["contents"]["value"].as_str().unwrap_or_default().to_owned()
}

#[test]
fn hover_shows_the_expanded_model_the_attributes_and_the_comment() {
    let mut editor = Editor::new(book());
    assert_eq!(
        hover(&mut editor, "parts/one.xml", "</chap‸ter>"),
        "```dtd\n<!ELEMENT chapter (title, para+)>\n<!ATTLIST chapter\n  id     ID              #REQUIRED\n  \
         status (draft | final) #IMPLIED>\n```\n\n```text\nOne part of a book.\n```\n"
    );
    assert!(hover(&mut editor, "parts/one.xml", "‸<para>").contains("(#PCDATA | em | ref)*"));
    assert!(hover(&mut editor, "parts/one.xml", "\"sec‸ond").contains("<chapter id=\"second\">"));
    assert!(hover(&mut editor, "book.xml", "&pro‸duct;").contains("<!ENTITY product \"Widget\">"));
    assert!(hover(&mut editor, "dtd/text.mod", "%inl‸ine;").contains("\"em | ref\""));
    assert_eq!(hover(&mut editor, "parts/one.xml", "S‸ee"), "");
}

#[test]
fn a_comment_stays_text() {
    let text = "<!DOCTYPE a [\n<!-- a ``` b\n![x](y) -->\n<!ELEMENT a ANY> <!-- about a -->\n<!ELEMENT b ANY>]><a><b/></a>";
    let mut editor = Editor::new(Folder::with(&[("a.xml", text)]));
    assert!(hover(&mut editor, "a.xml", "<‸a>").ends_with("````text\na ``` b\n![x](y)\n````\n"));
    assert_eq!(hover(&mut editor, "a.xml", "<‸b/>"), "```dtd\n<!ELEMENT b ANY>\n```\n");

    let mut editor = Editor::with(Folder::with(&[("a.xml", text)]), json!({}));
    assert_eq!(hover(&mut editor, "a.xml", "<‸a>"), "<!ELEMENT a ANY>\n\na ``` b\n![x](y)");
}

#[test]
fn definitions_lead_across_modules_and_chapters() {
    let mut editor = Editor::new(book());
    for (name, marked, expected) in [
        ("parts/one.xml", "<pa‸ra>", "dtd/text.mod:3:para"),
        ("parts/one.xml", "i‸d=", "dtd/book.dtd:8:id"),
        ("parts/one.xml", "\"sec‸ond", "parts/two.xml:1:second"),
        ("book.xml", "&pro‸duct;", "dtd/book.dtd:4:product"),
        ("book.xml", "&tw‸o;", "book.xml:3:two"),
        ("book.xml", "parts/t‸wo.xml", "parts/two.xml:1:"),
        ("book.xml", "dtd/bo‸ok.dtd", "dtd/book.dtd:1:"),
        ("book.xml", "<!DOC‸TYPE", "dtd/book.dtd:1:"),
        ("book.xml", "DOCTYPE b‸ook", "dtd/book.dtd:5:book"),
        ("dtd/book.dtd", "(title, pa‸ra+)", "dtd/text.mod:3:para"),
        ("dtd/book.dtd", "em | r‸ef", "dtd/text.mod:5:ref"),
        ("dtd/book.dtd", "text‸.mod", "dtd/text.mod:1:"),
        // The module's own declaration is overridden.
        ("dtd/text.mod", "%inl‸ine;", "dtd/book.dtd:1:inline"),
    ] {
        assert_eq!(definition(&mut editor, name, marked), expected, "{marked}");
    }

    let mut editor = Editor::new(included_book());
    assert_eq!(definition(&mut editor, "book.xml", "parts/t‸wo.xml"), "parts/two.xml:1:");
    assert_eq!(definition(&mut editor, "parts/one.xml", "\"sec‸ond"), "parts/two.xml:1:second");
}

#[test]
fn the_internal_subset_is_in_force_in_its_own_document() {
    let text = "<!DOCTYPE book SYSTEM 'dtd/book.dtd' [\n<!ATTLIST chapter id CDATA #IMPLIED>]><book><chapter id='1'/></book>";
    let mut editor = Editor::new(book());
    editor.set("a.xml", text);
    editor.set("b.xml", text);
    assert_eq!(definition(&mut editor, "b.xml", "‸id='1'"), "b.xml:2:id");
}

#[test]
fn a_declaration_is_found_in_a_file_of_any_name_and_encoding() {
    let folder = Folder::new();
    let dtd = "<!ENTITY % name 'a'>\r\n<!-- 😀 --><!ELEMENT %name; ANY>";
    let utf16: Vec<u8> =
        "\u{FEFF}".encode_utf16().chain(dtd.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    folder.write("my dtd/a.dtd", utf16);

    let mut editor = Editor::new(folder);
    editor.set("a.xml", "<!DOCTYPE a SYSTEM 'my%20dtd/a.dtd'><a/>");
    let location = editor.ask("definition", "a.xml", "<‸a/>");
    assert_eq!(location["uri"], editor.uri("my dtd/a.dtd"));
    assert_eq!(slice(dtd, &location["range"]), "%name;");
}

#[test]
fn references_lie_in_the_dtd_and_in_every_chapter() {
    let mut editor = Editor::new(book());
    assert_eq!(
        references(&mut editor, "parts/two.xml", "id=\"sec‸ond"),
        ["parts/one.xml:3:second", "parts/two.xml:1:second", "parts/two.xml:3:second"]
    );
    let of_element = [
        "dtd/book.dtd:1:ref",
        "dtd/text.mod:5:ref",
        "dtd/text.mod:6:ref",
        "parts/one.xml:3:ref",
        "parts/two.xml:3:ref",
    ];
    assert_eq!(references(&mut editor, "parts/two.xml", "<r‸ef"), of_element);
    assert_eq!(references(&mut editor, "dtd/text.mod", "ELEMENT r‸ef"), of_element);
    assert_eq!(
        references(&mut editor, "dtd/text.mod", "t‸o IDREF"),
        ["dtd/text.mod:6:to", "parts/one.xml:3:to", "parts/two.xml:3:to"]
    );
    assert_eq!(
        references(&mut editor, "dtd/book.dtd", "% inl‸ine"),
        ["dtd/book.dtd:1:inline", "dtd/text.mod:1:inline", "dtd/text.mod:3:inline"]
    );
    assert_eq!(
        references(&mut editor, "book.xml", "&pro‸duct;"),
        ["book.xml:6:product", "dtd/book.dtd:4:product"]
    );

    let params = json!({
        "textDocument": { "uri": editor.uri("book.xml") },
        "position": { "line": 5, "character": 12 },
        "context": { "includeDeclaration": false },
    });
    assert_eq!(list(&editor.request("textDocument/references", params)).len(), 1);
}

#[test]
fn the_symbols_of_a_dtd_are_its_declarations() {
    let mut editor = Editor::new(book());
    let text = format!(
        "{}<!-- <!ELEMENT no ANY> --><!NOTATION png SYSTEM 'a>b'><!ELEMENT half (",
        &BOOK_DTD[..BOOK_DTD.find("<!ELEMENT preface").unwrap()]
    );
    editor.set("dtd/book.dtd", &text);
    let symbols = editor.ask("documentSymbol", "dtd/book.dtd", "‸");

    let names: Vec<_> = list(&symbols).iter().map(|symbol| slice(&text, &symbol["selectionRange"])).collect();
    assert_eq!(names, ["inline", "text", "product", "book", "chapter", "chapter", "png", "half"]);
    assert_eq!(symbols[4]["name"], "chapter");
    assert_ne!(symbols[4]["kind"], symbols[5]["kind"]);
    assert_eq!(slice(&text, &symbols[6]["range"]), "<!NOTATION png SYSTEM 'a>b'>");
}

#[test]
fn sgml_has_hover_and_definition() {
    let mut editor = Editor::new(Folder::of_samples());
    let name = "samples/valid/lunch.sgml";
    assert!(editor.replace(name, "<from>", "<?page break><from>").is_empty());

    assert!(hover(&mut editor, name, "<ME‸MO").contains("<!ELEMENT memo O O (head, body)\n  +(note)>"));
    assert!(hover(&mut editor, "schemas/memo/memo.dtd", "(he‸ad, body)").contains("in any order"));
    assert_eq!(definition(&mut editor, name, "<fr‸om>"), "schemas/memo/memo.dtd:7:from");
    assert_eq!(definition(&mut editor, name, "<list num‸bers"), "schemas/memo/memo.dtd:18:style");
    assert_eq!(definition(&mut editor, name, "sta‸rt=1"), "schemas/memo/memo.dtd:19:start");
    assert_eq!(definition(&mut editor, name, "memo/me‸mo.dtd"), "schemas/memo/memo.dtd:1:");
}
