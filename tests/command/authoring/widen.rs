use crate::support::{Folder, Run};

const LEAVES: &str = "\n<!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY><!ELEMENT x EMPTY>\n";

pub fn apply(folder: &Folder, arguments: &str) -> Run {
    let run = folder.run(&format!("infer --widen {arguments}"));
    if !run.stdout.is_empty() {
        folder.write("patch", &run.stdout);
        folder.git("apply patch");
    }
    run
}

#[track_caller]
fn check(old: &str, root: &str, new: &str) {
    let folder = Folder::with(&[
        ("r.dtd", &format!("{old}{LEAVES}")),
        ("d.xml", &format!("<!DOCTYPE r SYSTEM 'r.dtd'>{root}")),
    ]);
    let run = apply(&folder, "d.xml");
    assert_eq!(run.status, 0, "{old}: {run:?}");
    assert_eq!(String::from_utf8(folder.read("r.dtd")).unwrap(), format!("{new}{LEAVES}"));
    folder.expect("validate d.xml", 0, &[]);
}

#[test]
fn a_model_gets_a_small_edit_that_keeps_its_order() {
    for (old, content, new) in [
        ("(a, b)", "<a/>", "(a, b?)"),
        ("(a, b)", "<a/><a/><b/>", "(a+, b)"),
        ("(a, b)", "<a/><b/><a/><b/>", "(a, b)+"),
        ("(a,b)", "<a/><x/><x/><b/>", "(a, x*,b)"),
        ("(a, b)", "<a/><x/>", "(a, (b | x))"),
        ("(a?, b?, c?)", "<a/><a/><b/><b/>", "(a*, b*, c?)"),
        ("(a, (b | c)*)", "<a/><b/><x/><c/>", "(a, (b | c | x)*)"),
        ("(a, b*, c*)", "<a/><c/><b/><c/><b/>", "(a, (b | c)*)"),
        ("(#PCDATA)", "t<x/>", "(#PCDATA | x)*"),
        ("(a | b)+", "t<x/>", "(#PCDATA | a | b | x)*"),
        ("(a, b?)", "t", "(#PCDATA | a | b)*"),
        ("EMPTY", " ", "(#PCDATA)"),
        ("EMPTY", "<a/><b/>", "(a, b)?"),
    ] {
        check(&format!("<!ELEMENT r {old}>"), &format!("<r>{content}</r>"), &format!("<!ELEMENT r {new}>"));
    }
}

#[test]
fn an_entity_is_edited_only_if_it_serves_one_element() {
    let with = |entity: &str, model: &str, other: &str| {
        format!("<!ENTITY % n 'b'><!ENTITY % m '{entity}'><!ELEMENT r {model}><!ELEMENT s {other}>")
    };
    for (old, content, new) in [
        (with("(a, b)", "%m;", "ANY"), "<a/>", with("(a, b?)", "%m;", "ANY")),
        (with("(a, %n;)", "%m;", "%m;"), "<b/>", with("(a, %n;)", "(a?, %n;)", "%m;")),
        (with("a, b", "(%m;)", "(%m;)"), "<a/><b/><x/>", with("a, b", "(%m;, x?)", "(%m;)")),
        (with("| a", "(#PCDATA %m;)*", "(b %m;)"), "<x/>", with("| a", "(#PCDATA %m; | x)*", "(b %m;)")),
        (with("(a, b)", "%m;", "ANY><!-- %m; --"), "<a/>", with("(a, b?)", "%m;", "ANY><!-- %m; --")),
        (with("c", "(a, %n;)", "(%n;)"), "<a/>", with("c", "(a, (%n;)?)", "(%n;)")),
        (with("EMPTY", "%m;", "%m;"), "t", with("EMPTY", "(#PCDATA)", "%m;")),
        (
            with("(a, b)", "%m;", "ANY><![IGNORE[<!ELEMENT t %m;>]]"),
            "<a/>",
            with("(a, b)", "(a, b?)", "ANY><![IGNORE[<!ELEMENT t %m;>]]"),
        ),
    ] {
        check(&old, &format!("<r>{content}</r>"), &new);
    }
}

#[test]
fn an_attribute_is_widened_where_it_is_typed_or_overridden_where_it_is_shared() {
    let with = |list: &str| {
        format!(
            "<!ENTITY % t '(y|n)'><!ENTITY % all 'k (p|q) \"p\"'><!ELEMENT r EMPTY><!ATTLIST a %all; t %t; 'y'><!ATTLIST r{list}>"
        )
    };
    for (old, given, new) in [
        (" k CDATA #REQUIRED", "", " k CDATA #IMPLIED"),
        (" k (p | q) 'p'", "k='z'", " k (p | q | z) 'p'"),
        (" k (p | q) 'p'", "k='a/b'", " k CDATA 'p'"),
        (" k CDATA #FIXED '1'", "k='2'", " k CDATA '1'"),
        (" k NMTOKEN #IMPLIED", "k='a b'", " k NMTOKENS #IMPLIED"),
        (" t %t; 'y'", "t='maybe'", " t (y | n | maybe) 'y'"),
        (" %all;", "k='z'", " k (p | q | z) \"p\" %all;"),
        ("\n\tk CDATA #IMPLIED\n", "new='1'", "\n\tk CDATA #IMPLIED\n\tnew CDATA #IMPLIED\n"),
    ] {
        check(&with(old), &format!("<r {given}/>"), &with(new));
    }
}

