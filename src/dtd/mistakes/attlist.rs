//! Attribute-list declarations.

use super::cursor::Cursor;
use super::literal::LiteralKind;
use super::tokens::{Kind, Token};
use super::{Edit, Mistake, keywords};
use crate::diagnostic::wording::short;
use crate::dtd::AttributeType;

const DEFAULTS: [&str; 3] = ["#REQUIRED", "#IMPLIED", "#FIXED"];

fn types() -> Vec<&'static str> {
    AttributeType::KEYWORDS[..AttributeType::IN_XML].iter().map(|entry| entry.0).collect()
}

/// Whether a token can hardly be anything but the start of a type. `id` is more often a name.
fn is_type(token: &Token) -> bool {
    let word = keywords::without_hash(token.text);
    token.is('(')
        || types().contains(&word)
        || ["CDATA", "PCDATA"].iter().any(|text| word.eq_ignore_ascii_case(text))
}

/// The same for a default.
fn is_default(token: &Token) -> bool {
    let is_keyword = keywords::nearest(token.text, &DEFAULTS).is_some_and(|nearest| nearest.is_typo());
    token.is_literal()
        || (is_keyword && (token.kind == Kind::Hashed || !token.text.contains(char::is_lowercase)))
}

impl<'t> Cursor<'t> {
    pub(super) fn attlist(&mut self) -> Option<usize> {
        self.space()?;
        let element = self.name()?;
        if is_type(&self.peek()) && (self.peek().is('(') || is_default(&self.ahead(1))) {
            let message = "this list lacks the name of its element, or of its first attribute";
            let help = "write both: `<!ATTLIST element attribute CDATA #IMPLIED>`";
            return self.give_up(Mistake::new(element.editable()?, message).help(help));
        }
        while !self.is_at_end() {
            self.space_for(&[',', ';'])?;
            if !self.is_at_end() {
                self.definition()?;
            }
        }
        self.close()
    }

    fn definition(&mut self) -> Option<()> {
        let name = self.name()?;
        // In `"say "hi" now"`, the word stands between quotes that belong to a value.
        if !name.follows_space && self.peek().is_literal() {
            return None;
        }
        let lacks = |what: &str| format!("the attribute `{}` lacks its {what}", short(name.text));
        let mut listed = Vec::new();

        if self.peek().is('=') && self.ahead(1).is_literal() {
            let span = name.editable()?.end..self.ahead(1).editable()?.start;
            let declared = |text: &str| [Edit::replace(span.clone(), text)];
            let mistake =
                Mistake::new(self.take().span, "an attribute is declared with a type, not with `=`")
                    .remedy("write `CDATA`, so that the value is its default", declared(" CDATA "))
                    .remedy("write `CDATA #FIXED`, so that it is its only value", declared(" CDATA #FIXED "));
            self.note(mistake);
            return self.literal(LiteralKind::Default);
        } else if self.is_at_end() || self.peek().is(',') || self.is_at_line_with_definition() {
            let mistake = Mistake::new(self.previous()?, lacks("type and its default"));
            self.note(mistake.append(" CDATA #IMPLIED").append(" CDATA #REQUIRED"));
            return Some(());
        } else if is_default(&self.peek()) {
            self.note(Mistake::new(self.previous()?, lacks("type")).append(" CDATA").contested());
        } else {
            self.space_for(&['='])?;
            self.attribute_type(&mut listed)?;
        }

        if self.is_at_end() || (self.peek().is(',') && !is_default(&self.ahead(1))) || self.is_at_definition()
        {
            self.note(
                Mistake::new(self.previous()?, lacks("default")).append(" #IMPLIED").append(" #REQUIRED"),
            );
            return Some(());
        }
        self.space_for(&['=', ','])?;
        self.default(&listed)
    }

    pub(super) fn is_at_definition(&self) -> bool {
        self.is_name(&self.peek()) && is_type(&self.ahead(1)) && !is_default(&self.peek())
    }

    fn is_at_line_with_definition(&self) -> bool {
        self.is_at_definition() && self.peek().text != "NOTATION" && self.is_at_line_start()
    }

