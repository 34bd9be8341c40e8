//! `xinclude`: whether any document has an include.

use super::Inventory;
use super::draft::Draft;
use crate::document::XINCLUDE;
use crate::project::{FoundFile, workers};
use crate::syntax::dialect::Dialect;
use crate::syntax::kind::FileKind;
use crate::syntax::outline::scanner::{Scanner, Token};
use crate::text::start::ascii_start;

pub fn add(survey: &Inventory, more_documents: &[&FoundFile], draft: &mut Draft) {
    /// An include further into a file than this is not seen.
    const SEARCHED: usize = 16 << 20;
    let is_open = |file: &&FoundFile| !survey.project.rules(&file.path).xinclude;
    let files: Vec<&FoundFile> =
        survey.included().chain(more_documents.iter().copied()).filter(is_open).collect();

    let includes = workers::map(&files, survey.project.jobs, |file| {
        let is_document = survey.disk.is_file(&file.path)
            && matches!(FileKind::of(&file.path), FileKind::Document | FileKind::Bare);
        is_document && has_include(&ascii_start(&survey.disk, &file.path, SEARCHED))
    });
    if survey.project.config.everywhere.xinclude.is_none() {
        draft.xinclude_files = includes.into_iter().filter(|&includes| includes).count();
    }
}

/// The prefix `xi` may be bound by the DTD; any other must be bound in the text.
fn has_include(text: &str) -> bool {
    let binds = XINCLUDE.iter().any(|namespace| text.contains(namespace));
    if !text.contains("include") {
        return false;
    }
    let dialect = Dialect::xml(false, false);
    let mut scanner = Scanner::new(text.as_bytes(), 0, &dialect);
    std::iter::from_fn(|| scanner.next_token()).any(|token| match token {
        Token::Start { name, .. } => {
            let name = &text[name];
            name == "xi:include" || (binds && name.rsplit(':').next() == Some("include"))
        }
        _ => false,
    })
}
