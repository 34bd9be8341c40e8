//! `init --update`, and what `init` does about the files that a build makes.

use crate::support::Folder;

fn config(folder: &Folder) -> String {
    String::from_utf8(folder.read("dtdkit.toml")).unwrap()
}

fn needing(name: &str) -> String {
    format!("<!DOCTYPE r SYSTEM 'http://d.example/{name}.dtd'><r/>")
}

#[test]
fn it_adds_and_drops_and_keeps_each_other_line() {
    let old = r#"# Ours.
well-formed-only = [
    # The partners' DTDs.
    "http://d.example/idle.dtd",  # Ask Bob.
    "http://d.example/old.dtd",  # 2 files
    "http://d.example/needed.dtd",  # asked for
]

[resolve]
"x.dtd" = "dtd/kept.dtd"  # ours

[severity]
"lint/" = "allow"
"#;
    let new = r#"# Ours.
well-formed-only = [
    # The partners' DTDs.
    # Ask Bob.
    "http://d.example/needed.dtd",  # asked for
    "http://d.example/absent.dtd",  # 1 file
]

[resolve]
"x.dtd" = "dtd/kept.dtd"  # ours
"http://d.example/kept.dtd" = "dtd/kept.dtd"

[severity]
"lint/" = "allow"
"#;
    for line_end in ["\n", "\r\n"] {
        let folder = Folder::with(&[
            ("dtdkit.toml", &old.replace('\n', line_end)),
            ("dtd/kept.dtd", "<!ELEMENT r EMPTY>"),
        ]);
        for name in ["needed", "absent", "kept"] {
            folder.write(format!("{name}.xml"), needing(name));
        }
        assert!(folder.run("init").stdout.contains("next: `dtdkit init --update"));
        for _ in 0..2 {
            let run = folder.run("init --update");
            assert_eq!(config(&folder), new.replace('\n', line_end), "{run:?}");
        }
        folder.expect("check", 0, &[]);
    }
}

#[test]
fn it_takes_every_form_of_a_list_and_a_table() {
    for old in [
        "",
        "# Only a comment.",
        "well-formed-only = 'idle'",
        "well-formed-only = ['idle', '*/needed.dtd', 'idle too'] # why",
        "well-formed-only = ['*/needed.dtd' # why\n]\nresolve = { 'x.dtd' = 'dtd/kept.dtd' }",
        "resolve.'x.dtd' = 'dtd/kept.dtd'\n[[files]]\nglob = '*.xml'\nroot = 'r'",
    ] {
        let folder = Folder::with(&[("dtdkit.toml", old), ("dtd/kept.dtd", "<!ELEMENT r EMPTY>")]);
        for name in ["needed", "absent", "kept"] {
            folder.write(format!("{name}.xml"), needing(name));
        }
        assert_eq!(folder.run("init --update").status, 0, "{old}");
        folder.expect("check", 0, &[]);
        let new = config(&folder);
        assert!(!new.contains("idle") && new.contains("# why") == old.contains("# why"), "{new}");
    }
}

fn book_with(parts: &[&str]) -> Folder {
    let entities =
        parts.iter().enumerate().map(|(number, part)| format!("<!ENTITY e{number} SYSTEM '{part}'>"));
    let references: String = (0..parts.len()).map(|number| format!("&e{number};")).collect();
    let book = format!("<!DOCTYPE r [<!ELEMENT r ANY>{}]><r>{references}</r>", entities.collect::<String>());
    Folder::with(&[("book.xml", &book)])
}

