//! `dtdkit-baseline.json`. Users store it, so every later release must read each of its versions.

use std::io::ErrorKind;
use std::path::Path;

use serde_json::{Value, json};

use super::{Counts, Key};
use crate::fs::files::Files;
use crate::fs::paths::shortened;
use crate::project::config;

pub const NAME: &str = "dtdkit-baseline.json";
const VERSION: u64 = 1;

#[derive(Debug, thiserror::Error)]
pub enum BaselineError {
    #[error("{name} is damaged: {why}; restore it, or write it anew with `dtdkit baseline`")]
    Damaged { name: String, why: String },
    #[error("{name} has version {version}, which needs a later dtdkit")]
    TooNew { name: String, version: u64 },
    #[error("cannot read {name}: {error}")]
    Unreadable { name: String, error: std::io::Error },
}

/// `None` if there is no such file.
pub fn read(path: &Path, files: &Files) -> Result<Option<Counts>, BaselineError> {
    let name = || shortened(path).display().to_string();
    let damaged = |why: String| BaselineError::Damaged { name: name(), why };
    let bytes = match files.read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(|error| BaselineError::Unreadable { name: name(), error })?,
    };
    let text = config::decode(&bytes).map_err(|line| damaged(format!("line {line} is not UTF-8")))?;
    let whole: Value = serde_json::from_str(&text).map_err(|error| damaged(error.to_string()))?;

    let entries = match (whole["version"].as_u64(), whole["errors"].as_array()) {
        (Some(VERSION), Some(entries)) => entries,
        (Some(version), _) if version > VERSION => {
            return Err(BaselineError::TooNew { name: name(), version });
        }
        _ => return Err(damaged("it lacks its `version` or its `errors`".to_owned())),
    };
    let mut counts = Counts::default();
    for (entry, number) in entries.iter().zip(1..) {
        let entry =
            entry_in(entry).ok_or_else(|| damaged(format!("entry {number} is not as dtdkit writes one")))?;
        // A merge may leave an entry twice.
        counts.raise_to(Counts([entry].into()));
    }
    Ok(Some(counts))
}

fn entry_in(entry: &Value) -> Option<(Key, u64)> {
    const FIELDS: [&str; 6] = ["file", "code", "names", "count", "hash", "book"];
    if !entry.as_object()?.keys().all(|field| FIELDS.contains(&field.as_str())) {
        return None;
    }
    let text = |value: &Value| value.as_str().map(str::to_owned);
    let optional = |field: &str| entry.get(field).map_or(Some(None), |value| text(value).map(Some));
    let key = Key {
        file: text(&entry["file"])?,
        code: text(&entry["code"])?,
        names: entry["names"].as_array()?.iter().map(text).collect::<Option<_>>()?,
        hash: optional("hash")?,
        book: optional("book")?,
    };
    Some((key, entry["count"].as_u64()?))
}

/// Sorted, and an entry a line, so that git can merge it.
pub fn text(counts: &Counts) -> String {
    let line = |(key, count): (&Key, &u64)| {
        let mut entry = json!({ "file": key.file, "code": key.code, "names": key.names, "count": count });
        if let Some(hash) = &key.hash {
            entry["hash"] = json!(hash);
        }
        if let Some(book) = &key.book {
            entry["book"] = json!(book);
        }
        format!("\n    {entry}")
    };
    let lines: Vec<String> = counts.0.iter().map(line).collect();
    format!("{{\n  \"version\": {VERSION},\n  \"errors\": [{}\n  ]\n}}\n", lines.join(","))
}
