//! `--fetch`, the table of standards and the cache, against a mirror that has made-up DTDs.

use std::path::PathBuf;

use super::web::{Web, page, redirect, status};
use crate::support::{BINARY, Folder, Run};

const TABLE: &str = include_str!("../../../src/resolve/standards.tsv");
const SCORE: &str =
    r#"<!DOCTYPE r PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" "http://m.example/partwise.dtd">"#;
const MAIN: &str =
    "<!ENTITY % used SYSTEM 'sub/used.mod'>%used;<!ENTITY % unused SYSTEM 'unused.mod'><!ELEMENT r (x)>";

/// The path on a mirror of a file in the folder of a standard's first source.
fn published(standard: &str, file: &str) -> String {
    let row = TABLE.lines().find(|row| row.starts_with(&format!("{standard}\t"))).unwrap();
    let source = row.split('\t').nth(2).unwrap().trim_start_matches("https:/");
    format!("{}{file}", source.trim_end_matches(|c| c != '/'))
}

/// A user with a cache and a mirror.
struct User {
    cache: Folder,
    mirror: Web,
    mirror_url: String,
}

impl User {
    fn with(answers: &[(String, String)]) -> User {
        let answers: Vec<(&str, &String)> = answers.iter().map(|(path, answer)| (&**path, answer)).collect();
        let mirror = Web::serving(&answers);
        User { cache: Folder::new(), mirror_url: mirror.url.clone(), mirror }
    }

    fn with_score(main: &str) -> User {
        User::with(&[
            (published("MusicXML 3.1", "partwise.dtd"), page(main)),
            (published("MusicXML 3.1", "sub/used.mod"), page("<!ELEMENT x EMPTY>")),
        ])
    }

    fn run(&self, folder: &Folder, arguments: &str) -> Run {
        let mut command = folder.command(BINARY);
        command
            .env("DTDKIT_CACHE", self.cache.path(""))
            .env("DTDKIT_MIRROR", &self.mirror_url)
            .env("no_proxy", "*");
        Run::of(command.args(arguments.split_whitespace()), "")
    }

    #[track_caller]
    fn expect(&self, folder: &Folder, arguments: &str, status: i32, codes: &[&str]) {
        let run = self.run(folder, &format!("{arguments} --format json"));
        let found: Vec<_> =
            run.json().iter().map(|finding| finding["code"].as_str().unwrap().to_owned()).collect();
        assert_eq!(
            (run.status, found),
            (status, codes.iter().map(|code| code.to_string()).collect()),
            "{run:?}"
        );
    }

    fn cached(&self, name: &str) -> PathBuf {
        let mut files = walkdir::WalkDir::new(self.cache.path("")).into_iter().flatten();
        files.find(|file| file.file_name() == name).unwrap().into_path()
    }

    /// Points the mirror at a port that nothing listens on.
    fn go_offline(&mut self) {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        self.mirror_url = format!("http://{}", listener.local_addr().unwrap());
    }
}

fn score(body: &str) -> Folder {
    Folder::with(&[("a.xml", &format!("{SCORE}{body}"))])
}

#[test]
fn only_fetch_connects_and_takes_each_loaded_file_once() {
    let user = User::with_score(MAIN);
    let folder = score("<r/>");
    let run = user.run(&folder, "check");
    assert!(run.status == 2 && run.stdout.contains("MusicXML 3.1: run `dtdkit check --fetch`"), "{run:?}");
    assert_eq!(user.mirror.paths().len(), 0);

    for arguments in ["check --fetch", "check --fetch", "check", "validate a.xml"] {
        user.expect(&folder, arguments, 1, &["validity/missing-child"]);
    }
    assert_eq!(user.run(&folder, "explain a.xml r").status, 0);
    assert_eq!(user.mirror.paths().len(), 2);

    assert_eq!(user.run(&folder, "vendor --offline").status, 0);
    folder.expect("check", 1, &["validity/missing-child@a.xml:1"]);
}

#[test]
fn a_damaged_file_is_not_used_and_is_fetched_again() {
    let user = User::with_score(MAIN);
    let folder = score("<r><x>text</x></r>");
    user.expect(&folder, "check --fetch", 1, &["validity/not-empty"]);
    std::fs::write(user.cached("used.mod"), "<!ELEMENT x ANY  >").unwrap();
    user.expect(&folder, "check", 2, &["input/unresolved"]);
    user.expect(&folder, "check --fetch", 1, &["validity/not-empty"]);
    assert_eq!(user.mirror.paths().len(), 3);
}

