//! Each kind of repair: its one finding, whether it is safe, and the text that it makes.

use serde_json::Value;

use crate::support::Folder;

pub const DTD: &str = include_str!("book.dtd");
pub const SAFE: bool = true;
pub const UNSAFE: bool = false;

/// `before` has one mistake, which `--fix` mends only if it is safe.
#[track_caller]
pub fn mends(before: &str, action: &str, is_safe: bool, after: &str) {
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", before)]);
    let findings = folder.run("validate --dtd book.dtd --format json doc.xml").json();
    assert_eq!(findings.len(), 1, "{findings:#?}");
    let fix = &findings[0]["fixes"][0];
    assert_eq!(
        (&fix["message"], &fix["safe"]),
        (&Value::from(action), &Value::from(is_safe)),
        "{findings:#?}"
    );
    assert!(findings[0]["help"].as_str().unwrap().starts_with(action));

    let text = || String::from_utf8(folder.read("doc.xml")).unwrap();
    let status = folder.run("validate --dtd book.dtd --fix doc.xml").status;
    assert_eq!((status, &*text()), if is_safe { (0, after) } else { (1, before) });
    let status = folder.run("validate --dtd book.dtd --fix --unsafe-fixes doc.xml").status;
    assert_eq!((status, &*text()), (0, after));
}

/// `document` has one mistake, which not even `--unsafe-fixes` touches.
#[track_caller]
pub fn has_no_repair(document: &str) {
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", document)]);
    let run = folder.run("validate --dtd book.dtd --fix --unsafe-fixes --format json doc.xml");
    let findings = run.json();
    assert_eq!((run.status, findings.len(), findings[0].get("fixes")), (1, 1, None), "{findings:#?}");
    assert_eq!(folder.read("doc.xml"), document.as_bytes());
}

#[test]
fn typos_are_renamed() {
    mends(
        "<para><emphsis>a</emphsis></para>",
        "rename <emphsis> to <emphasis>",
        SAFE,
        "<para><emphasis>a</emphasis></para>",
    );
    mends("<image Source='a'/>", "rename `Source` to `source`", SAFE, "<image source='a'/>");
    mends("<para>a</pra>", "write `</para>`", SAFE, "<para>a</para>");

    let chapter =
        |attributes: &str, content: &str| format!("<chapter {attributes}><title/>{content}</chapter>");
    mends(&chapter("status='Draft'", ""), "write `status=\"draft\"`", SAFE, &chapter("status='draft'", ""));
    mends(&chapter("status='fnal'", ""), "write `status=\"final\"`", UNSAFE, &chapter("status='final'", ""));
    let link = |target: &str| chapter("id='intro'", &format!("<para><link target='{target}'/></para>"));
    mends(&link("itnro"), "refer to `intro`", UNSAFE, &link("intro"));
}

#[test]
fn a_run_is_wrapped_in_the_element_that_it_lacks() {
    mends(
        "<item>a<!-- --> b</item>",
        "wrap the text in <para>",
        SAFE,
        "<item><para>a<!-- --> b</para></item>",
    );
    // Each line may be meant as one.
    mends("<item>a\nb</item>", "wrap the text in <para>", UNSAFE, "<item><para>a\nb</para></item>");
    mends(
        "<item>a <emphasis>b</emphasis> c</item>",
        "wrap the text and its elements in <para>",
        SAFE,
        "<item><para>a <emphasis>b</emphasis> c</para></item>",
    );
    mends(
        "<list>a</list>",
        "wrap the text in <item><para>",
        UNSAFE,
        "<list><item><para>a</para></item></list>",
    );
    mends(
        "<chapter>\n\t<title/>\n\t<!-- c -->\n\t<item>\n\t\t<para>a\n\t\tb</para>\n\t</item>\n</chapter>",
        "wrap <item> in <list>",
        UNSAFE,
        "<chapter>\n\t<title/>\n\t<list>\n\t\t<!-- c -->\n\t\t<item>\n\t\t\t<para>a\n\t\tb</para>\n\t\t</item>\n\t</list>\n</chapter>",
    );
}

#[test]
fn the_wrapper_is_the_one_that_the_document_uses() {
    let book = |text: &str| {
        format!("<book><title/><author>A. Smith</author>{text}<chapter><title/></chapter></book>")
    };
    mends(&book("B. Jones"), "wrap the text in <author>", UNSAFE, &book("<author>B. Jones</author>"));
}

#[test]
fn a_doubled_element_is_unwrapped() {
    mends(
        "<list>\n  <list>\n    <item>\n      <para/>\n    </item>\n  </list>\n</list>",
        "remove the inner <list> tags, and keep what they hold",
        SAFE,
        "<list>\n  <item>\n    <para/>\n  </item>\n</list>",
    );
}

#[test]
fn children_move_with_their_comments() {
    mends(
        "<figure>\n  <!-- above -->\n  <caption>a</caption>\n\n  <image source=''/> <!-- beside -->\n</figure>",
        "move <image> before <caption>",
        SAFE,
        "<figure>\n  <image source=''/> <!-- beside -->\n\n  <!-- above -->\n  <caption>a</caption>\n</figure>",
    );
    mends(
        "<book><chapter><title/></chapter><date>d</date><author>a</author><author>b</author><title>t</title></book>",
        "put them in the order <title>, <author>, <date> and <chapter>",
        UNSAFE,
        "<book><title>t</title><author>a</author><author>b</author><date>d</date><chapter><title/></chapter></book>",
    );
}

