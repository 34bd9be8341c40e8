//! `dtdkit explain`.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

use serde_json::{Value, json};

use super::args::{AutomatonKind, Explain, ExplainFormat, Format};
use super::output::{json_text, visible};
use super::report::Report;
use super::settings::Settings;
use super::{Error, Status};
use crate::analysis::explain::{Ambiguity, Automaton, Construction, Explanation};
use crate::diagnostic::Rewrite;

impl AutomatonKind {
    fn construction(self) -> Construction {
        match self {
            AutomatonKind::Glushkov => Construction::Glushkov,
            AutomatonKind::Follow => Construction::Follow,
            AutomatonKind::Equation => Construction::Equation,
            AutomatonKind::Derivative => Construction::Derivative,
            AutomatonKind::Thompson => Construction::Thompson,
            AutomatonKind::Subset => Construction::Subset,
            AutomatonKind::Minimal => Construction::Minimal,
        }
    }
}

/// With the feature `cli`.
impl Explanation {
    /// What `dtdkit explain` prints.
    pub fn to_text(&self) -> String {
        text(self)
    }

    /// The object that `dtdkit explain --format json` prints.
    pub fn to_json(&self) -> String {
        json_text(&object(self))
    }
}

/// With the feature `cli`.
impl Automaton {
    /// The graph for Graphviz that `dtdkit explain --format dot` prints.
    pub fn to_dot(&self) -> String {
        dot(self)
    }
}

pub fn run(explain: &Explain, settings: &Settings) -> Result<Status, Error> {
    let checker = settings.checker();
    let path = explain.path.as_deref().unwrap_or(Path::new("<model>"));
    let format = if explain.format == ExplainFormat::Json { Format::Json } else { Format::Pretty };
    let rules = settings.rules(path, format);
    let dtd = explain
        .model
        .as_ref()
        .map_or_else(|| checker.load_dtd(path, &rules), |model| checker.load_model(model, &rules));
    let kind = explain.automaton.unwrap_or(AutomatonKind::Minimal);
    let name = explain.element.as_deref().unwrap_or_default();
    let mut findings = Vec::new();
    let sink = |finding| findings.push(finding);
    let text = match explain.format {
        ExplainFormat::Svg => dtd.railroad(name, sink),
        ExplainFormat::Dot => dtd
            .explain(name, Some(kind.construction()), sink)
            .map(|all| all.automaton.iter().map(dot).collect()),
        ExplainFormat::Pretty => dtd
            .explain(name, explain.automaton.map(AutomatonKind::construction), sink)
            .map(|all| all.to_text()),
        ExplainFormat::Json => {
            // The minimal automaton comes unasked, unless it is too large.
            let unasked = explain
                .automaton
                .is_none()
                .then(|| dtd.explain(name, Some(Construction::Minimal), drop).ok())
                .flatten();
            let all = unasked.map_or_else(
                || dtd.explain(name, explain.automaton.map(AutomatonKind::construction), sink),
                Ok,
            );
            all.map(|all| all.to_json())
        }
    };
    match text {
        Ok(text) => Ok(writeln!(std::io::stdout(), "{}", text.trim_end()).map(|()| Status::Passed)?),
        Err(outcome) => {
            let mut report = Report::new(format, settings);
            findings.iter().try_for_each(|finding| report.finding(path, finding))?;
            Ok(report.finish().map(|_| Status::from(outcome))?)
        }
    }
}

fn sequence(names: &[String]) -> String {
    if names.is_empty() { "(nothing)".to_owned() } else { names.join(" ") }
}

/// Names in lines of a readable length, indented by two.
fn paragraph(names: &[String]) -> String {
    let mut lines = vec![String::new()];
    for name in names {
        match lines.last_mut() {
            Some(line) if line.len() + name.len() < 78 => *line = format!("{line} {name}"),
            _ => lines.push(format!(" {name}")),
        }
    }
    if names.is_empty() { "  (none)".to_owned() } else { format!(" {}", lines.join("\n ")) }
}

