//! Edits `dtdkit.toml`, and keeps its comments, its order and its line ends.

use std::io;
use std::path::{Path, PathBuf};

use toml_edit::{Array, Decor, DocumentMut, Item, Key, RawString, Table, Value, value};

use super::config;
use crate::fs::paths::real_path;
use crate::fs::write;

#[derive(Clone)]
pub struct ConfigText {
    path: PathBuf,
    pub document: DocumentMut,
    /// The comments of a file with no key, which would end up below the new ones.
    lead: String,
    has_crlf: bool,
}

/// A text in a list, and the comment after it on its line.
pub struct Listed {
    pub text: String,
    pub comment: Option<String>,
}

fn raw(text: Option<&RawString>) -> &str {
    text.and_then(RawString::as_str).unwrap_or_default()
}

/// The white space and the comments that stand before an item, or with the list's length, before its `]`.
fn gap(list: &Array, index: usize) -> String {
    let after_previous = index.checked_sub(1).and_then(|previous| list.get(previous)?.decor().suffix());
    let before = list.get(index).map_or(Some(list.trailing()), |item| item.decor().prefix());
    format!("{}{}", raw(after_previous), raw(before))
}

fn set_gap(list: &mut Array, index: usize, gap: &str) {
    if let Some(previous) = index.checked_sub(1).and_then(|previous| list.get_mut(previous)) {
        previous.decor_mut().set_suffix("");
    }
    match list.get_mut(index) {
        Some(item) => item.decor_mut().set_prefix(gap),
        None => list.set_trailing(gap),
    }
}

fn comment_in(rest_of_line: &str) -> Option<&str> {
    rest_of_line.trim().strip_prefix('#').map(str::trim)
}

fn items_of(item: &Item) -> Vec<Listed> {
    let Some(list) = item.as_array() else {
        return Vec::from_iter(item.as_str().map(|only| Listed { text: only.to_owned(), comment: None }));
    };
    let listed = |(index, item): (usize, &Value)| {
        let after = gap(list, index + 1);
        let comment = after.lines().next().and_then(comment_in);
        Some(Listed { text: item.as_str()?.to_owned(), comment: comment.map(str::to_owned) })
    };
    list.iter().enumerate().filter_map(listed).collect()
}

/// Puts an empty line before a key or a table.
fn put_apart(decor: &mut Decor) {
    decor.set_prefix(format!("\n{}", raw(decor.prefix()).trim_start()));
}

fn put_last(table: &mut Table) {
    table.set_position(Some(isize::MAX));
    put_apart(table.decor_mut());
}

impl ConfigText {
    /// A file that is not there reads as one with only its version.
    pub fn open(path: &Path) -> io::Result<ConfigText> {
        let path = real_path(path);
        let old = match std::fs::read(&path) {
            Ok(bytes) => config::decode(&bytes).map_err(|_| io::Error::other("it is not UTF-8"))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => "version = 1\n".to_owned(),
            Err(error) => return Err(error),
        };
        let mut document: DocumentMut = old.parse().map_err(io::Error::other)?;
        let lead =
            if document.is_empty() { std::mem::take(&mut document).to_string() } else { String::new() };
        Ok(ConfigText { path, document, lead, has_crlf: old.contains("\r\n") })
    }

    /// The list under a key, which is made if it is not there or is one text.
    pub fn list(&mut self, key: &str) -> io::Result<&mut Array> {
        let list = self.document.entry(key).or_insert(value(Array::new()));
        if let Some(only) = list.as_value_mut().filter(|one| one.is_str()) {
            let decor = std::mem::take(only.decor_mut());
            *only = Value::Array([only.clone()].into_iter().collect());
            *only.decor_mut() = decor;
        }
        list.as_array_mut().ok_or_else(|| io::Error::other(format!("`{key}` is no list")))
    }

    pub fn items(&self, key: &str) -> Vec<Listed> {
        self.document.get(key).map(items_of).unwrap_or_default()
    }

