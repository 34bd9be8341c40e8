//! The places where an identifier is looked for, in their order.

use std::path::{Path, PathBuf};

use super::catalog::{Query, Trail, normalize_system_id, unwrap_urn};
use super::confinement::{
    Confinement, {self},
};
use super::location::{
    Location, {self},
};
use super::lookups::{Purpose, Supplier, Target, Wanted, Ways, glob_matches};
use super::machine::MachineCatalogs;
use super::{EntryKind, Located, Request, Resolution, Resolver, Trust, unresolved};
use crate::diagnostic::evidence::Sought;
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::fs::files::FileType;
use crate::fs::paths::{real_path, simplify};

/// Who named a catalog.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NamedBy {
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
        let mut system = if system_urn.is_none() { request.id.system.as_deref() } else { None };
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
pub struct Lookup<'a> {
    resolver: &'a Resolver,
    request: &'a Request,
    purpose: Purpose,
    /// The first URL that a catalog led to.
    remote: Option<String>,
    sought: Option<Sought>,
    tried: Vec<String>,
    missed: Vec<PathBuf>,
    refusal: Option<Problem>,
    warning: Option<Problem>,
    catalog_warnings: Vec<Finding>,
}

impl<'a> Lookup<'a> {
    pub fn new(resolver: &'a Resolver, request: &'a Request, purpose: Purpose) -> Self {
        Lookup {
            resolver,
            request,
            purpose,
            remote: None,
            sought: None,
            tried: vec![],
            missed: vec![],
            refusal: None,
            warning: None,
            catalog_warnings: vec![],
        }
    }

    pub fn run(mut self) -> Resolution {
        let identifiers = Identifiers::of(self.request);
        let found = match &self.resolver.setup.lookups.supplier {
            Some(supplier) => self.ask(&**supplier, &identifiers),
            None => self.find(&identifiers, Ways::All).or_else(|| self.guess(&identifiers)),
        };
        let result = found.ok_or_else(|| self.failure(&identifiers));
        Resolution {
            result,
            warning: self.warning,
            catalog_warnings: self.catalog_warnings,
            missed: self.missed,
            sought: self.sought.into_iter().collect(),
        }
    }

    /// Where the catalogs, the search paths or a guess lead.
    pub fn target(mut self) -> Option<Target> {
        let identifiers = Identifiers::of(self.request);
        let found = self.find(&identifiers, Ways::Named).or_else(|| self.guess(&identifiers));
        found.map(|located| Target::File(located.path)).or(self.remote.map(Target::Url))
    }

    fn ask(&mut self, supplier: &dyn Supplier, identifiers: &Identifiers) -> Option<Located> {
        let wanted = Wanted {
            public: identifiers.public.as_deref(),
            system: identifiers.system,
            folder: &self.request.folder,
            purpose: self.purpose,
            request: self.request,
        };
        let mut usual = |ways| {
            let found = self
                .find(identifiers, ways)
                .or_else(|| (ways == Ways::All).then(|| self.guess(identifiers))?);
            found.map(|located| located.path)
        };
        match supplier.supply(&wanted, &mut usual) {
            Ok(path) => {
                self.sought.take_if(|sought| sought.guess.as_ref().is_none_or(|guess| guess.file != path));
                Some(Located { path, trust: Trust::default() })
            }
            Err(tried) => {
                self.tried = tried;
                None
            }
        }
    }

    fn sought(&mut self, identifiers: &Identifiers) -> Sought {
        self.sought.take().unwrap_or_else(|| Sought {
            public: identifiers.public.clone(),
            system: identifiers.system.map(str::to_owned),
            name: identifiers.file_name(),
            folder: self.request.folder.clone(),
            is_content: self.purpose != Purpose::Declarations,
            is_sgml: identifiers.name.is_some(),
            ..Sought::default()
        })
    }

    /// Looks among the project's files, unless a file was found and refused.
    fn guess(&mut self, identifiers: &Identifiers) -> Option<Located> {
        let resolver = self.resolver;
        let setup = &*self.resolver.setup;
        let guesser = setup.lookups.guesser.as_deref()?;
        if self.refusal.is_some() {
            return None;
        }
        let mut sought = self.sought(identifiers);
        let queries: Vec<Query> =
            [Some(identifiers.query()), identifiers.second_query()].into_iter().flatten().collect();
        guesser.look(&mut sought, &queries, &setup.catalogs, &resolver.files, &mut self.missed);

        let taken =
            if setup.lookups.takes_guesses && !resolver.is_confined() { sought.guess.as_ref() } else { None };
        self.warning = taken.map(|guess| unresolved::guessed(self.request, &sought, guess, guesser));
        let located = taken.map(|guess| Located { path: guess.file.clone(), trust: Trust::default() });
        self.sought = Some(sought);
        located
    }

    fn failure(&mut self, identifiers: &Identifiers) -> Problem {
        if let Some(refusal) = self.refusal.take() {
            return refusal;
        }
        let lookups = &self.resolver.setup.lookups;
        let mut sought = self.sought(identifiers);
        // SGML cannot be read without its DTD, so there is no well-formedness to fall back on.
        let names = [&sought.public, &sought.system];
        let is_named = |glob: &String| names.into_iter().flatten().any(|name| glob_matches(glob, name));
        sought.is_waived = (sought.is_content || !sought.is_sgml) && lookups.waivers.iter().any(is_named);

        let problem = unresolved::problem(self.request, &sought, &self.tried, lookups.guesser.as_deref());
        self.sought = Some(sought);
        problem
    }

