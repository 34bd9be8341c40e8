//! The steps that all kinds of declaration share: names, spaces, stray marks and the end.
//!
//! A step that gives `None` has met something that it cannot explain.

use super::opening::Opening;
use super::tokens::{Kind, Token, Tokenizer};
use super::{Edit, Mistake, Setting, Site};
use crate::diagnostic::wording::short;
use crate::syntax::outline::Span;

pub struct Cursor<'t> {
    pub setting: Setting<'t>,
    pub opening: Opening,
    tokens: Vec<Token<'t>>,
    /// The index of the next token.
    pub at: usize,
    pub mistakes: Vec<Mistake>,
}

impl<'t> Cursor<'t> {
    pub fn new(setting: Setting<'t>, mut opening: Opening) -> Option<Self> {
        let Tokenizer { tokens, mut mistakes, .. } = Tokenizer::run(setting, &opening)?;
        if opening.looks_like_tag && tokens.iter().any(|token| token.is('=')) {
            return None;
        }
        mistakes.extend(opening.mistake.take());
        Some(Cursor { setting, opening, tokens, at: 0, mistakes })
    }

    /// The last token stands for all that lie beyond it.
    pub fn token(&self, index: usize) -> Token<'t> {
        self.tokens[index.min(self.tokens.len() - 1)].clone()
    }

    pub fn ahead(&self, distance: usize) -> Token<'t> {
        self.token(self.at + distance)
    }

    pub fn peek(&self) -> Token<'t> {
        self.ahead(0)
    }

    pub fn take(&mut self) -> Token<'t> {
        self.at += 1;
        self.token(self.at - 1)
    }

    pub fn note(&mut self, mistake: Mistake) {
        self.mistakes.push(mistake);
    }

    /// Ends the reading at a mistake that only the author can mend.
    pub fn give_up<T>(&mut self, mistake: Mistake) -> Option<T> {
        self.note(mistake);
        None
    }

    /// The token just taken, if something can be put between it and the next.
    pub fn previous(&self) -> Option<Span> {
        let Some(index) = self.at.checked_sub(1) else { return Some(self.opening.start..self.opening.end) };
        let span = self.token(index).span;
        (span.end <= self.peek().span.start).then_some(span)
    }

    /// The text from the token with this index to the one just taken, if all of it is typed here.
    pub fn typed_since(&self, first: usize) -> Option<Span> {
        let tokens = self.tokens.get(first..self.at)?;
        let span = tokens.first()?.span.start..tokens.last()?.span.end;
        let is_plain = !self.setting.text[span.clone()].contains("<!--");
        (is_plain && tokens.iter().all(|token| token.is_typed)).then_some(span)
    }

    /// Whether only the end of the declaration comes, however that is written.
    pub fn is_at_end(&self) -> bool {
        let left = self.tokens.len().saturating_sub(self.at);
        left <= 1 || (left == 2 && matches!(self.peek().kind, Kind::Mark('/' | ';' | '<')))
    }

    /// Whether the next token is the first on its line.
    pub fn is_at_line_start(&self) -> bool {
        let before = &self.setting.text[..self.peek().span.start];
        before.trim_end_matches([' ', '\t']).ends_with('\n')
    }

    /// The space that must stand before the next token.
    pub fn space(&mut self) -> Option<()> {
        let next = self.peek();
        if !next.follows_space && !self.is_at_end() {
            let span = next.editable()?;
            let edit = Edit::insert(span.start, ' ');
            let message = format!("a space is missing before `{}`", short(next.text));
            self.note(Mistake::new(span, message).remedy("add it", [edit]));
        }
        Some(())
    }

    /// The same, where other languages have one of these marks.
    pub fn space_for(&mut self, marks: &[char]) -> Option<()> {
        let mark = self.peek();
        if !marks.iter().any(|&known| mark.is(known)) {
            return self.space();
        }
        let mistake = Mistake::new(mark.editable()?, format!("a DTD has no `{}` here", mark.text));
        let before = &self.setting.text[..mark.span.start];
        let with_space = before.trim_end_matches([' ', '\t']).len()..mark.span.end;
        self.take();
        let edit = match self.peek().follows_space || self.is_at_end() {
            true => Edit::remove(with_space),
            false => Edit::replace(with_space, ' '),
        };
        // In `,ame`, it may stand for the first letter.
        let starts_word = mark.follows_space && !self.peek().follows_space && self.peek().kind == Kind::Word;
        self.note(mistake.remedy("remove it", [edit]).contested_if(starts_word));
        Some(())
    }

    pub fn is_name(&self, token: &Token) -> bool {
        token.kind == Kind::Word && self.setting.grammar.dialect.starts_name(token.text.as_bytes())
    }

    pub fn name(&mut self) -> Option<Token<'t>> {
        let token = self.take();
        self.is_name(&token).then_some(token)
    }

    /// Reads the `>`, and gives the offset after the declaration.
    pub fn close(&mut self) -> Option<usize> {
        if !self.is_at_end() {
            return None;
        }
        let last = self.previous()?;
        let token = self.peek();
        let end = self.ahead(1);
        match (token.kind, end.kind) {
            (Kind::Mark('>'), _) => {}
            (Kind::Beyond, _) => return self.unclosed(last),
            (Kind::Mark(mark @ ('/' | ';')), Kind::Mark('>')) => {
                let message = format!("a declaration ends with `>`, not `{mark}>`");
                let edit = Edit::remove(last.end..token.span.end);
                let edit =
                    if self.is_blank(&edit.span, mark) { edit } else { Edit::remove(token.editable()?) };
                self.note(
                    Mistake::new(token.editable()?, message).remedy(format!("remove the `{mark}`"), [edit]),
                );
            }
            (Kind::Mark(mark), Kind::Beyond) => {
                let message = format!("a declaration ends with `>`, not `{mark}`");
                self.note(Mistake::new(token.editable()?, message).write(">"));
                return Some(token.span.end);
            }
            _ => return None,
        }
        Some(end.span.end)
    }

    fn is_blank(&self, span: &Span, but_for: char) -> bool {
        self.setting.text[span.clone()].chars().all(|c| c == ' ' || c == but_for)
    }

    fn unclosed(&mut self, last: Span) -> Option<usize> {
        let text = self.setting.text;
        let rest = &text[self.peek().span.start..];
        // As in `<!ELEMENT list <item>>`.
        let is_tag = rest.starts_with('<') && !rest.starts_with("<!") && !rest.starts_with("<?");
        if is_tag && self.setting.site != Site::Prolog && !self.is_at_line_start() {
            return None;
        }
        // An entity without text may stand after the last token.
        let end = text[..self.peek().span.start].trim_ascii_end().len();
        let may_be_cut_off = rest.is_empty() && (self.opening.keyword == "ATTLIST" || !text.ends_with('\n'));

        let message = format!("this `<!{}` declaration lacks its `>`", self.opening.keyword);
        let span = if last.end == end { last } else { end - 1..end };
        self.note(Mistake::new(span, message).append(">").contested_if(may_be_cut_off));
        Some(end)
    }
}
