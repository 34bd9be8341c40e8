//! Reads an XML document's content in one pass.
//!
//! [`fast`] takes plain, valid markup straight from the window. Whatever it declines, errors included, is
//! read here one piece at a time, with tags tokenized by quick-xml. Text, comments, CDATA sections and
//! processing instructions are scanned here, since quick-xml would hold each in memory whole.

mod fast;
mod include;
mod misc;
mod models;
mod names;
mod namespaces;
mod observed;
pub mod prolog;
mod scope;
mod tag;
mod tag_syntax;
#[cfg(test)]
mod tests;

use fast::{FastLane, Surroundings};
pub use include::Library;
use include::{Assembly, Recorder, Start};
use scope::NamespaceScope;
pub use scope::XINCLUDE;

use super::observer::{Observer, Piece};
use super::pointer::NodeKind;
use super::{Fatal, Job, root_cause};
use crate::diagnostic::{Code, Place, Problem, wording};
use crate::dtd::EntityValue;
use crate::model::Symbol;
use crate::repair::Review;
use crate::syntax::dialect::Dialect;
use crate::syntax::reference::{self, Reference};
use crate::syntax::xml_declaration;
use crate::text::inputs::{InputStack, Site, Spot};
use crate::validate::Validator;

/// The names of the open elements that the DTD does not know.
#[derive(Default)]
struct NameStack {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl NameStack {
    #[inline]
    fn push(&mut self, name: &[u8]) {
        self.starts.push(self.bytes.len());
        self.bytes.extend_from_slice(name);
    }

    fn top(&self) -> &[u8] {
        &self.bytes[self.starts.last().copied().unwrap_or(0)..]
    }

    fn pop(&mut self) {
        self.bytes.truncate(self.starts.pop().unwrap_or(0));
    }
}

/// Looks up entities under the declaration of the document where they stand, which may be an included one.
#[inline]
fn with_own_standalone<'a, 'r, T>(
    validator: &mut Validator<'a, 'r>,
    assembly: &Assembly,
    look_up: impl FnOnce(&mut Validator<'a, 'r>) -> T,
) -> T {
    let standalone = std::mem::replace(&mut validator.standalone, assembly.part.standalone);
    let found = look_up(validator);
    validator.standalone = standalone;
    found
}

pub struct ContentReader<'a, 'r> {
    job: Job<'a>,
    inputs: InputStack<'a>,
    validator: Validator<'a, 'r>,
    review: Review,
    dialect: &'a Dialect,
    unknown: NameStack,
    /// Where the outermost open elements start, each with its offset. The others are still in the window.
    settled: Vec<(u64, Spot)>,
    attributes: Vec<tag_syntax::RawAttribute>,
    /// Kept only to check namespaces or to find includes.
    scope: Option<NamespaceScope<'a>>,
    follows_includes: bool,
    unfollowed: include::Unfollowed,
    assembly: Assembly<'a>,
    /// Only for a document that is read into memory.
    recorder: Option<Recorder<'a>>,
    fast_lane: Option<FastLane<'a>>,
    observer: Option<&'a mut dyn Observer>,
}

impl<'a, 'r> ContentReader<'a, 'r> {
    pub fn new(
        job: Job<'a>,
        inputs: InputStack<'a>,
        validator: Validator<'a, 'r>,
        library: &'a Library,
    ) -> Self {
        let dialect = &*validator.grammar.dialect;
        let follows_includes = job.rules.xinclude;
        ContentReader {
            fast_lane: job.rules.fast_lane.then(|| FastLane::new(validator.standalone)),
            scope: (dialect.namespaces || follows_includes)
                .then(|| NamespaceScope::new(validator.grammar, follows_includes)),
            follows_includes,
            assembly: Assembly::new(library, inputs.path().clone(), validator.doctype, validator.standalone),
            unfollowed: include::Unfollowed::default(),
            recorder: None,
            observer: None,
            review: Review::new(job.rules.for_review(), validator.reporter),
            job,
            inputs,
            validator,
            dialect,
            unknown: NameStack::default(),
            settled: Vec::new(),
            attributes: Vec::new(),
        }
    }

