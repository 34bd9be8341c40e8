//! IDs, and the references to them that are still open. Nothing else grows with a document.

use hashbrown::HashSet;

use crate::diagnostic::{Code, Detail, Problem, Reporter, wording};
use crate::dtd::Grammar;
use crate::model::{Symbol, Symbols};
use crate::text::inputs::{InputStack, Site, Spot};

/// Room for so many is made at once, since growing up to it takes longer than an article's IDs do.
const USUAL_COUNT: usize = 400;

struct Forward {
    length: usize,
    element: Symbol,
    spot: Spot,
}

#[derive(Default)]
pub struct Ids {
    defined: Symbols,
    /// By symbol.
    spots: Vec<Spot>,
    /// References that no sweep has met yet, and their names back to back.
    forward: Vec<Forward>,
    forward_names: String,
    /// At this many, those that have been met are dropped.
    sweep_at: usize,
    /// Values of undeclared attributes, which may have been meant as IDs.
    excused: Symbols,
    /// Part of the document could not be read, and any ID may be there.
    pub incomplete: bool,
}

impl Ids {
    /// VC: ID
    #[inline]
    pub fn define(&mut self, id: &str, element: &str, site: Site, reporter: &mut Reporter) {
        if self.spots.capacity() == 0 {
            self.defined.reserve(USUAL_COUNT);
            self.spots.reserve(USUAL_COUNT);
        }
        let Some(&first) = self.spots.get(self.defined.intern(id).index()) else {
            return self.spots.push(site.spot());
        };
        reporter.report_with(Code::DUPLICATE_ID, || {
            let problem = Problem::new(
                Code::DUPLICATE_ID,
                format!("the ID `{}` is already in use", wording::short(id)),
            );
            let finding =
                site.finding(problem.help("give one of the two another ID").naming(id)).about(element);
            finding.related(site.inputs.place_of(first), "it was first used here")
        });
    }

    #[inline]
    pub fn refer(&mut self, id: &str, element: Symbol, site: Site) {
        if self.forward.len() >= self.sweep_at {
            self.sweep();
            self.forward.reserve(USUAL_COUNT);
            self.forward_names.reserve(Symbols::USUAL_LENGTH * USUAL_COUNT);
        }
        self.forward_names.push_str(id);
        self.forward.push(Forward { length: id.len(), element, spot: site.spot() });
    }

    pub fn defined(&self) -> &Symbols {
        &self.defined
    }

    pub fn excuse(&mut self, value: &str) {
        if self.excused.len() < 1_000 && value.len() < 200 {
            self.excused.intern(value);
        }
    }

    fn sweep(&mut self) {
        const BATCH: usize = 256;
        let all_names = std::mem::take(&mut self.forward_names);
        let mut kept = 0;
        let mut rest = all_names.as_str();
        // All references in an entity have one spot. Repeats there are dropped, or nested entities could pile them up.
        let mut last_spot = None;
        let mut at_spot = HashSet::new();
        for first in (0..self.forward.len()).step_by(BATCH) {
            let next_name = |reference: &Forward| {
                let name;
                (name, rest) = rest.split_at(reference.length);
                name
            };
            let names: Vec<&str> = self.forward[first..].iter().take(BATCH).map(next_name).collect();
            for (index, is_met) in self.defined.contains_each(&names).into_iter().enumerate() {
                let spot = self.forward[first + index].spot;
                if last_spot.replace(spot) != Some(spot) && !at_spot.is_empty() {
                    at_spot = HashSet::new();
                }
                if !is_met && (!self.shares_spot(first + index, kept) || at_spot.insert(names[index])) {
                    self.forward_names.push_str(names[index]);
                    self.forward.swap(kept, first + index);
                    kept += 1;
                }
            }
        }
        self.forward.truncate(kept);
        self.sweep_at = (4 * kept).max(4096);
    }

    /// Whether the reference at `index` stands at the same spot as the last of the first `kept`.
    fn shares_spot(&self, index: usize, kept: usize) -> bool {
        kept > 0 && self.forward[kept - 1].spot == self.forward[index].spot
    }

    /// VC: IDREF
    pub fn report_dangling(&mut self, grammar: &Grammar, inputs: &InputStack, reporter: &mut Reporter) {
        /// Past this many findings, the search for a near miss among all IDs is not worth its time.
        const HINTED: usize = 200;
        self.sweep();
        let mut rest = self.forward_names.as_str();
        for (count, reference) in self.forward.iter().enumerate().take_while(|_| !self.incomplete) {
            let name;
            (name, rest) = rest.split_at(reference.length);
            if self.excused.get(name).is_none() {
                reporter.report_with(Code::DANGLING_IDREF, || {
                    let ids =
                        self.defined.iter().map(|entry| entry.1).take(if count < HINTED { 5_000 } else { 0 });
                    let nearest = wording::nearest(name, ids).map(str::to_owned);
                    let detail = Detail::DanglingReference { id: name.to_owned(), nearest };
                    let problem = Problem::of(Code::DANGLING_IDREF, detail);
                    inputs.finding_at(reference.spot, problem).about(grammar.name(reference.element))
                });
            }
        }
    }
}