    fn find(&mut self, identifiers: &Identifiers, ways: Ways) -> Option<Located> {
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

        let path = if ways == Ways::All { identifiers.system } else { None };
        // A relative identifier means another file in each folder, so its mapping holds only where none is there.
        let (relative, absolute) = match identifiers.system {
            Some(system) if location::is_relative(system) => (Some(system), None),
            system => (None, system),
        };

        self.in_mappings(absolute)
            .or_else(|| self.in_mappings(identifiers.public.as_deref()))
            .or_else(|| self.in_nearby_catalogs(first))
            .or_else(|| self.as_path(path.filter(|_| path_is_early)?))
            .or_else(|| self.in_machine_catalogs(own, first))
            .or_else(|| self.as_path(path.filter(|_| !path_is_early)?))
            .or_else(|| self.in_nearby_catalogs(second?))
            .or_else(|| self.in_machine_catalogs(own, second?))
            // The other syntax's catalogs come late: they give the ISO entity sets in a form that does not fit.
            .or_else(|| self.in_machine_catalogs(other, first))
            .or_else(|| self.in_mappings(relative))
            .or_else(|| self.in_search_paths(&identifiers.file_name()?))
            .or_else(|| self.in_sgml_search_path(identifiers.system.filter(|_| is_sgml)?))
    }

    fn take(&mut self, path: PathBuf, trust: Trust, how: &str) -> Option<Located> {
        if !trust.chosen_by_user && self.resolver.setup.confinement.refuses(&path) {
            self.refusal = Some(confinement::refusal(&path));
            return None;
        }
        match self.resolver.files.find(&path) {
            Ok(FileType::File { .. }) => {
                let vendor_folder = self.resolver.setup.lookups.vendor_folder.as_ref();
                let installed = trust.installed
                    || vendor_folder.is_some_and(|folder| real_path(&path).starts_with(folder));
                return Some(Located { path, trust: Trust { installed, ..trust } });
            }
            Ok(FileType::Other) => {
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

    fn in_mappings(&mut self, identifier: Option<&str>) -> Option<Located> {
        let mappings = &self.resolver.setup.lookups.mappings;
        let (_, file) = mappings.iter().find(|(mapped, _)| Some(mapped.as_str()) == identifier)?;
        let Located { path, trust } = Located::chosen(file);
        self.take(path, trust, ", from `resolve`")
    }

    /// The user's catalogs, then the document's.
    fn in_nearby_catalogs(&mut self, query: Query) -> Option<Located> {
        let resolver = self.resolver;
        let brought = &resolver.document_catalogs;
        let beside = if self.request.sgml_name.is_some() { brought.beside.as_slice() } else { &[] };
        self.in_catalogs(&resolver.setup.named, query, NamedBy::User)
            .or_else(|| self.in_catalogs(&brought.named, query, NamedBy::Document))
            .or_else(|| self.in_catalogs(beside, query, NamedBy::Document))
    }

    fn in_machine_catalogs(&mut self, catalogs: &MachineCatalogs, query: Query) -> Option<Located> {
        let origin = if catalogs.are_default { NamedBy::Default } else { NamedBy::Environment };
        self.in_catalogs(&catalogs.paths, query, origin)
    }

    fn in_catalogs(&mut self, roots: &[PathBuf], query: Query, origin: NamedBy) -> Option<Located> {
        if roots.is_empty() {
            return None;
        }
        let setup = &*self.resolver.setup;
        let anywhere = Confinement::default();
        let within = if origin == NamedBy::Document { &setup.confinement } else { &anywhere };
        let mut trail = Trail::default();
        let found = setup.catalogs.lookup(roots, query, within, &mut trail);

        let is_installed =
            |catalog: &PathBuf| setup.package_folders.iter().any(|etc| catalog.starts_with(etc));
        let is_packaged = origin == NamedBy::Default || trail.consulted.iter().any(is_installed);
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
                let chosen_by_user = origin != NamedBy::Document && !found.climbs;
                let installed = is_packaged || origin == NamedBy::Environment;
                self.take(path, Trust { chosen_by_user, installed }, ", from a catalog")
            }
            Location::Remote(url) => {
                self.tried.push(format!("{url}, from a catalog: nothing is fetched from a network"));
                self.remote.get_or_insert(url);
                None
            }
        }
    }

    fn note_trail(&mut self, trail: &Trail, origin: NamedBy, is_packaged: bool) {
        for skipped in &trail.skipped {
            // One that the user named is an error already, and packages name catalogs that need not be installed.
            let is_silent =
                (skipped.is_root && origin == NamedBy::User) || (skipped.is_absent && is_packaged);
            if !is_silent && !self.catalog_warnings.contains(&skipped.warning) {
                self.catalog_warnings.push(skipped.warning.clone());
            }
            if let (NamedBy::Document, Location::Local(path)) = (origin, &*skipped.location) {
                self.missed.push(path.clone());
            }
        }
        if origin == NamedBy::Document {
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
        self.resolver
            .setup
            .sgml_search_path
            .iter()
            .find_map(|folder| self.take(simplify(&folder.join(system)), trust, ", from SGML_SEARCH_PATH"))
    }
}
