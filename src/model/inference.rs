//! Learns a content model from which children were seen to follow each other.
//!
//! Each name occurs once in the result, so it is deterministic by its form, and it accepts every sequence that was
//! seen. Names that lead back to each other form a loop, and the loops and other names form a chain, as in Bex,
//! Neven, Schwentick and Tuyls (2006). Choices and repeated sequences are written only where the counts bear them out.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::dfa::{Dfa, Row};
use super::simplified::{Simplified, Term};
use super::{Repeat, Symbol};

/// Stands before the first child and after the last.
pub const BOUNDARY: Symbol = Symbol::TEXT;

/// Past either, a model is a plain chain. Finding its groups takes cubic time.
const MOST_GROUPED: usize = 200;
const MOST_DEPTH: usize = 12;

/// Optional names exclude each other if, by chance alone, they would have met this often.
const EXPECTED_MEETINGS: f64 = 10.0;

/// How often each name followed each other.
#[derive(Default)]
pub struct Successions(HashMap<(Symbol, Symbol), u64>);

impl Successions {
    #[inline]
    pub fn add(&mut self, before: Symbol, after: Symbol) {
        *self.0.entry((before, after)).or_default() += 1;
    }

    /// In the order of their symbols.
    pub fn names(&self) -> Vec<Symbol> {
        self.graph().names()
    }

    /// [`Simplified::EMPTY`] if no child was seen.
    pub fn model(&self) -> Simplified {
        self.graph().model(0)
    }

    fn graph(&self) -> Graph {
        Graph(self.0.iter().map(|(&pair, &count)| (pair, count)).collect())
    }
}

/// The successions in some stretch of the content. Each pass through it starts and ends at [`BOUNDARY`].
#[derive(Default)]
struct Graph(BTreeMap<(Symbol, Symbol), u64>);

impl Graph {
    fn add(&mut self, before: Symbol, after: Symbol, count: u64) {
        if count > 0 {
            *self.0.entry((before, after)).or_default() += count;
        }
    }

    fn names(&self) -> Vec<Symbol> {
        let mut names: Vec<Symbol> =
            self.0.keys().map(|pair| pair.0).filter(|&name| name != BOUNDARY).collect();
        names.dedup();
        names
    }

    fn successors(&self, name: Symbol) -> impl Iterator<Item = (Symbol, u64)> {
        self.0.range((name, Symbol(0))..=(name, Symbol(u32::MAX))).map(|(pair, &count)| (pair.1, count))
    }

    fn follows(&self, before: Symbol, after: Symbol) -> bool {
        self.0.contains_key(&(before, after))
    }

    fn passes(&self) -> u64 {
        self.successors(BOUNDARY).map(|(_, count)| count).sum()
    }

    /// One graph for each set of names. No pass may come back to a set that it has left.
    fn split(&self, sets: &[Vec<Symbol>]) -> Vec<Graph> {
        let set_of: HashMap<Symbol, usize> = sets
            .iter()
            .enumerate()
            .flat_map(|(index, set)| set.iter().map(move |&name| (name, index)))
            .collect();
        let mut parts: Vec<Graph> = sets.iter().map(|_| Graph::default()).collect();
        for (&(before, after), &count) in &self.0 {
            match (set_of.get(&before), set_of.get(&after)) {
                (Some(&left), Some(&entered)) if left == entered => parts[left].add(before, after, count),
                (left, entered) => {
                    left.into_iter().for_each(|&left| parts[left].add(before, BOUNDARY, count));
                    entered.into_iter().for_each(|&entered| parts[entered].add(BOUNDARY, after, count));
                }
            }
        }
        parts
    }

    fn model(&self, depth: usize) -> Simplified {
        let loops = Loops::of(self);
        let body = match loops.sets.len() {
            0 => Simplified::EMPTY,
            1 => self.one_loop(depth),
            count if count > MOST_GROUPED || depth > MOST_DEPTH => self.chain(&loops.sets, depth),
            _ => self.groups(&loops, depth),
        };
        body.repeated(Repeat::of(self.follows(BOUNDARY, BOUNDARY), false))
    }

    fn groups(&self, loops: &Loops, depth: usize) -> Simplified {
        let stages = loops.stages();
        if stages.len() > 1 {
            return self.chain(&stages, depth);
        }
        let branches = loops.branches();
        if branches.len() == 1 {
            return self.chain(&loops.sets, depth);
        }

        let parts = self.split(&branches);
        let passes: Vec<f64> = parts.iter().map(|part| part.passes() as f64).collect();
        let pairs =
            (passes.iter().sum::<f64>().powi(2) - passes.iter().map(|one| one * one).sum::<f64>()) / 2.0;
        let are_exclusive =
            branches.len() == loops.sets.len() && pairs / self.passes() as f64 >= EXPECTED_MEETINGS;
        if are_exclusive || !self.follows(BOUNDARY, BOUNDARY) {
            Simplified::choice(parts.iter().map(|part| part.model(depth + 1)))
        } else {
            self.chain(&loops.sets, depth)
        }
    }

    /// The sets one after another, each optional if a pass went round it.
    fn chain(&self, sets: &[Vec<Symbol>], depth: usize) -> Simplified {
        let passes = self.passes();
        Simplified::sequence(self.split(sets).into_iter().map(|mut part| {
            part.add(BOUNDARY, BOUNDARY, passes - part.passes());
            part.model(depth + 1)
        }))
    }

