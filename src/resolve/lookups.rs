//! The further ways to a file that the command has, and the library's users do not.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::EntryKind;
use super::guess::Guesser;
use super::inexact::Asked;
use super::location::relative_target;
use crate::diagnostic::evidence::Uncached;
use crate::fs::paths::real_path;
use crate::resolve::copies::Copies;

/// What the command adds to [`Options`](crate::Options).
#[derive(Clone, Default)]
pub struct Lookups {
    /// Identifiers, each with its file.
    pub mappings: Vec<(IdentifierKey, PathBuf)>,
    /// The identifiers that need not be found. Their texts are globs.
    pub waivers: Vec<IdentifierKey>,
    /// The real path of a folder whose files are copies, and so are never edited.
    pub vendor_folder: Option<PathBuf>,
    pub copies: Arc<Copies>,
    /// Looks among the project's files.
    pub guesser: Option<Arc<Guesser>>,
    /// Whether a guess is taken, or only named in the help.
    pub takes_guesses: bool,
    /// Consulted before catalogs and search paths.
    pub supplier: Option<Arc<dyn Supplier>>,
    /// Consulted after every other way.
    pub cache: Option<Arc<dyn DtdCache>>,
    /// Whether what the cache lacks is downloaded.
    pub fetches: bool,
    /// Whether a file is a part of a standard DTD, as it was published.
    pub is_standard: Option<Arc<PathTest>>,
}

pub type PathTest = dyn Fn(&Path) -> bool + Send + Sync;

/// Why an identifier is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// It is a DTD or a module, and is about to be read.
    Declarations,
    /// It is a general entity or an include, and is about to be read.
    Content,
    /// It is content that may never be read.
    Peek,
    PeekAtModule,
}

impl Purpose {
    pub fn is_content(self) -> bool {
        matches!(self, Purpose::Content | Purpose::Peek)
    }

    pub fn is_peek(self) -> bool {
        matches!(self, Purpose::Peek | Purpose::PeekAtModule)
    }
}

/// What a mapping or a waiver is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum IdentifierKey {
    /// A public or a system identifier, wherever it stands.
    Text(String),
    /// The real path that a relative identifier leads to.
    Path(PathBuf),
    /// The same for every path under a folder. Only a waiver is about one.
    Folder(PathBuf),
}

impl IdentifierKey {
    pub const PATH_MARK: &str = "path:";

    /// A path starts from `base`.
    pub fn parse(text: &str, base: &Path) -> IdentifierKey {
        match text.strip_prefix(IdentifierKey::PATH_MARK) {
            Some(path) if path.ends_with('/') => IdentifierKey::Folder(real_path(&base.join(path))),
            Some(path) => IdentifierKey::Path(real_path(&base.join(path))),
            None => IdentifierKey::Text(text.to_owned()),
        }
    }

    /// Whether, as a waiver, it names this identifier.
    pub fn waives(&self, asked: Asked) -> bool {
        let target = || relative_target(asked.folder, asked.system?);
        match self {
            IdentifierKey::Text(glob) => {
                [asked.public, asked.system].into_iter().flatten().any(|name| glob_matches(glob, name))
            }
            IdentifierKey::Path(path) => target()
                .is_some_and(|target| target.file_name() == path.file_name() && real_path(&target) == *path),
            IdentifierKey::Folder(folder) => {
                target().is_some_and(|target| real_path(&target).starts_with(folder))
            }
        }
    }
}

/// An identifier that is being looked up.
#[derive(Clone, Copy, Debug)]
pub struct Wanted<'a> {
    /// The public identifier.
    pub public: Option<&'a str>,
    /// The system identifier.
    pub system: Option<&'a str>,
    /// What a relative identifier starts from.
    pub folder: &'a Path,
    /// Why.
    pub purpose: Purpose,
    pub(super) request: &'a super::Request,
}

/// Where catalogs lead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// A file that is there.
    File(PathBuf),
    /// A URL.
    Url(String),
}

/// The usual ways to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ways {
    /// Catalogs, mappings and search paths: never the identifier as a path, and never a guess.
    Named,
    /// Those, and the identifier as a path.
    Unguessed,
    /// Those, and a guess.
    All,
}

/// Supplies files from elsewhere while DTDs are read.
pub trait Supplier: Send + Sync {
    /// The file for an identifier, or the lines that say what was tried.
    fn supply(
        &self,
        wanted: &Wanted,
        usual: &mut dyn FnMut(Ways) -> Option<PathBuf>,
    ) -> Result<PathBuf, Vec<String>>;

    /// The SGML declaration for a document type for which the catalogs give none.
    fn sgml_declaration(&self, public: Option<&str>) -> Option<PathBuf>;

    /// The SGML declaration that is published with a file that it has supplied.
    fn published_declaration(&self, dtd: &Path, public: Option<&str>) -> Option<PathBuf>;
}

/// The user's cache of DTDs that were fetched.
pub trait DtdCache: Send + Sync {
    fn file_for(&self, wanted: &Wanted, permissions: CachePermissions) -> Result<PathBuf, CacheMiss>;

    /// Whether it has given out a file of this folder.
    fn has_given_from(&self, folder: &Path) -> bool;

    /// The SGML declaration that is published with a file that it has given out.
    fn published_declaration(&self, dtd: &Path) -> Option<PathBuf>;
}

/// What one lookup in the cache may do.
#[derive(Clone, Copy)]
pub struct CachePermissions {
    pub may_fetch: bool,
    /// Without this, only the sources of the standard DTDs count.
    pub may_follow_urls: bool,
}

pub struct CacheMiss {
    pub why: Uncached,
    /// A line for each URL that gave no file.
    pub tried: Vec<String>,
    /// For an identifier in a cached file, the URL that it stands for.
    pub url: Option<String>,
    /// A change at one of these may change the result.
    pub missed: Vec<PathBuf>,
}

impl<'a> Wanted<'a> {
    pub fn asked(&self) -> Asked<'a> {
        Asked {
            public: self.public,
            system: self.system,
            folder: self.folder,
            is_content: self.purpose.is_content(),
        }
    }

    /// In SGML, whether it is a document type or an entity.
    pub fn sgml_kind(&self) -> Option<EntryKind> {
        self.request.sgml_name.as_ref().map(|(kind, _)| *kind)
    }

    /// In SGML, the start of a catalog entry that matches it by name, such as `DOCTYPE book`.
    pub fn sgml_entry(&self) -> Option<String> {
        let (kind, name) = self.request.sgml_name.as_ref()?;
        Some(kind.entry_by_name(name))
    }
}

/// Whether a glob matches a whole identifier. `*` stands for any text, and `?` for one character.
pub fn glob_matches(glob: &str, identifier: &str) -> bool {
    let glob: Vec<char> = glob.chars().collect();
    let text: Vec<char> = identifier.chars().collect();
    let mut in_glob = 0;
    let mut in_text = 0;
    // Where to try again, with the last `*` taking one more character.
    let mut retry = None;
    while in_text < text.len() {
        match glob.get(in_glob) {
            Some('*') => {
                in_glob += 1;
                retry = Some((in_glob, in_text + 1));
            }
            Some(&wanted) if wanted == '?' || wanted == text[in_text] => {
                in_glob += 1;
                in_text += 1;
            }
            _ => {
                let Some(again) = retry else { return false };
                (in_glob, in_text) = again;
                retry = Some((in_glob, in_text + 1));
            }
        }
    }
    glob[in_glob..].iter().all(|&rest| rest == '*')
}
