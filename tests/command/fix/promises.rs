//! On seeded documents with seeded mistakes, mending adds no error, loses no text, and is done after one run.

use std::path::Path;

use dtdkit::mending::{Repaired, Verdict, Wanted, apply};
use dtdkit::tooling::{Files, checker_over};
use dtdkit::{Fix, Options, Rules};
use fastrand::Rng;

use super::repairs::DTD;

const NAME: &str = "seeded.xml";
const DAMAGE: [&str; 14] = [
    "&",
    "<",
    "&nbsp;",
    "]]>",
    "</para>",
    "<para>",
    "<title/>",
    "<item>",
    "</list>",
    "<other/>",
    "<image/>",
    "<link target='none'/>",
    "\u{FEFF}",
    "<chapter status=fnal>",
];

/// A valid document as tokens. Each text and comment is a mark such as `§7§`, which occurs once.
struct Writer<'r> {
    rng: &'r mut Rng,
    tokens: Vec<String>,
}

impl Writer<'_> {
    fn mark(&self) -> String {
        format!("§{}§", self.tokens.len())
    }

    fn element(&mut self, name: &str, depth: usize) {
        if self.rng.u8(..10) == 0 {
            self.tokens.push(format!("<!--{}-->", self.mark()));
        }
        let (some, is_shallow) = (self.rng.usize(1..3), depth < 3);
        let children: Vec<&str> = match name {
            "book" => [&["title", "author", "date"][..], &["chapter"; 2][..some]].concat(),
            "chapter" => {
                let block = ["para", "list", "figure"][self.rng.usize(..3)];
                [&["title", "para", block][..], &["chapter"][..usize::from(is_shallow && some == 1)]].concat()
            }
            "list" => vec!["item"; some],
            "item" => vec!["para"; some],
            "figure" => vec!["image", "caption"],
            "image" => return self.tokens.push("<image source='a'/>".to_owned()),
            _ => Vec::new(),
        };

        self.tokens.push(format!("<{name}>"));
        for child in &children {
            self.tokens.push(format!("\n{}", "  ".repeat(depth + 1)));
            self.element(child, depth + 1);
        }
        if children.is_empty() {
            self.tokens.push(self.mark());
        } else {
            self.tokens.push(format!("\n{}", "  ".repeat(depth)));
        }
        if name == "para" && some == 1 {
            self.element("emphasis", depth);
        }
        self.tokens.push(format!("</{name}>"));
    }
}

/// The index of the tag that ends the element that starts at `start`.
fn end_of(tokens: &[String], start: usize) -> Option<usize> {
    let name = tokens[start].strip_prefix('<').filter(|name| name.starts_with(char::is_alphabetic))?;
    let (end_tag, mut depth) = (format!("</{name}"), 0);
    (start..tokens.len()).find(|&index| {
        depth += i32::from(tokens[index] == tokens[start]) - i32::from(tokens[index] == end_tag);
        depth == 0
    })
}

fn spoil(tokens: &mut Vec<String>, rng: &mut Rng) {
    let at = rng.usize(1..tokens.len() - 1);
    match (end_of(tokens, at), rng.u8(..5)) {
        (Some(end), 0) => {
            tokens.remove(end);
            tokens.remove(at);
        }
        (Some(end), 1) => {
            tokens[at].remove(2);
            tokens[end].remove(3);
        }
        (Some(end), 2) => {
            let moved: Vec<String> = tokens.drain(at..=end).collect();
            let to = rng.usize(1..=tokens.len());
            tokens.splice(to..to, moved);
        }
        (Some(end), 3) => drop(tokens.remove(if rng.bool() { end } else { at })),
        _ => tokens.insert(at, DAMAGE[rng.usize(..DAMAGE.len())].to_owned()),
    }
}

fn check(files: &Files) -> Verdict {
    let mut options = Options::default();
    options.system_catalogs = false;
    let mut findings = Vec::new();
    let outcome =
        checker_over(options, files.clone()).validate_file(NAME, &Rules::default(), |one| findings.push(one));
    Verdict { findings, outcome }
}

fn text_of(mended: &Repaired) -> String {
    String::from_utf8(mended.files.read(Path::new(NAME)).unwrap()).unwrap()
}

/// A tag that is put into running text may cut one in two.
fn marks(text: &str) -> Vec<String> {
    let number = |mark: &str| mark.chars().filter(char::is_ascii_digit).collect();
    let mut marks: Vec<String> = text.split('§').skip(1).step_by(2).map(number).collect();
    marks.sort_unstable();
    marks
}

#[test]
fn mending_keeps_its_promises() {
    let mut rng = Rng::with_seed(14);
    let (mut invalid, mut made_valid) = (0, 0);
    for _ in 0..250 {
        let mut writer = Writer { rng: &mut rng, tokens: Vec::new() };
        writer.element("book", 0);
        let mut tokens = writer.tokens;
        (0..rng.usize(1..4)).for_each(|_| spoil(&mut tokens, &mut rng));
        let document = format!("<!DOCTYPE book [{DTD}]>\n{}", tokens.concat());

        let mut files = Files::default();
        files.replace(Path::new(NAME), Some(document.as_bytes().into()));
        let before = check(&files);
        for repair in before.findings.iter().flat_map(|finding| &finding.fixes) {
            let key = |edit: &Fix| (edit.start.line, edit.start.column);
            assert!(repair.edits.is_sorted_by(|one, next| key(one) < key(next)), "{repair:?}\n{document}");
            let edited = Fix::apply_all(&repair.edits, document.as_bytes()).expect("its edits are apart");
            assert_eq!(marks(&edited.new_text), marks(&document), "{repair:?}\n{document}");
        }

        for wanted in [Wanted::Safe, Wanted::Best] {
            let mended = apply(&files, wanted, |_| true, check);
            let after = text_of(&mended);
            let story = format!("{document}\nbecame\n{after}");
            assert!(check(&mended.files).outcome.errors <= before.outcome.errors, "{story}");
            assert_eq!(marks(&after), marks(&document), "{story}");
            assert_eq!(text_of(&apply(&mended.files, wanted, |_| true, check)), after, "{story}");

            if wanted == Wanted::Best && !before.outcome.passed() {
                invalid += 1;
                made_valid += usize::from(mended.rest.outcome.passed());
            }
        }
    }
    assert!(invalid > 200 && 2 * made_valid > invalid, "{made_valid} of {invalid} were made valid");
}
