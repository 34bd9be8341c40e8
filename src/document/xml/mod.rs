//! Reads an XML document's content in one pass.
//!
//! [`fast`] takes plain, valid markup straight from the window. Whatever it declines, errors included, is
//! read here one piece at a time, with tags tokenized by quick-xml. Text, comments, CDATA sections and
//! processing instructions are scanned here, since quick-xml would hold each in memory whole.

mod fast;
mod misc;
mod namespaces;
pub mod prolog;
mod scan;
mod tag;
mod tag_syntax;
#[cfg(test)]
mod tests;

use super::{Fatal, Job, root_cause};
use crate::diagnostic::{Code, Place, Problem, wording};
use crate::dtd::EntityValue;
use crate::lexical::dialect::Dialect;
use crate::lexical::reference::{self, Reference};
use crate::model::Symbol;
use crate::text::inputs::{InputStack, Site, Spot};
use crate::validate::Validator;
use fast::FastLane;
use namespaces::Namespaces;

/// The names of the open elements that the DTD does not know.
#[derive(Default)]
struct NameStack {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl NameStack {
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

pub struct Content<'a, 'r> {
    job: Job<'a>,
    inputs: InputStack<'a>,
    validator: Validator<'a, 'r>,
    dialect: &'a Dialect,
    unknown: NameStack,
    /// Where the outermost open elements start, each with its offset. The others are still in the window.
    settled: Vec<(u64, Spot)>,
    attributes: Vec<tag_syntax::RawAttribute>,
    namespaces: Option<Namespaces>,
    fast_lane: Option<FastLane<'a>>,
}

impl<'a, 'r> Content<'a, 'r> {
    pub fn new(job: Job<'a>, inputs: InputStack<'a>, validator: Validator<'a, 'r>) -> Self {
        let dialect = &*validator.grammar.dialect;
        let is_plain = !(dialect.namespaces || (validator.standalone && validator.doctype.reaches_outside));
        Content {
            fast_lane: (job.rules.fast_lane && is_plain).then(FastLane::new),
            namespaces: dialect.namespaces.then(Namespaces::default),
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
        match self.root_element().and_then(|()| self.epilog()) {
            Ok(()) => self.validator.finish(&mut self.inputs),
            Err(finding) => {
                let finding = root_cause(&mut self.inputs, *finding);
                self.validator.break_off(finding, &mut self.inputs);
            }
        }
    }

    fn root_element(&mut self) -> Result<(), Fatal> {
        self.start_tag()?;
        while !self.validator.open().is_empty() {
            if let Some(lane) = &mut self.fast_lane {
                lane.run(&mut self.inputs, &mut self.validator, &mut self.unknown);
            }
            self.settle();
            self.inputs.count_slow_piece()?;
            self.next_piece()?;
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
            self.settled.push((element.start(), site.spot()));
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
                misc::instruction(&mut self.inputs, self.dialect)
            }
            [b'<', b'!', b'-', b'-', ..] => {
                self.validator.content(site, "a comment");
                misc::comment(&mut self.inputs)
            }
            rest if rest.starts_with(b"<![CDATA[") => {
                self.validator.data(site, "a CDATA section");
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
                self.inputs.window.at += length;
                Ok(())
            }
        }
    }

    fn open_name(&self) -> &[u8] {
        let known = self
            .validator
            .open()
            .last()
            .map(|open| open.element())
            .filter(|element| element.symbol != Symbol::TEXT);
        known.map_or(self.unknown.top(), |element| element.name.as_bytes())
    }

    fn open_place(&self) -> Place {
        self.settled
            .last()
            .map_or_else(|| self.inputs.site(0, 0).place(), |last| self.inputs.place_of(last.1))
    }

    /// WFC: Parsed Entity: an entity ends with the elements open that it started with.
    fn leave_entity(&mut self) -> Result<(), Fatal> {
        if self.validator.open().len() > self.inputs.mark() || self.inputs.window.fault().is_some() {
            let element = wording::tag(&String::from_utf8_lossy(self.open_name()));
            return Err(self.inputs.cut_off(&element, self.open_place()));
        }
        self.inputs.leave();
        Ok(())
    }

    fn reference(&mut self) -> Result<(), Fatal> {
        self.inputs.ensure_reference(self.dialect);
        let (rest, limits) = (self.inputs.window.rest(), self.inputs.limits);
        let parsed = reference::parse(rest, self.dialect, limits);
        let (reference, length) =
            parsed.map_err(|problem| misc::in_token(&self.inputs, self.dialect, problem))?;
        let site = self.inputs.site(0, length);
        let found = match reference {
            Reference::Entity(name) if reference::predefined(name.as_bytes()).is_none() => {
                self.validator.content(site, "an entity reference");
                self.validator.entity(name, site).map_err(|problem| site.fatal(problem))?
            }
            _ => {
                self.validator.data(site, "a character reference");
                None
            }
        };
        let depth = self.validator.open().len();
        let (entered, is_file) = match found.map(|(name, entity)| (name, &entity.value)) {
            Some((_, EntityValue::Text { text, plain: true })) => {
                if !text.is_empty() {
                    self.validator.entity_text(text.as_bytes(), site);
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

    /// `document ::= prolog element Misc*`
    fn epilog(&mut self) -> Result<(), Fatal> {
        if !misc::skip_misc(&mut self.inputs, self.dialect)? {
            return self.inputs.fault().map_or(Ok(()), |fault| Err(fault.into()));
        }
        let (message, help) = match self.inputs.window.rest() {
            [b'<', b'/', ..] => ("this end tag closes nothing: the root element has ended", "remove it"),
            [b'<', b'!', ..] => return Err(misc::misplaced_declaration(&mut self.inputs)),
            [b'<', ..] => {
                ("a second root element starts here", "a document has one root; put both inside one element")
            }
            _ => ("text stands after the root element", "move it inside the root, or remove it"),
        };
        Err(self.inputs.site(0, 1).fatal(Problem::new(Code::STRUCTURE, message).help(help)))
    }
}
