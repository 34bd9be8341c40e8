//! How a DTD's element types fit together: who can hold whom, and how small an element can be.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Content, Declaration, Grammar};
use crate::diagnostic::{Code, Finding, Place, wording};
use crate::model::{Kind, Model, NodeId, Repeat, Symbol};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SizedItem {
    Element(Symbol),
    /// By the index of its declaration.
    Node(usize, NodeId),
}

impl Grammar {
    /// The symbol of an element that the user named.
    pub fn requested(&self, name: &str, dtd: &std::path::Path) -> Result<Symbol, Box<Finding>> {
        self.find_declared(name).ok_or_else(|| {
            let message = format!("the DTD declares no element `{name}`");
            let finding = Finding::new(Code::UNKNOWN_ELEMENT, Place::start_of(dtd), message);
            finding.help(wording::did_you_mean(name, self.declared_names())).into()
        })
    }

    /// The content as a model, also for `ANY`, `CDATA` and `RCDATA`. `None` for `EMPTY`.
    pub fn effective_model<'a>(&self, declaration: &'a Declaration) -> Option<Cow<'a, Model>> {
        let elements = match declaration.content {
            Content::Empty => return None,
            Content::Children | Content::Mixed => return Some(Cow::Borrowed(&declaration.model)),
            Content::Any => self.declared(),
            Content::Cdata | Content::Rcdata => Vec::new(),
        };
        let mut model = Model::default();
        model.push(Kind::Choice, Repeat::Star, None);
        for symbol in [Symbol::TEXT].into_iter().chain(elements.iter().map(|element| element.0)) {
            model.push(
                Kind::Name(symbol),
                Repeat::of(symbol == Symbol::TEXT, symbol == Symbol::TEXT),
                Some(0),
            );
        }
        model.close(0);
        Some(Cow::Owned(model))
    }

    /// Whether an element's declaration lets `child` stand directly in it.
    pub fn allows(&self, parent: &Declaration, child: Symbol) -> bool {
        let is_named = parent.model.mentions(child) || parent.inclusions.contains(&child);
        (is_named || parent.content == Content::Any) && !parent.exclusions.contains(&child)
    }

    /// For each symbol that can stand inside `root`, its parent on a shortest way there. The root is its own.
    pub fn reachable_from(&self, root: Symbol) -> Vec<Option<Symbol>> {
        let mut parents = vec![None; self.names.len()];
        let mut order = vec![root];
        let mut met_any = false;
        parents[root.index()] = Some(root);
        let mut next = 0;
        while let Some(&parent) = order.get(next) {
            next += 1;
            let Some(declaration) = self.declaration(parent) else { continue };
            if declaration.content == Content::Any && std::mem::replace(&mut met_any, true) {
                continue;
            }
            let model = self.effective_model(declaration);
            let named = model.iter().flat_map(|model| model.leaves()).map(|leaf| leaf.1);
            for child in named.chain(declaration.inclusions.iter().copied()) {
                if parents[child.index()].is_none() && !declaration.exclusions.contains(&child) {
                    parents[child.index()] = Some(parent);
                    order.push(child);
                }
            }
        }
        parents
    }

    /// For each symbol, the least total cost of an element with all that it must hold; `u64::MAX` if no finite
    /// one is valid. `own_cost` gives `None` for an element that may not be used.
    ///
    /// This is Knuth's generalisation of Dijkstra's algorithm, over the nodes of all models at once.
    pub fn least_sizes(&self, own_cost: impl Fn(Symbol) -> Option<u64>) -> Vec<u64> {
        let mut sizes = vec![u64::MAX; self.names.len()];
        let mut uses = vec![Vec::new(); self.names.len()];
        let mut owners = vec![Vec::new(); self.declarations.len()];
        let mut queue: BinaryHeap<Reverse<(u64, SizedItem)>> = BinaryHeap::new();
        for (symbol, _) in self.names.iter() {
            match self.element(symbol).declared.filter(|&(index, _)| self.declarations[index].model.len() > 0)
            {
                Some((index, _)) => owners[index].push(symbol),
                None => {
                    queue.extend(own_cost(symbol).map(|cost| Reverse((cost, SizedItem::Element(symbol)))))
                }
            }
        }
        // For each node: how many more members it waits for, and their cost so far.
        let mut waiting: Vec<Vec<(usize, u64)>> = Vec::new();
        for (index, Declaration { model, .. }) in self.declarations.iter().enumerate() {
            let mut nodes = vec![(0, 0); model.len()];
            let mut id = 0;
            while let Some(node) = model.nodes.get(id) {
                match node.kind {
                    _ if node.repeat.is_optional() => queue.push(Reverse((0, SizedItem::Node(index, id)))),
                    Kind::Name(symbol) => uses[symbol.index()].push(SizedItem::Node(index, id)),
                    Kind::Choice => nodes[id].0 = 1,
                    Kind::Sequence | Kind::All => nodes[id].0 = model.children(id).count(),
                }
                id = if node.repeat.is_optional() { node.end() } else { id + 1 };
            }
            waiting.push(nodes);
        }
        while let Some(Reverse((cost, item))) = queue.pop() {
            match item {
                SizedItem::Element(symbol) => {
                    sizes[symbol.index()] = cost.min(u64::MAX - 1);
                    queue.extend(uses[symbol.index()].iter().map(|&node| Reverse((cost, node))));
                }
                SizedItem::Node(index, id) => match self.declarations[index].model.nodes[id].parent() {
                    None => queue.extend(owners[index].iter().filter_map(|&owner| {
                        Some(Reverse((own_cost(owner)?.saturating_add(cost), SizedItem::Element(owner))))
                    })),
                    Some(group) => {
                        if let (left @ 1.., sum) = &mut waiting[index][group] {
                            (*left, *sum) = (*left - 1, sum.saturating_add(cost));
                            queue.extend(
                                (*left == 0).then_some(Reverse((*sum, SizedItem::Node(index, group)))),
                            );
                        }
                    }
                },
            }
        }
        sizes
    }
}
