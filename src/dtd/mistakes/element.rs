//! Element declarations, up to their content models.

use super::cursor::Cursor;
use super::tokens::Kind;
use super::{Mistake, keywords};
use crate::diagnostic::wording::short;

const CONTENT: [&str; 2] = ["EMPTY", "ANY"];
/// What people write for `(#PCDATA)`.
const TEXT_TYPES: [&str; 7] = ["PCDATA", "CDATA", "RCDATA", "string", "text", "integer", "number"];

impl Cursor<'_> {
    pub(super) fn element(&mut self) -> Option<usize> {
        self.space()?;
        let name = self.name()?;
        self.space_for(&['='])?;
        if !self.is_at_end() {
            self.content()?;
        } else if CONTENT.contains(&name.text) {
            let mistake = Mistake::new(name.editable()?, "the element's name is missing");
            return self.give_up(mistake.help("write it after `<!ELEMENT`"));
        } else {
            let message = format!("the declaration of `{}` lacks its content model", short(name.text));
            self.note(
                Mistake::new(self.previous()?, message).append(" EMPTY").append(" (#PCDATA)").append(" ANY"),
            );
        }
        self.close()
    }

    fn content(&mut self) -> Option<()> {
        let start = self.at;
        let first = self.take();
        if matches!(first.kind, Kind::Word | Kind::Hashed) && self.is_at_end() {
            let is_child = first.kind == Kind::Word && self.declares_element(first.text);
            match keywords::nearest(first.text, &CONTENT) {
                _ if CONTENT.contains(&first.text) => return Some(()),
                Some(nearest) if !is_child => {
                    // A module may declare `entry` later, which is as near to `EMPTY` as a typo is.
                    let may_be_name = nearest.distance > 0 && first.text.contains(char::is_lowercase);
                    self.note(nearest.mistake(first.text, first.editable()?)?.contested_if(may_be_name));
                    return Some(());
                }
                _ => {}
            }
            if TEXT_TYPES.iter().any(|text| first.text.eq_ignore_ascii_case(text)) && !is_child {
                let message = format!("`{}` is not a content model: text is `(#PCDATA)`", first.text);
                // The others are right in SGML, where they mean something else, or may be elements.
                let has_rival = !first.text.eq_ignore_ascii_case("PCDATA");
                self.note(
                    Mistake::new(first.editable()?, message).write("(#PCDATA)").contested_if(has_rival),
                );
                return Some(());
            }
        } else if self.is_name(&first)
            && !CONTENT.contains(&first.text)
            && (self.peek().is('(') || CONTENT.contains(&self.peek().text))
        {
            let mistake = Mistake::new(first.editable()?, "two names stand before one content model");
            return self.give_up(
                mistake.help("a name cannot hold a space, and each element has its own declaration"),
            );
        } else if first.is('(') && self.peek().is(')') {
            self.take();
            let mistake = Mistake::new(self.typed_since(start)?, "these brackets hold no content model");
            self.note(mistake.write("EMPTY").write("(#PCDATA)"));
            return Some(());
        } else if first.is('(')
            && self.ahead(1).is(')')
            && let Some(keyword) = self.peek().text.strip_prefix('#').filter(|word| CONTENT.contains(word))
        {
            self.at += 2;
            let message = format!("`{keyword}` takes neither brackets nor `#`");
            self.note(Mistake::new(self.typed_since(start)?, message).write(keyword));
            return Some(());
        }
        self.at = start;
        self.model()
    }

    /// Also further on in the file, where the reader has not been.
    pub(super) fn declares_element(&self, name: &str) -> bool {
        let grammar = self.setting.grammar;
        let declares = |after_keyword: &str| {
            let rest = after_keyword.trim_ascii_start();
            rest.starts_with(name) && grammar.dialect.name_length(rest.as_bytes()) == name.len()
        };
        grammar.find_declared(name).is_some() || self.setting.text.split("<!ELEMENT").skip(1).any(declares)
    }
}
