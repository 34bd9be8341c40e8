//! The tree of an XML text that may be broken, half-typed or cut out of a larger one.
//!
//! Any text has an outline. What is not well-formed is listed as a [`Flaw`], and the tree takes the likeliest
//! reading of it. No DTD is used and no entity is entered. Building takes linear time, and nothing recurses.

mod builder;
mod quotes;
mod scanner;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::syntax::dialect::Dialect;

pub use quotes::{QuoteFault, quote_fault, quote_reference};

pub type NodeId = usize;
/// Byte offsets in the text.
pub type Span = Range<usize>;

/// The node that holds the text's outermost nodes.
pub const TOP: NodeId = 0;

pub struct Outline {
    /// In the order of their starts.
    pub nodes: Vec<Node>,
    /// In the order in which a reader meets them.
    pub flaws: Vec<Flaw>,
}

pub struct Node {
    pub kind: Kind,
    /// Of an element, from its start tag to where it ends.
    pub span: Span,
    pub parent: NodeId,
    pub children: Vec<NodeId>,
}

pub enum Kind {
    Top,
    Element(Box<Element>),
    /// Character data without the white space around it, a character reference, or a CDATA section.
    Text,
    /// A reference to a general entity that is not predefined.
    Reference {
        name: Span,
    },
    /// A comment or a processing instruction.
    Misc,
    Doctype,
}

pub struct Element {
    pub name: Span,
    pub start_tag: Span,
    pub attributes: Vec<Attribute>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The start tag ends with `/>`.
    Itself,
    Tag(Span),
    /// The caller said that it ends here.
    Assumed(Span),
    /// The end tag of an element around it, or the end of the document, came first.
    Missing,
    /// The piece of text ends before the document does.
    Unseen,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Span,
    /// Between the quotes.
    pub value: Span,
    /// After the closing quote.
    pub end: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    pub kind: FlawKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlawKind {
    /// An `&` that starts no whole reference, with the name or number after it.
    Ampersand,
    /// A `<` that starts no markup, or stands in an attribute's value.
    LessThan,
    /// `]]>` in text.
    SectionEnd,
    /// The next `<` comes before a tag's `>`, or `/>`. The span is empty, and lies there.
    Unended {
        is_empty: bool,
    },
    UnquotedValue,
    /// The span is a value with its opening quote.
    Quotes(QuoteFault),
    /// A value between typographic quotes, with them.
    CurlyQuotes,
    /// The span is the attribute with this index.
    RepeatedAttribute {
        element: NodeId,
        index: usize,
    },
    /// The span is the end tag that came instead; at the end of the document it is empty.
    Unclosed {
        element: NodeId,
    },
    /// An end tag that ends this element under another name.
    Misnamed {
        element: NodeId,
    },
    /// The span is two end tags in the wrong order, of which the second starts at `second`.
    Crossed {
        element: NodeId,
        second: usize,
    },
    /// An end tag that ends nothing.
    Stray,
    /// Any other markup that is broken or unfinished.
    Malformed,
}

/// The part of a text to outline.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    pub span: Span,
    /// Whether elements may be open at its start, so that end tags may lack their start tags.
    pub starts_inside: bool,
    /// Whether the document goes on after it.
    pub ends_inside: bool,
    /// Whether to stop after the first outermost element.
    pub is_one_element: bool,
    /// Spans, in order, that each count as the end tag of the innermost open element. Most are empty.
    pub assumed_ends: Vec<Span>,
}

impl Element {
    /// The end tag, or what counts as one.
    pub fn end_tag(&self) -> Option<&Span> {
        match &self.end {
            End::Tag(span) | End::Assumed(span) => Some(span),
            _ => None,
        }
    }
}

impl Outline {
    pub fn new(text: &str, extent: &Extent, dialect: &Dialect) -> Outline {
        builder::build(text, extent, dialect)
    }

    pub fn element(&self, node: NodeId) -> Option<&Element> {
        match &self.nodes[node].kind {
            Kind::Element(element) => Some(element),
            _ => None,
        }
    }

    /// The elements, in the order of their start tags.
    pub fn elements(&self) -> impl Iterator<Item = (NodeId, &Element)> {
        (0..self.nodes.len()).filter_map(|node| Some((node, self.element(node)?)))
    }

    /// The node itself, then its parent, up to [`TOP`].
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| (node != TOP).then(|| self.nodes[node].parent))
    }

    /// The node and all that it holds.
    pub fn subtree(&self, node: NodeId) -> Range<NodeId> {
        let last =
            std::iter::successors(Some(node), |&node| self.nodes[node].children.last().copied()).last();
        node..last.unwrap_or(node) + 1
    }

    /// The last node that starts at or before an offset.
    pub fn node_before(&self, offset: usize) -> NodeId {
        self.nodes.partition_point(|node| node.span.start <= offset).saturating_sub(1)
    }

    /// The innermost node that holds the byte at an offset.
    pub fn node_at(&self, offset: usize) -> NodeId {
        let holds = |&node: &NodeId| self.nodes[node].span.contains(&offset);
        self.ancestors(self.node_before(offset)).find(holds).unwrap_or(TOP)
    }

    /// What lies between an element's tags.
    pub fn content(&self, node: NodeId) -> Span {
        let whole = &self.nodes[node].span;
        match self.element(node) {
            Some(element) => element.start_tag.end..element.end_tag().map_or(whole.end, |tag| tag.start),
            None => whole.clone(),
        }
    }
}
