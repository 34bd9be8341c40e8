//! Finds the file for an external identifier, offline.

mod catalog;
pub mod location;
mod search;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Finding, Place, Problem};
use crate::limits::Limits;
use crate::options::Options;
use crate::text::bytes;
use crate::text::files::Files;
pub use catalog::EntryKind;
use catalog::{Catalogs, Query, Trail};
use location::{Location, folder_of, normalize};
use search::Search;

const DEFAULT_XML_CATALOG: &str = "/etc/xml/catalog";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ExternalId {
    pub public: Option<String>,
    pub system: Option<String>,
}

/// How a file was reached. The files that it names by relative paths inherit this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trust {
    /// Through a catalog, `--dtd` or `--dtd-path`, so that `--confine` does not apply.
    pub chosen_by_user: bool,
    /// Through a system catalog, so that it is never edited.
    pub installed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Located {
    pub path: PathBuf,
    pub trust: Trust,
}

impl Located {
    pub fn chosen(path: &Path) -> Located {
        Located { path: normalize(path), trust: Trust { chosen_by_user: true, installed: false } }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub id: ExternalId,
    /// What relative paths start from.
    pub folder: PathBuf,
    pub trust: Trust,
    /// In SGML, the entity's kind and name, which a catalog can match too.
    pub sgml_name: Option<(EntryKind, String)>,
}

impl Request {
    pub fn new(id: ExternalId, from: &Path, trust: Trust, sgml_name: Option<(EntryKind, String)>) -> Request {
        Request { id, folder: folder_of(from).to_owned(), trust, sgml_name }
    }
}

#[derive(Debug)]
pub struct Resolution {
    pub result: Result<Located, Problem>,
    /// A warning about the identifier itself.
    pub warning: Option<Problem>,
    pub catalog_warnings: Vec<Finding>,
    /// The paths tried in vain. A file that appears at one, or vanished from it, changes the result.
    pub missed: Vec<PathBuf>,
}

pub struct Resolver {
    pub files: Files,
    pub limits: Limits,
    /// The catalogs that the user named.
    named: Vec<PathBuf>,
    xml_catalogs: Vec<PathBuf>,
    sgml_catalogs: Vec<PathBuf>,
    search_paths: Vec<PathBuf>,
    confine: Option<PathBuf>,
    catalogs: Catalogs,
    setup_errors: OnceLock<Vec<Finding>>,
    resolved: Mutex<HashMap<Request, Arc<Resolution>>>,
    /// The files of the external entities that have been followed.
    followed: Mutex<HashSet<OsString>>,
}

/// The catalogs in an environment variable: apart by spaces as for libxml2, or by the separator of `PATH`.
fn system_catalogs(variable: &str, default: &str) -> Vec<PathBuf> {
    let Some(value) = std::env::var_os(variable) else { return vec![default.into()] };
    if Path::new(&value).is_file() {
        return vec![value.into()];
    }
    let mut paths = Vec::new();
    for word in value.to_string_lossy().split_whitespace() {
        if word.starts_with("file:") {
            paths.extend(location::readings(Path::new(""), word).into_iter().take(1));
        } else {
            paths.extend(std::env::split_paths(word).filter(|path| !path.as_os_str().is_empty()));
        }
    }
    paths
}

impl Resolver {
    pub fn new(options: Options, files: Files) -> Resolver {
        let system = |variable, default| {
            if options.system_catalogs { system_catalogs(variable, default) } else { vec![] }
        };
        Resolver {
            xml_catalogs: system("XML_CATALOG_FILES", DEFAULT_XML_CATALOG),
            sgml_catalogs: system("SGML_CATALOG_FILES", "/etc/sgml/catalog"),
            named: options.catalogs.iter().map(|path| normalize(path)).collect(),
            search_paths: options.dtd_paths,
            confine: options.confine.map(|folder| folder.canonicalize().unwrap_or(folder)),
            limits: options.limits,
            catalogs: Catalogs::new(files.clone()),
            files,
            setup_errors: OnceLock::new(),
            resolved: Mutex::default(),
            followed: Mutex::default(),
        }
    }

    /// What is wrong with the catalogs and folders that the user named.
    pub fn setup_errors(&self) -> &[Finding] {
        self.setup_errors.get_or_init(|| {
            let catalogs = self.named.iter().filter_map(|path| self.catalogs.error(path, &self.limits));
            let confine = self.confine.iter().filter_map(|folder| {
                Some(bytes::unreadable(&folder.read_dir().err()?).at(Place::start_of(folder)))
            });
            catalogs.chain(confine).collect()
        })
    }

    pub fn is_confined(&self) -> bool {
        self.confine.is_some()
    }

    /// Every catalog that a lookup might read.
    pub fn catalog_files(&self) -> Vec<PathBuf> {
        let roots = [&self.named[..], &self.xml_catalogs, &self.sgml_catalogs].concat();
        self.catalogs.reachable(&roots, &self.limits).into_iter().collect()
    }

    /// The SGML declaration that the catalogs give for a document type.
    pub fn sgml_declaration(&self, public: Option<&str>) -> Option<PathBuf> {
        let query = Query { public, wants_declaration: true, ..Query::default() };
        let roots = [&self.named[..], &self.sgml_catalogs].concat();
        match self.catalogs.lookup(&roots, query, &self.limits, &mut Trail::default())?.location {
            Location::Local(path) => Some(path),
            Location::Remote(_) => None,
        }
    }

    /// Resolves the identifier of an entity that is about to be read.
    pub fn follow(&self, request: &Request) -> Arc<Resolution> {
        let resolution = self.resolve(request);
        if let Ok(located) = &resolution.result {
            self.followed.lock().unwrap_or_else(PoisonError::into_inner).insert(located.path.clone().into());
        }
        resolution
    }

    pub fn followed(&self) -> Vec<PathBuf> {
        self.followed.lock().unwrap_or_else(PoisonError::into_inner).iter().map(PathBuf::from).collect()
    }

    pub fn resolve(&self, request: &Request) -> Arc<Resolution> {
        const MAX_REMEMBERED: usize = 10_000;
        let remembered = || self.resolved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = remembered().get(request) {
            return known.clone();
        }
        let resolution = Arc::new(Search::new(self, request).run());
        let mut remembered = remembered();
        if remembered.len() >= MAX_REMEMBERED {
            remembered.clear();
        }
        remembered.insert(request.clone(), resolution.clone());
        resolution
    }

    /// Symbolic links are followed as far as the path exists, so the answer does not tell what exists outside.
    fn is_outside(&self, path: &Path) -> bool {
        self.confine.as_ref().is_some_and(|folder| {
            let absolute = std::path::absolute(path).unwrap_or_default();
            !absolute
                .ancestors()
                .find_map(|part| part.canonicalize().ok())
                .is_some_and(|real| real.starts_with(folder))
        })
    }
}
