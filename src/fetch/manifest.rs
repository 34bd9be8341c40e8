//! `sources.json`: each copy with its source and checksum, and the identifiers that lead to it.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::source::Origin;

pub const NAME: &str = "sources.json";
const FORMAT_VERSION: u64 = 1;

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

    /// Whether both ask for the same. The public identifier decides.
    pub fn is_like(&self, other: &CopyKey) -> bool {
        let is_same_kind =
            self.sgml.is_some() == other.sgml.is_some() && self.is_declaration() == other.is_declaration();
        is_same_kind
            && self.public == other.public
            && (self.public.is_some()
                || (self.system == other.system && (self.system.is_some() || self.sgml == other.sgml)))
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
    pub fn parse(bytes: &[u8]) -> Result<Manifest, String> {
        let top: Value = serde_json::from_slice(bytes).map_err(|error| error.to_string())?;
        if top["version"] != FORMAT_VERSION {
            return Err(format!("this dtdkit reads only version {FORMAT_VERSION} of its format"));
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
                ("path", Some(path)),
            ];
            fields.into_iter().filter_map(|(field, value)| Some((field, value?.as_str()))).collect::<Value>()
        });
        let top = json!({ "version": FORMAT_VERSION, "files": files.collect::<Value>(), "identifiers": identifiers.collect::<Value>() });
        format!("{top:#}\n")
    }
}
