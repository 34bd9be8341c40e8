//! Builds a small document that the old DTD accepts and the new one rejects, and checks that it is one.

use std::fmt::Write;
use std::path::Path;

use crate::dtd::{Attribute, AttributeType, Content, DocumentDtd, EntityValue, Grammar, Presence};
use crate::fs::paths::{absolute, with_slashes};
use crate::model::{Kind, Model, Symbol};

/// Bounds an example, and with it the depth of the recursion here.
const MAX_ELEMENTS: usize = 300;
/// What a required reference to an ID or an entity adds to an element's size, so that it is avoided.
const AWKWARD: u64 = 20;
const TRIES: usize = 25;

/// What an example must show in its element.
pub enum Feature<'a> {
    Nothing,
    Children(Vec<Symbol>),
    /// A child that SGML's exceptions are about.
    Child(Symbol),
    Text,
    Verbatim(&'a str),
    /// With this value, or with any.
    Attribute(&'a str, Option<&'a str>),
    /// An IDREF points at it.
    Target,
    Reference(&'a str),
    UnparsedEntity(&'a str),
    Notation(&'a str),
    NoStartTag,
    NoEndTag,
}

/// How an example is tried.
pub struct ExampleTest<'a> {
    /// The DTD that its DOCTYPE names.
    pub old_file: &'a Path,
    /// Whether the old DTD accepts a document, and the new one does not.
    pub shows_break: &'a dyn Fn(&str) -> bool,
}

pub struct Examples<'a> {
    trial: ExampleTest<'a>,
    doctype: &'a DocumentDtd,
    grammar: &'a Grammar,
    sizes: Vec<u64>,
    root: Option<Symbol>,
    /// With a root: each element's parent on a shortest way from it.
    parents: Vec<Option<Symbol>>,
}

/// A document under construction.
struct ExampleDraft<'a> {
    examples: &'a Examples<'a>,
    feature: &'a Feature<'a>,
    text: String,
    elements: usize,
    /// Whether some element is to carry the ID `target`, and whether one does.
    wants_target: bool,
    has_target: bool,
    refers: bool,
    subset: String,
}

impl<'a> Examples<'a> {
    pub fn new(trial: ExampleTest<'a>, doctype: &'a DocumentDtd, root: Option<Symbol>) -> Self {
        let grammar = &*doctype.grammar;
        let sizes = grammar.least_sizes(|symbol| {
            let attributes = &grammar.element(symbol).attributes;
            let is_awkward = attributes
                .iter()
                .any(|one| one.is_required() && one.kind.refers() && one.kind != AttributeType::Id);
            (symbol == Symbol::TEXT || grammar.declaration(symbol).is_some())
                .then_some(1 + AWKWARD * u64::from(is_awkward))
        });
        Examples {
            trial,
            doctype,
            grammar,
            sizes,
            root,
            parents: root.map(|root| grammar.reachable_from(root)).unwrap_or_default(),
        }
    }

    pub fn is_easy(&self, element: Symbol) -> bool {
        self.sizes.get(element.index()).is_some_and(|&size| size <= AWKWARD)
    }

    /// The elements that could show a feature that belongs to none, the smallest first.
    fn hosts(&self, feature: &Feature) -> Vec<Symbol> {
        let suits = |symbol: Symbol, content: Content| match feature {
            Feature::Reference(_) => matches!(content, Content::Mixed | Content::Any),
            Feature::UnparsedEntity(_) => self
                .grammar
                .element(symbol)
                .attributes
                .iter()
                .any(|one| one.kind.singular() == AttributeType::Entity),
            _ => true,
        };
        let mut hosts = self.grammar.declared();
        hosts.retain(|host| self.root.is_none() || self.parents[host.0.index()].is_some());
        hosts.sort_by_key(|host| (!suits(host.0, host.1.content), self.sizes[host.0.index()]));
        hosts.into_iter().take(TRIES).map(|host| host.0).collect()
    }

    /// Ways down to an element, each from the element up. A parent may hold the ID that it needs.
    fn paths(&self, element: Symbol) -> Vec<Vec<Symbol>> {
        let from_root = |start: Symbol| -> Vec<Symbol> {
            let parent = |&child: &Symbol| {
                self.parents.get(child.index()).copied().flatten().filter(|&parent| parent != child)
            };
            std::iter::successors(Some(start), parent).take(MAX_ELEMENTS).collect()
        };
        let mut paths = vec![from_root(element)];
        for (parent, declaration, _) in self.grammar.declared() {
            if paths.len() < TRIES && self.grammar.allows(declaration, element) {
                paths.push([vec![element], from_root(parent)].concat());
            }
        }
        paths.retain(|path| self.root.is_none_or(|root| path.last() == Some(&root)));
        paths
    }

