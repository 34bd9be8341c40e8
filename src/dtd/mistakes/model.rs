//! Content models: their brackets, connectors and suffixes, and the one form that mixed content has.

use super::cursor::Cursor;
use super::tokens::{Kind, Token};
use super::{Edit, Mistake, keywords};
use crate::diagnostic::wording::short;
use crate::dtd::write::mixed_content;
use crate::syntax::outline::Span;

#[derive(Default)]
struct Group {
    members: usize,
    connector: Option<char>,
    /// The members after which no connector stands.
    gaps: Vec<Span>,
}

/// What has been read of a model.
#[derive(Default)]
struct Shape<'t> {
    /// What stands outside all brackets.
    outside: Group,
    open: Vec<Group>,
    /// How many `(` there are.
    groups: usize,
    names: Vec<&'t str>,
    has_text: bool,
    /// Something keeps it from being `(#PCDATA | name | name)`, whatever its last suffix is.
    is_unfit_for_text: bool,
    has_suffix: bool,
    /// The index of a `)` that closes nothing.
    surplus: Option<usize>,
}

impl Shape<'_> {
    fn innermost(&mut self) -> &mut Group {
        self.open.last_mut().unwrap_or(&mut self.outside)
    }
}

fn is_suffix(token: &Token) -> bool {
    matches!(token.kind, Kind::Mark('?' | '*' | '+'))
}

impl<'t> Cursor<'t> {
    pub(super) fn model(&mut self) -> Option<()> {
        let first = self.at;
        let known = self.mistakes.len();
        let mut shape = Shape::default();
        let mut wants_member = true;
        loop {
            if wants_member {
                self.member(&mut shape)?;
            }
            self.closing_brackets(&mut shape)?;
            if self.is_at_end() {
                break;
            }
            wants_member = self.connector(&mut shape)?;
        }

        if shape.has_text && shape.is_unfit_for_text {
            self.mistakes.truncate(known);
            let message = match shape.names.is_empty() {
                true => {
                    "in XML, `#PCDATA` stands once, in one pair of brackets and without a suffix of its own"
                }
                false => "in XML, `#PCDATA` must come first in a plain choice of names",
            };
            self.note(
                Mistake::new(self.typed_since(first)?, message)
                    .write(&mixed_content(shape.names))
                    .contested(),
            );
            return Some(());
        }
        self.brackets(first, &mut shape)
    }

    /// A name, with the brackets that open before it.
    fn member(&mut self, shape: &mut Shape<'t>) -> Option<()> {
        while self.peek().is('(') {
            self.take();
            shape.innermost().members += 1;
            shape.open.push(Group::default());
            shape.is_unfit_for_text |= shape.groups > 0 || !shape.names.is_empty() || shape.has_text;
            shape.groups += 1;
        }
        shape.innermost().members += 1;
        if self.peek().kind == Kind::Hashed {
            shape.is_unfit_for_text |= shape.has_text || !shape.names.is_empty();
            shape.has_text = true;
            self.text_keyword()?;
        } else {
            shape.names.push(self.name()?.text);
        }
        // A last suffix is taken to belong to the `)` that is missing.
        shape.is_unfit_for_text |= self.suffix(shape)? && !(self.is_at_end() && shape.groups > 0);
        Some(())
    }

    fn text_keyword(&mut self) -> Option<()> {
        let token = self.take();
        if token.text == "#PCDATA" {
            return Some(());
        }
        let span = token.editable()?;
        let is_other_word = ["#TEXT", "#STRING"].iter().any(|word| token.text.eq_ignore_ascii_case(word));
        let mistake = match is_other_word {
            true => Mistake::new(span, format!("`{}` is not a keyword here", token.text))
                .write("#PCDATA")
                .contested(),
            false => keywords::nearest(token.text, &["#PCDATA"])?.mistake(token.text, span)?,
        };
        self.note(mistake);
        Some(())
    }

    /// Says whether there is one.
    fn suffix(&mut self, shape: &mut Shape) -> Option<bool> {
        let suffix = self.peek();
        if !is_suffix(&suffix) {
            return Some(false);
        }
        if suffix.follows_space {
            let space = self.token(self.at - 1).editable()?.end..suffix.editable()?.start;
            if !self.setting.text[space.clone()].trim_ascii().is_empty() {
                return None;
            }
            let message = format!("a space stands before `{}`", suffix.text);
            self.note(Mistake::new(space, message).remove());
        }
        self.take();
        shape.has_suffix = true;
        Some(true)
    }

    fn closing_brackets(&mut self, shape: &mut Shape) -> Option<()> {
        while self.peek().is(')') {
            match shape.open.pop() {
                Some(group) => self.note_gaps(group, shape.has_text),
                None if shape.surplus.is_none() => shape.surplus = Some(self.at),
                None => return None,
            }
            self.take();
            self.suffix(shape)?;
        }
        Some(())
    }

