//! Start and end tags. quick-xml finds their ends and splits their attributes; what it does not check is here.

use std::ops::Range;

use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::parser::{ElementParser, Parser};

use super::Content;
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::document::Fatal;
use crate::dtd::value;
use crate::lexical::chars::{as_str, space_length};
use crate::lexical::dialect::Dialect;
use crate::limits::{Limit, Limits};
use crate::model::Symbol;

/// Offsets from the tag's `<`.
pub struct RawAttribute {
    name: Range<usize>,
    /// Between the quotes.
    value: Range<usize>,
}

fn expected(tag: &str, at: usize, what: &str) -> Fault {
    let found = wording::found(&tag.as_bytes()[at..]);
    (at, Problem::new(Code::TAG, format!("expected {what}, found {found}")))
}

fn name_length(tag: &str, at: usize, dialect: &Dialect, limits: &Limits, what: &str) -> Result<usize, Fault> {
    let length = dialect.name_length(&tag.as_bytes()[at..]);
    limits.check(Limit::NameLength, length).map_err(|problem| (at, problem))?;
    if length > 0 { Ok(length) } else { Err(expected(tag, at, what)) }
}

/// `(S Attribute)* S? ('>' | '/>')`, from `at` on. `tag` ends with its `>`, or with a `<` that came first.
fn split_attributes(
    tag: &str,
    mut at: usize,
    dialect: &Dialect,
    limits: &Limits,
    into: &mut Vec<RawAttribute>,
) -> Result<(), Fault> {
    let mut attributes = Attributes::new(tag, at);
    attributes.with_checks(false);
    into.clear();
    loop {
        let start = at + space_length(&tag.as_bytes()[at..]);
        if matches!(&tag[start..], ">" | "/>") {
            return Ok(());
        }
        let name = start..start + name_length(tag, start, dialect, limits, "an attribute, `>` or `/>`")?;
        if start == at {
            return Err((at, Problem::new(Code::TAG, "a space is missing before this attribute")));
        }
        let equals = name.end + space_length(&tag.as_bytes()[name.end..]);
        let quote =
            (equals + 1 + space_length(tag.as_bytes().get(equals + 1..).unwrap_or(&[]))).min(tag.len());
        let value = match attributes.next().filter(|_| tag[equals..].starts_with('=')) {
            Some(Ok(attribute)) => quote + 1..quote + 1 + attribute.value.len(),
            Some(Err(AttrError::ExpectedQuote(..))) => return Err((tag.len() - 1, value::less_than(false))),
            Some(Err(_)) => return Err(expected(tag, quote, "the attribute's value in quotes")),
            None => {
                return Err(expected(tag, equals, &format!("`=` after `{}`", wording::short(&tag[name]))));
            }
        };
        limits.check(Limit::Attributes, into.len() + 1).map_err(|problem| (start, problem))?;
        at = value.end + 1;
        into.push(RawAttribute { name, value });
    }
}

/// WFC: Unique Att Spec. Gives the first and the second of two with one name.
fn duplicate<'a>(tag: &str, attributes: &'a [RawAttribute]) -> Option<(&'a RawAttribute, &'a RawAttribute)> {
    let name = |attribute: &RawAttribute| &tag[attribute.name.clone()];
    if attributes.len() <= 8 {
        let earlier =
            |index: usize| attributes[..index].iter().find(|first| name(first) == name(&attributes[index]));
        return (1..attributes.len()).find_map(|index| Some((earlier(index)?, &attributes[index])));
    }
    let mut seen = hashbrown::HashMap::with_capacity(attributes.len());
    attributes.iter().find_map(|second| Some((seen.insert(name(second), second)?, second)))
}

impl Content<'_, '_> {
    /// Reads on until the tag that comes next is whole, and gives its length. A `<` inside ends it too.
    fn tag_length(&mut self) -> Result<usize, Fatal> {
        let (mut parser, mut scanned) = (ElementParser::default(), 1);
        loop {
            let fresh = &self.inputs.window.rest()[scanned..];
            let stray = memchr::memchr(b'<', fresh);
            let end = parser.feed(&fresh[..stray.unwrap_or(fresh.len())]).or(stray);
            scanned += end.map_or(fresh.len(), |end| end + 1);
            self.inputs
                .limits
                .check(Limit::TagLength, scanned)
                .map_err(|problem| self.inputs.site(0, 1).fatal(problem))?;
            if end.is_some() {
                return Ok(scanned);
            } else if !self.inputs.fill() {
                return Err(self.inputs.cut_off("a tag", self.inputs.site(0, 1).place()));
            }
        }
    }

