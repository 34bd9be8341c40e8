//! The rules of docs/architecture.md that a search of the source can hold.

use std::path::{Path, PathBuf};

/// The folders of the table in docs/architecture.md, from the top down.
fn folders() -> Vec<String> {
    let page = std::fs::read_to_string(top().join("docs/architecture.md")).unwrap();
    let folder = |line: &str| Some(line.strip_prefix("| `")?.split_once("/` |")?.0.to_owned());
    page.lines().filter_map(folder).collect()
}

fn top() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Each line of code under a folder of `src`, with its place. Tests and comments are left out.
fn code_lines(folder: &str) -> Vec<(String, String)> {
    let mut pending: Vec<PathBuf> = vec![top().join("src").join(folder)];
    let mut lines = Vec::new();
    while let Some(path) = pending.pop() {
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.lines().take_while(|line| *line != "mod tests {").zip(1..);
        let code = code.filter(|(line, _)| !line.trim_start().starts_with("//"));
        lines.extend(code.map(|(line, number)| (format!("{}:{number}", path.display()), line.to_owned())));
    }
    lines
}

/// The places where any of some words stands, outside the folders that may have them.
fn uses_outside(allowed: &[&str], words: &[&str]) -> Vec<String> {
    let others = folders().into_iter().filter(|folder| !allowed.contains(&&**folder));
    let lines = others.flat_map(|folder| code_lines(&folder));
    lines.filter(|(_, line)| words.iter().any(|word| line.contains(word))).map(|(place, _)| place).collect()
}

#[test]
fn the_page_lists_the_folders() {
    let entries = top().join("src").read_dir().unwrap();
    let mut on_disk: Vec<String> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    let mut listed = [folders(), vec!["lib.rs".to_owned(), "main.rs".to_owned()]].concat();
    on_disk.sort();
    listed.sort();
    assert_eq!(on_disk, listed);
}

#[test]
fn a_folder_imports_only_from_those_below_it() {
    let folders = folders();
    for (index, folder) in folders.iter().enumerate() {
        for (place, line) in code_lines(folder) {
            for path in line.split("crate::").skip(1) {
                let names = match path.strip_prefix('{') {
                    Some(list) => list.trim_end_matches("};").split(", ").collect(),
                    None => vec![path],
                };
                for name in names {
                    let name = name.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                    assert!(folders[index..].iter().any(|lower| lower == name), "{place}: {line}");
                }
            }
        }
    }
}

#[test]
fn each_boundary_holds() {
    let rules: [(&[&str], &[&str]); 6] = [
        (&["cli", "lsp"], &["stdin()", "stdout()", "stderr()", "println!", "process::exit"]),
        (&["lsp"], &["lsp_types", "lsp_server"]),
        (&["fetch"], &["ureq", "std::net"]),
        (&["fs"], &["canonicalize", "env::current_dir", "path::absolute"]),
        (&[], &["thread_local!", "static mut", ": LazyLock<PathBuf", "doc(hidden)"]),
        (
            &["diagnostic"],
            &["message.contains", "message.s", "message.trim", "message.find", "message ==", "message !="],
        ),
    ];
    for (allowed, words) in rules {
        assert_eq!(uses_outside(allowed, words), [""; 0], "{words:?}");
    }
}

#[test]
fn one_item_is_hidden() {
    let root = std::fs::read_to_string(top().join("src/lib.rs")).unwrap();
    assert_eq!(root.matches("doc(hidden)").count(), 1);
}
