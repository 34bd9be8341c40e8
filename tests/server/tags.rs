//! End tags as they are typed, pairs of tags, and wrapping.

use serde_json::{Value, json};

use crate::client::{Editor, applied, list, position_after, slice};
use crate::support::Folder;
use crate::{DOCTYPE, book};

pub const MEMO: &str = "<!DOCTYPE memo SYSTEM 'schemas/memo/memo.dtd'>\n<from>a<to>b<body>";

/// The text after the key before the caret has had its effect.
#[track_caller]
fn typed(editor: &mut Editor, name: &str, marked: &str) -> String {
    let (before, after) = marked.split_once('‸').unwrap();
    editor.set(name, &[before, after].concat());
    let params = json!({
        "textDocument": { "uri": editor.uri(name) },
        "position": position_after(before),
        "ch": &before[before.len() - 1..],
        "options": { "tabSize": 2, "insertSpaces": true },
    });
    let edits = editor.request("textDocument/onTypeFormatting", params);
    applied(&editor.text(name), list(&edits))
}

#[test]
fn a_tag_is_closed_once() {
    let mut editor = Editor::new(book());
    for (marked, expected) in [
        ("<para>😀 <em>‸a</para>", "<para>😀 <em></em>a</para>"),
        ("<para><em><em>‸</em></para>", "<para><em><em></em></em></para>"),
        ("<book><chapter id='a>b'>‸", "<book><chapter id='a>b'></chapter>"),
        ("<para><ref to='a'>‸</para>", "<para><ref to='a'/></para>"),
        ("<para><em>a</‸</em></para>", "<para><em>a</em></para>"),
        ("<para><em><em>a</‸</em></para>", "<para><em><em>a</em></em></para>"),
        ("<para><em>a</‸b</para>", "<para><em>a</em>b</para>"),
    ] {
        assert_eq!(
            typed(&mut editor, "a.xml", &format!("{DOCTYPE}{marked}")),
            format!("{DOCTYPE}{expected}")
        );
    }
    for marked in [
        "<para><em>‸a</em></para>",
        "<para><b>‸a</em></para>",
        "<para><em/>‸</para>",
        "<para>a >‸</para>",
        "<para><em>a</em>‸</para>",
        "<para><em x='a>‸</para>",
        "<para><![CDATA[<em>‸]]></para>",
        "<para><!-- <em>‸ --></para>",
        "<para><!-- </‸ --></para>",
        "<para><em>a</‸em></para>",
        "<para>and/‸</para>",
    ] {
        assert_eq!(
            typed(&mut editor, "a.xml", &format!("{DOCTYPE}{marked}")),
            format!("{DOCTYPE}{marked}").replace('‸', "")
        );
    }
}

#[test]
fn sgml_closes_only_what_needs_an_end_tag() {
    let mut editor = Editor::new(Folder::of_samples());
    for (marked, expected) in [
        ("<p>‸", "<p>"),
        ("<p>a <EM>‸<p>b", "<p>a <EM></EM><p>b"),
        ("<p>a <em>‸b</EM>", "<p>a <em>b</EM>"),
        ("<list numbers>‸", "<list numbers></list>"),
        ("<p><em>a</‸", "<p><em>a</em>"),
        ("<list><item>a</‸", "<list><item>a</"),
        ("<listing>a <em>‸</listing>", "<listing>a <em></listing>"),
    ] {
        assert_eq!(typed(&mut editor, "a.sgml", &format!("{MEMO}{marked}")), format!("{MEMO}{expected}"));
    }
}

#[test]
fn the_names_of_a_pair_are_linked_and_highlighted() {
    let mut editor = Editor::new(book());
    let text = format!("{DOCTYPE}<para>\r\n<em>😀\r\n<em>a</em>\r\n</em><!-- <em> --></para>");
    editor.set("a.xml", &text);
    let lines = |ranges: Vec<&Value>| -> Vec<String> {
        ranges
            .into_iter()
            .map(|range| format!("{}:{}", range["start"]["line"], slice(&text, range)))
            .collect()
    };

    for marked in ["<e‸m>😀", "</em‸><!--"] {
        let linked = editor.ask("linkedEditingRange", "a.xml", marked);
        assert_eq!(lines(list(&linked["ranges"]).iter().collect()), ["2:em", "4:em"]);
        let highlights = editor.ask("documentHighlight", "a.xml", marked);
        assert_eq!(lines(list(&highlights).iter().map(|one| &one["range"]).collect()), ["2:em", "4:em"]);
    }
    assert_eq!(editor.ask("linkedEditingRange", "a.xml", "<!-- <e‸m>"), Value::Null);

    // A new tag must not take hold of its parent's end tag.
    editor.set("a.xml", &format!("{DOCTYPE}<para><em>a <em>b</em></para>"));
    assert_eq!(editor.ask("linkedEditingRange", "a.xml", "a <em‸>"), Value::Null);
}

