//! The outline of an SGML text, with the tags that it omits inferred from the DTD.
//!
//! The reader infers them strictly, and reports what is wrong. Here a child that fits nowhere stays where it stands.

use std::borrow::Cow;

use hashbrown::HashMap;

use crate::dtd::{Content, Grammar};
use crate::model::Symbol;
use crate::model::matcher::State;
use crate::syntax::outline::sgml::{Recognised, SgmlScanner, SgmlToken};
use crate::syntax::outline::{End, Outline, OutlineId, OutlineKind, OutlineNode, Span, TOP, WrittenElement};

/// No more of the open elements are looked at for one tag, and no more start tags inferred before it.
const MAX_DEPTH: usize = 64;
pub const MAX_OMITTED_STARTS: usize = 8;

/// The names of the elements whose start tags are omitted. Their spans for the tag and the name are empty.
pub type OmittedStarts = HashMap<OutlineId, Box<str>>;

struct Builder<'a> {
    grammar: &'a Grammar,
    text: &'a str,
    /// The document element, until it has started.
    root: Option<Symbol>,
    nodes: Vec<OutlineNode>,
    omitted: OmittedStarts,
    open: Vec<OpenElement>,
}

struct OpenElement {
    node: OutlineId,
    /// `None` if it is not declared.
    symbol: Option<Symbol>,
    state: State,
    awaits_slash: bool,
}

pub fn may_omit_end(grammar: &Grammar, element: Symbol) -> bool {
    omissible(grammar, element).end
}

/// The child that an element demands next, if its start tag may be omitted.
pub fn omitted_start(grammar: &Grammar, element: Symbol, state: &State) -> Option<Symbol> {
    let required = grammar.compiled(element).matcher.as_ref()?.required(state)?;
    may_omit_start(grammar, required).then_some(required)
}

pub fn may_omit_start(grammar: &Grammar, element: Symbol) -> bool {
    omissible(grammar, element).start
}

/// Which tags of an element may be left out.
#[derive(Default)]
struct Omissible {
    start: bool,
    end: bool,
}

fn omissible(grammar: &Grammar, element: Symbol) -> Omissible {
    let omits_tags = grammar.dialect.sgml.as_ref().is_some_and(|sgml| sgml.omits_tags);
    match grammar.declaration(element).and_then(|declaration| declaration.omissible) {
        Some([start, end]) if omits_tags => Omissible { start, end },
        _ => Omissible::default(),
    }
}

pub fn first_state(grammar: &Grammar, element: Symbol) -> State {
    grammar.compiled(element).matcher.as_ref().map_or_else(State::default, |matcher| matcher.start())
}

/// `root` is that of a whole document.
pub fn outline(text: &str, span: Span, grammar: &Grammar, root: Option<Symbol>) -> (Outline, OmittedStarts) {
    let top = OutlineNode { kind: OutlineKind::Top, span: span.clone(), parent: TOP, children: Vec::new() };
    let mut builder =
        Builder { grammar, text, root, nodes: vec![top], omitted: HashMap::new(), open: Vec::new() };
    let mut scanner =
        SgmlScanner { text: &text.as_bytes()[..span.end], at: span.start, dialect: &grammar.dialect };
    loop {
        let start = scanner.at;
        let Some(token) = scanner.next_token(builder.recognised()) else { break };
        builder.take(token, start..scanner.at);
    }
    builder.close_down_to(0, span.end);
    (Outline { nodes: builder.nodes, flaws: Vec::new() }, builder.omitted)
}

