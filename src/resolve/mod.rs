//! Finds the file for an external identifier, offline.

mod catalog;
mod confinement;
pub mod copies;
pub mod guess;
mod identifiers;
pub mod inexact;
pub mod location;
pub mod lookups;
mod machine;
pub mod modules;
mod options;
pub mod quoted;
mod search;
pub mod standards;
mod unresolved;
pub mod version;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use catalog::{Catalogs, Query, Trail};
pub use catalog::{EntryKind, NAMESPACE as CATALOG_NAMESPACE, RemoteCatalog, normalize_system_id};
use confinement::Confinement;
use hashbrown::{HashMap, HashSet};
use location::Location;
use lookups::{Lookups, PathTest, Purpose, Target, Wanted};
use machine::MachineCatalogs;
pub use options::Options;
use search::Search;
pub use unresolved::{narrowest_key, system_key, toml_string};

use crate::diagnostic::evidence::Sought;
use crate::diagnostic::limits::Limits;
use crate::diagnostic::{Finding, Place, Problem};
use crate::fs::files::Files;
use crate::fs::paths::{folder_of, simplify};
use crate::resolve::identifiers::Identifiers;
use crate::resolve::quoted::Quoted;
use crate::text::bytes;
use crate::text::start::ascii_start;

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
        Located { path: simplify(path), trust: Trust { chosen_by_user: true, installed: false } }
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
        Request { id, folder: simplify(folder_of(from)), trust, sgml_name }
    }
}

#[derive(Debug)]
pub struct Resolution {
    pub result: Result<Located, Problem>,
    /// A warning about the identifier itself.
    pub warning: Option<Problem>,
    pub catalog_warnings: Vec<Finding>,
    /// The paths tried in vain, and the catalogs read that no option names. A change at one may change the result.
    pub missed: Vec<PathBuf>,
    /// The identifier itself, if it was guessed at or not found.
    pub sought: Arc<[Sought]>,
}

impl Resolution {
    pub fn is_waived(&self) -> bool {
        self.sought.iter().any(|sought| sought.is_waived)
    }

    /// The warning and the error that stand at the identifier.
    pub fn problems(&self) -> impl Iterator<Item = &Problem> {
        let error = if self.is_waived() { None } else { self.result.as_ref().err() };
        self.warning.iter().chain(error)
    }
}

pub struct Found {
    pub request: Request,
    pub purpose: Purpose,
    pub located: Located,
}

/// The catalogs that one document brings along. They are trusted no more than it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DocumentCatalogs {
    /// Those of its `<?oasis-xml-catalog?>` instructions.
    pub named: Vec<PathBuf>,
    /// The file `catalog` in its folder, which counts for SGML.
    pub beside: Option<PathBuf>,
}

/// What all resolvers of one checker share.
struct Setup {
    /// The catalogs that the user named.
    named: Vec<PathBuf>,
    xml_catalogs: MachineCatalogs,
    sgml_catalogs: MachineCatalogs,
    package_folders: Vec<PathBuf>,
    search_paths: Vec<PathBuf>,
    sgml_search_path: Vec<PathBuf>,
    confinement: Confinement,
    lookups: Lookups,
    catalogs: Catalogs,
    errors: OnceLock<Vec<Finding>>,
    /// The identifiers at the start of each file that was found only by its name.
    quoted: Mutex<HashMap<PathBuf, Arc<Quoted>>>,
    /// The files of the external entities that have been followed.
    followed: Mutex<HashSet<OsString>>,
}

pub struct Resolver {
    pub files: Files,
    pub limits: Limits,
    pub document_catalogs: DocumentCatalogs,
    /// Whether what the cache lacks is downloaded.
    pub fetches: bool,
    setup: Arc<Setup>,
    /// By [`Purpose`].
    resolved: Mutex<HashMap<Request, [Option<Arc<Resolution>>; 4]>>,
}

impl Resolver {
    pub fn new(options: Options, lookups: Lookups) -> Resolver {
        let files = options.files;
        let asks_machine = options.system_catalogs;
        let setup = Setup {
            named: options.catalogs.iter().map(|path| simplify(path)).collect(),
            xml_catalogs: if asks_machine {
                MachineCatalogs::xml(&files)
            } else {
                MachineCatalogs::default()
            },
            sgml_catalogs: if asks_machine {
                MachineCatalogs::sgml(&files)
            } else {
                MachineCatalogs::default()
            },
            package_folders: machine::package_folders(),
            search_paths: options.dtd_paths,
            sgml_search_path: if asks_machine { machine::sgml_search_path() } else { Vec::new() },
            confinement: Confinement::to(options.confine),
            catalogs: Catalogs::new(files.clone(), options.limits.clone()),
            lookups,
            errors: OnceLock::new(),
            quoted: Mutex::default(),
            followed: Mutex::default(),
        };
        Resolver {
            files,
            limits: options.limits,
            document_catalogs: DocumentCatalogs::default(),
            fetches: setup.lookups.fetches,
            setup: Arc::new(setup),
            resolved: Mutex::default(),
        }
    }

