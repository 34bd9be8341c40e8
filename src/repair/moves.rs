//! What a new order of some children would carry past what.

use hashbrown::HashMap;

use super::safety::Effect;
use super::tree::{Piece, Tree};
use super::vocabulary::Child;
use crate::syntax::outline::{OutlineId, OutlineKind};

/// A child with more nodes than this is no field of a record.
const LARGEST_FIELD: usize = 2_000;

/// The indexes of the first and the last child of each name.
pub type Extents = HashMap<Child, (usize, usize)>;

pub fn extents(pieces: &[Piece]) -> Extents {
    let mut extents = Extents::new();
    for (index, piece) in pieces.iter().enumerate() {
        extents.entry(piece.child).or_insert((index, index)).1 = index;
    }
    extents
}

/// `order` has the indexes of a run of `pieces`, as they are to follow each other.
pub fn effect(tree: &Tree, pieces: &[Piece], extents: &Extents, order: &[usize]) -> Effect {
    // Each pair that changes places, as it stood before.
    let passings = || {
        let later_ones = |position: usize| order[position + 1..].iter().copied();
        (0..order.len())
            .flat_map(move |position| later_ones(position).map(move |early| (early, order[position])))
            .filter(|(early, late)| early < late)
            .map(|(early, late)| (&pieces[early], &pieces[late]))
    };

    let mut is_mixed = HashMap::new();
    let mut may_hold_mixed_content = |piece: &Piece| {
        let element = piece.child.symbol();
        *is_mixed
            .entry(element)
            .or_insert_with(|| element.is_none_or(|one| tree.dtd.may_hold_mixed_content(one)))
    };
    let holds_mixed_content =
        passings().any(|(early, late)| may_hold_mixed_content(early) || may_hold_mixed_content(late));

    let holds_namesake = |holder: &Piece, other: &Piece| {
        let mut inside = tree.outline.subtree(holder.node).skip(1);
        inside.len() > LARGEST_FIELD || inside.any(|node| tree.name(node) == tree.name(other.node))
    };
    let has_namesake_beyond = !holds_mixed_content
        && passings().any(|(early, late)| {
            let are_interleaved = extents[&early.child].1 >= extents[&late.child].0;
            are_interleaved || holds_namesake(early, late) || holds_namesake(late, early)
        });

    let nodes = || order.iter().map(|&index| pieces[index].node);
    let passes_instruction = nodes()
        .min()
        .zip(nodes().max())
        .is_some_and(|(first, last)| has_instruction_between(tree, first, last));
    Effect::Moves { holds_mixed_content, has_namesake_beyond, passes_instruction }
}

/// One just before the first counts too, since it is most likely about that child.
fn has_instruction_between(tree: &Tree, first: OutlineId, last: OutlineId) -> bool {
    let nodes = &tree.outline.nodes;
    let siblings = &nodes[nodes[first].parent].children;
    let from = siblings.partition_point(|&sibling| sibling < first).saturating_sub(1);
    let is_instruction = |&node: &OutlineId| {
        matches!(nodes[node].kind, OutlineKind::Misc) && tree.slice(&nodes[node].span).starts_with("<?")
    };
    siblings[from..].iter().take_while(|&&sibling| sibling < last).any(is_instruction)
}
