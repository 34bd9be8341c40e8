//! The declarations that one file holds, for an editor's outline of it.

use super::words::shortened;
use super::{FileRange, Sort, View};
use crate::syntax::declarations::{Markup, MarkupKind};
use crate::syntax::outline::Span;

/// A declaration as it is typed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// What it declares.
    pub sort: Sort,
    /// The name.
    pub name: String,
    /// The start of the rest.
    pub detail: String,
    /// All of it.
    pub whole: FileRange,
    /// Its name.
    pub head: FileRange,
}

/// The declarations in a DTD, a module or an internal subset, whether they are in force or not.
pub fn declared_in(view: &View) -> Vec<Declared> {
    let mut all = Vec::new();
    for markup in view.markup() {
        let sort = match markup.kind {
            MarkupKind::Element => Sort::Element,
            MarkupKind::Attlist => Sort::AttributeList,
            MarkupKind::Entity => Sort::Entity,
            MarkupKind::Parameter => Sort::Parameter,
            MarkupKind::Notation => Sort::Notation,
            _ => continue,
        };
        let rest = &view.text()[markup.head.end..markup.span.end - usize::from(markup.is_closed)];
        all.extend(names(view.text(), &markup).into_iter().map(|name| Declared {
            sort,
            name: view.text()[name.clone()].to_owned(),
            detail: shortened(rest, 60),
            whole: view.location(markup.span.clone()),
            head: view.location(name),
        }));
    }
    all
}

/// SGML can declare a group of elements at once.
fn names(text: &str, markup: &Markup) -> Vec<Span> {
    if text[markup.head.clone()].starts_with('(') {
        let members = markup.words.iter().take_while(|word| word.span.end < markup.head.end);
        return members.map(|word| word.span.clone()).collect();
    }
    Some(markup.head.clone()).filter(|head| !head.is_empty()).into_iter().collect()
}
