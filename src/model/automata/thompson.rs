//! Thompson's construction, with ε-moves. At most four states a node.
//!
//! Its paths match the model's parse trees one to one, which is what strong unambiguity is about.

use super::Nfa;
use crate::model::{Kind, Model, Repeat};

pub fn build(model: &Model) -> Nfa {
    let mut nfa = Nfa { states: 2, finals: vec![1], moves: Vec::new() };
    // Each node's entry and exit. No move leads into an entry from inside, or out of an exit to the inside.
    let mut ends = vec![(0, 1); model.len()];
    for (id, node) in model.nodes.iter().enumerate() {
        let (mut entry, mut exit) = ends[id];
        if node.repeat != Repeat::Once {
            let inner = (nfa.states, nfa.states + 1);
            nfa.states += 2;
            nfa.moves.extend([(entry, None, inner.0), (inner.1, None, exit)]);
            nfa.moves.extend(node.repeat.is_optional().then_some((entry, None, exit)));
            nfa.moves.extend(node.repeat.loops().then_some((inner.1, None, inner.0)));
            (entry, exit) = inner;
        }
        nfa.moves.extend(node.symbol().map(|symbol| (entry, Some(symbol), exit)));
        for child in model.children(id) {
            if node.kind == Kind::Choice {
                ends[child] = (nfa.states, nfa.states + 1);
                nfa.states += 2;
                nfa.moves.extend([(entry, None, ends[child].0), (ends[child].1, None, exit)]);
            } else if model.nodes[child].end() == node.end() {
                ends[child] = (entry, exit);
            } else {
                ends[child] = (entry, nfa.states);
                entry = nfa.states;
                nfa.states += 1;
            }
        }
    }
    nfa.moves.sort_unstable();
    nfa
}
