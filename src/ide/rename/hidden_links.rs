//! Links to an ID that cannot be rewritten. Each is a reason to refuse.

use percent_encoding::percent_decode_str;

use super::expansion::{Expander, TooLong};
use super::links::{css_links, is_linking};
use super::spelling::{has_marked, has_word, occurrences};
use super::{Anchor, Refusal};
use crate::fs::paths::real_path;
use crate::ide::View;
use crate::ide::book::OutlinedPart;
use crate::syntax::outline::OutlineId;

struct ExpandedAttribute {
    /// In lower case.
    name: String,
    /// With its references written out.
    value: String,
    /// That value stands in a file just so.
    is_as_typed: bool,
}

impl View<'_> {
    /// A link in an entity, or one with references, escapes or an XPointer, is not rewritten.
    pub(super) fn check_hidden_links(&self, anchor: &Anchor) -> Result<(), Refusal> {
        let expander = Expander::new(self, &anchor.id);
        for chapter in self.chapters() {
            let part = &*chapter.part;
            for (node, _) in part.outline.elements() {
                let mut is_hidden = self.code_names(part, node, anchor);
                for attribute in part.tag(node, self.dialect()).into_iter().flat_map(|tag| tag.attributes) {
                    let Some(typed) = attribute.value.map(|span| part.slice(&span)) else { continue };
                    let value = expander.expanded(typed).map_err(|TooLong| {
                        let reason = format!(
                            "an attribute's entities are too long to search, and may name `{}`",
                            anchor.id
                        );
                        Refusal::in_part(part, node, &reason)
                    })?;
                    let name = part.slice(&attribute.name).to_ascii_lowercase();
                    let is_as_typed = part.is_file && value == typed;
                    is_hidden |=
                        self.hides_link(part, node, &ExpandedAttribute { name, value, is_as_typed }, anchor);
                }
                if is_hidden {
                    let reason = format!("a link names `{}` in a way that cannot be rewritten", anchor.id);
                    return Err(Refusal::in_part(part, node, &reason));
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
        let has_same_case = self.dialect().fold(code).contains(&anchor.id);
        has_same_case
            && has_marked(code, &['#', '"', '\''], &anchor.id)
            && anchor.files.contains(&real_path(&part.file.path))
    }

    fn hides_link(
        &self,
        part: &OutlinedPart,
        node: OutlineId,
        attribute: &ExpandedAttribute,
        anchor: &Anchor,
    ) -> bool {
        let ExpandedAttribute { name, value, is_as_typed } = attribute;
        let names_id = |text: &str| has_word(&percent_decode_str(text).decode_utf8_lossy(), &anchor.id);
        let is_its_file =
            |path: &str| self.linked_file(part, node, path).is_some_and(|file| anchor.files.contains(&file));
        let is_hidden = |link: &str| {
            link.split_once('#').is_some_and(|(path, fragment)| {
                (!is_as_typed || fragment.contains(['%', '('])) && names_id(fragment) && is_its_file(path)
            })
        };

        match name.as_str() {
            "keyref" | "conkeyref" => {
                !is_as_typed && value.split_once('/').is_some_and(|(_, id)| names_id(id))
            }
            "xpointer" => {
                let file = || self.included_file(part, node).unwrap_or_else(|| part.file.path.to_path_buf());
                !is_as_typed && names_id(value) && anchor.files.contains(&real_path(&file()))
            }
            // SMIL's timing, as in `begin="id.end"`.
            "begin" | "end" => {
                occurrences(value, &anchor.id).any(|found| found.after.starts_with('.')) && is_its_file("")
            }
            // An XPointer may have spaces in it.
            _ if is_linking(name) && value.contains('(') => is_hidden(value),
            _ if is_linking(name) => value.split_ascii_whitespace().any(is_hidden),
            _ => css_links(value).any(|link| is_hidden(&value[link])),
        }
    }
}
