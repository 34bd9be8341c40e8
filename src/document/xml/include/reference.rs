//! What the attributes of an include element ask for.

use super::misuse;
use crate::diagnostic::{Problem, wording};
use crate::document::pointer::Pointer;
use crate::document::xml::scope::TagAttribute;
use crate::dtd::Grammar;
use crate::resolve::location::readings;

pub struct IncludeTarget {
    /// Empty for the document that holds the include.
    pub href: String,
    pub parse: Parse,
}

pub enum Parse {
    Xml { pointer: Option<Pointer> },
    Text { encoding: Option<String> },
}

impl IncludeTarget {
    /// XInclude 1.0, section 3.1.
    pub fn read(attributes: &[TagAttribute], grammar: &Grammar) -> Result<IncludeTarget, Problem> {
        let value = |name: &str| {
            let attribute = attributes.iter().find(|attribute| attribute.name == name)?;
            Some(attribute.normal_value(grammar).into_owned())
        };
        let href = value("href").unwrap_or_default();
        check_href(&href)?;
        for header in ["accept", "accept-language"] {
            if value(header).is_some_and(|value| value.bytes().any(|byte| !(b' '..=b'~').contains(&byte))) {
                return Err(misuse(format!("`{header}` may hold only printable ASCII")));
            }
        }

        let parse = match (value("parse").as_deref().unwrap_or("xml"), value("xpointer")) {
            ("xml", None) if href.is_empty() => {
                return Err(
                    misuse("the include names nothing").help("give it an `href`, an `xpointer` or both")
                );
            }
            ("xml", None) => Parse::Xml { pointer: None },
            ("xml", Some(text)) => Parse::Xml { pointer: Some(Pointer::parse(&text, &grammar.dialect)?) },
            ("text", None) => Parse::Text { encoding: value("encoding") },
            ("text", Some(_)) => {
                return Err(misuse("a pointer cannot select from text").help("remove `xpointer` or `parse`"));
            }
            (other, _) => {
                let message = format!("`parse` cannot be `{}`", wording::short(other));
                return Err(misuse(message).help("expected `xml` or `text`"));
            }
        };
        Ok(IncludeTarget { href, parse })
    }
}

fn check_href(href: &str) -> Result<(), Problem> {
    if let Some((_, fragment)) = href.split_once('#') {
        let help =
            format!("write `xpointer=\"{}\"`, or `%23` for a `#` in a file's name", wording::short(fragment));
        return Err(misuse("the `href` of an include may not have a fragment").help(help));
    }

    // A path may be a file's name as it stands, as in system identifiers.
    let is_escape = |after: &str| after.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    if !href.split('%').skip(1).all(is_escape) && readings("".as_ref(), href).is_empty() {
        let problem = misuse(format!("`{}` is not a URI", wording::short(href)));
        return Err(problem.help("a `%` takes two hexadecimal digits; write `%25` for the sign itself"));
    }
    Ok(())
}
