//! The fast lane and the slow lane give the same findings, wherever the window's edges fall.

use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::document::{Rules, Syntax};
use crate::fs::files::Files;
use crate::resolve::Options;

const DTD: &str = r#"
<!ELEMENT doc O O (head?, sec*) +(mark)>
<!ELEMENT head - O EMPTY>
<!ELEMENT sec - O (title, (p | list | table | both | code | any | poem | late | note)*, sec*)>
<!ELEMENT title O O (#PCDATA | em)* -(mark)>
<!ELEMENT p - O (#PCDATA | em | ref | note | a-name-that-is-too-long-for-the-cache)*>
<!ELEMENT (em | a-name-that-is-too-long-for-the-cache) - - (#PCDATA | em)*>
<!ELEMENT note - O (p+) -(note) +(extra)>
<!ELEMENT (mark | extra) - O EMPTY>
<!ELEMENT ref - O (#PCDATA)>
<!ELEMENT list - - (item+)>
<!ELEMENT item - O (p, p?)>
<!ELEMENT table - - (body)>
<!ELEMENT body O O (row*)>
<!ELEMENT row - O (cell+)>
<!ELEMENT cell - O (p+ | #PCDATA)>
<!ELEMENT late - - (em, #PCDATA, em?)>
<!ELEMENT both - O (em & p)>
<!ELEMENT code - - CDATA>
<!ELEMENT any - O ANY>
<!ELEMENT poem - O (#PCDATA | em | p)*>
<!ATTLIST head v CDATA #FIXED "1" kind (a | b) a picture ENTITY #IMPLIED>
<!ATTLIST (p | sec) id ID #IMPLIED to IDREFS #IMPLIED role CDATA #IMPLIED>
<!ATTLIST item n NUMBER #REQUIRED>
<!ATTLIST list style NAME #CURRENT>
<!ATTLIST ref to IDREF #CONREF>
<!NOTATION png SYSTEM> <!ENTITY logo SYSTEM "logo.png" NDATA png>
<!ENTITY dash SDATA "[dash]"> <!ENTITY nothing CDATA ""> <!ENTITY words "some words">
<!ENTITY marked "<em>&words;</em>"> <!ENTITY next "<p>next"> <!ENTITY part SYSTEM "part.sgml">
<!ENTITY star STARTTAG "em"> <!SHORTREF verse "*" star> <!USEMAP verse poem>
"#;

const PART: &str = "<p>From a file.\n<list style=x><item n=1><p>open\n</list>\n";

const BLOCKS: [&str; 17] = [
    "<p>Some text, long enough to cross a vector or two,\nand a second line.\n",
    "<P ROLE='a > b'>a &dash; &#233; &words; &marked; &nothing; ] ]x © 日本語 a/b < c & d</P>\n",
    "<p><em>x<EM>y</></em><mark><a-name-that-is-too-long-for-the-cache>z</a-name-that-is-too-long-for-the-cache>",
    "<p role=plain to='S1  s1'><ref>text</ref><ref to=s1> &dash &dash\n",
    "<list style=x>\n<item n=1><p>one\n<item n=\"2\"><p>two<p>more</item>\n</list>\n",
    "<list style=y><item n=1><p><em/null/</p\n></list>",
    "<table><row><cell>a<cell><p>b\n<row><cell></cell></table>\n",
    "<table><body>\n<row><cell>a</body></table>",
    "<note><p>in<extra> a note<p>and on</note>",
    "<note><extra><p>one note<note><p>ends another</note>",
    "<late><em></em>\ntext<em></em></late>",
    "<both><p>first</p><em>second</em></both>",
    "<code>a <b> &c</code>",
    "<any>text<p>more</any>",
    "<poem>a *b</em><p>c *d</em></poem>",
    "<!-- a comment --><?target><![ INCLUDE [<p>in ]]>",
    "&next;&part;",
];

const DAMAGE: [&str; 40] = [
    "<",
    ">",
    "&",
    "/",
    "\"",
    " ",
    "\n",
    "x",
    "]]>",
    "\u{1}",
    "\u{7F}",
    "\u{85}",
    "<>",
    "</>",
    "<p>",
    "</p>",
    "</sec>",
    "</item>",
    "</list>",
    "</cell>",
    "</title>",
    "</note>",
    "<item>",
    "<item n=x>",
    "<row>",
    "<mark>",
    "<extra>",
    "<em>",
    "<list>",
    "<other>",
    "<nota>",
    "<title>",
    "<head v=2>",
    "<p id=s1>",
    "<p to=none>",
    "<p role=a role=b>",
    "<p role='\u{1}'>",
    "&none;",
    "<table></table>",
    "</doc>",
];

/// Allows less than the documents need.
const TIGHT_DECLARATION: &str = r#"<!SGML "ISO 8879:1986"
CHARSET BASESET "ISO 646-1983//CHARSET International Reference Version (IRV)//ESC 2/5 4/0"
DESCSET 0 9 UNUSED 9 2 9 11 2 UNUSED 13 1 13 14 18 UNUSED 32 95 32 127 1 UNUSED
CAPACITY SGMLREF SCOPE DOCUMENT
SYNTAX SHUNCHAR NONE BASESET "ISO 646-1983//CHARSET International Reference Version (IRV)//ESC 2/5 4/0"
DESCSET 0 128 0 FUNCTION RE 13 RS 10 SPACE 32 TAB SEPCHAR 9
NAMING LCNMSTRT "" UCNMSTRT "" LCNMCHAR "-." UCNMCHAR "-." NAMECASE GENERAL YES ENTITY NO
DELIM GENERAL SGMLREF SHORTREF SGMLREF NAMES SGMLREF QUANTITY SGMLREF NAMELEN 30 TAGLVL 4 TAGLEN 20 LITLEN 5
FEATURES MINIMIZE DATATAG NO OMITTAG YES RANK NO SHORTTAG YES LINK SIMPLE NO IMPLICIT NO EXPLICIT NO
OTHER CONCUR NO SUBDOC NO FORMAL NO APPINFO NONE>"#;

fn instance(rng: &mut fastrand::Rng) -> String {
    let mut text = ["<doc><head v='1' kind=B picture=logo>\n", "<doc>", ""][rng.usize(..3)].to_owned();
    for number in 1..=rng.usize(1..4) {
        text += &format!("<sec id=S{number}>{}A title\n", ["<title>", "\n", ""][rng.usize(..3)]);
        for _ in 0..rng.usize(..5) {
            text += BLOCKS[rng.usize(..BLOCKS.len() - 1)];
        }
        text += ["", "</sec>\n", "<p>", BLOCKS[BLOCKS.len() - 1]][rng.usize(..4)];
    }

    for _ in 0..rng.usize(..3) {
        let is_between_pieces = rng.u8(..4) > 0;
        let fits = |&at: &usize| {
            text.is_char_boundary(at) && (!is_between_pieces || text[..at].ends_with(['>', '\n']))
        };
        let at = rng.choice((1..=text.len()).filter(fits).collect::<Vec<_>>()).unwrap_or(0);
        text.insert_str(at, DAMAGE[rng.usize(..DAMAGE.len())]);
    }
    text
}

/// Gives how many of `count` documents had no finding.
fn compare_lanes(seed: u64, count: usize, declaration: &str, limit: Option<(&str, u64)>) -> usize {
    let mut files = Files::default();
    files.insert("doc.dtd", DTD);
    files.insert("part.sgml", PART);
    let mut options = Options { system_catalogs: false, ..Options::default() };
    if let Some((name, value)) = limit {
        options.limits.set(name, value).unwrap();
    }
    let checker = Checker::new(Options { files, ..options });

    let mut rng = fastrand::Rng::with_seed(seed);
    let mut clean = 0;
    for _ in 0..count {
        let document = format!("{declaration}<!DOCTYPE doc SYSTEM 'doc.dtd'>\n{}", instance(&mut rng));
        // The prolog is read far ahead, so this puts the instance beyond it, where the window is small.
        let document = document.replacen("'doc.dtd'>", &format!("'doc.dtd'>{:2100}", ""), 1);
        let findings = |fast_lane, chunk| {
            let mut rules = Rules { fast_lane, chunk, syntax: Some(Syntax::Sgml), ..Rules::default() };
            rules.severities.set("model/", None).unwrap();
            let mut findings: Vec<Finding> = Vec::new();
            checker.validate("doc.sgml", document.as_bytes(), &rules, |finding| findings.push(finding));
            findings
        };

        let expected = findings(false, 1 << 16);
        for chunk in [rng.usize(8..50), 1 << 16] {
            assert_eq!(findings(true, chunk), expected, "{chunk}: {document}");
        }
        clean += usize::from(expected.iter().all(|finding| *finding.place.file != *"doc.sgml"));
    }
    clean
}

#[test]
fn both_lanes_give_the_same_findings() {
    let clean = compare_lanes(1, 1500, "", None);
    assert!((300..1200).contains(&clean), "valid and invalid documents are both covered: {clean}");
}

#[test]
fn both_lanes_agree_on_quantities_features_and_limits() {
    let clean = compare_lanes(2, 200, TIGHT_DECLARATION, None);
    assert!((1..100).contains(&clean), "{clean}");

    compare_lanes(3, 60, &TIGHT_DECLARATION.replace("OMITTAG YES", "OMITTAG NO"), None);
    compare_lanes(4, 60, &TIGHT_DECLARATION.replace("SHORTTAG YES", "SHORTTAG NO"), None);
    compare_lanes(5, 60, &TIGHT_DECLARATION.replace("GENERAL YES", "GENERAL NO"), None);
    for limit in [("element-depth", 4), ("tag-length", 22), ("attributes", 1)] {
        compare_lanes(6, 60, "", Some(limit));
    }
}
