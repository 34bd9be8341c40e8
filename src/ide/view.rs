//! One file as it is now, with the DTD that holds in it.

use std::cell::OnceCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use super::book::{self, OutlinedPart, OutlinedParts};
use super::words::{blanked, offset_of};
use super::{BookHabits, FileRange, LineColumn};
use crate::api::Checker;
use crate::document::{Job, Rules};
use crate::dtd::{Attribute, DocumentDtd, Grammar, Loader, Mode};
use crate::model::Symbol;
use crate::syntax::declarations::{self, Markup, MarkupKind};
use crate::syntax::dialect::Dialect;
use crate::syntax::kind::FileKind;
use crate::syntax::outline::Span;
use crate::syntax::prolog::{Opening, binding_end};
use crate::text::bytes::ByteStream;
use crate::text::file::TextFile;
use crate::text::start::{kind_of, opening_of};

/// The file that a question is about.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// What reads it.
    pub checker: &'a Checker,
    /// The file.
    pub path: &'a Path,
    /// The book or DTD that it is checked through, or else the file itself.
    pub top: &'a Path,
    /// Those of `top`.
    pub rules: &'a Rules,
    /// What has been counted for its skeletons.
    pub habits: &'a BookHabits,
}

/// Answers questions about one state of a file. It is cheap to make, since the checker keeps the DTD.
pub struct View<'a> {
    pub(super) subject: Subject<'a>,
    pub(super) file: Rc<TextFile>,
    pub(super) caret: usize,
    /// The text before this offset is a DTD or a prolog, and the rest is content.
    pub(super) content_start: usize,
    pub(super) is_dtd: bool,
    pub(super) doctype: DocumentDtd,
    /// That of an included document, which has entities of its own.
    pub(super) own_doctype: Option<DocumentDtd>,
    pub(super) loader: Arc<Loader>,
    pub(super) top: Rc<TextFile>,
    pub(super) top_content_start: usize,
    pub(super) parts: OutlinedParts,
    own_part: OnceCell<Rc<OutlinedPart>>,
}

/// What the start of a file gives.
struct ViewHead {
    doctype: Option<DocumentDtd>,
    loader: Arc<Loader>,
    length: usize,
}

