//! Reads an SGML document's instance in one pass.
//!
//! What is markup depends on the open element, so this reader asks the validator as it goes: [`inference`]
//! supplies omitted tags, and [`short_reference`] turns punctuation and line ends into entities.
//! Most of a valid document goes through the lane in [`fast`].

mod declaration;
mod fast;
mod inference;
pub mod prolog;
mod recovery;
mod short_reference;
mod structure;
mod tag;

use fast::SgmlFastLane;
use short_reference::ShortReferences;
use structure::Structure;

use super::{Fatal, Job, root_cause};
use crate::diagnostic::{Code, Problem};
use crate::dtd::{Content, Entity, EntityValue, Mode, unsupported};
use crate::syntax::chars::first_char;
use crate::syntax::dialect::{self, Dialect, Quantity, Sgml};
use crate::syntax::reference::{self, RECORD_START, Reference};
use crate::text::inputs::{InputStack, Spot};
use crate::validate::Validator;

pub struct Instance<'a, 'r> {
    job: Job<'a>,
    inputs: InputStack<'a>,
    validator: Validator<'a, 'r>,
    dialect: &'a Dialect,
    sgml: Sgml,
    structure: Structure,
    short_references: ShortReferences<'a>,
    /// The open marked sections.
    sections: Vec<Spot>,
    /// A record start comes before the next byte. Entering an entity keeps this in its mark.
    at_record_start: bool,
    /// The bytes at which a run of plain data ends.
    stops: [bool; 256],
    quantities_reported: u16,
    fast_lane: Option<SgmlFastLane<'a>>,
}

/// White space between elements.
fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r') || char::from(byte) == RECORD_START
}

impl<'a, 'r> Instance<'a, 'r> {
    pub fn new(job: Job<'a>, inputs: InputStack<'a>, validator: Validator<'a, 'r>) -> Self {
        let dialect = &*validator.grammar.dialect;
        let sgml = dialect.sgml.clone().unwrap_or_default();
        Instance {
            fast_lane: job
                .rules
                .fast_lane
                .then(|| SgmlFastLane::new(validator.grammar, &sgml, inputs.limits)),
            structure: Structure::new(&validator, job.rules.root.as_deref()),
            short_references: ShortReferences::new(validator.doctype),
            sgml,
            stops: std::array::from_fn(|byte| {
                matches!(byte as u8, b'<' | b'&' | b'/' | b']' | ..=8 | 11..=31 | 127 | 0xC2)
            }),
            job,
            inputs,
            validator,
            dialect,
            sections: Vec::new(),
            at_record_start: false,
            quantities_reported: 0,
        }
    }

    pub fn read(mut self) {
        match self.content() {
            Ok(()) => self.validator.finish(&self.inputs),
            Err(finding) => {
                let finding = self.validator.with_cause(root_cause(&mut self.inputs, *finding), &self.inputs);
                crate::repair::report_stop(self.validator.reporter, finding);
            }
        }
    }

    fn content(&mut self) -> Result<(), Fatal> {
        loop {
            self.run_fast_lane();
            if self.inputs.ensure(8) || !self.inputs.window.rest().is_empty() {
                self.inputs.count_slow_piece()?;
                self.next_piece()?;
            } else if !self.leave_entity()? {
                break;
            }
        }
        match self.sections.last() {
            Some(&start) => Err(self.inputs.cut_off("a marked section", self.inputs.place_of(start))),
            None => self.end_document(),
        }
    }

    fn leave_entity(&mut self) -> Result<bool, Fatal> {
        self.at_record_start = self.inputs.mark() == 1;
        self.inputs.fault().map_or_else(|| Ok(self.inputs.leave()), |fault| Err(fault.into()))
    }

    /// Passes `length` bytes.
    fn advance(&mut self, length: usize) {
        self.at_record_start = self.inputs.window.rest()[..length].ends_with(b"\n");
        self.inputs.window.at += length;
    }