    /// Reads from the root's start tag to the end of the file.
    pub fn read(mut self) {
        match self.document() {
            Ok(()) => {
                self.validator.finish(&self.inputs);
                self.review.finish(&mut self.validator, &self.inputs);
            }
            Err(finding) => {
                let finding = self.validator.with_cause(root_cause(&mut self.inputs, *finding), &self.inputs);
                self.review.break_off(&mut self.validator, &mut self.inputs, finding);
                self.abandon_frames(0);
            }
        }
    }

    pub fn read_for(self, observer: &'a mut dyn Observer) {
        ContentReader { observer: Some(observer), ..self }.read();
    }

    fn document(&mut self) -> Result<(), Fatal> {
        let start = self.inputs.site(0, 1).passing_spot();
        self.start_tag()?;
        while let Err(finding) = self.root_content() {
            self.skip_broken_document(finding)?;
        }
        self.end_root(start)?;
        self.epilog()
    }

    /// Reads on to the end of the root, or of the include in its place.
    fn root_content(&mut self) -> Result<(), Fatal> {
        loop {
            if self.assembly.is_under_way() {
                if self.advance_assembly()? {
                    continue;
                }
            } else if self.validator.open().is_empty() {
                return Ok(());
            }

            self.run_fast_lane();
            self.settle();
            self.review.make_way(&mut self.validator, &self.inputs);
            self.inputs.count_slow_piece()?;
            if self.recorder.is_some() { self.record_piece()? } else { self.next_piece()? }
        }
    }

    #[inline]
    fn run_fast_lane(&mut self) {
        let Some(lane) = &mut self.fast_lane else { return };
        let scope = self.scope.as_ref();
        let hidden = self.assembly.hidden_elements();
        let changed_at = scope.map_or(0, |scope| scope.changed_at().saturating_sub(hidden));
        let floor = self.inputs.mark().max(self.assembly.floor()).max(changed_at).max(1);
        if let Some(observer) = &mut self.observer {
            if scope.is_none() {
                observed::run_lane(
                    *observer,
                    &mut self.inputs,
                    &mut self.validator,
                    &mut self.unknown,
                    floor,
                );
            }
            return;
        }
        let surroundings = Surroundings { scope, floor, stands_alone: self.assembly.part.standalone };
        lane.run(&mut self.inputs, &mut self.validator, &mut self.unknown, surroundings);
    }

    /// How many elements are open, with those of XInclude.
    fn level(&self) -> usize {
        self.validator.open().len() + self.assembly.hidden_elements()
    }

    /// The start of the node that comes next, if that is to be recorded.
    #[inline]
    fn start_of_node(&mut self) -> Option<Start> {
        let recorder = self.recorder.as_mut()?;
        if self.assembly.is_ignoring() {
            return None;
        }
        Some(recorder.start(&mut self.inputs, self.scope.as_ref()?, &self.assembly.part))
    }

    /// Reads the next piece, and records it unless it is a tag, which records itself.
    fn record_piece(&mut self) -> Result<(), Fatal> {
        self.check_recording()?;
        self.inputs.ensure("<![".len());
        let kind = match self.inputs.window.rest() {
            [b'<', b'!', b'[', ..] => NodeKind::Text,
            [b'<', b'!' | b'?', ..] => NodeKind::Other,
            [b'<', ..] | [] => return self.next_piece(),
            _ => NodeKind::Text,
        };
        let start = self.start_of_node();
        let depth = self.inputs.depth();
        self.next_piece()?;

        // An entity that has been entered gives its own nodes.
        if let Some((recorder, start)) = self.recorder.as_mut().zip(start)
            && self.inputs.depth() == depth
        {
            recorder.add(kind, start, self.inputs.offset());
        }
        Ok(())
    }

