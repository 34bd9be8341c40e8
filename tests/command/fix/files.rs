//! Which files `--fix` changes, and how.

use serde_json::json;

use super::repairs::DTD;
use crate::support::{BINARY, Folder, Run, gzip};

const WRONG: &str = "<item><Para>é</Para></item>";
const RIGHT: &str = "<item><para>é</para></item>";

fn list(subset: &str, content: &str) -> String {
    format!("<!DOCTYPE list SYSTEM 'book.dtd' [{subset}]>\n<list>{content}</list>\n")
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[test]
fn encodings_marks_and_line_ends_stay() {
    let document = |encoding: &str, item: &str| {
        format!(
            "<?xml version='1.0' encoding='{encoding}'?>\r\n<!-- é -->\r\n<list>\r\n  {item}\r\n</list>\r\n"
        )
    };
    type Encode = fn(String) -> Vec<u8>;
    let encodings: [(&str, Encode); 3] = [
        ("UTF-8", |text| format!("\u{FEFF}{text}").into_bytes()),
        ("UTF-16", |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("ISO-8859-1", |text| text.chars().map(|c| c as u8).collect()),
    ];
    for (name, encode) in encodings {
        let folder = Folder::with(&[("book.dtd", DTD)]);
        folder.write("doc.xml", encode(document(name, "<para>é</para>")));
        assert_eq!(folder.run("validate --dtd book.dtd --fix doc.xml").status, 0, "{name}");
        assert_eq!(
            folder.read("doc.xml"),
            encode(document(name, "<item>\r\n    <para>é</para>\r\n  </item>")),
            "{name}"
        );
    }
}

#[test]
fn diff_writes_nothing_and_says_what_is_left() {
    let before = list("", &format!("{WRONG}\n<item/>"));
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &before)]);
    let run = folder.run("check --diff doc.xml");

    assert_eq!((run.status, text(&folder, "doc.xml")), (1, before));
    assert!(run.stdout.contains(&format!("\n-<list>{WRONG}\n+<list>{RIGHT}\n")), "{run:?}");
    assert!(run.stderr.contains("doc.xml:3:1: error[validity/missing-child]"), "{run:?}");
    assert!(run.stderr.contains("--fix would make 1 repair, and leave 1 error"), "{run:?}");
}

#[test]
fn an_edit_is_made_where_the_text_was_typed() {
    let book = list("<!ENTITY part SYSTEM 'part.ent'>", "&part;");
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &book), ("part.ent", WRONG)]);
    assert_eq!(folder.run("validate --fix doc.xml").status, 0);
    assert_eq!((text(&folder, "doc.xml"), &*text(&folder, "part.ent")), (book, RIGHT));
}

#[test]
fn a_part_behind_a_syntax_error_is_mended_in_the_same_run() {
    let book = list("<!ENTITY part SYSTEM 'part.ent'>", "<item><para>&</para></item>&part;");
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &book), ("part.ent", WRONG)]);
    assert_eq!(folder.run("validate --fix doc.xml").status, 0);
    assert_eq!(text(&folder, "part.ent"), RIGHT);
}

#[test]
fn an_entity_that_is_used_in_several_places_is_left_alone() {
    let once = list("<!ENTITY part SYSTEM 'part.ent'>", "&part;");
    let twice = list("<!ENTITY part SYSTEM 'part.ent'>", "&part;&part;");
    for (one, other) in [(&twice, &list("", RIGHT)), (&once, &once)] {
        let folder =
            Folder::with(&[("book.dtd", DTD), ("one.xml", one), ("other.xml", other), ("part.ent", WRONG)]);
        for arguments in ["validate --fix --unsafe-fixes one.xml", "check --fix --unsafe-fixes"] {
            assert_eq!(
                (folder.run(arguments).status, &*text(&folder, "part.ent")),
                (1, WRONG),
                "{arguments}"
            );
        }
    }
}

#[test]
fn no_repair_is_offered_around_content_that_lies_elsewhere() {
    let include = "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='para.xml'/>";
    for content in ["&para;", &format!("<item><para/></item>{include}")] {
        let document = list("<!ENTITY para '<para/>'>", content);
        let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &document), ("para.xml", "<para/>")]);
        let findings = folder.run("validate --xinclude --format json doc.xml").json();
        assert!(
            !findings.is_empty() && findings.iter().all(|finding| finding.get("fixes").is_none()),
            "{findings:?}"
        );
    }
}

