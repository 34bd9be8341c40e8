//! Where a start tag or an end tag that is missing may belong.
//!
//! Places between children are kept if the content models allow them. In running text there is no end of those, so
//! the nearest words are tried, and ranked by what the element holds elsewhere.

use super::cursor::{ContentProgress, Splice};
use super::search::{SyntaxCandidate, SyntaxSearch};
use super::tags::never_closed;
use super::token::{RowToken, TokenKind, trimmed};
use crate::diagnostic::wording::{quoted, short, tag};
use crate::dtd::{Mode, skeleton};
use crate::repair::costs::{Oddness, odd};
use crate::repair::names;
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::{Effect, looks_like_tag};
use crate::repair::vocabulary::Child;
use crate::syntax::layout;
use crate::syntax::outline::Span;

/// The most places between children that are tried at each end of those allowed.
const MAX_PLACES: usize = 20;
/// How many of the runs of text nearest to the other tag are cut, and in how many places each.
const MAX_RUNS: usize = 2;
const MAX_CUTS: usize = 24;

/// A sentence that stops at the end of a line of this length was most likely wrapped there.
const FULL_LINE: usize = 60;

/// The elements that HTML never closes.
const VOID_IN_HTML: [&str; 8] = ["br", "hr", "img", "meta", "link", "input", "col", "area"];

/// A place for a tag: before the token at `index`, or at an offset inside it.
#[derive(Clone, Copy)]
struct TagPlace {
    index: usize,
    inside_text: Option<usize>,
}

/// The offsets at which a word, a number or a mark ends or starts. None lies inside a reference.
fn cuts_in(text: &str, span: &Span) -> Vec<usize> {
    let class = |c: char| (c.is_lowercase(), c.is_uppercase(), c.is_numeric(), c.is_whitespace());
    let mut cuts = Vec::new();
    let mut previous: Option<char> = None;
    let mut is_in_reference = false;
    for (offset, c) in text[span.clone()].char_indices() {
        let is_capitalised = previous.is_some_and(char::is_uppercase) && c.is_lowercase();
        let is_mark = !c.is_alphanumeric() && !c.is_whitespace();
        if !is_in_reference
            && !is_capitalised
            && previous.is_some_and(|previous| is_mark || class(previous) != class(c))
        {
            cuts.push(span.start + offset);
        }
        is_in_reference = c == '&' || (is_in_reference && c != ';' && !c.is_whitespace());
        previous = Some(if c == ';' { '.' } else { c });
    }
    cuts
}

impl SyntaxSearch<'_, '_> {
    /// `content` is what the element at `start` seems to hold.
    pub(super) fn missing_end_tag(&mut self, start: usize, content: &[usize]) {
        let cursor = self.cursor;
        let end = cursor.position();
        // The element that a tag before this token would end, if it may end there.
        let may_end_before = |index: usize| {
            let context = cursor.context(index);
            let goes_on = |open: usize| cursor.context_after(open).progress.would_take(&cursor[index]);
            cursor[index].kind != TokenKind::End
                && context.progress.may_end()
                && context.open.is_some_and(goes_on)
        };
        let is_own_misfit =
            |&index: &usize| cursor.context(index).open == Some(start) && cursor.was_refused(index);
        let first_misfit = content.iter().copied().find(is_own_misfit);
        let fitting =
            content.iter().copied().take_while(|&index| first_misfit.is_none_or(|misfit| index <= misfit));
        let allowed: Vec<usize> = fitting.filter(|&index| may_end_before(index)).collect();

        let own_indent = layout::line_indent(self.text, cursor[start].span.start).len();
        let is_outside = |&index: &usize| self.indent_of(index).is_some_and(|indent| indent <= own_indent);
        let marked = [first_misfit, content.iter().copied().find(is_outside), Some(end)];
        for index in self.chosen(&allowed, marked) {
            self.end_tag_at(TagPlace { index, inside_text: None });
        }

        for &index in allowed.iter().filter(|&&index| cursor[index].kind == TokenKind::Text).take(MAX_RUNS) {
            let cuts = cuts_in(self.text, &cursor[index].span).into_iter();
            let text = self.text;
            for at in cuts.filter(|&at| !text[..at].ends_with(char::is_whitespace)).take(MAX_CUTS) {
                self.end_tag_at(TagPlace { index, inside_text: Some(at) });
            }
        }
    }

