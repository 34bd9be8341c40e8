//! Findings as plain data.

mod code;
pub(crate) mod detail;
pub(crate) mod entity_use;
pub(crate) mod evidence;
pub(crate) mod html_names;
pub(crate) mod limits;
mod names;
mod reporter;
pub(crate) mod shared;
pub(crate) mod wording;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub use code::{Code, Severities, Severity, UnknownName};
pub(crate) use detail::Detail;
pub use evidence::Evidence;
pub use reporter::Outcome;
pub(crate) use reporter::Reporter;

/// A place in a file. Lines and columns start at 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The file, as it was named or reached.
    pub file: Arc<Path>,
    /// The line.
    pub line: u64,
    /// The column.
    pub column: u64,
    /// The text around the place, if [`Rules::excerpts`](crate::Rules::excerpts) asked for it.
    pub excerpt: Option<Excerpt>,
}

impl Place {
    pub(crate) fn new(file: Arc<Path>, line: u64, column: u64) -> Place {
        Place { file, line, column, excerpt: None }
    }

    pub(crate) fn start_of(file: &Path) -> Place {
        Place::new(file.into(), 1, 1)
    }
}

/// A bounded piece of one line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Excerpt {
    /// The text. It may hold control characters.
    pub text: String,
    /// The bytes of `text` that the place covers.
    pub range: Range<usize>,
    /// Whether the line goes on after `text`.
    pub continues: bool,
}

impl Excerpt {
    /// How many bytes are kept on each side of a place.
    pub(crate) const REACH: usize = 100;

    /// Cuts the excerpt for `length` bytes at `at` out of UTF-8 text.
    pub(crate) fn cut(text: &[u8], at: usize, length: usize) -> Excerpt {
        let boundary = |mut index: usize| {
            while text.get(index).is_some_and(|byte| byte & 0xC0 == 0x80) {
                index += 1;
            }
            index.min(text.len())
        };
        let at = boundary(at);
        let low = boundary(at.saturating_sub(Self::REACH));
        let start = memchr::memrchr(b'\n', &text[low..at]).map_or(low, |found| low + found + 1);
        let high = boundary(at + Self::REACH);
        let end = memchr::memchr(b'\n', &text[at..high]).map_or(high, |found| at + found);
        Excerpt {
            text: String::from_utf8_lossy(&text[start..end]).into_owned(),
            range: at - start..boundary(at + length).min(end) - start,
            continues: text.get(end).is_some_and(|&byte| byte != b'\n'),
        }
    }
}

/// Another place that matters to a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Related {
    /// Where.
    pub place: Place,
    /// What it has to do with the finding.
    pub message: String,
}

/// Whether a nondeterministic content model has a deterministic equivalent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rewrite {
    /// This model, in DTD syntax, is deterministic and accepts the same sequences.
    Found(String),
    /// No deterministic model accepts the same sequences.
    Impossible,
    /// The search was given up.
    TooLarge,
}

/// One piece of a file's text, and what to put in its place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// The first character to replace.
    pub start: Place,
    /// The first character to keep, in the same file.
    pub end: Place,
    /// The new text, with `\n` for line ends.
    pub replacement: String,
    /// The text that it replaces, and the name of the file's encoding.
    pub(crate) replaced: String,
    pub(crate) encoding: &'static str,
    /// XML 1.1 has more characters that end a line.
    pub(crate) is_xml11: bool,
    /// Where the new text starts and ends in the file, if it is moved from there.
    pub(crate) source: Option<Box<[Place; 2]>>,
}

/// One way to remove a finding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repair {
    /// What it does, such as "wrap the text in `<para>`".
    pub message: String,
    /// Whether it is the only likely repair, and leaves what the document says as it is.
    pub safe: bool,
    /// All in one file and in order, for [`Fix::apply_all`]. None overlap, and no two start at one place.
    pub edits: Vec<Fix>,
}

