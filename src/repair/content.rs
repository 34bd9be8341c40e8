//! The findings about one parent's children, from the first to the last, each with its repairs.

use super::markup::Markup;
use super::proposal::{Edit, Proposal, best_few};
use super::rewrite::Rewriter;
use super::search::{self, Candidate, Change, Failure};
use super::tree::{Child, Tree};
use super::usage::Usage;
use crate::diagnostic::wording::{self, tag};
use crate::dtd::Mode;
use crate::model::Budget;
use crate::syntax::outline::{NodeId, Span, TOP};

/// A rival that scores within this of the best makes it unsafe, even if it is larger.
const CLOSE: f32 = 2.0;
/// The most steps for one finding.
const STEPS: u64 = 1_500_000;

/// A finding in a parent.
#[derive(Clone, Copy)]
pub struct Complaint {
    /// Its index among all findings.
    pub finding: usize,
    /// Where it is; `None` for the parent's end.
    pub offset: Option<usize>,
}

pub struct Solution {
    pub finding: usize,
    pub proposals: Vec<Proposal>,
    /// The other findings in the parent that the best proposal removes.
    pub also_removes: Vec<usize>,
    pub swept: Swept,
}

/// The findings in a child that a proposal removes too.
pub enum Swept {
    Nothing,
    /// Those about its tags and its own children.
    Element(NodeId),
    Everything(Span),
}

pub fn solve<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    markup: &Markup<'_, 'a>,
    parent: NodeId,
    complaints: &[Complaint],
    budget: &mut Budget,
) -> Vec<Solution> {
    let (rule, pieces) = (tree.rule(parent), tree.pieces(parent));
    if rule.0.mode == Mode::Empty {
        let solution = |proposal| Solution {
            finding: complaints[0].finding,
            proposals: vec![proposal],
            also_removes: Vec::new(),
            swept: Swept::Everything(tree.outline.content(parent)),
        };
        return empty(tree, parent).map(solution).into_iter().collect();
    }

    let index_of = |complaint: &Complaint| match complaint.offset {
        Some(offset) => pieces.partition_point(|piece| piece.span.end <= offset),
        None => pieces.len(),
    };
    let mut complaints = complaints.to_vec();
    complaints.sort_by_key(index_of);
    let reported: Vec<usize> = complaints.iter().map(index_of).collect();
    let rewriter = Rewriter { tree, markup, parent, pieces: &pieces };

    // An element whose end is out of sight may just lack its end tag, and then its children are not wrong.
    let is_settled = tree.is_whole(parent) || tree.is_well_formed || tree.outline.nodes[parent].parent == TOP;

    let mut solutions = Vec::new();
    let (mut floor, mut before_floor, mut state) = (0, None, rule.start());
    while floor <= reported[reported.len() - 1] && budget.0 > 0 {
        let mut states = vec![state.clone()];
        for piece in &pieces[floor..] {
            if !rule.step_in_place(&mut state, piece.child) {
                break;
            }
            states.push(state.clone());
        }
        let at = floor + states.len() - 1;
        let refused = pieces.get(at).map(|piece| piece.child);
        if refused == Some(Child::Hidden)
            || (refused.is_none() && (rule.accepts(&state) || !tree.is_whole(parent)))
        {
            break;
        }

        let first = reported.partition_point(|&index| index < at);
        let failure = Failure {
            parent,
            rule,
            pieces: &pieces,
            floor,
            before_floor,
            states: &states,
            reported: &reported[first..],
        };
        let is_reported = reported.get(first) == Some(&at);
        let mut candidates =
            if is_reported { bounded_search(tree, usage, &failure, budget) } else { Vec::new() };
        candidates.retain(|one| is_settled || matches!(one.change, Change::Rename { is_typo: true, .. }));

        let Some((best, mut proposals)) = best_few(&candidates, |one| one.score, |one| rewriter.write(one))
        else {
            // The validator went on from every guess, and so must this.
            if let Some(matcher) = rule.0.matcher.as_ref().filter(|_| !rule.takes_text()) {
                matcher.recover(&mut state, refused.and_then(Child::symbol));
            }
            let _ = budget.spend(200 + states.len());
            (floor, before_floor) = (at + 1, refused);
            continue;
        };
        // In running text there is nearly always some element that would take a child in.
        let is_far_fetched = matches!(&best.change, Change::Wrap(wrappers) if wrappers.len() > 1 || (rule.takes_text() && usage.count_inside(rule.symbol(), wrappers[0]) == 0));
        proposals[0].is_safe &= !is_far_fetched && !candidates.iter().any(|other| is_rival(other, best));

        let removed = &complaints[first..complaints.len() - best.findings_left];
        solutions.push(Solution {
            finding: removed[0].finding,
            proposals,
            also_removes: removed[1..].iter().map(|complaint| complaint.finding).collect(),
            swept: match best.change {
                Change::Unwrap | Change::Rename { is_valid: true, .. } => {
                    Swept::Element(pieces[best.range.start].node)
                }
                Change::Delete { .. } => Swept::Everything(pieces[best.range.start].span.clone()),
                _ => Swept::Nothing,
            },
        });
        if best.findings_left == 0 {
            break;
        }
        (floor, before_floor, state) = (best.range.end, best.last, best.state.clone());
    }
    solutions
}

fn bounded_search<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    failure: &Failure,
    budget: &mut Budget,
) -> Vec<Candidate> {
    let granted = budget.0.min(STEPS);
    let mut own = Budget(granted);
    let candidates = search::candidates(tree, usage, failure, &mut own);
    budget.0 -= granted - own.0;
    candidates
}

fn is_rival(other: &Candidate, best: &Candidate) -> bool {
    // A longer move does all that the shorter one does, and more.
    let are_both_moves = matches!((&other.change, &best.change), (Change::Reorder(_), Change::Reorder(_)));
    let is_as_good = other.size <= best.size || (!are_both_moves && other.score < best.score + CLOSE);
    !std::ptr::eq(other, best) && other.findings_left <= best.findings_left && is_as_good
}

/// An element that is declared EMPTY, and holds white space or itself.
fn empty(tree: &Tree, node: NodeId) -> Option<Proposal> {
    let (element, name) = (tree.outline.element(node)?, tree.name(node));
    let edit = Edit::replace(element.start_tag.end - 1..element.end_tag()?.end, "/>");
    let is_bare_copy = |child: NodeId| {
        tree.name(child) == name
            && tree.attributes(child).is_empty()
            && tree.outline.nodes[child].children.is_empty()
    };

    let proposal = Proposal::new(format!("write `<{}/>`", wording::short(name)), [edit]).safe_if(true);
    match tree.outline.nodes[node].children[..] {
        [] => Some(proposal),
        [only] if is_bare_copy(only) => Some(
            proposal.implies(format!("{0} is doubled: it stands directly inside another {0}", tag(name))),
        ),
        _ => None,
    }
}
