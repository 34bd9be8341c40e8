//! The names that a detail is about. They tell one error from another without its place or its words.

use super::Detail;
use super::detail::{ContentDetail, Misfit, MissingChildren};

impl Detail {
    pub fn names(&self) -> Vec<String> {
        let names = match self {
            Detail::Content(content) => content.names(),
            Detail::UndeclaredAttribute { element, name, .. }
            | Detail::MissingAttribute { element, name, .. } => {
                vec![element, name]
            }
            Detail::UnfitValue { element, name, value, .. } => vec![element, name, value],
            Detail::DanglingReference { id: name, .. }
            | Detail::UndeclaredEntity { name, .. }
            | Detail::Incompatible { name, .. } => vec![name],
            Detail::TextEnds { .. }
            | Detail::MergeConflict
            | Detail::Unresolved { .. }
            | Detail::Guessed(_) => vec![],
        };
        names.into_iter().cloned().collect()
    }
}

impl ContentDetail {
    /// A neighbour is left out, since it changes when a valid sibling is added.
    fn names(&self) -> Vec<&String> {
        let parent = &self.parent;
        match &self.misfit {
            Misfit::Undeclared { child } => vec![child],
            Misfit::NeverAllowed { child, .. }
            | Misfit::Repeated { child }
            | Misfit::Excluded { child, .. }
            | Misfit::TooLate { child, .. } => vec![parent, child],
            Misfit::MissingBefore { missing, .. } | Misfit::EndsEarly { missing } => match missing {
                MissingChildren::AllOf(children) => [parent].into_iter().chain(children).collect(),
                MissingChildren::OneOf(_) | MissingChildren::Unknown => vec![parent],
            },
            Misfit::Text { .. } => vec![parent],
        }
    }
}
