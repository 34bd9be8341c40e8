//! Finds every place that must change with a name, or says why that cannot be done.
//!
//! A [`Renaming`] is shown one document or DTD after another. Whoever asks decides which those are, whether the files
//! may be edited, and checks the result.

mod anchor;
mod content;
mod declarations;
mod expansion;
mod hidden;
mod hidden_links;
pub mod links;
mod spelling;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use anchor::{Anchor, Keys};
use links::LinkTarget;
use spelling::{has_word, occurrences};

use super::book::OutlinedPart;
use super::tags::TagPair;
use super::words::touches;
use super::{FileRange, Name, View};
use crate::dtd::{AttributeType, EntityValue, Grammar};
use crate::fs::paths::RealPaths;
use crate::resolve::standards::Standard;
use crate::syntax::outline::OutlineId;
use crate::syntax::reference::predefined;

/// Why a rename cannot be made whole, in words for the writer.
#[derive(Debug)]
pub struct Refusal(pub String);

/// What a rename at the caret is about.
pub enum Renamed {
    /// The tags of one element.
    Pair(TagPair),
    /// A name, wherever it is used.
    Name(Name),
    /// A DITA element, whose `id` holds only in its topic.
    Element(Anchor),
    /// The ID that a link leads to.
    Link(LinkTarget),
}

/// The search for one name.
pub struct Renaming {
    name: Name,
    /// As it is compared.
    old: String,
    new: String,
    /// With real paths.
    places: BTreeSet<FileRange>,
    /// The words that some DTD uses as no element's name, with the parameter entities that hold them.
    other_uses: BTreeMap<FileRange, String>,
    /// For an attribute, the elements that share a declaration of it.
    owners: BTreeSet<String>,
    /// The grammars whose files have been searched for the present owners.
    searched: Vec<Arc<Grammar>>,
    /// The real paths of the files with the content that has been searched.
    content_files: BTreeSet<PathBuf>,
    /// The same, with those of the declarations in which the name holds.
    read_files: BTreeSet<PathBuf>,
    public_ids: BTreeSet<String>,
    real_paths: RealPaths,
}

impl Refusal {
    fn at(place: &FileRange, reason: &str) -> Refusal {
        let name = place.file.file_name().unwrap_or_default().display();
        Refusal(format!("{reason} (`{name}`, line {})", place.start.line))
    }

    /// The text of an internal entity has no lines of its own.
    fn in_part(part: &OutlinedPart, node: OutlineId, reason: &str) -> Refusal {
        if part.is_file {
            return Refusal::at(&FileRange::of(&part.file, part.outline.nodes[node].span.clone()), reason);
        }
        let name = part.file.path.file_name().unwrap_or_default().display();
        Refusal(format!("{reason} (in an entity that `{name}` refers to)"))
    }
}