#[test]
fn the_cache_hides_no_dtd_of_the_project() {
    let user = User::with_score(MAIN);
    let folder = score("<r><x/></r>");
    user.expect(&folder, "check --fetch", 0, &[]);
    folder.write("one/partwise.dtd", "<!ELEMENT r EMPTY><!ELEMENT x EMPTY>");
    user.expect(&folder, "check a.xml", 1, &["input/guessed", "validity/not-empty"]);
    user.expect(&folder, "validate --fetch a.xml", 2, &["input/unresolved"]);
    folder.write("two/partwise.dtd", "<!ELEMENT r ANY>");
    user.expect(&folder, "check --fetch a.xml", 2, &["input/unresolved"]);
}

#[test]
fn nothing_is_fetched_for_what_is_waived_or_excluded() {
    let user = User::with_score(MAIN);
    let folder = score("<r/>");
    folder.write("part.xml", "<p/>");
    user.expect(&folder, "check --fetch --exclude a.xml", 0, &[]);
    let run = user.run(&folder, "check --fetch --well-formed-only *MusicXML*");
    assert!(run.status == 0 && run.stderr.contains("a waiver keeps MusicXML 3.1"), "{run:?}");
    assert_eq!(user.mirror.paths().len(), 0);
}

#[test]
fn the_own_url_comes_after_the_table_and_may_not_be_another_version() {
    let own = |version| {
        let text = format!("<!-- -//Recordare//DTD MusicXML {version} Partwise//EN --><!ELEMENT r EMPTY>");
        User::with(&[
            ("/m.example/partwise.dtd".to_owned(), redirect("https://n.example/p.dtd")),
            ("/n.example/p.dtd".to_owned(), page(&text)),
        ])
    };
    let folder = score("<r/>");
    let user = own("3.1");
    for arguments in ["check --fetch", "check --fetch", "check"] {
        user.expect(&folder, arguments, 0, &[]);
    }
    assert_eq!(user.mirror.paths()[1..], ["/m.example/partwise.dtd", "/n.example/p.dtd"]);
    user.expect(&folder, "check --fetch --confine .", 2, &["input/unresolved"]);
    own("4.0").expect(&folder, "check --fetch", 2, &["input/unresolved"]);
}

