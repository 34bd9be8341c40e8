//! The readers of documents.

use std::sync::{Arc, Mutex};

use super::{CHECKER, choice, inspect, options, rules};
use crate::analysis::infer::Sample;
use crate::api::Checker;
use crate::diagnostic::Code;
use crate::document::observer::SharedObserver;
use crate::document::{Rules, Syntax};
use crate::syntax::reference::escape_value;

/// Beside the sample book, whose chapters an input can include.
const NAME: &str = "/-/samples/valid/guide/input";

/// Repairs are left out. They take most of the time, and have a target of their own.
fn verdict(document: &[u8], rules: &Rules) -> (bool, Vec<(Code, u64, u64)>) {
    let mut findings = Vec::new();
    let outcome =
        CHECKER.validate(NAME, document, &Rules { seeks_repairs: false, ..rules.clone() }, |finding| {
            findings.push((finding.code, finding.place.line, finding.place.column));
            inspect(finding);
        });
    (outcome.passed(), findings)
}

/// The fast lane gives the slow lane's findings, and the size of the window changes no verdict.
pub fn document(input: &[u8]) {
    let (choice, document) = choice(input);
    let rules = Rules { xinclude: choice / 3 % 2 == 1, concatenated: choice / 6 % 4 == 3, ..rules(choice) };
    let (passed, findings) = verdict(document, &rules);
    if choice < 128 {
        assert_eq!(verdict(document, &Rules { fast_lane: false, ..rules }), (passed, findings));
    } else {
        assert_eq!(verdict(document, &Rules { chunk: choice - 112, ..rules }).0, passed);
    }
}

/// The input is the pointer of an include.
pub fn pointer(input: &[u8]) {
    let (choice, pointer) = choice(input);
    let target = ["href='chapters/resting.xml'", "href='shared/notes.xml'", ""][choice % 3];
    let document = format!(
        "<r xmlns:xi='http://www.w3.org/2001/XInclude'><a xml:id='a' k='v'>t<b/></a><xi:include {target} xpointer='{}'/></r>",
        escape_value(&String::from_utf8_lossy(pointer))
    );
    verdict(document.as_bytes(), &Rules { xinclude: true, require_dtd: false, ..rules(1) });
}

/// A document is valid under the DTD that is inferred from it, and both lanes infer the same.
pub fn infer(document: &[u8]) {
    let plain = Rules { syntax: Some(Syntax::Xml), ..Rules::default() };
    let inferred = |fast_lane| {
        let sample = Arc::new(Mutex::new(Sample::default()));
        let rules = Rules { observer: Some(SharedObserver(sample.clone())), fast_lane, ..plain.clone() };
        let passed = verdict(document, &rules).0;
        let sample = sample.lock().unwrap();
        (passed && sample.standalone_documents == 0).then(|| sample.dtd())
    };
    let Some(dtd) = inferred(true) else { return };
    assert_eq!(inferred(false).as_ref(), Some(&dtd));

    // The document's own declarations would hold before the new ones.
    let own = CHECKER.read_dtd(NAME, document, &plain);
    if own.loaded.is_ok_and(|doctype| {
        doctype.grammars().any(|grammar| grammar.names.len() > 1 || !grammar.findings.is_empty())
    }) {
        return;
    }
    let mut options = options();
    options.files.insert("/-/inferred.dtd", &dtd);
    let rules = Rules { dtd: Some("/-/inferred.dtd".into()), seeks_repairs: false, ..plain };
    Checker::new(options).validate(NAME, document, &rules, |finding| {
        assert!(finding.code == Code::ROOT || finding.code.is_about_input(), "{dtd}{finding:?}");
    });
}
