//! Comments, and conditional (marked) sections.

use super::input::ReferenceSite;
use super::{Reader, Step, Stop};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem};
use crate::dtd::DtdSpan;
use crate::syntax::chars::space_length;

/// The offset of the first `--`.
#[inline]
pub fn comment_end(text: &[u8]) -> Option<usize> {
    static DASHES: std::sync::LazyLock<memchr::memmem::Finder> =
        std::sync::LazyLock::new(|| memchr::memmem::Finder::new("--"));
    DASHES.find(text)
}

impl Reader<'_> {
    /// `Comment ::= '<!--' ((Char - '-') | ('-' (Char - '-')))* '-->'`; SGML allows any number of `--…--`.
    pub(super) fn comment(&mut self) -> Step {
        let opening = self.take(2);
        while self.rest().starts_with(b"--") {
            let end =
                comment_end(&self.rest()[2..]).ok_or_else(|| self.never_closed(opening, "comment", "-->"))?;
            self.top.at += end + 4;
            if !self.dialect.is_sgml() {
                break;
            }
            self.top.at += space_length(self.rest());
        }
        if self.eat(b'>') {
            return Ok(());
        }
        let span = self.span(1);
        let is_at_next_comment = self.grammar.sources.text(self.top.text)[..self.top.at].ends_with("<!--");
        let end = memchr::memmem::find(self.rest(), b"->");
        self.top.at += end.map_or(self.rest().len(), |end| end + 2);
        if is_at_next_comment && !self.dialect.is_sgml() {
            let problem = Problem::new(Code::MARKUP, "this comment is not closed before the next one starts");
            let sources = &self.grammar.sources;
            let finding = sources.finding(opening, problem.help("end it with `-->`; comments do not nest"));
            return self.record(finding.related(sources.place(span), "the next one starts here"));
        }
        let problem = Problem::new(Code::MARKUP, "`--` ends a comment, so `>` must come next");
        self.report(span, problem.help("write `- -` inside a comment"))
    }

    /// `conditionalSect ::= '<![' S? ('INCLUDE' | 'IGNORE') S? '['`; SGML takes any number of keywords.
    pub(super) fn open_section(&mut self) -> Step {
        let opening = self.take(3);
        let is_sgml = self.dialect.is_sgml();
        self.recovering = false;
        if !self.top.in_external && !is_sgml {
            let problem =
                Problem::new(Code::MARKUP, "a conditional section cannot stand in the internal subset");
            self.syntax_error(opening, problem.help("move it into a DTD file"));
            return self.skip_section(opening);
        }
        self.check_limit(Limit::SectionDepth, self.sections.len() + 1, opening)?;
        match self.section_status(is_sgml) {
            Ok(included) => {
                self.check_nesting(opening, "section's head")?;
                self.top.at += 1;
                if included {
                    self.sections.push(opening);
                    return Ok(());
                }
            }
            Err(Stop::ForGood) => return Err(Stop::ForGood),
            Err(Stop::AtNextDeclaration) => {}
        }
        self.skip_section(opening)
    }

    /// Reads up to the `[`, and says whether the section is included.
    fn section_status(&mut self, is_sgml: bool) -> Step<bool> {
        const KEYWORDS: [&str; 3] = ["INCLUDE", "IGNORE", "TEMP"];
        let keywords = &KEYWORDS[..if is_sgml { 3 } else { 2 }];
        let mut included = true;
        self.separators()?;
        let mut wants_keyword = !is_sgml || !self.rest().starts_with(b"[");
        while wants_keyword {
            included &= self.keyword(keywords).ok_or_else(|| self.expected_keyword(keywords))? != "IGNORE";
            self.separators()?;
            wants_keyword = is_sgml && !self.rest().starts_with(b"[");
        }
        if self.rest().starts_with(b"[") { Ok(included) } else { Err(self.expected("`[`")) }
    }

    /// `ignoreSectContents ::= Ignore ('<![' ignoreSectContents ']]>' Ignore)*`
    fn skip_section(&mut self, opening: DtdSpan) -> Step {
        let mut depth = 1;
        while depth > 0 {
            let rest = self.rest();
            let Some(found) = memchr::memchr2(b'[', b']', rest) else {
                if self.top.role != ReferenceSite::InDeclaration {
                    return Err(self.never_closed(opening, "section", "]]>"));
                }
                self.leave();
                continue;
            };
            let opens = rest[..=found].ends_with(b"<![");
            let closes = rest[found..].starts_with(b"]]>");
            self.top.at += found;
            depth = depth + usize::from(opens) - usize::from(closes);
            self.check_limit(Limit::SectionDepth, self.sections.len() + depth, self.span(1))?;
            self.top.at += if closes { 3 } else { 1 };
        }
        Ok(())
    }

    pub(super) fn close_section(&mut self) -> Step {
        if self.sections.len() == self.top.sections {
            let problem =
                Problem::new(Code::MARKUP, "`]]>` closes no section that was opened in this entity");
            return Err(self.syntax_error(self.span(3), problem));
        }
        let opening = self.sections.pop().unwrap_or_default();
        self.check_nesting(opening, "section")?;
        self.top.at += 3;
        Ok(())
    }

    /// WFC: PE Between Declarations, and External Subset: at its end, such a text has closed its sections.
    pub(super) fn check_sections_closed(&mut self) -> Step {
        match self.sections.get(self.top.sections) {
            Some(&opening) if self.top.role == ReferenceSite::BetweenDeclarations => {
                Err(self.never_closed(opening, "section", "]]>"))
            }
            _ => Ok(()),
        }
    }
}
