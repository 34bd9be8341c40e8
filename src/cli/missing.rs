//! One finding for each identifier that is not found, however many files need it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::diagnostic::Finding;

/// How many of the files are named.
const NAMED: usize = 3;

#[derive(Default)]
pub struct MissingIdentifiers {
    in_order: Vec<Needed>,
    by_identifier: HashMap<String, usize>,
}

struct Needed {
    first: Finding,
    files: usize,
    named: Vec<PathBuf>,
    last: PathBuf,
}

impl MissingIdentifiers {
    /// Says whether the identifier is new.
    pub fn add(&mut self, identifier: &str, checked: &Path, finding: &Finding) -> bool {
        let index = *self.by_identifier.entry(identifier.to_owned()).or_insert(self.in_order.len());
        let is_new = index == self.in_order.len();
        if is_new {
            self.in_order.push(Needed {
                first: finding.clone(),
                files: 0,
                named: Vec::new(),
                last: PathBuf::new(),
            });
        }

        let needed = &mut self.in_order[index];
        if is_new || needed.last != checked {
            needed.files += 1;
            needed.last = checked.to_owned();
            needed.named.extend((needed.named.len() < NAMED).then(|| checked.to_owned()));
        }
        is_new
    }

    pub fn into_findings(self) -> impl Iterator<Item = Finding> {
        self.in_order.into_iter().map(|Needed { mut first, files, named, .. }| {
            if files > 1 {
                let names: Vec<_> = named.iter().map(|path| path.to_string_lossy()).collect();
                let more = if files > NAMED { ", …" } else { "" };
                first.message += &format!(", which {files} files need: {}{more}", names.join(", "));
            }
            first
        })
    }
}
