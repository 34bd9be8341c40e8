//! Seeded property tests against a naive construction, and the examples of the papers.

mod all_groups;
mod naive;

use std::collections::BTreeSet;
use std::sync::atomic::AtomicUsize;

use naive::{Automaton, Tree};

use super::automata::{Nfa, derivative, equation, follow, glushkov, subset, thompson};
use super::determinism::{is_deterministic, shortest_clash};
use super::dfa::Dfa;
use super::matcher::Matcher;
use super::rewrite::{RewriteResult, rewrite};
use super::{Budget, Kind, Model, Repeat, Symbol, ambiguity, elimination};

fn trees(seed: u64, count: usize, connectors: &'static [char]) -> impl Iterator<Item = Tree> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(move |_| {
        let names = rng.u32(2..=7);
        Tree::random(&mut rng, 3, names, connectors)
    })
}

fn plenty() -> Budget {
    Budget(50_000_000)
}

fn model(text: &str) -> Model {
    Tree::parse(text).model()
}

fn letter(symbol: Symbol) -> char {
    char::from(b'a' + symbol.0 as u8 - 1)
}

fn show(model: &Model) -> String {
    model.display(|_, symbol| letter(symbol).to_string().into())
}

/// A random walk through the automaton, with a wrong turn now and then.
fn word(automaton: &Automaton, rng: &mut fastrand::Rng) -> Vec<Symbol> {
    let mut word = Vec::new();
    for _ in 0..rng.usize(..9) {
        let fitting = rng.choice(automaton.successors(&automaton.run(&word)).into_keys());
        word.extend(if rng.u8(..10) == 0 { Some(rng.u32(1..=8)) } else { fitting }.map(Symbol));
    }
    word
}

fn nfa_accepts(nfa: &Nfa, word: &[Symbol]) -> bool {
    let step = |states: &BTreeSet<usize>, label| -> BTreeSet<usize> {
        nfa.moves
            .iter()
            .filter(|step| step.1 == label && states.contains(&step.0))
            .map(|step| step.2)
            .collect()
    };
    let close = |mut states: BTreeSet<usize>| loop {
        let more = &states | &step(&states, None);
        if more == states {
            break states;
        }
        states = more;
    };
    let end = word.iter().fold(close([0].into()), |states, &symbol| close(step(&states, Some(symbol))));
    nfa.finals.iter().any(|state| end.contains(state))
}

fn constructions(model: &Model) -> [Nfa; 7] {
    let sets = glushkov::Sets::of(model, &mut plenty()).unwrap();
    [
        glushkov::build(&sets),
        follow::build(&sets, &mut plenty()).unwrap(),
        equation::build(model, &mut plenty()).unwrap(),
        derivative::build(model, &mut plenty()).unwrap(),
        thompson::build(model),
        subset::build(&sets, &mut plenty()).unwrap(),
        Nfa::from(&Dfa::of(model, &mut plenty()).unwrap()),
    ]
}

#[test]
fn the_check_and_its_witness_agree_with_the_naive_construction() {
    let mut clashes = 0;
    for tree in trees(1, 4000, &[',', '|']).chain(trees(2, 1500, &[',', '|', '&'])) {
        let model = tree.model();
        let mut unmarked = Vec::new();
        let marked = Automaton::of(&tree.marked(&mut unmarked).without_all_groups());
        let clash = shortest_clash(&model);
        let length = clash.as_ref().map(|clash| clash.witness.len());
        assert_eq!(length, marked.shortest_clash(&unmarked), "{}", show(&model));
        assert_eq!(is_deterministic(&model), clash.is_none());
        let Some(clash) = clash else { continue };
        let plain = Automaton::of(&tree.without_all_groups());
        let reached: Vec<u32> = plain.run(&clash.witness).iter().map(|&state| marked.names[state]).collect();
        for node in clash.occurrences {
            let number = model.leaves().position(|leaf| leaf.0 == node).unwrap() as u32;
            assert!(reached.contains(&number), "{} {clash:?}", show(&model));
        }
        clashes += 1;
    }
    assert!((1500..4500).contains(&clashes), "both verdicts are well covered: {clashes}");
}