    /// Works out where the open elements start, before their tags can leave the window.
    fn settle(&mut self) {
        let open = self.validator.open();
        self.settled.truncate(open.len());
        while self.settled.last().is_some_and(|last| last.0 != open[self.settled.len() - 1].start()) {
            self.settled.pop();
        }
        for element in &open[self.settled.len()..] {
            let site = Site {
                inputs: &self.inputs,
                index: (element.start() - self.inputs.window.dropped) as usize,
                length: 1,
            };
            self.settled.push((element.start(), site.passing_spot()));
        }
    }

    /// `content ::= CharData? ((element | Reference | CDSect | PI | Comment) CharData?)*`
    fn next_piece(&mut self) -> Result<(), Fatal> {
        self.inputs.ensure("<![CDATA[".len());
        let site = self.inputs.site(0, 2);
        match self.inputs.window.rest() {
            [] => self.leave_entity(),
            [b'<', b'/', ..] => self.end_tag(),
            [b'<', b'?', ..] => {
                self.validator.content(site, "a processing instruction");
                self.observe(|observer| observer.piece(Piece::Filler));
                misc::instruction(&mut self.inputs, self.dialect)
            }
            [b'<', b'!', b'-', b'-', ..] => {
                self.validator.content(site, "a comment");
                self.observe(|observer| observer.piece(Piece::Filler));
                misc::comment(&mut self.inputs)
            }
            rest if rest.starts_with(b"<![CDATA[") => {
                self.validator.data(site, "a CDATA section");
                self.observe(|observer| observer.piece(Piece::Text));
                misc::cdata_section(&mut self.inputs)
            }
            [b'<', b'!', ..] => Err(misc::misplaced_declaration(&mut self.inputs)),
            [b'<', ..] => self.start_tag(),
            [b'&', ..] => self.reference(),
            [b']', b']', b'>', ..] => {
                Err(site
                    .fatal(Problem::new(Code::MARKUP, "`]]>` may not stand in text").help("write `]]&gt;`")))
            }
            rest => {
                let length = 1 + memchr::memchr3(b'<', b'&', b']', &rest[1..]).unwrap_or(rest.len() - 1);
                self.validator.text(&rest[..length], site.part(0, length));
                let piece = Piece::of_text(&rest[..length]);
                self.observe(|observer| observer.piece(piece));
                self.inputs.window.at += length;
                Ok(())
            }
        }
    }

    fn open_name(&self) -> &[u8] {
        if let Some((name, _)) = self.open_fallback() {
            return name.as_bytes();
        }
        let known = self
            .validator
            .open()
            .last()
            .map(|open| open.element())
            .filter(|element| element.symbol != Symbol::TEXT);
        known.map_or(self.unknown.top(), |element| element.name.as_bytes())
    }

    fn open_place(&self) -> Place {
        let start = self.open_fallback().map(|(_, spot)| spot).or(self.settled.last().map(|last| last.1));
        start.map_or_else(|| self.inputs.site(0, 0).place(), |spot| self.inputs.place_of(spot))
    }

    /// Whether an element is open that started in the innermost entity.
    fn has_own_element(&self) -> bool {
        self.validator.open().len() > self.inputs.mark() || self.open_fallback().is_some()
    }

    /// WFC: Parsed Entity: an entity ends with the elements open that it started with.
    fn leave_entity(&mut self) -> Result<(), Fatal> {
        if self.has_own_element() || self.inputs.window.fault().is_some() {
            let element = wording::tag(&String::from_utf8_lossy(self.open_name()));
            return Err(self.inputs.cut_off(&element, self.open_place()));
        }
        self.inputs.leave();
        Ok(())
    }

