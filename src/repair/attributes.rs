//! Repairs of one start tag: the root's name, and attributes. None removes a value that the author wrote.

use std::cmp::Reverse;

use super::keyboard::{is_typo, nearest};
use super::markup::MarkupWriter;
use super::proposal::{Advice, Edit, Proposal};
use super::rewrite::{rename_tags, unwrap};
use super::safety::Effect;
use super::tree::Tree;
use super::usage::Usage;
use crate::diagnostic::wording::{short, tag, typo_distance};
use crate::dtd::{self, AttributeType};
use crate::model::Symbol;
use crate::syntax::outline::{OutlineId, WrittenAttribute};
use crate::syntax::reference::escape_value;

/// The most IDs that a reference is compared with.
pub const MAX_IDS: usize = 5_000;

pub struct StartTag<'s, 'a> {
    pub tree: &'s Tree<'a>,
    pub usage: &'s Usage<'a>,
    pub markup: &'s MarkupWriter<'s, 'a>,
    pub node: OutlineId,
}

/// Removes an attribute with the white space before it.
pub fn removal(tree: &Tree, given: &WrittenAttribute) -> Edit {
    Edit::remove(tree.text[..given.name.start].trim_ascii_end().len()..given.end)
}

/// Another letter case is the same word, but not the same symbol: `MW` is not `mW`. Any other typo is a guess.
fn effect_of_respelling(typed: &str, meant: &str) -> Effect {
    let is_word =
        meant.len() > 3 || ["yes", "no", "on", "off", "all", "top"].contains(&&*meant.to_lowercase());
    if is_word && typed.eq_ignore_ascii_case(meant) { Effect::Notation } else { Effect::Guess }
}

