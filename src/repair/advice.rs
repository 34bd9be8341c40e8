//! Gives the validity findings in one region their repairs, and makes one finding of those that one repair removes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::attributes::{MAX_IDS, StartTag};
use super::characters;
use super::content::{self, AlsoRemoved, ChildFinding};
use super::markup::MarkupWriter;
use super::source::Source;
use super::tree::Tree;
use super::usage::Usage;
use crate::diagnostic::detail::{ContentDetail, Misfit};
use crate::diagnostic::{Code, Detail, Finding};
use crate::model::{Budget, Symbols};
use crate::syntax::outline::{End, OutlineId, Span, TOP};

/// Whether a code is about what an element holds.
fn is_about_content(code: Code) -> bool {
    matches!(
        code,
        Code::UNDECLARED_ELEMENT
            | Code::CHILD_NOT_ALLOWED
            | Code::OUT_OF_ORDER
            | Code::TOO_MANY
            | Code::MISSING_CHILD
            | Code::TEXT_NOT_ALLOWED
            | Code::NOT_EMPTY
    )
}

fn is_about_attribute(code: Code) -> bool {
    matches!(
        code,
        Code::UNDECLARED_ATTRIBUTE | Code::MISSING_ATTRIBUTE | Code::ATTRIBUTE_VALUE | Code::FIXED_ATTRIBUTE
    )
}

pub fn may_have_repair(finding: &Finding) -> bool {
    let is_about_name = matches!(
        finding.code,
        Code::ROOT
            | Code::DUPLICATE_ID
            | Code::DANGLING_IDREF
            | Code::UNDECLARED_ENTITY
            | Code::UNKNOWN_ENTITY
    );
    finding.fixes.is_empty()
        && !finding.is_mended_in_dtd
        && finding.detail() != Some(&Detail::MergeConflict)
        && (is_about_name || is_about_content(finding.code) || is_about_attribute(finding.code))
}

/// In `<a/>` the place alone does not tell.
fn is_about_end(finding: &Finding) -> bool {
    matches!(finding.detail(), Some(Detail::Content(ContentDetail { misfit: Misfit::EndsEarly { .. }, .. })))
}

/// Where a finding lies in an outline.
#[derive(Clone, Copy)]
pub struct OutlinePlace {
    pub offset: usize,
    /// The element whose content it is about, if it is about content.
    pub parent: Option<OutlineId>,
}

pub fn locate(tree: &Tree, source: &Source, finding: &Finding) -> Option<OutlinePlace> {
    let outline = tree.outline;
    let whole = &outline.nodes[TOP].span;
    let offset =
        source.offset_of(&finding.place).filter(|offset| (whole.start..=whole.end).contains(offset))?;

    let parent = if is_about_end(finding) {
        let ends_here = |&node: &OutlineId| {
            let tag = outline.element(node).and_then(|element| match element.end {
                End::Itself => Some(&element.start_tag),
                _ => element.end_tag(),
            });
            tag.is_some_and(|tag| tag.start == offset) && finding.element.as_deref() == Some(tree.name(node))
        };
        let around = |offset: usize| outline.ancestors(outline.node_before(offset));
        around(offset).chain(around(offset.saturating_sub(1))).find(ends_here)
    } else {
        let node = outline.node_at(offset);
        let is_child = outline.element(node).is_none() || outline.nodes[node].span.start == offset;
        Some(if is_child { outline.nodes[node].parent } else { node })
    };
    Some(OutlinePlace {
        offset,
        parent: parent.filter(|&parent| parent != TOP && is_about_content(finding.code)),
    })
}

pub struct Adviser<'s, 'a> {
    tree: &'s Tree<'a>,
    source: Source<'s>,
    usage: Usage<'a>,
    markup: MarkupWriter<'s, 'a>,
    findings: &'s mut [Finding],
    locations: Vec<Option<OutlinePlace>>,
    /// The offset and the index of each finding that lies here, in order.
    by_offset: Vec<(usize, usize)>,
    /// Whether another finding now stands for it.
    is_merged: Vec<bool>,
    /// The findings from this index on will not be seen. Each one that is merged lets in another.
    wanted: usize,
}

impl<'s, 'a> Adviser<'s, 'a> {
    pub fn new(
        tree: &'s Tree<'a>,
        source: Source<'s>,
        ids: &'s Symbols,
        findings: &'s mut [Finding],
        wanted: usize,
    ) -> Self {
        let location =
            |finding: &Finding| if may_have_repair(finding) { locate(tree, &source, finding) } else { None };
        let locations: Vec<Option<OutlinePlace>> = findings.iter().map(location).collect();
        let offsets = locations
            .iter()
            .enumerate()
            .filter_map(|(index, location)| Some((location.as_ref()?.offset, index)));
        let mut by_offset: Vec<(usize, usize)> = offsets.collect();
        by_offset.sort_unstable();
        Adviser {
            tree,
            source,
            usage: Usage::of(tree),
            markup: MarkupWriter::new(tree, ids),
            locations,
            by_offset,
            is_merged: vec![false; findings.len()],
            findings,
            wanted,
        }
    }

