//! Links to an ID that cannot be rewritten. Each is a reason to refuse.

use percent_encoding::percent_decode_str;

use super::hidden::{character, has_word, refusal_in};
use super::links::{LINKING, css_links};
use super::{Anchor, Refusal};
use crate::dtd::EntityValue;
use crate::fs::paths::real_path;
use crate::ide::View;
use crate::ide::book::OutlinedPart;
use crate::syntax::outline::OutlineId;

/// How deep the entities in a link are followed, and how many bytes they may add at each level.
const MAX_LINK_DEPTH: usize = 8;
const MAX_LINK_LENGTH: usize = 1 << 16;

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
    pub(super) fn expanded(&self, typed: &str) -> String {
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
