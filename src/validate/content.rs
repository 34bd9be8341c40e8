//! Children and text against content models, and the findings that tell mistakes apart.

use super::{Open, Validator, hint};
use crate::diagnostic::detail::{ContentDetail, Expected, Misfit, MissingChildren};
use crate::diagnostic::wording::{self, tag};
use crate::diagnostic::{Code, Detail, Finding, Problem};
use crate::dtd::mistakes::keyword_names::{KeywordName, Meant};
use crate::dtd::{Grammar, Mode};
use crate::model::Symbol;
use crate::model::matcher::Matcher;
use crate::model::recovery::Gap;
use crate::syntax::chars::{first_char, space_length};
use crate::syntax::conflict;
use crate::text::inputs::Site;

/// The most children that one element's findings excuse.
const MAX_EXCUSED: usize = 16;

enum Mistake {
    NeverAllowed,
    Missing(Gap),
    /// A second one.
    Repeated,
    /// It and the child before it are alternatives.
    Excluded,
    TooLate,
}

/// A child that a finding has already dealt with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Excuse {
    /// That of its parent.
    depth: usize,
    child: Symbol,
    timing: Timing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Timing {
    /// It has come, so it is not missing later.
    Early,
    /// It was missed, so it is not out of order when it comes.
    Late,
}

/// The names that could come next in an element, those that are `used` first.
fn expected(grammar: &Grammar, open: &Open, used: &[bool]) -> Option<Expected> {
    let matcher = open.element.matcher.as_ref()?;
    if open.mode == Mode::Unchecked {
        return None;
    }
    let mut symbols = matcher.expected(&open.state);
    symbols.sort_by_key(|&symbol| symbol != Symbol::TEXT && used.get(symbol.index()) == Some(&false));
    Some(Expected { names: grammar.names.names_of(&symbols), may_end: matcher.accepts(&open.state) })
}

fn missing_in(grammar: &Grammar, gap: &Gap) -> MissingChildren {
    match gap.alternatives.len() {
        0 | 1 => MissingChildren::AllOf(grammar.names.names_of(&gap.missing)),
        _ => MissingChildren::OneOf(grammar.names.names_of(&gap.alternatives)),
    }
}

/// What is needed to word a finding about the content of an open element.
struct Complaint<'c> {
    grammar: &'c Grammar,
    parent: &'c Open<'c>,
    used: &'c [bool],
}

impl Complaint<'_> {
    fn finding(&self, code: Code, misfit: Misfit, hint: Option<String>, site: Site) -> Finding {
        let parent = &*self.parent.element.name;
        let expected = expected(self.grammar, self.parent, self.used);
        let keyword = self.keyword_behind(&misfit);
        let content = ContentDetail { parent: parent.to_owned(), misfit, expected, hint };
        let mut finding = site.finding(Problem::of(code, Detail::Content(content))).about(parent);
        if let Some(keyword) = keyword {
            keyword.explain_content(&mut finding);
        }
        finding
    }

    /// The keyword that the parent's model has as a name, if the content would fit otherwise.
    fn keyword_behind(&self, misfit: &Misfit) -> Option<KeywordName<'_>> {
        let keyword =
            KeywordName::in_model(self.grammar, self.grammar.declaration(self.parent.element.symbol)?)?;
        let is_cause = match misfit {
            _ if keyword.meant == Meant::Any => true,
            Misfit::Text { .. } => keyword.meant == Meant::Text,
            Misfit::MissingBefore { missing, .. } | Misfit::EndsEarly { missing } => match missing {
                MissingChildren::AllOf(names) | MissingChildren::OneOf(names) => {
                    names.iter().any(|name| name == keyword.name())
                }
                MissingChildren::Unknown => false,
            },
            _ => false,
        };
        is_cause.then_some(keyword)
    }
}

fn diagnose(matcher: &Matcher, open: &Open, child: Symbol) -> Mistake {
    let mentions = |symbol| matcher.positions.occurrences(symbol).next().is_some();
    if !mentions(child) {
        return Mistake::NeverAllowed;
    }
    // The bit is proof only if no other name of the model shares it.
    let sharers = (child.0 % 64..=matcher.positions.symbol_range().1.0).step_by(64).map(Symbol);
    let bit_is_proof = || {
        sharers.clone().nth(64).is_none() && !sharers.clone().any(|other| other != child && mentions(other))
    };
    let was_seen = open.last_child == child || (open.children & 1 << (child.0 % 64) != 0 && bit_is_proof());
    match matcher.gap(&open.state, Some(child)) {
        Some(gap) => Mistake::Missing(gap),
        None if open.last_child == child || (was_seen && matcher.allows_only_one(child)) => Mistake::Repeated,
        None if open.last_child == Symbol::TEXT || matcher.can_precede(child, open.last_child) => {
            Mistake::TooLate
        }
        None if matcher.can_precede(open.last_child, child) => Mistake::TooLate,
        None => Mistake::Excluded,
    }
}

