//! Entity and notation declarations, and external identifiers.

use super::cursor::Cursor;
use super::literal::LiteralKind;
use super::tokens::Token;
use super::{Edit, Mistake, keywords};

const IDENTIFIERS: [&str; 2] = ["SYSTEM", "PUBLIC"];

/// As `"-//W3C//DTD SVG 1.1//EN"` is.
pub fn is_public_id(literal: &Token) -> bool {
    literal.text.contains("//") && !literal.text.contains("://")
}

/// Whether a word is `SYSTEM` or `PUBLIC`, but for a typo.
pub fn is_identifier_keyword(token: &Token) -> bool {
    keywords::nearest(token.text, &IDENTIFIERS).is_some_and(|nearest| nearest.is_typo())
}

impl Cursor<'_> {
    pub(super) fn entity(&mut self) -> Option<usize> {
        self.space()?;
        if self.peek().is('%') {
            let sign = self.take();
            if !self.peek().follows_space {
                let edit = Edit::insert(sign.editable()?.end, ' ');
                let mistake =
                    Mistake::new(sign.span, "a parameter entity is declared with a space after `%`");
                self.note(mistake.remedy("add the space", [edit]).contested_if(!sign.follows_space));
            }
        }
        self.entity_name()?;
        self.space_for(&['='])?;

        let is_external = is_identifier_keyword(&self.peek()) && {
            let next = self.ahead(1);
            next.is_literal() || next.is('=') || IDENTIFIERS.contains(&self.peek().text)
        };
        if self.peek().is_literal() {
            self.literal(LiteralKind::EntityValue)?;
        } else if is_external {
            self.external_id()?;
            self.notation_of_data()?;
        } else if self.is_at_end() {
            let mistake = Mistake::new(self.previous()?, "this entity lacks its value");
            return self
                .give_up(mistake.help("write a text in quotes, or `SYSTEM` and a file's name in quotes"));
        } else {
            // It may be the name of a file.
            let mistake = self.unquoted("the entity's value")?.contested();
            self.note(mistake);
        }
        self.close()
    }

    fn entity_name(&mut self) -> Option<()> {
        let first = self.at;
        self.at += usize::from(self.peek().is('&'));
        let name = self.name()?;
        self.at += usize::from(self.peek().is(';'));
        if self.at > first + 1 {
            let message = "an entity is declared by its name alone, without `&` or `;`";
            // A lone `&` may be meant as `%`.
            let has_rival = self.token(first).is('&') && !self.token(self.at - 1).is(';');
            self.note(
                Mistake::new(self.typed_since(first)?, message).write(name.text).contested_if(has_rival),
            );
        }
        Some(())
    }

    fn notation_of_data(&mut self) -> Option<()> {
        if self.is_at_end() {
            return Some(());
        }
        self.space()?;
        let keyword = self.take();
        if keyword.text != "NDATA" {
            let mistake =
                keywords::nearest(keyword.text, &["NDATA"])?.mistake(keyword.text, keyword.editable()?)?;
            // SGML has `CDATA` and `SDATA` here.
            self.note(mistake.contested_if(!keyword.text.eq_ignore_ascii_case("NDATA")));
        }
        self.space()?;
        self.name().map(drop)
    }

    pub(super) fn notation(&mut self) -> Option<usize> {
        self.space()?;
        self.name()?;
        self.space_for(&['='])?;
        self.external_id()?;
        self.close()
    }

    pub(super) fn external_id(&mut self) -> Option<()> {
        let keyword = self.peek();
        if keyword.is_literal() {
            return self.identifier_without_keyword();
        }
        let nearest = keywords::nearest(keyword.text, &IDENTIFIERS)?;
        self.take();
        self.space_for(&['='])?;

        let first = self.peek();
        let is_public = nearest.best() == "PUBLIC";
        let mut mistake = nearest.mistake(keyword.text, keyword.span.clone());
        if first.is_literal() {
            self.literal(LiteralKind::Identifier)?;
        } else if self.is_at_end() || is_public {
            return None;
        } else {
            let unquoted = self.unquoted("the system identifier")?;
            self.note(unquoted);
        }

        let may_stand_alone = !is_public || self.opening.keyword == "NOTATION";
        if self.peek().is_literal() {
            self.space()?;
            self.literal(LiteralKind::Identifier)?;
            if !is_public {
                let wrong =
                    Mistake::new(keyword.span.clone(), "`SYSTEM` takes one identifier, and here are two");
                mistake = Some(wrong.write("PUBLIC").contested_if(!is_public_id(&first)));
            }
        } else if !may_stand_alone && is_public_id(&first) {
            let lacking = Mistake::new(first.editable()?, "no system identifier follows this public one");
            let help =
                "XML demands a file name or URL after it, in quotes; if this is SGML, check it with --sgml";
            return self.give_up(lacking.help(help));
        } else if !may_stand_alone {
            let message = "`PUBLIC` takes a public identifier and a system identifier, and here is only one";
            mistake = Some(Mistake::new(keyword.span.clone(), message).write("SYSTEM").contested());
        }
        if let Some(mistake) = mistake {
            keyword.editable()?;
            self.note(mistake);
        }
        Some(())
    }

    fn identifier_without_keyword(&mut self) -> Option<()> {
        let first = self.peek();
        let span = first.editable()?;
        self.literal(LiteralKind::Identifier)?;
        let has_two = self.peek().is_literal();
        if has_two {
            self.space()?;
            self.literal(LiteralKind::Identifier)?;
        }

        let keyword = if has_two || is_public_id(&first) { "PUBLIC" } else { "SYSTEM" };
        let edit = Edit::insert(span.start, format!("{keyword} "));
        let mistake = Mistake::new(span, format!("`{keyword}` is missing before this identifier"));
        let is_notation = self.opening.keyword == "NOTATION";
        if keyword == "PUBLIC" && !has_two && !is_notation {
            return self
                .give_up(mistake.help("add it, and a file name or URL in quotes after the identifier"));
        }
        // A notation may have a public identifier alone.
        let has_rival = if has_two { !is_public_id(&first) } else { is_notation };
        self.note(mistake.remedy(format!("add `{keyword}`"), [edit]).contested_if(has_rival));
        Some(())
    }
}
