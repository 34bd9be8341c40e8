//! What a finding is about, as data, and the words that are made from it.
//!
//! Code that must know more of a finding than its [`Code`](super::Code) matches on its [`Detail`]. Nothing reads a
//! message.

use std::path::PathBuf;

use super::html_names;
use super::wording::{self, quoted, short, tag};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Detail {
    Content(ContentDetail),
    UndeclaredAttribute {
        element: String,
        name: String,
        declared: Vec<String>,
    },
    UnfitValue {
        element: String,
        name: String,
        value: String,
        allowed: Allowed,
    },
    MissingAttribute {
        element: String,
        name: String,
        /// Why it may not be left out.
        reason: &'static str,
        kind: String,
    },
    DanglingReference {
        id: String,
        nearest: Option<String>,
    },
    UndeclaredEntity {
        name: String,
        nearest: Option<String>,
    },
    /// The file, or else this entity, ends before some markup does.
    TextEnds {
        entity: Option<String>,
        inside: String,
    },
    MergeConflict,
    /// `identifier` is in words, with its quotes.
    Unresolved {
        identifier: String,
        cause: Option<CommonCause>,
    },
    Guessed(Guessed),
    /// A new DTD rejects what an old one accepts.
    Incompatible {
        subject: ChangedKind,
        name: String,
        change: String,
    },
}

/// What many identifiers may be missing for, so that it can be said once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CommonCause {
    /// This standard is not in the cache.
    NotFetched(&'static str),
    NoConnection,
}

/// All that one catalog resolves is one guess, so that it is said once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Guessed {
    Catalog(PathBuf),
    File { identifier: String, file: PathBuf },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangedKind {
    Element,
    Entity,
    Notation,
}

/// Something that does not fit what an element may hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContentDetail {
    pub parent: String,
    pub misfit: Misfit,
    pub expected: Option<Expected>,
    /// A guess at the repair.
    pub hint: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Misfit {
    Undeclared {
        child: String,
    },
    NeverAllowed {
        child: String,
        /// An element further out that is to blame, since those inside could have ended.
        outer: Option<String>,
    },
    MissingBefore {
        child: String,
        missing: MissingChildren,
    },
    EndsEarly {
        missing: MissingChildren,
    },
    Repeated {
        child: String,
    },
    /// The child and the one before it are alternatives.
    Excluded {
        child: String,
        previous: String,
    },
    TooLate {
        child: String,
        previous: Option<String>,
    },
    Text {
        what: String,
        is_allowed_elsewhere: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MissingChildren {
    AllOf(Vec<String>),
    OneOf(Vec<String>),
    Unknown,
}

/// What could have come instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expected {
    pub names: Vec<String>,
    pub may_end: bool,
}

/// The values that an attribute takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Allowed {
    Listed(Vec<String>),
    OfType {
        keyword: &'static str,
        is_list: bool,
        form: &'static str,
    },
    /// The value would fit this type but for a colon, which namespaces forbid there.
    WithoutColon {
        keyword: &'static str,
    },
}

