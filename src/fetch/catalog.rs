//! The catalogs of the vendor folder: one for XML, and one that it leads to for SGML.

use std::collections::{BTreeSet, HashSet};

use quick_xml::escape::escape;

use super::manifest::{CopyKey, Manifest, ManifestEntry};
use crate::fs::uri;
use crate::resolve::location::is_relative;
use crate::resolve::{CATALOG_NAMESPACE, version};

pub const NAME: &str = "catalog.xml";
pub const SGML_NAME: &str = "sgml.cat";
const REMARK: &str =
    "Written by dtdkit vendor from sources.json; edits here are lost. Each copy has its own licence.";

/// A catalog matches one identifier at a time, from any folder. So it lists only those that mean one file.
pub struct Listing<'a> {
    pub manifest: &'a Manifest,
    /// The public identifiers that mean other files too, which may be the project's own.
    pub ambiguous: HashSet<&'a str>,
}

/// How an entry's system identifier is listed.
enum SystemRank {
    /// It outranks every public identifier, and the file at its path.
    First,
    /// It counts only where nothing else leads to a file.
    Last,
    Unlisted,
}

impl Listing<'_> {
    /// Whether another entry that `is_alike` has a copy with other bytes.
    fn has_rival(&self, entry: &ManifestEntry, is_alike: impl Fn(&CopyKey) -> bool) -> bool {
        let sum =
            |path: &str| self.manifest.copies.iter().find(|copy| copy.path == path).map(|copy| &copy.sha256);
        let entries = self.manifest.entries.iter();
        let mut alike = entries.filter(|other| other.key.is_of_same_kind(&entry.key) && is_alike(&other.key));
        alike.any(|other| sum(&other.path) != sum(&entry.path))
    }

    fn listed_public<'e>(&self, entry: &'e ManifestEntry) -> Option<&'e str> {
        let public = entry.key.public.as_deref()?;
        let is_alone = entry.key.system.is_none()
            || (!self.ambiguous.contains(public)
                && !self.has_rival(entry, |other| other.public == entry.key.public));
        is_alone.then_some(public)
    }

    fn rank(&self, entry: &ManifestEntry) -> SystemRank {
        let CopyKey { public, system: Some(system), .. } = &entry.key else {
            return SystemRank::Unlisted;
        };
        let has_rival = self.has_rival(entry, |other| other.system == entry.key.system);
        // One URL may serve every version in turn, as MusicXML's does.
        let serves_all_versions =
            public.as_deref().is_some_and(version::is_in_public) && !version::is_in_system(system);
        match public {
            None if entry.key.from.is_some() && has_rival => SystemRank::Unlisted,
            None if has_rival || (!entry.key.is_asked_by_copy() && is_relative(system)) => SystemRank::Last,
            None => SystemRank::First,
            Some(_) if has_rival || is_relative(system) || serves_all_versions => SystemRank::Unlisted,
            Some(_) => SystemRank::First,
        }
    }

    pub fn xml(&self) -> String {
        let mut lines = BTreeSet::new();
        for entry in self.manifest.entries.iter().filter(|entry| entry.key.sgml.is_none()) {
            let uri = uri::of(entry.path.as_ref());
            if let Some(public) = self.listed_public(entry) {
                lines.insert(format!("  <public publicId=\"{}\" uri=\"{uri}\"/>\n", escape(public)));
            }
            let system = escape(entry.key.system.as_deref().unwrap_or_default());
            lines.extend(match self.rank(entry) {
                SystemRank::First => Some(format!("  <system systemId=\"{system}\" uri=\"{uri}\"/>\n")),
                SystemRank::Last => Some(format!("  <uri name=\"{system}\" uri=\"{uri}\"/>\n")),
                SystemRank::Unlisted => None,
            });
        }

        let mut body: String = lines.into_iter().collect();
        if self.manifest.entries.iter().any(|entry| entry.key.sgml.is_some()) {
            body += &format!("  <nextCatalog catalog=\"{SGML_NAME}\"/>\n");
        }
        format!(
            "<?xml version=\"1.0\"?>\n<!-- {REMARK} -->\n<catalog xmlns=\"{CATALOG_NAMESPACE}\" prefer=\"public\">\n{body}</catalog>\n"
        )
    }

    /// `None` if nothing is SGML.
    pub fn sgml(&self) -> Option<String> {
        let literal =
            |text: &str| if text.contains('"') { format!("'{text}'") } else { format!("\"{text}\"") };
        let entries = || self.manifest.entries.iter().filter(|entry| entry.key.sgml.is_some());
        let mut by_public = BTreeSet::new();
        let mut others = BTreeSet::new();
        for entry in entries() {
            let line = |start: String| format!("{start} \"{}\"\n", uri::of(entry.path.as_ref()));
            match (self.listed_public(entry), &entry.key.system, self.rank(entry)) {
                (Some(public), ..) if entry.key.is_declaration() => {
                    by_public.insert(line(format!("DTDDECL {}", literal(public))))
                }
                (Some(public), ..) => by_public.insert(line(format!("PUBLIC {}", literal(public)))),
                (None, Some(_), SystemRank::Unlisted) => continue,
                (None, Some(system), _) => others.insert(line(format!("SYSTEM {}", literal(system)))),
                (None, None, _) => others.insert(line(entry.key.sgml.clone().unwrap_or_default())),
            };
        }

        // Only a public identifier outranks a system identifier that the document gives.
        let [others, by_public] = [others, by_public].map(String::from_iter);
        entries().next().map(|_| format!("-- {REMARK} --\nOVERRIDE NO\n{others}OVERRIDE YES\n{by_public}"))
    }
}
