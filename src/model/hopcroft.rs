//! Hopcroft's partition refinement, for automata whose rows may lack symbols. O(m log n) for m moves.

use super::Symbol;

/// A move into a state: its symbol, and the state that it comes from.
type Arrival = (Symbol, usize);

/// States ordered so that each block is one range.
struct Partition {
    states: Vec<usize>,
    index_of: Vec<usize>,
    block_of: Vec<Option<usize>>,
    blocks: Vec<StateBlock>,
}

/// The states `start..end`, of which those before `marked_end` are marked.
#[derive(Clone, Copy)]
struct StateBlock {
    start: usize,
    marked_end: usize,
    end: usize,
}

impl Partition {
    fn add_block(&mut self, start: usize, end: usize) {
        for index in start..end {
            self.block_of[self.states[index]] = Some(self.blocks.len());
        }
        self.blocks.push(StateBlock { start, marked_end: start, end });
    }

    /// Moves a state to the front of its block, and returns the block if it is the first marked there.
    fn mark(&mut self, state: usize) -> Option<usize> {
        let number = self.block_of[state]?;
        let block = &mut self.blocks[number];
        let from = self.index_of[state];
        let to = block.marked_end;
        self.states.swap(from, to);
        self.index_of.swap(self.states[from], self.states[to]);
        block.marked_end += 1;
        (to == block.start).then_some(number)
    }

    /// The smaller part becomes a new block.
    fn split(&mut self, number: usize) {
        let StateBlock { start, marked_end: middle, end } = self.blocks[number];
        let (kept, new) = if middle - start < end - middle {
            (middle..end, start..middle)
        } else {
            (start..middle, middle..end)
        };
        self.blocks[number] = StateBlock { start: kept.start, marked_end: kept.start, end: kept.end };
        if !new.is_empty() {
            self.add_block(new.start, new.end);
        }
    }
}

/// For each state, the number of its class of equivalent states; `None` if it accepts nothing.
pub fn classes(incoming: &[Vec<Arrival>], accepts: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
    let count = incoming.len();
    let mut states: Vec<usize> = (0..count).filter(|&state| accepts(state)).collect();
    let accepting = states.len();
    let mut index_of = vec![usize::MAX; count];
    states.iter().enumerate().for_each(|(index, &state)| index_of[state] = index);
    let mut next = 0;
    while let Some(&state) = states.get(next) {
        for &(_, source) in &incoming[state] {
            if index_of[source] == usize::MAX {
                index_of[source] = states.len();
                states.push(source);
            }
        }
        next += 1;
    }
    let live = states.len();
    let mut partition = Partition { states, index_of, block_of: vec![None; count], blocks: Vec::new() };
    for (start, end) in [(0, accepting), (accepting, live)].into_iter().filter(|(start, end)| start < end) {
        partition.add_block(start, end);
    }

    // Every block is a splitter once, in the order made. Both first blocks must be, since moves may be missing.
    let mut splitter = 0;
    let mut moves = Vec::<Arrival>::new();
    let mut touched = Vec::new();
    while let Some(&StateBlock { start, end, .. }) = partition.blocks.get(splitter) {
        moves.clear();
        moves.extend(partition.states[start..end].iter().flat_map(|&state| &incoming[state]));
        moves.sort_unstable();
        for same_symbol in moves.chunk_by(|one, other| one.0 == other.0) {
            touched.extend(same_symbol.iter().filter_map(|step| partition.mark(step.1)));
            touched.drain(..).for_each(|block| partition.split(block));
        }
        splitter += 1;
    }
    partition.block_of
}
