use super::*;

fn outline(text: &str) -> Outline {
    Outline::new(text, &Extent { span: 0..text.len(), ..Extent::default() }, &Dialect::xml(false, false))
}

/// Each element as `parent>name`, then the text of each flaw.
fn summary(text: &str) -> String {
    let outline = outline(text);
    let name = |node| outline.element(node).map_or("", |element| &text[element.name.clone()]);
    let elements =
        outline.elements().map(|(node, _)| format!("{}>{}", name(outline.nodes[node].parent), name(node)));
    let flaws = outline.flaws.iter().map(|flaw| format!("!{}", &text[flaw.span.clone()]));
    elements.chain(flaws).collect::<Vec<_>>().join(" ")
}

#[test]
fn broken_text_gets_its_likeliest_tree() {
    assert_eq!(summary("<a><!-- <x> --><b k='>'/><![CDATA[<y>]]></a>"), ">a a>b");
    assert_eq!(summary("<!DOCTYPE a [<!ENTITY e ']><x>'><!-- ' -->]><a/>"), ">a");
    assert_eq!(summary("<a><b><c/></a>"), ">a a>b b>c !</a>");
    assert_eq!(summary("<a><b></x><c/></a>"), ">a a>b a>c !</x>");
    assert_eq!(summary("<a><b></x><c/></b></a>"), ">a a>b b>c !</x>");
    assert_eq!(summary("<r><a><b></a></b><c/></r>"), ">r r>a a>b r>c !</a></b>");
    assert_eq!(summary("<a k=1 k='&'>1 < 2</a>"), ">a !1 !& !k='&' !<");
}

#[test]
fn a_half_typed_tag_ends_before_the_next() {
    assert_eq!(summary("<a><b k=\"\n<c k=\"1\"/></b></a>"), ">a a>b b>c !<b k=");
    assert_eq!(summary("<a><b"), ">a a>b !<b ! !");
}

#[test]
fn any_text_gives_spans_that_nest() {
    const BITS: [&str; 16] =
        ["<a", "<b>", "</a>", "</b", ">", "/>", " k=", "'", "\"", "&", "é", "<!--", "-->", "]]>", " ", "<"];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5_000 {
        let text: String = (0..rng.usize(..20)).map(|_| BITS[rng.usize(..BITS.len())]).collect();
        let outline = outline(&text);
        for node in &outline.nodes {
            let around = &outline.nodes[node.parent].span;
            assert!(text.get(node.span.clone()).is_some(), "{text}");
            assert!(around.start <= node.span.start && node.span.end <= around.end, "{text}");
        }
        assert!(outline.flaws.iter().all(|flaw| text.get(flaw.span.clone()).is_some()), "{text}");
    }
}
