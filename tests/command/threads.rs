//! One long gzip document gets a second thread, and nothing else changes.

use crate::support::{Folder, gzip};

const HEAD: &str =
    "<!DOCTYPE r [<!ELEMENT r (p*)><!ELEMENT p (#PCDATA)><!ATTLIST p to IDREF #IMPLIED>]>\n<r>\n";

/// A megabyte of paragraphs, and then two errors.
fn stretch() -> Vec<u8> {
    let paragraph = |number: usize| format!("<p>{}</p>\n", format!("{number} 日本語 ").repeat(70));
    let paragraphs: String = (1_000..2_000).map(paragraph).collect();
    gzip(format!("{paragraphs}<p to='none'/><q/>\n").as_bytes())
}

#[test]
fn findings_are_the_same_with_one_thread_and_with_two() {
    let start = [gzip(HEAD.as_bytes()), stretch().repeat(3)].concat();
    let with = |rest: &[u8]| [&start[..], rest, &stretch(), &gzip(b"</r>")].concat();
    let mut flipped = with(b"");
    flipped[start.len() - 2_000] ^= 0x55;
    let bomb = gzip(&[b' '; 1 << 20]).repeat(66);

    let cases = [
        (with(b""), "", "validity/undeclared-element"),
        (with(b""), "--concatenated", "validity/undeclared-element"),
        (with(&gzip(b"</p>")), "", "syntax/"),
        (with(&gzip(b"\xFF")), "", "encoding"),
        (with(b"not gzip at all"), "", "input/gzip"),
        (start[..start.len() - 500].to_vec(), "", "input/gzip"),
        (flipped, "", "input/gzip"),
        (with(&bomb), "--limit gzip-growth=1", "limit/gzip-growth"),
    ];
    let folder = Folder::new();
    for (packed, options, code) in cases {
        folder.write("doc.xml.gz", packed);
        let [one, two] = [1, 2]
            .map(|jobs| folder.run(&format!("validate --format json --jobs {jobs} {options} doc.xml.gz")));
        assert_eq!((one.status, &one.stdout, &one.stderr), (two.status, &two.stdout, &two.stderr));
        let has_code = |finding: &serde_json::Value| finding["code"].as_str().unwrap().contains(code);
        assert!(one.json().iter().any(has_code), "{code}: {one:?}");
    }
}

/// The threads of a run that has read some megabytes from standard input, and waits for more.
#[cfg(target_os = "linux")]
fn threads_with(jobs: &str) -> usize {
    use std::io::Write;
    use std::process::Stdio;

    let folder = Folder::new();
    let mut command = folder.command(crate::support::BINARY);
    command.args(["validate", "--jobs", jobs, "-"]).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();

    // Zeros may pad a member. When a pipe has taken this many, what came before them has been unpacked.
    let mut input = child.stdin.take().unwrap();
    let start = [gzip(HEAD.as_bytes()), gzip(&[b' '; 2 << 20]), vec![0; 4 << 20]].concat();
    input.write_all(&start).unwrap();
    let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();

    input.write_all(&gzip(b"</r>")).unwrap();
    drop(input);
    assert!(child.wait().unwrap().success());
    threads
}

#[cfg(target_os = "linux")]
#[test]
fn one_job_is_one_thread() {
    assert_eq!(threads_with("1"), 1);
    assert_eq!(threads_with("2"), std::thread::available_parallelism().unwrap().get().min(2));
}