impl Detail {
    pub fn message(&self) -> String {
        match self {
            Detail::Content(content) => content.message(),
            Detail::UndeclaredAttribute { element, name, .. } => {
                format!("the attribute `{}` is not declared for {}", short(name), tag(element))
            }
            Detail::UnfitValue { element, name, value, allowed: Allowed::WithoutColon { keyword } } => {
                format!(
                    "the attribute `{name}` of {} cannot be {}: with namespaces, the type {keyword} allows no colon",
                    tag(element),
                    quoted(value)
                )
            }
            Detail::UnfitValue { element, name, value, .. } => {
                let shown = if value.is_empty() { "empty".to_owned() } else { quoted(value) };
                format!("the attribute `{name}` of {} cannot be {shown}", tag(element))
            }
            Detail::MissingAttribute { element, name, .. } => {
                format!("{} is missing the attribute `{name}`", tag(element))
            }
            Detail::DanglingReference { id, .. } => format!("no element has the ID `{}`", short(id)),
            Detail::UndeclaredEntity { name, .. } => {
                format!("the entity `&{};` is not declared", short(name))
            }
            Detail::TextEnds { entity: None, inside } => format!("the file ends inside {inside}"),
            Detail::TextEnds { entity: Some(name), inside } => {
                format!("the entity `&{name};` ends inside {inside}")
            }
            Detail::MergeConflict => "this line marks a merge conflict that is not resolved".to_owned(),
            Detail::Unresolved { identifier, .. } => format!("cannot find {identifier}"),
            Detail::Guessed(Guessed::Catalog(catalog)) => {
                format!(
                    "identifiers are resolved through the catalog `{}`, which nothing names",
                    catalog.display()
                )
            }
            Detail::Guessed(Guessed::File { identifier, file }) => {
                format!("{identifier} is taken to be `{}`", file.display())
            }
            Detail::Incompatible { subject, name, change } => match subject {
                ChangedKind::Element => format!("`{name}` {change}"),
                ChangedKind::Entity => format!("the entity `{name}` {change}"),
                ChangedKind::Notation => format!("the notation `{name}` {change}"),
            },
        }
    }

    pub fn help(&self) -> Option<String> {
        wording::lines([self.suggestion(), self.background()])
    }

    /// A guess at what to do. A repair takes its place.
    fn suggestion(&self) -> Option<String> {
        match self {
            Detail::Content(content) => content.hint.clone(),
            Detail::UndeclaredAttribute { element, name, .. } if is_reserved(name) => Some(format!(
                "a DTD must declare even this attribute: `<!ATTLIST {element} {name} CDATA #IMPLIED>`"
            )),
            Detail::UndeclaredAttribute { element, name, .. } if names_schema(name) => Some(format!(
                "it names an XML Schema, which dtdkit does not read; remove it, or declare it: `<!ATTLIST {element} {name} CDATA #IMPLIED>`"
            )),
            Detail::UndeclaredAttribute { name, declared, .. } => {
                wording::did_you_mean(name, declared.iter().map(String::as_str))
            }
            Detail::UnfitValue { value, allowed: Allowed::Listed(values), .. } => {
                wording::did_you_mean(value, values.iter().map(String::as_str))
            }
            Detail::UnfitValue { .. }
            | Detail::Unresolved { .. }
            | Detail::Guessed(_)
            | Detail::Incompatible { .. } => None,
            Detail::MissingAttribute { name, reason, kind, .. } => {
                Some(format!("{reason}; add `{name}=\"…\"`, of type {}", short(kind)))
            }
            Detail::DanglingReference { nearest, .. } => {
                nearest.as_ref().map(|id| format!("did you mean `{id}`?"))
            }
            Detail::UndeclaredEntity { name, nearest } => {
                Some(match (html_names::code_point(name), nearest) {
                    (Some(number), _) => {
                        format!("it is not built in here: write `&#{number};`, or declare it in the DTD")
                    }
                    (None, Some(near)) => format!("did you mean `&{near};`?"),
                    (None, None) => {
                        "declare it in the DTD, or write `&amp;` if an ampersand is meant".to_owned()
                    }
                })
            }
            Detail::TextEnds { entity: None, .. } => Some("close it".to_owned()),
            Detail::TextEnds { .. } => Some("what starts in an entity must end in it".to_owned()),
            Detail::MergeConflict => Some(
                "keep the lines that are right, and remove the `<<<<<<<`, `=======` and `>>>>>>>` lines"
                    .to_owned(),
            ),
        }
    }

