//! A few globs that match some files of a project, and no others.

use std::collections::{BTreeMap, BTreeSet};

use super::Inventory;
use crate::project::FoundFile;

/// `wanted` are paths as the configuration writes them. Gives each glob with its number of files.
///
/// A glob is an extension if all files with it are wanted, else the same within the outermost folder where
/// that holds, else one file.
pub fn covering(survey: &Inventory, wanted: &BTreeSet<String>) -> BTreeMap<String, usize> {
    let spoilt: BTreeSet<String> =
        alike_but_unwanted(survey, wanted).flat_map(|path| wider_globs(&path)).collect();
    let mut globs = BTreeMap::new();
    for path in wanted {
        let glob = wider_globs(path).into_iter().find(|glob| !spoilt.contains(glob));
        *globs.entry(glob.unwrap_or_else(|| exactly(path))).or_default() += 1;
    }
    globs
}

/// The same for files that are to be left out, where a file that comes later must not be. So each is named, but for the
/// many that fill a folder of their own.
pub fn naming(survey: &Inventory, wanted: &BTreeSet<String>) -> BTreeMap<String, usize> {
    const FEWEST_FOR_GLOB: usize = 20;
    let spoilt: BTreeSet<String> =
        alike_but_unwanted(survey, wanted).filter_map(|path| with_neighbours(&path)).collect();

    let mut by_folder: BTreeMap<Option<String>, Vec<&String>> = BTreeMap::new();
    for path in wanted {
        by_folder.entry(with_neighbours(path)).or_default().push(path);
    }
    let mut globs = BTreeMap::new();
    for (glob, paths) in by_folder {
        match glob {
            Some(glob) if paths.len() >= FEWEST_FOR_GLOB && !spoilt.contains(&glob) => {
                globs.extend([(glob, paths.len())])
            }
            _ => globs.extend(paths.into_iter().map(|path| (exactly(path), 1))),
        }
    }
    globs
}

/// The other files with the extension of a wanted one.
fn alike_but_unwanted(survey: &Inventory, wanted: &BTreeSet<String>) -> impl Iterator<Item = String> {
    let extensions: BTreeSet<&str> = wanted.iter().filter_map(|path| extension_of(path)).collect();
    let is_alike = move |file: &&FoundFile| {
        extension_of(&file.key.to_string_lossy()).is_some_and(|one| extensions.contains(one))
    };
    survey
        .files
        .iter()
        .filter(is_alike)
        .map(|file| survey.written(&file.key))
        .filter(|path| !wanted.contains(path))
}

fn extension_of(path: &str) -> Option<&str> {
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

/// The glob for the files of its folder that have its extension.
pub fn with_neighbours(path: &str) -> Option<String> {
    Some(format!("/{}/*.{}", escaped(path.rsplit_once('/')?.0), escaped(extension_of(path)?)))
}

pub fn exactly(path: &str) -> String {
    format!("/{}", escaped(path))
}

fn escaped(text: &str) -> String {
    let characters = text.chars().flat_map(|c| "*?[]{}\\".contains(c).then_some('\\').into_iter().chain([c]));
    characters.collect()
}
