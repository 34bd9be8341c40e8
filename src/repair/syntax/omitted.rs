//! The explanation that several elements are left open, as HTML and SGML allow.
//!
//! Each child goes to the innermost element that takes it, and ends those inside that one. If no child could have
//! gone to another, there is no other way to close them.

use super::cursor::{ContentProgress, Splice};
use super::search::{SyntaxCandidate, SyntaxSearch};
use super::token::{RowToken, TokenKind};
use crate::diagnostic::wording::{self, short};
use crate::repair::costs::{self, Cost, odd};
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::Effect;
use crate::syntax::layout;

/// The most elements that one child may end.
const MAX_ENDED: usize = 12;
/// If more end tags than this are missing, it is a habit, and no line that was lost.
const MAX_ON_ONE_LINE: usize = 4;
/// The most places that a finding shows.
const MAX_LABELS: usize = 3;

struct Level<'a> {
    /// The index of its start tag. `None` for the element around them all, which has its end tag.
    start: Option<usize>,
    progress: ContentProgress<'a>,
    has_deeper_child: bool,
}

/// Elements that end together before a token, the innermost first.
struct Closing {
    before: usize,
    starts: Vec<usize>,
}

impl<'a> SyntaxSearch<'_, 'a> {
    /// `unclosed` are the indexes of their start tags, the innermost first.
    pub(super) fn omitted_end_tags(&mut self, unclosed: &[usize]) {
        let (closings, is_forced) = self.closings(unclosed[unclosed.len() - 1]);
        let mut edits = Vec::new();
        let mut splices: Vec<Splice> = Vec::new();
        let mut labels = Vec::new();
        let mut encloses_markup = false;
        let mut may_have_lost_more = false;
        for closing in &closings {
            let (edit, splice) = self.close(closing);
            let name = self.name(&self.cursor[closing.starts[0]]);
            encloses_markup |= self.may_be_remains(&self.cursor[closing.before - 1], &name);
            may_have_lost_more |= unclosed.len() <= MAX_ON_ONE_LINE
                && (self.may_have_lost_line(closing.starts[0], closing.before - 1)
                    || self.lacks_several_lines(closing));
            if labels.len() < MAX_LABELS {
                labels.push((edit.span.start..edit.span.start, format!("<{}> ends here", short(&name))));
            }
            edits.push(edit);
            splices.push(splice);
        }

        let mut names: Vec<String> = Vec::new();
        let mut typos = 0;
        let mut is_in_doubt = closings.iter().any(|closing| self.precedes_empty_namesake(closing));
        for &start in unclosed.iter().rev() {
            let name = format!("`</{}>`", short(&self.name(&self.cursor[start])));
            let is_new = !names.iter().take(MAX_ENDED).any(|known| *known == name);
            // Leaving out the same end tag again is one habit, if the tag is plainly meant to start an element.
            let is_plainly_a_start = self.is_plainly_a_start(start, &closings);
            typos += Cost::from(is_new || !is_plainly_a_start);
            is_in_doubt |= !is_plainly_a_start || self.may_be_word(start);
            names.extend(is_new.then_some(name));
        }

        let count = unclosed.len();
        let effect = Effect::AddsTag { encloses_markup, may_have_lost_more };
        let proposal = Proposal::new(effect, format!("close the {count} elements"), edits)
            .implies(format!("{count} elements are never closed, and lack {}", wording::list(names, "and")));
        let mut candidate = SyntaxCandidate::new(proposal, splices, odd::FORGOTTEN_TAG);
        candidate.cost = costs::TYPO * typos;
        candidate.labels = labels;
        candidate.is_clean = is_forced && !is_in_doubt;
        self.candidates.push(candidate);
    }

    /// Whether two of the end tags would each have had a line of its own. More may have been deleted with those.
    fn lacks_several_lines(&self, closing: &Closing) -> bool {
        let starts_block =
            |&&start: &&usize| layout::line_end(self.text, self.cursor[start].span.end).is_some();
        closing.starts.iter().filter(starts_block).count() > 1
    }

    /// Also says whether there was no other way.
    fn closings(&mut self, outermost: usize) -> (Vec<Closing>, bool) {
        let cursor = self.cursor;
        let dtd = self.tokenizer.dtd;
        let level = |start, progress| Level { start, progress, has_deeper_child: false };
        let mut levels = vec![
            level(None, cursor.context_after(outermost).progress),
            level(Some(outermost), ContentProgress::inside(&cursor[outermost], dtd)),
        ];
        let mut closings = Vec::new();
        let mut is_forced = true;
        let mut after_content = outermost + 1;

        let mut index = outermost + 1;
        while index <= cursor.position() {
            let token = &cursor[index];
            let Some(child) = token.child else {
                index += 1;
                continue;
            };
            let is_last = index == cursor.position();
            let (parent, is_only_one) = if is_last { (0, true) } else { self.parent_for(index, &levels) };
            let starts: Vec<usize> =
                levels.drain(parent + 1..).rev().filter_map(|level| level.start).collect();
            // A comment between two children could be in either element.
            is_forced &= is_only_one && (starts.is_empty() || after_content == index);
            if !starts.is_empty() {
                closings.push(Closing { before: after_content, starts });
            }
            if is_last {
                break;
            }

            levels[parent].progress.take(child);
            levels[parent].has_deeper_child |=
                self.compare_indent(token, &levels[parent]).is_some_and(|order| order.is_gt());
            match cursor.partner(index) {
                Some(end) => index = end,
                None if token.kind == TokenKind::Start => {
                    levels.push(level(Some(index), ContentProgress::inside(token, dtd)))
                }
                None => {}
            }
            index += 1;
            after_content = index;
            let _ = self.budget.spend(20);
        }
        (closings, is_forced)
    }

    /// The level that a child goes to, and whether no other could take it.
    fn parent_for(&self, index: usize, levels: &[Level]) -> (usize, bool) {
        let token = &self.cursor[index];
        let mut takers = Vec::new();
        for (number, level) in levels.iter().enumerate().rev().take(MAX_ENDED) {
            takers.extend(level.progress.would_take(token).then_some(number));
            if !level.progress.may_end() {
                break;
            }
        }

        let is_left_open = token.kind == TokenKind::Start && self.cursor.partner(index).is_none();
        let seems_outside = |level: &Level| {
            let Some(start) = level.start.map(|start| &self.cursor[start]) else { return false };
            match self.compare_indent(token, level) {
                _ if self.is_void(start) => true,
                Some(order) if order.is_ne() || level.has_deeper_child => order.is_le(),
                _ => is_left_open && start.name == token.name,
            }
        };
        let nearest = levels.len().saturating_sub(MAX_ENDED);
        let outermost_ended = (nearest..levels.len()).find(|&number| seems_outside(&levels[number]));
        let likely = takers.iter().find(|&&number| outermost_ended.is_none_or(|ended| number < ended));
        (likely.or(takers.first()).copied().unwrap_or(levels.len() - 1), takers.len() == 1)
    }

    /// How a tag that starts its line is indented, beside the start tag of a level.
    fn compare_indent(&self, token: &RowToken, level: &Level) -> Option<std::cmp::Ordering> {
        let indent = layout::indent(self.text, token.span.start).filter(|_| token.name.is_some())?;
        Some(indent.len().cmp(&layout::line_indent(self.text, self.cursor[level.start?].span.start).len()))
    }

    fn close(&self, closing: &Closing) -> (Edit, Splice) {
        let last = &self.cursor[closing.before - 1];
        let at = last.span.end;
        let end_tags = |starts: &[usize]| -> String {
            starts.iter().map(|&start| format!("</{}>", self.name(&self.cursor[start]))).collect()
        };
        let mut tokens: Vec<RowToken> =
            closing.starts.iter().map(|&start| self.cursor[start].partner(TokenKind::End, at)).collect();

        if closing.starts[0] == closing.before - 1 && !last.is_repaired {
            tokens.insert(0, RowToken { is_repaired: true, ..last.clone() });
            let edit = Edit::replace(at - 1..at, format!("/>{}", end_tags(&closing.starts[1..])));
            return (edit, Splice { range: closing.before - 1..closing.before, tokens });
        }
        (
            Edit::insert(at, end_tags(&closing.starts)),
            Splice { range: closing.before..closing.before, tokens },
        )
    }

    /// As in `<p>one<p/>`, where the second tag may be meant to end the first.
    fn precedes_empty_namesake(&self, closing: &Closing) -> bool {
        let next = &self.cursor[closing.before];
        next.kind == TokenKind::Empty
            && closing.starts.iter().any(|&start| self.cursor[start].name == next.name)
    }

    /// As against an end tag that lacks its `/`.
    fn is_plainly_a_start(&self, start: usize, closings: &[Closing]) -> bool {
        let tag = &self.cursor[start];
        let has_attributes = self.slice(tag).contains('=');

        let has_content = closings.binary_search_by_key(&(start + 1), |closing| closing.before).is_err();
        let is_followed_at_once =
            self.text[tag.span.end..].starts_with(|c: char| c.is_alphanumeric() || "<&".contains(c));
        let starts_line = layout::indent(self.text, tag.span.start).is_some();
        has_attributes || self.is_always_empty(tag) || (has_content && (starts_line || is_followed_at_once))
    }
}
