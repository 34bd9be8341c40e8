//! From a change of a parent's children to its words and its edits.

use std::cell::OnceCell;

use super::keyboard::is_typo;
use super::markup::{Lines, MarkupWriter};
use super::moves::{self, Extents};
use super::names;
use super::proposal::{Edit, Proposal};
use super::safety::{Effect, looks_like_tag};
use super::search::{TreeCandidate, TreeChange};
use super::tree::{Piece, Tree};
use super::vocabulary::Child;
use crate::diagnostic::wording::{self, tag};
use crate::dtd::Mode;
use crate::model::Symbol;
use crate::syntax::outline::{End, OutlineId};
use crate::syntax::{conflict, layout};

pub struct Rewriter<'s, 'a> {
    pub tree: &'s Tree<'a>,
    pub markup: &'s MarkupWriter<'s, 'a>,
    pub parent: OutlineId,
    pub pieces: &'s [Piece],
    pub extents: OnceCell<Extents>,
}

/// The edits that give both of an element's tags another name.
pub fn rename_tags(tree: &Tree, node: OutlineId, to: &str) -> Vec<Edit> {
    let Some(element) = tree.outline.element(node) else { return Vec::new() };
    let mut edits = vec![Edit::replace(element.name.clone(), to)];
    if let End::Tag(end) = &element.end {
        let name = end.start + 2;
        let length = tree.grammar.dialect.name_length(&tree.text.as_bytes()[name..]);
        edits.push(Edit::replace(name..name + length, to));
    }
    edits
}

/// Removes an element's tags, and keeps what it holds.
pub fn unwrap(tree: &Tree, node: OutlineId) -> Option<Proposal> {
    let element = tree.outline.element(node)?;
    let parent = tree.outline.nodes[node].parent;
    let tags = [Some(&element.start_tag), element.end_tag()].into_iter().flatten().cloned();

    // In mixed content even a line end is text.
    let edits: Vec<Edit> = if tree.rule(parent).takes_text() {
        tags.map(Edit::remove).collect()
    } else {
        let first =
            tree.outline.nodes[node].children.first().map(|&child| tree.outline.nodes[child].span.start);
        let indents = first.and_then(|first| tree.indent(first)).zip(tree.indent(element.start_tag.start));
        let width = indents.map_or(0, |(inner, outer)| inner.len().saturating_sub(outer.len()));
        tags.map(|tag| Edit::remove(layout::with_its_line(tree.text, tag)))
            .chain(tree.flatten(node, width))
            .collect()
    };

    let name = tag(tree.name(node));
    let is_only_child = tree.outline.nodes[parent].children.len() == 1;
    let is_doubled = tree.name(node) == tree.name(parent) && is_only_child && element.attributes.is_empty();
    let effect = Effect::RemovesTags { is_doubled };
    let which = if tree.name(node) == tree.name(parent) { "the inner" } else { "the" };
    let proposal =
        Proposal::new(effect, format!("remove {which} {name} tags, and keep what they hold"), edits);
    Some(if is_doubled {
        proposal.implies(format!("{name} is doubled: it stands directly inside another {name}"))
    } else {
        proposal
    })
}

/// A text that starts with one of these is a command, a placeholder or a piece of code that went astray.
const NO_START_OF_PROSE: &[char] =
    &[':', ';', ',', '{', '}', '$', '%', '@', '=', '\\', '/', '|', '~', '^', '`'];

impl Rewriter<'_, '_> {
    pub fn write(&self, candidate: &TreeCandidate) -> Option<Proposal> {
        let run = &self.pieces[candidate.range.clone()];
        match &candidate.change {
            TreeChange::Rename { to, is_near, is_valid } => {
                Some(self.rename(&run[0], *to, *is_near, *is_valid))
            }
            TreeChange::Wrap { wrappers, is_demanded } => self.wrap(run, wrappers, *is_demanded),
            TreeChange::Unwrap => unwrap(self.tree, run[0].node),
            TreeChange::Reorder(order) => Some(self.reorder(candidate.range.start, order)),
            TreeChange::Insert(symbols) => self.insert(candidate.range.start, symbols),
            TreeChange::Delete { is_doubled } => Some(self.delete(&run[0], *is_doubled)),
        }
    }

    fn tag_of(&self, piece: &Piece) -> String {
        if piece.child.is_text() { "the text".to_owned() } else { tag(self.tree.name(piece.node)) }
    }

    fn parent_tag(&self) -> String {
        tag(self.tree.name(self.parent))
    }

