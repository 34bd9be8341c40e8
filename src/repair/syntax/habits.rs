//! Explanations of broken markup that are no typo: it is written as HTML, a word processor or plain
//! text would have it.

use super::search::SyntaxSearch;
use super::token::TokenKind;
use crate::diagnostic::wording::short;
use crate::dtd::{Attribute, Presence};
use crate::repair::costs::{self, Cost, Oddness, odd};
use crate::repair::proposal::{Edit, Proposal};
use crate::repair::safety::Effect;
use crate::repair::vocabulary::Child;
use crate::syntax::outline::scanner::Token;
use crate::syntax::outline::{
    Flaw, FlawKind, QuoteFault, Span, nameless_value, quote_reference, starts_nameless_value,
};

/// How far after a `<` a `>` makes it look like a tag.
const LONGEST_TAG: usize = 200;
const MAX_INCH_MARKS: usize = 20;
/// How many names are tried for a value that has none.
const MAX_NAMES: usize = 3;

/// The repair of one flaw in a tag's attributes.
struct ValueRepair {
    edits: Vec<Edit>,
    action: String,
    mistake: String,
    looks_like_markup: bool,
    extra_cost: Cost,
}

impl SyntaxSearch<'_, '_> {
    pub(super) fn habits_in_broken_token(&mut self, index: usize) {
        let written = self.slice(&self.cursor[index]);
        if written.starts_with("<!--") {
            return self.hyphens_in_comment(index);
        }
        let is_declared_tag =
            self.cursor[index].child.and_then(Child::symbol).is_some() && written.contains('=');
        if !written.starts_with("<![") && !written.starts_with("<!DOCTYPE") && !is_declared_tag {
            self.less_than_sign(index);
        }
        if matches!(self.cursor[index].kind, TokenKind::Start | TokenKind::Empty) {
            self.values(index);
            self.name_without_value(index);
            self.inch_marks(index);
        }
    }

    fn offer(&mut self, index: usize, proposal: Proposal, extra_cost: Cost, oddness: Oddness) {
        let Some(rescanned) = self.rescan(index, &proposal.edits) else { return };
        let mut candidate = rescanned.into_candidate(proposal, oddness);
        candidate.cost += extra_cost;
        self.candidates.push(candidate);
    }

    /// The `<` that starts a token is meant as text.
    pub(super) fn less_than_sign(&mut self, index: usize) {
        if self.cursor.edges.is_document && self.cursor.context(index).open.is_none() {
            return;
        }
        let start = self.cursor[index].span.start;
        let dialect = &self.tokenizer.dtd.grammar.dialect;
        let starts_markup =
            |text: &str| dialect.starts_name(text.as_bytes()) || text.starts_with(['/', '!', '?', '[']);

        // As in `a << b`. In `<<b>` the last one starts a tag.
        let row = self.text[start..].bytes().take_while(|&byte| byte == b'<').count();
        let count = if row > 1 && starts_markup(&self.text[start + row..]) { row - 1 } else { row };
        let after = &self.text[start + count..];

        let near = &self.text[start + count..self.boundary_after(start + count + LONGEST_TAG)];
        let inside = near.split('<').next().and_then(|near| near.split_once('>')).map(|(inside, _)| inside);
        let is_in_sentence = index > 0 && self.cursor[index - 1].kind == TokenKind::Text;
        let is_arrow = is_in_sentence && (after.starts_with("-- ") || after.starts_with("? "));
        let is_likely_text = is_arrow
            || (is_in_sentence && self.is_instruction_in_prose(index))
            || self.may_be_word(index)
            || self.ends_shown_tag(index)
            || (self.is_in_code(index) && after.starts_with('<'));
        let is_like_tag = !is_likely_text
            && inside.is_some_and(|inside| !inside.starts_with(' ') && !inside.ends_with(' '));
        let looks_like_markup = inside.is_some()
            || starts_markup(after)
            || after.starts_with('<')
            || after.starts_with("--")
            || count > 3;

        let edit = Edit::replace(start..start + count, "&lt;".repeat(count));
        let proposal = Proposal::new(
            Effect::MakesText { looks_like_markup },
            "write `&lt;` for a less-than sign",
            [edit],
        );
        let extra_cost = if is_like_tag && !self.setting.shows_tags { costs::COINCIDENCE } else { 0 };
        let oddness = match (is_likely_text, is_like_tag) {
            (true, _) => odd::WORD_OF_TEXT,
            (_, true) => odd::UNESCAPED + odd::STRAY_TAG,
            _ => odd::UNESCAPED,
        };
        let proposal = if looks_like_markup {
            proposal
        } else {
            proposal.implies("a bare `<` stands here, and starts no tag")
        };
        self.offer(index, proposal, extra_cost, oddness);
    }