fn text(all: &Explanation) -> String {
    let mut lines = Vec::new();
    if let Some(name) = &all.element {
        lines.push(format!(
            "<{name}> is declared at {}:{}:{}\n",
            all.place.file.display(),
            all.place.line,
            all.place.column
        ));
    }
    lines.push(format!("content:\n  {}", all.wrapped_model));
    for (title, names) in
        [("allowed anywhere inside", &all.inclusions), ("forbidden anywhere inside", &all.exclusions)]
    {
        lines.extend((!names.is_empty()).then(|| format!("{title}:\n{}", paragraph(names))));
    }
    if all.element.is_some() {
        lines.push(format!("parents:\n{}", paragraph(&all.parents)));
        let width = |column: usize| {
            all.attributes
                .iter()
                .map(|row| row[column].chars().count())
                .filter(|&width| width <= 30)
                .max()
                .unwrap_or(0)
        };
        let names = width(0);
        let types = width(1);
        lines.push(format!("attributes:{}", if all.attributes.is_empty() { "\n  (none)" } else { "" }));
        lines.extend(
            all.attributes
                .iter()
                .map(|[name, kind, default]| format!("  {name:names$}  {kind:types$}  {}", visible(default))),
        );
    }
    lines.push(format!(
        "shortest valid content: {}",
        all.shortest.as_deref().map_or("none is valid".to_owned(), sequence)
    ));
    match &all.clash {
        None => lines.push("deterministic: yes".to_owned()),
        Some(clash) => {
            lines.push(format!(
                "deterministic: no; the last of `{}` matches two occurrences",
                sequence(clash.witness.as_deref().unwrap_or_default())
            ));
            lines.extend(clash.related.iter().take(2).map(|one| {
                format!("  {}:{}:{}", one.place.file.display(), one.place.line, one.place.column)
            }));
            lines.extend(clash.help.iter().flat_map(|help| help.lines()).map(|line| format!("  {line}")));
        }
    }
    for (title, ambiguity) in [("weakly", &all.weak), ("strongly", &all.strong)] {
        lines.push(match ambiguity {
            Ambiguity::Unambiguous => format!("{title} unambiguous: yes"),
            Ambiguity::Ambiguous(word) if word.is_empty() => {
                format!("{title} unambiguous: no; the empty sequence matches in two ways")
            }
            Ambiguity::Ambiguous(word) => {
                format!("{title} unambiguous: no; `{}` matches in two ways", sequence(word))
            }
            _ => format!("{title} unambiguous: not decided, as the model is too large or has an `&` group"),
        });
    }
    if let Some(automaton) = &all.automaton {
        lines.push(format!("\nstar normal form: {}", all.normal_form));
        lines.extend(automaton_lines(automaton));
    }
    lines
        .iter()
        .flat_map(|line| line.split('\n'))
        .map(|line| format!("{}\n", visible(line.trim_end())))
        .collect()
}

fn automaton_lines(automaton: &Automaton) -> Vec<String> {
    let positions = &automaton.positions;
    let label = |number: usize| format!("{}:{number}", positions[number - 1].name);
    let set = |numbers: &mut dyn Iterator<Item = usize>| {
        format!("{{{}}}", numbers.map(label).collect::<Vec<_>>().join(", "))
    };
    let mut lines = Vec::new();
    if !positions.is_empty() {
        lines.push(format!(
            "first: {}",
            set(&mut (1..=positions.len()).filter(|&number| positions[number - 1].first))
        ));
        lines.push(format!(
            "last: {}",
            set(&mut (1..=positions.len()).filter(|&number| positions[number - 1].last))
        ));
        lines.push("follow:".to_owned());
        lines.extend(
            positions.iter().zip(1..).map(|(one, number)| {
                format!("  {} -> {}", label(number), set(&mut one.follow.iter().copied()))
            }),
        );
    }
    let finals: Vec<String> = automaton.finals.iter().map(usize::to_string).collect();
    lines.push(format!(
        "\n{} automaton: {}; start 0; accepting {}",
        automaton.construction.as_str(),
        super::report::count(automaton.states, "state"),
        finals.join(", ")
    ));
    lines.extend(
        edges(automaton)
            .into_iter()
            .map(|((from, to), names)| format!("  {from} -> {to}  {}", names.join(", "))),
    );
    lines
}

