//! Decides whether a model is deterministic (one-unambiguous), without follow sets.
//!
//! One pass over the star normal form keeps, for each open group, which occurrences can come first and
//! which can follow a complete match. Names that occur once cannot clash and are left out, and small maps
//! are merged into large ones, so an occurrence moves at most a logarithmic number of times.
//!
//! After a clash the pass runs again, now also noting the shortest way to each occurrence.

use hashbrown::HashMap;

use super::{Kind, Model, NodeId, Symbol};

/// Two occurrences of one name that the same child could match.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clash {
    /// The occurrences, in the order written.
    pub occurrences: [NodeId; 2],
    /// A shortest sequence of children whose last name matches both.
    pub witness: Vec<Symbol>,
}

pub fn is_deterministic(model: &Model) -> bool {
    let counts = name_counts(model);
    counts.values().all(|&count| count == 1)
        || CheckPass::new(&model.star_normal_form(), &counts, false).run().is_none()
}

/// The clash that the fewest children reach.
pub fn shortest_clash(model: &Model) -> Option<Clash> {
    if is_deterministic(model) {
        return None;
    }
    let normal = model.star_normal_form();
    let counts = name_counts(model);
    let mut pass = CheckPass::new(&normal, &counts, true);
    let found = pass.run()?;
    Some(Clash { occurrences: found.occurrences, witness: pass.witness(&found) })
}

fn name_counts(model: &Model) -> HashMap<Symbol, u32> {
    let mut counts = HashMap::with_capacity(model.len());
    model.leaves().for_each(|(_, symbol)| *counts.entry(symbol).or_default() += 1);
    counts
}

/// A sequence of children, by its length and the occurrence that its last child matches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    length: u64,
    last: NodeId,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    /// The shortest complete match that it can follow; unused while it can only come first.
    after: Way,
    node: NodeId,
}

type Occurrences = HashMap<Symbol, Occurrence>;

/// `first` is `opens ∪ both`, and `followlast` is `both ∪ follows`. The split lets a loop move
/// occurrences from one set into the other without copying them.
#[derive(Default)]
struct FirstAndFollowLast {
    opens: Occurrences,
    both: Occurrences,
    follows: Occurrences,
    /// The shortest complete match that is not empty.
    shortest: Way,
    nullable: bool,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FoundClash {
    prefix_length: u64,
    occurrences: [NodeId; 2],
    /// The occurrence that the prefix ends on, or the group that it ends before.
    prefix_end: NodeId,
    /// The `&` groups from this node on are complete at the end of the prefix.
    complete_from: NodeId,
}

struct CheckPass<'a> {
    model: &'a Model,
    counts: &'a HashMap<Symbol, u32>,
    /// Whether ways are kept up to date, at the price of visiting every occurrence that a loop moves.
    measures: bool,
    least: Vec<u64>,
    /// The fewest children before each node.
    before: Vec<u64>,
    found: Option<FoundClash>,
}

fn merge(into: &mut Occurrences, mut from: Occurrences) {
    if into.len() < from.len() {
        std::mem::swap(into, &mut from);
    }
    for (symbol, new) in from {
        into.entry(symbol).and_modify(|old| *old = new.min(*old)).or_insert(new);
    }
}

impl<'a> CheckPass<'a> {
    fn new(model: &'a Model, counts: &'a HashMap<Symbol, u32>, measures: bool) -> Self {
        let least = model.least_costs(|_| 1);
        let mut before = vec![0; model.len()];
        for (id, node) in model.nodes.iter().enumerate() {
            let mut length = before[id];
            for child in model.children(id) {
                before[child] = length;
                length += if node.kind == Kind::Sequence { least[child] } else { 0 };
            }
        }
        CheckPass { model, counts, measures, least, before, found: None }
    }

    fn run(&mut self) -> Option<FoundClash> {
        let model = self.model;
        // Each open group with its members so far: folded into one, but kept apart for `&`.
        let mut open: Vec<(NodeId, Vec<FirstAndFollowLast>)> = Vec::new();
        for (id, node) in model.nodes.iter().enumerate() {
            let Kind::Name(symbol) = node.kind else {
                open.push((id, Vec::new()));
                continue;
            };
            let mut sets = FirstAndFollowLast {
                shortest: Way { length: self.before[id] + 1, last: id },
                ..FirstAndFollowLast::default()
            };
            if self.counts[&symbol] > 1 {
                sets.opens.insert(symbol, Occurrence { after: Way::default(), node: id });
            }
            self.repeat(id, &mut sets);
            while let Some((group, members)) = open.last_mut() {
                let kind = model.nodes[*group].kind;
                let group = *group;
                match (kind, members.last_mut()) {
                    (Kind::Choice, Some(left)) => self.choice(group, left, sets),
                    (Kind::Sequence, Some(left)) => self.sequence(group, left, sets),
                    _ => members.push(sets),
                }
                if model.nodes[group].end() != id + 1 {
                    break;
                }
                let mut members = open.pop()?.1;
                sets = if kind == Kind::All { self.all(group, members) } else { members.pop()? };
                self.repeat(group, &mut sets);
            }
            if self.found.is_some() && !self.measures {
                break;
            }
        }
        self.found.take()
    }

    fn note(&mut self, prefix: Way, complete_from: NodeId, one: NodeId, other: NodeId) {
        let occurrences = [one.min(other), one.max(other)];
        let new =
            FoundClash { prefix_length: prefix.length, occurrences, prefix_end: prefix.last, complete_from };
        if self.found.as_ref().is_none_or(|old| new < *old) {
            self.found = Some(new);
        }
    }

