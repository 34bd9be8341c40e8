//! SGML's start and end tags, in all their short forms.

use std::ops::Range;

use super::{Instance, is_separator};
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::document::Fatal;
use crate::dtd::{Content, Presence};
use crate::model::Symbol;
use crate::syntax::chars::as_str;
use crate::syntax::dialect::{Dialect, Quantity, ShortTags};

/// Offsets from the tag's `<`.
pub struct Specification {
    /// `None` for a value that stands alone.
    pub name: Option<Range<usize>>,
    pub value: Range<usize>,
    pub is_quoted: bool,
}

#[derive(Default)]
pub struct Tag {
    pub name: Range<usize>,
    pub attributes: Vec<Specification>,
    /// With the closing delimiter, if it has one.
    pub length: usize,
    ends_with_null: bool,
    /// The first thing that is wrong. The rest of the tag has been passed over.
    pub fault: Option<Fault>,
}

pub struct TagParser<'a> {
    text: &'a [u8],
    at: usize,
    dialect: &'a Dialect,
    short: ShortTags,
    limits: &'a Limits,
}

/// The text ends inside the tag.
pub struct UnfinishedTag;

impl TagParser<'_> {
    /// Reads the tag that `text` starts with.
    pub fn parse(
        text: &[u8],
        is_end: bool,
        dialect: &Dialect,
        short: ShortTags,
        limits: &Limits,
    ) -> Result<Tag, UnfinishedTag> {
        TagParser { text, at: 1 + usize::from(is_end), dialect, short, limits }.tag(is_end)
    }

    fn next_after_space(&mut self) -> Result<u8, UnfinishedTag> {
        self.at += self.text[self.at..].iter().take_while(|&&byte| is_separator(byte)).count();
        self.text.get(self.at).copied().ok_or(UnfinishedTag)
    }

    fn token(&mut self) -> Range<usize> {
        let start = self.at;
        self.at += self.dialect.token_length(&self.text[start..]);
        start..self.at
    }

    fn tag(mut self, is_end: bool) -> Result<Tag, UnfinishedTag> {
        let mut tag = Tag { name: self.token(), ..Tag::default() };
        let may_be_unclosed = if is_end { self.short.unclosed_end } else { self.short.unclosed_start };
        tag.fault = self.limits.check(Limit::NameLength, tag.name.len()).err().map(|problem| (0, problem));
        while tag.fault.is_none() {
            let next = self.next_after_space()?;
            let at = self.at;
            tag.ends_with_null = next == b'/' && self.short.null_end && !is_end;
            if next == b'>' || tag.ends_with_null || (next == b'<' && may_be_unclosed) {
                return Ok(Tag { length: at + usize::from(next != b'<'), ..tag });
            }
            let parsed = if is_end { Err(self.expected("`>`")) } else { self.specification()? };
            let counted = self
                .limits
                .check(Limit::Attributes, tag.attributes.len() + 1)
                .map_err(|problem| (at, problem));
            match counted.and(parsed) {
                Ok(specification) => tag.attributes.push(specification),
                Err(fault) => tag.fault = Some(fault),
            }
        }
        let end = self.at + memchr::memchr2(b'>', b'<', &self.text[self.at..]).ok_or(UnfinishedTag)?;
        Ok(Tag { length: end + usize::from(self.text[end] == b'>'), ..tag })
    }

    fn expected(&self, what: &str) -> Fault {
        (
            self.at,
            Problem::new(
                Code::TAG,
                format!("expected {what}, found {}", wording::found(&self.text[self.at..])),
            ),
        )
    }

    /// `(name '=')? (literal | name-token)`
    fn specification(&mut self) -> Result<Result<Specification, Fault>, UnfinishedTag> {
        let first = self.token();
        if first.is_empty() {
            return Ok(Err(self.expected("an attribute or `>`")));
        } else if self.next_after_space()? != b'=' {
            let alone = Specification { name: None, value: first, is_quoted: false };
            return Ok(if self.short.omitted_names { Ok(alone) } else { Err(self.expected("`=`")) });
        }
        self.at += 1;
        let name = Some(first);
        let quote = self.next_after_space()?;
        if quote == b'"' || quote == b'\'' {
            let start = self.at + 1;
            self.at = start + memchr::memchr(quote, &self.text[start..]).ok_or(UnfinishedTag)? + 1;
            return Ok(Ok(Specification { name, value: start..self.at - 1, is_quoted: true }));
        }
        let value = self.token();
        let next = *self.text.get(self.at).ok_or(UnfinishedTag)?;
        if value.is_empty() || !self.short.unquoted_values || !(is_separator(next) || b"></".contains(&next))
        {
            let problem = Problem::new(Code::TAG, "this attribute value needs quotes");
            return Ok(Err((
                value.start,
                problem.help("only a value of letters, digits, `.` and `-` may go without"),
            )));
        }
        Ok(Ok(Specification { name, value, is_quoted: false }))
    }
}

