//! From an identifier to the URLs where a standard has its file. The cache and `vendor` both go by this.

use std::collections::HashSet;
use std::sync::Arc;

use super::url::Url;
use crate::resolve::lookups::Wanted;
use crate::resolve::standards::Standard;
use crate::resolve::{RemoteCatalog, normalize_system_id};

/// Why a catalog gives no file.
pub const NO_ENTRY: &str = "it has no entry for this";

#[derive(Clone, PartialEq)]
pub enum Source {
    File(Url),
    Catalog(Url),
}

impl Source {
    fn of(standard: Standard, wanted: &Wanted) -> Option<Source> {
        if standard.is_catalog() {
            return Url::parse(standard.source).map(Source::Catalog);
        }
        Url::parse(&standard.file_for(wanted.system)?).map(Source::File)
    }

    pub fn url(&self) -> &Url {
        match self {
            Source::File(url) | Source::Catalog(url) => url,
        }
    }
}

/// In their order. `asker` is the URL of the fetched file that the identifier stands in.
pub fn sources(wanted: &Wanted, asker: Option<&Url>) -> Vec<Source> {
    let is_sgml = wanted.sgml_kind().is_some();
    // No chapter is a part of a standard, whatever it is called.
    let rows = if wanted.purpose.is_content() {
        Vec::new()
    } else {
        Standard::matching(wanted.public, wanted.system, is_sgml)
    };
    let (entity_sets, rows): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.is_sgml_entities());

    // A module must be of its DTD's version, so that DTD's source comes before the table.
    let own_rows = asker.into_iter().flat_map(|asker| Standard::holding(asker.as_str()));
    let own_catalogs =
        own_rows.filter(|row| row.is_catalog() && (is_sgml || row.sgml_declaration().is_none()));
    let is_relative = |system: &&str| Url::parse(system).is_none();
    let beside = asker.zip(wanted.system.filter(is_relative)).and_then(|(asker, system)| asker.join(system));

    let of_row = |row| Source::of(row, wanted);
    let all = (entity_sets.into_iter().chain(own_catalogs).filter_map(of_row))
        .chain(beside.map(Source::File))
        .chain(rows.into_iter().filter_map(of_row));
    let mut seen = HashSet::new();
    all.filter(|source| seen.insert(source.url().clone())).collect()
}

/// Where a catalog, or one that it leads to, has the file.
pub fn look_up<E>(
    catalog: &Url,
    wanted: &Wanted,
    mut read: impl FnMut(&Url) -> Result<Arc<RemoteCatalog>, E>,
) -> Result<Option<Url>, E> {
    let system = wanted.system.map(normalize_system_id);
    let mut pending = vec![catalog.clone()];
    let mut seen = HashSet::new();
    while let Some(url) = pending.pop() {
        if !url.is_standard() || !seen.insert(url.clone()) {
            continue;
        }
        let catalog = read(&url)?;
        if let Some(file) = catalog.url_for(wanted.public, system.as_deref()) {
            return Ok(Url::parse(&file).filter(Url::is_standard));
        }
        pending.extend(catalog.next().iter().rev().filter_map(|next| Url::parse(next)));
    }
    Ok(None)
}

/// The SGML declaration that goes with the DTD at a URL.
pub fn declaration_for(dtd: &Url) -> Option<Url> {
    Url::parse(&Standard::holding(dtd.as_str()).find_map(Standard::sgml_declaration)?)
}

pub fn parse_catalog(bytes: &[u8], url: &Url) -> Result<Arc<RemoteCatalog>, String> {
    RemoteCatalog::parse(bytes, url.as_str()).map(Arc::new).map_err(|why| format!("it is no catalog: {why}"))
}
