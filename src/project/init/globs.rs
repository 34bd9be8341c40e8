//! A few globs that match some files of a project, and no others.

use std::collections::{BTreeMap, BTreeSet};

use super::Inventory;

/// `wanted` are paths as the configuration writes them. Gives each glob with its number of files.
///
/// A glob is an extension if all files with it are wanted, else the same within the outermost folder where
/// that holds, else one file. `may_match` says which other files do no harm.
pub fn covering(
    survey: &Inventory,
    wanted: &BTreeSet<String>,
    may_match: impl Fn(&str) -> bool,
) -> BTreeMap<String, usize> {
    let extensions: BTreeSet<&str> = wanted.iter().filter_map(|path| extension_of(path)).collect();
    let mut spoilt = BTreeSet::new();
    for file in &survey.files {
        let is_alike = extension_of(&file.key.to_string_lossy()).is_some_and(|one| extensions.contains(one));
        if let Some(path) = is_alike
            .then(|| survey.written(&file.key))
            .filter(|path| !wanted.contains(path) && !may_match(path))
        {
            spoilt.extend(wider_globs(&path));
        }
    }

    let mut globs = BTreeMap::new();
    for path in wanted {
        let glob = wider_globs(path).into_iter().find(|glob| !spoilt.contains(glob));
        *globs.entry(glob.unwrap_or_else(|| exactly(path))).or_default() += 1;
    }
    globs
}

pub fn extension_of(path: &str) -> Option<&str> {
    let name = path.rsplit(['/', '\\']).next()?;
    name.rsplit_once('.').filter(|(stem, _)| !stem.is_empty()).map(|(_, extension)| extension)
}

/// The globs for a file's extension, from the whole project down to its own folder.
fn wider_globs(path: &str) -> Vec<String> {
    let Some(extension) = extension_of(path).map(escaped) else { return Vec::new() };
    let folders =
        path.match_indices('/').map(|(end, _)| format!("/{}/**/*.{extension}", escaped(&path[..end])));
    [format!("*.{extension}")].into_iter().chain(folders).collect()
}

pub fn exactly(path: &str) -> String {
    format!("/{}", escaped(path))
}

fn escaped(text: &str) -> String {
    let characters = text.chars().flat_map(|c| "*?[]{}\\".contains(c).then_some('\\').into_iter().chain([c]));
    characters.collect()
}
