//! The catalogs and folders that this machine names, by its environment or by default.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::location;

/// Where Homebrew keeps its `etc`, on Apple silicon, on Intel Macs and on Linux.
const HOMEBREW_PREFIXES: [&str; 3] = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"];

#[derive(Clone, Default)]
pub struct MachineCatalogs {
    pub paths: Vec<PathBuf>,
    /// No variable names them.
    pub are_default: bool,
}

impl MachineCatalogs {
    pub fn xml() -> MachineCatalogs {
        MachineCatalogs::find("XML_CATALOG_FILES", "etc/xml/catalog")
    }

    pub fn sgml() -> MachineCatalogs {
        MachineCatalogs::find("SGML_CATALOG_FILES", "etc/sgml/catalog")
    }

    /// A variable's entries are apart by spaces as for libxml2, or by the separator of `PATH`.
    fn find(variable: &str, below_prefix: &str) -> MachineCatalogs {
        let Some(value) = std::env::var_os(variable) else {
            let paths = PREFIXES.iter().map(|prefix| prefix.join(below_prefix)).collect();
            return MachineCatalogs { paths, are_default: true };
        };
        if Path::new(&value).is_file() {
            return MachineCatalogs { paths: vec![location::simplify(value.as_ref())], are_default: false };
        }

        let mut paths = Vec::new();
        for word in value.to_string_lossy().split_whitespace() {
            if word.contains("://") || word.starts_with("file:") {
                paths.push(path_of(word));
            } else {
                let parts = std::env::split_paths(word).filter(|part| !part.as_os_str().is_empty());
                paths.extend(parts.map(|part| path_of(&part.to_string_lossy())));
            }
        }
        MachineCatalogs { paths, are_default: false }
    }
}

/// libxml2 takes an entry as a URI, in which `%20` is a space.
fn path_of(entry: &str) -> PathBuf {
    let readings = location::readings(Path::new(""), entry);
    let existing = readings.iter().find(|path| path.exists());
    existing.or(readings.first()).cloned().unwrap_or_else(|| entry.into())
}

static PREFIXES: LazyLock<Vec<PathBuf>> = LazyLock::new(|| {
    let mut prefixes = vec![PathBuf::from("/")];
    let chosen = std::env::var_os("HOMEBREW_PREFIX").map(PathBuf::from).filter(|path| path.is_absolute());
    for prefix in chosen.into_iter().chain(HOMEBREW_PREFIXES.map(PathBuf::from)) {
        if !prefixes.contains(&prefix) {
            prefixes.push(prefix);
        }
    }
    prefixes
});

/// Whether a package manager keeps one of these catalogs.
pub fn has_installed(catalogs: &[PathBuf]) -> bool {
    let mut absolute = catalogs.iter().filter(|catalog| catalog.is_absolute());
    absolute.any(|catalog| {
        PREFIXES.iter().any(|prefix| catalog.strip_prefix(prefix).is_ok_and(|rest| rest.starts_with("etc")))
    })
}

/// The folders in which OpenSP looks for a relative system identifier.
pub fn sgml_search_path() -> Vec<PathBuf> {
    let value = std::env::var_os("SGML_SEARCH_PATH").unwrap_or_default();
    std::env::split_paths(&value).filter(|folder| !folder.as_os_str().is_empty()).collect()
}
