use crate::support::Folder;

fn inferred(documents: &[&str]) -> String {
    let folder = Folder::new();
    for (number, document) in documents.iter().enumerate() {
        folder.write(format!("docs/{number}.xml"), document);
    }
    let run = folder.run("infer docs");
    assert_eq!(run.status, 0, "{run:?}");
    folder.write("new.dtd", &run.stdout);
    assert_eq!(folder.run("validate --dtd new.dtd docs").status, 0, "{}", run.stdout);
    run.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Each letter is an empty child, and each word the content of one `<r>`.
fn model_for(words: &str) -> String {
    let element = |word: &str| {
        format!(
            "<r>{}</r>",
            word.chars().filter(|&c| c != '-').map(|c| format!("<{c}/>")).collect::<String>()
        )
    };
    let dtd = inferred(&[&format!("<all>{}</all>", words.split(' ').map(element).collect::<String>())]);
    dtd.split_once("<!ELEMENT r ").unwrap().1.split_once('>').unwrap().0.to_owned()
}

#[test]
fn a_model_has_the_structure_that_the_evidence_bears_out() {
    for (words, model) in [
        ("abc ac", "(a, b?, c)"),
        ("aab ab -", "(a*, b?)"),
        ("ab ac", "(a, (b | c))"),
        ("ab cd", "((a, b) | (c, d))"),
        ("ab ac a a a", "(a, b?, c?)"),
        ("ab ba", "(a | b)+"),
        ("abab", "(a | b)+"),
        ("ababab", "(a, b)+"),
        ("xabacabacy", "(x, (a, (b | c))+, y)"),
        ("aababbab", "(a+, b+)+"),
    ] {
        assert_eq!(model_for(words), model, "{words}");
    }
}

#[test]
fn only_what_never_has_content_is_empty() {
    let dtd = inferred(&["<r><a/><a></a><b> </b><c><!-- --></c><d>&#32;<a/></d><e> <a/> </e></r>"]);
    for declaration in ["a EMPTY", "b (#PCDATA)", "c (#PCDATA)", "d (#PCDATA | a)*", "e (a)"] {
        assert!(dtd.contains(&format!("<!ELEMENT {declaration}>")), "{declaration}: {dtd}");
    }
}

#[test]
fn an_attribute_gets_a_narrow_type_only_on_evidence() {
    let item = |number: usize| {
        let state = ["on", "off"][number % 2];
        format!(
            "<i id='i{number}' state='{state}' n='{}' next='i{}' all='i0 i1' name='x{number}'/>",
            number % 2,
            number / 2
        )
    };
    let dtd = inferred(&[&format!(
        "<r once='1'>{}<j id='i0' k='a'/><j id='j' k='b'/></r>",
        (0..12).map(item).collect::<String>()
    )]);
    for definition in [
        "once CDATA #IMPLIED",
        "i id ID #REQUIRED",
        "state (off | on) #REQUIRED",
        "n CDATA",
        "next IDREF #",
        "all IDREFS",
        "name CDATA",
        "j id CDATA",
        "k CDATA",
    ] {
        assert!(dtd.contains(definition), "{definition}: {dtd}");
    }
}

#[test]
fn the_one_id_of_an_element_is_its_xml_id() {
    let dtd = inferred(&["<r id='a' xml:id='b'/>"]);
    assert!(dtd.contains("r id CDATA") && dtd.contains("xml:id ID"), "{dtd}");
}

#[test]
fn a_namespace_is_fixed_only_where_every_element_declares_it() {
    let dtd = inferred(&["<r xmlns='urn:a&amp;b'><p:s xmlns:p='urn:p'><p:s/></p:s></r>"]);
    assert!(
        dtd.contains("xmlns CDATA #FIXED \"urn:a&#38;b\"") && dtd.contains("xmlns:p CDATA #IMPLIED"),
        "{dtd}"
    );
}

#[test]
fn what_documents_take_from_their_old_dtd_is_kept() {
    let folder = Folder::with(&[
        ("old.dtd", "<!ATTLIST r xmlns:x CDATA #FIXED 'urn:x'><!ENTITY in 'é%'><!ENTITY out '&in;'><!ENTITY b '<b/>'><!ENTITY idle ''>".replace('%', "&#37;").as_str()),
        ("chapter.xml", "<c/><c/>"),
        ("a.xml", "<!DOCTYPE r SYSTEM 'old.dtd' [<!ENTITY own SYSTEM 'chapter.xml'>]><r x:k='&out;'>&b;&own;</r>"),
    ]);
    let dtd = folder.run("infer .").stdout;
    assert!(dtd.contains("(b, c+)") && !dtd.contains("idle") && !dtd.contains("own"), "{dtd}");
    folder.write("old.dtd", &dtd);
    folder.expect("validate --namespaces a.xml", 0, &[]);
}

#[test]
fn a_dtd_that_is_not_there_matters_only_for_its_entities() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "well-formed-only = ['*']"),
        ("a.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r/>"),
        ("b.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r>&e;</r>"),
    ]);
    assert_eq!(folder.run("infer a.xml").stdout, "<!ELEMENT r EMPTY>\n");
    let run = folder.run("infer a.xml b.xml");
    assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains("&e;"), "{run:?}");
}

#[test]
fn what_cannot_be_read_whole_gives_no_dtd() {
    for (name, text) in [
        ("b.xml", "<r><a></r>"),
        ("b.xml", "<r>&undeclared;</r>"),
        ("b.xml", "<!DOCTYPE r SYSTEM 'broken.dtd'><r/>"),
        ("b.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'gone.xml'>]><r>&e;</r>"),
        ("b.sgml", "<!DOCTYPE r [<!ELEMENT r - O (#PCDATA)>]><r>text"),
    ] {
        let folder = Folder::with(&[("a.xml", "<r/>"), ("broken.dtd", "<!ELEMENT r"), (name, text)]);
        let run = folder.run("infer --allow validity/ .");
        assert!(run.status > 0 && run.stdout.is_empty() && run.stderr.contains("error["), "{text}: {run:?}");
    }
    assert_eq!(Folder::new().run("infer .").status, 2);
}

#[test]
fn includes_streams_and_joined_files_are_read_as_validate_reads_them() {
    let book = "<r xmlns:xi='http://www.w3.org/2001/XInclude'><xi:include href='c.xml'><xi:fallback><no/></xi:fallback></xi:include></r>";
    let folder = Folder::with(&[("book.xml", book), ("c.xml", "<c/>")]);
    assert!(folder.run("infer --xinclude book.xml").stdout.contains("<!ELEMENT r (c)>"));
    assert!(folder.run("infer book.xml").stdout.contains("<!ELEMENT r (xi:include)>"));
    let joined = "<?xml version='1.0'?><r><a/></r>\n<?xml version='1.0'?><r/>";
    assert!(folder.run_with("infer --concatenated -", joined).stdout.contains("<!ELEMENT r (a?)>"));
}