    fn report(&mut self, offset: usize, length: usize, problem: Problem) {
        self.validator
            .reporter
            .report_with(problem.code, || self.inputs.site(offset, length).finding(problem));
    }

    fn check_quantity(&mut self, quantity: Quantity, value: usize) {
        if let Some(warning) = self.sgml.check_quantity(quantity, value, &mut self.quantities_reported) {
            self.report(0, 1, warning);
        }
    }

    /// Whether white space is data here, not a separator.
    fn is_mixed(&self) -> bool {
        self.validator.open().last().is_some_and(|open| open.mode() != Mode::Children)
    }

    fn next_piece(&mut self) -> Result<(), Fatal> {
        if self.at_record_start {
            if self.short_reference()? {
                return Ok(());
            }
            self.at_record_start = false;
            if self.is_mixed() {
                self.accept_text(0)?;
            }
        }
        let short_tags = self.sgml.short_tags;
        let starts_name = |text| self.dialect.starts_name(text);
        match self.inputs.window.rest() {
            [b'<', b'/', name @ ..]
                if starts_name(name) || (name.starts_with(b">") && short_tags.empty_end) =>
            {
                self.end_tag()
            }
            [b'<', name @ ..] if starts_name(name) || (name.starts_with(b">") && short_tags.empty_start) => {
                self.start_tag()
            }
            [b'<', b'!', b'-', b'-', ..] | [b'<', b'!', b'>', ..] => {
                declaration::comment(&mut self.inputs, Some(self.validator.reporter))
            }
            [b'<', b'!', b'[', ..] => self.marked_section(),
            [b'<', b'!', name @ ..] if starts_name(name) => self.declaration(),
            [b'<', b'?', ..] => declaration::instruction(&mut self.inputs)
                .map(|length| self.check_quantity(Quantity::InstructionLength, length)),
            [b'&', ..] => self.reference(),
            [b']', b']', b'>', ..] => {
                if self.sections.pop().is_none() {
                    self.report(
                        0,
                        3,
                        Problem::new(Code::MARKUP, "`]]>` closes no marked section").help("write `]]&gt;`"),
                    );
                }
                self.advance(3);
                Ok(())
            }
            [b'/', ..] if self.structure.awaits_null_end() => self.null_end_tag(),
            _ => {
                if self.short_reference()? {
                    Ok(())
                } else {
                    self.characters()
                }
            }
        }
    }

    /// Separators, or data.
    fn characters(&mut self) -> Result<(), Fatal> {
        let rest = self.inputs.window.rest();
        let has_map = self.structure.map().is_some();
        if is_separator(rest[0]) && !self.is_mixed() {
            let length =
                if has_map { 1 } else { rest.iter().take_while(|&&byte| is_separator(byte)).count() };
            self.advance(length);
            return Ok(());
        }
        // Inferred tags change what is markup, so the first character is taken alone.
        let first = self.character(0);
        if !self.accept_text(first)? {
            let rest = &self.inputs.window.rest()[first..];
            let run = &rest[..rest
                .iter()
                .position(|&byte| self.stops[usize::from(byte)] || (has_map && byte == b'\n'))
                .unwrap_or(rest.len())];
            let is_record_end = self.inputs.window.rest()[0] == b'\n';
            let length = if !has_map {
                run.len()
            } else if is_record_end {
                0
            } else {
                self.short_references.plain_length(run)
            };
            self.advance(first + length);
        } else {
            self.advance(first);
        }
        Ok(())
    }

    /// The length of the character `offset` bytes ahead, which is reported if it is a non-SGML character.
    fn character(&mut self, offset: usize) -> usize {
        let c = first_char(&self.inputs.window.rest()[offset..]).unwrap_or(' ');
        let is_function = c == RECORD_START && self.inputs.depth() > 0;
        if c.is_control() && !is_function && dialect::contains(&self.sgml.unused, c as u32) {
            let problem =
                Problem::new(Code::ILLEGAL_CHARACTER, format!("U+{:04X} is not an SGML character", c as u32));
            let help = if c as u32 >= 128 {
                "if the file is in a Windows code page, say so with --encoding"
            } else {
                "remove it"
            };
            self.report(offset, c.len_utf8(), problem.help(help));
        }
        c.len_utf8()
    }

