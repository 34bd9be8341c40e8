//! The DTD reader and the lints, in XML and in SGML.
#![no_main]

use dtdkit_fuzz::{all_rules, checker, inspect};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    for rules in all_rules() {
        let dtd = checker().read_dtd("fuzz/corpus/files/schemas/recipe/input.dtd", input, &rules);
        dtd.lint(inspect);
        dtd.compare(&dtd, false, |finding| {
            assert!(!finding.code.as_str().starts_with("compat/"), "{finding:?}")
        });
    }
});
