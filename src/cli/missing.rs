//! One finding for each identifier that is not found, however many files need it; and one for all that have one cause.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::file_list::FileList;
use crate::diagnostic::Finding;
use crate::diagnostic::detail::CommonCause;
use crate::project::count;

#[derive(Default)]
pub struct MissingIdentifiers {
    in_order: Vec<Needed>,
    by_key: HashMap<Key, usize>,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Identifier(String),
    Cause(CommonCause),
}

struct Needed {
    first: Finding,
    identifiers: HashSet<String>,
    files: FileList,
}

impl MissingIdentifiers {
    /// Says whether it makes a finding of its own.
    pub fn add(
        &mut self,
        identifier: &str,
        cause: Option<CommonCause>,
        checked: &Path,
        finding: &Finding,
    ) -> bool {
        let key = cause.map_or_else(|| Key::Identifier(identifier.to_owned()), Key::Cause);
        let index = *self.by_key.entry(key).or_insert(self.in_order.len());
        let is_new = index == self.in_order.len();
        if is_new {
            self.in_order.push(Needed {
                first: finding.clone(),
                identifiers: HashSet::new(),
                files: FileList::default(),
            });
        }
        self.in_order[index].identifiers.insert(identifier.to_owned());
        self.in_order[index].files.add(checked);
        is_new
    }

    pub fn into_findings(self) -> impl Iterator<Item = Finding> {
        self.in_order.into_iter().map(|Needed { mut first, identifiers, files }| {
            if identifiers.len() > 1 {
                first.message += &format!(" and {}", count(identifiers.len() - 1, "more identifier"));
            }
            if files.len() > 1 {
                first.message += &format!(", which {} files need: {files}", files.len());
            }
            first
        })
    }
}
