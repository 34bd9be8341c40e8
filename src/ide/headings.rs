//! The parts of a document that a writer finds their way by: those with a title, or else with a name.

use super::book::OutlinedPart;
use super::words::shortened;
use super::{FileRange, View};
use crate::dtd::EntityValue;
use crate::syntax::outline::{OutlineId, OutlineKind, TOP};

/// Elements that hold the title of their parent.
const TITLES: &[&str] = &[
    "title",
    "head",
    "heading",
    "ttl",
    "navtitle",
    "mainbooktitle",
    "article-title",
    "book-title",
    "refentrytitle",
    "glossterm",
    "work-title",
    "movement-title",
    "part-name",
];
/// Elements through which a title reaches their parent, like all whose names end in `info` or `meta`.
const TITLE_HOLDERS: &[&str] =
    &["caption", "title-group", "front", "head", "work", "booktitle", "artheader", "titlepag"];
/// Elements whose title is that of another work.
const CITATIONS: &[&str] = &["citerefentry", "element-citation", "mixed-citation", "nlm-citation"];
/// Elements that are a title themselves.
const HTML_HEADINGS: &[&str] = &["h1", "h2", "h3", "h4", "h5", "h6"];
/// Attributes that name an element without a title.
const NAMING: [&str; 6] = ["navtitle", "id", "xml:id", "href", "keys", "keyref"];
/// These do so only if it has child elements.
const NAMING_A_GROUP: [&str; 3] = ["title", "name", "number"];

/// How many children are searched for a title, and through how many holders.
const FIRST_CHILDREN: usize = 12;
const MAX_HOLDERS: usize = 3;
const LONGEST_TITLE: usize = 100;
/// Editors read nested symbols by recursion.
const MAX_DEPTH: usize = 30;

/// One entry of a document's outline.
pub struct Heading {
    /// Its title, or else its element and what names it.
    pub label: String,
    /// The name of its element.
    pub element: String,
    /// Its ID.
    pub id: Option<String>,
    /// Whether the label is a title.
    pub is_titled: bool,
    /// How many entries it lies in.
    pub depth: usize,
    /// The whole element.
    pub whole: FileRange,
    /// The name in its start tag.
    pub head: FileRange,
}

fn is_among(names: &[&str], name: &str) -> bool {
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
}

fn holds_title(name: &str) -> bool {
    let ending = name.get(name.len().saturating_sub("info".len())..).unwrap_or_default();
    is_among(TITLE_HOLDERS, name) || is_among(&["info", "meta"], ending)
}

impl View<'_> {
    /// In the order of the text.
    pub fn headings(&self) -> Vec<Heading> {
        let part = self.own_part();
        let nodes = &part.outline.nodes;
        let is_text = |&child: &OutlineId| matches!(nodes[child].kind, OutlineKind::Text);
        let has_text: Vec<bool> = nodes.iter().map(|node| node.children.iter().any(is_text)).collect();

        let mut depths = vec![0; nodes.len()];
        let mut headings = Vec::new();
        for (node, element) in part.outline.elements() {
            let parent = nodes[node].parent;
            depths[node] = depths[parent];
            let name = part.name(node);
            if depths[node] >= MAX_DEPTH
                || is_among(CITATIONS, name)
                || (parent != TOP && (is_among(TITLES, name) || holds_title(name)))
            {
                continue;
            }

            let title = self.title_of(part, node);
            let is_titled = title.is_some();
            let is_near_top = nodes[parent].parent == TOP && !has_text[node];
            let named = || if has_text[parent] { None } else { self.named(part, node) };
            let bare = || (parent == TOP || is_near_top).then(|| name.to_owned());
            let Some(label) = title.or_else(named).or_else(bare) else { continue };
            headings.push(Heading {
                label,
                element: name.to_owned(),
                id: self.first_value(part, node, &["id", "xml:id"]),
                is_titled,
                depth: depths[node],
                whole: self.location(nodes[node].span.clone()),
                head: self.location(element.name.clone()),
            });
            depths[node] += 1;
        }
        headings
    }

    fn first_value(&self, part: &OutlinedPart, node: OutlineId, names: &[&str]) -> Option<String> {
        let tag = part.tag(node, self.dialect())?;
        let value_of = |name: &&str| {
            let mut attributes = tag.attributes.iter();
            attributes.find(|typed| self.dialect().fold(part.slice(&typed.name)) == *name)?.value.clone()
        };
        let value = names.iter().filter_map(value_of).find(|value| !part.slice(value).trim().is_empty())?;
        Some(shortened(part.slice(&value), LONGEST_TITLE))
    }

    fn named(&self, part: &OutlinedPart, node: OutlineId) -> Option<String> {
        let is_group = part.child_elements(node).next().is_some();
        let as_group = || if is_group { self.first_value(part, node, &NAMING_A_GROUP) } else { None };
        let value = self.first_value(part, node, &NAMING).or_else(as_group)?;
        Some(format!("{} {value}", part.name(node)))
    }

    /// With its label, as in "Figure 2. The pump".
    fn title_of(&self, part: &OutlinedPart, node: OutlineId) -> Option<String> {
        if is_among(HTML_HEADINGS, part.name(node)) {
            return self.words_in(part, node);
        }
        let label = part.child_elements(node).take(2).find(|&child| part.name(child) == "label");
        let title = self.title_in(part, node, MAX_HOLDERS)?;
        Some(match label.and_then(|label| self.words_in(part, label)) {
            Some(label) => format!("{label} {title}"),
            None => title,
        })
    }

    fn title_in(&self, part: &OutlinedPart, node: OutlineId, holders_left: usize) -> Option<String> {
        let children = || part.child_elements(node).take(FIRST_CHILDREN);
        let is_title = |&child: &OutlineId| is_among(TITLES, part.name(child));
        let is_holder = |&child: &OutlineId| holders_left > 0 && holds_title(part.name(child));
        let words = |child| self.words_in(part, child);

        let own = children().filter(|child| is_title(child) && !is_holder(child)).find_map(words);
        let held =
            || children().filter(is_holder).find_map(|child| self.title_in(part, child, holders_left - 1));
        own.or_else(held).or_else(|| children().filter(is_title).find_map(words))
    }

    /// The start of an element's text as a reader sees it.
    fn words_in(&self, part: &OutlinedPart, element: OutlineId) -> Option<String> {
        let text = &part.file.text;
        let nodes = &part.outline.nodes;
        let inside = nodes[element + 1..].iter().take_while(|node| node.span.start < nodes[element].span.end);
        let mut words = String::new();
        for node in inside.take(LONGEST_TITLE) {
            if text[..node.span.start].ends_with(char::is_whitespace) {
                words.push(' ');
            }
            let written = part.slice(&node.span);
            match &node.kind {
                OutlineKind::Text => match written.strip_prefix("<![CDATA[") {
                    Some(data) => words += data.trim_end_matches("]]>"),
                    None => words += &quick_xml::escape::unescape(written).unwrap_or(written.into()),
                },
                OutlineKind::Reference { name } => {
                    match self.entity(part.slice(name)).map(|(_, entity)| &entity.value) {
                        Some(EntityValue::Text { text, plain: true }) => words += text,
                        _ => words += written,
                    }
                }
                _ => {}
            }
            if text[node.span.end..].starts_with(char::is_whitespace) && node.children.is_empty() {
                words.push(' ');
            }
        }
        (!words.trim().is_empty()).then(|| shortened(&words, LONGEST_TITLE))
    }
}
