//! What links lead to, and the other names that DITA's maps give to its file.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use super::Refusal;
use super::links::Link;
use crate::ide::View;

/// What links lead to.
pub struct Anchor {
    /// The real paths of the files that a link may name for it.
    pub files: BTreeSet<PathBuf>,
    /// The DITA topic in which the ID holds, if it does not hold in the whole file.
    pub(super) topic: Option<Topic>,
    /// The topics with an element of the same `id`, which is what `key/id` means there.
    namesakes: Vec<Topic>,
    /// As it is compared.
    pub id: String,
}

pub(super) struct Topic {
    pub id: String,
    /// A key that names only the file stands for this one.
    pub is_first: bool,
}

/// What each DITA key is defined as, in any map.
#[derive(Default)]
pub struct Keys(HashMap<String, Vec<KeyTarget>>);

enum KeyTarget {
    File {
        real: PathBuf,
        topic: Option<String>,
    },
    /// Text, or a page on the web.
    NoFile,
    AnotherKey,
}

impl Anchor {
    pub(super) fn new(files: BTreeSet<PathBuf>, topic: Option<Topic>, id: &str) -> Anchor {
        Anchor { files, topic, namesakes: Vec::new(), id: id.to_owned() }
    }

    /// Takes in the elements of one of its own files.
    pub fn add_namesakes(&mut self, view: &View) {
        for (node, _) in view.own_part().outline.elements() {
            if view.value(node, "id") == Some(&self.id) && !view.has_unique_id(node) {
                self.namesakes.extend(view.topic_of(node));
            }
        }
    }

    /// Takes in the names under which a map has its files copied.
    pub fn add_copies(&mut self, view: &View) {
        let part = view.own_part();
        for (node, _) in part.outline.elements() {
            let file = |name| view.linked_file(part, node, view.value(node, name)?.split('#').next()?);
            if let Some(copy) = file("copy-to").filter(|copy| !copy.exists())
                && file("href").is_some_and(|original| self.files.contains(&original))
            {
                self.files.insert(copy);
            }
        }
    }

    pub(super) fn topic_id(&self) -> Option<&str> {
        self.topic.as_ref().map(|topic| &*topic.id)
    }
}

impl Topic {
    /// Whether it is meant by a key's `href` with this fragment.
    fn is_named(&self, fragment: Option<&str>) -> bool {
        fragment.map_or(self.is_first, |id| id == self.id)
    }
}

impl Keys {
    /// Takes in the definitions of one file.
    pub fn add(&mut self, view: &View) {
        let part = view.own_part();
        for (node, _) in part.outline.elements() {
            let Some(keys) = view.value(node, "keys") else { continue };
            for key in keys.split_ascii_whitespace() {
                let href = view.value(node, "href").map(|href| href.split_once('#').unwrap_or((href, "")));
                let target =
                    match href.and_then(|(path, topic)| Some((view.linked_file(part, node, path)?, topic))) {
                        _ if view.value(node, "keyref").is_some() => KeyTarget::AnotherKey,
                        Some((real, topic)) => {
                            KeyTarget::File { real, topic: (!topic.is_empty()).then(|| topic.to_owned()) }
                        }
                        None => KeyTarget::NoFile,
                    };
                self.0.entry(key.to_owned()).or_default().push(target);
            }
        }
    }

    /// Whether a link through a key leads to an anchor. All definitions of the key must agree on that.
    pub fn leads_to(&self, link: &Link, anchor: &Anchor) -> Result<bool, Refusal> {
        let Some(key) = &link.key else { return Ok(true) };
        let without_scope = key.rsplit('.').next().unwrap_or(key);
        let targets = self.0.get(key).or_else(|| self.0.get(without_scope)).map_or(&[][..], Vec::as_slice);
        let is_anchor = |target: &KeyTarget| match (target, &anchor.topic) {
            (KeyTarget::AnotherKey, _) => None,
            (KeyTarget::File { real, .. }, _) if !anchor.files.contains(real) => Some(false),
            (KeyTarget::File { topic: named, .. }, Some(topic)) => Some(topic.is_named(named.as_deref())),
            (KeyTarget::File { topic: named, .. }, None) => {
                Some(!anchor.namesakes.iter().any(|topic| topic.is_named(named.as_deref())))
            }
            (KeyTarget::NoFile, _) => Some(false),
        };
        let answers: BTreeSet<Option<bool>> = targets.iter().map(is_anchor).collect();
        match answers.first() {
            Some(&Some(answer)) if answers.len() == 1 => Ok(answer),
            _ => Err(Refusal::at(
                &link.place,
                &format!(
                    "a link may lead to it through the key `{key}`, which the maps do not tie directly to one file"
                ),
            )),
        }
    }
}
