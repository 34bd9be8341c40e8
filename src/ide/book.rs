//! The files that a document is made of: its entities and what it includes, each with its outline.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::View;
use super::sgml::{self, OmittedStarts};
use crate::diagnostic::limits::Limits;
use crate::dtd::{Entity, EntityValue, Grammar};
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, real_path, simplify};
use crate::resolve::location::Location;
use crate::resolve::lookups::Purpose;
use crate::resolve::{ExternalId, Request, Trust};
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{End, Extent, Outline, OutlineId, OutlineKind, Span, TOP};
use crate::syntax::xml_declaration::DeclarationOf;
use crate::text::bytes::ByteStream;
use crate::text::file::{TextFile, TextPosition};
use crate::text::stream::TextStream;

/// A file, or the text of an internal entity.
pub struct OutlinedPart {
    pub file: Rc<TextFile>,
    pub outline: Outline,
    /// An internal entity has no places of its own.
    pub is_file: bool,
    omitted_starts: OmittedStarts,
}

/// The parts that have been read.
#[derive(Default)]
pub struct OutlinedParts {
    files: RefCell<HashMap<PathBuf, Option<Rc<OutlinedPart>>>>,
    entities: RefCell<HashMap<String, Rc<OutlinedPart>>>,
}

/// A part, and where it is first referred to.
pub struct Chapter {
    pub part: Rc<OutlinedPart>,
    pub origin: Option<FirstReference>,
}

#[derive(Clone, Copy)]
pub struct FirstReference {
    /// An index among the chapters.
    pub chapter: usize,
    pub node: OutlineId,
}

/// Reads a file as XML, or else as SGML, which allows any character.
pub fn read(files: &Files, path: &Path, limits: &Limits) -> Option<TextFile> {
    let open = || ByteStream::open_whole(files, path, limits);
    let as_xml = TextFile::read(path, TextStream::xml(open(), DeclarationOf::Document), limits, 0);
    as_xml
        .or_else(|_| {
            TextFile::read(path, TextStream::xml(open(), DeclarationOf::Entity { xml11: false }), limits, 0)
        })
        .or_else(|_| TextFile::read(path, TextStream::sgml(open(), None), limits, 0))
        .ok()
}

impl OutlinedPart {
    pub fn slice(&self, span: &Span) -> &str {
        &self.file.text[span.clone()]
    }

    /// Empty for a node that is no element.
    pub fn name(&self, node: OutlineId) -> &str {
        match self.outline.element(node) {
            Some(element) if !element.name.is_empty() => self.slice(&element.name),
            _ => self.omitted_starts.get(&node).map_or("", |name| name),
        }
    }

    /// `None` if SGML omits it.
    pub fn tag(&self, node: OutlineId, dialect: &Dialect) -> Option<TypedTag> {
        let start_tag = &self.outline.element(node)?.start_tag;
        (!start_tag.is_empty()).then(|| TypedTag::at(&self.file.text, start_tag.start, dialect))
    }

    /// That of an attribute, as it is typed.
    pub fn value(&self, node: OutlineId, name: &str, dialect: &Dialect) -> Option<&str> {
        Some(self.slice(&self.tag(node, dialect)?.value_of(&self.file.text, name)?))
    }

    pub fn child_elements(&self, node: OutlineId) -> impl Iterator<Item = OutlineId> {
        self.outline.nodes[node]
            .children
            .iter()
            .copied()
            .filter(|&child| self.outline.element(child).is_some())
    }

    /// The innermost element whose content holds an offset.
    pub fn parent_at(&self, offset: usize) -> OutlineId {
        let outline = &self.outline;
        let holds = |&node: &OutlineId| {
            outline.element(node).is_some_and(|element| {
                let content = outline.content(node);
                element.end != End::Itself && (content.start..=content.end).contains(&offset)
            })
        };
        outline.ancestors(outline.node_before(offset.saturating_sub(1))).find(holds).unwrap_or(TOP)
    }

    pub fn is_include(&self, node: OutlineId) -> bool {
        let name = self.name(node);
        let names_xinclude = || {
            self.outline
                .element(node)
                .is_some_and(|element| self.slice(&element.start_tag).contains("/XInclude"))
        };
        name.ends_with(":include") || (name == "include" && names_xinclude())
    }
}

