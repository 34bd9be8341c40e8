//! `dtdkit vendor`, against servers that the tests start on the loopback.

mod copies;
mod http;

use serde_json::Value;

use super::web::{Web, page, redirect, status};
use crate::support::{BINARY, Folder, Run};

const EMPTY: &str = "<!ELEMENT r EMPTY>";

fn loading(system: &str) -> String {
    format!("<!ENTITY % m SYSTEM '{system}'>%m;")
}

fn document(identifiers: &str) -> String {
    format!("<!DOCTYPE r {identifiers}><r/>")
}

fn project_of(web: &Web, path: &str) -> Folder {
    Folder::with(&[("a.xml", &document(&format!("SYSTEM '{}{path}'", web.url)))])
}

fn vendor_with(folder: &Folder, arguments: &[&str], variables: &[(&str, &str)]) -> Run {
    let mut command = folder.command(BINARY);
    for name in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(name).env_remove(name.to_uppercase());
    }
    Run::of(command.arg("vendor").args(arguments).envs(variables.iter().copied()), "")
}

fn vendor(folder: &Folder) -> Run {
    vendor_with(folder, &[], &[])
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

#[track_caller]
fn assert_refused(folder: &Folder, run: &Run, words: &str) {
    assert!(run.status == 2 && run.stderr.contains(words), "{run:?}");
    assert!(!folder.path("vendor").exists() && !folder.path("dtdkit.toml").exists());
}

#[test]
fn a_dtd_comes_with_the_modules_that_the_documents_load() {
    let main = "<!ENTITY % extra 'IGNORE'><!ENTITY % m SYSTEM '../common/m.mod'>%m;\r\n\
        <![%extra;[<!ENTITY % x SYSTEM 'x.mod'>%x;]]><!ENTITY % unused SYSTEM 'unused.mod'>";
    let web = Web::serving(&[
        ("/old/r.dtd", redirect("/new/1/r.dtd")),
        ("/new/1/r.dtd", page(main)),
        ("/new/common/m.mod", page(EMPTY)),
        ("/new/1/x.mod", page("<!ATTLIST r k CDATA #IMPLIED>")),
    ]);
    let folder = project_of(&web, "/old/r.dtd");
    folder.write(
        "dtdkit.toml",
        "# mine\r\nexclude = ['far.xml'] # why\r\n\r\n[limits]\r\nelement-depth = 9\r\n",
    );
    folder.write("far.xml", document(&format!("SYSTEM '{}/excluded.dtd'", web.url)));
    let run = vendor(&folder);
    assert!(run.status == 0 && run.stderr.contains("licences"), "{run:?}");
    assert_eq!(web.paths(), ["/old/r.dtd", "/new/1/r.dtd", "/new/common/m.mod"]);
    assert!(web.requests()[0].headers.contains("dtdkit/"));

    assert_eq!(text(&folder, "vendor/dtds/127.0.0.1/new/1/r.dtd"), main);
    let sources: Value = serde_json::from_slice(&folder.read("vendor/dtds/sources.json")).unwrap();
    assert_eq!(sources["files"][1]["source"], format!("{}/new/common/m.mod", web.url));
    assert_eq!(
        sources["files"][1]["sha256"],
        "24983227ceef8dffe62ab73bd4ec4faab49812b66e6a735f4b34eebfc73d9f5d"
    );
    let config = text(&folder, "dtdkit.toml");
    assert!(
        config.starts_with(
            "# mine\r\nexclude = ['far.xml'] # why\r\ncatalogs = [\"vendor/dtds/catalog.xml\"]\r\n"
        ),
        "{config}"
    );
    folder.expect("validate --confine . a.xml", 0, &[]);

    assert_eq!((vendor(&folder).status, web.paths().len(), text(&folder, "dtdkit.toml")), (0, 3, config));
    folder.write(
        "b.xml",
        format!("<!DOCTYPE r SYSTEM '{}/old/r.dtd' [<!ENTITY % extra 'INCLUDE'>]><r k=''/>", web.url),
    );
    assert_eq!((vendor(&folder).status, &web.paths()[3..]), (0, &["/new/1/x.mod".to_owned()][..]));
    folder.expect("check", 0, &[]);
}

#[test]
fn only_what_reads_as_a_whole_dtd_is_saved() {
    let web = Web::serving(&[
        ("/page.dtd", page("<!DOCTYPE html><title>Moved</title>")),
        ("/words.dtd", page("Not found")),
        ("/half.dtd", page(&loading("gone.mod"))),
        ("/junk.dtd", page(&loading("words.dtd"))),
        ("/cut.dtd", page(EMPTY).replace("Length: 18", "Length: 99")),
        ("/huge.dtd", page(&" ".repeat(17 << 20))),
        ("/loop.dtd", redirect("/loop.dtd")),
        ("/good.dtd", page(EMPTY)),
    ]);
    for (path, words) in [
        ("/page.dtd", "it is a web page"),
        ("/words.dtd", "does not read as a DTD"),
        ("/half.dtd", "404"),
        ("/junk.dtd", "words.dtd does not read as a DTD"),
        ("/cut.dtd", "cannot get"),
        ("/huge.dtd", "larger than 16 MiB"),
        ("/loop.dtd", "redirects"),
    ] {
        let folder = project_of(&web, path);
        assert_refused(&folder, &vendor(&folder), words);
    }

    let folder = project_of(&web, "/half.dtd");
    folder.write("b.xml", document(&format!("SYSTEM '{}/good.dtd'", web.url)));
    assert_eq!(vendor(&folder).status, 2);
    assert!(!text(&folder, "vendor/dtds/sources.json").contains("half"));
    folder.expect("validate b.xml", 0, &[]);
}

#[test]
fn a_busy_server_is_asked_again_and_offline_asks_none() {
    let busy = |line: &str| status(line, "Retry-After: 0");
    let web = Web::serving(&[
        ("/r.dtd", busy("429 Too Many")),
        ("/r.dtd", busy("503 Busy")),
        ("/r.dtd", page(EMPTY)),
    ]);
    let folder = project_of(&web, "/r.dtd");
    assert_refused(&folder, &vendor_with(&folder, &["--offline"], &[]), "--offline");
    assert!(web.paths().is_empty());
    assert_eq!((vendor(&folder).status, web.paths().len()), (0, 3));
}

#[test]
fn a_fetched_dtd_cannot_name_a_local_file() {
    let secret = Folder::with(&[("secret.mod", EMPTY)]);
    let path = secret.path("secret.mod").display().to_string();
    let climbing = format!("{}{}", "../".repeat(20), &path[1..]);
    let web = Web::serving(&[
        ("/url.dtd", page(&loading(&format!("file://{path}")))),
        ("/path.dtd", page(&loading(&path))),
        ("/climb.dtd", page(&loading(&climbing))),
        ("/declared.dtd", page(&format!("{EMPTY}<!ENTITY later SYSTEM '{path}'>"))),
        ("/smuggled.dtd", page(&format!("<!ENTITY % hook \"<!ENTITY &#37; m SYSTEM '{path}'>&#37;m;\">"))),
    ]);
    for (name, words) in
        [("url", "local file"), ("path", "404"), ("climb", "404"), ("declared", "local file")]
    {
        let folder = project_of(&web, &format!("/{name}.dtd"));
        assert_refused(&folder, &vendor(&folder), words);
    }

    let layer = format!("<!ENTITY % base SYSTEM '{}/smuggled.dtd'>%base;%hook;", web.url);
    let folder = Folder::with(&[("layer.dtd", &layer)]);
    assert_refused(&folder, &vendor(&folder), "comes from a fetched DTD");
}

#[test]
fn a_public_host_cannot_lead_to_a_private_one() {
    let private = Web::serving(&[("/m.mod", page(EMPTY))]);
    let module = format!("{}/m.mod", private.url);
    let proxy = Web::serving(&[
        ("/moved.dtd", redirect(&module)),
        ("/loads.dtd", page(&loading(&module))),
        ("/plain.dtd", page(EMPTY)),
    ]);
    let through_proxy = |name: &str| {
        let folder =
            Folder::with(&[("a.xml", &document(&format!("SYSTEM 'http://dtd.invalid/{name}.dtd'")))]);
        let run = vendor_with(&folder, &[], &[("http_proxy", &proxy.url), ("no_proxy", "127.0.0.1")]);
        (folder, run)
    };

    assert_eq!(through_proxy("plain").1.status, 0);
    for name in ["moved", "loads"] {
        let (folder, run) = through_proxy(name);
        assert_refused(&folder, &run, "private address");
    }
    assert!(private.paths().is_empty());
}

#[test]
fn names_neither_collide_nor_leave_the_folder() {
    let modules = ["a.mod", "A.mod", "../../../up.mod", ".git/config", "%2e%2e%2fout.mod"];
    let load = |(number, name)| format!("<!ENTITY % m{number} SYSTEM '{name}'>%m{number};");
    let required = |name: &str| page(&format!("<!ATTLIST r {name} CDATA #REQUIRED>"));
    let web = Web::serving(&[
        (
            "/r.dtd",
            page(&format!("{EMPTY}{}", modules.into_iter().enumerate().map(load).collect::<String>())),
        ),
        ("/a.mod", required("a")),
        ("/A.mod", required("b")),
        ("/up.mod", required("c")),
        ("/.git/config", required("d")),
        ("/..%2Fout.mod", required("e")),
    ]);
    let folder = project_of(&web, "/r.dtd");
    let run = vendor(&folder);
    assert_eq!((run.status, folder.verdict("validate a.xml").1.len()), (0, 5), "{run:?}");

    let files = walkdir::WalkDir::new(folder.path(""))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    let mut names: Vec<String> = files
        .map(|entry| entry.path().strip_prefix(folder.path("")).unwrap().display().to_string().to_lowercase())
        .collect();
    names.sort();
    assert!(
        names.windows(2).all(|pair| pair[0] != pair[1]) && !names.iter().any(|name| name.contains("/.git/")),
        "{names:?}"
    );
    assert_eq!(names.iter().filter(|name| !name.starts_with("vendor/dtds/")).count(), 2, "{names:?}");
}

#[test]
fn the_public_identifier_decides_between_versions_at_one_url() {
    let version =
        |number: &str, model: &str| page(&format!("<!-- '-//T//DTD R {number}//EN' --><!ELEMENT r {model}>"));
    let web =
        Web::serving(&[("/r.dtd", version("2.0", "EMPTY")), ("/archive/1/r.dtd", version("1.0", "(r)"))]);
    let naming = |number: &str| document(&format!("PUBLIC '-//T//DTD R {number}//EN' '{}/r.dtd'", web.url));
    let folder = Folder::with(&[("new.xml", &naming("2.0")), ("old.xml", &naming("1.0"))]);
    assert!(vendor(&folder).stderr.contains("another version"));
    folder.expect("check", 2, &["input/unresolved@old.xml:1"]);

    let from = format!("-//T//DTD R 1.*={}/archive/1/", web.url);
    assert_eq!(vendor_with(&folder, &["--from", &from], &[]).status, 0);
    folder.expect("check", 1, &["validity/missing-child@old.xml:1"]);
}

#[test]
fn folders_and_catalogs_are_sources_for_both_syntaxes() {
    let source = Folder::with(&[
        ("kit/shells/r.dtd", "<!ENTITY % m PUBLIC '-//T//ELEMENTS M//EN' 'm.mod'>%m;"),
        ("kit/base/m.mod", EMPTY),
        ("sgml/catalog", "DOCTYPE memo 'memo.dtd' PUBLIC '-//T//ELEMENTS Memo//EN' 'parts/memo.mod'"),
        ("sgml/memo.dtd", "<!ENTITY % m PUBLIC '-//T//ELEMENTS Memo//EN'>%m;"),
        ("sgml/parts/memo.mod", "<!ELEMENT memo - O (#PCDATA)>"),
    ]);
    let config = format!(
        "catalogs = []\nvendor = 'third'\nvendor-from.'-//T//DTD*' = '{}'",
        source.path("kit").display()
    );
    let folder = Folder::with(&[
        ("dtdkit.toml", &config),
        ("a.xml", &document("PUBLIC '-//T//DTD R//EN' 'r.dtd'")),
        ("b.sgml", "<!DOCTYPE memo SYSTEM><memo>text"),
    ]);
    let run = vendor_with(
        &folder,
        &["--offline"],
        &[("SGML_CATALOG_FILES", source.path("sgml/catalog").to_str().unwrap())],
    );
    assert_eq!(run.status, 0, "{run:?}");
    drop(source);
    folder.expect("validate a.xml b.sgml", 0, &[]);
    assert_eq!(vendor(&folder).status, 0);
}

#[test]
fn a_folder_that_is_not_ours_is_left_alone() {
    let folder = Folder::with(&[("vendor/dtds/catalog.xml", "<catalog/>")]);
    assert!(vendor(&folder).stderr.contains("did not write"));
    assert_eq!(text(&folder, "vendor/dtds/catalog.xml"), "<catalog/>");
}

/// Version 1 of the folder's format. It must go on being read as it is.
#[test]
fn format_1_of_the_folder_opens_whole_and_its_copies_are_never_edited() {
    let sources = r#"{"version": 1,
        "files": [{"path": "dtd.invalid/r.dtd", "source": "https://dtd.invalid/r.dtd", "sha256": "0"}],
        "identifiers": [{"public": "-//T//DTD R//EN", "system": "http://dtd.invalid/r.dtd", "path": "dtd.invalid/r.dtd"},
            {"sgml": "DOCTYPE r", "path": "dtd.invalid/r.dtd"}]}"#;
    let model = "<!ELEMENT r (r?, r?)>";
    let folder = Folder::with(&[
        ("vendor/dtds/sources.json", sources),
        ("vendor/dtds/dtd.invalid/r.dtd", model),
        ("a.xml", &document("PUBLIC '-//T//DTD R//EN' 'r.dtd'")),
    ]);
    let run = vendor_with(&folder, &["--offline"], &[]);
    assert!(run.status == 0 && run.stderr.contains("r.dtd has been changed"), "{run:?}");
    assert!(text(&folder, "vendor/dtds/sgml.cat").contains("DOCTYPE r \"dtd.invalid/r.dtd\""));

    let copy = "vendor/dtds/dtd.invalid/r.dtd";
    folder.expect(
        "check --fix",
        1,
        &[&format!("model/nondeterministic@{copy}:1"), &format!("input/changed-copy@{copy}:1")],
    );
    assert_eq!(text(&folder, "vendor/dtds/dtd.invalid/r.dtd"), model);
}
