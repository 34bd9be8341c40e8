//! A request's identifiers, as catalogs compare them.

use super::catalog::{Query, normalize_system_id, unwrap_urn};
use super::{EntryKind, Request, location};

pub struct Identifiers<'a> {
    pub public: Option<String>,
    pub system: Option<&'a str>,
    normal_system: Option<String>,
    pub name: Option<(EntryKind, &'a str)>,
}

impl<'a> Identifiers<'a> {
    pub fn of(request: &'a Request) -> Self {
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

    pub fn query(&self) -> Query<'_> {
        Query {
            public: self.public.as_deref(),
            system: self.normal_system.as_deref(),
            name: self.name,
            ..Query::default()
        }
    }

    /// The query for when the system identifier has failed as a path: XML's entries for URIs, or SGML's
    /// entries under `OVERRIDE NO`.
    pub fn second_query(&self) -> Option<Query<'_>> {
        self.system?;
        if self.name.is_some() {
            Some(Query { system: None, ..self.query() })
        } else {
            Some(Query { public: None, as_uri: true, ..self.query() })
        }
    }

    pub fn file_name(&self) -> Option<String> {
        match (self.system, self.name) {
            (Some(system), _) => location::file_name(system),
            (None, Some((EntryKind::Doctype, name))) => location::file_name(&format!("{name}.dtd")),
            _ => None,
        }
    }
}
