//! The fast lane and the slow lane give the same findings, wherever the window's edges fall.

use std::io::Read;

use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::document::{Rules, Syntax};
use crate::fs::files::Files;
use crate::resolve::Options;

const DTD: &str = r#"<!DOCTYPE doc [
<!ELEMENT doc (head?, (para | list | pick | a-name-of-over-sixteen-bytes)*)>
<!ELEMENT head EMPTY>
<!ELEMENT para (#PCDATA | em | é)*>
<!ELEMENT em (#PCDATA)>
<!ELEMENT é ANY>
<!ELEMENT list (item+)>
<!ELEMENT item (para, para?)>
<!ELEMENT pick ((em, head) | (em, para))>
<!ELEMENT a-name-of-over-sixteen-bytes (#PCDATA)> <!ELEMENT a-name-of-over-s EMPTY>
<!ATTLIST head v CDATA #FIXED "1" kind (a | b) "a">
<!ATTLIST para id ID #IMPLIED to IDREFS #IMPLIED an-attribute-with-a-long-name CDATA #IMPLIED>
<!ATTLIST item n NMTOKEN #REQUIRED> <!ATTLIST em k CDATA #IMPLIED>
<!ENTITY plain "text"> <!ENTITY marked "<em>&plain;</em>"> <!ENTITY blank " ">
]>"#;

const PIECES: [&str; 11] = [
    "\n  <para>Some text, long enough to cross a vector or five, and then a little more for memchr.</para>",
    "<para id='p1' to=\"p1 p2\">a &amp; b &#x41; &plain; &marked; ] ]] 日本語</para>",
    "<para id=\"p2\" an-attribute-with-a-long-name='x&lt;>'><é><head/></é><![CDATA[<]]]></para >",
    "\r\n\t<list>\n<item n=\"1\"><para/></item><item n=' 2 ' ><para/><para></para></item></list>",
    "<pick><em/><para/></pick>",
    "<a-name-of-over-sixteen-bytes>x</a-name-of-over-sixteen-bytes>",
    "<!-- a - comment -->",
    "<?target data?>",
    "&blank;",
    // Tags that come again are taken from the cache, and whole with their text.
    "<para><em k='/'>a</em><em k='/'>b</em><em k='/'>&plain;</em ><em k='/'/><em k='/'/><em k='>'/><em k='>'></em></para>",
    "<para to='p1'><em>x</em></para>",
];

const DAMAGE: [&str; 27] = [
    "<",
    ">",
    "&",
    "/",
    "\"",
    "'",
    "=",
    " ",
    "x",
    "]]>",
    "--",
    "\u{1}",
    "\u{FFFF}",
    "\r",
    "<head/>",
    "</para>",
    "<para>",
    "<item/>",
    "<other/>",
    " id='p1'",
    " v='2'",
    "&none;",
    "&#0;",
    "&marked;",
    // These share their first sixteen bytes with other names.
    "<a-name-of-over-s/>",
    "<a-name-of-over-sixteen-bites/>",
    " an-attribute-with-a-long-nose='x'",
];

const NAMESPACE_DTD: &str = r#"<!ELEMENT doc ANY> <!ELEMENT a:e ANY> <!ELEMENT include ANY> <!ELEMENT bound ANY>
<!ELEMENT linked EMPTY> <!ELEMENT a:name-of-over-sixteen-bytes EMPTY>
<!ATTLIST doc xmlns:a CDATA #IMPLIED xmlns:b CDATA #IMPLIED xmlns CDATA #IMPLIED a:k CDATA #IMPLIED
  b:k CDATA #IMPLIED xml:lang CDATA #IMPLIED id ID #IMPLIED>
<!ATTLIST bound xmlns:a CDATA #FIXED "urn:a"> <!ATTLIST linked b:k CDATA "v" a:k CDATA #IMPLIED>"#;

const NAMESPACE_PIECES: [&str; 12] = [
    "<doc xmlns:a='urn:a'>*<a:e>*</a:e></doc>",
    "<doc xmlns:a='urn:a' xmlns:b='urn:b'><linked a:k=''/>*<doc a:k='' b:k=''/></doc>",
    "<doc xmlns:b='urn:a'>*</doc>",
    "<doc xmlns='urn:a' xml:lang='en'>*</doc>",
    "<bound><a:e/>*<a:name-of-over-sixteen-bytes/></bound>",
    "<bound>*</bound>",
    "<doc>text*</doc>",
    "<doc xmlns:b='urn:b'><linked/>*</doc>",
    "<bound><doc a:k=''/></bound>",
    "<include/>",
    "<doc/>",
    "<doc xmlns:a='urn:a'><doc xmlns:b='urn:b'><doc a:k='' b:k=''/></doc></doc>",
];

const NAMESPACE_DAMAGE: [&str; 9] = [
    "<a:e/>",
    "<linked/>",
    "<linked a:k=''/>",
    "<doc a:k='' b:k=''/>",
    "<a:b:c/>",
    "<doc id='a:b'/>",
    "<a:name-of-over-sixteen-bytes/>",
    "<doc xmlns:a=''><a:e/></doc>",
    "<other/>",
];

const STANDALONE_DTD: &str = r#"<!ELEMENT list (item*)> <!ELEMENT item (#PCDATA | list | own)*>
<!ATTLIST item kind (a | b) "a" n NMTOKEN #IMPLIED> <!ATTLIST own outer CDATA #IMPLIED> <!ENTITY outer "text">"#;
const STANDALONE_SUBSET: &str =
    r#"<!ELEMENT doc ANY> <!ELEMENT own (own*)> <!ATTLIST own v CDATA "1"> <!ENTITY inner "text">"#;

const STANDALONE_PIECES: [&str; 3] = [
    "<list><item kind='a'>text &inner; *</item><item n='1' kind='b'/></list>",
    "<own> <own outer=' x '/>\n</own>",
    "<list/>",
];
const STANDALONE_DAMAGE: [&str; 6] =
    [" ", "\n", "<item/>", "<item kind=' a'/>", "&outer;", "<own v='&outer;'/>"];

/// Both lanes must treat `xi:include` as an include, although it is declared.
const INCLUDE_DTD: &str = r#"<!ELEMENT doc (p | sec | xi:include | include)*> <!ELEMENT sec (p, (p | sec)*)>
<!ELEMENT p (#PCDATA | xi:include)*> <!ELEMENT xi:include ANY> <!ELEMENT include EMPTY>
<!ATTLIST doc xmlns:xi CDATA #FIXED "http://www.w3.org/2001/XInclude">
<!ATTLIST sec xmlns:xi CDATA #FIXED "http://www.w3.org/2001/XInclude" xml:base CDATA #IMPLIED>
<!ATTLIST p id ID #IMPLIED to IDREF #IMPLIED> <!ATTLIST xi:include href CDATA #IMPLIED>"#;

const INCLUDE_PIECES: [&str; 11] = [
    "\n<p>Some text, long enough to cross a vector or two, and &e;.</p>",
    "<sec><p/>*</sec>",
    "<sec xml:base='in/'><p/><xi:include href='leaf.xml'/></sec>",
    "<xi:include href='leaf.xml'/>",
    "<xi:include href='leaf.xml'> <odd><p/></odd><xi:fallback><odd/>*</xi:fallback></xi:include>",
    "<xi:include href='none.xml'><xi:fallback>*</xi:fallback> </xi:include>",
    "<include xmlns='http://www.w3.org/2003/XInclude' href='none.xml'><fallback><p xmlns=''/></fallback></include>",
    "<p><xi:include href='words.txt' parse='text'/></p>",
    "<xi:include href='NEXT'/>",
    "<xi:include href='NEXT' xpointer='xpointer(/sec/node())'/>",
    "<xi:include href='NEXT' xpointer='xpointer(//p[1])'/>",
];

/// Some of `pieces`, with more of them in the place of each `*`.
fn content(rng: &mut fastrand::Rng, pieces: &[&str], most: usize) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(..=most) {
        let mut parts = pieces[rng.usize(..pieces.len())].split('*');
        text.extend(parts.next());
        for part in parts {
            text += &content(rng, pieces, most / 2);
            text += part;
        }
    }
    text
}

/// Half of the time, puts one of `damage` after some tag.
fn with_insertion(rng: &mut fastrand::Rng, mut text: String, damage: &[&str]) -> String {
    let tag_ends: Vec<usize> = text.match_indices('>').map(|(at, _)| at + 1).collect();
    if let Some(at) = rng.choice(tag_ends)
        && rng.bool()
    {
        text.insert_str(at, damage[rng.usize(..damage.len())]);
    }
    text
}

fn document(rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut body = format!("<doc><head v='1' kind='b'/>{}</doc>\n", content(rng, &PIECES, 6)).into_bytes();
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

/// How many documents were valid, invalid and malformed.
#[derive(Debug, Default)]
struct Verdicts([usize; 3]);

impl Verdicts {
    /// Checks a document in both lanes, at each of these buffer sizes. `files` are those that it can read.
    fn compare(&mut self, document: &[u8], files: &[(&str, &str)], rules: &Rules, chunks: &[usize]) {
        let mut stand_ins = Files::default();
        for (path, text) in files {
            stand_ins.insert(path, text);
        }
        let checker =
            Checker::new(Options { files: stand_ins, system_catalogs: false, ..Options::default() });
        let findings = |fast_lane, chunk| {
            let mut rules =
                Rules { fast_lane, chunk, require_dtd: false, syntax: Some(Syntax::Xml), ..rules.clone() };
            rules.severities.set("model/", None).unwrap();
            let mut findings: Vec<Finding> = Vec::new();
            checker.validate("doc.xml", document, &rules, |finding| findings.push(finding));
            findings
        };

        let shown = String::from_utf8_lossy(document);
        let expected = findings(false, 1 << 16);
        for &chunk in chunks {
            assert_eq!(findings(true, chunk), expected, "{chunk}: {shown}\n{files:#?}");
        }
        assert_eq!(findings(false, 1), expected, "{shown}\n{files:#?}");

        let is_malformed = expected.iter().any(|finding| finding.code.is_syntax());
        self.0[usize::from(!expected.is_empty()) + usize::from(is_malformed)] += 1;
    }

    fn assert_each_above(&self, least: usize) {
        assert!(
            self.0.iter().all(|&count| count > least),
            "valid, invalid and malformed are all covered: {self:?}"
        );
    }
}

const FEW_CHUNKS: [usize; 4] = [3, 17, 64, 1 << 16];

#[test]
fn both_lanes_give_the_same_findings_at_every_small_buffer_size() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut verdicts = Verdicts::default();
    let chunks: Vec<usize> = (1..=20).chain([33, 64, 1 << 16]).collect();
    for _ in 0..1200 {
        verdicts.compare(&document(&mut rng), &[], &Rules::default(), &chunks);
    }
    verdicts.assert_each_above(150);
}

#[test]
fn both_lanes_agree_under_namespaces() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut verdicts = Verdicts::default();
    let rules = Rules { namespaces: true, ..Rules::default() };
    for _ in 0..800 {
        let body = content(&mut rng, &NAMESPACE_PIECES, 4);
        let body = with_insertion(&mut rng, body, &NAMESPACE_DAMAGE);
        let doctype = if rng.u8(..4) == 0 { "" } else { "<!DOCTYPE doc SYSTEM 'doc.dtd'>" };
        verdicts.compare(
            format!("{doctype}<doc>{body}</doc>").as_bytes(),
            &[("doc.dtd", NAMESPACE_DTD)],
            &rules,
            &FEW_CHUNKS,
        );
    }
    verdicts.assert_each_above(15);
}

#[test]
fn both_lanes_agree_on_standalone_documents() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut verdicts = Verdicts::default();
    let prolog = format!(
        "<?xml version='1.0' standalone='yes'?><!DOCTYPE doc SYSTEM 'doc.dtd' [{STANDALONE_SUBSET}]>"
    );
    for _ in 0..500 {
        let body = content(&mut rng, &STANDALONE_PIECES, 4);
        let document = format!("{prolog}<doc>{}</doc>", with_insertion(&mut rng, body, &STANDALONE_DAMAGE));
        verdicts.compare(document.as_bytes(), &[("doc.dtd", STANDALONE_DTD)], &Rules::default(), &FEW_CHUNKS);
    }
    verdicts.assert_each_above(30);
}

