//! Repairs: their edits apply, they add no error and lose no text, and a second run changes nothing.
//!
//! The input is mended as a document, and again as a row of tokens in which each text occurs once.
#![no_main]

use dtdkit::{Checker, Fix, Options, Rules, Syntax};
use dtdkit_fuzz::inspect;

const NAME: &str = "fuzz/corpus/files/samples/valid/input.xml";
const PROLOG: &str =
    concat!("<!DOCTYPE book [", include_str!("../../tests/command/fix/book.dtd"), "]><book>");
const NAMES: [&str; 12] = [
    "book", "chapter", "title", "para", "list", "item", "figure", "caption", "emphasis", "break", "pra",
    "image",
];
const OTHERS: [&str; 8] = ["\n", "\n  ", "\n    ", "&", "< ", "&nbsp;", "<!-- -->", " "];

/// Gives the document after its safe repairs, and after each repair of a finding alone.
fn repaired_versions(document: &[u8]) -> Vec<Option<Vec<u8>>> {
    let mut options = Options::default();
    options.system_catalogs = false;
    options.confine = Some("fuzz/corpus/files".into());
    options.limits.set("entity-growth", 100_000).unwrap();
    options.files.insert(NAME, document);
    let checker = Checker::new(options);

    let mut rules = Rules::default();
    rules.syntax = Some(Syntax::Xml);
    rules.excerpts = true;
    let mut findings = Vec::new();
    let before = checker.validate_file(NAME, &rules, |finding| findings.push(finding));
    findings.iter().cloned().for_each(inspect);
    // Behind a syntax error there may be more than can be seen.
    let sees_all = findings.iter().all(|finding| !finding.code.as_str().starts_with("syntax/"));

    let repaired = checker.repair(NAME, document, &rules);
    assert!(!sees_all || repaired.outcome.errors <= before.errors);
    assert_eq!(checker.repair(NAME, &repaired.bytes, &rules).repairs, 0);

    let repairs = findings.iter().flat_map(|finding| &finding.fixes);
    let alone = repairs.map(|repair| Fix::apply_all(&repair.edits, document).map(|edited| edited.bytes));
    alone.chain([Some(repaired.bytes)]).collect()
}

fn token((index, &byte): (usize, &u8)) -> String {
    let choice = usize::from(byte / 5);
    match byte % 5 {
        0 => format!("<{}>", NAMES[choice % NAMES.len()]),
        1 => format!("</{}>", NAMES[choice % NAMES.len()]),
        2 => format!("<{}/>", NAMES[choice % NAMES.len()]),
        3 => OTHERS[choice % OTHERS.len()].to_owned(),
        _ => format!("§{index}§"),
    }
}

/// A tag that is put into running text may cut one in two.
fn texts(document: &str) -> Vec<String> {
    let number = |text: &str| text.chars().filter(char::is_ascii_digit).collect();
    let mut texts: Vec<String> = document.split('§').skip(1).step_by(2).map(number).collect();
    texts.sort_unstable();
    texts
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    repaired_versions(input);

    let content: String = input.iter().take(40).enumerate().map(token).collect();
    let document = format!("{PROLOG}{content}</book>");
    for version in repaired_versions(document.as_bytes()) {
        assert_eq!(texts(std::str::from_utf8(&version.unwrap()).unwrap()), texts(&document));
    }
});
