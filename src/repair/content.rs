//! The findings about one parent's children, from the first to the last, each with its repairs.

use std::cell::OnceCell;

use super::characters;
use super::keyboard::nearest;
use super::markup::MarkupWriter;
use super::proposal::{Advice, Edit, Proposal};
use super::rewrite::Rewriter;
use super::safety::Effect;
use super::search::{self, Obstruction, TreeCandidate, TreeChange};
use super::tree::{Piece, Tree};
use super::usage::{Neighbour, Usage};
use super::vocabulary::{Child, Rule};
use crate::diagnostic::wording::{self, tag};
use crate::model::Budget;
use crate::model::matcher::State;
use crate::syntax::outline::{OutlineId, Span, TOP};

/// The most steps for one finding.
const STEPS: u64 = 1_500_000;

/// A finding in a parent.
#[derive(Clone, Copy)]
pub struct ChildFinding {
    /// Its index among all findings.
    pub finding: usize,
    /// Where it is; `None` for the parent's end.
    pub offset: Option<usize>,
}

pub struct Solution {
    pub finding: usize,
    pub advice: Advice,
    /// The other findings in the parent that the best proposal removes.
    pub siblings: Vec<usize>,
    pub inside: AlsoRemoved,
}

/// The findings in a child that a proposal removes too.
pub enum AlsoRemoved {
    Nothing,
    /// Those about its tags and its own children.
    Element(OutlineId),
    Everything(Span),
}

/// Where the search among a parent's children goes on.
struct Resumption {
    /// The first piece that may be edited.
    floor: usize,
    previous: Neighbour,
    state: State,
}

impl Resumption {
    fn after(best: &TreeCandidate) -> Resumption {
        Resumption { floor: best.range.end, previous: best.last, state: best.state.clone() }
    }

    /// The state before each piece, up to the first that does not fit or the end.
    fn states(&self, rule: Rule, pieces: &[Piece]) -> Vec<State> {
        let mut state = self.state.clone();
        let fitting = pieces[self.floor..]
            .iter()
            .map_while(|piece| rule.step_in_place(&mut state, piece.child).then(|| state.clone()));
        [self.state.clone()].into_iter().chain(fitting).collect()
    }
}

pub fn solve<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    markup: &MarkupWriter<'_, 'a>,
    parent: OutlineId,
    complaints: &[ChildFinding],
    budget: &mut Budget,
) -> Vec<Solution> {
    let rule = tree.rule(parent);
    if rule.is_empty() {
        let solution = |proposal| Solution {
            finding: complaints[0].finding,
            advice: Advice::only(proposal),
            siblings: Vec::new(),
            inside: AlsoRemoved::Everything(tree.outline.content(parent)),
        };
        return empty(tree, parent).map(solution).into_iter().collect();
    }

    let pieces = tree.pieces(parent);
    let index_of = |complaint: &ChildFinding| match complaint.offset {
        Some(offset) => pieces.partition_point(|piece| piece.span.end <= offset),
        None => pieces.len(),
    };
    let mut complaints = complaints.to_vec();
    complaints.sort_by_key(index_of);
    let reported: Vec<usize> = complaints.iter().map(index_of).collect();
    let rewriter = Rewriter { tree, markup, parent, pieces: &pieces, extents: OnceCell::new() };

    let mut solutions = Vec::new();
    let mut resumption = Resumption { floor: 0, previous: None, state: rule.start() };
    while resumption.floor <= reported[reported.len() - 1] && budget.0 > 0 {
        let states = resumption.states(rule, &pieces);
        let at = resumption.floor + states.len() - 1;
        let mut state = states[states.len() - 1].clone();
        let refused = pieces.get(at).map(|piece| piece.child);
        let is_at_good_end = refused.is_none() && (rule.accepts(&state) || !tree.is_whole(parent));
        if refused == Some(Child::Hidden) || is_at_good_end {
            break;
        }

        let first = reported.partition_point(|&index| index < at);
        let is_reported = reported.get(first) == Some(&at);
        let is_text = is_reported && refused.is_some_and(Child::is_text);
        let stray_text =
            if is_text { characters::stray_text(tree, rule, &state, &pieces[at..]) } else { None };
        let failure = Obstruction {
            parent,
            rule,
            pieces: &pieces,
            floor: resumption.floor,
            before_floor: resumption.previous,
            states: &states,
            reported: &reported[first..],
        };
        let is_searched = is_reported && stray_text.is_none();
        let candidates = if is_searched { bounded_search(tree, usage, &failure, budget) } else { Vec::new() };

        let Some((index, advice)) = Advice::ranked(&candidates, |one| rewriter.write(one), |_, _| false)
        else {
            solutions.extend(stray_text.map(|proposal| Solution {
                finding: complaints[first].finding,
                advice: Advice::only(proposal),
                siblings: Vec::new(),
                inside: AlsoRemoved::Nothing,
            }));
            // The validator went on from every guess, and so must this.
            if let Some(matcher) = rule.element.matcher.as_ref()
                && !rule.takes_text()
            {
                matcher.recover(&mut state, refused.and_then(Child::symbol));
            }
            let _ = budget.spend(200 + states.len());
            resumption = Resumption { floor: at + 1, previous: refused, state };
            continue;
        };

        let best = &candidates[index];
        let removed = &complaints[first..complaints.len() - best.findings_left];
        solutions.push(Solution {
            finding: removed[0].finding,
            advice: if has_unfit_rival(tree, &pieces, best, budget) { advice.contested() } else { advice },
            siblings: removed[1..].iter().map(|complaint| complaint.finding).collect(),
            inside: match best.change {
                TreeChange::Unwrap | TreeChange::Rename { is_valid: true, .. } => {
                    AlsoRemoved::Element(pieces[best.range.start].node)
                }
                TreeChange::Delete { .. } => AlsoRemoved::Everything(pieces[best.range.start].span.clone()),
                _ => AlsoRemoved::Nothing,
            },
        });
        if best.findings_left == 0 {
            break;
        }
        resumption = Resumption::after(best);
    }
    solutions
}