    fn attribute_type(&mut self, listed: &mut Vec<&'t str>) -> Option<()> {
        let start = self.at;
        let token = self.peek();
        let is_text = |token: &Token| keywords::without_hash(token.text).eq_ignore_ascii_case("PCDATA");
        let is_model = token.is('(') && self.ahead(1).kind == Kind::Hashed && self.ahead(2).is(')');
        if is_text(&token) || (is_model && is_type(&self.ahead(1)) && self.ahead(1).text.ends_with("DATA")) {
            self.at += if is_model { 3 } else { 1 };
            let span = self.typed_since(start)?;
            let written = short(&self.setting.text[span.clone()]);
            let message = format!("`{written}` is for elements: an attribute's text has the type `CDATA`");
            self.note(Mistake::new(span, message).write("CDATA"));
            return Some(());
        } else if token.is('(') || self.ahead(1).is('|') {
            return self.enumeration(listed);
        } else if !matches!(token.kind, Kind::Word | Kind::Hashed) {
            return None;
        }

        let nearest = keywords::nearest(token.text, &types());
        let is_notation = nearest.as_ref().is_some_and(|nearest| nearest.best() == "NOTATION");
        if !is_notation && is_type(&self.ahead(1)) && !is_type(&token) {
            let mistake = Mistake::new(token.editable()?, "two names stand before one type");
            return self
                .give_up(mistake.help("a name cannot hold a space, and each has its own type and default"));
        } else if !is_notation && is_type(&self.ahead(1)) {
            return None;
        }
        self.take();
        if !types().contains(&token.text) {
            let span = token.editable()?;
            let message = format!("`{}` is not an attribute type of XML", short(token.text));
            self.note(match nearest {
                // In `ENTITYS`, the last letter may be meant to make a list.
                Some(nearest) => {
                    let may_be_plural = nearest.distance > 0
                        && token.text.ends_with(['S', 's'])
                        && !nearest.best().ends_with('S');
                    nearest.mistake(token.text, span)?.contested_if(may_be_plural)
                }
                None => Mistake::new(span, message).write("CDATA").write("NMTOKEN"),
            });
        }
        if is_notation {
            self.space()?;
            self.enumeration(listed)?;
        }
        Some(())
    }

    fn enumeration(&mut self, listed: &mut Vec<&'t str>) -> Option<()> {
        let first = self.peek();
        if first.is('(') {
            self.take();
        }
        let mut commas = Vec::new();
        let mut has_bar = false;
        loop {
            listed.push(self.listed_value()?);
            let next = self.peek();
            match next.kind {
                Kind::Mark('|') => has_bar = true,
                Kind::Mark(',') => commas.push(next),
                Kind::Word
                    if first.is('(') && matches!(self.ahead(1).kind, Kind::Mark('|' | ')') | Kind::Word) =>
                {
                    let message = "no `|` follows this value, and a listed value cannot hold a space";
                    self.note(Mistake::new(self.previous()?, message).append(" |").contested());
                    continue;
                }
                _ => break,
            }
            self.take();
        }
        for comma in commas {
            let bar = if self.setting.text[comma.span.end..].starts_with(' ') && !comma.follows_space {
                " |"
            } else {
                "|"
            };
            let mistake = Mistake::new(comma.editable()?, "listed values are parted by `|`, not `,`");
            // A comma may be a part of a value such as `1,5`.
            let is_in_number = self.setting.text[comma.span.end..].starts_with(|c: char| c.is_ascii_digit());
            self.note(
                mistake
                    .remedy("write `|`", [Edit::replace(comma.span, bar)])
                    .contested_if(has_bar || is_in_number),
            );
        }

        let is_closed = self.peek().is(')');
        if !first.is('(') {
            let mut edits = vec![Edit::insert(first.span.start, '(')];
            if !is_closed {
                edits.push(Edit::insert(self.previous()?.end, ')'));
            }
            let mistake = Mistake::new(first.editable()?, "this list of values lacks its brackets");
            // `ID|IDREF` asks for either type, which a DTD cannot say.
            let has_type = listed.iter().any(|value| types().contains(value));
            self.note(mistake.remedy("put it between `(` and `)`", edits).contested_if(has_type));
        } else if !is_closed && is_default(&self.peek()) {
            self.note(Mistake::new(self.previous()?, "this list of values lacks its `)`").append(")"));
        } else if !is_closed {
            return None;
        }
        self.at += usize::from(is_closed);
        Some(())
    }

    fn listed_value(&mut self) -> Option<&'t str> {
        let token = self.take();
        if token.kind != Kind::Literal {
            return (token.kind == Kind::Word).then_some(token.text);
        }
        let mut characters = token.text.chars();
        characters.next();
        characters.next_back();
        let value = characters.as_str();

