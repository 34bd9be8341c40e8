//! The entities that a document's reader is inside of, and the places in them.

mod inclusion;
mod places;

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::sync::Arc;

pub use inclusion::{Chain, HeldPiece, Recording};
use places::Rereader;
pub use places::{Site, Spot};

use super::encoding::Encoding;
use super::file::TextPosition;
use super::stream::TextStream;
use super::window::Window;
use crate::diagnostic::limits::{Growth, Limit, Limits};
use crate::diagnostic::{Code, Detail, Finding, Place, Problem};
use crate::fs::files::Files;
use crate::syntax::dialect::{CharRules, Dialect};
use crate::text::bytes::ByteStream;

#[derive(Clone, Copy, Default, PartialEq)]
enum InputKind {
    #[default]
    Referenced,
    /// Brought in by XInclude, from the document with this number among the files.
    Included { outer_document: u32 },
}

#[derive(Clone, Copy, Default)]
struct EnteredEntity<'a> {
    kind: InputKind,
    name: &'a str,
    /// `None` for an internal entity.
    file: Option<u32>,
    /// The reader's own note about where the entity was entered.
    mark: usize,
    /// Its number in the [`Recording`].
    tape: usize,
}

struct Outer<'a> {
    entity: EnteredEntity<'a>,
    window: Window<'a>,
    reference_length: usize,
}

struct File {
    path: Arc<Path>,
    /// Whether the file can be opened again for the excerpt of a [`Spot`].
    reopens: bool,
    rules: CharRules,
    /// As against an external entity.
    is_document: bool,
    chain: Option<Arc<Chain>>,
}

pub struct InputStack<'a> {
    /// The innermost entity's text.
    pub window: Window<'a>,
    current: EnteredEntity<'a>,
    outer: Vec<Outer<'a>>,
    spare: Vec<Window<'a>>,
    files: Vec<File>,
    /// The files that have been read as entities, with their numbers if they were read outside any include.
    entity_files: hashbrown::HashMap<Arc<Path>, Option<u32>>,
    /// The number of the innermost document: 0, unless it is included.
    document: u32,
    /// The last of the files that a [`Spot`] may have been kept of.
    last_remembered: Cell<u32>,
    pub recording: Option<Recording>,
    included: hashbrown::HashSet<Arc<Path>>,
    repeated: hashbrown::HashSet<Arc<Path>>,
    pub growth: Growth,
    pub disk: &'a Files,
    pub limits: &'a Limits,
    sgml_encoding: Option<Encoding>,
    chunk: usize,
    excerpts: bool,
    /// Whether what is read now has been read before, and so is growth.
    repeats_from: Option<usize>,
    rereader: RefCell<Rereader>,
}

/// How a document is read.
pub struct InputSettings<'a> {
    pub path: &'a Path,
    pub reopens: bool,
    pub disk: &'a Files,
    pub limits: &'a Limits,
    pub sgml_encoding: Option<Encoding>,
    pub chunk: usize,
    pub excerpts: bool,
}

impl<'a> InputStack<'a> {
    /// What opening a file again costs, in bytes of growth.
    pub const REOPENING: usize = 2048;

    pub fn new(stream: TextStream<'a>, reading: &InputSettings<'a>) -> Self {
        let file = File {
            path: reading.path.into(),
            reopens: reading.reopens,
            rules: stream.rules,
            is_document: true,
            chain: None,
        };
        InputStack {
            window: Window::new(stream, reading.chunk),
            current: EnteredEntity { file: Some(0), ..EnteredEntity::default() },
            outer: Vec::new(),
            spare: Vec::new(),
            files: vec![file],
            entity_files: hashbrown::HashMap::new(),
            document: 0,
            last_remembered: Cell::new(0),
            recording: None,
            included: hashbrown::HashSet::new(),
            repeated: hashbrown::HashSet::new(),
            growth: Growth::default(),
            disk: reading.disk,
            limits: reading.limits,
            sgml_encoding: reading.sgml_encoding,
            chunk: reading.chunk,
            excerpts: reading.excerpts,
            repeats_from: None,
            rereader: RefCell::default(),
        }
    }

    /// Says where in its file the document starts. Nothing may have been read yet.
    pub fn start_at(&mut self, origin: TextPosition) {
        self.window = std::mem::take(&mut self.window).starting_at(origin);
    }

