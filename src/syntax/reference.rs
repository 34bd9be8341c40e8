//! Character and entity references, wherever they stand.

use super::chars::as_str;
use super::dialect::Dialect;
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Problem, wording};

/// SGML's record start, as `&#RS;` gives it. A line end in a file is a record end and then a record start.
pub const RECORD_START: char = '\u{1E}';
/// A record end alone, as `&#RE;` gives it.
pub const RECORD_END: char = '\r';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference<'a> {
    Character(char),
    /// SGML's `&#RE;`, `&#RS;`, `&#SPACE;` and `&#TAB;`, which keep their function.
    Function(char),
    Entity(&'a str),
    /// In SGML, an `&` that starts no reference.
    Data,
}

/// What `&lt;` and the other four entities that XML predefines stand for.
#[inline]
pub fn predefined(name: &[u8]) -> Option<char> {
    Some(match name {
        b"lt" => '<',
        b"gt" => '>',
        b"amp" => '&',
        b"apos" => '\'',
        b"quot" => '"',
        _ => return None,
    })
}

/// A text as an attribute's value, between either kind of quotes. Tabs and line ends would be read as spaces.
pub fn escape_value(value: &str) -> String {
    quick_xml::escape::escape(value).replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
}

/// The general entities that an XML text refers to, but for the predefined ones.
pub fn entities_in<'t>(text: &'t str, dialect: &Dialect) -> impl Iterator<Item = &'t str> {
    let names = text.split('&').skip(1).filter_map(|rest| {
        let (name, after) = rest.split_at(dialect.name_length(rest.as_bytes()));
        (!name.is_empty() && after.starts_with(';')).then_some(name)
    });
    names.filter(|name| predefined(name.as_bytes()).is_none())
}

/// The bytes of what ends an SGML reference: a `;`, a line end, or nothing.
pub fn sgml_close_length(rest: &[u8]) -> usize {
    usize::from(matches!(rest.first(), Some(b';' | b'\n')))
}

/// Reads the reference that `text` starts with, and gives its length.
///
/// `Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'`
#[inline]
pub fn parse<'a>(
    text: &'a [u8],
    dialect: &Dialect,
    limits: &Limits,
) -> Result<(Reference<'a>, usize), Problem> {
    let (reference, end) = if text.get(1) == Some(&b'#') {
        character(text, dialect, limits)?
    } else {
        let length = dialect.name_length(&text[1..]);
        limits.check(Limit::NameLength, length)?;
        (if length == 0 { Reference::Data } else { Reference::Entity(as_str(&text[1..=length])) }, 1 + length)
    };
    match reference {
        Reference::Data if dialect.is_sgml() => Ok((reference, 1)),
        _ if dialect.is_sgml() => Ok((reference, end + sgml_close_length(&text[end..]))),
        Reference::Data => Err(Problem::new(Code::REFERENCE, "a bare `&` stands where a reference must")
            .help("write `&amp;` for an ampersand")),
        _ if text.get(end) == Some(&b';') => Ok((reference, end + 1)),
        _ => Err(Problem::new(
            Code::REFERENCE,
            format!("`{}` is not ended by a `;`", wording::short(as_str(&text[..end]))),
        )
        .help("end the reference with `;`, or write `&amp;` if a bare `&` is meant as an ampersand")),
    }
}

fn character<'a>(text: &[u8], dialect: &Dialect, limits: &Limits) -> Result<(Reference<'a>, usize), Problem> {
    let mark = dialect.sgml.as_ref().map_or(Some("x"), |sgml| sgml.hex_mark.as_deref());
    let hex_start = mark.map(|mark| (mark, 2 + mark.len())).filter(|&(mark, start)| {
        text.get(2..start).is_some_and(|word| dialect.is_keyword(word, mark))
            && text.get(start).is_some_and(u8::is_ascii_hexdigit)
    });
    let (start, radix) = hex_start.map_or((2, 10), |(_, start)| (start, 16));
    let mut end = start;
    let mut number = 0_u32;
    while let Some(digit) = text.get(end).and_then(|&byte| char::from(byte).to_digit(radix)) {
        number = number.saturating_mul(radix).saturating_add(digit);
        end += 1;
    }
    limits.check(Limit::NameLength, end - start)?;
    if end == start {
        return function_character(text, dialect);
    }
    let allowed = |c: &char| match *c {
        _ if dialect.is_sgml() => true,
        '\0' | '\u{FFFE}' | '\u{FFFF}' => false,
        control => dialect.xml11 || matches!(control, '\t' | '\n' | '\r' | ' '..),
    };
    let c = char::from_u32(number).filter(allowed).ok_or_else(|| {
        let written = wording::short(as_str(&text[..end]));
        let problem =
            Problem::new(Code::ILLEGAL_CHARACTER, format!("`{written};` refers to no allowed character"));
        match number {
            0xD800..=0xDFFF => {
                problem.help("this is half of a UTF-16 pair: write one reference to the whole character")
            }
            1..=0x1F => Problem::new(
                Code::ILLEGAL_CHARACTER,
                format!("`{written};` refers to a control character, which only XML 1.1 allows"),
            )
            .help("remove it, or write `<?xml version=\"1.1\"?>` if the programs that read the document take that"),
            _ => problem,
        }
    })?;
    Ok((Reference::Character(c), end))
}

fn function_character<'a>(text: &[u8], dialect: &Dialect) -> Result<(Reference<'a>, usize), Problem> {
    if !dialect.is_sgml() {
        let problem = Problem::new(Code::REFERENCE, "a character reference lacks its number");
        return Err(problem.help("write it as `&#233;` or `&#xE9;`, with a small `x`"));
    }
    let name = &text[2..2 + dialect.name_length(&text[2..])];
    let functions = [("RE", RECORD_END), ("RS", RECORD_START), ("SPACE", ' '), ("TAB", '\t')];
    match functions.iter().find(|(function, _)| dialect.is_keyword(name, function)) {
        Some(&(_, c)) => Ok((Reference::Function(c), 2 + name.len())),
        None if name.is_empty() => Ok((Reference::Data, 1)),
        None => {
            let written = wording::short(as_str(name));
            Err(Problem::new(Code::REFERENCE, format!("`&#{written}` is not a character reference"))
                .help("write the number in decimal: `&#x…;` needs HCRO in the SGML declaration"))
        }
    }
}
