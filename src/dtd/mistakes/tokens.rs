//! The tokens of one broken declaration, with the text of its parameter entities in their places.

use super::opening::Opening;
use super::{Edit, Mistake, Setting, Site};
use crate::dtd::ParameterValue;
use crate::syntax::chars::space_length;
use crate::syntax::outline::Span;

/// A longer declaration is not explained.
const MAX_TOKENS: usize = 20_000;

const CURLY_DOUBLE: [char; 4] = ['“', '”', '„', '"'];
const CURLY_SINGLE: [char; 3] = ['‘', '’', '\''];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// A word after `#`.
    Hashed,
    /// With its quotes, which may be typographic.
    Literal,
    /// A literal that has no closing quote, up to the `>` at the end of its line.
    OpenLiteral,
    Mark(char),
    /// Other markup starts here, or the text ends.
    Beyond,
}

#[derive(Clone, Debug)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: &'t str,
    /// For a token that is not typed here, that of the reference which gives it.
    pub span: Span,
    pub is_typed: bool,
    pub follows_space: bool,
}

impl Token<'_> {
    /// Other declarations may use an entity too, so its text is never edited.
    pub fn editable(&self) -> Option<Span> {
        self.is_typed.then(|| self.span.clone())
    }

    pub fn is(&self, mark: char) -> bool {
        self.kind == Kind::Mark(mark)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.kind, Kind::Literal | Kind::OpenLiteral)
    }
}

pub struct Tokenizer<'t, 'o> {
    setting: Setting<'t>,
    opening: &'o Opening,
    at: usize,
    follows_space: bool,
    pub tokens: Vec<Token<'t>>,
    pub mistakes: Vec<Mistake>,
}

impl<'t, 'o> Tokenizer<'t, 'o> {
    /// The last token is `>`, the `[` of a DOCTYPE declaration, or [`Kind::Beyond`].
    pub fn run(setting: Setting<'t>, opening: &'o Opening) -> Option<Self> {
        let mut tokenizer = Tokenizer {
            setting,
            opening,
            at: opening.end,
            follows_space: false,
            tokens: Vec::new(),
            mistakes: Vec::new(),
        };
        let ends = |token: &Token| {
            token.kind == Kind::Beyond || token.is('>') || (token.is('[') && setting.site == Site::Prolog)
        };
        for _ in 0..MAX_TOKENS {
            tokenizer.step()?;
            if tokenizer.tokens.last().is_some_and(ends) {
                return Some(tokenizer);
            }
        }
        None
    }

    fn step(&mut self) -> Option<()> {
        let text = self.setting.text;
        let spaces = space_length(&text.as_bytes()[self.at..]);
        self.at += spaces;
        self.follows_space |= spaces > 0;

        let rest = &text[self.at..];
        if self.starts_other_markup(after_comments(rest)) {
            self.push(Kind::Beyond, 0);
        } else if rest.starts_with("<!--") {
            self.inner_comments(spaces);
        } else if let Some((name, length)) = self.reference(rest) {
            self.expand(name, length)?;
        } else {
            let (kind, length) = token_at(rest, self.setting)?;
            let (word, after) = rest.split_at(length);
            let glued = if kind == Kind::Word { self.glued_keyword(word, after) } else { None };
            self.push(kind, length - glued.map_or(0, str::len));
        }
        Some(())
    }

