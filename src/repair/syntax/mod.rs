//! Explains the syntax errors of a text one by one, so that the rest can be judged as if they were gone.
//!
//! At each flaw in the tags, every typo that could have caused it is tried by reading on ([`trial`]), and the best is
//! taken for the time being. Flaws that leave no doubt about the tags are found afterwards, by [`local`].

mod cursor;
mod habits;
mod keystrokes;
pub mod local;
mod lookalikes;
mod missing;
mod omitted;
pub mod references;
mod rescan;
mod search;
mod tags;
mod token;
mod trial;

use std::cell::LazyCell;

use cursor::{Edges, TagFlaw, TokenCursor};
use hashbrown::HashSet;
use memchr::memmem;
use search::{SyntaxCandidate, SyntaxSearch, TextHabits};
use token::{RowToken, TagName, TokenKind, Tokenizer};

use super::patch::Patched;
use super::proposal::{Advice, Edit};
use super::tree::Tree;
use super::usage::Usage;
use super::vocabulary::Vocabulary;
use crate::diagnostic::wording::{self, short, tag};
use crate::diagnostic::{Code, Detail, Problem};
use crate::model::Budget;
use crate::syntax::outline::{Extent, Outline, Span};
use crate::syntax::{conflict, xml_declaration};

/// A syntax error, with all offsets in the text as it was typed.
pub struct SyntaxError {
    pub span: Span,
    /// Where a strict reader may come to a stop for it.
    pub reach: Span,
    /// The span is a whole piece of markup, in which a strict reader knows the place better.
    pub is_in_markup: bool,
    /// What is known without an explanation.
    pub problem: Problem,
    /// Other spans that matter, each with why.
    pub labels: Vec<(Span, String)>,
    /// The `<` and the name of the element that is left open, if that is the error.
    pub unclosed: Option<Span>,
    pub advice: Advice,
}

/// A text with the best explanation of each error in its tags taken.
pub struct Recovered {
    pub errors: Vec<SyntaxError>,
    pub patched: Patched,
    /// The part of the patched text that is well-formed, but for local flaws.
    pub extent: Extent,
    /// The offset of the XML declaration of a second document, if the text was read up to one.
    pub next_document: Option<usize>,
    /// The last error has no explanation, and so nothing after it was read.
    pub has_given_up: bool,
}

/// With `is_concatenated`, markup after the root starts another document.
pub fn recover(
    text: &str,
    extent: &Extent,
    is_concatenated: bool,
    dtd: &Vocabulary,
    budget: &mut Budget,
) -> Recovered {
    let mut tokenizer = Tokenizer::new(dtd);
    let (tokens, next_document) = tokenize(&text[..extent.span.end], extent, &mut tokenizer);
    let end = next_document.unwrap_or(extent.span.end);
    let text = &text[..end];
    let extent = Extent {
        span: extent.span.start..end,
        ends_inside: extent.ends_inside && next_document.is_none(),
        ..*extent
    };
    let _ = budget.spend(1_000 + 10 * tokens.len());

    let outline = LazyCell::new(|| Outline::new(text, &extent, &dtd.grammar.dialect));
    let usage = LazyCell::new(|| Usage::of(&Tree::new(text, &outline, dtd)));
    let starts_name = |at: usize| dtd.grammar.dialect.starts_name(&text.as_bytes()[at + "&lt;".len()..]);
    let setting = TextHabits {
        text,
        usage: &|| &usage,
        shows_tags: memmem::find_iter(text.as_bytes(), "&lt;").any(starts_name),
        pads_tags: memmem::find(text.as_bytes(), b"\" >").is_some(),
    };
    let edges = Edges {
        is_document: extent.is_one_element,
        starts_inside: extent.starts_inside,
        ends_inside: extent.ends_inside,
    };
    let mut recovery = Recovery {
        setting,
        cursor: TokenCursor::new(tokens, edges, dtd),
        tokenizer,
        errors: Vec::new(),
        edits: Vec::new(),
        added_tags: HashSet::new(),
    };
    let stop = recovery.run(is_concatenated, budget);

    recovery.edits.sort_by_key(|taken| (taken.edit.span.start, taken.edit.span.end, taken.order));
    let patched = Patched::new(text, 0..end, recovery.edits.iter().map(|taken| &taken.edit));
    let span = extent.span.start..stop.map_or(patched.text.len(), |stop| patched.new_offset(stop));
    let extent = Extent { span, ends_inside: extent.ends_inside || stop.is_some(), ..extent };
    let has_given_up = recovery.errors.last().is_some_and(|last| last.advice.proposals.is_empty());
    Recovered { errors: recovery.errors, patched, extent, next_document, has_given_up }
}

