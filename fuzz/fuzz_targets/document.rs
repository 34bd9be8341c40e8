//! The XML and SGML document readers. The verdict may not depend on how the bytes arrive.
#![no_main]

use std::io::Read;

use dtdkit_fuzz::{all_rules, assembling_rules, checker, inspect};

const NAME: &str = "fuzz/corpus/files/samples/valid/input";
/// Beside the sample book, whose chapters an input can include.
const BOOK_NAME: &str = "fuzz/corpus/files/samples/valid/guide/input";

thread_local! {
    static CHECKER: dtdkit::Checker = checker();
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    CHECKER.with(|checker| {
        let whole_documents = all_rules().map(|rules| (NAME, rules));
        let assembled = assembling_rules().map(|rules| (BOOK_NAME, rules));
        for (name, rules) in whole_documents.into_iter().chain(assembled) {
            let whole = checker.validate(name, input, &rules, inspect);
            let (head, tail) = input.split_at(input.len() * 2 / 3);
            assert_eq!(checker.validate(name, head.chain(tail), &rules, inspect).passed(), whole.passed());
        }
    });
});
