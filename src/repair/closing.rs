//! Where a missing end tag belongs.
//!
//! The siblings after the place became children. If the parent has the same name, its end tag ended the wrong
//! element, and so on upwards: the element that is left open is then only the top of a chain. Each way to cut
//! each element of such a chain is scored by the faults that remain, the indentation, and the surprise.

use super::proposal::{Edit, Proposal, best_few};
use super::tree::{Child, Piece, Tree, children};
use super::usage::Usage;
use crate::diagnostic::wording::short;
use crate::dtd::Mode;
use crate::model::Budget;
use crate::syntax::outline::{End, NodeId, Span, TOP};

/// The longest chain of one name, and how many of an element's first children and words are tried as its last.
const MAX_CHAIN: usize = 12;
const MAX_CUTS: usize = 60;
const MAX_WORDS: usize = 12;

const FAULT: f32 = 12.0;
const AGAINST_LAYOUT: f32 = 4.0;
const HABIT: f32 = 7.0;
/// An end that is as valid, and scores within this of the best, makes the best unsafe.
const CLOSE: f32 = 4.0;

pub struct Closing {
    /// The element that lacks its end tag.
    pub element: NodeId,
    /// What is to count as that tag.
    pub end: Span,
    pub proposals: Vec<Proposal>,
}

#[derive(Clone, Copy, Default)]
struct Cost {
    faults: f32,
    breaches: f32,
    surprise: f32,
}

impl Cost {
    fn total(self) -> f32 {
        FAULT * self.faults + AGAINST_LAYOUT * self.breaches + self.surprise
    }

    fn plus(self, other: Cost, times: f32) -> Cost {
        Cost {
            faults: self.faults + times * other.faults,
            breaches: self.breaches + times * other.breaches,
            surprise: self.surprise + times * other.surprise,
        }
    }
}

struct Cut {
    element: NodeId,
    /// The last piece that it keeps, or the kept part of that.
    last: Option<Piece>,
    is_inside_text: bool,
    cost: Cost,
}

/// A way to part an element's pieces into those that it keeps and those that it gives up.
#[derive(Clone, Copy)]
struct Split {
    /// How many it keeps whole.
    count: usize,
    /// Where the next one, which is text, is cut.
    inside_text: Option<usize>,
}

impl Split {
    fn part(self, tree: &Tree, pieces: &[Piece]) -> (Vec<Piece>, Vec<Piece>) {
        let (mut kept, mut tail) = (pieces[..self.count].to_vec(), pieces[self.count..].to_vec());
        if let Some(at) = self.inside_text {
            let run = &pieces[self.count];
            let part = |span: Span| Piece { child: Child::text(tree.slice(&span)), node: run.node, span };
            kept.push(part(run.span.start..at));
            tail[0] = part(at..run.span.end);
        }
        (kept, tail)
    }
}

struct Search<'s, 'a> {
    tree: &'s Tree<'a>,
    usage: &'s Usage<'a>,
    budget: &'s mut Budget,
    cuts: Vec<Cut>,
}

pub fn close<'a>(tree: &Tree<'a>, usage: &Usage<'a>, open: NodeId, budget: &mut Budget) -> Option<Closing> {
    if let Some(closing) = forgotten_slash(tree, open) {
        return Some(closing);
    }

    let parent = tree.outline.nodes[open].parent;
    let mut search = Search { tree, usage, budget, cuts: Vec::new() };
    search.descend(open, parent, &tree.pieces(parent), Cost::default(), 0);
    let is_complete = search.budget.0 > 0;
    let mut cuts = search.cuts;
    cuts.sort_by(|one, other| one.cost.total().total_cmp(&other.cost.total()));

    let (best, mut proposals) = best_few(&cuts, |cut| cut.cost.total(), |cut| write(tree, cut))?;
    let is_rival = |other: &Cut| {
        let is_as_likely = other.is_inside_text || other.cost.total() < best.cost.total() + CLOSE;
        other.cost.faults <= best.cost.faults && other.cost.breaches <= best.cost.breaches && is_as_likely
    };
    // Without the root's end tag, more may be missing than that.
    let may_be_cut_off = best.element == open && parent == TOP;
    proposals[0].is_safe =
        is_complete && !may_be_cut_off && !best.is_inside_text && !cuts[1..].iter().any(is_rival);

    let at = end_of(tree, best)?;
    Some(Closing { element: best.element, end: at..at, proposals })
}

