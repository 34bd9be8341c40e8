//! Repairs: their edits apply, they add no error and lose no text, and a second run changes nothing.
//!
//! The input is mended as a document, and again as a row of tokens in which each text occurs once.
#![no_main]

use std::path::Path;

use dtdkit::mending::{Verdict, Wanted, apply};
use dtdkit::tooling::{Files, checker_over};
use dtdkit::{Fix, Options, Rules, Syntax};
use dtdkit_fuzz::inspect;

const NAME: &str = "fuzz/corpus/files/samples/valid/input.xml";
const PROLOG: &str =
    concat!("<!DOCTYPE book [", include_str!("../../tests/command/fix/book.dtd"), "]><book>");
const NAMES: [&str; 12] = [
    "book", "chapter", "title", "para", "list", "item", "figure", "caption", "emphasis", "break", "pra",
    "image",
];
const OTHERS: [&str; 8] = ["\n", "\n  ", "\n    ", "&", "< ", "&nbsp;", "<!-- -->", " "];

fn check(files: &Files) -> Verdict {
    let mut options = Options::default();
    options.system_catalogs = false;
    options.confine = Some("fuzz/corpus/files".into());
    options.limits.set("entity-growth", 100_000).unwrap();

    let mut rules = Rules::default();
    rules.syntax = Some(Syntax::Xml);
    rules.excerpts = true;

    let mut findings = Vec::new();
    let outcome =
        checker_over(options, files.clone()).validate_file(NAME, &rules, |finding| findings.push(finding));
    Verdict { findings, outcome }
}

/// Gives the document after its safe repairs, and after all.
fn mend_both_ways(document: &[u8]) -> [Vec<u8>; 2] {
    let mut files = Files::default();
    files.replace(Path::new(NAME), Some(document.into()));
    let before = check(&files);
    before.findings.iter().cloned().for_each(inspect);
    // Behind a syntax error there may be more than can be seen.
    let sees_all = before.findings.iter().all(|finding| !finding.code.as_str().starts_with("syntax/"));

    [Wanted::Safe, Wanted::Best].map(|wanted| {
        let may_edit = |file: &Path| file == Path::new(NAME);
        let mended = apply(&files, wanted, may_edit, check);
        assert!(!sees_all || check(&mended.files).outcome.errors <= before.outcome.errors);
        assert!(apply(&mended.files, wanted, may_edit, check).changes.is_empty());
        mended.files.read(Path::new(NAME)).unwrap()
    })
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
    mend_both_ways(input);

    let content: String = input.iter().take(40).enumerate().map(token).collect();
    let document = format!("{PROLOG}{content}</book>");
    for mended in mend_both_ways(document.as_bytes()) {
        assert_eq!(texts(std::str::from_utf8(&mended).unwrap()), texts(&document));
    }

    let mut files = Files::default();
    files.replace(Path::new(NAME), Some(document.as_bytes().into()));
    for repair in check(&files).findings.iter().flat_map(|finding| &finding.fixes) {
        assert!(Fix::apply_all(&repair.edits, document.as_bytes()).is_some(), "{repair:?}");
    }
});
