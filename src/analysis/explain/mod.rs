//! What may go in an element, and the automata of its content model.

#[cfg(feature = "svg")]
pub mod diagram;

use std::str::FromStr;

use crate::diagnostic::limits::{Limit, Limits};
use crate::diagnostic::{Code, Finding, Place, Problem, UnknownName};
use crate::dtd::{Content, Declaration, Grammar};
use crate::model::automata::{Nfa, derivative, equation, follow, glushkov, subset, thompson};
use crate::model::dfa::Dfa;
use crate::model::{Budget, Model, Symbol, TooLarge, ambiguity, wrap};

/// A way to build an automaton from a content model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Construction {
    /// A state for each occurrence of a name.
    Glushkov,
    /// Its quotient by equal follow sets.
    Follow,
    /// Antimirov's partial derivatives.
    Equation,
    /// Brzozowski's derivatives, up to similarity.
    Derivative,
    /// With ε-moves.
    Thompson,
    /// followpos with an end marker.
    Subset,
    /// The minimal deterministic automaton, without a dead state. The only one that takes SGML's `&`.
    Minimal,
}

impl Construction {
    pub(crate) const ALL: [Construction; 7] = [
        Construction::Glushkov,
        Construction::Follow,
        Construction::Equation,
        Construction::Derivative,
        Construction::Thompson,
        Construction::Subset,
        Construction::Minimal,
    ];

    /// Its name as `--automaton` takes it, and [`str::parse`] too.
    pub fn as_str(self) -> &'static str {
        match self {
            Construction::Glushkov => "glushkov",
            Construction::Follow => "follow",
            Construction::Equation => "equation",
            Construction::Derivative => "derivative",
            Construction::Thompson => "thompson",
            Construction::Subset => "subset",
            Construction::Minimal => "minimal",
        }
    }
}

impl FromStr for Construction {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Construction, UnknownName> {
        let known = Construction::ALL.into_iter();
        let unknown = || UnknownName::new("automaton", name, known.clone().map(Construction::as_str));
        known.clone().find(|construction| construction.as_str() == name).ok_or_else(unknown)
    }
}

/// An automaton whose start is state 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Automaton {
    /// How it was built.
    pub construction: Construction,
    /// How many states it has.
    pub states: usize,
    /// The accepting states.
    pub finals: Vec<usize>,
    /// Source, name and target. No name is an ε-move.
    pub transitions: Vec<(usize, Option<String>, usize)>,
    /// The occurrences of names in the model, in the order written. None for a model with `&`.
    pub positions: Vec<Position>,
}

/// An occurrence of a name in a content model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Position {
    /// The name.
    pub name: String,
    /// Whether it can come first.
    pub first: bool,
    /// Whether it can come last.
    pub last: bool,
    /// The positions that can come next, counted from 1.
    pub follow: Vec<usize>,
}

/// Whether some sequence matches a model in two ways.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ambiguity {
    /// None does.
    Unambiguous,
    /// This is a shortest one that does.
    Ambiguous(Vec<String>),
    /// The model is too large, or has an `&` group.
    Undecided,
}

/// What a DTD says of one element type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The name that was asked for. `None` for a content model on its own.
    pub element: Option<String>,
    /// Where it is declared.
    pub place: Place,
    /// Its content with all entities expanded, on one line.
    pub model: String,
    /// The same broken into lines, for an indent of two.
    pub wrapped_model: String,
    /// The star normal form.
    pub normal_form: String,
    /// The element types that allow it as a child.
    pub parents: Vec<String>,
    /// Each attribute's name, type and default, in DTD syntax.
    pub attributes: Vec<[String; 3]>,
    /// SGML's inclusions.
    pub inclusions: Vec<String>,
    /// SGML's exclusions.
    pub exclusions: Vec<String>,
    /// A shortest valid sequence of children, unless none is valid.
    pub shortest: Option<Vec<String>>,
    /// The `model/nondeterministic` finding, unless the model is deterministic.
    pub clash: Option<Finding>,
    /// Two lists of occurrences for one sequence.
    pub weak: Ambiguity,
    /// Two parse trees for one sequence.
    pub strong: Ambiguity,
    /// The automaton, if one was asked for.
    pub automaton: Option<Automaton>,
}

