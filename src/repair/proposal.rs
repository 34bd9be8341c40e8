//! A repair with its rivals: a guess as a value.

use super::costs::{ABOUT_THE_SAME, Cost, Oddness, odd};
use super::safety::Effect;
use crate::syntax::outline::Span;

/// The most repairs that a finding offers.
const MAX_OFFERED: usize = 3;
/// The most candidates that are written out to find those.
const MAX_WRITTEN: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
    /// Where the text stands now, if it is moved here. It then keeps its bytes.
    pub source: Option<Span>,
}

impl Edit {
    pub fn replace(span: Span, text: impl Into<String>) -> Edit {
        Edit { span, text: text.into(), source: None }
    }

    pub fn insert(at: usize, text: impl Into<String>) -> Edit {
        Edit::replace(at..at, text)
    }

    pub fn remove(span: Span) -> Edit {
        Edit::replace(span, "")
    }

    /// Puts another span of the same text in the place of `span`.
    pub fn copy(span: Span, text: &str, source: Span) -> Edit {
        Edit { span, text: text[source.clone()].to_owned(), source: Some(source) }
    }
}

#[derive(Clone, Debug)]
pub struct Proposal {
    /// What to do, for the help.
    pub action: String,
    /// The mistake that it implies, where that says more than the finding does.
    pub mistake: Option<String>,
    /// In order. None overlap, and no two start at one offset.
    pub edits: Vec<Edit>,
    pub effect: Effect,
}

impl Proposal {
    pub fn new(effect: Effect, action: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Proposal {
        let mut sorted: Vec<Edit> = edits.into_iter().collect();
        sorted.sort_by_key(|edit| (edit.span.start, edit.span.end));

        let mut edits: Vec<Edit> = Vec::new();
        for edit in sorted {
            match edits.last_mut() {
                Some(last) if edit.span.start < last.span.end || edit.span.start == last.span.start => {
                    last.span.end = last.span.end.max(edit.span.end);
                    last.text.push_str(&edit.text);
                    last.source = None;
                }
                _ => edits.push(edit),
            }
        }
        Proposal { action: action.into(), mistake: None, edits, effect }
    }

    pub fn implies(self, mistake: impl Into<String>) -> Proposal {
        Proposal { mistake: Some(mistake.into()), ..self }
    }
}

/// An explanation of a finding, which may never have to be written out.
pub trait Ranked {
    fn cost(&self) -> Cost;
    fn oddness(&self) -> Oddness;
}

/// The repairs for one finding.
#[derive(Clone, Debug, Default)]
pub struct Advice {
    /// The best first.
    pub proposals: Vec<Proposal>,
    /// No other explanation of about the same cost leads to a different document.
    pub is_alone: bool,
    /// The mistake that the best proposal and all its rivals imply.
    pub mistake: Option<String>,
}

impl Advice {
    pub fn only(proposal: Proposal) -> Advice {
        Advice::among(vec![proposal])
    }

    /// Of proposals that are all about as likely.
    pub fn among(mut proposals: Vec<Proposal>) -> Advice {
        let mistake = proposals.first().and_then(|best| best.mistake.clone());
        let is_agreed = proposals.iter().all(|proposal| proposal.mistake == mistake);
        let is_alone = proposals.len() == 1;
        proposals.truncate(MAX_OFFERED);
        Advice { proposals, is_alone, mistake: if is_agreed { mistake } else { None } }
    }

    /// Says that there may be a rival which is not among the proposals.
    pub fn contested(self) -> Advice {
        Advice { is_alone: false, mistake: None, ..self }
    }

    /// Writes out the first few of candidates that are sorted by oddness, and gives the index of the best.
    ///
    /// A candidate that cannot be written is not offered, but is a rival all the same.
    pub fn ranked<Candidate: Ranked>(
        candidates: &[Candidate],
        mut write: impl FnMut(&Candidate) -> Option<Proposal>,
        mut is_same_document: impl FnMut(&Candidate, &Candidate) -> bool,
    ) -> Option<(usize, Advice)> {
        let (index, first) = candidates
            .iter()
            .take(MAX_WRITTEN)
            .enumerate()
            .find_map(|(index, one)| Some((index, write(one)?)))?;
        let best = &candidates[index];
        let mut advice = Advice::only(first);

        let others =
            candidates.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, other)| other);
        for rival in others.filter(|other| other.cost() <= best.cost() + ABOUT_THE_SAME) {
            if advice.is_alone && is_same_document(best, rival) {
                continue;
            }
            advice.is_alone = false;
            if advice.mistake.is_none() || write(rival).and_then(|rival| rival.mistake) != advice.mistake {
                advice.mistake = None;
                break;
            }
        }

        let mut offered = vec![best];
        let later = candidates.iter().take(MAX_WRITTEN).skip(index + 1);
        for other in later.take_while(|other| other.oddness() < best.oddness() + odd::FAR_BEHIND) {
            let Some(proposal) = write(other) else { continue };
            let is_new = advice.proposals.iter().all(|known| known.action != proposal.action)
                && !offered.iter().any(|known| is_same_document(known, other));
            if is_new {
                advice.proposals.push(proposal);
                offered.push(other);
            }
            if offered.len() == MAX_OFFERED {
                break;
            }
        }
        Some((index, advice))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Explanation {
        cost: Cost,
        document: &'static str,
        mistake: &'static str,
    }

    impl Ranked for Explanation {
        fn cost(&self) -> Cost {
            self.cost
        }

        fn oddness(&self) -> Oddness {
            0.0
        }
    }

    fn advice(other: Explanation) -> (bool, Option<String>, usize) {
        let candidates = [Explanation { cost: 10, document: "a", mistake: "one" }, other];
        let write =
            |one: &Explanation| Some(Proposal::new(Effect::Notation, one.document, []).implies(one.mistake));
        let (_, advice) =
            Advice::ranked(&candidates, write, |one, other| one.document == other.document).unwrap();
        (advice.is_alone, advice.mistake, advice.proposals.len())
    }

    #[test]
    fn a_rival_costs_about_the_same_and_gives_another_document() {
        let known = Some("one".to_owned());
        assert_eq!(advice(Explanation { cost: 15, document: "b", mistake: "two" }), (false, None, 2));
        assert_eq!(
            advice(Explanation { cost: 15, document: "b", mistake: "one" }),
            (false, known.clone(), 2)
        );
        assert_eq!(advice(Explanation { cost: 16, document: "b", mistake: "two" }), (true, known.clone(), 2));
        assert_eq!(advice(Explanation { cost: 10, document: "a", mistake: "two" }), (true, known, 1));
    }
}
