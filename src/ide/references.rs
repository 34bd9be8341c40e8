//! Where a name is declared, and where it is used: in the DTD's files and in the book's.

use std::path::Path;

use hashbrown::HashSet;

use super::book::OutlinedPart;
use super::words::{tokens, word_at};
use super::{FileRange, LineColumn, Name, View};
use crate::dtd::{self, AttributeType, Grammar, Parameter};
use crate::syntax::declarations::markup;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{OutlineId, OutlineKind, Span};
use crate::text::file::TextFile;

/// Where a span of a grammar was typed.
pub fn location_of(grammar: &Grammar, span: dtd::DtdSpan) -> FileRange {
    let typed = grammar.sources.typed(span.start);
    let start = typed.offset.min(typed.file.text.len());
    // A name that was put together from pieces is not typed in one place.
    let length = if typed.file.text.as_bytes()[start..].starts_with(grammar.sources.slice(span).as_bytes()) {
        span.length as usize
    } else {
        grammar.dialect.token_length(&typed.file.text.as_bytes()[start..])
    };
    FileRange::of(typed.file, start..start + length)
}

/// In `<!ELEMENT %name; …>` the name is typed elsewhere, and the reference is what stands in the declaration.
fn in_element_declaration(grammar: &Grammar, name: dtd::DtdSpan) -> dtd::DtdSpan {
    let is_in_declaration = |span: &dtd::DtdSpan| {
        let typed = grammar.sources.typed(span.start);
        let before = typed.file.text.get(..typed.offset).unwrap_or_default();
        let keyword = before.rfind("<!").and_then(|start| before.get(start + 2..start + 9));
        keyword.is_some_and(|keyword| keyword.eq_ignore_ascii_case("ELEMENT"))
    };
    if is_in_declaration(&name) {
        return name;
    }
    grammar.sources.references(name.start).into_iter().find(is_in_declaration).unwrap_or(name)
}