impl Validator<'_, '_> {
    /// A start tag, whose element is not yet pushed.
    #[inline]
    pub fn child(&mut self, symbol: Option<Symbol>, name: &str, site: Site) {
        let is_declared = symbol.is_some_and(|symbol| self.grammar.element(symbol).declared.is_some());
        match self.open.last_mut() {
            None => self.root(name, is_declared || !self.enabled, site),
            _ if !self.enabled => {}
            Some(parent) => match (symbol.is_some_and(|symbol| parent.take(symbol)), is_declared) {
                (true, true) => {}
                (true, false) => self.undeclared(name, site, false),
                (false, _) => self.reject_child(symbol, name, site),
            },
        }
    }

    /// VC: Root Element Type
    pub fn root(&mut self, name: &str, is_declared: bool, site: Site) {
        let required = self.required_root.map(|root| self.grammar.dialect.fold(root));
        let named = if self.enabled { self.doctype.root.as_deref() } else { None };
        let demands = [(required.as_deref(), "the root must be"), (named, "the DOCTYPE names")];
        let broken =
            demands.into_iter().find_map(|(root, who)| Some((root.filter(|&root| root != name)?, who)));
        if let Some((root, who)) = broken {
            self.report(Code::ROOT, site, name, || {
                Problem::new(Code::ROOT, format!("the root element is {}, but {who} `{root}`", tag(name)))
            });
        }
        if !(is_declared || (broken.is_some() && self.reporter.is_error(Code::ROOT))) {
            self.undeclared(name, site, false);
        }
    }

    /// VC: Element Valid, for a name with no declaration.
    pub fn undeclared(&mut self, name: &str, site: Site, was_rejected: bool) {
        self.prepare_report(site);
        let grammar = self.grammar;
        let parent = if was_rejected { self.open.last() } else { None };
        self.reporter.report_with(Code::UNDECLARED_ELEMENT, || {
            let fitting = parent.and_then(|open| Some(open.element.matcher.as_ref()?.expected(&open.state)));
            let hint =
                wording::did_you_mean(name, fitting.iter().flatten().map(|&symbol| grammar.name(symbol)))
                    .or_else(|| wording::did_you_mean(name, grammar.declared_names()));
            let content = ContentDetail {
                parent: parent.map(|open| open.element.name.to_string()).unwrap_or_default(),
                misfit: Misfit::Undeclared { child: name.to_owned() },
                expected: parent.and_then(|open| expected(grammar, open, &self.used)),
                hint,
            };
            site.finding(Problem::of(Code::UNDECLARED_ELEMENT, Detail::Content(content))).about(name)
        });
    }

    /// Takes a child off the excused ones of the innermost element, if it is among them.
    fn redeem(&mut self, child: Symbol, timing: Timing) -> bool {
        let wanted = Excuse { depth: self.open.len(), child, timing };
        let from = self.excused.partition_point(|excuse| excuse.depth < wanted.depth);
        let found = self.excused[from..].iter().position(|&excuse| excuse == wanted);
        found.map(|index| self.excused.remove(from + index)).is_some()
    }

    fn excuse(&mut self, child: Symbol, timing: Timing) {
        let depth = self.open.len();
        let held = self.excused.len() - self.excused.partition_point(|excuse| excuse.depth < depth);
        // A name that may come often can be wrong twice. In XML, the repair tells whether it was.
        let matcher = self.open[depth - 1].element.matcher.as_ref();
        let is_same_mistake =
            self.grammar.dialect.is_sgml() || matcher.is_some_and(|one| one.allows_only_one(child));

        if held < MAX_EXCUSED && is_same_mistake && self.reporter.is_error(Code::MISSING_CHILD) {
            self.excused.push(Excuse { depth, child, timing });
        }
    }

    /// Whether everything in a gap came earlier, at a wrong place that has been reported.
    fn is_excused(&mut self, gap: &Gap) -> bool {
        gap.alternatives.iter().any(|&symbol| self.redeem(symbol, Timing::Early))
            || gap.missing.iter().all(|&symbol| self.redeem(symbol, Timing::Early))
    }

