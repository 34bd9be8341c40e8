//! The paths that a run is asked to check: arguments, a list of files, and git's staged deletions.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::Error;
use super::args::RunArguments;
use crate::fs::paths::{expand_wildcards, from_bytes, repository_of, shortened, working_folder};
use crate::project::plan::RunMode;
use crate::project::scope::{Selection, is_standard_input};
use crate::project::{config, git};

pub fn of(mode: RunMode, run: &RunArguments) -> Result<Selection, Error> {
    let mut paths: Vec<PathBuf> = run.paths.iter().flat_map(|path| expand_wildcards(path)).collect();
    if let Some(list) = &run.files_from {
        let listed = listed_paths(list)
            .map_err(|error| Error::Usage(format!("cannot read {}: {error}", list.display())));
        paths.extend(listed?);
    } else if paths.is_empty() && !run.staged_deletions {
        if mode != RunMode::Check {
            return Err(Error::Usage(
                "name at least one file or folder, or `-` for standard input".to_owned(),
            ));
        }
        paths.push(".".into());
    }

    Ok(Selection {
        paths,
        deleted: if run.staged_deletions { staged_deletions()? } else { Vec::new() },
        dependents: run.dependents,
        skip_unrelated: run.skip_unrelated,
        lists_excluded: run.verbose || run.ledger.is_some(),
    })
}

fn listed_paths(list: &Path) -> io::Result<Vec<PathBuf>> {
    let mut bytes = Vec::new();
    if is_standard_input(list) {
        io::stdin().read_to_end(&mut bytes)?;
    } else {
        bytes = std::fs::read(list)?;
    }

    // PowerShell writes UTF-16, whose zeros end no name.
    if encoding_rs::Encoding::for_bom(&bytes).is_some() {
        bytes = config::decode(&bytes)
            .map_err(|line| io::Error::other(format!("line {line} is not text")))?
            .into_bytes();
    }
    if bytes.contains(&0) {
        return Ok(bytes.split(|&byte| byte == 0).filter(|name| !name.is_empty()).map(from_bytes).collect());
    }

    let lines = bytes.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
    let path_on = |line: &[u8]| {
        let is_padded = line.trim_ascii() != line && !from_bytes(line).exists();
        from_bytes(if is_padded { line.trim_ascii() } else { line })
    };
    Ok(lines.map(path_on).collect())
}

fn staged_deletions() -> Result<Vec<PathBuf>, Error> {
    let cannot =
        |why: &dyn std::fmt::Display| Error::Usage(format!("cannot ask git for the staged deletions: {why}"));
    let folder = working_folder();
    let repository = repository_of(&folder).ok_or_else(|| cannot(&"this is no git repository"))?;
    let paths = git::staged_deletions(repository).map_err(|why| cannot(&why))?;
    Ok(paths.iter().map(|path| shortened(path)).collect())
}
