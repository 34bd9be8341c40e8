//! Tells an [`Observer`] what the reader reads.

use super::fast::{self, Bounds};
use super::{ContentReader, NameStack};
use crate::document::observer::{Observer, Piece, unknown_text};
use crate::document::scan;
use crate::syntax::chars::as_str;
use crate::syntax::reference::{self, Reference};
use crate::text::inputs::{InputStack, Site};
use crate::validate::Validator;

impl ContentReader<'_, '_> {
    #[inline]
    pub(super) fn observe(&mut self, tell: impl FnOnce(&mut dyn Observer)) {
        if let Some(observer) = &mut self.observer
            && !self.assembly.is_ignoring()
        {
            tell(*observer);
        }
    }
}

/// Tells of a reference, which is an error if its DTD is missing.
pub fn entity(observer: &mut dyn Observer, name: &str, validator: &mut Validator, site: Site) {
    let doctype = validator.doctype;
    if doctype.entity(name).is_some() {
        observer.entity(name, doctype);
    } else if doctype.only_lacks_external() {
        validator.reporter.report(site.finding(unknown_text(name)));
    }
}

/// The fast lane of a document that is observed. As the other, it takes a piece of markup whole or not at all.
pub fn run_lane(
    observer: &mut dyn Observer,
    inputs: &mut InputStack,
    validator: &mut Validator,
    unknown: &mut NameStack,
    floor: usize,
) {
    let text = inputs.window.padded();
    let end = inputs.window.text().len();
    let bounds = Bounds::of(inputs.limits);
    let mut at = inputs.window.at;
    while !validator.open().is_empty() {
        let start = scan::text_end(text, at, end);
        if start > at {
            observer.piece(Piece::of_text(&text[at..start]));
        }
        at = start;

        let depth = validator.open().len();
        let next = match (text[at], text[at + 1]) {
            (b'<', b'/') if depth > floor => {
                fast::end_tag(text, at, validator, unknown, &bounds).inspect(|_| observer.end_element())
            }
            (b'<', _) if depth < bounds.depth => {
                fast::undeclared_start_tag(text, at, inputs, validator, unknown, None, &bounds)
                    .inspect(|_| start_tag(observer, text, at))
            }
            (b'&', _) => match reference::parse(&text[at..end], &validator.grammar.dialect, inputs.limits) {
                Ok((Reference::Entity(name), _)) if reference::predefined(name.as_bytes()).is_none() => None,
                parsed => parsed.ok().map(|(_, length)| at + length).inspect(|_| observer.piece(Piece::Text)),
            },
            _ => None,
        };
        let Some(next) = next else { break };
        at = next;
    }
    inputs.window.at = at;
}

/// For a tag that the lane has found to be plain and well-formed.
fn start_tag(observer: &mut dyn Observer, text: &[u8], start: usize) {
    let name_end = |start| start + scan::name_key(text, start).1;
    let mut at = name_end(start + 1);
    observer.start_element(as_str(&text[start + 1..at]));
    loop {
        at = scan::after_space(text, at);
        let equals = name_end(at);
        let Some(range) = fast::plain_value(text, equals) else { break };
        let name = as_str(&text[at..equals]);
        at = range.end + 1;
        match as_str(&text[range]) {
            value if value.contains(['\t', '\n']) => {
                observer.attribute(name, &value.replace(['\t', '\n'], " "))
            }
            value => observer.attribute(name, value),
        }
    }
    if text[at] == b'/' {
        observer.end_element();
    }
}
