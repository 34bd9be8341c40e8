//! Explanations of an end tag that does not match: which tags may be to blame, and typos with a whole tag.
//!
//! A lost tag of an element that nests in itself shows only at the outermost one, since each end tag in between pairs
//! up with the wrong start tag. So the search goes down every such chain.

use super::cursor::{ContentProgress, Splice};
use super::search::{SyntaxCandidate, SyntaxSearch};
use super::token::{RowToken, TokenKind};
use crate::diagnostic::wording::short;
use crate::repair::costs::{self, odd};
use crate::repair::names;
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::Effect;
use crate::syntax::layout;
use crate::syntax::outline::Span;

/// The longest chain of one name, and the most elements that are each suspected of being left open.
const MAX_CHAIN: usize = 12;
/// The most children that are looked through.
const MAX_CHILDREN: usize = 20_000;
/// How many are looked through after one that does not fit, which may be a mistake of its own.
const AFTER_MISFIT: usize = 30;
/// How many are looked through before an earlier repair. This keeps a file full of errors from taking quadratic time.
const MAX_SEEN_AGAIN: usize = 8;
/// The most tags that are searched for a typo.
const MAX_TAGS: usize = 400;

pub fn never_closed(name: &str) -> String {
    format!("<{0}> is never closed: `</{0}>` is missing", short(name))
}

impl SyntaxSearch<'_, '_> {
    pub(super) fn typos_in_tags(&mut self) {
        let cursor = self.cursor;
        let at = cursor.position();
        let end_tag = cursor.get(at);

        // The elements that would be left open, the innermost first.
        let mut open = Vec::new();
        let mut is_end_of_open = end_tag.is_none();
        for start in cursor.open_before(at) {
            if end_tag.is_some_and(|tag| tag.name == cursor[start].name) {
                is_end_of_open = true;
                break;
            }
            open.push(start);
        }
        let _ = self.budget.spend(open.len());

        let suspects = if is_end_of_open { MAX_CHAIN } else { 1 };
        self.surplus.extend(open.iter().take(suspects).map(|&start| (TokenKind::Start, cursor[start].name)));
        self.surplus.extend(end_tag.map(|tag| (TokenKind::End, tag.name)));

        if is_end_of_open {
            self.typos_in_unclosed(&open);
        } else if let Some(&innermost) = open.first() {
            self.typos_in_tag(innermost);
        }
        if end_tag.is_some() {
            self.typos_in_unopened();
            if let Some(&innermost) = open.first() {
                self.misnamed(innermost);
                self.crossed(innermost);
            }
        }
    }

    fn typos_in_unclosed(&mut self, unclosed: &[usize]) {
        let mut content_end = self.cursor.position();
        for &start in unclosed.iter().take(MAX_CHAIN) {
            let content = self.chain_after(start, content_end);
            self.typos_among(&[&[start], &content[..]].concat(), &self.cursor[start]);
            if self.cursor.context(start).progress.rule.takes_text() && !self.cursor[start].is_repaired {
                self.less_than_sign(start);
            }
            // The end tag may have gone to a namesake that is only talked about.
            for &inner in &content {
                if self.cursor[inner].name == self.cursor[start].name && self.may_be_word(inner) {
                    self.less_than_sign(inner);
                }
            }
            if unclosed.len() == 1 {
                self.missing_end_tag(start, &content);
            }
            content_end = start;
        }
        // With several elements open at its end, the file was cut off.
        if unclosed.len() > 1 && self.cursor.position() < self.cursor.len() {
            self.omitted_end_tags(unclosed);
        }
    }

    fn typos_in_unopened(&mut self) {
        let at = self.cursor.position();
        let content = self.chain_before(at);
        self.typos_among(&[&content[..], &[at]].concat(), &self.cursor[at]);
        self.missing_start_tag(&content);
        self.stray_end_tag(at);
        if self.ends_shown_tag(at) {
            self.less_than_sign(at);
        }
    }

    /// The indexes of an open element's children up to `end`, and of the tags and children of those that have its name.
    fn chain_after(&mut self, start: usize, end: usize) -> Vec<usize> {
        let cursor = self.cursor;
        let mut found = Vec::new();
        let mut depth = 0;
        let mut most = MAX_CHILDREN;
        let mut index = start + 1;
        while index < end && found.len() < most {
            found.push(index);
            let token = &cursor[index];
            if depth == 0 && cursor.was_refused(index) {
                most = most.min(found.len() + AFTER_MISFIT);
            }
            match token.kind {
                TokenKind::Start if token.name == cursor[start].name && depth < MAX_CHAIN => depth += 1,
                TokenKind::Start => {
                    self.is_complete &= token.name != cursor[start].name;
                    index = cursor.partner(index).unwrap_or(index);
                }
                TokenKind::End => depth -= 1,
                _ => {}
            }
            index += 1;
        }
        self.is_complete &= found.len() < MAX_CHILDREN;
        let _ = self.budget.spend(found.len());
        found
    }

