//! What must hold for any input. `fuzz/run` searches for a breach, and a test replays the inputs in `tests/fuzz`.
//!
//! It is compiled only for those two, and reads no file but our samples, from memory.

mod declarations;
mod documents;
mod editor;
mod repairs;
mod stored;

use std::sync::LazyLock;

use crate::api::Checker;
use crate::diagnostic::Finding;
use crate::document::{Rules, Syntax};
use crate::fs::files::Files;
use crate::resolve::Options;

/// Panics if an input breaks a property.
pub type Target = fn(&[u8]);

/// Each target, by its name.
pub const TARGETS: [(&str, Target); 11] = [
    ("baseline", stored::baseline),
    ("catalog", stored::catalog),
    ("document", documents::document),
    ("dtd", declarations::dtd),
    ("editor", editor::editor),
    ("infer", documents::infer),
    ("model", declarations::model),
    ("pointer", documents::pointer),
    ("repair", repairs::repair),
    ("sgml-declaration", declarations::sgml_declaration),
    ("zip", stored::zip),
];

macro_rules! samples {
    ($($name:literal),*) => { [$((concat!("/-/", $name), include_str!(concat!("../../", $name)))),*] };
}

static FILES: LazyLock<Files> = LazyLock::new(|| {
    let mut files = Files::without_disk();
    let samples = samples![
        "schemas/guide/guide.dtd",
        "schemas/memo/memo.dtd",
        "schemas/recipe/characters.ent",
        "schemas/recipe/recipe.dtd",
        "schemas/recipe/text.mod",
        "schemas/yard.dtd",
        "samples/valid/guide/chapters/feeding.xml",
        "samples/valid/guide/chapters/resting.xml",
        "samples/valid/guide/shared/notes.xml",
        "samples/valid/guide/shared/schedule.txt",
        "tests/command/fix/book.dtd"
    ];
    samples.into_iter().for_each(|(name, text)| files.insert(name, text));
    files
});

/// With limits that keep a run short.
fn options() -> Options {
    let mut options = Options { system_catalogs: false, files: FILES.clone(), ..Options::default() };
    for (limit, value) in [("entity-growth", 20_000), ("automaton-size", 5_000), ("dtd-errors", 20)] {
        options.limits.set(limit, value).unwrap();
    }
    options
}

/// For targets that change no file, so that the sample DTDs are compiled once.
static CHECKER: LazyLock<Checker> = LazyLock::new(|| Checker::new(options()));

/// The first byte of an input chooses among the ways to read the rest.
fn choice(input: &[u8]) -> (usize, &[u8]) {
    input.split_first().map_or((0, input), |(&first, rest)| (usize::from(first), rest))
}

fn rules(choice: usize) -> Rules {
    let syntax = [None, Some(Syntax::Xml), Some(Syntax::Sgml)][choice % 3];
    Rules { syntax, namespaces: syntax == Some(Syntax::Xml), excerpts: true, ..Rules::default() }
}

/// Every place must be fit to be drawn.
fn inspect(finding: Finding) {
    for place in finding.related.iter().map(|related| &related.place).chain([&finding.place]) {
        assert!(place.line >= 1 && place.column >= 1, "{finding:?}");
        assert!(
            place.excerpt.iter().all(|excerpt| excerpt.text.get(excerpt.range.clone()).is_some()),
            "{finding:?}"
        );
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_target_holds_for_its_seeds_and_for_what_once_broke_it() {
        for (name, target) in super::TARGETS {
            let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz").join(name);
            for entry in folder.read_dir().unwrap() {
                let path = entry.unwrap().path();
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
