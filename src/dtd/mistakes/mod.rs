//! The mistakes that people make in the text of an XML DTD, and their repairs.
//!
//! A correct DTD never gets here. After an error, the broken markup is read once more as it was typed, by a grammar
//! that knows the usual mistakes. That reading counts only if it explains all of the markup. [`offer`] puts it into a
//! finding, and decides what is safe.

mod attlist;
mod between;
mod cursor;
mod doctype;
mod element;
mod entity;
pub mod keyword_names;
mod keywords;
mod literal;
mod model;
pub mod offer;
mod opening;
mod rivals;
mod tokens;

use cursor::Cursor;
use opening::Opening;

use super::Grammar;
use crate::syntax::outline::Span;

#[derive(Clone, Debug)]
pub struct Edit {
    span: Span,
    text: String,
}

impl Edit {
    fn replace(span: Span, text: impl Into<String>) -> Edit {
        Edit { span, text: text.into() }
    }

    pub fn insert(at: usize, text: impl Into<String>) -> Edit {
        Edit::replace(at..at, text)
    }

    fn remove(span: Span) -> Edit {
        Edit::replace(span, "")
    }
}

/// One way to mend a mistake.
#[derive(Clone, Debug)]
struct Remedy {
    action: String,
    edits: Vec<Edit>,
}

#[derive(Debug)]
pub struct Mistake {
    span: Span,
    message: String,
    /// The likeliest first.
    remedies: Vec<Remedy>,
    /// What to do, where no edit can.
    help: Option<&'static str>,
    /// Something that is not among the remedies may have been meant.
    has_rival: bool,
}

impl Mistake {
    pub fn new(span: Span, message: impl Into<String>) -> Mistake {
        Mistake { span, message: message.into(), remedies: Vec::new(), help: None, has_rival: false }
    }

    pub fn remedy(mut self, action: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Mistake {
        self.remedies.push(Remedy { action: action.into(), edits: edits.into_iter().collect() });
        self
    }

    /// Adds the remedy that puts a text in the place of the mistake.
    fn write(self, text: &str) -> Mistake {
        let edit = Edit::replace(self.span.clone(), text);
        self.remedy(format!("write `{}`", crate::diagnostic::wording::short(text)), [edit])
    }

    /// Adds the remedy that puts a text after the mistake.
    fn append(self, text: &str) -> Mistake {
        let edit = Edit::insert(self.span.end, text);
        self.remedy(format!("add `{}`", text.trim()), [edit])
    }

    fn remove(self) -> Mistake {
        let edit = Edit::remove(self.span.clone());
        self.remedy("remove it", [edit])
    }

    fn help(self, help: &'static str) -> Mistake {
        Mistake { help: Some(help), ..self }
    }

    pub fn contested(self) -> Mistake {
        self.contested_if(true)
    }

    fn contested_if(self, has_rival: bool) -> Mistake {
        Mistake { has_rival: self.has_rival || has_rival, ..self }
    }
}

/// Where markup stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    DtdFile,
    InternalSubset,
    /// Where a document's DOCTYPE declaration belongs.
    Prolog,
}

/// A file's text, and what is known when its reader comes to the broken markup.
#[derive(Clone, Copy)]
pub struct Setting<'t> {
    pub text: &'t str,
    pub site: Site,
    pub grammar: &'t Grammar,
}

/// The mistakes in one piece of markup.
#[derive(Debug)]
pub struct Explanation {
    /// In the order of the text. There is at least one.
    mistakes: Vec<Mistake>,
    /// Where the markup ends. Unknown if a mistake has no remedy.
    pub end: Option<usize>,
    /// For a DOCTYPE declaration around a DTD file, where its `]>` stands.
    pub wrapper_end: Option<usize>,
    /// It is about the end of the internal subset, so no declaration follows.
    pub ends_subset: bool,
}

impl Explanation {
    pub fn of(mistake: Mistake, end: usize) -> Explanation {
        Explanation { mistakes: vec![mistake], end: Some(end), wrapper_end: None, ends_subset: false }
    }

    /// The offset of the first mistake.
    pub fn start(&self) -> usize {
        self.mistakes[0].span.start
    }
}

/// Explains the markup that starts at an offset.
pub fn explain(setting: Setting, start: usize) -> Option<Explanation> {
    let Some(opening) = Opening::read(setting, start) else { return between::explain(setting, start) };
    if opening.keyword == "DOCTYPE" && setting.site == Site::DtdFile {
        return doctype::wrapper(setting, start..opening.end);
    }

    let (mut mistakes, end) = read(setting, start)?;
    let is_explained = end.is_some() || mistakes.last().is_some_and(|last| last.remedies.is_empty());
    if !is_explained || mistakes.is_empty() {
        return None;
    }
    mistakes.sort_by_key(|mistake| mistake.span.start);
    let mut explanation = Explanation { mistakes, end, wrapper_end: None, ends_subset: false };
    if explanation.is_certain() && rivals::has_rival(setting, start, &explanation) {
        explanation.mistakes[0].has_rival = true;
    }
    Some(explanation)
}

/// The mistakes in a declaration, as they were met, and its end if that was reached.
fn read(setting: Setting, start: usize) -> Option<(Vec<Mistake>, Option<usize>)> {
    let opening = Opening::read(setting, start)?;
    let keyword = opening.keyword;
    if (keyword == "DOCTYPE") != (setting.site == Site::Prolog) {
        return None;
    }
    let mut cursor = Cursor::new(setting, opening)?;
    let end = match keyword {
        "ELEMENT" => cursor.element(),
        "ATTLIST" => cursor.attlist(),
        "ENTITY" => cursor.entity(),
        "NOTATION" => cursor.notation(),
        _ => cursor.doctype(),
    };
    Some((cursor.mistakes, end))
}
