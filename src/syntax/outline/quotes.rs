//! Attribute values whose quotes have gone wrong.

use crate::diagnostic::{Code, Problem};
use crate::syntax::chars::is_space;

/// No value is searched further than this.
const REACH: usize = 2_000;

/// Offsets count from the first byte after the opening quote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QuoteFault {
    /// The closing quote is missing, and belongs at `end`.
    Lost { end: usize },
    /// The quote at `first` was meant as text, like all others before the closing one at `end`.
    Inner { first: usize, end: usize },
}

impl QuoteFault {
    pub fn problem(self, quote: u8) -> Problem {
        let reference = quote_reference(quote);
        let quote = char::from(quote);
        match self {
            QuoteFault::Lost { .. } => {
                Problem::new(Code::TAG, "this attribute value lacks its closing quote")
                    .help(format!("add `{quote}` where it ends"))
            }
            QuoteFault::Inner { .. } => Problem::new(
                Code::TAG,
                format!("this `{quote}` stands inside an attribute value, and ends it early"),
            )
            .help(format!("write `{reference}` for each one inside")),
        }
    }
}

pub fn quote_reference(quote: u8) -> &'static str {
    if quote == b'"' { "&quot;" } else { "&apos;" }
}

/// What is wrong with the value that starts `rest`, if it is one of these.
pub fn quote_fault(rest: &[u8], quote: u8) -> Option<QuoteFault> {
    let rest = &rest[..rest.len().min(REACH)];
    let tag = &rest[..memchr::memchr(b'<', rest).unwrap_or(rest.len())];
    let may_follow_value = |at: usize| may_follow_value(&tag[at..]);

    let Some(first) = memchr::memchr(quote, tag) else {
        let close = memchr::memchr(b'>', tag)?;
        let value = tag[..close].strip_suffix(b"/").unwrap_or(&tag[..close]);
        return Some(QuoteFault::Lost { end: value.trim_ascii_end().len() });
    };
    let after = tag[first + 1..].trim_ascii_start();
    if may_follow_value(first + 1) || after.starts_with(b">") || after.starts_with(b"/>") {
        return None;
    }
    let is_apart = tag.get(first + 1).is_some_and(|&byte| is_space(byte));
    if is_apart && starts_nameless_value(after) {
        return None;
    }

    // The quote opens the next attribute's value.
    if let Some(up_to_name) = tag[..first].trim_ascii_end().strip_suffix(b"=")
        && let Some(space) = up_to_name.trim_ascii_end().iter().rposition(|&byte| is_space(byte))
    {
        return Some(QuoteFault::Lost { end: tag[..space].trim_ascii_end().len() });
    }
    let end = memchr::memchr_iter(quote, tag).find(|&at| at > first && may_follow_value(at + 1))?;
    // Otherwise only a space is missing before the next attribute.
    (!tag[first..end].windows(2).any(|pair| pair == [b'=', quote]))
        .then_some(QuoteFault::Inner { first, end })
}

/// Whether a value with a `<` in it has more likely lost its closing quote.
pub fn has_run_into_markup(value: &[u8]) -> bool {
    let Some(first) = memchr::memchr(b'<', value) else { return false };
    let is_operator = |at: usize| matches!(value[at + 1..], [b' ' | b'=' | b'0'..=b'9', ..]);
    let may_end_tag = value[..first].contains(&b'>') && !memchr::memchr_iter(b'<', value).all(is_operator);
    value.ends_with(b"=") || (value.contains(&b'\n') && may_end_tag)
}

fn may_follow_value(text: &[u8]) -> bool {
    matches!(text, [b'>', ..] | [b'/', b'>', ..]) || starts_attribute(text)
}

/// Whether a text starts with a value in quotes, or with `=` and one, after which a tag goes on well.
pub fn starts_nameless_value(text: &[u8]) -> bool {
    let literal = text.strip_prefix(b"=").map_or(text, <[u8]>::trim_ascii_start);
    let [quote @ (b'"' | b'\''), inside @ ..] = literal else { return false };
    let inside = &inside[..inside.len().min(REACH)];
    let Some(length) = memchr::memchr2(*quote, b'<', inside).filter(|&at| inside[at] == *quote) else {
        return false;
    };
    let after = &inside[length + 1..];
    may_follow_value(after) || may_follow_value(after.trim_ascii_start())
}

pub fn nameless_value() -> Problem {
    Problem::new(Code::TAG, "this value has no attribute name before it")
        .help("write the attribute's name and `=`, or remove the value")
}

/// White space, a name, `=` and a quote.
fn starts_attribute(text: &[u8]) -> bool {
    let name = text.trim_ascii_start();
    let length = name.iter().take_while(|&&byte| !is_space(byte) && !b"=\"'<>".contains(&byte)).count();
    let value = name[length..].trim_ascii_start().strip_prefix(b"=").map(<[u8]>::trim_ascii_start);
    name.len() < text.len() && length > 0 && matches!(value, Some([b'"' | b'\'', ..]))
}
