//! What a document already does, by which its repairs are ranked.
//!
//! A child's surprise is `-ln p`, where `p` is how often it follows the same sibling in the same parent. Where
//! there are few examples, that leans on how often it stands in the parent, and then on how common it is at all.

use hashbrown::{HashMap, HashSet};

use super::tree::{Tree, children};
use super::vocabulary::{Child, Rule};
use crate::model::Symbol;

/// A child, or with `None` the start or end of the content.
pub type Neighbour = Option<Child>;

/// Longer texts do not recur.
const SHORT_TEXT: usize = 80;

#[derive(Default)]
pub struct Usage<'a> {
    after: ChildCounts<(Symbol, Neighbour)>,
    inside: ChildCounts<Symbol>,
    anywhere: ChildCounts<()>,
    /// The short texts that elements hold alone.
    texts: HashSet<(Symbol, &'a str)>,
    text_lengths: HashMap<Symbol, Mean>,
    /// The elements that text follows somewhere.
    in_text: HashSet<Symbol>,
    /// How often an element has an attribute.
    attributes: HashMap<(Symbol, &'a str), u32>,
}

#[derive(Default)]
struct Mean {
    sum: f32,
    count: f32,
}

/// How often each child comes in each context.
struct ChildCounts<Context> {
    counts: HashMap<(Context, Neighbour), u32>,
    totals: HashMap<Context, u32>,
}

impl<Context> Default for ChildCounts<Context> {
    fn default() -> Self {
        ChildCounts { counts: HashMap::new(), totals: HashMap::new() }
    }
}

impl<Context: Copy + Eq + std::hash::Hash> ChildCounts<Context> {
    fn add(&mut self, context: Context, next: Neighbour) {
        *self.counts.entry((context, next)).or_default() += 1;
        *self.totals.entry(context).or_default() += 1;
    }

    fn count(&self, context: Context, next: Neighbour) -> u32 {
        self.counts.get(&(context, next)).copied().unwrap_or(0)
    }

    /// The share of `next`, with `guess` counting for `weight` examples.
    fn share(&self, context: Context, next: Neighbour, guess: f32, weight: f32) -> f32 {
        let total = self.totals.get(&context).copied().unwrap_or(0);
        (self.count(context, next) as f32 + weight * guess) / (total as f32 + weight)
    }
}

impl<'a> Usage<'a> {
    pub fn of(tree: &Tree<'a>) -> Self {
        let mut usage = Usage::default();
        for (node, element) in tree.outline.elements() {
            let Some(parent) = tree.symbol(node) else { continue };
            usage.anywhere.add((), Some(Child::Element(parent)));
            for attribute in &element.attributes {
                *usage.attributes.entry((parent, tree.slice(&attribute.name))).or_default() += 1;
            }

            // The children of an element that is itself wrong are no example of order.
            let pieces = tree.pieces(node);
            let is_example = tree.is_whole(node) && tree.dtd.rule_of(parent).faults(children(&pieces)) == 0;
            let mut previous = None;
            for next in children(&pieces).map(Some).chain([None]) {
                if is_example {
                    usage.after.add((parent, previous), next);
                    let before_text = if next.is_some_and(Child::is_text) { previous } else { None };
                    usage.in_text.extend(before_text.and_then(Child::symbol));
                }
                if is_example || (tree.is_whole(node) && next.is_some_and(Child::is_element)) {
                    usage.inside.add(parent, next);
                }
                previous = next;
            }

            if is_example
                && let [only] = &pieces[..]
                && only.child.is_text()
            {
                let mean = usage.text_lengths.entry(parent).or_default();
                mean.sum += (only.span.len() as f32).ln();
                mean.count += 1.0;
                usage.texts.extend((only.span.len() <= SHORT_TEXT).then(|| (parent, tree.slice(&only.span))));
            }
        }
        usage
    }

    pub fn surprise_at(&self, rule: Rule, previous: Neighbour, next: Neighbour) -> f32 {
        // An element that may hold anything is as wide as the widest model.
        let names = rule.element.matcher.as_ref().map_or(usize::MAX, |matcher| matcher.positions.model.len());
        let even = 1.0 / (names.min(20) + 2) as f32;
        let guess = match next {
            Some(Child::Element(_)) => 0.8 * even + 0.2 * self.anywhere.share((), next, 0.0, 1.0).sqrt(),
            _ => 0.3,
        };
        let inside = self.inside.share(rule.symbol(), next, guess, 2.0);
        -self.after.share((rule.symbol(), previous), next, inside, 1.5).ln()
    }

    /// The surprise of a run of children, and of the one after them.
    pub fn surprise(
        &self,
        rule: Rule,
        before: Neighbour,
        run: impl IntoIterator<Item = Child>,
        after: Neighbour,
    ) -> f32 {
        let mut previous = before;
        let mut sum = 0.0;
        for next in run.into_iter().map(Some).chain([after]) {
            sum += self.surprise_at(rule, previous, next);
            previous = next;
        }
        sum
    }

    pub fn count(&self, element: Symbol) -> u32 {
        self.anywhere.count((), Some(Child::Element(element)))
    }

    pub fn count_inside(&self, parent: Symbol, element: Symbol) -> u32 {
        self.inside.count(parent, Some(Child::Element(element)))
    }

    pub fn count_attribute(&self, element: Symbol, name: &'a str) -> u32 {
        self.attributes.get(&(element, name)).copied().unwrap_or(0)
    }

    pub fn is_used_in_text(&self, element: Symbol) -> bool {
        self.in_text.contains(&element)
    }

    pub fn has_text(&self, element: Symbol, text: &'a str) -> bool {
        text.len() <= SHORT_TEXT && self.texts.contains(&(element, text))
    }

    /// How far a text's length is from the usual one of an element, as the logarithm of their ratio.
    pub fn length_oddness(&self, element: Symbol, length: usize) -> Option<f32> {
        let mean = self.text_lengths.get(&element)?;
        Some(((length.max(1) as f32).ln() - mean.sum / mean.count).abs())
    }
}