/// `<b>bold<b>`
fn forgotten_slash(tree: &Tree, open: NodeId) -> Option<Closing> {
    let outer = tree.outline.nodes[open].parent;
    let (element, name) = (tree.outline.element(open)?, tree.name(open));
    let is_second = tree.name(outer) == name
        && tree.outline.element(outer)?.end == End::Missing
        && element.attributes.is_empty()
        && tree.outline.nodes[outer].children.len() > 1;

    // A start tag has its content straight after it, or deeper on the next lines.
    let own_indent = tree.indent(element.start_tag.start);
    let starts_content = |first: &Piece| match tree.indent(first.span.start) {
        Some(indent) => own_indent.is_some_and(|own| indent.len() > own.len() || first.child.is_text()),
        None if first.child.is_text() => {
            first.span.start == element.start_tag.end
                && tree.slice(&first.span).starts_with(char::is_alphanumeric)
        }
        None => tree.rule(open).step(&mut tree.rule(open).start(), first.child),
    };
    if !is_second || tree.pieces(open).first().is_some_and(starts_content) {
        return None;
    }

    let name = short(name);
    let proposal = Proposal::new(format!("write `</{name}>`"), [Edit::insert(element.name.start, "/")])
        .implies(format!("`</{name}>` lacks its `/`, and so starts a second <{name}>"))
        .safe_if(own_indent.is_none());
    Some(Closing { element: outer, end: element.start_tag.clone(), proposals: vec![proposal] })
}

impl Search<'_, '_> {
    /// Tries `node` as the element that lacks its tag, and then each child of the same name.
    ///
    /// `outer` would hold `siblings`, which end with `node`, and then whatever `node` gives up. `above` is what
    /// has changed further up.
    fn descend(&mut self, node: NodeId, outer: NodeId, siblings: &[Piece], above: Cost, depth: usize) {
        let pieces = self.tree.pieces(node);
        let old_siblings = self.tree.pieces(outer);
        let unchanged = above.plus(self.cost(outer, &old_siblings), -1.0);
        let with_tail = |search: &mut Self, tail: &[Piece]| {
            let is_possible = (outer != TOP || tail.is_empty()) && search.budget.0 > 0;
            is_possible.then(|| unchanged.plus(search.cost(outer, &[siblings, tail].concat()), 1.0))
        };
        let as_it_is = self.cost(node, &pieces);

        let is_in_text = self.is_in_running_text(node, outer, siblings);

        for split in self.splits(node, outer, &pieces) {
            let (kept, tail) = split.part(self.tree, &pieces);
            let is_inside_text = split.inside_text.is_some();
            let Some(cost) = with_tail(self, &tail) else { continue };
            let mut cost = cost.plus(self.cost(node, &kept), 1.0).plus(as_it_is, -1.0);
            cost.surprise += self.habit_oddness(node, &kept);
            cost.surprise += if is_in_text {
                self.text_oddness(node, &kept, &tail)
            } else {
                2.0 * f32::from(is_inside_text)
            };
            self.cuts.push(Cut { element: node, last: kept.last().cloned(), is_inside_text, cost });
        }

        for (index, piece) in pieces.iter().enumerate().rev().filter(|_| depth < MAX_CHAIN) {
            let is_link = self.tree.name(piece.node) == self.tree.name(node);
            let Some(End::Tag(end_tag)) =
                self.tree.outline.element(piece.node).filter(|_| is_link).map(|one| &one.end)
            else {
                continue;
            };
            let Some(mut cost) = with_tail(self, &pieces[index + 1..]) else { continue };
            cost.breaches += self.misalignment(node, end_tag) - self.misalignment(piece.node, end_tag);
            self.descend(piece.node, node, &pieces[..=index], cost, depth + 1);
        }
    }