    fn one_loop(&self, depth: usize) -> Simplified {
        let names = self.names();
        if let [only] = names[..] {
            return Simplified::name(only).repeated(Repeat::of(false, self.follows(only, only)));
        }
        let any_order = || Simplified::choice(names.iter().copied().map(Simplified::name));
        self.record(&names, depth).unwrap_or_else(any_order).repeated(Repeat::Plus)
    }

    /// The body of a loop such as `(key, value)+`, if it was seen to repeat and has two parts that no round lacks.
    fn record(&self, names: &[Symbol], depth: usize) -> Option<Simplified> {
        if names.len() > MOST_GROUPED || depth > MOST_DEPTH {
            return None;
        }
        let rounds = self.rounds();
        let empty_passes = self.0.get(&(BOUNDARY, BOUNDARY)).unwrap_or(&0);
        let repeats = rounds.passes() + empty_passes - self.passes();
        if repeats < names.len() as u64 {
            return None;
        }
        let body = rounds.model(depth + 1);
        let required = body.members().iter().filter(|member| !member.is_nullable()).count();
        (matches!(body.term, Term::Sequence(_)) && required > 1).then_some(body)
    }

    /// Makes a pass of each round of a loop. A name that has come first starts one, unless it follows another such
    /// name which has never come last.
    fn rounds(&self) -> Graph {
        let is_first = |name| name != BOUNDARY && self.follows(BOUNDARY, name);
        let may_close = |name| name != BOUNDARY && (!is_first(name) || self.follows(name, BOUNDARY));
        let mut rounds = Graph::default();
        for (&(before, after), &count) in self.0.iter().filter(|(pair, _)| **pair != (BOUNDARY, BOUNDARY)) {
            if may_close(before) && is_first(after) {
                rounds.add(before, BOUNDARY, count);
                rounds.add(BOUNDARY, after, count);
            } else {
                rounds.add(before, after, count);
            }
        }
        rounds
    }
}

/// The sets of names that lead back to each other, so ordered that no pass goes back to an earlier one.
struct Loops {
    sets: Vec<Vec<Symbol>>,
    /// For each set, the later ones that it leads straight to.
    next: Vec<Vec<usize>>,
}

impl Loops {
    fn of(graph: &Graph) -> Loops {
        let names = graph.names();
        let row = |&name: &Symbol| {
            let moves =
                graph.successors(name).filter_map(|(next, _)| Some((next, names.binary_search(&next).ok()?)));
            Row { moves: moves.collect(), accepts: false }
        };
        let automaton = Dfa { rows: names.iter().map(row).collect() };
        let orbits = automaton.orbits();

        let mut members = vec![Vec::new(); names.len()];
        let mut targets = vec![Vec::new(); names.len()];
        let mut sources = vec![0_usize; names.len()];
        for (state, row) in automaton.rows.iter().enumerate() {
            let orbit = orbits[state];
            members[orbit].push(names[state]);
            for target in row.moves.iter().map(|step| orbits[step.1]).filter(|&target| target != orbit) {
                targets[orbit].push(target);
                sources[target] += 1;
            }
        }

        // Of those that could come next, the one that was met first does.
        let is_ready = |orbit: &usize| !members[*orbit].is_empty() && sources[*orbit] == 0;
        let mut ready: BTreeMap<Symbol, usize> =
            (0..names.len()).filter(is_ready).map(|orbit| (members[orbit][0], orbit)).collect();
        let mut order = Vec::new();
        let mut ranks = vec![0; names.len()];
        while let Some((_, orbit)) = ready.pop_first() {
            ranks[orbit] = order.len();
            order.push(orbit);
            for &target in &targets[orbit] {
                sources[target] -= 1;
                if sources[target] == 0 {
                    ready.insert(members[target][0], target);
                }
            }
        }
        Loops {
            sets: order.iter().map(|&orbit| members[orbit].clone()).collect(),
            next: order
                .iter()
                .map(|&orbit| targets[orbit].iter().map(|&target| ranks[target]).collect())
                .collect(),
        }
    }

    /// Joins the sets into as many stages as can be, such that all of one stage leads to all of the next.
    fn stages(&self) -> Vec<Vec<Symbol>> {
        let count = self.sets.len();
        let mut leads_to = vec![vec![false; count]; count];
        for from in (0..count).rev() {
            let is_reached =
                |later| self.next[from].iter().any(|&next| next == later || leads_to[next][later]);
            leads_to[from] = (0..count).map(is_reached).collect();
        }

        let mut stages = Vec::new();
        let mut stage = Vec::new();
        let mut last_of_stage = 0;
        for (index, set) in self.sets.iter().enumerate() {
            stage.extend_from_slice(set);
            let last_unrelated = (index + 1..count).rfind(|&later| !leads_to[index][later]);
            last_of_stage = last_of_stage.max(last_unrelated.unwrap_or(index));
            if last_of_stage == index {
                stages.push(std::mem::take(&mut stage));
            }
        }
        stages
    }

    /// Joins the sets into as many branches as can be, such that no pass goes from one to another.
    fn branches(&self) -> Vec<Vec<Symbol>> {
        let mut branch_of: Vec<usize> = (0..self.sets.len()).collect();
        for (from, targets) in self.next.iter().enumerate() {
            for &to in targets {
                let kept = branch_of[from].min(branch_of[to]);
                let merged = branch_of[from].max(branch_of[to]);
                branch_of.iter_mut().filter(|branch| **branch == merged).for_each(|branch| *branch = kept);
            }
        }
        let mut branches: BTreeMap<usize, Vec<Symbol>> = BTreeMap::new();
        for (set, branch) in self.sets.iter().zip(branch_of) {
            branches.entry(branch).or_default().extend(set);
        }
        branches.into_values().collect()
    }
}