/// The names on the way between each two states.
fn edges(automaton: &Automaton) -> BTreeMap<(usize, usize), Vec<&str>> {
    let mut edges: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    for (from, name, to) in &automaton.transitions {
        edges.entry((*from, *to)).or_default().push(name.as_deref().unwrap_or("ε"));
    }
    edges
}

fn dot(automaton: &Automaton) -> String {
    let mut text = "digraph model {\n  rankdir=LR;\n  node [shape=circle];\n  edge [fontsize=11];\n  start [shape=point];\n  start -> 0;\n".to_owned();
    for state in &automaton.finals {
        let _ = writeln!(text, "  {state} [shape=doublecircle];");
    }
    let label = |names: &[&str], across| {
        let lines =
            names.chunks(across).map(|line| line.join(", ").replace('\\', "\\\\").replace('"', "\\\""));
        lines.collect::<Vec<_>>().join(",\\n")
    };
    // A long list of names would cover the drawing, so it goes under it.
    let mut long_lists: Vec<Vec<&str>> = Vec::new();
    for ((from, to), names) in edges(automaton) {
        let shown = if names.len() <= 9 {
            label(&names, 3)
        } else {
            let index = long_lists.iter().position(|list| *list == names).unwrap_or(long_lists.len());
            long_lists.extend((index == long_lists.len()).then(|| names.clone()));
            format!("set {} ({} names)", index + 1, names.len())
        };
        let _ = writeln!(text, "  {from} -> {to} [label=\"{shown}\"];");
    }
    let legend: String = long_lists
        .iter()
        .zip(1..)
        .map(|(names, number)| format!("\\nset {number}: {}\\n", label(names, 12)))
        .collect();
    format!("{text}  label=\"{legend}\";\n}}")
}

fn object(all: &Explanation) -> Value {
    let mut object =
        json!({ "model": all.model, "snf": all.normal_form, "deterministic": all.clash.is_none() });
    for (adverb, adjective, ambiguity) in [("weakly", "weak", &all.weak), ("strongly", "strong", &all.strong)]
    {
        object[format!("{adverb}_unambiguous")] =
            json!((*ambiguity != Ambiguity::Undecided).then(|| *ambiguity == Ambiguity::Unambiguous));
        if let Ambiguity::Ambiguous(word) = ambiguity {
            object[format!("{adjective}_witness")] = json!(word);
        }
    }
    if let Some(clash) = &all.clash {
        object["witness"] = json!(clash.witness);
        if let Some(Rewrite::Found(suggestion)) = &clash.rewrite {
            object["suggestion"] = json!(suggestion);
        }
    }
    object["shortest"] = json!(all.shortest);
    if let Some(name) = &all.element {
        let attributes = all
            .attributes
            .iter()
            .map(|[name, kind, default]| json!({ "name": name, "type": kind, "default": default }));
        object["element"] = json!(name);
        object["file"] = json!(all.place.file.to_string_lossy());
        (object["line"], object["column"]) = (json!(all.place.line), json!(all.place.column));
        (object["parents"], object["attributes"]) = (json!(all.parents), attributes.collect());
        (object["inclusions"], object["exclusions"]) = (json!(all.inclusions), json!(all.exclusions));
    }
    if let Some(automaton) = &all.automaton {
        let Automaton { states, finals, transitions, positions, .. } = automaton;
        let positions = positions.iter().map(
            |one| json!({ "name": one.name, "first": one.first, "last": one.last, "follow": one.follow }),
        );
        object["positions"] = positions.collect();
        object["automaton"] = json!({ "kind": automaton.construction.as_str(), "states": states, "start": 0, "finals": finals, "transitions": transitions });
    }
    object
}
