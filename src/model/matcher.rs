//! Runs a content model over a sequence of children.
//!
//! Most models get a dense table: the follow automaton, or its subset automaton if the model is not
//! deterministic. One whose table would be large, or that has an `&` group, is walked through
//! [`Positions`] instead. Both accept exactly the model's language.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use hashbrown::HashMap;

use super::dfa::{Dfa, Row};
use super::positions::{MatchProgress, Positions};
use super::{Budget, Kind, Model, Repeat, Symbol};

/// A row of a [`TransitionTable`], times two, plus one if the content may end there. 0 stands for no row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell(u16);

impl Cell {
    #[inline(always)]
    pub fn accepts(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    fn row(self) -> usize {
        usize::from(self.0 >> 1)
    }
}

#[derive(Clone, Debug, Default)]
pub struct State {
    /// The state while the table runs.
    pub cell: Cell,
    /// The state while the tree is walked.
    configs: Option<Box<[MatchProgress]>>,
}

impl State {
    pub fn of(mut configs: Vec<MatchProgress>) -> State {
        configs.sort_unstable();
        configs.dedup();
        State { cell: Cell::default(), configs: Some(configs.into()) }
    }

    #[inline(always)]
    pub fn is_in_table(&self) -> bool {
        self.cell.0 != 0
    }

    /// How many ways of matching are open, where `&` groups could make that number explode.
    pub fn size(&self) -> usize {
        self.configs.iter().flatten().map(MatchProgress::size).sum()
    }
}

#[derive(Debug, Default)]
struct TransitionTable {
    /// Row 0 is empty, so that a walked state finds no move.
    cells: Box<[Cell]>,
    first_symbol: u32,
    width: usize,
    start: Cell,
    configs: Vec<Vec<MatchProgress>>,
}

impl TransitionTable {
    fn automaton(positions: &Positions, most_cells: usize) -> Option<(Dfa, Vec<Vec<MatchProgress>>)> {
        let (root, members) = positions.model.nodes.split_first()?;
        // Mixed content, the commonest and widest model, is one state.
        if (root.kind, root.repeat) == (Kind::Choice, Repeat::Star)
            && members.iter().all(|node| node.symbol().is_some())
        {
            let moves = positions.model.leaves().map(|(_, symbol)| (symbol, 0)).collect();
            return Some((
                Dfa { rows: vec![Row { moves, accepts: true }] },
                vec![vec![MatchProgress::START]],
            ));
        }
        let effort = (64 * positions.model.len()).clamp(1 << 10, most_cells);
        Dfa::by_subsets(positions, &mut Budget(effort as u64)).ok()
    }

    /// `room` is how many more cells all tables of the DTD may take together.
    fn new(positions: &Positions, room: &AtomicUsize) -> Option<TransitionTable> {
        let (low, high) = positions.symbol_range();
        let width = (high.0 - low.0) as usize + 1;
        let most_cells = (8 * positions.model.len()).max(1 << 16);
        if positions.model.has_all_group() || positions.class_count() * width > most_cells {
            return None;
        }
        let (dfa, mut sets) = TransitionTable::automaton(positions, most_cells)?;

        // States with equal rows have equal follow sets, and are one state of the follow automaton.
        let mut distinct = HashMap::new();
        let mut configs = vec![Vec::new()];
        let mut cell_of = Vec::with_capacity(dfa.rows.len());
        for (row, set) in dfa.rows.iter().zip(&mut sets) {
            let number = *distinct.entry(row).or_insert_with(|| {
                configs.push(std::mem::take(set));
                configs.len() - 1
            });
            cell_of.push(Cell(u16::try_from(number * 2 + usize::from(row.accepts)).ok()?));
        }
        let size = Some(configs.len() * width).filter(|&size| size <= 2 * most_cells)?;
        room.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(size)).ok()?;
        let mut cells = vec![Cell::default(); size];
        for (row, number) in distinct {
            for &(symbol, target) in &row.moves {
                cells[number * width + (symbol.0 - low.0) as usize] = cell_of[target];
            }
        }
        Some(TransitionTable { cells: cells.into(), first_symbol: low.0, width, start: cell_of[0], configs })
    }
}

#[derive(Debug)]
pub struct Matcher {
    table: TransitionTable,
    pub positions: Positions,
}

impl Matcher {
    pub fn new(model: &Model, room: &AtomicUsize) -> Matcher {
        let positions = Positions::new(model);
        Matcher { table: TransitionTable::new(&positions, room).unwrap_or_default(), positions }
    }

    #[inline(always)]
    pub fn start(&self) -> State {
        State { cell: self.table.start, configs: None }
    }

    /// The move in the table, if this state is in the table and has one.
    #[inline(always)]
    pub fn table_step(&self, from: Cell, symbol: Symbol) -> Option<Cell> {
        let column = symbol.0.wrapping_sub(self.table.first_symbol) as usize;
        if column >= self.table.width {
            return None;
        }
        self.table.cells.get(from.row() * self.table.width + column).copied().filter(|cell| cell.0 != 0)
    }

    /// Takes a child, or leaves the state as it is and returns false.
    #[inline(always)]
    pub fn step(&self, state: &mut State, symbol: Symbol) -> bool {
        if state.cell.0 != 0 {
            return self.table_step(state.cell, symbol).map(|next| state.cell = next).is_some();
        }
        self.walk(state, symbol)
    }

    fn walk(&self, state: &mut State, symbol: Symbol) -> bool {
        let mut next = Vec::new();
        self.configs(state).iter().for_each(|config| self.positions.step(config, symbol, &mut next));
        let moved = !next.is_empty();
        if moved {
            *state = State::of(next);
        }
        moved
    }

    #[inline]
    pub fn accepts(&self, state: &State) -> bool {
        match state.cell.0 {
            0 => self.configs(state).iter().any(|config| self.positions.accepts(config)),
            _ => state.cell.accepts(),
        }
    }

    pub fn configs<'a>(&'a self, state: &'a State) -> Cow<'a, [MatchProgress]> {
        match (&state.configs, state.cell.0) {
            (Some(configs), _) => Cow::Borrowed(configs),
            (None, 0) => Cow::Owned(vec![MatchProgress::START]),
            (None, _) => Cow::Borrowed(&self.table.configs[state.cell.row()]),
        }
    }

    /// The names that could come next, in the order written.
    pub fn expected(&self, state: &State) -> Vec<Symbol> {
        let mut found: HashMap<Symbol, usize> = HashMap::new();
        for config in self.configs(state).iter() {
            self.positions.moves(config, |leaf, symbol, _| {
                found.entry(symbol).and_modify(|first| *first = leaf.min(*first)).or_insert(leaf);
                true
            });
        }
        let mut symbols: Vec<Symbol> = found.keys().copied().collect();
        symbols.sort_unstable_by_key(|symbol| found[symbol]);
        symbols
    }

    pub fn required(&self, state: &State) -> Option<Symbol> {
        self.configs(state).iter().find_map(|config| self.positions.required(config))
    }
}
