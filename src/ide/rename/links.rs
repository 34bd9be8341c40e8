//! References to an ID that no DTD knows of: the fragments of links, XPointers, and DITA's keys.

use std::path::PathBuf;

use percent_encoding::percent_decode_str;

use super::anchor::{Anchor, Topic};
use super::{Refusal, Renamed};
use crate::dtd::AttributeType;
use crate::fs::paths::real_path;
use crate::ide::book::OutlinedPart;
use crate::ide::words::{tokens, touches, word_at};
use crate::ide::{FileRange, View};
use crate::resolve::location::Location;
use crate::syntax::outline::{OutlineId, Span};

/// How a quote may be written inside an attribute's value.
const QUOTES: [&str; 4] = ["'", "\"", "&quot;", "&apos;"];

/// Whether an attribute holds links, by its name in lower case.
pub(super) fn is_linking(attribute: &str) -> bool {
    const ENDINGS: [&str; 10] =
        ["href", "conref", "conrefend", "url", "uri", "src", "usemap", "target", "corresp", "ref"];
    ENDINGS.iter().any(|ending| attribute.ends_with(ending))
}

/// The ID that a link names.
pub struct LinkTarget {
    /// Its real path.
    pub file: PathBuf,
    /// The DITA topic that it lies in.
    pub topic: Option<String>,
    /// The ID.
    pub id: String,
}

/// An ID in a link.
pub struct Link {
    /// Where it is typed.
    pub place: FileRange,
    /// The DITA key that stands for the file. It may yet prove to lead elsewhere.
    pub key: Option<String>,
}

/// An ID in a link, with what the link says of where it lies.
struct Mention {
    id: Span,
    base: Base,
    topic: Option<String>,
}

enum Base {
    /// A real path.
    File(PathBuf),
    Key(String),
}

/// What each `url(…)` in an attribute's value names, without its spaces and quotes.
pub(super) fn css_links(value: &str) -> impl Iterator<Item = Span> {
    let mut end = 0;
    value.split_inclusive(')').filter_map(move |piece| {
        end += piece.len();
        let rest = piece.rsplit_once("url(")?.1.trim_ascii_start();
        let rest = QUOTES.iter().find_map(|quote| rest.strip_prefix(quote)).unwrap_or(rest);
        let link = rest.strip_suffix(')')?.trim_ascii_end();
        let link = QUOTES.iter().find_map(|quote| link.strip_suffix(quote)).unwrap_or(link);
        let start = end - rest.len();
        Some(start..start + link.len())
    })
}

