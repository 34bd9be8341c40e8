//! Hands the held findings on, with their repairs. A valid document has none, and does no work here.

use hashbrown::HashSet;

use super::Validator;
use crate::diagnostic::{Finding, Place};
use crate::model::{Budget, Symbols};
use crate::repair::{self, Adviser, MendedFlaw, Source};
use crate::syntax::outline::{Extent, FlawKind, Outline, Span, TOP};
use crate::text::file::Position;
use crate::text::inputs::{InputStack, Site};
use crate::text::region::Region;

/// How many findings beyond those that will be seen get repairs, since some will merge.
const SPARE: usize = 20;
/// How many tags on each side of a finding are outlined.
const TAG_REACH: usize = 50_000;

/// The held findings while they are worked on.
struct Review<'i> {
    inputs: &'i InputStack<'i>,
    findings: Vec<Finding>,
    /// The error at which reading stopped.
    fatal: Option<Finding>,
    is_well_formed: bool,
    budget: Budget,
}

impl<'a> Validator<'a, '_> {
    /// From the root's start tag on, findings wait for their repairs.
    pub(super) fn start_holding(&mut self, site: Site) {
        // A document that another one includes leaves that to the outer validator.
        if self.grammar.dialect.is_sgml() || self.reporter.is_holding() {
            return;
        }
        self.root_place = Some(site.place());
        self.reporter.hold();
        self.keep_text(site);
    }

    pub(super) fn is_holding(&self) -> bool {
        self.root_place.is_some() && self.reporter.is_holding()
    }

    fn keep_text(&self, site: Site) {
        if self.is_holding() && site.inputs.depth() == 0 && !site.inputs.reopens() {
            site.inputs.window.keep();
        }
    }

    /// To be called before a finding is reported.
    #[cold]
    pub(super) fn prepare_report(&mut self, site: Site) {
        self.keep_text(site);
        if self.is_holding() && self.reporter.must_make_way() {
            self.review(site.inputs, None);
            self.reporter.hold();
        }
    }

    pub(super) fn review(&mut self, inputs: &InputStack, fatal: Option<Finding>) {
        if !self.is_holding() {
            return fatal.into_iter().for_each(|finding| self.reporter.report(finding));
        }
        let findings = self.reporter.withdraw();
        let mut review = Review {
            inputs,
            findings,
            is_well_formed: fatal.is_none() && self.open.is_empty(),
            fatal,
            budget: Budget(self.reporter.repair_effort),
        };

        // The fatal error's region comes first, since mending it changes what the other findings are.
        let mut visited = HashSet::new();
        let key = |place: &Place| (place.file.clone(), place.line, place.column);
        let mut next =
            review.fatal.as_ref().filter(|fatal| fatal.code.is_syntax()).map(|fatal| fatal.place.clone());
        while review.budget.0 > 0 {
            let mut wanted = review.findings.iter().take(self.reporter.room().saturating_add(SPARE));
            let is_due = |finding: &&Finding| {
                repair::may_have_repair(finding) && !visited.contains(&key(&finding.place))
            };
            let Some(place) = next.take().or_else(|| Some(wanted.find(is_due)?.place.clone())) else { break };

            // An edit there would change the other places that use the file, too.
            let may_edit = !inputs.is_repeated(&place.file);
            let region = may_edit.then(|| Region::around(&place, inputs, &mut review.budget.0)).flatten();
            // A missing end tag can lie far before the place where it shows.
            let is_fatal = review.fatal.as_ref().is_some_and(|fatal| fatal.place == place);
            let region =
                region.map(|region| if is_fatal { region } else { region.narrowed(&place, TAG_REACH) });
            if let Some(region) = &region {
                self.review_region(region, &mut review);
            }
            let is_covered = |other: &&Place| region.as_ref().is_some_and(|region| region.contains(other));
            visited.extend(review.findings.iter().map(|finding| &finding.place).filter(is_covered).map(key));
            visited.insert(key(&place));
        }

        self.reporter.repair_effort = review.budget.0;
        for finding in review.findings.into_iter().chain(review.fatal) {
            self.reporter.report(finding);
        }
    }

    fn source<'t>(&self, region: &'t Region) -> Source<'t>
    where
        'a: 't,
    {
        let text = region.text();
        let root = self.root_place.as_ref().and_then(|root| region.offset_of(root));
        let starts_inside = root.is_none() && region.start != Position::START;
        let first_tag = if starts_inside { text.find('<').unwrap_or(text.len()) } else { 0 };

        let extent = Extent {
            span: root.unwrap_or(first_tag)..text.len(),
            starts_inside,
            ends_inside: !region.reaches_end,
            is_one_element: root.is_some(),
            assumed_ends: Vec::new(),
        };
        Source { text, doctype: self.doctype, has_dtd: self.enabled, extent }
    }

    fn review_region(&mut self, region: &Region, review: &mut Review) {
        let mut source = self.source(region);
        let fatal_offset = review.fatal.as_ref().and_then(|fatal| region.offset_of(&fatal.place));
        let mended = fatal_offset.and_then(|offset| self.mend_syntax(&mut source, offset, region, review));
        if mended.is_none() && review.findings.is_empty() {
            return;
        }

        let (outline, ids) = match &mended {
            Some((outline, ids)) => (outline, ids),
            None => {
                source = self.source(region);
                if let Some(offset) = fatal_offset {
                    source.cut(offset, &mut review.budget);
                }
                (&source.flawless(&mut review.budget), self.ids.defined())
            }
        };

        let mut tree = source.tree(outline);
        tree.is_well_formed = review.is_well_formed;
        let unended = outline.flaws.iter().filter(|flaw| matches!(flaw.kind, FlawKind::Unended { .. }));
        let tag_ends = unended.map(|flaw| tree.text[..flaw.span.start].trim_ascii_end().len()..flaw.span.end);
        let assumed: Vec<Span> = tag_ends.chain(source.extent.assumed_ends.iter().cloned()).collect();

        let _ = review.budget.spend(20 * outline.nodes.len());
        let adviser = Adviser::new(&tree, region, ids, &assumed, &mut review.findings);
        let mut is_merged =
            adviser.advise(self.reporter.room().saturating_add(SPARE), &mut review.budget).into_iter();
        review.findings.retain(|_| is_merged.next() != Some(true));
    }

    /// If the fatal error is a flaw that can be mended: makes the findings those of the mended text, and gives its
    /// outline and its IDs.
    fn mend_syntax(
        &mut self,
        source: &mut Source,
        fatal_offset: usize,
        region: &Region,
        review: &mut Review,
    ) -> Option<(Outline, Symbols)> {
        let (outline, flaws) = source.mended(&mut review.budget);

        // Unless the reader stopped at the outline's first flaw, or in its tag, the outline cannot be trusted.
        let first = flaws.first()?.span.start;
        let start_tag = outline.element(outline.node_at(first)).map(|element| &element.start_tag);
        let in_same_tag = start_tag
            .is_some_and(|tag| tag.contains(&first) && (tag.start..=tag.end).contains(&fatal_offset));
        let is_lost_quote = matches!(outline.flaws.first().map(|flaw| flaw.kind), Some(FlawKind::Quotes(_)))
            && first < fatal_offset;
        if first != fatal_offset && !in_same_tag && !is_lost_quote {
            return None;
        }

        let tree = source.tree(&outline);
        let has_ended = outline.nodes[TOP].children.iter().all(|&node| tree.is_whole(node));
        let is_whole = source.extent.is_one_element && has_ended;
        let replayed = self.replay(&tree, region, review.inputs, is_whole);
        let _ = review.budget.spend(20 * outline.nodes.len());

        // The findings about content stem from the broken structure, so those of the mended one take their place.
        let parent_of = |finding: &Finding| repair::locate(&tree, region, finding)?.parent;
        let is_inside_entity = |finding: &Finding| {
            region.offset_of(&finding.place).is_some_and(|offset| tree.is_hidden(outline.node_at(offset)))
        };
        review.findings.retain(|finding| parent_of(finding).is_none() || is_inside_entity(finding));

        let key = |finding: &Finding| {
            (finding.code, finding.place.line, finding.place.column, finding.missing.clone())
        };
        let known: HashSet<_> =
            review.findings.iter().filter(|old| region.contains(&old.place)).map(key).collect();
        let is_explained = |finding: &Finding| {
            let Some(location) = repair::locate(&tree, region, finding) else { return false };
            flaws.iter().any(|flaw| {
                let explains_tag =
                    flaw.explains_tag.is_some_and(|node| outline.nodes[node].span.start == location.offset);
                explains_tag || (location.parent.is_some() && location.parent == flaw.explains_children)
            })
        };
        let new = replayed.findings.into_iter().filter(|finding| !known.contains(&key(finding)));
        review.findings.extend(new.filter(|finding| !is_explained(finding)));
        if is_whole {
            self.reporter.recount_unreported(&self.unreported_before, &replayed.outcome);
        }

        let fatal = review.fatal.take()?;
        for (index, flaw) in flaws.into_iter().enumerate() {
            let mut finding = finding_of(flaw, region);
            if index == 0 {
                if first == fatal_offset {
                    finding.code = fatal.code;
                }
                let way_here = fatal.related.iter().filter(|related| related.place.file != fatal.place.file);
                finding.related.extend(way_here.cloned());
            }
            review.findings.push(finding);
        }
        if review.findings.iter().all(|finding| finding.place.file == fatal.place.file) {
            review.findings.sort_by_key(|finding| (finding.place.line, finding.place.column));
        }
        Some((outline, replayed.ids))
    }
}

fn finding_of(flaw: MendedFlaw, region: &Region) -> Finding {
    let mut finding = flaw.problem.at(region.file.place(flaw.span.start, flaw.span.len()));
    for (span, why) in flaw.related {
        finding = finding.related(region.file.place(span.start, span.len()), why);
    }
    repair::attach(&mut finding, flaw.proposals, region);
    finding
}
