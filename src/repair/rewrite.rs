//! From a change of a parent's children to its words and its edits.

use super::markup::{Lines, Markup};
use super::proposal::{Edit, Proposal};
use super::search::{Candidate, Change};
use super::tree::{Child, Piece, Tree};
use crate::diagnostic::wording::{self, tag};
use crate::dtd::Mode;
use crate::model::Symbol;
use crate::syntax::outline::{End, NodeId};

pub struct Rewriter<'s, 'a> {
    pub tree: &'s Tree<'a>,
    pub markup: &'s Markup<'s, 'a>,
    pub parent: NodeId,
    pub pieces: &'s [Piece],
}

/// The edits that give both of an element's tags another name.
pub fn rename_tags(tree: &Tree, node: NodeId, to: &str) -> Vec<Edit> {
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
pub fn unwrap(tree: &Tree, node: NodeId) -> Option<Proposal> {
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
        tags.map(|tag| Edit::remove(tree.with_its_line(tag))).chain(tree.flatten(node, width)).collect()
    };

    let name = tag(tree.name(node));
    let proposal = if tree.name(node) == tree.name(parent) {
        Proposal::new(format!("remove the inner {name} tags, and keep what they hold"), edits)
            .implies(format!("{name} is doubled: it stands directly inside another {name}"))
    } else {
        Proposal::new(format!("remove the {name} tags, and keep what they hold"), edits)
    };
    Some(proposal.safe_if(element.attributes.is_empty()))
}

impl Rewriter<'_, '_> {
    /// The proposal counts as safe if it drops and invents nothing; its rivals are the caller's to weigh.
    pub fn write(&self, candidate: &Candidate) -> Option<Proposal> {
        let run = &self.pieces[candidate.range.clone()];
        match &candidate.change {
            Change::Rename { to, is_typo, is_valid } => Some(self.rename(&run[0], *to, *is_typo, *is_valid)),
            Change::Wrap(wrappers) => self.wrap(run, wrappers),
            Change::Unwrap => {
                let proposal = unwrap(self.tree, run[0].node)?;
                // The DTD may be what is wrong, and an unknown element's meaning would be lost.
                Some(Proposal { is_safe: proposal.is_safe && run[0].child != Child::Undeclared, ..proposal })
            }
            Change::Reorder(order) => Some(self.reorder(candidate.range.start, order)),
            Change::Insert(symbols) => self.insert(candidate.range.start, symbols),
            Change::Delete { is_duplicate } => Some(self.delete(&run[0], *is_duplicate)),
        }
    }

    fn tag_of(&self, piece: &Piece) -> String {
        if piece.child.is_text() { "the text".to_owned() } else { tag(self.tree.name(piece.node)) }
    }

    fn parent_tag(&self) -> String {
        tag(self.tree.name(self.parent))
    }

    fn rename(&self, piece: &Piece, to: Symbol, is_typo: bool, is_valid: bool) -> Proposal {
        let (typed, meant) = (self.tag_of(piece), self.tree.grammar.name(to));
        let edits = rename_tags(self.tree, piece.node, meant);
        let proposal = Proposal::new(format!("rename {typed} to {}", tag(meant)), edits);

        if is_typo && piece.child == Child::Undeclared {
            let mistake =
                format!("the element {typed} is not declared: it looks like a misspelling of {}", tag(meant));
            proposal.implies(mistake).safe_if(is_valid)
        } else {
            proposal
        }
    }

