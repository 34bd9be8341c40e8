//! Writes declarations that read back as they were meant.

use std::fmt::Write as _;
use std::path::Path;

use super::{EntityValue, Presence};
use crate::fs::paths::{absolute, normalize, written_from};
use crate::model::wrap;
use crate::resolve::location::is_relative;
use crate::resolve::{ExternalId, Request};
use crate::syntax::dialect::Dialect;
use crate::syntax::reference::{RECORD_END, RECORD_START};

/// One attribute of a list, with its type and default in DTD syntax.
pub struct Definition {
    pub name: String,
    pub kind: String,
    pub default: String,
}

impl std::fmt::Display for Definition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {} {}", self.name, self.kind, self.default)
    }
}

/// `head` is the name, in SGML with the tag flags.
pub fn element(head: &str, content: &str) -> String {
    let start = format!("<!ELEMENT {head} ");
    format!("{start}{}>\n", wrap(content, start.chars().count()))
}

/// `(#PCDATA | a | b)*`, with each name once.
pub fn mixed_content<'n>(names: impl IntoIterator<Item = &'n str>) -> String {
    let mut listed = hashbrown::HashSet::new();
    let others: String =
        names.into_iter().filter(|&name| listed.insert(name)).flat_map(|name| [" | ", name]).collect();
    if others.is_empty() { "(#PCDATA)".to_owned() } else { format!("(#PCDATA{others})*") }
}

/// Empty if there is no definition.
pub fn attribute_list(element: &str, definitions: &[Definition]) -> String {
    let width = definitions.iter().map(|one| one.name.chars().count()).max().unwrap_or(0).min(24);
    let line = |one: &Definition| format!("\n  {:width$} {} {}", one.name, one.kind, one.default);
    match definitions {
        [] => String::new(),
        [only] => format!("<!ATTLIST {element} {only}>\n"),
        _ => format!("<!ATTLIST {element}{}>\n", definitions.iter().map(line).collect::<String>()),
    }
}

pub fn presence(presence: &Presence, dialect: &Dialect) -> String {
    let quoted = |value: &str| literal(value, dialect, |c, _| "<&\t\n\r".contains(c));
    match presence {
        Presence::Default(value) => quoted(value),
        Presence::Fixed(value) => format!("#FIXED {}", quoted(value)),
        keyword => keyword.to_string(),
    }
}

/// What follows an entity's name. A relative path is written as a file in `folder` must write it.
pub fn entity_value(value: &EntityValue, dialect: &Dialect, folder: &Path) -> String {
    let file = |request: &Request| external_id(&seen_from(folder, request));
    match value {
        EntityValue::Text { text, .. } => entity_text(text, dialect),
        EntityValue::Data { text, is_sdata } => {
            format!("{} {}", if *is_sdata { "SDATA" } else { "CDATA" }, entity_text(text, dialect))
        }
        EntityValue::Instruction(text) => {
            format!("PI {}", entity_text(&text["<?".len()..text.len() - 1], dialect))
        }
        EntityValue::File(request) => file(request),
        EntityValue::Subdocument(request) => format!("{} SUBDOC", file(request)),
        EntityValue::Unparsed(unparsed) => {
            let tokens = &unparsed.data_attributes;
            let attributes =
                if tokens.is_empty() { String::new() } else { format!(" [{}]", tokens.join(" ")) };
            format!("{} {} {}{attributes}", file(&unparsed.request), unparsed.keyword, unparsed.notation)
        }
    }
}

/// The literal whose replacement text is `text`. References to general entities pass through a literal untouched.
pub fn entity_text(text: &str, dialect: &Dialect) -> String {
    let starts_reference = |rest: &str| {
        let length = dialect.name_length(rest.as_bytes());
        length > 0 && rest[length..].starts_with(';') && rest[..length].is_ascii()
    };
    literal(text, dialect, |c, rest| c == '%' || (c == '&' && !starts_reference(rest)))
}

/// Quotes a text. `is_markup` gets each character with what follows it.
fn literal(text: &str, dialect: &Dialect, is_markup: impl Fn(char, &str) -> bool) -> String {
    let quote = if text.contains('"') && !text.contains('\'') { '\'' } else { '"' };
    let mut literal = String::from(quote);
    for (index, c) in text.char_indices() {
        // An SGML file does not name its encoding.
        let is_legible =
            c.is_ascii_graphic() || " \t\n".contains(c) || (c.is_alphanumeric() && !dialect.is_sgml());
        match c {
            RECORD_START if dialect.is_sgml() => literal += "&#RS;",
            RECORD_END if dialect.is_sgml() && !is_markup(c, "") => literal += "&#RE;",
            _ if is_legible && c != quote && !is_markup(c, &text[index + c.len_utf8()..]) => literal.push(c),
            _ => _ = write!(literal, "&#{};", u32::from(c)),
        }
    }
    literal.push(quote);
    literal
}

pub fn external_id(id: &ExternalId) -> String {
    let quoted =
        |text: &String| if text.contains('"') { format!(" '{text}'") } else { format!(" \"{text}\"") };
    let keyword = if id.public.is_some() { "PUBLIC" } else { "SYSTEM" };
    format!("{keyword}{}", id.public.iter().chain(&id.system).map(quoted).collect::<String>())
}

fn seen_from(folder: &Path, request: &Request) -> ExternalId {
    let whole = |folder: &Path| normalize(&absolute(&Path::new(".").join(folder)));
    let mut id = request.id.clone();
    if let Some(system) = id.system.as_mut().filter(|system| is_relative(system) && !system.is_empty()) {
        let way = written_from(&whole(folder), &whole(&request.folder));
        if way != "." {
            *system = format!("{}/{system}", way.replace('%', "%25").replace('#', "%23").replace('"', "%22"));
        }
    }
    id
}
