//! The tolerant scanners, through the questions that an editor asks.

use std::path::Path;

use super::{choice, options};
use crate::api::Checker;
use crate::document::Rules;
use crate::ide::{BookHabits, LineColumn, Subject, View, declared_in};
use crate::text::file::TextPosition;

/// The caret is at the first `^`. Every question has an answer or none, whatever is half typed.
pub fn editor(input: &[u8]) {
    let (choice, text) = choice(input);
    let path =
        Path::new(["/-/schemas/input.xml", "/-/schemas/input.dtd", "/-/schemas/input.sgml"][choice % 3]);
    let text = String::from_utf8_lossy(text);
    let (before, after) = text.split_once('^').unwrap_or((&text, ""));
    let place = |text: &str| {
        let TextPosition { line, column } = TextPosition::START.after(text.as_bytes());
        LineColumn { line, column }
    };
    let caret = place(before);
    let whole = [before, after].concat();

    let mut options = options();
    options.files.insert(path, &whole);
    let checker = Checker::new(options);
    let subject = Subject {
        checker: &checker,
        path,
        top: path,
        rules: &Rules::default(),
        habits: &BookHabits::default(),
    };
    let Some(view) = View::new(subject, caret) else { return };
    match choice / 3 % 4 {
        0 => drop((view.complete(), view.closing())),
        1 => drop((view.headings(), view.folds(), view.enclosing(caret), declared_in(&view))),
        2 => drop((
            view.tag_pair(),
            view.wrappers(place(whole.split('|').next().unwrap_or_default()).max(caret)),
        )),
        _ => {
            if let Some((name, _)) = view.name_at_caret() {
                drop((view.describe(&name), view.definition(&name), view.references(&name), view.renamed()));
            }
        }
    }
}
