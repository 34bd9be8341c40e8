//! The folders that a build fills. One waiver names each, so that the next file there needs none.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::Inventory;
use crate::diagnostic::evidence::Sought;
use crate::fs::paths::{folder_of, real_path};
use crate::resolve::location::relative_target;
use crate::syntax::kind::FileKind;

/// Fewer files than this are named one by one.
const FEWEST_FILES: usize = 3;

/// The real path that an identifier leads to, if that is all that it says.
pub fn target_of(sought: &Sought) -> Option<PathBuf> {
    let (None, Some(system)) = (&sought.public, &sought.system) else { return None };
    Some(real_path(&relative_target(&sought.folder, system)?))
}

/// The real paths of the folders in which several files are missing, each with how many. A folder with a document or a
/// DTD of the project is none of them, since a mistyped name there must stay an error.
pub fn folders<'s>(
    survey: &Inventory,
    missing: impl Iterator<Item = &'s Sought>,
) -> BTreeMap<PathBuf, usize> {
    let targets: BTreeSet<PathBuf> = missing.filter_map(target_of).collect();
    let mut counts: BTreeMap<PathBuf, usize> = BTreeMap::new();
    for target in &targets {
        *counts.entry(folder_of(target).to_owned()).or_default() += 1;
    }

    let has_own_files = |folder: &Path| {
        let is_written = |file: &Path| {
            FileKind::is_likely_name(file)
                || targets.iter().any(|target| target.extension() == file.extension())
        };
        survey.files.iter().any(|file| file.key.starts_with(folder) && is_written(&file.key))
    };
    counts.retain(|folder, &mut count| count >= FEWEST_FILES && !has_own_files(folder));
    counts
}
