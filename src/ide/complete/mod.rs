//! What may be typed at the caret.
//!
//! A completion replaces the word that is being typed, up to the caret. It takes more only where that is known to be
//! the rest of a name, since the writer's own text may follow at once.

mod attributes;
mod declarations;
mod doctypes;
mod elements;

use hashbrown::HashSet;

use super::book::OutlinedPart;
use super::words::{shortened, word_at};
use super::{FileRange, Name, Sort, View};
use crate::dtd::EntityValue;
use crate::model::Symbol;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{self, Span};

/// The most characters of a declaration that are shown beside its name.
const DETAIL: usize = 80;
const PREDEFINED: [(&str, &str); 5] = [("amp", "&"), ("lt", "<"), ("gt", ">"), ("quot", "\""), ("apos", "'")];

/// What is offered at one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completions {
    /// The best first.
    pub items: Vec<Completion>,
    /// What each of them takes the place of. It lies on one line, and holds the caret.
    pub replaced: FileRange,
    /// The part of that before the caret.
    pub typed: String,
    /// The name in an end tag, which has to change as well.
    pub twin: Option<FileRange>,
}

/// One thing that may be typed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completion {
    /// What it is.
    pub sort: Sort,
    /// Its name.
    pub label: String,
    /// The gist of its declaration, on one line.
    pub detail: Option<String>,
    /// The comment at its declaration.
    pub comment: Option<String>,
    /// What to insert. Later lines are indented as if the first one were not.
    pub insertion: Vec<Insertion>,
}

/// A piece of what is inserted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Insertion {
    /// Text as it stands.
    Text(String),
    /// A place to fill in, with a first value that may be empty.
    Blank(String),
    /// A place for one of these values, of which there is at least one.
    Choice(Vec<String>),
}

struct Template(Vec<Insertion>);

impl Template {
    pub fn of(text: &str) -> Template {
        Template(vec![Insertion::Text(text.to_owned())])
    }

    pub fn text(&mut self, text: &str) {
        self.0.push(Insertion::Text(text.to_owned()));
    }
}

impl Completion {
    fn new(sort: Sort, label: &str, template: Template) -> Completion {
        Completion { sort, label: label.to_owned(), detail: None, comment: None, insertion: template.0 }
    }

    fn detailed(self, detail: &str) -> Completion {
        Completion { detail: Some(shortened(detail, DETAIL)), ..self }
    }

    fn of_reference(sort: Sort, name: &str, detail: &str) -> Completion {
        Completion::new(sort, name, Template::of(&format!("{name};"))).detailed(detail)
    }
}

/// Whether a caret stands in a comment, a processing instruction or a CDATA section.
pub(super) fn is_in_literal_markup(part: &OutlinedPart, caret: usize) -> bool {
    let node = &part.outline.nodes[part.outline.node_before(caret.saturating_sub(1))];
    let text = part.slice(&node.span);
    let close = match node.kind {
        outline::OutlineKind::Misc if text.starts_with("<![") => "[",
        outline::OutlineKind::Misc | outline::OutlineKind::Doctype => ">",
        outline::OutlineKind::Text if text.starts_with("<![") => "]]>",
        _ => return false,
    };
    node.span.start < caret && caret < node.span.end + usize::from(!text.ends_with(close))
}

