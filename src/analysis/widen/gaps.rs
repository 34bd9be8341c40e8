//! Turns a widened model into edits of the text that was typed.

use super::text::{DtdText, Obstacle, Side, Spot, in_one_text, last_character};
use crate::diagnostic::Fix;
use crate::dtd::{Declaration, DtdSpan};
use crate::model::widen::Draft;
use crate::model::{Kind, Symbol, Symbols};

pub struct TypedModel<'a> {
    pub text: &'a DtdText<'a>,
    pub declaration: &'a Declaration,
    /// The grammar's, and then the new ones.
    pub names: Symbols,
}

/// A name or a bracket of the typed model, and the text from there to the next.
struct Token {
    span: DtdSpan,
    suffix: &'static str,
    gap: String,
}

impl Token {
    fn with_suffix(&self) -> DtdSpan {
        DtdSpan { length: self.span.length + self.suffix.len() as u32, ..self.span }
    }

    /// What follows the token's suffix in a new gap, if the suffix stays as it is.
    fn after_suffix<'t>(&self, gap: &'t str) -> Option<&'t str> {
        gap.strip_prefix(self.suffix).filter(|rest| !rest.starts_with(['?', '*', '+']))
    }
}

impl<'a> TypedModel<'a> {
    /// The typed tokens are the same in both models, so only the gaps between them change.
    pub fn edits_for(&self, draft: &Draft) -> Result<Vec<Fix>, Obstacle> {
        let old = self.tokens(&Draft::of(&self.declaration.model, 0));
        let new = self.tokens(draft);
        let mut changes = Vec::new();
        for (index, (old_token, new_token)) in old.iter().zip(&new).enumerate() {
            if old_token.gap != new_token.gap {
                changes.extend(self.changes_in_gap(old_token, &new_token.gap, old.get(index + 1))?);
            }
        }
        // A group must end in the entity where it starts.
        let is_bracket =
            |change: &&Change| change.text.matches('(').count() != change.text.matches(')').count();
        in_one_text(&changes.iter().filter(is_bracket).map(|change| change.spot).collect::<Vec<_>>())?;
        let edit = |Change { spot, removed, text }| {
            self.text.edit(spot.file, spot.offset..spot.offset + removed, text)
        };
        Ok(changes.into_iter().map(edit).collect())
    }

    /// The first stands for the start of the model, and has no length.
    fn tokens(&self, draft: &Draft) -> Vec<Token> {
        let start = DtdSpan { length: 0, ..self.declaration.spans[0] };
        let mut tokens = vec![Token { span: start, suffix: "", gap: String::new() }];
        self.add_tokens(draft, &mut tokens);
        tokens
    }

    fn add_tokens(&self, draft: &Draft, tokens: &mut Vec<Token>) {
        let suffix = if draft.kind == Kind::Name(Symbol::TEXT) { "" } else { draft.repeat.suffix() };
        let typed = draft.typed.map(|id| self.declaration.spans[id]);
        let write = |tokens: &mut Vec<Token>, text: &str| {
            tokens.last_mut().into_iter().for_each(|last| last.gap += text)
        };
        let add = |tokens: &mut Vec<Token>, span: Option<DtdSpan>, text: &str, suffix: &'static str| {
            match span {
                Some(span) => tokens.push(Token { span, suffix, gap: String::new() }),
                None => write(tokens, text),
            }
            write(tokens, suffix);
        };
        if let Kind::Name(symbol) = draft.kind {
            return add(tokens, typed, self.names.name(symbol), suffix);
        }

