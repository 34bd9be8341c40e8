//! The step-by-step construction of the position automaton (Champarnaud, Ponty and Ziadi 1998), on a tree
//! type of its own. It shares no code with what it checks.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Kind, Model, Repeat, Symbol};

#[derive(Clone, Debug)]
pub enum Tree {
    Name(u32),
    Group(char, Vec<Tree>),
    Suffix(char, Box<Tree>),
}

impl Tree {
    pub fn random(rng: &mut fastrand::Rng, depth: u32, names: u32, connectors: &[char]) -> Tree {
        let body = if depth == 0 || rng.u8(..4) == 0 {
            Tree::Name(rng.u32(1..=names))
        } else {
            let members =
                (0..rng.usize(1..=3)).map(|_| Tree::random(rng, depth - 1, names, connectors)).collect();
            Tree::Group(connectors[rng.usize(..connectors.len())], members)
        };
        match ['?', '*', '+'].get(rng.usize(..6)) {
            Some(&suffix) => Tree::Suffix(suffix, Box::new(body)),
            None => body,
        }
    }

    /// Reads a model whose names are the letters from `a`.
    pub fn parse(text: &str) -> Tree {
        fn member(rest: &mut std::iter::Peekable<impl Iterator<Item = char>>) -> Tree {
            let body = match rest.next().unwrap() {
                '(' => {
                    let mut connector = ',';
                    let mut members = vec![member(rest)];
                    while let Some(next) = rest.next().filter(|&next| next != ')') {
                        connector = next;
                        members.push(member(rest));
                    }
                    Tree::Group(connector, members)
                }
                letter => Tree::Name(letter as u32 - 'a' as u32 + 1),
            };
            match rest.next_if(|next| "?*+".contains(*next)) {
                Some(suffix) => Tree::Suffix(suffix, Box::new(body)),
                None => body,
            }
        }
        member(&mut text.chars().filter(|&c| c != ' ').peekable())
    }

    pub fn model(&self) -> Model {
        fn add(tree: &Tree, model: &mut Model, parent: Option<usize>, repeat: Repeat) {
            match tree {
                Tree::Name(name) => drop(model.push(Kind::Name(Symbol(*name)), repeat, parent)),
                Tree::Suffix(suffix, body) => {
                    add(body, model, parent, Repeat::of(*suffix != '+', *suffix != '?'))
                }
                Tree::Group(connector, members) => {
                    let kind = match connector {
                        '|' if members.len() > 1 => Kind::Choice,
                        '&' if members.len() > 1 => Kind::All,
                        _ => Kind::Sequence,
                    };
                    let id = model.push(kind, repeat, parent);
                    members.iter().for_each(|member| add(member, model, Some(id), Repeat::Once));
                    model.close(id);
                }
            }
        }
        let mut model = Model::default();
        add(self, &mut model, None, Repeat::Once);
        model
    }

    pub fn of(model: &Model, id: usize) -> Tree {
        let members = model.children(id).map(|child| Tree::of(model, child)).collect();
        let body = match model.nodes[id].kind {
            Kind::Name(symbol) => Tree::Name(symbol.0),
            Kind::Sequence => Tree::Group(',', members),
            Kind::Choice => Tree::Group('|', members),
            Kind::All => Tree::Group('&', members),
        };
        model.nodes[id]
            .repeat
            .suffix()
            .chars()
            .fold(body, |body, suffix| Tree::Suffix(suffix, Box::new(body)))
    }

    /// The same language with every `&` written out as a choice of orders.
    pub fn without_all_groups(&self) -> Tree {
        match self {
            Tree::Name(_) => self.clone(),
            Tree::Suffix(suffix, body) => Tree::Suffix(*suffix, Box::new(body.without_all_groups())),
            Tree::Group('&', members) if members.len() > 1 => {
                let orders = (0..members.len()).map(|first| {
                    let mut rest = members.clone();
                    Tree::Group(',', vec![rest.remove(first), Tree::Group('&', rest)]).without_all_groups()
                });
                Tree::Group('|', orders.collect())
            }
            Tree::Group(connector, members) => {
                Tree::Group(*connector, members.iter().map(Tree::without_all_groups).collect())
            }
        }
    }

