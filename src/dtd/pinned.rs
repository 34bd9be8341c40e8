//! A DTD that a caller has loaded, kept as text so that it can be read again after a document's internal subset.

use std::path::PathBuf;

use super::{DocumentDtd, Reader};
use crate::diagnostic::Code;
use crate::fs::files::Files;
use crate::resolve::Located;
use crate::text::encoding::Encoding;
use crate::text::file::{TextFile, TextPosition};

#[derive(Clone)]
pub struct Pinned {
    /// The file that it stands for.
    pub name: PathBuf,
    declaration: Option<PinnedDoctype>,
    external: Option<Located>,
}

/// The DOCTYPE declaration of the document that the DTD was loaded from.
#[derive(Clone)]
struct PinnedDoctype {
    document: PathBuf,
    start: TextPosition,
    text: String,
}

impl Pinned {
    pub fn new(name: PathBuf, doctype: &DocumentDtd) -> Pinned {
        let subset = doctype.subset();
        let declaration = subset.and_then(|subset| subset.sources.file(0)).map(|(file, _)| {
            let place = file.place(0, 0);
            let start = TextPosition { line: place.line, column: place.column };
            PinnedDoctype { document: file.path.to_path_buf(), start, text: file.text.clone() }
        });

        let external = doctype.external.clone().map(|path| {
            let mut files = doctype.grammar.sources.files();
            let trust = files.find(|(file, _)| *file.path == *path).map(|(_, trust)| trust);
            Located { path, trust: trust.unwrap_or_default() }
        });
        Pinned { name, declaration, external }
    }

    /// Reads it, after whatever the reader has read.
    pub fn read(&self, reader: &mut Reader) {
        if let Some(PinnedDoctype { document, start, text }) = &self.declaration {
            let has_own_subset = reader.grammar.starts_in_document;
            let own_findings = reader.grammar.findings.len();
            reader.read_doctype(TextFile::new(document.as_path().into(), text.clone(), *start), false, true);

            // The document may be the very one that the DTD came from, or have the same internal subset.
            if has_own_subset {
                let mut later = reader.grammar.findings.split_off(own_findings);
                later.retain(|finding| finding.code != Code::DUPLICATE_DECLARATION);
                reader.grammar.findings.extend(later);
            }
        }
        if let Some(external) = self.external.as_ref()
            && reader.grammar.complete
        {
            reader.read_external(external);
        }
    }
}

/// The files, with each of a DTD's as it was when the DTD was read.
pub fn files_as_read(files: &Files, doctype: &DocumentDtd) -> Files {
    let mut as_read = files.clone();
    for grammar in doctype.grammars() {
        for (file, _) in grammar.sources.files().skip(usize::from(grammar.starts_in_document)) {
            let needs_mark = matches!(file.encoding, Encoding::Web(web) if web.name().starts_with("UTF-16"));
            let mark = if needs_mark { "\u{FEFF}" } else { "" };
            if let Some(bytes) = file.encoding.encode(&format!("{mark}{}", file.text)) {
                as_read.insert(&file.path, &bytes);
            }
        }
    }
    as_read
}
