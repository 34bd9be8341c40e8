//! The namespace bindings and `xml:base` values that hold at a place in one document.
//!
//! Only the slow lane changes them. The fast lane declines a tag that would, and stops before the end tag of
//! an element that did, so it can cache its verdict on a name until [`NamespaceScope::version`] moves.

use std::borrow::Cow;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use crate::dtd::{AttributeType, Grammar, value};
use crate::syntax::chars::is_qualified_name;
use crate::text::inputs::Site;

pub const XML: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS: &str = "http://www.w3.org/2000/xmlns/";
/// The second is that of a draft, which gtk-doc writes.
pub const XINCLUDE: [&str; 2] = ["http://www.w3.org/2001/XInclude", "http://www.w3.org/2003/XInclude"];

/// An attribute that a tag gives, or that the DTD adds to it.
pub struct TagAttribute<'t> {
    pub name: &'t str,
    /// With references and white space replaced.
    pub value: Cow<'t, str>,
    /// By the DTD of the document where it stands.
    pub kind: AttributeType,
    pub site: Site<'t>,
}

impl TagAttribute<'_> {
    pub fn normal_value(&self, grammar: &Grammar) -> Cow<'_, str> {
        value::for_type(&self.value, self.kind, &grammar.dialect)
    }
}

/// Whether the fast lane may take a name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LanePass {
    NotNow,
    /// Until the bindings change.
    ForNow,
    Always,
}

impl LanePass {
    fn for_now_if(passes: bool) -> LanePass {
        if passes { LanePass::ForNow } else { LanePass::NotNow }
    }
}

struct Shadowed {
    /// Of the element that bound the prefix.
    level: usize,
    prefix: Rc<str>,
    before: Option<Rc<str>>,
}

struct Base {
    level: usize,
    /// The depth of its file on the input stack: an external entity starts from its own folder again.
    file_depth: usize,
    reference: Rc<str>,
}

/// All that holds at one place, so that a node can be read again apart from its ancestors.
pub struct Snapshot {
    bindings: HashMap<Rc<str>, Rc<str>>,
    bases: Vec<Rc<str>>,
}

impl Snapshot {
    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        size_of::<Snapshot>() + size_of::<Rc<str>>() * (4 * self.bindings.len() + self.bases.len())
    }
}

pub struct NamespaceScope<'a> {
    /// The document's own DTD, whose defaults can bind prefixes.
    pub grammar: &'a Grammar,
    follows_includes: bool,
    bindings: HashMap<Rc<str>, Rc<str>>,
    shadowed: Vec<Shadowed>,
    bases: Vec<Base>,
    pub version: u64,
}

/// The prefix that an attribute declares; empty for the default namespace.
pub fn declared_prefix(name: &str) -> Option<&str> {
    name.strip_prefix("xmlns:").or((name == "xmlns").then_some(""))
}

/// Whether a name has no prefix and declares none.
#[inline]
pub fn is_ordinary(name: &[u8]) -> bool {
    name.iter().all(|&byte| byte != b':') && name != b"xmlns"
}

/// The prefix, which may be empty, and the local name.
pub fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

/// NSC: Reserved Prefixes and Namespace Names, and No Prefix Undeclaring
pub fn wrong_binding(prefix: &str, uri: &str, xml11: bool) -> Option<String> {
    match (prefix, uri) {
        ("xml", XML) | ("", "") => None,
        ("xml", _) | (_, XML) => {
            Some(format!("the prefix `xml` and the namespace {XML} go only with each other"))
        }
        ("xmlns", _) | (_, XMLNS) => {
            Some(format!("the prefix `xmlns` and the namespace {XMLNS} cannot be declared"))
        }
        (_, "") if !xml11 => Some(format!("XML 1.0 cannot undeclare the prefix `{prefix}`")),
        _ => None,
    }
}

impl<'a> NamespaceScope<'a> {
    pub fn new(grammar: &'a Grammar, follows_includes: bool) -> Self {
        NamespaceScope {
            grammar,
            follows_includes,
            bindings: HashMap::new(),
            shadowed: Vec::new(),
            bases: Vec::new(),
            version: 0,
        }
    }

    /// What a prefix is bound to; empty if to nothing.
    pub fn namespace(&self, prefix: &str) -> &str {
        self.bindings.get(prefix).map_or("", |uri| uri)
    }

