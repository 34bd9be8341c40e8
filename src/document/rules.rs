//! What a caller can set about how one file is checked.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::observer::SharedObserver;
use crate::diagnostic::Severities;
use crate::fs::files::Files;
use crate::fs::interrupt::Interrupt;
use crate::repair::ReviewRules;
use crate::text::window::CHUNK;

/// The syntax of a document or DTD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// XML 1.0, or XML 1.1 where a document declares it.
    Xml,
    /// ISO 8879.
    Sgml,
}

/// How one file is checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rules {
    /// The external subset to use, with or without a DOCTYPE. An internal subset still counts.
    pub dtd: Option<PathBuf>,
    /// The root element that is required.
    pub root: Option<String>,
    /// `None` tells it from the file.
    pub syntax: Option<Syntax>,
    /// The SGML declaration for a document without one of its own. It implies SGML.
    pub sgml_declaration: Option<PathBuf>,
    /// The encoding of SGML files. `None` is UTF-8 if the text decodes as such, else Latin-1.
    pub sgml_encoding: Option<String>,
    /// Also check Namespaces in XML.
    pub namespaces: bool,
    /// Validate the document that results from XInclude.
    pub xinclude: bool,
    /// The file holds XML documents one after another.
    pub concatenated: bool,
    /// Whether a document without a DTD is an error, as by default, or is checked for well-formedness alone.
    pub require_dtd: bool,
    /// The severity of each code.
    pub severities: Severities,
    /// Findings about a document past this many are only counted. `None`, the default, reports all.
    pub max_findings: Option<u64>,
    /// Whether places carry an [`Excerpt`](crate::Excerpt).
    pub excerpts: bool,
    /// Whether a second thread may unpack a long gzip document while this one validates. The findings are the same.
    /// Off by default: nothing else starts a thread.
    pub second_thread: bool,
    /// Lets a caller stop the validation or repair of a long document.
    pub interrupt: Option<Interrupt>,
    /// Is kept at how many bytes of the document's file, as it is stored, have been read.
    pub(crate) meter: Option<Arc<AtomicU64>>,
    /// Is told what the document holds, which is then not validated.
    pub(crate) observer: Option<SharedObserver>,
    /// Off where nobody sees the repairs, which take most of the time of an invalid document.
    pub(crate) seeks_repairs: bool,
    /// Whether the repairs of all findings are wanted at once, with time and memory in proportion to the file.
    pub(crate) repairs_all: bool,
    /// Whether the text is an entity that is read without its document, and so without its DTD.
    pub(crate) is_out_of_context: bool,
    /// Where the document itself is read from, if not from the checker's files. Its compiled DTDs then still serve.
    pub(crate) document_files: Option<Files>,
    /// Whether documents with like internal subsets share one grammar. Off where declarations' places are shown.
    pub(crate) shares_subsets: bool,
    /// Whether a document's internal subset is linted for entities that are declared twice.
    pub(crate) lints_subset: bool,
    /// Whether the evidence lists the entities that are declared and used. It needs `shares_subsets` off.
    pub(crate) notes_entity_use: bool,
    /// How much is read at a time, and whether the fast lane runs. Tests vary both.
    pub(crate) chunk: usize,
    pub(crate) fast_lane: bool,
}

impl Default for Rules {
    fn default() -> Self {
        Rules {
            dtd: None,
            root: None,
            syntax: None,
            sgml_declaration: None,
            sgml_encoding: None,
            namespaces: false,
            xinclude: false,
            concatenated: false,
            require_dtd: true,
            severities: Severities::default(),
            max_findings: None,
            excerpts: false,
            second_thread: false,
            interrupt: None,
            meter: None,
            observer: None,
            seeks_repairs: true,
            repairs_all: false,
            is_out_of_context: false,
            document_files: None,
            shares_subsets: true,
            lints_subset: false,
            notes_entity_use: false,
            chunk: CHUNK,
            fast_lane: true,
        }
    }
}

impl Rules {
    /// The same rules for a check whose repairs are all to be applied.
    pub(crate) fn for_repairing(&self) -> Rules {
        /// How many findings of one document are held, and so the most repairs in one round.
        const MAX_FINDINGS: u64 = 200_000;
        Rules { max_findings: Some(MAX_FINDINGS), repairs_all: true, ..self.clone() }
    }

    pub(crate) fn for_review(&self) -> ReviewRules {
        ReviewRules {
            seeks_repairs: self.seeks_repairs,
            repairs_all: self.repairs_all,
            is_out_of_context: self.is_out_of_context,
            concatenated: self.concatenated,
            xinclude: self.xinclude,
        }
    }
}
