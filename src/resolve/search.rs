//! The places where an identifier is looked for, in their order.

use std::path::{Path, PathBuf};

use super::catalog::{Query, Trail, normalize_system_id, unwrap_urn};
use super::confinement::{self, Confinement};
use super::location::{self, Location};
use super::machine::{self, MachineCatalogs};
use super::{EntryKind, Located, Request, Resolution, Resolver, Trust, unresolved};
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::text::files::Found;

/// Who named a catalog.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    User,
    Document,
    Environment,
    /// Nobody: it stands where the machine's packages put one.
    Default,
}

/// A request's identifiers, as catalogs compare them.
struct Identifiers<'a> {
    public: Option<String>,
    system: Option<&'a str>,
    normal_system: Option<String>,
    name: Option<(EntryKind, &'a str)>,
}

impl<'a> Identifiers<'a> {
    fn of(request: &'a Request) -> Self {
        let name = request.sgml_name.as_ref().map(|(kind, name)| (*kind, name.as_str()));
        let system_urn = request.id.system.as_deref().and_then(unwrap_urn);
        let mut system = request.id.system.as_deref().filter(|_| system_urn.is_none());
        if name.is_some() {
            system = system.map(location::without_storage_manager).filter(|id| !id.is_empty());
        }
        let public = request.id.public.as_ref().map(|id| unwrap_urn(id).unwrap_or(id.clone()));
        Identifiers {
            public: public.or(system_urn),
            system,
            normal_system: system.map(normalize_system_id),
            name,
        }
    }

    fn query(&self) -> Query<'_> {
        Query {
            public: self.public.as_deref(),
            system: self.normal_system.as_deref(),
            name: self.name,
            ..Query::default()
        }
    }

    /// The query for when the system identifier has failed as a path: XML's entries for URIs, or SGML's
    /// entries under `OVERRIDE NO`.
    fn second_query(&self) -> Option<Query<'_>> {
        self.system?;
        if self.name.is_some() {
            Some(Query { system: None, ..self.query() })
        } else {
            Some(Query { public: None, as_uri: true, ..self.query() })
        }
    }

    fn file_name(&self) -> Option<String> {
        match (self.system, self.name) {
            (Some(system), _) => location::file_name(system),
            (None, Some((EntryKind::Doctype, name))) => location::file_name(&format!("{name}.dtd")),
            _ => None,
        }
    }
}

/// One resolution under way.
pub struct Search<'a> {
    resolver: &'a Resolver,
    request: &'a Request,
    tried: Vec<String>,
    missed: Vec<PathBuf>,
    refusal: Option<Problem>,
    warning: Option<Problem>,
    catalog_warnings: Vec<Finding>,
}

impl<'a> Search<'a> {
    pub fn new(resolver: &'a Resolver, request: &'a Request) -> Self {
        Search {
            resolver,
            request,
            tried: vec![],
            missed: vec![],
            refusal: None,
            warning: None,
            catalog_warnings: vec![],
        }
    }

    pub fn run(mut self) -> Resolution {
        let identifiers = Identifiers::of(self.request);
        let found = self.find(&identifiers);
        let result = found
            .ok_or_else(|| self.refusal.unwrap_or_else(|| unresolved::problem(self.request, &self.tried)));
        Resolution {
            result,
            warning: self.warning,
            catalog_warnings: self.catalog_warnings,
            missed: self.missed,
        }
    }

    fn find(&mut self, identifiers: &Identifiers) -> Option<Located> {
        let setup = &*self.resolver.setup;
        let is_sgml = identifiers.name.is_some();
        let (own, other) = if is_sgml {
            (&setup.sgml_catalogs, &setup.xml_catalogs)
        } else {
            (&setup.xml_catalogs, &setup.sgml_catalogs)
        };
        let first = identifiers.query();
        let second = identifiers.second_query();
        // As in libxml2, a file beside its XML DTD outranks the machine's copy, so verdicts agree between machines.
        let path_is_early = !is_sgml && own.are_default;

        self.in_nearby_catalogs(first)
            .or_else(|| self.as_path(identifiers.system.filter(|_| path_is_early)?))
            .or_else(|| self.in_machine_catalogs(own, first))
            .or_else(|| self.as_path(identifiers.system.filter(|_| !path_is_early)?))
            .or_else(|| self.in_nearby_catalogs(second?))
            .or_else(|| self.in_machine_catalogs(own, second?))
            // The other syntax's catalogs come late: they give the ISO entity sets in a form that does not fit.
            .or_else(|| self.in_machine_catalogs(other, first))
            .or_else(|| self.in_search_paths(&identifiers.file_name()?))
            .or_else(|| self.in_sgml_search_path(identifiers.system.filter(|_| is_sgml)?))
    }