    /// The same tree with each occurrence under a name of its own, whose old name is `names[new]`.
    pub fn marked(&self, names: &mut Vec<u32>) -> Tree {
        match self {
            Tree::Name(name) => {
                names.push(*name);
                Tree::Name(names.len() as u32 - 1)
            }
            Tree::Suffix(suffix, body) => Tree::Suffix(*suffix, Box::new(body.marked(names))),
            Tree::Group(connector, members) => {
                Tree::Group(*connector, members.iter().map(|member| member.marked(names)).collect())
            }
        }
    }
}

pub type States = BTreeSet<usize>;

/// State 0 is the start, and the others are the occurrences in the order written.
#[derive(Debug, PartialEq, Eq)]
pub struct Automaton {
    pub names: Vec<u32>,
    pub follow: Vec<States>,
    pub finals: States,
}

impl Automaton {
    pub fn of(tree: &Tree) -> Automaton {
        let mut automaton = Automaton { names: vec![0], follow: vec![States::new()], finals: States::new() };
        let (nullable, first, last) = automaton.add(tree);
        automaton.follow[0] = first;
        automaton.finals = last.into_iter().chain(nullable.then_some(0)).collect();
        automaton
    }

    fn add(&mut self, tree: &Tree) -> (bool, States, States) {
        match tree {
            Tree::Name(name) => {
                self.names.push(*name);
                self.follow.push(States::new());
                (false, [self.names.len() - 1].into(), [self.names.len() - 1].into())
            }
            Tree::Suffix(suffix, body) => {
                let (nullable, first, last) = self.add(body);
                last.iter().filter(|_| *suffix != '?').for_each(|&state| self.follow[state].extend(&first));
                (nullable || *suffix != '+', first, last)
            }
            Tree::Group(connector, members) => {
                let (mut nullable, mut first, mut last) = self.add(&members[0]);
                for member in &members[1..] {
                    let next = self.add(member);
                    if *connector == '|' {
                        (nullable, first, last) = (nullable || next.0, &first | &next.1, &last | &next.2);
                        continue;
                    }
                    last.iter().for_each(|&state| self.follow[state].extend(&next.1));
                    first = if nullable { &first | &next.1 } else { first };
                    last = if next.0 { &last | &next.2 } else { next.2 };
                    nullable &= next.0;
                }
                (nullable, first, last)
            }
        }
    }

    pub fn successors(&self, states: &States) -> BTreeMap<u32, States> {
        let mut by_name: BTreeMap<u32, States> = BTreeMap::new();
        for &next in states.iter().flat_map(|&state| &self.follow[state]) {
            by_name.entry(self.names[next]).or_default().insert(next);
        }
        by_name
    }

    pub fn run(&self, word: &[Symbol]) -> States {
        word.iter()
            .fold([0].into(), |states, name| self.successors(&states).remove(&name.0).unwrap_or_default())
    }

    pub fn accepts(&self, word: &[Symbol]) -> bool {
        !self.run(word).is_disjoint(&self.finals)
    }

    /// The length of a shortest sequence whose last name matches two occurrences, for a marked tree.
    pub fn shortest_clash(&self, unmarked: &[u32]) -> Option<usize> {
        let mut level = vec![States::from([0])];
        let mut seen = BTreeSet::new();
        for length in 1.. {
            let mut next_level = Vec::new();
            for states in &level {
                let successors = self.successors(states);
                let names: BTreeSet<u32> =
                    successors.keys().map(|&marked| unmarked[marked as usize]).collect();
                if names.len() < successors.len() {
                    return Some(length);
                }
                next_level.extend(successors.into_values().filter(|next| seen.insert(next.clone())));
            }
            if next_level.is_empty() {
                break;
            }
            level = next_level;
        }
        None
    }

    pub fn has_the_language_of(&self, other: &Automaton) -> bool {
        let mut pending = vec![(States::from([0]), States::from([0]))];
        let mut seen = BTreeSet::new();
        while let Some((ours, theirs)) = pending.pop() {
            let our_next = self.successors(&ours);
            let their_next = other.successors(&theirs);
            if ours.is_disjoint(&self.finals) != theirs.is_disjoint(&other.finals)
                || !our_next.keys().eq(their_next.keys())
            {
                return false;
            }
            let pairs = our_next.into_values().zip(their_next.into_values());
            pending.extend(pairs.filter(|pair| seen.insert(pair.clone())));
        }
        true
    }
}