    /// Reports a child that the innermost element did not take, and recovers.
    #[cold]
    pub fn reject_child(&mut self, symbol: Option<Symbol>, name: &str, site: Site) {
        let grammar = self.grammar;
        let top = self.open.len() - 1;
        let parent = self.open[top].element;
        let mode = self.open[top].mode;
        let declared = symbol.filter(|&symbol| grammar.element(symbol).declared.is_some());
        match (declared, &parent.matcher) {
            _ if mode == Mode::Empty => {
                self.content(site, &tag(name));
                return self.child(symbol, name, site);
            }
            (Some(child), Some(matcher)) => {
                self.misplaced(diagnose(matcher, &self.open[top], child), child, site)
            }
            _ => self.undeclared(name, site, true),
        }
        self.recover(symbol);
    }

    fn recover(&mut self, rejected: Option<Symbol>) {
        let is_xml = !self.grammar.dialect.is_sgml();
        let Some(open) = self.open.last_mut() else { return };
        // XML's mixed content has one state, so there is nothing to guess.
        if let Some(matcher) = open.element.matcher.as_ref()
            && !(is_xml && open.mode == Mode::Mixed)
        {
            matcher.recover(&mut open.state, rejected);
        }
        open.text_reported = false;
    }

    fn misplaced(&mut self, mistake: Mistake, child: Symbol, site: Site) {
        let note = self.note.take();
        let blamed = self.blamed.take();
        let code = match &mistake {
            Mistake::NeverAllowed => Code::CHILD_NOT_ALLOWED,
            _ if self.redeem(child, Timing::Late) => return,
            Mistake::Missing(gap) if self.is_excused(gap) => return,
            Mistake::Missing(_) => Code::MISSING_CHILD,
            Mistake::Repeated | Mistake::Excluded => Code::TOO_MANY,
            Mistake::TooLate => Code::OUT_OF_ORDER,
        };
        if let Mistake::Missing(gap) = &mistake {
            self.excuse(child, Timing::Early);
            gap.missing.iter().for_each(|&missing| self.excuse(missing, Timing::Late));
        }
        self.prepare_report(site);
        let grammar = self.grammar;
        let open = &self.open[self.open.len() - 1];
        self.reporter.report_with(code, || {
            let gap = if let Mistake::Missing(gap) = &mistake { Some(gap) } else { None };
            let hint = hint::for_child(grammar, open, child, gap, &self.used);
            let name_of = |symbol| grammar.name(symbol).to_owned();
            let child = name_of(child);
            let previous = name_of(open.last_child);
            let misfit = match mistake {
                Mistake::NeverAllowed => Misfit::NeverAllowed { child, outer: blamed.map(name_of) },
                Mistake::Missing(gap) => Misfit::MissingBefore { child, missing: missing_in(grammar, &gap) },
                Mistake::Repeated => Misfit::Repeated { child },
                Mistake::Excluded => Misfit::Excluded { child, previous },
                Mistake::TooLate if open.last_child == Symbol::TEXT => {
                    Misfit::TooLate { child, previous: None }
                }
                Mistake::TooLate => Misfit::TooLate { child, previous: Some(previous) },
            };
            let finding =
                Complaint { grammar, parent: open, used: &self.used }.finding(code, misfit, hint, site);
            match note {
                Some((spot, why)) => finding.related(site.inputs.place_of(spot), why),
                None => finding,
            }
        });
    }

    /// XML text as it stands in the file or an entity.
    #[inline]
    pub fn text(&mut self, text: &[u8], site: Site) {
        match self.open.last().map(|open| open.mode) {
            Some(Mode::Children) => {
                let spaces = space_length(text);
                if spaces > 0 && self.standalone {
                    self.standalone_space(site);
                }
                if spaces < text.len() {
                    self.data(site.part(spaces, site.length.saturating_sub(spaces)), "text");
                }
            }
            Some(Mode::Empty) if space_length(text) > 0 => self.content(site, "white space"),
            _ => self.content(site, "text"),
        }
    }

    /// The text of an entity without markup, whose reference stands at `site`.
    pub fn entity_text(&mut self, text: &[u8], site: Site) {
        if space_length(text) == text.len() { self.text(text, site) } else { self.data(site, "text") }
    }

