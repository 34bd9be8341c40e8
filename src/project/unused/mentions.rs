//! Searches text that no check has read in full for what may be uses of some entities. It errs towards yes.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::diagnostic::entity_use::DeclaredEntity;
use crate::fs::files::Files;
use crate::ide::text_of;

/// Names are in lower case here, since SGML may fold them.
pub struct Mentions<'a> {
    files: &'a Files,
    names: HashSet<String>,
    longest_name: usize,
    /// Those that an attribute can have as its value.
    data_names: HashSet<String>,
    by_file: HashMap<PathBuf, Option<HashSet<String>>>,
}

impl<'a> Mentions<'a> {
    pub fn of<'e>(entities: impl Iterator<Item = &'e DeclaredEntity> + Clone, files: &'a Files) -> Self {
        let name_of = |entity: &DeclaredEntity| entity.name.to_lowercase();
        let names: HashSet<String> = entities.clone().map(name_of).collect();
        Mentions {
            files,
            longest_name: names.iter().map(String::len).max().unwrap_or(0),
            names,
            data_names: entities.filter(|entity| entity.is_data).map(name_of).collect(),
            by_file: HashMap::new(),
        }
    }

    /// `None` if one of the files cannot be read, and so may use any.
    pub fn in_files<'p>(&mut self, paths: impl IntoIterator<Item = &'p Path>) -> Option<HashSet<String>> {
        let mut found = HashSet::new();
        for path in paths {
            if !self.by_file.contains_key(path) {
                let names = text_of(self.files, path).map(|text| self.in_text(&text));
                self.by_file.insert(path.to_owned(), names);
            }
            found.extend(self.by_file[path].as_ref()?.iter().cloned());
        }
        Some(found)
    }

    pub fn in_text(&self, text: &str) -> HashSet<String> {
        let text = text.to_lowercase();
        let mut found = HashSet::new();
        for after_ampersand in text.split('&').skip(1) {
            // Syntaxes differ in which marks a name may hold, so it may end at any.
            let marks = after_ampersand.match_indices(|c: char| !c.is_alphanumeric()).map(|(at, _)| at);
            let ends = marks.chain([after_ampersand.len()]).take_while(|&end| end <= self.longest_name);
            found.extend(ends.filter_map(|end| self.names.get(&after_ampersand[..end])).cloned());
        }
        if !self.data_names.is_empty() {
            let words = text.split(|c: char| c.is_whitespace() || "\"'=<>/".contains(c));
            found.extend(words.filter_map(|word| self.data_names.get(word)).cloned());
        }
        found
    }
}
