//! Compares general entities and notations.

use super::example::Feature;
use super::{Comparer, incompatible};
use crate::diagnostic::Code;
use crate::diagnostic::detail::ChangedKind;
use crate::diagnostic::wording::short;
use crate::dtd::{DocumentDtd, EntityValue, Grammar, Notation, write};
use crate::syntax::reference::{self, Reference, predefined};

fn is_unparsed(value: &EntityValue) -> bool {
    matches!(value, EntityValue::Unparsed(_))
}

fn notation<'d>(doctype: &'d DocumentDtd, name: &str) -> Option<(&'d Grammar, &'d Notation)> {
    doctype.grammars().find_map(|grammar| Some((grammar, grammar.notations.get(name)?)))
}

/// `from … to …`, where long texts are shown from a little before they part.
fn from_to(old: &str, new: &str) -> String {
    const CONTEXT: usize = 20;
    let common = old.chars().zip(new.chars()).take_while(|(one, other)| one == other).count();
    let [old, new] = [old, new].map(|text| match common.checked_sub(2 * CONTEXT) {
        Some(_) => {
            short(&format!("…{}", text.chars().skip(common - CONTEXT).collect::<String>())).to_string()
        }
        None => short(text).to_string(),
    });
    format!("from {old} to {new}")
}

impl Comparer<'_, '_> {
    pub(super) fn entities(&mut self, before: &DocumentDtd, after: &DocumentDtd) {
        for (grammar, name, entity) in before.entities() {
            if predefined(name.as_bytes()).is_some() && !self.new.dialect.is_sgml() {
                continue;
            }
            let old_place = || grammar.sources.place(entity.span);
            let counterpart = [name, "#DEFAULT"].into_iter().find_map(|name| {
                after.grammars().find_map(|grammar| Some((grammar, grammar.entities.get(name)?)))
            });
            let what = match counterpart {
                Some((grammar, now)) if is_unparsed(&now.value) == is_unparsed(&entity.value) => {
                    if let Some(change) = self.change_of_value((before, &entity.value), (after, &now.value)) {
                        let problem =
                            incompatible(Code::COMPAT_ENTITY_TEXT, ChangedKind::Entity, name, &change);
                        let finding = problem.at(grammar.sources.place(now.span));
                        self.report(finding.related(old_place(), "in the old DTD"), None, &[]);
                    }
                    continue;
                }
                Some(_) if is_unparsed(&entity.value) => "is no longer unparsed",
                Some(_) => "is now unparsed",
                None => "is no longer declared",
            };
            let finding = incompatible(Code::COMPAT_ENTITY, ChangedKind::Entity, name, what).at(old_place());
            let feature = if is_unparsed(&entity.value) {
                Feature::UnparsedEntity(name)
            } else {
                Feature::Reference(name)
            };
            self.report(finding, None, &[feature]);
        }
        self.additions +=
            after.entities().filter(|(_, name, _)| before.entity(name).is_none()).count() as u64;
    }

    /// A file is the same if each DTD would name it alike, or if the two names lead to one path.
    fn change_of_value(
        &self,
        (before, old): (&DocumentDtd, &EntityValue),
        (after, new): (&DocumentDtd, &EntityValue),
    ) -> Option<String> {
        if let (EntityValue::Text { text: old, .. }, EntityValue::Text { text: new, .. }) = (old, new)
            && self.with_plain_characters(old) == self.with_plain_characters(new)
        {
            return None;
        }
        let old_text = write::entity_value(old, &self.old.dialect, before.folder());
        let [new_text, from_old_folder] =
            [after, before].map(|doctype| write::entity_value(new, &self.old.dialect, doctype.folder()));
        (old_text != new_text && old_text != from_old_folder)
            .then(|| format!("changes {}", from_to(&old_text, &new_text)))
    }

    /// A reference to a character that is no markup says the same as that character.
    fn with_plain_characters(&self, text: &str) -> String {
        if text.contains('<') {
            return text.to_owned();
        }
        // `]]>` may not stand in text.
        let markup = if text.contains(']') { "<&]>" } else { "<&]" };
        let mut plain = String::new();
        let mut rest = text;
        while let Some(start) = rest.find("&#") {
            plain += &rest[..start];
            rest = &rest[start..];
            let (character, length) = match reference::parse(rest.as_bytes(), &self.old.dialect, self.limits)
            {
                Ok((Reference::Character(c), length)) if !markup.contains(c) && !c.is_ascii_whitespace() => {
                    (c, length)
                }
                _ => ('&', 1),
            };
            plain.push(character);
            rest = &rest[length..];
        }
        plain + rest
    }

    pub(super) fn notations(&mut self, before: &DocumentDtd, after: &DocumentDtd) {
        for grammar in before.grammars() {
            for (name, old) in grammar.notations.iter() {
                let old_place = || grammar.sources.place(old.span);
                let changed = |code, what: &str| incompatible(code, ChangedKind::Notation, name, what);
                match notation(after, name) {
                    None => {
                        let finding = changed(Code::COMPAT_NOTATION, "is no longer declared").at(old_place());
                        self.report(finding, None, &[Feature::Notation(name)]);
                    }
                    Some((grammar, new)) if new.id != old.id => {
                        let what = format!(
                            "changes {}",
                            from_to(&write::external_id(&old.id), &write::external_id(&new.id))
                        );
                        let finding =
                            changed(Code::COMPAT_NOTATION_ID, &what).at(grammar.sources.place(new.span));
                        self.report(finding.related(old_place(), "in the old DTD"), None, &[]);
                    }
                    Some(_) => {}
                }
            }
        }
        let notations = after.grammars().flat_map(|grammar| grammar.notations.iter());
        self.additions += notations.filter(|(name, _)| notation(before, name).is_none()).count() as u64;
    }
}
