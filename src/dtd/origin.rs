//! Whether a declaration is the user's own, or part of a published set. Advice on entities is only for the first.
//!
//! Projects keep copies of standards without saying so. A wrong guess here only withholds a warning or a patch.

use super::{DtdSpan, Grammar, Parameter, ParameterValue};
use crate::resolve::ExternalId;
use crate::resolve::quoted::Quoted;
use crate::resolve::standards::Standard;
use crate::syntax::prolog::after_misc_of_either;
use crate::text::file::TextFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Own,
    Published,
    /// It is published if the identifier of the external subset says so, which only a document knows.
    ExternalSubset,
}

pub fn names_published_text(id: &ExternalId) -> bool {
    id.public.as_deref().is_some_and(Standard::has_publisher_of)
        || !Standard::matching(None, id.system.as_deref(), true).is_empty()
}

/// Whether the comments at its start give it a publisher's identifier, or the copyright of ISO's entity sets.
pub fn calls_itself_published(file: &TextFile) -> bool {
    let rest = after_misc_of_either(file.text.as_bytes(), false);
    let comments = file.text.get(..file.text.len() - rest.len()).unwrap_or_default();
    Quoted::in_text(comments).first_public().is_some_and(Standard::has_publisher_of)
        || ["ISO 8879:1986//", "ISO 9573-", "Organization for Standardization"]
            .iter()
            .any(|mark| comments.contains(mark))
}

impl Grammar {
    /// A module is published if its identifier is, or the file that gave it.
    pub(super) fn origin(&self, mut span: DtdSpan) -> Origin {
        // Each step goes to an earlier declaration, so there are no more steps than those.
        for _ in 0..=self.parameters.iter().count() {
            let typed = self.sources.typed(span.start);
            if self.is_in_document(span) {
                break;
            }
            if typed.trust.installed
                || self.is_standard_file(&typed.file.path)
                || calls_itself_published(typed.file)
            {
                return Origin::Published;
            }

            let module = self.parameters_behind(span).find_map(|parameter| match &parameter.value {
                ParameterValue::File(request) => Some((parameter.span, &request.id)),
                ParameterValue::Text(_) => None,
            });
            match module {
                Some((_, id)) if names_published_text(id) => return Origin::Published,
                Some((declaration, _)) => span = declaration,
                None => return Origin::ExternalSubset,
            }
        }
        Origin::Own
    }

    /// Whether it was typed in the internal subset.
    pub(super) fn is_in_document(&self, span: DtdSpan) -> bool {
        let typed = self.sources.typed(span.start).file;
        self.starts_in_document && self.sources.file(0).is_some_and(|(first, _)| std::ptr::eq(first, typed))
    }

    /// The parameter entities that brought a text to where it was read, the innermost first.
    pub(super) fn parameters_behind(&self, span: DtdSpan) -> impl Iterator<Item = &Parameter> {
        self.sources.references(span.start).into_iter().filter_map(|reference| {
            let name = self.sources.slice(reference).trim_matches(['%', ';', '\n']);
            self.parameters.get(&self.dialect.fold_entity(name))
        })
    }
}
