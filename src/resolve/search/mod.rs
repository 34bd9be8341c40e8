//! The places where an identifier is looked for, in their order.

mod cache;
mod catalogs;
mod stored;

use std::path::{Path, PathBuf};

use super::catalog::Query;
use super::confinement;
use super::identifiers::Identifiers;
use super::inexact::{Asked, Objection};
use super::location;
use super::lookups::{Purpose, Supplier, Target, Wanted, Ways};
use super::standards::Standard;
use super::{EntryKind, Located, Request, Resolution, Resolver, Trust, unresolved};
use crate::diagnostic::evidence::{Sought, Uncached};
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::fs::files::FileType;
use crate::fs::paths::{real_path, simplify};

/// One resolution under way.
pub struct Search<'a> {
    resolver: &'a Resolver,
    request: &'a Request,
    identifiers: &'a Identifiers<'a>,
    purpose: Purpose,
    /// The first URL that a catalog led to.
    remote: Option<String>,
    sought: Option<Sought>,
    tried: Vec<String>,
    /// The lines about URLs that were not asked for.
    unfetched_urls: Vec<String>,
    missed: Vec<PathBuf>,
    refusal: Option<Problem>,
    warning: Option<Problem>,
    catalog_warnings: Vec<Finding>,
    /// The warnings about catalog entries that led to no file.
    dead_entries: Vec<Finding>,
    /// Where the first of them led.
    catalogued: Option<PathBuf>,
    /// The user has said which file is meant, and it is not there. No other may stand in.
    has_dead_mapping: bool,
}

impl<'a> Search<'a> {
    pub fn new(
        resolver: &'a Resolver,
        request: &'a Request,
        identifiers: &'a Identifiers<'a>,
        purpose: Purpose,
    ) -> Self {
        Search {
            resolver,
            request,
            identifiers,
            purpose,
            remote: None,
            sought: None,
            tried: vec![],
            unfetched_urls: vec![],
            missed: vec![],
            refusal: None,
            warning: None,
            catalog_warnings: vec![],
            dead_entries: vec![],
            catalogued: None,
            has_dead_mapping: false,
        }
    }

    pub fn run(mut self) -> Resolution {
        let lookups = &self.resolver.setup.lookups;
        let found = match (&lookups.supplier, lookups.cache.as_deref()) {
            (Some(supplier), _) => self.ask(&**supplier),
            (None, Some(cache)) if cache.has_given_from(&self.request.folder) => self.for_cached_file(cache),
            (None, cache) => {
                self.find(Ways::All).or_else(|| self.guess()).or_else(|| self.in_cache_as_last_resort(cache?))
            }
        };
        let result = found.ok_or_else(|| self.failure());
        // Otherwise the error lists them among what was tried.
        if result.is_ok() || self.sought.as_ref().is_some_and(|sought| sought.is_waived) {
            self.catalog_warnings.append(&mut self.dead_entries);
        }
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
        let found = self.find(Ways::Named).or_else(|| self.guess());
        found.map(|located| Target::File(located.path)).or(self.remote.map(Target::Url))
    }

