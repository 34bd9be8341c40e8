//! A repair before it is ranked, and the ranking.

use crate::syntax::outline::Span;

/// The most repairs that a finding offers.
const MAX_OFFERED: usize = 3;
/// A repair that scores this much worse than the best is not offered.
const FAR_BEHIND: f32 = 6.0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn replace(span: Span, text: impl Into<String>) -> Edit {
        Edit { span, text: text.into() }
    }

    pub fn insert(at: usize, text: impl Into<String>) -> Edit {
        Edit::replace(at..at, text)
    }

    pub fn remove(span: Span) -> Edit {
        Edit::replace(span, "")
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
    pub is_safe: bool,
}

impl Proposal {
    /// One that is not safe.
    pub fn new(action: impl Into<String>, edits: impl IntoIterator<Item = Edit>) -> Proposal {
        let mut sorted: Vec<Edit> = edits.into_iter().collect();
        sorted.sort_by_key(|edit| (edit.span.start, edit.span.end));

        let mut edits: Vec<Edit> = Vec::new();
        for edit in sorted {
            match edits.last_mut() {
                Some(last) if edit.span.start < last.span.end || edit.span.start == last.span.start => {
                    last.span.end = last.span.end.max(edit.span.end);
                    last.text.push_str(&edit.text);
                }
                _ => edits.push(edit),
            }
        }
        Proposal { action: action.into(), mistake: None, edits, is_safe: false }
    }

    pub fn implies(self, mistake: impl Into<String>) -> Proposal {
        Proposal { mistake: Some(mistake.into()), ..self }
    }

    pub fn safe_if(self, is_safe: bool) -> Proposal {
        Proposal { is_safe, ..self }
    }
}

/// Writes out the first few of candidates that are sorted by score. Only the best can be safe.
pub fn best_few<'c, Candidate>(
    candidates: &'c [Candidate],
    score: impl Fn(&Candidate) -> f32,
    mut write: impl FnMut(&'c Candidate) -> Option<Proposal>,
) -> Option<(&'c Candidate, Vec<Proposal>)> {
    let mut written = candidates.iter().take(32).filter_map(|candidate| Some((candidate, write(candidate)?)));
    let (best, first) = written.next()?;

    let mut proposals = vec![first];
    for (_, other) in written.take_while(|(other, _)| score(other) < score(best) + FAR_BEHIND) {
        if proposals.iter().all(|known| known.action != other.action) {
            proposals.push(other.safe_if(false));
        }
        if proposals.len() == MAX_OFFERED {
            break;
        }
    }
    Some((best, proposals))
}
