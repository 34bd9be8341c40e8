//! Symbols, folds and selections.

use serde_json::{Value, json};

use crate::client::{Editor, list, position_after, slice};
use crate::support::Folder;
use crate::tags::MEMO;
use crate::{DOCTYPE, book};

fn tree(symbols: &Value) -> String {
    let entry = |symbol: &Value| match tree(&symbol["children"]) {
        inner if inner.is_empty() => symbol["name"].as_str().unwrap().to_owned(),
        inner => format!("{} [{inner}]", symbol["name"].as_str().unwrap()),
    };
    list(symbols).iter().map(entry).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_outline_has_titles() {
    let mut editor = Editor::new(book());
    let content = "<book><bookinfo><title>The &product; &amp; me</title></bookinfo>
        <chapter id='a'><title>Very <em>first</em>\n steps</title><para>x <ref id='r'/></para><para id='p'/>
        <fig><label>Fig. 1</label><caption><title>Pump</title></caption></fig></chapter><chapter id='b'><title/>";
    editor.set("a.xml", &format!("{DOCTYPE}{content}"));
    let symbols = editor.ask("documentSymbol", "a.xml", "‸");
    assert_eq!(tree(&symbols), "The Widget & me [Very first steps [para p, Fig. 1 Pump], chapter b]");
}

#[test]
fn deep_nesting_gives_an_outline_that_an_editor_can_read() {
    let mut editor = Editor::new(book());
    editor.set("a.xml", &format!("{DOCTYPE}{}", "<a id='x'>".repeat(2_000)));
    assert!(tree(&editor.ask("documentSymbol", "a.xml", "‸")).starts_with("a x [a x ["));
}

fn folds(editor: &mut Editor, name: &str, text: &str) -> Vec<String> {
    editor.set(name, text);
    let folds = editor.ask("foldingRange", name, "‸");
    list(&folds).iter().map(|fold| format!("{}-{}", fold["startLine"], fold["endLine"])).collect()
}

#[test]
fn elements_comments_and_declarations_fold() {
    let mut editor = Editor::new(Folder::of_samples());
    let text = "<!DOCTYPE a [\n<!ELEMENT a\nANY>\n]>\n<a>\n<!--\n-->\n<a>b\nc</a>\n<a/>\n</a>";
    assert_eq!(folds(&mut editor, "a.xml", text), ["0-3", "1-2", "4-9", "5-6", "7-8"]);
    let omitted = format!("{MEMO}\n<p>a\nb\n<list>\n<item>c\nd\n<item>e\n</list>\n");
    assert_eq!(folds(&mut editor, "a.sgml", &omitted), ["1-8", "2-3", "4-7", "5-6"]);
}

#[test]
fn a_selection_widens_through_the_markup() {
    let mut editor = Editor::new(book());
    let text = "<!DOCTYPE para SYSTEM 'dtd/book.dtd'><para>a <em x='b c'>d</em></para>";
    editor.set("a.xml", text);
    let position = position_after(text.split("c'").next().unwrap());
    let params = json!({ "textDocument": { "uri": editor.uri("a.xml") }, "positions": [position] });
    let answer = editor.request("textDocument/selectionRange", params);
    let chain = std::iter::successors(Some(&answer[0]), |link| link.get("parent"));
    let texts: Vec<&str> = chain.map(|link| slice(text, &link["range"])).collect();
    let element = "<em x='b c'>d</em>";
    assert_eq!(
        texts,
        [
            "c",
            "b c",
            "x='b c'",
            "<em x='b c'>",
            element,
            &format!("a {element}"),
            &format!("<para>a {element}</para>"),
            text
        ]
    );
}

#[test]
fn workspace_symbols_come_from_closed_and_unsaved_files() {
    let mut editor = Editor::new(book());
    let found = |editor: &mut Editor, query: &str| -> Vec<String> {
        let symbols = editor.request("workspace/symbol", json!({ "query": query }));
        let entry = |one: &Value| {
            format!(
                "{} {}",
                one["name"].as_str().unwrap(),
                editor.place(&one["location"]).split(':').next().unwrap()
            )
        };
        list(&symbols).iter().map(entry).collect()
    };
    assert_eq!(found(&mut editor, "two"), ["two book.xml", "Two parts/two.xml"]);
    assert_eq!(found(&mut editor, "SECOND"), ["second parts/two.xml"]);
    assert_eq!(found(&mut editor, "summ"), ["summary dtd/book.dtd"]);
    editor.replace("parts/two.xml", "Two", "Feeding the starter");
    assert_eq!(found(&mut editor, "starter feed"), ["Feeding the starter parts/two.xml"]);
}