#[test]
fn the_normal_form_keeps_the_automaton_and_repeats_no_move() {
    for tree in trees(3, 3000, &[',', '|']) {
        let naive = Automaton::of(&tree);
        let normal = tree.model().star_normal_form();
        assert_eq!(Automaton::of(&Tree::of(&normal, 0)), naive, "{}", show(&tree.model()));
        let follow: Vec<Vec<usize>> = naive.follow.iter().map(|set| set.iter().copied().collect()).collect();
        assert_eq!(glushkov::Sets::of(&tree.model(), &mut plenty()).unwrap().follow, follow);
    }
    assert_eq!(show(&model("(a*,b*)*").star_normal_form()), "(a | b)*");
}

#[test]
fn tables_and_walks_accept_the_language_and_expect_the_right_names() {
    let mut rng = fastrand::Rng::with_seed(4);
    // Under a loop, SGML's preference for the innermost `&` group accepts less than the orders written out.
    let loops_over_all = |model: &Model| {
        let groups = (0..model.len()).filter(|&id| model.nodes[id].kind == Kind::All);
        groups.flat_map(|id| model.ancestors(id)).any(|id| model.nodes[id].repeat.loops())
    };
    for tree in trees(5, 1000, &[',', '|']).chain(trees(6, 600, &[',', '|', '&'])) {
        let model = tree.model();
        let naive = Automaton::of(&tree.without_all_groups());
        for room in [0, usize::MAX].into_iter().filter(|_| !loops_over_all(&model)) {
            let matcher = Matcher::new(&model, &AtomicUsize::new(room));
            for _ in 0..6 {
                let word = word(&naive, &mut rng);
                let mut state = matcher.start();
                let alive = word.iter().all(|&symbol| matcher.step(&mut state, symbol));
                assert_eq!(
                    alive && matcher.accepts(&state),
                    naive.accepts(&word),
                    "{} {word:?}",
                    show(&model)
                );
                let expected: BTreeSet<u32> = matcher.expected(&state).iter().map(|name| name.0).collect();
                assert!(!alive || expected.iter().eq(naive.successors(&naive.run(&word)).keys()));
            }
        }
    }
}

#[test]
fn all_constructions_accept_one_language() {
    let mut rng = fastrand::Rng::with_seed(7);
    for tree in trees(8, 400, &[',', '|']) {
        let naive = Automaton::of(&tree);
        let automata = constructions(&tree.model());
        for _ in 0..10 {
            let word = word(&naive, &mut rng);
            for (kind, nfa) in automata.iter().enumerate() {
                assert_eq!(nfa_accepts(nfa, &word), naive.accepts(&word), "{kind}: {}", show(&tree.model()));
            }
        }
        assert!(automata[6].states <= automata[3].states.min(automata[5].states));
    }
}

#[test]
fn the_examples_of_the_papers_have_their_numbers_of_states() {
    let states = |text| constructions(&model(text)).map(|nfa| nfa.states);
    assert_eq!(states("(((a,b)|b)*,b,a)")[0], 6);
    assert_eq!(states("(a,b,c?)*")[1..4], [3, 3, 3]);
    assert_eq!(states("((a,a*)|(b,a*))")[1..3], [3, 2]);
    assert_eq!(states("((a|b)*,a,b,b)")[5..], [4, 4]);
}

#[test]
fn weak_and_strong_ambiguity_come_with_a_shortest_sequence() {
    let witnesses = |text| {
        [ambiguity::weak, ambiguity::strong].map(|check| {
            check(&model(text), &mut plenty())
                .unwrap()
                .map(|word| word.into_iter().map(letter).collect::<String>())
        })
    };
    assert_eq!(witnesses("(a*|b*)*"), [None, Some(String::new())]);
    assert_eq!(witnesses("(a+|b)+"), [None, Some("aa".into())]);
    assert_eq!(witnesses("(a?,b?,a?)"), [Some("a".into()), Some("a".into())]);
    assert_eq!(witnesses("((a|b)*,a)"), [None, None]);
}

