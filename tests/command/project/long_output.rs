//! A run with many findings stays readable.

use crate::support::Folder;

fn many() -> Folder {
    let folder = Folder::with(&[("r.dtd", "<!ELEMENT r (p*)>\n<!ELEMENT p EMPTY>")]);
    for number in 10..30 {
        folder.write(format!("{number}.xml"), "<!DOCTYPE r SYSTEM 'r.dtd'><r><p align='x'/></r>");
    }
    folder.write("many.xml", format!("<!DOCTYPE r SYSTEM 'r.dtd'><r>{}</r>", "<p>text</p>".repeat(120)));
    folder
}

#[test]
fn statistics_count_past_the_cap() {
    let run = many().run("check --statistics");
    let rows: Vec<Vec<&str>> =
        run.stdout.lines().map(|line| line.split_whitespace().take(3).collect()).collect();
    assert_eq!(run.status, 1);
    assert_eq!(
        rows,
        [["120", "error", "validity/not-empty"], ["20", "error", "validity/undeclared-attribute"]]
    );
}

#[test]
fn a_cause_of_many_files_is_drawn_a_few_times_with_its_declaration() {
    let folder = many();
    let drawn =
        |run: &crate::support::Run| run.stdout.matches("error[validity/undeclared-attribute]").count();
    let run = folder.run("check --exclude many.xml");
    assert_eq!(drawn(&run), 4);
    assert!(
        run.stdout.contains("16 more times, in 17 files") && run.stdout.contains("[r.dtd:2:"),
        "{}",
        run.stdout
    );
    assert!(run.stderr.contains("20 errors"));
    assert_eq!(drawn(&folder.run("check --max-errors 0")), 20);
    assert_eq!(drawn(&folder.run("check --format concise")), 20);
}