#[test]
fn included_and_concatenated_documents_are_mended() {
    let book = list("", "<xi:include xmlns:xi='http://www.w3.org/2001/XInclude' href='item.xml'/>");
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &book), ("item.xml", WRONG)]);
    assert_eq!(folder.run("validate --xinclude --fix doc.xml").status, 0);
    assert_eq!(text(&folder, "item.xml"), RIGHT);

    let several = |item: &str| {
        [RIGHT, item, item].map(|item| format!("<?xml version='1.0'?>\n{}", list("", item))).concat()
    };
    folder.write("several.xml", several(WRONG));
    let from_file = folder.run("validate --concatenated --format json several.xml").stdout;
    let from_stream = folder.run_with("validate --concatenated --format json -", &several(WRONG)).stdout;
    assert_eq!(from_stream.replace("<stdin>", "several.xml"), from_file);
    assert_eq!(folder.run("validate --concatenated --fix several.xml").status, 0);
    assert_eq!(text(&folder, "several.xml"), several(RIGHT));
}

#[test]
fn a_file_that_is_read_only_or_compressed_is_left_as_it_was() {
    let files = [("book.dtd", DTD), ("doc.xml", &*list("", WRONG)), ("s.dtd", "<!ELEMENT a (a?,a?)>")];
    let folder = Folder::with(&files);
    for (name, before) in &files[1..] {
        let mut permissions = folder.path(name).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(folder.path(name), permissions).unwrap();

        let run = folder.run(&format!("check --fix {name}"));
        assert_eq!((run.status, &*text(&folder, name)), (2, *before));
        assert!(run.stderr.contains("it is read-only"), "{run:?}");
    }

    let packed = gzip(list("", WRONG).as_bytes());
    folder.write("doc.xml.gz", &packed);
    assert_eq!((folder.run("check --fix doc.xml.gz").status, folder.read("doc.xml.gz")), (2, packed));
}

#[test]
fn far_into_a_large_file_or_stream_there_are_repairs_too() {
    let filler = format!("<item><para>{}</para></item>\n", "x".repeat(100_000)).repeat(40);
    let document = list("", &format!("{filler}{WRONG}\n{filler}"));
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &document)]);

    for (run, file) in [
        (folder.run("validate --format json doc.xml"), "doc.xml"),
        (folder.run_with("validate --format json -", &document), "<stdin>"),
    ] {
        let edit = json!({ "file": file, "line": 42, "column": 8, "end_line": 42, "end_column": 12, "replacement": "para" });
        assert_eq!(run.json()[0]["fixes"][0]["edits"][0], edit);
    }
}

#[test]
fn more_mistakes_than_are_shown_are_all_mended() {
    let folder =
        Folder::with(&[("book.dtd", DTD), ("doc.xml", &list("", &format!("{WRONG}\n").repeat(1_200)))]);
    assert_eq!(folder.run("validate --max-errors 0 --format json doc.xml").json().len(), 1_200);
    assert_eq!(folder.run("validate --fix doc.xml").status, 0);
    assert_eq!(text(&folder, "doc.xml"), list("", &format!("{RIGHT}\n").repeat(1_200)));
}

#[test]
fn sarif_carries_every_edit() {
    let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &list("", WRONG))]);
    let log: serde_json::Value =
        serde_json::from_str(&folder.run("validate --format sarif doc.xml").stdout).unwrap();
    let fix = &log["runs"][0]["results"][0]["fixes"][0];

    assert_eq!(fix["description"]["text"], "rename <Para> to <para>");
    let replacement = |start: u64| {
        let region = json!({ "startLine": 2, "startColumn": start, "endLine": 2, "endColumn": start + 4 });
        json!({ "deletedRegion": region, "insertedContent": { "text": "para" } })
    };
    assert_eq!(fix["artifactChanges"][0]["replacements"], json!([replacement(14), replacement(22)]));
}

