//! The places where an identifier is looked for, in their order.

use std::path::PathBuf;

use hashbrown::HashSet;

use super::catalog::{Query, Trail, normalize_system_id, unwrap_urn};
use super::location::{self, Location};
use super::{DEFAULT_XML_CATALOG, EntryKind, ExternalId, Located, Request, Resolution, Resolver, Trust};
use crate::diagnostic::{Code, Finding, Problem, wording};
use crate::text::files::Found;

/// One resolution under way.
pub struct Search<'a> {
    resolver: &'a Resolver,
    request: &'a Request,
    tried: Vec<String>,
    missed: Vec<PathBuf>,
    refusal: Option<Problem>,
    catalog_warnings: Vec<Finding>,
}

impl<'a> Search<'a> {
    pub fn new(resolver: &'a Resolver, request: &'a Request) -> Self {
        Search { resolver, request, tried: vec![], missed: vec![], refusal: None, catalog_warnings: vec![] }
    }

    pub fn run(mut self) -> Resolution {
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
