//! What a start tag that does not fit says about the mistake, and how reading goes on.
//!
//! An element whose end tag is optional is never to blame: it would have ended. The fault lies with the first one
//! around it that cannot end, either because its end tag is missing or because it does not take the child.

use super::Instance;
use super::structure::InferredFrom;
use crate::diagnostic::wording::{self, tag};
use crate::diagnostic::{Code, Problem};
use crate::document::Fatal;
use crate::model::Symbol;

/// How far ahead an end tag is looked for, and how often in one document.
const SIGHT: usize = 32 << 10;
const MAX_LOOKS: usize = 5_000;
/// How many open elements are looked through for the one to blame.
const MAX_DEPTH: usize = 32;

impl Instance<'_, '_> {
    /// Reads as far ahead as end tags are looked for.
    pub(super) fn bring_into_sight(&mut self) {
        self.inputs.ensure(SIGHT);
    }

    /// Whether the end tag of an open element comes soon, from `offset` bytes ahead on. In doubt it does.
    pub(super) fn end_tag_is_in_sight(&self, name: &str, offset: usize) -> bool {
        let looks = self.structure.looks.get();
        self.structure.looks.set(looks + 1);
        if looks >= MAX_LOOKS {
            return true;
        }

        let rest = &self.inputs.window.rest()[offset..];
        let ahead = &rest[..rest.len().min(SIGHT.saturating_sub(offset))];
        let is_named =
            |text: &[u8]| text[..self.dialect.token_length(text)].eq_ignore_ascii_case(name.as_bytes());
        let mut nested = 0_usize;
        for at in memchr::memchr_iter(b'<', ahead) {
            match &ahead[at + 1..] {
                [b'/', b'>', ..] => return true,
                [b'/', text @ ..] if is_named(text) && nested == 0 => return true,
                [b'/', text @ ..] if is_named(text) => nested -= 1,
                text if is_named(text) => nested += 1,
                _ => {}
            }
        }
        false
    }

    /// Whether a start tag ends a private tag: an element that is not declared, and has only a value.
    pub(super) fn ends_private_tag(&self, declared: Option<Symbol>) -> bool {
        let is_in_one = self.structure.contexts.last().is_some_and(|context| context.is_private);
        // After an error it may as well be a container. Where it is tolerated, it must hide nothing.
        let may_hold =
            |child| self.validator.reporter.is_error(Code::UNDECLARED_ELEMENT) && !self.fits_outside(child);
        is_in_one && !declared.is_some_and(may_hold)
    }

    /// The declared element that an unknown name is a typo for, if that fits here. It is then taken.
    pub(super) fn take_as_typo(&mut self, name: &str, length: usize) -> Result<Option<Symbol>, Fatal> {
        let grammar = self.validator.grammar;
        let reporter = &self.validator.reporter;
        let may_guess = reporter.is_error(Code::UNDECLARED_ELEMENT) && reporter.outcome.errors < 1_000;
        let near = may_guess.then(|| wording::nearest(name, grammar.declared_names())).flatten();
        let Some(meant) = near.and_then(|near| grammar.find_declared(near)) else { return Ok(None) };
        if self.validator.open().is_empty() {
            return Ok(None);
        }
        if !(self.take(meant) || self.make_room(meant, length)?) {
            return Ok(None);
        }

        let typed = tag(name);
        let meant_tag = tag(grammar.name(meant));
        let problem = Problem::new(Code::UNDECLARED_ELEMENT, format!("the element {typed} is not declared"))
            .help(format!("did you mean `{}`? Then rename {typed} to {meant_tag}", grammar.name(meant)));
        let site = self.inputs.site(0, length);
        self.validator.reporter.report_with(problem.code, || site.finding(problem).about(name));
        Ok(Some(meant))
    }

    /// Reports a declared child that no omitted tags make room for.
    pub(super) fn reject(&mut self, child: Symbol, name: &str, length: usize) {
        let grammar = self.validator.grammar;
        let open = self.validator.open();
        let model = |depth: usize| {
            grammar.declaration(open[depth].element().symbol).map(|declaration| &declaration.model)
        };
        let names_child = |depth: usize| model(depth).is_some_and(|model| model.mentions(child));
        let could_end =
            |depth: usize| open[depth].may_end() && self.may_omit_end(open[depth].element().symbol);

        let top = open.len() - 1;
        let blamed = (0..=top)
            .rev()
            .take(MAX_DEPTH)
            .find(|&depth| names_child(depth) || !could_end(depth))
            .unwrap_or(top);
        let holds_only_text =
            |depth: usize| model(depth).is_none_or(|model| model.leaves().all(|leaf| leaf.1 == Symbol::TEXT));
        // An element that may go on after the child stays open, or what follows would be refused too.
        let has_ended = |depth: usize| {
            (names_child(blamed) || holds_only_text(depth))
                && !self.end_tag_is_in_sight(&open[depth].element().name, 0)
        };

        if (blamed + 1..=top).all(has_ended) {
            for _ in blamed..top {
                self.end_element(length, Some(InferredFrom::Start(child)));
            }
        } else {
            self.validator.blamed =
                if names_child(blamed) { None } else { Some(open[blamed].element().symbol) };
        }
        self.validator.note = self.inferred_note(Some(child));
        self.validator.reject_child(Some(child), name, self.inputs.site(0, length));
    }
}
