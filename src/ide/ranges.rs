//! The pieces of a text that an editor folds away, or widens a selection to.

use super::words::{offset_of, touches, word_at};
use super::{FileRange, LineColumn, View};
use crate::syntax::declarations::MarkupKind;
use crate::syntax::outline::{OutlineKind, Span, TOP};

/// Editors read nested ranges by recursion.
const MAX_NESTED: usize = 100;

/// Lines that can be folded away.
pub struct Fold {
    /// It starts on the line that stays in sight, and ends on the last that is hidden.
    pub range: FileRange,
    /// Whether it is a comment.
    pub is_comment: bool,
}

impl View<'_> {
    /// Elements, comments, sections and declarations of several lines, in the order of the text.
    pub fn folds(&self) -> Vec<Fold> {
        let text = self.text();
        let mut spans: Vec<Span> = Vec::new();
        for markup in self.markup() {
            let has_subset = markup.kind == MarkupKind::Doctype && text[markup.span.clone()].ends_with('[');
            spans.push(if has_subset { markup.span.start..self.content_start } else { markup.span });
        }
        for (id, node) in self.own_part().outline.nodes.iter().enumerate() {
            match &node.kind {
                OutlineKind::Element(_) => {
                    // An end tag on a line of its own stays in sight.
                    let content = self.own_part().outline.content(id);
                    spans.push(
                        node.span.start..text[..content.end].trim_ascii_end().len().max(node.span.start),
                    );
                }
                OutlineKind::Misc | OutlineKind::Text if text[node.span.clone()].starts_with('<') => {
                    spans.push(node.span.clone());
                }
                _ => {}
            }
        }

        let fold = |span: Span| Fold {
            is_comment: text[span.clone()].starts_with("<!--"),
            range: self.location(span),
        };
        spans.retain(|span| text[span.clone()].contains('\n'));
        let mut folds: Vec<Fold> = spans.into_iter().map(fold).collect();
        folds.dedup_by_key(|fold| fold.range.start.line);
        folds
    }

    /// The ranges around a place, each within the next.
    pub fn enclosing(&self, place: LineColumn) -> Vec<FileRange> {
        let offset = offset_of(self.text(), place);
        let mut spans = vec![word_at(self.text(), offset, self.dialect())];
        if self.is_dtd || offset < self.content_start {
            let markup = self.markup().find(|markup| touches(&markup.span, offset));
            spans.extend(
                markup.into_iter().flat_map(|markup| markup.literals.into_iter().chain([markup.span])),
            );
        } else {
            self.add_spans_in_content(offset, &mut spans);
        }
        spans.push(0..self.text().len());

        let mut nested: Vec<Span> = Vec::new();
        for span in spans.into_iter().filter(|span| !span.is_empty() && touches(span, offset)) {
            let is_wider = |last: &Span| span.start <= last.start && last.end <= span.end && span != *last;
            if nested.last().is_none_or(is_wider) {
                nested.push(span);
            }
        }
        nested.into_iter().take(MAX_NESTED).map(|span| self.location(span)).collect()
    }

    fn add_spans_in_content(&self, offset: usize, spans: &mut Vec<Span>) {
        let part = self.own_part();
        let innermost = part.outline.node_at(offset);
        for typed in part.tag(innermost, self.dialect()).into_iter().flat_map(|tag| tag.attributes) {
            let end = typed
                .value
                .as_ref()
                .map_or(typed.name.end, |value| value.end + usize::from(typed.is_closed(self.text())));
            spans.extend(typed.value.into_iter().chain(std::iter::once(typed.name.start..end)));
        }
        for node in part.outline.ancestors(innermost).take_while(|&node| node != TOP) {
            if let Some(element) = part.outline.element(node) {
                spans.push(element.start_tag.clone());
                spans.extend(element.end_tag().cloned());
                spans.push(part.outline.content(node));
            }
            spans.push(part.outline.nodes[node].span.clone());
        }
    }
}
