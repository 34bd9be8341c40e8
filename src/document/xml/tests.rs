//! The fast lane and the slow lane give the same findings, wherever the window's edges fall.

use crate::{Checker, Finding, Options, Rules, Syntax};

const DTD: &str = r#"<!DOCTYPE doc [
<!ELEMENT doc (head?, (para | list | pick | a-name-of-over-sixteen-bytes)*)>
<!ELEMENT head EMPTY>
<!ELEMENT para (#PCDATA | em | é)*>
<!ELEMENT em (#PCDATA)>
<!ELEMENT é ANY>
<!ELEMENT list (item+)>
<!ELEMENT item (para, para?)>
<!ELEMENT pick ((em, head) | (em, para))>
<!ELEMENT a-name-of-over-sixteen-bytes (#PCDATA)>
<!ATTLIST head v CDATA #FIXED "1" kind (a | b) "a">
<!ATTLIST para id ID #IMPLIED to IDREFS #IMPLIED an-attribute-with-a-long-name CDATA #IMPLIED>
<!ATTLIST item n NMTOKEN #REQUIRED>
<!ENTITY plain "text"> <!ENTITY marked "<em>&plain;</em>"> <!ENTITY blank " ">
]>"#;

const PIECES: [&str; 10] = [
    "\n  <para>Some text, long enough to cross a vector or five, and then a little more for memchr.</para>",
    "<para id='p1' to=\"p1 p2\">a &amp; b &#x41; &plain; &marked; ] ]] 日本語</para>",
    "<para id=\"p2\" an-attribute-with-a-long-name='x&lt;>'><é><head/></é><![CDATA[<]]]></para >",
    "\r\n\t<list>\n<item n=\"1\"><para/></item><item n=' 2 ' ><para/><para></para></item></list>",
    "<pick><em/><para/></pick>",
    "<a-name-of-over-sixteen-bytes>x</a-name-of-over-sixteen-bytes>",
    "<!-- a - comment -->",
    "<?target data?>",
    "&blank;",
    "<para to='p1'><em>x</em></para>",
];

const DAMAGE: [&str; 24] = [
    "<", ">", "&", "/", "\"", "'", "=", " ", "x", "]]>", "--", "\u{1}", "\u{FFFF}", "\r", "<head/>",
    "</para>", "<para>", "<item/>", "<other/>", " id='p1'", " v='2'", "&none;", "&#0;", "&marked;",
];

fn document(rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut body = String::from("<doc><head v='1' kind='b'/>");
    (0..rng.usize(..7)).for_each(|_| body.push_str(PIECES[rng.usize(..PIECES.len())]));
    let mut body = (body + "</doc>\n").into_bytes();
    for _ in 0..rng.usize(..3) {
        let at = rng.usize(..body.len());
        let tag_end =
            body[at..].iter().position(|&byte| byte == b'>').map_or(at, |end| at + end + rng.usize(..2));
        match rng.u8(..8) {
            0 => drop(body.drain(at..=at)),
            1 => body.truncate(at + 1),
            turn => {
                let at = if turn < 4 { at } else { tag_end };
                body.splice(at..at, DAMAGE[rng.usize(..DAMAGE.len())].bytes());
            }
        }
    }
    [if rng.u8(..5) == 0 { "" } else { DTD }.as_bytes(), &body].concat()
}

#[test]
fn both_lanes_give_the_same_findings_at_every_small_buffer_size() {
    let checker = Checker::new(Options { system_catalogs: false, ..Options::default() });
    let (mut rng, mut verdicts) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..1200 {
        let document = document(&mut rng);
        let findings = |fast_lane, chunk| {
            let mut rules =
                Rules { fast_lane, chunk, require_dtd: false, syntax: Some(Syntax::Xml), ..Rules::default() };
            rules.severities.set("model/", None).unwrap();
            let mut findings: Vec<Finding> = Vec::new();
            checker.validate("doc.xml", &document[..], &rules, |finding| findings.push(finding));
            findings
        };
        let expected = findings(false, 1 << 16);
        for chunk in (1..=20).chain([33, 64, 1 << 16]) {
            assert_eq!(findings(true, chunk), expected, "{chunk}: {}", String::from_utf8_lossy(&document));
        }
        assert_eq!(findings(false, 1), expected, "{}", String::from_utf8_lossy(&document));
        verdicts[expected.last().map_or(0, |last| 1 + usize::from(last.code.is_syntax()))] += 1;
    }
    assert!(
        verdicts.iter().all(|&count| count > 150),
        "valid, invalid and malformed are all covered: {verdicts:?}"
    );
}