        let mistake = Mistake::new(token.editable()?, "listed values take no quotes");
        if value.is_empty() || self.setting.grammar.dialect.token_length(value.as_bytes()) < value.len() {
            let help = "each is one word of letters, digits, `.`, `-` and `_`; for other values, use `CDATA`";
            return self.give_up(mistake.help(help));
        }
        self.note(mistake.write(value));
        Some(value)
    }

    fn default(&mut self, listed: &[&str]) -> Option<()> {
        let token = self.peek();
        let word = keywords::without_hash(token.text);
        if token.is_literal() {
            self.literal(LiteralKind::Default)?;
            return self.keyword_after_value(&token);
        } else if word.eq_ignore_ascii_case("DEFAULT") && self.ahead(1).is_literal() {
            let edit = Edit::remove(token.editable()?.start..self.ahead(1).editable()?.start);
            let mistake = Mistake::new(token.span, "a default value has no keyword before it");
            self.note(mistake.remedy(format!("remove `{}`", token.text), [edit]));
            self.take();
            return self.literal(LiteralKind::Default);
        } else if token.text.eq_ignore_ascii_case("#OPTIONAL") || token.text == "OPTIONAL" {
            let message = "an optional attribute is `#IMPLIED`";
            self.note(Mistake::new(token.editable()?, message).write("#IMPLIED").contested());
            self.take();
            return Some(());
        }

        let may_be_value = token.kind == Kind::Word && token.text.contains(char::is_lowercase);
        let nearest = keywords::nearest(token.text, &DEFAULTS).filter(|nearest| {
            let lacks_value = nearest.best() == "#FIXED" && !self.ahead(1).is_literal();
            !(may_be_value && (!nearest.is_typo() || lacks_value || listed.contains(&token.text)))
        });
        if nearest.is_none() && token.kind == Kind::Hashed && word.chars().all(char::is_uppercase) {
            return None;
        }
        let Some(nearest) = nearest else { return self.unquoted_default(listed) };
        self.take();
        if token.text != nearest.best() {
            let mistake = nearest.mistake(token.text, token.editable()?)?;
            let is_ambiguous = nearest.best() != "#FIXED" && (may_be_value || listed.contains(&token.text));
            self.note(if is_ambiguous { mistake.write(&format!("\"{}\"", token.text)) } else { mistake });
        }

        if nearest.best() == "#FIXED" {
            self.fixed_value(&token, listed)
        } else if self.peek().is_literal() && token.text == nearest.best() {
            let edit = Edit::remove(token.editable()?.start..self.peek().editable()?.start);
            self.note_both_defaults(&token, edit);
            self.literal(LiteralKind::Default)
        } else {
            Some(())
        }
    }

    fn fixed_value(&mut self, keyword: &Token, listed: &[&str]) -> Option<()> {
        if self.is_at_end() || self.is_at_definition() {
            let mistake = Mistake::new(keyword.editable()?, "`#FIXED` lacks its value");
            return self.give_up(mistake.help("write the value after it, in quotes"));
        }
        self.space_for(&['='])?;
        if self.peek().is_literal() {
            self.literal(LiteralKind::Default)
        } else {
            self.unquoted_default(listed)
        }
    }

    fn keyword_after_value(&mut self, value: &Token) -> Option<()> {
        let keyword = self.peek();
        if !DEFAULTS.contains(&keyword.text) {
            return Some(());
        }
        self.take();
        let removal = Edit::remove(value.editable()?.end..keyword.editable()?.end);
        if keyword.text == "#FIXED" {
            let edits = [Edit::insert(value.span.start, "#FIXED "), removal];
            self.note(
                Mistake::new(keyword.span, "`#FIXED` goes before its value").remedy("move it there", edits),
            );
        } else {
            self.note_both_defaults(&keyword, removal);
        }
        Some(())
    }

    fn note_both_defaults(&mut self, keyword: &Token, removal: Edit) {
        let message = format!("an attribute has either `{}` or a default value, not both", keyword.text);
        let mistake = Mistake::new(keyword.span.clone(), message);
        self.note(mistake.remedy(format!("remove `{}`", keyword.text), [removal]).contested());
    }

    fn unquoted_default(&mut self, listed: &[&str]) -> Option<()> {
        let first = self.at;
        let may_be_name = self.is_at_line_start();
        let is_of_id = self.token(first - 1).text == "ID";
        let mistake = self.unquoted("the default value")?;
        let word = self.token(first);
        let is_one_word = self.at == first + 1 && word.kind == Kind::Word;
        // Any word may be meant as a keyword, as `optional` and `unique` are.
        let may_be_keyword = word.text.starts_with(char::is_alphabetic)
            && (self.token(first - 1).text != "#FIXED" || is_default(&word));
        let is_plain = match listed {
            [] => !may_be_keyword && !may_be_name && !is_of_id,
            _ => listed.contains(&word.text),
        };
        self.note(mistake.contested_if(!(is_one_word && is_plain)));
        Some(())
    }
}