fn tokenize(text: &str, extent: &Extent, tokenizer: &mut Tokenizer) -> (Vec<RowToken>, Option<usize>) {
    let mut scanner = tokenizer.scanner(text, extent.span.start);
    // About every other tag has text after it.
    let tags = memchr::memchr_iter(b'<', &text.as_bytes()[extent.span.start..]).count();
    let mut tokens = Vec::with_capacity(tags + tags / 2);
    while let Some(token) = tokenizer.next(text, &mut scanner) {
        let written = &text[token.span.clone()];
        if token.span.start > 0 && xml_declaration::is_present(written.as_bytes()) {
            return (tokens, Some(token.span.start));
        }
        // The byte-order mark of a second document is no text of this one.
        if written != "\u{FEFF}" || !xml_declaration::is_present(&text.as_bytes()[token.span.end..]) {
            tokens.push(token);
        }
    }
    (tokens, None)
}

struct TakenEdit {
    edit: Edit,
    /// Among those that insert at one offset.
    order: isize,
}

struct Recovery<'a> {
    setting: TextHabits<'a>,
    cursor: TokenCursor<'a>,
    tokenizer: Tokenizer<'a>,
    errors: Vec<SyntaxError>,
    edits: Vec<TakenEdit>,
    added_tags: HashSet<(TokenKind, Option<TagName>)>,
}

