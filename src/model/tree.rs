//! A content model as it was written.
//!
//! Nodes lie in one array in pre-order. A forward loop sees parents first and a backward loop children
//! first, so nothing here recurses.

use std::borrow::Cow;

use super::Symbol;

pub type NodeId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name(Symbol),
    /// `(a, b)`, and a group of one.
    Sequence,
    /// `(a | b)`
    Choice,
    /// SGML's `(a & b)`
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Repeat {
    Once,
    Optional,
    Star,
    Plus,
}

impl Repeat {
    pub fn of(optional: bool, loops: bool) -> Repeat {
        match (optional, loops) {
            (false, false) => Repeat::Once,
            (true, false) => Repeat::Optional,
            (true, true) => Repeat::Star,
            (false, true) => Repeat::Plus,
        }
    }

    pub fn is_optional(self) -> bool {
        matches!(self, Repeat::Optional | Repeat::Star)
    }

    pub fn loops(self) -> bool {
        matches!(self, Repeat::Star | Repeat::Plus)
    }

    /// The one suffix that does what two do, one around the other.
    pub fn with(self, other: Repeat) -> Repeat {
        Repeat::of(self.is_optional() || other.is_optional(), self.loops() || other.loops())
    }

    pub fn suffix(self) -> &'static str {
        match self {
            Repeat::Once => "",
            Repeat::Optional => "?",
            Repeat::Star => "*",
            Repeat::Plus => "+",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub kind: Kind,
    pub repeat: Repeat,
    parent: u32,
    end: u32,
}

impl Node {
    #[inline]
    pub fn parent(&self) -> Option<NodeId> {
        (self.parent != u32::MAX).then_some(self.parent as usize)
    }

    /// One past the last descendant.
    #[inline]
    pub fn end(&self) -> NodeId {
        self.end as usize
    }

    #[inline]
    pub fn symbol(&self) -> Option<Symbol> {
        match self.kind {
            Kind::Name(symbol) => Some(symbol),
            _ => None,
        }
    }
}

/// The root is node 0. Every group has a member.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    pub nodes: Vec<Node>,
}

impl Model {
    /// Appends a node. A group takes in the nodes that follow until [`Model::close`].
    #[inline]
    pub fn push(&mut self, kind: Kind, repeat: Repeat, parent: Option<NodeId>) -> NodeId {
        let id = self.nodes.len();
        self.nodes.push(Node {
            kind,
            repeat,
            parent: parent.map_or(u32::MAX, |p| p as u32),
            end: id as u32 + 1,
        });
        id
    }

    pub fn close(&mut self, group: NodeId) {
        self.nodes[group].end = self.nodes.len() as u32;
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn children(&self, group: NodeId) -> impl Iterator<Item = NodeId> + Clone + '_ {
        let end = self.nodes[group].end();
        let inside = move |id: NodeId| (id < end).then_some(id);
        std::iter::successors(inside(group + 1), move |&child| inside(self.nodes[child].end()))
    }