#[test]
fn more_syntax_errors_than_one_check_lists_are_all_mended() {
    for (wrong, right, times) in [
        ("<para>&</para>", "<para>&amp;</para>", 2_500),
        ("<para>a<break></para>", "<para>a<break/></para>", 70),
    ] {
        let document = |para: &str| list("", &format!("<item>{}</item>", para.repeat(times)));
        let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &document(wrong))]);
        assert_eq!(folder.run("validate --fix doc.xml").status, 0);
        assert_eq!(text(&folder, "doc.xml"), document(right));
    }
}

#[test]
fn a_wrapper_that_may_hold_anything_is_not_the_first_choice_for_a_long_run() {
    let dtd = "<!ELEMENT r (foreign | keywords)*><!ELEMENT foreign ANY>\
        <!ELEMENT keywords (term | b | c | d | e | f | g | h)*><!ELEMENT term EMPTY>";
    let folder = Folder::with(&[("a.xml", &format!("<!DOCTYPE r [{dtd}]><r>{}</r>", "<term/>".repeat(9)))]);
    let finding = &folder.run("validate --format json a.xml").json()[0];
    assert_eq!(finding["fixes"][0]["message"], "wrap the 9 <term> elements in <keywords>");
}

#[test]
fn moved_text_keeps_its_bytes_and_its_line_ends() {
    let figure = |encoding: &str, caption: &[u8], is_sorted: bool| {
        let head = format!("<?xml version='1.0' encoding='{encoding}'?>\n<figure>").into_bytes();
        let mut children = [b"<image source=''/>".to_vec(), [b"<caption>", caption, b"</caption>"].concat()];
        if !is_sorted {
            children.reverse();
        }
        [head, children.concat(), b"</figure>".to_vec()].concat()
    };
    let captions: [(&str, &[u8]); 4] = [
        ("Shift_JIS", b"\x87\x90"),
        ("ISO-8859-1", b"it\x92s"),
        ("ISO-2022-JP", b"\x1B$BF|K\\\x1B(B"),
        ("UTF-8", b"a\r\nb\rc\n"),
    ];
    for (encoding, caption) in captions {
        let folder = Folder::with(&[("book.dtd", DTD)]);
        folder.write("doc.xml", figure(encoding, caption, false));
        assert_eq!(folder.run("validate --dtd book.dtd --fix doc.xml").status, 0, "{encoding}");
        assert_eq!(folder.read("doc.xml"), figure(encoding, caption, true), "{encoding}");
    }
}

#[test]
fn markup_is_put_in_at_the_right_byte() {
    let documents: [[&[u8]; 2]; 2] = [
        [b"<?xml version='1.0' encoding='ISO-2022-JP'?><item><para>\x1B$BF|\x1B(B", b"</item>"],
        [b"<?xml version='1.1'?>\xC2\x85<item>\r\xC2\x85\xE2\x80\xA8<para>a", b"\n</item>\n\n\n"],
    ];
    for [before, after] in documents {
        let folder = Folder::with(&[("book.dtd", DTD)]);
        folder.write("doc.xml", [before, after].concat());
        assert_eq!(folder.run("validate --dtd book.dtd --fix doc.xml").status, 0);
        assert_eq!(folder.read("doc.xml"), [before, b"</para>", after].concat());
    }
}

