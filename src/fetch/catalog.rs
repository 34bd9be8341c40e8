//! The catalogs of the vendor folder: one for XML, and one that it leads to for SGML.

use std::collections::BTreeSet;

use quick_xml::escape::escape;

use super::manifest::{CopyKey, ManifestEntry};
use super::url::Url;
use crate::fs::uri;
use crate::resolve::CATALOG_NAMESPACE;
use crate::resolve::location::is_relative;

pub const NAME: &str = "catalog.xml";
pub const SGML_NAME: &str = "sgml.cat";
const REMARK: &str =
    "Written by dtdkit vendor from sources.json; edits here are lost. Each copy has its own licence.";

fn reference(path: &str) -> String {
    uri::of(path.as_ref())
}

/// How an entry's system identifier is listed.
#[derive(PartialEq)]
enum Listing {
    /// It outranks every public identifier.
    System,
    /// It counts only where no public identifier matches.
    Fallback,
    None,
}

/// One URL may serve every version in turn, as MusicXML's does. Then it must not outrank the public identifier.
fn listing(key: &CopyKey, path: &str, entries: &[ManifestEntry]) -> Listing {
    let Some(system) = &key.system else { return Listing::None };
    let is_shared = entries.iter().any(|other| {
        other.key.system == key.system && other.path != path && other.key.sgml.is_some() == key.sgml.is_some()
    });
    let Some(public) = &key.public else {
        return if is_shared { Listing::Fallback } else { Listing::System };
    };

    let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    let names_version =
        Url::parse(system).map_or(has_digit(system), |url| url.segments().any(|one| has_digit(&one)));
    let description = public.splitn(3, "//").last().unwrap_or_default();
    if is_shared || is_relative(system) || (has_digit(description) && !names_version) {
        Listing::None
    } else {
        Listing::System
    }
}

pub fn xml(entries: &[ManifestEntry]) -> String {
    let mut lines = BTreeSet::new();
    for ManifestEntry { key, path } in entries.iter().filter(|entry| entry.key.sgml.is_none()) {
        let uri = reference(path);
        if let Some(public) = &key.public {
            lines.insert(format!("  <public publicId=\"{}\" uri=\"{uri}\"/>\n", escape(public)));
        }
        let system = escape(key.system.as_deref().unwrap_or_default());
        match listing(key, path, entries) {
            Listing::System => lines.insert(format!("  <system systemId=\"{system}\" uri=\"{uri}\"/>\n")),
            Listing::Fallback => lines.insert(format!("  <uri name=\"{system}\" uri=\"{uri}\"/>\n")),
            Listing::None => continue,
        };
    }

    let mut body: String = lines.into_iter().collect();
    if entries.iter().any(|entry| entry.key.sgml.is_some()) {
        body += &format!("  <nextCatalog catalog=\"{SGML_NAME}\"/>\n");
    }
    format!(
        "<?xml version=\"1.0\"?>\n<!-- {REMARK} -->\n<catalog xmlns=\"{CATALOG_NAMESPACE}\" prefer=\"public\">\n{body}</catalog>\n"
    )
}

/// `None` if nothing is SGML.
pub fn sgml(entries: &[ManifestEntry]) -> Option<String> {
    let literal = |text: &str| if text.contains('"') { format!("'{text}'") } else { format!("\"{text}\"") };
    let mut lines = BTreeSet::new();
    for ManifestEntry { key, path } in entries {
        let Some(by_name) = &key.sgml else { continue };
        let start = match (&key.public, &key.system) {
            (Some(public), _) if key.is_declaration() => format!("DTDDECL {}", literal(public)),
            (Some(public), _) => format!("PUBLIC {}", literal(public)),
            (None, Some(system)) => format!("SYSTEM {}", literal(system)),
            (None, None) => by_name.clone(),
        };
        lines.insert((key.public.is_some(), format!("{start} \"{}\"\n", reference(path))));
    }

    // Only a public identifier outranks a system identifier that the document gives.
    let part = |is_public: bool| {
        lines
            .iter()
            .filter(|(has_public, _)| *has_public == is_public)
            .map(|(_, line)| &**line)
            .collect::<String>()
    };
    (!lines.is_empty())
        .then(|| format!("-- {REMARK} --\nOVERRIDE NO\n{}OVERRIDE YES\n{}", part(false), part(true)))
}