    /// The node itself, then its parent, up to the root.
    pub fn ancestors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&id| self.nodes[id].parent())
    }

    /// The occurrences of names, in the order written.
    pub fn leaves(&self) -> impl Iterator<Item = (NodeId, Symbol)> + '_ {
        self.nodes.iter().enumerate().filter_map(|(id, node)| Some((id, node.symbol()?)))
    }

    /// A node and its descendants, as a model of their own.
    pub fn part(&self, root: NodeId) -> Model {
        let mut part = Model::default();
        let nodes = &self.nodes[root..self.nodes[root].end()];
        for (index, node) in nodes.iter().enumerate() {
            let parent = if index == 0 { None } else { node.parent().map(|parent| parent - root) };
            part.push(node.kind, node.repeat, parent);
            for group in self.ancestors(root + index).take_while(|&group| group >= root) {
                if self.nodes[group].end() == root + index + 1 {
                    part.close(group - root);
                }
            }
        }
        part
    }

    pub fn mentions(&self, symbol: Symbol) -> bool {
        self.nodes.iter().any(|node| node.kind == Kind::Name(symbol))
    }

    pub fn has_all_group(&self) -> bool {
        self.nodes.iter().any(|node| node.kind == Kind::All)
    }

    pub fn depths(&self) -> Vec<u32> {
        let mut depths = vec![0; self.len()];
        for (id, node) in self.nodes.iter().enumerate() {
            depths[id] = node.parent().map_or(0, |parent| depths[parent] + 1);
        }
        depths
    }

    /// For each node, the least total cost of a sequence that it accepts; `u64::MAX` stands for "none".
    pub fn least_costs(&self, cost: impl Fn(Symbol) -> u64) -> Vec<u64> {
        let mut costs = vec![0; self.len()];
        for (id, node) in self.nodes.iter().enumerate().rev() {
            let members = self.children(id).map(|child| costs[child]);
            costs[id] = match node.kind {
                _ if node.repeat.is_optional() => 0,
                Kind::Name(symbol) => cost(symbol),
                Kind::Choice => members.min().unwrap_or(0),
                Kind::Sequence | Kind::All => members.fold(0, u64::saturating_add),
            };
        }
        costs
    }

    /// Appends a cheapest sequence that `node` accepts, given [`Model::least_costs`] with no free name.
    pub fn cheapest_word(&self, node: NodeId, costs: &[u64], word: &mut Vec<Symbol>) {
        let mut pending = vec![node];
        while let Some(id) = pending.pop() {
            match self.nodes[id].kind {
                _ if costs[id] == 0 => {}
                Kind::Name(symbol) => word.push(symbol),
                Kind::Choice => pending.extend(self.children(id).min_by_key(|&child| costs[child])),
                Kind::Sequence | Kind::All => {
                    let from = pending.len();
                    pending.extend(self.children(id));
                    pending[from..].reverse();
                }
            }
        }
    }

    /// For each node, whether it accepts the empty sequence.
    pub fn nullable(&self) -> Vec<bool> {
        self.least_costs(|_| 1).into_iter().map(|length| length == 0).collect()
    }

    /// The model in DTD syntax, on one line.
    pub fn display<'a>(&self, name: impl Fn(NodeId, Symbol) -> Cow<'a, str>) -> String {
        let mut text = String::new();
        for (id, node) in self.nodes.iter().enumerate() {
            if let Some(parent) = node.parent().filter(|parent| parent + 1 != id) {
                text.push_str(match self.nodes[parent].kind {
                    Kind::Choice => " | ",
                    Kind::All => " & ",
                    _ => ", ",
                });
            }
            let Kind::Name(symbol) = node.kind else {
                text.push('(');
                continue;
            };
            text.push_str(&name(id, symbol));
            // `#PCDATA` repeats by itself, and takes no suffix.
            if symbol != Symbol::TEXT {
                text.push_str(node.repeat.suffix());
            }
            for group in self.ancestors(id).skip(1).take_while(|&group| self.nodes[group].end() == id + 1) {
                text.push(')');
                text.push_str(self.nodes[group].repeat.suffix());
            }
        }
        text
    }
}

/// Breaks a displayed model into lines, preferring the joints of its outer groups.
///
/// The first line starts at column `indent`, counted from 0; later lines line up under their group, unless
/// that is far to the right.
pub fn wrap(model: &str, indent: usize) -> String {
    const WIDTH: usize = 80;
    const DEEPEST_INDENT: usize = 44;
    let margin = if indent > DEEPEST_INDENT / 2 + 8 { 8 } else { indent };
    // A word is a member with its brackets and the connector after it.
    let mut words: Vec<String> = Vec::new();
    for word in model.split(' ') {
        match words.last_mut() {
            Some(last) if word == "|" || word == "&" => *last = format!("{last} {word}"),
            _ => words.push(word.to_owned()),
        }
    }
    let nesting = |word: &str| word.matches('(').count() as isize - word.matches(')').count() as isize;
    let mut text = String::new();
    let mut column = indent;
    let mut depth = 0;
    for (index, word) in words.iter().enumerate() {
        let mut member_width = 0;
        let mut open = 0;
        for next in &words[index..] {
            member_width += next.chars().count() + 1;
            open += nesting(next);
            if open <= 0 || member_width > WIDTH {
                break;
            }
        }
        if index > 0 && column + member_width > WIDTH {
            column = (margin + depth.max(0) as usize).min(DEEPEST_INDENT);
            text.push('\n');
            text.push_str(&" ".repeat(column));
        } else if index > 0 {
            text.push(' ');
            column += 1;
        }
        text.push_str(word);
        column += word.chars().count();
        depth += nesting(word);
    }
    text
}