    /// The same for the siblings before an end tag, back to the first that its element could not hold.
    fn chain_before(&mut self, end: usize) -> Vec<usize> {
        let cursor = self.cursor;
        let dtd = self.tokenizer.dtd;
        let rule = ContentProgress::inside(&cursor[end], dtd).rule;
        let may_hold =
            |token: &RowToken| !dtd.has_dtd || token.child.is_none_or(|child| rule.mentions(child));
        let first = cursor.context(end).open.map_or(0, |start| start + 1);

        let mut found = Vec::new();
        let mut depth = 0;
        let mut seen_again = 0;
        let mut index = end;
        while index > first {
            index -= 1;
            let token = &cursor[index];
            let is_namesake = token.name == cursor[end].name;
            match token.kind {
                TokenKind::End if is_namesake && may_hold(token) && depth < MAX_CHAIN => depth += 1,
                TokenKind::End => {
                    self.is_complete &= !is_namesake || !may_hold(token);
                    found.extend(is_namesake.then_some(index));
                    index = cursor.partner(index).unwrap_or(index);
                }
                TokenKind::Start => depth -= 1,
                _ => {}
            }
            found.push(index);
            if depth == 0 && !may_hold(token) {
                break;
            }
            // What lies before an earlier repair has been looked through for that one.
            seen_again += usize::from(index < cursor.last_splice);
            if found.len() >= MAX_CHILDREN || seen_again > MAX_SEEN_AGAIN {
                self.is_complete = false;
                break;
            }
        }
        let _ = self.budget.spend(found.len());
        found.reverse();
        found
    }

    /// Typos in the tokens that are, or may be meant as, tags with the name of `like`.
    fn typos_among(&mut self, indexes: &[usize], like: &RowToken) {
        let cursor = self.cursor;
        let name = self.name(like);
        for &index in indexes {
            self.is_complete &= !self.may_hide_tags(&cursor[index]);
            if cursor[index].kind == TokenKind::Text {
                self.typos_in_text(index, &name);
            }
        }

        let tags: Vec<usize> =
            indexes.iter().copied().filter(|&index| cursor[index].name == like.name).collect();
        self.is_complete &= tags.len() <= MAX_TAGS;
        for &index in tags.iter().take(MAX_TAGS).chain(tags.iter().skip(MAX_TAGS).last()) {
            // A tag that has its partner has the right name.
            if index < cursor.position() && cursor.partner(index).is_some() {
                self.typos_with_slash(index);
            } else {
                self.typos_in_tag(index);
            }
            self.typed_twice(index);
        }
    }

    fn typed_twice(&mut self, index: usize) {
        let first = &self.cursor[index];
        let is_copy = |second: &&RowToken| {
            !first.is_repaired && !second.is_repaired && self.slice(second) == self.slice(first)
        };
        let Some(second) = self.cursor.get(index + 1).filter(is_copy) else { return };

        let slash = if first.kind == TokenKind::End { "/" } else { "" };
        let tag = format!("`<{slash}{}>`", short(&self.name(first)));
        let edit = Edit::remove(layout::with_its_line(self.text, second.span.clone()));
        let proposal = Proposal::new(
            Effect::RemovesTags { is_doubled: true },
            format!("remove the second {tag}"),
            [edit],
        )
        .implies(format!("{tag} is typed twice"));
        let splice = Splice { range: index + 1..index + 2, tokens: Vec::new() };
        let mut candidate = SyntaxCandidate::new(proposal, vec![splice], odd::TAG_TYPED_TWICE);
        if index + 1 != self.cursor.position() {
            candidate.labels.push((second.span.clone(), "this is the second".to_owned()));
        }
        self.candidates.push(candidate);
    }

