//! The catalogs and folders that this machine names, by its environment or by default.

use std::path::{Path, PathBuf};

use super::location;
use crate::fs::files::Files;
use crate::fs::paths::simplify;

/// Where Homebrew keeps its `etc`, on Apple silicon, on Intel Macs and on Linux.
const HOMEBREW_PREFIXES: [&str; 3] = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"];

#[derive(Clone, Default)]
pub struct MachineCatalogs {
    pub paths: Vec<PathBuf>,
    /// No variable names them.
    pub are_default: bool,
}

impl MachineCatalogs {
    pub fn xml(files: &Files) -> MachineCatalogs {
        MachineCatalogs::find("XML_CATALOG_FILES", "xml/catalog", files)
    }

    pub fn sgml(files: &Files) -> MachineCatalogs {
        MachineCatalogs::find("SGML_CATALOG_FILES", "sgml/catalog", files)
    }

    /// A variable's entries are apart by spaces as for libxml2, or by the separator of `PATH`.
    fn find(variable: &str, in_etc: &str, files: &Files) -> MachineCatalogs {
        let Some(value) = std::env::var_os(variable) else {
            let paths = package_folders().iter().map(|etc| etc.join(in_etc)).collect();
            return MachineCatalogs { paths, are_default: true };
        };
        if files.is_file(value.as_ref()) {
            return MachineCatalogs { paths: vec![simplify(value.as_ref())], are_default: false };
        }

        let mut paths = Vec::new();
        for word in value.to_string_lossy().split_whitespace() {
            if word.contains("://") || word.starts_with("file:") {
                paths.push(path_of(word, files));
            } else {
                let parts = std::env::split_paths(word).filter(|part| !part.as_os_str().is_empty());
                paths.extend(parts.map(|part| path_of(&part.to_string_lossy(), files)));
            }
        }
        MachineCatalogs { paths, are_default: false }
    }
}

/// libxml2 takes an entry as a URI, in which `%20` is a space.
fn path_of(entry: &str, files: &Files) -> PathBuf {
    location::likeliest_reading(Path::new(""), entry, files).unwrap_or_else(|| entry.into())
}

/// The `etc` folders in which package managers keep their catalogs.
pub fn package_folders() -> Vec<PathBuf> {
    let mut prefixes = vec![PathBuf::from("/")];
    let chosen = std::env::var_os("HOMEBREW_PREFIX").map(PathBuf::from).filter(|path| path.is_absolute());
    for prefix in chosen.into_iter().chain(HOMEBREW_PREFIXES.map(PathBuf::from)) {
        if !prefixes.contains(&prefix) {
            prefixes.push(prefix);
        }
    }
    prefixes.into_iter().map(|prefix| prefix.join("etc")).collect()
}

/// The folders in which OpenSP looks for a relative system identifier.
pub fn sgml_search_path() -> Vec<PathBuf> {
    let value = std::env::var_os("SGML_SEARCH_PATH").unwrap_or_default();
    std::env::split_paths(&value).filter(|folder| !folder.as_os_str().is_empty()).collect()
}
