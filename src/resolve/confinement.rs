//! The folder that untrusted input may not lead out of.

use std::path::{Path, PathBuf};

use crate::diagnostic::{Code, Problem};
use crate::fs::paths::real_path;

#[derive(Clone, Default)]
pub struct Confinement {
    /// As it was named.
    pub folder: Option<PathBuf>,
    real: Option<PathBuf>,
}

impl Confinement {
    pub fn to(folder: Option<PathBuf>) -> Confinement {
        Confinement { real: folder.as_deref().map(real_path), folder }
    }

    /// Symbolic links are followed as far as the path exists, so the answer does not tell what exists outside.
    pub fn refuses(&self, path: &Path) -> bool {
        self.real.as_ref().is_some_and(|folder| !real_path(path).starts_with(folder))
    }
}

pub fn refusal(path: &Path) -> Problem {
    let message = format!("`{}` lies outside the folder that --confine allows", path.display());
    Problem::new(Code::CONFINED, message).help("if it is trusted, map it in a catalog")
}
