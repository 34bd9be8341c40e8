//! Catalogs, the baseline and ZIP archives.

use std::path::Path;

use super::{CHECKER, choice, inspect, options, rules};
use crate::api::Checker;
use crate::document::Rules;
use crate::fs::files::Files;
use crate::project::baseline::file;

/// The input is an XML or an SGML catalog, which may name itself.
pub fn catalog(input: &[u8]) {
    const DOCUMENTS: [&str; 3] = [
        "<!DOCTYPE r PUBLIC '-//dtdkit//DTD Recipe 1.0//EN' 'https://dtd.example/recipe/recipe.dtd'><r/>",
        "<!DOCTYPE r SYSTEM 'urn:publicid:-:dtdkit:DTD+Memo+1.0:EN'><r/>",
        "<!DOCTYPE memo PUBLIC '-//dtdkit//DTD Memo 1.0//EN' [<!ENTITY % e SYSTEM>%e;]><memo>",
    ];
    let (choice, text) = choice(input);
    let mut options = options();
    options.files.insert("/-/schemas/catalog", text);
    options.catalogs.push("/-/schemas/catalog".into());
    let checker = Checker::new(options);
    checker.catalogs();
    let rules = Rules { seeks_repairs: false, ..rules(choice) };
    checker.validate("/-/input", DOCUMENTS[choice % 3].as_bytes(), &rules, inspect);
}

/// What is read is written in a form that reads as the same.
pub fn baseline(input: &[u8]) {
    let read = |bytes: &[u8]| {
        let mut files = Files::without_disk();
        files.insert("/baseline", bytes);
        file::read(Path::new("/baseline"), &files).ok().flatten()
    };
    if let Some(counts) = read(input) {
        assert_eq!(read(file::text(&counts).as_bytes()), Some(counts));
    }
}

/// A file, which can be sought in, gets the verdict of a stream.
pub fn zip(input: &[u8]) {
    let name = "/-/input.mxl";
    let mut files = Files::without_disk();
    files.insert(name, input);
    let rules = Rules { seeks_repairs: false, require_dtd: false, ..rules(1) };
    let of_stream = CHECKER.validate(name, input, &rules, inspect);
    let of_file = CHECKER.validate_file(name, &Rules { document_files: Some(files), ..rules }, inspect);
    assert_eq!(of_file.passed(), of_stream.passed());
}
