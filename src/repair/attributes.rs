//! Repairs of one start tag: the root's name, and attributes.

use super::markup::{Markup, escape_value};
use super::proposal::{Edit, Proposal};
use super::rewrite::{rename_tags, unwrap};
use super::tree::Tree;
use super::usage::Usage;
use crate::diagnostic::wording::{self, short, tag, typo_distance};
use crate::dtd::{self, AttributeType};
use crate::model::Symbol;
use crate::syntax::outline::{Attribute, NodeId};

/// The most IDs that a reference is compared with.
const MAX_IDS: usize = 5_000;

pub struct StartTag<'s, 'a> {
    pub tree: &'s Tree<'a>,
    pub usage: &'s Usage<'a>,
    pub markup: &'s Markup<'s, 'a>,
    pub node: NodeId,
}

/// The candidates that `typed` is the smallest slip for.
pub fn nearest<'n>(typed: &str, candidates: impl IntoIterator<Item = &'n str>) -> Vec<&'n str> {
    let distance = |candidate: &'n str| Some((typo_distance(typed, candidate)?, candidate));
    let near: Vec<(usize, &str)> =
        candidates.into_iter().filter(|&one| one != typed).filter_map(distance).collect();
    let least = near.iter().map(|&(distance, _)| distance).min();
    near.into_iter().filter(|&(distance, _)| Some(distance) == least).map(|(_, name)| name).take(3).collect()
}

/// Removes an attribute with the white space before it.
pub fn removal(tree: &Tree, given: &Attribute) -> Edit {
    Edit::remove(tree.text[..given.name.start].trim_ascii_end().len()..given.end)
}