    fn rename(&self, piece: &Piece, to: Symbol, is_near: bool, is_valid: bool) -> Proposal {
        let typed = self.tree.name(piece.node);
        let meant = self.tree.grammar.name(to);
        let is_misspelt = is_near && piece.child == Child::Undeclared;

        let effect = Effect::Renames { is_typo: is_misspelt && is_valid && is_typo(typed, meant) };
        let effect = if names::hides_words(meant, true) { Effect::Guess } else { effect };
        let action = format!("rename {} to {}", tag(typed), tag(meant));
        let proposal = Proposal::new(effect, action, rename_tags(self.tree, piece.node, meant));
        if !is_misspelt {
            return proposal;
        }
        proposal.implies(format!(
            "the element {} is not declared: it looks like a misspelling of {}",
            tag(typed),
            tag(meant)
        ))
    }

    fn describe(&self, run: &[Piece]) -> String {
        let first = self.tag_of(&run[0]);
        let last = self.tag_of(&run[run.len() - 1]);
        match run.len() {
            1 => first,
            _ if run.iter().any(|piece| piece.child.is_text()) => "the text and its elements".to_owned(),
            count if run.iter().all(|piece| piece.child == run[0].child) => {
                format!("the {count} {first} elements")
            }
            2 => format!("{first} and {last}"),
            count => format!("the {count} elements from {first} to {last}"),
        }
    }

    fn wrap(&self, run: &[Piece], wrappers: &[Symbol], is_demanded: bool) -> Option<Proposal> {
        let tree = self.tree;
        let mut texts = run.iter().filter(|piece| piece.child.is_text()).map(|piece| tree.slice(&piece.span));
        if texts.clone().flat_map(str::lines).any(|line| conflict::starts_with_marker(line.as_bytes())) {
            return None;
        }
        let innermost = tree.grammar.name(wrappers[wrappers.len() - 1]);
        let is_only_marks = matches!(run, [only] if only.child.is_text() && !tree.slice(&only.span).contains(char::is_alphanumeric));
        let encloses_markup = is_only_marks
            || texts.any(|text| looks_like_tag(text, innermost) || text.starts_with(NO_START_OF_PROSE));

        let openings =
            wrappers.iter().map(|&wrapper| self.markup.opening(wrapper)).collect::<Option<Vec<_>>>()?;
        let start_tags: String = openings.iter().map(|opening| format!("{}>", opening.text)).collect();
        let end_tags: String =
            wrappers.iter().rev().map(|&one| format!("</{}>", tree.grammar.name(one))).collect();

        let first = &run[0];
        let last = &run[run.len() - 1];
        let holds_elements = !tree.dtd.rule_of(wrappers[wrappers.len() - 1]).takes_text();
        let block = tree.with_comments(first).start..tree.with_comments(last).end;
        let block_indent = if holds_elements && tree.line_end(block.end).is_some() {
            tree.indent(block.start)
        } else {
            None
        };
        let edits = match block_indent {
            Some(indent) => self.wrap_lines(block, indent, &start_tags, &end_tags),
            None => vec![Edit::insert(first.span.start, &start_tags), Edit::insert(last.span.end, end_tags)],
        };

        let what = self.describe(run);
        let parent = self.parent_tag();
        let has_blanks = openings.iter().any(|opening| opening.has_blanks);
        let action = format!(
            "wrap {what} in {start_tags}{}",
            if has_blanks { ", and fill in the attributes" } else { "" }
        );
        let lacking = wording::list(wrappers.iter().map(|&one| tag(tree.grammar.name(one))), "and");
        let verb = if wrappers.len() == 1 { "is" } else { "are" };
        let mistake = format!("{lacking} {verb} missing around {what} in {parent}");
        let effect = Effect::Wraps {
            is_demanded: is_demanded && wrappers.len() == 1,
            encloses_markup,
            needs_values: has_blanks,
        };
        Some(Proposal::new(effect, action, edits).implies(mistake))
    }

    /// Puts the tags on lines of their own, and indents what lies between unless it is already.
    fn wrap_lines(
        &self,
        block: std::ops::Range<usize>,
        indent: &str,
        start_tags: &str,
        end_tags: &str,
    ) -> Vec<Edit> {
        let tree = self.tree;
        let step = tree.outline.indent_step(tree.text, self.parent);
        let usual = format!("{}{step}", tree.line_indent(tree.outline.nodes[self.parent].span.start));
        let is_deep = !step.is_empty() && indent.len() > usual.len();
        let outer = if is_deep { &usual } else { indent };

        let mut edits = vec![
            Edit::insert(block.start - indent.len(), format!("{outer}{start_tags}\n")),
            Edit::insert(block.end, format!("\n{outer}{end_tags}")),
        ];
        if !is_deep {
            edits.extend(tree.deepen(self.parent, &block, step));
        }
        edits
    }