#[test]
fn rewrites_are_deterministic_and_equivalent_and_looser_models_admit_more() {
    let mut found = 0;
    let mut impossible = 0;
    for tree in trees(9, 700, &[',', '|']).filter(|tree| !is_deterministic(&tree.model())) {
        let old = Automaton::of(&tree);
        let text = show(&tree.model());
        let deterministic = |model: &Model| {
            let new = Automaton::of(&Tree::of(model, 0));
            let forks = |state| new.successors(&[state].into()).values().any(|next| next.len() > 1);
            assert!(!(0..new.names.len()).any(forks), "{text} became {}", show(model));
            new
        };
        match rewrite(&tree.model(), &mut plenty()) {
            RewriteResult::Found(new, _) => {
                assert!(deterministic(&new).has_the_language_of(&old), "{text} became {}", show(&new));
                found += 1;
            }
            RewriteResult::Impossible(looser) => {
                let looser = looser.expect(&text);
                let new = deterministic(&looser.model);
                assert!(new.accepts(&looser.newly_admitted) && !old.accepts(&looser.newly_admitted));
                let both = Tree::Group('|', vec![tree, Tree::of(&looser.model, 0)]);
                assert!(Automaton::of(&both).has_the_language_of(&new), "{text} lost sequences");
                impossible += 1;
            }
            RewriteResult::NotFound => panic!("{text} has no `&`"),
            RewriteResult::TooLarge => {}
        }
    }
    assert!(found > 250 && impossible > 30, "{found} found, {impossible} impossible");
}

#[test]
fn a_language_that_has_a_deterministic_model_is_never_called_impossible() {
    for tree in trees(10, 2500, &[',', '|']).filter(|tree| is_deterministic(&tree.model())) {
        let doubled = Tree::Group('|', vec![tree.clone(), Tree::Group(',', vec![tree.clone()])]).model();
        assert!(
            matches!(rewrite(&doubled, &mut plenty()), RewriteResult::Found(..)),
            "{}",
            show(&tree.model())
        );
    }
}

#[test]
fn rewrites_read_as_a_person_would_write_them() {
    for (old, new) in [
        ("(c|(c,s)|(s,c))", "((c, s?) | (s, c))"),
        ("(a*,a)", "(a+)"),
        ("((a,b)*,a)", "(a, (b, a)*)"),
        ("((a|b)*,a)", "(b*, a)+"),
        ("((a,b,d)|(a,c,d))", "(a, (b | c), d)"),
        ("(t,(z|y)*,a?,a,(x,w)+)", "(t, (z | y)*, a, a?, (x, w)+)"),
        ("(z|(a,c)|y|(a,b))*", "(z | (a, (c | b)) | y)*"),
    ] {
        let RewriteResult::Found(found, _) = rewrite(&model(old), &mut plenty()) else { panic!("{old}") };
        assert_eq!(show(&found), new);
    }
    let RewriteResult::Impossible(Some(looser)) = rewrite(&model("((a|b)*,a,(a|b))"), &mut plenty()) else {
        panic!()
    };
    assert_eq!((show(&looser.model).as_str(), looser.newly_admitted.len()), ("(a | b)+", 1));
}

#[test]
fn an_exponential_model_is_given_up() {
    let text = format!("((a|b)*,a{})", ",(a|b)".repeat(30));
    assert_eq!(rewrite(&model(&text), &mut plenty()), RewriteResult::TooLarge);
}

#[test]
fn state_elimination_keeps_the_language() {
    let mut checked = 0;
    for tree in trees(11, 400, &[',', '|']) {
        let Ok(expr) = elimination::model_of(&Dfa::of(&tree.model(), &mut plenty()).unwrap(), 60) else {
            continue;
        };
        assert!(Automaton::of(&Tree::of(&expr.to_model(), 0)).has_the_language_of(&Automaton::of(&tree)));
        checked += 1;
    }
    assert!(checked > 200);
}

#[test]
fn a_model_a_hundred_thousand_deep_needs_no_stack() {
    let mut deep = Model::default();
    for id in 0..100_000_usize {
        deep.push(Kind::Sequence, Repeat::Star, id.checked_sub(1));
    }
    deep.push(Kind::Name(Symbol(1)), Repeat::Optional, Some(99_999));
    deep.push(Kind::Name(Symbol(1)), Repeat::Once, Some(99_999));
    (0..100_000).for_each(|id| deep.close(id));
    assert_eq!(shortest_clash(&deep).unwrap().witness, [Symbol(1)]);
    assert_eq!(rewrite(&deep, &mut plenty()), RewriteResult::TooLarge);
    let matcher = Matcher::new(&deep, &AtomicUsize::new(0));
    assert!(matcher.step(&mut matcher.start(), Symbol(1)));
}
