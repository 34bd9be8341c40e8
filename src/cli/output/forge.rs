//! Paths as a forge knows them: from the top of the repository that the command runs in.

use std::path::{Path, PathBuf};

use crate::fs::paths::{RealPaths, repository_of, simplify, working_folder};

pub struct ForgePaths {
    top: Option<PathBuf>,
    real_paths: RealPaths,
}

impl ForgePaths {
    pub fn new() -> ForgePaths {
        ForgePaths {
            top: repository_of(&working_folder()).map(Path::to_owned),
            real_paths: RealPaths::default(),
        }
    }

    pub fn of(&mut self, file: &Path) -> PathBuf {
        let is_placeholder = file.as_os_str().as_encoded_bytes().starts_with(b"<");
        if let Some(top) = &self.top
            && !is_placeholder
            && let Ok(inside) = self.real_paths.in_real_folder(file).strip_prefix(top)
        {
            return inside.to_owned();
        }
        simplify(file)
    }
}