#[test]
fn both_lanes_agree_on_documents_with_includes() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut verdicts = Verdicts::default();
    let damage = [
        "<p id='a'/>",
        "<p to='b'/>",
        "text",
        "<odd/>",
        "</p>",
        "</xi:fallback>",
        "<xi:fallback/>",
        "<sec/>",
        "&f;",
    ];
    for _ in 0..400 {
        let mut part = |root: &str, next: &str| {
            let mut body = content(&mut rng, &INCLUDE_PIECES, 4).replace("NEXT", next);
            if rng.bool() {
                body = with_insertion(&mut rng, body, &damage);
            }
            let subset = format!("<!ENTITY e '{root}'><!ENTITY f '<p>&e;</p>'>");
            format!("<!DOCTYPE {root} SYSTEM 'doc.dtd' [{subset}]>\n<{root}><p/>{body}</{root}>\n")
        };
        let book = part("doc", "one.xml");
        let one = part("sec", "two.xml");
        let two = part("sec", "last.xml");
        let files = [
            ("doc.dtd", INCLUDE_DTD),
            ("one.xml", &one),
            ("two.xml", &two),
            ("last.xml", "<sec>\n<p>last</p><p/></sec>"),
            ("leaf.xml", "<p/>"),
            ("in/leaf.xml", "<p>in</p><!-- after -->"),
            ("words.txt", "<some> & words"),
        ];
        let rules = Rules { xinclude: true, namespaces: rng.bool(), ..Rules::default() };
        verdicts.compare(book.as_bytes(), &files, &rules, &FEW_CHUNKS);
    }
    verdicts.assert_each_above(30);
}

