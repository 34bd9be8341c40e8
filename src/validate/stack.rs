//! The stack of open elements. Readers look at it, and change it only through these methods.

use super::Validator;
use crate::diagnostic::{Code, Finding};
use crate::dtd::{CompiledElement, Mode};
use crate::model::Symbol;
use crate::model::matcher::State;

/// An element whose end tag is still to come.
pub struct Open<'a> {
    /// That of `#PCDATA` stands in for a name that the DTD does not know.
    pub(super) element: &'a CompiledElement,
    pub(super) mode: Mode,
    pub(super) state: State,
    /// The reader's note of where the element starts.
    start: u64,
    /// A bit for each child so far, by its symbol modulo 64.
    pub(super) children: u64,
    pub(super) last_child: Symbol,
    /// Whether text since the last child has been reported.
    pub(super) text_reported: bool,
    pub(super) space_reported: bool,
}

impl<'a> Open<'a> {
    #[inline(always)]
    pub fn new(element: &'a CompiledElement, start: u64) -> Self {
        Open {
            element,
            mode: element.mode,
            state: element.matcher.as_ref().map_or_else(State::default, |matcher| matcher.start()),
            start,
            children: 0,
            last_child: Symbol::TEXT,
            text_reported: false,
            space_reported: false,
        }
    }

    #[inline(always)]
    pub fn element(&self) -> &'a CompiledElement {
        self.element
    }

    #[inline(always)]
    pub fn mode(&self) -> Mode {
        self.mode
    }

    #[inline(always)]
    pub fn state(&self) -> &State {
        &self.state
    }

    #[inline]
    pub fn start(&self) -> u64 {
        self.start
    }

    #[inline(always)]
    fn note_child(&mut self, child: Symbol) {
        self.children |= 1 << (child.0 % 64);
        (self.last_child, self.text_reported) = (child, false);
    }

    /// Takes a child, or text, if the content model allows it here.
    #[inline]
    pub fn take(&mut self, child: Symbol) -> bool {
        let fits = match (&self.element.matcher, self.mode) {
            (_, Mode::Unchecked) => true,
            (Some(matcher), _) => matcher.step(&mut self.state, child),
            (None, _) => false,
        };
        if fits && child != Symbol::TEXT {
            self.note_child(child);
        }
        fits
    }

    /// [`Open::take`] for an element, with the common case inlined. A child that is refused changes nothing.
    #[inline(always)]
    fn take_quickly(&mut self, child: Symbol) -> Option<()> {
        if self.mode != Mode::Unchecked {
            let matcher = self.element.matcher.as_ref()?;
            match matcher.table_step(self.state.cell, child) {
                Some(next) => self.state.cell = next,
                None => matcher.step(&mut self.state, child).then_some(())?,
            }
        }
        self.note_child(child);
        Some(())
    }

    /// A walked state is left to [`Validator::end`], which also tidies up after errors in the element.
    #[inline(always)]
    fn plainly_may_end(&self) -> bool {
        self.state.cell.accepts() || self.element.matcher.is_none()
    }

    #[inline]
    pub fn is_childless(&self) -> bool {
        self.children == 0
    }

    pub fn may_end(&self) -> bool {
        self.mode == Mode::Unchecked
            || self.element.matcher.as_ref().is_none_or(|matcher| matcher.accepts(&self.state))
    }
}

impl<'a> Validator<'a, '_> {
    /// The open elements, the root first.
    #[inline(always)]
    pub fn open(&self) -> &[Open<'a>] {
        &self.open
    }

    /// Reports a finding that is worded from the open elements.
    pub fn report_about_open(&mut self, code: Code, build: impl FnOnce(&[Open<'a>]) -> Finding) {
        self.reporter.report_with(code, || build(&self.open));
    }

    /// Takes a child, or text, if the innermost element's model allows it here. Reports nothing.
    #[inline]
    pub fn take(&mut self, child: Symbol) -> bool {
        self.open.last_mut().is_some_and(|open| open.take(child))
    }

    /// Starts a child if there is nothing to report about it; else changes nothing.
    #[inline(always)]
    pub fn start_if_valid(&mut self, element: &'a CompiledElement, start: u64, is_empty: bool) -> Option<()> {
        let child = Open::new(element, start);
        if is_empty && !child.plainly_may_end() {
            return None;
        }
        self.open.last_mut()?.take_quickly(element.symbol)?;
        if !is_empty {
            self.open.push(child);
        }
        Some(())
    }

    /// Takes a child with all its content, which is known to be valid; else changes nothing.
    #[inline(always)]
    pub fn take_whole(&mut self, child: Symbol) -> Option<()> {
        self.open.last_mut()?.take_quickly(child)
    }

    /// Starts an element that has been given its place.
    #[inline(always)]
    pub fn start_taken(&mut self, symbol: Symbol, start: u64) {
        if let Some(is_used) = self.used.get_mut(symbol.index()) {
            *is_used = true;
        }
        self.open.push(Open::new(self.grammar.compiled(symbol), start));
    }

    /// Starts an element where there is no DTD to go by.
    #[inline]
    pub fn start_unchecked(&mut self, start: u64) {
        self.open.push(Open::new(self.grammar.compiled(Symbol::TEXT), start));
    }

    /// Ends the innermost element if there is nothing to report about it; else changes nothing.
    #[inline(always)]
    pub fn end_if_valid(&mut self) -> Option<()> {
        self.open.last()?.plainly_may_end().then(|| self.open.truncate(self.open.len() - 1))
    }
}
