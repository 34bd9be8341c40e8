//! The parts of a tag. quick-xml finds their ends and splits their attributes; what it does not check is here.

use std::ops::Range;

use quick_xml::events::attributes::{AttrError, Attributes};
use quick_xml::parser::{ElementParser, Parser};

use super::ContentReader;
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Fault, Problem, wording};
use crate::document::Fatal;
use crate::dtd::value;
use crate::syntax::chars::space_length;
use crate::syntax::dialect::Dialect;
use crate::syntax::outline::{QuoteFault, nameless_value, quote_fault, starts_nameless_value};

/// Offsets from the tag's `<`.
pub struct RawAttribute {
    pub name: Range<usize>,
    /// Between the quotes.
    pub value: Range<usize>,
}

pub fn expected(tag: &str, at: usize, what: &str) -> Fault {
    let found = wording::found(&tag.as_bytes()[at..]);
    (at, Problem::new(Code::TAG, format!("expected {what}, found {found}")))
}

pub fn name_length(
    tag: &str,
    at: usize,
    dialect: &Dialect,
    limits: &Limits,
    what: &str,
) -> Result<usize, Fault> {
    let length = dialect.name_length(&tag.as_bytes()[at..]);
    limits.check(Limit::NameLength, length).map_err(|problem| (at, problem))?;
    if length > 0 { Ok(length) } else { Err(expected(tag, at, what)) }
}

/// `(S Attribute)* S? ('>' | '/>')`, from `at` on. `tag` ends with its `>`, or with a `<` that came first.
pub fn split_attributes(
    tag: &str,
    at: usize,
    dialect: &Dialect,
    limits: &Limits,
    into: &mut Vec<RawAttribute>,
) -> Result<(), Fault> {
    split(tag, at, dialect, limits, into).map_err(|fault| {
        let cause = fault.1.code.is_syntax().then(|| wrong_quotes(tag, into.last())).flatten();
        cause.unwrap_or(fault)
    })
}

/// The fault in the quotes of the last value that was read, or of the one after it.
#[cold]
fn wrong_quotes(tag: &str, last: Option<&RawAttribute>) -> Option<Fault> {
    let after_last = last.map_or(0, |last| last.value.end + 1);
    let next = tag[after_last..].find(['"', '\'']).map(|quote| after_last + quote);
    let next = next.filter(|&quote| tag[..quote].trim_ascii_end().ends_with('='));

    last.map(|last| last.value.start - 1).into_iter().chain(next).find_map(|opening| {
        let quote = tag.as_bytes()[opening];
        let fault = quote_fault(&tag.as_bytes()[opening + 1..], quote)?;
        let offset = if let QuoteFault::Inner { first, .. } = fault { opening + 1 + first } else { opening };
        Some((offset, fault.problem(quote)))
    })
}

fn split(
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
        let length = name_length(tag, start, dialect, limits, "an attribute, `>` or `/>`").map_err(|fault| {
            let is_nameless = start > at && starts_nameless_value(&tag.as_bytes()[start..]);
            if is_nameless { (start, nameless_value()) } else { fault }
        });
        let name = start..start + length?;
        if start == at {
            return Err((at, Problem::new(Code::TAG, "a space is missing before this attribute")));
        }
        let equals = name.end + space_length(&tag.as_bytes()[name.end..]);
        let quote =
            (equals + 1 + space_length(tag.as_bytes().get(equals + 1..).unwrap_or(&[]))).min(tag.len());
        let attribute = if tag[equals..].starts_with('=') { attributes.next() } else { None };
        let value = match attribute {
            Some(Ok(attribute)) => quote + 1..quote + 1 + attribute.value.len(),
            Some(Err(AttrError::ExpectedQuote(..))) => return Err((tag.len() - 1, value::less_than())),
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
pub fn duplicate<'a>(
    tag: &str,
    attributes: &'a [RawAttribute],
) -> Option<(&'a RawAttribute, &'a RawAttribute)> {
    let name = |attribute: &RawAttribute| &tag[attribute.name.clone()];
    if attributes.len() <= 8 {
        let earlier =
            |index: usize| attributes[..index].iter().find(|first| name(first) == name(&attributes[index]));
        return (1..attributes.len()).find_map(|index| Some((earlier(index)?, &attributes[index])));
    }
    let mut seen = hashbrown::HashMap::with_capacity(attributes.len());
    attributes.iter().find_map(|second| Some((seen.insert(name(second), second)?, second)))
}

impl ContentReader<'_, '_> {
    /// Reads on until the tag that comes next is whole, and gives its length. A `<` inside ends it too.
    pub(super) fn tag_length(&mut self) -> Result<usize, Fatal> {
        let mut parser = ElementParser::default();
        let mut scanned = 1;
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
    pub(super) fn check_tag_start(&mut self, offset: usize) -> Result<(), Fatal> {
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
}
