//! The end tags that a run of the fast lane has inferred, by their indexes in the window.

use crate::document::sgml::structure::{InferredFrom, Structure};
use crate::model::Symbol;
use crate::text::inputs::Spot;

/// Where an element started.
#[derive(Clone, Copy)]
pub enum Began {
    /// Before this run.
    Before(Spot),
    At(usize),
}

#[derive(Clone, Copy)]
struct InferredEnd {
    began: Began,
    cause: InferredFrom,
    at: usize,
}

#[derive(Clone, Copy, Default)]
struct EndSlot {
    latest: Option<InferredEnd>,
    is_listed: bool,
}

/// What [`Structure::inferred_ends`] is still to be told. Only the latest end of each element type counts.
pub struct InferredEnds {
    /// By symbol.
    slots: Vec<EndSlot>,
    /// The symbols whose slots may hold something.
    listed: Vec<Symbol>,
}

impl InferredEnds {
    pub fn new(symbols: usize) -> Self {
        InferredEnds { slots: vec![EndSlot::default(); symbols], listed: Vec::new() }
    }

    #[inline(always)]
    pub fn note(&mut self, symbol: Symbol, began: Began, cause: InferredFrom, at: usize) {
        let slot = &mut self.slots[symbol.index()];
        if !slot.is_listed {
            self.listed.push(symbol);
        }
        *slot = EndSlot { latest: Some(InferredEnd { began, cause, at }), is_listed: true };
    }

    #[inline(always)]
    pub fn forget(&mut self, symbol: Symbol) {
        self.slots[symbol.index()].latest = None;
    }

    pub fn settle(&mut self, structure: &mut Structure, spot: impl Fn(usize) -> Spot) {
        for symbol in self.listed.drain(..) {
            let Some(end) = std::mem::take(&mut self.slots[symbol.index()]).latest else { continue };
            let start = match end.began {
                Began::Before(start) => start,
                Began::At(index) => spot(index),
            };
            structure.inferred_ends[symbol.index()] = Some((start, end.cause, spot(end.at)));
        }
    }
}