impl<'a> StartTag<'_, 'a> {
    fn declaration(&self, given: &WrittenAttribute) -> Option<&'a dtd::Attribute> {
        self.tree.dtd.attribute(self.tree.symbol(self.node)?, self.tree.slice(&given.name))
    }

    fn remove_if_blank(&self, given: &WrittenAttribute) -> Option<Proposal> {
        let action = format!("remove the attribute `{}`", short(self.tree.slice(&given.name)));
        let is_blank = self.tree.slice(&given.value).trim_ascii().is_empty();
        is_blank.then(|| Proposal::new(Effect::Guess, action, [removal(self.tree, given)]))
    }

    fn set_value(&self, effect: Effect, given: &WrittenAttribute, value: &str) -> Proposal {
        let action = format!("write `{}=\"{}\"`", self.tree.slice(&given.name), short(value));
        Proposal::new(effect, action, [Edit::replace(given.value.clone(), escape_value(value))])
    }

    pub fn root(&self) -> Option<Advice> {
        let tree = self.tree;
        let typed = tree.name(self.node);
        let meant = tree.dtd.doctype.root.as_deref().filter(|&meant| meant != typed)?;
        let symbol = tree.dtd.declared(meant)?;
        typo_distance(typed, meant)?;
        if !tree.attributes_fit(self.node, symbol) || !tree.content_fits(self.node, tree.dtd.rule_of(symbol))
        {
            return None;
        }

        let effect = Effect::Renames { is_typo: tree.symbol(self.node).is_none() && is_typo(typed, meant) };
        let action = format!("rename {} to {}", tag(typed), tag(meant));
        Some(Advice::only(Proposal::new(effect, action, rename_tags(tree, self.node, meant))))
    }

    /// Also gives the attribute that the best proposal supplies.
    pub fn undeclared(&self, given: &WrittenAttribute, element: Symbol) -> (Advice, Option<&'a str>) {
        let tree = self.tree;
        let grammar = tree.grammar;
        let typed = tree.slice(&given.name);
        // These mean something to every XML processor, so it is the DTD that lacks them.
        if typed.split(':').next() == Some("xmlns")
            || matches!(typed, "xml:lang" | "xml:space" | "xml:base" | "xml:id")
        {
            return (Advice::default(), None);
        }

        let name_of = |declared: &'a dtd::Attribute| grammar.attribute_name(declared);
        let declared = grammar.element(element).attributes.iter();
        let suitable = declared.clone().filter(|one| {
            !tree.has_attribute(self.node, name_of(one)) && tree.dtd.value_fits(one, tree.slice(&given.value))
        });
        let rename = |meant: &str| {
            let effect = Effect::Renames { is_typo: is_typo(typed, meant) };
            let action = format!("rename `{}` to `{meant}`", short(typed));
            Proposal::new(effect, action, [Edit::replace(given.name.clone(), meant)])
        };

        let mut near = nearest(typed, suitable.clone().map(name_of));
        near.sort_by_key(|name| Reverse(self.usage.count_attribute(element, name)));
        if let Some(&best) = near.first() {
            let mistake = |meant: &str| {
                let element = tag(tree.name(self.node));
                format!(
                    "the attribute `{}` is not declared for {element}: it looks like a misspelling of `{meant}`",
                    short(typed)
                )
            };
            let advice = Advice::among(near.iter().map(|name| rename(name).implies(mistake(name))).collect());
            // A name that does not fit here may be the one that was meant.
            let is_nearest = nearest(typed, declared.map(name_of)) == [best];
            return (if is_nearest { advice } else { advice.contested() }, Some(best));
        }

        let is_kin = |name: &&str| name.rsplit(':').next() == typed.rsplit(':').next();
        let required = || suitable.clone().find(|declared| declared.is_required()).map(name_of);
        let other = suitable.clone().map(name_of).find(is_kin).or_else(required);
        let proposals = other.map(rename).into_iter().chain(self.remove_if_blank(given));
        (Advice::among(proposals.collect()).contested(), other)
    }

    /// For a start tag that lacks its attributes because it is a second one, inside the first.
    pub fn doubled(&self) -> Option<Advice> {
        let tree = self.tree;
        let parent = tree.outline.nodes[self.node].parent;
        let is_doubled = tree.name(parent) == tree.name(self.node)
            && tree.outline.nodes[parent].children.len() == 1
            && tree.attributes(self.node).is_empty()
            && tree.content_fits(self.node, tree.rule(parent));
        // The attributes may as well have been forgotten.
        if is_doubled {
            Some(Advice { is_alone: false, ..Advice::only(unwrap(tree, self.node)?) })
        } else {
            None
        }
    }

    pub fn missing(&self, name: &str, element: Symbol) -> Option<Advice> {
        let tree = self.tree;
        let declared = tree.dtd.attribute(element, name)?;
        let written = self.markup.attribute(element, declared)?;
        let start_tag = tree.outline.element(self.node)?;
        let at = start_tag.attributes.last().map_or(start_tag.name.end, |last| last.end);

        let needs_no_choice =
            tree.grammar.values(declared).count() == 1 || declared.kind == AttributeType::Id;
        let action = match declared.kind {
            _ if needs_no_choice => format!("add `{written}`"),
            AttributeType::Cdata => format!("add `{written}`, and fill it in"),
            _ => format!(
                "add `{written}`, or another value of type {}",
                short(&tree.grammar.type_text(declared))
            ),
        };
        Some(Advice::only(Proposal::new(Effect::Guess, action, [Edit::insert(at, format!(" {written}"))])))
    }

    pub fn unfit_value(&self, given: &WrittenAttribute) -> Option<Advice> {
        let declared = self.declaration(given)?;
        let typed = self.tree.slice(&given.value).trim_ascii();
        let near = nearest(typed, self.tree.grammar.values(declared));
        if near.is_empty() && !declared.is_required() {
            return self.remove_if_blank(given).map(Advice::only);
        }
        let set = |meant| self.set_value(effect_of_respelling(typed, meant), given, meant);
        Some(Advice::among(near.into_iter().map(set).collect()))
    }

    pub fn fixed_value(&self, given: &WrittenAttribute) -> Option<Advice> {
        Some(Advice::only(self.set_value(Effect::Guess, given, self.declaration(given)?.presence.value()?)))
    }

    pub fn duplicate_id(&self, given: &WrittenAttribute) -> Option<Advice> {
        let id = self.tree.slice(&given.value).trim_ascii();
        if id.contains('&') {
            return None;
        }
        Some(Advice::only(self.set_value(Effect::Guess, given, &self.markup.fresh_id(id))))
    }

    pub fn dangling(&self, given: &WrittenAttribute, id: &str) -> Option<Advice> {
        let mut start = given.value.start;
        for token in self.tree.slice(&given.value).split([' ', '\t', '\n']).take_while(|&token| token != id) {
            start += token.len() + 1;
        }
        if start > given.value.end {
            return None;
        }

        let refer = |meant: &str| {
            let edit = Edit::replace(start..start + id.len(), meant);
            Proposal::new(effect_of_respelling(id, meant), format!("refer to `{}`", short(meant)), [edit])
        };
        let ids = self.markup.ids.iter().map(|(_, known)| known).take(MAX_IDS);
        let advice = Advice::among(nearest(id, ids).into_iter().map(refer).collect());
        Some(if self.markup.ids.len() > MAX_IDS { advice.contested() } else { advice })
    }
}