    /// Says whether a member follows.
    fn connector(&mut self, shape: &mut Shape) -> Option<bool> {
        let token = self.peek();
        shape.is_unfit_for_text |= token.is(',') || (shape.groups > 0 && shape.open.is_empty());
        let Kind::Mark(connector @ (',' | '|')) = token.kind else {
            // Outside brackets, this is more likely a name with a space in it.
            let group = shape.open.last_mut()?;
            group.gaps.push(self.previous()?);
            return Some(true);
        };
        if shape.surplus.is_some() || *shape.innermost().connector.get_or_insert(connector) != connector {
            return None;
        }

        self.take();
        let next = self.peek();
        if next.is(connector) {
            // Between two that stand apart, a name may be lost.
            let mistake = Mistake::new(next.editable()?, format!("`{connector}` stands here twice"));
            self.note(mistake.remove().contested_if(next.follows_space));
            self.take();
        } else if next.is(')') || self.is_at_end() {
            let mistake = Mistake::new(token.editable()?, format!("no name follows this `{connector}`"));
            self.note(mistake.remove().contested());
            return Some(false);
        }
        Some(true)
    }

    /// The two words may also be one name.
    fn note_gaps(&mut self, group: Group, has_text: bool) {
        for gap in group.gaps {
            let mistake = Mistake::new(gap, "no `,` or `|` follows this name or group").contested();
            self.note(match group.connector {
                Some(',') => mistake.append(","),
                None if !has_text => mistake.append(",").append(" |"),
                _ => mistake.append(" |"),
            });
        }
    }

    /// Judges the brackets of a model that has been read from the token `first` on.
    fn brackets(&mut self, first: usize, shape: &mut Shape) -> Option<()> {
        let is_one_group = self.token(first).is('(') && shape.outside.members == 1;
        match (shape.surplus, shape.open.len()) {
            (None, 0) if is_one_group => {}
            (None, 0) => return self.no_brackets(first, shape),
            (None, _) if is_one_group => return self.unclosed_groups(shape),
            (Some(surplus), 0) if is_one_group => {
                let mistake = Mistake::new(self.token(surplus).editable()?, "this `)` closes no group");
                // With a suffix, it matters where a lost `(` stood.
                self.note(mistake.remove().contested_if(shape.has_suffix));
            }
            (Some(_), 0) => {
                let span = self.token(first).span;
                let edit = Edit::insert(span.start, '(');
                let mistake = Mistake::new(span, "the content model lacks its `(`").remedy("add it", [edit]);
                self.note(mistake.contested_if(shape.groups > 0));
            }
            _ => return None,
        }
        if shape.has_text { self.suffix_of_mixed_content(shape) } else { Some(()) }
    }

    fn no_brackets(&mut self, first: usize, shape: &Shape) -> Option<()> {
        let span = self.token(first).span.start..self.previous()?.end;
        let close = if shape.has_text && !shape.names.is_empty() { ")*" } else { ")" };
        let action = format!("write `({}{close}`", short(&self.setting.text[span.clone()]));
        let edits = [Edit::insert(span.start, '('), Edit::insert(span.end, close)];

        // A lone word may be meant as a type. In `a, b*`, the star may be meant for both.
        let is_unknown_word =
            self.at == first + 1 && shape.names.iter().any(|name| !self.declares_element(name));
        let ends_in_suffix = shape.outside.members > 1 && is_suffix(&self.token(self.at - 1));
        let has_keyword = shape.names.iter().any(|name| ["EMPTY", "ANY"].contains(name));
        let has_rival = is_unknown_word || has_keyword || ends_in_suffix || shape.groups > 0;
        let mistake = Mistake::new(span, "the content model lacks its brackets");
        self.note(mistake.remedy(action, edits).contested_if(has_rival));
        Some(())
    }

    fn unclosed_groups(&mut self, shape: &mut Shape) -> Option<()> {
        let missing = ")".repeat(shape.open.len());
        for group in std::mem::take(&mut shape.open) {
            self.note_gaps(group, shape.has_text);
        }
        let last = self.token(self.at - 1);
        let mut mistake = Mistake::new(self.previous()?, "a `)` is missing in this content model");
        if !shape.has_text {
            mistake = mistake.append(&missing).contested_if(shape.has_suffix && shape.groups > 1);
        }
        if is_suffix(&last) {
            let edit = Edit::insert(last.editable()?.start, &missing);
            mistake = mistake.remedy(format!("add `{missing}` before the `{}`", last.text), [edit]);
        } else if shape.has_text {
            mistake = mistake.append(if shape.names.is_empty() { ")" } else { ")*" });
        }
        self.note(mistake);
        if shape.has_text && is_suffix(&last) { self.suffix_of_mixed_content(shape) } else { Some(()) }
    }

    fn suffix_of_mixed_content(&mut self, shape: &Shape) -> Option<()> {
        let last = self.token(self.at - 1);
        let mistake = match (last.kind, shape.names.is_empty()) {
            (Kind::Mark('*'), _) | (Kind::Mark(')'), true) => return Some(()),
            (Kind::Mark(')'), false) => {
                let edit = Edit::insert(last.editable()?.end, '*');
                let action = format!("add it: `{}`", short(&mixed_content(shape.names.iter().copied())));
                Mistake::new(last.span, "mixed content lacks its `*`").remedy(action, [edit])
            }
            // The author asks for something that a DTD cannot say, and should know.
            (_, true) => Mistake::new(last.editable()?, format!("`(#PCDATA)` takes no `{}`", last.text))
                .remove()
                .contested_if(last.is('+')),
            (_, false) => {
                Mistake::new(last.editable()?, format!("mixed content takes `*`, not `{}`", last.text))
                    .write("*")
                    .contested()
            }
        };
        self.note(mistake);
        Some(())
    }
}
