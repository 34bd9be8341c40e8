//! The explanations of one flaw: gathered by the modules beside this one, then tried and ranked.

use super::cursor::{Splice, TagFlaw, TokenCursor};
use super::token::{RowToken, TagName, TokenKind, Tokenizer};
use super::trial::{Trial, TrialResult};
use crate::model::Budget;
use crate::repair::costs::{self, ABOUT_THE_SAME, Cost, Oddness, odd};
use crate::repair::patch::Patched;
use crate::repair::proposal::{Advice, Proposal, Ranked};
use crate::repair::usage::Usage;
use crate::syntax::outline::Span;
use crate::syntax::outline::scanner::{self, Close};

/// What stays the same from one flaw to the next.
#[derive(Clone, Copy)]
pub struct TextHabits<'a> {
    pub text: &'a str,
    /// Counted when it is first needed, since most flaws have one explanation.
    pub usage: &'a dyn Fn() -> &'a Usage<'a>,
    /// The text shows tags to its reader, as in `&lt;p>`.
    pub shows_tags: bool,
    /// It has tags that end in ` >`.
    pub pads_tags: bool,
}

/// One explanation.
pub struct SyntaxCandidate {
    pub proposal: Proposal,
    /// What the proposal makes of the tokens, in order.
    pub splices: Vec<Splice>,
    pub cost: Cost,
    pub oddness: Oddness,
    /// Other places that matter if it is the only explanation, each with why.
    pub labels: Vec<(Span, String)>,
    /// Nothing in the tokens that it makes is known to be wrong or in doubt.
    pub is_clean: bool,
}

impl SyntaxCandidate {
    pub fn new(proposal: Proposal, splices: Vec<Splice>, oddness: Oddness) -> SyntaxCandidate {
        SyntaxCandidate { proposal, splices, cost: costs::TYPO, oddness, labels: Vec::new(), is_clean: true }
    }
}

impl Ranked for SyntaxCandidate {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn oddness(&self) -> Oddness {
        self.oddness
    }
}

pub struct SyntaxSearch<'s, 'a> {
    pub setting: TextHabits<'a>,
    pub text: &'a str,
    pub cursor: &'s TokenCursor<'a>,
    pub tokenizer: &'s mut Tokenizer<'a>,
    pub budget: &'s mut Budget,
    pub candidates: Vec<SyntaxCandidate>,
    /// No bound has kept an explanation from being tried.
    pub is_complete: bool,
    /// For tags that do not pair up, the kinds and names of which there may be one too many.
    pub surplus: Vec<(TokenKind, Option<TagName>)>,
}

