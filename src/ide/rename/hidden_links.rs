//! Links to an ID that cannot be rewritten. Each is a reason to refuse.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::hidden::{character, refusal_in};
use super::links::{css_links, is_linking};
use super::spelling::{has_marked, has_word, occurrences};
use super::{Anchor, Refusal};
use crate::dtd::EntityValue;
use crate::fs::paths::real_path;
use crate::ide::View;
use crate::ide::book::OutlinedPart;
use crate::syntax::outline::OutlineId;
use crate::syntax::reference::predefined;

/// How deep the entities in a link are followed, and how many bytes they may add.
const MAX_LINK_DEPTH: usize = 8;
const MAX_LINK_GROWTH: usize = 2 << 10;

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
        has_marked(code, &['#', '"', '\''], &anchor.id) && anchor.files.contains(&real_path(&part.file.path))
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
        let names_id = |text: &str| has_word(&percent_decode_str(text).decode_utf8_lossy(), &anchor.id);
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
                occurrences(&value, &anchor.id).any(|found| found.after.starts_with('.')) && is_its_file("")
            }
            // An XPointer may have spaces in it.
            _ if is_linking(name) && value.contains('(') => is_hidden(&value),
            _ if is_linking(name) => value.split_ascii_whitespace().any(is_hidden),
            _ => css_links(&value).any(|link| is_hidden(&value[link])),
        }
    }

    /// A value with its character references and declared entities written out.
    pub(super) fn expanded(&self, typed: &str) -> String {
        let meaning = |reference: &str| {
            if predefined(reference.as_bytes()).is_some() {
                return None;
            }
            match self.entity(reference).map(|(_, entity)| &entity.value) {
                Some(EntityValue::Text { text, .. } | EntityValue::Data(text)) => Some(Cow::from(&**text)),
                _ => character(reference).map(|c| String::from(c).into()),
            }
        };
        let mut room = MAX_LINK_GROWTH;
        let mut value = typed.to_owned();
        for _ in 0..MAX_LINK_DEPTH {
            let Some((start, rest)) = value.split_once('&') else { break };
            let mut next = start.to_owned();
            for piece in rest.split('&') {
                match piece.split_once(';').and_then(|(name, rest)| Some((meaning(name)?, rest))) {
                    Some((text, rest)) if text.len() <= room => {
                        room -= text.len();
                        next.extend([&*text, rest]);
                    }
                    _ => next.extend(["&", piece]),
                }
            }
            value = next;
        }
        value
    }
}
