//! Uses of a name that no edit of a word can follow. Each is a reason to refuse.

use percent_encoding::percent_decode_str;

use super::links::{LINKING, css_links};
use super::{Anchor, Refusal, Renaming};
use crate::dtd::{Attribute, AttributeType, EntityValue};
use crate::fs::paths::real_path;
use crate::ide::book::OutlinedPart;
use crate::ide::words::word_at;
use crate::ide::{FileRange, Name, View};
use crate::syntax::declarations::{Markup, MarkupKind};
use crate::syntax::outline::OutlineId;
use crate::text::file::TextFile;

/// How deep the entities in a link are followed, and how many bytes they may add at each level.
const MAX_LINK_DEPTH: usize = 8;
const MAX_LINK_LENGTH: usize = 1 << 16;

/// Whether a text holds a name, with any prefix or none.
fn has_word(view: &View, text: &str, name: &str) -> bool {
    let dialect = view.dialect();
    let local = dialect.fold(name.rsplit(':').next().unwrap_or(name));
    let ends_word = |c: char| c == ':' || dialect.token_length(c.encode_utf8(&mut [0; 4]).as_bytes()) == 0;
    text.split(ends_word).any(|word| dialect.fold(word) == local)
}

/// What `#60` or `#x3C` stands for.
fn character(reference: &str) -> Option<char> {
    let number = reference.strip_prefix('#')?;
    let (digits, radix) = number.strip_prefix('x').map_or((number, 10), |digits| (digits, 16));
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

impl Renaming {
    /// An XPointer that selects nothing brings no finding if its include has a fallback.
    pub(super) fn check_pointers(&self, view: &View) -> Result<(), Refusal> {
        if !matches!(self.name, Name::Element(_) | Name::Attribute { .. }) {
            return Ok(());
        }
        for chapter in view.chapters() {
            for (node, _) in chapter.part.outline.elements() {
                // One with no parenthesis is an ID.
                let pointer =
                    chapter.part.value(node, "xpointer", view.dialect()).filter(|text| text.contains('('));
                if pointer.is_some_and(|pointer| has_word(view, &view.expanded(pointer), &self.old)) {
                    return Err(refusal_in(
                        &chapter.part,
                        node,
                        &format!("an XPointer names `{}`", self.old),
                    ));
                }
            }
        }
        Ok(())
    }

    /// A default belongs to every document of its DTD, and an ID or an unparsed entity may not.
    pub(super) fn check_defaults(&self, view: &View) -> Result<(), Refusal> {
        let kind = match self.name {
            Name::Id(_) => AttributeType::Idref,
            Name::Entity(_) => AttributeType::Entity,
            _ => return Ok(()),
        };
        let names_it = |attribute: &&Attribute| {
            let default = attribute.presence.value().unwrap_or_default();
            let is_linked = default.strip_prefix('#').is_some_and(|id| self.is_old(view, id));
            let is_listed = default.split(' ').any(|token| self.is_old(view, token));
            (is_listed && attribute.kind.singular() == kind) || (is_linked && kind == AttributeType::Idref)
        };
        let grammar = &view.doctype.grammar;
        let Some(attribute) = grammar.elements.iter().flat_map(|element| &element.attributes).find(names_it)
        else {
            return Ok(());
        };
        Err(Refusal(format!(
            "the default of the attribute `{}` names `{}`",
            grammar.attribute_name(attribute),
            self.old
        )))
    }

    /// The outline does not look into SGML's `<![ RCDATA [ … ]]>`, where references still count.
    pub(super) fn check_replaceable_sections(&self, view: &View, part: &OutlinedPart) -> Result<(), Refusal> {
        if !matches!(self.name, Name::Entity(_)) || !view.dialect().is_sgml() {
            return Ok(());
        }
        let text = &part.file.text;
        for (start, _) in text.match_indices("<![") {
            let Some((keywords, rest)) = text[start + "<![".len()..].split_once('[') else { break };
            if !keywords.to_ascii_uppercase().contains("RCDATA") {
                continue;
            }
            let content = rest.split("]]>").next().unwrap_or_default();
            let mut references =
                content.match_indices('&').map(|(at, _)| word_at(content, at + 1, view.dialect()));
            if references.any(|name| self.is_old(view, &content[name])) {
                let reason = format!("an RCDATA section refers to `{}`", self.old);
                return Err(Refusal::at(&FileRange::of(&part.file, start..start + 1), &reason));
            }
        }
        Ok(())
    }

    /// In an entity's text, `&#60;em>` is a tag and `&#38;name;` a reference.
    pub(super) fn check_escaped_markup(
        &self,
        view: &View,
        file: &TextFile,
        markup: &Markup,
    ) -> Result<(), Refusal> {
        let is_entity = matches!(markup.kind, MarkupKind::Entity | MarkupKind::Parameter);
        let Some(literal) = markup.literals.first().filter(|_| is_entity) else { return Ok(()) };
        let hides_name = |(reference, rest): (&str, &str)| {
            let end = match character(reference) {
                Some('<') => '>',
                Some('&' | '%') if !rest.starts_with('#') => ';',
                _ => return false,
            };
            has_word(view, rest.split(end).next().unwrap_or_default(), &self.old)
        };
        let mut references =
            file.text[literal.clone()].split('&').skip(1).filter_map(|piece| piece.split_once(';'));
        if references.any(hides_name) {
            let reason =
                format!("an entity holds `{}` in markup that is written with character references", self.old);
            return Err(Refusal::at(&FileRange::of(file, literal.clone()), &reason));
        }
        Ok(())
    }
}

/// The text of an internal entity has no lines of its own.
fn refusal_in(part: &OutlinedPart, node: OutlineId, reason: &str) -> Refusal {
    if part.is_file {
        return Refusal::at(&FileRange::of(&part.file, part.outline.nodes[node].span.clone()), reason);
    }
    let name = part.file.path.file_name().unwrap_or_default().display();
    Refusal(format!("{reason} (in an entity that `{name}` refers to)"))
}

impl View<'_> {
    /// A link in an entity, or one with references, escapes or an XPointer, is not rewritten.
    pub(super) fn check_hidden_links(&self, anchor: &Anchor) -> Result<(), Refusal> {
        for chapter in self.chapters() {
            let part = &*chapter.part;
            for (node, _) in part.outline.elements() {
                let mut attributes =
                    part.tag(node, self.dialect()).into_iter().flat_map(|tag| tag.attributes);
                let is_hidden = attributes.any(|typed| {
                    let name = part.slice(&typed.name).to_ascii_lowercase();
                    typed
                        .value
                        .is_some_and(|value| self.hides_link(part, node, &name, part.slice(&value), anchor))
                });
                if is_hidden || self.code_names(part, node, anchor) {
                    let reason = format!("a link names `{}` in a way that cannot be rewritten", anchor.id);
                    return Err(refusal_in(part, node, &reason));
                }
            }
        }
        Ok(())
    }

    /// Whether an element is a style sheet or a script of the anchor's own file, with `#id` or `"id"` in it.
    fn code_names(&self, part: &OutlinedPart, node: OutlineId, anchor: &Anchor) -> bool {
        let name = part.name(node).rsplit(':').next().unwrap_or_default();
        if !["style", "script"].iter().any(|code| name.eq_ignore_ascii_case(code)) {
            return false;
        }
        let code = part.slice(&part.outline.content(node));
        let is_id = |(at, mark): (usize, &str)| {
            let rest = &code[at + mark.len()..];
            let word = rest.split(|c: char| !c.is_alphanumeric() && !"-_".contains(c)).next();
            word.is_some_and(|word| self.dialect().fold(word) == anchor.id)
        };
        code.match_indices(['#', '"', '\'']).any(is_id) && anchor.files.contains(&real_path(&part.file.path))
    }

    fn hides_link(
        &self,
        part: &OutlinedPart,
        node: OutlineId,
        name: &str,
        typed: &str,
        anchor: &Anchor,
    ) -> bool {
        let value = self.expanded(typed);
        let is_as_typed = part.is_file && value == typed;
        let names_id = |text: &str| has_word(self, &percent_decode_str(text).decode_utf8_lossy(), &anchor.id);
        let is_its_file =
            |path: &str| self.linked_file(part, node, path).is_some_and(|file| anchor.files.contains(&file));
        let is_hidden = |link: &str| {
            link.split_once('#').is_some_and(|(path, fragment)| {
                (!is_as_typed || fragment.contains(['%', '('])) && names_id(fragment) && is_its_file(path)
            })
        };

        match name {
            "keyref" | "conkeyref" => {
                !is_as_typed && value.split_once('/').is_some_and(|(_, id)| names_id(id))
            }
            "xpointer" => {
                let file = || self.included_file(part, node).unwrap_or_else(|| part.file.path.to_path_buf());
                !is_as_typed && names_id(&value) && anchor.files.contains(&real_path(&file()))
            }
            // SMIL's timing, as in `begin="id.end"`.
            "begin" | "end" => {
                let is_timed_by_id = |time: &str| {
                    time.trim_ascii_start().strip_prefix(&anchor.id).is_some_and(|rest| rest.starts_with('.'))
                };
                value.split(';').any(is_timed_by_id) && is_its_file("")
            }
            // An XPointer may have spaces in it.
            _ if LINKING.iter().any(|end| name.ends_with(end)) && value.contains('(') => is_hidden(&value),
            _ if LINKING.iter().any(|end| name.ends_with(end)) => {
                value.split_ascii_whitespace().any(is_hidden)
            }
            _ => css_links(&value).any(|link| is_hidden(&value[link])),
        }
    }

    /// A value with its character references and declared entities written out.
    fn expanded(&self, typed: &str) -> String {
        let meaning = |reference: &str| match self.entity(reference).map(|(_, entity)| &entity.value) {
            _ if ["amp", "lt", "gt", "quot", "apos"].contains(&reference) => None,
            Some(EntityValue::Text { text, .. } | EntityValue::Data(text)) => Some(text.to_string()),
            _ => character(reference).map(String::from),
        };
        let mut value = typed.to_owned();
        for _ in 0..MAX_LINK_DEPTH {
            let Some((start, rest)) = value.split_once('&') else { break };
            let mut next = start.to_owned();
            for piece in rest.split('&') {
                let reference = piece.split_once(';').filter(|_| next.len() < MAX_LINK_LENGTH);
                match reference.and_then(|(name, rest)| Some((meaning(name)?, rest))) {
                    Some((text, rest)) => next.extend([&*text, rest]),
                    None => next.extend(["&", piece]),
                }
            }
            value = next;
        }
        value
    }
}