    fn hyphens_in_comment(&mut self, index: usize) {
        let span = self.cursor[index].span.clone();
        let Some(body) = self.text[span.start + "<!--".len()..span.end].strip_suffix("-->") else { return };
        // With another comment inside, this one has lost its end, and would hide what lies between.
        if body.contains("<!--") {
            return;
        }
        let hyphens = body.match_indices('-').map(|(offset, _)| span.start + "<!--".len() + offset + 1);
        let edits = hyphens
            .filter(|&after| self.text[after..].starts_with('-'))
            .map(|after| Edit::insert(after, " "));
        let proposal =
            Proposal::new(Effect::Guess, "write `- -`", edits).implies("`--` may not stand inside a comment");
        self.offer(index, proposal, 0, odd::UNESCAPED);
    }

    /// All the values of a start tag whose quotes are missing or typographic, or that hold a quote or a `<`.
    fn values(&mut self, index: usize) {
        let mut scanner = self.tokenizer.scanner(self.text, self.cursor[index].span.start);
        scanner.next_token();
        let flaws: Vec<&Flaw> = scanner.flaws.iter().filter(|flaw| !flaw.kind.is_local()).collect();
        let Some(repairs) = flaws.iter().map(|flaw| self.value_repair(flaw)).collect::<Option<Vec<_>>>()
        else {
            return;
        };
        self.offer_values(index, &repairs);

        // In `<a href=docs/>`, the slash may belong to the value.
        let Some(&&Flaw { kind: FlawKind::UnquotedValue, ref span }) = flaws.last() else { return };
        if self.text[span.end..].starts_with("/>") {
            let mut repairs = repairs;
            repairs.pop();
            repairs.push(self.quoted(span.start..span.end + 1));
            self.offer_values(index, &repairs);
        }
    }

    /// `<hr noshade/>`, which HTML and SGML allow for `noshade="noshade"`.
    fn name_without_value(&mut self, index: usize) {
        let token = &self.cursor[index];
        let mut scanner = self.tokenizer.scanner(self.text, token.span.start);
        scanner.next_token();
        let Some(Flaw { kind: FlawKind::Malformed, span }) = scanner.flaws.first() else { return };
        let read = self.text[span.clone()].trim_ascii_end();
        let Some((_, name)) = read.rsplit_once(|c: char| c.is_ascii_whitespace()) else { return };

        let dtd = self.tokenizer.dtd;
        let declared = token.child.and_then(Child::symbol).and_then(|element| dtd.attribute(element, name));
        let is_listed =
            declared.is_some_and(|declared| dtd.grammar.values(declared).any(|value| value == name));
        if is_listed || !dtd.has_dtd {
            let effect = if is_listed { Effect::Notation } else { Effect::Guess };
            let edit = Edit::insert(span.start + read.len(), format!("=\"{name}\""));
            let proposal = Proposal::new(effect, format!("write `{0}=\"{0}\"`", short(name)), [edit]);
            self.offer(index, proposal.implies("an attribute lacks its value"), 0, odd::FORGOTTEN_QUOTES);
        }
    }

    /// `<hr "1"/>`. Offers the attributes that could have the value, and says whether the tag has such a one.
    pub(super) fn nameless_value(&mut self, index: usize) -> bool {
        let token = &self.cursor[index];
        let mut scanner = self.tokenizer.scanner(self.text, token.span.start);
        let Some(Token::Start { name, attributes, .. }) = scanner.next_token() else { return false };
        let read = attributes.last().map_or(name.end, |last| last.end);
        let rest = self.text[read..].trim_ascii_start();
        let start = self.text.len() - rest.len();
        if start == read || !starts_nameless_value(rest.as_bytes()) {
            return false;
        }

        let grammar = self.tokenizer.dtd.grammar;
        let literal = rest.trim_start_matches('=').trim_ascii_start();
        let value = literal[1..].split(&literal[..1]).next().unwrap_or_default();
        let is_given = |name: &str| attributes.iter().any(|given| &self.text[given.name.clone()] == name);
        let element = token.child.and_then(Child::symbol);
        let declared = element.into_iter().flat_map(|element| &grammar.element(element).attributes);
        let mut fitting: Vec<&Attribute> = declared
            .filter(|one| grammar.fits(one, value.as_bytes()) && !is_given(grammar.attribute_name(one)))
            .collect();
        // One that is required, or lists the value, has more to show for itself.
        fitting.sort_by_key(|one| (one.presence != Presence::Required, grammar.values(one).next().is_none()));

        for attribute in fitting.into_iter().take(MAX_NAMES) {
            let name = grammar.attribute_name(attribute);
            let edit =
                Edit::insert(start, if rest.starts_with('=') { name.to_owned() } else { format!("{name}=") });
            let proposal = Proposal::new(Effect::Guess, format!("give it the name `{name}`"), [edit]);
            self.offer(index, proposal.implies(nameless_value().message), 0, odd::DROPPED_KEY);
        }
        true
    }

    /// In `alt="A 27" monitor"` the second quote seems to end the value.
    fn inch_marks(&mut self, index: usize) {
        let tag = &self.cursor[index];
        let marks = self.slice(tag).match_indices("\" ").map(|(offset, _)| tag.span.start + offset);
        for at in marks.take(MAX_INCH_MARKS).collect::<Vec<_>>() {
            if self.text[..at].ends_with(char::is_numeric) {
                let edit = Edit::replace(at..at + 1, "&quot;");
                let proposal = Proposal::new(
                    Effect::MakesText { looks_like_markup: true },
                    "write `&quot;` for the one inside",
                    [edit],
                );
                self.offer(index, proposal, 0, odd::UNESCAPED);
            }
        }
    }

