//! Gives the findings in one region their repairs, and makes one finding of those that one repair removes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::attributes::StartTag;
use super::characters;
use super::content::{self, Complaint, Swept};
use super::markup::Markup;
use super::proposal::Proposal;
use super::tree::Tree;
use super::usage::Usage;
use crate::diagnostic::{Code, Finding, Repair, wording};
use crate::model::{Budget, Symbols};
use crate::syntax::outline::{End, Kind, NodeId, Span, TOP};
use crate::text::region::Region;

/// Whether a code is about what an element holds.
pub fn is_about_content(code: Code) -> bool {
    [
        Code::UNDECLARED_ELEMENT,
        Code::CHILD_NOT_ALLOWED,
        Code::OUT_OF_ORDER,
        Code::TOO_MANY,
        Code::MISSING_CHILD,
        Code::TEXT_NOT_ALLOWED,
        Code::NOT_EMPTY,
    ]
    .contains(&code)
}

/// Whether a code is about a start tag, or a reference.
fn is_about_tag(code: Code) -> bool {
    [
        Code::ROOT,
        Code::UNDECLARED_ATTRIBUTE,
        Code::MISSING_ATTRIBUTE,
        Code::ATTRIBUTE_VALUE,
        Code::FIXED_ATTRIBUTE,
        Code::DUPLICATE_ID,
        Code::DANGLING_IDREF,
        Code::UNDECLARED_ENTITY,
        Code::UNKNOWN_ENTITY,
    ]
    .contains(&code)
}

pub fn may_have_repair(finding: &Finding) -> bool {
    finding.fixes.is_empty() && (is_about_content(finding.code) || is_about_tag(finding.code))
}

/// Where a finding lies in an outline.
#[derive(Clone, Copy)]
pub struct Location {
    pub offset: usize,
    /// The element whose content it is about, if it is about content.
    pub parent: Option<NodeId>,
}