    /// A resolver with the same options, for other files or with a document's own catalogs.
    pub fn variant(&self, files: Files, document_catalogs: DocumentCatalogs) -> Resolver {
        let setup = self.setup.clone();
        let limits = self.limits.clone();
        Resolver {
            files,
            limits,
            document_catalogs,
            fetches: self.fetches,
            setup,
            resolved: Mutex::default(),
        }
    }

    /// What is wrong with the catalogs and folders that the user named.
    pub fn setup_errors(&self) -> &[Finding] {
        self.setup.errors.get_or_init(|| {
            let catalogs = self.setup.named.iter().filter_map(|path| self.catalog_error(path));
            let confinement = self.setup.confinement.folder.iter().filter_map(|folder| {
                Some(bytes::unreadable(&self.files.check_folder(folder).err()?).at(Place::start_of(folder)))
            });
            catalogs.chain(confinement).collect()
        })
    }

    pub fn catalog_error(&self, path: &Path) -> Option<Finding> {
        self.setup.catalogs.error(path)
    }

    pub fn is_confined(&self) -> bool {
        self.setup.confinement.folder.is_some()
    }

    /// Every catalog that a lookup might read.
    pub fn catalog_files(&self) -> Vec<PathBuf> {
        let setup = &self.setup;
        let roots = [&setup.named[..], &setup.xml_catalogs.paths, &setup.sgml_catalogs.paths].concat();
        self.setup.catalogs.reachable(&roots).into_iter().collect()
    }

    /// The SGML declaration that the catalogs give for a document type.
    pub fn sgml_declaration(&self, public: Option<&str>) -> Option<PathBuf> {
        self.guessed_declaration(public)
            .or_else(|| self.declaration_in_catalogs(public))
            .or_else(|| self.setup.lookups.supplier.as_ref()?.sgml_declaration(public))
    }

    /// For a standard DTD that was fetched, the SGML declaration that is published with it.
    pub fn published_declaration(&self, dtd: &Path, public: Option<&str>) -> Option<PathBuf> {
        match &self.setup.lookups {
            Lookups { supplier: Some(supplier), .. } => supplier.published_declaration(dtd, public),
            Lookups { cache, .. } => cache.as_ref()?.published_declaration(dtd),
        }
    }

    /// Whether a file came from the cache.
    pub fn is_cached(&self, file: &Path) -> bool {
        self.setup.lookups.cache.as_ref().is_some_and(|cache| cache.has_given_from(folder_of(file)))
    }

    /// Tells whether a file is a part of a standard DTD, as it was published.
    pub fn standard_test(&self) -> Option<Arc<PathTest>> {
        self.setup.lookups.is_standard.clone()
    }

    /// A catalog that is guessed at for a DTD gives its declaration too.
    fn guessed_declaration(&self, public: Option<&str>) -> Option<PathBuf> {
        if !self.setup.lookups.takes_guesses {
            return None;
        }
        let id = ExternalId { public: Some(public?.to_owned()), system: None };
        let request =
            Request::new(id, Path::new(""), Trust::default(), Some((EntryKind::Doctype, String::new())));
        let resolution = self.resolve_for(&request, Purpose::PeekAtModule);
        resolution.result.as_ref().ok()?;
        let catalog = resolution.sought.first()?.guess.as_ref()?.catalog.clone()?;
        self.declaration_in(&[catalog], public, &Confinement::default())
    }

    fn declaration_in(
        &self,
        roots: &[PathBuf],
        public: Option<&str>,
        within: &Confinement,
    ) -> Option<PathBuf> {
        let query = Query { public, wants_declaration: true, ..Query::default() };
        match self.setup.catalogs.lookup(roots, query, within, &mut Trail::default())?.location {
            Location::Local(path) if !within.refuses(&path) => Some(path),
            _ => None,
        }
    }

