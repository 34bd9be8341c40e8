//! What the fuzz targets share.

use dtdkit::{Checker, Finding, Options, Rules, Syntax};

/// A checker that loads only our own schemas and samples, with limits low enough for quick runs.
pub fn checker() -> Checker {
    let mut options = Options::default();
    options.system_catalogs = false;
    options.confine = Some("fuzz/corpus/files".into());
    for (limit, value) in [("entity-growth", 100_000), ("automaton-size", 20_000), ("dtd-errors", 50)] {
        options.limits.set(limit, value).unwrap();
    }
    Checker::new(options)
}

/// The rules that an input is read under, one after the other.
pub fn all_rules() -> [Rules; 3] {
    [(None, false), (Some(Syntax::Xml), true), (Some(Syntax::Sgml), false)].map(|(syntax, namespaces)| {
        let mut rules = Rules::default();
        (rules.syntax, rules.namespaces, rules.excerpts) = (syntax, namespaces, true);
        rules
    })
}

/// The rules for documents that are put together from several, and for files that hold several.
pub fn assembling_rules() -> [Rules; 2] {
    [false, true].map(|concatenated| {
        let mut rules = Rules::default();
        rules.syntax = Some(Syntax::Xml);
        rules.excerpts = true;
        rules.xinclude = true;
        rules.concatenated = concatenated;
        rules
    })
}

/// Every place must be fit to be drawn.
pub fn inspect(finding: Finding) {
    for place in finding.related.iter().map(|related| &related.place).chain([&finding.place]) {
        assert!(place.line >= 1 && place.column >= 1, "{finding:?}");
        assert!(
            place.excerpt.iter().all(|excerpt| excerpt.text.get(excerpt.range.clone()).is_some()),
            "{finding:?}"
        );
    }
}