#[test]
fn a_new_element_is_declared_behind_its_parent() {
    let old = "  <!ELEMENT r (a*)>\n  <!ATTLIST r to IDREF #IMPLIED> <!-- why -->";
    let new = "  <!ELEMENT r (a*, n?)>\n  <!ATTLIST r to IDREF #IMPLIED> <!-- why -->\n  <!ELEMENT n (#PCDATA)>\n  <!ATTLIST n id ID #IMPLIED>";
    check(old, "<r to='i'><a/><n id='i'>t</n></r>", new);
}

#[test]
fn the_patch_keeps_the_bytes_of_any_file() {
    let folder = Folder::with(&[("my docs/d.xml", "<!DOCTYPE r SYSTEM '../é \"t\".dtd'><r><r/></r>")]);
    let dtd = |model: &str| {
        [b"<?xml encoding='latin1'?>\r\n<!-- \xE9 -->\r\n<!ELEMENT r ", model.as_bytes(), b">"].concat()
    };
    folder.write("é \"t\".dtd", dtd("(r)"));
    let patch = folder.command(crate::support::BINARY).args(["infer", "--widen", "."]).output().unwrap();
    folder.write("patch", patch.stdout);
    folder.git("apply patch");
    assert_eq!(folder.read("é \"t\".dtd"), dtd("(r?)"));
}

#[test]
fn two_dtds_with_one_module_and_an_internal_subset_are_widened_together() {
    let folder = Folder::with(&[
        ("m.mod", "<!ELEMENT p (#PCDATA)>\n"),
        ("one.dtd", "<!ELEMENT one (p)><!ENTITY % m SYSTEM 'm.mod'>%m;\n"),
        ("two.dtd", "<!ELEMENT two (p)><!ENTITY % m SYSTEM 'm.mod'>%m;\n"),
        ("1.xml", "<!DOCTYPE one SYSTEM 'one.dtd'><one><p><b/></p></one>"),
        ("2.xml", "<!DOCTYPE two SYSTEM 'two.dtd'><two><p><b>t</b><i/></p></two>"),
        ("3.xml", "<!DOCTYPE r [\n<!ELEMENT r EMPTY>\n]>\n<r k='1'/>\n"),
    ]);
    assert_eq!(apply(&folder, ".").status, 0);
    folder.expect("check", 0, &[]);
}

#[test]
fn an_error_of_the_document_stays_and_fails_the_run() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r to='gone'>t</r>";
    let folder =
        Folder::with(&[("r.dtd", "<!ELEMENT r EMPTY><!ATTLIST r to IDREF #IMPLIED>"), ("d.xml", document)]);
    assert_eq!(apply(&folder, "d.xml").status, 1);
    folder.expect("validate d.xml", 1, &["validity/dangling-idref@d.xml:1"]);
}

#[test]
fn no_patch_is_printed_for_what_is_broken_or_not_the_projects() {
    for (dtd, document, word) in [
        ("<!ELEMENT r EMPTY>", "<!DOCTYPE r SYSTEM 'r.dtd'><r><a></r>", "syntax/"),
        ("<!ELEMENT r EMPTY><!ELEM", "<!DOCTYPE r SYSTEM 'r.dtd'><r>t</r>", "syntax/"),
        ("<!ELEMENT r (r?, r?)>", "<!DOCTYPE r SYSTEM 'r.dtd'><r>t</r>", "nondeterministic"),
        ("<!ELEMENT r EMPTY>", "<r>t</r>", "no DTD"),
        (
            "<!ELEMENT r ANY><![IGNORE[<!ELEMENT n ANY>]]>",
            "<!DOCTYPE r SYSTEM 'r.dtd'><r><n/></r>",
            "ignored",
        ),
        ("<!ELEMENT r EMPTY>", "<!DOCTYPE r SYSTEM 'r.dtd'><r><xi:include href='x'/></r>", "--xinclude"),
        (
            "<!ELEMENT r EMPTY>",
            "<!DOCTYPE r PUBLIC '-//OASIS//DTD DITA Task//EN' 'r.dtd'><r>t</r>",
            "standard",
        ),
    ] {
        let run = Folder::with(&[("r.dtd", dtd), ("d.xml", document)]).run("infer --widen d.xml");
        assert!(run.status > 0 && run.stdout.is_empty() && run.stderr.contains(word), "{document}: {run:?}");
    }
}

#[test]
fn a_patch_that_would_break_or_change_another_dtd_is_refused() {
    for more in
        ["<!ELEMENT b ANY>", "<!ATTLIST p k CDATA 'default'>", "<!ATTLIST p k ID #IMPLIED to IDREF #IMPLIED>"]
    {
        let folder = Folder::with(&[
            ("m.mod", "<!ELEMENT p EMPTY>"),
            ("one.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;"),
            ("two.dtd", &format!("<!ENTITY % m SYSTEM 'm.mod'>%m;{more}")),
            ("d.xml", "<!DOCTYPE p SYSTEM 'one.dtd'><p k='1'><b/></p>"),
        ]);
        let run = folder.run("infer --widen d.xml");
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains("two.dtd"), "{run:?}");
    }
}