    /// Whether text comes just before an element, so that more may come after it.
    fn is_in_running_text(&self, node: NodeId, outer: NodeId, siblings: &[Piece]) -> bool {
        let follows_text = siblings.len() > 1 && siblings[siblings.len() - 2].child.is_text();
        let is_known_inline = self.usage.is_used_in_text(self.tree.rule(node).symbol());
        outer != TOP && self.tree.rule(outer).takes_text() && (follows_text || is_known_inline)
    }

    fn splits(&self, node: NodeId, outer: NodeId, pieces: &[Piece]) -> Vec<Split> {
        let (tree, rule) = (self.tree, self.tree.rule(node));
        let own_indent = tree.line_indent(tree.outline.nodes[node].span.start).len();
        let is_outside =
            |piece: &Piece| tree.indent(piece.span.start).is_some_and(|indent| indent.len() <= own_indent);
        let mut state = rule.start();

        let mut counts: Vec<usize> = (0..=pieces.len().min(MAX_CUTS)).collect();
        counts.extend(pieces.iter().position(is_outside));
        counts.extend(pieces.iter().position(|piece| !rule.step_in_place(&mut state, piece.child)));
        counts.push(pieces.len());
        counts.sort_unstable();
        counts.dedup();
        let mut splits: Vec<Split> =
            counts.into_iter().map(|count| Split { count, inside_text: None }).collect();

        let first_text = pieces.iter().take(MAX_CUTS).position(|piece| piece.child.is_text());
        if let Some(count) = first_text.filter(|_| outer != TOP && tree.rule(outer).takes_text()) {
            let run = &pieces[count].span;
            let ends = word_ends(tree.slice(run));
            splits.extend(ends.map(|length| Split { count, inside_text: Some(run.start + length) }));
        }
        splits
    }

    fn cost(&mut self, node: NodeId, pieces: &[Piece]) -> Cost {
        let (tree, rule) = (self.tree, self.tree.rule(node));
        let _ = self.budget.spend(4 + 4 * pieces.len());
        if node == TOP {
            return Cost::default();
        }

        // Children are indented deeper than their parent, and alike.
        let own_indent = tree.line_indent(tree.outline.nodes[node].span.start).len();
        let elements = pieces.iter().filter(|piece| piece.child.is_element());
        let indents: Vec<usize> =
            elements.filter_map(|piece| Some(tree.indent(piece.span.start)?.len())).collect();
        let too_shallow = indents.iter().filter(|&&indent| indent <= own_indent).count();
        let uneven = indents.windows(2).filter(|pair| pair[0] != pair[1]).count();

        // What an element that is itself left open seems to hold may lie outside it.
        let is_open = tree.outline.element(node).is_some_and(|element| element.end == End::Missing);
        let is_judged = tree.symbol(node).is_some() && !(is_open && self.holds_open_child(pieces));
        Cost {
            faults: if is_judged { rule.faults(children(pieces)) as f32 } else { 0.0 },
            breaches: too_shallow as f32 + 0.75 * uneven as f32,
            surprise: self.usage.surprise(rule, None, children(pieces), None),
        }
    }

    fn holds_open_child(&self, pieces: &[Piece]) -> bool {
        pieces
            .iter()
            .any(|piece| self.tree.outline.element(piece.node).is_some_and(|one| one.end == End::Missing))
    }

    fn misalignment(&self, node: NodeId, end_tag: &Span) -> f32 {
        let start = self.tree.line_indent(self.tree.outline.nodes[node].span.start);
        f32::from(self.tree.indent(end_tag.start).is_some_and(|end| end.len() != start.len()))
    }