impl Builder<'_> {
    fn content_of(&self, element: Option<Symbol>) -> Option<Content> {
        Some(self.grammar.declaration(element?)?.content)
    }

    fn recognised(&self) -> Recognised {
        match self.content_of(self.open.last().and_then(|open| open.symbol)) {
            Some(Content::Cdata) => Recognised::EndTags,
            Some(Content::Rcdata) => Recognised::EndTagsAndReferences,
            _ => Recognised::All,
        }
    }

    fn take(&mut self, token: SgmlToken, span: Span) {
        match token {
            SgmlToken::Start { name, awaits_slash } => {
                let symbol = self.grammar.find_declared(&self.text[name.clone()]);
                if let Some(symbol) = symbol {
                    self.make_room(symbol, span.start);
                }
                self.start(symbol, name, span.clone(), awaits_slash);
                if self.content_of(symbol) == Some(Content::Empty) {
                    self.close(End::Itself, span.end);
                }
            }
            SgmlToken::End { name } => {
                let name = self.grammar.dialect.fold(&self.text[name]);
                let ended = self.innermost(|open| name.is_empty() || self.folded_name(open) == name);
                self.end(ended, span);
            }
            SgmlToken::Slash => match self.innermost(|open| open.awaits_slash) {
                None => self.take(SgmlToken::Characters, span),
                ended => self.end(ended, span),
            },
            SgmlToken::Characters | SgmlToken::Data => {
                let written = &self.text[span.clone()];
                let start = span.end - written.trim_ascii_start().len();
                if start < span.end {
                    self.make_room(Symbol::TEXT, start);
                    self.add(OutlineKind::Text, start..start + written.trim_ascii().len());
                }
            }
            SgmlToken::Reference { name } => self.add(OutlineKind::Reference { name }, span),
            SgmlToken::Misc => self.add(OutlineKind::Misc, span),
        }
    }

    fn folded_name(&self, open: &OpenElement) -> Cow<'_, str> {
        match (open.symbol, &self.nodes[open.node].kind) {
            (Some(symbol), _) => self.grammar.name(symbol).into(),
            (None, OutlineKind::Element(element)) => {
                self.grammar.dialect.fold(&self.text[element.name.clone()])
            }
            (None, _) => "".into(),
        }
    }

    /// The depth of the innermost open element that meets a condition.
    fn innermost(&self, is_meant: impl Fn(&OpenElement) -> bool) -> Option<usize> {
        (0..self.open.len()).rev().take(MAX_DEPTH).find(|&depth| is_meant(&self.open[depth]))
    }

    fn add(&mut self, kind: OutlineKind, span: Span) {
        let parent = self.open.last().map_or(TOP, |open| open.node);
        let id = self.nodes.len();
        self.nodes[parent].children.push(id);
        self.nodes.push(OutlineNode { kind, span, parent, children: Vec::new() });
    }

    fn start(&mut self, symbol: Option<Symbol>, name: Span, start_tag: Span, awaits_slash: bool) {
        let node = self.nodes.len();
        let element =
            WrittenElement { name, start_tag: start_tag.clone(), attributes: Vec::new(), end: End::Missing };
        self.add(OutlineKind::Element(Box::new(element)), start_tag);
        let state = symbol.map_or_else(State::default, |symbol| first_state(self.grammar, symbol));
        self.open.push(OpenElement { node, symbol, state, awaits_slash });
        self.root = None;
    }

    fn end(&mut self, depth: Option<usize>, tag: Span) {
        if let Some(depth) = depth {
            self.close_down_to(depth + 1, tag.start);
            self.close(End::Tag(tag.clone()), tag.end);
        }
    }

    fn close(&mut self, end: End, at: usize) {
        let Some(open) = self.open.pop() else { return };
        let node = &mut self.nodes[open.node];
        node.span.end = at;
        if let OutlineKind::Element(element) = &mut node.kind {
            element.end = end;
        }
    }

    fn close_down_to(&mut self, depth: usize, at: usize) {
        while self.open.len() > depth {
            self.close(End::Missing, at);
        }
    }

    /// Infers the tags before a child, and has its parent take it.
    fn make_room(&mut self, child: Symbol, at: usize) {
        for depth in (0..=self.open.len()).rev().take(MAX_DEPTH) {
            if let Some(starts) = self.starts_before(child, depth) {
                self.close_down_to(depth, at);
                for symbol in starts {
                    self.step(symbol);
                    self.omitted.insert(self.nodes.len(), self.grammar.name(symbol).into());
                    self.start(Some(symbol), at..at, at..at, false);
                }
                return self.step(child);
            }
            let innermost = self.open[..depth].last().and_then(|open| open.symbol);
            if !innermost.is_some_and(|symbol| may_omit_end(self.grammar, symbol)) {
                return;
            }
        }
    }

    fn step(&mut self, child: Symbol) {
        if let Some(OpenElement { symbol: Some(symbol), state, .. }) = self.open.last_mut()
            && let Some(matcher) = &self.grammar.compiled(*symbol).matcher
        {
            matcher.step(state, child);
        }
    }

    /// The start tags that would let a child stand in the first `depth` open elements. Mostly it needs none.
    fn starts_before(&self, child: Symbol, depth: usize) -> Option<Vec<Symbol>> {
        let grammar = self.grammar;
        let around = self.open[..depth].iter().rev().take(MAX_DEPTH);
        let around = around.filter_map(|open| grammar.declaration(open.symbol?));
        if around.clone().any(|declaration| declaration.exclusions.contains(&child)) {
            return None;
        }
        let takes = |parent: Symbol, state: &State| {
            grammar
                .compiled(parent)
                .matcher
                .as_ref()
                .is_none_or(|matcher| matcher.step(&mut state.clone(), child))
        };

        let mut next = match self.open[..depth].last() {
            None => self.root.filter(|&root| root != child && may_omit_start(grammar, root)),
            Some(open) => {
                let is_included = around.clone().any(|declaration| declaration.inclusions.contains(&child));
                match open.symbol {
                    Some(parent) if !is_included && !takes(parent, &open.state) => {
                        omitted_start(grammar, parent, &open.state)
                    }
                    _ => return Some(Vec::new()),
                }
            }
        };
        let mut starts = Vec::new();
        while let Some(element) = next
            && starts.len() < MAX_OMITTED_STARTS
        {
            starts.push(element);
            let state = first_state(grammar, element);
            if takes(element, &state) {
                return Some(starts);
            }
            next = omitted_start(grammar, element, &state);
        }
        // At the top of a chapter, an element whose end tag is omitted ends at the next of its kind.
        let follows_namesake = depth == 0 && self.open.first().is_some_and(|open| open.symbol == Some(child));
        follows_namesake.then(Vec::new)
    }
}
