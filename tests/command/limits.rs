//! Each limit on both of its sides, and input that is large but within them.

use crate::support::{BINARY, Folder, gzip};

const ANY: &str = "<!ELEMENT a ANY><!ATTLIST a k CDATA #IMPLIED>";

/// The file passes with the limit at `needed`, and gets that limit's error at one less.
#[track_caller]
fn needs(limit: &str, needed: u64, name: &str, text: impl AsRef<[u8]>) {
    ends_with_status(0, limit, needed, name, text);
}

/// The same for a file with errors of its own.
#[track_caller]
fn ends_with_status(status: i32, limit: &str, needed: u64, name: &str, text: impl AsRef<[u8]>) {
    let folder = Folder::new();
    folder.write(name, text);
    let run =
        |value: u64| folder.run(&format!("check --allow lint/ --format json --limit {limit}={value} {name}"));
    let within = run(needed);
    let past = run(needed - 1);
    assert_eq!(within.status, status, "{within:?}");
    let error = past.json().pop().unwrap_or_else(|| panic!("{past:?}"));
    assert_eq!((past.status, error["code"].as_str().unwrap()), (2, &*format!("limit/{limit}")));
    assert!(error["help"].as_str().unwrap().contains(&format!("--limit {limit}=")));
}

fn chain(sigil: &str, reference: &str) -> String {
    (1..=4).map(|n| format!("<!ENTITY {sigil} e{n} '{reference}e{};'>", n - 1)).collect::<String>()
        + &format!("<!ENTITY {sigil} e0 '<!-- -->'>")
}

#[test]
fn entity_growth() {
    // Each reference costs 24 bytes besides its text, and ten times the input is free.
    let entity = format!("<!ENTITY e '{}'>", "x".repeat(976));
    for body in [format!("<a>{}</a>", "&e;".repeat(100)), format!("<a k='{}'/>", "&e;".repeat(100))] {
        let text = format!("<!DOCTYPE a [{ANY}{entity}]>{body}");
        needs("entity-growth", 100_000 - 10 * text.len() as u64, "doc.xml", text);
    }
    let text = format!("<!ENTITY % e '{}'>{}", " ".repeat(976), "%e;".repeat(100));
    needs("entity-growth", 100_000 - 10 * text.len() as u64, "s.dtd", text);
}

#[test]
fn entity_depth() {
    needs("entity-depth", 5, "doc.xml", format!("<!DOCTYPE a [{ANY}{}]><a>&e4;</a>", chain("", "&")));
    needs(
        "entity-depth",
        5,
        "doc.xml",
        format!("<!DOCTYPE a [{ANY}{}]><a k='&e4;'/>", chain("", "&").replace("<!-- -->", "x")),
    );
    needs("entity-depth", 5, "s.dtd", chain("%", "&#37;") + "%e4;");
    needs(
        "entity-depth",
        5,
        "doc.sgml",
        format!("<!DOCTYPE a [<!ELEMENT a - O ANY>{}]><a>&e4;", chain("", "&")),
    );
}

#[test]
fn element_depth() {
    needs("element-depth", 3, "doc.xml", format!("<!DOCTYPE a [{ANY}]><a><a><a/></a></a>"));
    needs("element-depth", 3, "doc.xml", "<a><a><a/></a></a>");
    needs("element-depth", 3, "doc.sgml", "<!DOCTYPE a [<!ELEMENT a - O ANY>]><a><a><a>");
}

#[test]
fn group_depth() {
    needs("group-depth", 3, "s.dtd", "<!ELEMENT a (((a?)))>");
    ends_with_status(
        1,
        "group-depth",
        100_000,
        "s.dtd",
        format!("<!ELEMENT a {}a?,a{}>", "(".repeat(100_000), ")".repeat(100_000)),
    );
}

#[test]
fn section_depth() {
    needs("section-depth", 3, "s.dtd", "<![INCLUDE[<![IGNORE[<![x[]]>]]>]]>");
    needs("section-depth", 2, "doc.sgml", "<!DOCTYPE a [<!ELEMENT a - O ANY>]><a><![[<![[]]>]]>");
}

#[test]
fn name_length() {
    needs("name-length", 5, "doc.xml", "<a><abcde/></a>");
    needs("name-length", 5, "doc.xml", "<a><b abcde=''/></a>");
    needs("name-length", 5, "s.dtd", "<!ELEMENT abcde ANY>");
    needs("name-length", 5, "doc.sgml", "<!DOCTYPE a [<!ELEMENT (a|abcde) - O ANY>]><a><abcde>");
}

#[test]
fn tag_length() {
    needs("tag-length", 14, "doc.xml", format!("<!DOCTYPE a [{ANY}]><a><a k='12345'/></a>"));
    needs("tag-length", 9, "doc.sgml", "<!DOCTYPE a [<!ELEMENT a - O ANY>]><a      >");
}

#[test]
fn attributes() {
    needs("attributes", 3, "doc.xml", "<a><b x='' y='' z=''/></a>");
    let declarations = "<!ELEMENT a - O ANY><!ATTLIST a x NUMBER 0 y NUMBER 0 z NUMBER 0>";
    needs("attributes", 3, "doc.sgml", format!("<!DOCTYPE a [{declarations}]><a x=1 y=1 z=1>"));
}

