//! Many documents in one file.

use super::{folder, places};
use crate::support::gzip;

const CONCATENATED: &str = "validate --concatenated week.xml";

/// A document of three lines.
fn document(content: &str) -> String {
    format!("<?xml version='1.0'?>\n<!DOCTYPE p SYSTEM 'book.dtd' [ ]>\n<p id='a'>{content}</p>\n")
}

#[test]
fn each_of_many_documents_is_checked_by_itself() {
    let subset = "<?xml version='1.0'?>\n<!DOCTYPE p SYSTEM 'book.dtd' [<!ELEMENT p ANY>]>\n<p to='a'/>\n";
    let week = [document(""), document("<odd/>"), document("</q>"), subset.to_owned(), document("")].concat();
    let expected = [
        "validity/undeclared-element@week.xml:6",
        "syntax/end-tag@week.xml:9",
        "validity/dangling-idref@week.xml:12",
    ];
    let utf16 = |text: &str| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let folder = folder("", &[]);
    for bytes in [
        week.clone().into_bytes(),
        week.replace('\n', "\r\n").into_bytes(),
        week.replace('\n', "\r").into_bytes(),
        week.replace("<?xml", "\u{FEFF}<?xml").into_bytes(),
        week.replace("<?xml version='1.0'?>", "").into_bytes(),
        gzip(week.as_bytes()),
        utf16(&week),
    ] {
        folder.write("week.xml", &bytes);
        folder.expect(&format!("{CONCATENATED} --allow validity/duplicate-declaration"), 1, &expected);
    }
}

#[test]
fn a_broken_document_does_not_hide_the_next() {
    let folder = folder("", &[]);
    let next = document("<odd/><!-- --><![CDATA[]]>");
    let whole = "<?xml version='1.0'?><!DOCTYPE p SYSTEM 'book.dtd' [<!ENTITY e 'x'>]><p id='a'><!--c--><?p i?><![CDATA[d]]></p>";
    let cut = (8..whole.len()).map(|length| whole.as_bytes()[..length].to_vec());
    for broken in cut.chain([b"<p>\xFF\x01</p>".to_vec()]) {
        folder.write("week.xml", [&broken[..], b"\n", next.as_bytes()].concat());
        let (_, findings) = folder.verdict(CONCATENATED);
        let is_right = findings.iter().any(|finding| finding.starts_with("syntax/"))
            && findings.last().is_some_and(|last| last == "validity/undeclared-element@week.xml:4");
        assert!(is_right, "{}: {findings:?}", broken.escape_ascii());
    }
}

#[test]
fn an_unclosed_section_does_not_hide_a_long_file() {
    let long = document(&" ".repeat(5 << 20));
    let week = [document("<![CDATA["), long, document("<odd/>")].concat();
    let expected = ["syntax/unexpected-end@week.xml:4", "validity/undeclared-element@week.xml:9"];
    folder("", &[("week.xml", &week)]).expect(CONCATENATED, 1, &expected);
}

#[test]
fn a_quoted_declaration_starts_no_document() {
    let declaration = "\n<?xml version=\"1.0\"?>";
    let week = [
        document(&format!("<![CDATA[{declaration}{}]]>", " ".repeat(200_000))),
        document(&format!("<![CDATA[{declaration}<![CDATA[]]]]><![CDATA[>]]><!--{declaration}-->")),
        document("").replace("[ ]", &format!("[<!ENTITY e '<!--{declaration}'>]")),
    ];
    folder("", &[("week.xml", &week.concat())]).expect(CONCATENATED, 0, &[]);
}

#[test]
fn each_document_has_its_own_encoding_and_columns_run_on() {
    let latin = b"<?xml version='1.0' encoding='latin1'?><p>\xE9</p>\n";
    let folder = folder("", &[]);
    folder.write(
        "week.xml",
        [latin, "<?xml version='1.0'?><p>é</p><?xml version='1.0'?><q/>".as_bytes()].concat(),
    );
    assert_eq!(places(&folder, &format!("{CONCATENATED} --dtd book.dtd")), [["week.xml:2:51"]]);
}

#[test]
fn a_damaged_archive_does_not_pass() {
    let packed = gzip(document("").repeat(3).as_bytes());
    let folder = folder("", &[]);
    folder.write("week.xml", &packed[..packed.len() - 4]);
    folder.expect(CONCATENATED, 2, &["input/gzip@week.xml:10"]);
    folder.write("week.xml", "");
    folder.expect(CONCATENATED, 1, &["syntax/unexpected-end@week.xml:1"]);
}

#[test]
fn a_second_declaration_suggests_the_option() {
    for mark in ["", "\u{FEFF}"] {
        let week = [&document(""), mark, &document("")].concat();
        let run = folder("", &[("week.xml", &week)]).run("validate week.xml");
        assert!(run.status == 1 && run.stdout.contains("--concatenated"), "{run:?}");
    }
}
