//! A completion replaces nothing but the word that is being typed.

use serde_json::{Value, json};

use crate::client::{Editor, applied, list, offset_of, position_after};
use crate::completion::accepted;
use crate::support::Folder;
use crate::{BOOK_DTD, DOCTYPE, book};

/// The content of a paragraph after a completion, in a book with the IDs `why` and `who`.
#[track_caller]
fn in_paragraph(editor: &mut Editor, marked: &str, label: &str) -> String {
    let before = format!(
        "{DOCTYPE}<book><title/><chapter id='who'><title/><para/></chapter><chapter id='why'><title/><para>"
    );
    let after = "</para></chapter></book>";
    accepted(editor, "a.xml", &format!("{before}{marked}{after}"), label)
        .replace(&before, "")
        .replace(after, "")
}

#[test]
fn the_text_after_the_caret_stays() {
    let mut editor = Editor::new(book());
    for (marked, label, expected) in [
        ("<ref to=\"w‸Run it", "why", "<ref to=\"whyRun it"),
        ("<ref to=\"w‸Run \"it\" now", "why", "<ref to=\"whyRun \"it\" now"),
        ("<ref to=w‸Run it", "why", "<ref to=\"why\"Run it"),
        ("<ref t‸Run it", "to", "<ref to=\"$1\" Run it"),
        ("<e‸Run it", "em", "<em>$1</em>Run it"),
        ("<em>a</‸Run it", "em", "<em>a</em>Run it"),
        ("<e‸File>Open", "em", "<em>$1</em>File>Open"),
        ("<‸size>3", "em", "<em>$1</em>size>3"),
        ("<em>a</‸ptr->next", "em", "<em>a</em>ptr->next"),
        ("<ref to=\"w‸Run\" now", "why", "<ref to=\"whyRun\" now"),
        ("<ref t‸width=\"3\" here", "to", "<ref to=\"$1\" width=\"3\" here"),
        ("&p‸Run; it", "product", "&product;Run; it"),
    ] {
        assert_eq!(in_paragraph(&mut editor, marked, label), expected);
    }
}

#[test]
fn stray_text_between_elements_is_not_replaced() {
    let mut editor = Editor::new(book());
    assert!(editor.complete("a.xml", &format!("{DOCTYPE}<book>这是一个句子‸</book>")).is_empty());
    assert!(!editor.complete("a.xml", &format!("{DOCTYPE}<book>tit‸</book>")).is_empty());
}

#[test]
fn text_that_touches_an_unfinished_end_tag_is_not_its_name() {
    let mut editor = Editor::new(book());
    for rest in ["very</emimportant point", "重要</emな点です。", "very</important point"] {
        assert!(in_paragraph(&mut editor, &format!("<em‸>{rest}"), "ref").ends_with(rest), "{rest}");
        editor.set("a.xml", &format!("{DOCTYPE}<para><em>{rest}</para>"));
        assert_eq!(editor.ask("linkedEditingRange", "a.xml", "<e‸m>"), Value::Null);
        assert!(list(&editor.ask("documentHighlight", "a.xml", "<e‸m>")).len() < 2);
    }
}

#[test]
fn the_rest_of_a_name_is_replaced() {
    let mut editor = Editor::new(book());
    assert_eq!(in_paragraph(&mut editor, "<ref to='w‸ho'/>", "why"), "<ref to='why'/>");
    assert_eq!(in_paragraph(&mut editor, "<ref to=‸who />", "why"), "<ref to=\"why\" />");
    assert_eq!(in_paragraph(&mut editor, "&pro‸duct;", "amp"), "&amp;");
    let text = accepted(&mut editor, "a.xml", &format!("{DOCTYPE}<chapter s‸id='a'>"), "status");
    assert!(text.ends_with("<chapter status=\"${1|draft,final|}\" id='a'>"), "{text}");
    let text = accepted(&mut editor, "dtd/book.dtd", &format!("{BOOK_DTD}<!ELEMENT a (‸para)>"), "title");
    assert!(text.ends_with("(titlepara)>"), "{text}");
}

#[test]
fn a_retyped_name_takes_its_end_tag_along() {
    let mut editor = Editor::new(book());
    for marked in ["<su‸>Run it</author>", "<‸>Run it</author>", "<‸>Run it</>", "<su‸>Run it</su>"] {
        let text =
            accepted(&mut editor, "a.xml", &format!("{DOCTYPE}<book><title/>{marked}</book>"), "summary");
        assert_eq!(text, format!("{DOCTYPE}<book><title/><summary>Run it</summary></book>"), "{marked}");
    }
    assert_eq!(editor.ask("completion", "a.xml", "<su‸>")["isIncomplete"], true);

    // This end tag is the parent's.
    assert_eq!(in_paragraph(&mut editor, "<e‸>Run it", "em"), "<em>$1</em>Run it");
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "-_.:".contains(character)
}

