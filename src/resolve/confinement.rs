//! The folder that untrusted input may not lead out of.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Problem};

#[derive(Clone, Default)]
pub struct Confinement {
    pub folder: Option<PathBuf>,
}

impl Confinement {
    pub fn to(folder: Option<PathBuf>) -> Confinement {
        Confinement { folder: folder.map(|folder| folder.canonicalize().unwrap_or(folder)) }
    }

    /// Symbolic links are followed as far as the path exists, so the answer does not tell what exists outside.
    pub fn refuses(&self, path: &Path) -> bool {
        let Some(folder) = &self.folder else { return false };
        let absolute = std::path::absolute(path).unwrap_or_default();
        let real = absolute.ancestors().find_map(|part| part.canonicalize().ok());
        !real.is_some_and(|real| real.starts_with(folder))
    }
}

pub fn refusal(path: &Path) -> Problem {
    let message = format!("`{}` lies outside the folder that --confine allows", path.display());
    Problem::new(Code::CONFINED, message).help("if it is trusted, map it in a catalog")
}
