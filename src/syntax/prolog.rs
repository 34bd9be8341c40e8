//! Finds what a text opens with, and its DOCTYPE declaration, before its syntax is known. Nothing here reports errors.

use std::ops::Range;

use memchr::memmem;

use super::chars::{space_length, squeeze_space};
use super::conflict;
use super::declarations::{self, MarkupKind};
use super::dialect::Dialect;
use super::outline::scanner::Scanner;
use super::xml_model::{self, DtdModel};
use crate::syntax::declarations::sgml_comment_length;

const DOCTYPE: &str = "<!DOCTYPE";

/// What a DOCTYPE declaration says before, and at the start of, its internal subset.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct DoctypeHead {
    pub name: String,
    pub public: Option<String>,
    pub system: Option<String>,
    /// Whether the internal subset declares an element near its start.
    pub declares_element: bool,
    /// Whether that declaration has SGML's omitted-tag flags.
    pub has_tag_flags: bool,
}

/// The first thing after comments and processing instructions.
#[derive(Debug, PartialEq, Eq)]
pub enum Opening {
    SgmlDeclaration,
    Doctype(DoctypeHead),
    /// What a DTD starts with.
    Declarations,
    Tag,
    Text,
    Nothing,
    /// The comments go on for longer than is held in memory.
    OutOfSight,
}

pub fn starts_with_keyword(text: &[u8], keyword: &str) -> bool {
    text.get(..keyword.len()).is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
}

/// A processing instruction ends at `?>` in XML and at `>` in SGML, so where either may hold, both are tried.
pub fn after_misc_of_either(text: &[u8], is_xml: bool) -> &[u8] {
    let as_xml = after_misc(text, false, drop);
    if is_xml || starts_with_keyword(as_xml, DOCTYPE) {
        return as_xml;
    }
    let as_sgml = after_misc(text, true, drop);
    if as_sgml.starts_with(b"<!") || (as_xml.is_empty() && as_sgml.starts_with(b"<")) {
        as_sgml
    } else {
        as_xml
    }
}

/// What follows the comments and processing instructions. `visit` sees each instruction after its `<?`.
fn after_misc<'t>(mut text: &'t [u8], is_sgml: bool, mut visit: impl FnMut(&'t [u8])) -> &'t [u8] {
    loop {
        text = &text[space_length(text)..];
        let length = match text {
            [b'<', b'!', b'-', b'-', ..] | [b'<', b'!', b'>', ..] if is_sgml => sgml_comment_length(text),
            [b'<', b'!', b'-', b'-', body @ ..] => memmem::find(body, b"-->").map(|end| end + 7),
            [b'<', b'?', body @ ..] => {
                let close: &[u8] = if is_sgml { b">" } else { b"?>" };
                let end = memmem::find(body, close);
                end.inspect(|&end| visit(&body[..end])).map(|end| 2 + end + close.len())
            }
            _ => return text,
        };
        text = length.map_or(&[], |length| &text[length..]);
    }
}

/// What the `<?oasis-xml-catalog catalog="…"?>` instructions of a prolog name (OASIS XML Catalogs, 5.1).
pub fn named_catalogs(head: &[u8]) -> Vec<String> {
    let mut catalogs = Vec::new();
    after_misc(head, false, |instruction| {
        let Some(rest) = instruction.strip_prefix(b"oasis-xml-catalog") else { return };
        let rest = String::from_utf8_lossy(rest);
        if let Some((name, literal)) = rest.split_once('=')
            && name.trim() == "catalog"
        {
            catalogs.push(literal.trim().trim_matches(['"', '\'']).to_owned());
        }
    });
    catalogs
}

/// The XML declaration and the DOCTYPE declaration at the start of a text, if they alone say what its DTD is: it has
/// an identifier, so that no `<?xml-model?>` counts, has no internal subset, and names no catalog.
pub fn plain_prolog(head: &[u8]) -> Option<[&[u8]; 2]> {
    let mut declaration: &[u8] = b"";
    let mut names_catalog = false;
    let rest = after_misc(head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head), false, |instruction| {
        names_catalog |= instruction.starts_with(b"oasis-xml-catalog");
        if declaration.is_empty() && instruction.starts_with(b"xml ") {
            declaration = instruction;
        }
    });
    if names_catalog || !rest.starts_with(DOCTYPE.as_bytes()) {
        return None;
    }

    let doctype = &rest[..plain_length(rest)?];
    memchr::memchr2(b'"', b'\'', doctype).map(|_| [declaration, doctype])
}

/// Where the DOCTYPE declaration of an XML text stands. One that is half typed runs to the end.
pub fn doctype_span(text: &str) -> Option<Range<usize>> {
    let rest = after_misc(text.trim_start_matches('\u{FEFF}').as_bytes(), false, drop);
    if !rest.starts_with(DOCTYPE.as_bytes()) {
        return None;
    }
    let start = text.len() - rest.len();
    let dialect = Dialect::xml(false, false);
    let mut scanner = Scanner::new(text.as_bytes(), start, &dialect);
    scanner.next_token();
    Some(start..scanner.at)
}

