//! The fast lane: plain, valid SGML straight from the window, omitted end tags included.
//!
//! As XML's, it takes a piece whole or not at all, and changes nothing for one that it declines. Only a duplicate
//! ID or an unknown entity name is reported from here, by the validator's own code. It leaves to the slow lane
//! omitted start tags, short references, null end tags, declared content, `&` groups, and the document element.
//!
//! Most elements have ended before anyone asks for their line, so a run works with indexes into the window, and
//! [`places`] turns those that are still needed into spots when it ends.

mod places;
mod tags;
#[cfg(test)]
mod tests;

use places::{Began, InferredEnds};
use tags::{KnownSgmlTag, TagReader};

use super::Instance;
use super::inference::may_omit_end;
use super::structure::{InferredFrom, SgmlContext, Structure};
use crate::diagnostic::limits::Limits;
use crate::document::scan;
use crate::dtd::{EntityValue, Grammar, Mode};
use crate::model::Symbol;
use crate::model::matcher::Matcher;
use crate::syntax::dialect::Sgml;
use crate::syntax::reference::{self, Reference};
use crate::text::inputs::{InputStack, Site};
use crate::validate::{Open, Validator};

/// The most elements that one tag may end in the lane.
const MAX_ENDED: usize = 16;

pub struct SgmlFastLane<'a> {
    tags: TagReader<'a>,
    ends: InferredEnds,
}

impl<'a> SgmlFastLane<'a> {
    pub fn new(grammar: &'a Grammar, sgml: &Sgml, limits: &'a Limits) -> Self {
        SgmlFastLane {
            tags: TagReader::new(grammar, sgml, limits),
            ends: InferredEnds::new(grammar.names.len()),
        }
    }
}

impl Instance<'_, '_> {
    /// Takes what it can.
    #[inline]
    pub(super) fn run_fast_lane(&mut self) {
        let Some(lane) = &mut self.fast_lane else { return };
        let structure = &mut self.structure;
        if structure.map().is_some() || structure.awaits_null_end() || self.inputs.window.rest().is_empty() {
            return;
        }

        let start = self.inputs.window.at;
        let mut run = LaneRun {
            lane,
            inputs: &self.inputs,
            validator: &mut self.validator,
            structure,
            sgml: &self.sgml,
        };
        let end = run.take_all(start, self.at_record_start);
        run.settle();
        if end > start {
            self.advance(end - start);
        }
    }
}

/// Until it is settled, the elements that a run has opened have no [`SgmlContext`], and their note is their index.
struct LaneRun<'i, 'a, 'r> {
    lane: &'i mut SgmlFastLane<'a>,
    inputs: &'i InputStack<'a>,
    validator: &'i mut Validator<'a, 'r>,
    structure: &'i mut Structure,
    sgml: &'i Sgml,
}

impl<'a> LaneRun<'_, 'a, '_> {
    /// Gives the index of the first piece that it declines.
    #[inline(never)]
    fn take_all(&mut self, mut at: usize, at_record_start: bool) -> usize {
        let text = self.inputs.window.padded();
        // In mixed content, a record start is text too.
        if at_record_start && self.top_mode() == Some(Mode::Mixed) && self.take_text().is_none() {
            return at;
        }

        while let Some(mode) = self.top_mode() {
            if mode == Mode::Children {
                at = scan::after_indent(text, at);
            } else if text[at] != b'<' {
                let end = scan::sgml_text_end(text, at);
                if end > at && self.take_text().is_none() {
                    break;
                }
                at = end;
            }

            let next = match text[at] {
                b'<' => self.tag(at),
                _ if mode == Mode::Mixed => self.special_text(at),
                _ => None,
            };
            let Some(next) = next else { break };
            at = next;
        }
        at
    }

    /// The mode of the innermost element, if the lane can follow its content.
    #[inline(always)]
    fn top_mode(&self) -> Option<Mode> {
        let depth = self.validator.open().len().checked_sub(1)?;
        self.plain(depth).map(|(open, _)| open.mode())
    }

    /// An open element whose state is in its model's table, and that is nothing special to SGML.
    #[inline(always)]
    fn plain(&self, depth: usize) -> Option<(&Open<'a>, &'a Matcher)> {
        let open = self.validator.open().get(depth)?;
        let is_plain = matches!(open.mode(), Mode::Children | Mode::Mixed)
            && open.state().is_in_table()
            && self.structure.contexts.get(depth).is_none_or(SgmlContext::is_plain);
        if is_plain { Some((open, open.element().matcher.as_ref()?)) } else { None }
    }

    /// Takes text where more of it would change nothing, so that it does not matter how the text is cut up.
    #[inline(always)]
    fn take_text(&mut self) -> Option<()> {
        let open = self.validator.open().last()?;
        let matcher = open.element().matcher.as_ref()?;
        let next = matcher.table_step(open.state().cell, Symbol::TEXT)?;
        if next == open.state().cell {
            return Some(());
        }
        let stays = matcher.table_step(next, Symbol::TEXT) == Some(next);
        (stays && self.validator.take(Symbol::TEXT)).then_some(())
    }

    /// Takes what stopped the scan for text, if it is text after all.
    fn special_text(&mut self, at: usize) -> Option<usize> {
        let rest = &self.inputs.window.text()[at..];
        let length = match rest {
            [b'&', ..] => self.data_reference(rest)?,
            [b']', next, ..] if *next != b']' => 1,
            [0xC2, 0xA0..=0xBF, ..] => 2,
            _ => return None,
        };
        self.take_text().map(|()| at + length)
    }

