//! Files as people save them.

use crate::support::{Folder, gzip};

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() })
        .collect()
}

/// The name is declared in UTF-8, so the document is valid only if it is decoded to the same characters.
#[test]
fn a_document_and_its_modules_each_have_their_own_encoding() {
    let folder = Folder::new();
    for (label, actual, name) in [
        ("latin1", "windows-1252", "café"),
        ("ISO-8859-2", "ISO-8859-2", "łódź"),
        ("ISO-8859-9", "windows-1254", "ğış"),
        ("ISO_8859-15", "ISO-8859-15", "œuf"),
        ("cp1251", "windows-1251", "имя"),
        ("Windows-1252", "windows-1252", "œuf"),
        ("KOI8-R", "KOI8-R", "имя"),
        ("cp932", "Shift_JIS", "表示"),
        ("Shift_JIS", "Shift_JIS", "表示"),
        ("EUC-JP", "EUC-JP", "表示"),
        ("ISO-2022-JP", "ISO-2022-JP", "表示"),
        ("GB2312", "GBK", "名称"),
        ("Big5", "Big5", "名稱"),
        ("cp949", "EUC-KR", "이름"),
    ] {
        let encode = |text: String| {
            let declared = format!("<?xml version='1.0' encoding='{label}'?>{text}");
            encoding_rs::Encoding::for_label(actual.as_bytes()).unwrap().encode(&declared).0.into_owned()
        };
        folder.write("s.dtd", format!("<!ELEMENT {name} ANY><!ENTITY % m SYSTEM 'm.mod'>%m;"));
        folder.write("m.mod", encode(format!("<!ATTLIST {name} k ({name}) #REQUIRED>")));
        folder.write(
            "doc.xml",
            encode(format!(
                "<!DOCTYPE {name} SYSTEM 's.dtd'><{name} k='{name}'>{}</{name}>",
                name.repeat(9000)
            )),
        );
        assert_eq!(folder.verdict("validate doc.xml"), (0, vec![]), "{label}");
    }
}

#[test]
fn utf16_is_read_with_a_mark_or_a_declaration() {
    let folder = Folder::new();
    let body = "<a>𝄞\n<b></a>";
    for big_endian in [false, true] {
        for start in [
            "\u{FEFF}",
            "<?xml version='1.0' encoding='UTF-16'?>",
            "\u{FEFF}<?xml version='1.0' encoding='utf-16'?>",
        ] {
            folder.write("doc.xml", utf16(&format!("{start}{body}"), big_endian));
            folder.expect("check doc.xml", 1, &["syntax/end-tag@doc.xml:2"]);
        }
        folder.write("doc.xml", utf16(body, big_endian));
        folder.expect("check doc.xml", 1, &["syntax/encoding@doc.xml:1"]);
    }
}

#[test]
fn a_wrong_byte_is_named_with_its_likely_cause() {
    let folder = Folder::new();
    for (bytes, words) in [
        (
            &b"<a>\nit\x92s</a>"[..],
            "doc.xml:2:3: error[syntax/encoding]: the byte 0x92 is not UTF-8; in Windows-1252 it is `’`",
        ),
        (b"<?xml version='1.0' encoding='US-ASCII'?><a>\xE9</a>", "0xE9 is not in US-ASCII"),
        (b"<?xml version='1.1' encoding='ISO-8859-1'?><a>\x80</a>", "U+0080 is not allowed"),
        (b"<?xml version='1.0' encoding='UTF-16'?><a/>", "has one byte to a letter"),
        (b"\xEF\xBB\xBF<?xml version='1.0' encoding='latin1'?><a/>", "byte-order mark of UTF-8"),
        (b"<?xml version='1.0' encoding='klingon'?><a/>", "`klingon` is not known"),
        (b"<a>\xE6\x97", "ends in the middle of a character"),
        (b"<a/>\x00", "U+0000 is not allowed"),
    ] {
        folder.write("doc.xml", bytes);
        let run = folder.run("check --format concise doc.xml");
        assert!(run.status == 1 && run.stdout.contains(words), "{words}: {run:?}");
    }
}

#[test]
fn every_kind_of_line_end_counts_once() {
    let folder = Folder::with(&[
        ("old.xml", "<a>\r\n\r\n\r\r\n\n\u{85}é<b></a>"),
        ("new.xml", "<?xml version='1.1'?><a>\r\u{85}\u{2028}\u{85}\r\n\né<b></a>"),
    ]);
    let findings = folder.run("check --format json old.xml new.xml").json();
    let places: Vec<_> =
        findings.iter().map(|one| (one["line"].as_u64().unwrap(), one["column"].as_u64().unwrap())).collect();
    assert_eq!(places, [(6, 6), (6, 5)]);
}

#[test]
fn gzip_is_read_and_its_damage_is_named() {
    let folder = Folder::new();
    let document: String = (0..20_000).map(|number| format!("<a>{number}</a>\n")).collect();
    let packed =
        [gzip(b"<!DOCTYPE a SYSTEM 's.dtd.gz'><a>"), gzip(format!("{document}</a>").as_bytes())].concat();
    folder.write("s.dtd.gz", gzip(b"<!ELEMENT a ANY>"));
    folder.write("doc.XML.gz", &packed);
    assert_eq!(folder.run("check").stderr, "checked 1 DTD, 1 document: no errors\n");
    let mut flipped = packed.clone();
    flipped[packed.len() / 2] ^= 0x55;
    for damaged in [&packed[..packed.len() / 2], &packed[..packed.len() - 2], &flipped] {
        folder.write("doc.XML.gz", damaged);
        let (status, findings) = folder.verdict("validate doc.XML.gz");
        assert!(status == 2 && findings.last().unwrap().starts_with("input/gzip"), "{findings:?}");
    }
}

#[test]
fn sgml_is_utf8_or_else_latin1_unless_told() {
    let folder = Folder::new();
    let document =
        |text: &[u8]| folder.write("doc.sgml", [b"<!DOCTYPE a [<!ELEMENT a - O ANY>]><a>", text].concat());
    for text in ["it’s".as_bytes(), b"caf\xE9"] {
        document(text);
        folder.expect("validate doc.sgml", 0, &[]);
    }
    document(b"it\x92s");
    folder.expect("validate doc.sgml", 1, &["syntax/illegal-character@doc.sgml:1"]);
    folder.expect("validate --encoding cp1252 doc.sgml", 0, &[]);
}

#[test]
fn an_invisible_character_outside_the_root_is_named() {
    let folder = Folder::with(&[("before.xml", "\u{A0}<a/>"), ("after.xml", "<a/>\n\u{200B}")]);
    let said = folder.run("check --format json before.xml after.xml").stdout;
    assert!(said.contains("U+00A0 (a no-break space) stands before the root"), "{said}");
    assert!(said.contains("U+200B (a zero-width space) stands after the root"), "{said}");
}