    fn reference(&mut self) -> Result<(), Fatal> {
        self.inputs.ensure_reference(self.dialect);
        let rest = self.inputs.window.rest();
        let limits = self.inputs.limits;
        let parsed = reference::parse(rest, self.dialect, limits);
        let (reference, length) =
            parsed.map_err(|problem| misc::in_token(&self.inputs, self.dialect, problem))?;
        let site = self.inputs.site(0, length);
        let mut observer = self.observer.as_mut().filter(|_| !self.assembly.is_ignoring());
        let found = match reference {
            Reference::Entity(name) if reference::predefined(name.as_bytes()).is_none() => {
                self.validator.content(site, "an entity reference");
                if let Some(observer) = &mut observer {
                    observer.piece(Piece::Filler);
                    observed::entity(**observer, name, &mut self.validator, site);
                }
                let entity = with_own_standalone(&mut self.validator, &self.assembly, |validator| {
                    validator.entity(name, site)
                });
                entity.map_err(|problem| site.fatal(problem))?
            }
            _ => {
                self.validator.data(site, "a character reference");
                observer.iter_mut().for_each(|observer| observer.piece(Piece::Text));
                None
            }
        };
        let depth = self.validator.open().len();
        let (entered, is_file) = match found.map(|(name, entity)| (name, &entity.value)) {
            Some((_, EntityValue::Text { text, plain: true })) => {
                if !text.is_empty() {
                    self.validator.entity_text(text.as_bytes(), site);
                    observer.iter_mut().for_each(|observer| observer.piece(Piece::of_text(text.as_bytes())));
                }
                self.inputs.window.at += length;
                (self.inputs.growth.add(text.len(), limits), false)
            }
            Some((name, EntityValue::Text { text, .. })) => {
                self.inputs.window.at += length;
                (self.inputs.enter_text(name, text, length, depth), false)
            }
            Some((name, EntityValue::File(request))) => {
                let located = self.job.locate(request, &self.inputs, length, &mut self.validator);
                self.inputs.window.at += length;
                located.map_or((Ok(()), false), |located| {
                    (self.inputs.enter_file(name, &located.path, length, depth), true)
                })
            }
            Some((name, _)) => {
                let problem = Problem::new(Code::REFERENCE, format!("`&{name};` is an unparsed entity"));
                return Err(site.fatal(problem.help("name it in an attribute of type ENTITY instead")));
            }
            None => {
                self.inputs.window.at += length;
                (Ok(()), false)
            }
        };
        entered.map_err(|problem| self.inputs.site_behind(length).fatal(problem))?;
        if is_file {
            prolog::declaration(&mut self.inputs, Some(self.dialect))?;
        }
        Ok(())
    }

    /// Whether an XML declaration comes next in the file that was named, with or without a byte-order mark.
    fn is_at_second_document(&mut self) -> bool {
        self.inputs.ensure("\u{FEFF}<?xml ".len());
        let rest = self.inputs.window.rest();
        let is_named_file = self.inputs.chain().is_none() && !self.job.rules.concatenated;
        is_named_file && xml_declaration::is_present(rest.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(rest))
    }

    /// `document ::= prolog element Misc*`
    fn epilog(&mut self) -> Result<(), Fatal> {
        let skipped = misc::skip_misc(&mut self.inputs, self.dialect);
        if !matches!(skipped, Ok(false)) && self.is_at_second_document() {
            let problem = Problem::new(Code::XML_DECLARATION, "a second document starts here; only --concatenated checks it")
                .help("to check each document of the file, add --concatenated, or `concatenated = true` in dtdkit.toml");
            return Err(self.inputs.site(0, "<?xml".len()).fatal(problem));
        }
        if !skipped? {
            return self.inputs.fault().map_or(Ok(()), |fault| Err(fault.into()));
        }
        let structure = |message: &str| Problem::new(Code::STRUCTURE, message);
        let problem = match self.inputs.window.rest() {
            [b'<', b'/', ..] => {
                structure("this end tag closes nothing: the root element has ended").help("remove it")
            }
            [b'<', b'!', ..] => return Err(misc::misplaced_declaration(&mut self.inputs)),
            [b'<', ..] => structure("a second root element starts here")
                .help("a document has one root; put both inside one element"),
            rest => structure(&format!("{} stands after the root element", misc::stray_text(rest)))
                .help("move it inside the root, or remove it"),
        };
        Err(self.inputs.site(0, 1).fatal(problem))
    }
}