impl View<'_> {
    /// A file's content, which starts at an offset.
    pub(super) fn whole_part(&self, file: Rc<TextFile>, start: usize) -> OutlinedPart {
        let extent = Extent { span: start..file.text.len(), ..Extent::default() };
        self.part(file.clone(), &file.text, &extent)
    }

    /// `text` is the file's, or has the same offsets.
    pub(super) fn part(&self, file: Rc<TextFile>, text: &str, extent: &Extent) -> OutlinedPart {
        let (outline, omitted_starts) = if self.dialect().is_sgml() {
            let root = self.doctype.root.as_ref().and_then(|root| self.grammar().find_declared(root));
            let is_whole_document = extent.span.start > 0;
            sgml::outline(
                text,
                extent.span.clone(),
                self.grammar(),
                if is_whole_document { root } else { None },
            )
        } else {
            (Outline::new(text, extent, self.dialect()), OmittedStarts::new())
        };
        OutlinedPart { file, outline, is_file: true, omitted_starts }
    }

    pub(super) fn entity(&self, name: &str) -> Option<(&Grammar, &Entity)> {
        let name = self.dialect().fold_entity(name);
        self.grammars().find_map(|grammar| Some((grammar, grammar.entities.get(&name)?)))
    }

    pub(super) fn resolve(&self, request: &Request) -> Option<PathBuf> {
        self.resolve_for(request, Purpose::Peek)
    }

    pub(super) fn resolve_for(&self, request: &Request, purpose: Purpose) -> Option<PathBuf> {
        Some(self.loader.resolver.resolve_for(request, purpose).result.as_ref().ok()?.path.clone())
    }

    /// The folder that an element's links start from, by the `xml:base` of the elements around it.
    pub(super) fn base_of(&self, part: &OutlinedPart, node: OutlineId) -> Location {
        let around = part.outline.ancestors(node);
        let bases: Vec<&str> =
            around.filter_map(|node| part.value(node, "xml:base", self.dialect())).collect();
        let folder = Location::Local(simplify(folder_of(&part.file.path)));
        bases.into_iter().rev().fold(folder, |base, next| base.rebase(next, &self.loader.resolver.files))
    }

    /// The file that an include names.
    pub(super) fn included_file(&self, part: &OutlinedPart, node: OutlineId) -> Option<PathBuf> {
        let href =
            part.value(node, "href", self.dialect()).filter(|href| !href.is_empty())?.replace("&amp;", "&");
        let files = &self.loader.resolver.files;
        let (folder, system) = match self.base_of(part, node) {
            Location::Local(folder) => (folder, href),
            remote => (PathBuf::new(), remote.join(&href, files).to_string()),
        };
        let id = ExternalId { public: None, system: Some(system) };
        self.resolve(&Request { id, folder, trust: Trust::default(), sgml_name: None })
    }

    pub(super) fn follows(&self, part: &OutlinedPart, node: OutlineId) -> bool {
        self.subject.rules.xinclude && part.is_include(node)
    }

    pub(super) fn includes_text(&self, part: &OutlinedPart, node: OutlineId) -> bool {
        let parse = part.tag(node, self.dialect()).and_then(|tag| tag.value_of(&part.file.text, "parse"));
        parse.is_some_and(|parse| part.slice(&parse) == "text")
    }

    /// The markup that a reference or an include stands for.
    pub(super) fn part_behind(&self, part: &OutlinedPart, node: OutlineId) -> Option<Rc<OutlinedPart>> {
        let OutlineKind::Reference { name } = &part.outline.nodes[node].kind else {
            let is_markup = self.follows(part, node) && !self.includes_text(part, node);
            return self.part_in(&is_markup.then(|| self.included_file(part, node))??);
        };

        let name = part.slice(name);
        match &self.entity(name)?.1.value {
            EntityValue::File(request) => self.part_in(&self.resolve(request)?),
            EntityValue::Text { text, plain: false } => {
                let mut entities = self.parts.entities.borrow_mut();
                let part = entities.entry_ref(name).or_insert_with(|| {
                    let file = TextFile::new(part.file.path.clone(), text.to_string(), TextPosition::START);
                    Rc::new(OutlinedPart { is_file: false, ..self.whole_part(Rc::new(file), 0) })
                });
                Some(part.clone())
            }
            _ => None,
        }
    }

    fn part_in(&self, path: &Path) -> Option<Rc<OutlinedPart>> {
        let resolver = &self.loader.resolver;
        let load = || {
            if real_path(path) == real_path(&self.file.path) {
                return Some(self.own_part().clone());
            }
            let file = read(&resolver.files, path, &resolver.limits)?;
            Some(Rc::new(self.whole_part(Rc::new(file), 0)))
        };
        self.parts.files.borrow_mut().entry_ref(path).or_insert_with(load).clone()
    }

    /// The internal entities with markup that the book refers to, with their names folded.
    pub(super) fn entities_in_use(&self) -> HashSet<String> {
        // To read the chapters is to note their entities.
        self.chapters();
        self.parts
            .entities
            .borrow()
            .keys()
            .map(|name| self.dialect().fold_entity(name).into_owned())
            .collect()
    }

    /// The book and all that it reads, each once. The file itself is among them in any case.
    pub(super) fn chapters(&self) -> Vec<Chapter> {
        let top = if Rc::ptr_eq(&self.top, &self.file) {
            self.own_part().clone()
        } else {
            Rc::new(self.whole_part(self.top.clone(), self.top_content_start))
        };
        let mut seen: HashSet<_> = HashSet::from([Rc::as_ptr(&top)]);
        let mut chapters = vec![Chapter { part: top, origin: None }];

        let mut chapter = 0;
        while let Some(part) = chapters.get(chapter).map(|found| found.part.clone()) {
            for node in 0..part.outline.nodes.len() {
                if let Some(inner) =
                    self.part_behind(&part, node).filter(|inner| seen.insert(Rc::as_ptr(inner)))
                {
                    chapters.push(Chapter { part: inner, origin: Some(FirstReference { chapter, node }) });
                }
            }
            chapter += 1;
            if chapter == chapters.len() && seen.insert(Rc::as_ptr(self.own_part())) {
                chapters.push(Chapter { part: self.own_part().clone(), origin: None });
            }
        }
        chapters
    }
}