    /// Says for each finding whether another now stands for it.
    pub fn advise(mut self, budget: &mut Budget) -> Vec<bool> {
        let mut by_parent: BTreeMap<OutlineId, Vec<ChildFinding>> = BTreeMap::new();
        for index in 0..self.findings.len() {
            let Some(OutlinePlace { offset, parent: Some(parent) }) = self.locations[index] else { continue };
            self.put_used_names_first(index, parent);
            let offset = (!is_about_end(&self.findings[index])).then_some(offset);
            by_parent.entry(parent).or_default().push(ChildFinding { finding: index, offset });
        }

        // Outer elements first, since a repair there may do away with an inner one.
        for (parent, mut complaints) in by_parent {
            complaints.retain(|complaint| !self.is_merged[complaint.finding]);
            if complaints.first().is_some_and(|first| first.finding < self.wanted) {
                self.advise_on_content(parent, &complaints, budget);
            }
        }
        for index in 0..self.findings.len() {
            let is_due = self.locations[index].is_some_and(|location| location.parent.is_none());
            if is_due && !self.is_merged[index] && index < self.wanted && budget.spend(2_000).is_ok() {
                self.advise_on_tag(index, budget);
            }
        }
        self.is_merged
    }

    fn put_used_names_first(&mut self, index: usize, parent: OutlineId) {
        let finding = &mut self.findings[index];
        let Some(Detail::Content(mut content)) = finding.detail().cloned() else { return };
        let Some(expected) = &mut content.expected else { return };

        let parent = self.tree.rule(parent).symbol();
        let uses = |name: &str| match self.tree.dtd.declared(name) {
            Some(symbol) => (self.usage.count_inside(parent, symbol), self.usage.count(symbol)),
            None if name == "#PCDATA" => (u32::MAX, 0),
            None => (0, 0),
        };
        expected.names.sort_by_cached_key(|name| Reverse(uses(name)));
        finding.set_detail(Detail::Content(content));
    }

    /// An error must not vanish into a warning.
    fn merge(&mut self, into: usize, index: usize) {
        if index != into
            && !self.is_merged[index]
            && self.findings[index].severity <= self.findings[into].severity
        {
            self.is_merged[index] = true;
            self.wanted = self.wanted.saturating_add(1);
        }
    }

    fn merge_within(
        &mut self,
        into: usize,
        span: &Span,
        is_removed: impl Fn(&Finding, OutlinePlace) -> bool,
    ) {
        let [first, end] =
            [span.start, span.end].map(|edge| self.by_offset.partition_point(|&(offset, _)| offset < edge));
        for position in first..end {
            let index = self.by_offset[position].1;
            if self.locations[index].is_some_and(|location| is_removed(&self.findings[index], location)) {
                self.merge(into, index);
            }
        }
    }

    /// Those about an element's attributes and its own children.
    fn merge_element(&mut self, into: usize, node: OutlineId) {
        let outline = self.tree.outline;
        let Some(element) = outline.element(node) else { return };
        self.merge_within(into, &outline.nodes[node].span, |finding, location| {
            location.parent == Some(node)
                || (element.start_tag.contains(&location.offset) && is_about_attribute(finding.code))
        });
    }

    fn advise_on_content(&mut self, parent: OutlineId, complaints: &[ChildFinding], budget: &mut Budget) {
        for solution in content::solve(self.tree, &self.usage, &self.markup, parent, complaints, budget) {
            let into = solution.finding;
            if !self.source.attach(&mut self.findings[into], &solution.advice) {
                continue;
            }
            solution.siblings.iter().for_each(|&index| self.merge(into, index));
            match solution.inside {
                AlsoRemoved::Nothing => {}
                AlsoRemoved::Element(node) => self.merge_element(into, node),
                AlsoRemoved::Everything(span) => self.merge_within(into, &span, |_, _| true),
            }
        }
    }

    fn advise_on_tag(&mut self, index: usize, budget: &mut Budget) -> Option<()> {
        let tree = self.tree;
        let offset = self.locations[index]?.offset;
        let node = tree.outline.node_at(offset);
        let tag = StartTag { tree, usage: &self.usage, markup: &self.markup, node };
        let given = tree.attributes(node).iter().find(|given| given.name.start == offset);

        let mut supplied = None;
        let mut replaces_element = false;
        let advice = match (self.findings[index].code, self.findings[index].detail()) {
            (Code::UNDECLARED_ENTITY | Code::UNKNOWN_ENTITY, _) => {
                characters::undeclared_entity(tree, offset)?
            }
            (Code::ROOT, _) => {
                replaces_element = true;
                tag.root()?
            }
            (Code::UNDECLARED_ATTRIBUTE, _) => {
                let (advice, name) = tag.undeclared(given?, tree.symbol(node)?);
                supplied = name;
                advice
            }
            (_, Some(Detail::MissingAttribute { name, .. }))
                if tree.outline.nodes[node].span.start == offset =>
            {
                let doubled = tag.doubled();
                replaces_element = doubled.is_some();
                doubled.or_else(|| tag.missing(name, tree.symbol(node)?))?
            }
            (Code::ATTRIBUTE_VALUE, _) => tag.unfit_value(given?)?,
            (Code::FIXED_ATTRIBUTE, _) => tag.fixed_value(given?)?,
            (Code::DUPLICATE_ID, _) => tag.duplicate_id(given?)?,
            (_, Some(Detail::DanglingReference { id, .. })) => {
                budget.spend(150 * self.markup.ids.len().min(MAX_IDS)).ok()?;
                tag.dangling(given?, id)?
            }
            _ => return None,
        };

        if !self.source.attach(&mut self.findings[index], &advice) {
            return None;
        }
        if replaces_element {
            self.merge_element(index, node);
        } else if let Some(supplied) = supplied {
            let is_about_it = |other: &Finding| matches!(other.detail(), Some(Detail::MissingAttribute { name, .. }) if name == supplied);
            self.merge_within(index, &tree.outline.element(node)?.start_tag, |other, _| is_about_it(other));
        }
        Some(())
    }
}
