//! What plain `--fix` must leave alone, and what a finding may claim.

use serde_json::Value;

use crate::support::Folder;

/// The findings for a document that plain `--fix` does not change.
#[track_caller]
fn left_alone(dtd: &str, content: &str) -> Vec<Value> {
    let document =
        if dtd.is_empty() { content.to_owned() } else { format!("<!DOCTYPE r [{dtd}]>\n{content}") };
    let folder = Folder::with(&[("doc.xml", &document)]);
    let run = folder.run("check --fix --format json doc.xml");
    assert_eq!((run.status, String::from_utf8(folder.read("doc.xml")).unwrap()), (1, document));
    run.json()
}

fn fields(names: &str) -> String {
    names.split(' ').map(|name| format!("<!ELEMENT {name} (#PCDATA)>")).collect()
}

#[test]
fn tags_that_mean_something_are_not_removed() {
    left_alone(&fields("r sup"), "<r>10<sup>3</sup></r>");
    left_alone(&fields("r"), "<r><r>One.</r><r>Two.</r></r>");
    left_alone(&fields("r"), "<r>One.</b></r>");
}

#[test]
fn only_a_field_of_a_record_is_moved() {
    let steps = format!("<!ELEMENT r (warning?, step+)>{}", fields("warning step"));
    left_alone(&steps, "<r><step>a</step><warning>Hot</warning><step>b</step></r>");
    left_alone(&steps, "<r><step>a</step><?page?><warning>Hot</warning></r>");

    let prose = format!("<!ELEMENT r (a, b)><!ELEMENT a (c)><!ELEMENT c (#PCDATA | b)*>{}", fields("b"));
    left_alone(&prose, "<r><b>x</b><a><c>y</c></a></r>");
}

#[test]
fn a_wrapper_is_added_only_where_one_is_demanded() {
    let list = format!("<!ELEMENT r (item+)><!ELEMENT item (p+)>{}", fields("p"));
    left_alone(&list, "<r><item><p/></item><p>Its own item, or the last one's?</p></r>");
    left_alone(&list, "<r><p>One item</p><p>or two?</p></r>");
    left_alone(&list, "<r><item><p>a</p>:wq</item></r>");
    left_alone(&list, "<r><item>[p]a[/p]</item></r>");
}

#[test]
fn another_word_is_not_taken_for_a_typo() {
    left_alone(
        &format!("<!ELEMENT r (#PCDATA | sub | string)*>{}", fields("sub string")),
        "<r><sup>3</sup><strong>a</strong></r>",
    );
    let pages = format!("<!ELEMENT r (fpage, fpages?)?>{}", fields("fpage fpages"));
    left_alone(&pages, "<r><fpagee>9</fpagee></r>");
    left_alone(&fields("r"), "<r>&prod; is out.</r>");
}

#[test]
fn nothing_that_looks_like_markup_becomes_text() {
    for content in ["&product now", "&#xZ;", "a <b c", "<![CDATA[a[b[0]]>1 < 2]]>", "!-- a & b -->"] {
        left_alone("", &format!("<r>{content}</r>"));
    }
}

#[test]
fn no_repair_is_safe_while_the_tags_are_in_doubt() {
    let findings = left_alone("", "<r>a & b <i>c d</r>");
    assert_eq!(
        findings.iter().map(|finding| &finding["fixes"][0]["safe"]).collect::<Vec<_>>(),
        [false, false]
    );

    let dtd =
        format!("<!ELEMENT r (a, b?)><!ELEMENT a (b?)><!ELEMENT b (c)><!ELEMENT c EMPTY>{}", fields("d"));
    left_alone(&dtd, "<r><a><b><c/></a><c/></b></r>");
    left_alone(&format!("<!ELEMENT r (p+)>{}", fields("p")), "<r><p>a<?note b> c</p><?note d?></r>");
}

#[test]
fn no_repair_is_safe_against_a_dtd_that_is_guessed() {
    let document = "<!DOCTYPE r SYSTEM 'r.dtd'><r><titel/></r>";
    let folder =
        Folder::with(&[("old/r.dtd", "<!ELEMENT r (title)><!ELEMENT title EMPTY>"), ("doc.xml", document)]);
    assert_eq!((folder.run("check --fix").status, folder.read("doc.xml")), (1, document.into()));
}