impl<'a> SyntaxSearch<'_, 'a> {
    /// The best explanation of the flaw at the cursor, and the advice on it.
    pub fn explain(mut self, flaw: TagFlaw) -> Option<(SyntaxCandidate, Advice)> {
        let at = self.cursor.position();
        match flaw {
            TagFlaw::Broken if self.nameless_value(at) => {}
            TagFlaw::Broken => {
                self.typos_in_broken_token(at);
                self.habits_in_broken_token(at);
            }
            TagFlaw::AfterRoot => self.doubled_bracket(at),
            TagFlaw::Unmatched | TagFlaw::Unfinished => self.typos_in_tags(),
        }

        let mut candidates = self.tried(flaw);
        candidates.sort_by(|one, other| one.oddness.total_cmp(&other.oddness));
        let write = |candidate: &SyntaxCandidate| Some(candidate.proposal.clone());
        let (index, mut advice) =
            Advice::ranked(&candidates, write, |one, other| self.give_same_document(one, other))?;

        let best = candidates.swap_remove(index);
        if !best.is_clean || (flaw == TagFlaw::Unfinished && self.may_be_cut_off()) {
            advice = advice.contested();
        }
        advice.is_alone &= self.is_complete && self.budget.0 > 0;
        Some((best, advice))
    }

    /// Whether the last token of a text that ends too soon could be followed by more.
    fn may_be_cut_off(&self) -> bool {
        let last = self.cursor.len() - 1;
        self.cursor[last].kind != TokenKind::Text && !self.cursor.was_refused(last)
    }

    /// The candidates that help and are not far behind, with what is left wrong after each added to its cost.
    fn tried(&mut self, flaw: TagFlaw) -> Vec<SyntaxCandidate> {
        let mut candidates = std::mem::take(&mut self.candidates);
        let trial = Trial::around(self.text, self.cursor, self.tokenizer.dtd, &candidates);
        let as_typed = trial.run(&[], None);
        // At the end of a file that is cut off, nothing is to be explained.
        let is_at_end =
            self.cursor.get(self.cursor.position()).is_none_or(|token| token.span.end == self.text.len());
        let helps = |tally: &TrialResult| match flaw {
            _ if is_at_end => tally.flaws == 0,
            TagFlaw::Broken => true,
            _ => tally.flaws < as_typed.flaws,
        };

        candidates.retain_mut(|candidate| {
            if self.budget.spend(trial.steps()).is_err() {
                return false;
            }
            let tally = trial.run(&candidate.splices, None);
            candidate.cost +=
                costs::FLAW_LEFT * tally.flaws as Cost + costs::FAULT_LEFT * tally.faults as Cost;
            candidate.is_clean &= tally.is_clean_nearby;
            helps(&tally)
        });

        let least = candidates.iter().map(|candidate| candidate.cost).min().unwrap_or(0);
        candidates.retain(|candidate| candidate.cost <= least + ABOUT_THE_SAME);
        if candidates.len() > 1 {
            for candidate in &mut candidates {
                let _ = self.budget.spend(4 * trial.steps());
                let tally = trial.run(&candidate.splices, Some((self.setting.usage)()));
                candidate.oddness += tally.oddness + odd::PER_COST * candidate.cost as Oddness;
            }
        }
        candidates
    }

    /// Whether a splice could make the tags pair up. Most cannot, and this saves trying them.
    pub fn may_balance(&self, splice: &Splice) -> bool {
        let lessens = |&(kind, name): &(TokenKind, Option<TagName>)| {
            let weight = |token: &RowToken| match token.kind {
                TokenKind::Start | TokenKind::End if token.name == name => {
                    if token.kind == kind {
                        1
                    } else {
                        -1
                    }
                }
                _ => 0,
            };
            let before: isize = splice.range.clone().map(|index| weight(&self.cursor[index])).sum();
            splice.tokens.iter().map(weight).sum::<isize>() < before
        };
        self.surplus.is_empty() || self.surplus.iter().any(lessens)
    }

    pub fn slice(&self, token: &RowToken) -> &'a str {
        &self.text[token.span.clone()]
    }

    pub fn name(&self, token: &RowToken) -> String {
        self.tokenizer.spelling(token.name).to_owned()
    }

    fn give_same_document(&mut self, one: &SyntaxCandidate, other: &SyntaxCandidate) -> bool {
        let ranges = || one.splices.iter().chain(&other.splices).map(|splice| &splice.range);
        let first = ranges().map(|range| range.start).min().unwrap_or(0).saturating_sub(1);
        let after = ranges().map(|range| range.end).max().unwrap_or(0);
        let piece = self.cursor[first].span.start
            ..self.cursor.get(after).map_or(self.text.len(), |token| token.span.end);

        let _ = self.budget.spend(piece.len());
        let reading = |candidate: &SyntaxCandidate| {
            self.reading(&Patched::new(self.text, piece.clone(), &candidate.proposal.edits).text)
        };
        reading(one) == reading(other)
    }

    /// A text without what XML and a reader make nothing of: how a tag is written, and which side of it a space is on.
    fn reading(&self, text: &str) -> String {
        let mut reading = String::new();
        let mut scanner = self.tokenizer.scanner(text, 0);
        let is_in_text = self.cursor.context(self.cursor.position()).progress.rule.takes_text();
        let mut has_space = false;
        loop {
            let start = scanner.at;
            match scanner.next_token() {
                None => return reading,
                Some(scanner::Token::Start { name, attributes, close }) => {
                    reading.extend(["<", &text[name.clone()]]);
                    for given in attributes {
                        reading.extend([" ", &text[given.name], "=\0", &text[given.value], "\0"]);
                    }
                    reading.push('>');
                    if matches!(close, Close::Empty) {
                        reading.extend(["</", &text[name], ">"]);
                    }
                }
                Some(scanner::Token::End { name }) => {
                    reading.extend(["</", &text[name], ">"]);
                }
                Some(scanner::Token::Characters)
                    if !is_in_text && text[start..scanner.at].trim_ascii().is_empty() => {}
                Some(scanner::Token::Characters) => {
                    for c in text[start..scanner.at].chars() {
                        if !c.is_ascii_whitespace() {
                            reading.extend(std::mem::take(&mut has_space).then_some(' '));
                            reading.push(c);
                        }
                        has_space |= c.is_ascii_whitespace();
                    }
                }
                Some(_) => reading.push_str(&text[start..scanner.at]),
            }
        }
    }

    /// Whether a comment, an instruction or a CDATA section may have swallowed tags.
    pub fn may_hide_tags(&self, token: &RowToken) -> bool {
        matches!(token.kind, TokenKind::Misc | TokenKind::Opaque)
            && self.slice(token).bytes().skip(1).any(|byte| byte == b'<')
    }
}