    /// The keyword at the end of a word such as `titleCDATA`, if what follows needs it.
    fn glued_keyword(&self, word: &str, after: &str) -> Option<&'static str> {
        let after = after.trim_ascii_start();
        let keywords: &[&str] = match self.opening.keyword {
            "ELEMENT" if self.tokens.is_empty() && after.starts_with('>') => &["EMPTY", "ANY"],
            "ATTLIST" if after.starts_with(['#', '"', '\'']) => &["CDATA", "NMTOKEN"],
            "DOCTYPE" | "NOTATION" if after.starts_with(['"', '\'']) => &["SYSTEM", "PUBLIC"],
            _ => &[],
        };
        let ends_word = |keyword: &&str| {
            word.strip_suffix(keyword).is_some_and(|name| name.ends_with(char::is_lowercase))
        };
        keywords.iter().copied().find(ends_word)
    }

    fn push(&mut self, kind: Kind, length: usize) {
        let span = self.at..self.at + length;
        let text = &self.setting.text[span.clone()];
        let follows_space = std::mem::take(&mut self.follows_space);
        self.tokens.push(Token { kind, text, span, is_typed: true, follows_space });
        self.at += length;
    }

    fn starts_other_markup(&self, rest: &'t str) -> bool {
        match rest.as_bytes() {
            [] | [b'<', b'!' | b'?', ..] | [b']', ..] => true,
            [b'<', name @ ..] => self.setting.grammar.dialect.starts_name(name),
            [b'%', ..] => self
                .reference(rest)
                .is_some_and(|(name, _)| self.holds_declarations(name) && !has_own_end(rest)),
            _ => false,
        }
    }

    fn holds_declarations(&self, name: &str) -> bool {
        let grammar = self.setting.grammar;
        grammar.parameters.get(name).is_some_and(|parameter| match parameter.value {
            ParameterValue::File(_) => true,
            ParameterValue::Text(text) => grammar.sources.text(text).trim_ascii_start().starts_with('<'),
        })
    }

    fn inner_comments(&mut self, spaces_before: usize) {
        let text = self.setting.text;
        let rest = &text[self.at..];
        let comments = rest[..rest.len() - after_comments(rest).len()].trim_ascii_end();
        let span = self.at..self.at + comments.len();

        let start = self.opening.start;
        let line = text[..start].rsplit('\n').next().unwrap_or_default();
        let gap = if line.trim_ascii().is_empty() { format!("\n{line}") } else { " ".to_owned() };
        // The space before it may be all that parts two words.
        let is_spaced_after = text[span.end..].starts_with([' ', '\t', '\n']);
        let removed = if is_spaced_after { span.start - spaces_before..span.end } else { span.clone() };
        let edits = [Edit::insert(start, format!("{comments}{gap}")), Edit::remove(removed)];

        self.at = span.end;
        let mistake = Mistake::new(span, "a comment cannot stand inside a declaration");
        self.mistakes.push(mistake.remedy("move it before the declaration", edits));
    }

    /// The name and the length of what is, or is meant as, a reference to a parameter entity.
    fn reference(&self, rest: &'t str) -> Option<(&'t str, usize)> {
        let grammar = self.setting.grammar;
        let after = rest.strip_prefix(['%', '&'])?;
        let name = &after[..grammar.dialect.name_length(after.as_bytes())];
        let is_ended = after[name.len()..].starts_with(';');
        let is_right = rest.starts_with('%') && is_ended;
        // In `<!ENTITY %name`, the name is being declared.
        let is_meant = self.opening.keyword != "ENTITY" && grammar.parameters.get(name).is_some();
        (!name.is_empty() && (is_right || is_meant)).then_some((name, 1 + name.len() + usize::from(is_ended)))
    }

    fn expand(&mut self, name: &str, length: usize) -> Option<()> {
        let grammar = self.setting.grammar;
        let ParameterValue::Text(text) = grammar.parameters.get(name)?.value else { return None };
        if self.setting.site != Site::DtdFile {
            return None;
        }
        let span = self.at..self.at + length;
        self.mistakes.extend(miswritten_reference(&self.setting.text[span.clone()], name, span.clone()));

        let mut rest = grammar.sources.text(text);
        let mut follows_space = true;
        while let trimmed = rest.trim_ascii_start()
            && !trimmed.is_empty()
        {
            follows_space |= trimmed.len() < rest.len();
            let (kind, length) = token_at(trimmed, self.setting)?;
            if kind == Kind::Mark('>') || self.tokens.len() > MAX_TOKENS {
                return None;
            }
            let text = &trimmed[..length];
            self.tokens.push(Token { kind, text, span: span.clone(), is_typed: false, follows_space });
            follows_space = false;
            rest = &trimmed[length..];
        }
        self.at = span.end;
        self.follows_space = true;
        Some(())
    }
}

/// Whether a `>` comes before other markup does. A file may hold a part of a declaration, too.
fn has_own_end(text: &str) -> bool {
    text.find(['<', ']', '>']).is_some_and(|at| text[at..].starts_with('>'))
}

/// The mistake in what was written for `%name;`, if there is one.
pub fn miswritten_reference(written: &str, name: &str, span: Span) -> Option<Mistake> {
    let right = format!("%{name};");
    let message = match written {
        _ if written == right => return None,
        _ if written.starts_with('&') => format!("`{name}` is a parameter entity, which `&` cannot refer to"),
        _ if written.contains(' ') => format!("a space stands inside `{right}`"),
        _ => format!("`{written}` lacks its `;`"),
    };
    Some(Mistake::new(span, message).write(&right))
}

/// What follows the comments at the start of a text, and the space after them.
pub fn after_comments(mut text: &str) -> &str {
    while let Some((_, after)) = text.strip_prefix("<!--").and_then(|body| body.split_once("-->")) {
        text = after.trim_ascii_start();
    }
    text
}

/// The kind and the length of the token that starts a text.
fn token_at(rest: &str, setting: Setting) -> Option<(Kind, usize)> {
    let word_length = |text: &str| setting.grammar.dialect.token_length(text.as_bytes());
    let first = rest.chars().next()?;
    let body = &rest[first.len_utf8()..];
    let up_to_closing = |quotes: &[char]| {
        let (offset, closing) = body.match_indices(quotes).next()?;
        Some((Kind::Literal, first.len_utf8() + offset + closing.len()))
    };
    match first {
        '"' | '\'' => up_to_closing(&[first]).or_else(|| {
            let value = body.lines().next()?.trim_ascii_end().strip_suffix('>')?;
            Some((Kind::OpenLiteral, 1 + value.len()))
        }),
        _ if CURLY_DOUBLE.contains(&first) => up_to_closing(&CURLY_DOUBLE),
        _ if CURLY_SINGLE.contains(&first) => up_to_closing(&CURLY_SINGLE),
        '#' => {
            let word = body.strip_prefix(' ').unwrap_or(body);
            Some((Kind::Hashed, rest.len() - word.len() + word_length(word)))
        }
        _ => match word_length(rest) {
            0 => Some((Kind::Mark(first), first.len_utf8())),
            length => Some((Kind::Word, length)),
        },
    }
}