    /// `content` is what the element of the end tag at the cursor might hold.
    pub(super) fn missing_start_tag(&mut self, content: &[usize]) {
        let cursor = self.cursor;
        let end = cursor.position();
        if cursor.context(end).open.is_none() && cursor.edges.is_document {
            return;
        }
        let inside = ContentProgress::inside(&cursor[end], self.tokenizer.dtd);
        let may_start_before = |index: usize| {
            let is_content = index != end && cursor[index].kind != TokenKind::End;
            let may_follow = if is_content { inside.would_take(&cursor[index]) } else { inside.may_end() };
            may_follow && cursor.context(index).progress.would_take(&cursor[end])
        };
        let may_be_held =
            |&&index: &&usize| cursor[index].child.is_some_and(|child| inside.rule.mentions(child));
        let first_misfit =
            content.iter().filter(may_be_held).copied().find(|&index| cursor.was_refused(index));
        let places = content.iter().copied().chain([end]);
        let fitting = places.take_while(|&index| first_misfit.is_none_or(|misfit| index <= misfit));
        let allowed: Vec<usize> = fitting.filter(|&index| may_start_before(index)).collect();

        let own_indent = self.indent_of(end);
        let is_outside =
            |index: usize| self.indent_of(index).is_some_and(|indent| Some(indent) <= own_indent);
        let first_inside = content.iter().rev().take_while(|&&index| !is_outside(index)).last().copied();
        for index in self.chosen(&allowed, [first_misfit, first_inside]) {
            self.start_tag_at(TagPlace { index, inside_text: None });
        }

        let is_cut = |&&index: &&usize| cursor[index].kind == TokenKind::Text && !cursor.was_refused(index);
        for &index in allowed.iter().rev().filter(is_cut).take(MAX_RUNS) {
            let cuts = cuts_in(self.text, &cursor[index].span).into_iter().rev();
            let text = self.text;
            for at in cuts.filter(|&at| !text[at..].starts_with(char::is_whitespace)).take(MAX_CUTS) {
                self.start_tag_at(TagPlace { index, inside_text: Some(at) });
            }
        }
    }

    fn indent_of(&self, index: usize) -> Option<usize> {
        let token = &self.cursor[index];
        token.name.and(layout::indent(self.text, token.span.start)).map(str::len)
    }

    /// The first and last of the allowed places, those after a blank line, and those that something else marks.
    fn chosen(&mut self, allowed: &[usize], marked: impl IntoIterator<Item = Option<usize>>) -> Vec<usize> {
        let mut places = allowed.to_vec();
        if allowed.len() > 2 * MAX_PLACES {
            self.is_complete = false;
            let middle: Vec<usize> = places.drain(MAX_PLACES..allowed.len() - MAX_PLACES).collect();
            let follows_blank_line =
                |&index: &usize| self.text[self.gap_before(index)].matches('\n').count() > 1;
            places.extend(middle.into_iter().filter(follows_blank_line).take(MAX_PLACES));
        }
        places.extend(marked.into_iter().flatten());
        places.sort_unstable();
        places.dedup();
        places
    }

    /// The white space between a token and the one before it.
    fn gap_before(&self, index: usize) -> Span {
        let end = self.cursor.get(index).map_or(self.text.len(), |token| token.span.start);
        let start = index.checked_sub(1).map_or(end, |before| self.cursor[before].span.end);
        // A tag that an earlier repair removed may still lie between them.
        start..start + self.text[start..end.max(start)].bytes().take_while(u8::is_ascii_whitespace).count()
    }

