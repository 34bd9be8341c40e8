//! Content models as simplified trees, for the code that builds new models.
//!
//! The constructors leave no idle brackets. Functions here recurse, so trees are at most [`MAX_DEPTH`] deep
//! when they come from a [`Model`].

use super::{Kind, Model, NodeId, Repeat, Symbol, TooLarge};

/// The deepest model that recursive code takes on.
pub const MAX_DEPTH: u32 = 100;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Name(Symbol),
    /// With no members, the empty sequence.
    Sequence(Vec<Simplified>),
    Choice(Vec<Simplified>),
    /// SGML's `&`.
    All(Vec<Simplified>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Simplified {
    pub term: Term,
    pub repeat: Repeat,
}

/// Fails for a model that is too deep to recurse on, or that has an `&` group.
pub fn check_shallow(model: &Model) -> Result<(), TooLarge> {
    if model.has_all_group() { Err(TooLarge) } else { check_depth(model) }
}

fn check_depth(model: &Model) -> Result<(), TooLarge> {
    if model.depths().into_iter().any(|depth| depth > MAX_DEPTH) { Err(TooLarge) } else { Ok(()) }
}

impl Simplified {
    pub const EMPTY: Simplified = Simplified { term: Term::Sequence(Vec::new()), repeat: Repeat::Once };

    pub fn name(symbol: Symbol) -> Simplified {
        Simplified { term: Term::Name(symbol), repeat: Repeat::Once }
    }

    /// Writes `x, x*` as `x+`.
    pub fn sequence(members: impl IntoIterator<Item = Simplified>) -> Simplified {
        let mut flat: Vec<Simplified> = Vec::new();
        for mut member in members.into_iter().flat_map(Simplified::into_sequence) {
            if member.repeat == Repeat::Star {
                let body = member.body().into_sequence();
                if flat.ends_with(&body) {
                    flat.truncate(flat.len() - body.len());
                    member.repeat = Repeat::Plus;
                }
            }
            flat.push(member);
        }
        Simplified::group(flat, Term::Sequence)
    }

    pub fn choice(members: impl IntoIterator<Item = Simplified>) -> Simplified {
        let mut flat = Vec::new();
        let mut optional = false;
        for member in members {
            match member.term {
                Term::Sequence(ref inner) if inner.is_empty() => optional = true,
                Term::Choice(inner) if !member.repeat.loops() => {
                    optional |= member.repeat.is_optional();
                    flat.extend(inner);
                }
                _ => flat.push(member),
            }
        }
        let mut seen = hashbrown::HashSet::new();
        let is_new: Vec<bool> = flat.iter().map(|member| seen.insert(member)).collect();
        drop(seen);
        let distinct = flat.into_iter().zip(is_new).filter_map(|(member, new)| new.then_some(member));
        Simplified::group(distinct.collect(), Term::Choice).repeated(Repeat::of(optional, false))
    }

    /// An `&` group within another keeps its brackets, since its members stay together.
    pub fn all(members: impl IntoIterator<Item = Simplified>) -> Simplified {
        Simplified::group(
            members.into_iter().filter(|member| *member != Simplified::EMPTY).collect(),
            Term::All,
        )
    }

    fn group(mut members: Vec<Simplified>, term: fn(Vec<Simplified>) -> Term) -> Simplified {
        match members.len() {
            0 | 1 => members.pop().unwrap_or(Simplified::EMPTY),
            _ => Simplified { term: term(members), repeat: Repeat::Once },
        }
    }

    pub fn repeated(mut self, repeat: Repeat) -> Simplified {
        if self != Simplified::EMPTY && !(repeat == Repeat::Optional && self.is_nullable()) {
            self.repeat = self.repeat.with(repeat);
        }
        self
    }

    /// The same without its suffix.
    pub fn body(&self) -> Simplified {
        Simplified { term: self.term.clone(), repeat: Repeat::Once }
    }

    /// The members that it adds to a sequence.
    pub fn into_sequence(self) -> Vec<Simplified> {
        match self {
            Simplified { term: Term::Sequence(members), repeat: Repeat::Once } => members,
            other => vec![other],
        }
    }

    pub fn members(&self) -> &[Simplified] {
        match &self.term {
            Term::Name(_) => &[],
            Term::Sequence(members) | Term::Choice(members) | Term::All(members) => members,
        }
    }

    /// The same kind of group, with the same suffix, around other members.
    pub fn with_members(&self, members: impl IntoIterator<Item = Simplified>) -> Simplified {
        match self.term {
            Term::Name(_) => self.clone(),
            Term::Sequence(_) => Simplified::sequence(members).repeated(self.repeat),
            Term::Choice(_) => Simplified::choice(members).repeated(self.repeat),
            Term::All(_) => Simplified::all(members).repeated(self.repeat),
        }
    }

    pub fn is_nullable(&self) -> bool {
        self.repeat.is_optional()
            || match &self.term {
                Term::Name(_) => false,
                Term::Sequence(members) | Term::All(members) => members.iter().all(Simplified::is_nullable),
                Term::Choice(members) => members.iter().any(Simplified::is_nullable),
            }
    }

    pub fn has_all_group(&self) -> bool {
        matches!(self.term, Term::All(_)) || self.members().iter().any(Simplified::has_all_group)
    }

    pub fn for_each_name(&self, visit: &mut impl FnMut(Symbol)) {
        match self.term {
            Term::Name(symbol) => visit(symbol),
            _ => self.members().iter().for_each(|member| member.for_each_name(visit)),
        }
    }

    /// The occurrences of names, in the order written.
    pub fn names(&self) -> Vec<Symbol> {
        let mut names = Vec::new();
        self.for_each_name(&mut |symbol| names.push(symbol));
        names
    }

    /// Replaces each name for which `replacement` has something.
    pub fn substituted(&self, replacement: &impl Fn(Symbol) -> Option<Simplified>) -> Simplified {
        match self.term {
            Term::Name(symbol) => replacement(symbol).map_or(self.clone(), |new| new.repeated(self.repeat)),
            _ => self.with_members(self.members().iter().map(|member| member.substituted(replacement))),
        }
    }

    /// Under a loop, simplifying may change what SGML reads an `&` group to accept.
    pub fn of(model: &Model) -> Result<Simplified, TooLarge> {
        fn build(model: &Model, id: NodeId) -> Simplified {
            let members = model.children(id).map(|child| build(model, child));
            let body = match model.nodes[id].kind {
                Kind::Name(symbol) => Simplified::name(symbol),
                Kind::Choice => Simplified::choice(members),
                Kind::Sequence => Simplified::sequence(members),
                Kind::All => Simplified::all(members),
            };
            body.repeated(model.nodes[id].repeat)
        }
        check_depth(model).map(|()| build(model, 0))
    }

    /// The model, whose root is a group as DTD syntax demands. Must not be [`Simplified::EMPTY`].
    pub fn to_model(&self) -> Model {
        fn add(model: &mut Model, expr: &Simplified, parent: Option<NodeId>) {
            let (kind, repeat) = match expr.term {
                Term::Name(Symbol::TEXT) => (Kind::Name(Symbol::TEXT), Repeat::Star),
                Term::Name(symbol) => (Kind::Name(symbol), expr.repeat),
                Term::Sequence(_) => (Kind::Sequence, expr.repeat),
                Term::Choice(_) => (Kind::Choice, expr.repeat),
                Term::All(_) => (Kind::All, expr.repeat),
            };
            let id = model.push(kind, repeat, parent);
            expr.members().iter().for_each(|member| add(model, member, Some(id)));
            model.close(id);
        }
        let mut model = Model::default();
        let root = matches!(self.term, Term::Name(_)).then(|| model.push(Kind::Sequence, Repeat::Once, None));
        add(&mut model, self, root);
        model.close(0);
        model
    }
}