#[test]
fn what_is_missing_comes_with_its_least_content() {
    mends(
        "<list/>",
        "insert <item> in <list>, and fill it in",
        UNSAFE,
        "<list><item><para></para></item></list>",
    );
    mends(
        "<book>\n  <title/>\n</book>",
        "insert <chapter> after <title>, and fill it in",
        UNSAFE,
        "<book>\n  <title/>\n  <chapter>\n    <title></title>\n  </chapter>\n</book>",
    );
    mends("<image/>", "add `source=\"\"`, and fill it in", UNSAFE, "<image source=\"\"/>");
}

#[test]
fn only_what_says_nothing_is_dropped() {
    let figure =
        |images: usize| format!("<figure>{}<caption/></figure>", "<image source='a'/>".repeat(images));
    mends(&figure(2), "remove this <image>", SAFE, &figure(1));
    mends("<image source='a' source='a'/>", "remove the second `source`", SAFE, "<image source='a'/>");
    mends("<image source='a' title=''/>", "remove the attribute `title`", UNSAFE, "<image source='a'/>");

    has_no_repair("<figure><image source=''/><caption>a</caption><caption>a</caption></figure>");
    has_no_repair("<image source='a' title='A dog'/>");
    has_no_repair("<image source='a' source='b'/>");
    has_no_repair("<title>See <image source='a'/></title>");
}

#[test]
fn a_tag_is_closed_where_it_belongs() {
    mends(
        "<chapter>\n  <title>One two\n  <para/>\n</chapter>",
        "add `</title>` after `two`",
        SAFE,
        "<chapter>\n  <title>One two</title>\n  <para/>\n</chapter>",
    );
    mends("<para>a<break>b</para>", "write `<break/>`", SAFE, "<para>a<break/>b</para>");
    mends(
        "<para>a <emphasis>big, old</para>",
        "add `</emphasis>` after `old`",
        UNSAFE,
        "<para>a <emphasis>big, old</emphasis></para>",
    );
    mends("<item><para>a<para>\n</item>", "write `</para>`", SAFE, "<item><para>a</para>\n</item>");
    mends("<item><para>a</item></para>", "put `</para>` first", SAFE, "<item><para>a</para></item>");
    mends("<item>a</para></item>", "add `<para>` before `a`", SAFE, "<item><para>a</para></item>");
    mends("<item><para>a</para></title></item>", "remove `</title>`", UNSAFE, "<item><para>a</para></item>");
    mends("<item><para>a</para\n</item>", "write `</para>`", SAFE, "<item><para>a</para>\n</item>");
}

#[test]
fn indentation_tells_which_of_nested_elements_is_open() {
    let book = |end: &str| {
        let inner =
            format!("    <chapter>\n      <title/>{end}\n    <chapter>\n      <title/>\n    </chapter>");
        format!("<book>\n  <title/>\n  <chapter>\n    <title/>\n{inner}\n  </chapter>\n</book>")
    };
    mends(&book(""), "add `</chapter>` after <title>", UNSAFE, &book("\n    </chapter>"));
}

#[test]
fn characters_are_escaped() {
    mends("<para>R&D</para>", "write `&amp;` for an ampersand", SAFE, "<para>R&amp;D</para>");
    mends("<para>&amp b</para>", "write `&amp;`", SAFE, "<para>&amp; b</para>");
    mends(
        "<image source='?a=1&copy=2'/>",
        "write `&amp;` for an ampersand",
        SAFE,
        "<image source='?a=1&amp;copy=2'/>",
    );
    mends("<para>1 < 2</para>", "write `&lt;` for a less-than sign", SAFE, "<para>1 &lt; 2</para>");
    mends("<image source='a<b'/>", "write `&lt;` for a less-than sign", SAFE, "<image source='a&lt;b'/>");
    mends("<para>a&nbsp;b</para>", "write `&#160;`", SAFE, "<para>a&#160;b</para>");
    mends("<para>&Omega;</para>", "write `&#937;`", SAFE, "<para>&#937;</para>");
    mends("<item>\u{200B}<para/></item>", "remove it", SAFE, "<item><para/></item>");
}

#[test]
fn quotes_are_mended() {
    mends("<image source=a/>", "write `\"a\"`", SAFE, "<image source=\"a\"/>");
    mends("<image source=“a”/>", "write plain quotes, `\"`", SAFE, "<image source=\"a\"/>");
    mends(
        "<image source='a version='1'/>",
        "write `<image source='a' version='1'/>`",
        SAFE,
        "<image source='a' version='1'/>",
    );
    mends(
        "<figure><image source='a/><caption/></figure>",
        "write `<image source='a'/>`",
        SAFE,
        "<figure><image source='a'/><caption/></figure>",
    );
    mends(
        r#"<image source="a "b" c"/>"#,
        "write `&quot;` for each one inside",
        SAFE,
        r#"<image source="a &quot;b&quot; c"/>"#,
    );
}

#[test]
fn expected_names_start_with_those_in_use() {
    let text = "<chapter><title/><list><item><para/></item></list><date>x</date></chapter>";
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", text)]);
    let findings = folder.run("validate --dtd book.dtd --format json doc.xml").json();
    assert_eq!(findings[0]["expected"], serde_json::json!(["list", "para", "chapter", "figure"]));
}
