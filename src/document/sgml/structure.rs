//! Which elements are open, and the inclusions and exclusions that they bring.

use std::cell::Cell;

use hashbrown::{HashMap, HashSet};

use super::Instance;
use super::short_reference::MapId;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::wording::{short, tag};
use crate::diagnostic::{Code, Finding, Problem};
use crate::document::Fatal;
use crate::dtd::{Declaration, Grammar, Mode};
use crate::model::Symbol;
use crate::syntax::dialect::Quantity;
use crate::text::inputs::{InputStack, Spot};
use crate::validate::Validator;

/// What an inferred tag was inferred from.
#[derive(Clone, Copy)]
pub enum InferredFrom {
    /// `Symbol::TEXT` for text.
    Start(Symbol),
    End(Symbol),
    EndOfDocument,
}

/// What SGML adds to the validator's open element.
pub struct SgmlContext {
    /// The name, if the DTD does not know it.
    stranger: Option<String>,
    /// Whether it is such a stranger, and has no end tag.
    pub is_private: bool,
    pub start: Spot,
    pub is_inferred: bool,
    pub awaits_null_end: bool,
    map: Option<MapId>,
}

impl SgmlContext {
    /// That of a declared element with an ordinary start tag and no map.
    pub fn plain(start: Spot) -> SgmlContext {
        SgmlContext {
            stranger: None,
            is_private: false,
            start,
            is_inferred: false,
            awaits_null_end: false,
            map: None,
        }
    }

    /// Whether it changes nothing about how the element's content is read.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.stranger.is_none() && self.map.is_none()
    }
}

#[derive(Clone, Copy, Default)]
pub struct ExceptionCounts {
    open: u32,
    /// How many open elements include it, and exclude it.
    pub included: u32,
    pub excluded: u32,
}

impl ExceptionCounts {
    /// Counts what an element that starts (1) or ends (-1) says of `child`, whose counts these are.
    #[inline]
    pub fn add_exceptions(&mut self, declaration: &Declaration, child: Symbol, change: i32) {
        let times =
            |listed: &[Symbol]| change * listed.iter().filter(|&&listed| listed == child).count() as i32;
        self.included = self.included.wrapping_add_signed(times(&declaration.inclusions));
        self.excluded = self.excluded.wrapping_add_signed(times(&declaration.exclusions));
    }
}

#[derive(Default)]
pub struct Structure {
    pub contexts: Vec<SgmlContext>,
    /// By symbol.
    pub counts: Vec<ExceptionCounts>,
    open_strangers: HashMap<String, usize>,
    /// The strangers that have been seen without an end tag.
    private_names: HashSet<String>,
    /// How often an end tag has been looked for.
    pub looks: Cell<usize>,
    /// For an element type whose latest end was inferred: where it started, why it ended, and where.
    pub inferred_ends: Vec<Option<(Spot, InferredFrom, Spot)>>,
    null_ends: usize,
    pub root: Option<Symbol>,
    pub has_started: bool,
    pub last_ended: Option<Symbol>,
    /// Text has been refused since the last tag.
    text_refused: bool,
}

impl Structure {
    pub fn new(validator: &Validator, required_root: Option<&str>) -> Structure {
        let grammar = validator.grammar;
        let root = validator.doctype.root.as_deref().or(required_root);
        Structure {
            counts: vec![ExceptionCounts::default(); grammar.names.len()],
            inferred_ends: vec![None; grammar.names.len()],
            root: root.and_then(|root| grammar.find_declared(root)),
            ..Structure::default()
        }
    }

    #[inline]
    pub fn map(&self) -> Option<MapId> {
        self.contexts.last()?.map
    }

    pub fn use_map(&mut self, map: Option<MapId>) {
        self.contexts.iter_mut().next_back().into_iter().for_each(|context| context.map = map);
    }

    pub fn awaits_null_end(&self) -> bool {
        self.null_ends > 0
    }

    /// The innermost element was written with a name that the DTD does not know.
    fn note_stranger(&mut self, name: &str, is_private: bool) {
        let Some(context) = self.contexts.last_mut() else { return };
        context.stranger = Some(name.to_owned());
        context.is_private = is_private;

        *self.open_strangers.entry_ref(name).or_default() += 1;
        if is_private && self.private_names.len() < 1_000 {
            self.private_names.insert(name.to_owned());
        }
    }

