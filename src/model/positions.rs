//! The Glushkov automaton, held as the model's own tree.
//!
//! What can follow an occurrence is a few ranges of the pre-order array, found by climbing towards the root.
//! So a move costs the model's depth times a binary search, and memory is linear however wide the model is.

use std::ops::Range;

use super::{Kind, Model, NodeId, Symbol};

/// How far a match has come.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MatchProgress {
    /// The occurrence matched last, or the largest node that it ends with no other move on the way.
    /// `None` before the first child.
    pub after: Option<u32>,
    /// The members entered so far of the `&` groups around it, sorted.
    entered: Vec<u32>,
}

impl MatchProgress {
    pub const START: MatchProgress = MatchProgress { after: None, entered: Vec::new() };

    /// What it costs to copy, beyond a constant.
    pub fn size(&self) -> usize {
        self.entered.len()
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Links {
    depth: u32,
    /// The depth of the outermost node that can start with this one.
    opens_depth: u32,
    /// In a sequence: the end of the next required member, or 0 if none is left.
    next_required_end: u32,
    /// The node whose [`MatchProgress`] this one shares.
    class: u32,
    nullable: bool,
}

/// The occurrences that can start the nodes of one depth within a range.
struct Starters {
    nodes: Range<NodeId>,
    depth: u32,
    /// The nodes are the members of an `&` group that is already open.
    among_members: bool,
}

#[derive(Debug)]
pub struct Positions {
    /// In star normal form.
    pub model: Model,
    links: Vec<Links>,
    by_name: Vec<(Symbol, u32)>,
    has_all_group: bool,
    /// See [`Positions::enter_once`].
    takes_innermost: bool,
}

impl Positions {
    pub fn new(model: &Model) -> Positions {
        let model = model.star_normal_form();
        let nullable = model.nullable();
        let mut links = vec![Links::default(); model.len()];
        links[0].nullable = nullable[0];
        for (id, node) in model.nodes.iter().enumerate() {
            let group = links[id];
            let in_order = node.kind == Kind::Sequence;
            let mut required = model.children(id).filter(|&child| !nullable[child]).peekable();
            let mut opens = true;
            for child in model.children(id) {
                required.next_if_eq(&child);
                let ends_group =
                    node.kind == Kind::Choice || (in_order && model.nodes[child].end() == node.end());
                let shares = ends_group && !model.nodes[child].repeat.loops();
                links[child] = Links {
                    depth: group.depth + 1,
                    opens_depth: if opens { group.opens_depth } else { group.depth + 1 },
                    next_required_end: required.peek().map_or(0, |&next| model.nodes[next].end() as u32),
                    class: if shares { group.class } else { child as u32 },
                    nullable: nullable[child],
                };
                opens &= !in_order || nullable[child];
            }
        }
        let mut by_name: Vec<_> = model.leaves().map(|(id, symbol)| (symbol, id as u32)).collect();
        by_name.sort_unstable();
        let has_all_group = model.has_all_group();
        Positions { has_all_group, takes_innermost: has_all_group, model, links, by_name }
    }

    /// Reads each `&` group as the choice of its orders, which under a loop can be more than SGML accepts.
    pub fn of_all_orders(model: &Model) -> Positions {
        Positions { takes_innermost: false, ..Positions::new(model) }
    }

    /// The occurrences of a name, in the order written.
    pub fn occurrences(&self, symbol: Symbol) -> impl Iterator<Item = NodeId> + '_ {
        self.occurrences_in(symbol, 0..self.model.len())
    }

    fn occurrences_in(&self, symbol: Symbol, nodes: Range<NodeId>) -> impl Iterator<Item = NodeId> + '_ {
        let from = self.by_name.partition_point(|&entry| entry < (symbol, nodes.start as u32));
        let within = move |entry: &&(Symbol, u32)| **entry < (symbol, nodes.end as u32);
        self.by_name[from..].iter().take_while(within).map(|entry| entry.1 as usize)
    }

    /// The least and the greatest symbol.
    pub fn symbol_range(&self) -> (Symbol, Symbol) {
        let symbol = |entry: Option<&(Symbol, u32)>| entry.map_or(Symbol::TEXT, |entry| entry.0);
        (symbol(self.by_name.first()), symbol(self.by_name.last()))
    }

    /// An upper bound on the states of the follow automaton.
    pub fn class_count(&self) -> usize {
        let mut is_class = vec![false; self.model.len()];
        self.model.leaves().for_each(|(id, _)| is_class[self.links[id].class as usize] = true);
        1 + is_class.into_iter().filter(|&is| is).count()
    }

    /// Visits where the next child may match, innermost first, and says whether the content may end.
    fn climb(&self, from: &MatchProgress, mut visit: impl FnMut(Starters)) -> bool {
        let Some(mut id) = from.after.map(|node| node as usize) else {
            visit(Starters { nodes: 0..self.model.len(), depth: 0, among_members: false });
            return self.links[0].nullable;
        };
        loop {
            let node = &self.model.nodes[id];
            let links = &self.links[id];
            let mut reach =
                |nodes, among_members| visit(Starters { nodes, depth: links.depth, among_members });
            if node.repeat.loops() {
                reach(id..node.end(), false);
            }
            let Some(parent) = node.parent() else { return true };
            let group = &self.model.nodes[parent];
            match group.kind {
                Kind::Sequence if links.next_required_end > 0 => {
                    reach(node.end()..links.next_required_end as usize, false);
                    return false;
                }
                Kind::Sequence => reach(node.end()..group.end(), false),
                Kind::All => {
                    reach(parent + 1..group.end(), true);
                    if self.missing_members(parent, from).next().is_some() {
                        return false;
                    }
                }
                _ => {}
            }
            id = parent;
        }
    }

