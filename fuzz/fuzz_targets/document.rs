//! The XML and SGML document readers. The verdict may not depend on how the bytes arrive.
#![no_main]

use std::io::Read;

use dtdkit_fuzz::{all_rules, checker, inspect};

const NAME: &str = "fuzz/corpus/files/samples/valid/input";

thread_local! {
    static CHECKER: dtdkit::Checker = checker();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    CHECKER.with(|checker| {
        for rules in all_rules() {
            let whole = checker.validate(NAME, input, &rules, inspect);
            let (head, tail) = input.split_at(input.len() * 2 / 3);
            assert_eq!(checker.validate(NAME, head.chain(tail), &rules, inspect).passed(), whole.passed());
        }
    });
});
