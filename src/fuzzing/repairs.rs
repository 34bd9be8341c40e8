//! The repairs of documents.

use std::sync::LazyLock;

use super::{CHECKER, choice, inspect, options};
use crate::api::Checker;
use crate::diagnostic::{Fix, Severity};
use crate::document::{Rules, Syntax};

const NAME: &str = "/input.xml";

/// Each text is a digit that occurs once.
const VALID: &str = "<book><title>1</title><author>2</author><date>3</date><chapter><title>4</title><para>5<emphasis>6</emphasis></para></chapter></book>";
const PIECES: [&str; 14] = [
    "<para>",
    "</para>",
    "<para/>",
    "<title>",
    "</title>",
    "<list>",
    "<item/>",
    "</chapter>",
    "<pra>",
    "<image/>",
    "&nbsp;",
    "<!-- -->",
    "]]>",
    "\n  ",
];
const KEYS: &[u8] = b"<>/&;\"'= !?-aeprt";

/// It has no file but the DTD, since each check of a repair copies the list of them.
static SMALL_CHECKER: LazyLock<Checker> = LazyLock::new(|| {
    let mut options = options();
    options.files = crate::fs::files::Files::without_disk();
    options.files.insert("/book.dtd", include_str!("../../tests/command/fix/book.dtd"));
    Checker::new(options)
});

/// Each two bytes make one mistake in the valid document, which leaves its digits alone.
fn with_mistakes(input: &[u8]) -> Vec<u8> {
    let mut document = VALID.as_bytes().to_vec();
    for pair in input.chunks_exact(2).take(3) {
        let at = usize::from(pair[0]) % (document.len() - 1);
        let kind = usize::from(pair[1]);
        match kind % 4 {
            0 => drop(document.splice(at..at, PIECES[kind / 4 % PIECES.len()].bytes())),
            1 => document.insert(at, KEYS[kind / 4 % KEYS.len()]),
            2 => document.swap(at, at + 1),
            _ => {
                let length = document[at..]
                    .iter()
                    .take(1 + kind / 4 % 12)
                    .take_while(|byte| !byte.is_ascii_digit())
                    .count();
                document.drain(at..at + length);
            }
        }
    }
    document
}

/// The digits that stand outside tags. `None` if one stands inside.
fn texts(document: &[u8]) -> Option<Vec<u8>> {
    let mut is_in_tag = false;
    let mut digits = Vec::new();
    for &byte in document {
        match byte {
            b'<' | b'>' => is_in_tag = byte == b'<',
            b'0'..=b'9' if is_in_tag => return None,
            b'0'..=b'9' => digits.push(byte),
            _ => {}
        }
    }
    digits.sort_unstable();
    Some(digits)
}

/// Each repair applies. A safe one keeps the text, and where all errors could be seen, it adds none.
pub fn repair(input: &[u8]) {
    let (choice, rest) = choice(input);
    let is_made = choice % 2 == 0;
    let document = if is_made { with_mistakes(rest) } else { rest.to_vec() };
    let checker = if is_made { &*SMALL_CHECKER } else { &*CHECKER };
    let rules = Rules {
        syntax: Some(Syntax::Xml),
        dtd: is_made.then(|| "/book.dtd".into()),
        require_dtd: false,
        max_findings: Some(3),
        ..Rules::default()
    };

    let mut findings = Vec::new();
    let before = checker.validate(NAME, &document[..], &rules, |finding| findings.push(finding));
    let sees_all =
        findings.iter().all(|finding| !finding.code.is_always_error()) && before.unreported_errors == 0;
    for finding in findings {
        for repair in
            finding.fixes.iter().filter(|repair| repair.edits.iter().all(|edit| *edit.start.file == *NAME))
        {
            let edited = Fix::apply_all(&repair.edits, &document);
            assert!(edited.is_some() || !document.is_ascii(), "{finding:?}");
            let Some(edited) =
                edited.filter(|_| repair.safe && is_made && finding.severity == Severity::Error)
            else {
                continue;
            };
            // A reference may have become a number.
            let text = edited.new_text.replace("&#160;", "").replace("&#xA0;", "");
            if let Some(old) = texts(&document) {
                assert_eq!(texts(text.as_bytes()), Some(old), "{} became {text}", edited.old_text);
            }
            if sees_all {
                let after = checker.validate(
                    NAME,
                    &edited.bytes[..],
                    &Rules { seeks_repairs: false, ..rules.clone() },
                    drop,
                );
                assert!(after.errors <= before.errors, "{} became {text}", edited.old_text);
            }
        }
        inspect(finding);
    }
}
