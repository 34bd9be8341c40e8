//! XInclude.

mod concatenated;

use crate::support::Folder;

const XI: &str = "xmlns:xi='http://www.w3.org/2001/XInclude'";

const DTD: &str = "<!ELEMENT book (title, (p | part)*)> <!ELEMENT part (p+)> <!ELEMENT title (#PCDATA)>
<!ELEMENT p (#PCDATA | br)*> <!ELEMENT br EMPTY>
<!ATTLIST book xmlns:xi CDATA #IMPLIED xml:base CDATA #IMPLIED> <!ATTLIST part id ID #IMPLIED xmlns:xi CDATA #IMPLIED>
<!ATTLIST p xmlns:xi CDATA #IMPLIED id ID #IMPLIED to IDREF #IMPLIED kind CDATA 'plain'>";

const VALIDATE: &str = "validate --xinclude book.xml";

/// A book whose `body` starts on line 2.
fn book(body: &str) -> String {
    format!("<!DOCTYPE book SYSTEM 'book.dtd'><book {XI}><title/>\n{body}</book>")
}

fn folder(body: &str, others: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(others);
    folder.write("book.dtd", DTD);
    folder.write("book.xml", book(body));
    folder
}

/// Each finding's place and then its related places, as `file:line:column`.
fn places(folder: &Folder, arguments: &str) -> Vec<Vec<String>> {
    let place =
        |at: &serde_json::Value| format!("{}:{}:{}", at["file"], at["line"], at["column"]).replace('"', "");
    let all = |finding: &serde_json::Value| {
        [finding].into_iter().chain(finding["related"].as_array().into_iter().flatten()).map(place).collect()
    };
    folder.run(&format!("{arguments} --format json")).json().iter().map(all).collect()
}

#[test]
fn the_sample_book_is_valid_and_needs_the_option() {
    let folder = Folder::of_samples();
    folder.expect("validate --xinclude samples/valid/guide/guide.xml", 0, &[]);

    let run = folder.run("validate --format concise samples/valid/guide/guide.xml");
    assert_eq!((run.status, run.stdout.matches("--xinclude").count()), (1, 2), "{run:?}");
    assert_eq!(run.stdout.matches("validity/").count(), 2, "{run:?}");
}

#[test]
fn errors_stand_where_they_were_typed_with_the_chain_of_includes() {
    let part = format!("<part {XI}>\n\n <xi:include href='p.xml'/></part>");
    let others = [("in/part.xml", &*part), ("in/p.xml", "<?xml version='1.0'?>\n<p to='none'>\n<odd/></p>")];
    let folder = folder("<xi:include href='in/part.xml'/><p/>", &others);
    let chain = ["in/part.xml:3:2", "book.xml:2:1"];
    assert_eq!(
        places(&folder, VALIDATE),
        [[&["in/p.xml:3:1"][..], &chain].concat(), [&["in/p.xml:2:4"][..], &chain].concat()]
    );

    // The same through a pointer, which sees what the nested include brings in.
    folder.write("book.xml", book("<xi:include href='in/part.xml' xpointer='xpointer(/part/p)'/><p/>"));
    assert_eq!(places(&folder, VALIDATE)[0], [&["in/p.xml:3:1"][..], &chain].concat());
    assert_eq!(places(&folder, VALIDATE)[1], [&["in/p.xml:2:4"][..], &chain].concat());
}

#[test]
fn ids_hold_across_the_book() {
    let others = [("a.xml", "<p id='a' to='b'/>"), ("b.xml", "<p id='b' to='a'/>")];
    let both = "<xi:include href='a.xml'/><xi:include href='b.xml'/>";
    folder(both, &others).expect(VALIDATE, 0, &[]);
    folder(&format!("{both}<xi:include href='./a.xml'/><xi:include href='a.xml'/>"), &others).expect(
        VALIDATE,
        1,
        &["validity/duplicate-id@a.xml:1"; 2],
    );
}

#[test]
fn the_book_goes_on_after_a_file_that_is_not_well_formed() {
    let inside = format!("<p {XI}><xi:include href='none'><xi:fallback><br></xi:fallback></xi:include></p>");
    let others = [
        ("a.xml", &*inside),
        ("b.xml", "<?xml ?><p/>"),
        ("c.xml", "<p/><p/>"),
        ("d.xml", "<p to='a'><odd/></p>"),
    ];
    let includes = others.map(|(name, _)| format!("<xi:include href='{name}'/>"));
    let folder = folder(&format!("<part>{}</part><br/>", includes.concat()), &others);
    let expected = [
        "syntax/end-tag@a.xml:1",
        "syntax/xml-declaration@b.xml:1",
        "syntax/document-structure@c.xml:1",
        "validity/undeclared-element@d.xml:1",
        "validity/child-not-allowed@book.xml:2",
    ];
    folder.expect(VALIDATE, 1, &expected);
    folder.expect("check --xinclude --allow lint/", 1, &expected);
}

#[test]
fn an_included_file_has_its_own_entities() {
    let own = "<!DOCTYPE p [<!ENTITY e '<br/>'><!ENTITY f SYSTEM 'f.ent'>]><p>&e;&f;</p>";
    let folder = folder("", &[("in/own.xml", own), ("in/f.ent", "&e;"), ("bare.xml", "<p>&e;</p>")]);
    let through_entity = |href: &str| {
        let subset = format!("<!ENTITY e \"<xi:include href='{href}'/>\">");
        format!("<!DOCTYPE book SYSTEM 'book.dtd' [{subset}]><book {XI}><title/>&e;&e;</book>")
    };
    folder.write("book.xml", through_entity("in/own.xml"));
    folder.expect(VALIDATE, 0, &[]);
    folder.write("book.xml", through_entity("bare.xml"));
    folder.expect(VALIDATE, 1, &["syntax/undeclared-entity@bare.xml:1"; 2]);
}

#[test]
fn includes_are_found_by_their_namespace() {
    let folder = folder("", &[("p.xml", "<p><odd/></p>")]);
    let followed = ["validity/undeclared-element@p.xml:1"];
    for include in [
        "<include xmlns='http://www.w3.org/2001/XInclude' href='p.xml'/>",
        "<x:include xmlns:x='http://www.w3.org/2003/XInclude' href='p.xml'></x:include>",
        "<part><xi:include href='p.xml'>ignored <odd><xi:include/></odd></xi:include></part>",
    ] {
        folder.write("book.xml", book(include));
        folder.expect(VALIDATE, 1, &followed);
    }

    let default = "<!ATTLIST part xmlns:d CDATA #FIXED 'http://www.w3.org/2003/XInclude'>";
    let body = "<book><title/><part><d:include href='p.xml'/></part></book>";
    folder.write("book.xml", format!("<!DOCTYPE book SYSTEM 'book.dtd' [{default}]>{body}"));
    folder.expect(VALIDATE, 1, &followed);

    folder.write("book.xml", book("<xi:include xmlns:xi='urn:other' href='p.xml'/>"));
    folder.expect(VALIDATE, 1, &["validity/undeclared-element@book.xml:2"]);

    // The book's prefixes do not reach into what it includes.
    folder.write("book.xml", book("<xi:include href='q.xml'/>"));
    folder.write("q.xml", "<p><xi:include href='p.xml'/></p>");
    folder.expect(VALIDATE, 1, &["validity/undeclared-element@q.xml:1"]);
}

#[test]
fn an_href_starts_from_its_base_and_goes_through_catalogs() {
    let pool = format!(
        "<r {XI} xml:base='a/'><part xml:id='x'><xi:include xml:base='b/c.xml' href='p.xml'/></part></r>"
    );
    let catalog = "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>
        <rewriteSystem systemIdStartString='https://books.example/' rewritePrefix='a/'/></catalog>";
    let folder = folder("", &[("a/b/p.xml", "<p><odd/></p>"), ("pool.xml", &pool), ("catalog.xml", catalog)]);
    for include in [
        "<xi:include xml:base='a/b/' href='p.xml'/>",
        "<xi:include xml:base='a/' href='none.xml'><xi:fallback><xi:include href='b/p.xml'/></xi:fallback></xi:include>",
        "<xi:include href='pool.xml' xpointer='element(x/1)'/>",
        "<xi:include href='https://books.example/b/p.xml'/>",
        "<xi:include xml:base='https://books.example/b/' href='p.xml'/>",
    ] {
        folder.write("book.xml", book(include));
        folder.expect(
            &format!("{VALIDATE} --catalog catalog.xml"),
            1,
            &["validity/undeclared-element@a/b/p.xml:1"],
        );
    }
}

#[test]
fn a_fallback_counts_only_when_it_is_needed() {
    let others = [("p.xml", "<p/>"), ("broken.xml", "<p>")];
    let check = |attributes: &str, status, findings: &[&str]| {
        let body = format!(
            "<part><xi:include {attributes}>\n<xi:fallback>\n<br/><p/></xi:fallback></xi:include></part>"
        );
        folder(&body, &others).expect(VALIDATE, status, findings);
    };
    let taken = ["validity/child-not-allowed@book.xml:4"];
    check("href='p.xml'", 0, &[]);
    check("href='none.xml'", 1, &taken);
    check("href='p.xml' xpointer='none'", 1, &taken);
    check("href='p.xml' parse='text' encoding='none'", 1, &taken);
    check("href='broken.xml'", 1, &["syntax/unexpected-end@broken.xml:1"]);
    check("href='broken.xml' xpointer='element(/1)'", 1, &["syntax/unexpected-end@broken.xml:1"]);
    check("href='none.xml' xpointer='xpointer(//p[last()])'", 2, &["input/unsupported@book.xml:2"]);

    let empty = "<part><xi:include href='none.xml'><xi:fallback/></xi:include></part>";
    folder(empty, &others).expect(VALIDATE, 1, &["validity/missing-child@book.xml:2"]);
    let without = "<part><xi:include href='none.xml'/></part><p to='there'/>";
    folder(without, &others).expect(VALIDATE, 2, &["input/unresolved@book.xml:2"]);
}

#[test]
fn misused_elements_and_attributes_are_errors() {
    for (body, code) in [
        ("<xi:include/>", "xinclude"),
        ("<xi:include href='p.xml#a'/>", "xinclude"),
        ("<xi:include href='p.xml' parse='html'/>", "xinclude"),
        ("<xi:include href='p.xml' parse='text' xpointer='a'/>", "xinclude"),
        ("<xi:include href='p.xml' accept='é'/>", "xinclude"),
        ("<xi:fallback/>", "xinclude"),
        ("<xi:include href='p.xml'><xi:fallback/><xi:fallback/></xi:include>", "xinclude"),
        ("<xi:include href='p.xml'><xi:include href='p.xml'/></xi:include>", "xinclude"),
        ("<xi:include href='none.xml'><xi:fallback></xi:include>", "end-tag"),
        ("<xi:include href='p.xml'><a></b></xi:include>", "end-tag"),
        ("<xi:include href='book.xml'/>", "include-loop"),
        ("<part xml:id='a'><xi:include xpointer='a'/></part>", "include-loop"),
    ] {
        let expected = format!("syntax/{code}@book.xml:2");
        folder(body, &[("p.xml", "<p/>")]).expect(&format!("{VALIDATE} --allow validity/"), 1, &[&expected]);
    }
}

#[test]
fn an_include_at_the_root_must_give_one_element() {
    let folder = folder("", &[("whole.xml", "<book><title>t</title><p/></book>")]);
    let check = |attributes: &str, content: &str, status, findings: &[&str]| {
        let root = format!("<xi:include {XI} {attributes}>{content}</xi:include>");
        folder.write("book.xml", format!("<!DOCTYPE book SYSTEM 'book.dtd'>{root}"));
        folder.expect(VALIDATE, status, findings);
    };
    check("href='whole.xml'", "", 0, &[]);
    check("href='none.xml'", "<xi:fallback> <book><title/></book> </xi:fallback>", 0, &[]);
    check("href='whole.xml' xpointer='element(/1/2)'", "", 1, &["validity/root@whole.xml:1"]);
    check("href='none.xml'", "<xi:fallback/>", 1, &["syntax/xinclude@book.xml:1"]);
    check("href='whole.xml' parse='text'", "", 1, &["syntax/xinclude@book.xml:1"]);
    check("href='whole.xml' xpointer='xpointer(//text())'", "", 1, &["syntax/xinclude@whole.xml:1"]);
    let two = "<xi:fallback><book><title/></book><book/></xi:fallback>";
    check("href='none.xml'", two, 1, &["syntax/xinclude@book.xml:1"]);
}

#[test]
fn text_is_data_in_its_own_encoding() {
    let folder = folder("<p><xi:include href='a.txt' parse='text'/></p>", &[("blank.txt", "\u{FEFF} \r\n")]);
    folder.write("a.txt", b"<a> &\ncaf\xE9!");
    folder.expect(VALIDATE, 1, &["syntax/encoding@a.txt:2"]);

    let latin = "<xi:include href='a.txt' parse='text' encoding='ISO-8859-1'/>";
    folder.write(
        "book.xml",
        book(&format!("<p>{latin}{latin}</p><xi:include href='blank.txt' parse='text'/>")),
    );
    folder.expect(VALIDATE, 0, &[]);
    folder.write("book.xml", book(&format!("<p>{latin}</p>{latin}")));
    folder.expect(VALIDATE, 1, &["validity/text-not-allowed@a.txt:1"]);
}

#[test]
fn pointers_select_what_xpath_does() {
    check_pointers("");
}

#[test]
fn pointers_select_the_same_from_a_file_that_is_too_large_to_hold() {
    check_pointers(&format!("<!--{:20000}-->", ""));
}

/// With `padding` the pool is past the limit, and streams.
fn check_pointers(padding: &str) {
    let validate = format!("{VALIDATE} --limit pointer-target=60000");
    // Every element is undeclared in the book and every text misplaced, so the findings show what was selected.
    let pool =
        "<!DOCTYPE r [<!ATTLIST a n ID #IMPLIED k CDATA 'd'><!ENTITY e '<c/>'><!ENTITY x SYSTEM 'x.ent'>]><r>
<a n='one'
/><a n=' two ' k='v'><b
/><b xml:id='deep'
/></a><b
/><q:a xmlns:q='urn:q'
/>&e;
<t>&#65;<![CDATA[b]]>c<!---->
d</t>&x;</r>";
    let folder =
        folder("", &[("pool.xml", &pool.replacen("<r>", &format!("<r>{padding}"), 1)), ("x.ent", "\n<z/>")]);
    let selected = |pointer: &str| {
        let body = format!("<part><p/><xi:include href='pool.xml' xpointer=\"{pointer}\"/></part>");
        folder.write("book.xml", book(&body));
        let own = places(&folder, &validate).into_iter().map(|places| places[0].replace("pool.xml:", ""));
        own.collect::<Vec<_>>().join(" ")
    };
    for (pointer, expected) in [
        ("one", "2:1"),
        ("deep", "4:3"),
        ("element(two/1)", "3:22"),
        ("element(/1/3)", "5:7"),
        ("element(/1/9) other(^)) element(/1/1)", "2:1"),
        ("xpointer(//b)", "3:22 4:3 5:7"),
        ("xpointer(//b[1])", "3:22 5:7"),
        ("xpointer(/r/a[2]/*[2])", "4:3"),
        ("xpointer(r/a[@k = 'd'])", "2:1"),
        ("xpointer(//*[@k='v']//b[@xml:id='deep'][1])", "4:3"),
        ("xpointer(id('deep one'))", "2:1 4:3"),
        ("xpointer(id('two')/node())", "3:22 4:3"),
        ("xmlns(n=urn:q)xpointer(//n:a)", "6:3"),
        ("xpointer(//c)", "7:3"),
        ("xpointer(//z)", "x.ent:2:1"),
        ("xpointer(//t/text()[1])", "8:4"),
        ("xpointer(//t/text()[2])", "9:1"),
    ] {
        assert_eq!(selected(pointer), expected, "{pointer}");
    }

    let fails = |pointer: &str, code: &str| {
        folder.write("book.xml", book(&format!("<xi:include href='pool.xml' xpointer=\"{pointer}\"/>")));
        folder.expect(&validate, 2, &[&format!("input/{code}@book.xml:2")]);
    };
    for pointer in ["none", "element(/2)", "xpointer(//a[3])", "xpointer(/b[@xml:id='deep'])"] {
        fails(pointer, "dangling-pointer");
    }
    for pointer in [
        "",
        "/1",
        "other(x)",
        "element(/2)other(x)",
        "xpointer(//a|//b)element(/1)",
        "xpointer(//@n)",
        "xpointer(//q:a)",
    ] {
        fails(pointer, "unsupported");
    }
}

#[test]
fn a_document_can_include_from_itself() {
    let body = "<part id='a'><p/></part><part><xi:include xpointer='element(a/1)'/></part>";
    let folder = folder(body, &[]);
    folder.expect(VALIDATE, 0, &[]);

    let piped = folder.run_with("validate --xinclude -", &book(body));
    assert!(piped.status == 2 && piped.stdout.contains("input/unsupported"), "{piped:?}");
}

#[test]
fn a_chapter_can_point_into_the_book_that_includes_it() {
    let back =
        |pointer: &str| format!("<part {XI}><xi:include href='book.xml' xpointer='{pointer}'/></part>");
    let folder = folder("<p/><xi:include href='part.xml'/>", &[("part.xml", &back("element(/1/2)"))]);
    folder.expect(VALIDATE, 0, &[]);
    folder.write("part.xml", back("element(/1/3)"));
    folder.expect(VALIDATE, 1, &["syntax/include-loop@book.xml:2"]);
}

#[test]
fn confinement_is_not_made_good_by_a_fallback() {
    let include = "<xi:include href='../out.txt' parse='text'><xi:fallback/></xi:include>";
    let folder = Folder::with(&[("in/a.xml", &format!("<a {XI}>{include}</a>")), ("out.txt", "")]);
    folder.expect("check --xinclude in/a.xml", 0, &[]);
    folder.expect("check --xinclude --confine in in/a.xml", 2, &["input/outside-confinement@in/a.xml:1"]);
}

#[test]
fn includes_that_multiply_or_nest_meet_a_limit() {
    for pointer in ["", "xpointer='element(/1)'"] {
        let folder = Folder::with(&[("0.xml", "<a/>")]);
        for level in 1..=12 {
            let includes = format!("<xi:include href='{}.xml' {pointer}/>", level - 1).repeat(10);
            folder.write(format!("{level}.xml"), format!("<a {XI}>{includes}</a>"));
        }
        for limit in ["entity-growth=100000", "entity-depth=3"] {
            let (status, findings) = folder.verdict(&format!("check --xinclude --limit {limit} 12.xml"));
            let code = format!("limit/{}", limit.split('=').next().unwrap());
            assert!(status == 2 && findings.len() == 1 && findings[0].starts_with(&code), "{findings:?}");
        }
    }
}

#[test]
fn a_file_is_read_once_however_often_it_is_pointed_into() {
    // Reading it anew for each include would count against the growth limit.
    let pool: String = (0..2000).map(|number| format!("<p xml:id='p{number}'>{:99}</p>", "")).collect();
    let includes: String =
        (0..2000).map(|number| format!("<xi:include href='pool.xml' xpointer='p{number}'/>")).collect();
    folder(&includes, &[("pool.xml", &format!("<r>{pool}</r>"))]).expect(
        &format!("{VALIDATE} --allow validity/undeclared-attribute --limit entity-growth=0"),
        0,
        &[],
    );
}

#[test]
fn only_what_a_pointer_selects_from_a_large_file_is_held() {
    let filler = "<p xmlns:a='b'>some text</p>\n".repeat(10_000);
    let pool = format!("<r>{filler}<p xml:id='a'/>{filler}<p id='b'>\n<odd/></p>{filler}</r>");
    let include = |pointer: &str| format!("<xi:include href='pool.xml' xpointer=\"xpointer({pointer})\"/>");
    let folder = folder(&include("//p[@id='b']"), &[("pool.xml", &pool)]);
    let validate = format!("{VALIDATE} --limit pointer-target=200000");
    folder.expect(&validate, 1, &["validity/undeclared-element@pool.xml:20002"]);

    folder.write("book.xml", book(&include("/r/*")));
    let (status, findings) = folder.verdict(&validate);
    assert!(status == 2 && findings[0].starts_with("limit/pointer-target@pool.xml"), "{findings:?}");
}

#[test]
fn a_chapter_with_a_syntax_error_is_still_judged_by_the_books_dtd() {
    for doctype in ["", "<!DOCTYPE part [<!ELEMENT part EMPTY>]>"] {
        let chapter = format!("{doctype}<part><p>a</p>\n<p>b<odd/></part>");
        let folder = folder("<xi:include href='one.xml'/>", &[("one.xml", &chapter)]);
        folder.expect(VALIDATE, 1, &["validity/undeclared-element@one.xml:2", "syntax/end-tag@one.xml:2"]);
    }
}
