//! Reads an OASIS XML catalog.

use std::sync::Arc;

use quick_xml::events::Event;

use super::entries::{CatalogEntry, EntryKind, normalize_system_id};
use crate::fs::files::Files;
use crate::resolve::location::Location;
use crate::syntax::chars::squeeze_space;

/// The namespace of XML catalogs.
pub const NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// Each element, with the attributes that hold its key and its target.
const ENTRIES: [(&str, EntryKind, &str, &str); 11] = [
    ("public", EntryKind::Public, "publicId", "uri"),
    ("system", EntryKind::System, "systemId", "uri"),
    ("rewriteSystem", EntryKind::RewriteSystem, "systemIdStartString", "rewritePrefix"),
    ("systemSuffix", EntryKind::SystemSuffix, "systemIdSuffix", "uri"),
    ("delegatePublic", EntryKind::DelegatePublic, "publicIdStartString", "catalog"),
    ("delegateSystem", EntryKind::DelegateSystem, "systemIdStartString", "catalog"),
    ("uri", EntryKind::Uri, "name", "uri"),
    ("rewriteURI", EntryKind::RewriteUri, "uriStartString", "rewritePrefix"),
    ("uriSuffix", EntryKind::UriSuffix, "uriSuffix", "uri"),
    ("delegateURI", EntryKind::DelegateUri, "uriStartString", "catalog"),
    ("nextCatalog", EntryKind::Next, "catalog", "catalog"),
];

/// The public identifier in a `urn:publicid:` URN (RFC 3151).
pub fn unwrap_urn(id: &str) -> Option<String> {
    let (scheme, rest) = id.split_at_checked("urn:publicid:".len())?;
    scheme.eq_ignore_ascii_case("urn:publicid:").then(|| {
        let spelt_out = rest.replace('+', " ").replace(':', "//").replace(';', "::");
        squeeze_space(&percent_encoding::percent_decode_str(&spelt_out).decode_utf8_lossy())
    })
}

/// roxmltree recurses once for each level, so the levels are counted first.
fn is_shallow(text: &str) -> bool {
    const MAX_DEPTH: usize = 64;
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0_usize;
    while depth <= MAX_DEPTH {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            // Tags in entity values can nest too.
            Ok(Event::DocType(subset)) => {
                depth += subset.split('<').filter(|rest| !rest.starts_with('!')).count()
            }
            Ok(Event::Eof) => return true,
            Err(_) => return text.matches('<').count() <= 4 * MAX_DEPTH,
            Ok(_) => {}
        }
    }
    false
}

pub(super) fn parse(
    text: &str,
    base: Arc<Location>,
    files: &Files,
) -> Result<Vec<CatalogEntry>, (usize, String)> {
    if !is_shallow(text) {
        return Err((0, "it is not well-formed, or its elements nest too deeply".to_owned()));
    }
    let options = roxmltree::ParsingOptions { allow_dtd: true, nodes_limit: 1 << 21, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(text, options).map_err(|error| {
        let lines_before = text.split_inclusive('\n').take(error.pos().row as usize - 1);
        (lines_before.map(str::len).sum(), error.to_string())
    })?;
    let is_ours = |node: &roxmltree::Node| {
        node.is_element() && node.tag_name().namespace().is_none_or(|n| n == NAMESPACE)
    };
    let root = document.root_element();
    if !is_ours(&root) || root.tag_name().name() != "catalog" {
        return Err((root.range().start, format!("its root is not <catalog xmlns=\"{NAMESPACE}\">")));
    }
    let mut entries = Vec::new();
    let mut pending = vec![(root, base, true)];
    while let Some((node, base, prefers_public)) = pending.pop() {
        let own_base = node.attribute((roxmltree::NS_XML_URI, "base"));
        let base = own_base.map(|reference| Arc::new(base.rebase(reference, files))).unwrap_or(base);
        let overrides = node.attribute("prefer").map_or(prefers_public, |prefer| prefer != "system");
        pending.extend(node.children().rev().filter(is_ours).map(|child| (child, base.clone(), overrides)));
        if let Some(&(_, kind, key, target)) = ENTRIES.iter().find(|entry| entry.0 == node.tag_name().name())
            && let (Some(key), Some(target)) = (node.attribute(key), node.attribute(target))
        {
            let key = match kind {
                EntryKind::Public | EntryKind::DelegatePublic => {
                    unwrap_urn(key).unwrap_or_else(|| squeeze_space(key))
                }
                _ => normalize_system_id(key),
            };
            entries.push(CatalogEntry::new(kind, key, target, base, overrides, node.range().start));
        }
    }
    Ok(entries)
}
