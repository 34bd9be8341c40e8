//! The URLs, folders, catalogs and files that the user maps identifiers to.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use walkdir::WalkDir;

use super::FetchError;
use super::source::Origin;
use super::url::Url;
use crate::api::Checker;
use crate::fs::files::Files;
use crate::fs::paths::absolute;
use crate::resolve::guess::{Guesser, is_catalog_name};
use crate::resolve::location::file_name;
use crate::resolve::lookups::{Lookups, Wanted, glob_matches};
use crate::resolve::{CATALOG_NAMESPACE, Options};
use crate::text::start::ascii_start;

pub struct Mapped {
    glob: String,
    place: MappedTo,
}

enum MappedTo {
    One(Origin),
    /// The identifier's file name is looked for under this URL.
    WebFolder(Url),
    /// A folder, searched as `check` searches a project, or a catalog.
    Collection(Checker),
}

impl Mapped {
    /// A relative path in `place` starts from `base`.
    pub fn new(glob: &str, place: &str, base: &Path) -> Result<Mapped, FetchError> {
        let path = absolute(&base.join(place));
        let place = match Url::parse(place) {
            Some(url) if url.as_str().ends_with('/') => MappedTo::WebFolder(url),
            Some(url) => MappedTo::One(Origin::Url(url)),
            None if path.is_dir() => MappedTo::Collection(folder(path)),
            None if !path.is_file() => {
                return Err(FetchError(format!(
                    "`{glob}` is mapped to `{place}`, which is no URL, folder or file"
                )));
            }
            None if is_catalog(&path) => MappedTo::Collection(collection(vec![path], Lookups::default())),
            None => MappedTo::One(Origin::File(path)),
        };
        Ok(Mapped { glob: glob.to_owned(), place })
    }

    /// Whether the user meant this identifier, and not every one that a DTD's modules may have.
    pub fn names(&self, wanted: &Wanted, is_module: bool) -> bool {
        let mut identifiers = [wanted.public, wanted.system].into_iter().flatten();
        identifiers.any(|id| if is_module { id == self.glob } else { glob_matches(&self.glob, id) })
    }

    /// Whether it may hold the modules of what it was named for.
    pub fn is_collection(&self) -> bool {
        matches!(self.place, MappedTo::Collection(_))
    }

    /// Whether it takes any file of the right name, unseen.
    pub fn goes_by_name(&self) -> bool {
        matches!(self.place, MappedTo::WebFolder(_))
    }

    pub fn origin(&self, wanted: &Wanted) -> Option<Origin> {
        match &self.place {
            MappedTo::One(origin) => Some(origin.clone()),
            MappedTo::WebFolder(url) => {
                url.join(&format!("./{}", file_name(wanted.system?)?)).map(Origin::Url)
            }
            MappedTo::Collection(checker) => Origin::of(checker.resolver().target(wanted)?),
        }
    }
}

fn is_catalog(path: &Path) -> bool {
    is_catalog_name(path) || ascii_start(&Files::default(), path, 8 << 10).contains(CATALOG_NAMESPACE)
}

fn folder(path: PathBuf) -> Checker {
    let list_files = move || {
        let entries = WalkDir::new(&path).sort_by_file_name().into_iter().flatten();
        entries.map(|entry| entry.into_path()).filter(|path| path.is_file()).collect()
    };
    let guesser = Arc::new(Guesser::new(list_files, |path| path.display().to_string()));
    collection(Vec::new(), Lookups { guesser: Some(guesser), takes_guesses: true, ..Lookups::default() })
}

fn collection(catalogs: Vec<PathBuf>, lookups: Lookups) -> Checker {
    let options = Options { catalogs, system_catalogs: false, ..Options::default() };
    Checker::with_lookups(options, lookups)
}