impl View<'_> {
    /// What may be typed at the caret.
    pub fn complete(&self) -> Option<Completions> {
        self.complete_with(true)
    }

    /// The same, but only in markup that has been begun.
    pub fn complete_markup(&self) -> Option<Completions> {
        self.complete_with(false)
    }

    fn complete_with(&self, starts_markup: bool) -> Option<Completions> {
        if let Some(doctypes) = self.complete_doctype() {
            return Some(doctypes);
        }
        let word = word_at(self.text(), self.caret, self.dialect());
        if self.is_in_declarations() || self.is_in_open_prolog() {
            return self.complete_declaration(word);
        }

        let before = &self.text()[self.content_start.min(word.start)..word.start];
        if before.ends_with("</") {
            return self.complete_end_tag(word);
        }
        if before.ends_with('<') {
            return self.complete_start_tag(word);
        }
        if is_in_literal_markup(self.own_part(), self.caret) {
            return None;
        }

        let tag = self.tag_at_caret();
        if before.ends_with('&') {
            return Some(self.complete_entity(word, tag.is_some()));
        }
        match tag {
            Some(tag) => self.complete_in_tag(&tag, word),
            None if self.is_in_markup() || before.ends_with("&#") => None,
            None => starts_markup.then(|| self.complete_content(word))?,
        }
    }

    /// The DOCTYPE declaration runs on to the end of the text, and the caret is there.
    fn is_in_open_prolog(&self) -> bool {
        let is_unclosed = || self.markup_at_caret().is_some() || !self.text()[..self.caret].ends_with('>');
        self.caret == self.content_start && self.caret > 0 && is_unclosed()
    }

    /// Whether the caret is in an end tag, or in a start tag after the point up to which that can be read.
    fn is_in_markup(&self) -> bool {
        let before = &self.text().as_bytes()[..self.caret];
        memchr::memrchr2(b'<', b'>', before).is_some_and(|last| before[last] == b'<')
    }

    /// The start tag that holds the caret after its `<`.
    pub(super) fn tag_at_caret(&self) -> Option<TypedTag> {
        let start = self.text()[..self.caret].rfind('<').filter(|&start| start >= self.content_start)?;
        let tag = TypedTag::at(self.text(), start, self.dialect());
        (!tag.name.is_empty() && self.caret <= tag.end).then_some(tag)
    }

    fn completions(&self, replaced: Span, items: Vec<Completion>) -> Completions {
        let typed = self.text()[replaced.start..self.caret].to_owned();
        Completions { items, replaced: self.location(replaced), typed, twin: None }
    }

    fn element_item(&self, element: Symbol, template: Template) -> Completion {
        let grammar = self.grammar();
        let name = grammar.name(element);
        let content = grammar.declaration(element).map(|declaration| grammar.content_text(declaration));
        let comment = self.comment_on(&Name::Element(name.to_owned()));
        Completion { comment, ..Completion::new(Sort::Element, name, template) }
            .detailed(&content.unwrap_or_default())
    }

    /// What a completion replaces of a word: all of it if the caret is in a name that is known, else the part before it.
    fn typed_part(&self, word: Span, is_known: bool) -> Span {
        if is_known && word.start < self.caret { word } else { word.start..self.caret }
    }

    /// The same for a name after `&` or `%`, with its `;`.
    fn reference_at(&self, word: Span, known: &[Completion]) -> Span {
        let is_name =
            word.end == self.caret || known.iter().any(|item| item.label == self.text()[word.clone()]);
        word.start..if is_name && self.text()[word.end..].starts_with(';') {
            word.end + 1
        } else {
            self.caret
        }
    }

    fn complete_entity(&self, word: Span, is_in_value: bool) -> Completions {
        let mut seen = HashSet::new();
        let mut items = Vec::new();
        for (name, entity) in self.grammars().flat_map(|grammar| grammar.entities.iter()) {
            if !seen.insert(name) || name.starts_with('#') {
                continue;
            }
            let detail = match &entity.value {
                EntityValue::Text { text, .. } if is_in_value && text.contains('<') => continue,
                EntityValue::Text { text, .. } | EntityValue::Data { text, .. } => text,
                EntityValue::File(request) if !is_in_value => {
                    request.id.system.as_deref().unwrap_or_default()
                }
                _ => continue,
            };
            items.push(Completion::of_reference(Sort::Entity, name, detail));
        }

        let predefined =
            PREDEFINED.iter().filter(|(name, _)| !self.dialect().is_sgml() && !seen.contains(name));
        items.extend(predefined.map(|(name, text)| Completion::of_reference(Sort::Entity, name, text)));
        self.completions(self.reference_at(word, &items), items)
    }
}
