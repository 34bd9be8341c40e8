//! `Dtd::validate` uses the DTD that was loaded.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use dtdkit::{Checker, Dtd, Interrupt, Options, Rules};

use crate::support::Folder;

fn checker() -> Checker {
    let mut options = Options::default();
    options.system_catalogs = false;
    Checker::new(options)
}

fn codes(dtd: &Dtd, document: &str) -> Vec<&'static str> {
    let mut codes = Vec::new();
    let outcome = dtd.validate("doc.xml", document.as_bytes(), |finding| codes.push(finding.code.as_str()));
    assert_eq!(outcome.passed(), codes.is_empty());
    codes
}

#[test]
fn a_dtd_from_a_stream_is_not_the_file_of_its_name() {
    let folder = Folder::with(&[("r.dtd", "<!ELEMENT r ANY>")]);
    for name in ["r.dtd", "absent.dtd"] {
        let text = "<!ENTITY % model 'EMPTY'><!ELEMENT r %model;>";
        let dtd = checker().read_dtd(folder.path(name), text.as_bytes(), &Rules::default());
        assert_eq!(codes(&dtd, "<r/>"), [""; 0]);
        assert_eq!(codes(&dtd, "<r>text</r>"), ["validity/not-empty"]);
        assert_eq!(codes(&dtd, "<!DOCTYPE r [<!ENTITY % model 'ANY'>]><r>text</r>"), [""; 0]);
    }
}

#[test]
fn a_dtd_stays_as_it_was_loaded() {
    let folder = Folder::with(&[("r.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;")]);
    folder.write("m.mod", b"<?xml encoding='latin1'?><!ELEMENT \xE9 EMPTY>");
    let dtd = checker().load_dtd(folder.path("r.dtd"), &Rules::default());
    drop(folder);
    assert_eq!(codes(&dtd, "<é/>"), [""; 0]);
    assert_eq!(
        codes(&dtd, "<!DOCTYPE é [<!ATTLIST é k CDATA #REQUIRED>]><é/>"),
        ["validity/missing-attribute"]
    );
}

#[test]
fn the_dtd_of_a_document_has_its_internal_subset() {
    let with_external = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ELEMENT a EMPTY><!ENTITY e '<a/>'>]><r>&e;</r>";
    let all_internal = "<!DOCTYPE r [<!ELEMENT r (a)><!ELEMENT a EMPTY><!ENTITY e '<a/>'>]><r>&e;</r>";
    for document in [with_external, all_internal] {
        let folder = Folder::with(&[("r.dtd", "<!ELEMENT r (a)>"), ("a.xml", document)]);
        let dtd = checker().load_dtd(folder.path("a.xml"), &Rules::default());
        assert_eq!(codes(&dtd, document), [""; 0]);
        assert_eq!(codes(&dtd, "<r>&e;</r>"), [""; 0]);
        assert_eq!(codes(&dtd, "<r/>"), ["validity/missing-child"]);
    }
}

#[test]
fn a_dtd_that_could_not_be_loaded_passes_nothing() {
    let folder = Folder::with(&[("a.xml", "<!DOCTYPE r SYSTEM 'gone.dtd' [<!ELEMENT r EMPTY>]><r/>")]);
    let load = |name| checker().load_dtd(folder.path(name), &Rules::default());
    assert_eq!(codes(&load("a.xml"), "<r/>"), ["input/unresolved"]);
    assert_eq!(codes(&load("gone.dtd"), "<r/>"), ["input/unreadable"]);
}

#[test]
fn dtds_from_streams_have_examples_of_their_differences() {
    let [old, new] = ["<!ELEMENT r (r*)>", "<!ELEMENT r (r?)>"]
        .map(|text| checker().read_dtd("absent.dtd", text.as_bytes(), &Rules::default()));
    let mut examples = Vec::new();
    old.compare(&new, true, |finding| examples.extend(finding.example));
    assert_eq!(codes(&old, &examples[0]), [""; 0]);
    assert_ne!(codes(&new, &examples[0]), [""; 0]);
}

#[test]
fn a_check_that_is_interrupted_at_any_read_does_not_pass() {
    let include =
        "<xi:include href='part.xml' xmlns:xi='http://www.w3.org/2001/XInclude'><xi:fallback/></xi:include>";
    let document = format!("<!DOCTYPE r SYSTEM 'r.dtd'><r>{include}</r>");
    let dtd = "<!ELEMENT r (r?)><!ATTLIST r xml:base CDATA #IMPLIED>";
    let folder = Folder::with(&[("r.dtd", dtd), ("r.xml", &document), ("part.xml", "<r/>")]);
    let checker = checker();
    let mut rules = Rules::default();
    rules.xinclude = true;

    for stop_at in 0.. {
        let reads = Arc::new(AtomicUsize::new(0));
        let counted = reads.clone();
        rules.interrupt = Some(Interrupt::when(move || counted.fetch_add(1, Ordering::Relaxed) == stop_at));
        let outcome = checker.validate_file(folder.path("r.xml"), &rules, drop);
        if reads.load(Ordering::Relaxed) <= stop_at {
            return assert!(outcome.passed() && stop_at > 2);
        }
        assert!(outcome.incomplete, "read {stop_at}");
    }
}
