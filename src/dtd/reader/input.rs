//! The stack of parameter entities, and the tokens on top of it.

use super::causes::Resume;
use super::{Reader, Step, Stop};
use crate::diagnostic::evidence::Sought;
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::source_map::{Built, TextId};
use crate::dtd::{DtdSpan, Loc, ParameterValue};
use crate::model::Symbol;
use crate::resolve::standards::Standard;
use crate::resolve::{ExternalId, Located, Request, Resolution};
use crate::syntax::chars::{self, is_qualified_name};
use crate::syntax::dialect::Quantity;
use crate::syntax::reference::sgml_close_length;
use crate::text::bytes::ByteStream;
use crate::text::file::TextFile;
use crate::text::inputs::recursive;

/// Where an entity's reference stood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ReferenceSite {
    /// Its text must be whole declarations. So must the outermost text.
    #[default]
    BetweenDeclarations,
    InDeclaration,
    InLiteral,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct InputFrame {
    pub expansion: u32,
    pub text: TextId,
    pub at: usize,
    pub role: ReferenceSite,
    parameter: Option<Symbol>,
    /// The innermost file, which relative system identifiers start from.
    pub file: TextId,
    /// Whether that file is the external subset or an external parameter entity.
    pub in_external: bool,
    /// How many conditional sections were open at the innermost text that must be whole declarations.
    pub sections: usize,
}

