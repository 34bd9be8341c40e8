//! Reads the tokens around a flaw as a candidate would have them, and counts what is still wrong.

use super::cursor::{ContentProgress, Splice, TokenCursor};
use super::search::SyntaxCandidate;
use super::token::{RowToken, TagName, TokenKind};
use crate::repair::costs::{Oddness, odd};
use crate::repair::usage::Usage;
use crate::repair::vocabulary::{Child, Vocabulary};
use crate::syntax::layout;

/// How many children are read after the last change.
const LOOKAHEAD: usize = 12;
/// How many open elements are compared with the end tags that are still to come.
const DEPTH: usize = 24;

#[derive(Default)]
pub struct TrialResult {
    /// Syntax errors, up to the end of the text.
    pub flaws: usize,
    /// Validity errors, as far as was read.
    pub faults: usize,
    /// There are neither up to the first child after the change.
    pub is_clean_nearby: bool,
    /// Only with a [`Usage`] to go by.
    pub oddness: Oddness,
}

/// A token, or a whole element that no candidate changes.
#[derive(Clone, Copy)]
struct TrialItem {
    index: usize,
    is_whole_element: bool,
}

#[derive(Clone)]
struct TrialElement<'a> {
    name: Option<TagName>,
    progress: ContentProgress<'a>,
    /// The offsets of its start tag.
    tag_start: usize,
    tag_end: usize,
    last_child_indent: Option<usize>,
}

/// The stretch that all candidates for one flaw are judged on.
pub struct Trial<'t, 'a> {
    text: &'a str,
    cursor: &'t TokenCursor<'a>,
    dtd: &'a Vocabulary<'a>,
    /// What is open at its start, the outermost first. The first has no name: it is the text itself, or stands for
    /// all that is open further out.
    open: Vec<TrialElement<'a>>,
    is_open_further_out: bool,
    items: Vec<TrialItem>,
    /// The index of the token after it.
    end: usize,
}

impl<'t, 'a> Trial<'t, 'a> {
    pub fn around(
        text: &'a str,
        cursor: &'t TokenCursor<'a>,
        dtd: &'a Vocabulary<'a>,
        candidates: &[SyntaxCandidate],
    ) -> Self {
        let splices = candidates.iter().flat_map(|candidate| &candidate.splices);
        let mut changed: Vec<usize> =
            splices.flat_map(|splice| [splice.range.start, splice.range.end]).collect();
        changed.extend([cursor.position(), cursor.len().min(cursor.position() + 1)]);
        changed.sort_unstable();
        let start = changed[0];

        let mut items = Vec::new();
        let mut index = start;
        let mut items_after = 0;
        while index < cursor.len() && items_after < LOOKAHEAD {
            let next_change = changed.get(changed.partition_point(|&change| change <= index));
            let end_tag =
                cursor.partner(index).filter(|&end| end > index && next_change.is_none_or(|&at| at > end));
            items.push(TrialItem { index, is_whole_element: end_tag.is_some() });
            items_after += usize::from(next_change.is_none());
            index = end_tag.unwrap_or(index) + 1;
        }

        let mut open = Vec::new();
        let mut context = cursor.context(start).clone();
        while let Some(tag) = context.open
            && open.len() < DEPTH
        {
            open.push(TrialElement::of(&cursor[tag], context.progress));
            context = cursor.context_after(tag);
        }
        let is_open_further_out = context.open.is_some() || cursor.edges.starts_inside;
        open.push(TrialElement {
            name: None,
            progress: context.progress,
            tag_start: 0,
            tag_end: 0,
            last_child_indent: None,
        });
        open.reverse();
        Trial { text, cursor, dtd, open, is_open_further_out, items, end: index }
    }

    /// What one run takes of the budget.
    pub fn steps(&self) -> usize {
        40 + 4 * self.items.len()
    }

    pub fn run(&self, splices: &[Splice], usage: Option<&Usage>) -> TrialResult {
        let mut run = TrialRun { trial: self, usage, open: self.open.clone(), tally: TrialResult::default() };
        let last_change =
            splices.iter().map(|splice| splice.range.end).fold(self.cursor.position() + 1, usize::max);
        let mut is_clean_nearby = None;

        let mut splices = splices.iter().peekable();
        let mut replaced_to = 0;
        for item in &self.items {
            while let Some(splice) = splices.next_if(|splice| splice.range.start <= item.index) {
                splice.tokens.iter().for_each(|token| run.read(token, false));
                replaced_to = splice.range.end;
            }
            if item.index >= replaced_to {
                let token = &self.cursor[item.index];
                // A later typo is no evidence against this one.
                if token.is_broken && item.index > self.cursor.position() {
                    is_clean_nearby.get_or_insert(run.is_clean());
                }
                run.read(token, item.is_whole_element);
            }
            if item.index >= last_change {
                is_clean_nearby.get_or_insert(run.is_clean());
            }
        }
        splices.flat_map(|splice| &splice.tokens).for_each(|token| run.read(token, false));

        run.tally.is_clean_nearby = is_clean_nearby.unwrap_or(run.is_clean());
        run.tally.flaws += self.flaws_to_come(&run.open);
        run.tally
    }