    fn take(&mut self, path: PathBuf, trust: Trust, how: &str) -> Option<Located> {
        if !trust.chosen_by_user && self.resolver.setup.confinement.refuses(&path) {
            self.refusal = Some(confinement::refusal(&path));
            return None;
        }
        match self.resolver.files.find(&path) {
            Ok(Found::File { .. }) => return Some(Located { path, trust }),
            Ok(Found::Other) => {
                let message = format!("`{}` is not a regular file, so it is not loaded", path.display());
                self.refusal = Some(Problem::new(Code::UNREADABLE, message));
            }
            Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                let message = format!("cannot look for `{}`: permission denied", path.display());
                self.refusal = Some(Problem::new(Code::UNREADABLE, message));
            }
            Err(_) => self.tried.push(format!("{}{how}: no such file", path.display())),
        }
        self.missed.push(path);
        None
    }

    /// The user's catalogs, then the document's.
    fn in_nearby_catalogs(&mut self, query: Query) -> Option<Located> {
        let resolver = self.resolver;
        let brought = &resolver.document_catalogs;
        let beside = if self.request.sgml_name.is_some() { brought.beside.as_slice() } else { &[] };
        self.in_catalogs(&resolver.setup.named, query, Origin::User)
            .or_else(|| self.in_catalogs(&brought.named, query, Origin::Document))
            .or_else(|| self.in_catalogs(beside, query, Origin::Document))
    }

    fn in_machine_catalogs(&mut self, catalogs: &MachineCatalogs, query: Query) -> Option<Located> {
        let origin = if catalogs.are_default { Origin::Default } else { Origin::Environment };
        self.in_catalogs(&catalogs.paths, query, origin)
    }

    fn in_catalogs(&mut self, roots: &[PathBuf], query: Query, origin: Origin) -> Option<Located> {
        if roots.is_empty() {
            return None;
        }
        let setup = &*self.resolver.setup;
        let anywhere = Confinement::default();
        let within = if origin == Origin::Document { &setup.confinement } else { &anywhere };
        let mut trail = Trail::default();
        let found = setup.catalogs.lookup(roots, query, within, &mut trail);

        let is_packaged = origin == Origin::Default || machine::has_installed(&trail.consulted);
        self.note_trail(&trail, origin, is_packaged);
        let Some(found) = found else {
            let asked = roots
                .iter()
                .filter(|root| trail.consulted.iter().any(|one| one.as_os_str() == root.as_os_str()));
            self.tried.extend(asked.map(|root| format!("the catalog {}: no entry", root.display())));
            return None;
        };

        match found.location {
            Location::Local(path) => {
                let chosen_by_user = origin != Origin::Document && !found.climbs;
                let installed = is_packaged || origin == Origin::Environment;
                self.take(path, Trust { chosen_by_user, installed }, ", from a catalog")
            }
            Location::Remote(url) => {
                self.tried.push(format!("{url}, from a catalog: nothing is fetched from a network"));
                None
            }
        }
    }

    fn note_trail(&mut self, trail: &Trail, origin: Origin, is_packaged: bool) {
        for skipped in &trail.skipped {
            // One that the user named is an error already, and packages name catalogs that need not be installed.
            let is_silent = (skipped.is_root && origin == Origin::User) || (skipped.is_absent && is_packaged);
            if !is_silent && !self.catalog_warnings.contains(&skipped.warning) {
                self.catalog_warnings.push(skipped.warning.clone());
            }
            if let (Origin::Document, Location::Local(path)) = (origin, &*skipped.location) {
                self.missed.push(path.clone());
            }
        }
        if origin == Origin::Document {
            self.missed.extend_from_slice(&trail.consulted);
        }
    }

    fn as_path(&mut self, system: &str) -> Option<Located> {
        let reference = system.replace('\\', "/");
        let readings = location::readings(&self.request.folder, &reference);
        if readings.is_empty() {
            self.tried.push(format!("{}: nothing is fetched from a network", wording::short(system)));
        }
        let found = readings.into_iter().find_map(|path| self.take(path, self.request.trust, ""))?;

        if reference != system {
            let message = format!("the system identifier `{}` has backslashes", wording::short(system));
            let help = format!("other tools will not find it; write `{}`", wording::short(&reference));
            self.warning = Some(Problem::new(Code::BACKSLASH, message).help(help));
        }
        Some(found)
    }

    fn in_search_paths(&mut self, name: &str) -> Option<Located> {
        self.resolver.setup.search_paths.iter().find_map(|folder| {
            let Located { path, trust } = Located::chosen(&folder.join(name));
            self.take(path, trust, ", from --dtd-path")
        })
    }

    fn in_sgml_search_path(&mut self, system: &str) -> Option<Located> {
        let stays_inside = Path::new(system).is_relative() && !system.contains("..");
        let trust = Trust { chosen_by_user: stays_inside, installed: true };
        self.resolver.setup.sgml_search_path.iter().find_map(|folder| {
            self.take(location::simplify(&folder.join(system)), trust, ", from SGML_SEARCH_PATH")
        })
    }
}