    #[inline(always)]
    pub fn count_start(&mut self, grammar: &Grammar, symbol: Symbol) {
        self.count_exceptions(grammar.declaration(symbol), 1);
        self.counts[symbol.index()].open += 1;
        self.inferred_ends[symbol.index()] = None;
        self.has_started = true;
        self.text_refused = false;
    }

    #[inline(always)]
    pub fn count_end(&mut self, grammar: &Grammar, symbol: Symbol) {
        self.count_exceptions(grammar.declaration(symbol), -1);
        self.counts[symbol.index()].open -= 1;
        self.inferred_ends[symbol.index()] = None;
        self.last_ended = Some(symbol);
        self.text_refused = false;
    }

    #[inline(always)]
    fn count_exceptions(&mut self, declaration: Option<&Declaration>, change: i32) {
        let Some(declaration) = declaration else { return };
        for symbol in &declaration.inclusions {
            let count = &mut self.counts[symbol.index()].included;
            *count = count.wrapping_add_signed(change);
        }
        for symbol in &declaration.exclusions {
            let count = &mut self.counts[symbol.index()].excluded;
            *count = count.wrapping_add_signed(change);
        }
    }
}

pub fn cause_text(grammar: &Grammar, cause: InferredFrom) -> String {
    match cause {
        InferredFrom::Start(Symbol::TEXT) => "the text".to_owned(),
        InferredFrom::Start(symbol) => format!("the `<{}>`", grammar.name(symbol)),
        InferredFrom::End(Symbol::TEXT) => "the end tag".to_owned(),
        InferredFrom::End(symbol) => format!("the `</{}>`", grammar.name(symbol)),
        InferredFrom::EndOfDocument => "the end of the document".to_owned(),
    }
}

impl Instance<'_, '_> {
    pub(super) fn top_symbol(&self) -> Option<Symbol> {
        self.validator.open().last().map(|open| open.element().symbol)
    }

    /// The element that `<>` starts.
    pub(super) fn element_of_empty_tag(&self) -> Option<Symbol> {
        let recent = if self.sgml.omits_tags { self.top_symbol() } else { self.structure.last_ended };
        recent.or(self.structure.root).filter(|&symbol| symbol != Symbol::TEXT)
    }

    /// Whether the innermost element takes `child` as things stand.
    pub(super) fn take(&mut self, child: Symbol) -> bool {
        let structure = &self.structure;
        let counts = self.structure.counts[child.index()];
        if self.validator.open().is_empty() {
            let is_root = structure.root.is_none_or(|root| root == child);
            return !structure.has_started && child != Symbol::TEXT && is_root;
        }
        counts.excluded == 0 && (self.validator.take(child) || counts.included > 0)
    }

    pub(super) fn report_excluded(&mut self, symbol: Symbol, length: usize) {
        let validator = &mut self.validator;
        let inputs = &self.inputs;
        let grammar = validator.grammar;
        validator.report_about_open(Code::EXCLUDED, |open| {
            let excludes =
                |element| grammar.declaration(element).is_some_and(|one| one.exclusions.contains(&symbol));
            let depth = open.iter().rposition(|open| excludes(open.element().symbol)).unwrap_or(0);
            let [name, ancestor] =
                [symbol, open[depth].element().symbol].map(|symbol| tag(grammar.name(symbol)));
            let problem =
                Problem::new(Code::EXCLUDED, format!("{name} is not allowed anywhere inside {ancestor}"))
                    .naming(grammar.name(open[depth].element().symbol));
            let finding = inputs.site(0, length).finding(problem).about(grammar.name(symbol));
            finding.related(
                inputs.place_of(self.structure.contexts[depth].start),
                format!("this {ancestor} excludes it"),
            )
        });
    }

    /// Data of `length` bytes comes next. Says whether tags were inferred for it.
    #[inline]
    pub(super) fn accept_text(&mut self, length: usize) -> Result<bool, Fatal> {
        if self.validator.take(Symbol::TEXT) || self.structure.text_refused {
            return Ok(false);
        } else if self.make_room(Symbol::TEXT, length)? {
            return Ok(true);
        }
        self.structure.text_refused = true;
        if self.validator.open().is_empty() {
            self.report(0, length, Problem::new(Code::STRUCTURE, "text stands outside the document element"));
        } else {
            let is_space = self.inputs.window.rest()[..length].iter().all(|&byte| super::is_separator(byte));
            let what = if is_space { "white space, which is text in mixed content," } else { "text" };
            self.validator.reject_text(self.inputs.site(0, length), what);
        }
        Ok(false)
    }