#[test]
fn a_fetched_dtd_reads_no_local_file_and_no_private_host() {
    let folder = Folder::with(&[("local.mod", "<!ELEMENT r EMPTY>")]);
    let local = folder.path("local.mod").display().to_string().replace('\\', "/");
    let loads = |system: &str| page(&format!("<!ENTITY % m SYSTEM '{system}'>%m;"));
    let user = User::with(&[
        ("/d.example/file.dtd".to_owned(), loads(&format!("file://{local}"))),
        ("/d.example/path.dtd".to_owned(), loads(&local)),
        ("/d.example/private.dtd".to_owned(), loads("http://intranet/m.mod")),
        ("/intranet/m.mod".to_owned(), page("<!ELEMENT r EMPTY>")),
        (
            "/d.example/gift.dtd".to_owned(),
            page(r#"<!ENTITY % gift "<!ENTITY &#37; m SYSTEM 'local.mod'>">"#),
        ),
    ]);
    for name in ["file", "path", "private"] {
        folder.write("a.xml", format!("<!DOCTYPE r SYSTEM 'http://d.example/{name}.dtd'><r/>"));
        user.expect(&folder, "check --fetch a.xml", 2, &["input/unresolved"]);
    }
    folder.write("a.xml", "<!DOCTYPE r [<!ENTITY % d SYSTEM 'http://d.example/gift.dtd'>%d;%gift;%m;]><r/>");
    user.expect(&folder, "check --fetch a.xml", 2, &["input/unresolved"]);
    assert!(!user.mirror.paths().contains(&"/intranet/m.mod".to_owned()));
}

#[test]
fn a_standards_own_errors_are_one_warning_but_a_layers_are_errors() {
    let faulty = "<!ENTITY % first 'x'><!ELEMENT r (%first;, y)><!ELEMENT x (y?, y?)><!ELEMENT y (x?, x?)>\
        <!ELEMENT z (undeclared)>";
    let user = User::with_score(faulty);
    let folder = score("<r><x><y/><y/></x><y/></r>");
    user.expect(&folder, "check --fetch", 0, &["input/standard-fault"]);
    user.expect(&folder, "lint a.xml", 0, &["input/standard-fault"]);
    assert_eq!(user.run(&folder, "vendor").status, 0);
    folder.write("a.xml", format!("{SCORE}<r><x><y/><y/><y/></x><y/></r>"));
    user.expect(&folder, "check", 1, &["input/standard-fault", "validity/too-many"]);

    let layer = Folder::with(&[
        (
            "a.xml",
            &format!("{} [<!ENTITY % first SYSTEM 'first.ent'>]><r><y/></r>", SCORE.trim_end_matches('>')),
        ),
        ("first.ent", "y?"),
    ]);
    user.expect(&layer, "check a.xml", 1, &["model/nondeterministic"; 3]);
}

fn with_sgml_docbook() -> User {
    let declaration = "<!SGML 'ISO 8879:1986' CHARSET BASESET 'x' DESCSET 0 9 UNUSED CAPACITY SGMLREF SCOPE DOCUMENT \
        SYNTAX SHUNCHAR NONE BASESET 'x' DESCSET 0 128 0 FUNCTION RE 13 RS 10 SPACE 32 \
        NAMING LCNMSTRT '' UCNMSTRT '' LCNMCHAR '_' UCNMCHAR '_' NAMECASE GENERAL YES ENTITY NO \
        DELIM GENERAL SGMLREF SHORTREF SGMLREF NAMES SGMLREF QUANTITY SGMLREF \
        FEATURES MINIMIZE DATATAG NO OMITTAG YES RANK NO SHORTTAG YES APPINFO NONE>";
    let iso = "'ISO 8879:1986//ENTITIES Publishing//EN'";
    let dtd = format!(
        "<!ENTITY % iso PUBLIC {iso}>%iso;<!ELEMENT book - O (#PCDATA)><!ATTLIST book xml:base_ CDATA #IMPLIED>"
    );
    let catalog = format!("PUBLIC '-//OASIS//DTD DocBook V4.3//EN' docbook.dtd PUBLIC {iso} gone.gml");
    User::with(&[
        (published("DocBook SGML 4.3", "docbook.cat"), page(&catalog)),
        (published("DocBook SGML 4.3", "docbook.dtd"), page(&dtd)),
        (published("DocBook SGML 4.3", "docbook.dcl"), page(declaration)),
        (published("the ISO 8879 entity sets", "docbook.cat"), page(&format!("PUBLIC {iso} pub.gml"))),
        (published("the ISO 8879 entity sets", "pub.gml"), page("<!ENTITY hellip SDATA '[hellip]'>")),
    ])
}

const BOOK: &str = "<!DOCTYPE book PUBLIC '-//OASIS//DTD DocBook V4.3//EN'><book xml:base_=a>&hellip;";

#[test]
fn sgml_comes_with_its_declaration_and_entity_sets() {
    let user = with_sgml_docbook();
    let folder = Folder::with(&[("a.sgml", BOOK)]);
    user.expect(&folder, "check --fetch", 0, &[]);
    assert_eq!(user.mirror.paths().len(), 5);
    assert_eq!(user.run(&folder, "vendor").status, 0);
    folder.expect("check", 0, &[]);
}

#[test]
fn init_update_fetch_takes_back_what_init_gave_up() {
    for (user, name, text) in [
        (with_sgml_docbook(), "a.sgml", BOOK),
        (User::with_score(MAIN), "a.xml", &format!("{SCORE}<r><x/></r>")),
    ] {
        let folder = Folder::with(&[(name, text)]);
        assert!(user.run(&folder, "init").stdout.contains("next: `dtdkit init --update --fetch`"));
        assert!(user.run(&folder, "init --update --fetch").stdout.contains("no longer"));
        assert!(folder.read("dtdkit.toml").ends_with(b"\nversion = 1\n"));
        assert!(user.run(&folder, "check").stderr.contains("checked 1 document: no errors"));
    }
}

#[test]
fn a_network_that_is_down_is_said_once_and_waives_no_standard() {
    let mut user = User::with(&[]);
    user.go_offline();
    let folder = score("<r/>");
    folder.write("b.dita", "<!DOCTYPE r PUBLIC '-//OASIS//DTD DITA Task//EN' 'task.dtd'><r/>");
    let run = user.run(&folder, "check --fetch");
    assert_eq!((run.status, run.stdout.matches("error[").count()), (2, 1), "{run:?}");
    assert_eq!(user.run(&folder, "init --fetch").status, 2);
    assert_eq!(user.run(&folder, "baseline --fetch").status, 2);
    assert_eq!(user.run(&folder, "check").status, 2);
}

#[test]
fn a_failure_that_may_pass_is_not_kept() {
    let standard = published("MusicXML 3.1", "partwise.dtd");
    let user = User::with(&[
        (standard.clone(), status("500 Oops", "Server: test")),
        (standard.clone(), page("<!ELEMENT r (x)><!ELEMENT x EMP")),
        (standard, page("<!ELEMENT r (x)><!ELEMENT x EMPTY>")),
        ("/m.example/partwise.dtd".to_owned(), page("<!ELEMENT r ANY>")),
    ]);
    let folder = score("<r/>");
    for arguments in ["check --fetch", "check", "check --fetch"] {
        user.expect(&folder, arguments, 0, &[]);
    }
    user.expect(&folder, "check --fetch", 1, &["validity/missing-child"]);
}

#[test]
fn the_cache_does_not_silently_replace_a_deleted_or_mistyped_dtd() {
    let user = User::with_score(MAIN);
    let document = |name| SCORE.replace("http://m.example/partwise.dtd", name) + "<r><x/></r>";
    for system in ["dtd/partwise.dtd", "http://m.example/partwise.dtd"] {
        let folder =
            Folder::with(&[("a.xml", &document(system)), ("dtd/partwise.dtd", "<!ELEMENT r EMPTY>")]);
        for arguments in ["init -q", "add -A", "commit -qm own", "rm -q dtd/partwise.dtd"] {
            folder.git(arguments);
        }
        for deletion in ["--staged-deletions", "dtd/partwise.dtd"] {
            let hook = format!("check --fetch --dependents --skip-unrelated {deletion}");
            user.expect(&folder, &hook, 2, &["input/unresolved"]);
        }
    }

    let catalog = "OVERRIDE YES PUBLIC 'MINE' house.dtd";
    let own = "<!DOCTYPE r PUBLIC 'MINE' 'http://m.example/r.dtd'><r/>";
    let folder =
        Folder::with(&[("dtdkit.toml", "catalogs = ['catalog']"), ("catalog", catalog), ("a.xml", own)]);
    let user = User::with(&[("/m.example/r.dtd".to_owned(), page("<!ELEMENT r EMPTY>"))]);
    let hook = "check --fetch --dependents --skip-unrelated house.dtd";
    user.expect(&folder, hook, 2, &["input/unresolved"]);

    let user = User::with(&[(published("DocBook XML 4.5", "docbookx.dtd"), page("<!ELEMENT r EMPTY>"))]);
    let typo = "<!DOCTYPE r PUBLIC '-//OASIS//DTD DocBook XML V4.5//EN' 'huose.dtd'><r/>";
    let folder = Folder::with(&[("a.xml", typo), ("house.dtd", "<!ELEMENT r ANY>")]);
    user.expect(&folder, "check --fetch", 0, &["input/doubtful-mapping"]);
}

#[test]
fn a_standard_dtd_validates_without_a_generated_file_of_entities() {
    let user = User::with_score(MAIN);
    let subset = " [<!ENTITY % built SYSTEM 'xml/built.ent'>%built;]>";
    let document = |body| format!("{}{subset}{body}", SCORE.trim_end_matches('>'));
    let folder = Folder::with(&[("a.xml", &document("<r>&built;<x/></r>"))]);
    assert_eq!(user.run(&folder, "init --fetch").status, 0);
    user.expect(&folder, "check", 0, &[]);
    folder.write("a.xml", document("<r><x new='1'/></r>"));
    user.expect(&folder, "check", 1, &["validity/undeclared-attribute"]);
}

#[test]
fn a_mirror_that_lacks_a_standard_gets_it_no_waiver() {
    let folder =
        Folder::with(&[("a.dita", "<!DOCTYPE r PUBLIC '-//OASIS//DTD DITA Task//EN' 'task.dtd'><r/>")]);
    let user = User::with(&[]);
    assert_eq!([user.run(&folder, "init --fetch").status, user.run(&folder, "check").status], [2, 2]);
}

#[test]
fn a_cache_inside_the_project_is_no_part_of_it() {
    let user = User::with_score(MAIN);
    let folder = &user.cache;
    folder.write("a.xml", format!("{SCORE}<r><x/></r>"));
    for arguments in ["check --fetch", "check", "validate a.xml"] {
        user.expect(folder, arguments, 0, &[]);
    }
    assert!(user.run(folder, "check").stderr.contains("checked 1 document: "));
}

#[test]
fn a_path_that_is_waived_for_one_document_does_not_keep_its_neighbours_standard_away() {
    let user = User::with_score(MAIN);
    let folder = Folder::with(&[
        ("a.xml", &(SCORE.replace("http://m.example/", "") + "<r/>")),
        ("b.xml", "<!DOCTYPE r SYSTEM 'partwise.dtd'><r/>"),
        ("dtdkit.toml", "well-formed-only = ['path:partwise.dtd']"),
    ]);
    user.expect(&folder, "check", 0, &[]);
    user.expect(&folder, "check --fetch", 1, &["validity/missing-child"]);
}

#[test]
fn a_waived_path_holds_if_the_standard_has_no_such_dtd() {
    let user = User::with(&[(
        published("DITA 1.3", "catalog.xml"),
        page("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'/>"),
    )]);
    let folder = Folder::with(&[
        ("a.dita", "<!DOCTYPE task PUBLIC '-//OASIS//DTD DITA task//EN' 'task.dtd'><task/>"),
        ("dtdkit.toml", "well-formed-only = ['path:task.dtd']"),
    ]);
    user.expect(&folder, "check --fetch", 0, &[]);
}