/// Where the markup ends that gives an XML text its DTD: the DOCTYPE declaration, or an `<?xml-model?>` behind that.
pub fn binding_end(text: &str) -> usize {
    let start = doctype_span(text).map_or(0, |doctype| doctype.end);
    let rest = after_misc(text[start..].trim_start_matches('\u{FEFF}').as_bytes(), false, drop);
    let misc = &text[start..text.len() - rest.len()];
    let model_end =
        misc.rfind(xml_model::OPENING).and_then(|at| Some(at + misc[at..].find("?>")? + "?>".len()));
    start + model_end.unwrap_or(0)
}

/// The `href` of the first `<?xml-model?>` that names a DTD, before any DOCTYPE declaration.
pub fn model_href(head: &[u8]) -> Option<String> {
    let mut first = None;
    after_misc(head, false, |instruction| {
        if let Some(content) = instruction.strip_prefix(b"xml-model").filter(|rest| space_length(rest) > 0)
            && let Some(DtdModel::Plain(href)) = DtdModel::of(&String::from_utf8_lossy(content))
        {
            first.get_or_insert(href);
        }
    });
    first
}

/// The start of a text, if it has what may be a DOCTYPE declaration or an `<?xml-model?>` for a DTD, however that or
/// the text before it is broken.
pub fn head_with_doctype(text: &str) -> Option<&str> {
    const SEARCHED: usize = 64 << 10;
    const MARKS: [&str; 6] = ["DOCTYPE", "<!ELEMENT", "SYSTEM \"", "SYSTEM '", "PUBLIC \"", "PUBLIC '"];
    let head = &text.as_bytes()[..text.len().min(SEARCHED)];
    // Comments may have tags in them.
    let after_comments = head.len() - after_misc(head, false, drop).len();
    let limit = memmem::find(&head[after_comments..], b"</").map_or(head.len(), |at| after_comments + at);
    let start = &text[..(0..=limit).rfind(|&end| text.is_char_boundary(end))?];
    (MARKS.iter().any(|mark| start.contains(mark)) || xml_model::may_name_dtd(start.as_bytes()))
        .then_some(start)
}

/// Whether a text would start with a DOCTYPE declaration that has a DTD, but for a typo: in the keyword, as a few stray
/// bytes before it, or in the end of a comment before it. A template's first lines are no typo.
pub fn has_mistyped_doctype(head: &[u8]) -> bool {
    const MOST_STRAY: usize = 4;
    let rest = after_misc_of_either(head, false);
    if (0..=MOST_STRAY).filter_map(|stray| rest.get(stray..)).any(is_nearly_doctype) {
        return true;
    }

    let misc = &head[..head.len() - after_misc(head, false, drop).len()];
    memmem::find_iter(misc, "<!").any(|at| is_nearly_doctype(&head[at..]) && follows_lost_end(head, at))
}

/// Whether an offset lies in an instruction or a comment whose end is lost or mistyped.
fn follows_lost_end(text: &[u8], at: usize) -> bool {
    let (before, after) = text.split_at(at);
    let open_body = |start: &str, end: &str| {
        let body = &before[memmem::rfind(before, start.as_bytes())? + start.len()..];
        memmem::find(body, end.as_bytes()).is_none().then_some(body)
    };
    // An end behind the next start is that of other markup.
    let has_own_end = |start: &str, end: &str| {
        memmem::find(after, end.as_bytes())
            .is_some_and(|at| memmem::find(&after[..at], start.as_bytes()).is_none())
    };
    if let Some(comment) = open_body("<!--", "-->") {
        return !has_own_end("<!--", "-->") || comment.trim_ascii_end().ends_with(b"->");
    }
    // PHP may print a DOCTYPE, in a block that is longer than the text.
    let is_instruction =
        |body: &[u8]| body.first().is_some_and(u8::is_ascii_alphabetic) && !starts_with_keyword(body, "php");
    let Some(body) = open_body("<?", "?>") else { return false };
    body.starts_with(b"xml ") || (is_instruction(body) && !has_own_end("<?", "?>"))
}

/// Whether a text starts within one key of a DOCTYPE declaration that has a DTD.
fn is_nearly_doctype(text: &[u8]) -> bool {
    let mut splits =
        (DOCTYPE.len() - 1..=DOCTYPE.len() + 1).filter_map(|length| text.split_at_checked(length));
    splits.any(|(keyword, rest)| {
        let keyword = String::from_utf8_lossy(keyword).to_ascii_uppercase();
        if strsim::osa_distance(&keyword, DOCTYPE) > 1 || space_length(rest) == 0 {
            return false;
        }
        let head = DoctypeHead::of(&[DOCTYPE.as_bytes(), rest].concat());
        head.names_dtd() || head.declares_element
    })
}

