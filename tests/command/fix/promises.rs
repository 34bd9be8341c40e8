//! On seeded documents with seeded mistakes, `--fix` adds no error, loses no text, and is done after one run.

use dtdkit::{Checker, Finding, Fix, Outcome, Rules};
use fastrand::Rng;

use super::repairs::DTD;
use crate::support::Folder;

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
        let some = self.rng.usize(1..3);
        let is_shallow = depth < 3;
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
    let end_tag = format!("</{name}");
    let mut depth = 0;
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

fn check(checker: &Checker, document: &str) -> (Vec<Finding>, Outcome) {
    let mut findings = Vec::new();
    let outcome = checker.validate(NAME, document.as_bytes(), &Rules::default(), |one| findings.push(one));
    (findings, outcome)
}

fn spoilt_documents() -> Vec<String> {
    let mut rng = Rng::with_seed(14);
    let spoilt = |_| {
        let mut writer = Writer { rng: &mut rng, tokens: Vec::new() };
        writer.element("book", 0);
        let mut tokens = writer.tokens;
        (0..rng.usize(1..4)).for_each(|_| spoil(&mut tokens, &mut rng));
        format!("<!DOCTYPE book [{DTD}]>\n{}", tokens.concat())
    };
    (0..250).map(spoilt).collect()
}

/// A tag that is put into running text may cut one in two.
fn marks(text: &str) -> Vec<String> {
    let number = |mark: &str| mark.chars().filter(char::is_ascii_digit).collect();
    let mut marks: Vec<String> = text.split('§').skip(1).step_by(2).map(number).collect();
    marks.sort_unstable();
    marks
}

#[test]
fn every_repair_applies_and_keeps_the_text() {
    let checker = Checker::default();
    for document in spoilt_documents() {
        for repair in check(&checker, &document).0.iter().flat_map(|finding| &finding.fixes) {
            let key = |edit: &Fix| (edit.start.line, edit.start.column);
            assert!(repair.edits.is_sorted_by(|one, next| key(one) < key(next)), "{repair:?}\n{document}");
            let edited = Fix::apply_all(&repair.edits, document.as_bytes()).expect("its edits are apart");
            assert_eq!(marks(&edited.new_text), marks(&document), "{repair:?}\n{document}");
        }
    }
}

/// Gives the documents as the command leaves them.
fn fixed_with_promises_kept(documents: &[String], options: &str) -> Vec<String> {
    let folder = Folder::with(&[]);
    let name = |number: usize| format!("{number}.xml");
    documents.iter().enumerate().for_each(|(number, document)| folder.write(name(number), document));
    let fix = || -> Vec<String> {
        assert_eq!(folder.run(&format!("check {options}")).status, 1);
        (0..documents.len()).map(|number| String::from_utf8(folder.read(&name(number))).unwrap()).collect()
    };

    let checker = Checker::default();
    let fixed = fix();
    for ((before, after), again) in documents.iter().zip(&fixed).zip(fix()) {
        let story = format!("{before}\nbecame\n{after}");
        assert!(check(&checker, after).1.errors <= check(&checker, before).1.errors, "{story}");
        assert_eq!(marks(after), marks(before), "{story}");
        assert_eq!(again, *after, "{story}");
    }
    fixed
}

#[test]
fn the_library_makes_the_same_safe_repairs_as_the_command() {
    let checker = Checker::default();
    let documents = spoilt_documents();
    let mut repairs = 0;
    for (document, fixed) in documents.iter().zip(fixed_with_promises_kept(&documents, "--fix")) {
        let repaired = checker.repair(NAME, document.as_bytes(), &Rules::default());
        assert_eq!(String::from_utf8(repaired.bytes).unwrap(), fixed);
        assert_eq!(repaired.outcome.errors, check(&checker, &fixed).1.errors);
        repairs += repaired.repairs;
    }
    assert!(repairs > 20, "{repairs}");
}

#[test]
fn unsafe_repairs_make_most_documents_valid() {
    let checker = Checker::default();
    let count_invalid =
        |documents: &[String]| documents.iter().filter(|one| !check(&checker, one).1.passed()).count();
    let documents = spoilt_documents();
    let before = count_invalid(&documents);
    let after = count_invalid(&fixed_with_promises_kept(&documents, "--fix --unsafe-fixes"));
    assert!(before > 200 && 2 * after < before, "{after} of {before} are still invalid");
}
