//! Holds an XML document's findings back, and hands them on with their repairs.

mod syntax_error;

use hashbrown::HashSet;

use super::advice::{Adviser, may_have_repair};
use super::safety::{self, Ground};
use super::source::Source;
use super::tree::Tree;
use super::vocabulary::Vocabulary;
use crate::diagnostic::{Code, Finding, Outcome, Place, Reporter};
use crate::model::{Budget, Symbols};
use crate::syntax::outline::{Extent, Outline, OutlineKind, TOP};
use crate::text::file::TextPosition;
use crate::text::inputs::{InputStack, Site};
use crate::text::region::{REACH, Region};
use crate::validate::Validator;

/// How many findings beyond those that will be seen get repairs, since some will merge.
const SPARE: usize = 20;
/// How many tags on each side of a validity finding are outlined.
const TAG_REACH: usize = 50_000;
/// Where all repairs are wanted: how much text is fetched on each side of a finding, and the steps that each byte of
/// it adds to the budget. So the time stays in proportion to the file.
const FAR_REACH: usize = 32 << 20;
const STEPS_PER_BYTE: u64 = 2_000;

/// What the repairs must know of a check's [`Rules`](crate::Rules).
#[derive(Clone, Copy)]
pub struct ReviewRules {
    pub seeks_repairs: bool,
    pub repairs_all: bool,
    pub is_out_of_context: bool,
    pub concatenated: bool,
    pub xinclude: bool,
}

/// Why the held findings are handed on.
enum Occasion {
    /// The document has ended, or too many findings wait.
    NoError,
    /// The reader stops at this error.
    Stop(Finding),
    /// The reader leaves an included document at this error, and goes on behind it.
    Skip(Finding),
}

/// The repairs of one document.
pub struct Review {
    rules: ReviewRules,
    /// Where the root starts, once findings are held back.
    root: Option<Place>,
    /// The counts from before this document.
    counts_before: Outcome,
}

/// Reports an error after which a file cannot be read on, and says that it was not.
pub fn report_stop(reporter: &mut Reporter, mut fatal: Finding) {
    note_stop(reporter, &mut fatal);
    reporter.report(fatal);
}

fn note_stop(reporter: &mut Reporter, fatal: &mut Finding) {
    if fatal.code.is_syntax() && fatal.code != Code::UNEXPECTED_END {
        fatal.add_help("the check stops here, so what follows is not checked");
        reporter.outcome.stopped_early = true;
    }
}

impl Review {
    pub fn new(rules: ReviewRules, reporter: &Reporter) -> Self {
        Review { rules, root: None, counts_before: reporter.outcome }
    }

    /// From the root's start tag on, findings wait for their repairs.
    pub fn start(&mut self, reporter: &mut Reporter, root: Site) {
        if self.root.is_none() && self.rules.seeks_repairs {
            self.root = Some(root.place());
            reporter.hold(self.rules.repairs_all);
            if reporter.is_holding() {
                root.inputs.keep_text();
            }
        }
    }

    /// Hands on the findings so far, if so many wait that later ones would have no room.
    #[inline]
    pub fn make_way(&self, validator: &mut Validator, inputs: &InputStack) {
        if validator.reporter.must_make_way() && self.root.is_some() {
            self.hand_on(validator, inputs, Occasion::NoError);
            validator.reporter.hold(self.rules.repairs_all);
        }
    }

    pub fn finish(&self, validator: &mut Validator, inputs: &InputStack) {
        self.hand_on(validator, inputs, Occasion::NoError);
    }

    /// For an error after which the document cannot be read on.
    pub fn break_off(&mut self, validator: &mut Validator, inputs: &mut InputStack, fatal: Finding) {
        // The error lies in the root's own start tag, which comes next.
        if validator.open().is_empty() && inputs.depth() == 0 {
            self.start(validator.reporter, inputs.site(0, 1));
        }
        // What follows the error tells what was meant.
        if validator.reporter.is_holding()
            && fatal.code.is_syntax()
            && inputs.depth() == 0
            && !inputs.reopens()
        {
            inputs.ensure(REACH);
        }
        self.hand_on(validator, inputs, Occasion::Stop(fatal));
    }

    /// For an error that ends an included document, after which the one that includes it goes on.
    pub fn skip_included(&self, validator: &mut Validator, inputs: &InputStack, fatal: Finding) {
        self.hand_on(validator, inputs, Occasion::Skip(fatal));
        if self.root.is_some() {
            validator.reporter.hold(self.rules.repairs_all);
        }
    }

    fn hand_on(&self, validator: &mut Validator, inputs: &InputStack, occasion: Occasion) {
        let goes_on = matches!(occasion, Occasion::Skip(_));
        let fatal = match occasion {
            Occasion::NoError => None,
            Occasion::Stop(fatal) | Occasion::Skip(fatal) => Some(fatal),
        };
        let is_holding = validator.reporter.is_holding();
        let findings = validator.reporter.withdraw();
        let is_dtd_certain = !self.rules.is_out_of_context
            && validator.reporter.evidence.sought().all(|sought| sought.guess.is_none());
        let mut batch = HeldFindings {
            review: self,
            inputs,
            findings,
            is_well_formed: fatal.is_none() && validator.open().is_empty(),
            ground: Ground { is_structure_known: fatal.is_none(), is_dtd_certain },
            budget: Budget(validator.reporter.repair_effort),
            visited: HashSet::new(),
            validator,
        };

        // The syntax error comes first, since its repair changes what the other findings are.
        let unexplained = match fatal {
            Some(fatal) if is_holding && fatal.code.is_syntax() => {
                batch.explain(fatal, goes_on).err().map(|fatal| *fatal)
            }
            other => other,
        };
        batch.advise_on_the_rest(unexplained.as_ref());

        let HeldFindings { findings, budget, validator, .. } = batch;
        validator.reporter.repair_effort = budget.0;
        findings.into_iter().for_each(|finding| validator.reporter.report(finding));
        if let Some(fatal) = unexplained {
            report_stop(validator.reporter, fatal);
        }
    }
}