    /// How many of the open elements and the end tags that are still to come do not pair up.
    fn flaws_to_come(&self, open: &[TrialElement]) -> usize {
        let starts: Vec<Option<TagName>> = open[1..].iter().rev().take(DEPTH).map(|open| open.name).collect();
        let ends: Vec<Option<TagName>> = self.cursor.pending_ends(self.end).take(DEPTH).collect();
        let has_more_starts = self.is_open_further_out || starts.len() == DEPTH;
        let has_more_ends = self.cursor.edges.ends_inside || ends.len() == DEPTH;

        // Edit distance, of which a list that goes on need not be used up.
        let paired = starts.iter().zip(&ends).take_while(|(start, end)| start == end).count();
        let mut row: Vec<usize> = (0..=ends.len() - paired).collect();
        let last = row.len() - 1;
        let mut with_ends_used_up = row[last];
        for start in &starts[paired..] {
            let mut diagonal = row[0];
            row[0] += 1;
            for (column, end) in (1..).zip(&ends[paired..]) {
                let replaced = diagonal + usize::from(start != end);
                diagonal = row[column];
                row[column] = replaced.min(row[column] + 1).min(row[column - 1] + 1);
            }
            with_ends_used_up = with_ends_used_up.min(row[last]);
        }

        let mut distance = row[last];
        if has_more_ends {
            distance = distance.min(with_ends_used_up);
        }
        if has_more_starts {
            distance = row.into_iter().fold(distance, usize::min);
        }
        distance
    }
}

impl<'a> TrialElement<'a> {
    fn of(tag: &RowToken, progress: ContentProgress<'a>) -> Self {
        TrialElement {
            name: tag.name,
            progress,
            tag_start: tag.span.start,
            tag_end: tag.span.end,
            last_child_indent: None,
        }
    }
}

struct TrialRun<'r, 'a> {
    trial: &'r Trial<'r, 'a>,
    usage: Option<&'r Usage<'r>>,
    /// Never empty.
    open: Vec<TrialElement<'a>>,
    tally: TrialResult,
}

impl TrialRun<'_, '_> {
    fn is_clean(&self) -> bool {
        self.tally.flaws == 0 && self.tally.faults == 0
    }

    fn read(&mut self, token: &RowToken, is_whole_element: bool) {
        self.tally.flaws += usize::from(token.is_broken);
        match (token.kind, token.child) {
            (TokenKind::End, _) => self.end_tag(token),
            (kind, Some(child)) => {
                self.child(token, child);
                if matches!(kind, TokenKind::Start | TokenKind::Empty) && !is_whole_element {
                    self.open.push(TrialElement::of(token, ContentProgress::inside(token, self.trial.dtd)));
                    if kind == TokenKind::Empty {
                        self.close();
                    }
                }
            }
            (_, None) => {}
        }
    }

    fn child(&mut self, token: &RowToken, child: Child) {
        let depth = self.open.len() - 1;
        let parent = &mut self.open[depth];
        let previous = parent.progress.previous;
        let is_top = depth == 0 && !self.trial.is_open_further_out;
        let is_beside_root = previous.is_some() || child.is_text();
        self.tally.flaws += usize::from(is_top && self.trial.cursor.edges.is_document && is_beside_root);
        self.tally.faults += usize::from(!parent.progress.take(child));

        let Some(usage) = self.usage else { return };
        if depth == 0 {
            return;
        }
        if !(child.is_text() && previous.is_some_and(Child::is_text)) {
            self.tally.oddness += usage.surprise_at(parent.progress.rule, previous, Some(child));
        }

        // Children are indented deeper than their parent, and alike.
        let is_placed = child.is_element() && !token.span.is_empty() && token.span.start != parent.tag_end;
        let Some(indent) = layout::indent(self.trial.text, token.span.start) else { return };
        if !is_placed {
            return;
        }
        let is_parent_placed = parent.tag_start != parent.tag_end;
        if is_parent_placed && indent.len() <= layout::line_indent(self.trial.text, parent.tag_start).len() {
            self.tally.oddness += odd::AGAINST_LAYOUT;
        }
        if parent.last_child_indent.replace(indent.len()).is_some_and(|last| last != indent.len()) {
            self.tally.oddness += odd::UNEVEN_LAYOUT;
        }
    }

    fn end_tag(&mut self, tag: &RowToken) {
        let Some(unclosed) = self.open.iter().rev().take(DEPTH).position(|open| open.name == tag.name) else {
            let may_be_open_further_out = self.open.len() == 1 && self.trial.is_open_further_out;
            self.tally.flaws += usize::from(!may_be_open_further_out);
            return;
        };
        self.tally.flaws += unclosed;
        self.open.truncate(self.open.len() - unclosed);

        let element = &self.open[self.open.len() - 1];
        let text = self.trial.text;
        let are_both_placed = !tag.span.is_empty() && element.tag_start != element.tag_end;
        if self.usage.is_some()
            && let Some(indent) = layout::indent(text, tag.span.start)
            && are_both_placed
            && indent.len() != layout::line_indent(text, element.tag_start).len()
        {
            self.tally.oddness += odd::AGAINST_LAYOUT;
        }
        self.close();
    }

    fn close(&mut self) {
        let Some(TrialElement { progress, .. }) = self.open.pop() else { return };
        self.tally.faults += usize::from(!progress.may_end());
        if let Some(usage) = self.usage {
            self.tally.oddness += usage.surprise_at(progress.rule, progress.previous, None);
        }
    }
}
