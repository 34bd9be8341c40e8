//! Omitted tags (ISO 8879, 7.3.1).

use super::Instance;
use super::structure::{InferredFrom, cause_text};
use crate::diagnostic::wording::tag;
use crate::diagnostic::{Code, Problem};
use crate::document::Fatal;
use crate::dtd::{Content, Grammar, Mode};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::syntax::dialect::Sgml;
use crate::text::inputs::Spot;

#[derive(Clone, Copy)]
enum Inferred {
    Start(Symbol),
    End,
}

#[inline]
pub fn may_omit_end(grammar: &Grammar, sgml: &Sgml, symbol: Symbol) -> bool {
    let declaration = grammar.declaration(symbol);
    declaration
        .is_none_or(|declaration| sgml.omits_tags && declaration.omissible.is_some_and(|flags| flags[1]))
}

impl Instance<'_, '_> {
    /// The omitted tags that would make room for `child`: a finished element ends, else its required child starts.
    ///
    /// `may_end` says whether the open element at a depth can end without its tag, though it is not declared to.
    fn infer(&self, child: Symbol, may_end: impl Fn(usize) -> bool) -> Option<Vec<Inferred>> {
        let grammar = self.validator.grammar;
        let open = self.validator.open();
        let structure = &self.structure;
        // After an error the search is kept short, or deep nesting and many errors would take quadratic time.
        let most = if self.validator.reporter.outcome.errors > 0 {
            256
        } else {
            2 * (open.len() + grammar.names.len())
        };
        let mut depth = open.len();
        let mut counts = structure.counts[child.index()];
        let mut tags = Vec::new();
        // The elements above `depth`, as they would be.
        let mut assumed: Vec<(Symbol, Mode, State)> = Vec::new();
        let mut count = |symbol: Symbol, change: i32| {
            if let Some(declaration) = grammar.declaration(symbol) {
                counts.add_exceptions(declaration, child, change);
            }
            counts
        };
        while tags.len() < most {
            if assumed.is_empty() && depth > 0 {
                depth -= 1;
                assumed.push((open[depth].element().symbol, open[depth].mode(), open[depth].state().clone()));
            }
            let required = match assumed.last_mut() {
                None if structure.has_started || !tags.is_empty() => return None,
                None => Some(structure.root?),
                Some((symbol, mode, state)) => {
                    let matcher = match mode {
                        Mode::Unchecked => None,
                        _ => grammar.compiled(*symbol).matcher.as_ref(),
                    };
                    let counts = count(*symbol, 0);
                    let fits =
                        |state: &State| matcher.is_none_or(|matcher| matcher.step(&mut state.clone(), child));
                    if !tags.is_empty() && counts.excluded == 0 && (counts.included > 0 || fits(state)) {
                        return Some(tags);
                    }
                    match matcher.filter(|matcher| !matcher.accepts(state)) {
                        Some(matcher) => {
                            Some(matcher.required(state).filter(|&required| matcher.step(state, required))?)
                        }
                        None => None,
                    }
                }
            };
            if let Some(symbol) = required {
                // A missing element is better reported as that, than as a tag that may not be omitted.
                let element = self.may_omit_start(symbol).then(|| grammar.compiled(symbol))?;
                assumed.push((
                    symbol,
                    element.mode,
                    element.matcher.as_ref().map_or_else(State::default, |matcher| matcher.start()),
                ));
                count(symbol, 1);
                tags.push(Inferred::Start(symbol));
            } else {
                let is_open =
                    assumed.len() == 1 && depth < open.len() && open[depth].element().symbol == assumed[0].0;
                let (symbol, ..) =
                    assumed.pop().filter(|top| self.may_omit_end(top.0) || (is_open && may_end(depth)))?;
                count(symbol, -1);
                tags.push(Inferred::End);
            }
        }
        None
    }

    fn may_omit_start(&self, symbol: Symbol) -> bool {
        let declaration =
            self.validator.grammar.declaration(symbol).filter(|one| one.content != Content::Empty);
        self.sgml.omits_tags && declaration.and_then(|one| one.omissible).is_some_and(|flags| flags[0])
    }

    pub(super) fn may_omit_end(&self, symbol: Symbol) -> bool {
        may_omit_end(self.validator.grammar, &self.sgml, symbol)
    }