    fn missing_members<'a>(
        &'a self,
        group: NodeId,
        from: &'a MatchProgress,
    ) -> impl Iterator<Item = NodeId> + 'a {
        let entered = |member: NodeId| from.entered.binary_search(&(member as u32)).is_ok();
        self.model.children(group).filter(move |&member| !self.links[member].nullable && !entered(member))
    }

    /// The config after matching `leaf`, unless that would enter a member of an `&` group twice.
    fn enter(&self, from: &MatchProgress, reach: &Starters, leaf: NodeId) -> Option<MatchProgress> {
        let mut entered = Vec::new();
        if self.has_all_group {
            entered.extend(from.entered.iter().filter(|&&m| self.links[m as usize].depth <= reach.depth));
            let outermost = reach.depth + u32::from(!reach.among_members);
            for id in self.model.ancestors(leaf).take_while(|&id| self.links[id].depth >= outermost) {
                if self.model.nodes[id].parent().is_some_and(|p| self.model.nodes[p].kind == Kind::All) {
                    entered.insert(entered.binary_search(&(id as u32)).err()?, id as u32);
                }
            }
        }
        Some(MatchProgress { after: Some(self.links[leaf].class), entered })
    }

    pub fn accepts(&self, from: &MatchProgress) -> bool {
        self.climb(from, drop)
    }

    /// Appends the configs that `symbol` leads to.
    pub fn step(&self, from: &MatchProgress, symbol: Symbol, into: &mut Vec<MatchProgress>) {
        let mut taken = Vec::new();
        self.climb(from, |reach| {
            for leaf in self.occurrences_in(symbol, reach.nodes.clone()) {
                if self.links[leaf].opens_depth <= reach.depth {
                    into.extend(self.enter_once(from, &reach, leaf, &mut taken));
                }
            }
        });
    }

    /// Where two ways lead to one occurrence, as in `(a & b?)*`, SGML takes the innermost.
    fn enter_once(
        &self,
        from: &MatchProgress,
        reach: &Starters,
        leaf: NodeId,
        taken: &mut Vec<NodeId>,
    ) -> Option<MatchProgress> {
        let config = self.enter(from, reach, leaf)?;
        if self.takes_innermost {
            taken.insert(taken.binary_search(&leaf).err()?, leaf);
        }
        Some(config)
    }

    /// Visits every move, as the occurrence, its name and the config it leads to, until `visit` returns false.
    pub fn moves(&self, from: &MatchProgress, mut visit: impl FnMut(NodeId, Symbol, MatchProgress) -> bool) {
        let mut taken = Vec::new();
        let mut wanted = true;
        self.climb(from, |reach| {
            let mut id = reach.nodes.start;
            while wanted && id < reach.nodes.end {
                let node = &self.model.nodes[id];
                if self.links[id].opens_depth > reach.depth {
                    id = node.parent().map_or(reach.nodes.end, |parent| self.model.nodes[parent].end());
                    continue;
                }
                if let Kind::Name(symbol) = node.kind
                    && let Some(config) = self.enter_once(from, &reach, id, &mut taken)
                {
                    wanted = visit(id, symbol, config);
                }
                id += 1;
            }
        });
    }

    /// Whether a name can still come, now or later. With `&` groups the answer may be a false yes.
    pub fn may_come(&self, from: &MatchProgress, symbol: Symbol) -> bool {
        let Some(after) = from.after else { return self.occurrences(symbol).next().is_some() };
        let nodes = &self.model.nodes;
        self.model.ancestors(after as usize).any(|id| {
            let again = if nodes[id].repeat.loops() { id..nodes[id].end() } else { 0..0 };
            let later = nodes[id].parent().map_or(0..0, |group| match nodes[group].kind {
                Kind::Sequence => nodes[id].end()..nodes[group].end(),
                Kind::All => group..nodes[group].end(),
                _ => 0..0,
            });
            [again, later].into_iter().any(|range| self.occurrences_in(symbol, range).next().is_some())
        })
    }

    /// The config just after an occurrence, as if everything before it had been in order.
    pub fn config_after(&self, leaf: NodeId) -> Option<MatchProgress> {
        self.enter(&MatchProgress::START, &Starters { nodes: 0..0, depth: 0, among_members: false }, leaf)
    }

    /// The element that must come next but for optional ones: ISO 8879's "contextually required" element.
    pub fn required(&self, from: &MatchProgress) -> Option<Symbol> {
        let mut outermost = None;
        if self.climb(from, |reach| outermost = Some(reach)) {
            return None;
        }
        let reach = outermost.filter(|reach| !reach.among_members)?;
        let mut id = reach.nodes.start;
        while id < reach.nodes.end {
            match self.model.nodes[id].kind {
                _ if self.links[id].nullable => id = self.model.nodes[id].end(),
                Kind::Name(symbol) => return Some(symbol),
                Kind::Sequence => id += 1,
                Kind::Choice if self.model.children(id).count() == 1 => id += 1,
                Kind::Choice | Kind::All => return None,
            }
        }
        None
    }
}
