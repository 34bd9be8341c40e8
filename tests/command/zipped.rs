//! Compressed MusicXML, and other ZIP archives.

use dtdkit::{Checker, Files, Options, Rules};

use crate::support::{Folder, PACKED, PLAIN, Packing, zip};

const DTD: &str = "<!ELEMENT part (title?, bar+)><!ELEMENT title (#PCDATA)><!ELEMENT bar EMPTY>";
const VALID: &str = "<!DOCTYPE part SYSTEM 'part.dtd'>\n<part><bar/></part>";

fn container(attributes: &str) -> String {
    format!(
        "<container><!-- <rootfile full-path='old'/> --><rootfiles><rootfile {attributes}/><rootfile full-path='a.pdf'/></rootfiles></container>"
    )
}

fn score(text: &str, packing: Packing) -> Vec<u8> {
    let container = container("full-path='scores/A &amp; B.xml'");
    zip(&[("a.xml", "<decoy>"), ("scores/A & B.xml", text), ("META-INF/container.xml", &container)], packing)
}

fn folder_with(name: &str, archive: &[u8]) -> Folder {
    let folder = Folder::with(&[("part.dtd", DTD)]);
    folder.write(name, archive);
    folder
}

#[track_caller]
fn expect_refusal(name: &str, archive: &[u8], words: &str) {
    let run = folder_with(name, archive).run(&format!("check --format concise {name}"));
    assert!(run.status == 2 && run.stdout.contains("input/zip") && run.stdout.contains(words), "{run:?}");
}

#[test]
fn a_walk_checks_the_first_rootfile() {
    for packing in [PLAIN, PACKED] {
        let folder = folder_with("good.mxl", &score(VALID, packing));
        assert_eq!(folder.ledger("check")["good.mxl"], "validated");
        folder.write("bad.MXL", score(&VALID.replace("<bar/>", "<bar/><title/>"), packing));
        folder.expect("check", 1, &["validity/out-of-order@bad.MXL:2"]);
        folder.expect("check --dependents part.dtd", 1, &["validity/out-of-order@bad.MXL:2"]);
        assert!(folder.run("check").stdout.contains("<part><bar/><title/></part>"));
    }
}

#[test]
fn other_archives_are_called_what_they_are() {
    let book = container("full-path='a.opf' media-type='application/oebps-package+xml'");
    let epub = [("mimetype", "application/epub+zip"), ("META-INF/container.xml", &book), ("a.opf", "<a/>")];
    expect_refusal("a.epub", &zip(&epub, PACKED), "is a ZIP archive");
    expect_refusal("a.epub", &zip(&epub[1..], PACKED), "oebps");
    expect_refusal("a.zip", &zip(&[], PLAIN), "is a ZIP archive");
    let letter = zip(&[("word/document.xml", "<a/>")], PACKED);
    for name in ["a.docx", "a.xml", "a.mxl", "a.dtd", "a.sgml"] {
        expect_refusal(name, &letter, "is a ZIP archive");
    }
    for name in ["a.docx", "a.mod", "a.html"] {
        folder_with(name, &letter).expect("check", 0, &[]);
    }
}

#[test]
fn a_score_that_cannot_be_unpacked_says_why() {
    expect_refusal("a.mxl", &score(VALID, Packing { flags: 1, ..PLAIN }), "encrypted");
    expect_refusal("a.mxl", &score(VALID, Packing { method: 12, ..PLAIN }), "method 12");
    expect_refusal("a.mxl", &score(VALID, PACKED)[..200], "cut off");

    let index = ("META-INF/container.xml", &*container("full-path='s.xml'"));
    expect_refusal("a.mxl", &zip(&[index], PLAIN), "`s.xml`, which is not in it");
    expect_refusal("a.mxl", &zip(&[index, ("s.xml", VALID), ("s.xml", "<a/>")], PLAIN), "two files");
    expect_refusal("a.mxl", &zip(&[(index.0, "<container/>")], PLAIN), "no `rootfile`");

    let mut changed = score(&VALID.replace("<bar/>", "<title>#</title><bar/>"), PLAIN);
    let letter = changed.windows(2).position(|pair| pair == b"#<").unwrap();
    changed[letter] = b'x';
    expect_refusal("a.mxl", &changed, "checksum");
}

#[test]
fn a_score_unpacks_under_the_limit_of_gzip() {
    let folder = folder_with("a.mxl", &score(&format!("{VALID}{}", " ".repeat(70 << 20)), PACKED));
    folder.expect("check --limit gzip-growth=1", 2, &["limit/gzip-growth@a.mxl:2"]);
}

#[test]
fn an_archive_is_never_written() {
    let text =
        "<?xml version='1.0' encoding='ISO-8859-1'?>\n<part>\n<title>Salt & pepper</title><bar/></part>";
    let archive = score(text, PLAIN);
    let folder = folder_with("a.mxl", &archive);
    let run = folder.run("check --fix");
    assert!(run.status == 2 && run.stderr.contains("it is compressed"), "{run:?}");
    assert_eq!(folder.read("a.mxl"), archive);
    assert_eq!(Checker::default().repair("a.mxl", &archive, &Rules::default()).bytes, archive);
}

#[test]
fn no_damage_to_an_archive_in_memory_lets_another_text_pass() {
    let passes = |archive: &[u8]| {
        let mut options = Options::default();
        options.files = Files::without_disk();
        options.files.insert("part.dtd", DTD);
        options.files.insert("a.mxl", archive);
        let checker = Checker::new(options);
        let as_file = checker.validate_file("a.mxl", &Rules::default(), drop).passed();
        assert_eq!(checker.validate("a.mxl", archive, &Rules::default(), drop).passed(), as_file);
        as_file
    };
    for packing in [PLAIN, PACKED] {
        assert!(passes(&score(VALID, packing)));
        let invalid = score(&VALID.replace("bar", "bas"), packing);
        for at in 0..invalid.len() {
            assert!(!passes(&invalid[..at]));
            for bits in [0x01, 0xFF] {
                let mut changed = invalid.clone();
                changed[at] ^= bits;
                assert!(!passes(&changed));
            }
        }
    }
}
