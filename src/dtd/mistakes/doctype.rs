//! The DOCTYPE declaration: its head, the end of its internal subset, and one that stands around a DTD file.

use super::cursor::Cursor;
use super::entity::is_identifier_keyword;
use super::tokens::{Kind, after_comments};
use super::{Edit, Explanation, Mistake, Setting};
use crate::syntax::outline::Span;
use crate::syntax::prolog::{after_misc_of_either, doctype_span};

impl<'t> Cursor<'t> {
    /// Up to the `[` or the `>`.
    pub(super) fn doctype(&mut self) -> Option<usize> {
        let first = self.peek();
        let is_keyword = is_identifier_keyword(&first)
            && self.ahead(1).is_literal()
            && self.root().is_none_or(|root| root != first.text);
        if self.is_at_end() || first.is_literal() || is_keyword {
            self.missing_name()?;
        } else {
            self.space()?;
            let name = self.name()?;
            // The keyword that seems to be missing may have run into the name.
            if self.peek().is_literal()
                && self.root().is_some_and(|root| root != name.text)
                && is_glued(name.text)
            {
                return None;
            }
        }

        if !self.is_at_end() {
            self.space()?;
            self.external_id()?;
        }
        let next = self.peek();
        if next.is('[') {
            return Some(next.span.end);
        }
        let rest = after_comments(&self.setting.text[next.span.start..]);
        if next.kind == Kind::Beyond && rest.starts_with("<!") {
            let mistake = Mistake::new(self.previous()?, "the internal subset lacks its `[`");
            let end = mistake.span.end;
            let is_spaced = self.setting.text[end..].starts_with(' ');
            let edit = if is_spaced { Edit::insert(end + 1, '[') } else { Edit::insert(end, " [") };
            self.note(mistake.remedy("add `[`", [edit]));
            return Some(next.span.start);
        }
        self.close()
    }

    fn missing_name(&mut self) -> Option<()> {
        if self.opening.looks_like_tag {
            return None;
        }
        let mistake =
            Mistake::new(self.previous()?, "the DOCTYPE declaration lacks the name of the root element");
        let Some(root) = self.root() else { return self.give_up(mistake.help("write it after `<!DOCTYPE`")) };
        self.note(mistake.append(&format!(" {root}")));
        Some(())
    }

    /// The name in the tag that follows the declaration.
    fn root(&self) -> Option<&'t str> {
        let text = &self.setting.text[self.opening.start..];
        let after = &text[doctype_span(text)?.end..];
        root_at(self.setting, after)
    }
}

fn is_glued(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    name.ends_with("SYSTEM") || name.ends_with("PUBLIC")
}

/// The name of the start tag that comes next, behind comments and processing instructions.
fn root_at<'t>(setting: Setting, text: &'t str) -> Option<&'t str> {
    let tag = text[text.len() - after_misc_of_either(text.as_bytes(), true).len()..].strip_prefix('<')?;
    let length = setting.grammar.dialect.name_length(tag.as_bytes());
    (length > 0 && length < tag.len()).then(|| &tag[..length])
}

/// Explains what stands between the last declaration of an internal subset and the root element.
pub fn subset_end(setting: Setting, start: usize) -> Option<Explanation> {
    let text = setting.text;
    let rest = &text[start..];
    let after = rest.trim_start_matches([']', '>', '}', ')', '/', ';', ' ', '\t', '\n']);
    let written = rest[..rest.len() - after.len()].trim_ascii_end();
    root_at(setting, after)?;

    let span = start..start + written.len();
    let mistake = match written {
        "" => {
            let end = text[..start].trim_ascii_end().len();
            let ending = if text[end..start].contains('\n') { "\n]>" } else { "]>" };
            let last = text[..end].char_indices().next_back()?.0;
            // A tag among the declarations is not the root.
            let is_ended_later = after.contains("<!ELEMENT") || after.contains("\n]>");
            Mistake::new(last..end, "the DOCTYPE declaration lacks its `]>`")
                .append(ending)
                .contested_if(is_ended_later)
        }
        "]" => Mistake::new(span.clone(), "the DOCTYPE declaration lacks its `>`").append(">"),
        ">" => Mistake::new(span.clone(), "the internal subset lacks its `]`").write("]>"),
        _ if written.split_ascii_whitespace().eq(["]", ">"])
            || written.contains("]>") && written != "]]>" =>
        {
            return None;
        }
        _ => Mistake::new(span.clone(), "a DOCTYPE declaration with an internal subset ends with `]>`")
            .write("]>"),
    };
    Some(Explanation { ends_subset: true, ..Explanation::of(mistake, span.end) })
}

/// `<!DOCTYPE name [` and `]>` around the declarations of a DTD file. `opening` is its keyword.
pub fn wrapper(setting: Setting, opening: Span) -> Option<Explanation> {
    let text = setting.text;
    let name = text[opening.end..].trim_ascii_start();
    let inside =
        name[setting.grammar.dialect.name_length(name.as_bytes())..].trim_ascii_start().strip_prefix('[')?;
    let head_end = text.len() - inside.len();
    let tail = text.trim_ascii_end().strip_suffix('>')?.trim_ascii_end().strip_suffix(']')?.len();

    let line_end = usize::from(inside.starts_with('\n'));
    let tail_end = if text[..tail].ends_with('\n') { text.len() } else { text.trim_ascii_end().len() };
    let edits = [Edit::remove(opening.start..head_end + line_end), Edit::remove(tail..tail_end)];
    // The file may be meant to be put before a document, and the name of the root would be lost.
    let mistake = Mistake::new(opening, "a DOCTYPE declaration cannot stand inside a DTD")
        .remedy("remove it and its `]>`: a DTD file holds only what would stand between them", edits)
        .contested();
    Some(Explanation { wrapper_end: Some(tail), ..Explanation::of(mistake, head_end) })
}