    fn asked(&self) -> Asked<'a> {
        let Identifiers { public, system, .. } = self.identifiers;
        Asked {
            public: public.as_deref(),
            system: *system,
            folder: &self.request.folder,
            is_content: self.purpose.is_content(),
        }
    }

    fn is_sgml(&self) -> bool {
        self.identifiers.name.is_some()
    }

    /// The path that the identifier leads to, if it is relative.
    fn relative_target(&self) -> Option<PathBuf> {
        location::relative_target(&self.request.folder, self.identifiers.system?)
    }

    /// Whether that is this real path.
    fn leads_to(&self, real: &Path) -> bool {
        self.relative_target()
            .is_some_and(|target| target.file_name() == real.file_name() && real_path(&target) == real)
    }

    fn wanted(&self) -> Wanted<'a> {
        let Asked { public, system, folder, .. } = self.asked();
        Wanted { public, system, folder, purpose: self.purpose, request: self.request }
    }

    fn ask(&mut self, supplier: &dyn Supplier) -> Option<Located> {
        let wanted = self.wanted();
        let mut usual = |ways| {
            let found = self.find(ways).or_else(|| (ways == Ways::All).then(|| self.guess())?);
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

    fn sought(&mut self) -> Sought {
        self.sought.take().unwrap_or_else(|| Sought {
            public: self.identifiers.public.clone(),
            system: self.identifiers.system.map(str::to_owned),
            name: self.identifiers.file_name(),
            folder: self.request.folder.clone(),
            is_content: self.purpose.is_content(),
            is_sgml: self.is_sgml(),
            is_sgml_module: matches!(self.identifiers.name, Some((EntryKind::ParameterEntity, _))),
            catalogued: self.catalogued.clone(),
            is_mapped: self.has_dead_mapping,
            ..Sought::default()
        })
    }

    /// Looks among the project's files, unless a file was found and refused.
    fn guess(&mut self) -> Option<Located> {
        let resolver = self.resolver;
        let setup = &*self.resolver.setup;
        let guesser = setup.lookups.guesser.as_deref()?;
        if self.refusal.is_some() || self.has_dead_mapping {
            return None;
        }
        let mut sought = self.sought();
        let queries: Vec<Query> =
            [Some(self.identifiers.query()), self.identifiers.second_query()].into_iter().flatten().collect();
        let rejected =
            guesser.look(&mut sought, &queries, &setup.catalogs, &resolver.files, &mut self.missed);
        for (file, objection) in rejected {
            self.pass_over(file.clone(), objection);
            sought.rejected.push(file);
        }

        let taken =
            if setup.lookups.takes_guesses && !resolver.is_confined() { sought.guess.as_ref() } else { None };
        self.warning = taken.map(|guess| unresolved::guessed(self.request, &sought, guess, guesser));
        let located = taken.map(|guess| Located { path: guess.file.clone(), trust: Trust::default() });
        self.sought = Some(sought);
        located
    }

    fn is_waived(&self, sought: &Sought) -> bool {
        let waivers = &self.resolver.setup.lookups.waivers;
        // A path that is waived for one document may be what its neighbour calls a standard DTD.
        // If the standard's sources have no such DTD, only the waiver is left.
        let is_standard_at_path = self.resolver.fetches
            && !sought.is_content
            && sought.uncached != Some(Uncached::Refused)
            && sought.system.as_deref().is_some_and(location::is_relative)
            && !Standard::matching(sought.public.as_deref(), None, sought.is_sgml).is_empty();
        let both = Asked::of(sought);
        let asked = if is_standard_at_path { Asked { system: None, ..both } } else { both };
        sought.can_be_waived() && waivers.iter().any(|waiver| waiver.waives(asked))
    }

    fn failure(&mut self) -> Problem {
        if let Some(refusal) = self.refusal.take() {
            return refusal;
        }
        let lookups = &self.resolver.setup.lookups;
        let mut sought = self.sought();
        sought.is_waived = self.is_waived(&sought);

        self.tried.append(&mut self.unfetched_urls);
        let problem = unresolved::problem(self.request, &sought, &self.tried, lookups.guesser.as_deref());
        self.sought = Some(sought);
        problem
    }

    fn find(&mut self, ways: Ways) -> Option<Located> {
        let Asked { public, system, .. } = self.asked();
        // A relative identifier means another file in each folder, so its mapping holds only where none is there.
        let (relative, absolute) = match system {
            Some(system) if location::is_relative(system) => (Some(system), None),
            system => (None, system),
        };
        if let Some(file) = self.mapping_of(absolute) {
            return self.take_mapped_by(Asked { public: None, ..self.asked() }, file);
        }
        if let Some(file) = self.mapping_of(public) {
            return self.take_mapped_by(Asked { system: None, ..self.asked() }, file);
        }
        if let Some(found) = self.in_catalogs_or_as_path(ways) {
            return Some(found);
        }

        let file_name = self.identifiers.file_name();
        // SGML may name a DTD by its root alone.
        let implied = if public.or(system).is_none() { file_name.as_deref() } else { None };
        if let Some(file) = self.mapping_of_path().or_else(|| self.mapping_of(relative.or(implied))) {
            return self.take_mapped_by(Asked { public: None, ..self.asked() }, file);
        }
        self.in_search_paths(&file_name?).or_else(|| self.in_sgml_search_path())
    }

    fn in_catalogs_or_as_path(&mut self, ways: Ways) -> Option<Located> {
        let setup = &*self.resolver.setup;
        let (own, other) = if self.is_sgml() {
            (&setup.sgml_catalogs, &setup.xml_catalogs)
        } else {
            (&setup.xml_catalogs, &setup.sgml_catalogs)
        };
        let first = self.identifiers.query();
        let second = self.identifiers.second_query();
        let path = self.identifiers.system.filter(|_| ways != Ways::Named);
        let copy = self.own_copy();
        // As in libxml2, a file beside its XML DTD outranks the machine's copy, so verdicts agree between machines.
        let path_is_early = (!self.is_sgml() && own.are_default) || copy.is_some();

        self.in_nearby_catalogs(first)
            .or_else(|| self.take_copy(copy.filter(|copy| copy.asked_from.is_some())?))
            .or_else(|| self.as_path(path.filter(|_| path_is_early)?))
            .or_else(|| self.take_copy(copy.filter(|copy| copy.asked_from.is_none())?))
            .or_else(|| self.in_machine_catalogs(own, first))
            .or_else(|| self.as_path(path.filter(|_| !path_is_early)?))
            .or_else(|| self.in_nearby_catalogs(second?))
            .or_else(|| self.in_machine_catalogs(own, second?))
            // The other syntax's catalogs come late: they give the ISO entity sets in a form that does not fit.
            .or_else(|| self.in_machine_catalogs(other, first))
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

    fn pass_over(&mut self, file: PathBuf, why: impl std::fmt::Display) {
        self.tried.push(format!("{}: not taken, since {why}", file.display()));
        self.missed.push(file);
    }

    fn as_path(&mut self, system: &str) -> Option<Located> {
        let reference = system.replace('\\', "/");
        let readings = location::readings(&self.request.folder, &reference);
        if readings.is_empty() {
            self.unfetched_urls
                .push(format!("{}: nothing is fetched from a network", wording::short(system)));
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
            let found = self.take(path, trust, ", from --dtd-path")?;
            let quoted = self.resolver.quoted_in(&found.path);
            let objection = self.asked().objection(&found.path, &quoted, &self.resolver.files);
            self.take_unless(objection, found)
        })
    }

    /// These folders take the whole relative path, as OpenSP's do, so what they hold is no mere namesake.
    fn in_sgml_search_path(&mut self) -> Option<Located> {
        let system = self.identifiers.system?;
        if !self.is_sgml() {
            return None;
        }
        let stays_inside = Path::new(system).is_relative() && !system.contains("..");
        let trust = Trust { chosen_by_user: stays_inside, installed: true };
        self.resolver.setup.sgml_search_path.iter().find_map(|folder| {
            let found = self.take(simplify(&folder.join(system)), trust, ", from SGML_SEARCH_PATH")?;
            let objection =
                self.asked().version_objection(&found.path, &self.resolver.quoted_in(&found.path));
            self.take_unless(objection, found)
        })
    }

    fn take_unless(&mut self, objection: Option<Objection>, found: Located) -> Option<Located> {
        let Some(objection) = objection else { return Some(found) };
        self.pass_over(found.path, objection);
        None
    }
}
