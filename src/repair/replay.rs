//! Validates a repaired text, so that a syntax error neither causes other findings nor hides them.

use hashbrown::HashSet;

use super::source::Source;
use super::tree::Tree;
use crate::diagnostic::limits::Growth;
use crate::diagnostic::{Finding, Outcome, Reporter};
use crate::model::Symbols;
use crate::syntax::outline::{End, OutlineId, OutlineKind, TOP, WrittenElement};
use crate::text::inputs::{InputStack, Site};
use crate::validate::Validator;

/// This many findings are kept, even if fewer will be seen, since some will merge.
const LEAST_KEPT: usize = 1_000;

pub struct Replayed {
    pub findings: Vec<Finding>,
    pub outcome: Outcome,
    pub ids: Symbols,
}

/// Validates as `like` does. References to IDs are judged only if the tree `is_whole`.
pub fn replay(
    like: &Validator,
    inputs: &InputStack,
    tree: &Tree,
    source: &Source,
    is_whole: bool,
) -> Replayed {
    let repaired = source.region.with_text(tree.text.to_owned());
    let inputs = repaired.inputs(inputs);
    let mut findings = Vec::new();
    let mut sink = |mut finding: Finding| {
        for place in finding.places_mut() {
            let Some(offset) = repaired.offset_of(place) else { continue };
            let length = place.excerpt.as_ref().map_or(1, |excerpt| excerpt.range.len());
            *place = source.place(&(offset..offset + length));
        }
        findings.push(finding);
    };

    let kept = like.reporter.room().max(LEAST_KEPT) as u64;
    let mut reporter = Reporter::new(like.reporter.severities(), Some(kept), true, &mut sink);
    let mut validator = Validator::new(like.outermost, like.enabled, like.standalone, None, &mut reporter);
    validator.doctype = like.doctype;
    if !is_whole {
        validator.content_is_missing();
    }
    let mut growth = Growth::default();
    growth.read = tree.text.len() as u64;
    Replay { tree, inputs: &inputs, validator: &mut validator, growth }.walk();
    validator.finish(&inputs);

    let ids = validator.ids().clone();
    let outcome = reporter.outcome;
    Replayed { findings, outcome, ids }
}

struct Replay<'p, 'a, 'r> {
    tree: &'p Tree<'p>,
    /// Its window holds all of the tree's text.
    inputs: &'p InputStack<'p>,
    validator: &'p mut Validator<'a, 'r>,
    growth: Growth,
}

impl<'p> Replay<'p, '_, '_> {
    fn site(&self, start: usize, end: usize) -> Site<'p> {
        Site { inputs: self.inputs, index: start, length: end - start }
    }

    fn walk(&mut self) {
        let tree = self.tree;
        let mut open: Vec<OutlineId> = Vec::new();
        let mut node = TOP + 1;
        loop {
            let next = tree.outline.nodes.get(node);
            let parent = next.map_or(TOP, |next| next.parent);
            while let Some(ended) = open.pop_if(|&mut innermost| innermost != parent) {
                self.end(ended);
            }
            let Some(next) = next else { return };
            let whole = self.site(next.span.start, next.span.end);

            match &next.kind {
                _ if tree.is_hidden(node) => {
                    self.validator.content_is_missing();
                    node = tree.outline.subtree(node).end - 1;
                }
                OutlineKind::Element(element) => {
                    if self.start(element).is_none() {
                        return self.validator.content_is_missing();
                    }
                    open.push(node);
                }
                OutlineKind::Reference { name } => {
                    let is_declared = matches!(self.validator.entity(tree.slice(name), whole), Ok(Some(_)));
                    if is_declared && tree.child(node).is_some() {
                        self.validator.data(whole, "text");
                    }
                }
                OutlineKind::Text => self.validator.text(tree.slice(&next.span).as_bytes(), whole),
                OutlineKind::Misc | OutlineKind::Doctype | OutlineKind::Top => {
                    self.validator.content(whole, "a comment or processing instruction")
                }
            }
            node += 1;
        }
    }

    /// `None` if a limit is reached.
    fn start(&mut self, element: &WrittenElement) -> Option<()> {
        let tree = self.tree;
        let name = tree.slice(&element.name);
        let symbol = self.validator.symbol(name);
        let site = self.site(element.start_tag.start, element.name.end);
        // What lies around the outermost elements is not known here.
        if !self.validator.open().is_empty() {
            self.validator.child(symbol, name, site);
        }
        self.validator.push(symbol, 0, site).ok()?;

        let mut names = HashSet::new();
        let mut is_readable = true;
        // An attribute that is given twice is one of the outline's flaws.
        let has_no_repeats = tree.outline.flaws.is_empty();
        for given in
            element.attributes.iter().filter(|given| has_no_repeats || names.insert(tree.slice(&given.name)))
        {
            let value_site = self.site(given.value.start, given.value.start + 1);
            let whole = self.site(given.name.start, given.end);
            match self.validator.attribute_value(tree.slice(&given.value), value_site, &mut self.growth) {
                Ok(value) => self.validator.attribute(tree.slice(&given.name), &value, whole),
                Err(finding) if finding.code.leaves_unchecked() => return None,
                Err(_) => is_readable = false,
            }
        }
        if is_readable {
            self.validator.end_attributes(site);
        } else {
            self.validator.abandon_attributes();
        }
        Some(())
    }

    fn end(&mut self, node: OutlineId) {
        let Some(element) = self.tree.outline.element(node) else { return };
        let content = self.tree.outline.content(node);
        if !content.is_empty() {
            self.validator.content(self.site(content.start, content.end), "white space");
        }
        if matches!(element.end, End::Unseen | End::Missing) {
            self.validator.content_is_elsewhere();
        }
        let tag = element.end_tag().unwrap_or(&element.start_tag);
        self.validator.end(self.site(tag.start, tag.end));
    }
}