    /// The length of a reference to a character, or to an entity that is data.
    fn data_reference(&self, text: &[u8]) -> Option<usize> {
        let dialect = &self.validator.grammar.dialect;
        let (reference, length) = reference::parse(text, dialect, self.inputs.limits).ok()?;
        let is_data = match reference {
            Reference::Character(_) => true,
            Reference::Entity(name) => {
                let (name, entity) = self.validator.doctype.entity(&*dialect.fold_entity(name))?;
                matches!(&entity.value, EntityValue::Data { text, .. } if !text.is_empty())
                    && !self.validator.reporter.evidence.awaits_use_of(name)
            }
            Reference::Function(_) | Reference::Data => false,
        };
        // Without its `;` it may go on beyond the window.
        (is_data && text[length - 1] == b';').then_some(length)
    }

    #[inline(always)]
    fn tag(&mut self, at: usize) -> Option<usize> {
        let (tag, after) = self.lane.tags.read(&self.inputs.window, at)?;
        match tag {
            KnownSgmlTag::Start { element, has_references } => {
                self.start(element.symbol, at)?;
                if has_references {
                    self.lane.tags.note_references(element, self.validator, self.inputs);
                }
                if element.mode == Mode::Empty {
                    self.end_innermost(None, at);
                }
            }
            KnownSgmlTag::End(symbol) => self.end(symbol, at)?,
            KnownSgmlTag::EmptyEnd => self.end(self.validator.open().last()?.element().symbol, at)?,
        }
        Some(after)
    }

    #[inline(always)]
    fn start(&mut self, child: Symbol, at: usize) -> Option<()> {
        let depth = self.parent_of(child)? + 1;
        if depth >= self.lane.tags.bounds.depth {
            return None;
        }
        while self.validator.open().len() > depth {
            self.end_innermost(Some(InferredFrom::Start(child)), at);
        }

        // If the model does not take it, it is an inclusion.
        self.validator.take(child);
        self.validator.start_taken(child, at as u64);
        self.structure.count_start(self.validator.grammar, child);
        self.lane.ends.forget(child);
        Some(())
    }

    /// The depth of the element that takes `child`, once those inside it have ended without their tags.
    #[inline(always)]
    fn parent_of(&self, child: Symbol) -> Option<usize> {
        let mut counts = self.structure.counts[child.index()];
        for depth in (0..self.validator.open().len()).rev().take(MAX_ENDED) {
            let (open, matcher) = self.plain(depth)?;
            let fits = matcher.table_step(open.state().cell, child).is_some();
            if counts.excluded == 0 && (fits || counts.included > 0) {
                return Some(depth);
            }

            if !self.may_end_without_tag(depth) {
                return None;
            }
            counts.add_exceptions(self.validator.grammar.declaration(open.element().symbol)?, child, -1);
        }
        None
    }

    #[inline(always)]
    fn may_end_without_tag(&self, depth: usize) -> bool {
        let Some((open, _)) = self.plain(depth) else { return false };
        // An element with neither tag must not be empty.
        let is_inferred = self.structure.contexts.get(depth).is_some_and(|context| context.is_inferred);
        open.state().cell.accepts()
            && may_omit_end(self.validator.grammar, self.sgml, open.element().symbol)
            && !(is_inferred && open.is_childless())
    }

    #[inline(always)]
    fn end(&mut self, symbol: Symbol, at: usize) -> Option<()> {
        let open = self.validator.open();
        let inner = open.iter().rev().take(MAX_ENDED).position(|open| open.element().symbol == symbol)?;
        let depth = open.len() - 1 - inner;
        let may_end = depth > 0 && self.plain(depth)?.0.state().cell.accepts();
        if !may_end || !(depth + 1..open.len()).all(|depth| self.may_end_without_tag(depth)) {
            return None;
        }

        for _ in 0..inner {
            self.end_innermost(Some(InferredFrom::End(symbol)), at);
        }
        self.end_innermost(None, at);
        Some(())
    }

    /// Ends an element that is known to be complete. With a cause, its end tag is omitted.
    #[inline(always)]
    fn end_innermost(&mut self, cause: Option<InferredFrom>, at: usize) {
        let Some(open) = self.validator.open().last() else { return };
        let symbol = open.element().symbol;
        let has_context = self.structure.contexts.len() == self.validator.open().len();
        let began = match self.structure.contexts.pop_if(|_| has_context) {
            Some(context) => Began::Before(context.start),
            None => Began::At(open.start() as usize),
        };

        self.validator.end_if_valid();
        self.structure.count_end(self.validator.grammar, symbol);
        match cause {
            Some(cause) => self.lane.ends.note(symbol, began, cause, at),
            None => self.lane.ends.forget(symbol),
        }
    }

    /// Tells the slow lane where the open elements started, and where ends were inferred.
    fn settle(&mut self) {
        let spot = |index| Site { inputs: self.inputs, index, length: 0 }.spot();
        let opened = &self.validator.open()[self.structure.contexts.len()..];
        self.structure
            .contexts
            .extend(opened.iter().map(|open| SgmlContext::plain(spot(open.start() as usize))));
        self.lane.ends.settle(self.structure, spot);
    }
}