    /// The site of `length` bytes, `offset` bytes after the next one to parse.
    #[inline]
    pub fn site(&self, offset: usize, length: usize) -> Site<'_> {
        Site { inputs: self, index: self.window.at + offset, length }
    }

    /// The site of the `length` bytes just passed.
    pub fn site_behind(&self, length: usize) -> Site<'_> {
        Site { inputs: self, index: self.window.at - length, length }
    }

    /// The file of the innermost document.
    pub fn path(&self) -> &Arc<Path> {
        &self.files[self.document as usize].path
    }

    /// The open entities, the innermost first.
    fn entities(&self) -> impl Iterator<Item = &EnteredEntity<'a>> {
        [&self.current].into_iter().chain(self.outer.iter().rev().map(|outer| &outer.entity))
    }

    /// Whether the document itself can be opened again, and read from its start.
    pub fn reopens(&self) -> bool {
        self.files[0].reopens
    }

    /// Whether a file has been entered more than once.
    pub fn is_repeated(&self, path: &Path) -> bool {
        self.repeated.contains(path)
    }

    /// How many bytes of the innermost entity's text have been passed.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.window.dropped + self.window.at as u64
    }

    /// The internal entity that the innermost file refers to, if the reader is inside one.
    pub fn internal_entity(&self) -> Option<&'a str> {
        let outermost = self.entities().take_while(|entity| entity.file.is_none()).last();
        outermost.map(|entity| entity.name).filter(|name| !name.is_empty())
    }

    /// The rules for the characters of the innermost document.
    pub fn char_rules(&self) -> CharRules {
        self.files[self.document as usize].rules
    }

    /// Keeps the text from here on within reach, if the document is a stream that cannot be read again.
    pub fn keep_text(&self) {
        if self.depth() == 0 && !self.reopens() {
            self.window.keep();
        }
    }

    /// How many entities are open, besides the document.
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    /// What was given when the innermost entity was entered; 0 in the document.
    #[inline]
    pub fn mark(&self) -> usize {
        self.current.mark
    }

    pub fn fill(&mut self) -> bool {
        let before = self.window.rest().len();
        let more = self.window.fill();
        if self.repeats_from.is_none() {
            self.growth.read += (self.window.rest().len() - before) as u64;
        }
        if let Some(recording) = &mut self.recording {
            recording.copy(self.current.tape, &self.window.rest()[before..]);
        }
        more
    }

    /// Reads on until `length` bytes are ahead, and says whether there are that many.
    #[inline]
    pub fn ensure(&mut self, length: usize) -> bool {
        while self.window.rest().len() < length {
            if !self.fill() {
                return false;
            }
        }
        true
    }

    /// Reads on until twice as much is ahead, so that parsing something anew each time stays linear.
    pub fn double(&mut self) -> bool {
        let before = self.window.rest().len();
        self.ensure(2 * before + 1) || self.window.rest().len() > before
    }

    /// Why the innermost text ended early, if it did.
    pub fn fault(&self) -> Option<Finding> {
        let problem = self.window.fault()?.clone();
        Some(self.site(self.window.rest().len(), 0).finding(problem))
    }

    /// The finding for a text that ends in the middle of something that started at `start`.
    pub fn cut_off(&self, what: &str, start: Place) -> Box<Finding> {
        Box::new(self.fault().unwrap_or_else(|| {
            let inside = what.to_owned();
            let problem = if self.depth() == 0 || self.current.kind != InputKind::Referenced {
                Problem::of(Code::UNEXPECTED_END, Detail::TextEnds { entity: None, inside })
            } else {
                let entity = Some(self.current.name.to_owned());
                Problem::of(Code::ENTITY_BOUNDARY, Detail::TextEnds { entity, inside })
            };
            self.site(self.window.rest().len(), 0).finding(problem).related(start, "it starts here")
        }))
    }

    /// Passes text up to `needle`, and says whether it came.
    pub fn skip_to(&mut self, needle: &[u8]) -> bool {
        loop {
            let rest = self.window.rest();
            let found = memchr::memchr_iter(needle[0], rest).find(|&at| rest[at..].starts_with(needle));
            // The start of the needle may be among the last bytes.
            let kept = rest.iter().rev().take(needle.len() - 1).take_while(|byte| byte.is_ascii()).count();
            self.window.at += found.unwrap_or(rest.len() - kept);
            if found.is_some() || !self.fill() {
                return found.is_some();
            }
        }
    }

    /// Passes white space, and says whether anything comes after it.
    pub fn skip_space(&mut self) -> bool {
        loop {
            self.window.at += crate::syntax::chars::space_length(self.window.rest());
            if !self.window.rest().is_empty() || !self.fill() {
                return !self.window.rest().is_empty();
            }
        }
    }

    /// Reads on until the name token `offset` bytes ahead is whole, with two bytes after it, or is too long.
    pub fn ensure_token(&mut self, offset: usize, dialect: &Dialect) {
        loop {
            let rest = self.window.rest();
            let length = rest.get(offset..).map_or(0, |token| dialect.token_length(token));
            let is_whole = offset + length + 2 <= rest.len();
            if is_whole
                || length as u64 > self.limits.get(Limit::NameLength).saturating_add(8)
                || !self.double()
            {
                return;
            }
        }
    }

    /// The same for the reference that comes next.
    pub fn ensure_reference(&mut self, dialect: &Dialect) {
        self.ensure(2);
        self.ensure_token(1 + usize::from(self.window.rest().starts_with(b"&#")), dialect);
    }

    /// Enters an internal entity, whose reference has just been passed.
    pub fn enter_text(
        &mut self,
        name: &'a str,
        text: &str,
        reference_length: usize,
        mark: usize,
    ) -> Result<(), Problem> {
        self.check_entry(name)?;
        self.growth.add(text.len(), self.limits)?;
        let window = self.spare.pop().unwrap_or_default().reuse(text);
        self.push(EnteredEntity { name, mark, ..EnteredEntity::default() }, window, reference_length);
        Ok(())
    }

    /// Enters an external entity, whose reference has just been passed.
    pub fn enter_file(
        &mut self,
        name: &'a str,
        path: &Path,
        reference_length: usize,
        mark: usize,
    ) -> Result<(), Problem> {
        self.check_entry(name)?;
        let known = self.entity_files.get(path).copied();
        if known.is_some() {
            self.growth.add(self.disk.size(path) + Self::REOPENING, self.limits)?;
            self.repeated.insert(path.into());
            self.repeats_from.get_or_insert(self.outer.len());
        }

        // Inside an include the file takes a new number, which stands for the chain of includes too.
        let is_included = self.document > 0;
        let File { rules, ref chain, .. } = self.files[self.document as usize];
        let file = match known.flatten() {
            Some(file) if !is_included => file,
            _ => self.files.len() as u32,
        };
        if file as usize == self.files.len() {
            let chain = chain.clone();
            self.files.push(File { path: path.into(), reopens: true, rules, is_document: false, chain });
            self.entity_files.insert(path.into(), known.flatten().or((!is_included).then_some(file)));
        }

        let stream =
            TextStream::entity(ByteStream::open(self.disk, path, self.limits), rules, self.sgml_encoding);
        let entity = EnteredEntity { name, file: Some(file), mark, ..EnteredEntity::default() };
        self.push(entity, Window::new(stream, self.chunk), reference_length);
        Ok(())
    }

    /// Inside an internal entity, markup that is slow to check counts as growth beyond its bytes.
    #[inline]
    pub fn count_slow_piece(&mut self) -> Result<(), Box<Finding>> {
        let counted = if self.current.file.is_none() { self.growth.add(0, self.limits) } else { Ok(()) };
        counted.map_err(|problem| self.site(0, 0).fatal(problem))
    }

    fn check_entry(&self, name: &str) -> Result<(), Problem> {
        // An included document has its own entities.
        if self.entities().take_while(|open| open.kind == InputKind::Referenced).any(|open| open.name == name)
        {
            return Err(recursive('&', name));
        }
        self.limits.check(Limit::EntityDepth, self.outer.len() + 1)
    }

    fn push(&mut self, mut entity: EnteredEntity<'a>, window: Window<'a>, reference_length: usize) {
        if let Some(recording) = &mut self.recording {
            entity.tape = recording.start_tape(window.text());
        }
        let entity = std::mem::replace(&mut self.current, entity);
        self.outer.push(Outer {
            entity,
            window: std::mem::replace(&mut self.window, window),
            reference_length,
        });
    }

    /// Leaves the innermost entity, unless it is the document.
    pub fn leave(&mut self) -> bool {
        let Some(outer) = self.outer.pop() else { return false };
        let done = std::mem::replace(&mut self.window, outer.window);
        let left = std::mem::replace(&mut self.current, outer.entity);
        if left.file.is_none() {
            self.spare.push(done);
        }
        if let InputKind::Included { outer_document } = left.kind {
            self.end_inclusion(outer_document);
        }
        self.repeats_from.take_if(|depth| *depth == self.outer.len());
        true
    }
}

pub fn recursive(sigil: char, name: &str) -> Problem {
    Problem::new(Code::RECURSIVE_ENTITY, format!("the entity `{sigil}{name};` refers to itself"))
}