#[test]
fn a_merge_conflict_is_named_and_has_no_repair() {
    let conflict = |ours: &str| format!("\n<<<<<<< HEAD\n{ours}\n=======\n{ours}\n>>>>>>> topic\n");
    let dtd = format!("<!ELEMENT r (p*)>{}", fields("p"));
    for (dtd, content) in [
        (&*dtd, format!("<r>{}</r>", conflict("<p>a</p>"))),
        (&*dtd, format!("<r><p{}></p></r>", conflict("a='b'"))),
        (&*dtd, "<r><p/>\n>>>>>>> topic\n</r>".to_owned()),
        (&*conflict(&dtd), "<r/>".to_owned()),
        ("", conflict("<r/>")),
    ] {
        let findings = left_alone(dtd, &content);
        assert_eq!(findings.len(), 1, "{findings:#?}");
        assert!(findings[0]["message"].as_str().unwrap().contains("merge conflict"), "{findings:#?}");
        assert_eq!(findings[0].get("fixes"), None);
    }
}

#[test]
fn a_mistake_is_stated_only_if_it_is_the_one_answer() {
    let message = |wrappers: &str| {
        let dtd = format!("<!ELEMENT r ({wrappers})><!ELEMENT tip (p)><!ELEMENT note (p)>{}", fields("p"));
        let folder = Folder::with(&[("doc.xml", &format!("<!DOCTYPE r [{dtd}]><r><p>a</p></r>"))]);
        folder.run("check --format json doc.xml").json()[0]["message"].clone()
    };
    assert_eq!(message("tip"), "<tip> is missing around <p> in <r>");
    assert_eq!(message("tip | note"), "<p> is not allowed in <r>");
}

#[test]
fn no_word_is_hidden_in_an_element_that_is_not_shown() {
    let dtd = format!(
        "<!ELEMENT r (#PCDATA | draft-comment)*><!ELEMENT draft-comment (#PCDATA | sub)*>{}",
        fields("sub")
    );
    let findings = left_alone(&dtd, "<r>H<sub>2</sub>O</r>");
    assert!(!findings[0]["fixes"].to_string().contains("draft-comment"), "{findings:#?}");
}

#[test]
fn a_check_that_stops_early_says_so() {
    for (document, stops) in
        [("<r>a < b<![x</r>", true), ("<?xml?><r/>", true), ("<r>a < b</r>", false), ("<r>", false)]
    {
        let folder = Folder::with(&[("doc.xml", document)]);
        let run = folder.run("check doc.xml");
        assert_eq!(run.stdout.contains("what follows is not checked"), stops, "{run:?}");
        assert_eq!(run.stderr.contains("1 check stopped early"), stops, "{run:?}");
    }
}

fn prose(names: &str) -> String {
    let content = format!("(#PCDATA | {})*", names.replace(' ', " | "));
    format!("r {names}").split(' ').map(|name| format!("<!ELEMENT {name} {content}>")).collect()
}

#[test]
fn a_key_is_not_retyped_where_that_changes_words() {
    let dtd = format!("{}<!ATTLIST r alt CDATA #IMPLIED>", prose("p filename"));
    for content in [
        r#"<r alt="A 27" monitor"/>"#,
        "<r>Client <-- request --> Server</r>",
        "<r><p><!-- todo</p>\n<p>Do not open -- ever.</p></r>",
        "<r><![CDATA[if (a[0]>1) x</r>",
        "<r>gcc -o <filename></r>",
        "<r alt='x' b>t</r>",
        "<r alt=x,b=y></r>",
    ] {
        left_alone(&dtd, content);
    }
    left_alone("", "<r><input disabled/></r>");
    left_alone("", "<r>List<String></r>");
}

#[test]
fn a_word_after_an_ampersand_is_not_taken_for_what_it_may_not_be() {
    let dtd = format!("{}<!ENTITY pi '&#960;'><!ENTITY product 'Tin'>", prose("pre"));
    for text in
        ["f(&pi)", "<pre>f(&product)</pre>", "&pro duct;", "&Product is", "&AMP b", "&160 b", "a&mdahs b"]
    {
        left_alone(&dtd, &format!("<r>{text}</r>"));
    }
    left_alone("", "<r>Acme&trade;</r>");
}

#[test]
fn a_file_that_has_lost_more_than_a_tag_is_not_made_to_pass() {
    let nested = format!("<!ELEMENT r (t?, r*)>{}", fields("t"));
    left_alone(&nested, "<r>\n");
    left_alone(&nested, "<r>\n <t>a</t>\n <r>\n");

    let list = format!("<!ELEMENT r (p*)>{}", fields("p"));
    left_alone(&list, "<r>\n<p>Do this\n<p>Do this\nand that</p>\n</r>");
    left_alone(&list, &format!("<r>\n<p>{}the\n<p>next</p>\n</r>", "Open the valve and ".repeat(4)));
    left_alone(&list, "<r><p>t<p>\n<p>t<p></r>");
    left_alone(&list, "<r><p>one<p/>\n<p>two<p/></r>");
    left_alone(&list, &format!("<r><p>a</r>{}<p>z</p>", "<!---->".repeat(20)));
}