#[test]
fn gzip_growth() {
    let packed = [gzip(b"<a>"), gzip(&[b'x'; 1 << 20]).repeat(70), gzip(b"</a>")].concat();
    let folder = Folder::new();
    folder.write("doc.xml.gz", packed);
    folder.expect("check doc.xml.gz", 0, &[]);
    folder.expect("check --limit gzip-growth=50 doc.xml.gz", 2, &["limit/gzip-growth@doc.xml.gz:1"]);
}

#[test]
fn dtd_size() {
    needs("dtd-size", ANY.len() as u64, "s.dtd", ANY);
    needs("dtd-size", ANY.len() as u64 + 15, "doc.xml", format!("<!DOCTYPE a [{ANY}]><a/>"));
}

#[test]
fn dtd_tokens() {
    ends_with_status(1, "dtd-tokens", 7, "s.dtd", "<!ELEMENT a (a?, a?)>");
}

#[test]
fn dtd_errors() {
    ends_with_status(1, "dtd-errors", 3, "s.dtd", "<!ELEMENT a b>".repeat(3));
}

#[test]
fn automaton_size() {
    let folder = Folder::new();
    let arguments = format!("explain --automaton subset --model ((a|b)*,a{})", ",(a|b)".repeat(8));
    assert_eq!(folder.run(&arguments).status, 0);
    folder.expect(
        &format!("{arguments} --limit automaton-size=1000"),
        2,
        &["limit/automaton-size@<model>:1"],
    );
}

#[test]
fn the_default_limits_stop_a_billion_laughs() {
    let laughs: String =
        (1..10).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
    for body in ["<a>&e9;</a>", "<a k='&e9;'/>"] {
        let folder =
            Folder::with(&[("doc.xml", &format!("<!DOCTYPE a [{ANY}<!ENTITY e0 ''>{laughs}]>{body}"))]);
        folder.expect("validate doc.xml", 2, &["limit/entity-growth@doc.xml:1"]);
    }
}

#[test]
fn a_limit_error_is_shown_past_the_cap_on_findings() {
    let folder = Folder::with(&[("doc.xml", &format!("<!DOCTYPE a [{ANY}]><a><b/><b/><a><a/></a></a>"))]);
    let findings = ["validity/undeclared-element@doc.xml:1", "limit/element-depth@doc.xml:1"];
    folder.expect("validate --max-errors 1 --limit element-depth=2 doc.xml", 2, &findings);
}

#[test]
fn text_comments_sections_and_instructions_are_not_bound_by_the_tag_length() {
    let long = "x]-?>".repeat(100_000);
    let folder = Folder::with(&[(
        "doc.xml",
        &format!("<!--{long}--><a>{long}<![CDATA[{long}]]><?p {}?></a>", long.replace('>', "")),
    )]);
    folder.expect("check --limit tag-length=10 doc.xml", 0, &[]);
}

#[test]
fn wide_models_are_checked_and_run() {
    let names: Vec<String> = (0..5_000).map(|number| format!("e{number}")).collect();
    let optional = names.join("?,") + "?";
    let children = names.iter().map(|name| format!("<{name}/>")).collect::<String>();
    let declarations: String = names.iter().map(|name| format!("<!ELEMENT {name} EMPTY>")).collect();
    let document = |content: &str| {
        format!("<!DOCTYPE r [<!ELEMENT r ({optional},r?,{optional})>{declarations}]><r>{content}</r>")
    };
    let folder = Folder::with(&[
        ("good.xml", &document(&children.repeat(2))),
        ("bad.xml", &document(&(children.repeat(2) + "\n<e7/>"))),
    ]);
    folder.expect("validate --allow model/ good.xml bad.xml", 1, &["validity/out-of-order@bad.xml:2"]);

    let members = &names[..300];
    let tags: String = members.iter().rev().map(|name| format!("<{name}>")).collect();
    let dtd = format!(
        "<!DOCTYPE r [<!ELEMENT r - O ({})><!ELEMENT ({}) - O EMPTY>]>",
        members.join("&"),
        members.join("|")
    );
    let folder = Folder::with(&[
        ("good.sgml", &format!("{dtd}<r>{tags}")),
        ("bad.sgml", &format!("{dtd}<r>{}", tags.replace("<e9>", ""))),
    ]);
    folder.expect("validate good.sgml bad.sgml", 1, &["validity/missing-child@bad.sgml:1"]);
}

#[cfg(unix)]
#[test]
fn links_and_devices_do_not_get_past_confine() {
    let folder = Folder::with(&[("secret.dtd", ANY), ("in/doc.xml", "<!DOCTYPE a SYSTEM 'link.dtd'><a/>")]);
    std::os::unix::fs::symlink("../secret.dtd", folder.path("in/link.dtd")).unwrap();
    folder.expect("validate in/doc.xml", 0, &[]);
    folder.expect("validate --confine in in/doc.xml", 2, &["input/outside-confinement@in/doc.xml:1"]);
    folder.write(
        "in/doc.xml",
        format!("<!DOCTYPE a SYSTEM 'file://{}'><a/>", folder.path("secret.dtd").display()),
    );
    folder.expect("validate --confine in in/doc.xml", 2, &["input/outside-confinement@in/doc.xml:1"]);
    folder.write("in/doc.xml", "<!DOCTYPE a SYSTEM '/dev/zero'><a/>");
    folder.expect("validate in/doc.xml", 2, &["input/unreadable@in/doc.xml:1"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder =
        Folder::with(&[("doc.xml", &format!("<!DOCTYPE a [{ANY}]><a>{}</a>", "<b/>".repeat(50_000)))]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder
        .command(BINARY)
        .args(["validate", "--max-errors", "0", "doc.xml"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(2), &b""[..]));
}
