//! Quotes, and the `%`, `&` and `<` between them.

use super::cursor::Cursor;
use super::tokens::Kind;
use super::{Edit, Mistake, Site};
use crate::diagnostic::wording::short;
use crate::syntax::outline::Span;
use crate::syntax::reference::predefined;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LiteralKind {
    Default,
    EntityValue,
    Identifier,
}

/// A literal with more mistakes is not explained.
const MAX_MISTAKES: usize = 1_000;

impl Cursor<'_> {
    pub(super) fn literal(&mut self, kind: LiteralKind) -> Option<()> {
        let token = self.take();
        let opening = token.text.chars().next().filter(|_| token.is_literal())?;
        let Some(span) = token.editable() else { return opening.is_ascii().then_some(()) };
        let mut inside = span.start + opening.len_utf8()..span.end;

        if token.kind == Kind::OpenLiteral {
            let edit = Edit::insert(span.end, opening);
            let mistake = Mistake::new(span.start..inside.start, "this literal lacks its closing quote");
            self.note(mistake.remedy(format!("add `{opening}` before the `>`"), [edit]).contested());
        } else {
            inside.end -= token.text.chars().next_back()?.len_utf8();
        }
        let value = &self.setting.text[inside.clone()];
        if !opening.is_ascii() {
            let quote = ['"', '\''].into_iter().find(|&quote| !value.contains(quote))?;
            let edits =
                [span.start..inside.start, inside.end..span.end].map(|mark| Edit::replace(mark, quote));
            let mistake =
                Mistake::new(span.start..inside.start, "this text stands between typographic quotes");
            self.note(
                mistake
                    .remedy(format!("write plain quotes, `{quote}`"), edits)
                    .contested_if(value.contains('\n')),
            );
        }
        // It has run on into other declarations.
        if value.contains("<!") && (kind != LiteralKind::EntityValue || !opening.is_ascii()) {
            return None;
        }

        for (offset, mark) in value.match_indices(['%', '&', '<']) {
            let rest = inside.start + offset..inside.end;
            let mistake = match (mark, kind) {
                ("%", LiteralKind::EntityValue) => self.percent_sign(rest),
                ("&", LiteralKind::EntityValue | LiteralKind::Default) => self.ampersand(rest),
                ("<", LiteralKind::Default) => {
                    let mistake =
                        Mistake::new(rest.start..rest.start + 1, "`<` may not stand in an attribute value");
                    Some(mistake.write("&lt;").contested_if(value.contains('>')))
                }
                _ => None,
            };
            // No reference is replaced inside a CDATA section, a comment or an instruction.
            let may_be_verbatim = mark == "&" && (value.contains("<!") || value.contains("<?"));
            self.mistakes.extend(mistake.map(|mistake| mistake.contested_if(may_be_verbatim)));
            if self.mistakes.len() > MAX_MISTAKES {
                return None;
            }
        }
        Some(())
    }

    /// `rest` runs from the sign to the end of the literal.
    fn percent_sign(&self, rest: Span) -> Option<Mistake> {
        let grammar = self.setting.grammar;
        let after = &self.setting.text[rest.start + 1..rest.end];
        let word = after.trim_start_matches(' ');
        let name = &word[..grammar.dialect.name_length(word.as_bytes())];
        let is_ended = !name.is_empty() && word[name.len()..].starts_with(';');
        let is_declared = grammar.parameters.get(name).is_some();
        let sign = rest.start..rest.start + 1;

        if name.is_empty() || word.len() < after.len() {
            let mistake = Mistake::new(sign, "a bare `%` stands here");
            let edit = Edit::replace(mistake.span.clone(), "&#37;");
            return Some(
                mistake
                    .remedy("write `&#37;` for a percent sign", [edit])
                    .contested_if(is_declared || is_ended),
            );
        } else if is_ended {
            return None;
        }
        let mistake =
            Mistake::new(rest.start..sign.end + name.len(), format!("`%{}` lacks its `;`", short(name)));
        let escape = [Edit::replace(sign, "&#37;")];
        let may_refer = is_declared && self.setting.site == Site::DtdFile;
        let is_in_parameter_entity = self.token(0).is('%');
        Some(match (may_refer, is_in_parameter_entity) {
            (true, true) => mistake.append(";"),
            // The value of a general entity is prose, such as `Hello %s`.
            (true, false) => mistake.append(";").remedy("write `&#37;` for a percent sign", escape),
            (false, _) => mistake.remedy("write `&#37;` for a percent sign", escape).contested(),
        })
    }

    fn ampersand(&self, rest: Span) -> Option<Mistake> {
        let grammar = self.setting.grammar;
        let after = &self.setting.text[rest.start + 1..rest.end];
        let length = match after.as_bytes() {
            [b'#', b'x', digits @ ..] => {
                2 + digits.iter().take_while(|byte| byte.is_ascii_hexdigit()).count()
            }
            [b'#', digits @ ..] => 1 + digits.iter().take_while(|byte| byte.is_ascii_digit()).count(),
            name => grammar.dialect.name_length(name),
        };
        let (name, behind) = after.split_at(length);
        if matches!(name, "#" | "#x") || (length > 0 && behind.starts_with(';')) {
            return None;
        }

        let sign = rest.start..rest.start + 1;
        let escape = [Edit::replace(sign.clone(), "&amp;")];
        let action = "write `&amp;` for an ampersand";
        if length == 0 {
            let may_be_reference =
                behind.split_ascii_whitespace().next().is_some_and(|word| word.contains(';'));
            let mistake = Mistake::new(sign, "a bare `&` stands where a reference must");
            return Some(mistake.remedy(action, escape).contested_if(may_be_reference));
        }
        let mistake =
            Mistake::new(rest.start..sign.end + length, format!("`&{}` is not ended by a `;`", short(name)));
        let is_known = name.starts_with('#')
            || predefined(name.as_bytes()).is_some()
            || grammar.entities.get(name).is_some();
        let ends_word = behind.is_empty() || behind.starts_with([' ', '\n', '<', '&']);
        Some(match is_known {
            true if ends_word => mistake.append(";"),
            true => mistake.append(";").remedy(action, escape),
            // The entity may be declared later.
            false => mistake.remedy(action, escape).append(";"),
        })
    }

    /// Takes a value that has no quotes: up to the end of its line, or to the next part of the declaration.
    pub(super) fn unquoted(&mut self, what: &str) -> Option<Mistake> {
        let first = self.at;
        loop {
            let token = self.take();
            if token.is_literal()
                || matches!(token.kind, Kind::Mark('<' | '>' | '&' | '|' | '(' | ')') | Kind::Beyond)
            {
                return None;
            }
            let is_before_definition =
                self.peek().follows_space && (self.is_at_definition() || self.peek().text == "NDATA");
            let is_before_comma =
                self.peek().is(',') && self.ahead(1).follows_space && self.opening.keyword == "ATTLIST";
            if self.is_at_end() || self.is_at_line_start() || is_before_definition || is_before_comma {
                break;
            }
        }
        let span = self.typed_since(first)?;
        let value = &self.setting.text[span.clone()];
        let edits = [Edit::insert(span.start, '"'), Edit::insert(span.end, '"')];
        let mistake = Mistake::new(span, format!("{what} lacks its quotes"));
        // A last mark may or may not belong to the value.
        let has_rival = value.contains([' ', '%']) || value.ends_with([',', ';']) || self.peek().is('/');
        Some(mistake.remedy(format!("write `\"{}\"`", short(value)), edits).contested_if(has_rival))
    }
}
