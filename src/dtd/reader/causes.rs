//! What lies behind a syntax error, where the token that was not expected is only its effect.

use std::path::Path;

use super::Reader;
use crate::diagnostic::wording::{in_text_of, short};
use crate::diagnostic::{Code, Detail, Finding, Problem};
use crate::dtd::{DtdSpan, Loc, ParameterValue};
use crate::syntax::{conflict, kind};
use crate::text::start::ascii_start;

/// How much of a file's start tells what it is.
const HEAD: usize = 4_096;

/// A finding that names the cause, and how reading goes on.
pub struct Cause {
    pub finding: Finding,
    pub resume: Resume,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resume {
    AsUsual,
    At(Loc),
    /// All up to `end` is explained, so an error after it is one of its own.
    Behind {
        end: Loc,
        wrapper_end: Option<Loc>,
    },
    Never,
}

impl Reader<'_> {
    pub(super) fn cause(&self, span: DtdSpan, problem: Problem) -> Cause {
        let found = self
            .wrong_kind_of_file()
            .or_else(|| self.merge_conflict(span))
            .or_else(|| self.literal_runs_on())
            .or_else(|| {
                if self.entity_before(span).is_none() { self.usual_mistake(span, &problem) } else { None }
            })
            .or_else(|| self.default_runs_on(span))
            .or_else(|| self.inner_quote(span));
        found.unwrap_or_else(|| Cause { finding: self.with_entity(span, problem), resume: Resume::AsUsual })
    }

    fn wrong_kind_of_file(&self) -> Option<Cause> {
        let sources = &self.grammar.sources;
        let (file, _) = sources.file(self.top.text)?;
        if !self.top.in_external {
            return None;
        }
        let head = &file.text.as_bytes()[file.content_start..];
        let (what, help) = kind::wrong_kind_of_file(&head[..head.len().min(HEAD)])?;

        let start = Loc { expansion: self.top.expansion, offset: file.content_start as u32 };
        let problem = Problem::new(Code::DECLARATION, format!("this file is {what}, not a DTD")).help(help);
        Some(Cause { finding: sources.finding(DtdSpan { start, length: 1 }, problem), resume: Resume::Never })
    }

    /// A document's XML declaration is seldom a text declaration too, so reading fails before the file's kind shows.
    pub(super) fn with_kind_of_file(&self, finding: Finding, path: &Path) -> Finding {
        let head = || ascii_start(&self.resolver.files, path, HEAD);
        match (finding.code == Code::XML_DECLARATION).then(|| kind::wrong_kind_of_file(head().as_bytes())) {
            Some(Some((what, help))) => Problem::new(finding.code, format!("this file is {what}, not a DTD"))
                .help(help)
                .at(finding.place),
            _ => finding,
        }
    }

    /// Both sides may declare the same things, so what follows would only give more errors.
    fn merge_conflict(&self, span: DtdSpan) -> Option<Cause> {
        let typed = self.grammar.sources.typed(span.start);
        let start = conflict::marker_around(typed.file.text.as_bytes(), typed.offset)?;
        let finding = Problem::of(Code::DECLARATION, Detail::MergeConflict).at(typed.file.place(start, 7));
        Some(Cause { finding, resume: Resume::Never })
    }

    /// The literal has taken in the end of its declaration, and stops at the first quote of later markup.
    fn literal_runs_on(&self) -> Option<Cause> {
        let literal = self.last_literal?;
        let text = self.slice(literal);
        let last_opening = text.rfind('<').filter(|&at| !text[at..].contains('>'))?;
        let ends_declaration = |&at: &usize| text[at + 1..].trim_ascii_start().starts_with(['<', '%', ']']);
        let mut ends = text[..last_opening].match_indices('>').map(|(at, _)| at).filter(ends_declaration);
        let is_before_markup = |&at: &usize| !text[at + 1..].trim_ascii_start().starts_with("</");
        let end = ends
            .clone()
            .find(|&at| text[at + 1..].starts_with('\n'))
            .or_else(|| ends.find(is_before_markup))?;

        let sources = &self.grammar.sources;
        let quote_at = |offset: u32| DtdSpan { start: Loc { offset, ..literal.start }, length: 1 };
        let opening = quote_at(literal.start.offset - 1);
        let problem = Problem::new(
            Code::DECLARATION,
            "this literal lacks its closing quote, and runs on into what follows",
        )
        .help(format!("add `{}` before the `>` that ends the declaration", self.slice(opening)));
        let closing = sources.place(quote_at(literal.start.offset + literal.length));
        let mut finding = sources.finding(opening, problem).related(closing, "it runs on to this quote");
        let bracket = Loc { offset: literal.start.offset + end as u32, ..literal.start };
        self.offer_closing_quote(&mut finding, self.slice(opening), bracket);
        Some(Cause { finding, resume: Resume::At(Loc { offset: bracket.offset + 1, ..bracket }) })
    }