    fn describe(&self, run: &[Piece]) -> String {
        let (first, last) = (self.tag_of(&run[0]), self.tag_of(&run[run.len() - 1]));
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

    fn wrap(&self, run: &[Piece], wrappers: &[Symbol]) -> Option<Proposal> {
        let tree = self.tree;
        let openings =
            wrappers.iter().map(|&wrapper| self.markup.opening(wrapper)).collect::<Option<Vec<_>>>()?;
        let start_tags: String = openings.iter().map(|opening| format!("{}>", opening.text)).collect();
        let end_tags: String =
            wrappers.iter().rev().map(|&one| format!("</{}>", tree.grammar.name(one))).collect();

        let (first, last) = (&run[0], &run[run.len() - 1]);
        let holds_elements = !tree.rule_of(wrappers[wrappers.len() - 1]).takes_text();
        let block = tree.with_comments(first).start..tree.with_comments(last).end;
        let block_indent =
            tree.indent(block.start).filter(|_| holds_elements && tree.line_end(block.end).is_some());
        let edits = match block_indent {
            Some(indent) => self.wrap_lines(block, indent, &start_tags, &end_tags),
            None => vec![Edit::insert(first.span.start, &start_tags), Edit::insert(last.span.end, end_tags)],
        };

        let (what, parent) = (self.describe(run), self.parent_tag());
        let has_blanks = openings.iter().any(|opening| opening.has_blanks);
        let action = format!(
            "wrap {what} in {start_tags}{}",
            if has_blanks { ", and fill in the attributes" } else { "" }
        );
        let lacking = wording::list(wrappers.iter().map(|&one| tag(tree.grammar.name(one))), "and");
        let verb = if wrappers.len() == 1 { "is" } else { "are" };
        let mistake = format!("{lacking} {verb} missing around {what} in {parent}");
        Some(Proposal::new(action, edits).implies(mistake).safe_if(!has_blanks))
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
        let step = tree.indent_step(self.parent);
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
        let edits = moved.map(|(slot, index)| Edit::replace(block(slot), tree.slice(&block(index))));

        let tag_at = |index: usize| self.tag_of(&self.pieces[index]);
        let (last, parent) = (start + order.len() - 1, self.parent_tag());
        let (action, mistake) = if order[0] == last && order[1..].is_sorted() {
            let (late, first) = (tag_at(last), tag_at(start));
            (
                format!("move {late} before {first}"),
                format!("{late} is out of order in {parent}: it belongs before {first}"),
            )
        } else if order[order.len() - 1] == start && order[..order.len() - 1].is_sorted() {
            let (early, last) = (tag_at(start), tag_at(last));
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
        Proposal::new(action, edits).implies(mistake).safe_if(true)
    }

    fn insert(&self, index: usize, symbols: &[Symbol]) -> Option<Proposal> {
        let (tree, parent) = (self.tree, self.tree.outline.element(self.parent)?);
        let previous = index.checked_sub(1).map(|previous| &self.pieces[previous]);
        let next = self.pieces.get(index);
        let at = previous.map_or(parent.start_tag.end, |previous| tree.with_comments(previous).end);

        let step = tree.indent_step(self.parent);
        let sibling_indent =
            previous.or(next).and_then(|sibling| tree.indent(sibling.span.start)).map(str::to_owned);
        let own_indent = || format!("{}{step}", tree.line_indent(parent.start_tag.start));
        let is_lined = parent.end != End::Itself && tree.line_end(at).is_some();
        let indent = is_lined.then(|| sibling_indent.unwrap_or_else(own_indent));
        let lines = indent.as_deref().map(|indent| Lines { indent, step });

        let (mut text, mut has_blanks) = (String::new(), false);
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
        Some(Proposal::new(format!("insert {names} {place}{filling}"), [edit]).safe_if(!has_blanks))
    }

    fn delete(&self, piece: &Piece, is_duplicate: bool) -> Proposal {
        let (tree, name) = (self.tree, self.tag_of(piece));
        let is_between_elements = tree.rule(self.parent).0.mode == Mode::Children;
        let edit = Edit::remove(if is_between_elements {
            tree.with_its_line(piece.span.clone())
        } else {
            piece.span.clone()
        });

        if is_duplicate {
            let is_bare =
                tree.outline.content(piece.node).is_empty() && tree.attributes(piece.node).is_empty();
            let mistake =
                format!("{} has one {name} too many: this is a copy of an earlier one", self.parent_tag());
            let proposal = Proposal::new(format!("remove this {name}"), [edit]);
            if piece.child == Child::Undeclared {
                proposal
            } else {
                proposal.implies(mistake).safe_if(is_bare)
            }
        } else {
            Proposal::new(format!("remove {name}"), [edit])
        }
    }
}
