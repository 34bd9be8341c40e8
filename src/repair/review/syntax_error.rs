//! Goes on behind the error at which the reader stopped: the findings become those of the repaired text.

use hashbrown::HashSet;

use super::{HeldFindings, has_doctype, note_stop};
use crate::diagnostic::{Code, Finding};
use crate::repair::advice::locate;
use crate::repair::replay::replay;
use crate::repair::safety::{self, Ground};
use crate::repair::source::Source;
use crate::repair::syntax::{self, Recovered, SyntaxError, local};
use crate::repair::tree::Tree;
use crate::syntax::outline::{Flaw, FlawKind, Outline, OutlineId};

impl HeldFindings<'_, '_, '_> {
    /// Gives the error back if nothing can be added to it. `goes_on` says that the reader will, behind this file.
    pub(super) fn explain(&mut self, fatal: Finding, goes_on: bool) -> Result<(), Box<Finding>> {
        let region = self.fetch(&fatal.place);
        let Some((region, stop)) =
            region.as_ref().and_then(|region| Some((region, region.offset_of(&fatal.place)?)))
        else {
            return Err(fatal.into());
        };
        let text = region.text();
        let mut dtd = self.vocabulary(text);
        let recovered = syntax::recover(
            text,
            &self.extent_of(region),
            self.review.rules.concatenated,
            &dtd,
            &mut self.budget,
        );
        let outline = self.outline(&recovered.patched.text, &recovered.extent);
        dtd.has_own_entities = has_doctype(&outline);
        let tree = Tree::new(&recovered.patched.text, &outline, &dtd);

        let ground =
            Ground { is_structure_known: is_structure_known(text, &recovered, &outline), ..self.ground };
        let as_typed = Source { region, patched: None, ground };
        let as_repaired = Source { patched: Some(&recovered.patched), ..as_typed };
        let local_errors = local::errors(&tree, &mut self.budget);
        let mut errors: Vec<(&SyntaxError, Source)> =
            recovered.errors.iter().map(|error| (error, as_typed)).collect();
        errors.extend(local_errors.iter().map(|error| (error, as_repaired)));
        errors.sort_by_key(|(error, source)| source.typed_span(&error.span).start);

        // Unless the reader stopped at the first of these errors, it saw something that they do not show.
        let is_first = |(error, source): &(&SyntaxError, Source)| {
            let reach = source.typed_span(&error.reach);
            (reach.start..=reach.end).contains(&stop)
        };
        if !errors.first().is_some_and(is_first) || outline.flaws.iter().any(|flaw| !flaw.kind.is_local()) {
            return Err(fatal.into());
        }

        let is_whole = recovered.extent.is_one_element && !recovered.extent.ends_inside;
        let replayed = replay(self.validator, self.inputs, &tree, &as_repaired, is_whole);
        let _ = self.budget.spend(20 * outline.nodes.len());
        self.take_findings_of_repaired_text(replayed.findings, &tree, &as_repaired);
        if is_whole {
            self.validator.reporter.recount_unreported(&self.review.counts_before, &replayed.outcome);
        }

        let file = fatal.place.file.clone();
        let mut findings = findings_of(&errors, fatal, stop);
        let ends_file = !recovered.extent.ends_inside
            && (recovered.next_document.is_none() || self.review.rules.concatenated);
        let is_left_unread = |node: OutlineId| {
            tree.is_hidden(node) && as_repaired.typed_span(&outline.nodes[node].span).start > stop
        };
        let has_more_files =
            (self.inputs.depth() > 0 && !goes_on) || (0..outline.nodes.len()).any(is_left_unread);
        if let Some(last) = findings.last_mut() {
            if recovered.has_given_up {
                note_stop(self.validator.reporter, last);
            } else if !ends_file || has_more_files {
                last.add_help("the check stops early, so some of what follows is not checked");
                self.validator.reporter.outcome.stopped_early = true;
            }
        }

        self.findings.extend(findings);
        if self.findings.iter().all(|finding| finding.place.file == file) {
            self.findings.sort_by_key(|finding| (finding.place.line, finding.place.column));
        }
        self.ground = ground;
        self.advise(&tree, as_repaired, Some(&replayed.ids));
        Ok(())
    }

    /// What the reader found about content may stem from the broken tags. So may what it found in a tag that is repaired.
    fn take_findings_of_repaired_text(&mut self, replayed: Vec<Finding>, tree: &Tree, source: &Source) {
        let still_holds = |finding: &Finding| {
            if !source.region.contains(&finding.place) {
                return true;
            }
            let Some(location) = locate(tree, source, finding) else {
                return source.offset_of(&finding.place).is_some();
            };
            let node = tree.outline.node_at(location.offset);
            let start_tag = tree.outline.element(node).map(|element| &element.start_tag);
            let is_in_repaired_tag =
                start_tag.zip(source.patched).is_some_and(|(tag, patched)| patched.touches_change(tag));
            tree.is_hidden(node) || (location.parent.is_none() && !is_in_repaired_tag)
        };
        self.findings.retain(still_holds);

        let key = |finding: &Finding| (finding.code, finding.place.line, finding.place.column);
        let known: HashSet<_> =
            self.findings.iter().filter(|old| source.region.contains(&old.place)).map(key).collect();
        self.findings.extend(replayed.into_iter().filter(|finding| !known.contains(&key(finding))));
    }
}

/// One error in the tags that is not explained beyond doubt may be what misled the search for all others.
fn is_structure_known(text: &str, recovered: &Recovered, outline: &Outline) -> bool {
    let firm = Ground { is_structure_known: true, is_dtd_certain: true };
    let ends_section = |flaw: &Flaw| {
        flaw.kind == FlawKind::SectionEnd && local::may_end_section(&recovered.patched.text, flaw.span.start)
    };
    recovered.errors.iter().all(|error| safety::is_safe(&error.advice, firm))
        && !safety::may_hide_structure(text)
        && !outline.flaws.iter().any(ends_section)
}

/// The first keeps the code of the reader's error, and for broken markup also its place and its words.
fn findings_of(errors: &[(&SyntaxError, Source)], fatal: Finding, stop: usize) -> Vec<Finding> {
    let mut fatal = Some(fatal);
    let mut findings = Vec::new();
    for (error, source) in errors {
        let mut finding = error.problem.clone().at(source.place(&error.span));
        if let Some(mut fatal) = fatal.take() {
            fatal.related.retain(|related| related.place.file != fatal.place.file);
            // A lost quote may take a reader to the end of the file, which says nothing of the typo.
            let is_led_astray = fatal.code == Code::UNEXPECTED_END && !error.advice.proposals.is_empty();
            if !is_led_astray && (error.is_in_markup || source.typed_span(&error.span).start == stop) {
                finding = fatal;
            } else {
                finding.related = fatal.related;
            }
        }
        for (span, why) in &error.labels {
            finding = finding.related(source.place(span), why);
        }
        finding.unclosed = error.unclosed.as_ref().map(|span| source.place(span).into());
        source.attach(&mut finding, &error.advice);
        findings.push(finding);
    }
    findings
}