    /// The literal has taken in the next attribute, and stops at the first quote of that one's default.
    fn default_runs_on(&self, error: DtdSpan) -> Option<Cause> {
        let literal = self.last_literal?;
        let (_, last_line) = self.slice(literal).rsplit_once('\n')?;
        let last_word = last_line.split_ascii_whitespace().next_back()?;
        let ends_in_type = ["CDATA", "NMTOKEN", "#FIXED"].contains(&last_word)
            || (last_word.ends_with(')') && self.slice(literal).contains('('));
        let is_just_behind =
            error.start == Loc { offset: literal.start.offset + literal.length + 1, ..literal.start };
        let keyword = DtdSpan { start: self.markup_start?, length: "<!ATTLIST".len() as u32 };
        if !(ends_in_type && is_just_behind && self.slice(keyword) == "<!ATTLIST") {
            return None;
        }
        let opening = DtdSpan { start: Loc { offset: literal.start.offset - 1, ..literal.start }, length: 1 };
        let problem = Problem::new(
            Code::DECLARATION,
            "this default lacks its closing quote, and runs on into the next attribute",
        )
        .help(format!("add `{}` where the value ends", self.slice(opening)));
        Some(Cause { finding: self.grammar.sources.finding(opening, problem), resume: Resume::AsUsual })
    }

    /// The literal has ended early, at a quote that was meant as a part of it.
    fn inner_quote(&self, error: DtdSpan) -> Option<Cause> {
        let literal = self.last_literal.filter(|literal| literal.start.expansion == self.top.expansion)?;
        let closing = DtdSpan {
            start: Loc { offset: literal.start.offset + literal.length, ..literal.start },
            length: 1,
        };
        let quote = self.slice(closing);
        let after = &self.grammar.sources.text(self.top.text)[closing.start.offset as usize + 1..];
        let line = &after[..after
            .bytes()
            .take(HEAD)
            .position(|byte| byte == b'\n')
            .or((after.len() < HEAD).then_some(after.len()))?];
        let line = line.split("<!").next()?;

        let is_on_line = error.start.expansion == closing.start.expansion
            && (closing.start.offset..=closing.start.offset + line.len() as u32)
                .contains(&error.start.offset);
        let quotes = line.matches(quote).count();
        let is_glued = !line.starts_with([' ', '\t', '"', '\'', '>']) && !line.contains(" CDATA ");
        let end = line.rfind(quote).filter(|&last| {
            line[last + 1..].trim_ascii_start().starts_with('>') || line[last + 1..].trim_ascii().is_empty()
        })?;
        if !is_on_line || !(is_glued || quotes % 2 == 1) {
            return None;
        }

        let (reference, other) = if quote == "\"" { ("&quot;", '\'') } else { ("&apos;", '"') };
        let reference =
            if self.dialect.is_sgml() { format!("&#{};", quote.as_bytes()[0]) } else { reference.to_owned() };
        let problem = Problem::new(
            Code::DECLARATION,
            format!("this `{quote}` stands inside a literal, and ends it early"),
        )
        .help(format!("write `{reference}` for each one inside, or put the literal between `{other}`"));
        let resume = Loc { offset: closing.start.offset + end as u32 + 2, ..closing.start };
        Some(Cause { finding: self.grammar.sources.finding(closing, problem), resume: Resume::At(resume) })
    }

    /// Names the parameter entity that holds the fault, or whose text leads up to it.
    fn with_entity(&self, span: DtdSpan, problem: Problem) -> Finding {
        let sources = &self.grammar.sources;
        let mut finding = sources.finding(span, problem);

        if let Some((name, effect)) = self.entity_before(span) {
            finding.message = format!("{}: `%{name};` before it {effect}", finding.message);
            if let Some(parameter) = self.grammar.parameters.get(&self.dialect.fold_entity(name)) {
                finding =
                    finding.related(sources.place(parameter.span), format!("%{name}; is declared here"));
            }
        } else if sources.file(self.top.text).is_none()
            && span.start.expansion == self.top.expansion
            && let Some(&reference) = sources.references(span.start).first()
            && finding.code != Code::RECURSIVE_ENTITY
        {
            finding.message = in_text_of(&finding.message, self.slice(reference).trim_end());
        }
        finding
    }

    /// The reference that was typed just before a place, if its text explains an error there.
    fn entity_before(&self, span: DtdSpan) -> Option<(&str, String)> {
        let typed = self.grammar.sources.typed(span.start);
        let before = typed.file.text.get(..typed.offset)?.trim_ascii_end();
        let before = before.strip_suffix(';').or(self.dialect.is_sgml().then_some(before))?;
        let start = before.len() - before.bytes().rev().take(200).position(|byte| byte == b'%')?;
        let name = Some(&before[start..])
            .filter(|name| !name.is_empty() && self.dialect.name_length(name.as_bytes()) == name.len())?;

        let Some(parameter) = self.grammar.parameters.get(&self.dialect.fold_entity(name)) else {
            return Some((name, "is not declared".to_owned()));
        };
        let ParameterValue::Text(text) = parameter.value else { return None };
        let text = self.grammar.sources.text(text).trim_ascii();
        let is_unbalanced = text.matches('(').count() != text.matches(')').count();
        let takes_suffix = typed.file.text[typed.offset..].starts_with(['*', '+', '?']);

        let effect = match text.chars().next_back() {
            None => "is empty".to_owned(),
            Some(last @ ('|' | ',' | '&')) => format!("ends with `{last}`"),
            Some(_) if takes_suffix => "gives its text with a space after it".to_owned(),
            Some(_) if is_unbalanced => format!("gives `{}`, whose brackets do not match", short(text)),
            Some(_) => return None,
        };
        Some((name, effect))
    }
}