impl Recovery<'_> {
    /// Gives the offset of the flaw at which it had to stop.
    fn run(&mut self, is_concatenated: bool, budget: &mut Budget) -> Option<usize> {
        while let Some(flaw) = self.cursor.next_flaw() {
            let mut error = self.unexplained(flaw);
            let stop = error.span.start;
            let is_markup_after_root =
                flaw == TagFlaw::AfterRoot && self.cursor[self.cursor.position()].kind != TokenKind::Text;
            if is_markup_after_root && is_concatenated {
                break;
            }
            // The piece of text may end in the middle of a tag or a comment.
            let is_cut = flaw == TagFlaw::Broken
                && self.cursor.edges.ends_inside
                && error.reach.end == self.setting.text.len();
            if is_cut {
                return Some(stop);
            }
            // An earlier guess may be what ended the root too soon.
            if is_markup_after_root && let Some(last) = self.errors.last_mut() {
                last.advice.is_alone = false;
                return Some(stop);
            }

            let search = SyntaxSearch {
                setting: self.setting,
                text: self.setting.text,
                cursor: &self.cursor,
                tokenizer: &mut self.tokenizer,
                budget,
                candidates: Vec::new(),
                is_complete: true,
                surplus: Vec::new(),
            };
            let is_conflict = error.problem.detail.as_deref() == Some(&Detail::MergeConflict);
            let Some((best, mut advice)) = (if is_conflict { None } else { search.explain(flaw) }) else {
                self.errors.push(error);
                return Some(stop);
            };

            advice.is_alone &= !self.may_undo_earlier_repair(&best);
            if flaw == TagFlaw::Unfinished {
                advice.mistake = None;
            }
            if advice.is_alone {
                error.labels.extend_from_slice(&best.labels);
            }
            if error.unclosed.is_some() {
                error.unclosed = self.blamed_start(&best).map(|start| self.head_of(start));
            }
            self.errors.push(SyntaxError { advice, ..error });
            let _ = budget.spend(100 + 4 * self.take(best));
        }
        None
    }

    /// A start tag and an end tag of one name that both seem to be missing may be one tag in the wrong place.
    fn may_undo_earlier_repair(&mut self, candidate: &SyntaxCandidate) -> bool {
        let added =
            candidate.splices.iter().flat_map(|splice| &splice.tokens).filter(|token| token.span.is_empty());
        let mut may_undo = false;
        for token in added {
            let opposite = if token.kind == TokenKind::End { TokenKind::Start } else { TokenKind::End };
            may_undo |= self.added_tags.contains(&(opposite, token.name));
            self.added_tags.insert((token.kind, token.name));
        }
        may_undo
    }

    /// Gives how many tokens have to be read again.
    fn take(&mut self, candidate: SyntaxCandidate) -> usize {
        let next = candidate.splices.last().and_then(|splice| self.cursor.get(splice.range.end));
        let earlier_repair = next.filter(|next| next.is_repaired).map(|next| next.span.start);
        for edit in candidate.proposal.edits {
            let number = self.edits.len() as isize + 1;
            let order = if earlier_repair == Some(edit.span.start) { -number } else { number };
            self.edits.push(TakenEdit { edit, order });
        }
        self.cursor.splice(&candidate.splices)
    }

    /// A start tag's `<` and name.
    fn head_of(&self, start: &RowToken) -> Span {
        start.span.start..start.span.start + 1 + self.tokenizer.spelling(start.name).len()
    }

    /// The innermost open element, if the text ends or the end tag of an outer one comes.
    fn left_open(&self, flaw: TagFlaw) -> Option<&RowToken> {
        /// An end tag is not compared with more of the open elements.
        const MAX_DEPTH: usize = 100;
        let at = self.cursor.position();
        let open = || self.cursor.open_before(at).take(MAX_DEPTH).map(|start| &self.cursor[start]);
        let is_left_open = match flaw {
            TagFlaw::Unfinished => true,
            TagFlaw::Unmatched => open().any(|start| start.name == self.cursor[at].name),
            TagFlaw::Broken | TagFlaw::AfterRoot => false,
        };
        if is_left_open { open().next() } else { None }
    }

    /// The start tag that an explanation edits, or whose element it edits. `None` if it blames the end tag.
    fn blamed_start(&self, explanation: &SyntaxCandidate) -> Option<&RowToken> {
        let edited = &explanation.splices.first()?.range;
        if edited.contains(&self.cursor.position()) {
            return None;
        }
        let first = self.cursor.get(edited.start);
        match first {
            Some(token) if !edited.is_empty() && token.kind == TokenKind::Start => first,
            _ => self.cursor.context(edited.start).open.map(|start| &self.cursor[start]),
        }
    }

    fn unexplained(&self, flaw: TagFlaw) -> SyntaxError {
        let text = self.setting.text;
        let at = self.cursor.position();
        let token = self.cursor.get(at);
        let span = token.map_or(text.len()..text.len(), |token| token.span.clone());
        let open = self.cursor.context(at).open.map(|start| &self.cursor[start]);
        let name = short(self.tokenizer.spelling(token.and_then(|token| token.name)));
        let open_name = self.tokenizer.spelling(open.and_then(|open| open.name));

        let mut labels = Vec::new();
        if let (TagFlaw::Unmatched | TagFlaw::Unfinished, Some(open)) = (flaw, open) {
            labels.push((self.head_of(open), format!("{} starts here", tag(open_name))));
        }
        let mut reach = span.clone();
        let problem = match flaw {
            TagFlaw::Broken => {
                reach.end +=
                    memchr::memchr(b'<', &text.as_bytes()[span.end..]).unwrap_or(text.len() - span.end);
                broken(text, &span)
            }
            TagFlaw::Unmatched if open.is_none() => {
                Problem::new(Code::END_TAG, format!("`</{name}>` closes nothing: no element is open here"))
            }
            TagFlaw::Unmatched => {
                Problem::new(Code::END_TAG, format!("`</{name}>` does not match the open {}", tag(open_name)))
            }
            TagFlaw::AfterRoot => Problem::new(Code::STRUCTURE, "this stands after the root element"),
            TagFlaw::Unfinished => {
                Problem::of(Code::UNEXPECTED_END, Detail::TextEnds { entity: None, inside: tag(open_name) })
            }
        };
        // A marker may stand in the middle of a tag.
        let is_marker = |offset: usize| conflict::marker_around(text.as_bytes(), offset).is_some();
        let problem = match flaw {
            TagFlaw::Broken if is_marker(span.start) || is_marker(span.end) => {
                Problem::of(problem.code, Detail::MergeConflict)
            }
            _ => problem,
        };
        SyntaxError {
            span,
            reach,
            is_in_markup: flaw == TagFlaw::Broken,
            problem,
            labels,
            unclosed: self.left_open(flaw).map(|start| self.head_of(start)),
            advice: Advice::default(),
        }
    }
}

/// What can be said of markup that is not well-formed.
fn broken(text: &str, span: &Span) -> Problem {
    let written = &text[span.clone()];
    if written == "<" {
        let found = wording::found(&text.as_bytes()[span.end..]);
        Problem::new(Code::TAG, format!("expected an element's name, found {found}"))
    } else if written.starts_with("<!--") && written.ends_with("-->") {
        Problem::new(Code::MARKUP, "this comment holds `--`, or has lost its end")
    } else if rescan::terminator(written).is_some() {
        Problem::new(Code::MARKUP, "this markup is malformed, or never ends")
    } else if written.starts_with("<!") {
        Problem::new(Code::MARKUP, "`<!` starts neither a comment nor a CDATA section")
    } else {
        Problem::new(Code::TAG, "this tag is malformed")
    }
}
