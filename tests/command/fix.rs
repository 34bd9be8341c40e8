//! `--fix` and `--diff`: here on models, and in the modules on documents.

mod declarations;
mod files;
mod promises;
mod repairs;
mod safety;
mod slips;

use crate::support::{BINARY, Folder, Run};

#[track_caller]
fn fixes(before: impl AsRef<[u8]>, after: impl AsRef<[u8]>, status: i32) {
    let folder = Folder::new();
    folder.write("s.dtd", before);
    let run = folder.run("lint --fix --allow lint/ s.dtd");
    assert_eq!(
        (run.status, folder.read("s.dtd").escape_ascii().to_string()),
        (status, after.as_ref().escape_ascii().to_string()),
        "{run:?}"
    );
}

#[test]
fn a_model_is_replaced_where_it_is_written_out() {
    fixes(
        "<!ELEMENT r  (a?,a) ><!-- x --><!ELEMENT s (b*,b)>",
        "<!ELEMENT r  (a, a?) ><!-- x --><!ELEMENT s (b+)>",
        0,
    );
    fixes("<!ENTITY % m '(a?,a)'><!ELEMENT r %m;>", "<!ENTITY % m '(a, a?)'><!ELEMENT r %m;>", 0);
    fixes("<!ENTITY % m 'a?,a'><!ELEMENT r (%m;)>", "<!ENTITY % m 'a, a?'><!ELEMENT r (%m;)>", 0);
    fixes(
        "<!ENTITY % m '(a,b)|(a,c)'><!ELEMENT r (%m;)*>",
        "<!ENTITY % m '(a, (b | c))'><!ELEMENT r (%m;)*>",
        0,
    );
    fixes("<!ELEMENT R - - (Ab?,AB)>", "<!ELEMENT R - - (Ab, Ab?)>", 0);
}

#[test]
fn other_models_are_left_alone() {
    for text in [
        "<!ENTITY % m '(a?,a)'><!ELEMENT r %m;><!ELEMENT s (b,%m;)>",
        "<!ENTITY % n 'a'><!ELEMENT r (a?,%n;)>",
        "<!ENTITY % n 'a'><!ENTITY % m '(a?,%n;)'><!ELEMENT r %m;>",
        "<!ELEMENT r ((a|b)*,a,(a|b))>",
        // Only under this star could `a | b` stand for it.
        "<!ENTITY % m 'a|b|(a,b)'><![IGNORE[<!ELEMENT s (%m;)>]]><!ELEMENT r (%m;)*>",
    ] {
        fixes(text, text, 1);
    }
}

#[test]
fn the_encoding_the_line_ends_and_every_other_byte_stay() {
    let latin = |model: &[u8]| {
        [b"<?xml encoding='latin1'?>\r\n<!-- \xE9\r -->\n<!ELEMENT \xE9 ", model, b">\r\n"].concat()
    };
    fixes(latin(b"(\xE9?,\r\n\xE9)"), latin(b"(\xE9, \xE9?)"), 0);
    let utf16 = |model: &str| {
        format!("\u{FEFF}<!ELEMENT 𐀀 {model}>").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()
    };
    fixes(utf16("(a?,a)"), utf16("(a, a?)"), 0);
    let name = "a-name-that-fills-more-than-a-third-of-a-line";
    fixes(
        format!("<!ELEMENT r ({name}?,{name})>\r\n"),
        format!("<!ELEMENT r ({name},\r\n             {name}?)>\r\n"),
        0,
    );
}

#[cfg(unix)]
#[test]
fn permissions_and_links_stay() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(&[("real.dtd", "<!ELEMENT a (a?,a?)>")]);
    std::fs::set_permissions(folder.path("real.dtd"), PermissionsExt::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("real.dtd", folder.path("link.dtd")).unwrap();
    assert_eq!(folder.run("lint --fix link.dtd").status, 0);
    assert!(folder.path("link.dtd").is_symlink());
    assert_eq!(folder.path("real.dtd").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
fn diff_prints_a_patch_and_writes_nothing() {
    let folder = Folder::with(&[("s.dtd", "<!ELEMENT a EMPTY>\n<!ELEMENT r (a?,a)>\n")]);
    let run = folder.run("lint --diff s.dtd");
    let patch = "--- s.dtd\n+++ s.dtd\n@@ -1,2 +1,2 @@\n <!ELEMENT a EMPTY>\n-<!ELEMENT r (a?,a)>\n+<!ELEMENT r (a, a?)>\n";
    assert_eq!((run.status, run.stdout.as_str()), (1, patch));
    assert!(folder.read("s.dtd").ends_with(b"(a?,a)>\n"));
}

#[test]
fn a_dtd_from_a_system_catalog_is_never_touched() {
    let module = "<!ELEMENT a (a?,a?)>";
    let folder = Folder::with(&[
        ("catalog.xml", "<catalog><system systemId='urn:s' uri='s.dtd'/></catalog>"),
        ("s.dtd", "<!ENTITY % m SYSTEM 'm.mod'>%m;"),
        ("m.mod", module),
        ("doc.xml", "<!DOCTYPE a SYSTEM 'urn:s'><a/>"),
    ]);
    let run = Run::of(
        folder.command(BINARY).args(["lint", "--fix", "doc.xml"]).env("XML_CATALOG_FILES", "catalog.xml"),
        "",
    );
    assert_eq!((run.status, folder.read("m.mod")), (1, module.into()));
    assert_eq!(folder.run("lint --fix --catalog catalog.xml doc.xml").status, 0);
}

#[test]
fn an_entity_accepts_by_itself_what_it_did() {
    let folder = Folder::with(&[
        ("shared.ent", "<!ENTITY % body 'a?, a'>"),
        ("one.dtd", "<!ENTITY % s SYSTEM 'shared.ent'>%s;<!ELEMENT r (%body;)*><!ELEMENT a EMPTY>"),
        ("two.dtd", "<!ENTITY % s SYSTEM 'shared.ent'>%s;<!ELEMENT r (%body;)><!ELEMENT a EMPTY>"),
        ("doc.xml", "<!DOCTYPE r SYSTEM 'two.dtd'><r><a/><a/></r>"),
    ]);
    assert_eq!(folder.run("lint --fix one.dtd").status, 1);
    assert_eq!(folder.read("shared.ent"), b"<!ENTITY % body 'a?, a'>");
    folder.expect("validate --allow model/ doc.xml", 0, &[]);
}

#[test]
fn a_model_with_an_all_group_is_fixed_and_keeps_the_group() {
    let dtd =
        |model: &str| format!("<!ELEMENT card - - {model}>\n<!ELEMENT (name|city|tel|fax) - O (#PCDATA)>");
    let folder = Folder::with(&[("a.dtd", &dtd("((name & city), tel?, fax?, tel?)"))]);
    folder.expect("lint --sgml --fix a.dtd", 0, &[]);
    assert!(folder.read("a.dtd").starts_with(b"<!ELEMENT card - - ((name & city), "));

    let needs_orders = dtd("((name & tel?), tel)");
    folder.write("a.dtd", &needs_orders);
    folder.expect("lint --sgml --fix a.dtd", 1, &["model/nondeterministic@a.dtd:1"]);
    assert_eq!(folder.read("a.dtd"), needs_orders.as_bytes());
}
