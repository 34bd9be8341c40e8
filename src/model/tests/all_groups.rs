//! Rewrites of models with `&`.

use super::naive::{Automaton, Tree};
use super::{model, plenty, show, trees};
use crate::model::determinism::is_deterministic;
use crate::model::dfa::Dfa;
use crate::model::rewrite::{RewriteResult, is_proven_equal, rewrite};
use crate::model::{Kind, Model};

fn rewritten(text: &str) -> Option<String> {
    match rewrite(&model(text), &mut plenty()) {
        RewriteResult::Found(new, _) => Some(show(&new)),
        RewriteResult::NotFound => None,
        other => panic!("{text}: {other:?}"),
    }
}

fn orders(tree: &Tree) -> Automaton {
    Automaton::of(&tree.without_all_groups())
}

#[test]
fn rewrites_with_all_groups_are_deterministic_and_equivalent() {
    let mut found = 0;
    let mut with_group = 0;
    // The oracle writes out every order, so its work grows fast.
    let has_clash = |old: &Model| old.has_all_group() && old.leaves().count() <= 8 && !is_deterministic(old);
    for tree in trees(12, 3000, &[',', '|', '&']).filter(|tree| has_clash(&tree.model())) {
        let old = tree.model();
        let new = match rewrite(&old, &mut plenty()) {
            RewriteResult::Found(new, _) => new,
            RewriteResult::Impossible(_) => panic!("{} is called impossible", show(&old)),
            RewriteResult::NotFound | RewriteResult::TooLarge => continue,
        };
        let change = format!("{} became {}", show(&old), show(&new));
        let new_tree = Tree::of(&new, 0);
        let mut unmarked = Vec::new();
        assert_eq!(orders(&new_tree.marked(&mut unmarked)).shortest_clash(&unmarked), None, "{change}");
        assert!(orders(&new_tree).has_the_language_of(&orders(&tree)), "{change}");
        // The validator's reading, which under a loop is not that of the orders.
        assert_eq!(Dfa::of(&new, &mut plenty()), Dfa::of(&old, &mut plenty()), "{change}");
        found += 1;
        with_group += usize::from(new.has_all_group());
    }
    assert!(found > 150 && with_group > 60, "{found} found, {with_group} with a group");
}

#[test]
fn the_proof_agrees_with_the_naive_construction() {
    let small = |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        (0..4000).map(move |_| Tree::random(&mut rng, 2, 2, &[',', '|', '&']))
    };
    let mut equal = 0;
    for (one, other) in small(13).zip(small(14)) {
        let is_same = orders(&one).has_the_language_of(&orders(&other))
            && Dfa::of(&one.model(), &mut plenty()) == Dfa::of(&other.model(), &mut plenty());
        let is_proven = is_proven_equal(&one.model(), &other.model(), &mut plenty());
        assert_eq!(is_proven, is_same, "{} and {}", show(&one.model()), show(&other.model()));
        equal += usize::from(is_same);
    }
    assert!(equal > 50, "{equal}");
}

#[test]
fn a_group_stays_as_it_was_written() {
    for (old, new) in [
        ("((a&b),a?,((c,d)|(c,e)))", "((a & b), a?, c, (d | e))"),
        ("(((a&b),c)|((b&a),d))", "((a & b), (c | d))"),
        ("(a&(b?,b))", "(a & (b, b?))"),
        ("((a&(b*,b)),c?,c)", "((a & b+), c, c?)"),
        ("((a&b)|(c,d)|(c,e))*", "((a & b) | (c, (d | e)))*"),
        ("((a&b)|(a&c))", "(a & (b | c))"),
        ("((a&b)|(a,b))", "(a & b)"),
        ("((a&b)|a)", "(a & b?)"),
        ("(a&a)", "(a, a)"),
    ] {
        assert_eq!(rewritten(old).as_deref(), Some(new), "{old}");
    }
    for needs_orders in ["((a&b?),b)", "((a&b)|(a,c))", "((a,b)&(a,c))"] {
        assert_eq!(rewritten(needs_orders), None);
    }
}

#[test]
fn a_wide_group_needs_no_automaton() {
    let members = ('a'..='v').map(|name| format!("{name}?")).collect::<Vec<_>>().join("&");
    let old = model(&format!("((({members}&(w?,w))),((x,y)|(x,z)))"));
    let RewriteResult::Found(new, _) = rewrite(&old, &mut plenty()) else { panic!() };
    assert_eq!(new.nodes.iter().filter(|node| node.kind == Kind::All).count(), 1);
    assert!(show(&new).ends_with("v? & (w, w?)), x, (y | z))"), "{}", show(&new));
}
