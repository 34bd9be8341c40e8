//! `<?xml …?>` at the start of a document or an external entity.

use super::chars::{as_str, is_space, space_length};
use super::dialect::Dialect;
use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Fault, Problem, wording};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeclarationOf {
    /// `XMLDecl ::= '<?xml' VersionInfo EncodingDecl? SDDecl? S? '?>'`
    Document,
    /// `TextDecl ::= '<?xml' VersionInfo? EncodingDecl S? '?>'`, in a document of the given version.
    Entity { xml11: bool },
}

#[derive(Clone, Debug, Default)]
pub struct XmlDeclaration {
    /// In bytes; 0 if there is none.
    pub length: usize,
    pub xml11: bool,
    pub encoding: Option<String>,
    pub standalone: bool,
}

pub fn is_present(text: &[u8]) -> bool {
    text.strip_prefix(b"<?xml")
        .and_then(|rest| rest.first())
        .is_some_and(|&next| is_space(next) || next == b'?')
}

fn fault(at: usize, message: impl Into<String>) -> Fault {
    (
        at,
        Problem::new(Code::XML_DECLARATION, message)
            .help(r#"a full one reads `<?xml version="1.0" encoding="UTF-8"?>`"#),
    )
}

/// `S name Eq ('"' value '"' | "'" value "'")`, if `name` comes next. Gives the value and its offset.
fn setting<'a>(text: &'a [u8], at: &mut usize, name: &str) -> Result<Option<(usize, &'a [u8])>, Fault> {
    let start = *at + space_length(&text[*at..]);
    if !text[start..].starts_with(name.as_bytes()) {
        return Ok(None);
    }
    if start == *at {
        return Err(fault(start, format!("a space is missing before `{name}`")));
    }
    let equals = start + name.len() + space_length(&text[start + name.len()..]);
    if text.get(equals) != Some(&b'=') {
        return Err(fault(
            equals,
            format!("expected `=` after `{name}`, found {}", wording::found(&text[equals..])),
        ));
    }
    let open = equals + 1 + space_length(&text[equals + 1..]);
    let unquoted = || fault(open, format!("the value of `{name}` must stand in matching quotes"));
    let quote = text.get(open).filter(|quote| b"\"'".contains(quote)).ok_or_else(unquoted)?;
    let length = text[open + 1..].iter().position(|byte| b"\"'<>".contains(byte)).ok_or_else(unquoted)?;
    *at = open + length + 2;
    if text[*at - 1] == *quote { Ok(Some((open + 1, &text[open + 1..*at - 1]))) } else { Err(unquoted()) }
}

pub fn parse(text: &[u8], role: DeclarationOf) -> Result<XmlDeclaration, Fault> {
    let mut declaration = XmlDeclaration::default();
    if !is_present(text) {
        return Ok(declaration);
    }
    let shown = |value| wording::short(as_str(value));
    let mut at = "<?xml".len();
    match setting(text, &mut at, "version")? {
        Some((place, b"1.1")) if role == (DeclarationOf::Entity { xml11: false }) => {
            let problem =
                Problem::new(Code::XML_DECLARATION, "an XML 1.0 document cannot load an XML 1.1 entity");
            return Err((place, problem));
        }
        Some((_, [b'1', b'.', minor @ ..])) if !minor.is_empty() && minor.iter().all(u8::is_ascii_digit) => {
            declaration.xml11 = minor == b"1";
        }
        Some((place, other)) => {
            return Err(fault(place, format!("`{}` is not a version of XML", shown(other))));
        }
        None if role == DeclarationOf::Document => {
            return Err(fault(at, "the XML declaration must start with `version`"));
        }
        None => {}
    }
    match setting(text, &mut at, "encoding")? {
        Some((place, name)) => {
            let in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
            if !name.first().is_some_and(u8::is_ascii_alphabetic) || !name.iter().all(in_name) {
                return Err(fault(place, format!("`{}` is not the name of an encoding", shown(name))));
            }
            declaration.encoding = Some(as_str(name).to_owned());
        }
        None if role != DeclarationOf::Document => {
            return Err(fault(
                at,
                "the text declaration of a DTD or external entity must name its `encoding`",
            ));
        }
        None => {}
    }
    match setting(text, &mut at, "standalone")? {
        Some((place, _)) if role != DeclarationOf::Document => {
            return Err(fault(place, "only a document can say `standalone`, not a DTD or external entity"));
        }
        Some((_, answer @ (b"yes" | b"no"))) => declaration.standalone = answer == b"yes",
        Some((place, _)) => return Err(fault(place, "`standalone` must be `yes` or `no`")),
        None => {}
    }
    at += space_length(&text[at..]);
    if !text[at..].starts_with(b"?>") {
        return Err(fault(
            at,
            format!("expected `?>` to end the declaration, found {}", wording::found(&text[at..])),
        ));
    }
    Ok(XmlDeclaration { length: at + 2, ..declaration })
}

/// `PITarget ::= Name - (('X' | 'x') ('M' | 'm') ('L' | 'l'))`, and white space or `?>` after it.
///
/// `text` starts after the `<?`. Gives the target's length.
pub fn instruction_target(text: &[u8], dialect: &Dialect, limits: &Limits) -> Result<usize, Problem> {
    let (target, rest) = text.split_at(dialect.name_length(text));
    limits.check(Limit::NameLength, target.len())?;
    let malformed =
        |wanted| Problem::new(Code::MARKUP, format!("expected {wanted}, found {}", wording::found(rest)));
    match target {
        [] => Err(malformed("the target of a processing instruction")),
        b"xml" => Err(Problem::new(
            Code::XML_DECLARATION,
            "the XML declaration is not at the very start of the file",
        )
        .help("remove what stands before it, even a blank line, a space or a comment")),
        _ if target.eq_ignore_ascii_case(b"xml") => {
            Err(Problem::new(Code::XML_DECLARATION, format!("`<?{}` is reserved", as_str(target)))
                .help("the XML declaration is written `<?xml`, at the very start of the file"))
        }
        _ if !rest.starts_with(b"?>") && space_length(rest) == 0 => Err(malformed("white space or `?>`")),
        _ if dialect.namespaces && target.contains(&b':') => {
            Err(Problem::new(Code::NAMESPACE, "the target of a processing instruction may not hold a colon"))
        }
        _ => Ok(target.len()),
    }
}
