//! Validates a mended outline, so that a syntax error neither causes other findings nor hides them.

use hashbrown::HashSet;

use super::Validator;
use crate::diagnostic::limits::Growth;
use crate::diagnostic::{Finding, Outcome, Reporter};
use crate::model::Symbols;
use crate::repair::Tree;
use crate::syntax::outline::{Element, End, Kind, NodeId, TOP};
use crate::text::inputs::{InputStack, Site};
use crate::text::region::Region;

/// Findings past this many are only counted.
const MAX_FINDINGS: u64 = 1_000;

pub struct Replayed {
    pub findings: Vec<Finding>,
    pub outcome: Outcome,
    pub ids: Symbols,
}

impl Validator<'_, '_> {
    /// References to IDs are judged only if the outline `is_whole`.
    pub(super) fn replay(
        &self,
        tree: &Tree,
        region: &Region,
        inputs: &InputStack,
        is_whole: bool,
    ) -> Replayed {
        let mut findings = Vec::new();
        let mut sink = |finding| findings.push(finding);
        let mut reporter = Reporter::new(self.reporter.severities(), Some(MAX_FINDINGS), true, &mut sink);
        let inputs = region.inputs(inputs);

        let mut validator = Validator::new(self.doctype, self.enabled, self.standalone, None, &mut reporter);
        validator.ids.incomplete = !is_whole;
        validator.walk(tree, &inputs);
        validator.ids.report_dangling(self.grammar, &inputs, validator.reporter);
        let ids = validator.ids.defined().clone();
        drop(validator);

        let outcome = reporter.outcome;
        Replayed { findings, outcome, ids }
    }

    fn walk(&mut self, tree: &Tree, inputs: &InputStack) {
        let nodes = &tree.outline.nodes;
        let site = |start: usize, length: usize| Site { inputs, index: start, length };
        let mut growth = Growth::default();
        growth.read = tree.text.len() as u64;
        let mut open: Vec<NodeId> = Vec::new();

        let mut node = TOP + 1;
        loop {
            let parent = nodes.get(node).map_or(TOP, |next| next.parent);
            while let Some(ended) = open.pop_if(|&mut innermost| innermost != parent) {
                self.replay_end(tree, ended, inputs);
            }
            let Some(next) = nodes.get(node) else { return };
            let whole = site(next.span.start, next.span.len());

            match &next.kind {
                _ if tree.is_hidden(node) => {
                    self.content_is_missing();
                    node = tree.outline.subtree(node).end - 1;
                }
                Kind::Element(element) => {
                    if self.replay_start(tree, element, whole, &mut growth).is_none() {
                        self.ids.incomplete = true;
                        return;
                    }
                    open.push(node);
                }
                Kind::Reference { name } => {
                    let is_declared = matches!(self.entity(tree.slice(name), whole), Ok(Some(_)));
                    if is_declared && !tree.is_blank(node) {
                        self.data(whole, "text");
                    }
                }
                Kind::Text => self.text(tree.slice(&next.span).as_bytes(), whole),
                Kind::Misc | Kind::Doctype | Kind::Top => {
                    self.content(whole, "a comment or processing instruction")
                }
            }
            node += 1;
        }
    }

    /// `None` if a limit is reached.
    fn replay_start(
        &mut self,
        tree: &Tree,
        element: &Element,
        whole: Site,
        growth: &mut Growth,
    ) -> Option<()> {
        let name = tree.slice(&element.name);
        let (symbol, site) = (self.symbol(name), whole.part(0, 1 + name.len()));
        // What lies around the outermost elements is not known here.
        if !self.open.is_empty() {
            self.child(symbol, name, site);
        }
        self.push(symbol, 0, site).ok()?;

        let (mut names, mut is_readable) = (HashSet::new(), true);
        for given in element.attributes.iter().filter(|given| names.insert(tree.slice(&given.name))) {
            let literal = tree.slice(&given.value);
            let at = |index: usize, length: usize| Site { index, length, ..whole };
            match self.attribute_value(literal, at(given.value.start, 1), growth) {
                Ok(value) => {
                    self.attribute(
                        tree.slice(&given.name),
                        &value,
                        at(given.name.start, given.end - given.name.start),
                    );
                }
                Err(finding) if finding.code.leaves_unchecked() => return None,
                Err(_) => is_readable = false,
            }
        }
        if is_readable {
            self.end_attributes(site);
        } else {
            self.abandon_attributes();
        }
        Some(())
    }

    fn replay_end(&mut self, tree: &Tree, node: NodeId, inputs: &InputStack) {
        let Some(element) = tree.outline.element(node) else { return };
        let content = tree.outline.content(node);
        if !content.is_empty() {
            self.content(Site { inputs, index: content.start, length: content.len() }, "white space");
        }
        if matches!(element.end, End::Unseen | End::Missing) {
            self.content_is_elsewhere();
        }

        let tag = element.end_tag().unwrap_or(&element.start_tag);
        self.end(Site { inputs, index: tag.start, length: tag.len() });
    }
}
