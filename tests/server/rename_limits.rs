//! A rename leaves alone what only looks like the name, and is refused where it cannot follow a use.

use crate::client::Editor;
use crate::rename::{expect, refused};
use crate::support::{Folder, PLAIN, zip};

const DTD: &str = "<!ELEMENT a ANY><!ELEMENT b ANY>
<!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED href CDATA #IMPLIED xml:base CDATA #IMPLIED>";

fn document(content: &str) -> String {
    format!("<!DOCTYPE a SYSTEM 'a.dtd'><a>{content}</a>")
}

/// `a.xml` has the IDs `x` and `é`.
fn project(declarations: &str, other: &str) -> Folder {
    Folder::with(&[
        ("dtdkit.toml", "version = 1\nxinclude = true\n"),
        ("a.dtd", &format!("{DTD}{declarations}")),
        ("a.xml", &document("<a id='x'/><a id='é'/><b/>")),
        ("b.xml", other),
    ])
}

#[test]
fn only_parameter_entities_that_name_elements_change() {
    let dtd = "<!ENTITY % colours '(r|g|b)'><!ENTITY % inline '‹›'><!ELEMENT a (%inline;)><!ELEMENT ‹› ANY>";
    expect(Folder::new(), &[("a.dtd", dtd)], "b", "ELEMENT ‸b");

    let folder = Folder::with(&[
        ("dtdkit.toml", "version = 1\n"),
        ("m.mod", "<!ENTITY % either '(a|b)'>"),
        ("a.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;<!ELEMENT a %either;><!ELEMENT b ANY>"),
        ("e.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;<!ELEMENT e ANY><!ATTLIST e v %either; #IMPLIED>"),
    ]);
    refused(&mut Editor::new(folder), "a.dtd", "ELEMENT ‸b", "c", "and to something else");
}

#[test]
fn a_name_in_an_xpointer_is_a_reason() {
    let other = document(
        "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='a.xml' xpointer='xpointer(//b[@to])'>\
         <xi:fallback/></xi:include>",
    );
    let mut editor = Editor::new(project("", &other));
    refused(&mut editor, "a.dtd", "ELEMENT ‸b", "c", "an XPointer names `b`");
    refused(&mut editor, "a.dtd", "‸to IDREF", "c", "an XPointer names `to`");
}

#[test]
fn a_name_in_a_default_or_an_rcdata_section_is_a_reason() {
    for default in ["#x", "url(#x)", "a.xml#x"] {
        let mut editor = Editor::new(project(&format!("<!ATTLIST b href CDATA '{default}'>"), &document("")));
        refused(&mut editor, "a.xml", "id='‸x", "y", "the default of the attribute `href` names `x`");
    }

    let page = "<!DOCTYPE d [<!ELEMENT d - - (#PCDATA)><!ENTITY e 'E'><!ENTITY #DEFAULT '?'>]><d><![ RCDATA [ &e; ]]></d>";
    let mut editor = Editor::new(Folder::with(&[("a.sgml", page)]));
    refused(&mut editor, "a.sgml", "ENTITY ‸e", "f", "an RCDATA section refers to `e`");
}

#[test]
fn a_closed_file_in_another_encoding_takes_only_ascii() {
    let latin = format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", document("<a href='a.xml#‹›'/>"));
    refused(&mut Editor::new(project("", &latin.replace("‹›", "x"))), "a.xml", "id='‸x", "ü", "not in UTF-8");
    expect(project("", ""), &[("a.xml", &document("<a id='‹›'/>")), ("b.xml", &latin)], "x", "id='‸x");
}

#[test]
fn links_are_read_with_their_base_and_without_their_query() {
    let other = document(
        "<a xml:base='sub/' href='a.xml#x'><a href='../a.xml#‹›'/></a><a href='a.xml?v=1#‹›'/>\
         <a xml:base='http://example.org/' href='a.xml#x'/>",
    );
    expect(project("", ""), &[("a.xml", &document("<a id='‹›'/>")), ("b.xml", &other)], "x", "id='‸x");
}

#[test]
fn a_link_that_cannot_be_rewritten_is_a_reason() {
    let entities = "<!ENTITY base 'a.xml'><!ENTITY see \"<a href='a.xml#é'/>\">";
    for (link, marked) in [
        ("&see;", "id='‸é"),
        ("<a href='a.xml#%C3%A9'/>", "id='‸é"),
        ("<a href=\"a.xml#xpointer(id('x'))\"/>", "id='‸x"),
        ("<a href='&base;#x'/>", "id='‸x"),
    ] {
        refused(
            &mut Editor::new(project(entities, &document(link))),
            "a.xml",
            marked,
            "c",
            "cannot be rewritten",
        );
    }
}

