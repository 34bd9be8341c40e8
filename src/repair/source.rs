//! From the text that repairs are worked out on, back to the places in its file.

use super::patch::Patched;
use super::proposal::{Advice, Edit, Proposal};
use super::safety::{self, Ground};
use crate::diagnostic::{Finding, Fix, Place, Repair, wording};
use crate::syntax::outline::Span;
use crate::text::region::Region;

/// A region, or what it would be with its syntax errors repaired.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub region: &'a Region,
    pub patched: Option<&'a Patched>,
    pub ground: Ground,
}

impl Source<'_> {
    /// `None` for a place outside, or where the text is only assumed.
    pub fn offset_of(&self, place: &Place) -> Option<usize> {
        let typed = self.region.offset_of(place)?;
        let Some(patched) = self.patched else { return Some(typed) };
        let offset = patched.new_offset(typed);
        (!patched.touches_change(&(offset..offset))).then_some(offset)
    }

    pub fn typed_span(&self, span: &Span) -> Span {
        match self.patched {
            Some(patched) => patched.old_offset(span.start)..patched.old_offset(span.end),
            None => span.clone(),
        }
    }

    pub fn place(&self, span: &Span) -> Place {
        let typed = self.typed_span(span);
        self.region.file.place(typed.start, typed.len())
    }

    /// An edit must not rely on text that is only assumed.
    fn fix(&self, edit: &Edit) -> Option<Fix> {
        let typed = |span: &Span| match self.patched {
            Some(patched) => patched.old_span(span),
            None => Some(span.clone()),
        };
        let fix = self.region.edit(typed(&edit.span)?, edit.text.clone())?;
        match &edit.source {
            Some(source) => Some(self.region.taking_bytes_from(typed(source)?, fix)),
            None => Some(fix),
        }
    }

    fn repair(&self, proposal: &Proposal) -> Option<Repair> {
        let edits = proposal.edits.iter().map(|edit| self.fix(edit)).collect::<Option<_>>()?;
        Some(Repair { message: proposal.action.clone(), safe: false, edits })
    }

    /// Gives a finding its repairs, and says whether the best could be offered.
    pub fn attach(&self, finding: &mut Finding, advice: &Advice) -> bool {
        let mut repairs = advice.proposals.iter().map(|proposal| self.repair(proposal));
        let Some(Some(mut best)) = repairs.next() else { return false };
        best.safe = safety::is_safe(advice, self.ground);

        let is_explained = advice.is_alone && advice.mistake.is_some();
        let background =
            if is_explained { None } else { finding.detail().and_then(|detail| detail.background()) };
        let others: Vec<Repair> = repairs.flatten().collect();
        let alternatives = others.iter().map(|other| Some(format!("or {}", other.message)));
        finding.help =
            wording::lines([Some(best.message.clone())].into_iter().chain(alternatives).chain([background]));
        if let Some(mistake) = &advice.mistake {
            finding.message.clone_from(mistake);
        }
        finding.fixes = [best].into_iter().chain(others).collect();
        true
    }
}
