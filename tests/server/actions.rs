//! Repairs and rewrites as code actions.

use serde_json::json;

use crate::client::{Editor, applied, list};
use crate::support::Folder;
use crate::{DOCTYPE, TWO, book};

/// The text after the first action at the caret.
#[track_caller]
fn repaired(editor: &mut Editor, name: &str, marked: &str) -> String {
    let actions = editor.ask("codeAction", name, marked);
    assert_eq!(actions[0]["kind"], "quickfix");
    applied(&editor.text(name), list(&actions[0]["edit"]["changes"][editor.uri(name)]))
}

#[test]
fn a_repair_removes_its_finding_and_keeps_the_line_ends() {
    let mut editor = Editor::new(book());
    let text = format!(
        "{DOCTYPE}<book>\n  <title>😀</title>\n  <chapter id='a'>\n    <title/>\n  </chapter>\n</book>\n"
    );
    assert_eq!(editor.set("a b.xml", &text.replace('\n', "\r\n")).len(), 1);
    assert_eq!(editor.ask("codeAction", "a b.xml", "‸<book>"), json!([]));

    let mended = repaired(&mut editor, "a b.xml", "‸</chapter>");
    assert_eq!(mended.matches("\r\n").count(), mended.matches('\n').count());
    assert!(mended.lines().count() > text.lines().count());
    assert!(editor.set("a b.xml", &mended).is_empty(), "{mended}");
}

#[test]
fn a_chapter_is_repaired_in_its_unsaved_text() {
    let mut editor = Editor::new(book());
    let right = TWO.replace("<para>", "<para>😀 <em>é</em>");
    editor.set("parts/two.xml", &right.replace("</em>", "</me>"));
    assert_eq!(repaired(&mut editor, "parts/two.xml", "</m‸e>"), right);
}

#[test]
fn a_model_is_rewritten_from_its_name_or_from_within() {
    let dtd = "<!ELEMENT a\n  ((b, c) | (b, d))>\n<!ELEMENT b EMPTY><!ELEMENT c EMPTY><!ELEMENT d EMPTY>";
    let mut editor = Editor::new(Folder::with(&[("a.dtd", dtd)]));
    assert_eq!(editor.open("a.dtd"), ["model/nondeterministic@a"]);

    let rewritten = dtd.replace("((b, c) | (b, d))", "(b, (c | d))");
    assert_eq!(repaired(&mut editor, "a.dtd", "ELEMENT ‸a"), rewritten);
    assert_eq!(repaired(&mut editor, "a.dtd", "(b, ‸d)"), rewritten);
}

#[test]
fn an_edit_names_the_version_that_it_is_for() {
    let mut editor =
        Editor::with(book(), json!({ "workspace": { "workspaceEdit": { "documentChanges": true } } }));
    editor.set("parts/two.xml", &TWO.replace("Two", "A & B"));
    let version = editor.published[&editor.uri("parts/two.xml")]["version"].clone();
    let actions = editor.ask("codeAction", "parts/two.xml", "‸& B");
    assert_eq!(actions[0]["edit"]["documentChanges"][0]["textDocument"]["version"], version);
    assert_eq!(actions[0]["isPreferred"], true);
}
