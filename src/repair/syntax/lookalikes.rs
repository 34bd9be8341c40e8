//! What only looks like markup with a typo in it: an arrow, an inch, a placeholder, a tag that a sentence talks about.

use super::cursor::ContentProgress;
use super::rescan::{Rescanned, terminator};
use super::search::SyntaxSearch;
use super::token::TokenKind;
use crate::repair::names;
use crate::repair::proposal::Edit;
use crate::repair::syntax::token::RowToken;
use crate::repair::vocabulary::Child;
use crate::syntax::layout;
use crate::syntax::outline::scanner;

impl SyntaxSearch<'_, '_> {
    pub(super) fn is_in_value(&self, rescanned: &Rescanned, at: usize) -> bool {
        let Some((_, span)) = &rescanned.markup else { return false };
        match self.tokenizer.scanner(rescanned.text(), span.start).next_token() {
            Some(scanner::Token::Start { attributes, .. }) => {
                attributes.iter().any(|given| given.value.contains(&at))
            }
            _ => false,
        }
    }

    /// Whether a comment, an instruction or a CDATA section would start or end in the middle of a text. An arrow or
    /// a `]>` may just look like its edge there.
    pub(super) fn may_cut_words(&self, rescanned: &Rescanned, index: usize) -> bool {
        let Some((token, span)) = &rescanned.markup else { return false };
        let follows_text = index > 0 && self.cursor[index - 1].kind == TokenKind::Text;
        let was_opened = terminator(self.slice(&self.cursor[index])).is_some();
        let after = rescanned.text()[span.end..].split('<').next().unwrap_or_default();
        token.name.is_none() && (!after.trim_ascii().is_empty() || (follows_text && !was_opened))
    }

    /// Whether a bracket that is put in at `place` parts two letters that may be of one word, as in `System>` for <em>.
    pub(super) fn may_take_part_of_word(&self, rescanned: &Rescanned, index: usize, place: usize) -> bool {
        /// Few words start with a longer name by chance.
        const SHORT_NAME: usize = 3;
        let Some((tag, span)) = &rescanned.markup else { return false };
        let (before, after) = self.text.split_at(place);
        let is_letter = |c: char| c.is_uppercase() || c.is_lowercase();
        if !before.ends_with(is_letter) || !after.starts_with(char::is_lowercase) {
            return false;
        }

        let ends_start_tag = tag.kind == TokenKind::Start && rescanned.new_offset(place) > span.start + 1;
        let is_in_prose = self.cursor.context(index).progress.rule.takes_text();
        !ends_start_tag || (is_in_prose && self.name(tag).len() <= SHORT_NAME)
    }

    /// Whether edits would break the end of the comment, instruction or CDATA section before a token. That would run on
    /// to the end of the next, and make text of all the markup between.
    pub(super) fn reopens_section(&self, index: usize, edits: &[Edit]) -> bool {
        let Some(previous) = index.checked_sub(1).map(|index| &self.cursor[index]) else { return false };
        let is_section = !previous.is_broken && terminator(self.slice(previous)).is_some();
        is_section && edits.iter().any(|edit| edit.span.start < previous.span.end)
    }

    /// As in "Start the file with <?php and go on." A real instruction is short, or has pseudo-attributes.
    pub(super) fn is_instruction_in_prose(&self, index: usize) -> bool {
        const MOST_WORDS: usize = 3;
        let written = self.slice(&self.cursor[index]);
        let body = written.split('>').next().unwrap_or_default();
        written.starts_with("<?") && !body.contains('=') && body.split_whitespace().nth(MOST_WORDS).is_some()
    }

    /// `a=="b"` could be `a="=b"`, but hardly any value starts with `=`.
    pub(super) fn is_by_doubled_equals(&self, at: usize) -> bool {
        self.text[..at].ends_with('=') && self.text[at..].starts_with('=')
    }

    pub(super) fn is_in_code(&self, index: usize) -> bool {
        self.cursor.context(index).open.is_some_and(|open| names::holds_code(&self.name(&self.cursor[open])))
    }

    /// Whether a start tag would say nothing as an empty element. It then is a word of the text, as in `List<String>`,
    /// or has lost its content with its end tag.
    pub(super) fn is_pointless_if_empty(&self, index: usize) -> bool {
        let tag = &self.cursor[index];
        let is_talked_about = self.is_in_code(index) || self.text[..tag.span.start].ends_with("the ");
        !self.slice(tag).contains('=') && (!self.is_always_empty(tag) || is_talked_about)
    }

    /// In `<step</step>`, the text has likely been deleted with the `>` at `place`.
    pub(super) fn may_have_lost_text(&self, index: usize, place: usize) -> bool {
        self.cursor[index].kind == TokenKind::Start
            && self.text[place..].starts_with("</")
            && self.is_pointless_if_empty(index)
    }

    /// An end tag seldom does, but one that is a word of the text always does: "Use <i> and not <b>, as <i> is old".
    pub(super) fn follows_space_in_line(&self, index: usize) -> bool {
        let start = self.cursor[index].span.start;
        self.text[..start].ends_with(' ') && layout::indent(self.text, start).is_none()
    }

    /// As in `&lt;b>so</b>`, where only the start tag has been escaped.
    pub(super) fn ends_shown_tag(&self, index: usize) -> bool {
        let tag = &self.cursor[index];
        let is_shown = |after: char| {
            self.slice(&self.cursor[index - 1]).contains(&format!("&lt;{}{after}", self.name(tag)))
        };
        tag.kind == TokenKind::End && index > 0 && ['>', '&', ' '].into_iter().any(is_shown)
    }

    pub(super) fn is_always_empty(&self, tag: &RowToken) -> bool {
        self.is_void(tag) || ContentProgress::inside(tag, self.tokenizer.dtd).rule.is_empty()
    }

    /// As in "Use the <para> tag", "Press <Enter>" and `#include <stdio.h>`.
    pub(super) fn may_be_word(&self, index: usize) -> bool {
        let tag = &self.cursor[index];
        let is_plain_start =
            tag.kind == TokenKind::Start && !tag.is_repaired && !self.slice(tag).contains(' ');
        if !is_plain_start || !self.cursor.context(index).progress.rule.takes_text() {
            return false;
        }
        let is_in_sentence = index > 0 && self.cursor[index - 1].kind == TokenKind::Text;
        let stands_apart = self.text[..tag.span.start].ends_with(' ')
            && self.text[tag.span.end..].starts_with([' ', '.', ',', ';', ':']);
        let is_unknown = tag.child == Some(Child::Undeclared)
            && !self.is_void(tag)
            && !self.cursor.is_ever_ended(tag.name);
        (is_in_sentence && stands_apart && !self.is_always_empty(tag)) || is_unknown
    }
}
