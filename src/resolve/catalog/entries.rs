//! The entries of one catalog, and what they say to a query.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::fs::files::Files;
use crate::resolve::location::Location;
use crate::text::file::TextFile;

const SYSTEM_KINDS: [EntryKind; 4] =
    [EntryKind::System, EntryKind::RewriteSystem, EntryKind::SystemSuffix, EntryKind::DelegateSystem];
const URI_KINDS: [EntryKind; 4] =
    [EntryKind::Uri, EntryKind::RewriteUri, EntryKind::UriSuffix, EntryKind::DelegateUri];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EntryKind {
    System,
    RewriteSystem,
    SystemSuffix,
    DelegateSystem,
    Uri,
    RewriteUri,
    UriSuffix,
    DelegateUri,
    Public,
    DelegatePublic,
    Doctype,
    Entity,
    ParameterEntity,
    DtdDeclaration,
    SgmlDeclaration,
    Next,
}

impl EntryKind {
    /// The start of the TR 9401 entry for a document type or an entity of this name.
    pub fn entry_by_name(self, name: &str) -> String {
        match self {
            EntryKind::Doctype => format!("DOCTYPE {name}"),
            EntryKind::ParameterEntity => format!("ENTITY %{name}"),
            _ => format!("ENTITY {name}"),
        }
    }
}

pub struct CatalogEntry {
    pub kind: EntryKind,
    key: String,
    target: String,
    base: Arc<Location>,
    /// Whether it applies although a system identifier was given: `prefer="public"`, or `OVERRIDE YES`.
    overrides: bool,
    pub offset: usize,
    /// The target of an entry that names a catalog, which every lookup passes.
    catalog: OnceLock<Arc<Location>>,
}

pub struct Catalog {
    pub file: TextFile,
    pub entries: Vec<CatalogEntry>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Query<'a> {
    pub public: Option<&'a str>,
    pub system: Option<&'a str>,
    /// Match `system` against the entries for URIs, as libxml2 does when nothing else matches.
    pub as_uri: bool,
    /// For TR 9401's entries by name.
    pub name: Option<(EntryKind, &'a str)>,
    /// Asks for the SGML declaration of a document with this public identifier.
    pub wants_declaration: bool,
}

pub struct Match {
    pub location: Location,
    /// A `rewriteSystem` entry matched, and the rest of the identifier climbs out of its folder.
    pub climbs: bool,
    /// The offset of the entry in its catalog.
    pub offset: usize,
    pub catalog: Option<Arc<Path>>,
}

pub enum Answer<'c, 'q> {
    Match(Match),
    Delegate(Vec<&'c CatalogEntry>, Query<'q>),
    None,
}

impl CatalogEntry {
    pub fn new(
        kind: EntryKind,
        key: String,
        target: &str,
        base: Arc<Location>,
        overrides: bool,
        offset: usize,
    ) -> CatalogEntry {
        CatalogEntry {
            kind,
            key,
            target: target.to_owned(),
            base,
            overrides,
            offset,
            catalog: OnceLock::new(),
        }
    }

    /// The whole public or system identifier that it is for.
    pub fn identifier(&self) -> Option<&str> {
        matches!(self.kind, EntryKind::Public | EntryKind::System).then_some(&self.key)
    }

    pub fn names_catalog(&self) -> bool {
        use EntryKind::{DelegatePublic, DelegateSystem, DelegateUri, Next};
        matches!(self.kind, Next | DelegatePublic | DelegateSystem | DelegateUri)
    }

    pub fn catalog(&self, files: &Files) -> Arc<Location> {
        self.catalog.get_or_init(|| Arc::new(self.base.join(&self.target, files))).clone()
    }

    pub fn matched(&self, rest: &str, files: &Files) -> Match {
        let climbs = percent_encoding::percent_decode_str(rest).decode_utf8_lossy().contains("..");
        // A prefix is resolved before the rest is appended, so `.` and `..` are folders.
        let is_folder = matches!(self.target.rsplit('/').next(), Some("." | ".."));
        let joint = if is_folder { "/" } else { "" };
        Match {
            location: self.base.join(&format!("{}{joint}{rest}", self.target), files),
            climbs,
            offset: self.offset,
            catalog: None,
        }
    }
}

impl Catalog {
    pub fn of_kind(&self, kind: EntryKind) -> impl DoubleEndedIterator<Item = &CatalogEntry> {
        self.entries.iter().filter(move |entry| entry.kind == kind)
    }

    /// The entries of a kind whose key fits, the longest key first.
    fn longest(&self, kind: EntryKind, fits: impl Fn(&CatalogEntry) -> bool) -> Vec<&CatalogEntry> {
        let mut entries: Vec<&CatalogEntry> = self.of_kind(kind).filter(|entry| fits(entry)).collect();
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.key.len()));
        entries
    }

    pub fn answer<'q>(&self, query: Query<'q>, files: &Files) -> Answer<'_, 'q> {
        if let Some(system) = query.system {
            let [exact, rewrite, suffix, delegate] = if query.as_uri { URI_KINDS } else { SYSTEM_KINDS };
            let starts = |entry: &CatalogEntry| system.starts_with(&entry.key);
            if let Some(entry) = self.of_kind(exact).find(|entry| entry.key == system) {
                return Answer::Match(entry.matched("", files));
            } else if let Some(entry) = self.longest(rewrite, starts).first() {
                return Answer::Match(entry.matched(&system[entry.key.len()..], files));
            } else if let Some(entry) = self.longest(suffix, |e| system.ends_with(&e.key)).first() {
                return Answer::Match(entry.matched("", files));
            } else if let delegates @ [_, ..] = &self.longest(delegate, starts)[..] {
                return Answer::Delegate(delegates.to_vec(), Query { public: None, name: None, ..query });
            }
        }
        let applies = |entry: &CatalogEntry| entry.overrides || query.system.is_none();
        if let Some(public) = query.public {
            let kind = if query.wants_declaration { EntryKind::DtdDeclaration } else { EntryKind::Public };
            if let Some(entry) = self.of_kind(kind).find(|entry| entry.key == public && applies(entry)) {
                return Answer::Match(entry.matched("", files));
            }
            let delegates =
                self.longest(EntryKind::DelegatePublic, |e| public.starts_with(&e.key) && applies(e));
            if !delegates.is_empty() && !query.wants_declaration {
                return Answer::Delegate(delegates, Query { system: None, name: None, ..query });
            }
        }
        let by_name = query.name.and_then(|(kind, name)| {
            let same =
                |key: &str| key == name || (kind == EntryKind::Doctype && key.eq_ignore_ascii_case(name));
            self.of_kind(kind).find(|entry| same(&entry.key) && applies(entry))
        });
        by_name.map_or(Answer::None, |entry| Answer::Match(entry.matched("", files)))
    }
}

/// Section 6.3 of the OASIS standard: system identifiers are compared with what a URI cannot hold escaped.
pub fn normalize_system_id(id: &str) -> String {
    use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
    const ESCAPED: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'<')
        .add(b'>')
        .add(b'\\')
        .add(b'^')
        .add(b'`')
        .add(b'{')
        .add(b'|')
        .add(b'}');
    utf8_percent_encode(id, ESCAPED).to_string()
}