/// Whether a piece of text is no more than the rest of the name at the caret, with the mark that ends that name.
/// All names here are in ASCII.
fn is_rest_of_name(replaced: &str, following: &str) -> bool {
    let name = replaced.trim_end_matches(['>', ';']);
    let ends_as_markup = replaced != name
        || following.starts_with(['>', '/', '=', '"', '\'', ' ', '\r', ',', ')', '|', '?', '*', '+']);
    replaced.is_empty() || (name.is_ascii() && name.chars().all(is_in_name) && ends_as_markup)
}

/// All words of the author's start with `Ω`, which no name here does. Gives how many completions there were.
#[track_caller]
fn accept_each(editor: &mut Editor, name: &str, text: &str, caret: usize) -> usize {
    editor.set(name, text);
    let items = editor.ask_at("completion", name, position_after(&text[..caret]))["items"].take();
    for item in list(&items) {
        let range = &item["textEdit"]["range"];
        let start = offset_of(text, &range["start"]);
        let end = offset_of(text, &range["end"]);
        let context = format!("{} in {}‸{}", item["label"], &text[..caret], &text[caret..]);
        assert!(text[start..caret].trim_start_matches('#').chars().all(is_in_name), "{context}");
        assert!(is_rest_of_name(&text[caret..end], &text[end..]), "{context}");

        let edits: Vec<Value> = [&[item["textEdit"].clone()], list(&item["additionalTextEdits"])].concat();
        let result = applied(text, &edits);
        for mark in ['Ω', '😀', '<', '>', '\r'] {
            let being_typed = text[start..caret].matches(mark).count();
            assert!(
                result.matches(mark).count() + being_typed >= text.matches(mark).count(),
                "{mark:?}: {context}"
            );
        }
        for twin in list(&item["additionalTextEdits"]) {
            assert!(text[..offset_of(text, &twin["range"]["start"])].ends_with("</"), "{context}");
            assert!(text[offset_of(text, &twin["range"]["end"])..].starts_with('>'), "{context}");
        }
    }
    list(&items).len()
}

#[test]
fn no_completion_anywhere_loses_text() {
    const BEGUN: [&str; 20] = [
        "",
        "<",
        "<e",
        "<pa",
        "</",
        "</p",
        "&",
        "&pr",
        "<ref ",
        "<ref t",
        "<ref to=",
        "<ref to=\"",
        "<ref to=\"w",
        "<list ",
        "<list style=b",
        "<chapter status='d",
        "%",
        "<!",
        "(",
        "#",
    ];
    const LIKE_MARKUP: &str = "Ωα>Ωβ Ωγ->Ωδ Ωε=\"3\" Ωζ Ωη\" Ωθ";
    let xml = format!(
        "{DOCTYPE}<book><title>Ωa &product; Ωb; Ωc</title>\n<chapter id=\"why\" status='final'><title>😀 Ωd</title>\n\
         <para>Ωe <em>Ωf</em>Ωg \"Ωh i\" Ωj=k, Ωl > Ωm <ref to=\"why\"/><![CDATA[Ωn <]]><!-- Ωo -->Ωp {LIKE_MARKUP}</para>\n</chapter></book>\n"
    );
    let sgml = format!(
        "<!DOCTYPE memo SYSTEM 'memo.dtd'>\n<from>Ωa<to>Ωb 😀\n<body><p>Ωc <em>Ωd</em> Ωe \"Ωf g\"\n\
                <list numbers start=1><item>Ωh<item>Ωi {LIKE_MARKUP}</list><listing>Ωj < Ωk</listing>\n"
    );
    let dtd = "<!-- Ωa Ωb -->\n<!ENTITY % b 'b | c'><!ENTITY d 'Ωc Ωd &e; Ωf'>\n<!ELEMENT a (%b; | a)*>\n\
               <!ATTLIST a e CDATA 'Ωg Ωh' f (g | h) #IMPLIED>\n<!ELEMENT b EMPTY>\n";

    let folder: Folder = book();
    folder.write("memo.dtd", include_str!("../../schemas/memo/memo.dtd"));
    let mut editor = Editor::with(folder, json!({}));
    let rounds = std::env::var("DTDKIT_ROUNDS").map_or(500, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(23);
    for (name, original) in [("a.xml", &*xml), ("a.sgml", &sgml), ("a.dtd", dtd)] {
        let original = original.replace('\n', "\r\n");
        let places: Vec<usize> =
            original.char_indices().filter(|&(_, next)| next != '\n').map(|(at, _)| at).collect();
        let mut completions = 0;
        for _ in 0..rounds {
            let at = places[random.usize(..places.len())];
            let begun = BEGUN[random.usize(..BEGUN.len())];
            let text = [&original[..at], begun, &original[at..]].concat();
            completions += accept_each(&mut editor, name, &text, at + begun.len());
        }
        // Chance would seldom hit the words that look like the rest of a tag.
        let alike = original.find(LIKE_MARKUP).map_or(0..0, |start| start..start + LIKE_MARKUP.len());
        for at in alike.filter(|&at| original.is_char_boundary(at)) {
            for begun in BEGUN {
                accept_each(
                    &mut editor,
                    name,
                    &[&original[..at], begun, &original[at..]].concat(),
                    at + begun.len(),
                );
            }
        }
        assert!(completions > rounds / 10, "{name}: {completions}");
    }
}
