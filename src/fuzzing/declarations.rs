//! DTDs, content models and SGML declarations.

use super::{CHECKER, choice, inspect, options, rules};
use crate::analysis::explain::Construction;
use crate::analysis::flatten::{difference, flatten};
use crate::api::Checker;
use crate::diagnostic::{Code, Fix, Rewrite};
use crate::document::Rules;
use crate::dtd::sgml_declaration;

/// The repairs of a DTD apply, and one without errors is the same when it is flattened.
pub fn dtd(input: &[u8]) {
    let (choice, text) = choice(input);
    let name = "/-/schemas/recipe/input.dtd";
    let dtd = CHECKER.read_dtd(name, text, &rules(choice));
    dtd.lint(|finding| {
        for repair in finding.fixes.iter().filter(|repair| *repair.edits[0].start.file == *name) {
            assert!(!text.is_ascii() || Fix::apply_all(&repair.edits, text).is_some(), "{finding:?}");
        }
        inspect(finding);
    });
    if let Ok(doctype) = &dtd.loaded
        && doctype.is_complete()
        && doctype.grammars().all(|grammar| grammar.findings.is_empty())
    {
        let flat = flatten(doctype);
        let difference = difference(doctype, &flat, &CHECKER.loader);
        assert!(
            difference.as_ref().is_none_or(|finding| finding.code.leaves_unchecked()),
            "{flat}{difference:?}"
        );
    }
}

/// A rewrite is deterministic, and accepts the same.
pub fn model(input: &[u8]) {
    let (choice, text) = choice(input);
    let Ok(text) = str::from_utf8(text) else { return };
    let dtd = CHECKER.load_model(text, &Rules::default());
    if choice % 8 == 7 {
        let _ = dtd.railroad("", inspect);
    }
    let Ok(explanation) = dtd.explain("", Construction::ALL.get(choice % 8).copied(), inspect) else {
        return;
    };
    if let Some(Rewrite::Found(suggestion)) = explanation.clash.and_then(|clash| clash.rewrite) {
        let new = CHECKER.load_model(&suggestion, &Rules { dtd: None, ..dtd.rules().clone() });
        new.lint(|finding| assert_ne!(finding.code, Code::NONDETERMINISTIC, "{suggestion}"));
        for (one, other) in [(&dtd, &new), (&new, &dtd)] {
            one.compare(other, false, |finding| {
                assert_ne!(finding.code, Code::COMPAT_CONTENT, "{suggestion}")
            });
        }
    }
}

/// A document can be read under any declaration that is accepted.
pub fn sgml_declaration(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    if !sgml_declaration::is_present(text.as_bytes()) {
        return;
    }
    match sgml_declaration::parse(&text) {
        Err((offset, _)) => assert!(offset <= text.len()),
        Ok((_, length)) => {
            let document = format!(
                "{}<!DOCTYPE a [<!ELEMENT a - O (#PCDATA|b)*><!ELEMENT b - O EMPTY><!ATTLIST b k (x|y) x>]><a>é&#65;<B y><>{}",
                &text[..length],
                &text[length..]
            );
            Checker::new(options()).validate("/-/input.sgml", document.as_bytes(), &rules(2), inspect);
        }
    }
}
