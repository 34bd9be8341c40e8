//! What lies behind an error that stops the reader of a document.

use super::Validator;
use crate::diagnostic::wording::in_text_of;
use crate::diagnostic::{Code, Detail, Finding, wording};
use crate::dtd::EntityValue;
use crate::syntax::kind::wrong_kind_of_file;
use crate::text::inputs::InputStack;

impl Validator<'_, '_> {
    pub fn with_cause(&self, finding: Finding, inputs: &InputStack) -> Finding {
        if !finding.code.is_syntax() || inputs.depth() == 0 {
            return finding;
        }
        match inputs.internal_entity() {
            Some(name) => self.with_entity(finding, name),
            None => with_kind_of_file(finding, inputs),
        }
    }

    /// An internal entity has no place of its own, so the finding lies at its reference.
    fn with_entity(&self, mut finding: Finding, name: &str) -> Finding {
        let declared =
            self.doctype.grammars().find_map(|grammar| Some((grammar, grammar.entities.get(name)?)));
        let Some((grammar, entity)) = declared else { return finding };
        let EntityValue::Text { text, .. } = &entity.value else { return finding };

        let names_it = finding.code == Code::RECURSIVE_ENTITY
            || matches!(finding.detail(), Some(Detail::TextEnds { entity: Some(ended), .. }) if ended == name);
        if !names_it {
            finding.message = in_text_of(&finding.message, &format!("&{name};"));
        }
        let source = format!("`&{name};` gives `{}`, which is read as markup again", wording::short(text));
        finding.help = Some(finding.help.map_or(source.clone(), |help| format!("{source}\n{help}")));
        finding.related(grammar.sources.place(entity.span), "it is declared here")
    }
}

/// A page that a server sent in place of an external entity fails at its DOCTYPE.
fn with_kind_of_file(finding: Finding, inputs: &InputStack) -> Finding {
    let rest = inputs.window.rest();
    let is_doctype = finding.code == Code::STRUCTURE && rest.starts_with(b"<!");
    match wrong_kind_of_file(&rest[..rest.len().min(14)]) {
        Some((what, help)) if is_doctype => Finding {
            message: format!("this file is {what}, not a part of a document"),
            ..finding.help(help.to_owned())
        },
        _ => finding,
    }
}
