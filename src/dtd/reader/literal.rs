//! Quoted text: entity values, attribute defaults and external identifiers.

use std::path::Path;
use std::sync::Arc;

use super::input::ReferenceSite;
use super::{Reader, Step};
use crate::diagnostic::limits::Limit;
use crate::diagnostic::{Code, Problem, wording};
use crate::dtd::source_map::Built;
use crate::dtd::{DtdSpan, Loc, value};
use crate::resolve::{EntryKind, ExternalId, Request};
use crate::syntax::chars::{is_public_id_char, squeeze_space};
use crate::syntax::dialect::Quantity;
use crate::syntax::reference::{self, RECORD_START, Reference};

fn within(span: DtdSpan, offset: usize, length: usize) -> DtdSpan {
    DtdSpan { start: Loc { offset: span.start.offset + offset as u32, ..span.start }, length: length as u32 }
}

impl Reader<'_> {
    #[inline]
    pub(super) fn at_literal(&self) -> bool {
        matches!(self.rest().first(), Some(b'"' | b'\''))
    }

    /// Takes a literal, and gives the span between its quotes.
    #[inline]
    fn literal(&mut self, what: &str) -> Step<DtdSpan> {
        if !self.at_literal() {
            return Err(self.expected(&format!("{what} in quotes")));
        }
        let quote = self.rest()[0];
        let opening = self.take(1);
        let Some(length) = memchr::memchr(quote, self.rest()) else {
            return Err(self.never_closed(opening, "literal", &char::from(quote).to_string()));
        };
        let span = self.take(length);
        self.top.at += 1;
        self.last_literal = Some(span);
        Ok(span)
    }

    /// With its quotes.
    pub(super) fn last_literal_as_typed(&self) -> Option<&str> {
        let inside = self.last_literal?;
        let start = Loc { offset: inside.start.offset - 1, ..inside.start };
        Some(self.slice(DtdSpan { start, length: inside.length + 2 }))
    }

    /// `EntityValue`: parameter entities and character references are replaced, general entities are left.
    pub(super) fn entity_value(&mut self, keep_places: bool) -> Step<Built> {
        let span = self.literal("the entity's value")?;
        let depth = self.outer.len();
        let after = std::mem::replace(&mut self.top.at, span.start.offset as usize);
        let mut built = Built::with_capacity(span.length as usize);
        let result = self.copy_value(&mut built, after - 1, keep_places);
        self.outer.truncate(depth + 1);
        if self.outer.len() > depth {
            self.leave();
        }
        self.top.at = after;
        result?;
        self.check_limit(Limit::EntityDepth, built.depth, span)?;
        self.check_quantity(Quantity::LiteralLength, built.text.len(), span)?;
        Ok(built)
    }

    fn copy_value(&mut self, built: &mut Built, end: usize, keep_places: bool) -> Step {
        let depth = self.outer.len();
        loop {
            let in_literal = self.outer.len() == depth;
            let text = if in_literal { &self.rest_str()[..end - self.top.at] } else { self.rest_str() };
            let (plain, rest) =
                text.split_at(memchr::memchr2(b'%', b'&', text.as_bytes()).unwrap_or(text.len()));
            let sources = &self.grammar.sources;
            let here = within(self.span(0), plain.len(), 1);
            sources.append(built, self.span(0).start, plain, keep_places);
            let parsed = match rest.as_bytes() {
                [] if in_literal => return Ok(()),
                [] => {
                    self.leave();
                    continue;
                }
                [b'%', name @ ..] if self.dialect.is_sgml() && !self.dialect.starts_name(name) => {
                    Ok((Reference::Data, 1))
                }
                [b'%', ..] => {
                    self.top.at += plain.len();
                    self.enter_parameter(ReferenceSite::InLiteral)?;
                    continue;
                }
                ampersand => reference::parse(ampersand, &self.dialect, self.limits),
            };
            let (reference, length) = match parsed {
                Ok(parsed) => parsed,
                Err(problem) => return Err(self.syntax_error(here, problem)),
            };
            match reference {
                // In SGML's reference character set, this is the record start alone.
                Reference::Character('\n') if self.dialect.is_sgml() => {
                    sources.append(built, here.start, RECORD_START.encode_utf8(&mut [0; 4]), keep_places);
                }
                Reference::Character(c) | Reference::Function(c) => {
                    sources.append(built, here.start, c.encode_utf8(&mut [0; 4]), keep_places);
                }
                Reference::Entity(_) | Reference::Data => {
                    sources.append(built, here.start, &rest[..length], keep_places)
                }
            }
            self.top.at += plain.len() + length;
        }
    }

    /// `AttValue`, with references replaced.
    pub(super) fn attribute_value(&mut self) -> Step<String> {
        let span = self.literal("the default value")?;
        let grammar = &mut self.grammar;
        let mut undeclared = Vec::new();
        let mut lookup = |name: &str, offset: usize| {
            let name = self.dialect.fold_entity(name);
            grammar.used_in_defaults.intern(&name);
            let entity = grammar.entities.get(&name).or_else(|| grammar.entities.get("#DEFAULT"));
            if entity.is_none() && undeclared.is_empty() {
                undeclared.push((offset, name.into_owned()));
            }
            Ok(entity)
        };
        let expanded = value::expand(
            grammar.sources.slice(span),
            &self.dialect,
            self.limits,
            &mut self.growth,
            &mut lookup,
        );
        let value = match expanded {
            Ok(value) => value.into_owned(),
            Err((offset, problem)) => return Err(self.syntax_error(within(span, offset, 1), problem)),
        };
        if let Some((offset, name)) = undeclared.pop()
            && self.grammar.complete
        {
            let problem =
                Problem::new(Code::UNDECLARED_ENTITY, format!("the entity `&{name};` is not declared"))
                    .help("declare it before the attribute list that uses it");
            let finding = self.grammar.sources.finding(within(span, offset, 1), problem);
            if self.is_external_markup() {
                self.record(finding)?;
            } else if self.undeclared_in_subset.len() as u64 <= self.limits.get(Limit::DtdErrors) {
                self.undeclared_in_subset.push(finding);
            }
        }
        Ok(value)
    }

    /// `ExternalID ::= 'SYSTEM' S SystemLiteral | 'PUBLIC' S PubidLiteral S SystemLiteral`
    ///
    /// Gives the span of its last literal. SGML, and XML's notations, can do without the system literal.
    pub(super) fn external_id(
        &mut self,
        kind: EntryKind,
        name: DtdSpan,
        is_notation: bool,
    ) -> Step<(Request, DtdSpan)> {
        const KEYWORDS: [&str; 2] = ["SYSTEM", "PUBLIC"];
        let mut span = self.span(6);
        let mut id = ExternalId::default();
        let file = self.top.file;
        let mut fetched_author = self.fetched_author();
        let mut tainted = self.grammar.sources.is_tainted(self.top.text);
        if self.keyword(&KEYWORDS).ok_or_else(|| self.expected_keyword(&KEYWORDS))? == "PUBLIC" {
            self.separator()?;
            span = self.literal("a public identifier")?;
            if let Some((offset, c)) = self.slice(span).char_indices().find(|&(_, c)| !is_public_id_char(c)) {
                let message = format!(
                    "{} may not stand in a public identifier",
                    wording::found(c.to_string().as_bytes())
                );
                return Err(self.syntax_error(
                    within(span, offset, c.len_utf8()),
                    Problem::new(Code::DECLARATION, message),
                ));
            }
            id.public = Some(squeeze_space(self.slice(span)));
        }
        let is_sgml = self.dialect.is_sgml();
        let spaced = self.separators()?;
        if self.at_literal() && !spaced && !is_sgml {
            return Err(self.expected("white space"));
        } else if self.at_literal() {
            tainted |= self.grammar.sources.is_tainted(self.top.text);
            fetched_author = fetched_author.or_else(|| self.fetched_author());
            span = self.literal("a system identifier")?;
            id.system = Some(self.slice(span).to_owned());
        } else if !(is_sgml || (is_notation && id.public.is_some())) {
            let help = "XML demands a file name or URL here; if this is SGML, check it with --sgml";
            return Err(self.expected_with("a system identifier in quotes", Some(help.to_owned())));
        }
        let sgml_name = is_sgml.then(|| (kind, self.slice(name).to_owned()));
        let (from, mut trust) =
            self.grammar.sources.file(file).map(|(file, trust)| (&*file.path, trust)).unzip();
        trust.iter_mut().for_each(|trust| trust.chosen_by_user &= !tainted);
        let from = from.unwrap_or("".as_ref());
        // A fetched DTD can put an identifier into an entity, for a file of the project to use.
        let from = match &fetched_author {
            Some(author) if !self.resolver.is_cached(from) => author,
            _ => from,
        };
        Ok((Request::new(id, from, trust.unwrap_or_default(), sgml_name), span))
    }

    /// Inside an entity's value, the cached file in which the next character was typed.
    fn fetched_author(&self) -> Option<Arc<Path>> {
        if self.top.text == self.top.file {
            return None;
        }
        let author = &self.grammar.sources.typed(self.span(0).start).file.path;
        self.resolver.is_cached(author).then(|| author.clone())
    }
}