impl View<'_> {
    pub(super) fn parameter(&self, name: &str) -> Option<(&Grammar, &Parameter)> {
        self.grammars().find_map(|grammar| Some((grammar, grammar.parameters.get(name)?)))
    }

    pub(super) fn notation(&self, name: &str) -> Option<(&Grammar, dtd::DtdSpan)> {
        let name = self.dialect().fold(name);
        self.grammars().find_map(|grammar| Some((grammar, grammar.notations.get(&name)?.span)))
    }

    /// The name in the declaration that is in force.
    pub(super) fn declared_at(&self, name: &Name) -> Option<(&Grammar, dtd::DtdSpan)> {
        let grammar = self.grammar();
        match name {
            Name::Element(name) => {
                let (_, span) = grammar.element(self.element(name)?).declared?;
                Some((grammar, in_element_declaration(grammar, span)))
            }
            Name::Attribute { element, name } => Some((grammar, self.attribute(element, name)?.span)),
            Name::Entity(name) => self.entity(name).map(|(grammar, entity)| (grammar, entity.span)),
            Name::Parameter(name) => {
                self.parameter(name).map(|(grammar, parameter)| (grammar, parameter.span))
            }
            Name::Notation(name) => self.notation(name),
            Name::Id(_) | Name::File(_) => None,
        }
    }

    /// The declaration that is in force, the attribute that gives an ID, or the start of a file.
    pub fn definition(&self, name: &Name) -> Option<FileRange> {
        match name {
            Name::File(path) => Some(FileRange {
                file: Path::new(path).into(),
                start: LineColumn::START,
                end: LineColumn::START,
            }),
            Name::Id(id) => self.tokens_named(AttributeType::Id, id).into_iter().next(),
            _ => self.declared_at(name).map(|(grammar, span)| location_of(grammar, span)),
        }
    }

    /// Each place that has the name, its definition too. A place may come more than once.
    pub fn references(&self, name: &Name) -> Vec<FileRange> {
        let mut found: Vec<FileRange> = self.definition(name).into_iter().collect();
        match name {
            Name::File(_) => {}
            Name::Id(id) => found.extend(self.tokens_named(AttributeType::Idref, id)),
            _ => {
                self.find_in_declarations(name, &mut found);
                self.find_in_content(name, &mut found);
            }
        }
        found
    }

    /// Visits each token of the book's attributes of one type.
    pub(super) fn for_each_token(
        &self,
        kind: AttributeType,
        visit: &mut dyn FnMut(&OutlinedPart, OutlineId, Span),
    ) {
        let grammar = self.grammar();
        let has_kind =
            |element: &dtd::Element| element.attributes.iter().any(|one| one.kind.singular() == kind);
        let may_have: Vec<bool> = grammar.elements.iter().map(has_kind).collect();

        for chapter in self.chapters() {
            let part = &*chapter.part;
            for (node, element) in part.outline.elements() {
                let name = part.name(node);
                let has_attributes = element.start_tag.end > element.name.end + 2;
                if !has_attributes || !self.element(name).is_some_and(|symbol| may_have[symbol.index()]) {
                    continue;
                }
                for typed in TypedTag::at(&part.file.text, element.start_tag.start, self.dialect()).attributes
                {
                    let declared = self.attribute(name, part.slice(&typed.name));
                    if let Some(value) = typed.value
                        && declared.is_some_and(|one| one.kind.singular() == kind)
                    {
                        tokens(&part.file.text, value).for_each(|token| visit(part, node, token));
                    }
                }
            }
        }
    }

    pub(super) fn tokens_named(&self, kind: AttributeType, name: &str) -> Vec<FileRange> {
        let mut found = Vec::new();
        self.for_each_token(kind, &mut |part, _, span| {
            let typed = part.slice(&span);
            let folded = if kind == AttributeType::Entity {
                self.dialect().fold_entity(typed)
            } else {
                self.dialect().fold(typed)
            };
            if part.is_file && folded == name {
                found.push(FileRange::of(&part.file, span));
            }
        });
        found
    }

    /// The files of the DTD and the prologs, each with the offset at which its declarations end.
    pub(super) fn declaration_files(&self) -> Vec<(&TextFile, usize)> {
        // A grammar holds only a piece of a document, so the prologs are taken from the files.
        let mut seen: HashSet<_> = HashSet::from([&self.file.path, &self.top.path]);
        let modules = self.grammars().flat_map(|grammar| grammar.sources.files());
        let modules =
            modules.filter(|(file, _)| seen.insert(&file.path)).map(|(file, _)| (file, file.text.len()));

        let own = [(&*self.file, self.content_start), (&*self.top, self.top_content_start)];
        own.into_iter().chain(modules).collect()
    }

    fn find_in_declarations(&self, name: &Name, found: &mut Vec<FileRange>) {
        for (file, end) in self.declaration_files() {
            for markup in markup(&file.text[..end], 0, self.dialect()) {
                let is_meant =
                    |word: &&_| self.plain_meaning(&file.text, &markup, word).as_ref() == Some(name);
                found.extend(
                    markup.words.iter().filter(is_meant).map(|word| FileRange::of(file, word.span.clone())),
                );
            }
        }

        // Only the grammar knows which words of a parameter entity are elements.
        let Name::Element(name) = name else { return };
        let grammar = self.grammar();
        let element = self.element(name);
        for declaration in &grammar.declarations {
            let uses = declaration.model.leaves().filter(|&(_, symbol)| Some(symbol) == element);
            found.extend(uses.map(|(node, _)| location_of(grammar, declaration.spans[node])));
        }
    }

    fn find_in_content(&self, name: &Name, found: &mut Vec<FileRange>) {
        match name {
            Name::Entity(name) => found.extend(self.tokens_named(AttributeType::Entity, name)),
            Name::Notation(name) => return found.extend(self.tokens_named(AttributeType::Notation, name)),
            Name::Parameter(_) => return,
            _ => {}
        }
        for chapter in self.chapters().iter().filter(|chapter| chapter.part.is_file) {
            let part = &*chapter.part;
            for node in 0..part.outline.nodes.len() {
                found.extend(
                    self.uses_in(part, node, name).into_iter().map(|span| FileRange::of(&part.file, span)),
                );
            }
        }
    }

    /// An element counts once, at its start tag.
    pub(super) fn uses_in(&self, part: &OutlinedPart, node: OutlineId, name: &Name) -> Vec<Span> {
        let text = &part.file.text;
        let dialect = self.dialect();
        match (name, &part.outline.nodes[node].kind) {
            (Name::Element(name), OutlineKind::Element(element))
                if !element.name.is_empty() && dialect.fold(part.name(node)) == *name =>
            {
                vec![element.name.clone()]
            }
            (Name::Attribute { element: owner, .. }, OutlineKind::Element(element))
                if !element.name.is_empty() && dialect.fold(part.name(node)) == *owner =>
            {
                let tag = TypedTag::at(text, element.start_tag.start, dialect);
                let meant =
                    tag.attributes.iter().filter(|typed| self.attribute_of(text, &tag, typed) == *name);
                meant.map(|typed| typed.name.clone()).collect()
            }
            (Name::Entity(name), OutlineKind::Reference { name: typed })
                if dialect.fold_entity(part.slice(typed)) == *name =>
            {
                vec![typed.clone()]
            }
            (Name::Entity(name), OutlineKind::Element(element)) => {
                let marks = part.slice(&element.start_tag).match_indices('&');
                let words = marks.map(|(at, _)| word_at(text, element.start_tag.start + at + 1, dialect));
                words.filter(|word| dialect.fold_entity(part.slice(word)) == *name).collect()
            }
            _ => Vec::new(),
        }
    }
}