/// `element` is declared.
pub fn explain(
    grammar: &Grammar,
    element: Symbol,
    declaration: &Declaration,
    construction: Option<Construction>,
    limits: &Limits,
) -> Result<Explanation, Problem> {
    let model = grammar.effective_model(declaration);
    let text = grammar.content_text(declaration);
    let ambiguity = |check: fn(&Model, &mut Budget) -> ambiguity::Witness| match &model {
        Some(model) if model.has_all_group() => Ambiguity::Undecided,
        Some(model) => match check(model, &mut Budget(limits.get(Limit::AutomatonSize))) {
            Ok(None) => Ambiguity::Unambiguous,
            Ok(Some(word)) => Ambiguity::Ambiguous(grammar.names.names_of(&word)),
            Err(TooLarge) => Ambiguity::Undecided,
        },
        None => Ambiguity::Unambiguous,
    };
    let normal_form = match declaration.content {
        Content::Children | Content::Mixed => grammar.model_text(&declaration.model.star_normal_form()),
        _ => text.clone(),
    };
    let parents = grammar.declared().into_iter().filter(|(_, parent, _)| grammar.allows(parent, element));
    let attributes = grammar.element(element).attributes.iter();
    let row =
        |one| [grammar.attribute_name(one).to_owned(), grammar.type_text(one), one.presence.to_string()];
    let (_, span) = grammar.element(element).declared.unwrap_or_default();

    Ok(Explanation {
        element: None,
        place: grammar.sources.place(span),
        normal_form,
        wrapped_model: wrap(&text, 2),
        model: text,
        parents: parents.map(|(parent, ..)| grammar.name(parent).to_owned()).collect(),
        attributes: attributes.map(row).collect(),
        inclusions: grammar.names.names_of(&declaration.inclusions),
        exclusions: grammar.names.names_of(&declaration.exclusions),
        shortest: shortest_content(grammar, &declaration.model),
        clash: grammar.nondeterminism_of(declaration),
        weak: ambiguity(ambiguity::weak),
        strong: ambiguity(ambiguity::strong),
        automaton: construction.map(|kind| automaton(grammar, model.as_deref(), kind, limits)).transpose()?,
    })
}

/// The fewest children, of types that can themselves be valid. Undeclared ones are a last resort.
fn shortest_content(grammar: &Grammar, model: &Model) -> Option<Vec<String>> {
    let mut word = Vec::new();
    if model.len() > 0 {
        let costs = [true, false].into_iter().find_map(|only_declared| {
            let sizes = grammar
                .least_sizes(|symbol| (!only_declared || grammar.declaration(symbol).is_some()).then_some(1));
            let costs =
                model.least_costs(|child| if sizes[child.index()] == u64::MAX { u64::MAX } else { 1 });
            (costs[0] != u64::MAX).then_some(costs)
        })?;
        model.cheapest_word(0, &costs, &mut word);
    }
    Some(grammar.names.names_of(&word))
}

fn automaton(
    grammar: &Grammar,
    model: Option<&Model>,
    construction: Construction,
    limits: &Limits,
) -> Result<Automaton, Problem> {
    let Some(model) = model else {
        return Ok(Automaton {
            construction,
            states: 1,
            finals: vec![0],
            transitions: vec![],
            positions: vec![],
        });
    };
    if model.has_all_group() && construction != Construction::Minimal {
        let problem =
            Problem::new(Code::UNSUPPORTED, "this construction is not defined for a model with an `&` group");
        return Err(problem.help("ask for the `minimal` automaton"));
    }
    let budget = || Budget(limits.get(Limit::AutomatonSize));
    let sets = if model.has_all_group() { Err(TooLarge) } else { glushkov::Sets::of(model, &mut budget()) };
    let from_sets = sets.as_ref().map_err(|_| TooLarge);
    let budget = &mut budget();
    let nfa = match construction {
        Construction::Glushkov => from_sets.map(glushkov::build),
        Construction::Follow => from_sets.and_then(|sets| follow::build(sets, budget)),
        Construction::Subset => from_sets.and_then(|sets| subset::build(sets, budget)),
        Construction::Equation => equation::build(model, budget),
        Construction::Derivative => derivative::build(model, budget),
        Construction::Thompson => Ok(thompson::build(model)),
        Construction::Minimal => Dfa::of(model, budget).map(|dfa| Nfa::from(&dfa)),
    };
    let Nfa { states, finals, moves } = nfa.map_err(|TooLarge| limits.exceeded(Limit::AutomatonSize))?;
    let name = |symbol| grammar.name(symbol).to_owned();
    let positions = sets.iter().flat_map(|sets| {
        (1..sets.symbols.len()).map(|position| Position {
            name: name(sets.symbols[position]),
            first: sets.follow[0].binary_search(&position).is_ok(),
            last: sets.is_last[position],
            follow: sets.follow[position].clone(),
        })
    });
    let transitions = moves.into_iter().map(|(from, symbol, to)| (from, symbol.map(name), to)).collect();
    Ok(Automaton { construction, states, finals, transitions, positions: positions.collect() })
}