impl View<'_> {
    /// What a rename at the caret is about, and where its name is typed.
    pub fn renamed(&self) -> Result<(Renamed, FileRange), Refusal> {
        if let Some(pair) = self.tag_pair() {
            let typed = pair.names[0].clone();
            return Ok((Renamed::Pair(pair), typed));
        }
        if let Some(found) = self.anchor_at_caret() {
            return Ok(found);
        }
        if self.is_on_keyed_link() {
            return Err(Refusal(
                "this link goes through a key: start from the ID that it leads to".to_owned(),
            ));
        }
        let nothing =
            || Refusal("only a tag, an ID, an entity, an element or an attribute can be renamed".to_owned());
        let (name, typed) = self.name_at_caret().ok_or_else(nothing)?;
        let in_tag = if self.is_in_declarations() { None } else { self.tag_at_caret() };
        let is_on_attribute_name = in_tag.is_none_or(|tag| {
            tag.attributes.iter().any(|one| touches(&one.name, self.caret) && one.value.is_some())
        });

        let reason = match &name {
            Name::File(_) | Name::Notation(_) => return Err(nothing()),
            Name::Attribute { .. } if !is_on_attribute_name => return Err(nothing()),
            Name::Id(id) if id.is_empty() => return Err(nothing()),
            Name::Attribute { name, .. } if name.starts_with("xml:") || name.starts_with("xmlns") => {
                format!("XML itself gives `{name}` its meaning")
            }
            Name::Entity(name) if !self.dialect().is_sgml() && predefined(name.as_bytes()).is_some() => {
                format!("XML itself declares `&{name};`")
            }
            Name::Element(_) if !self.is_in_declarations() => {
                return self.pair_after_mark().ok_or_else(nothing);
            }
            Name::Id(_) => return Ok((Renamed::Name(name), typed)),
            _ if self.definition(&name).is_none() => "it is not declared".to_owned(),
            _ => return Ok((Renamed::Name(name), typed)),
        };
        Err(Refusal(reason))
    }

    /// A caret that covers a character, as in a terminal, may be on the `<` of a tag.
    fn pair_after_mark(&self) -> Option<(Renamed, FileRange)> {
        let (_, typed) = self.name_at_caret()?;
        let pair = View::new(self.subject, typed.start)?.tag_pair()?;
        Some((Renamed::Pair(pair), typed))
    }

    /// Whether something that is renamed here may be called so.
    pub fn check_new_name(&self, renamed: &Renamed, new: &str) -> Result<(), Refusal> {
        let dialect = self.dialect();
        let length = match renamed {
            Renamed::Element(_) | Renamed::Link(_) => dialect.token_length(new.as_bytes()),
            Renamed::Pair(_) | Renamed::Name(_) => dialect.name_length(new.as_bytes()),
        };
        let reason = match renamed {
            _ if new.is_empty() || length < new.len() => format!("`{new}` is not a valid name"),
            Renamed::Pair(pair) if pair.omits_start => {
                "this element has no start tag: write it first".to_owned()
            }
            Renamed::Pair(pair) if pair.omits_end && !self.may_omit_end(new) => {
                format!("this element has no end tag, and <{new}> needs one: write it first")
            }
            Renamed::Element(anchor)
                if self.place_of_id(anchor.topic_id(), new).is_some() && new != anchor.id =>
            {
                format!("the ID `{new}` is taken")
            }
            _ => return Ok(()),
        };
        Err(Refusal(reason))
    }

    /// The files that it shares a name with. An ID holds in its content and the entities there, whoever else reads its DTD.
    fn files_sharing(&self, name: &Name) -> Vec<Arc<Path>> {
        let mut files: Vec<_> =
            self.chapters().iter().map(|chapter| chapter.part.file.path.clone()).collect();
        if let Name::Id(id) = name {
            let has_id = |entity: &String| match self.entity(entity).map(|(_, entity)| &entity.value) {
                Some(EntityValue::Text { text, .. }) => has_word(text, id),
                _ => false,
            };
            let entities = self.entities_in_use().into_iter().filter(has_id);
            files.extend(entities.filter_map(|entity| Some(self.definition(&Name::Entity(entity))?.file)));
        } else {
            files.extend(self.declaration_files().into_iter().map(|(file, _)| file.path.clone()));
        }
        files
    }
}

impl Renaming {
    /// `None` for a name that cannot be renamed.
    pub fn new(name: Name, new: &str) -> Option<Renaming> {
        let (old, owner) = match &name {
            Name::Attribute { element, name } => (name, Some(element.clone())),
            Name::Element(old) | Name::Entity(old) | Name::Parameter(old) | Name::Id(old) => (old, None),
            Name::Notation(_) | Name::File(_) => return None,
        };
        Some(Renaming {
            old: old.clone(),
            new: new.to_owned(),
            name,
            places: BTreeSet::new(),
            other_uses: BTreeMap::new(),
            owners: owner.into_iter().collect(),
            searched: Vec::new(),
            content_files: BTreeSet::new(),
            read_files: BTreeSet::new(),
            public_ids: BTreeSet::new(),
            real_paths: RealPaths::default(),
        })
    }

    /// An included document has entities of its own, but shares all other names with its book.
    pub fn crosses_includes(&self) -> bool {
        !matches!(self.name, Name::Entity(_) | Name::Parameter(_))
    }

    /// The places that have been found, with real paths.
    pub fn places(&self) -> &BTreeSet<FileRange> {
        &self.places
    }

    /// It grows while a search finds more.
    pub fn progress(&self) -> usize {
        self.places.len() + self.owners.len()
    }

    /// For an ID, what links from anywhere would lead to.
    pub fn anchor(&self) -> Option<Anchor> {
        self.is_of_id().then(|| Anchor::new(self.content_files.clone(), None, &self.old))
    }

    /// Whether it is an ID that is renamed.
    pub fn is_of_id(&self) -> bool {
        matches!(self.name, Name::Id(_))
    }

    /// The real paths of the files that have been searched.
    pub fn read_files(&self) -> &BTreeSet<PathBuf> {
        &self.read_files
    }

