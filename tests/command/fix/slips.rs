//! Slips of the keyboard: each has one finding, and plain `--fix` gives back the original or changes nothing.

use fastrand::Rng;

use super::repairs::{SAFE, UNSAFE, mends};
use crate::support::Folder;

#[test]
fn a_slip_in_a_tag_is_undone() {
    let figure = "<figure><image source='a'/><caption>Two dogs</caption></figure>";
    let slips = [
        ("<caption>", "caption>", "write `<caption>`"),
        ("<caption>", "<caption", "write `<caption>`"),
        ("<caption>", "<<caption>", "write `<caption>`"),
        ("<caption>", ",caption>", "write `<caption>`"),
        ("<caption>", "c<aption>", "write `<caption>`"),
        ("<caption>", "< caption>", "write `<caption>`"),
        ("<caption>", "</caption>", "write `<caption>`"),
        ("<caption>", "<caption><caption>", "remove the second `<caption>`"),
        ("<caption>", "<capion>", "write `<caption` in the start tag"),
        ("</caption>", "/caption>", "write `</caption>`"),
        ("</caption>", "<caption>", "write `</caption>`"),
        ("</caption>", "<caption/>", "write `</caption>`"),
        ("</caption>", "<\\caption>", "write `</caption>`"),
        ("</caption>", "</caption.", "write `</caption>`"),
        ("</caption>", "</caption>>", "remove it"),
        ("</caption>", "</caption></caption>", "remove the second `</caption>`"),
        ("</figure>", "</figure>>", "remove one `>`"),
        ("</figure>", "</figure></figure>", "remove the second `</figure>`"),
        ("<image", "image", "write `<image source='a'/>`"),
        ("image source", "imagesource", "write `<image source='a'/>`"),
        ("source=", "source", "write `<image source='a'/>`"),
        ("source=", "source==", "write `<image source='a'/>`"),
        ("source=", "source-", "write `<image source='a'/>`"),
        ("'a'", "a'", "write `<image source='a'/>`"),
        ("'a'/>", "'a'>", "write `<image source='a'/>`"),
        ("'a'/>", "'a'>/", "write `<image source='a'/>`"),
    ];
    for (right, typed, action) in slips {
        mends(&figure.replace(right, typed), action, SAFE, figure);
    }
}

#[test]
fn a_slip_in_a_comment_is_undone() {
    let item = "<item><!-- a <para/> --><para/><!-- b --></item>";
    for (right, typed) in [("<!-- a", "<-- a"), ("<!-- a", "<!- a"), ("/> -->", "/> ->"), ("/> -->", "/> --")]
    {
        mends(&item.replace(right, typed), "write `<!-- a <para/> -->`", SAFE, item);
    }
}

#[test]
fn a_slip_with_two_readings_is_offered_and_not_made() {
    // Or an item that ends, and an empty one.
    mends("<item><para>a<para/></item>", "write `</para>`", UNSAFE, "<item><para>a</para></item>");
    // Or an empty item that lacks its `/`.
    mends(
        "<item><para><para>a</para></item>",
        "remove the second `<para>`",
        UNSAFE,
        "<item><para>a</para></item>",
    );
    // Or a text that starts with a full stop.
    mends("<item><para.a</para></item>", "write `<para>`", UNSAFE, "<item><para>a</para></item>");
    // Or a text that ends in `<`.
    mends("<para>a<</para>", "write `</para>`", UNSAFE, "<para>a</para>");
    // Or a colon that is meant as the `;`.
    mends("<para>&lt: a</para>", "write `&lt;`", UNSAFE, "<para>&lt;: a</para>");
}

#[test]
fn a_sign_beside_a_lost_bracket_may_be_the_wrong_key() {
    for typed in ["Б/para>", "《/para>"] {
        mends(&format!("<para>a{typed}"), "write `</para>`", UNSAFE, "<para>a</para>");
    }
    mends("<para》a</para>", "write `<para>`", UNSAFE, "<para>a</para>");
    mends("<para>a;/para>", "write `</para>`", UNSAFE, "<para>a;</para>");
    mends("<para>C#/para>", "write `</para>`", UNSAFE, "<para>C#</para>");
    mends("<para*a</para>", "write `<para>`", UNSAFE, "<para>*a</para>");
    mends("<para<5 mg</para>", "write `<para>`", UNSAFE, "<para>5 mg</para>");
    mends("<para>a &amp;/para>", "write `</para>`", SAFE, "<para>a &amp;</para>");
    mends("<para>&$160;</para>", "write `&#160;`", UNSAFE, "<para>&#160;</para>");
}

#[test]
fn a_placeholder_stays_a_word() {
    let action = "write `&lt;` for a less-than sign";
    mends("<para><username></para>", action, UNSAFE, "<para>&lt;username></para>");
    mends(
        "<para>Use <?php to see if a > b.</para>",
        action,
        UNSAFE,
        "<para>Use &lt;?php to see if a > b.</para>",
    );
}

#[test]
fn a_reference_gets_its_semicolon() {
    mends("<para>R&ampD</para>", "write `&amp;`", SAFE, "<para>R&amp;D</para>");
    mends("<para>a &#x2013 b</para>", "write `&#x2013;`", SAFE, "<para>a &#x2013; b</para>");
    mends("<para>1&#x2013;2&#x20133</para>", "write `&#x2013;`", SAFE, "<para>1&#x2013;2&#x2013;3</para>");
    mends("<para>10&nbspkg</para>", "write `&#160;`", UNSAFE, "<para>10&#160;kg</para>");
    mends("<para>&&lt;</para>", "write `&lt;`", UNSAFE, "<para>&lt;</para>");
}

