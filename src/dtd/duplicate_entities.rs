//! The `lint/duplicate-entity` finding: a general entity's second declaration, where it cannot be a default.

use super::origin::Origin;
use super::{DtdSpan, Grammar, RepeatedKind};
use crate::diagnostic::{Code, Finding, Problem, Reporter};

/// A general entity that is declared again, in the file of its first declaration or in one that loaded that file.
#[derive(Debug)]
pub struct DuplicateEntity {
    pub first: DtdSpan,
    pub again: DtdSpan,
    pub has_same_value: bool,
    /// The second was read as part of an internal subset, if only through a parameter entity.
    pub is_of_subset: bool,
}

impl Grammar {
    pub fn report_duplicate_entities(&self, reporter: &mut Reporter) {
        self.report_duplicates(self.duplicate_entities.iter(), reporter);
    }

    /// Those that no lint of a DTD file comes to.
    pub fn report_duplicate_entities_of_subset(&self, reporter: &mut Reporter) {
        self.report_duplicates(self.duplicate_entities.iter().filter(|one| one.is_of_subset), reporter);
    }

    /// Whether a finding would have a place in the document, and so be wrong for the next one.
    pub(super) fn has_duplicate_entity_in_document(&self) -> bool {
        self.duplicate_entities.iter().any(|one| self.is_in_document(one.again))
    }

    fn report_duplicates<'d>(
        &self,
        duplicates: impl Iterator<Item = &'d DuplicateEntity>,
        reporter: &mut Reporter,
    ) {
        /// Each takes a search of the parameter entities, and nobody reads more.
        const MOST: usize = 1000;
        if !reporter.is_enabled(Code::LINT_DUPLICATE_ENTITY) {
            return;
        }
        for duplicate in duplicates.take(MOST).filter(|duplicate| self.is_mistake(duplicate)) {
            reporter.report_shared(&self.duplicate_finding(duplicate));
        }
    }

    fn is_mistake(&self, duplicate: &DuplicateEntity) -> bool {
        let first = self.sources.typed(duplicate.first.start);
        let again = self.sources.typed(duplicate.again.start);
        let is_meant = if std::ptr::eq(first.file, again.file) {
            // The file, or a parameter entity, was read twice.
            first.offset == again.offset
        } else {
            duplicate.has_same_value
                || self.is_in_document(duplicate.first)
                || self.fills_hook(duplicate.first)
        };
        !is_meant && self.origin(duplicate.again) != Origin::Published
    }

    /// Whether it came through a parameter entity that a layer has overridden.
    fn fills_hook(&self, span: DtdSpan) -> bool {
        let overrides = || self.repeated.iter().filter(|pair| pair.kind == RepeatedKind::OverriddenParameter);
        self.parameters_behind(span).any(|parameter| overrides().any(|pair| pair.first == parameter.span))
    }

    fn duplicate_finding(&self, duplicate: &DuplicateEntity) -> Finding {
        let name = self.sources.slice(duplicate.again);
        let help = if duplicate.has_same_value {
            "both say the same: remove one"
        } else {
            "the first declaration holds: remove or rename one, or move this one before it"
        };
        Problem::new(Code::LINT_DUPLICATE_ENTITY, format!("the entity `&{name};` is declared twice"))
            .help(help)
            .at(self.sources.place(duplicate.again))
            .related(self.sources.place(duplicate.first), "the first is here")
    }
}