    pub fn build(&self, element: Option<Symbol>, feature: &Feature) -> Option<String> {
        let hosts = element.map_or_else(|| self.hosts(feature), |element| vec![element]);
        let paths = hosts.into_iter().flat_map(|host| self.paths(host)).take(4 * TRIES);
        let drafts =
            paths.flat_map(|path| [false, true].map(|wants_target| self.draft(&path, feature, wants_target)));
        drafts.flatten().find(|text| (self.trial.shows_break)(text))
    }

    fn draft(&self, path: &[Symbol], feature: &Feature, wants_target: bool) -> Option<String> {
        let mut draft = ExampleDraft {
            examples: self,
            feature,
            text: String::new(),
            elements: 0,
            wants_target,
            has_target: false,
            refers: false,
            subset: String::new(),
        };
        if let Feature::Notation(notation) = feature {
            draft.subset = format!("<!ENTITY example.data SYSTEM \"data\" NDATA {notation}>");
        }
        draft.element(*path.last()?, Some(&path[..path.len() - 1]), Some(0))?;
        let mut system = with_slashes(&absolute(self.trial.old_file)).into_owned();
        if !self.grammar.dialect.is_sgml() {
            system = system.replace('%', "%25").replace(' ', "%20").replace('#', "%23").replace('"', "%22");
        }
        let subset = if draft.subset.is_empty() { String::new() } else { format!(" [{}]", draft.subset) };
        let declaration =
            if self.grammar.dialect.is_sgml() { "" } else { "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" };
        Some(format!(
            "{declaration}<!DOCTYPE {} SYSTEM \"{system}\"{subset}>\n{}\n",
            self.grammar.name(*path.last()?),
            draft.text
        ))
    }

    /// A smallest sequence of children, with `through` among them at the index given.
    fn children(&self, model: &Model, through: Option<Symbol>) -> Option<(Vec<Symbol>, usize)> {
        let costs = model.least_costs(|child| self.sizes[child.index()]);
        let Some(through) = through else {
            let mut word = Vec::new();
            return (costs[0] != u64::MAX)
                .then(|| model.cheapest_word(0, &costs, &mut word))
                .map(|()| (word, 0));
        };
        let companions = |leaf| {
            let steps = model
                .ancestors(leaf)
                .zip(model.ancestors(leaf).skip(1))
                .filter(|step| model.nodes[step.1].kind != Kind::Choice);
            steps.flat_map(|(child, group)| model.children(group).filter(move |&sibling| sibling != child))
        };
        let price = |leaf| companions(leaf).fold(0_u64, |sum, node| sum.saturating_add(costs[node]));
        let leaves = model.leaves().filter(|leaf| leaf.1 == through).map(|leaf| leaf.0).take(TRIES);
        let leaf = leaves.min_by_key(|&leaf| price(leaf)).filter(|&leaf| price(leaf) != u64::MAX)?;
        let mut nodes: Vec<usize> = companions(leaf).chain([leaf]).collect();
        nodes.sort_unstable();
        let mut word = Vec::new();
        let mut index = 0;
        for node in nodes {
            if node == leaf {
                index = word.len();
                word.push(through);
            } else {
                model.cheapest_word(node, &costs, &mut word);
            }
        }
        Some((word, index))
    }
}

