//! `dtdkit explain`.

use insta::assert_snapshot;
use serde_json::json;

use crate::support::Folder;

#[test]
fn text_says_what_may_go_in_an_element() {
    let folder = Folder::of_samples();
    let runs = [
        "schemas/recipe/recipe.dtd recipe",
        "schemas/yard.dtd train --automaton glushkov",
        "schemas/memo/memo.dtd HEAD",
    ];
    assert_snapshot!(runs.map(|arguments| folder.run(&format!("explain {arguments}")).stdout).join("\n"));
}

#[test]
fn json_has_the_fields_of_the_contract() {
    let object =
        Folder::new().run("explain --model (a*,b*)* --automaton minimal --format json").json().remove(0);
    let automaton = json!({"kind": "minimal", "states": 1, "start": 0, "finals": [0], "transitions": [[0, "a", 0], [0, "b", 0]]});
    assert_eq!(
        [&object["model"], &object["snf"], &object["automaton"]],
        [&json!("(a*, b*)*"), &json!("(a | b)*"), &automaton]
    );
    let verdicts =
        ["deterministic", "weakly_unambiguous", "strongly_unambiguous"].map(|field| object[field].as_bool());
    assert_eq!(verdicts, [Some(true), Some(true), Some(false)]);
    let thompson =
        Folder::new().run("explain --model (a?) --automaton thompson --format json").json().remove(0);
    assert!(thompson["automaton"]["transitions"].as_array().unwrap().iter().any(|step| step[1].is_null()));
}

#[test]
fn the_diagram_marks_the_two_occurrences_that_clash() {
    let svg = Folder::of_samples().run("explain schemas/yard.dtd train --format svg").stdout;
    let document = roxmltree::Document::parse(&svg).unwrap();
    let marked = document.descendants().filter(|node| node.attribute("data-role") == Some("clash"));
    let names: Vec<String> = marked
        .map(|node| {
            node.descendants()
                .filter(|one| one.is_text())
                .filter_map(|one| one.text())
                .map(str::trim)
                .collect()
        })
        .collect();
    assert_eq!(names, ["gap", "gap"]);
    assert_eq!(svg, include_str!("../../docs/train.svg"), "the README's picture is this output");
}

#[test]
fn dot_draws_the_automaton() {
    assert_snapshot!(Folder::new().run("explain --model (a,(b|c|d|e|f|g|h|i|j|k)*) --format dot").stdout);
}

#[test]
fn an_unknown_element_gets_the_nearest_name() {
    let run = Folder::of_samples().run("explain schemas/yard.dtd trian");
    assert!(run.status == 2 && run.stdout.contains("did you mean `train`?"), "{run:?}");
}

#[test]
fn the_picture_of_a_deep_model_is_drawn() {
    // If each level were laid out twice, this would never end.
    let model = (0..40).fold("z".to_owned(), |inner, level| format!("(a{level} | ({inner}, b{level})+)"));
    let folder = Folder::with(&[("deep.dtd", &format!("<!ELEMENT r {model}>"))]);
    let run = folder.run("explain deep.dtd r --format svg");
    assert!(run.status == 0 && run.stdout.contains("b39"), "{run:?}");
}
