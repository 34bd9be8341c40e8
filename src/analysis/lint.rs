//! What is legal in a DTD, but probably a mistake.

use std::path::Path;

use crate::diagnostic::{Code, Finding, Problem, Reporter, wording};
use crate::dtd::mistakes::keyword_names::KeywordName;
use crate::dtd::{Grammar, Repeated, RepeatedKind};
use crate::model::Symbol;

/// Past this many findings of a kind, the search for a near miss among all names is not worth its time.
const HINTED: usize = 200;

pub fn report(grammar: &Grammar, root: Option<&str>, path: &Path, reporter: &mut Reporter) {
    let lints = grammar
        .lints
        .get_or_init(|| [undeclared(grammar), orphan_attlists(grammar), unsatisfiable(grammar)].concat());
    let advise = |finding: &Finding, reporter: &mut Reporter| {
        if !grammar.lies_in_standard(finding) {
            reporter.report_shared(finding);
        }
    };
    lints.iter().for_each(|finding| advise(finding, reporter));
    match root.map(|root| grammar.requested(root, path)) {
        Some(Ok(root)) => unreachable(grammar, root).iter().for_each(|finding| advise(finding, reporter)),
        Some(Err(unknown)) => reporter.report_shared(&unknown),
        None => {}
    }
    grammar.report_duplicate_entities(reporter);
    for repeated in &grammar.repeated {
        if reporter.is_enabled(code_of(repeated.kind)) {
            advise(&void_declaration(grammar, repeated), reporter);
        }
    }
}

fn near_miss(grammar: &Grammar, name: &str, found: usize) -> Option<String> {
    (found < HINTED).then(|| wording::did_you_mean(name, grammar.declared_names())).flatten()
}

/// One finding for each name, at its first use.
fn undeclared(grammar: &Grammar) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut reported = vec![false; grammar.names.len()];
    for declaration in &grammar.declarations {
        for (node, symbol) in declaration.model.leaves().filter(|leaf| leaf.1 != Symbol::TEXT) {
            if grammar.declaration(symbol).is_none()
                && !std::mem::replace(&mut reported[symbol.index()], true)
            {
                let name = grammar.name(symbol);
                let parent = grammar.name(declaration.element);
                let problem = Problem::new(
                    Code::LINT_UNDECLARED,
                    format!("`{name}` is used in the content of `{parent}`, but never declared"),
                )
                .help(
                    near_miss(grammar, name, findings.len())
                        .unwrap_or("no valid document can hold it: declare it, or remove it".to_owned()),
                );
                let mut finding = grammar.sources.finding(declaration.spans[node], problem).about(name);
                if let Some(keyword) = KeywordName::at(grammar, declaration, node) {
                    keyword.explain_lint(&mut finding);
                }
                findings.push(finding);
            }
        }
    }
    findings
}

fn orphan_attlists(grammar: &Grammar) -> Vec<Finding> {
    let undeclared = grammar.names.iter().filter(|&(symbol, _)| grammar.declaration(symbol).is_none());
    let orphans = undeclared.filter_map(|(symbol, name)| Some((name, grammar.element(symbol).attlist?)));
    let findings = orphans.enumerate().map(|(found, (name, span))| {
        let problem = Problem::new(
            Code::LINT_ORPHAN_ATTLIST,
            format!("`{name}` has an attribute list, but is never declared"),
        )
        .help(
            near_miss(grammar, name, found).unwrap_or("declare the element, or remove the list".to_owned()),
        );
        grammar.sources.finding(span, problem).about(name)
    });
    findings.collect()
}

/// An undeclared name counts as satisfiable here, since it has a finding of its own.
fn unsatisfiable(grammar: &Grammar) -> Vec<Finding> {
    let sizes = grammar.least_sizes(|_| Some(1));
    let is_endless = |symbol: Symbol| sizes[symbol.index()] == u64::MAX;
    let findings = grammar.declared().into_iter().filter(|element| is_endless(element.0)).map(
        |(symbol, declaration, span)| {
            let name = grammar.name(symbol);
            let model = &declaration.model;
            let costs = model.least_costs(|child| u64::from(is_endless(child)));
            let cause = model.leaves().find(|&(node, _)| model.ancestors(node).all(|id| costs[id] > 0));
            let problem = Problem::new(
                Code::LINT_UNSATISFIABLE,
                format!("no finite document can hold a valid `{name}`"),
            )
            .help("its required children go on for ever; make one of them optional");
            let mut finding = problem.at(grammar.sources.place(span)).about(name);
            if let Some((node, child)) = cause {
                let why = format!("this `{}` cannot be left out, and never ends", grammar.name(child));
                finding = finding.related(grammar.sources.place(declaration.spans[node]), why);
            }
            finding
        },
    );
    findings.collect()
}

fn unreachable(grammar: &Grammar, root: Symbol) -> Vec<Finding> {
    let parents = grammar.reachable_from(root);
    let findings = grammar.declared().into_iter().filter(|element| parents[element.0.index()].is_none()).map(
        |(symbol, _, span)| {
            let message = format!(
                "`{}` cannot stand anywhere in a `{}` document",
                grammar.name(symbol),
                grammar.name(root)
            );
            let problem =
                Problem::new(Code::LINT_UNREACHABLE, message).help("add it to a content model, or remove it");
            grammar.sources.finding(span, problem).about(grammar.name(symbol))
        },
    );
    findings.collect()
}

fn code_of(kind: RepeatedKind) -> Code {
    match kind {
        RepeatedKind::Attribute(_) => Code::LINT_ATTRIBUTE_CONFLICT,
        RepeatedKind::LateParameter => Code::LINT_LATE_ENTITY,
        RepeatedKind::OverriddenParameter => Code::LINT_OVERRIDDEN_ENTITY,
    }
}

fn void_declaration(grammar: &Grammar, repeated: &Repeated) -> Finding {
    let name = grammar.sources.slice(repeated.again);
    let mut element = None;
    let (message, help) = match repeated.kind {
        RepeatedKind::Attribute(owner) => {
            let owner = element.insert(grammar.name(owner).to_owned());
            (
                format!("the attribute `{name}` of `{owner}` is declared again with another type"),
                "only the first holds; remove one",
            )
        }
        RepeatedKind::LateParameter => (
            format!("this definition of `%{name};` has no effect"),
            "the first definition holds: move this one before it",
        ),
        RepeatedKind::OverriddenParameter => (
            format!("this definition of `%{name};` is overridden"),
            "that is as meant if the first one customises the DTD",
        ),
    };
    let finding =
        Problem::new(code_of(repeated.kind), message).help(help).at(grammar.sources.place(repeated.again));
    Finding { element, ..finding.related(grammar.sources.place(repeated.first), "the first is here") }
}