fn bounded_search<'a>(
    tree: &Tree<'a>,
    usage: &Usage<'a>,
    failure: &Obstruction,
    budget: &mut Budget,
) -> Vec<TreeCandidate> {
    let granted = budget.0.min(STEPS);
    let mut own = Budget(granted);
    let mut candidates = search::candidates(tree, usage, failure, &mut own);
    budget.0 -= granted - own.0;

    // An element whose end is out of sight may just lack its end tag, and then its children are not wrong.
    let parent = failure.parent;
    let is_settled = tree.is_whole(parent) || tree.is_well_formed || tree.outline.nodes[parent].parent == TOP;
    candidates.retain(|one| is_settled || matches!(one.change, TreeChange::Rename { is_near: true, .. }));
    candidates
}

/// A name that is as near as the new one may have been meant, although it does not fit here.
fn has_unfit_rival(tree: &Tree, pieces: &[Piece], best: &TreeCandidate, budget: &mut Budget) -> bool {
    let TreeChange::Rename { to, is_near: true, .. } = best.change else { return false };
    let _ = budget.spend(4 * tree.grammar.names.len());
    nearest(tree.name(pieces[best.range.start].node), tree.grammar.declared_names())
        != [tree.grammar.name(to)]
}

/// An element that is declared EMPTY, and holds white space or itself.
fn empty(tree: &Tree, node: OutlineId) -> Option<Proposal> {
    let element = tree.outline.element(node)?;
    let name = tree.name(node);
    let action = format!("write `<{}/>`", wording::short(name));
    let edit = Edit::replace(element.start_tag.end - 1..element.end_tag()?.end, "/>");
    let is_bare_copy = |child: OutlineId| {
        tree.name(child) == name
            && tree.attributes(child).is_empty()
            && tree.outline.nodes[child].children.is_empty()
    };

    match tree.outline.nodes[node].children[..] {
        [] => Some(Proposal::new(Effect::Notation, action, [edit])),
        [only] if is_bare_copy(only) => Some(
            Proposal::new(Effect::RemovesTags { is_doubled: true }, action, [edit])
                .implies(format!("{0} is doubled: it stands directly inside another {0}", tag(name))),
        ),
        _ => None,
    }
}
