//! What a DTD loads, as far as its text tells without being read as a DTD.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::location::relative_target;
use crate::fs::files::Files;
use crate::fs::paths::folder_of;
use crate::syntax::chars::squeeze_space;
use crate::syntax::declarations::markup;
use crate::syntax::dialect::Dialect;

/// No DTD is larger than this, or has more modules.
const LARGEST: usize = 32 << 20;
const MAX_MODULES: usize = 1_000;

/// `None` for what is no regular file, or too large.
pub fn read(files: &Files, path: &Path) -> Option<Vec<u8>> {
    let is_fit = files.is_file(path) && files.size(path) <= LARGEST;
    is_fit.then(|| files.read(path).ok()).flatten().map(|bytes| bytes.to_vec())
}

/// The public and system identifiers of the external entities that a text declares.
fn identifiers_in(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes);
    let dialect = Dialect::either();
    let external = markup(&text, 0, &dialect).filter(|declaration| declaration.is_external(&text));
    external.flat_map(|declaration| declaration.literals).map(|span| squeeze_space(&text[span])).collect()
}

/// Whether a file is a layer over the DTD of this public identifier, and so is not that DTD.
pub fn is_layer_over(files: &Files, path: &Path, public: &str) -> bool {
    read(files, path).is_some_and(|bytes| identifiers_in(&bytes).iter().any(|loaded| loaded == public))
}

/// Whether two files have the same bytes, and so have the modules that each finds by a relative path.
pub fn are_twins(files: &Files, one: &Path, other: &Path) -> bool {
    let mut seen: HashSet<PathBuf> = HashSet::new();
    let mut pending = vec![(one.to_owned(), other.to_owned())];
    while let Some((one, other)) = pending.pop() {
        if one == other || !seen.insert(one.clone()) {
            continue;
        }
        let bytes = read(files, &one);
        if bytes != read(files, &other) || seen.len() > MAX_MODULES {
            return false;
        }
        let beside = |file: &Path, system: &str| relative_target(folder_of(file), system);
        for identifier in identifiers_in(&bytes.unwrap_or_default()) {
            // Catalogs may supply a module that only one has beside it.
            let pair = beside(&one, &identifier).zip(beside(&other, &identifier));
            pending.extend(pair.filter(|(one, other)| files.is_file(one) && files.is_file(other)));
        }
    }
    true
}
