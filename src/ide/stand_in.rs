//! A well-formed likeness of a chapter that is half typed, so that a check of its book can go on behind it.

use std::path::Path;

use hashbrown::HashSet;

use super::text_of;
use crate::fs::files::Files;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::{Extent, Outline, OutlineId, OutlineKind, TOP, WrittenElement};
use crate::syntax::prolog::doctype_span;

/// The elements, attributes and references of an XML file, without its text.
pub fn stand_in(files: &Files, path: &Path) -> Option<String> {
    let text = text_of(files, path)?;
    let doctype = doctype_span(&text).unwrap_or_default();
    let extent = Extent { span: doctype.end..text.len(), ..Extent::default() };
    let outline = Outline::new(&text, &extent, &Dialect::xml(false, false));

    let mut written = text[doctype].to_owned();
    let mut open: Vec<(OutlineId, &str)> = Vec::new();
    for (id, node) in outline.nodes.iter().enumerate().skip(TOP + 1) {
        while let Some((_, name)) = open.pop_if(|(open, _)| *open > node.parent) {
            written.extend(["</", name, ">"]);
        }
        match &node.kind {
            OutlineKind::Element(element) if !is_half_typed(&text, element) => {
                write_start_tag(&mut written, &text, element);
                open.push((id, &text[element.name.clone()]));
            }
            OutlineKind::Reference { .. } => written += &text[node.span.clone()],
            _ => {}
        }
    }
    written.extend(open.iter().rev().flat_map(|(_, name)| ["</", name, ">"]));
    Some(written)
}

fn is_half_typed(text: &str, element: &WrittenElement) -> bool {
    element.end_tag().is_none()
        && element.attributes.is_empty()
        && !text[element.start_tag.clone()].ends_with('>')
}

fn write_start_tag(written: &mut String, text: &str, element: &WrittenElement) {
    written.extend(["<", &text[element.name.clone()]]);
    let mut names = HashSet::new();
    for attribute in &element.attributes {
        let name = &text[attribute.name.clone()];
        let value = &text[attribute.value.clone()];
        if !value.contains(['<', '&']) && names.insert(name) {
            written.extend([" ", name, "=\"", &value.replace('"', "&quot;"), "\""]);
        }
    }
    written.push('>');
}
