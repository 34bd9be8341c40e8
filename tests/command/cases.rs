//! Runs the case files in `cases/`.
//!
//! A case starts with `=== name`. Then come its checks, `$ arguments => status findings`, each finding as `code`
//! or `code@line` or `code@file:line`, in order; `~ text` after a check must be in its output. `--- name` starts
//! a file. `> document => status findings` is short for a file `doc` and a check that validates it; the files of
//! a case named `common` are there for all later cases.

use crate::support::Folder;

#[derive(Default)]
struct Case<'a> {
    name: &'a str,
    checks: Vec<&'a str>,
    files: Vec<(&'a str, String)>,
}

fn parse(text: &str) -> Vec<Case<'_>> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text.lines() {
        if let Some(name) = line.strip_prefix("=== ") {
            cases.push(Case { name, ..Case::default() });
        } else if let Some(case) = cases.last_mut() {
            match (line.strip_prefix("--- "), case.files.last_mut()) {
                (Some(name), _) => case.files.push((name, String::new())),
                (None, Some((_, text))) => text.extend([line, "\n"]),
                (None, None) => case.checks.extend((!line.is_empty()).then_some(line)),
            }
        }
    }
    cases
}

fn is_match(wanted: &str, found: &str) -> bool {
    let ((code, place), (found_code, found_place)) =
        (wanted.split_once('@').unwrap_or((wanted, "")), found.split_once('@').unwrap());
    code == found_code
        && (place.is_empty() || found_place == place || found_place.ends_with(&format!(":{place}")))
}

fn run(text: &str, validate: &str) {
    let cases = parse(text);
    let mut failures = Vec::new();
    for case in cases.iter().filter(|case| case.name != "common") {
        assert!(!case.checks.is_empty(), "{} checks nothing", case.name);
        let folder = Folder::new();
        let mut arguments = String::new();
        for (name, text) in
            cases.iter().filter(|case| case.name == "common").chain([case]).flat_map(|case| &case.files)
        {
            folder.write(name, text);
        }
        for check in &case.checks {
            let (kind, rest) = check.split_at(2);
            if kind == "~ " {
                let output = folder.run(&arguments).stdout;
                failures.extend(
                    (!output.contains(rest)).then(|| format!("{}: no `{rest}` in\n{output}", case.name)),
                );
                continue;
            }
            let (subject, verdict) = rest.rsplit_once(" => ").unwrap();
            arguments = if kind == "$ " { subject } else { validate }.to_owned();
            folder.write("doc", subject.replace("\\n", "\n"));
            let ((status, found), wanted) =
                (folder.verdict(&arguments), verdict.split(' ').collect::<Vec<_>>());
            let agrees = wanted[0] == status.to_string()
                && wanted.len() == 1 + found.len()
                && wanted[1..].iter().zip(&found).all(|(wanted, found)| is_match(wanted, found));
            failures
                .extend((!agrees).then(|| format!("{}: {check}\n    gave {status} {found:?}", case.name)));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn well_formedness_constraints() {
    run(include_str!("cases/well-formedness.txt"), "check --xml doc");
}

#[test]
fn validity_constraints() {
    run(include_str!("cases/validity.txt"), "validate --xml doc");
}

#[test]
fn namespace_constraints() {
    run(include_str!("cases/namespaces.txt"), "check --namespaces doc");
}

#[test]
fn one_mistake_gives_one_finding_with_its_fix() {
    run(include_str!("cases/mistakes.txt"), "validate --dtd s.dtd doc");
}

#[test]
fn dtd_errors_and_lints() {
    run(include_str!("cases/dtds.txt"), "lint --xml doc");
}

#[test]
fn identifiers_and_catalogs() {
    run(include_str!("cases/resolution.txt"), "validate --catalog catalog.xml doc");
}

#[test]
fn dtds_bound_by_xml_model() {
    run(include_str!("cases/xml-model.txt"), "check doc");
}

#[test]
fn lints_on_general_entities() {
    run(include_str!("cases/entities.txt"), "check --warn lint/unused-entity doc");
}

#[test]
fn sgml() {
    run(include_str!("cases/sgml.txt"), "validate --sgml --dtd s.dtd --root doc doc");
}
