//! The places of a name in tags and text.

use super::Renaming;
use crate::dtd::AttributeType;
use crate::ide::book::OutlinedPart;
use crate::ide::words::{tokens, word_at};
use crate::ide::{FileRange, Name, View};
use crate::syntax::outline::{OutlineId, OutlineKind, Span};

impl Renaming {
    pub(super) fn search_content(&mut self, view: &View, part: &OutlinedPart) {
        for node in 0..part.outline.nodes.len() {
            for span in self.spans_in(view, part, node) {
                self.add(FileRange::of(&part.file, span));
            }
        }
    }

    fn spans_in(&self, view: &View, part: &OutlinedPart, node: OutlineId) -> Vec<Span> {
        match &self.name {
            Name::Element(_) if self.is_old(view, part.name(node)) => {
                let mut spans = view.uses_in(part, node, &self.name);
                spans.extend(view.name_in_end_tag(part, node));
                spans
            }
            Name::Attribute { .. } if self.owners.contains(&*view.dialect().fold(part.name(node))) => {
                let attributes = part.tag(node, view.dialect()).into_iter().flat_map(|tag| tag.attributes);
                let given = attributes.filter(|typed| typed.value.is_some()).map(|typed| typed.name);
                given.filter(|name| self.is_old(view, part.slice(name))).collect()
            }
            Name::Entity(_) => {
                let mut spans = view.uses_in(part, node, &self.name);
                spans.extend(self.tokens_in(view, part, node, &[AttributeType::Entity]));
                spans
            }
            Name::Id(_) => self.tokens_in(view, part, node, &[AttributeType::Id, AttributeType::Idref]),
            Name::Parameter(_) => self.in_section_keywords(view, part, node),
            _ => Vec::new(),
        }
    }

    /// The name in the values of attributes that have one of some types, or are lists of them.
    fn tokens_in(
        &self,
        view: &View,
        part: &OutlinedPart,
        node: OutlineId,
        kinds: &[AttributeType],
    ) -> Vec<Span> {
        let mut spans = Vec::new();
        for typed in part.tag(node, view.dialect()).into_iter().flat_map(|tag| tag.attributes) {
            let declared = view.attribute(part.name(node), part.slice(&typed.name));
            if let Some(value) = typed.value
                && declared.is_some_and(|attribute| kinds.contains(&attribute.kind.singular()))
            {
                spans.extend(
                    tokens(&part.file.text, value).filter(|token| self.is_old(view, part.slice(token))),
                );
            }
        }
        spans
    }

    /// SGML's content may hold `<![ %draft; [`.
    fn in_section_keywords(&self, view: &View, part: &OutlinedPart, node: OutlineId) -> Vec<Span> {
        let node = &part.outline.nodes[node];
        let written = part.slice(&node.span);
        if !matches!(node.kind, OutlineKind::Misc) || !written.starts_with("<![") {
            return Vec::new();
        }
        let marks = written.match_indices('%').map(|(at, _)| node.span.start + at + 1);
        let names = marks.map(|start| word_at(&part.file.text, start, view.dialect()));
        names.filter(|name| self.is_old(view, part.slice(name))).collect()
    }
}
