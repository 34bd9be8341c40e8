//! Hands broken markup to [`mistakes`], and goes on behind what that explains.

use super::causes::{Cause, Resume};
use super::input::InputFrame;
use super::{Reader, Stop};
use crate::diagnostic::{Code, Finding, Problem};
use crate::dtd::mistakes::offer::Target;
use crate::dtd::mistakes::{self, Edit, Explanation, Mistake, Setting, Site};
use crate::dtd::{DtdSpan, Loc};

impl Reader<'_> {
    /// The XML file in which the current markup starts, unless it starts in the text of an entity.
    fn start_of_markup(&self) -> Option<(Loc, &InputFrame, Target<'_>)> {
        let start = self.markup_start.filter(|_| !self.dialect.is_sgml())?;
        let frame = self.outer.iter().chain([&self.top]).find(|frame| frame.expansion == start.expansion)?;
        let (file, trust) = self.grammar.sources.file(frame.text)?;
        let is_standard = self.resolver.standard_test().is_some_and(|is_standard| is_standard(&file.path));
        let is_editable = !trust.installed && !is_standard && !self.resolver.is_cached(&file.path);
        Some((start, frame, Target { file, is_xml11: self.dialect.xml11, is_editable }))
    }

    pub(super) fn usual_mistake(&self, span: DtdSpan, problem: &Problem) -> Option<Cause> {
        /// Each explanation may search the rest of the file. `--fix` comes to the others in its next round.
        const MOST_EXPLAINED: usize = 1_000;
        if self.errors >= MOST_EXPLAINED {
            return None;
        }
        let (start, frame, target) = self.start_of_markup()?;
        let site = match (frame.in_external, start.offset) {
            (true, _) => Site::DtdFile,
            (false, 0) => Site::Prolog,
            (false, _) => Site::InternalSubset,
        };
        let setting = Setting { text: &target.file.text, site, grammar: &self.grammar };
        let explanation = mistakes::explain(setting, start.offset as usize)?;

        // Otherwise the reader has seen something that the explanation does not show.
        let is_here = span.start.expansion == start.expansion;
        let error_end = if is_here { (span.start.offset + span.length) as usize } else { 0 };
        if explanation.start() > frame.at.max(error_end) {
            return None;
        }

        let sources = &self.grammar.sources;
        let finding = if problem.code == Code::SGML_IN_XML {
            let mut finding = sources.finding(span, problem.clone());
            explanation.add_repairs(&mut finding, target);
            finding
        } else {
            let mut finding = explanation.finding(problem.code, target);
            if !is_here {
                finding = finding.related(sources.place(span), "the entity's text is typed here");
            }
            sources.with_references(finding, &sources.references(start))
        };
        let at = |offset: usize| Loc { offset: offset as u32, ..start };
        let resume = match explanation.end {
            _ if explanation.ends_subset => Resume::Never,
            Some(end) if end > start.offset as usize => {
                Resume::Behind { end: at(end), wrapper_end: explanation.wrapper_end.map(at) }
            }
            _ => Resume::AsUsual,
        };
        Some(Cause { finding, resume })
    }

    /// The repair for a literal whose closing quote is likely to belong at `end`.
    pub(super) fn offer_closing_quote(&self, finding: &mut Finding, quote: &str, end: Loc) {
        let Some((start, _, target)) = self.start_of_markup() else { return };
        if start.expansion == end.expansion {
            let end = end.offset as usize;
            let action = format!("add `{quote}` before the `>`");
            let mistake = Mistake::new(end..end, "").remedy(action, [Edit::insert(end, quote)]).contested();
            Explanation::of(mistake, end).add_repairs(finding, target);
        }
    }

    /// The error for what stands where a declaration should start.
    pub(super) fn no_declaration(&mut self) -> Stop {
        // The start of the DOCTYPE declaration that it ends has been reported.
        if self.wrapper_end == Some(self.span(0).start) {
            self.top.at += self.rest().len();
            return Stop::AtNextDeclaration;
        }
        self.expected("a declaration, such as `<!ELEMENT`")
    }

    /// The error for a declaration that is whole but for its `>`.
    pub(super) fn unclosed_declaration(&mut self) -> Stop {
        let before = self.grammar.sources.text(self.top.text)[..self.top.at].trim_ascii_end();
        let last = before.char_indices().next_back().filter(|_| self.rest().starts_with(b"<!"));
        // In XML, `mistakes` knows more.
        let Some((offset, last)) = last.filter(|_| self.dialect.is_sgml()) else {
            return self.expected("`>` to end the declaration");
        };
        let start = Loc { expansion: self.top.expansion, offset: offset as u32 };
        let problem = Problem::new(Code::DECLARATION, "this declaration lacks its `>`").help("add `>`");
        self.syntax_error(DtdSpan { start, length: last.len_utf8() as u32 }, problem)
    }
}