#[test]
fn a_short_name_or_symbol_is_not_respelt() {
    left_alone(&format!("<!ELEMENT r (#PCDATA | sub)*>{}", fields("sub sup")), "<r>10<sup>3</sub></r>");
    left_alone(&prose("i"), "<r><b>bold</i></r>");
    left_alone(&prose("country"), "<r><county>Kent</county></r>");
    left_alone("<!ELEMENT r EMPTY><!ATTLIST r unit (mW | kW) #IMPLIED>", "<r unit='MW'/>");
}

#[test]
fn no_tag_is_made_that_hides_words() {
    let dtd = format!("<!ELEMENT r (remark?, data?)>{}", fields("remark data"));
    left_alone(&dtd, "<r>Do not open</remark></r>");
    left_alone(&dtd, "<r><remak>Do not open</remak></r>");
    let findings = left_alone(&dtd, "<r><dats>5 May</dats></r>");
    assert_eq!(findings[0].get("fixes"), None);
}

#[test]
fn any_line_of_a_conflict_puts_the_file_in_doubt() {
    left_alone(&fields("r"), "<r>a & b\n=======\n</r>");
    let findings =
        left_alone(&fields("r"), "<r>\n  <<<<<<< HEAD\n  a\n  =======\n  b\n  >>>>>>> topic\n</r>");
    assert_eq!((findings.len(), findings[0].get("fixes")), (1, None));

    let doctype = "<!DOCTYPE html PUBLIC '-//W3C//DTD XHTML 1.0 Strict//EN' 'x.dtd'>";
    let page = format!("<<<<<<< HEAD\n{doctype}\n=======\n{doctype}\n>>>>>>> topic\n<html/>");
    assert_ne!(Folder::with(&[("page.html", &page)]).run("check").status, 0);
}

#[test]
fn a_tag_that_is_a_word_of_the_text_is_escaped_and_only_on_request() {
    let dtd = "<!ELEMENT r (p*)><!ELEMENT p (#PCDATA | code | br)*><!ELEMENT code (#PCDATA | br)*><!ELEMENT br EMPTY>";
    for text in ["Use the <p> tag.", "Press <Enter> to go on.", "<code>cd <dir>/bin</code>", "<code><</code>"]
    {
        let findings = left_alone(dtd, &format!("<r><p>{text}</p></r>"));
        assert_eq!(findings[0]["fixes"][0]["message"], "write `&lt;` for a less-than sign", "{text}");
    }
    left_alone(dtd, "<r><p><code><br></code></p></r>");
}

#[test]
fn a_stray_key_in_a_tag_does_not_become_text() {
    for content in ["<r><b>5<0/b></r>", "<r><b>5</b\"></r>", "<r><b>太字＜/b></r>", "<r>\n<b>\n</r>"] {
        left_alone(&prose("b"), content);
    }
    let first_repair = |content| left_alone(&prose("bold"), content)[0]["fixes"][0]["message"].clone();
    assert_eq!(first_repair("<r><boldd>a</bold></r>"), "write `<bold` in the start tag");
    assert_eq!(first_repair("<r>&#20013 b</r>"), "write `&#20013;`");
}

#[test]
fn no_part_of_a_word_becomes_a_tag() {
    let dtd = format!("<!ELEMENT r (#PCDATA | em | i | code)*>{}", fields("em i code"));
    for content in [
        "Choose System>Settings</em> now.",
        "Scan the barcode>10 times</code>",
        "It is <important</i>.",
        "a <em>b</emphasis more",
    ] {
        left_alone(&dtd, &format!("<r>{content}</r>"));
    }
}

#[test]
fn a_section_that_has_ended_is_not_made_to_run_on() {
    let dtd = format!("<!DOCTYPE r [<!ELEMENT r (c | p)*>{}]>", fields("c p"));
    for section in ["<![CDATA[<a>]]>", "<?sample <a>?>"] {
        let document =
            |stray: &str| format!("{dtd}<r><c>{section}{stray}</c><p>Text</p><c>{section}</c></r>");
        let folder = Folder::with(&[("doc.xml", &document("<"))]);
        folder.run("check --fix --unsafe-fixes doc.xml");
        let repaired = String::from_utf8(folder.read("doc.xml")).unwrap();
        assert!([document(""), document("&lt;")].contains(&repaired), "{repaired}");
    }
}