    /// The end of a line before a token that holds this indentation and nothing else.
    fn blank_line_before(&self, index: usize, indent: &str) -> Option<usize> {
        let gap = self.gap_before(index);
        if indent.is_empty() {
            return None;
        }
        let offset = self.text[gap.clone()].find(&format!("\n{indent}\n"))?;
        Some(gap.start + offset + 1 + indent.len())
    }

    fn splice_at(&self, place: TagPlace, tag: RowToken) -> Option<Splice> {
        let Some(at) = place.inside_text else {
            return Some(Splice { range: place.index..place.index, tokens: vec![tag] });
        };
        let run = Some(&self.cursor[place.index]).filter(|run| !run.is_repaired)?;
        let part = |span: Span| Some(RowToken::text(self.text, trimmed(self.text, span)?));
        let tokens = vec![part(run.span.start..at)?, tag, part(at..run.span.end)?];
        Some(Splice { range: place.index..place.index + 1, tokens })
    }

    fn end_tag_at(&mut self, place: TagPlace) -> Option<()> {
        let cursor = self.cursor;
        let start = cursor.context(place.index).open?;
        let start_tag = &cursor[start];
        let is_emptied = place.index == start + 1 && place.inside_text.is_none();
        // Then it is a keystroke, the `/` of `/>`.
        if is_emptied && !start_tag.is_repaired {
            return None;
        }

        let name = self.name(start_tag);
        let content = start_tag.span.end..place.inside_text.unwrap_or(cursor[place.index - 1].span.end);
        let indent = layout::line_indent(self.text, start_tag.span.start);
        let starts_block = layout::line_end(self.text, content.start).is_some();
        let blank_line =
            if place.inside_text.is_none() { self.blank_line_before(place.index, indent) } else { None };
        let holds_only_elements = cursor.context(place.index).progress.rule.element.mode != Mode::Mixed;
        let edit = match blank_line {
            Some(at) => Edit::insert(at, format!("</{name}>")),
            None if starts_block
                && holds_only_elements
                && layout::line_end(self.text, content.end).is_some() =>
            {
                Edit::insert(content.end, format!("\n{indent}</{name}>"))
            }
            None => Edit::insert(content.end, format!("</{name}>")),
        };

        let last = &cursor[if place.inside_text.is_some() { place.index } else { place.index - 1 }];
        let after = match last.kind {
            _ if is_emptied => "its start tag".to_owned(),
            TokenKind::Text | TokenKind::Opaque => {
                quoted(self.text[content.clone()].rsplit([' ', '\n', '>']).next()?)
            }
            TokenKind::Misc => "the comment".to_owned(),
            _ => tag(&self.name(last)),
        };
        let neighbours = [place.index - 1, place.index].map(|index| cursor.get(index));
        let effect = Effect::AddsTag {
            encloses_markup: neighbours.into_iter().flatten().any(|token| self.may_be_remains(token, &name)),
            // Without the last end tag, more may be missing than that.
            may_have_lost_more: cursor.position() == cursor.len()
                || self.may_have_lost_line(start, place.index - 1),
        };

        let at = edit.span.start;
        let oddness = odd::FORGOTTEN_TAG
            + self.oddness_of_content(start_tag, start, &content, place, content.end)
            + if blank_line.is_some() { odd::FILLS_BLANK_LINE } else { 0.0 }
            + if self.is_void(start_tag) && !is_emptied { odd::FILLS_VOID_ELEMENT } else { 0.0 };
        let proposal = Proposal::new(effect, format!("add `</{}>` after {after}", short(&name)), [edit]);
        let splice = self.splice_at(place, start_tag.partner(TokenKind::End, at))?;
        let mut candidate =
            SyntaxCandidate::new(proposal.implies(never_closed(&name)), vec![splice], oddness);
        if cursor.get(cursor.position()).is_some_and(|flaw| flaw.span.start != at) {
            candidate.labels.push((at..at, format!("`</{}>` belongs here", short(&name))));
        }
        self.candidates.push(candidate);
        Some(())
    }