        add(tokens, typed.map(|span| DtdSpan { length: 1, ..span }), "(", "");
        for (index, member) in draft.members.iter().enumerate() {
            if index > 0 {
                write(tokens, if draft.kind == Kind::Choice { " | " } else { ", " });
            }
            self.add_tokens(member, tokens);
        }
        let closing = |span: DtdSpan| {
            let length =
                span.length - u32::from(self.text.grammar.sources.slice(span).ends_with(['?', '*', '+']));
            DtdSpan { start: last_character(DtdSpan { length, ..span }), length: 1 }
        };
        add(tokens, typed.map(closing), ")", suffix);
    }

    /// The typed connector stays if it can. What is new goes before it, after it, or both.
    fn changes_in_gap(
        &self,
        token: &Token,
        new_gap: &str,
        next: Option<&Token>,
    ) -> Result<Vec<Change<'a>>, Obstacle> {
        let connector = &token.gap[token.suffix.len()..];
        let splits: Vec<(&str, &str)> = match connector {
            "" if token.span.length == 0 => vec![("", new_gap)],
            "" if next.is_none() => vec![(new_gap, "")],
            "" => {
                let all_ahead = token.after_suffix(new_gap).map(|rest| (token.suffix, rest));
                [(new_gap, "")].into_iter().chain(all_ahead).collect()
            }
            _ => new_gap
                .rmatch_indices(connector)
                .map(|(at, _)| (&new_gap[..at], &new_gap[at + connector.len()..]))
                .collect(),
        };
        let mut obstacle = None;
        for (behind, ahead) in splits {
            let changes =
                self.behind(token, behind).and_then(|behind| Ok([behind, self.ahead_of(next, ahead)?]));
            match changes {
                Ok(changes) => return Ok(changes.into_iter().flatten().collect()),
                Err(found) => _ = obstacle.get_or_insert(found),
            }
        }
        obstacle.map_or_else(|| self.in_place_of_gap(token, new_gap, next), Err)
    }

    /// Puts `text` in place of a token's suffix.
    fn behind(&self, token: &Token, text: &str) -> Result<Vec<Change<'a>>, Obstacle> {
        let after = || self.text.beside(token.with_suffix(), Side::After);
        match (token.after_suffix(text), self.text.touching(token.with_suffix(), Side::After)) {
            (Some(""), _) => Ok(Vec::new()),
            (Some(rest), _) => Ok(vec![Change::inserting(after()?, rest)]),
            (None, Ok(end)) => {
                let spot = end.moved_to(end.offset - token.suffix.len());
                Ok(vec![Change { spot, removed: token.suffix.len(), text: text.to_owned() }])
            }
            // A name that is all of a shared entity, as one with a prefix that can be switched is, becomes `(%name;)?`.
            (None, Err(_))
                if token.suffix.is_empty() && self.text.grammar.sources.slice(token.span) != ")" =>
            {
                let before = self.text.beside(token.span, Side::Before)?;
                Ok(vec![Change::inserting(before, "("), Change::inserting(after()?, &format!("){text}"))])
            }
            (None, Err(obstacle)) => Err(obstacle),
        }
    }

    fn ahead_of(&self, token: Option<&Token>, text: &str) -> Result<Vec<Change<'a>>, Obstacle> {
        let Some(token) = token.filter(|_| !text.is_empty()) else { return Ok(Vec::new()) };
        Ok(vec![Change::inserting(self.text.beside(token.span, Side::Before)?, text)])
    }

    /// For a gap whose connector goes.
    fn in_place_of_gap(
        &self,
        token: &Token,
        new_gap: &str,
        next: Option<&Token>,
    ) -> Result<Vec<Change<'a>>, Obstacle> {
        let after_suffix = token.after_suffix(new_gap);
        let text = after_suffix.unwrap_or(new_gap);
        let (after, removed_suffix) = match after_suffix {
            Some(_) => (self.text.beside(token.with_suffix(), Side::After)?, 0),
            None => (self.text.touching(token.with_suffix(), Side::After)?, token.suffix.len()),
        };
        let spot = after.moved_to(after.offset - removed_suffix);
        let end = self.text.beside(next.ok_or(Obstacle::Untraceable)?.span, Side::Before)?;
        in_one_text(&[spot, end])?;
        let between = spot.file.text.get(after.offset..end.offset).ok_or(Obstacle::Untraceable)?;
        // A line break stays.
        let text = match between.find('\n').filter(|_| between.trim_ascii().len() == 1) {
            Some(at) => format!("{}{}", text.trim_end(), between[at..].replace([',', '|'], " ")),
            None => text.to_owned(),
        };
        Ok(vec![Change { spot, removed: end.offset - spot.offset, text }])
    }
}

struct Change<'g> {
    spot: Spot<'g>,
    /// How many bytes go from there on.
    removed: usize,
    text: String,
}

impl<'g> Change<'g> {
    fn inserting(spot: Spot<'g>, text: &str) -> Change<'g> {
        Change { spot, removed: 0, text: text.to_owned() }
    }
}