    /// VC: Standalone Document Declaration, for white space in element content.
    fn standalone_space(&mut self, site: Site) {
        let Some(open) = self.open.last_mut() else { return };
        let element = open.element;
        let is_external =
            self.grammar.declaration(element.symbol).is_some_and(|declaration| declaration.external);
        if is_external && !std::mem::replace(&mut open.space_reported, true) {
            let what = || format!("{} holds white space between its children", tag(&element.name));
            self.relies_on_external(site, &element.name, what);
        }
    }

    pub(super) fn relies_on_external(&mut self, site: Site, element: &str, what: impl FnOnce() -> String) {
        self.report(Code::STANDALONE, site, element, || {
            let help =
                r#"this depends on an external declaration; write `standalone="no"` in the XML declaration"#;
            Problem::new(Code::STANDALONE, format!("the document is declared standalone, but {}", what()))
                .help(help)
        });
    }

    /// XML data that is not white space to the grammar: text, a character reference or a CDATA section.
    #[inline]
    pub fn data(&mut self, site: Site, what: &str) {
        match self.open.last().map(|open| open.mode) {
            Some(Mode::Children) => self.reject_text(site, what),
            _ => self.content(site, what),
        }
    }

    /// Reports text that the innermost element did not take, once for each run of it.
    #[cold]
    pub fn reject_text(&mut self, site: Site, what: &str) {
        if self.open.last().is_none_or(|open| open.text_reported) {
            return;
        }
        self.prepare_report(site);
        let open = &self.open[self.open.len() - 1];
        self.reporter.report_with(Code::TEXT_NOT_ALLOWED, || {
            let text = site.inputs.window.text();
            if conflict::marker_around(text, site.index).is_some() {
                let problem = Problem::of(Code::TEXT_NOT_ALLOWED, Detail::MergeConflict);
                return site.finding(problem).about(&open.element.name);
            }
            let invisible = text.get(site.index..).and_then(first_char).and_then(wording::invisible);
            let hint = match invisible {
                Some(_) => None,
                None => hint::for_child(self.grammar, open, Symbol::TEXT, None, &self.used),
            };
            let misfit = Misfit::Text {
                what: invisible.unwrap_or_else(|| what.to_owned()),
                is_allowed_elsewhere: open.mode == Mode::Mixed,
            };
            let complaint = Complaint { grammar: self.grammar, parent: open, used: &self.used };
            complaint.finding(Code::TEXT_NOT_ALLOWED, misfit, hint, site)
        });
        if self.reporter.is_error(Code::TEXT_NOT_ALLOWED) {
            self.recover(None);
        }
        if let Some(open) = self.open.last_mut() {
            open.text_reported = true;
        }
    }

    /// Anything at all between the tags, which an EMPTY element may not have.
    #[inline]
    pub fn content(&mut self, site: Site, what: &str) {
        if let Some(open) = self.open.last_mut().filter(|open| open.mode == Mode::Empty) {
            open.mode = Mode::Unchecked;
            let name = &open.element.name;
            self.report(Code::NOT_EMPTY, site, name, || {
                Problem::new(Code::NOT_EMPTY, format!("{} is declared EMPTY, but holds {what}", tag(name)))
                    .help(format!("write `<{name}/>`; whatever is to stay must stand beside it"))
            });
        }
    }

    /// Ends the innermost element.
    #[inline]
    pub fn end(&mut self, site: Site) {
        if self.open.last().is_some_and(|open| !open.may_end()) {
            self.ended_early(site);
        }
        self.open.pop();
        while self.excused.pop_if(|excuse| excuse.depth > self.open.len()).is_some() {}
    }

    #[cold]
    fn ended_early(&mut self, site: Site) {
        let grammar = self.grammar;
        let top = self.open.len() - 1;
        let gap = self.open[top]
            .element
            .matcher
            .as_ref()
            .and_then(|matcher| matcher.gap(&self.open[top].state, None));
        if gap.as_ref().is_some_and(|gap| self.is_excused(gap)) {
            return;
        }
        self.prepare_report(site);
        let open = &self.open[top];
        self.reporter.report_with(Code::MISSING_CHILD, || {
            let hint = gap.as_ref().and_then(|gap| hint::for_gap(grammar, gap, &self.used));
            let missing = gap.map_or(MissingChildren::Unknown, |gap| missing_in(grammar, &gap));
            let complaint = Complaint { grammar, parent: open, used: &self.used };
            complaint.finding(Code::MISSING_CHILD, Misfit::EndsEarly { missing }, hint, site)
        });
    }
}
