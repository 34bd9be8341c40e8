//! The star normal form (Brüggemann-Klein, "Regular Expressions into Finite Automata", 1993).
//!
//! A model is in this form if, in the body `H` of each loop, no occurrence that can end `H` is followed by
//! one that can start it. Then a loop adds only moves that its body lacks, so a name that is found twice
//! is a true clash. Every model has such a form with the same Glushkov automaton.
//!
//! It comes from replacing the body `H` of each `*` or `+` by `strip(H)`:
//!
//! | `H` | `strip(H)` |
//! |---|---|
//! | a name | itself |
//! | `F?`, `F*`, `F+` | `strip(F)` |
//! | a choice, or a sequence of nullable members | the choice of its stripped members |
//! | a sequence with one member that is not nullable | the same, with that member stripped |
//! | any other sequence, or an `&` group | itself |
//!
//! A `+` on a nullable body becomes `*`. One pass from the root does it all, in linear time; stripping
//! each loop by itself would take quadratic time on nested loops.

use super::{Kind, Model, Repeat};

impl Model {
    /// Only connectors and suffixes change, so nodes keep their numbers.
    pub fn star_normal_form(&self) -> Model {
        let nullable = self.nullable();
        let mut normal = self.clone();
        let mut stripped = vec![false; self.len()];

        for (id, node) in self.nodes.iter().enumerate() {
            if stripped[id] {
                normal.nodes[id].repeat = Repeat::Once;
            } else if node.repeat.loops() {
                normal.nodes[id].repeat = Repeat::of(nullable[id], true);
            } else {
                continue;
            }

            let mut required = self.children(id).filter(|&child| !nullable[child]);
            match (node.kind, required.next(), required.next()) {
                (Kind::Choice, ..) | (Kind::Sequence, None, _) => {
                    normal.nodes[id].kind = Kind::Choice;
                    self.children(id).for_each(|child| stripped[child] = true);
                }
                (Kind::Sequence, Some(only), None) => stripped[only] = true,
                _ => {}
            }
        }
        normal
    }
}
