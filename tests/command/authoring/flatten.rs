use crate::support::Folder;

#[track_caller]
fn flattened(folder: &Folder, flags: &str) -> String {
    let run = folder.run(&format!("flatten {flags} dtd/main.dtd"));
    assert_eq!(run.status, 0, "{run:?}");
    folder.write("dtd/flat.dtd", &run.stdout);
    for pair in ["dtd/main.dtd dtd/flat.dtd", "dtd/flat.dtd dtd/main.dtd"] {
        folder.expect(&format!("diff {flags} {pair}"), 0, &[]);
    }
    run.stdout
}

#[test]
fn an_xml_dtd_keeps_what_holds_and_its_paths_still_lead_to_their_files() {
    let module = r#"<!ENTITY % in "b | i"><!ELEMENT p (#PCDATA | %in;)*><!ATTLIST p k CDATA "second" q CDATA '&both;&#10;&lt;'>
        <![IGNORE[<!ELEMENT no ANY>]]><!ENTITY part SYSTEM "part.xml"><!NOTATION png SYSTEM "image/png">
        <!ENTITY logo PUBLIC "L" "../logo.png" NDATA png><!ENTITY hard "&#38;#60;&#37;&#38;#38;&both;é&#160;<b/>">"#;
    let main = r#"<!ENTITY % in "b"><!ENTITY both "'&#34;"><!ATTLIST p k (x|y) #FIXED "x"><!ENTITY % m SYSTEM "mod/m.mod">%m;"#;
    let folder = Folder::with(&[("dtd/main.dtd", main), ("dtd/mod/m.mod", module)]);
    let expected = r#"<!NOTATION png SYSTEM "image/png">

<!ENTITY both "'&#34;">
<!ENTITY part SYSTEM "mod/part.xml">
<!ENTITY logo PUBLIC "L" "mod/../logo.png" NDATA png>
<!ENTITY hard "&#38;#60;&#37;&#38;#38;&both;é&#160;<b/>">

<!ELEMENT p (#PCDATA | b)*>
<!ATTLIST p
  k (x | y) #FIXED "x"
  q CDATA "'&#34;&#10;&#60;">
"#;
    assert_eq!(flattened(&folder, ""), expected);
}

#[test]
fn an_sgml_dtd_keeps_its_flags_exceptions_maps_and_kinds_of_entities() {
    let main = r#"<!NOTATION eps SYSTEM><!ATTLIST #NOTATION eps w NUMBER 1><!ENTITY fig SYSTEM "f.eps" NDATA eps [w="2"]>
        <!ENTITY s SDATA "[s]"><!ENTITY c CDATA "<"><!ENTITY pi PI "x"><!ENTITY p STARTTAG "p"><!ENTITY #DEFAULT "?">
        <!SHORTREF m "&#RS;B&#RE;" p "&#TAB;" c><!USEMAP m doc>
        <!ELEMENT doc O O (a & p+) -(b) +(i)><!ELEMENT (a|p) - O RCDATA><!ATTLIST (a|p) n NUMBER #CURRENT><!ENTITY rs "a&#10;b">
        <!ATTLIST doc t CDATA "a&s;" u CDATA x>"#;
    let flat = flattened(&Folder::with(&[("dtd/main.dtd", main)]), "--sgml");
    for line in [
        r#"<!ATTLIST #NOTATION eps w NUMBER "1">"#,
        r#"<!ENTITY fig SYSTEM "f.eps" NDATA eps [w = "2"]>"#,
        r#"<!ENTITY s SDATA "[s]">"#,
        r#"<!ENTITY pi PI "x">"#,
        r#"  "&#RS;B&#RE;" p"#,
        "<!ELEMENT doc O O (a & p+) -(b) +(i)>",
        "<!ATTLIST (a | p) n NUMBER #CURRENT>",
        r#"<!ENTITY rs "a&#RS;b">"#,
        r#"  t CDATA "a&s;""#,
        r#"  u CDATA "x">"#,
        "<!USEMAP m doc>",
        "<!ELEMENT p - O RCDATA>",
    ] {
        assert!(flat.lines().any(|written| written == line), "{line}: {flat}");
    }
}

#[test]
fn a_dtd_with_a_hole_or_an_error_gives_no_output() {
    for dtd in [
        "<!ENTITY % m SYSTEM 'gone.mod'>%m;",
        "%undeclared;",
        "<!ELEMENT r",
        "<!ELEMENT r ANY><!ELEMENT r EMPTY>",
    ] {
        let run =
            Folder::with(&[("dtdkit.toml", "well-formed-only = ['*']"), ("r.dtd", dtd)]).run("flatten r.dtd");
        assert!(run.status > 0 && run.stdout.is_empty() && run.stderr.contains("error["), "{dtd}: {run:?}");
    }
}

#[test]
fn diff_warns_of_an_entity_or_a_notation_that_stands_for_something_else() {
    let folder = Folder::with(&[
        (
            "v1/a.dtd",
            "<!ENTITY same '&#38;#233;'><!ENTITY file SYSTEM 'f'>\n<!ENTITY t 'old'>\n<!NOTATION n SYSTEM 'old'>",
        ),
        (
            "v2/a.dtd",
            "<!ENTITY same 'é'><!ENTITY file SYSTEM 'f'>\n<!ENTITY t 'new'>\n<!NOTATION n SYSTEM 'new'>",
        ),
    ]);
    folder.expect(
        "diff v1/a.dtd v2/a.dtd",
        0,
        &["compat/entity-changed@v2/a.dtd:2", "compat/notation-changed@v2/a.dtd:3"],
    );
}