    fn start_of(&self, group: NodeId) -> Way {
        Way { length: self.before[group], last: group }
    }

    /// Notes each name that is in one of `left` and in the `first` of `right`.
    /// Without `prefix`, the clash lies after the match that the left occurrence follows.
    fn clashes(
        &mut self,
        left: &[&Occurrences],
        right: &FirstAndFollowLast,
        prefix: Option<Way>,
        complete_from: NodeId,
    ) {
        for (left, right) in left.iter().flat_map(|&left| [(left, &right.opens), (left, &right.both)]) {
            for symbol in if left.len() < right.len() { left } else { right }.keys() {
                if let (Some(one), Some(other)) = (left.get(symbol), right.get(symbol)) {
                    self.note(prefix.unwrap_or(one.after), complete_from, one.node, other.node);
                }
            }
        }
    }

    /// Takes `first` out of `sets`, as occurrences that can follow the match `after`.
    fn take_first(&self, sets: &mut FirstAndFollowLast, after: Way) -> Occurrences {
        let mut first = std::mem::take(&mut sets.opens);
        if self.measures {
            first.values_mut().for_each(|occurrence| occurrence.after = after);
            sets.both.values_mut().for_each(|occurrence| occurrence.after = occurrence.after.min(after));
        }
        merge(&mut first, std::mem::take(&mut sets.both));
        first
    }

    fn repeat(&mut self, id: NodeId, sets: &mut FirstAndFollowLast) {
        sets.nullable = self.least[id] == 0;
        if self.model.nodes[id].repeat.loops() {
            self.clashes(&[&sets.follows], sets, None, id);
            sets.both = self.take_first(sets, sets.shortest);
        }
    }

    fn choice(&mut self, group: NodeId, left: &mut FirstAndFollowLast, right: FirstAndFollowLast) {
        self.clashes(&[&left.opens, &left.both], &right, Some(self.start_of(group)), group + 1);
        merge(&mut left.opens, right.opens);
        merge(&mut left.both, right.both);
        merge(&mut left.follows, right.follows);
        left.shortest = left.shortest.min(right.shortest);
    }

    fn sequence(&mut self, group: NodeId, left: &mut FirstAndFollowLast, mut right: FirstAndFollowLast) {
        self.clashes(&[&left.both, &left.follows], &right, None, group + 1);
        if left.nullable {
            self.clashes(&[&left.opens, &left.both], &right, Some(self.start_of(group)), group + 1);
        }
        if right.nullable {
            let first = self.take_first(&mut right, left.shortest);
            merge(if left.nullable { &mut left.both } else { &mut left.follows }, first);
            merge(&mut left.follows, right.follows);
            left.shortest = left.shortest.min(right.shortest);
            return;
        }
        merge(&mut left.opens, std::mem::take(&mut left.both));
        left.follows = right.follows;
        if left.nullable {
            merge(&mut left.opens, right.opens);
            left.both = right.both;
        } else {
            merge(&mut left.follows, right.both);
        }
        (left.shortest, left.nullable) = (right.shortest, false);
    }

    /// Any member can follow any other, but only an optional one can follow the complete group.
    fn all(&mut self, group: NodeId, mut members: Vec<FirstAndFollowLast>) -> FirstAndFollowLast {
        let mut openers: HashMap<Symbol, (usize, NodeId)> = HashMap::new();
        for (index, member) in members.iter().enumerate() {
            for (&symbol, occurrence) in member.opens.iter().chain(&member.both) {
                let (owner, other) = *openers.entry(symbol).or_insert((index, occurrence.node));
                if owner != index {
                    self.note(self.start_of(group), group + 1, occurrence.node, other);
                }
            }
        }
        let required: u64 = self.model.children(group).map(|child| self.least[child]).sum();
        for ((index, member), child) in members.iter_mut().enumerate().zip(self.model.children(group)) {
            let others = required - self.least[child];
            member.shortest.length += others;
            for (symbol, occurrence) in member.both.iter_mut().chain(&mut member.follows) {
                if let Some(&(_, other)) = openers.get(symbol).filter(|(owner, _)| *owner != index) {
                    self.note(occurrence.after, group + 1, occurrence.node, other);
                }
                occurrence.after.length += others;
            }
        }
        let mut ways: Vec<Way> = members.iter().map(|member| member.shortest).collect();
        ways.sort_unstable();
        let mut whole = FirstAndFollowLast { shortest: ways[0], ..FirstAndFollowLast::default() };
        for mut member in members {
            if let Some(&without) = ways.iter().find(|&&way| member.nullable && way != member.shortest) {
                member.both = self.take_first(&mut member, without);
            }
            merge(&mut whole.opens, member.opens);
            merge(&mut whole.both, member.both);
            merge(&mut whole.follows, member.follows);
        }
        whole
    }

    fn witness(&self, found: &FoundClash) -> Vec<Symbol> {
        let model = self.model;
        let path: Vec<NodeId> = model.ancestors(found.prefix_end).collect();
        let mut word = Vec::new();
        for step in path.windows(2).rev() {
            let child = step[0];
            let group = step[1];
            let comes_before = |&sibling: &NodeId| match model.nodes[group].kind {
                Kind::Sequence => sibling < child,
                Kind::All => group >= found.complete_from && sibling != child,
                _ => false,
            };
            for sibling in model.children(group).filter(comes_before) {
                model.cheapest_word(sibling, &self.least, &mut word);
            }
        }
        word.extend(model.nodes[found.prefix_end].symbol());
        word.extend(model.nodes[found.occurrences[0]].symbol());
        word
    }
}