/// Something that is wrong, where, and what to do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The kind.
    pub code: Code,
    /// How much it counts.
    pub severity: Severity,
    /// Where a person would edit.
    pub place: Place,
    /// What is wrong. Text quoted from a document may hold control characters.
    pub message: String,
    /// What to do.
    pub help: Option<String>,
    /// The element type that it is about.
    pub element: Option<String>,
    /// Other places that matter.
    pub related: Vec<Related>,
    /// A shortest sequence of children that shows the fault.
    pub witness: Option<Vec<String>>,
    /// The names that could have come here.
    pub expected: Option<Vec<String>>,
    /// The search for a deterministic model.
    pub rewrite: Option<Rewrite>,
    /// For a content model, an edit that leaves the DTD's meaning as it was. It is among `fixes` too.
    pub fix: Option<Fix>,
    /// The ways to remove it, best first.
    pub fixes: Vec<Repair>,
    /// For a `compat/` error, a document that the old DTD accepts and the new one rejects.
    pub example: Option<String>,
    /// Whether it is about a DTD or a catalog, so that every document that uses these reports it again.
    pub shared: bool,
    pub(crate) detail: Option<Box<Detail>>,
    /// For a finding without a detail, the name that it is about beside its element.
    pub(crate) name: Option<Box<str>>,
    /// The start tag of the element that it finds to be left open.
    pub(crate) unclosed: Option<Box<Place>>,
    /// Its cause is a mistake in the text of a DTD, and so its repairs are made there.
    pub(crate) is_mended_in_dtd: bool,
}

impl Finding {
    pub(crate) fn new(code: Code, place: Place, message: impl Into<String>) -> Finding {
        Finding {
            code,
            severity: code.default_severity().unwrap_or(Severity::Warning),
            place,
            message: message.into(),
            help: None,
            element: None,
            related: Vec::new(),
            witness: None,
            expected: None,
            rewrite: None,
            fix: None,
            fixes: Vec::new(),
            example: None,
            shared: false,
            detail: None,
            name: None,
            unclosed: None,
            is_mended_in_dtd: false,
        }
    }

    /// The names that it is about. A baseline stores them, so they stay the same from release to release.
    pub(crate) fn names(&self) -> Vec<String> {
        match self.detail() {
            Some(detail) => detail.names(),
            None => self.element.iter().cloned().chain(self.name.as_deref().map(str::to_owned)).collect(),
        }
    }

    pub(crate) fn detail(&self) -> Option<&Detail> {
        self.detail.as_deref()
    }

    /// Makes the message, the help and the expected names from a detail.
    pub(crate) fn set_detail(&mut self, detail: Detail) {
        self.message = detail.message();
        self.help = detail.help();
        self.expected = detail.expected().map(<[String]>::to_vec);
        self.detail = Some(Box::new(detail));
    }

    pub(crate) fn add_help(&mut self, line: impl Into<String>) {
        self.help = wording::lines([self.help.take(), Some(line.into())]);
    }

    pub(crate) fn help(mut self, help: impl Into<Option<String>>) -> Finding {
        self.help = help.into();
        self
    }

    pub(crate) fn about(mut self, element: &str) -> Finding {
        self.element = Some(element.to_owned());
        self
    }

    pub(crate) fn related(mut self, place: Place, message: impl Into<String>) -> Finding {
        self.related.push(Related { place, message: message.into() });
        self
    }

    /// Without this, a message could quote a name or value that looks right.
    pub(crate) fn name_invisible_character(&mut self) {
        let mut unseen = self.message.chars().filter(|c| !c.is_ascii() && !c.is_control());
        if let Some(name) = unseen.find_map(wording::invisible).filter(|name| !self.message.contains(name)) {
            self.message = format!("{}; it holds {name}", self.message);
        }
    }

    pub(crate) fn places_mut(&mut self) -> impl Iterator<Item = &mut Place> {
        let related = self.related.iter_mut().map(|related| &mut related.place);
        std::iter::once(&mut self.place).chain(related).chain(self.unclosed.as_deref_mut())
    }
}

/// A problem at a byte offset in the text that was being read.
pub(crate) type Fault = (usize, Problem);

/// A finding that has no place yet: the layer that saw the fault does not know where it is.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub code: Code,
    pub message: String,
    pub help: Option<String>,
    pub detail: Option<Box<Detail>>,
    pub name: Option<Box<str>>,
}

impl Problem {
    pub fn new(code: Code, message: impl Into<String>) -> Problem {
        Problem { code, message: message.into(), help: None, detail: None, name: None }
    }

    pub fn of(code: Code, detail: Detail) -> Problem {
        let message = detail.message();
        Problem { code, message, help: detail.help(), detail: Some(Box::new(detail)), name: None }
    }

    pub fn naming(mut self, name: &str) -> Problem {
        self.name = Some(name.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Problem {
        self.help = Some(help.into());
        self
    }

    pub fn or_help(mut self, help: Option<String>) -> Problem {
        self.help = self.help.or(help);
        self
    }

    pub fn at(self, place: Place) -> Finding {
        let expected = self.detail.as_ref().and_then(|detail| detail.expected()).map(<[String]>::to_vec);
        Finding {
            expected,
            detail: self.detail,
            name: self.name,
            help: self.help,
            ..Finding::new(self.code, place, self.message)
        }
    }
}