#[test]
fn unlike_names_are_linked_only_for_an_editor_that_asks_for_it() {
    for (options, count) in [(json!({}), 0), (json!({ "linkUnlikeNames": true }), 2)] {
        let mut editor = Editor::spawn(book());
        editor.request("initialize", json!({ "capabilities": {}, "initializationOptions": options }));
        editor.set("a.xml", &format!("{DOCTYPE}<para><e>a</em></para>"));
        assert_eq!(list(&editor.ask("linkedEditingRange", "a.xml", "<e‸>")["ranges"]).len(), count);
    }
}

#[test]
fn an_end_tag_that_has_lost_its_start_is_not_taken_for_the_partner() {
    let mut editor = Editor::spawn(book());
    editor.request(
        "initialize",
        json!({ "capabilities": {}, "initializationOptions": { "linkUnlikeNames": true } }),
    );
    for content in
        ["<para><em >a</b> c</em></para>", "<em><em >a</b></b></em></em>", "<em ><b>a</i></b></em>"]
    {
        let text = format!("{DOCTYPE}{content}");
        editor.set("a.xml", &text);
        let linked = editor.ask("linkedEditingRange", "a.xml", "<e‸m >");
        let names: Vec<_> = list(&linked["ranges"]).iter().map(|range| slice(&text, range)).collect();
        assert_eq!(names, ["em", "em"], "{content}");
    }

    editor.set("a.sgml", "<!DOCTYPE d [<!ELEMENT d - - (p*)><!ELEMENT p - O ANY>]><d><p>a</em> b<p>c</d>");
    assert!(list(&editor.ask("linkedEditingRange", "a.sgml", "<d><p‸>")["ranges"]).len() < 2);
}

/// Each text that wrapping the part between `«` and `»` may give.
fn wrapped(editor: &mut Editor, name: &str, marked: &str) -> Vec<String> {
    let text = marked.replace(['«', '»'], "");
    editor.set(name, &text);
    let [start, end] =
        ['«', '»'].map(|mark| position_after(&marked.split(mark).next().unwrap().replace('«', "")));
    let params = json!({
        "textDocument": { "uri": editor.uri(name) },
        "range": { "start": start, "end": end },
        "context": { "diagnostics": [], "only": ["refactor"] },
    });
    let actions = editor.request("textDocument/codeAction", params);
    list(&actions)
        .iter()
        .map(|action| applied(&text, list(&action["edit"]["changes"][editor.uri(name)])))
        .collect()
}

#[test]
fn a_selection_is_wrapped_in_what_is_valid() {
    let mut editor = Editor::new(book());
    let around = |content: &str| {
        format!("{DOCTYPE}<book><title/><chapter id='a'><title/><para>{content}</para></chapter></book>")
    };
    assert_eq!(
        wrapped(&mut editor, "a.xml", &around("😀« a &product; »b")),
        [around("😀 <em>a &product;</em> b")]
    );
    for cut in
        ["«a <em>b»</em>", "&pro«duct; a»", "<![CDATA[«a»]]>", "<!-- «a» -->", "<e«m>a</em>»", "«<em>a</em>»"]
    {
        assert_eq!(wrapped(&mut editor, "a.xml", &around(cut)), [""; 0], "{cut}");
    }

    let misplaced = format!("{DOCTYPE}<book><title/>«<title/>\n<para/>»</book>");
    let [repaired] = &wrapped(&mut editor, "a.xml", &misplaced)[..] else { panic!() };
    assert!(repaired.contains("<chapter id=\"chapter-1\"><title/>\n<para/></chapter>"), "{repaired}");
    assert!(editor.set("a.xml", repaired).is_empty());
}

#[test]
fn wrapping_in_sgml_heeds_exceptions() {
    let mut editor = Editor::new(Folder::of_samples());
    let mut names = |content: &str| {
        let texts = wrapped(&mut editor, "a.sgml", &format!("{MEMO}{content}"));
        assert!(texts.iter().all(|text| editor.set("a.sgml", text).is_empty()), "{texts:?}");
        let mut names: Vec<_> =
            texts.iter().map(|text| text.split_once("x</").unwrap().1[..2].to_owned()).collect();
        names.sort();
        names
    };
    assert_eq!(names("<p>a «x» b"), ["co", "em", "no"]);
    assert_eq!(names("<p><note>a «x»</note>"), ["co", "em"]);
}
