//! `sources.json`: each copy with its source and checksum, and the identifiers that lead to it.

use std::path::Path;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::FetchError;
use super::source::Origin;
use crate::resolve::inexact::may_be_apart;
use crate::resolve::location::file_name;

pub const NAME: &str = "sources.json";
const FIRST_VERSION: u64 = 1;
/// It is written only where `from` is used, since a dtdkit that knows only the first would give such a copy to every
/// folder.
const VERSION_WITH_FROM: u64 = 2;

#[derive(Clone, Default, PartialEq)]
pub struct Manifest {
    pub copies: Vec<Copied>,
    pub entries: Vec<ManifestEntry>,
}

#[derive(Clone, PartialEq)]
pub struct Copied {
    /// From the vendor folder, with `/`.
    pub path: String,
    /// After redirects.
    pub origin: Origin,
    pub sha256: String,
}

/// An identifier, and its copy. The catalogs are written from these.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ManifestEntry {
    pub key: CopyKey,
    pub path: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct CopyKey {
    pub public: Option<String>,
    pub system: Option<String>,
    /// `None` in XML. In SGML, what a catalog would match by name: `DOCTYPE book`, or [`DECLARATION`].
    pub sgml: Option<String>,
    /// For a system identifier that means another file in each folder: the way to its folder from the vendor folder.
    pub from: Option<String>,
}

/// Marks the entry for the SGML declaration of a document type.
pub const DECLARATION: &str = "SGMLDECL";

pub fn checksum(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

impl CopyKey {
    pub fn is_declaration(&self) -> bool {
        self.sgml.as_deref() == Some(DECLARATION)
    }

    /// The way to a folder of the project leads out of the vendor folder.
    pub fn is_asked_by_copy(&self) -> bool {
        self.from.as_ref().is_some_and(|from| !from.starts_with(".."))
    }

    pub fn is_of_same_kind(&self, other: &CopyKey) -> bool {
        self.sgml.is_some() == other.sgml.is_some() && self.is_declaration() == other.is_declaration()
    }

    /// SGML's name counts only where there is no identifier.
    pub fn is_same(&self, other: &CopyKey) -> bool {
        self.is_of_same_kind(other)
            && (&self.public, &self.system, &self.from) == (&other.public, &other.system, &other.from)
            && (self.public.is_some() || self.system.is_some() || self.sgml == other.sgml)
    }

    /// Whether both have one public identifier, and nothing in their system identifiers tells them apart.
    pub fn is_like(&self, other: &CopyKey) -> bool {
        let (ours, theirs) = (self.system.as_deref(), other.system.as_deref());
        let are_apart = ours.zip(theirs).is_some_and(|(ours, theirs)| file_name(ours) != file_name(theirs))
            || may_be_apart(self.public.as_deref(), ours, theirs);
        self.is_of_same_kind(other) && self.public.is_some() && self.public == other.public && !are_apart
    }
}

fn optional(object: &Value, field: &str) -> Option<String> {
    object[field].as_str().map(str::to_owned)
}

fn required(object: &Value, field: &str) -> Result<String, String> {
    optional(object, field).ok_or_else(|| format!("an object lacks `{field}`"))
}

fn path_in(object: &Value) -> Result<String, String> {
    let path = required(object, "path")?;
    let leads_out = path.contains(['\\', ':']) || path.split('/').any(|part| ["", ".", ".."].contains(&part));
    if leads_out { Err(format!("`{path}` is no path inside the folder")) } else { Ok(path) }
}

impl Manifest {
    /// `None` if the folder has none.
    pub fn read(folder: &Path) -> Result<Option<Manifest>, FetchError> {
        let file = folder.join(NAME);
        let read = match std::fs::read(&file) {
            Ok(bytes) => Manifest::parse(&bytes),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => Err(error.to_string()),
        };
        read.map(Some).map_err(|why| FetchError(format!("cannot use {}: {why}", file.display())))
    }

    fn parse(bytes: &[u8]) -> Result<Manifest, String> {
        let top: Value = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        if top["version"] != FIRST_VERSION && top["version"] != VERSION_WITH_FROM {
            return Err("this dtdkit reads only versions 1 and 2 of its format".to_owned());
        }
        let list = |field: &str| top[field].as_array().ok_or_else(|| format!("it lacks the list `{field}`"));

        let mut manifest = Manifest::default();
        for file in list("files")? {
            let origin = Origin::parse(&required(file, "source")?);
            manifest.copies.push(Copied { path: path_in(file)?, origin, sha256: required(file, "sha256")? });
        }
        for entry in list("identifiers")? {
            let key = CopyKey {
                public: optional(entry, "public"),
                system: optional(entry, "system"),
                sgml: optional(entry, "sgml"),
                from: optional(entry, "from"),
            };
            manifest.entries.push(ManifestEntry { key, path: path_in(entry)? });
        }
        Ok(manifest)
    }

    pub fn text(&self) -> String {
        let files = self.copies.iter().map(
            |copy| json!({ "path": copy.path, "source": copy.origin.to_string(), "sha256": copy.sha256 }),
        );
        let identifiers = self.entries.iter().map(|ManifestEntry { key, path }| {
            let fields = [
                ("public", key.public.as_ref()),
                ("system", key.system.as_ref()),
                ("sgml", key.sgml.as_ref()),
                ("from", key.from.as_ref()),
                ("path", Some(path)),
            ];
            fields.into_iter().filter_map(|(field, value)| Some((field, value?.as_str()))).collect::<Value>()
        });
        let uses_from = self.entries.iter().any(|entry| entry.key.from.is_some());
        let version = if uses_from { VERSION_WITH_FROM } else { FIRST_VERSION };
        let top = json!({ "version": version, "files": files.collect::<Value>(), "identifiers": identifiers.collect::<Value>() });
        format!("{top:#}\n")
    }
}
