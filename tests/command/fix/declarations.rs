//! Mistakes in the text of DTDs: the rows of `declarations.txt`, and which files their repairs may touch.

use crate::support::{BINARY, Folder, Run};

struct Row {
    kind: &'static str,
    typed: String,
    mended: String,
    words: &'static str,
}

impl Row {
    fn parse(line: &'static str) -> Option<Row> {
        let (kind, rest) =
            line.split_once(": ").filter(|(kind, _)| ["safe", "guess", "none"].contains(kind))?;
        let (texts, words) = rest.rsplit_once(" ~ ").unwrap();
        let texts = texts.replace("\\n", "\n");
        let (typed, mended) = texts.split_once(" => ").unwrap_or((&texts, &texts));
        Some(Row { kind, typed: typed.to_owned(), mended: mended.to_owned(), words })
    }

    /// Gives what is not as the row says, when `frame` makes the file `name` of its texts.
    fn failure(&self, name: &str, frame: impl Fn(&str) -> String) -> Option<String> {
        let typed = frame(&self.typed);
        let mended = frame(&self.mended);
        let folder = Folder::with(&[(name, &typed), ("a.dtd", "<!ELEMENT a ANY>")]);
        let after = |options: &str| {
            folder.write(name, &typed);
            folder.run(&format!("check {options} {name}"));
            String::from_utf8(folder.read(name)).unwrap()
        };

        let findings = folder.run(&format!("check --format json {name}")).json();
        let message = findings.first().and_then(|first| first["message"].as_str()).unwrap_or_default();
        let after_safe = after("--fix");
        let after_all = after("--fix --unsafe-fixes");
        let is_right = message.contains(self.words)
            && after_safe == *(if self.kind == "safe" { &mended } else { &typed })
            && after_all == mended;
        (!is_right).then(|| format!("{typed:?}\n  {message}\n  safe: {after_safe:?}\n  all: {after_all:?}"))
    }
}

#[test]
fn each_mistake_is_named_and_has_its_repair() {
    let mut site = "";
    let mut failures = Vec::new();
    for line in include_str!("declarations.txt").lines() {
        site = line.strip_prefix("== ").unwrap_or(site);
        let Some(row) = Row::parse(line) else { continue };
        if site == "document" {
            failures.extend(row.failure("doc.xml", str::to_owned));
        } else {
            failures.extend(row.failure("s.dtd", |text| format!("{text}\n")));
        }
        if site == "either" {
            let frame = |text: &str| format!("<!DOCTYPE r [<!ELEMENT r ANY>\n{text}\n]>\n<r/>\n");
            failures.extend(row.failure("doc.xml", frame));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn one_run_mends_the_dtd_then_its_models_then_the_documents() {
    let document = "<!DOCTYPE r SYSTEM 's.dtd'><r><a>1 & 2</a></r>";
    let folder = Folder::with(&[
        ("s.dtd", "<!ELEMENT r (a?,a)\r\n<!element a #PCDATA>\r\n"),
        ("one.xml", document),
        ("two.xml", document),
    ]);
    assert_eq!(folder.run("check --diff").status, 1);
    assert_eq!(folder.run("check --fix").status, 0);
    assert_eq!(folder.read("s.dtd"), b"<!ELEMENT r (a, a?)>\r\n<!ELEMENT a (#PCDATA)>\r\n");
    assert_eq!(folder.read("two.xml"), document.replace('&', "&amp;").as_bytes());
}

#[test]
fn a_mistake_around_an_entity_shows_where_that_is_typed() {
    let folder = Folder::with(&[("s.dtd", "<!ENTITY % m 'a, b'>\n<!ELEMENT r %m;>")]);
    let finding = &folder.run("lint --format json s.dtd").json()[0];
    assert_eq!((&finding["line"], &finding["related"][0]["line"]), (&2.into(), &1.into()));
}

#[test]
fn more_mistakes_than_are_reported_are_mended() {
    let dtd =
        |opening: &str| (0..500).map(|number| format!("{opening} e{number} ANY>\n")).collect::<String>();
    let folder = Folder::with(&[("s.dtd", &dtd("<ELEMENT"))]);
    assert_eq!(folder.run("lint --fix s.dtd").status, 0);
    assert_eq!(folder.read("s.dtd"), dtd("<!ELEMENT").as_bytes());
}

#[test]
fn nothing_is_safe_in_a_file_that_is_in_doubt() {
    for dtd in [
        "<!ELEMENT a (#PCDATA | b)>\n<!ELEMENT b - O EMPTY>",
        "old: <!element a ANY> -->\n<!ELEMENT b ANY>",
        "<!element a ANY>\n<<<<<<< HEAD\n<!ELEMENT b ANY>\n=======\n>>>>>>> other\n",
    ] {
        let folder = Folder::with(&[("s.dtd", dtd)]);
        assert_eq!(folder.run("lint --xml --fix s.dtd").status, 1);
        assert_eq!(folder.read("s.dtd"), dtd.as_bytes());
    }
}

#[test]
fn an_installed_or_excluded_dtd_is_left_as_it_is() {
    let dtd = "<!element a ANY>";
    let folder = Folder::with(&[
        ("catalog.xml", "<catalog><system systemId='urn:s' uri='s.dtd'/></catalog>"),
        ("s.dtd", dtd),
        ("installed.xml", "<!DOCTYPE a SYSTEM 'urn:s'><a/>"),
        ("own.xml", "<!DOCTYPE a SYSTEM 's.dtd'><a/>"),
    ]);
    let mut command = folder.command(BINARY);
    command
        .args(["check", "--fix", "--unsafe-fixes", "installed.xml"])
        .env("XML_CATALOG_FILES", "catalog.xml");
    assert_eq!(Run::of(&mut command, "").status, 1);

    folder.write("dtdkit.toml", "exclude = ['s.dtd']");
    assert!(folder.run("check --fix own.xml").stderr.contains("it is excluded"));
    assert_eq!(folder.read("s.dtd"), dtd.as_bytes());
}

#[test]
fn each_document_gets_the_repair_of_its_own_subset() {
    let document = "<!DOCTYPE a SYSTEM 's.dtd' [<!ELEMENT a (PCDATA)>]><a>x</a>";
    let folder = Folder::with(&[("s.dtd", "<!ELEMENT b ANY>"), ("one.xml", document), ("two.xml", document)]);
    let findings = folder.run("validate --format json one.xml two.xml").json();
    assert_eq!(findings.len(), 2);
    for finding in findings {
        assert_eq!(finding["fixes"][0]["edits"][0]["file"], finding["file"]);
    }
}

/// Each piece of each row, as an editor sees it while it is typed.
#[test]
fn a_half_typed_declaration_gives_repairs_that_apply() {
    let checker = dtdkit::Checker::default();
    for row in include_str!("declarations.txt").lines().filter_map(Row::parse) {
        for (at, removed) in row.typed.char_indices() {
            let (before, after) = (&row.typed[..at], &row.typed[at + removed.len_utf8()..]);
            for text in [before.to_owned(), format!("{before}{after}"), format!("{before}é{after}")] {
                let dtd = checker.read_dtd("s", text.as_bytes(), &dtdkit::Rules::default());
                dtd.lint(|finding| {
                    for repair in finding.fixes {
                        assert!(dtdkit::Fix::apply_all(&repair.edits, text.as_bytes()).is_some(), "{text}");
                    }
                });
            }
        }
    }
}