/// The held findings while they are worked on.
struct HeldFindings<'b, 'a, 'r> {
    review: &'b Review,
    validator: &'b mut Validator<'a, 'r>,
    inputs: &'b InputStack<'b>,
    findings: Vec<Finding>,
    is_well_formed: bool,
    ground: Ground,
    budget: Budget,
    /// The places of the findings that have had their turn.
    visited: HashSet<Place>,
}

impl<'a> HeldFindings<'_, 'a, '_> {
    fn wanted(&self) -> usize {
        self.validator.reporter.room().saturating_add(SPARE)
    }

    fn next_due(&self) -> Option<Place> {
        let is_due = |finding: &&Finding| may_have_repair(finding) && !self.visited.contains(&finding.place);
        let due = self.findings.iter().take(self.wanted()).find(is_due);
        due.map(|finding| finding.place.clone())
    }

    fn fetch(&mut self, place: &Place) -> Option<Region> {
        // An edit there would change the other places that use the file, too.
        if self.inputs.is_repeated(&place.file) {
            return None;
        }
        let rules = self.review.rules;
        let is_far = rules.repairs_all && !rules.concatenated;
        let region =
            Region::around(place, if is_far { FAR_REACH } else { REACH }, self.inputs, &mut self.budget.0)?;
        if is_far {
            self.budget.0 += STEPS_PER_BYTE * region.text().len() as u64;
        }
        Some(region)
    }

    fn advise_on_the_rest(&mut self, fatal: Option<&Finding>) {
        let mut fetched: Option<Region> = None;
        while self.budget.0 > 0
            && let Some(place) = self.next_due()
        {
            fetched = fetched.filter(|region| region.contains(&place)).or_else(|| self.fetch(&place));
            if let Some(region) = &fetched {
                let narrowed = region.narrowed(&place, TAG_REACH);
                self.advise_on_region(narrowed.as_ref().unwrap_or(region), fatal);
            }
            self.visited.insert(place);
            let _ = self.budget.spend(10 * self.visited.len());
        }
    }

    fn advise_on_region(&mut self, region: &Region, fatal: Option<&Finding>) {
        let text = region.text();
        let mut extent = self.extent_of(region);
        if let Some(offset) = fatal.and_then(|fatal| region.offset_of(&fatal.place)) {
            extent = extent.cut_at(offset);
        }
        let mut outline = self.outline(text, &extent);
        let mut ground = self.ground;
        ground.is_structure_known &=
            !safety::may_hide_structure(text) && (self.is_well_formed || outline.flaws.is_empty());
        // The first cut may lie in a tag, which the second leaves out.
        for _ in 0..2 {
            let Some(flaw) = outline.flaws.iter().map(|flaw| flaw.span.start).min() else { break };
            extent = extent.cut_at(flaw);
            outline = self.outline(text, &extent);
        }

        let mut dtd = self.vocabulary(text);
        dtd.has_own_entities = has_doctype(&outline);
        let tree = Tree { is_well_formed: self.is_well_formed, ..Tree::new(text, &outline, &dtd) };
        self.advise(&tree, Source { region, patched: None, ground }, None);
    }

    /// `ids` are those of a repaired text.
    fn advise(&mut self, tree: &Tree, source: Source, ids: Option<&Symbols>) {
        let here = self
            .findings
            .iter()
            .filter(|finding| may_have_repair(finding) && source.region.contains(&finding.place));
        let places: Vec<Place> = here.map(|finding| finding.place.clone()).collect();
        if places.is_empty() {
            return;
        }
        self.visited.extend(places);

        let _ = self.budget.spend(20 * tree.outline.nodes.len());
        let wanted = self.wanted();
        let adviser =
            Adviser::new(tree, source, ids.unwrap_or(self.validator.ids()), &mut self.findings, wanted);
        let mut is_merged = adviser.advise(&mut self.budget).into_iter();
        self.findings.retain(|_| is_merged.next() != Some(true));
    }

    fn extent_of(&self, region: &Region) -> Extent {
        let text = region.text();
        let root = self.review.root.as_ref().and_then(|root| region.offset_of(root));
        let starts_inside = root.is_none() && region.start != TextPosition::START;
        let first_tag = if starts_inside { text.find('<').unwrap_or(text.len()) } else { 0 };
        Extent {
            span: root.unwrap_or(first_tag)..text.len(),
            starts_inside,
            ends_inside: !region.reaches_end,
            is_one_element: root.is_some(),
        }
    }

    fn outline(&mut self, text: &str, extent: &Extent) -> Outline {
        let outline = Outline::new(text, extent, &self.validator.grammar.dialect);
        let _ = self.budget.spend(1_000 + 10 * outline.nodes.len());
        outline
    }

    fn vocabulary(&self, text: &str) -> Vocabulary<'a> {
        Vocabulary::new(self.validator, self.review.rules.xinclude, text)
    }
}

fn has_doctype(outline: &Outline) -> bool {
    outline.nodes[TOP].children.iter().any(|&node| matches!(outline.nodes[node].kind, OutlineKind::Doctype))
}