impl<'a> StartTag<'_, 'a> {
    fn declaration(&self, given: &Attribute) -> Option<&'a dtd::Attribute> {
        self.tree.declaration(self.tree.symbol(self.node)?, self.tree.slice(&given.name))
    }

    fn remove(&self, given: &Attribute) -> Proposal {
        let action = format!("remove the attribute `{}`", short(self.tree.slice(&given.name)));
        Proposal::new(action, [removal(self.tree, given)])
    }

    fn set_value(&self, given: &Attribute, value: &str) -> Proposal {
        let action = format!("write `{}=\"{}\"`", self.tree.slice(&given.name), short(value));
        Proposal::new(action, [Edit::replace(given.value.clone(), escape_value(value))])
    }

    pub fn root(&self) -> Option<Proposal> {
        let (tree, typed) = (self.tree, self.tree.name(self.node));
        let meant = tree.doctype.root.as_deref().filter(|&meant| meant != typed)?;
        let symbol = tree.declared(meant)?;
        typo_distance(typed, meant)?;

        let is_valid =
            tree.attributes_fit(self.node, symbol) && tree.content_fits(self.node, tree.rule_of(symbol));
        let proposal = Proposal::new(
            format!("rename {} to {}", tag(typed), tag(meant)),
            rename_tags(tree, self.node, meant),
        );
        is_valid.then(|| proposal.safe_if(tree.symbol(self.node).is_none()))
    }

    /// Also gives the attribute that the best proposal supplies.
    pub fn undeclared(&self, given: &Attribute, element: Symbol) -> (Vec<Proposal>, Option<&'a str>) {
        let (tree, grammar) = (self.tree, self.tree.grammar);
        let (typed, value) = (tree.slice(&given.name), tree.slice(&given.value));
        // These mean something to every XML processor, so it is the DTD that lacks them.
        if typed == "xmlns"
            || typed.starts_with("xmlns:")
            || matches!(typed, "xml:lang" | "xml:space" | "xml:base" | "xml:id")
        {
            return (Vec::new(), None);
        }

        let name_of = |declared: &'a dtd::Attribute| grammar.attribute_name(declared);
        let absent = grammar
            .element(element)
            .attributes
            .iter()
            .filter(|one| !tree.has_attribute(self.node, name_of(one)));
        let suitable = absent.clone().filter(|declared| tree.value_fits(declared, value));
        let mut slips = nearest(typed, suitable.clone().map(name_of));
        slips.sort_by_key(|name| std::cmp::Reverse(self.usage.count_attribute(element, name)));

        let rename = |meant: &str| {
            Proposal::new(
                format!("rename `{}` to `{meant}`", short(typed)),
                [Edit::replace(given.name.clone(), meant)],
            )
        };
        if let Some(&best) = slips.first() {
            let mistake = format!(
                "the attribute `{}` is not declared for {}: it looks like a misspelling of `{best}`",
                short(typed),
                tag(tree.name(self.node))
            );
            let first = rename(best).implies(mistake).safe_if(slips.len() == 1);
            return (
                [first].into_iter().chain(slips[1..].iter().map(|name| rename(name))).collect(),
                Some(best),
            );
        }

        let is_kin = |name: &str| name.rsplit(':').next() == typed.rsplit(':').next();
        let other = suitable.clone().map(name_of).find(|name| is_kin(name));
        let other = other.or_else(|| suitable.clone().find(|declared| declared.is_required()).map(name_of));
        // With a near name whose value does not fit, the author wants the attribute, and not its removal.
        let is_wanted = !nearest(typed, absent.map(name_of)).is_empty();
        (other.map(rename).into_iter().chain((!is_wanted).then(|| self.remove(given))).collect(), other)
    }

    /// Also says whether the proposal removes the whole tag.
    pub fn missing(&self, name: &str, element: Symbol) -> Option<(Proposal, bool)> {
        let (tree, outline) = (self.tree, self.tree.outline);
        let parent = outline.nodes[self.node].parent;
        let is_doubled = tree.name(parent) == tree.name(self.node)
            && outline.nodes[parent].children.len() == 1
            && tree.attributes(self.node).is_empty()
            && tree.content_fits(self.node, tree.rule(parent));
        if is_doubled {
            return Some((unwrap(tree, self.node)?.safe_if(false), true));
        }

        let declared = tree.declaration(element, name)?;
        let written = self.markup.attribute(element, declared)?;
        let start_tag = outline.element(self.node)?;
        let at = start_tag.attributes.last().map_or(start_tag.name.end, |last| last.end);

        let has_one_value = tree.grammar.values(declared).count() == 1;
        let action = match declared.kind {
            _ if has_one_value => format!("add `{written}`"),
            AttributeType::Id => format!("add `{written}`"),
            AttributeType::Cdata => format!("add `{written}`, and fill it in"),
            _ => format!(
                "add `{written}`, or another value of type {}",
                short(&tree.grammar.type_text(declared))
            ),
        };
        Some((Proposal::new(action, [Edit::insert(at, format!(" {written}"))]), false))
    }

    pub fn unfit_value(&self, given: &Attribute) -> Vec<Proposal> {
        let Some(declared) = self.declaration(given) else { return Vec::new() };
        let typed = self.tree.slice(&given.value).trim_ascii();
        let slips = nearest(typed, self.tree.grammar.values(declared));

        // Another letter case is the same value; any other slip is a guess at one.
        let set = |&meant: &&str| {
            self.set_value(given, meant).safe_if(slips.len() == 1 && meant.eq_ignore_ascii_case(typed))
        };
        let mut proposals: Vec<Proposal> = slips.iter().map(set).collect();
        if proposals.is_empty() && typed.is_empty() && !declared.is_required() {
            proposals.push(self.remove(given));
        }
        proposals
    }

    pub fn fixed_value(&self, given: &Attribute) -> Option<Proposal> {
        Some(self.set_value(given, self.declaration(given)?.presence.value()?))
    }

    pub fn duplicate_id(&self, given: &Attribute) -> Option<Proposal> {
        let id = Some(self.tree.slice(&given.value).trim_ascii()).filter(|id| !id.contains('&'))?;
        Some(self.set_value(given, &self.markup.fresh_id(id)))
    }

    pub fn dangling(&self, given: &Attribute, id: &str) -> Vec<Proposal> {
        let mut start = given.value.start;
        let mut tokens = self.tree.slice(&given.value).split([' ', '\t', '\n']);
        let is_written = tokens.any(|token| {
            start += if token == id { 0 } else { token.len() + 1 };
            token == id
        });

        let ids = self.markup.ids.iter().map(|(_, known)| known).take(if is_written { MAX_IDS } else { 0 });
        let slips = nearest(id, ids);
        let replace = |meant: &&str| {
            let proposal = Proposal::new(
                format!("refer to `{}`", wording::short(meant)),
                [Edit::replace(start..start + id.len(), *meant)],
            );
            proposal.safe_if(slips.len() == 1 && meant.eq_ignore_ascii_case(id))
        };
        slips.iter().map(replace).collect()
    }
}
