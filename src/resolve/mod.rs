//! Finds the file for an external identifier, offline.

mod catalog;
pub mod location;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::{HashMap, HashSet};

use crate::diagnostic::{Code, Finding, Place, Problem, wording};
use crate::limits::Limits;
use crate::options::Options;
use crate::text::bytes;
use crate::text::files::{Files, Found};
pub use catalog::EntryKind;
use catalog::{Catalogs, Query, Trail, normalize_system_id, unwrap_urn};
use location::{Location, folder_of, normalize};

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

/// One resolution under way.
struct Search<'a> {
    resolver: &'a Resolver,
    request: &'a Request,
    tried: Vec<String>,
    missed: Vec<PathBuf>,
    refusal: Option<Problem>,
    catalog_warnings: Vec<Finding>,
}

impl<'a> Search<'a> {
    fn new(resolver: &'a Resolver, request: &'a Request) -> Self {
        Search { resolver, request, tried: vec![], missed: vec![], refusal: None, catalog_warnings: vec![] }
    }

    fn run(mut self) -> Resolution {
        let ExternalId { public, system } = &self.request.id;
        let (resolver, name) = (self.resolver, &self.request.sgml_name);
        let system_urn = system.as_deref().and_then(unwrap_urn);
        let system =
            system.as_deref().filter(|id| system_urn.is_none() && !(name.is_some() && id.is_empty()));
        let public = public.as_ref().map(|id| unwrap_urn(id).unwrap_or(id.clone())).or(system_urn);
        let normal_system = system.map(normalize_system_id);
        let query = Query {
            public: public.as_deref(),
            system: normal_system.as_deref(),
            name: name.as_ref().map(|(kind, name)| (*kind, name.as_str())),
            wants_declaration: false,
        };
        // The other syntax's catalogs come late: they give the ISO entity sets in a form that does not fit.
        let (own, other) = match name {
            Some(_) => (&resolver.sgml_catalogs, &resolver.xml_catalogs),
            None => (&resolver.xml_catalogs, &resolver.sgml_catalogs),
        };
        let without_system =
            Some(Query { system: None, ..query }).filter(|_| name.is_some() && system.is_some());
        // As in libxml2, a file beside its XML DTD outranks the machine's copy, so verdicts agree between machines.
        let local_is_first = name.is_none() && own == &[PathBuf::from(DEFAULT_XML_CATALOG)];
        let mut warning = None;
        let found = (self.in_catalogs(&resolver.named, query, false))
            .or_else(|| self.as_path(system.filter(|_| local_is_first)?, &mut warning))
            .or_else(|| self.in_catalogs(own, query, true))
            .or_else(|| self.as_path(system.filter(|_| !local_is_first)?, &mut warning))
            .or_else(|| self.in_catalogs(&resolver.named, without_system?, false))
            .or_else(|| self.in_catalogs(own, without_system?, true))
            .or_else(|| self.in_catalogs(other, query, true))
            .or_else(|| self.in_search_paths(system));
        let result = found.ok_or_else(|| self.refusal.take().unwrap_or_else(|| self.unresolved()));
        Resolution { result, warning, catalog_warnings: self.catalog_warnings, missed: self.missed }
    }

    fn take(&mut self, path: PathBuf, trust: Trust, how: &str) -> Option<Located> {
        if !trust.chosen_by_user && self.resolver.is_outside(&path) {
            let message = format!("`{}` lies outside the folder that --confine allows", path.display());
            self.refusal =
                Some(Problem::new(Code::CONFINED, message).help("if it is trusted, map it in a catalog"));
            return None;
        }
        match self.resolver.files.find(&path) {
            Ok(Found::File { .. }) => return Some(Located { path, trust }),
            Ok(_) => {
                let message = format!("`{}` is not a regular file, so it is not loaded", path.display());
                self.refusal = Some(Problem::new(Code::UNREADABLE, message));
            }
            Err(_) => self.tried.push(format!("{}{how}: no such file", path.display())),
        }
        self.missed.push(path);
        None
    }