    fn start_tag_at(&mut self, place: TagPlace) -> Option<()> {
        let cursor = self.cursor;
        // In a chain, the new start tag takes the end tag of the element that it stands in.
        let is_in_chain = cursor.context(place.index).open != cursor.context(cursor.position()).open;
        let end =
            if is_in_chain { cursor.partner(cursor.context(place.index).open?)? } else { cursor.position() };
        let end_tag = &cursor[end];

        let name = self.name(end_tag);
        let first = &cursor[place.index];
        let content = place.inside_text.unwrap_or(first.span.start)..end_tag.span.start;
        let indent =
            if place.inside_text.is_none() { layout::indent(self.text, end_tag.span.start) } else { None };
        let blank_line = indent.and_then(|indent| self.blank_line_before(place.index, indent));
        let edit = match (blank_line, indent, layout::indent(self.text, content.start)) {
            (Some(at), ..) => Edit::insert(at, format!("<{name}>")),
            (None, Some(outer), Some(inner)) if inner.len() > outer.len() && first.name.is_some() => {
                Edit::insert(content.start - inner.len(), format!("{outer}<{name}>\n"))
            }
            _ => Edit::insert(content.start, format!("<{name}>")),
        };

        let before = match first.kind {
            _ if content.is_empty() => "its end tag".to_owned(),
            TokenKind::Text | TokenKind::Opaque => {
                quoted(self.text[content.clone()].split([' ', '\n', '<']).next()?)
            }
            TokenKind::Misc => "the comment".to_owned(),
            _ => tag(&self.name(first)),
        };
        let grammar = self.tokenizer.dtd.grammar;
        let element = end_tag.child.and_then(Child::symbol);
        let neighbours = [place.index.checked_sub(1), Some(place.index)];
        let effect = Effect::AddsTag {
            encloses_markup: neighbours
                .into_iter()
                .flatten()
                .any(|index| self.may_be_remains(&cursor[index], &name)),
            // The tag's attributes would have gone with it, other lines with its line, and perhaps all of its text.
            may_have_lost_more: edit.text.ends_with('\n')
                || content.is_empty()
                || element.is_none_or(|element| !grammar.element(element).attributes.is_empty()),
        };
        let effect = if names::hides_words(&name, true) { Effect::Guess } else { effect };

        let at = edit.span.start;
        let required = element.map_or(0, |element| skeleton::required_attributes(grammar, element).count());
        let oddness = odd::FORGOTTEN_TAG
            + self.oddness_of_content(end_tag, end, &content, place, content.start)
            + odd::INVENTED_VALUE * required as Oddness
            + if blank_line.is_some() { odd::FILLS_BLANK_LINE } else { 0.0 };
        let proposal = Proposal::new(effect, format!("add `<{}>` before {before}", short(&name)), [edit])
            .implies(format!("`</{0}>` closes nothing: its start tag <{0}> is missing", short(&name)));
        let splice = self.splice_at(place, end_tag.partner(TokenKind::Start, at))?;
        let mut candidate = SyntaxCandidate::new(proposal, vec![splice], oddness);
        candidate.labels.push((at..at, format!("<{}> belongs here", short(&name))));
        self.candidates.push(candidate);
        Some(())
    }

    /// Whether an element may lack its end tag because a whole line is gone, or because its own line is there twice.
    /// `last` is the last token that it would hold.
    pub(super) fn may_have_lost_line(&self, start: usize, last: usize) -> bool {
        let last = &self.cursor[last];
        let breaks_off = last.kind == TokenKind::Text
            && self.slice(last).ends_with(|c: char| c.is_alphanumeric() || ",;-".contains(c))
            && layout::line_at(self.text, last.span.end).len() >= FULL_LINE;
        let ends_line = layout::line_end(self.text, last.span.end).is_some();
        ends_line && (breaks_off || layout::is_line_repeated(self.text, self.cursor[start].span.start))
    }