    fn stray_end_tag(&mut self, index: usize) {
        let tag = &self.cursor[index];
        if tag.is_repaired {
            return;
        }
        // In mixed content even a line end is text.
        let is_in_text = self.cursor.context(index).progress.rule.takes_text();
        let span =
            if is_in_text { tag.span.clone() } else { layout::with_its_line(self.text, tag.span.clone()) };
        let name = self.name(tag);
        let action = format!("remove `</{}>`", short(&name));
        let proposal = Proposal::new(Effect::RemovesTags { is_doubled: false }, action, [Edit::remove(span)])
            .implies(format!("`</{}>` closes nothing: no such element is open here", short(&name)));
        let splice = Splice { range: index..index + 1, tokens: Vec::new() };
        self.candidates.push(SyntaxCandidate::new(proposal, vec![splice], odd::STRAY_TAG));
    }

    /// The innermost open element and the end tag belong together, and one has the wrong name.
    fn misnamed(&mut self, start: usize) {
        let end = self.cursor.position();
        for (wrong, right) in [(end, start), (start, end)] {
            if self.cursor[wrong].is_repaired {
                continue;
            }
            let typed = self.name(&self.cursor[wrong]);
            let meant = self.name(&self.cursor[right]);
            let span = self.name_span(&self.cursor[wrong]);
            let edits = [Edit::replace(span, &meant)];
            let Some(rescanned) = self.rescan(wrong, &edits) else { continue };

            // The other tag vouches for the name, so any one wrong letter will do.
            let is_near =
                typed.len() <= 80 && strsim::osa_distance(&typed.to_lowercase(), &meant.to_lowercase()) <= 1;
            if !is_near && names::hides_words(&meant, true) {
                continue;
            }
            // But `<b>` and `<i>` are as near as that, and a name that is declared may well be meant.
            let is_swapped = typed.len() == 2 && typed.chars().rev().eq(meant.chars());
            let is_distinct = typed.len() != meant.len()
                || typed.len() > 3
                || is_swapped
                || typed.eq_ignore_ascii_case(&meant);
            let may_be_meant = self.tokenizer.dtd.declared(&typed).is_some()
                || (names::is_word(&typed) && !typed.eq_ignore_ascii_case(&meant));
            let action = if wrong == end {
                format!("write `</{}>`", short(&meant))
            } else {
                format!("write `<{}` in the start tag", short(&meant))
            };
            let proposal = Proposal::new(
                Effect::Renames { is_typo: is_near && is_distinct && !may_be_meant },
                action,
                edits,
            );

            let is_unused = self.cursor.count_tags(self.cursor[right].name) < 2;
            let oddness = odd::MISSPELT_TAG + if is_unused { odd::UNUSED_NAME } else { 0.0 };
            let mut candidate = rescanned.into_candidate(proposal, oddness);
            if !is_near {
                candidate.cost += costs::WRONG_NAME - costs::TYPO;
            }
            self.candidates.push(candidate);
        }
    }

    fn name_span(&self, tag: &RowToken) -> Span {
        let start = tag.span.start + if tag.kind == TokenKind::End { 2 } else { 1 };
        start..start + self.tokenizer.spelling(tag.name).len()
    }

    /// `<a><b></a></b>`, where either pair of tags may be in the wrong order.
    fn crossed(&mut self, start: usize) {
        let cursor = self.cursor;
        let end = cursor.position();
        if !cursor
            .get(end + 1)
            .is_some_and(|next| next.kind == TokenKind::End && next.name == cursor[start].name)
        {
            return;
        }
        self.swap_tags(end, odd::SWAPPED_KEYS);
        if start > 0
            && cursor[start - 1].kind == TokenKind::Start
            && cursor[start - 1].name == cursor[end].name
        {
            self.swap_tags(start - 1, odd::SWAPPED_KEYS + odd::EXTRA_KEY);
        }
    }

    fn swap_tags(&mut self, index: usize, oddness: f32) {
        let first = &self.cursor[index];
        let second = &self.cursor[index + 1];
        if [first, second].iter().any(|tag| tag.is_repaired || tag.is_broken) {
            return;
        }
        let edits = [
            Edit::copy(first.span.clone(), self.text, second.span.clone()),
            Edit::copy(second.span.clone(), self.text, first.span.clone()),
        ];
        let [one, other] = [first, second].map(|tag| short(self.slice(tag)));
        let proposal = Proposal::new(Effect::Notation, format!("put `{other}` first"), edits)
            .implies(format!("`{one}` and `{other}` are in the wrong order"));

        let at = |tag: &RowToken, place: &RowToken| RowToken {
            span: place.span.clone(),
            is_repaired: true,
            ..tag.clone()
        };
        let splice = Splice { range: index..index + 2, tokens: vec![at(second, first), at(first, second)] };
        self.candidates.push(SyntaxCandidate::new(proposal, vec![splice], oddness));
    }
}