    /// Refuses a `<` without a name at once, since no tag follows that could be read to its end.
    fn check_tag_start(&mut self, offset: usize) -> Result<(), Fatal> {
        self.inputs.ensure(offset + 4);
        match &self.inputs.window.rest()[offset..] {
            name if name.is_empty() || self.dialect.starts_name(name) => Ok(()),
            other => {
                let problem = Problem::new(
                    Code::TAG,
                    format!(
                        "expected an element's name, found {}",
                        wording::found(&other[..other.len().min(4)])
                    ),
                );
                Err(self
                    .inputs
                    .site(0, offset)
                    .fatal(problem.help("if a less-than sign is meant, write `&lt;`")))
            }
        }
    }

    /// `STag ::= '<' Name (S Attribute)* S? '>'`, or `EmptyElemTag`
    pub(super) fn start_tag(&mut self) -> Result<(), Fatal> {
        self.check_tag_start(1)?;
        let length = self.tag_length()?;
        let (whole, limits, mut growth) =
            (self.inputs.site(0, length), self.inputs.limits, self.inputs.growth.clone());
        let tag = as_str(&self.inputs.window.rest()[..length]);
        let fatal = |(offset, problem): Fault| whole.part(offset, 1).fatal(problem);
        let name = &tag[1..=name_length(tag, 1, self.dialect, limits, "an element's name").map_err(fatal)?];
        split_attributes(tag, 1 + name.len(), self.dialect, limits, &mut self.attributes).map_err(fatal)?;
        let site_of = |attribute: &RawAttribute| {
            whole.part(attribute.name.start, attribute.value.end + 1 - attribute.name.start)
        };
        if let Some((first, second)) = duplicate(tag, &self.attributes) {
            let message =
                format!("the attribute `{}` is given twice", wording::short(&tag[first.name.clone()]));
            let finding = site_of(second).finding(Problem::new(Code::DUPLICATE_ATTRIBUTE, message));
            return Err(finding.related(site_of(first).place(), "the first is here").into());
        }

        let (symbol, site) = (self.validator.symbol(name), whole.part(0, 1 + name.len()));
        let validator = &mut self.validator;
        validator.child(symbol, name, site);
        validator
            .push(symbol, self.inputs.window.dropped + site.index as u64, site)
            .map_err(|problem| site.fatal(problem))?;
        if symbol.is_none() {
            self.unknown.push(name.as_bytes());
        }
        for attribute in &self.attributes {
            let (name, literal) = (&tag[attribute.name.clone()], &tag[attribute.value.clone()]);
            let value =
                validator.attribute_value(literal, whole.part(attribute.value.start, 1), &mut growth)?;
            validator.attribute(name, &value, site_of(attribute));
            if let Some(namespaces) = &mut self.namespaces {
                namespaces.attribute(validator, name, &value, site_of(attribute));
            }
        }
        validator.end_attributes(site);
        if let Some(namespaces) = &mut self.namespaces {
            namespaces.element(validator, name, site);
        }
        let is_empty = tag.ends_with("/>");
        self.inputs.growth = growth;
        if is_empty {
            self.end_element(length);
        }
        self.inputs.window.at += length;
        Ok(())
    }

    /// `ETag ::= '</' Name S? '>'`
    pub(super) fn end_tag(&mut self) -> Result<(), Fatal> {
        self.check_tag_start(2)?;
        let length = self.tag_length()?;
        let (site, tag) = (self.inputs.site(0, length), as_str(&self.inputs.window.rest()[..length]));
        let fatal = |(offset, problem): Fault| site.part(offset, 1).fatal(problem);
        let name = &tag[2..2 + name_length(tag, 2, self.dialect, self.inputs.limits, "an element's name")
            .map_err(fatal)?];
        let close = 2 + name.len() + space_length(&tag.as_bytes()[2 + name.len()..]);
        if &tag[close..] != ">" {
            return Err(fatal(expected(tag, close, "`>`")));
        } else if self.validator.open.len() == self.inputs.mark() {
            let message = format!("`</{name}>` stands in an entity, but its element starts outside");
            return Err(site.fatal(Problem::new(Code::ENTITY_BOUNDARY, message)));
        } else if name.as_bytes() != self.open_name() {
            // WFC: Element Type Match
            let open = wording::short(as_str(self.open_name()));
            let problem = Problem::new(
                Code::END_TAG,
                format!("`</{}>` does not match the open <{open}>", wording::short(name)),
            );
            let finding = site.finding(problem.help(format!("expected </{open}>")));
            return Err(finding.related(self.open_place(), format!("<{open}> starts here")).into());
        }
        self.end_element(length);
        self.inputs.window.at += length;
        Ok(())
    }

    fn end_element(&mut self, tag_length: usize) {
        if self.validator.open.last().is_some_and(|open| open.element.symbol == Symbol::TEXT) {
            self.unknown.pop();
        }
        self.validator.end(self.inputs.site(0, tag_length));
        if let Some(namespaces) = &mut self.namespaces {
            namespaces.leave(self.validator.open.len());
        }
    }
}