    /// Opens the element of a start tag whose `<` and name are `length` bytes.
    pub(super) fn start_element(
        &mut self,
        name: &str,
        length: usize,
        awaits_null_end: bool,
    ) -> Result<(), Fatal> {
        let symbol = self.validator.symbol(name);
        let is_declared =
            symbol.is_some_and(|symbol| self.validator.grammar.element(symbol).declared.is_some());
        let is_root = self.validator.open().is_empty() && !self.structure.has_started;
        let declared = if is_declared { symbol } else { None };
        if self.ends_private_tag(declared) {
            self.end_element(length, Some(InferredFrom::Start(symbol.unwrap_or(Symbol::TEXT))));
        }
        let mut fits = match symbol {
            Some(symbol) => self.take(symbol) || self.make_room(symbol, length)?,
            None => false,
        };

        if !fits {
            self.bring_into_sight();
            match symbol {
                Some(symbol) => fits = self.end_unclosed(symbol, length)?,
                None => {
                    if let Some(meant) = self.take_as_typo(name, length)? {
                        self.push(Some(meant), length, false, awaits_null_end)?;
                        self.structure.note_stranger(name, false);
                        return Ok(());
                    }
                }
            }
        }
        let site = self.inputs.site(0, length);
        match symbol {
            _ if is_root && self.validator.open().is_empty() => self.validator.root(name, is_declared, site),
            _ if !is_declared => self.validator.undeclared(name, site, !fits),
            _ if fits => {}
            _ if self.validator.open().is_empty() => {
                self.report(
                    0,
                    length,
                    Problem::new(Code::STRUCTURE, format!("{} stands after the document element", tag(name))),
                );
            }
            Some(symbol) if self.structure.counts[symbol.index()].excluded > 0 => {
                self.report_excluded(symbol, length)
            }
            Some(symbol) => self.reject(symbol, name, length),
            None => {}
        }

        self.push(symbol, length, false, awaits_null_end)?;
        if symbol.is_none() {
            let is_known_private = self.structure.private_names.contains(name);
            let is_private =
                !awaits_null_end && (is_known_private || !self.end_tag_is_in_sight(name, length));
            self.structure.note_stranger(name, is_private);
        }
        Ok(())
    }

    pub(super) fn push(
        &mut self,
        symbol: Option<Symbol>,
        length: usize,
        is_inferred: bool,
        awaits_null_end: bool,
    ) -> Result<(), Fatal> {
        let grammar = self.validator.grammar;
        let site = self.inputs.site(0, length);
        let structure = &mut self.structure;
        let ways = self.validator.open().last().map_or(0, |parent| parent.state().size());
        let checked = self.inputs.limits.check(Limit::AutomatonSize, ways.saturating_mul(16));
        checked.and_then(|()| self.validator.push(symbol, 0, site)).map_err(|problem| site.fatal(problem))?;
        let known = symbol.unwrap_or(Symbol::TEXT);
        let map = self.short_references.map_for(grammar.element(known).map.as_ref(), structure.map());
        structure.contexts.push(SgmlContext {
            is_inferred,
            awaits_null_end,
            map,
            ..SgmlContext::plain(site.spot())
        });
        structure.count_start(grammar, known);
        structure.null_ends += usize::from(awaits_null_end);
        self.check_quantity(Quantity::ElementDepth, self.validator.open().len());
        Ok(())
    }