    /// What the DTD allows here, which holds whatever repair is offered.
    pub fn background(&self) -> Option<String> {
        match self {
            Detail::Content(ContentDetail { parent, expected: Some(expected), .. }) => {
                Some(wording::expected(expected.may_end.then_some(parent), &expected.names))
            }
            Detail::UndeclaredAttribute { name, .. } if is_reserved(name) => None,
            Detail::UndeclaredAttribute { element, declared, .. } if declared.is_empty() => {
                Some(format!("{} takes no attributes", tag(element)))
            }
            Detail::UndeclaredAttribute { declared, .. } if self.suggestion().is_none() => {
                Some(format!("it takes {}", wording::list(declared.iter().map(|name| quoted(name)), "and")))
            }
            Detail::UnfitValue { allowed: Allowed::Listed(values), .. } => {
                Some(format!("expected {}", wording::list(values.iter().map(|value| quoted(value)), "or")))
            }
            Detail::UnfitValue { allowed: Allowed::OfType { keyword, is_list, form }, .. } => {
                let count = if *is_list { "one or more words, each" } else { "one word," };
                Some(format!("its type is {keyword}: {count} {form}"))
            }
            Detail::UnfitValue { allowed: Allowed::WithoutColon { .. }, .. } => {
                Some("write `-`, `.` or `_` in its place, also where the name is referred to".to_owned())
            }
            Detail::TextEnds { entity: None, .. } => {
                Some("if more than that is missing, the file was cut off".to_owned())
            }
            _ => None,
        }
    }

    /// The names or values that could have come here.
    pub fn expected(&self) -> Option<&[String]> {
        match self {
            Detail::Content(content) => Some(&content.expected.as_ref()?.names),
            Detail::UnfitValue { allowed: Allowed::Listed(values), .. } => Some(values),
            _ => None,
        }
    }
}

/// Whether an attribute means something to every XML processor.
fn is_reserved(attribute: &str) -> bool {
    attribute.starts_with("xml:") || attribute.split(':').next() == Some("xmlns")
}

fn names_schema(attribute: &str) -> bool {
    matches!(attribute.split_once(':'), Some((_, "schemaLocation" | "noNamespaceSchemaLocation")))
}

impl ContentDetail {
    fn message(&self) -> String {
        let parent = tag(&self.parent);
        match &self.misfit {
            Misfit::Undeclared { child } => format!("the element {} is not declared", tag(child)),
            Misfit::NeverAllowed { child, outer: None } => {
                format!("{} is not allowed in {parent}", tag(child))
            }
            Misfit::NeverAllowed { child, outer: Some(outer) } => {
                format!("{} is not allowed in {}, nor in the {parent} there", tag(child), tag(outer))
            }
            Misfit::MissingBefore { child, missing } => {
                format!("{parent} is missing {} before {}", missing.words(), tag(child))
            }
            Misfit::EndsEarly { missing } => {
                format!("{parent} ends too early: it is missing {}", missing.words())
            }
            Misfit::Repeated { child } => format!("{parent} has one {} too many", tag(child)),
            Misfit::Excluded { child, previous } => {
                format!("{} is one too many: {parent} cannot have both it and {}", tag(child), tag(previous))
            }
            Misfit::TooLate { child, previous: None } => {
                format!("{} is out of order in {parent}", tag(child))
            }
            Misfit::TooLate { child, previous: Some(previous) } => {
                format!(
                    "{} is out of order in {parent}: it cannot come after this {}",
                    tag(child),
                    tag(previous)
                )
            }
            Misfit::Text { what, is_allowed_elsewhere: true } => {
                format!("{what} is not allowed at this place in {parent}")
            }
            Misfit::Text { what, .. } => {
                format!("{what} is not allowed in {parent}, which holds only elements")
            }
        }
    }
}

impl MissingChildren {
    fn words(&self) -> String {
        let tags = |names: &[String], joint| wording::list(names.iter().map(|name| tag(name)), joint);
        match self {
            MissingChildren::AllOf(names) => tags(names, "and"),
            MissingChildren::OneOf(names) => format!("one of {}", tags(names, "or")),
            MissingChildren::Unknown => "more children".to_owned(),
        }
    }
}