const SAMPLES: [&str; 4] = [
    "samples/valid/cookbook.xml",
    "samples/valid/flatbread.xml",
    "samples/valid/porridge.xml",
    "samples/valid/guide/chapters/feeding.xml",
];

/// The offsets of the characters of markup: all but those of text and values.
fn markup_offsets(text: &str) -> Vec<usize> {
    let mut offsets = Vec::new();
    let mut close = None;
    let mut is_in_value = false;
    for (offset, c) in text.char_indices() {
        close = close.or(match c {
            '<' => Some('>'),
            '&' => Some(';'),
            _ => None,
        });
        is_in_value ^= c == '"' && close == Some('>');
        if close.is_some() && (!is_in_value || c == '"') && c.is_ascii() {
            offsets.push(offset);
        }
        close.take_if(|close| *close == c && !is_in_value);
    }
    offsets
}

#[test]
fn after_a_dropped_or_doubled_character_fix_restores_or_refrains() {
    let folder = Folder::of_samples();
    let mut rng = Rng::with_seed(19);
    let mut broken_files = Vec::new();
    for sample in SAMPLES {
        let original = String::from_utf8(folder.read(sample)).unwrap();
        let offsets = markup_offsets(&original);
        for number in 0..250 {
            let at = offsets[rng.usize(..offsets.len())];
            let rest = if rng.bool() { &original[at + 1..] } else { &original[at..] };
            let broken = [&original[..at + usize::from(rest.len() == original.len() - at)], rest].concat();
            let name = sample.replace(".xml", &format!("-{number}.xml"));
            folder.write(&name, &broken);
            broken_files.push((name, broken, original.clone()));
        }
    }

    let run = folder.run("check --fix --quiet --catalog schemas/catalog.xml samples/valid");
    assert_ne!(run.status, 0, "{run:?}");
    let mut restored = 0;
    for (name, broken, original) in &broken_files {
        let after = String::from_utf8(folder.read(name)).unwrap();
        assert!(after == *broken || after == *original, "{broken}\nbecame\n{after}");
        restored += usize::from(after == *original);
    }
    assert!(3 * restored > broken_files.len(), "only {restored} were restored");
}

#[test]
fn many_slips_beside_wide_characters_end_in_a_verdict() {
    let original = "<r é='ü'><pé>ä <ß>é</ß> &é; ö</pé><!-- é --><pé a=\"é\"/><![CDATA[é]]></r>";
    let keys: Vec<char> = "<>/=\"' !&;é".chars().collect();
    let folder = Folder::with(&[]);
    let mut rng = Rng::with_seed(20);
    for number in 0..1_500 {
        let mut text: Vec<char> = original.chars().collect();
        for _ in 0..rng.usize(2..5) {
            let at = rng.usize(..text.len());
            if rng.bool() {
                text.remove(at);
            } else {
                text.insert(at, keys[rng.usize(..keys.len())]);
            }
        }
        folder.write(format!("{number}.xml"), String::from_iter(text));
    }
    let run = folder.run("check --fix --unsafe-fixes --format concise");
    assert!(run.status == 1 && run.stderr.contains("checked 1500 documents"), "{}", run.stderr);
}

#[test]
fn what_may_have_lost_more_than_a_key_is_left() {
    let escape = "write `&lt;` for a less-than sign";
    mends(
        "<para><emphasis</emphasis></para>",
        "write `<emphasis>`",
        UNSAFE,
        "<para><emphasis></emphasis></para>",
    );
    mends("<para>&lt;b>so</b></para>", escape, UNSAFE, "<para>&lt;b>so&lt;/b></para>");
    let after = "Pub Caret\n<emphasis>Never</emphasis></para>";
    mends(&format!("<para><?{after}"), escape, UNSAFE, &format!("<para>&lt;?{after}"));
}

#[test]
fn plain_fix_leaves_what_only_resembles_a_typo() {
    for content in [
        "<para>&lt;/steps<>/para>",
        "<para>Use <emphasis> so; the <emphasis> tag is old.</para>",
        "<para>x & y]]></para>",
        "<para><![CDATA{a]]></para>",
        "<!para>old</para>-->",
        "<para>Do< emphasis><!-- -->not</emphasis></para>",
        "<figure><image source=;a.png'/><caption/></figure>",
        "<figure><image source=\"\"a.png\"\"/><caption/></figure>",
    ] {
        let text = format!("<chapter><title/>{content}</chapter>");
        let folder = Folder::with(&[("book.dtd", include_str!("book.dtd")), ("a.xml", &text)]);
        assert_eq!(folder.run("check --fix --dtd book.dtd a.xml").status, 1, "{content}");
        assert_eq!(folder.read("a.xml"), text.as_bytes(), "{content}");
    }
}

#[test]
fn a_comment_is_not_ended_at_the_start_of_the_next() {
    let text = "<item><!-- a\n<para>shown</para>\n<!-- b --></item>";
    let folder = Folder::with(&[("book.dtd", include_str!("book.dtd")), ("a.xml", text)]);
    assert_eq!(folder.run("check --fix --unsafe-fixes --dtd book.dtd a.xml").status, 1);
    assert_eq!(folder.read("a.xml"), text.as_bytes());
}

#[test]
fn two_swapped_letters_of_a_short_name_are_put_back() {
    let typed = "<!DOCTYPE p [<!ELEMENT p ANY><!ELEMENT em ANY>]><p><em>a</me></p>";
    let folder = Folder::with(&[("a.xml", typed)]);
    assert_eq!(folder.run("check --fix a.xml").status, 0);
    assert_eq!(folder.read("a.xml"), typed.replace("</me>", "</em>").as_bytes());
}