    pub(super) fn may_be_remains(&self, token: &RowToken, name: &str) -> bool {
        token.kind == TokenKind::Text && looks_like_tag(self.slice(token), name)
    }

    pub(super) fn is_void(&self, tag: &RowToken) -> bool {
        tag.child == Some(Child::Undeclared) && VOID_IN_HTML.contains(&self.tokenizer.spelling(tag.name))
    }

    /// Of ending the element that starts at a token straight after its start tag.
    pub(super) fn oddness_of_emptying(&self, start: usize) -> Oddness {
        let tag = &self.cursor[start];
        let takes_text =
            ContentProgress::inside(tag, self.tokenizer.dtd).rule.takes_text() && !self.is_void(tag);
        let starts_at_once = !self.text[tag.span.end..].starts_with(|c: char| c.is_whitespace() || c == '<');
        odd::FORGOTTEN_TAG + if takes_text && starts_at_once { odd::LOSES_ITS_TEXT } else { 0.0 }
    }

    /// In running text, an element most likely holds what its kind holds elsewhere, and ends at a space or a mark.
    ///
    /// `tag` is the one of its tags that is there, at `index`. The other is put in at the offset `at`.
    fn oddness_of_content(
        &self,
        tag: &RowToken,
        index: usize,
        content: &Span,
        place: TagPlace,
        at: usize,
    ) -> Oddness {
        let cursor = self.cursor;
        let (outside, neighbour) = match tag.kind {
            TokenKind::End => (cursor.context(place.index), cursor.get(index + 1)),
            _ => (cursor.context(index), index.checked_sub(1).map(|before| &cursor[before])),
        };
        if outside.open.is_none() || !outside.progress.rule.takes_text() {
            return 0.0;
        }
        let usage = (self.setting.usage)();
        let element = ContentProgress::inside(tag, self.tokenizer.dtd).rule.symbol();
        let is_in_text =
            neighbour.is_some_and(|token| token.kind == TokenKind::Text) || usage.is_used_in_text(element);
        if !is_in_text {
            return if place.inside_text.is_some() { odd::CUTS_BLOCK_TEXT } else { 0.0 };
        }

        let text = self.text[content.clone()].trim_ascii();
        if text.is_empty() {
            return odd::LOSES_ITS_TEXT;
        } else if text.contains('<') {
            return odd::HOLDS_ELEMENTS_IN_TEXT;
        }
        let usual = (text.len() as f32 / odd::USUAL_LENGTH).ln().abs();
        let (before, after) = self.text.split_at(at);
        let outer =
            if tag.kind == TokenKind::End { before.chars().next_back() } else { after.chars().next() };
        let boundary = match outer {
            Some('.' | ',' | ';' | ':' | '(' | ')' | '<' | '>' | '\n')
                if !is_inside_dotted_name(before, after) =>
            {
                odd::AT_PUNCTUATION
            }
            Some(' ') => 0.0,
            _ => odd::INSIDE_WORD,
        };
        usage.length_oddness(element, text.len()).unwrap_or(usual)
            + boundary
            + if usage.has_text(element, text) { odd::KNOWN_TEXT } else { 0.0 }
    }
}

/// Whether a mark next to a cut joins two parts of a name, as in `build.xml`.
fn is_inside_dotted_name(before: &str, after: &str) -> bool {
    let is_joint = |c: char| c == '.' || c == ':';
    let is_word = char::is_alphanumeric;
    after.strip_prefix(is_joint).is_some_and(|rest| rest.starts_with(is_word))
        || before
            .strip_suffix(is_joint)
            .is_some_and(|rest| rest.ends_with(is_word) && after.starts_with(is_word))
}