/// Hands out a few bytes at a time.
struct Trickle<'b> {
    bytes: &'b [u8],
    step: usize,
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(self.step);
        self.bytes.read(&mut buffer[..length])
    }
}

#[test]
fn concatenated_documents_give_the_findings_that_each_gives_alone() {
    let mut rng = fastrand::Rng::with_seed(5);
    let checker = Checker::new(Options { system_catalogs: false, ..Options::default() });
    let findings = |bytes: &[u8], step, concatenated| {
        let mut rules = Rules { concatenated, require_dtd: false, ..Rules::default() };
        rules.severities.set("model/", None).unwrap();
        let mut found = Vec::new();
        checker.validate("doc.xml", Trickle { bytes, step }, &rules, |one| {
            found.push((one.code, one.place.line))
        });
        found
    };

    for _ in 0..150 {
        let mut all = Vec::new();
        let mut expected = Vec::new();
        for _ in 0..3 {
            let one = [b"<?xml version='1.0'?>", &document(&mut rng)[..]].concat();
            let lines_before =
                String::from_utf8_lossy(&all).replace("\r\n", "\n").matches(['\r', '\n']).count() as u64;
            expected.extend(
                findings(&one, 1 << 16, false).into_iter().map(|(code, line)| (code, line + lines_before)),
            );
            all.extend(one);
        }
        assert_eq!(findings(&all, rng.usize(1..40), true), expected, "{}", String::from_utf8_lossy(&all));
    }
}
