//! The DTD of one document: its internal subset, and the grammar that it may share with others.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Entity, Grammar, ParameterValue};
use crate::diagnostic::{Code, Evidence, Finding, Problem, Reporter};
use crate::fs::paths::folder_of;
use crate::resolve::{Request, Resolution};
use crate::syntax::dialect::Dialect;

pub struct DocumentDtd {
    /// The root element that the DOCTYPE declaration names.
    pub root: Option<String>,
    pub grammar: Arc<Grammar>,
    /// An internal subset that only adds entities and notations, and so is kept apart from the shared `grammar`.
    pub overlay: Option<Grammar>,
    /// The warnings and errors about the external subset's identifier.
    pub findings: Vec<Finding>,
    /// The external subset's identifier, and what came of looking for it.
    pub lookup: Option<(Request, Arc<Resolution>)>,
    /// The file of the external subset.
    pub external: Option<PathBuf>,
    /// Whether there is an external subset or a parameter entity, where an entity might be declared.
    pub reaches_outside: bool,
}

impl DocumentDtd {
    /// The public identifier by which its external subset was looked up.
    pub fn public_id(&self) -> Option<&str> {
        self.lookup.as_ref().and_then(|(request, _)| request.id.public.as_deref())
    }

    /// For a document whose DTD was named from outside.
    pub fn of(grammar: Arc<Grammar>) -> DocumentDtd {
        DocumentDtd {
            root: None,
            external: grammar.sources.file(0).map(|(file, _)| file.path.to_path_buf()),
            grammar,
            overlay: None,
            findings: Vec::new(),
            lookup: None,
            reaches_outside: true,
        }
    }

    pub fn none(dialect: Arc<Dialect>) -> DocumentDtd {
        DocumentDtd { reaches_outside: false, ..DocumentDtd::of(Arc::new(Grammar::new(dialect))) }
    }

    /// The internal subset first, as its declarations hold.
    pub fn grammars(&self) -> impl Iterator<Item = &Grammar> {
        self.overlay.iter().chain([&*self.grammar])
    }

    /// The grammar that holds the internal subset, if there is a DOCTYPE declaration.
    pub fn subset(&self) -> Option<&Grammar> {
        self.grammars().next().filter(|grammar| grammar.starts_in_document)
    }

    pub fn is_complete(&self) -> bool {
        self.grammars().all(|grammar| grammar.complete)
    }

    /// False for `<!DOCTYPE html>`, and for a DTD that only declares entities. An empty file is no such DTD.
    pub fn declares_structure(&self) -> bool {
        let grammar = &self.grammar;
        let has_entities = grammar.entities.iter().next().is_some() && !grammar.dialect.is_sgml();
        grammar.names.len() > 1 || (self.external.is_some() && !has_entities)
    }

    /// For a DTD that declares no element: the warning if it has a parameter entity that nothing refers to. That one was
    /// most likely meant to load the elements, or to customise them.
    pub fn unloaded_base(&self) -> Option<Finding> {
        let parameters =
            self.grammars().flat_map(|grammar| grammar.parameters.iter().map(move |entry| (grammar, entry)));
        let unused = parameters.filter(|(_, (_, parameter))| parameter.uses == 0);
        let (grammar, (name, parameter)) =
            unused.min_by_key(|(_, (_, parameter))| !matches!(parameter.value, ParameterValue::File(_)))?;

        let message = format!(
            "this DTD declares no element, so its documents are checked for well-formedness alone; nothing refers to `%{name};`"
        );
        let help = match parameter.value {
            ParameterValue::File(_) => format!("to load that file, write `%{name};` after this declaration"),
            ParameterValue::Text(_) => "if this customises another DTD, load that one after it".to_owned(),
        };
        Some(grammar.sources.finding(parameter.span, Problem::new(Code::UNLOADED_BASE, message).help(help)))
    }

    /// Whether all that is wrong with it is that the external subset is not found.
    pub fn only_lacks_external(&self) -> bool {
        let is_lacking = |finding: &Finding| finding.code == Code::UNRESOLVED;
        self.external.is_none()
            && !self.grammar.broke_off()
            && !self.findings.is_empty()
            && self.findings.iter().all(is_lacking)
    }

    #[inline]
    pub fn entity(&self, name: impl AsRef<[u8]>) -> Option<(&str, &Entity)> {
        self.grammars().find_map(|grammar| grammar.entities.entry(&name))
    }

    /// The entities that hold, each with the grammar that declares it.
    pub fn entities(&self) -> impl Iterator<Item = (&Grammar, &str, &Entity)> {
        let all = self
            .grammars()
            .flat_map(|grammar| grammar.entities.iter().map(move |(name, entity)| (grammar, name, entity)));
        all.filter(|(_, name, entity)| {
            self.entity(name).is_some_and(|(_, first)| std::ptr::eq(first, *entity))
        })
    }

    /// The folder of the file that it starts in: the document with the internal subset, or else the DTD file.
    pub fn folder(&self) -> &Path {
        let first = self.grammars().find_map(|grammar| grammar.sources.paths().next());
        first.map_or(Path::new(""), folder_of)
    }

    /// The paths where the external subset was looked for in vain.
    pub fn missed(&self) -> &[PathBuf] {
        self.lookup.as_ref().map_or(&[], |(_, resolution)| &resolution.missed)
    }

    pub fn note_files(&self, evidence: &mut Evidence) {
        if let Some(entity_use) = &mut evidence.entity_use {
            self.note_entities(entity_use);
        }
        for grammar in self.grammars() {
            evidence.note_dtd_files(grammar.files());
            evidence.note_sought(&grammar.sought);
        }
        if let Some((_, resolution)) = &self.lookup {
            evidence.note_sought(&resolution.sought);
        }
        for path in self.grammars().flat_map(|grammar| &grammar.missed).chain(self.missed()) {
            evidence.note_consulted(path);
        }
    }

    pub fn report_errors(&self, reporter: &mut Reporter) {
        self.note_files(&mut reporter.evidence);
        if let Some((_, resolution)) = &self.lookup {
            resolution.catalog_warnings.iter().for_each(|warning| reporter.report_shared(warning));
        }
        self.findings.iter().for_each(|finding| reporter.report(finding.clone()));
        self.grammars().for_each(|grammar| grammar.report_errors(reporter));
    }
}