#[test]
fn a_folder_that_a_build_fills_gets_one_waiver_which_stays_after_a_build() {
    let parts = ["xml/button.xml", "xml/label.xml", "xml/window.xml"];
    let folder = book_with(&parts);
    folder.write(".gitignore", "xml/");
    folder.git("init -q");
    folder.run("init");
    let written = config(&folder);
    assert_eq!(
        (written.matches("path:").count(), written.contains(r#""path:xml/""#)),
        (1, true),
        "{written}"
    );
    folder.expect("check", 0, &[]);

    parts.iter().for_each(|part| folder.write(part, "text"));
    folder.run("init --update");
    assert_eq!(config(&folder), written);
}

#[test]
fn a_folder_with_chapters_is_not_waived_whole() {
    let folder = book_with(&["xml/button.xml", "xml/label.xml", "xml/window.xml", "xml/intro.xml"]);
    folder.write("xml/intro.xml", "text");
    folder.run("init");
    std::fs::remove_file(folder.path("xml/intro.xml")).unwrap();
    assert_eq!(folder.run("check").status, 2);
}

#[test]
fn an_sgml_book_is_validated_without_its_generated_entities() {
    let book = |body: &str| {
        format!(
            "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY % version SYSTEM 'version.sgml'>%version;]>\n<r><p>&version;{body}</r>"
        )
    };
    let folder = Folder::with(&[
        ("r.dtd", "<!ELEMENT r - - (p+)><!ELEMENT p - O (#PCDATA)>"),
        ("book.sgml", &book("")),
    ]);
    folder.run("init");
    assert!(!config(&folder).contains("exclude"));
    folder.expect("check", 0, &[]);
    folder.write("book.sgml", book("<p x=1>"));
    folder.expect("check", 1, &["validity/undeclared-attribute@book.sgml:2"]);
}

#[test]
fn the_users_exclusion_stays_and_so_does_a_waiver_for_a_file_that_is_checked_by_name() {
    let old = "well-formed-only = ['*/needed.dtd']\nexclude = [\n'/gen.xml', # see http://wiki.example; its generator is not found\n'/own.xml', # go.mod is not found\n]\n";
    let folder = Folder::with(&[("dtdkit.toml", old), ("a.in", &needing("needed"))]);
    folder.run("init --update");
    assert_eq!(config(&folder), old);
}

#[test]
fn a_committed_dtd_that_a_catalog_led_to_is_not_waived_when_it_is_gone() {
    let folder = Folder::with(&[
        ("dtdkit.toml", "catalogs = ['own/catalog']"),
        ("own/catalog", "OVERRIDE YES PUBLIC 'MINE' mine.dtd"),
        ("own/mine.dtd", "<!ELEMENT r EMPTY>"),
        ("a.xml", "<!DOCTYPE r PUBLIC 'MINE' 'r.dtd'><r/>"),
    ]);
    for arguments in ["init -q", "add -A", "commit -qm own", "rm -q own/mine.dtd"] {
        folder.git(arguments);
    }
    assert!(folder.run("init --update").stdout.contains("own/mine.dtd belongs to the project"));
    assert_eq!(folder.run("check").status, 2);
}

#[test]
fn a_needed_file_that_git_ignores_is_named() {
    let folder = book_with(&["version.xml"]);
    folder.write("version.xml", "1.0");
    folder.write(".gitignore", "version.xml");
    folder.git("init -q");
    assert!(folder.run("init").stdout.contains("documents need version.xml, which git ignores"));
}

#[test]
fn the_waiver_for_a_folder_is_narrowed_once_that_has_a_dtd_of_the_project() {
    let needing = |name: &str| format!("<!DOCTYPE r SYSTEM 'dtd/{name}.dtd'><r/>");
    let folder =
        Folder::with(&[("a.xml", &needing("a")), ("b.xml", &needing("b")), ("c.xml", &needing("c"))]);
    folder.run("init");
    assert!(config(&folder).contains(r#""path:dtd/""#));

    folder.write("dtd/own.dtd", "<!ELEMENT r EMPTY>");
    folder.run("init --update");
    folder.expect("check", 0, &[]);
    folder.write("d.xml", needing("onw"));
    folder.expect("check", 2, &["input/unresolved@d.xml:1"]);
}

#[test]
fn a_note_beside_the_comment_of_init_outlives_the_waiver() {
    let after = |comment: &str| {
        let folder = Folder::with(&[
            ("dtdkit.toml", &format!("well-formed-only = [\n'idle.dtd',  # {comment}\n]\n")),
            ("a.dtd", "<!ELEMENT r EMPTY>"),
            ("a.xml", "<!DOCTYPE r SYSTEM 'a.dtd'><r/>"),
            ("b.xml", "<!DOCTYPE r PUBLIC 'Our DTD' 'a.dtd'><r/>"),
        ]);
        folder.run("init --update");
        config(&folder)
    };
    for like_own in ["1 file: notes.txt", "1 file: -//Ask//DTD Bob//EN"] {
        assert!(after(like_own).contains(like_own));
    }
    for own in ["1 file", "2 files: Our DTD", "1 file: a.dtd; it could not be downloaded"] {
        assert!(!after(own).contains("file"), "{own}");
        for note in [
            ": Bob has it",
            " (ask Bob)",
            "; ask Bob",
            ";ask Bob",
            " (see http://wiki.example)",
            ", copy on //server",
            "; see http://wiki.example/x",
        ] {
            assert!(after(&format!("{own}{note}")).contains(note), "{own}{note}");
        }
    }
}

#[test]
fn an_exclusion_is_dropped_whatever_its_dtd_is_called() {
    for name in ["memo", "MY MEMO.SGM"] {
        let folder = Folder::with(&[("a.sgml", &format!("<!DOCTYPE r SYSTEM '{name}'>\n<r><odd></r>"))]);
        folder.run("init");
        assert!(config(&folder).contains("/a.sgml"));
        folder.write(name, "<!ELEMENT r - - (#PCDATA)>");
        folder.run("init --update");
        assert!(!config(&folder).contains("/a.sgml"), "{name}");
    }
}

#[test]
fn an_exclusion_is_dropped_or_pointed_out_however_the_dtd_arrives() {
    let after = |name: &str, text: &str| {
        let folder = Folder::with(&[("a.sgml", "<!DOCTYPE r PUBLIC '-//X//DTD A//EN'>\n<r><odd></r>")]);
        folder.run("init");
        folder.write("z.dtd", "<!ELEMENT r - - (#PCDATA)>");
        folder.write(name, text);
        (folder.run("init --update").stdout.contains("/a.sgml stays excluded"), folder.run("check").status)
    };
    assert_eq!(after("catalog", "PUBLIC '-//X//DTD A//EN' z.dtd"), (false, 1));
    // The comment could now be the user's own.
    assert_eq!(after("a.sgml", "<!DOCTYPE r SYSTEM 'z.dtd'>\n<r><odd></r>"), (true, 0));
}

#[test]
fn an_exclusion_stays_if_only_another_file_lacks_what_it_names() {
    let old = "well-formed-only = ['gone.dtd']\nexclude = [\n'/a.sgml', # gone.dtd is not found\n]\n";
    let folder = Folder::with(&[
        ("dtdkit.toml", old),
        ("a.sgml", "<!DOCTYPE r [<!ELEMENT r - O EMPTY>]><r>"),
        ("b.xml", "<!DOCTYPE r SYSTEM 'gone.dtd'><r/>"),
    ]);
    folder.run("init --update");
    assert_eq!(config(&folder), old);
}

#[test]
fn an_exclusion_stays_while_its_dtd_is_missing_or_the_user_has_it_too() {
    for (lines, dtd) in [("", "boook.dtd"), ("'/a.sgml', # mine\n", "book.dtd")] {
        let old = format!("exclude = [\n{lines}'/a.sgml', # book.dtd is not found\n]\n");
        let folder = Folder::with(&[
            ("dtdkit.toml", &old),
            ("a.sgml", "<!DOCTYPE r SYSTEM 'book.dtd'><r>"),
            (dtd, "<!ELEMENT r - O EMPTY>"),
        ]);
        folder.run("init --update");
        assert_eq!(config(&folder), old);
    }
}

#[test]
fn what_init_has_excluded_is_up_to_date_until_its_module_comes() {
    let folder = Folder::with(&[("book.dtd", "<!ELEMENT r - O EMPTY><!ENTITY % m SYSTEM 'm.mod'>%m;")]);
    (0..20)
        .for_each(|number| folder.write(format!("s/{number}.sgml"), "<!DOCTYPE r SYSTEM '../book.dtd'><r>"));
    folder.run("init");
    let written = config(&folder);
    std::fs::remove_file(folder.path("s/0.sgml")).unwrap();
    assert!(!folder.run("init --update").stdout.contains("stays excluded"));
    assert_eq!(config(&folder), written);

    folder.write("m.mod", "<!ELEMENT s - O EMPTY>");
    folder.run("init --update");
    assert!(written.contains("/book.dtd") && !config(&folder).contains("exclude"), "{written}");
}

#[test]
fn of_like_copies_the_nearest_is_written_down() {
    let document = "<!DOCTYPE a SYSTEM 'a.dtd'><a>x</a>";
    let dtd = "<!ELEMENT a (#PCDATA)>";
    let folder = Folder::with(&[
        ("guide/dtd/a.dtd", dtd),
        ("guide/doc/d.xml", document),
        ("manual/dtd/a.dtd", dtd),
        ("manual/doc/d.xml", document),
    ]);
    folder.run("init");
    folder.write("manual/dtd/a.dtd", "<!ELEMENT a EMPTY>");
    folder.expect("check", 1, &["validity/not-empty@manual/doc/d.xml:1"]);
}
