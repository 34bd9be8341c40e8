//! Runs the target of `src/fuzzing` that `FUZZ_TARGET` names. One program serves all, so that it is linked once.
#![no_main]

use std::sync::LazyLock;

use dtdkit::fuzzing::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("FUZZ_TARGET").unwrap_or_default();
    TARGETS.iter().find(|(name, _)| *name == wanted).expect("FUZZ_TARGET names no target").1
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| TARGET(input));