    /// The elements change places, and what stands between them stays.
    fn reorder(&self, start: usize, order: &[usize]) -> Proposal {
        let tree = self.tree;
        let block = |index: usize| tree.with_comments(&self.pieces[index]);
        let moved = (start..).zip(order.iter().copied()).filter(|(slot, index)| slot != index);
        let edits = moved.map(|(slot, index)| Edit::copy(block(slot), tree.text, block(index)));

        let tag_at = |index: usize| self.tag_of(&self.pieces[index]);
        let last = start + order.len() - 1;
        let parent = self.parent_tag();
        let (action, mistake) = if order[0] == last && order[1..].is_sorted() {
            let late = tag_at(last);
            let first = tag_at(start);
            (
                format!("move {late} before {first}"),
                format!("{late} is out of order in {parent}: it belongs before {first}"),
            )
        } else if order[order.len() - 1] == start && order[..order.len() - 1].is_sorted() {
            let early = tag_at(start);
            let last = tag_at(last);
            (
                format!("move {early} after {last}"),
                format!("{early} is out of order in {parent}: it belongs after {last}"),
            )
        } else {
            let mut names: Vec<String> = order.iter().map(|&index| tag_at(index)).collect();
            names.dedup();
            let action = format!("put them in the order {}", wording::list(names, "and"));
            (action, format!("the children of {parent} are out of order"))
        };
        let extents = self.extents.get_or_init(|| moves::extents(self.pieces));
        Proposal::new(moves::effect(tree, self.pieces, extents, order), action, edits).implies(mistake)
    }

    fn insert(&self, index: usize, symbols: &[Symbol]) -> Option<Proposal> {
        let tree = self.tree;
        let parent = self.tree.outline.element(self.parent)?;
        let previous = index.checked_sub(1).map(|previous| &self.pieces[previous]);
        let next = self.pieces.get(index);
        let at = previous.map_or(parent.start_tag.end, |previous| tree.with_comments(previous).end);

        let step = tree.outline.indent_step(tree.text, self.parent);
        let sibling_indent =
            previous.or(next).and_then(|sibling| tree.indent(sibling.span.start)).map(str::to_owned);
        let own_indent = || format!("{}{step}", tree.line_indent(parent.start_tag.start));
        let is_lined = parent.end != End::Itself && tree.line_end(at).is_some();
        let indent = is_lined.then(|| sibling_indent.unwrap_or_else(own_indent));
        let lines = indent.as_deref().map(|indent| Lines { indent, step });

        let mut text = String::new();
        let mut has_blanks = false;
        for &symbol in symbols {
            let written = self.markup.element(symbol, lines)?;
            text.extend(lines.iter().flat_map(|lines| ["\n", lines.indent]));
            text.push_str(&written.text);
            has_blanks |= written.has_blanks;
        }
        let edit = match parent.end {
            End::Itself => Edit::replace(at - 2..at, format!(">{text}</{}>", tree.name(self.parent))),
            _ => Edit::insert(at, text),
        };

        let names = wording::list(symbols.iter().map(|&symbol| tag(tree.grammar.name(symbol))), "and");
        let place = match (previous, next) {
            (_, Some(next)) => format!("before {}", self.tag_of(next)),
            (Some(previous), None) => format!("after {}", self.tag_of(previous)),
            (None, None) => format!("in {}", self.parent_tag()),
        };
        let filling = match (has_blanks, symbols.len()) {
            (false, _) => "",
            (true, 1) => ", and fill it in",
            (true, _) => ", and fill them in",
        };
        Some(Proposal::new(Effect::Guess, format!("insert {names} {place}{filling}"), [edit]))
    }

    fn delete(&self, piece: &Piece, is_doubled: bool) -> Proposal {
        let tree = self.tree;
        let name = self.tag_of(piece);
        let is_between_elements = tree.rule(self.parent).element.mode == Mode::Children;
        let edit = Edit::remove(if is_between_elements {
            layout::with_its_line(tree.text, piece.span.clone())
        } else {
            piece.span.clone()
        });

        let effect = Effect::RemovesTags { is_doubled };
        if is_doubled {
            Proposal::new(effect, format!("remove this {name}"), [edit])
                .implies(format!("{name} is typed twice"))
        } else {
            Proposal::new(effect, format!("remove {name}"), [edit])
        }
    }
}