    fn offer_values(&mut self, index: usize, repairs: &[ValueRepair]) {
        let Some(first) = repairs.first() else { return };
        let effect =
            Effect::MakesText { looks_like_markup: repairs.iter().any(|repair| repair.looks_like_markup) };
        let others = repairs.iter().any(|repair| repair.action != first.action);
        let action = if others {
            format!("{}, and repair the other values", first.action)
        } else {
            first.action.clone()
        };
        let edits = repairs.iter().flat_map(|repair| repair.edits.clone());
        let extra_cost = repairs.iter().map(|repair| repair.extra_cost).sum();
        self.offer(
            index,
            Proposal::new(effect, action, edits).implies(&first.mistake),
            extra_cost,
            odd::FORGOTTEN_QUOTES,
        );
    }

    fn value_repair(&self, flaw: &Flaw) -> Option<ValueRepair> {
        let span = flaw.span.clone();
        let repair = |edits, action: &str, mistake: &str| ValueRepair {
            edits,
            action: action.to_owned(),
            mistake: mistake.to_owned(),
            looks_like_markup: false,
            extra_cost: 0,
        };
        Some(match flaw.kind {
            FlawKind::UnquotedValue => self.quoted(span),
            FlawKind::CurlyQuotes => {
                let length = '“'.len_utf8();
                let quotes = [span.start..span.start + length, span.end - length..span.end];
                let edits = quotes.map(|quote| Edit::replace(quote, '"')).into();
                repair(
                    edits,
                    "write plain quotes, `\"`",
                    "an attribute's value stands between typographic quotes",
                )
            }
            FlawKind::LessThan => {
                // After a `>`, the value has more likely lost its closing quote.
                let follows_bracket = self.text[..span.start]
                    .rsplit(['"', '\''])
                    .next()
                    .is_some_and(|value| value.contains('>'));
                let rest_of_value = self.text[span.end..].split(['"', '\'']).next().unwrap_or_default();
                let edits = vec![Edit::replace(span, "&lt;")];
                ValueRepair {
                    looks_like_markup: follows_bracket
                        || rest_of_value.is_empty()
                        || rest_of_value.contains('>'),
                    ..repair(
                        edits,
                        "write `&lt;` for a less-than sign",
                        "a `<` may not stand in an attribute's value",
                    )
                }
            }
            FlawKind::Quotes(fault @ QuoteFault::Inner { .. }) => {
                let quote = self.text.as_bytes()[span.start];
                let value = &self.text[span.start + 1..span.end];
                let reference = quote_reference(quote);
                let inner: Vec<usize> =
                    value.match_indices(char::from(quote)).map(|(offset, _)| offset).collect();
                let edits = inner
                    .iter()
                    .map(|offset| span.start + 1 + offset)
                    .map(|at| Edit::replace(at..at + 1, reference));

                let is_quotation = inner.len().is_multiple_of(2)
                    && inner.chunks(2).all(|pair| is_quoted_phrase(value, pair));
                let may_be_meant = is_quotation
                    || value.contains(reference)
                    || value[..inner[0]].ends_with(char::is_numeric)
                    || (quote == b'\'' && value[..inner[0]].ends_with(char::is_alphabetic));
                let action = format!("write `{reference}` for each one inside");
                ValueRepair {
                    // Spreadsheets double the quotes around a value.
                    looks_like_markup: !is_quotation || inner == [0, value.len() - 1],
                    extra_cost: if may_be_meant { 0 } else { costs::COINCIDENCE },
                    ..repair(edits.collect(), &action, &fault.problem(quote).message)
                }
            }
            _ => return None,
        })
    }

    fn quoted(&self, value: Span) -> ValueRepair {
        let written = &self.text[value.clone()];
        ValueRepair {
            edits: vec![Edit::insert(value.start, '"'), Edit::insert(value.end, '"')],
            action: format!("write `\"{}\"`", short(written)),
            mistake: "an attribute's value lacks its quotes".to_owned(),
            // Other marks may have been meant as the quotes, or as the space before another attribute.
            looks_like_markup: written.starts_with(|c: char| !c.is_alphanumeric() && !"#./+-_".contains(c))
                || written.split('?').next().is_some_and(|before_query| before_query.contains('=')),
            extra_cost: 0,
        }
    }
}

/// Whether two quotes in a value stand as those around a word or a phrase do.
fn is_quoted_phrase(value: &str, pair: &[usize]) -> bool {
    let phrase = &value[pair[0] + 1..pair[1]];
    let is_apart = value[..pair[0]].chars().next_back().is_none_or(|before| before == ' ' || before == '(');
    is_apart && !phrase.is_empty() && phrase.trim() == phrase && !phrase.contains('=')
}