impl Instance<'_, '_> {
    /// Reads on until the tag that comes next is whole, and reports what is malformed in it.
    fn whole_tag(&mut self, is_end: bool) -> Result<Tag, Fatal> {
        let tag = loop {
            let text = self.inputs.window.rest();
            let limits = self.inputs.limits;
            let parsed = TagParser::parse(text, is_end, self.dialect, self.sgml.short_tags, limits);
            let length = parsed.as_ref().map_or(text.len(), |tag| tag.length);
            limits
                .check(Limit::TagLength, length)
                .map_err(|problem| self.inputs.site(0, 1).fatal(problem))?;
            match parsed {
                Ok(tag) => break tag,
                Err(UnfinishedTag) if self.inputs.double() => {}
                Err(UnfinishedTag) => {
                    return Err(self.inputs.cut_off("a tag", self.inputs.site(0, 1).place()));
                }
            }
        };
        match tag.fault.clone() {
            Some((offset, problem)) if problem.code.leaves_unchecked() => {
                return Err(self.inputs.site(offset, 1).fatal(problem));
            }
            Some((offset, problem)) => self.report(offset, 1, problem),
            None => {}
        }
        Ok(tag)
    }

    fn folded(&self, range: Range<usize>) -> String {
        self.dialect.fold(as_str(&self.inputs.window.rest()[range])).into_owned()
    }

    pub(super) fn end_tag(&mut self) -> Result<(), Fatal> {
        let tag = self.whole_tag(true)?;
        let name = (!tag.name.is_empty()).then(|| self.folded(tag.name));
        self.end_named(name.as_deref(), tag.length);
        self.advance(tag.length);
        self.at_record_start = false;
        Ok(())
    }

    pub(super) fn start_tag(&mut self) -> Result<(), Fatal> {
        let tag = self.whole_tag(false)?;
        let grammar = self.validator.grammar;
        let name = match self.element_of_empty_tag() {
            Some(symbol) if tag.name.is_empty() => grammar.name(symbol).to_owned(),
            _ => self.folded(tag.name.clone()),
        };
        self.check_quantity(Quantity::NameLength, name.len());
        self.check_quantity(Quantity::TagLength, tag.length.saturating_sub(2));
        self.start_element(&name, tag.name.end, tag.ends_with_null)?;
        let element = self.top_symbol().unwrap_or(Symbol::TEXT);
        let mut given = hashbrown::HashSet::new();
        let mut has_conref = false;
        for specification in &tag.attributes {
            let Some(name) = self.attribute_name(element, specification) else { continue };
            has_conref |= self
                .validator
                .attribute_declaration(&name)
                .is_some_and(|one| one.1.presence == Presence::Conref);
            let is_new = tag.attributes.len() == 1 || given.insert(name.clone());
            self.attribute(&name, specification, is_new)?;
        }
        // What a malformed tag seems to lack may be in the part that was passed over.
        let site = self.inputs.site(0, tag.name.end);
        if tag.fault.is_some() {
            self.validator.abandon_attributes()
        } else {
            self.validator.end_attributes(site)
        }

        let content = grammar.declaration(element).map(|declaration| declaration.content);
        if has_conref || content == Some(Content::Empty) {
            self.validator.content_is_elsewhere();
            self.end_element(tag.length, None);
        }
        self.advance(tag.length);
        self.at_record_start = false;
        match content {
            Some(declared @ (Content::Cdata | Content::Rcdata)) if !has_conref => {
                self.character_data(declared, false)
            }
            _ => Ok(()),
        }
    }

    /// The attribute that a specification is for. A value alone belongs to the one that lists it.
    fn attribute_name(&mut self, element: Symbol, specification: &Specification) -> Option<String> {
        if let Some(name) = &specification.name {
            return Some(self.folded(name.clone()));
        }
        let grammar = self.validator.grammar;
        let value = self.folded(specification.value.clone());
        let attributes = &grammar.element(element).attributes;
        let mut owners =
            attributes.iter().filter(|attribute| grammar.values(attribute).any(|listed| listed == value));
        let wrong = match (owners.next(), owners.next()) {
            (Some(owner), None) => return Some(grammar.attribute_name(owner).to_owned()),
            _ if element == Symbol::TEXT => return None,
            (Some(_), _) => "more than one attribute",
            (None, _) => "no attribute",
        };
        let message = format!(
            "`{}` is a listed value of {wrong} of {}",
            wording::short(&value),
            wording::tag(grammar.name(element))
        );
        let problem =
            Problem::new(Code::ATTRIBUTE_VALUE, message).help("write it as `name=\"value\"`").naming(&value);
        self.report(specification.value.start, value.len(), problem);
        None
    }

    fn attribute(&mut self, name: &str, specification: &Specification, is_new: bool) -> Result<(), Fatal> {
        let range = &specification.value;
        let start = specification.name.as_ref().unwrap_or(&specification.value).start;
        let length = range.end + usize::from(specification.is_quoted) - start;
        if !is_new {
            self.report(
                start,
                length,
                Problem::new(Code::DUPLICATE_ATTRIBUTE, format!("the attribute `{name}` is given twice")),
            );
            return Ok(());
        }
        let mut offset = range.start;
        while let Some(found) = self.inputs.window.rest()[offset..range.end]
            .iter()
            .position(|&byte| byte < 32 || byte == 127 || byte == 0xC2)
        {
            offset += found + self.character(offset + found);
        }
        self.check_quantity(Quantity::LiteralLength, range.len());
        let literal = as_str(&self.inputs.window.rest()[range.clone()]);
        let mut growth = self.inputs.growth.clone();
        match self.validator.attribute_value(literal, self.inputs.site(range.start, 1), &mut growth) {
            Ok(value) => self.validator.attribute(name, &value, self.inputs.site(start, length)),
            Err(finding) if finding.code.leaves_unchecked() => return Err(finding),
            Err(finding) => self.validator.reporter.report(*finding),
        }
        self.inputs.growth = growth;
        Ok(())
    }
}
