//! A text with edits made in it, and the way between its offsets and the old ones.

use super::proposal::Edit;
use crate::syntax::outline::Span;

pub struct Patched {
    pub text: String,
    /// Where the piece starts in the old text.
    start: usize,
    changes: Vec<SpanChange>,
}

struct SpanChange {
    old: Span,
    new: Span,
}

impl Patched {
    /// A piece of a text. The edits are in order, and one that overlaps an earlier one is left out.
    pub fn new<'e>(old: &str, piece: Span, edits: impl IntoIterator<Item = &'e Edit>) -> Patched {
        let mut text = String::with_capacity(piece.len() + 16);
        let mut changes = Vec::new();
        let mut copied_to = piece.start;
        for edit in edits {
            if edit.span.start < copied_to || edit.span.end > piece.end {
                continue;
            }
            text.push_str(&old[copied_to..edit.span.start]);
            changes
                .push(SpanChange { old: edit.span.clone(), new: text.len()..text.len() + edit.text.len() });
            text.push_str(&edit.text);
            copied_to = edit.span.end;
        }
        text.push_str(&old[copied_to..piece.end]);
        Patched { text, start: piece.start, changes }
    }

    /// An offset inside new text gives the place of its edit.
    pub fn old_offset(&self, new: usize) -> usize {
        match self.changes[..self.changes.partition_point(|change| change.new.start <= new)].last() {
            Some(change) if new < change.new.end => change.old.start,
            Some(change) => change.old.end + (new - change.new.end),
            None => self.start + new,
        }
    }

    /// An offset where text was inserted gives the end of that text.
    pub fn new_offset(&self, old: usize) -> usize {
        match self.changes[..self.changes.partition_point(|change| change.old.start <= old)].last() {
            Some(change) if old < change.old.end => change.new.start,
            Some(change) => change.new.end + (old - change.old.end),
            None => old - self.start,
        }
    }

    /// Whether a span of the new text holds a change, or lies next to one.
    pub fn touches_change(&self, span: &Span) -> bool {
        let first = self.changes.partition_point(|change| change.new.end < span.start);
        self.changes.get(first).is_some_and(|change| change.new.start <= span.end)
    }

    /// The span of the old text, if no change touches it.
    pub fn old_span(&self, span: &Span) -> Option<Span> {
        (!self.touches_change(span)).then(|| self.old_offset(span.start)..self.old_offset(span.end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_go_both_ways() {
        let edits = [Edit::insert(3, "<"), Edit::remove(8..9)];
        let patched = Patched::new("..ab>cd>>ef", 2..11, &edits);
        assert_eq!(patched.text, "a<b>cd>ef");
        assert_eq!([0, 1, 2, 7, 9].map(|new| patched.old_offset(new)), [2, 3, 3, 9, 11]);
        assert_eq!([2, 3, 8, 10].map(|old| patched.new_offset(old)), [0, 2, 7, 8]);
        assert_eq!([patched.old_span(&(4..6)), patched.old_span(&(2..4))], [Some(5..7), None]);
    }
}