#[test]
fn an_entity_in_a_shared_dtd_does_not_join_two_ids() {
    let other = document("<a id='x'/>");
    let folder = project("<!ENTITY see \"<a to='x'/>\">", &other);
    expect(folder, &[("a.xml", &document("<a id='‹›'/>"))], "x", "id='‸x");

    let dtd = format!("{DTD}<!ENTITY see \"<a to='‹›'/>\">");
    expect(project("", &other), &[("a.xml", &document("<a id='‹›'/>&see;")), ("a.dtd", &dtd)], "x", "id='‸x");
}

#[test]
fn escaped_markup_and_ignored_declarations_are_reasons() {
    let declarations = "<!ENTITY name 'n'><!ENTITY u '&#38;name; &#60;b/>'><![IGNORE[<!ELEMENT old ANY>]]>";
    let mut editor = Editor::new(project(declarations, &document("")));
    refused(&mut editor, "a.dtd", "ELEMENT ‸b", "c", "character references");
    refused(&mut editor, "a.dtd", "ENTITY ‸name", "c", "character references");
    refused(&mut editor, "a.dtd", "ELEMENT ‸a", "old", "`old` is taken");
}

#[test]
fn a_document_whose_start_is_broken_is_a_reason_if_it_has_the_name() {
    for start in [
        "\n<?xml version='1.0'?>",
        "<?xml version='1.0'>",
        "<!-- a -- b -->",
        "<<<<<<< HEAD\n",
        "<!-- </a> -- -->",
    ] {
        let other = format!("{start}{}", document("&co;"));
        let mut editor = Editor::new(project("<!ENTITY co 'Acme'>", &other));
        refused(&mut editor, "a.dtd", "ENTITY ‸co", "firm", "`b.xml` cannot be read in full");
    }
    let dtd = format!("{DTD}<!ENTITY ‹› 'Acme'>");
    expect(project("", &format!("x{}", document(""))), &[("a.dtd", &dtd)], "co", "ENTITY ‸co");
}

#[test]
fn an_entity_that_is_declared_and_not_read_is_a_reason_if_it_has_the_name() {
    let declarations = "<![IGNORE[<!ENTITY % x SYSTEM 'x.mod'>%x;]]><!ENTITY co 'Acme'>";
    let other = "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY two SYSTEM 'two.xml'>]><a><!-- &two; --></a>";
    let folder = project(declarations, other);
    folder.write("x.mod", "<!ENTITY % y SYSTEM 'y.mod'>%y;");
    folder.write("y.mod", "<!ELEMENT note (b)>");
    folder.write("two.xml", "<a>&co;</a>");
    let mut editor = Editor::new(folder);
    refused(&mut editor, "a.dtd", "ELEMENT ‸b", "c", "`y.mod` has this name");
    refused(&mut editor, "a.dtd", "ENTITY ‸co", "firm", "`two.xml` has this name");
}

#[test]
fn an_sgml_chapter_in_an_ignored_section_changes_too() {
    let book = "<!DOCTYPE d [<!ELEMENT d - - (#PCDATA)><!ENTITY ‹› 'E'><!ENTITY two SYSTEM 'two.sgml'>]>\
        <d><![ IGNORE [ &two; ]]></d>";
    expect(Folder::new(), &[("a.sgml", book), ("two.sgml", "&‹›;")], "co", "ENTITY ‸co");
}

#[test]
fn includes_that_are_not_followed_are_a_reason() {
    let folder =
        project("", &document("<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='a.xml'/>"));
    folder.write("dtdkit.toml", "version = 1\n");
    let mut editor = Editor::new(folder);
    refused(&mut editor, "a.xml", "id='‸x", "y", "the includes of `b.xml` are not followed");
    refused(&mut editor, "a.dtd", "ELEMENT ‸b", "c", "the includes of `b.xml` are not followed");
}

#[test]
fn css_links_change_in_attributes_and_are_a_reason_in_a_style_sheet() {
    let links = r#"<a id='‹›'/><a fill="url('#‹›')"/><a fill='url( #‹› ) url(&quot;#‹›&quot;) url(#xx)'/>"#;
    expect(
        project("<!ATTLIST a fill CDATA #IMPLIED>", &document("")),
        &[("a.xml", &document(links))],
        "x",
        "id='‸x",
    );

    for code in ["<style>a{fill:url(#x)}</style>", "<script>find('x')</script>", "<a begin='1s; x.end'/>"] {
        let folder = project("", &document(""));
        folder.write("a.xml", document(&format!("<a id='x'/>{code}")));
        refused(&mut Editor::new(folder), "a.xml", "id='‸x", "y", "cannot be rewritten");
    }
}