impl ExampleDraft<'_> {
    /// `way` leads on to the element with the feature, and is empty there. No `indent` where space would be text.
    fn element(&mut self, symbol: Symbol, way: Option<&[Symbol]>, indent: Option<usize>) -> Option<()> {
        self.elements = Some(self.elements + 1).filter(|&count| count <= MAX_ELEMENTS)?;
        let grammar = self.examples.grammar;
        let feature = if way == Some(&[]) { self.feature } else { &Feature::Nothing };
        let name = grammar.name(symbol);
        let declaration = grammar.declaration(symbol)?;
        let model = grammar.effective_model(declaration);
        let next = way.and_then(<[Symbol]>::split_last);
        let (inserted, through) = match feature {
            Feature::Text => ("text".to_owned(), Some(Symbol::TEXT)),
            Feature::Verbatim(text) => ((*text).to_owned(), Some(Symbol::TEXT)),
            Feature::Reference(entity) => (format!("&{entity};"), Some(Symbol::TEXT)),
            Feature::Child(child) => (String::new(), Some(*child)),
            _ => ("text".to_owned(), next.map(|next| *next.0)),
        };
        let (children, special) = match (feature, &model) {
            (Feature::Children(children), _) => (children.clone(), usize::MAX),
            (_, None) => through.is_none().then(|| (Vec::new(), 0))?,
            // What the model does not name comes first: an inclusion, or an entity in element content.
            (_, Some(model)) => self
                .examples
                .children(model, through)
                .or_else(|| Some(([vec![through?], self.examples.children(model, None)?.0].concat(), 0)))?,
        };
        if !matches!(feature, Feature::NoStartTag) {
            self.text.extend(["<", name]);
            self.attributes(symbol, feature)?;
            let closes_itself = children.is_empty() && !grammar.dialect.is_sgml();
            self.text.push_str(if closes_itself { "/>" } else { ">" });
            if closes_itself || model.is_none() {
                return Some(());
            }
        }
        let indent =
            if declaration.content == Content::Children && !children.is_empty() { indent } else { None };
        for (index, &child) in children.iter().enumerate() {
            self.new_line(indent.map(|indent| indent + 2));
            match child {
                Symbol::TEXT => self.text.push_str(&inserted),
                _ => self.element(
                    child,
                    if index == special { next.map(|next| next.1) } else { None },
                    indent.map(|indent| indent + 2),
                )?,
            }
        }
        self.new_line(indent);
        if !matches!(feature, Feature::NoEndTag) {
            self.text.extend(["</", name, ">"]);
        }
        Some(())
    }

    fn new_line(&mut self, indent: Option<usize>) {
        self.text.extend(indent.map(|indent| format!("\n{:indent$}", "")));
    }

    fn attributes(&mut self, element: Symbol, feature: &Feature) -> Option<()> {
        let grammar = self.examples.grammar;
        let mut names = vec![grammar.name(element)];
        for attribute in &grammar.element(element).attributes {
            let name = grammar.attribute_name(attribute);
            let kind = attribute.kind.singular();
            let is_for_target = matches!(self.feature, Feature::Target);
            let may_be_target = self.wants_target
                && !self.has_target
                && (!is_for_target || matches!(feature, Feature::Target));
            let value = match feature {
                Feature::Attribute(wanted, Some(value)) if *wanted == name => (*value).to_owned(),
                Feature::UnparsedEntity(entity) if kind == AttributeType::Entity => (*entity).to_owned(),
                _ if kind == AttributeType::Id && may_be_target => {
                    self.has_target = true;
                    "target".to_owned()
                }
                Feature::Attribute(wanted, None) if *wanted == name => self.any_value(attribute)?,
                _ if attribute.is_required()
                    || (is_for_target && kind == AttributeType::Idref && !self.refers) =>
                {
                    self.any_value(attribute)?
                }
                _ => continue,
            };
            let escaped = value
                .replace('&', "&#38;")
                .replace('<', "&#60;")
                .replace('"', "&#34;")
                .replace('\n', "&#10;");
            write!(self.text, " {name}=\"{escaped}\"").ok()?;
            names.push(name);
        }
        // Other validators look attributes up by namespace, so the prefixes in use are bound where the DTD allows.
        for attribute in
            grammar.element(element).attributes.iter().filter(|one| one.presence == Presence::Implied)
        {
            let name = grammar.attribute_name(attribute);
            let Some(prefix) = name.strip_prefix("xmlns:") else { continue };
            if names.contains(&name) {
                continue;
            }
            if names.iter().any(|used| used.split_once(':').is_some_and(|parts| parts.0 == prefix)) {
                let mut namesakes = grammar
                    .elements
                    .iter()
                    .flat_map(|one| &one.attributes)
                    .filter(|one| one.name == attribute.name);
                write!(
                    self.text,
                    " {name}=\"{}\"",
                    namesakes.find_map(|one| one.presence.value()).unwrap_or("urn:example")
                )
                .ok()?;
            }
        }
        Some(())
    }

    fn any_value(&mut self, attribute: &Attribute) -> Option<String> {
        let grammar = self.examples.grammar;
        let doctype = self.examples.doctype;
        Some(match (&attribute.presence, attribute.kind.singular()) {
            (Presence::Fixed(fixed), _) => fixed.to_string(),
            (_, AttributeType::Enumeration | AttributeType::Notation) => {
                grammar.values(attribute).next()?.to_owned()
            }
            (_, AttributeType::Id) => format!("id{}", self.elements),
            (_, AttributeType::Idref) => {
                self.refers = true;
                "target".to_owned()
            }
            (_, AttributeType::Entity) => {
                let mut entities = doctype.grammars().flat_map(|grammar| grammar.entities.iter());
                match entities.find(|entry| matches!(entry.1.value, EntityValue::Unparsed(..))) {
                    Some((name, _)) => name.to_owned(),
                    None => {
                        self.subset =
                            "<!NOTATION example SYSTEM \"type\"><!ENTITY data SYSTEM \"data\" NDATA example>"
                                .to_owned();
                        "data".to_owned()
                    }
                }
            }
            (_, AttributeType::Number | AttributeType::Nutoken) => "1".to_owned(),
            _ => "x".to_owned(),
        })
    }
}
