//! The model checker, its rewrites and the automata. A suggestion must be deterministic and equivalent.
#![no_main]

use dtdkit::{Construction, Rewrite, Rules};
use dtdkit_fuzz::{checker, inspect};

libfuzzer_sys::fuzz_target!(|model: &str| {
    let (checker, rules) = (checker(), Rules::default());
    let dtd = checker.load_model(model, &rules);
    let _ = dtd.railroad("", inspect);
    let kinds = [
        Construction::Glushkov,
        Construction::Follow,
        Construction::Equation,
        Construction::Derivative,
        Construction::Thompson,
        Construction::Subset,
        Construction::Minimal,
    ];
    let Ok(explanation) = dtd.explain("", Some(kinds[model.len() % kinds.len()]), inspect) else { return };
    if let Some(Rewrite::Found(suggestion)) = explanation.clash.and_then(|clash| clash.rewrite) {
        let new = checker.load_model(&suggestion, &rules);
        new.lint(|finding| assert_ne!(finding.code.as_str(), "model/nondeterministic", "{suggestion}"));
        for (one, other) in [(&dtd, &new), (&new, &dtd)] {
            one.compare(other, false, |finding| {
                assert_ne!(finding.code.as_str(), "compat/content-narrowed", "{suggestion}")
            });
        }
    }
});