    /// The local name of an element in XInclude's namespace.
    pub fn xinclude_name<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (prefix, local) = split_name(name);
        (self.follows_includes && XINCLUDE.contains(&self.namespace(prefix))).then_some(local)
    }

    /// The `xml:base` values that hold in the file at this depth, the outermost first.
    pub fn bases(&self, file_depth: usize) -> impl Iterator<Item = &Rc<str>> {
        let first = self.bases.partition_point(|base| base.file_depth < file_depth);
        self.bases[first..].iter().map(|base| &base.reference)
    }

    /// The level of the innermost element that changed anything.
    pub fn changed_at(&self) -> usize {
        let bound = self.shadowed.last().map_or(0, |last| last.level);
        bound.max(self.bases.last().map_or(0, |last| last.level))
    }

    /// Gives a tag's attributes their types, and adds the defaults of the others.
    pub fn complete<'t>(&self, element: &str, attributes: &mut Vec<TagAttribute<'t>>, site: Site<'t>)
    where
        'a: 't,
    {
        let grammar = self.grammar;
        let Some(symbol) = grammar.names.get(element) else { return };
        let declared = &grammar.element(symbol).attributes;

        let mut given = HashSet::new();
        for attribute in attributes.iter_mut() {
            if let Some(index) = grammar.attribute_index(symbol, attribute.name) {
                attribute.kind = declared[index].kind;
                given.extend(declared[index].presence.value().map(|_| index));
            }
        }
        for (index, attribute) in declared.iter().enumerate() {
            if let Some(value) = attribute.presence.value()
                && !given.contains(&index)
            {
                let name = grammar.attribute_name(attribute);
                attributes.push(TagAttribute { name, value: value.into(), kind: attribute.kind, site });
            }
        }
    }

    /// An element starts, inside `level - 1` others.
    pub fn enter(&mut self, level: usize, attributes: &[TagAttribute]) {
        for attribute in attributes {
            if let Some(prefix) = declared_prefix(attribute.name) {
                self.bind(level, prefix, &attribute.normal_value(self.grammar));
            } else if self.follows_includes && attribute.name == "xml:base" {
                let file_depth = attribute.site.inputs.innermost_file().depth;
                self.bases.push(Base { level, file_depth, reference: attribute.value.as_ref().into() });
                self.version += 1;
            }
        }
    }

    fn bind(&mut self, level: usize, prefix: &str, uri: &str) {
        if self.namespace(prefix) != uri {
            let prefix: Rc<str> = prefix.into();
            let before = self.bindings.insert(prefix.clone(), uri.into());
            self.shadowed.push(Shadowed { level, prefix, before });
            self.version += 1;
        }
    }

    /// An element has ended, and `level` are still open.
    pub fn leave(&mut self, level: usize) {
        while let Some(Shadowed { prefix, before, .. }) = self.shadowed.pop_if(|last| last.level > level) {
            match before {
                Some(uri) => self.bindings.insert(prefix, uri),
                None => self.bindings.remove(&prefix),
            };
            self.version += 1;
        }
        while self.bases.pop_if(|last| last.level > level).is_some() {
            self.version += 1;
        }
    }

    pub fn snapshot(&self, file_depth: usize) -> Snapshot {
        Snapshot { bindings: self.bindings.clone(), bases: self.bases(file_depth).cloned().collect() }
    }

    /// Starts a new scope from a snapshot, for a piece that lies at this depth of the input stack.
    pub fn restore(&mut self, snapshot: &Snapshot, file_depth: usize) {
        self.bindings.clone_from(&snapshot.bindings);
        let bases = snapshot.bases.iter().cloned();
        self.bases = bases.map(|reference| Base { level: 0, file_depth, reference }).collect();
    }

    /// Whether every element and attribute passes whose name [`is_ordinary`].
    pub fn passes_ordinary_names(&self) -> bool {
        self.grammar.names.len() == 1 && self.xinclude_name("").is_none()
    }

    /// Whether a tag with this name, and with the defaults that it may take, changes nothing and is right.
    pub fn passes_element(&self, name: &str) -> LanePass {
        let (prefix, local) = split_name(name);
        let mut pass = if self.xinclude_name(name).is_some() {
            LanePass::NotNow
        } else if name.contains(':') {
            LanePass::for_now_if(!self.grammar.dialect.namespaces || self.is_bound(name, prefix))
        } else if matches!(local, "include" | "fallback") {
            LanePass::ForNow
        } else {
            LanePass::Always
        };

        let grammar = self.grammar;
        for attribute in
            grammar.names.get(name).iter().flat_map(|&symbol| &grammar.element(symbol).attributes)
        {
            if let Some(value) = attribute.presence.value() {
                pass = pass.min(self.passes_default(grammar.attribute_name(attribute), value));
            }
        }
        pass
    }

    fn passes_default(&self, name: &str, value: &str) -> LanePass {
        let Some(prefix) = declared_prefix(name) else { return self.passes_attribute(name) };
        let is_right =
            is_qualified_name(name) && wrong_binding(prefix, value, self.grammar.dialect.xml11).is_none();
        LanePass::for_now_if(is_right && self.namespace(prefix) == value)
    }

    /// The same for an attribute, whatever its value and whichever others stand beside it.
    pub fn passes_attribute(&self, name: &str) -> LanePass {
        /// With more bindings, it is not worth the search for one that shares a namespace.
        const MAX_BINDINGS: usize = 64;
        if declared_prefix(name).is_some() || (self.follows_includes && name == "xml:base") {
            return LanePass::NotNow;
        }
        if !(self.grammar.dialect.namespaces && name.contains(':')) {
            return LanePass::Always;
        }

        // NSC: Attributes Unique can only be broken through two prefixes for one namespace.
        let prefix = split_name(name).0;
        let namespace = if prefix == "xml" { XML } else { self.namespace(prefix) };
        let is_alias =
            |(other, uri): (&Rc<str>, &Rc<str>)| ![prefix, ""].contains(&&**other) && **uri == *namespace;
        let is_alone = self.bindings.len() <= MAX_BINDINGS && !self.bindings.iter().any(is_alias);
        LanePass::for_now_if(self.is_bound(name, prefix) && is_alone && namespace != XMLNS)
    }

    fn is_bound(&self, name: &str, prefix: &str) -> bool {
        is_qualified_name(name)
            && prefix != "xmlns"
            && (prefix == "xml" || !self.namespace(prefix).is_empty())
    }
}