    /// Ends the innermost element at the `length` bytes that come next. With a cause, its end tag is omitted.
    pub(super) fn end_element(&mut self, length: usize, cause: Option<InferredFrom>) {
        let Some((symbol, context)) = self.top_symbol().zip(self.structure.contexts.pop()) else { return };
        let grammar = self.validator.grammar;
        let site = self.inputs.site(0, length);
        if let Some(cause) = cause
            && !self.may_omit_end(symbol)
        {
            self.validator.reporter.report_with(Code::OMITTED_TAG, || {
                let name = grammar.name(symbol);
                let cause = cause_text(grammar, cause);
                let problem =
                    Problem::new(Code::OMITTED_TAG, format!("`</{name}>` is missing before {cause}"))
                        .help(format!("add `</{name}>`: the end tag of <{name}> may not be omitted"));
                site.finding(problem)
                    .about(name)
                    .related(self.inputs.place_of(context.start), format!("<{name}> starts here"))
            });
        }
        self.validator.end(site);
        let structure = &mut self.structure;
        if let Some(name) = context.stranger
            && let hashbrown::hash_map::Entry::Occupied(mut entry) = structure.open_strangers.entry(name)
        {
            *entry.get_mut() -= 1;
            if *entry.get() == 0 {
                entry.remove();
            }
        }
        structure.count_end(grammar, symbol);
        structure.inferred_ends[symbol.index()] = cause.map(|cause| (context.start, cause, site.spot()));
        structure.null_ends -= usize::from(context.awaits_null_end);
    }

    /// Ends the elements from the innermost to the one at `depth`, whose own end tag comes next.
    fn end_down_to(&mut self, depth: usize, length: usize) {
        let cause = InferredFrom::End(self.validator.open()[depth].element().symbol);
        while self.validator.open().len() > depth + 1 {
            self.end_element(length, Some(cause));
        }
        self.end_element(length, None);
    }

    /// An end tag of `length` bytes. `</>` has no name.
    pub(super) fn end_named(&mut self, name: Option<&str>, length: usize) {
        let structure = &self.structure;
        let open = self.validator.open();
        let depth = match name.map(|name| (name, self.validator.symbol(name))) {
            None => open.len().checked_sub(1),
            Some((_, Some(symbol))) if structure.counts[symbol.index()].open > 0 => {
                open.iter().rposition(|open| open.element().symbol == symbol)
            }
            Some((name, None)) if structure.open_strangers.contains_key(name) => {
                structure.contexts.iter().rposition(|context| context.stranger.as_deref() == Some(name))
            }
            Some(_) => None,
        };
        match depth {
            Some(depth) => self.end_down_to(depth, length),
            // It was taken to have none, and has ended already.
            None if name.is_some_and(|name| structure.private_names.contains(name)) => {}
            None => {
                let grammar = self.validator.grammar;
                let inputs = &self.inputs;
                let build = || closes_nothing(grammar, structure, inputs, name.unwrap_or_default(), length);
                self.validator.reporter.report_with(Code::END_TAG, build);
            }
        }
    }

    /// The `/` that ends an element whose start tag ended with one.
    pub(super) fn null_end_tag(&mut self) -> Result<(), Fatal> {
        if let Some(depth) = self.structure.contexts.iter().rposition(|context| context.awaits_null_end) {
            self.end_down_to(depth, 1);
        }
        self.advance(1);
        Ok(())
    }

    pub(super) fn end_document(&mut self) -> Result<(), Fatal> {
        if !self.structure.has_started {
            return Err(self
                .inputs
                .site(0, 0)
                .fatal(Problem::new(Code::UNEXPECTED_END, "the file ends before its document element")));
        }
        while !self.validator.open().is_empty() {
            self.end_element(0, Some(InferredFrom::EndOfDocument));
        }
        Ok(())
    }
}

fn closes_nothing(
    grammar: &Grammar,
    structure: &Structure,
    inputs: &InputStack,
    name: &str,
    length: usize,
) -> Finding {
    let symbol = grammar.names.get(name);
    let lead = format!("`</{}>` closes nothing", short(name));
    let finding =
        |message: String| inputs.site(0, length).finding(Problem::new(Code::END_TAG, message)).about(name);
    match symbol.and_then(|symbol| structure.inferred_ends[symbol.index()]) {
        Some((start, cause, end)) => {
            let cause = cause_text(grammar, cause);
            finding(format!(
                "{lead}: the `<{name}>` on line {} was ended by {cause} on line {}",
                start.line(),
                end.line()
            ))
            .help("remove this end tag, or move it up to there".to_owned())
            .related(inputs.place_of(start), "it started here")
            .related(inputs.place_of(end), "and was ended by this")
        }
        None if symbol.is_some_and(|symbol| grammar.compiled(symbol).mode == Mode::Empty) => {
            finding(format!("{lead}: <{name}> is declared EMPTY, so it has no end tag"))
                .help("remove it".to_owned())
        }
        None => finding(format!("{lead}: no such element is open")),
    }
}