pub fn locate(tree: &Tree, region: &Region, finding: &Finding) -> Option<Location> {
    let outline = tree.outline;
    let whole = &outline.nodes[TOP].span;
    let offset =
        region.offset_of(&finding.place).filter(|offset| (whole.start..=whole.end).contains(offset))?;

    let parent = if finding.is_at_end {
        let ends_here = |&node: &NodeId| {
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
    Some(Location {
        offset,
        parent: parent.filter(|&parent| parent != TOP && is_about_content(finding.code)),
    })
}

/// Puts proposals into a finding: the best one's mistake as its message, and its action as the first help.
pub fn attach(finding: &mut Finding, mut proposals: Vec<Proposal>, region: &Region) {
    // Next to a second flaw, markup may not be what a proposal takes it for.
    proposals
        .retain(|proposal| proposal.edits.iter().all(|edit| region.text().get(edit.span.clone()).is_some()));
    let Some(best) = proposals.first() else { return };
    if let Some(mistake) = &best.mistake {
        finding.message.clone_from(mistake);
    }

    // Of the old help, what only guesses at the repair has been overtaken.
    let is_kept = |line: &&str| {
        ["expected ", "it takes ", "its type ", "if more "].iter().any(|lead| line.starts_with(lead))
    };
    let is_explained = best.mistake.is_some() && best.is_safe;
    let old_help =
        finding.help.iter().flat_map(|help| help.lines()).filter(is_kept).filter(|_| !is_explained);
    let others = proposals[1..].iter().map(|other| format!("or {}", other.action));
    let lines: Vec<String> =
        [best.action.clone()].into_iter().chain(others).chain(old_help.map(str::to_owned)).collect();
    finding.help = Some(lines.join("\n"));

    let repair = |proposal: Proposal| Repair {
        message: proposal.action,
        safe: proposal.is_safe,
        edits: proposal.edits.into_iter().map(|edit| region.edit(edit.span, edit.text)).collect(),
    };
    finding.fixes = proposals.into_iter().map(repair).collect();
}

pub struct Adviser<'s, 'a> {
    tree: &'s Tree<'a>,
    region: &'s Region,
    usage: Usage<'a>,
    markup: Markup<'s, 'a>,
    /// Markup that the outline only assumes. An edit must not rely on it.
    assumed: &'s [Span],
    findings: &'s mut [Finding],
    locations: Vec<Option<Location>>,
    /// Whether another finding now stands for it.
    is_merged: Vec<bool>,
}

impl<'s, 'a> Adviser<'s, 'a> {
    pub fn new(
        tree: &'s Tree<'a>,
        region: &'s Region,
        ids: &'s Symbols,
        assumed: &'s [Span],
        findings: &'s mut [Finding],
    ) -> Self {
        let location = |finding: &Finding| may_have_repair(finding).then(|| locate(tree, region, finding))?;
        Adviser {
            tree,
            region,
            usage: Usage::of(tree),
            markup: Markup::new(tree, ids),
            assumed,
            locations: findings.iter().map(location).collect(),
            is_merged: vec![false; findings.len()],
            findings,
        }
    }

    /// Advises on the first `wanted` findings, and says for each finding whether another now stands for it.
    pub fn advise(mut self, wanted: usize, budget: &mut Budget) -> Vec<bool> {
        let mut by_parent: BTreeMap<NodeId, Vec<Complaint>> = BTreeMap::new();
        for index in 0..self.findings.len() {
            let Some(Location { offset, parent: Some(parent) }) = self.locations[index] else { continue };
            self.put_used_names_first(index, parent);
            if !self.advise_on_invisible_text(index, offset) {
                let offset = (!self.findings[index].is_at_end).then_some(offset);
                by_parent.entry(parent).or_default().push(Complaint { finding: index, offset });
            }
        }

        // Outer elements first, since a repair there may do away with an inner one.
        for (parent, mut complaints) in by_parent {
            complaints.retain(|complaint| !self.is_merged[complaint.finding]);
            if complaints.first().is_some_and(|first| self.is_wanted(first.finding, wanted)) {
                self.advise_on_content(parent, &complaints, budget);
            }
        }
        for index in 0..self.findings.len() {
            if !self.is_merged[index] && self.is_wanted(index, wanted) && budget.spend(2_000).is_ok() {
                self.advise_on_tag(index, budget);
            }
        }
        self.is_merged
    }

    fn is_wanted(&self, index: usize, wanted: usize) -> bool {
        self.is_merged[..index].iter().filter(|&&is_merged| !is_merged).count() < wanted
    }

    fn put_used_names_first(&mut self, index: usize, parent: NodeId) {
        let (tree, finding) = (self.tree, &mut self.findings[index]);
        let (Some(names), Some(help)) = (&mut finding.expected, &mut finding.help) else { return };
        let parent_symbol = tree.rule(parent).symbol();
        let uses = |symbol| (self.usage.count_inside(parent_symbol, symbol), self.usage.count(symbol));
        names.sort_by_cached_key(|name| {
            Reverse(tree.declared(name).map_or((u32::MAX * u32::from(name == "#PCDATA"), 0), uses))
        });

        let Some(start) = help.rfind("expected ") else { return };
        let ending = help[start..].starts_with("expected </").then(|| tree.name(parent));
        help.replace_range(start.., &wording::expected(ending, names));
    }

    fn advise_on_invisible_text(&mut self, index: usize, offset: usize) -> bool {
        let nodes = &self.tree.outline.nodes;
        let node = self.tree.outline.node_at(offset);
        let is_text = |node: NodeId| {
            nodes.get(node).is_some_and(|node| matches!(node.kind, Kind::Text | Kind::Reference { .. }))
        };
        let is_whole_run =
            is_text(node) && !(is_text(node + 1) && nodes[node + 1].parent == nodes[node].parent);

        let applies = is_whole_run && self.findings[index].code == Code::TEXT_NOT_ALLOWED;
        let proposal = applies.then(|| characters::invisible_text(self.tree, &nodes[node].span)).flatten();
        self.offer(index, proposal.into_iter().collect())
    }

    /// Says whether the best of the proposals could be offered.
    fn offer(&mut self, index: usize, mut proposals: Vec<Proposal>) -> bool {
        let is_sound = |proposal: &Proposal| {
            let mut touched = proposal.edits.iter().map(|edit| &edit.span);
            !touched.any(|span| self.assumed.iter().any(|end| span.start <= end.end && end.start <= span.end))
        };
        if !proposals.first().is_some_and(is_sound) {
            return false;
        }
        proposals.retain(is_sound);
        attach(&mut self.findings[index], proposals, self.region);
        true
    }

    /// An error must not vanish into a warning.
    fn merge(&mut self, into: usize, is_removed: impl Fn(usize, &Finding, Location) -> bool) {
        for (index, finding) in self.findings.iter().enumerate() {
            let is_removed =
                self.locations[index].is_some_and(|location| is_removed(index, finding, location));
            self.is_merged[index] |=
                is_removed && index != into && finding.severity <= self.findings[into].severity;
        }
    }

    fn merge_element(&mut self, into: usize, node: NodeId) {
        let Some(start_tag) = self.tree.outline.element(node).map(|element| &element.start_tag) else {
            return;
        };
        let is_about_attribute = |code| {
            [
                Code::UNDECLARED_ATTRIBUTE,
                Code::MISSING_ATTRIBUTE,
                Code::ATTRIBUTE_VALUE,
                Code::FIXED_ATTRIBUTE,
            ]
            .contains(&code)
        };
        self.merge(into, |_, finding, location| {
            location.parent == Some(node)
                || (start_tag.contains(&location.offset) && is_about_attribute(finding.code))
        });
    }

    fn advise_on_content(&mut self, parent: NodeId, complaints: &[Complaint], budget: &mut Budget) {
        for solution in content::solve(self.tree, &self.usage, &self.markup, parent, complaints, budget) {
            let into = solution.finding;
            if !self.offer(into, solution.proposals) {
                continue;
            }
            self.merge(into, |index, _, _| solution.also_removes.contains(&index));
            match solution.swept {
                Swept::Nothing => {}
                Swept::Element(node) => self.merge_element(into, node),
                Swept::Everything(span) => self.merge(into, |_, _, location| span.contains(&location.offset)),
            }
        }
    }

    fn advise_on_tag(&mut self, index: usize, budget: &mut Budget) -> Option<()> {
        let (tree, offset) = (self.tree, self.locations[index]?.offset);
        let node = tree.outline.node_at(offset);
        let tag = StartTag { tree, usage: &self.usage, markup: &self.markup, node };
        let given = tree.attributes(node).iter().find(|given| given.name.start == offset);
        let missing = self.findings[index].missing.as_deref();

        let (mut supplied, mut replaces_element) = (None, false);
        let proposals = match self.findings[index].code {
            Code::UNDECLARED_ENTITY | Code::UNKNOWN_ENTITY => characters::undeclared_entity(tree, offset),
            Code::ROOT => {
                replaces_element = true;
                vec![tag.root()?]
            }
            Code::UNDECLARED_ATTRIBUTE => {
                let proposals;
                (proposals, supplied) = tag.undeclared(given?, tree.symbol(node)?);
                proposals
            }
            Code::MISSING_ATTRIBUTE if tree.outline.nodes[node].span.start == offset => {
                let proposal;
                (proposal, replaces_element) = tag.missing(missing?, tree.symbol(node)?)?;
                vec![proposal]
            }
            Code::ATTRIBUTE_VALUE => tag.unfit_value(given?),
            Code::FIXED_ATTRIBUTE => vec![tag.fixed_value(given?)?],
            Code::DUPLICATE_ID => vec![tag.duplicate_id(given?)?],
            Code::DANGLING_IDREF => {
                let _ = budget.spend(20 * self.markup.ids.len().min(5_000));
                tag.dangling(given?, missing?)
            }
            _ => return None,
        };

        self.offer(index, proposals).then_some(())?;
        if replaces_element {
            self.merge_element(index, node);
        } else if supplied.is_some() {
            let start = tree.outline.nodes[node].span.start;
            self.merge(index, |_, other, location| {
                location.offset == start && other.missing.as_deref() == supplied
            });
        }
        Some(())
    }
}