impl Reader<'_> {
    #[inline]
    pub(super) fn rest(&self) -> &[u8] {
        &self.grammar.sources.text(self.top.text).as_bytes()[self.top.at..]
    }

    #[inline]
    pub(super) fn rest_str(&self) -> &str {
        &self.grammar.sources.text(self.top.text)[self.top.at..]
    }

    #[inline]
    pub(super) fn slice(&self, span: DtdSpan) -> &str {
        self.grammar.sources.slice(span)
    }

    /// The span of the next `length` bytes.
    #[inline]
    pub(super) fn span(&self, length: usize) -> DtdSpan {
        DtdSpan {
            start: Loc { expansion: self.top.expansion, offset: self.top.at as u32 },
            length: length as u32,
        }
    }

    #[inline]
    pub(super) fn take(&mut self, length: usize) -> DtdSpan {
        let span = self.span(length);
        self.top.at += length;
        span
    }

    /// From the start of `first` to here, or only `first` if an entity has begun or ended since.
    pub(super) fn span_since(&self, first: DtdSpan) -> DtdSpan {
        let same = first.start.expansion == self.top.expansion;
        if same { DtdSpan { length: self.top.at as u32 - first.start.offset, ..first } } else { first }
    }

    #[inline]
    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.rest().first() == Some(&byte);
        self.top.at += usize::from(found);
        found
    }

    #[inline]
    pub(super) fn space_length(&self) -> usize {
        chars::space_length(self.rest())
    }

    /// Whether declarations read now are external markup, which a standalone document may not rely on.
    pub(super) fn is_external_markup(&self) -> bool {
        self.top.in_external || !self.outer.is_empty()
    }

    /// The bytes of the name token that comes next, with a `#` before it.
    #[inline]
    pub(super) fn word_length(&self) -> usize {
        let mark = usize::from(self.rest().starts_with(b"#"));
        mark + self.dialect.token_length(&self.rest()[mark..])
    }

    /// Takes the next word if it is one of these.
    #[inline]
    pub(super) fn keyword(&mut self, keywords: &[&'static str]) -> Option<&'static str> {
        let word = &self.rest()[..self.word_length()];
        let keyword = keywords.iter().find(|keyword| self.dialect.is_keyword(word, keyword))?;
        self.top.at += keyword.len();
        Some(keyword)
    }

    /// `Nmtoken`
    #[inline]
    pub(super) fn token(&mut self, what: &str) -> Step<DtdSpan> {
        let length = self.dialect.token_length(self.rest());
        if length == 0 {
            return Err(self.expected(what));
        }
        let span = self.take(length);
        self.check_limit(Limit::NameLength, length, span)?;
        self.check_quantity(Quantity::NameLength, length, span)?;
        Ok(span)
    }

    /// `Name`
    #[inline]
    pub(super) fn name(&mut self, what: &str) -> Step<DtdSpan> {
        if self.dialect.starts_name(self.rest()) { self.token(what) } else { Err(self.expected(what)) }
    }

    /// The name of an element or attribute: a `QName`, where namespaces are checked.
    #[inline]
    pub(super) fn qualified_name(&mut self, what: &str) -> Step<DtdSpan> {
        let span = self.name(what)?;
        if self.dialect.namespaces && !is_qualified_name(self.slice(span)) {
            let message = format!("`{}` is not a qualified name", wording::short(self.slice(span)));
            self.report(span, Problem::new(Code::NAMESPACE, message))?;
        }
        Ok(span)
    }

    /// The name of an entity or notation: an `NCName`, where namespaces are checked.
    pub(super) fn unqualified_name(&mut self, what: &str) -> Step<DtdSpan> {
        let span = self.name(what)?;
        if self.dialect.namespaces && self.slice(span).contains(':') {
            self.report(span, Problem::new(Code::NAMESPACE, format!("{what} may not hold a colon")))?;
        }
        Ok(span)
    }

    /// Skips what may stand between the parts of a declaration, and says whether there was any.
    #[inline(always)]
    pub(super) fn separators(&mut self) -> Step<bool> {
        let mut found = self.group_separators()?;
        while self.dialect.is_sgml() && self.rest().starts_with(b"--") {
            let opening = self.take(2);
            let end = memchr::memmem::find(self.rest(), b"--");
            self.top.at += 2 + end.ok_or_else(|| self.never_closed(opening, "comment", "--"))?;
            self.group_separators()?;
            found = true;
        }
        Ok(found)
    }

    /// The same without SGML's comments, which may not stand in a group.
    #[inline(always)]
    pub(super) fn group_separators(&mut self) -> Step<bool> {
        match self.rest() {
            [b'&'..=u8::MAX, ..] => Ok(false),
            [b' ', b'&'..=u8::MAX, ..] => {
                self.top.at += 1;
                Ok(true)
            }
            _ => self.long_separators(),
        }
    }

    fn long_separators(&mut self) -> Step<bool> {
        let mut found = false;
        loop {
            let rest = self.rest();
            let spaces = chars::space_length(rest);
            let (ends, refers) = match &rest[spaces..] {
                [] => (self.top.role == ReferenceSite::InDeclaration, false),
                [b'%', name @ ..] => (false, self.dialect.starts_name(name)),
                _ => (false, false),
            };
            self.top.at += spaces;
            if refers {
                self.enter_parameter(ReferenceSite::InDeclaration)?;
            } else if ends {
                self.leave();
            } else {
                return Ok(found || spaces > 0);
            }
            found = true;
        }
    }

    /// The separator that must come next. SGML can do without one beside a delimiter.
    #[inline]
    pub(super) fn separator(&mut self) -> Step {
        if self.separators()? || self.dialect.is_sgml() { Ok(()) } else { Err(self.expected("white space")) }
    }

    pub(super) fn start(&mut self, text: TextId, in_external: bool) {
        let sources = &mut self.grammar.sources;
        let at = sources.file(text).map_or(0, |(file, _)| file.content_start);
        let expansion = sources.expand(text, None, false);
        self.top = InputFrame { expansion, text, at, file: text, in_external, ..InputFrame::default() };
        self.recovering = false;
    }

    /// `PEReference ::= '%' Name ';'`
    pub(super) fn enter_parameter(&mut self, role: ReferenceSite) -> Step {
        let rest = self.rest();
        let is_sgml = self.dialect.is_sgml();
        let length = self.dialect.name_length(&rest[1..]);
        let after = &rest[1 + length..];
        let close = if is_sgml { sgml_close_length(after) } else { usize::from(after.starts_with(b";")) };
        let span = self.take(1 + length + close);
        self.check_limit(Limit::NameLength, length, span)?;
        if length == 0 || (close == 0 && !is_sgml) {
            return Err(self.malformed_reference(span, role));
        }
        if role != ReferenceSite::BetweenDeclarations && !self.top.in_external && !is_sgml {
            let message = "in the internal subset, a parameter entity can only be used between declarations";
            let problem = Problem::new(Code::REFERENCE, message).help("move the declaration into a DTD file");
            return Err(self.syntax_error(span, problem));
        }
        self.used_parameters = true;
        let name = self.dialect.fold_entity(&self.grammar.sources.slice(span)[1..=length]);
        let Some(symbol) = self.grammar.parameters.names.get(&*name) else {
            let name = name.into_owned();
            return self.undeclared_parameter(&name, span, role);
        };
        if self.outer.iter().chain([&self.top]).any(|frame| frame.parameter == Some(symbol)) {
            let problem = recursive('%', &name);
            return Err(self.syntax_error(span, problem));
        }
        self.check_limit(Limit::EntityDepth, self.outer.len() + 1, span)?;
        let parameter = &mut self.grammar.parameters.items[symbol.index()];
        parameter.uses = parameter.uses.saturating_add(1);
        let mut frame = InputFrame { at: 0, role, parameter: Some(symbol), ..self.top };
        match &parameter.value {
            ParameterValue::Text(text) => frame.text = *text,
            ParameterValue::File(request) => {
                let request = request.clone();
                let declared = parameter.span;
                frame.text = self.load_module(&request, declared, span)?;
                frame.at = self.grammar.sources.file(frame.text).map_or(0, |(file, _)| file.content_start);
                (frame.file, frame.in_external) = (frame.text, true);
            }
        }
        let grown = self.growth.add(self.grammar.sources.text(frame.text).len(), self.limits);
        grown.map_err(|problem| self.syntax_error(span, problem))?;
        frame.expansion =
            self.grammar.sources.expand(frame.text, Some(span), role == ReferenceSite::InLiteral);
        if role == ReferenceSite::BetweenDeclarations {
            frame.sections = self.sections.len();
        }
        self.outer.push(std::mem::replace(&mut self.top, frame));
        Ok(())
    }

    fn malformed_reference(&mut self, span: DtdSpan, role: ReferenceSite) -> Stop {
        let written = wording::short(self.slice(span));
        let (message, help) = match role {
            _ if span.length == 1 => {
                ("a bare `%` stands here".to_owned(), "write `&#37;` for a percent sign")
            }
            ReferenceSite::InLiteral => {
                (format!("`{written}` lacks its `;`"), "add it, or write `&#37;` for a percent sign")
            }
            _ => (
                format!("`{written}` lacks its `;`"),
                "add it; to declare a parameter entity, put a space after `%`",
            ),
        };
        self.syntax_error(span, Problem::new(Code::REFERENCE, message).help(help))
    }

    /// VC: Entity Declared
    fn undeclared_parameter(&mut self, name: &str, span: DtdSpan, role: ReferenceSite) -> Step {
        if self.grammar.complete {
            let near = wording::did_you_mean(name, self.grammar.parameters.iter().map(|entry| entry.0));
            let problem = Problem::new(
                Code::UNDECLARED_ENTITY,
                format!("the parameter entity `%{name};` is not declared"),
            )
            .help(near.unwrap_or("declare it before this place".to_owned()));
            self.report(span, problem)?;
        }
        // Whatever else is wrong with this declaration follows from the hole in it.
        self.recovering |= role == ReferenceSite::InDeclaration;
        Ok(())
    }

    #[inline]
    pub(super) fn leave(&mut self) {
        self.top = self.outer.pop().unwrap_or(self.top);
    }

    /// Leaves every entity and conditional section.
    pub(super) fn abandon_entities(&mut self) {
        self.outer.truncate(1);
        self.leave();
        self.sections.clear();
        self.recovering = true;
    }

    fn load_module(&mut self, request: &Request, declared: DtdSpan, reference: DtdSpan) -> Step<TextId> {
        let resolution = self.resolver.follow(request);
        self.grammar.missed.extend_from_slice(&resolution.missed);
        for warning in &resolution.catalog_warnings {
            if !self.grammar.findings.contains(warning) {
                self.grammar.findings.push(warning.clone());
            }
        }
        if let Some(warning) = &resolution.warning {
            self.report(declared, warning.clone())?;
        }
        match &resolution.result {
            Ok(located) => self.load(located, Some(reference)),
            Err(problem) => {
                let sources = &self.grammar.sources;
                let references = [vec![reference], sources.references(reference.start)].concat();
                let finding =
                    sources.with_references(problem.clone().at(sources.place(declared)), &references);
                if !self.can_do_without(&resolution) {
                    return self.record(finding).and(Err(Stop::ForGood));
                }
                // The loader drops the error.
                self.grammar.findings.push(finding);
                self.grammar.lacks_module = true;
                Ok(self.grammar.sources.add_built(Built::placeless(String::new())))
            }
        }
    }

    /// Whether a document is still validated if this module is missing. SGML has no well-formedness to fall back on, and
    /// a standard DTD is whole without a file of entities.
    fn can_do_without(&self, module: &Resolution) -> bool {
        let is_standard = |id: &ExternalId| {
            !Standard::matching(id.public.as_deref(), id.system.as_deref(), false).is_empty()
        };
        let adds_entities_to_standard = self.in_subset
            && !module.sought.iter().any(Sought::may_hold_elements)
            && self.external_id.as_ref().is_some_and(is_standard);
        module.is_waived() && (self.dialect.is_sgml() || adds_entities_to_standard)
    }

    pub(super) fn load(&mut self, located: &Located, reference: Option<DtdSpan>) -> Step<TextId> {
        if let Some(&text) = self.loaded.get(&located.path) {
            return Ok(text);
        }
        let rules = self.dialect.char_rules();
        let read = self.growth.read as usize;
        match TextFile::load(
            &located.path,
            ByteStream::open_whole(&self.resolver.files, &located.path, self.limits),
            rules,
            self.sgml_encoding,
            read,
        ) {
            Ok(file) => {
                self.growth.read += file.text.len() as u64;
                let text = self.grammar.sources.add_file(file, located.trust);
                self.loaded.insert(located.path.clone(), text);
                Ok(text)
            }
            Err(finding) => {
                self.grammar.missed.push(located.path.clone());
                let finding = self.with_kind_of_file(*finding, &located.path);
                let finding = self.grammar.sources.with_references(finding, reference.as_slice());
                self.record(finding).and(Err(Stop::ForGood))
            }
        }
    }

    /// Passes the rest of a broken declaration that started `depth` entities deep.
    pub(super) fn skip_to_next_declaration(&mut self, depth: usize) {
        while self.outer.len() > depth {
            self.leave();
        }
        match std::mem::replace(&mut self.resume, Resume::AsUsual) {
            Resume::At(end) if end.expansion == self.top.expansion => self.top.at = end.offset as usize,
            Resume::Behind { end, wrapper_end } if end.expansion == self.top.expansion => {
                self.top.at = end.offset as usize;
                self.wrapper_end = self.wrapper_end.or(wrapper_end);
                self.recovering = false;
                return;
            }
            _ => {}
        }
        let rest = self.rest();
        let in_document = self.in_subset && self.outer.is_empty();
        let mut at = 0;
        loop {
            at += match &rest[at..] {
                [] | [b'<', b'!', ..] => break,
                [b']', after @ ..] if in_document && after.trim_ascii_start().starts_with(b">") => break,
                [b'>', ..] => {
                    at += 1;
                    break;
                }
                [quote @ (b'"' | b'\''), after @ ..] => {
                    let line = &after[..memchr::memchr(b'\n', after).unwrap_or(after.len())];
                    memchr::memchr(*quote, line).map_or(1, |end| end + 2)
                }
                _ => 1,
            };
        }
        self.top.at += at;
    }

    pub(super) fn never_closed(&mut self, opening: DtdSpan, what: &str, close: &str) -> Stop {
        self.top.at += self.rest().len();
        let (code, where_) = match self.outer.is_empty() {
            true => (Code::UNEXPECTED_END, ""),
            false => (Code::ENTITY_BOUNDARY, " within its entity"),
        };
        let problem = Problem::new(code, format!("this {what} is never closed{where_}"));
        self.syntax_error(opening, problem.help(format!("end it with `{close}`")));
        Stop::ForGood
    }

    pub(super) fn expected(&mut self, what: &str) -> Stop {
        self.expected_with(what, None)
    }

    pub(super) fn expected_with(&mut self, what: &str, help: Option<String>) -> Stop {
        let rest = self.rest();
        let (code, found) = match rest {
            [b'-', b'-', ..] if !self.dialect.is_sgml() => {
                return self.sgml_in_xml_with(
                    self.span(2),
                    "a comment inside a declaration",
                    "move it into `<!-- -->`",
                );
            }
            [] if self.outer.is_empty() => (Code::UNEXPECTED_END, "the end of the file".to_owned()),
            [] => (Code::ENTITY_BOUNDARY, "the end of the entity".to_owned()),
            _ => (Code::DECLARATION, wording::found(rest)),
        };
        let span = self.span(self.word_length().max(1));
        self.syntax_error(span, Problem::new(code, format!("expected {what}, found {found}")).or_help(help))
    }
}