    fn in_catalogs(&mut self, roots: &[PathBuf], query: Query, are_system: bool) -> Option<Located> {
        let mut trail = Trail::default();
        let found = self.resolver.catalogs.lookup(roots, query, &self.resolver.limits, &mut trail);
        let installed = are_system
            || trail
                .consulted
                .iter()
                .any(|catalog| catalog.as_os_str().as_encoded_bytes().starts_with(b"/etc/"));
        if !installed {
            self.catalog_warnings.append(&mut trail.warnings);
        }
        let Some(found) = found else {
            self.tried.extend(
                trail
                    .consulted
                    .iter()
                    .filter(|path| roots.iter().any(|root| root.as_os_str() == path.as_os_str()))
                    .map(|root| format!("the catalog {}: no entry", root.display())),
            );
            return None;
        };
        match found.location {
            Location::Local(path) => {
                self.take(path, Trust { chosen_by_user: !found.climbs, installed }, ", from a catalog")
            }
            Location::Remote(url) => {
                self.tried.push(format!("{url}, from a catalog: nothing is fetched from a network"));
                None
            }
        }
    }

    fn as_path(&mut self, system: &str, warning: &mut Option<Problem>) -> Option<Located> {
        let reference = system.replace('\\', "/");
        let readings = location::readings(&self.request.folder, &reference);
        if readings.is_empty() {
            self.tried.push(format!("{}: nothing is fetched from a network", wording::short(system)));
        }
        let found = readings.into_iter().find_map(|path| self.take(path, self.request.trust, ""))?;
        *warning = (reference != system).then(|| {
            Problem::new(
                Code::BACKSLASH,
                format!("the system identifier `{}` has backslashes", wording::short(system)),
            )
            .help(format!("other tools will not find it; write `{}`", wording::short(&reference)))
        });
        Some(found)
    }

    fn in_search_paths(&mut self, system: Option<&str>) -> Option<Located> {
        let name = match (system, &self.request.sgml_name) {
            (Some(system), _) => location::file_name(system)?,
            (None, Some((EntryKind::Doctype, name))) => location::file_name(&format!("{name}.dtd"))?,
            _ => return None,
        };
        self.resolver.search_paths.iter().find_map(|folder| {
            let Located { path, trust } = Located::chosen(&folder.join(&name));
            self.take(path, trust, ", from --dtd-path")
        })
    }

    fn unresolved(&mut self) -> Problem {
        let ExternalId { public, system } = &self.request.id;
        let name = self.request.sgml_name.as_ref();
        let file = system.as_deref().and_then(location::file_name).unwrap_or("FILE".to_owned());
        let quoted = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        let entry = match (public, system, name) {
            (Some(public), _, Some(_)) => format!("PUBLIC \"{public}\" \"path/to/{file}\""),
            (None, Some(system), Some(_)) => format!("SYSTEM \"{system}\" \"path/to/{file}\""),
            (None, None, Some((EntryKind::Doctype, name))) => {
                format!("DOCTYPE {name} \"path/to/{name}.dtd\"")
            }
            (None, None, Some((EntryKind::ParameterEntity, name))) => {
                format!("ENTITY %{name} \"path/to/{file}\"")
            }
            (None, None, Some((_, name))) => format!("ENTITY {name} \"path/to/{file}\""),
            (Some(public), _, None) => {
                format!("<public publicId=\"{}\" uri=\"path/to/{file}\"/>", quoted(public))
            }
            (None, system, None) => {
                format!(
                    "<system systemId=\"{}\" uri=\"path/to/{file}\"/>",
                    quoted(system.as_deref().unwrap_or(""))
                )
            }
        };
        let wanted = match (public, system) {
            (Some(public), Some(system)) => format!("`{system}` (public identifier `{public}`)"),
            (Some(id), None) | (None, Some(id)) => format!("`{id}`"),
            (None, None) => format!("a file for `{}`", name.map_or("", |name| &name.1)),
        };
        let mut seen = HashSet::new();
        let tried: String =
            self.tried.iter().filter(|line| seen.insert(*line)).map(|line| format!("\n  {line}")).collect();
        let tried =
            if tried.is_empty() { "no catalog is in use".to_owned() } else { format!("tried:{tried}") };
        Problem::new(Code::UNRESOLVED, format!("cannot find {wanted}")).help(format!(
            "{tried}\nname the folder of a local copy with --dtd-path, or add this to a catalog and name it with --catalog:\n  {entry}"
        ))
    }
}