impl Opening {
    /// `text` comes after the comments and processing instructions.
    pub fn of(text: &[u8]) -> Opening {
        match text {
            _ if starts_with_keyword(text, "<!SGML") => Opening::SgmlDeclaration,
            _ if starts_with_keyword(text, DOCTYPE) => Opening::Doctype(DoctypeHead::of(text)),
            // Both sides may have a DOCTYPE of their own.
            _ if conflict::starts_with_marker(text) => match memmem::find(text, DOCTYPE.as_bytes()) {
                Some(at) => Opening::Doctype(DoctypeHead::of(&text[at..])),
                None => Opening::Tag,
            },
            _ if text.starts_with(b"<![CDATA[") => Opening::Text,
            [b'<', b'!', ..] | [b'%', ..] => Opening::Declarations,
            [b'<', ..] => Opening::Tag,
            [] => Opening::Nothing,
            _ => Opening::Text,
        }
    }
}

impl DoctypeHead {
    /// `text` starts with `<!DOCTYPE`.
    pub fn of(text: &[u8]) -> DoctypeHead {
        const SEARCHED: usize = 8 << 10;
        let length = plain_length(text).unwrap_or(text.len());
        let bytes = &text[..length.min(SEARCHED)];
        // The strict reading is several times as fast.
        let text = std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into);
        let dialect = Dialect::xml(false, false);
        let Some(doctype) = declarations::markup(&text, 0, &dialect).next() else {
            return DoctypeHead::default();
        };

        let mut words = doctype.bare_words(&text);
        let name = words.next().unwrap_or_default().to_owned();
        let is_public = words.next().is_some_and(|word| word.eq_ignore_ascii_case("PUBLIC"));
        let mut literals = doctype.literals.iter().map(|span| &text[span.clone()]);
        let public = if is_public { literals.next().map(squeeze_space) } else { None };

        let has_subset = text[..doctype.span.end].ends_with('[');
        let either = Dialect::either();
        // Most subsets have only entities, and need not be scanned.
        let is_keyword = |at: usize| starts_with_keyword(&text.as_bytes()[at + 1..], "ELEMENT");
        let may_declare = has_subset && memchr::memchr_iter(b'!', text.as_bytes()).any(is_keyword);
        let mut subset = declarations::markup(&text, doctype.span.end, &either);
        let element = may_declare.then(|| subset.find(|markup| markup.kind == MarkupKind::Element)).flatten();
        DoctypeHead {
            name,
            public,
            system: literals.next().map(str::to_owned),
            declares_element: element.is_some(),
            has_tag_flags: element.is_some_and(|element| element.has_tag_flags(&text)),
        }
    }

    /// HTML5's declarations name none.
    pub fn names_dtd(&self) -> bool {
        self.public.is_some() || self.system.as_ref().is_some_and(|system| system != "about:legacy-compat")
    }
}

/// The length, without its `>`, of the DOCTYPE declaration that starts a text, if it plainly has no internal subset.
fn plain_length(text: &[u8]) -> Option<usize> {
    let doctype = &text[..memchr::memchr(b'>', text)?];
    let is_paired = |quote| memchr::memchr_iter(quote, doctype).count().is_multiple_of(2);
    (is_paired(b'"') && is_paired(b'\'') && !doctype.contains(&b'[')).then_some(doctype.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_doctype_in_a_comment_is_none() {
        let text = "<?xml version='1.0'?><!-- <!DOCTYPE old> --><!DOCTYPE r [<!ENTITY a '>'>]><r/>";
        assert_eq!(&text[doctype_span(text).unwrap()], "<!DOCTYPE r [<!ENTITY a '>'>]>");
        assert_eq!(doctype_span("<r><![CDATA[<!DOCTYPE r>]]></r>"), None);
    }

    #[test]
    fn the_head_has_the_identifiers_and_the_first_elements_flags() {
        let head = DoctypeHead::of(b"<!doctype r public '-//A//B  C' \"r>.dtd\" [<!-- <!ELEMENT a EMPTY> --><!element (a|b) - o (c)>");
        let expected = DoctypeHead {
            name: "r".to_owned(),
            public: Some("-//A//B C".to_owned()),
            system: Some("r>.dtd".to_owned()),
            declares_element: true,
            has_tag_flags: true,
        };
        assert_eq!(head, expected);
        for before in ["<!ENTITY a 'b' -- it's c -->", "<?page wide>", "<!-- c -- >"] {
            let text = format!("<!DOCTYPE r [{before}<!ELEMENT r -- root -- - - ANY>]>");
            assert!(DoctypeHead::of(text.as_bytes()).has_tag_flags, "{before}");
        }
        assert!(!DoctypeHead::of(b"<!DOCTYPE o [<!ELEMENT o (o, o)>]>").has_tag_flags);
    }
}