    /// What a DOCTYPE or an include may call the files that have been searched: their names and public identifiers.
    pub fn identifiers(&self) -> BTreeSet<&str> {
        let names = self.read_files.iter().filter_map(|file| file.file_name()?.to_str());
        names.chain(self.public_ids.iter().map(String::as_str)).collect()
    }

    /// Whether a module that cannot be searched seems to use the name.
    pub fn may_be_in_module(&self, text: &str) -> bool {
        has_word(text, &self.old)
    }

    /// The same for a document or a chapter, whose prose does not count.
    pub fn may_be_in_content(&self, text: &str) -> bool {
        let marks: &[char] = match self.name {
            Name::Entity(_) => &['&'],
            Name::Parameter(_) => &['%'],
            _ => &[],
        };
        occurrences(text, &self.old).any(|found| found.before.ends_with(marks) || found.is_in_markup())
    }

    /// Searches a document or a DTD if it reads one of some real paths, and says whether it does.
    pub fn search(&mut self, view: &View, edited: &BTreeSet<PathBuf>) -> Result<bool, Refusal> {
        let files = view.files_sharing(&self.name);
        if !files.iter().any(|file| edited.contains(self.real_paths.of(file))) {
            return Ok(false);
        }
        for file in &files {
            self.read_files.insert(self.real_paths.of(file).to_owned());
        }
        self.public_ids.extend(view.doctype.public_id().map(str::to_owned));
        self.add_owners(view);
        self.check_free(view)?;
        self.check_pointers(view)?;
        self.check_defaults(view)?;

        let is_searched = self.searched.iter().any(|grammar| Arc::ptr_eq(grammar, &view.doctype.grammar));
        // Each document has its own choice of the entities that may hold an ID.
        self.search_declarations(view, is_searched && view.doctype.overlay.is_none() && !self.is_of_id())?;
        if !is_searched {
            self.check_no_standard(view)?;
            self.searched.push(view.doctype.grammar.clone());
        }
        for chapter in view.chapters().iter().filter(|chapter| chapter.part.is_file) {
            self.content_files.insert(self.real_paths.of(&chapter.part.file.path).to_owned());
            self.check_replaceable_sections(view, &chapter.part)?;
            self.search_content(view, &chapter.part);
        }
        Ok(true)
    }

    fn add(&mut self, place: FileRange) {
        let place = self.with_real_path(place);
        self.places.insert(place);
    }

    fn with_real_path(&mut self, place: FileRange) -> FileRange {
        FileRange { file: self.real_paths.of(&place.file).into(), ..place }
    }

    fn fold<'t>(&self, view: &View, name: &'t str) -> Cow<'t, str> {
        if self.crosses_includes() { view.dialect().fold(name) } else { view.dialect().fold_entity(name) }
    }

    fn is_old(&self, view: &View, name: &str) -> bool {
        self.fold(view, name) == self.old
    }

    /// A copy of a standard DTD must stay what its public identifier says, wherever it lies.
    fn check_no_standard(&mut self, view: &View) -> Result<(), Refusal> {
        let standards = Standard::matching(view.doctype.public_id(), None, view.dialect().is_sgml());
        let (Some(standard), Some(external)) = (standards.first(), &view.doctype.external) else {
            return Ok(());
        };

        // The files that the internal subset loads come before the external one, and are the project's own.
        for file in view.grammar().files().iter().skip_while(|file| *file != external) {
            let real = self.real_paths.of(file);
            if let Some(place) = self.places.iter().find(|place| *place.file == *real) {
                return Err(Refusal::at(
                    place,
                    &format!("it would change the standard DTD of {}", standard.name),
                ));
            }
        }
        Ok(())
    }

    /// Two names must not become one.
    fn check_free(&self, view: &View) -> Result<(), Refusal> {
        let new = self.fold(view, &self.new).into_owned();
        let taken = match &self.name {
            _ if new == self.old => None,
            Name::Element(_) => view.definition(&Name::Element(new)),
            Name::Attribute { .. } => self.owners.iter().find_map(|element| {
                view.definition(&Name::Attribute { element: element.clone(), name: new.clone() })
            }),
            Name::Entity(_) if !view.dialect().is_sgml() && predefined(new.as_bytes()).is_some() => {
                return Err(Refusal(format!("XML itself declares `&{new};`")));
            }
            Name::Entity(_) => view.definition(&Name::Entity(new)),
            Name::Parameter(_) => view.definition(&Name::Parameter(new)),
            _ => view.tokens_named(AttributeType::Id, &new).into_iter().next(),
        };
        taken.map_or(Ok(()), |place| Err(Refusal::at(&place, &format!("`{}` is taken", self.new))))
    }
}