    /// Adds the keys of another configuration, with their comments. Where both have a value, this one's holds.
    pub fn merge(&mut self, other: &str) -> io::Result<()> {
        let mut other: DocumentMut = other.parse().map_err(io::Error::other)?;
        let keys: Vec<Key> = other.iter().filter_map(|(name, _)| other.key(name).cloned()).collect();
        for mut key in keys {
            let mut item = other.remove(&key).unwrap_or_default();
            match &mut item {
                Item::Table(table) => put_last(table),
                Item::ArrayOfTables(tables) => tables.iter_mut().for_each(put_last),
                Item::Value(_) | Item::None => put_apart(key.leaf_decor_mut()),
            }

            match (self.document.get_mut(&key), item) {
                (None, item) => drop(self.document.insert_formatted(&key, item)),
                (Some(own), Item::Table(more)) => {
                    let own = own
                        .as_table_like_mut()
                        .ok_or_else(|| io::Error::other(format!("`{key}` is no table")))?;
                    more.into_iter().for_each(|(name, value)| _ = own.entry(&name).or_insert(value));
                }
                (Some(Item::ArrayOfTables(own)), Item::ArrayOfTables(more)) => own.extend(more),
                (Some(_), Item::ArrayOfTables(_)) => {
                    return Err(io::Error::other(format!("`{}` is not written as sections", key.get())));
                }
                (Some(_), item) => items_of(&item).iter().try_for_each(|item| self.push(&key, item))?,
            }
        }
        Ok(())
    }

    /// Adds an item on a line of its own.
    fn push(&mut self, key: &str, item: &Listed) -> io::Result<()> {
        let list = self.list(key)?;
        let end = list.len();
        if end > 0 && !gap(list, 0).contains('\n') {
            set_gap(list, 0, "\n    ");
        }
        let before = format!("{}\n    ", gap(list, end).trim_end());
        list.push(&item.text);
        set_gap(list, end, &before);
        let comment = item.comment.as_ref().map(|comment| format!("  # {comment}")).unwrap_or_default();
        list.set_trailing(format!("{comment}\n"));
        list.set_trailing_comma(true);
        Ok(())
    }

    /// Removes an item. The comment on its line goes too if `goes_with_it` says so, and no other item stands there.
    pub fn remove(&mut self, key: &str, text: &str, goes_with_it: impl Fn(&str) -> bool) -> io::Result<()> {
        let list = self.list(key)?;
        while let Some(index) = { list.iter().position(|item| item.as_str() == Some(text)) } {
            let before = gap(list, index);
            let after = gap(list, index + 1);
            let joined = match (before.rsplit_once('\n'), after.split_once('\n')) {
                (Some((above, _)), Some((rest, below))) if comment_in(rest).is_none_or(&goes_with_it) => {
                    format!("{above}\n{below}")
                }
                (Some(_), Some(_)) => format!("{before}{}", after.trim_start()),
                (Some(_), None) => before,
                (None, None) if index == 0 => before,
                (None, _) => after,
            };
            list.remove(index);
            set_gap(list, index, &joined);
        }
        Ok(())
    }

    /// Removes a list that is empty, if it has no comment but this one above it.
    pub fn remove_if_empty(&mut self, key: &str, own_comment: &str) {
        let Some((name, item)) = self.document.get_key_value(key) else { return };
        let Some(list) = item.as_array().filter(|list| list.is_empty()) else { return };
        let comments =
            [raw(name.leaf_decor().prefix()), raw(Some(list.trailing())), raw(list.decor().suffix())]
                .concat();
        if comments.replace('\r', "").replace(own_comment, "").trim().is_empty() {
            self.document.remove(key);
        }
    }

    pub fn text(&self) -> String {
        let joint = if self.lead.is_empty() || self.lead.ends_with('\n') { "" } else { "\n" };
        let text = format!("{}{joint}{}", self.lead, self.document);
        if self.has_crlf { text.replace("\r\n", "\n").replace('\n', "\r\n") } else { text }
    }

    pub fn save(&self) -> io::Result<()> {
        write::whole(&self.path, self.text().as_bytes())
    }
}