#[test]
fn only_the_files_of_the_project_are_written() {
    let model = "<!ELEMENT r (a?,a)><!ELEMENT a EMPTY>";
    let document = |dtd: &str| format!("<!DOCTYPE r SYSTEM '{dtd}'><r><a/></r>");
    let folder = Folder::with(&[("ours/dtdkit.toml", "exclude = ['drafts']"), ("ours/.gitignore", "build")]);
    folder.git("init -q ours");
    let places = [
        ("theirs/x.dtd", "../theirs/x.dtd", "it lies outside the project"),
        ("ours/drafts/x.dtd", "drafts/x.dtd", "it is excluded"),
        ("ours/build/x.dtd", "build/x.dtd", "git ignores it"),
    ];
    for (path, identifier, reason) in places {
        folder.write(path, model);
        folder.write("ours/doc.xml", document(identifier));
        let run =
            Run::of(folder.command(BINARY).current_dir(folder.path("ours")).args(["check", "--fix"]), "");
        assert_eq!((run.status, &*text(&folder, path)), (1, model));
        assert!(run.stderr.contains(&format!("x.dtd is left as it was: {reason}")), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn links_lead_no_write_astray() {
    let wrong = "<r>a & b</r>";
    let folder = Folder::with(&[("ours/hard.xml", wrong), ("theirs.xml", wrong)]);
    std::fs::hard_link(folder.path("ours/hard.xml"), folder.path("ours/copy.txt")).unwrap();
    std::os::unix::fs::symlink("../theirs.xml", folder.path("ours/soft.xml")).unwrap();

    let fix = |name| {
        Run::of(folder.command(BINARY).current_dir(folder.path("ours")).args(["check", "--fix", name]), "")
    };
    assert_eq!((fix("hard.xml").status, &*text(&folder, "ours/hard.xml")), (2, wrong));
    assert_eq!((fix("soft.xml").status, &*text(&folder, "theirs.xml")), (1, wrong));
    assert_eq!((fix("../theirs.xml").status, &*text(&folder, "theirs.xml")), (0, "<r>a &amp; b</r>"));
}

#[test]
fn a_file_that_gets_some_repairs_is_not_said_to_be_left_alone() {
    let dtd = "<!ELEMENT r (été, b)><!ELEMENT été (#PCDATA)><!ELEMENT b (#PCDATA)>";
    let document = |text: &str| format!("<?xml version='1.0' encoding='US-ASCII'?><r><b>{text}</b></r>");
    let folder = Folder::with(&[("r.dtd", dtd), ("doc.xml", &document("a & b"))]);
    let run = folder.run("validate --dtd r.dtd --fix --unsafe-fixes doc.xml");
    assert_eq!((run.status, text(&folder, "doc.xml")), (2, document("a &amp; b")));
    assert!(run.stderr.contains("doc.xml does not get all its repairs"), "{run:?}");
}

#[test]
fn thousands_of_missing_end_tags_are_mended_in_one_run() {
    let chapters = |end: &str| format!("<chapter><title/><para>x{end}</chapter>\n").repeat(3_000);
    let paras = |end: &str| format!("<chapter><title/>{}</chapter>", format!("<para>x{end}\n").repeat(3_000));
    for content in [&chapters as &dyn Fn(&str) -> String, &paras] {
        let book = |end: &str| format!("<book><title/>{}</book>", content(end));
        let folder = Folder::with(&[("book.dtd", DTD), ("doc.xml", &book(""))]);
        assert_eq!(folder.run("validate --dtd book.dtd --fix doc.xml").status, 0);
        assert_eq!(text(&folder, "doc.xml"), book("</para>"));
    }
}

#[test]
fn a_part_is_not_edited_apart_from_its_book() {
    let wrong = "<c>a & b</c>";
    let entities = "<!DOCTYPE r [<!ENTITY a SYSTEM 'a.xml'><!ENTITY c SYSTEM 'c.xml'>]><r>&a;&c;</r>";
    let behind_error = Folder::with(&[("book.xml", entities), ("a.xml", "<<<<<<< HEAD\n"), ("c.xml", wrong)]);
    assert_eq!((behind_error.run("check --fix").status, &*text(&behind_error, "c.xml")), (1, wrong));

    let include = "<r><include xmlns='http://www.w3.org/2001/XInclude' href='c.xml' parse='text'/></r>";
    let example = Folder::with(&[("book.xml", include), ("c.xml", wrong)]);
    for paths in [".", "c.xml"] {
        let run = example.run(&format!("check --xinclude --fix {paths}"));
        assert_eq!((run.status, &*text(&example, "c.xml")), (1, wrong));
        assert!(run.stderr.contains("shows it as plain text"), "{run:?}");
    }
}

#[test]
fn another_repository_is_written_only_if_it_is_named() {
    let wrong = "<r>a & b</r>";
    let folder = Folder::with(&[("inner/doc.xml", wrong)]);
    folder.git("init -q");
    folder.git("init -q inner");
    assert_eq!((folder.run("check --fix .").status, &*text(&folder, "inner/doc.xml")), (1, wrong));
    assert_eq!(folder.run("check --fix inner").status, 0);
}
