//! The tree of an XML text that may be broken, half-typed or cut out of a larger one.
//!
//! Any text has an outline. What is not well-formed is listed as a [`Flaw`], and the tree takes the likeliest
//! reading of it. No DTD is used and no entity is entered. Building takes linear time, and nothing recurses.

mod builder;
pub mod pairing;
mod quotes;
pub mod scanner;
pub mod sgml;
#[cfg(test)]
mod tests;
pub mod typed_tag;

use std::ops::Range;

pub use quotes::{QuoteFault, nameless_value, quote_fault, quote_reference, starts_nameless_value};

use super::dialect::Dialect;
use super::layout;

pub type OutlineId = usize;
/// Byte offsets in the text.
pub type Span = Range<usize>;

/// The node that holds the text's outermost nodes.
pub const TOP: OutlineId = 0;

pub struct Outline {
    /// In the order of their starts.
    pub nodes: Vec<OutlineNode>,
    /// In the order in which a reader meets them.
    pub flaws: Vec<Flaw>,
}

pub struct OutlineNode {
    pub kind: OutlineKind,
    /// Of an element, from its start tag to where it ends.
    pub span: Span,
    pub parent: OutlineId,
    pub children: Vec<OutlineId>,
}

pub enum OutlineKind {
    Top,
    Element(Box<WrittenElement>),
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

pub struct WrittenElement {
    pub name: Span,
    pub start_tag: Span,
    pub attributes: Vec<WrittenAttribute>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The start tag ends with `/>`.
    Itself,
    Tag(Span),
    /// The end tag of an element around it, or the end of the document, came first.
    Missing,
    /// The piece of text ends before the document does.
    Unseen,
}

#[derive(Clone, Debug)]
pub struct WrittenAttribute {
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
    /// A character reference whose number is that of no character.
    BadNumber,
    /// A `<` that starts no markup, or stands in an attribute's value.
    LessThan,
    /// `]]>` in text.
    SectionEnd,
    /// The next `<` comes before a tag's `>`, or `/>`. The span is empty, and lies there.
    Unended,
    UnquotedValue,
    /// The span is a value with its opening quote.
    Quotes(QuoteFault),
    /// A value between typographic quotes, with them.
    CurlyQuotes,
    /// The span is the attribute with this index.
    RepeatedAttribute {
        element: OutlineId,
        index: usize,
    },
    /// The span is an end tag that does not match the open element. At the end of the document it is empty.
    Unmatched,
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
}

impl Extent {
    /// Without the text from an offset on.
    pub fn cut_at(&self, offset: usize) -> Extent {
        let span = self.span.start..offset.clamp(self.span.start, self.span.end);
        Extent { span, ends_inside: true, ..*self }
    }
}

impl FlawKind {
    /// Whether it leaves no doubt about where tags start and end, and which belong together.
    pub fn is_local(self) -> bool {
        matches!(
            self,
            FlawKind::Ampersand
                | FlawKind::BadNumber
                | FlawKind::SectionEnd
                | FlawKind::RepeatedAttribute { .. }
        )
    }
}

impl WrittenElement {
    pub fn end_tag(&self) -> Option<&Span> {
        match &self.end {
            End::Tag(span) => Some(span),
            _ => None,
        }
    }
}

impl Outline {
    pub fn new(text: &str, extent: &Extent, dialect: &Dialect) -> Outline {
        builder::build(text, extent, dialect)
    }

    pub fn element(&self, node: OutlineId) -> Option<&WrittenElement> {
        match &self.nodes[node].kind {
            OutlineKind::Element(element) => Some(element),
            _ => None,
        }
    }

    /// The elements, in the order of their start tags.
    pub fn elements(&self) -> impl Iterator<Item = (OutlineId, &WrittenElement)> {
        (0..self.nodes.len()).filter_map(|node| Some((node, self.element(node)?)))
    }

    /// The node itself, then its parent, up to [`TOP`].
    pub fn ancestors(&self, node: OutlineId) -> impl Iterator<Item = OutlineId> {
        std::iter::successors(Some(node), |&node| (node != TOP).then(|| self.nodes[node].parent))
    }

    /// The node and all that it holds.
    pub fn subtree(&self, node: OutlineId) -> Range<OutlineId> {
        let last =
            std::iter::successors(Some(node), |&node| self.nodes[node].children.last().copied()).last();
        node..last.unwrap_or(node) + 1
    }

    /// The last node that starts at or before an offset.
    pub fn node_before(&self, offset: usize) -> OutlineId {
        self.nodes.partition_point(|node| node.span.start <= offset).saturating_sub(1)
    }

    /// The innermost node that holds the byte at an offset.
    pub fn node_at(&self, offset: usize) -> OutlineId {
        let holds = |&node: &OutlineId| self.nodes[node].span.contains(&offset);
        self.ancestors(self.node_before(offset)).find(holds).unwrap_or(TOP)
    }

    /// What one level of nesting adds to the indentation near an element.
    pub fn indent_step<'t>(&self, text: &'t str, node: OutlineId) -> &'t str {
        let indent_of = |node: OutlineId| layout::indent(text, self.nodes[node].span.start);
        let step = |node: OutlineId| {
            let inner = self.nodes[node].children.iter().take(4).find_map(|&child| indent_of(child))?;
            inner.strip_prefix(indent_of(node)?).filter(|step| !step.is_empty())
        };
        self.ancestors(node).take(8).filter_map(step).min_by_key(|step| step.len()).unwrap_or("")
    }

    /// What lies between an element's tags.
    pub fn content(&self, node: OutlineId) -> Span {
        let whole = &self.nodes[node].span;
        match self.element(node) {
            Some(element) => element.start_tag.end..element.end_tag().map_or(whole.end, |tag| tag.start),
            None => whole.clone(),
        }
    }
}
