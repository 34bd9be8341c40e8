//! The files that a document is made of: its entities and what it includes, each with its outline.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::View;
use crate::diagnostic::limits::Limits;
use crate::dtd::{Entity, EntityValue, Grammar};
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, real_path, simplify};
use crate::resolve::location::Location;
use crate::resolve::lookups::Purpose;
use crate::resolve::{ExternalId, Request, Trust};
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::typed_tag::TypedTag;
use crate::syntax::outline::{Extent, Outline, OutlineId, OutlineKind, Span};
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
    pub fn new(file: Rc<TextFile>, start: usize, dialect: &Dialect) -> OutlinedPart {
        let outline = outline_of(&file.text, start, dialect);
        OutlinedPart { file, outline, is_file: true }
    }

    pub fn slice(&self, span: &Span) -> &str {
        &self.file.text[span.clone()]
    }

    /// Empty for a node that is no element.
    pub fn name(&self, node: OutlineId) -> &str {
        self.outline.element(node).map_or("", |element| self.slice(&element.name))
    }

    pub fn tag(&self, node: OutlineId, dialect: &Dialect) -> Option<TypedTag> {
        Some(TypedTag::at(&self.file.text, self.outline.element(node)?.start_tag.start, dialect))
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

fn outline_of(text: &str, start: usize, dialect: &Dialect) -> Outline {
    let extent = Extent { span: start..text.len(), ..Extent::default() };
    if dialect.is_sgml() {
        // Its processing instructions end at `>`, as its declarations do.
        return Outline::new(&text.replace("<?", "<!"), &extent, dialect);
    }
    Outline::new(text, &extent, dialect)
}

impl View<'_> {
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

    /// The file that an include names, from the `xml:base` of the elements around it.
    pub(super) fn included_file(&self, part: &OutlinedPart, node: OutlineId) -> Option<PathBuf> {
        let value =
            |node, name| Some(part.slice(&part.tag(node, self.dialect())?.value_of(&part.file.text, name)?));
        let href = value(node, "href").filter(|href| !href.is_empty())?.replace("&amp;", "&");
        let bases: Vec<&str> =
            part.outline.ancestors(node).filter_map(|node| value(node, "xml:base")).collect();

        let files = &self.loader.resolver.files;
        let mut base = Location::Local(simplify(folder_of(&part.file.path)));
        for reference in bases.into_iter().rev() {
            base = base.rebase(reference, files);
        }
        let (folder, system) = match base {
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
                    Rc::new(OutlinedPart {
                        is_file: false,
                        ..OutlinedPart::new(Rc::new(file), 0, self.dialect())
                    })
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
            Some(Rc::new(OutlinedPart::new(Rc::new(file), 0, self.dialect())))
        };
        self.parts.files.borrow_mut().entry_ref(path).or_insert_with(load).clone()
    }

    /// The book and all that it reads, each once. The file itself is among them in any case.
    pub(super) fn chapters(&self) -> Vec<Chapter> {
        let top = if Rc::ptr_eq(&self.top, &self.file) {
            self.own_part().clone()
        } else {
            Rc::new(OutlinedPart::new(self.top.clone(), self.top_content_start, self.dialect()))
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