    fn reference(&mut self) -> Result<(), Fatal> {
        self.inputs.ensure_reference(self.dialect);
        let site = self.inputs.site(0, 1);
        let (reference, length) =
            match reference::parse(self.inputs.window.rest(), self.dialect, self.inputs.limits) {
                Ok(parsed) => parsed,
                Err(problem) if problem.code.leaves_unchecked() => return Err(site.fatal(problem)),
                Err(problem) => {
                    self.report(0, 2, problem);
                    (Reference::Data, 1)
                }
            };
        match reference {
            Reference::Entity(name) => {
                let site = self.inputs.site(0, length);
                if let Some(found) =
                    self.validator.entity(name, site).map_err(|problem| site.fatal(problem))?
                {
                    return self.enter(found, length);
                }
            }
            Reference::Function(_) if !self.is_mixed() => {}
            _ => drop(self.accept_text(length)?),
        }
        self.advance(length);
        Ok(())
    }

    /// Follows a reference, or a short reference, of `length` bytes.
    fn enter(&mut self, (name, entity): (&'a str, &'a Entity), length: usize) -> Result<(), Fatal> {
        let located = match &entity.value {
            EntityValue::File(request) => self.job.locate(request, &self.inputs, length, &mut self.validator),
            EntityValue::Subdocument(_) => {
                return Err(self.inputs.site(0, length).fatal(unsupported("SUBDOC")));
            }
            EntityValue::Data { text, .. } if text.is_empty() => None,
            EntityValue::Data { .. } | EntityValue::Unparsed(..) => self.accept_text(length).map(|_| None)?,
            EntityValue::Text { .. } | EntityValue::Instruction(_) => None,
        };
        self.advance(length);
        let mark = usize::from(self.at_record_start);
        let entered = match (&entity.value, located) {
            (EntityValue::Text { text, .. }, _) => {
                self.inputs.enter_text(name, text, length, mark).map(|()| false)
            }
            (_, Some(located)) => self.inputs.enter_file(name, &located.path, length, mark).map(|()| true),
            _ => return Ok(()),
        };
        self.at_record_start = entered.map_err(|problem| self.inputs.site_behind(length).fatal(problem))?;
        Ok(())
    }

    /// CDATA or RCDATA, up to an end tag or, in a marked section, up to `]]>`. What ends it comes next.
    fn character_data(&mut self, content: Content, in_section: bool) -> Result<(), Fatal> {
        let depth = self.inputs.depth();
        let start = self.inputs.site(0, 1).spot();
        loop {
            self.inputs.ensure(8);
            let rest = self.inputs.window.rest();
            let is_own = self.inputs.depth() == depth;
            let ends = match rest {
                [] if !is_own => {
                    self.leave_entity()?;
                    continue;
                }
                [] if in_section || depth > 0 => {
                    return Err(self.inputs.cut_off("character data", self.inputs.place_of(start)));
                }
                [] => true,
                [b'&', ..] if content == Content::Rcdata => {
                    self.reference()?;
                    continue;
                }
                _ if in_section => rest.starts_with(b"]]>"),
                [b'<', b'/', name @ ..] => {
                    self.dialect.starts_name(name)
                        || (name.starts_with(b">") && self.sgml.short_tags.empty_end)
                }
                _ => rest[0] == b'/' && self.structure.awaits_null_end(),
            };
            if ends && is_own {
                self.at_record_start = false;
                return Ok(());
            }
            let first = self.character(0);
            self.accept_text(first)?;
            let run = self.inputs.window.rest()[first..]
                .iter()
                .take_while(|&&byte| !self.stops[usize::from(byte)])
                .count();
            self.advance(first + run);
        }
    }
}