#[test]
fn an_id_in_a_shared_entity_changes_in_every_document_that_uses_it() {
    let dtd = format!("{DTD}<!ENTITY note \"<a id='‹›'/>\">");
    let files = [
        ("a.xml", &*document("&note;<a to='‹›'/>")),
        ("a.dtd", &dtd),
        ("b.xml", &document("&note;<a to='‹›' href='#‹›'/>")),
        ("c.xml", &document("<a id='x' href='b.xml#‹›'/>")),
    ];
    expect(project("", ""), &files, "x", "to='‸x");
}

#[test]
fn prose_and_comments_are_no_reason() {
    let folder = project("", &document("<!-- <xi:include href='a.xml'/> -->"));
    folder.write("dtdkit.toml", "version = 1\n");
    folder.write("licence.xml", "Plan 'b' is a licence<!-- as b was -->");
    let dtd = "<!ELEMENT a ANY><!ELEMENT ‹› ANY><!ENTITY licence SYSTEM 'licence.xml'>";
    expect(folder, &[("a.dtd", dtd), ("a.xml", &document("<‹›/>"))], "b", "ELEMENT ‸b");
}

#[test]
fn a_long_entity_is_a_reason_only_if_an_entity_has_the_id() {
    let declaring = |style: &str| format!("<!ENTITY style '{}{style}'>", "stroke:none;".repeat(300));
    let own = document("<a id='‹›' style='&style;'/>");
    let folder = project(&declaring("fill:url(#x)"), &document(""));
    folder.write("a.xml", own.replace("‹›", "x"));
    refused(&mut Editor::new(folder), "a.xml", "id='‸x", "y", "too long to search");
    expect(project(&declaring(""), &document("")), &[("a.xml", &own)], "x", "id='‸x");

    let other = document("<a style='&style;fill:url(a.xml#&#120;)'/>");
    refused(&mut Editor::new(project(&declaring(""), &other)), "a.xml", "id='‸x", "y", "too long to search");
}

#[test]
fn an_include_is_a_reason_in_an_entity_and_under_any_prefix() {
    let folder = project("<!ENTITY one \"<xi:include href='one.xml'/>\">", &document("&one;"));
    folder.write("dtdkit.toml", "version = 1\n");
    refused(&mut Editor::new(folder), "a.dtd", "ELEMENT ‸b", "c", "the includes of `b.xml`");

    let folder = project(
        "",
        &document("<a xmlns:x='http://www.w3.org/2001/XInclude'><x:include href='one.xml'/></a>"),
    );
    folder.write("dtdkit.toml", "version = 1\n");
    refused(&mut Editor::new(folder), "a.dtd", "ELEMENT ‸b", "c", "the includes of `b.xml`");
}

#[test]
fn a_rename_does_not_start_from_a_link_through_a_key() {
    let mut editor = Editor::new(project("", &document("<a keyref='k/x'/>")));
    refused(&mut editor, "b.xml", "k/‸x", "y", "goes through a key");
}

#[test]
fn a_name_in_an_unread_list_tag_or_model_is_a_reason() {
    let declarations = "<!ENTITY % m SYSTEM 'm.ent'><!ENTITY one SYSTEM 'one.xml'><!ENTITY two 'b'>";
    let folder = project(declarations, &document(""));
    folder.write("m.ent", "(b)*");
    folder.write("one.xml", "<a title='File > Open' pictures='first two' href=''/>");
    let mut editor = Editor::new(folder);
    refused(&mut editor, "a.dtd", "ELEMENT ‸b", "c", "`m.ent` has this name");
    refused(&mut editor, "a.dtd", "ENTITY ‸two", "c", "`one.xml` has this name");
    refused(&mut editor, "a.dtd", "‸href CDATA", "c", "`one.xml` has this name");
}

#[test]
fn a_use_in_a_zipped_score_is_a_reason() {
    let folder = project("", "<c/>");
    let container = "<container><rootfile full-path='s.xml'/></container>";
    let score = document("<b/>");
    folder.write("s.mxl", zip(&[("META-INF/container.xml", container), ("s.xml", &score)], PLAIN));
    refused(&mut Editor::new(folder), "a.dtd", "ELEMENT ‸b", "d", "it is compressed");
}