    fn declaration_in_catalogs(&self, public: Option<&str>) -> Option<PathBuf> {
        let setup = &self.setup;
        let look_up = |roots: &[PathBuf], within: &Confinement| self.declaration_in(roots, public, within);
        let anywhere = Confinement::default();
        let beside = self.document_catalogs.beside.as_slice();
        if self.is_confined() && !beside.is_empty() {
            return look_up(&setup.named, &anywhere)
                .or_else(|| look_up(beside, &setup.confinement))
                .or_else(|| look_up(&setup.sgml_catalogs.paths, &anywhere));
        }
        // In one lookup, an entry for this document type outranks an earlier catalog's default.
        look_up(&[&setup.named[..], beside, &setup.sgml_catalogs.paths].concat(), &anywhere)
    }

    /// Resolves the identifier of a DTD or module that is about to be read.
    pub fn follow(&self, request: &Request) -> Arc<Resolution> {
        self.follow_for(request, Purpose::Declarations)
    }

    pub fn follow_for(&self, request: &Request, purpose: Purpose) -> Arc<Resolution> {
        let resolution = self.resolve_for(request, purpose);
        if let Ok(located) = &resolution.result {
            let mut followed = self.setup.followed.lock().unwrap_or_else(PoisonError::into_inner);
            followed.get_or_insert_with(located.path.as_os_str(), ToOwned::to_owned);
        }
        resolution
    }

    pub fn followed(&self) -> Vec<PathBuf> {
        self.setup.followed.lock().unwrap_or_else(PoisonError::into_inner).iter().map(PathBuf::from).collect()
    }

    /// Resolves the identifier of content that may never be read.
    pub fn resolve(&self, request: &Request) -> Arc<Resolution> {
        self.resolve_for(request, Purpose::Peek)
    }

    pub fn resolve_for(&self, request: &Request, purpose: Purpose) -> Arc<Resolution> {
        const MAX_REMEMBERED: usize = 10_000;
        let remembered = || self.resolved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = remembered().get(request).and_then(|known| known[purpose as usize].clone()) {
            return known;
        }

        let resolution = Arc::new(Search::new(self, request, &Identifiers::of(request), purpose).run());
        let mut remembered = remembered();
        if remembered.len() >= MAX_REMEMBERED {
            remembered.clear();
        }
        remembered.entry(request.clone()).or_default()[purpose as usize].get_or_insert(resolution).clone()
    }

    /// Where the catalogs and search paths lead an identifier that another resolver was asked for.
    pub fn target(&self, wanted: &Wanted) -> Option<Target> {
        Search::new(self, wanted.request, &Identifiers::of(wanted.request), wanted.purpose).target()
    }

    /// The file for an identifier that another resolver had to guess at, or did not find.
    pub fn file_for(&self, sought: &Sought) -> Option<PathBuf> {
        let id = ExternalId { public: sought.public.clone(), system: sought.system.clone() };
        let stem = sought.name.as_deref().unwrap_or_default().trim_end_matches(".dtd");
        let sgml_name = sought.is_sgml.then(|| (EntryKind::Doctype, stem.to_owned()));
        let request = Request { id, folder: sought.folder.clone(), trust: Trust::default(), sgml_name };
        let purpose = if sought.is_content { Purpose::Content } else { Purpose::Declarations };
        Some(self.resolve_for(&request, purpose).result.as_ref().ok()?.path.clone())
    }

    /// The latest lookups that led to a file without a guess, in no order.
    pub fn found(&self) -> Vec<Found> {
        let resolved = self.resolved.lock().unwrap_or_else(PoisonError::into_inner);
        let mut found = Vec::new();
        for (request, resolutions) in resolved.iter() {
            for purpose in [Purpose::Declarations, Purpose::Content] {
                if let Some(resolution) = &resolutions[purpose as usize]
                    && let Ok(located) = &resolution.result
                    && resolution.sought.is_empty()
                {
                    found.push(Found { request: request.clone(), purpose, located: located.clone() });
                }
            }
        }
        found
    }

    /// The identifiers that the user's catalogs, and some more, have entries for.
    pub fn catalogued(&self, more: impl Iterator<Item = PathBuf>) -> Vec<String> {
        self.setup.catalogs.identifiers(&Vec::from_iter(self.setup.named.iter().cloned().chain(more)))
    }

    fn quoted_in(&self, file: &Path) -> Arc<Quoted> {
        /// A DTD says what it is in its first comments.
        const SEARCHED: usize = 256 << 10;
        let mut known = self.setup.quoted.lock().unwrap_or_else(PoisonError::into_inner);
        let read = || Arc::new(Quoted::in_text(&ascii_start(&self.files, file, SEARCHED)));
        known.entry_ref(file).or_insert_with(read).clone()
    }

    /// Whether any identifier may be guessed at or waived.
    pub fn has_lookups(&self) -> bool {
        self.setup.lookups.guesser.is_some() || !self.setup.lookups.waivers.is_empty()
    }
}
