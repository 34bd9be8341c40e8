//! What an edit must take along or indent anew, to keep a document's style.

use super::proposal::Edit;
use super::tree::{Piece, Tree};
use crate::dtd::Mode;
use crate::syntax::layout;
use crate::syntax::outline::{OutlineId, OutlineKind, Span};

/// A larger block keeps its indentation when it is wrapped or unwrapped.
const MAX_SHIFTED_NODES: usize = 500;

impl<'a> Tree<'a> {
    pub fn indent(&self, offset: usize) -> Option<&'a str> {
        layout::indent(self.text, offset)
    }

    pub fn line_indent(&self, offset: usize) -> &'a str {
        layout::line_indent(self.text, offset)
    }

    pub fn line_end(&self, offset: usize) -> Option<usize> {
        layout::line_end(self.text, offset)
    }

    /// An element with the comments that belong to it: those just above it, and one after it on its line.
    pub fn with_comments(&self, piece: &Piece) -> Span {
        if !piece.child.is_element() {
            return piece.span.clone();
        }
        let nodes = &self.outline.nodes;
        let siblings = &nodes[nodes[piece.node].parent].children;
        let index = siblings.partition_point(|&sibling| sibling < piece.node);
        let comment = |&node: &OutlineId| {
            let is_comment = matches!(nodes[node].kind, OutlineKind::Misc)
                && self.slice(&nodes[node].span).starts_with("<!--");
            is_comment.then(|| nodes[node].span.clone())
        };
        let trails = |span: &Span| self.indent(span.start).is_none() && self.line_end(span.end).is_some();

        let mut whole = piece.span.clone();
        for before in siblings[..index].iter().rev().map_while(comment).take_while(|span| !trails(span)) {
            whole.start = before.start;
        }
        let after = siblings.get(index + 1).and_then(comment);
        if let Some(after) =
            after.filter(|after| trails(after) && !self.text[piece.span.end..after.start].contains('\n'))
        {
            whole.end = after.end;
        }
        whole
    }

    /// The indentation of each line in a span whose white space means nothing: it lies between elements.
    fn free_indents(&self, parent: OutlineId, span: &Span) -> Vec<Span> {
        let first = self.outline.nodes.partition_point(|node| node.span.start < span.start);
        let nodes =
            first.max(parent + 1)..self.outline.nodes.partition_point(|node| node.span.start < span.end);
        if nodes.len() > MAX_SHIFTED_NODES {
            return Vec::new();
        }

        let holds_elements =
            |node: OutlineId| node == parent || self.rule(node).element.mode == Mode::Children;
        let mut starts = Vec::new();
        for node in nodes {
            let is_text =
                matches!(self.outline.nodes[node].kind, OutlineKind::Text | OutlineKind::Reference { .. });
            if !is_text && holds_elements(self.outline.nodes[node].parent) {
                starts.push(self.outline.nodes[node].span.start);
            }
            let end_tag = self.outline.element(node).and_then(|element| element.end_tag());
            starts.extend(end_tag.filter(|tag| !tag.is_empty() && holds_elements(node)).map(|tag| tag.start));
        }
        starts.into_iter().filter_map(|start| Some(start - self.indent(start)?.len()..start)).collect()
    }

    /// The edits that indent some of a parent's children by one more `step`.
    pub fn deepen(&self, parent: OutlineId, span: &Span, step: &str) -> Vec<Edit> {
        if step.is_empty() {
            return Vec::new();
        }
        let indents = self.free_indents(parent, span).into_iter();
        indents.map(|indent| Edit::insert(indent.end, step)).collect()
    }

    /// The edits that take `width` bytes off the indentation of all of a parent's children.
    pub fn flatten(&self, parent: OutlineId, width: usize) -> Vec<Edit> {
        let indents = self.free_indents(parent, &self.outline.content(parent));
        let deep_enough = indents.into_iter().filter(|indent| width > 0 && indent.len() >= width);
        deep_enough.map(|indent| Edit::remove(indent.end - width..indent.end)).collect()
    }
}