impl View<'_> {
    /// The links in this file that lead to an anchor, or may.
    pub fn links_to(&self, anchor: &Anchor) -> Result<Vec<Link>, Refusal> {
        self.check_hidden_links(anchor)?;
        let part = self.own_part();
        let mut links = Vec::new();
        for mention in part.outline.elements().flat_map(|(node, _)| self.mentions(part, node)) {
            let id = part.slice(&mention.id);
            if id != anchor.id && self.dialect().fold(id) != anchor.id {
                continue;
            }
            let key = match mention.base {
                Base::Key(key) => Some(key),
                Base::File(real)
                    if anchor.files.contains(&real) && mention.topic.as_deref() == anchor.topic_id() =>
                {
                    None
                }
                Base::File(_) => continue,
            };
            links.push(Link { place: self.location(mention.id), key });
        }
        Ok(links)
    }

    /// Where an `id` is given: in one DITA topic, or else anywhere in the file.
    pub fn place_of_id(&self, topic: Option<&str>, id: &str) -> Option<FileRange> {
        let part = self.own_part();
        let value_of = |node| {
            let tag = part.tag(node, self.dialect())?;
            let value = ["id", "xml:id"].iter().find_map(|name| tag.value_of(self.text(), name))?;
            let is_in_topic = || self.topic_around(node).and_then(|topic| self.value(topic, "id")) == topic;
            (part.slice(&value) == id && is_in_topic()).then_some(value)
        };
        part.outline.elements().find_map(|(node, _)| value_of(node)).map(|value| self.location(value))
    }

    /// The `id` of a DITA element, or an ID in a link.
    pub(super) fn anchor_at_caret(&self) -> Option<(Renamed, FileRange)> {
        let part = self.own_part();
        let node = part.outline.node_before(self.caret);
        if let Some(Mention { id, base: Base::File(file), topic }) =
            self.mentions(part, node).into_iter().find(|mention| touches(&mention.id, self.caret))
        {
            let target = LinkTarget { file, topic, id: part.slice(&id).to_owned() };
            return Some((Renamed::Link(target), self.location(id)));
        }

        let value = part.tag(node, self.dialect())?.value_of(self.text(), "id")?;
        self.attribute(part.name(node), "id")?;
        if !touches(&value, self.caret)
            || value.is_empty()
            || self.has_unique_id(node)
            || self.dita_class(node).is_none()
        {
            return None;
        }
        let anchor =
            Anchor::new([real_path(&self.file.path)].into(), self.topic_of(node), part.slice(&value));
        Some((Renamed::Element(anchor), self.location(value)))
    }

    /// Whether the caret is on the ID in `key/id`.
    pub(super) fn is_on_keyed_link(&self) -> bool {
        let part = self.own_part();
        let mentions = self.mentions(part, part.outline.node_before(self.caret));
        mentions
            .iter()
            .any(|mention| matches!(mention.base, Base::Key(_)) && touches(&mention.id, self.caret))
    }

    pub(super) fn has_unique_id(&self, node: OutlineId) -> bool {
        self.attribute(self.own_part().name(node), "id").is_some_and(|id| id.kind == AttributeType::Id)
    }

    pub(super) fn topic_of(&self, node: OutlineId) -> Option<Topic> {
        self.topic_around(node).map(|topic| Topic {
            id: self.value(topic, "id").unwrap_or_default().to_owned(),
            is_first: (0..topic).all(|earlier| !self.is_topic(earlier)),
        })
    }

    pub(super) fn value(&self, node: OutlineId, name: &str) -> Option<&str> {
        self.own_part().value(node, name, self.dialect())
    }

    /// DITA's DTDs give each element a list of what it is a kind of.
    fn dita_class(&self, node: OutlineId) -> Option<&str> {
        let class = self.attribute(self.own_part().name(node), "class")?.presence.value()?;
        (class.starts_with(['-', '+']) && class.contains('/')).then_some(class)
    }

    fn is_topic(&self, node: OutlineId) -> bool {
        self.dita_class(node).is_some_and(|class| class.contains("topic/topic"))
    }

    /// `None` for a topic itself, whose ID holds in the whole file.
    fn topic_around(&self, node: OutlineId) -> Option<OutlineId> {
        self.own_part()
            .outline
            .ancestors(node)
            .find(|&outer| self.is_topic(outer))
            .filter(|&topic| topic != node)
    }

    /// The real path of the file that a link names before its `#`. `None` for a URL.
    pub(super) fn linked_file(&self, part: &OutlinedPart, node: OutlineId, path: &str) -> Option<PathBuf> {
        let without_query = path.split('?').next().unwrap_or_default();
        let path = percent_decode_str(without_query).decode_utf8_lossy().replace("&amp;", "&");
        if path.is_empty() {
            return Some(real_path(&part.file.path));
        }
        match self.base_of(part, node) {
            Location::Local(folder) if !path.contains(':') && !path.starts_with(['/', '\\']) => {
                Some(real_path(&folder.join(path)))
            }
            _ => None,
        }
    }

    /// The IDs that the attributes of one element link to.
    fn mentions(&self, part: &OutlinedPart, node: OutlineId) -> Vec<Mention> {
        let mut mentions = Vec::new();
        for typed in part.tag(node, self.dialect()).into_iter().flat_map(|tag| tag.attributes) {
            let Some(value) = typed.value else { continue };
            let name = part.slice(&typed.name).to_ascii_lowercase();
            let key_of = |value: &str| value.split_once('/').map(|(key, _)| key.to_owned());
            let key = match &*name {
                "keyref" | "conkeyref" => key_of(part.slice(&value)),
                // The end of a range lies where its start does, whatever file it names.
                "conrefend" => self.value(node, "conkeyref").and_then(key_of),
                _ => None,
            };

            if let Some(key) = key {
                mentions.push(Mention {
                    id: word_at(self.text(), value.end, self.dialect()),
                    base: Base::Key(key),
                    topic: None,
                });
            } else if name == "xpointer" && part.is_include(node) {
                let has_href = self.value(node, "href").is_some_and(|href| !href.is_empty());
                let file = if has_href {
                    self.included_file(part, node)
                } else {
                    Some(self.file.path.to_path_buf())
                };
                let mention =
                    |id| Some(Mention { id, base: Base::File(real_path(file.as_ref()?)), topic: None });
                mentions.extend(self.ids_in_pointer(value).into_iter().filter_map(mention));
            } else if is_linking(&name) {
                mentions.extend(tokens(self.text(), value).flat_map(|link| self.ids_in_link(node, link)));
            } else {
                // As SVG has them, in `fill` or `style`.
                let links = css_links(part.slice(&value));
                let links = links.map(|link| value.start + link.start..value.start + link.end);
                mentions.extend(links.flat_map(|link| self.ids_in_link(node, link)));
            }
        }
        mentions
    }

    /// `file#id`, or DITA's `file#topic/id` and `#./id`.
    fn ids_in_link(&self, node: OutlineId, link: Span) -> Vec<Mention> {
        let Some((path, fragment)) = self.text()[link.clone()].split_once('#') else { return Vec::new() };
        let Some(file) = self.linked_file(self.own_part(), node, path) else { return Vec::new() };
        let start = link.end - fragment.len();
        let mention = |id, topic: Option<&str>| Mention {
            id,
            base: Base::File(file.clone()),
            topic: topic.map(str::to_owned),
        };
        match fragment.split_once('/') {
            None => vec![mention(start..link.end, None)],
            Some((".", id)) => {
                let topic = self.topic_around(node).and_then(|topic| self.value(topic, "id"));
                vec![mention(link.end - id.len()..link.end, topic)]
            }
            Some((topic, id)) => {
                vec![
                    mention(start..start + topic.len(), None),
                    mention(link.end - id.len()..link.end, Some(topic)),
                ]
            }
        }
    }

    /// `id`, `element(id/1)`, `xpointer(id('id'))` and `xpointer(//a[@id = 'id'])`.
    fn ids_in_pointer(&self, pointer: Span) -> Vec<Span> {
        let text = self.text();
        let follows_id = |before: &str| {
            let Some(before) = QUOTES.iter().find_map(|quote| before.strip_suffix(quote)) else {
                return before.ends_with("element(");
            };
            let before = before.trim_ascii_end().strip_suffix(['(', '=']).unwrap_or_default();
            before
                .trim_ascii_end()
                .strip_suffix("id")
                .is_some_and(|rest| !rest.ends_with(char::is_alphanumeric))
        };

        let mut ids = Vec::new();
        let mut at = pointer.start;
        while at < pointer.end {
            let word = at..at + self.dialect().token_length(&text.as_bytes()[at..pointer.end]);
            if !word.is_empty() && (word == pointer || follows_id(&text[pointer.start..at])) {
                ids.push(word.clone());
            }
            at = word.end + text[word.end..].chars().next().map_or(1, char::len_utf8);
        }
        ids
    }
}
