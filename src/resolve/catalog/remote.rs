//! A catalog that stands at a URL, and so leads to other URLs.

use std::path::Path;

use super::entries::{Answer, Catalog, EntryKind, Query};
use super::load_from;
use crate::diagnostic::limits::Limits;
use crate::fs::files::Files;
use crate::resolve::location::Location;

pub struct RemoteCatalog(Catalog);

fn url_of(location: &Location) -> Option<String> {
    match location {
        Location::Remote(url) => Some(url.clone()),
        Location::Local(_) => None,
    }
}

impl RemoteCatalog {
    /// An error says why the bytes are no catalog.
    pub fn parse(bytes: &[u8], url: &str) -> Result<RemoteCatalog, String> {
        let name = Path::new("<catalog>");
        let mut files = Files::without_disk();
        files.insert(name, bytes);
        let catalog = load_from(&files, name, Location::Remote(url.to_owned()), &Limits::default());
        catalog.map(RemoteCatalog).map_err(|unusable| unusable.reason)
    }

    /// Where its own entries lead. A public identifier counts whatever the catalog prefers, since the system
    /// identifier has led to no file.
    pub fn url_for(&self, public: Option<&str>, system: Option<&str>) -> Option<String> {
        let queries = [Query { system, ..Query::default() }, Query { public, ..Query::default() }];
        queries.into_iter().find_map(|query| match self.0.answer(query, &Files::without_disk()) {
            Answer::Match(found) if !found.climbs => url_of(&found.location),
            _ => None,
        })
    }

    /// The catalogs that are consulted after it.
    pub fn next(&self) -> Vec<String> {
        let entries = self.0.of_kind(EntryKind::Next);
        let locations = entries.map(|entry| entry.catalog(&Files::without_disk()));
        locations.filter_map(|location| url_of(&location)).collect()
    }
}
