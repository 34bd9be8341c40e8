//! Every state that a text passes through is answered, with ranges that lie in it.

use serde_json::{Value, json};

use crate::client::{Editor, list, offset_of, position_after, slice};
use crate::support::Folder;
use crate::{BOOK, BOOK_DTD, ONE, book};

const METHODS: [&str; 6] =
    ["completion", "hover", "definition", "references", "codeAction", "documentSymbol"];

/// Gives how many completions there were.
fn ask_everything(editor: &mut Editor, name: &str, text: &str, caret: usize) -> usize {
    let position = position_after(&text[..caret]);
    let answers: [Value; 6] = METHODS.map(|method| editor.ask_at(method, name, position.clone()));
    let [completions, hover, _, _, actions, symbols] = &answers;

    if let Some(range) = list(&completions["items"]).first().map(|item| &item["textEdit"]["range"]) {
        assert_eq!(range["start"]["line"], range["end"]["line"], "{text}");
        assert!(
            (offset_of(text, &range["start"])..=offset_of(text, &range["end"])).contains(&caret),
            "{text}"
        );
    }
    let edits = list(actions).iter().flat_map(|action| list(&action["edit"]["changes"][editor.uri(name)]));
    for ranged in edits.chain(list(symbols)).chain([hover]).filter(|one| !one.is_null()) {
        slice(text, &ranged["range"]);
    }
    for method in ["onTypeFormatting", "documentHighlight"] {
        for ranged in list(&editor.ask_at(method, name, position.clone())) {
            slice(text, &ranged["range"]);
        }
    }
    // A refusal is an answer too.
    for method in ["rename", "foldingRange", "selectionRange"] {
        let params = json!({ "textDocument": { "uri": editor.uri(name) }, "position": position, "positions": [position], "newName": "x" });
        let response = editor.response(&format!("textDocument/{method}"), params);
        for edit in list(&response["result"]["changes"][editor.uri(name)]) {
            assert!(!slice(text, &edit["range"]).contains(['<', '>', ' ', '"', '&']), "{text}");
        }
    }
    let selection = json!({ "start": position_after(""), "end": position });
    let params = json!({ "textDocument": { "uri": editor.uri(name) }, "range": selection, "context": { "diagnostics": [] } });
    editor.request("textDocument/codeAction", params);
    list(&completions["items"]).len()
}

fn type_out(mut editor: Editor, name: &str) {
    let whole = editor.text(name).replace('\n', "\r\n");
    let mut completions = 0;
    let mut with_findings = 0;
    for end in (0..=whole.len()).filter(|&end| whole.is_char_boundary(end)) {
        with_findings += usize::from(!editor.set(name, &whole[..end]).is_empty());
        completions += ask_everything(&mut editor, name, &whole[..end], end);
    }
    assert!(completions > 0 && with_findings > 0);
    assert!(editor.findings(name).is_empty());
}

#[test]
fn every_prefix_of_a_document() {
    type_out(Editor::new(Folder::of_samples()), "samples/valid/cookbook.xml");
}

#[test]
fn every_prefix_of_a_chapter() {
    let folder = book();
    folder.write("parts/one.xml", ONE.replace("See", "é😀 &product; <![CDATA[<]]><!-- é -->"));
    type_out(Editor::new(folder), "parts/one.xml");
}

#[test]
fn every_prefix_of_a_dtd() {
    type_out(Editor::new(book()), "dtd/book.dtd");
}

#[test]
fn every_prefix_of_an_sgml_document() {
    type_out(Editor::new(Folder::of_samples()), "samples/valid/lunch.sgml");
}

#[test]
fn texts_that_are_damaged_at_random() {
    const PIECES: [&str; 22] = [
        "<", "</", ">", "/>", "\"", "'", "&", "%", ";", "=", " ", "\n", "(", ")", "[", "]", "<!", "--", "<?",
        "é", "😀", "\0",
    ];
    let rounds = std::env::var("DTDKIT_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(15);
    let mut editor = Editor::new(book());
    let memo = include_str!("../../schemas/memo/memo.dtd");
    let lunch = include_str!("../../samples/valid/lunch.sgml").replace("../../schemas/memo/", "");
    editor.folder.write("memo.dtd", memo);

    let originals = [
        ("book.xml", BOOK),
        ("parts/one.xml", ONE),
        ("dtd/book.dtd", BOOK_DTD),
        ("memo.dtd", memo),
        ("a.sgml", &lunch),
    ];
    for (name, original) in originals {
        for _ in 0..rounds {
            let mut characters: Vec<char> = original.chars().collect();
            let mut at = 0;
            for _ in 0..random.usize(1..5) {
                at = random.usize(..=characters.len());
                let end = characters.len().min(at + random.usize(..8));
                characters.splice(at..end, random.choice(PIECES).unwrap().chars());
            }
            let text: String = characters.iter().collect();
            editor.set(name, &text);
            for caret in [at, at + 1, random.usize(..characters.len())] {
                ask_everything(
                    &mut editor,
                    name,
                    &text,
                    characters[..caret].iter().map(|c| c.len_utf8()).sum(),
                );
            }
        }
        assert!(editor.set(name, original).is_empty());
    }
}
