//! The manual says what the product does.

use dtdkit::{Code, Severity};

use crate::support::{BINARY, Folder, Run};

const CODES: &str = include_str!("../../docs/codes.md");

/// Each `### code` section: its code, its text and its example.
fn sections() -> Vec<(&'static str, &'static str, &'static str)> {
    let sections = CODES.split("\n### ").skip(1).map(|section| {
        let (code, rest) = section.split_once('\n').unwrap();
        let (text, example) = rest.split_once("```sh\n").unwrap();
        (code, text, example.split_once("```").unwrap().0)
    });
    sections.collect()
}

#[test]
fn every_code_is_listed_with_its_meaning_and_default() {
    assert_eq!(
        sections().iter().map(|section| section.0).collect::<Vec<_>>(),
        Code::all().map(Code::as_str).collect::<Vec<_>>()
    );
    for (code, (_, text, _)) in Code::all().zip(sections()) {
        let defaults = (text.contains("A warning."), text.contains("Off by default."));
        assert!(text.contains(code.summary()), "{code}");
        assert_eq!(
            defaults,
            (code.default_severity() == Some(Severity::Warning), code.default_severity().is_none()),
            "{code}"
        );
    }
}

#[cfg(unix)]
#[test]
fn every_example_gives_its_code() {
    let programs = std::path::Path::new(BINARY).parent().unwrap().display().to_string();
    let helpers = CODES.split_once("```sh\n").unwrap().1.split_once("```").unwrap().0;
    // What needs a download is tried in `project/fetch.rs`, against a mirror.
    for (code, _, example) in sections().into_iter().filter(|section| !section.2.contains("--fetch")) {
        let folder = Folder::new();
        let script = format!("PATH=\"{programs}:$PATH\"\n{helpers}{example}");
        let run = Run::of(folder.command("sh").arg("-c").arg(script), "");
        assert!(run.stdout.contains(&format!("[{code}]")), "{code}: {run:?}");
    }
}

#[test]
fn every_limit_is_listed() {
    for name in Code::all().filter_map(|code| code.as_str().strip_prefix("limit/")) {
        assert!(include_str!("../../docs/limits.md").contains(&format!("| `{name}` |")), "{name}");
    }
}

#[test]
fn the_samples_are_what_their_folders_say() {
    let folder = Folder::of_samples();
    folder.expect("check --xinclude --catalog schemas/catalog.xml --catalog schemas/memo/catalog samples/valid schemas/recipe schemas/memo", 0, &[]);
    for sample in std::fs::read_dir(folder.path("samples/invalid")).unwrap() {
        let name = sample.unwrap().file_name().into_string().unwrap();
        assert_eq!(
            folder.run(&format!("validate --allow model/ samples/invalid/{name}")).status,
            1,
            "{name}"
        );
    }
}

#[test]
fn a_walk_finds_the_extensions_that_the_manual_lists() {
    let table = include_str!("../../docs/projects.md").split_once("| kind | extensions |").unwrap().1;
    let table = table.split_once("\n\n").unwrap().0;
    let extensions: Vec<&str> = table.split('`').filter(|word| word.starts_with('.')).collect();
    assert!(extensions.len() > 30);
    for extension in extensions {
        assert!(dtdkit::FileKind::is_likely_name(format!("a{extension}").as_ref()), "{extension}");
    }
}