impl<'a> View<'a> {
    /// For questions about names. `None` if the file cannot be read.
    pub fn new(subject: Subject<'a>, caret: LineColumn) -> Option<View<'a>> {
        View::with(subject, caret, &Rules { shares_subsets: false, ..subject.rules.clone() })
    }

    /// For completion. It may share the grammar of another document, with that one's places.
    pub fn for_typing(subject: Subject<'a>, caret: LineColumn) -> Option<View<'a>> {
        View::with(subject, caret, subject.rules)
    }

    fn with(subject: Subject<'a>, caret: LineColumn, rules: &Rules) -> Option<View<'a>> {
        let checker = subject.checker;
        let read = |path| book::read(checker.files(), path, &checker.loader.resolver.limits).map(Rc::new);
        let file = read(subject.path)?;
        let caret = offset_of(&file.text, caret);
        let is_dtd = holds_declarations(checker, subject.path);

        let top = (subject.top != subject.path).then(|| read(subject.top)).flatten();
        let outer = match &top {
            Some(top) => head(checker, top, rules, None),
            None => head(checker, &file, rules, Some(caret)),
        };
        let (content_start, own_doctype) = if top.is_none() {
            (outer.length, None)
        } else if is_dtd {
            (file.text.len(), None)
        } else {
            let own = head(checker, &file, rules, Some(caret));
            (own.length, own.doctype)
        };

        // Without a DTD in the book, an included document goes by its own.
        let (doctype, own_doctype) = match outer.doctype {
            Some(doctype) => (Some(doctype), own_doctype),
            None => (own_doctype, None),
        };
        let no_dtd = || DocumentDtd::none(Arc::new(Dialect::xml(false, false)));
        Some(View {
            subject,
            caret,
            content_start,
            is_dtd,
            doctype: doctype.unwrap_or_else(no_dtd),
            own_doctype,
            loader: outer.loader,
            top: top.unwrap_or_else(|| file.clone()),
            top_content_start: outer.length,
            file,
            parts: OutlinedParts::default(),
            own_part: OnceCell::new(),
        })
    }

    pub(super) fn text(&self) -> &str {
        &self.file.text
    }

    pub(super) fn grammar(&self) -> &Grammar {
        &self.doctype.grammar
    }

    /// Those that may declare entities, in the order in which they hold.
    pub(super) fn grammars(&self) -> impl Iterator<Item = &Grammar> {
        self.own_doctype.iter().chain([&self.doctype]).flat_map(DocumentDtd::grammars)
    }

    pub(super) fn dialect(&self) -> &Dialect {
        &self.grammar().dialect
    }

    pub(super) fn location(&self, span: Span) -> FileRange {
        FileRange::of(&self.file, span)
    }

    pub(super) fn is_in_declarations(&self) -> bool {
        self.is_dtd || self.caret < self.content_start
    }

    /// That of a DTD or a prolog.
    pub(super) fn markup(&self) -> impl Iterator<Item = Markup> {
        declarations::markup(&self.text()[..self.content_start], 0, self.dialect())
    }

    pub(super) fn markup_at_caret(&self) -> Option<Markup> {
        self.markup().find(|markup| markup.holds(self.caret))
    }

    pub(super) fn own_part(&self) -> &Rc<OutlinedPart> {
        self.own_part.get_or_init(|| Rc::new(self.whole_part(self.file.clone(), self.content_start)))
    }

    /// An element type that may have attributes, even if it is not declared.
    pub(super) fn element(&self, name: &str) -> Option<Symbol> {
        self.grammar().names.get(&*self.dialect().fold(name))
    }

    /// One that is not declared may hold anything.
    pub(super) fn takes_text(&self, element: &str) -> bool {
        let declared = self.grammar().find_declared(element);
        declared.is_none_or(|element| self.grammar().compiled(element).mode != Mode::Children)
    }

    pub(super) fn attribute(&self, element: &str, name: &str) -> Option<&Attribute> {
        let element = self.element(element)?;
        let index = self.grammar().attribute_index(element, &*self.dialect().fold(name))?;
        Some(&self.grammar().element(element).attributes[index])
    }
}

/// A file that ends in `.ent` may as well be a chapter.
fn holds_declarations(checker: &Checker, path: &Path) -> bool {
    match kind_of(checker.files(), path) {
        FileKind::Dtd => true,
        FileKind::Module => !matches!(opening_of(checker.files(), path), Opening::Tag | Opening::Text),
        _ => false,
    }
}

fn head(checker: &Checker, file: &TextFile, rules: &Rules, caret: Option<usize>) -> ViewHead {
    if holds_declarations(checker, &file.path) {
        let doctype = checker.dtd_in_file(&file.path, rules).ok();
        return ViewHead { doctype, loader: checker.loader.clone(), length: file.text.len() };
    }

    let whole = prolog(checker, &file.path, &file.text, rules);
    if whole.doctype.as_ref().is_some_and(DocumentDtd::is_complete) {
        return whole;
    }

    // The root element may be yet to come, or a declaration half typed.
    let dialect = Dialect::xml(false, false);
    let length = if whole.length > 0 { whole.length } else { binding_end(&file.text) };
    let text = &file.text[..length];
    let mut attempts = vec![format!("{text}<x>")];
    let is_typed_in =
        |markup: &Markup| markup.kind != MarkupKind::Doctype && caret.is_some_and(|at| markup.holds(at));
    if let Some(typed) = declarations::markup(text, 0, &dialect).find(is_typed_in) {
        attempts.push(format!("{}<x>", blanked(text, typed.span.clone())));
        attempts.push(format!("{}]><x>", &text[..typed.span.start]));
    }

    let mut best = ViewHead { length, ..whole };
    for attempt in attempts {
        let ViewHead { doctype: Some(doctype), loader, .. } = prolog(checker, &file.path, &attempt, rules)
        else {
            continue;
        };
        if doctype.is_complete() {
            return ViewHead { doctype: Some(doctype), loader, length };
        }
        best.doctype.get_or_insert(doctype);
    }
    best
}

fn prolog(checker: &Checker, path: &Path, text: &str, rules: &Rules) -> ViewHead {
    let mut bytes = ByteStream::new(text.as_bytes(), &checker.loader.resolver.limits);
    bytes.is_decoded = true;
    let loader = checker.loader_for(path, &mut bytes);

    let read = Job { loader: &loader, rules, path, reopens: true }.prolog(bytes).ok();
    let (doctype, length) = read.map_or((None, 0), |read| (read.doctype, read.inputs.offset() as usize));
    // What follows the DOCTYPE declaration is content to an author, although the reader has passed it.
    let passed = text.get(..length).unwrap_or_default().trim_ascii_end();
    ViewHead { doctype, loader, length: passed.len() }
}
