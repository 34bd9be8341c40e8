//! Applies a pointer to an outline.
//!
//! An ID, and a child by its number, and a step whose first predicate is an attribute are looked up in an index.
//! Any other step looks once at each node that it could select.

use std::ops::Range;

use hashbrown::HashMap;

use super::outline::{IndexedNodeId, NodeFilter, NodeKind, PointerIndex};
use super::syntax::{LocationPath, PathStep, Pointer, Predicate, Test};
use crate::diagnostic::Problem;
use crate::diagnostic::limits::{Growth, Limits};

/// Looking at so many nodes counts as one byte of growth.
const NODES_PER_BYTE: usize = 16;

/// The nodes that a pointer selects, in document order. There may be none.
pub fn select(
    outline: &PointerIndex,
    pointer: &Pointer,
    growth: &mut Growth,
    limits: &Limits,
) -> Result<Vec<IndexedNodeId>, Problem> {
    let mut search = Selector { outline, growth, limits };
    pointer.choose(|_, path| Ok(as_typed(outline, &search.follow(path)?)))
}

/// Puts the document's children in its place, and adds the rest of each text.
fn as_typed(outline: &PointerIndex, nodes: &[IndexedNodeId]) -> Vec<IndexedNodeId> {
    let mut typed = Vec::with_capacity(nodes.len());
    for &node in nodes {
        if node == IndexedNodeId::DOCUMENT {
            typed.extend(outline.children(node));
            continue;
        }
        typed.push(node);
        if outline.kind(node) == Some(NodeKind::Text) {
            let following = (node.0 + 1..).map(IndexedNodeId);
            typed.extend(following.take_while(|&next| outline.kind(next) == Some(NodeKind::MoreText)));
        }
    }
    typed
}

struct Selector<'s> {
    outline: &'s PointerIndex,
    growth: &'s mut Growth,
    limits: &'s Limits,
}

impl Selector<'_> {
    fn follow(&mut self, path: &LocationPath) -> Result<Vec<IndexedNodeId>, Problem> {
        let mut nodes = match &path.ids {
            Some(ids) => ids.split_ascii_whitespace().filter_map(|id| self.outline.with_id(id)).collect(),
            None => vec![IndexedNodeId::DOCUMENT],
        };
        nodes.sort_unstable();
        nodes.dedup();

        for step in &path.steps {
            let Some(wanted) = self.wanted(&step.test) else { return Ok(Vec::new()) };
            let mut predicates = &step.predicates[..];
            if !step.at_any_depth
                && let [Predicate::Position(position), others @ ..] = predicates
            {
                self.count(&nodes)?;
                nodes = nodes
                    .iter()
                    .filter_map(|&parent| self.outline.nth_child(parent, wanted, *position))
                    .collect();
                predicates = others;
            } else {
                nodes = self.candidates(&nodes, step)?;
                nodes.retain(|&node| self.outline.is(node, wanted));
            }

            nodes.sort_unstable();
            for predicate in predicates {
                self.keep_satisfying(&mut nodes, predicate)?;
            }
        }
        Ok(nodes)
    }

    fn count(&mut self, nodes: &[IndexedNodeId]) -> Result<(), Problem> {
        self.growth.add(nodes.len() / NODES_PER_BYTE, self.limits)
    }

    /// The children or descendants of `context`, or those among them that can pass the first predicate.
    fn candidates(
        &mut self,
        context: &[IndexedNodeId],
        step: &PathStep,
    ) -> Result<Vec<IndexedNodeId>, Problem> {
        let outline = self.outline;
        let ranges = if step.at_any_depth { descendant_ranges(outline, context) } else { Vec::new() };
        let mut nodes: Vec<IndexedNodeId> = match step.predicates.first() {
            Some(Predicate::Attribute { name, value }) => outline.with_attribute(name, value),
            _ if step.at_any_depth => ranges.iter().cloned().flatten().map(IndexedNodeId).collect(),
            _ => context.iter().flat_map(|&parent| outline.children(parent)).collect(),
        };
        self.count(&nodes)?;

        if let Some(Predicate::Attribute { .. }) = step.predicates.first() {
            nodes.retain(|&node| {
                let range = ranges.get(ranges.partition_point(|range| range.end <= node.0));
                let is_descendant = range.is_some_and(|range| range.contains(&node.0));
                is_descendant || context.binary_search(&outline.parent(node)).is_ok()
            });
        }
        Ok(nodes)
    }

    /// `None` for a name that the document does not have.
    fn wanted(&self, test: &Test) -> Option<NodeFilter> {
        Some(match test {
            Test::Node => NodeFilter::Nodes,
            Test::Text => NodeFilter::Only(NodeKind::Text),
            Test::Element => NodeFilter::Elements,
            Test::Name { namespace, local } => {
                let namespace = self.outline.word(namespace)?;
                NodeFilter::Only(NodeKind::Element { namespace, local: self.outline.word(local)? })
            }
        })
    }

    fn keep_satisfying(
        &mut self,
        nodes: &mut Vec<IndexedNodeId>,
        predicate: &Predicate,
    ) -> Result<(), Problem> {
        self.count(nodes)?;
        match predicate {
            Predicate::Position(wanted) => {
                let mut counts: HashMap<IndexedNodeId, usize> = HashMap::new();
                nodes.retain(|&node| {
                    let count = counts.entry(self.outline.parent(node)).or_default();
                    *count += 1;
                    count == wanted
                });
            }
            Predicate::Attribute { name, value } => {
                let holders = self.outline.with_attribute(name, value);
                self.count(&holders)?;
                nodes.retain(|node| holders.binary_search(node).is_ok());
            }
        }
        Ok(())
    }
}

/// The descendants of all of `context`, as ranges that are in order and do not overlap.
fn descendant_ranges(outline: &PointerIndex, context: &[IndexedNodeId]) -> Vec<Range<u32>> {
    let mut ranges: Vec<Range<u32>> = Vec::new();
    for &node in context {
        if ranges.last().is_none_or(|last| last.end <= node.0) {
            ranges.push(outline.descendants(node));
        }
    }
    ranges
}