    /// Those who learnt on HTML leave `<br>` open, and end an `<li>` by starting the next.
    fn habit_oddness(&self, node: NodeId, kept: &[Piece]) -> f32 {
        const VOID_IN_HTML: [&str; 8] = ["br", "hr", "img", "meta", "link", "input", "col", "area"];
        let (tree, name) = (self.tree, self.tree.name(node));
        let was_left_open = |piece: &Piece| {
            let is_assumed =
                tree.outline.element(piece.node).is_some_and(|one| matches!(one.end, End::Assumed(_)));
            is_assumed && tree.name(piece.node) == name
        };

        let should_be_void = tree.symbol(node).is_none() && VOID_IN_HTML.contains(&name);
        let starts_at_once = tree.text[tree.outline.content(node)].starts_with(char::is_alphanumeric);
        let loses_its_text =
            kept.is_empty() && starts_at_once && !should_be_void && tree.rule(node).takes_text();
        HABIT
            * (0.6 * f32::from(loses_its_text)
                + f32::from(should_be_void && !kept.is_empty())
                + f32::from(kept.iter().any(was_left_open)))
    }

    /// In running text, an element most likely holds what its kind holds elsewhere, and ends at a mark.
    fn text_oddness(&self, node: NodeId, kept: &[Piece], tail: &[Piece]) -> f32 {
        let tree = self.tree;
        let symbol = tree.rule(node).symbol();
        let text = match kept {
            [only] if only.child.is_text() => tree.slice(&only.span),
            _ => return 1.5,
        };

        let rest = tail.first().map_or("", |next| tree.slice(&next.span));
        let is_at_mark = rest.is_empty() || rest.starts_with(['.', ',', ';', ':', ')', '\n']);
        let length =
            self.usage.length_oddness(symbol, text.len()).unwrap_or((text.len() as f32 / 8.0).ln().abs());
        length - 4.0 * f32::from(self.usage.has_text(symbol, text)) - 0.7 * f32::from(is_at_mark)
    }
}

/// The lengths of a text's first words, with and without the marks after them, up to any reference or comment.
fn word_ends(text: &str) -> impl Iterator<Item = usize> {
    let plain = &text[..text.find(['<', '&']).unwrap_or(text.len())];
    let ends_word = |&(at, c): &(usize, char)| {
        let is_mark =
            matches!(c, '.' | ',' | ';' | ':' | ')') && !plain[at + 1..].starts_with(char::is_alphanumeric);
        at > 0 && !plain[..at].ends_with(char::is_whitespace) && (c.is_whitespace() || is_mark)
    };
    plain.char_indices().filter(ends_word).map(|(at, _)| at).take(MAX_WORDS)
}

fn end_of(tree: &Tree, cut: &Cut) -> Option<usize> {
    Some(match &cut.last {
        Some(last) if last.child.is_element() && !tree.rule(cut.element).takes_text() => {
            tree.with_comments(last).end
        }
        Some(last) => last.span.end,
        None => tree.outline.element(cut.element)?.start_tag.end,
    })
}

fn write(tree: &Tree, cut: &Cut) -> Option<Proposal> {
    let (start_tag, name) = (&tree.outline.element(cut.element)?.start_tag, tree.name(cut.element));
    let at = end_of(tree, cut)?;
    let Some(last) = &cut.last else {
        if !tree.slice(start_tag).ends_with('>') {
            return None;
        }
        let is_empty = !matches!(tree.rule(cut.element).0.mode, Mode::Mixed | Mode::Children)
            || tree.line_end(at).is_some();
        return Some(if is_empty {
            Proposal::new(
                format!("end the start tag of <{}> with `/>`", short(name)),
                [Edit::insert(at - 1, "/")],
            )
        } else {
            Proposal::new(
                format!("add `</{}>` straight after its start tag", short(name)),
                [Edit::insert(at, format!("</{name}>"))],
            )
        });
    };

    let is_block = tree.line_end(start_tag.end).is_some() && tree.line_end(at).is_some();
    let lead = if is_block { format!("\n{}", tree.line_indent(start_tag.start)) } else { String::new() };
    let what = if last.child.is_element() {
        format!("<{}>", short(tree.name(last.node)))
    } else {
        let word = tree.slice(&last.span).split_ascii_whitespace().next_back().unwrap_or_default();
        format!("`{}`", short(word))
    };
    let action = format!("add `</{}>` after {what}", short(name));
    Some(Proposal::new(action, [Edit::insert(at, format!("{lead}</{name}>"))]))
}