    /// Infers the tags before `child`, which is `length` bytes long, and has its parent take it.
    pub(super) fn make_room(&mut self, child: Symbol, length: usize) -> Result<bool, Fatal> {
        let inferred = if self.sgml.omits_tags { self.infer(child, |_| false) } else { None };
        let Some(tags) = inferred else {
            // A document element that needs no start tag has begun, whatever is wrong inside it.
            let may_begin = |&root: &Symbol| {
                self.sgml.omits_tags && !self.structure.has_started && self.may_omit_start(root)
            };
            return self
                .structure
                .root
                .filter(may_begin)
                .map_or(Ok(()), |root| self.infer_start(root, length))
                .map(|()| false);
        };
        self.insert_tags(tags, child, length)
    }

    /// Whether `child` has a place once the innermost element has ended.
    pub(super) fn fits_outside(&self, child: Symbol) -> bool {
        self.infer(child, |_| false).is_some()
    }

    /// Like [`Instance::make_room`], but also ends, and reports, elements whose end tag was forgotten.
    pub(super) fn end_unclosed(&mut self, child: Symbol, length: usize) -> Result<bool, Fatal> {
        let is_forgotten = |depth: usize| {
            depth > 0
                && !self.structure.contexts[depth].awaits_null_end
                && !self.end_tag_is_in_sight(&self.validator.open()[depth].element().name, 0)
        };
        let may_guess = self.validator.reporter.is_error(Code::OMITTED_TAG);
        match may_guess.then(|| self.infer(child, is_forgotten)).flatten() {
            Some(tags) => self.insert_tags(tags, child, length),
            None => Ok(false),
        }
    }

    fn insert_tags(&mut self, tags: Vec<Inferred>, child: Symbol, length: usize) -> Result<bool, Fatal> {
        for inferred in tags {
            match inferred {
                Inferred::Start(symbol) => self.infer_start(symbol, length)?,
                Inferred::End => {
                    if self
                        .structure
                        .contexts
                        .last()
                        .is_some_and(|top| top.is_inferred && top.start == self.inputs.site(0, 0).spot())
                        && self.validator.open().last().is_some_and(|open| open.is_childless())
                    {
                        self.report_omitted(length, "it would be empty");
                    }
                    self.end_element(length, Some(InferredFrom::Start(child)));
                }
            }
        }
        Ok(self.take(child))
    }

    fn report_omitted(&mut self, length: usize, reason: &str) {
        let element = self.validator.grammar.name(self.top_symbol().unwrap_or(Symbol::TEXT));
        let name = tag(element);
        let problem = Problem::new(
            Code::OMITTED_TAG,
            format!("the start tag {name} may not be omitted here, since {reason}"),
        );
        self.report(0, length, problem.help(format!("write {name} before this")).naming(element));
    }

    fn infer_start(&mut self, symbol: Symbol, length: usize) -> Result<(), Fatal> {
        let grammar = self.validator.grammar;
        let is_excluded = self.structure.counts[symbol.index()].excluded > 0;
        if is_excluded {
            self.report_excluded(symbol, length);
        }
        if !self.validator.open().is_empty() {
            self.validator.take(symbol);
        } else {
            self.validator.root(grammar.name(symbol), true, self.inputs.site(0, length));
        }
        self.push(Some(symbol), length, true, false)?;
        if grammar
            .declaration(symbol)
            .is_some_and(|declaration| matches!(declaration.content, Content::Cdata | Content::Rcdata))
        {
            self.report_omitted(length, "its content is declared");
        }
        self.validator.end_attributes(self.inputs.site(0, length));
        Ok(())
    }

    /// Points out an inferred tag that explains why `child` is out of place.
    pub(super) fn inferred_note(&self, child: Option<Symbol>) -> Option<(Spot, String)> {
        let grammar = self.validator.grammar;
        let top = self.structure.contexts.last()?;
        let ended = self
            .structure
            .last_ended
            .and_then(|symbol| Some((symbol, self.structure.inferred_ends[symbol.index()]?)));
        let would_fit = |parent| {
            grammar.declaration(parent).zip(child).is_some_and(|(one, child)| one.model.mentions(child))
        };
        match ended {
            Some((symbol, (start, cause, end))) if would_fit(symbol) => {
                let name = grammar.name(symbol);
                let cause = cause_text(grammar, cause);
                Some((end, format!("the `<{name}>` on line {} was ended by {cause} here", start.line())))
            }
            _ => top.is_inferred.then(|| {
                (
                    top.start,
                    format!(
                        "{} was inferred here",
                        tag(grammar.name(self.top_symbol().unwrap_or(Symbol::TEXT)))
                    ),
                )
            }),
        }
    }
}
